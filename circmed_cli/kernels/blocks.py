"""Cut a tile into blocks, and list each block's samples in rank order with their rows and columns.

A window is then a test on those rows and columns. `walk` keeps one window up to date as it moves; here nothing moves,
and many windows are answered side by side.
"""

from typing import Any

from .records import Frame, PlacedBlock, Ranks
from .runtime.compiler import Function, inline, routine
from .runtime.lanes import Pointer, vector
from .runtime.simd import bits, count_ones, load, store

Byte = vector("uint8", 64)
Corner = tuple[int, int, int]
"""The plane, row and column of a block's first result."""


def over_blocks(answer: Function) -> Function:
    """Build the kernel that ranks each block of a tile in turn, and lets `answer` write the block's results.

    The call is answer(frame, block, work, corner, rows, columns, rank_count), for a block with that many rows and
    columns of results and that many contributing samples. `work` is whatever arrays the kernel's caller passed.
    """

    @inline
    def kernel(frame: Frame, ranks: Ranks, block: PlacedBlock, work: Any) -> None:
        for z in range(frame.planes):
            for top in range(0, frame.rows, block.rows):
                for left in range(0, frame.columns, block.columns):
                    rows, columns = min(block.rows, frame.rows - top), min(block.columns, frame.columns - left)
                    first = z * frame.plane_step + top * frame.row_step + left
                    rank_count = _rank_block(
                        ranks, block, first, rows + block.height - 1, columns + block.width - 1, frame.row_step
                    )
                    answer(frame, block, work, (z, top, left), rows, columns, rank_count)

    return kernel


@routine
def _rank_block(ranks: Ranks, block: PlacedBlock, first: int, rows: int, columns: int, row_step: int) -> int:
    """Fill the tables of `block` for the `rows` x `columns` samples from position `first`. Return the number of ranks.

    Nothing is sorted. The tile's ranks that are in the block are marked in a bit set, and a sample's rank in the block
    is the number of marks below its own.
    """
    marks: Pointer = ranks.marks + 1  # MISSING marks the word before the first.
    marks_before: Pointer = ranks.marks_before + 1
    for x in range(columns):  # This goes down the columns, since neighbours along a row often mark the same word.
        for y in range(rows):
            rank = ranks.of_sample[first + y * row_step + x]
            marks[rank >> 6] |= 1 << (rank & 63)

    rank_count = 0
    for word in range(ranks.words):
        marks_before[word] = rank_count
        rank_count += count_ones(marks[word])
    marks[-1], marks_before[-1] = 0, rank_count  # So that MISSING lands just past the last rank.
    for y in range(rows):
        row = ranks.of_sample + (first + y * row_step)
        for x in range(columns):
            rank = row[x]
            block.places[marks_before[rank >> 6] + count_ones(marks[rank >> 6] & (1 << (rank & 63)) - 1)] = y << 8 | x
    for word in range(ranks.words):
        marks[word] = 0

    for rank in range(rank_count, rank_count + 64):
        block.places[rank] = 0xFFFF  # The ranks that fill up the last word lie beyond every window.
    for rank in range(0, rank_count, 64):
        places = load(block.places + rank, 64)
        store(block.ys + rank, places >> 8)
        store(block.xs + rank, places)
    return rank_count


@inline
def within(coordinates: Pointer, start: int, length: int) -> int:
    """Return a word with a bit for each of the next 64 `coordinates` (uint8) that lies in [start, start + length)."""
    return bits(load(coordinates, 64) - Byte(start) < Byte(length))
