"""Oja's median by triangle areas in space (Welk, equation 56), for samples that are not coplanar.

The cost is a weighted sum of distances to the lines through pairs of samples. It has one minimiser and no
closed form. Newton's method follows the minimiser of the sum of hypot(distance, blur) as the blur shrinks.
"""

from math import inf
from math import sqrt as scalar_sqrt

from ...runtime.compiler import inline, routine
from ...runtime.lanes import Pointer
from ...runtime.simd import lane_sum, load, select, sqrt, store
from .algebra import (
    Real,
    Triple,
    add_scaled,
    as_integers,
    cross,
    dot,
    load_triple,
    load_triples,
    max_norm,
    minus,
    store_triple,
    times,
)
from .budget import LANES
from .frame import SCALES, SIMPLEX, slack_for
from .samples import POINTS, WEIGHT

# The table of lines has three columns of unit direction, three of its moment about the origin, and one of weight.
_MOMENT = 3
_LINE_WEIGHT = 6

_BLUR_RATIO = 1 / 8
_LEAST_BLUR = 2.0**-42
_MOST_STEPS = 40
_ROUNDING = 2.0**-50
_TINY = 2.0**-200


@routine
def least_area_median(
    samples: Pointer, stride: int, count: int, frame: Pointer, noise: float, table: Pointer
) -> Triple:
    """Return the point, in the data's coordinates, with the least sum of triangle areas with the pairs of samples.

    The frame must have been found, and its homogeneous coordinates are overwritten. `table` is scratch for the lines.
    """
    origin = load_triple(samples + as_integers(frame)[SIMPLEX], stride)
    points = samples + POINTS * stride
    scale = max_norm(load_triple(frame + SCALES, 1))
    # With the main direction along x, the small parts of a thin set's Hessian are not lost in large ones.
    x = _normalised(load_triple(frame, 1))
    y = _normalised(cross(cross(x, _normalised(load_triple(frame + 3, 1))), x))
    z = cross(x, y)
    for i in range(count):
        offset = times(minus(load_triple(samples + i, stride), origin), 1 / scale)
        store_triple(points + i, stride, (dot(offset, x), dot(offset, y), dot(offset, z)))
    rows, total = _tabulate_lines(points, samples + WEIGHT * stride, stride, count, table)

    point = 0.0, 0.0, 0.0
    blur = _evaluate(table, rows, point, _TINY)[0] / total
    least_blur = min(blur, 1.0) * _LEAST_BLUR
    point = previous = _minimise(table, rows, point, blur, total)
    while least_blur < blur < inf:
        blur *= _BLUR_RATIO
        # Near a line or a sample, the minimiser moves in proportion to the blur.
        guess = add_scaled(point, minus(point, previous), _BLUR_RATIO)
        point, previous = _minimise(table, rows, guess, blur, total), point
    point = add_scaled(point, minus(point, previous), _BLUR_RATIO / (1 - _BLUR_RATIO))

    # If the minimiser cannot be told from the nearest sample, that sample is returned exactly.
    nearest = 0
    least = inf
    for i in range(count):
        distance = max_norm(minus(load_triple(points + i, stride), point))
        nearest = select(distance < least, i, nearest)
        least = min(least, distance)
    at_sample = _evaluate(table, rows, load_triple(points + nearest, stride), _TINY)[0]
    at_point = _evaluate(table, rows, point, _TINY)[0]
    is_apart = least > 2.0**-16 or (least > slack_for(noise, 1.0) and at_point < at_sample * (1 - _ROUNDING))
    if is_apart and least < inf:
        return add_scaled(origin, add_scaled(add_scaled(times(x, point[0]), y, point[1]), z, point[2]), scale)
    return load_triple(samples + nearest, stride)


