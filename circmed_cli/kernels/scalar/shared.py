"""The real-valued median of a box, for eight windows side by side.

Within a block, a window is a set of ranks: those in its rows, and also in its columns. Each of those two sets is worked
out once, and the median is the middle one of the bits that they share. The idea of ranking small blocks is Suomela's.
"""

from ..blocks import Corner, over_blocks, within
from ..records import Frame, PlacedBlock
from ..runtime.compiler import inline
from ..runtime.lanes import Pointer, Vector, vector
from ..runtime.simd import load, ones_in_lanes, select, store

LANES = 8
Integer = vector("int64", LANES)
Work = tuple[Pointer, Pointer, Pointer, Pointer]
"""Three int64 arrays of scratch, and the output.

1. By word: the bit set of the ranks in the rows of the current windows.
2. Of shape (words, columns of results): the bit set of the ranks in each window's columns.
3. By column of results: the rank of the median, for the current row.
4. int32, by result: it receives the position of the median.
"""


@inline
def _nth_ones(words: Vector, n: Vector) -> Vector:
    """Return, for the word in each lane, the index of the set bit that has `n` set bits below it."""
    bit = Integer(0)
    for half in (32, 16, 8, 4, 2, 1):
        ones = ones_in_lanes(words >> bit & (1 << half) - 1)
        is_higher = n >= ones
        n, bit = select(is_higher, n - ones, n), select(is_higher, bit + half, bit)
    return bit


@inline
def _answer_block(
    frame: Frame, block: PlacedBlock, work: Work, corner: Corner, rows: int, columns: int, rank_count: int
) -> None:
    """Write the position of the median of each of a block's `rows` x `columns` windows."""
    in_rows, in_columns, medians, out = work
    z, top, left = corner
    first = z * frame.plane_step + top * frame.row_step + left
    words = (rank_count + 63) >> 6
    has_no_holes = rank_count == (rows + block.height - 1) * (columns + block.width - 1)
    for word in range(words):
        for x in range(block.columns):
            in_columns[word * block.columns + x] = within(block.xs + word * 64, x, block.width)
    for y in range(rows):
        for word in range(words):
            in_rows[word] = within(block.ys + word * 64, y, block.height)
        for x in range(0, columns, LANES):
            # A window's samples need counting only if the block has holes, and then this product is 0.
            total = Integer(block.height * block.width * has_no_holes)
            for word in range(0 if has_no_holes else words):
                total += ones_in_lanes(load(in_columns + (word * block.columns + x), LANES) & in_rows[word])

            # The median is in the last word that is reached before more than half the samples have been passed.
            to_pass = below_in_word = total >> 1
            median_bits, median_word = Integer(0), Integer(0)
            for word in range(words):
                present = load(in_columns + (word * block.columns + x), LANES) & in_rows[word]
                is_reached = to_pass >= 0
                median_bits = select(is_reached, present, median_bits)
                median_word = select(is_reached, word, median_word)
                below_in_word = select(is_reached, to_pass, below_in_word)
                to_pass -= ones_in_lanes(present)
            store(medians + x, (median_word << 6) + _nth_ones(median_bits, below_in_word))
        row = out + ((z * frame.rows + top + y) * frame.columns + left)
        for x in range(columns):
            place = block.places[medians[x]]
            row[x] = first + (place >> 8) * frame.row_step + (place & 255)


median = over_blocks(_answer_block)
"""The kernel. It is called with (frame, ranks, block, work), where the samples are ranked by value."""
