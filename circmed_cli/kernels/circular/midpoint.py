"""The middle of the arc of minimisers that the arc median lies on. Folds and signs are as in `sweep`."""

from ..records import Block, Codes, SortedTables
from ..runtime.compiler import Function, inline
from ..runtime.lanes import Pointer
from ..runtime.simd import select
from .codes import folded


def offset(weighted: bool) -> Function:
    """Build the statistic for `ordered` that finds the middle of the arc of angles that cost as little as the median.

    The samples must be ranked by fold. It writes the signed steps from the arc median to that middle, as a float64 by
    result. That is 0 if the median stands alone, or if every angle minimises.
    """

    @inline
    def compute(
        angles: Codes, tables: SortedTables, block: Block, count: int, centre: int, index: int, out: Pointer
    ) -> None:
        half = angles.turn >> 1
        codes = tables.codes
        median_fold = folded(tables.pivots[index], half)
        below = on = above = kink = 0  # Σ s w below, on and above the median's fold, and on the current fold.
        ahead = behind = half  # The steps from the median to the nearest kink in the cost, each way.
        for i in range(count):
            fold = folded(codes[i], half)
            signed = select(codes[i] < half, 1, -1) * (block.rank_weights[tables.ranks[i]] if weighted else 1)
            below += select(fold < median_fold, signed, 0)
            on += select(fold == median_fold, signed, 0)
            above += select(fold > median_fold, signed, 0)
            kink += signed
            if i + 1 == count or folded(codes[i + 1], half) != fold:
                if kink != 0 and fold != median_fold:  # Opposite samples of equal weight leave the cost straight.
                    ahead, behind = min(ahead, (fold - median_fold) % half), min(behind, (median_fold - fold) % half)
                kink = 0
        # The cost is flat on a side of the median where the signed weights balance.
        out[index] = (select(below + on == above, ahead, 0) - select(below == on + above, behind, 0)) / 2

    return compute
