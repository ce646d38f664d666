"""Convex hull stripping in a plane (Welk, Definition 33), where a sample's weight is its number of copies.

The plane is that of the first two columns. The third goes along, for samples that lie flat in space.
Three samples are collinear when their slopes agree but for rounding, which no scale or outlier affects.
"""

from math import inf

from ...runtime.compiler import inline, routine
from ...runtime.lanes import Pointer, Vector
from ...runtime.simd import load, select, store
from .algebra import Triple, bounds, integers, minus, moved, put, spread, times, triple
from .budget import LANES
from .samples import median_of_line

_FEW = 64  # Up to here, the slopes of all pairs in vectors beat a chain's mispredicted branches.


@routine
def strip_plane(samples: Pointer, stride: int, count: int) -> Triple:
    """The centroid of the last layer."""
    x, y = samples, samples + stride
    marks, chain = samples + 4 * stride, integers(samples + 5 * stride)
    while count > 2:
        low, high = bounds(y, count)
        if (low == high) | (x[0] == x[count - 1]):
            break
        shrink = 1 / (x[count - 1] - x[0]), 1 / (high - low)
        # The slopes of 16-bit integers differ by more than the first term.
        tolerance = 2.0**-35 + min(2.0**-46 * (abs(x[0]) * shrink[0] + abs(low) * shrink[1]), 2.0**-12)
        if count <= _FEW:
            _mark_by_slopes(x, y, count, tolerance, marks)
        else:
            length = _walk_round(x, y, count, shrink, tolerance, chain)
            if length < 3:
                break
            for i in range(count):
                marks[i] = 0.0
            for i in range(length):
                marks[chain[i]] = 1.0
        left = strip(samples, stride, count, marks)
        if left == 0:
            length = _walk_round(x, y, count, shrink, tolerance, chain)
            if length < 3:
                break
            return _centroid(samples, stride, chain, length, shrink)
        count = left
    return median_of_line(samples, stride, count)


@routine
def strip(samples: Pointer, stride: int, count: int, marks: Pointer) -> int:
    """Take copies from the corners, marked 1, until one is gone. Gives the number of samples left.

    If none would be left, the samples stay as they are.
    """
    copies = samples + 3 * stride
    lasting = marks + stride
    for start in range(0, count, LANES):
        store(lasting + start, select(load(marks + start, LANES) > 0.0, load(copies + start, LANES), inf))
    fewest, most = bounds(lasting, count)
    if fewest == most:
        return 0
    left = 0
    for i in range(count):
        remaining = copies[i] - marks[i] * fewest
        put(samples + left, stride, triple(samples + i, stride))
        copies[left] = remaining
        left += remaining > 0
    return left


@inline
def _mark_by_slopes(x: Pointer, y: Pointer, count: int, tolerance: float, marks: Pointer) -> None:
    """A sample is a corner if the slopes to those on its left and to the others do not overlap."""
    for start in range(1, count - 1, LANES):
        xs, ys = load(x + start, LANES), load(y + start, LANES)
        left_low = right_low = spread(inf)
        left_high = right_high = spread(-inf)
        for i in range(count):
            # Adding 0 makes a run of -0 positive. A sample's slope to itself is NaN, and loses each test.
            run = x[i] - xs + 0.0
            slope = (y[i] - ys) / run
            left = run < 0.0
            left_low = select(left, min(slope, left_low), left_low)
            left_high = select(left, max(slope, left_high), left_high)
            right_low = select(left, right_low, min(slope, right_low))
            right_high = select(left, right_high, max(slope, right_high))
        apart = _below(left_high, right_low, tolerance) | _below(right_high, left_low, tolerance)
        store(marks + start, select(apart, 1.0, 0.0))
    marks[0] = marks[count - 1] = 1.0


@inline
def _below(a: Vector, b: Vector, tolerance: float) -> Vector:
    return (a < b) & ~(b - a < min(abs(a), abs(b)) * (2 * tolerance))


@routine
def _walk_round(
    x: Pointer, y: Pointer, count: int, shrink: tuple[float, float], tolerance: float, chain: Pointer
) -> int:
    """List the corners in order, by Andrew's monotone chain, and give their number."""
    length, floor = 0, 1
    for step in range(2 * count - 1):
        k = min(step, 2 * count - 2 - step)
        if step == count:
            floor = length
        while length > floor:
            i, j = chain[length - 2], chain[length - 1]
            a = (y[j] - y[i]) * shrink[1] * ((x[k] - x[j]) * shrink[0])
            b = (y[k] - y[j]) * shrink[1] * ((x[j] - x[i]) * shrink[0])
            if b - a > (abs(a) + abs(b)) * tolerance:
                break
            length -= 1
        chain[length] = k
        length += 1
    return length - 1


@inline
def _centroid(samples: Pointer, stride: int, chain: Pointer, length: int, shrink: tuple[float, float]) -> Triple:
    # Thirds, halves and a running mean keep the largest numbers from overflowing.
    total, mean = 0.0, triple(samples + chain[0], stride)
    apex = times(mean, 1 / 3)
    for i in range(2, length):
        a = times(triple(samples + chain[i - 1], stride), 1 / 3)
        b = times(triple(samples + chain[i], stride), 1 / 3)
        u, v = minus(a, apex), minus(b, apex)
        area = abs(u[0] * shrink[0] * (v[1] * shrink[1]) - u[1] * shrink[1] * (v[0] * shrink[0]))
        if 0 < area < inf:
            total += area
            middle = moved(moved(triple(samples + chain[0], stride), u, 1.0), v, 1.0)
            half_step = times(minus(times(middle, 0.5), times(mean, 0.5)), area / total)
            mean = moved(moved(mean, half_step, 1.0), half_step, 1.0)
    return mean
