"""The circular mean difference: the mean arc between two samples of a window."""

from ..records import Block, Codes, SortedTables
from ..runtime.compiler import Function, inline
from ..runtime.lanes import Pointer


def mean_difference(weighted: bool) -> Function:
    """Build the statistic for `circular.ordered` that writes each window's mean difference, in steps, as a float64.

    The samples must be ranked by fold. With the folds f, signs s, weights w and half turn H of `circular.sweep`, a pair
    on one half is |Δf| apart, and a pair on opposite halves H - |Δf|. So all pairs add up to H W₊ W₋, where those are
    the weights on the two halves, plus, for each gap between folds, the gap times Σ s w below it times Σ s w above it.
    """

    @inline
    def compute(
        angles: Codes, tables: SortedTables, block: Block, count: int, centre: int, index: int, out: Pointer
    ) -> None:
        half = angles.turn >> 1
        codes = tables.codes
        total = net = previous_fold = 0
        linear = square = 0.0  # The sums over the gaps of gap * net, and of gap * net².
        for i in range(count):
            negative = (half - 1 - codes[i]) >> 63  # All ones on the second half turn, without a branch.
            fold = codes[i] - (half & negative)
            weight = block.rank_weights[tables.ranks[i]] if weighted else 1
            gap_by_net = float(fold - previous_fold) * float(net)
            linear, square = linear + gap_by_net, square + gap_by_net * float(net)
            total, net = total + weight, net + (weight ^ negative) - negative
            previous_fold = fold
        pair_sum = half * float((total + net) >> 1) * float((total - net) >> 1) + (linear * net - square)
        out[index] = 2 * max(pair_sum, 0.0) / (float(total) * float(total))

    return compute
