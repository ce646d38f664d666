"""Pick each window's median from the costs that `recurrence` keeps, with vector lanes along a row."""

import numpy as np

from ..records import Runs, WindowSamples
from ..runtime.compiler import Function, inline, unrolled
from ..runtime.lanes import Pointer, Vector, vector
from ..runtime.simd import bits, gather, lane_numbers, load, local, select
from ..scalar.order import in_order

Pair = tuple[Vector, Vector]
Triple = tuple[Vector, Vector, Vector]

_WIDE = 7


def chooser(code: str, cost: str, value: str, count: int, holes: bool, width: int, ties_are_rare: bool) -> Function:
    """A `width` other than 0 promises runs of that width. The costs along a run lie `pitch` apart."""
    Code, Cost, Value = vector("u" + code, count), vector(cost, count), vector(value.replace("float", "int"), count)
    Place, floating = vector("int32", count), value.startswith("float")
    greatest_value = np.iinfo(value.replace("float", "int")).max
    over_run = unrolled if width else inline

    @inline
    def contest(found: Triple, this: Vector, label: Vector) -> Triple:
        """The least so far, the second least, and the label of the least."""
        least, second, labelled = found
        return min(least, this), min(second, max(least, this)), select(this < least, label, labelled)

    @over_run
    def among_run(found: Triple, votes: WindowSamples, at: int, costs: Pointer, pitch: int, length: int) -> Triple:
        for j in range(width or length):
            found = contest(found, Cost(load(costs + j * pitch, count)), load(votes.values + (at + j), count))
        return found

    @inline
    def by_samples(votes: WindowSamples, corner: int, runs: Runs, slots: Pointer, costs: Pointer, pitch: int) -> Triple:
        """The least cost, the second least, and the stored value that has the least."""
        found = ~Cost(0), ~Cost(0), Value(0)
        for run in range(runs.length):
            length = width or runs.widths[run]
            own = costs + (slots[run] + (length - 1) * pitch)
            found = among_run(found, votes, corner + runs.offsets[run], own, 1 - pitch, length)
        return found

    @unrolled
    def reset(columns: Pointer) -> None:
        for j in range(width):
            columns[j] = ~Cost(0)

    @unrolled
    def lower_columns(columns: Pointer, costs: Pointer, pitch: int) -> Vector:
        least = ~Cost(0)
        for j in range(width):
            this = Cost(load(costs + j * pitch, count))
            least, columns[j] = min(least, this), min(columns[j], this)
        return least

    @unrolled
    def among_columns(columns: Pointer) -> Triple:
        found = ~Cost(0), ~Cost(0), Place(0)
        for j in range(width):
            found = contest(found, columns[j], Place(j))
        return found

    @inline
    def by_lines(votes: WindowSamples, corner: int, runs: Runs, slots: Pointer, costs: Pointer, pitch: int) -> Triple:
        """The same for a wide box, from the least of each row and of each column, at two minima for a sample."""
        rows, columns = (~Cost(0), ~Cost(0), Place(0)), local(Cost(0), width)
        reset(columns)
        for run in range(runs.length):
            own = costs + (slots[run] + (width - 1) * pitch)
            rows = contest(rows, lower_columns(columns, own, 1 - pitch), Place(runs.offsets[run]))
        least, second, column = among_columns(columns)
        return least, min(second, rows[1]), gather(votes.values + corner, rows[2] + column + lane_numbers(count))

    cheapest = by_lines if width >= _WIDE else by_samples

    @over_run
    def nearest(
        found: Pair, given: Pair, votes: WindowSamples, at: int, costs: Pointer, pitch: int, length: int
    ) -> Pair:
        """Unsigned differences from the centre run once round the circle, whatever the turn."""
        (first, last), (least, origin) = found, given
        for j in range(width or length):
            candidate = load(votes.codes + (at + j), count)
            tied = Cost(load(costs + j * pitch, count)) == least
            if holes:
                tied &= candidate >= 0
            ahead = Code(candidate) - origin
            first, last = select(tied, min(first, ahead), first), select(tied, max(last, ahead), last)
        return first, last

    @over_run
    def smallest(found: Vector, winner: Vector, votes: WindowSamples, at: int, length: int) -> Vector:
        for j in range(width or length):
            stored = in_order(load(votes.values + (at + j), count), floating)
            found = select(Code(load(votes.codes + (at + j), count)) == winner, min(found, stored), found)
        return found

    @inline
    def choose(
        votes: WindowSamples, corner: int, centre: int, runs: Runs, slots: Pointer, costs: Pointer, pitch: int
    ) -> Vector:
        """The stored value of the candidate of least cost, by the tie rule.

        A hole has the cost of some angle, and no angle costs less than the best sample, so holes matter only in a tie.
        """
        least, second, stored = cheapest(votes, corner, runs, slots, costs, pitch)
        if ties_are_rare and not bits(least == second):
            return stored

        middle = load(votes.centres + (corner + centre), count)
        origin, first, last = Code(max(middle, 0)), ~Code(0), Code(0)
        for run in range(runs.length):
            length = width or runs.widths[run]
            at, own = corner + runs.offsets[run], costs + (slots[run] + (length - 1) * pitch)
            first, last = nearest((first, last), (least, origin), votes, at, own, 1 - pitch, length)
        ahead, behind = min(first, first + votes.turn), min(-last, votes.turn - last)
        winner = origin + select((ahead <= behind) | (middle < 0), first, last)

        stored = Value(greatest_value)
        for run in range(runs.length):
            stored = smallest(stored, winner, votes, corner + runs.offsets[run], runs.widths[run])
        return select(winner == Code(middle), load(votes.values + (corner + centre), count), in_order(stored, floating))

    return choose
