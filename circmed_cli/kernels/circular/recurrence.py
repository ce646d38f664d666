"""The arc median by Algorithm 1 of Storath and Weinmann, with neighbouring windows of a row in the vector's lanes.

Every sample is a candidate for the median of several windows, and its cost in one is the sum of its distances to that
window's samples. Neighbouring windows share all but one sample of each run, so a running sum over distances gives all
of a candidate's costs. Sums wrap round freely: only the finished costs have to fit. A valid sample that weighs
nothing cannot win, but gets the cost of its angle, so that as a centre with the median's angle it shows up as a tie.

Both kernels are called with (frame, samples, summed, margin, runs, strip, pitch, slots, costs, out).

    summed   The samples on the grid of the costs, if that is a coarse one. Otherwise it is not read.
    margin   For a coarse grid, the `coarse.Margin` within which a sample may still be the median.
    strip    The number of columns of results that are done together, so that their costs stay in the cache.
    pitch    The length of one row of `costs`.
    slots    int64 scratch, by run: the index at which its rows of `costs` start.
    costs    Scratch, with a row for each sample of the window, and for a box 2 * width more. A box in a volume
             needs that for each of its rows. The cost of the candidate in column x of the strip, as the m-th from the
             right in a run, is costs[slots[run] + m * pitch + x].
    out      By result. It receives the stored value of the median, with floats as their bits.

Their builders share these constants.

    code, cost, value   The dtypes of the codes (signed), the costs (unsigned) and the stored values.
    count               The number of lanes.
    holes, weighted     Whether some codes may be MISSING, and whether samples have weights.
    ties_are_rare       Whether it pays to test for a tie before applying the tie rule.
"""

from ..records import Frame, Runs, WindowSamples
from ..runtime.compiler import Function, inline
from ..runtime.lanes import Pointer, Vector, vector
from ..runtime.simd import load, select, store
from .choice import chooser
from .coarse import Margin, exact_chooser
from .steps import all_at_once, by_clamps, by_distances

_SPARE_EXACT_COSTS = 1024
"""The exact costs that a tile may need beyond its allowance for each result."""


