"""Algorithm 1 of Storath and Weinmann, with vector lanes along a row.

Every sample is a candidate in several windows. The cost of the sample at x, as the m-th from the right
in a run of the window, is costs[slot + m * pitch + x], where `slot` belongs to the run. Windows that
are neighbours share all their voters but one, so a running sum over distances gives all those costs.
Sums wrap round freely: only the finished costs have to fit.
"""

from ..records import Frame, Runs, WindowSamples
from ..runtime.compiler import Function, inline
from ..runtime.lanes import Pointer, Vector, vector
from ..runtime.simd import load, select, store
from .choice import chooser
from .steps import by_clamps, by_distances


def _distance(code: str, cost: str, count: int, holes: bool, weighted: bool) -> Function:
    Code, Cost = vector("u" + code, count), vector(cost, count)

    @inline
    def distance(candidate: Vector, votes: WindowSamples, at: int) -> Vector:
        voter = load(votes.codes + at, count)
        apart = abs(candidate - Code(voter))
        arc = min(apart, votes.turn - apart)
        if weighted:
            return Cost(arc) * Cost(load(votes.weights + at, count))
        return Cost(select(voter >= 0, arc, 0) if holes else arc)

    return distance


def box(
    code: str,
    cost: str,
    value: str,
    count: int,
    holes: bool,
    weighted: bool,
    ties_are_rare: bool,
    width: int,
    is_small_square: bool,
) -> Function:
    """A step down adds the distances to the entering row and takes off those to the leaving one."""
    choose = chooser(code, cost, value, count, holes, width, ties_are_rare)
    lag = (width + 5 * count) // count * count  # A load that straddles two stores must wait until both are done.
    if cost == "u" + code and not weighted and width > 3:  # At 3x3 their sums cost more than they save.
        advance = by_clamps(code, count, width, holes)
    else:
        advance = by_distances(_distance(code, cost, count, holes, weighted), code, cost, count, width)

    @inline
    def kernel(
        frame: Frame,
        votes: WindowSamples,
        runs: Runs,
        strip: int,
        pitch: int,
        slots: Pointer,
        costs: Pointer,
        out: Pointer,
    ) -> None:
        height = width if is_small_square else runs.length  # A constant lets LLVM write out the loops over runs too.
        runs = Runs(height, runs.offsets, runs.widths, runs.weights)
        for z in range(frame.planes):
            # From the right, because the last vector of a row spills into the start of the next.
            for left in range((frame.columns - 1) // strip * strip, -1, -strip):
                columns = min(strip, frame.columns - left)
                for run in range(height):
                    slots[run] = run * width * pitch
                for y in range(frame.rows):
                    corner = z * frame.plane_step + y * frame.row_step + left
                    row = out + ((z * frame.rows + y) * frame.columns + left)
                    # Results follow a little behind their costs, while those are still in the first-level cache.
                    for x in range(-lag, columns, count):
                        if x + lag < columns + width - 1:
                            advance(
                                votes, corner + x + lag, frame.row_step, height, y == 0, slots, costs + (x + lag), pitch
                            )
                        if x >= 0:
                            store(row + x, choose(votes, corner + x, frame.centre, runs, slots, costs + x, pitch))
                    freed = slots[0]
                    for run in range(height - 1):
                        slots[run] = slots[run + 1]
                    slots[height - 1] = freed

    return kernel


def shaped(
    code: str, cost: str, value: str, count: int, holes: bool, weighted: bool, ties_are_rare: bool, graded: bool
) -> Function:
    """Any window, as runs: each run of candidates against each run of voters."""
    Code, Cost = vector("u" + code, count), vector(cost, count)
    distance = _distance(code, cost, count, holes, weighted)
    choose = chooser(code, cost, value, count, holes, 0, ties_are_rare)

    @inline
    def add_votes(
        costs: Pointer,
        pitch: int,
        places: int,
        width: int,
        candidate: Vector,
        votes: WindowSamples,
        at: int,
        weight: int,
    ) -> None:
        """Add to each of `places` costs the sum of `width` votes, each starting one further on."""
        total = Cost(0)
        for j in range(width + places - 1):
            vote = distance(candidate, votes, at + j)
            total += vote * weight if graded else vote
            if j >= width - 1:
                ending = costs + (j - width + 1) * pitch
                store(ending, Cost(load(ending, count)) + total)
            if j + 1 < places:
                starting = costs + (j + 1) * pitch
                store(starting, Cost(load(starting, count)) - total)

    @inline
    def kernel(
        frame: Frame,
        votes: WindowSamples,
        runs: Runs,
        strip: int,
        pitch: int,
        slots: Pointer,
        costs: Pointer,
        out: Pointer,
    ) -> None:
        slots[0] = 0
        for run in range(1, runs.length):
            slots[run] = slots[run - 1] + runs.widths[run - 1] * pitch
        for line in range(frame.planes * frame.rows):
            for left in range(0, frame.columns, strip):
                columns = min(strip, frame.columns - left)
                corner = line // frame.rows * frame.plane_step + line % frame.rows * frame.row_step + left
                for run in range(runs.length):
                    places = runs.widths[run]
                    for x in range(0, columns + places - 1, count):
                        candidate = Code(load(votes.codes + corner + runs.offsets[run] + x, count))
                        own = costs + slots[run] + x
                        for m in range(places):
                            store(own + m * pitch, Cost(0))
                        for other in range(runs.length):
                            at = corner + runs.offsets[other] + x - (places - 1)
                            add_votes(own, pitch, places, runs.widths[other], candidate, votes, at, runs.weights[other])
                row = out + line * frame.columns + left
                for x in range(0, columns, count):
                    store(row + x, choose(votes, corner + x, frame.centre, runs, slots, costs + x, pitch))

    return kernel
