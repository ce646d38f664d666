"""Find the arc median of a fine grid from costs on a coarse one, whose sums need only half as many bits.

A coarse code is a fold without its lowest bits, on the same half turn. That keeps the order of all folds, and moves no
sample by as much as two coarse steps. A contender is a sample whose coarse cost is so near the least that it may be
the median on the fine grid. Mostly there is one, or all have one angle. Otherwise their exact costs decide.

How near is that? Let a be cheapest on the coarse grid, and b on the fine one. Along the arc from a to b the slope of
the cost starts at 0 or above, and ends at 0 or below. It rises by 2 at each sample and falls by 2 at each antipode, so
with j antipodes on that arc it falls by 2 j, and rises by no more. Moving the samples therefore changes the
difference of the two costs by at most 4 j steps. Each of those j samples adds half a turn H or more to the sum of the
two costs, so j is at most about 2 least / H. On smooth data, where costs lie closest, that leaves hardly any margin.
With weights, j is the weight of those samples.
"""

from ..records import MISSING, Codes, Runs, WindowSamples
from ..runtime.compiler import Function, inline
from ..runtime.lanes import Pointer, Vector, vector
from ..runtime.simd import (
    bits,
    count_ones,
    lane,
    lane_numbers,
    lane_sum,
    load,
    rint,
    select,
    store,
    trailing_zeros,
)
from ..scalar.order import sortable_reader
from .codes import LANES, Real, tie_order

CostTable = tuple[Pointer, Pointer, int]
"""The slots, costs and pitch that `recurrence` describes."""

Margin = tuple[int, int]
"""A shift and an amount. A contender's coarse cost is at most least + (least >> shift) + amount.

An amount of 0 says that the coarse codes are exact, as for whole degrees, so that there is no margin and no doubt.
"""


@inline
def coarsen(fine: Codes, size: int, dropped_bits: int, coarse: Codes, neighbour: int, near: int) -> int:
    """Write `size` fine codes to `coarse` without the lowest `dropped_bits` of their folds. MISSING stays MISSING.

    Return how many codes differ from the one that lies `neighbour` positions before, but by less than `near`. Half of
    `coarse.turn` must exceed every coarse fold.
    """
    crowded = 0
    for i in range(0, size, LANES):
        code = load(fine.codes + i, LANES)
        past_half = code - (fine.turn >> 1)
        on_second_half = (past_half >> dropped_bits) + (coarse.turn >> 1)
        store(coarse.codes + i, select(past_half < 0, code >> dropped_bits, on_second_half))
        if neighbour <= i <= size - LANES:
            apart = abs(code - load(fine.codes + (i - neighbour), LANES))
            crowded += count_ones(bits((apart > 0) & (apart < near)))
    return crowded


@inline
def divide(fine: Codes, size: int, unit: int, coarse: Codes) -> int:
    """Write `size` fine codes divided by `unit` to `coarse`, and return 0. MISSING stays MISSING.

    If a code is no multiple of `unit`, stop and return 1.
    """
    for i in range(0, size, LANES):
        code = Real(load(fine.codes + i, LANES))
        quotient = rint(code * (1.0 / unit))
        if bits((quotient * unit != code) & (code >= 0) & (lane_numbers(LANES) < min(size - i, LANES))):
            return 1
        store(coarse.codes + i, select(code >= 0, quotient, MISSING))
    return 0


def exact_chooser(value: str, width: int, weighted: bool) -> Function:
    """Build the piece that decides among the contenders of single windows, which are boxes of that `width`.

    `value` names the dtype of the stored values, and `weighted` is whether samples have weights.
    """
    sortable = sortable_reader(value)
    row_lanes = 1 << width.bit_length()
    cost_dtype = "int128" if weighted else "int64"
    Row, Cost = vector(cost_dtype, row_lanes), vector(cost_dtype, 1)

    @inline
    def exact_cost(code: int, samples: WindowSamples, corner: int, runs: Runs) -> int:
        """Return the weighted sum of the arcs from a fine `code` to the samples of the window at position `corner`."""
        total = Row(0)
        for run in range(runs.length):
            at = corner + runs.offsets[run]
            apart = abs(load(samples.codes + at, row_lanes) - code)
            arcs = Row(min(apart, samples.turn - apart))
            total += arcs * Row(load(samples.weights + at, row_lanes)) if weighted else arcs
        return lane_sum(select(lane_numbers(row_lanes) < width, total, 0))

    @inline
    def choose_exactly(
        doubtful: int,
        limits: Vector,
        samples: WindowSamples,
        corner: int,
        centre: int,
        runs: Runs,
        table: CostTable,
        out: Pointer,
    ) -> int:
        """Write to `out` the median of each window that has a bit in `doubtful`. Return how many costs that took.

        Bit 0 stands for the window at position `corner`, and `centre` is the offset of a window's centre. `limits` has
        the greatest coarse cost that a contender can have in each window.
        """
        slots, costs, pitch = table
        cost_count = 0
        while doubtful:
            x = trailing_zeros(doubtful)
            doubtful &= doubtful - 1
            limit, centre_at = lane(limits, x), corner + x + centre
            best, least, least_order = MISSING, Cost(0), 0
            for run in range(runs.length):
                for j in range(width):
                    at = corner + x + runs.offsets[run] + j
                    if costs[slots[run] + (width - 1 - j) * pitch + x + j] > limit or samples.codes[at] == MISSING:
                        continue
                    if best != MISSING and samples.codes[at] == samples.codes[best]:
                        best = select(sortable(samples.values, at) < sortable(samples.values, best), at, best)
                        continue
                    cost = exact_cost(samples.codes[at], samples, corner + x, runs)
                    order = tie_order(samples.codes[at], samples.centres[centre_at], samples.turn)
                    cost_count += 1
                    if best == MISSING or cost < least or (cost == least and order < least_order):
                        best, least, least_order = at, cost, order
            out[x] = samples.values[select(samples.codes[best] == samples.centres[centre_at], centre_at, best)]
        return cost_count

    return choose_exactly