@inline
def _tabulate_lines(points: Pointer, weights: Pointer, stride: int, count: int, table: Pointer) -> tuple[int, float]:
    """Fill `table` with the line through each pair of points, and return their number and total weight.

    A line's weight is the product of its two points' weights and the distance between them.
    """
    rows = count * (count - 1) // 2
    table_stride = rows + LANES
    row = 0
    total = 0.0
    for i in range(count):
        for j in range(i):
            a, b = load_triple(points + i, stride), load_triple(points + j, stride)
            along = minus(b, a)
            base = max(scalar_sqrt(dot(along, along)), _TINY)
            along = times(along, 1 / base)
            near = a if max_norm(a) < max_norm(b) else b
            store_triple(table + row, table_stride, along)
            store_triple(table + _MOMENT * table_stride + row, table_stride, cross(along, near))
            table[_LINE_WEIGHT * table_stride + row] = weight = weights[i] * weights[j] * base
            row += 1
            total += weight
    for column in range(_LINE_WEIGHT + 1):
        store(table + column * table_stride + rows, Real(0.0))
    return rows, total


@routine
def _minimise(table: Pointer, rows: int, point: Triple, blur: float, total: float) -> Triple:
    """Return the minimiser of the cost at one `blur`, by Newton's method from `point`.

    A step that does not lower the cost enough is shortened. `total` is the weight of all the lines.
    """
    cost, step, decrease = _evaluate(table, rows, point, blur)
    step_length = 1.0
    for _ in range(_MOST_STEPS):
        if not decrease > 0:
            break
        trial = add_scaled(point, step, step_length)
        if decrease < 2.0**-12 * blur * total / rows:
            return trial
        new_cost, new_step, new_decrease = _evaluate(table, rows, trial, blur)
        if new_cost <= cost * (1 + _ROUNDING) - 0.1 * step_length * decrease:
            point = trial
            cost = new_cost
            step = new_step
            decrease = new_decrease
            step_length = min(4 * step_length, 1.0)
        else:
            step_length /= 3
    return point


@routine
def _evaluate(table: Pointer, rows: int, point: Triple, blur: float) -> tuple[float, Triple, float]:
    """Return the blurred cost at a point, Newton's step from there, and how fast the cost falls along that step."""
    table_stride = rows + LANES
    zero = Real(0.0)
    cost = zero
    gradient = first_row = other_rows = zero, zero, zero
    for row in range(0, rows, LANES):
        along = load_triples(table + row, table_stride)
        weight = load(table + _LINE_WEIGHT * table_stride + row, LANES)
        across = minus(cross(along, point), load_triples(table + _MOMENT * table_stride + row, table_stride))
        distance = sqrt(dot(across, across) + blur * blur)
        inverse_distance = 1.0 / distance
        across = times(across, inverse_distance)
        cost += weight * distance
        gradient = add_scaled(gradient, cross(across, along), weight)
        # The distance curves across the line of sight, and in the blur also along it.
        stiffness = weight * inverse_distance
        (a, b, c) = across
        (x, y, z) = along
        softness = stiffness * (blur * inverse_distance) * (blur * inverse_distance)
        first_row = add_scaled(add_scaled(first_row, across, a * stiffness), (y * y + z * z, -x * y, -x * z), softness)
        other_rows = add_scaled(other_rows, (b * b, b * c, c * c), stiffness)
        other_rows = add_scaled(other_rows, (x * x + z * z, -y * z, x * x + y * y), softness)
    slope = _lane_sums(gradient)
    step = _solve_symmetric(_lane_sums(first_row), _lane_sums(other_rows), times(slope, -1.0))
    return lane_sum(cost), step, -dot(slope, step)


@inline
def _normalised(a: Triple) -> Triple:
    """Return `a` scaled to length 1. It is first divided by its largest part, so that no square overflows."""
    a = times(a, 1 / max_norm(a))
    return times(a, 1 / scalar_sqrt(dot(a, a)))


@inline
def _lane_sums(a: Triple) -> Triple:
    return lane_sum(a[0]), lane_sum(a[1]), lane_sum(a[2])


@inline
def _solve_symmetric(first_row: Triple, other_rows: Triple, right: Triple) -> Triple:
    """Solve a positive definite 3x3 system by elimination, given its upper triangle as (xx, xy, xz), (yy, yz, zz)."""
    p, q = first_row[1] / first_row[0], first_row[2] / first_row[0]
    yy = other_rows[0] - p * first_row[1]
    yz = other_rows[1] - p * first_row[2]
    zz = other_rows[2] - q * first_row[2]
    y, z = right[1] - p * right[0], right[2] - q * right[0]
    z = (z - yz / yy * y) / (zz - yz / yy * yz)
    y = (y - yz * z) / yy
    return right[0] / first_row[0] - p * y - q * z, y, z
