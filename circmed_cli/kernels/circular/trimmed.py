"""The trimmed means of Nikolaidis and Pitas.

Each is a statistic for `ordered`, on samples ranked by angle. Its output is float64, of shape (results, 2), and
receives the cosine and the sine of each window's mean vector.
"""

from ..records import Block, Codes, SortedTables
from ..runtime.compiler import Function, inline
from ..runtime.lanes import Pointer
from ..runtime.simd import select
from .ordered import start_around


def _mean_writer(weighted: bool) -> Function:
    """Build the piece that writes the mean vector of a slice of a sorted window."""

    @inline
    def write_mean(tables: SortedTables, block: Block, count: int, start: int, stop: int, out: Pointer) -> None:
        """Write to out[0] and out[1] the mean vector of the samples from `start` up to `stop`, of `count` in order.

        The indices may run on past the last sample, and then continue round the circle.
        """
        cosine = sine = total = 0.0
        for i in range(start, stop):
            rank = tables.ranks[select(i < count, i, i - count)]
            weight = float(block.rank_weights[rank]) if weighted else 1.0
            cosine += weight * tables.cosines[block.sample_of[rank]]
            sine += weight * tables.sines[block.sample_of[rank]]
            total += weight
        out[0], out[1] = cosine / total, sine / total

    return write_mean


def by_share(weighted: bool) -> Function:
    """Build the mean that orders a window's n samples round the arc median, and drops some from each end.

    It drops floor(`tables.amount` * n) from each, but leaves at least one sample.
    """
    write_mean = _mean_writer(weighted)

    @inline
    def compute(
        angles: Codes, tables: SortedTables, block: Block, count: int, centre: int, index: int, out: Pointer
    ) -> None:
        start = start_around(tables.codes, count, tables.pivots[index], angles.turn)
        dropped = min(int(tables.amount * count + 1e-9), (count - 1) >> 1)
        write_mean(tables, block, count, start + dropped, start + count - dropped, out + 2 * index)

    return compute


def by_distance(weighted: bool) -> Function:
    """Build the mean of the samples within `tables.amount` steps of the arc median, which is at most half a turn."""
    write_mean = _mean_writer(weighted)

    @inline
    def compute(
        angles: Codes, tables: SortedTables, block: Block, count: int, centre: int, index: int, out: Pointer
    ) -> None:
        reach = int(tables.amount)
        low, high = tables.pivots[index] - reach, tables.pivots[index] + reach
        low, high = select(low < 0, low + angles.turn, low), select(high >= angles.turn, high - angles.turn, high)
        # An arc across code 0 ends on the second time round, and so does the whole circle.
        start, stop = 0, select(high - low < 2 * reach, count, 0)
        for i in range(count):
            start += tables.codes[i] < low
            stop += tables.codes[i] <= high
        write_mean(tables, block, count, start, min(stop, start + count), out + 2 * index)

    return compute
