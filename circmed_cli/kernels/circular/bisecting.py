"""The bisecting median: equations (3) and (4) of Storath and Weinmann. Folds, signs and G are as in `sweep`.

A diameter bisects a window if each closed side of it has at least half the weight (3). Its median end is the one with
more weight within a quarter turn (4). Of several such ends, the one of least cost wins.
"""

from ..records import MISSING, Block, Codes, SortedTables
from ..runtime.compiler import Function, inline
from ..runtime.lanes import Pointer, vector
from ..runtime.simd import select
from .codes import folded, tie_order

Wide = vector("int128", 1)


@inline
def _count_below(codes: Pointer, count: int, half: int, twice_limit: int) -> int:
    """Return how many of `count` codes, which are in order of fold, have a fold below half of `twice_limit`."""
    low, high = 0, count
    while low < high:
        middle = (low + high) >> 1
        if 2 * folded(codes[middle], half) < twice_limit:
            low = middle + 1
        else:
            high = middle
    return low


@inline
def _lead(codes: Pointer, net: Pointer, count: int, half: int, fold: int, total: int) -> int:
    """Return the weight within a quarter turn of `fold`, less that beyond. A sample at a right angle counts as both.

    The `count` codes are in order of fold. net[i] is Σ s w over the first i of them, and `total` is that over all.
    """
    lead = -total
    for edge in range(2):
        lead += net[_count_below(codes, count, half, 2 * fold + half + edge)]
        lead -= net[_count_below(codes, count, half, 2 * fold - half + edge)]
    return lead


def median(weighted: bool) -> Function:
    """Build the statistic for `ordered` that finds the bisecting median. The samples must be ranked by fold.

    Its output is int64, of shape (results, 2). It receives the median's code, and the position of a sample with that
    code, or MISSING if the median is only the antipode of a sample.
    """

    @inline
    def compute(
        angles: Codes, tables: SortedTables, block: Block, count: int, centre: int, index: int, out: Pointer
    ) -> None:
        half = angles.turn >> 1
        codes = tables.codes
        net = tables.sums  # net[i] is Σ s w over the first i samples.
        centre_code = MISSING if centre == MISSING else angles.codes[centre]
        net[0], moment = 0, Wide(0)
        for i in range(count):
            signed = select(codes[i] < half, 1, -1) * (block.rank_weights[tables.ranks[i]] if weighted else 1)
            net[i + 1] = net[i] + signed
            moment += Wide(signed) * folded(codes[i], half)
        total = net[count]

        score, previous_fold = 2 * moment - Wide(total) * half, 0  # G(0).
        least_cost, winner, winner_order, position = Wide(0), MISSING, 0, MISSING
        start = 0
        while start < count:
            # The samples from `start` up to `stop` lie on one diameter, and those from `opposite` at its far end.
            fold = folded(codes[start], half)
            stop, opposite = start, start
            diameter_weight = 0
            while stop < count and folded(codes[stop], half) == fold:
                diameter_weight += abs(net[stop + 1] - net[stop])
                opposite += codes[stop] == fold
                stop += 1
            score += Wide(2 * (2 * net[start] - total)) * (fold - previous_fold)
            previous_fold = fold
            if abs(net[start] + net[stop] - total) <= diameter_weight:  # Equation (3).
                lead = _lead(codes, net, count, half, fold, total)  # Equation (4).
                # Side 0 is the fold and side 1 its antipode. Both are tried if neither leads.
                for side in range(int(lead < 0), 1 + int(lead <= 0)):
                    code, cost = fold + side * half, score * (1 - 2 * side)
                    order = tie_order(code, centre_code, angles.turn)
                    if winner == MISSING or cost < least_cost or (cost == least_cost and order < winner_order):
                        least_cost, winner, winner_order = cost, code, order
                        first, end = (opposite, stop) if side else (start, opposite)
                        position = block.sample_of[tables.ranks[first]] if first < end else MISSING
            start = stop
        out[2 * index], out[2 * index + 1] = winner, select(winner == centre_code, centre, position)

    return compute
