"""Convex hull stripping in a plane (Welk, Definition 33), for which a sample's weight is its number of copies.

The plane is that of the first two columns. The third is carried along, for samples that lie flat in space.
Three samples are collinear when their slopes agree but for rounding, which no scale or outlier affects.
"""

from math import inf

from ...runtime.compiler import inline, routine
from ...runtime.lanes import Pointer, Vector
from ...runtime.simd import load, select, store
from .algebra import Real, Triple, add_scaled, as_integers, column_range, load_triple, minus, store_triple, times
from .budget import LANES
from .samples import POINTS, WEIGHT, median_of_line

# No frame is needed in a plane, so the columns of homogeneous coordinates serve as scratch.
_MARKS = POINTS
_CHAIN = POINTS + 1

_MOST_FOR_SLOPES = 64  # Up to here, the slopes of all pairs in vectors beat a chain's mispredicted branches.


@routine
def strip_plane(samples: Pointer, stride: int, count: int) -> Triple:
    """Strip the corners of the convex hull again and again, and return the centroid of the last layer.

    The table of samples is overwritten.
    """
    x, y = samples, samples + stride
    marks = samples + _MARKS * stride
    chain = as_integers(samples + _CHAIN * stride)
    while count > 2:
        low, high = column_range(y, count)
        if (low == high) | (x[0] == x[count - 1]):
            break
        inverse_extents = 1 / (x[count - 1] - x[0]), 1 / (high - low)
        # The slopes of 16-bit integers differ by more than the first term.
        tolerance = 2.0**-35 + min(
            2.0**-46 * (abs(x[0]) * inverse_extents[0] + abs(low) * inverse_extents[1]), 2.0**-12
        )
        if count <= _MOST_FOR_SLOPES:
            _mark_by_slopes(x, y, count, tolerance, marks)
        else:
            length = _monotone_chain(x, y, count, inverse_extents, tolerance, chain)
            if length < 3:
                break
            for i in range(count):
                marks[i] = 0.0
            for i in range(length):
                marks[chain[i]] = 1.0
        remaining = strip_corners(samples, stride, count, marks)
        if remaining == 0:
            length = _monotone_chain(x, y, count, inverse_extents, tolerance, chain)
            if length < 3:
                break
            return _centroid(samples, stride, chain, length, inverse_extents)
        count = remaining
    return median_of_line(samples, stride, count)


@routine
def strip_corners(samples: Pointer, stride: int, count: int, marks: Pointer) -> int:
    """Take equally many copies from every corner until one has none, and return the number of samples left.

    `marks` is a column with 1 for each corner and 0 for the rest, and the column after it is scratch. The samples that
    are left move to the top of the table. If none would be left, the table stays as it is.
    """
    copies = samples + WEIGHT * stride
    corner_copies = marks + stride
    for start in range(0, count, LANES):
        store(corner_copies + start, select(load(marks + start, LANES) > 0.0, load(copies + start, LANES), inf))
    fewest, most = column_range(corner_copies, count)
    if fewest == most:
        return 0
    kept = 0
    for i in range(count):
        remaining = copies[i] - marks[i] * fewest
        store_triple(samples + kept, stride, load_triple(samples + i, stride))
        copies[kept] = remaining
        kept += remaining > 0
    return kept


@inline
def _mark_by_slopes(x: Pointer, y: Pointer, count: int, tolerance: float, marks: Pointer) -> None:
    """Set `marks` to 1 for the corners of the hull and to 0 for the other samples, which are sorted by x.

    A sample is a corner if its slopes to the samples on its left and its slopes to the others do not overlap.
    """
    for start in range(1, count - 1, LANES):
        xs, ys = load(x + start, LANES), load(y + start, LANES)
        left_low = right_low = Real(inf)
        left_high = right_high = Real(-inf)
        for i in range(count):
            # Adding 0 makes a run of -0 positive. A sample's slope to itself is NaN, and loses each test.
            run = x[i] - xs + 0.0
            slope = (y[i] - ys) / run
            is_left = run < 0.0
            left_low = select(is_left, min(slope, left_low), left_low)
            left_high = select(is_left, max(slope, left_high), left_high)
            right_low = select(is_left, right_low, min(slope, right_low))
            right_high = select(is_left, right_high, max(slope, right_high))
        is_corner = _clearly_below(left_high, right_low, tolerance) | _clearly_below(right_high, left_low, tolerance)
        store(marks + start, select(is_corner, 1.0, 0.0))
    marks[0] = marks[count - 1] = 1.0


@inline
def _clearly_below(a: Vector, b: Vector, tolerance: float) -> Vector:
    """Return the mask of lanes in which a is below b by more than a relative `tolerance` in each."""
    return (a < b) & ~(b - a < min(abs(a), abs(b)) * (2 * tolerance))


@routine
def _monotone_chain(
    x: Pointer, y: Pointer, count: int, inverse_extents: tuple[float, float], tolerance: float, chain: Pointer
) -> int:
    """Write the indices of the hull's corners, in order round it, to `chain`, and return their number.

    This is Andrew's monotone chain, so the samples must be sorted by x.
    """
    length = 0
    fixed = 1
    for step in range(2 * count - 1):
        k = min(step, 2 * count - 2 - step)
        if step == count:
            fixed = length
        while length > fixed:
            i, j = chain[length - 2], chain[length - 1]
            a = (y[j] - y[i]) * inverse_extents[1] * ((x[k] - x[j]) * inverse_extents[0])
            b = (y[k] - y[j]) * inverse_extents[1] * ((x[j] - x[i]) * inverse_extents[0])
            if b - a > (abs(a) + abs(b)) * tolerance:
                break
            length -= 1
        chain[length] = k
        length += 1
    return length - 1


@inline
def _centroid(
    samples: Pointer, stride: int, chain: Pointer, length: int, inverse_extents: tuple[float, float]
) -> Triple:
    """Return the centroid by area of the polygon whose corners are the `length` samples that `chain` lists."""
    # Thirds, halves and a running mean keep the largest numbers from overflowing.
    total = 0.0
    mean = load_triple(samples + chain[0], stride)
    apex = times(mean, 1 / 3)
    for i in range(2, length):
        a = times(load_triple(samples + chain[i - 1], stride), 1 / 3)
        b = times(load_triple(samples + chain[i], stride), 1 / 3)
        u, v = minus(a, apex), minus(b, apex)
        area = abs(
            u[0] * inverse_extents[0] * (v[1] * inverse_extents[1])
            - u[1] * inverse_extents[1] * (v[0] * inverse_extents[0])
        )
        if 0 < area < inf:
            total += area
            middle = add_scaled(add_scaled(load_triple(samples + chain[0], stride), u, 1.0), v, 1.0)
            half_step = times(minus(times(middle, 0.5), times(mean, 0.5)), area / total)
            mean = add_scaled(add_scaled(mean, half_step, 1.0), half_step, 1.0)
    return mean
