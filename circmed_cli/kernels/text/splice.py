"""Kernels that copy pieces of one text into another."""

from numba import int64

from ..runtime.compiler import inline
from ..runtime.lanes import Pointer
from ..runtime.simd import load, store
from .records import SLACK, Edits, Extents


@inline
def _copy(source: Pointer, size: int, out: Pointer) -> int:
    """Copy `size` bytes to `out`, and return `size`.

    Whole vectors are moved, so up to SLACK bytes past the end are read and overwritten.
    """
    for at in range(0, size, SLACK):
        store(out + at, load(source + at, SLACK))
    return size


@inline
def _fill(byte: int, size: int, out: Pointer) -> int:
    """Write `size` copies of a byte to `out`, and return `size`."""
    for at in range(size):
        out[at] = byte
    return size


@inline
def place_cells(text: Pointer, cells: Extents, count: int, places: Pointer, out: Pointer) -> None:
    """Copy each of `count` cells into the uint8 array `out`, at the offset that the integers `places` give for it."""
    for cell in range(count):
        first = int64(cells.first[cell])
        for at in range(int64(cells.last[cell]) - first):
            out[places[cell] + at] = text[first + at]


@inline
def apply_edits(text: Pointer, start: int, end: int, pool: Pointer, edits: Edits, count: int, out: Pointer) -> int:
    """Write text[start:end] to `out` with `count` edits applied, and return the number of bytes written.

    edits: the replacements, in the order in which they lie in the text.
    pool: uint8, the new bytes that edits may refer to, followed by SLACK more.
    out: uint8, with room for the result and SLACK more.
    """
    size = 0
    copied = start
    for edit in range(count):
        first = edits.first[edit]
        source = edits.source[edit]
        lead = edits.lead[edit]
        if edit and first <= copied:
            lead = max(lead, 1)  # Two neighbours grew into the same gap, and must not touch.
        size += _copy(text + copied, max(first - copied, 0), out + size)
        size += _fill(edits.filler[edit], lead, out + size)
        size += _copy(text + source if source >= 0 else pool + ~source, edits.size[edit], out + size)
        size += _fill(edits.filler[edit], edits.trail[edit], out + size)
        copied = max(copied, edits.last[edit])
    return size + _copy(text + copied, end - copied, out + size)
