"""The circular range and quasiranges of Nikolaidis and Pitas.

Each is a statistic for `circular.ordered`, on samples ranked by angle. It writes one float64 for each result: the
length of an arc, in steps. The order of a quasirange is the number of samples that it drops from each end. Samples
are counted, so their weights make no difference.
"""

from ..circular.ordered import start_around
from ..records import Block, Codes, SortedTables
from ..runtime.compiler import Function, inline
from ..runtime.lanes import Pointer
from ..runtime.simd import select


@inline
def _unroll(tables: SortedTables, count: int, turn: int) -> int:
    """Append a window's `count` codes again, a turn later, so that any arc is a plain slice of `tables.codes`.

    Return how many samples to drop from each end: `tables.order`, capped so that one sample is left, or (count - 1) //
    6 if that is negative.
    """
    for i in range(count):
        tables.codes[count + i] = tables.codes[i] + turn
    return (count - 1) // 6 if tables.order < 0 else min(tables.order, (count - 1) >> 1)


def quasirange(weighted: bool) -> Function:
    """Build the circular quasirange, `cqr`, which at order 0 is the range.

    The samples are ordered from the widest gap between them. Of several such gaps, the one that leaves the shortest
    arc decides.
    """

    @inline
    def compute(
        angles: Codes, tables: SortedTables, block: Block, count: int, centre: int, index: int, out: Pointer
    ) -> None:
        order = _unroll(tables, count, angles.turn)
        codes = tables.codes
        widest_gap = 0
        least_arc = angles.turn
        for i in range(count):
            widest_gap = max(widest_gap, codes[i + 1] - codes[i])
        for i in range(count):
            arc = codes[i + count - order] - codes[i + 1 + order]
            least_arc = min(least_arc, select(codes[i + 1] - codes[i] == widest_gap, arc, angles.turn))
        out[index] = least_arc

    return compute


def median_based_quasirange(weighted: bool) -> Function:
    """Build the median-based circular quasirange, `mbcqr`, whose samples are ordered around the arc median."""

    @inline
    def compute(
        angles: Codes, tables: SortedTables, block: Block, count: int, centre: int, index: int, out: Pointer
    ) -> None:
        start = start_around(tables.codes, count, tables.pivots[index], angles.turn)
        order = _unroll(tables, count, angles.turn)
        out[index] = tables.codes[start + count - 1 - order] - tables.codes[start + order]

    return compute


def minimum_quasirange(weighted: bool) -> Function:
    """Build the minimum circular quasirange, `mcqr`: the shortest arc that holds all but 2 * order of the samples."""

    @inline
    def compute(
        angles: Codes, tables: SortedTables, block: Block, count: int, centre: int, index: int, out: Pointer
    ) -> None:
        gap_count = count - 1 - 2 * _unroll(tables, count, angles.turn)
        least_arc = angles.turn
        for i in range(count):
            least_arc = min(least_arc, tables.codes[i + gap_count] - tables.codes[i])
        out[index] = least_arc

    return compute