def _distance(code: str, cost: str, count: int, holes: bool, weighted: bool) -> Function:
    """Build the piece that gives what a vector of samples adds to the costs of a vector of candidates."""
    Code = vector("u" + code, count)
    Cost = vector(cost, count)

    @inline
    def distance(candidate: Vector, samples: WindowSamples, at: int) -> Vector:
        """Return the arc from each candidate to the sample in its lane, from position `at` on, times its weight."""
        sample = load(samples.codes + at, count)
        apart = abs(candidate - Code(sample))
        arc = min(apart, samples.turn - apart)
        if weighted:  # A hole weighs 0.
            return Cost(arc) * Cost(load(samples.weights + at, count))
        return Cost(select(sample >= 0, arc, 0) if holes else arc)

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
    depth: int,
    is_small_square: bool,
    coarse: bool,
) -> Function:
    """Build the arc median's kernel for a box of that `width` and `depth`. The module describes the other constants.

    One of the `steps` keeps the costs up to date as the box moves down.
    `is_small_square` promises that the height equals the width, which lets LLVM write out the loops over runs too.
    With `coarse`, `code` is the dtype of the coarse codes, and the samples' own are int64.
    """
    choose = chooser("int64" if coarse else code, cost, value, count, holes, width, ties_are_rare, coarse)
    choose_exactly = exact_chooser(value, width, weighted)
    # The exact costs that each result may need, on average, before another algorithm would be faster.
    exact_costs_per_result = 3.0 if weighted else 0.5
    # Results are chosen this many columns behind their costs, while those are still in the first-level cache. They
    # cannot follow more closely, because a load that straddles two stores must wait until both are done.
    lag = (width + 5 * count) // count * count
    distance = _distance(code, cost, count, holes, weighted)
    if depth > 1:
        advance = all_at_once(distance, code, cost, count, width, depth)
    elif (
        cost == "u" + code and not weighted and width > 3
    ):  # At 3x3 the sums that clamps need cost more than they save.
        advance = by_clamps(code, count, width, holes)
    else:
        advance = by_distances(distance, code, cost, count, width)

    @inline
    def place_runs(slots: Pointer, run_count: int, y: int, pitch: int) -> None:
        """Set the slots for row `y` of results. A row of samples keeps its place, which it took from one that left."""
        height = run_count // depth
        place = y % height
        for row in range(height):
            for plane in range(depth):
                slot = place * depth + plane
                if depth > 1:  # Each run has a layer for each row of the box, and has used those of the rows below.
                    slot = slot * height + (height - 1 - row)
                slots[row * depth + plane] = slot * width * pitch
            place = select(place + 1 < height, place + 1, 0)

    @inline
    def kernel(
        frame: Frame,
        samples: WindowSamples,
        summed: WindowSamples,
        margin: Margin,
        runs: Runs,
        strip: int,
        pitch: int,
        slots: Pointer,
        costs: Pointer,
        out: Pointer,
    ) -> int:
        """Write the medians and return 0, or stop and return 1 if coarse costs leave too many of them in doubt."""
        runs = Runs(width * depth if is_small_square else runs.length, runs.offsets, runs.widths, runs.weights)
        on_grid = summed if coarse else samples
        spare_costs = _SPARE_EXACT_COSTS
        for z in range(frame.planes):
            # Strips go from right to left, because the last vector of a row spills into the start of the next.
            for left in range((frame.columns - 1) // strip * strip, -1, -strip):
                columns = min(strip, frame.columns - left)
                for y in range(frame.rows):
                    place_runs(slots, runs.length, y, pitch)
                    corner = z * frame.plane_step + y * frame.row_step + left
                    row = out + ((z * frame.rows + y) * frame.columns + left)
                    for x in range(-lag, columns, count):
                        if x + lag < columns + width - 1:
                            ahead = slots, costs + (x + lag), pitch
                            advance(on_grid, corner + x + lag, runs, frame.row_step, y == 0, ahead)
                        if x < 0:
                            continue
                        table = slots, costs + x, pitch
                        medians, doubtful, limits = choose(samples, corner + x, frame.centre, runs, table, margin)
                        store(row + x, medians)
                        if coarse:
                            doubtful &= (1 << min(columns - x, count)) - 1
                            spare_costs -= choose_exactly(
                                doubtful, limits, samples, corner + x, frame.centre, runs, table, row + x
                            )
                    if spare_costs < 0:
                        return 1
                    spare_costs += int(columns * exact_costs_per_result)
        return 0

    return kernel


def shaped(
    code: str, cost: str, value: str, count: int, holes: bool, weighted: bool, ties_are_rare: bool, graded: bool
) -> Function:
    """Build the arc median's kernel for a fixed window of any shape. The module describes the constants.

    Each row of results is done afresh, with each run of candidates against each run of samples. `graded` says that the
    window gives its runs different weights.
    """
    Code = vector("u" + code, count)
    Cost = vector(cost, count)
    distance = _distance(code, cost, count, holes, weighted)
    choose = chooser(code, cost, value, count, holes, width=0, ties_are_rare=ties_are_rare)

    @inline
    def add_run(
        costs: Pointer,
        pitch: int,
        cost_count: int,
        width: int,
        candidate: Vector,
        samples: WindowSamples,
        at: int,
        weight: int,
    ) -> None:
        """Add to each of a candidate's `cost_count` costs its distances to a run of `width` samples of that `weight`.

        The run starts at position `at` for the first cost, and one further on for each of the next.
        """
        total = Cost(0)
        for j in range(width + cost_count - 1):
            term = distance(candidate, samples, at + j)
            total += term * weight if graded else term
            # A cost gains the running sum at the end of its run, and loses the running sum before its start.
            if j >= width - 1:
                ending = costs + (j - width + 1) * pitch
                store(ending, Cost(load(ending, count)) + total)
            if j + 1 < cost_count:
                starting = costs + (j + 1) * pitch
                store(starting, Cost(load(starting, count)) - total)

    @inline
    def kernel(
        frame: Frame,
        samples: WindowSamples,
        summed: None,
        margin: Margin,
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
                    length = runs.widths[run]
                    for x in range(0, columns + length - 1, count):
                        candidate = Code(load(samples.centres + corner + runs.offsets[run] + x, count))
                        run_costs = costs + slots[run] + x
                        for m in range(length):
                            store(run_costs + m * pitch, Cost(0))
                        for other in range(runs.length):
                            at = corner + runs.offsets[other] + x - (length - 1)
                            add_run(
                                run_costs,
                                pitch,
                                length,
                                runs.widths[other],
                                candidate,
                                samples,
                                at,
                                runs.weights[other],
                            )
                row = out + line * frame.columns + left
                for x in range(0, columns, count):
                    table = slots, costs + x, pitch
                    medians, _, _ = choose(samples, corner + x, frame.centre, runs, table, margin)
                    store(row + x, medians)

    return kernel
