"""Kernels that find equal cells and equal values by hashing.

Each takes `slots`, an open-addressed hash table of 2**`order` integers. They must start as zeros, since 0 marks an
empty slot, and must outnumber the distinct keys.
"""

from numba import int64

from ..runtime.compiler import inline
from ..runtime.lanes import Pointer
from .records import Extents

_GOLDEN = -0x61C8864680B583EB  # This is 2**64 over the golden ratio, as a signed word.


@inline
def _home_slot(key: int, order: int) -> int:
    """Return the slot at which the search for a 64-bit key starts, by Fibonacci hashing."""
    return ((key ^ (key >> 32)) * _GOLDEN >> (64 - order)) & ((1 << order) - 1)


@inline
def _cells_equal(text: Pointer, cells: Extents, one: int, other: int, alphabet: Pointer) -> bool:
    """Return whether cells number `one` and `other` have the same bytes, once translated by `alphabet`."""
    start = int64(cells.first[one])
    other_start = int64(cells.first[other])
    size = int64(cells.last[one]) - start
    if size != int64(cells.last[other]) - other_start:
        return False
    at = 0
    while at < size and alphabet[text[start + at]] == alphabet[text[other_start + at]]:
        at += 1
    return at == size


@inline
def factorize_cells(
    text: Pointer,
    cells: Extents,
    count: int,
    alphabet: Pointer,
    slots: Pointer,
    order: int,
    codes: Pointer,
    examples: Pointer,
) -> int:
    """Give equal cells the same code, counting from 0 in order of appearance, and return the number of codes.

    alphabet: uint8[256], through which each byte is translated before it is compared.
    codes: int32[count], which receives the code of each cell.
    examples: int32[count], which receives, for each code, the index of the first cell that has it.
    """
    distinct = 0
    for cell in range(count):
        # Runs of equal cells need no hashing.
        if cell and _cells_equal(text, cells, cell, cell - 1, alphabet):
            codes[cell] = codes[cell - 1]
            continue
        key = 0
        for at in range(int64(cells.first[cell]), int64(cells.last[cell])):
            key = (key + int64(alphabet[text[at]]) + 1) * _GOLDEN
        slot = _home_slot(key, order)
        while slots[slot] and not _cells_equal(text, cells, cell, int64(examples[slots[slot] - 1]), alphabet):
            slot = (slot + 1) & ((1 << order) - 1)
        if not slots[slot]:
            examples[distinct] = cell
            distinct += 1
            slots[slot] = distinct
        codes[cell] = slots[slot] - 1
    return distinct


@inline
def _probe(values: Pointer, key: int, slots: Pointer, order: int) -> int:
    """Return the slot whose row has the value `key`, or else the empty slot for it. A slot holds its row plus 1."""
    slot = _home_slot(key, order)
    while slots[slot] and values[slots[slot] - 1] != key:
        slot = (slot + 1) & ((1 << order) - 1)
    return slot


@inline
def find_nearest_rows(values: Pointer, wanted: Pointer, count: int, slots: Pointer, order: int, out: Pointer) -> None:
    """Find, for each row i, the nearest row j for which values[j] == wanted[i]. Of two as near, the earlier wins.

    values, wanted: int64[count].
    out: int32[count], which receives j, or -1 if no row has the value.
    """
    for step in range(2 * count):
        row = step if step < count else 2 * count - 1 - step  # Go down the rows, and then back up.
        slots[_probe(values, values[row], slots, order)] = row + 1
        holder = slots[_probe(values, wanted[row], slots, order)] - 1
        if step < count or out[row] < 0 or abs(holder - row) < row - out[row]:
            out[row] = holder
