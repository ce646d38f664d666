"""The kernel of the vector medians, which solves eight windows at once, one in each lane of a vector.

It gathers the windows and calls a solver as solve(points, weights, count, work, answer). All but `count` and `work`
point to vectors of eight float64:

points: [count + 1, channels], the samples of the windows, and after them the centre. The solver may change them.
weights: [count + 1], the samples' weights, of which the greatest is at least 1 and below 2. A sample that a lane lacks
    has the weight 0, and is a copy of one that it has. The centre has 1 if it is valid, and otherwise 0.
work: float64 scratch, of a size that depends on the solver.
answer: [channels], which receives the medians.
"""

import numpy as np

from ..records import MISSING, Frame, Points, Windows
from ..runtime.compiler import Function, inline, resolve_name
from ..runtime.lanes import Pointer, Vector, vector
from ..runtime.simd import bits, fma, lane_numbers, load, local, power_below, retyped, select, sqrt, store

LANES = 8
Real = vector("float64", LANES)
Single = vector("float32", LANES)
TINY = 1e-30
"""Two points count as one if their squared distance, in units of the window's extent, is below this."""


def medians(solver: Function, form: str, channels: int, options: tuple[tuple[str, object], ...]) -> Function:
    """Build the kernel that finds a vector median for every window of a tile.

    `solver` is the catalogue's name for a function that builds the solver from `channels` and the keywords in
    `options`. `form` is that of the `Windows`: "fixed", "amoeba" or "spans".
    """
    solve = resolve_name(solver)(channels, **dict(options))
    is_amoeba = form == "amoeba"
    is_spans = form == "spans"

    @inline
    def gather_footprints(
        frame: Frame, windows: Windows, data: Points, line: int, x: int, points: Pointer, weights: Pointer
    ) -> int:
        """Fill `points` and `weights` for eight results of a row from column `x`, and return the number of samples.

        `line` counts rows through all the planes. Neighbouring windows lie side by side, so whole vectors are loaded.
        """
        taps = windows.taps
        results = frame.planes * frame.rows * frame.columns
        corner = line // frame.rows * frame.plane_step + line % frame.rows * frame.row_step + x
        in_row = lane_numbers(LANES) < frame.columns - x
        for k in range(taps.length):
            weight = load(data.weights + corner + taps.offsets[k], LANES) * taps.weights[k]
            if is_amoeba:
                weight = select(load(windows.members + k * results + line * frame.columns + x, LANES) != 0, weight, 0.0)
            weights[k] = select(in_row, weight, 0.0)
            for c in range(channels):
                points[k * channels + c] = load(data.planes + c * data.size + corner + taps.offsets[k], LANES)
        weights[taps.length] = Real(load(data.valid + corner + frame.centre, LANES))
        for c in range(channels):
            points[taps.length * channels + c] = load(data.planes + c * data.size + corner + frame.centre, LANES)
        return taps.length

    @inline
    def gather_spans(
        frame: Frame, windows: Windows, data: Points, line: int, x: int, points: Pointer, weights: Pointer
    ) -> int:
        """Fill `points` and `weights` for eight results of a signal from `x`, and return the longest span's length.

        Each lane has a span of its own, so here the two pointers are to single float64, not to vectors.
        """
        used_lanes = min(LANES, frame.columns - x)
        count = 0
        for i in range(x, x + used_lanes):
            count = max(count, windows.stops[i] - windows.starts[i])
        for i in range(LANES):
            start, stop = (windows.starts[x + i], windows.stops[x + i]) if i < used_lanes else (0, 0)
            for k in range(count):
                at = start + k if start + k < stop else 0
                weights[k * LANES + i] = data.weights[at] if start + k < stop else 0.0
                for c in range(channels):
                    points[(k * channels + c) * LANES + i] = data.planes[c * data.size + at]
            has_centre = i < used_lanes and frame.centre != MISSING
            at = frame.centre + x + i if has_centre else 0
            weights[count * LANES + i] = data.valid[at] if has_centre else 0
            for c in range(channels):
                points[(count * channels + c) * LANES + i] = data.planes[c * data.size + at]
        return count

    @inline
    def kernel(
        frame: Frame,
        windows: Windows,
        data: Points,
        scratch: tuple[Pointer, Pointer, Pointer],
        out: Pointer,
        out_step: int,
    ) -> None:
        """Write the median of each window of the tile to `out`.

        data: the samples as float64[channels, size], their weights as float64[size], and uint8[size] of validity.
        scratch: float64 for the solver's `points`, `weights` and `work`, each aligned for vectors.
        out: float64[channels, out_step], which receives each channel's results densely, with a vector to spare.
        """
        points = retyped(scratch[0], Real(0.0))
        weights = retyped(scratch[1], Real(0.0))
        answer = local(Real(0.0), channels)
        for line in range(frame.planes * frame.rows):
            for x in range(0, frame.columns, LANES):
                if is_spans:
                    count = gather_spans(frame, windows, data, line, x, scratch[0], scratch[1])
                else:
                    count = gather_footprints(frame, windows, data, line, x, points, weights)
                lightest, heaviest = Real(1.0), Real(0.0)
                for k in range(count):
                    lightest, heaviest = min(lightest, weights[k]), max(heaviest, weights[k])
                if bits(heaviest != 1):  # Solvers compare weights with constants, and square them.
                    factor = 1.0 / power_below(max(heaviest, 1e-300))
                    for k in range(count):
                        weights[k] *= factor
                # Replace each sample of weight 0 by one that counts, which `answer` holds meanwhile.
                for c in range(channels):
                    answer[c] = Real(0.0)
                    if bits(lightest == 0):
                        for k in range(count):
                            answer[c] = select(weights[k] > 0, points[k * channels + c], answer[c])
                        for k in range(count):
                            points[k * channels + c] = select(weights[k] > 0, points[k * channels + c], answer[c])
                if count:
                    solve(points, weights, count, scratch[2], answer)
                for c in range(channels):
                    store(out + c * out_step + line * frame.columns + x, answer[c])

    return kernel


@inline
def inverse_root(square: Vector) -> Vector:
    """Return 1 / sqrt(square) to a relative 1e-14, or 0 where `square` is at most TINY.

    A guess in single precision and one Newton step are several times as fast as double precision.
    """
    guess = Real(1.0 / sqrt(Single(square)))
    return select(square > TINY, guess * fma(square * guess * -0.5, guess, 1.5), 0.0)


def make_rescale(channels: int) -> Function:
    """Build `rescale` for points of this many channels."""
    smallest = np.finfo(np.float64).tiny

    @inline
    def rescale(points: Pointer, count: int) -> Vector:
        """Divide the points and the centre in place by the power of two that brings each window's extent near 1.

        Return that power. The division is exact, so multiplying by it undoes the scaling.
        """
        extent = Real(0.0)
        for k in range(1, count):
            for c in range(channels):
                extent = max(extent, abs(points[k * channels + c] - points[c]))
        # Points that differ only in a far smaller channel than their largest must not be scaled until that overflows.
        least_unit = Real(0.0)
        for c in range(channels):
            least_unit = max(least_unit, max(abs(points[c]), 1.0) * 2.0**-1020)
        unit = select(extent > smallest, power_below(max(extent, least_unit)), 1.0)
        factor = 1.0 / unit
        for at in range((count + 1) * channels):
            points[at] *= factor
        return unit

    return rescale
