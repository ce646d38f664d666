"""The arc median of windows that `traversal` has sorted by fold, and the order of their samples round that median.

As an angle moves along the first half turn, its cost is piecewise linear, and bends at each fold: upwards if the sample
is on that half turn, and downwards if it is opposite. A sample's sign, +1 or -1, says which. The costs of an angle and
of its antipode add up to half a turn for each sample.

Holes come first, and look like samples on the first half turn. So a running sum of signs leaves them out if it starts
at minus their number, and needs no test for them.
"""

import numpy as np

from ..runtime.compiler import Function, inline
from ..runtime.lanes import Pointer, Vector, vector
from ..runtime.simd import retyped, select, store
from .records import LaneTables

Ranked = tuple[Vector, Vector]
"""The code of a sample, and its rank among the window's valid codes."""


@inline
def is_on_second_half(key: Vector) -> Vector:
    """Return the mask of the lanes in which a key by fold is that of a sample on the second half turn."""
    return (key & 1) != 0


@inline
def steps_ahead(code: Vector, origin: Vector, turn: int) -> Vector:
    """Return how far `code` lies from `origin` in the direction of increasing angles, which is less than a turn."""
    return select(code < origin, code - origin + turn, code - origin)


def costs_of_samples(code: str, lanes: int) -> Function:
    """Build the piece that lists the code and the cost of each sample of the sorted windows."""
    Code = vector(code, lanes)
    Cost = vector("u" + code, lanes)
    sign_bit = np.iinfo(code).bits - 1

    @inline
    def list_costs(tables: LaneTables, count: Vector) -> Vector:
        """Fill tables.codes and tables.costs in the order of the keys, and return the sum of the signs.

        A hole gets the code MISSING, and the greatest cost that there is.
        """
        half = tables.turn >> 1
        keys, codes = retyped(tables.keys, Code(0)), retyped(tables.codes, Code(0))
        costs = retyped(tables.costs, Cost(0))
        holes = tables.size - count
        net, cost = count, holes  # Each hole adds -1 to the cost of code 0.
        for i in range(tables.size):
            is_opposite = is_on_second_half(keys[i])
            sample = select(is_opposite, (keys[i] >> 1) + half, keys[i] >> 1)
            codes[i] = sample
            net = select(is_opposite, net - 2, net)
            cost += min(sample, tables.turn - sample)
        slope, previous_fold = -net - (holes << 1), Code(-1)
        cost += net  # The line is followed from fold -1, where the holes are.
        both_costs = count * half
        for i in range(tables.size):
            key = keys[i]
            cost += slope * ((key >> 1) - previous_fold)
            costs[i] = Cost(select(is_on_second_half(key), both_costs - cost, cost) | key >> sign_bit)
            slope += select(is_on_second_half(key), Code(-2), 2)
            previous_fold = key >> 1
        return net

    return list_costs


def cheapest(code: str, lanes: int) -> Function:
    """Build the piece that chooses the cheapest of some angles, by the rule of `circular.codes.tie_order`."""
    Code = vector(code, lanes)
    Unsigned = vector("u" + code, lanes)

    @inline
    def choose(tables: LaneTables, angles: Pointer, centre: Vector) -> Vector:
        """Return the winner among tables.size codes of `angles`, whose costs are in tables.costs."""
        codes, costs = retyped(angles, Unsigned(0)), retyped(tables.costs, Unsigned(0))
        least = ~Unsigned(0)
        for i in range(tables.size):
            least = min(least, costs[i])
        # Unsigned differences run once round the circle, so their extremes are the nearest ahead and behind.
        origin = Unsigned(max(centre, 0))
        first, last = ~Unsigned(0), Unsigned(0)
        for i in range(tables.size):
            is_tied = costs[i] == least
            first = select(is_tied, min(first, codes[i] - origin), first)
            last = select(is_tied, max(last, codes[i] - origin), last)
        ahead, behind = min(first, first + tables.turn), min(-last, tables.turn - last)
        return Code(origin + select((ahead <= behind) | (centre < 0), first, last))

    return choose


def median_codes(code: str, lanes: int) -> Function:
    """Build the statistic that writes the code of each window's arc median."""
    list_costs = costs_of_samples(code, lanes)
    choose = cheapest(code, lanes)

    @inline
    def compute(tables: LaneTables, count: Vector, centre: Vector, index: int, out: Pointer) -> None:
        list_costs(tables, count)
        store(out + index, choose(tables, tables.codes, centre))

    return compute


def inner_ends(code: str, lanes: int) -> Function:
    """Build the piece that orders the samples round their arc median, and drops some from each end."""
    Code = vector(code, lanes)
    list_costs = costs_of_samples(code, lanes)
    choose = cheapest(code, lanes)

    @inline
    def find(tables: LaneTables, count: Vector, centre: Vector, dropped: Vector) -> tuple[Ranked, Ranked]:
        """Return the code and rank of the first sample that is left after `dropped` go at each end, and of the last.

        The order starts just past the median's antipode, so that a sample opposite the median comes last.
        `tables.codes` and `tables.costs` are filled as by `list_costs`.
        """
        half = tables.turn >> 1
        codes = retyped(tables.codes, Code(0))
        net = list_costs(tables, count)
        origin = steps_ahead(choose(tables, tables.codes, centre), Code(half - 1), tables.turn)

        start = count
        for i in range(tables.size):
            start -= Code(codes[i] >= origin)
        first_rank, last_rank = start + dropped, start + count - 1 - dropped
        first_rank = select(first_rank < count, first_rank, first_rank - count)
        last_rank = select(last_rank < count, last_rank, last_rank - count)

        # Each half turn is in order among the folds, so two counters give every sample's rank.
        rank_on_first_half, rank_on_second_half = count - tables.size, (count + net) >> 1
        first = last = Code(0)
        for i in range(tables.size):
            is_on_first_half = codes[i] < half
            rank = select(is_on_first_half, rank_on_first_half, rank_on_second_half)
            first, last = select(rank == first_rank, codes[i], first), select(rank == last_rank, codes[i], last)
            rank_on_first_half = select(is_on_first_half, rank_on_first_half + 1, rank_on_first_half)
            rank_on_second_half = select(is_on_first_half, rank_on_second_half, rank_on_second_half + 1)
        return (first, first_rank), (last, last_rank)

    return find
