"""Means that follow a slope and stop at steps. Samples are relative to the pilot, so their phase is near 0."""

from ..runtime.compiler import inline
from ..runtime.lanes import Pointer, Vector
from ..runtime.simd import fma, load, store
from .phasors import read, shifted, write
from .pooling import accumulate, bracket, interpolate, pooled_start
from .records import Axis, Estimate, Phasors, Rows
from .series import LANES, direction, phasor, unit


@inline
def _link(bend: Vector, strictness: Vector) -> tuple[Vector, Vector, Vector]:
    """Return the centre's weight divided by a neighbour's, and the cosine and sine of the `bend` between the two."""
    cosine, sine = phasor(bend)
    excess = (1.0 - cosine) * strictness
    return fma(excess + excess, excess, 2.0), cosine, sine


@inline
def widen(
    given: Estimate, bends: Pointer, axis: Axis, apart: int, strictness: Pointer, out: Estimate, next_bends: Pointer
) -> None:
    """Average each sample with those `apart` before and after it, as one level of `triangle.smooth` does.

    A bend is how much more the pilot rises from a sample to the one `apart` after it than the slope does. That
    neighbour is turned by it, and weighs 1 / (1 + e²) as much, for e = strictness (1 - cos(bend)). `next_bends` span
    twice as far. No other path leads from a sample back to itself, so its leverage is the product of the centres'.
    """
    size, offset = axis.length * axis.step, apart * axis.step
    for start in range(0, axis.runs * size, size):
        xs, ys = given.sums.x + start, given.sums.y + start
        for i in range(0, size, LANES):
            bend, strict = load(bends + start + i, LANES), load(strictness + start + i, LANES)
            ahead, cosine, sine = _link(bend, strict)
            u, v = shifted(xs, i + offset, size), shifted(ys, i + offset, size)
            a, b = fma(u, cosine, -v * sine), fma(v, cosine, u * sine)

            behind, cosine, sine = _link(shifted(bends + start, i - offset, size), strict)
            u, v = shifted(xs, i - offset, size), shifted(ys, i - offset, size)
            c, d = fma(u, cosine, v * sine), fma(v, cosine, -u * sine)

            # The weights 1 : 1 / ahead : 1 / behind, brought to a sum of 1 by a single division.
            scale = 1.0 / fma(ahead, behind, ahead + behind)
            centre, ahead, behind = ahead * behind * scale, behind * scale, ahead * scale
            x, y = read(given.sums, start + i)
            write(
                out.sums,
                start + i,
                fma(x, centre, fma(a, ahead, c * behind)),
                fma(y, centre, fma(b, ahead, d * behind)),
            )
            store(out.leverage + start + i, load(given.leverage + start + i, LANES) * centre)
            store(next_bends + start + i, bend + shifted(bends + start, i + offset, size))


@inline
def subtract_slopes(rises: Pointer, slopes: Phasors, rows: Rows, out: Pointer) -> None:
    """Write to `out` how much more the pilot rises to the next sample than the slope does. `slopes` may be pooled."""
    for row in range(rows.images * rows.height):
        between = bracket(rows, row)
        for column in range(0, rows.width, LANES):
            i = row * rows.width + column
            slope = direction(interpolate(slopes.x, between, column), interpolate(slopes.y, between, column))
            store(out + i, load(rises + i, LANES) - slope)


@inline
def pool_agreeing(steps: Phasors, slopes: Phasors, tolerance: float, rows: Rows, out: Phasors) -> None:
    """Pool the `steps` into `out`, which starts as zeros, with less weight for those that depart from the slope.

    `slopes` are pooled. A step weighs half where its angle is `tolerance` radians from theirs.
    """
    for row in range(rows.images * rows.height):
        between, pooled = bracket(rows, row), pooled_start(rows, row)
        for column in range(0, rows.width, LANES):
            x, y = read(steps, row * rows.width + column)
            u, v = interpolate(slopes.x, between, column), interpolate(slopes.y, between, column)
            u, v = unit(u, v)
            a, b = unit(x, y)
            excess = ((a - u) * (a - u) + (b - v) * (b - v)) * (1 / tolerance**2)
            weight = 1.0 / (1.0 + excess * excess)
            accumulate(out.x + pooled + column, x * weight, rows)
            accumulate(out.y + pooled + column, y * weight, rows)
