"""Apply edits to a table's text, a block of rows at a time so that memory stays bounded."""

from collections.abc import Callable, Iterator

import numpy as np

from ....kernels import catalogue
from ....kernels.runtime.native import kernel
from ....kernels.text.records import BLANK, SLACK, Edits
from ..cells import BLOCK
from ..text import Text

Editor = Callable[[slice], Edits]
"""A function that returns the edits for a block of rows."""

_BLOCK_BYTES = 1 << 22


def edit_text(
    text: Text, starts: np.ndarray, editors: list[Editor], fixed: list[Edits], pool: np.ndarray
) -> Iterator[bytes]:
    """Apply edits to a text, and return all of it in chunks, in the file's encoding.

    `starts` has the offset of each row. The `editors` are asked for the edits to each block of rows, while the `fixed`
    edits may lie anywhere, as in the header. `pool` has the bytes that edits insert and the text lacks.
    """
    return text.restore_encoding(_edited_blocks(text, starts, editors, fixed, pool))


def make_edits(
    first: np.ndarray,
    last: np.ndarray,
    source: np.ndarray,
    size: np.ndarray,
    lead: np.ndarray | int = 0,
    trail: np.ndarray | int = 0,
    filler: int = BLANK,
) -> Edits:
    """Make edits that each replace the bytes from `first` to `last` by the `size` bytes at `source`.

    The byte `filler` is written `lead` times before them and `trail` times after. Every argument is broadcast to the
    shape of `first`.
    """
    fields = (first, last, source, size, lead, trail, filler)
    return Edits(*(np.ascontiguousarray(np.broadcast_to(field, first.shape), np.int64) for field in fields))


def _edited_blocks(
    text: Text, starts: np.ndarray, editors: list[Editor], fixed: list[Edits], pool: np.ndarray
) -> Iterator[bytes]:
    """Yield the edited bytes of each block of rows, with the lines above the first and below the last included."""
    rows = len(starts)
    rows_per_block = max(1, min(BLOCK // 2, rows * _BLOCK_BYTES // text.size))
    start = 0
    for row in range(0, rows, rows_per_block):
        next_row = row + rows_per_block
        # The last block also takes any edit that lies at the very end of the text.
        end = int(starts[next_row]) if next_row < rows else text.size + 1
        batches = [editor(slice(row, next_row)) for editor in editors]
        batches += [_select(edits, (edits.first >= start) & (edits.first < end)) for edits in fixed]
        end = min(end, text.size)
        if batches:
            yield _splice(text, start, end, _merge(batches), pool)
        else:
            yield bytes(text.data[start:end])
        start = end


def _merge(batches: list[Edits]) -> Edits:
    """Merge batches of edits into one, ordered by offset. Edits at the same offset keep the order of their batches."""
    if len(batches) == 1:
        return batches[0]
    edits = Edits(*map(np.concatenate, zip(*batches, strict=True)))
    return _select(edits, np.argsort(edits.first, kind="stable"))


def _splice(text: Text, start: int, end: int, edits: Edits, pool: np.ndarray) -> bytes:
    """Return the text between two offsets with the edits applied, which must be in order."""
    most_added = int((edits.size + edits.lead + edits.trail + 1).sum())
    out = np.empty(end - start + most_added + SLACK, np.uint8)
    size = kernel(catalogue.text.splice.apply_edits)(text.bytes, start, end, pool, edits, len(edits.first), out)
    return out[:size].tobytes()


def _select(edits: Edits, which: np.ndarray) -> Edits:
    return Edits(*(field[which] for field in edits))
