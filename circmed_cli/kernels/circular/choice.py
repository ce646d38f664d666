"""Pick each window's median from the costs that `recurrence` keeps, with neighbouring windows in the vector's lanes."""

import numpy as np

from ..records import Runs, WindowSamples
from ..runtime.compiler import Function, inline, unrolled
from ..runtime.lanes import Pointer, Vector, vector
from ..runtime.simd import bits, gather, lane_numbers, load, local, select
from ..scalar.order import sortable_bits
from .coarse import CostTable, Margin

Pair = tuple[Vector, Vector]
Leader = tuple[Vector, Vector, Vector]
"""The least cost so far, the second least, and a label for the candidate that has the least."""

_WIDE_BOX = 7
"""From this width on, a box is searched by its rows and columns."""


def chooser(
    code: str, cost: str, value: str, count: int, holes: bool, width: int, ties_are_rare: bool, coarse: bool = False
) -> Function:
    """Build the piece that returns the stored value of the cheapest sample in each of `count` neighbouring windows.

    `code`, `cost` and `value` name the dtypes of the codes, the costs and the stored values. A `width` other than 0
    promises that every run has that width. With `ties_are_rare`, the tie rule is skipped unless some lane has a tie.
    With `coarse`, the costs are those of the module `coarse`, and all of a window's contenders count as tied.
    """
    value_bits = value.replace("float", "int")
    Code = vector("u" + code, count)
    Cost = vector(cost, count)
    Value = vector(value_bits, count)
    Offset = vector("int32", count)
    floating = value.startswith("float")
    greatest_value = np.iinfo(value_bits).max
    over_run = unrolled if width else inline

    @inline
    def challenge(leader: Leader, new_cost: Vector, new_label: Vector) -> Leader:
        """Return the leader after one more candidate, with that cost and label, has been considered."""
        least, second, label = leader
        return min(least, new_cost), min(second, max(least, new_cost)), select(new_cost < least, new_label, label)

    @over_run
    def search_run(leader: Leader, samples: WindowSamples, at: int, costs: Pointer, step: int, length: int) -> Leader:
        """Return the leader after the run of samples from position `at`, whose costs lie `step` apart."""
        for j in range(width or length):
            leader = challenge(leader, Cost(load(costs + j * step, count)), load(samples.values + (at + j), count))
        return leader

    @inline
    def by_samples(
        samples: WindowSamples, corner: int, runs: Runs, slots: Pointer, costs: Pointer, pitch: int
    ) -> Leader:
        """Return each window's least cost, its second least, and the stored value that has the least."""
        leader = ~Cost(0), ~Cost(0), Value(0)
        for run in range(runs.length):
            length = width or runs.widths[run]
            run_costs = costs + (slots[run] + (length - 1) * pitch)
            leader = search_run(leader, samples, corner + runs.offsets[run], run_costs, 1 - pitch, length)
        return leader

    @unrolled
    def reset_columns(columns: Pointer) -> None:
        for j in range(width):
            columns[j] = ~Cost(0)

    @unrolled
    def lower_columns(columns: Pointer, costs: Pointer, step: int) -> Vector:
        """Lower each column's least cost by a row of `costs`, which lie `step` apart. Return the row's least."""
        least = ~Cost(0)
        for j in range(width):
            new_cost = Cost(load(costs + j * step, count))
            least, columns[j] = min(least, new_cost), min(columns[j], new_cost)
        return least

    @unrolled
    def search_columns(columns: Pointer) -> Leader:
        """Return the leader among the least costs of the columns, labelled with the number of its column."""
        leader = ~Cost(0), ~Cost(0), Offset(0)
        for j in range(width):
            leader = challenge(leader, columns[j], Offset(j))
        return leader

    @inline
    def by_lines(samples: WindowSamples, corner: int, runs: Runs, slots: Pointer, costs: Pointer, pitch: int) -> Leader:
        """Return each wide box's least cost, its second least, and the stored value that has the least.

        They follow from the least of each row and of each column, which takes only two minima for each sample.
        """
        rows = ~Cost(0), ~Cost(0), Offset(0)
        columns = local(Cost(0), width)
        reset_columns(columns)
        for run in range(runs.length):
            run_costs = costs + (slots[run] + (width - 1) * pitch)
            rows = challenge(rows, lower_columns(columns, run_costs, 1 - pitch), Offset(runs.offsets[run]))
        least, second, column = search_columns(columns)
        return least, min(second, rows[1]), gather(samples.values + corner, rows[2] + column + lane_numbers(count))

    find_cheapest = by_lines if width >= _WIDE_BOX else by_samples

    @over_run
    def nearest_tied(
        nearest: Pair, tie: Pair, samples: WindowSamples, at: int, costs: Pointer, step: int, length: int
    ) -> Pair:
        """Return `nearest` brought up to date with the run of samples from position `at`.

        `tie` is the greatest cost that ties, and the centre's code. `nearest` is the least and the greatest unsigned
        difference from that code among the tied samples. Unsigned differences run once round the circle, whatever the
        turn, so those two are the nearest ahead of the centre and the nearest behind it.
        """
        first, last = nearest
        limit, origin = tie
        for j in range(width or length):
            candidate = load(samples.codes + (at + j), count)
            new_cost = Cost(load(costs + j * step, count))
            is_tied = new_cost <= limit if coarse else new_cost == limit
            if holes:
                is_tied &= candidate >= 0
            ahead = Code(candidate) - origin
            first, last = select(is_tied, min(first, ahead), first), select(is_tied, max(last, ahead), last)
        return first, last

    @over_run
    def smallest_value(smallest: Vector, winner: Vector, samples: WindowSamples, at: int, length: int) -> Vector:
        """Return the least of `smallest` and the sortable bits of the run's samples that have the code `winner`."""
        for j in range(width or length):
            stored = sortable_bits(load(samples.values + (at + j), count), floating)
            smallest = select(Code(load(samples.codes + (at + j), count)) == winner, min(smallest, stored), smallest)
        return smallest

    @inline
    def choose(
        samples: WindowSamples, corner: int, centre: int, runs: Runs, table: CostTable, margin: Margin
    ) -> tuple[Vector, int, Vector]:
        """Find the cheapest sample of each window, from the one at position `corner` on.

        Return their stored values, a bit for each window that coarse costs leave in doubt, and the greatest cost that
        ties. `centre` is the offset of a window's centre, and `margin` is read only for coarse costs.
        Ties follow the rule of `codes.tie_order`. A hole has the cost of some angle, and no angle costs less than the
        best sample, so holes matter only in a tie.
        """
        slots, costs, pitch = table
        least, second, cheapest = find_cheapest(samples, corner, runs, slots, costs, pitch)
        shift, amount = margin
        limit = select(amount > 0, least + (least >> shift) + amount, least) if coarse else least
        if ties_are_rare and not bits(second <= limit):
            return cheapest, 0, limit

        # The winning angle is the tied one that is nearest to the centre.
        centre_code = load(samples.centres + (corner + centre), count)
        origin = Code(max(centre_code, 0))
        first, last = ~Code(0), Code(0)
        for run in range(runs.length):
            length = width or runs.widths[run]
            at = corner + runs.offsets[run]
            run_costs = costs + (slots[run] + (length - 1) * pitch)
            first, last = nearest_tied((first, last), (limit, origin), samples, at, run_costs, 1 - pitch, length)
        ahead, behind = min(first, first + samples.turn), min(-last, samples.turn - last)
        winner = origin + select((ahead <= behind) | (centre_code < 0), first, last)
        doubtful = bits(first < last) if coarse and amount > 0 else 0

        # Of the stored values with that angle, such as 0 and 360, the centre's wins, and otherwise the smallest.
        is_centre = winner == Code(centre_code)
        centre_value = load(samples.values + (corner + centre), count)
        if coarse and not bits((second <= limit) & ~is_centre) & ~doubtful:
            return select(is_centre, centre_value, cheapest), doubtful, limit
        smallest = Value(greatest_value)
        for run in range(runs.length):
            smallest = smallest_value(smallest, winner, samples, corner + runs.offsets[run], runs.widths[run])
        return select(is_centre, centre_value, sortable_bits(smallest, floating)), doubtful, limit

    return choose
