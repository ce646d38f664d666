"""Least absolute deviations: the point that minimises the weighted sum of |row| over a table of hyperplanes.

The method is the simplex method. The walk stands where as many rows meet as there are dimensions, and these are its
basis. It lets go of one, and follows the edge that the others share as far as the cost falls, which is a weighted
median. Every other row has a sign, the side that the walk is on. Very many rows meet at a sample, so each is nudged by
a different tiny offset to keep the walk moving.
"""

from math import inf

from ...runtime.compiler import inline, routine
from ...runtime.lanes import Pointer, Vector
from ...runtime.simd import floor, greatest_lane, lane_sum, load, select, store
from .algebra import (
    Real,
    Triple,
    add_scaled,
    as_integers,
    dot,
    load_triple,
    load_triples,
    max_norm,
    row_numbers,
    store_triple,
    times,
)
from .budget import LANES
from .hyperplanes import ABOVE, BELOW, OFFSET, ROW_WEIGHT

# The walk keeps these columns in the table, after the hyperplanes' own. At its end, ABOVE and BELOW replace two.
_SIGN = 5  # The side of the row that the walk is on, or 0 for a row of the basis.
_STEP = 6  # How far along the current edge the row is crossed.
_GAIN = 7  # Half of what crossing the row adds to the slope of the cost.
_KEY = 8  # Scratch for the steps among which the weighted median is sought.

# The walk's state holds an edge for each row of the basis, along which only that row changes, by 1.
# From this offset on it holds the basis's rows, as integers. At first they are the coordinate planes, of no weight.
_BASIS = 9

_NUDGE = 2.0**-43
_MOST_STEPS = 300


@routine
def descend(table: Pointer, rows: int, dimension: int, noise: float, state: Pointer) -> tuple[Triple, bool]:
    """Return a point that minimises the table's cost, and whether other points tie with it.

    The columns ABOVE and BELOW receive levels. In a tie, the minimisers are what is left when the sides with a level of
    0 or less are cut away. `state` is scratch for 12 numbers.
    """
    stride = rows + LANES
    basis = as_integers(state + _BASIS)
    weights = table + ROW_WEIGHT * stride
    signs = table + _SIGN * stride
    for k in range(3):
        store_triple(state + 3 * k, 1, (1.0 * (k == 0), 1.0 * (k == 1), 1.0 * (k == 2)))
        basis[k] = rows
    point = 0.0, 0.0, 0.0
    least_slope = 4 * noise * _set_initial_signs(table, rows)
    gradient = _gradient(table, rows)

    for _ in range(_MOST_STEPS):
        # The row to leave the basis is the one along whose edge the cost falls most steeply.
        leaving = -1
        steepest = least_slope
        longest = 0.0
        for k in range(dimension):
            edge = load_triple(state + 3 * k, 1)
            fall = (abs(dot(gradient, edge)) - weights[basis[k]]) / max_norm(edge)
            longest = max(longest, max_norm(edge))
            fall = select(basis[k] == rows, fall + 2 * least_slope, fall)
            leaving = select(fall > steepest, k, leaving)
            steepest = max(steepest, fall)
        if leaving < 0:
            break
        edge = load_triple(state + 3 * leaving, 1)
        slope = dot(gradient, edge)
        sign = select(slope > 0, -1.0, 1.0)
        direction = times(edge, sign)
        fall = abs(slope) - weights[basis[leaving]]
        entering, step = _follow_edge(table, rows, point, direction, fall, noise, longest)
        if entering < 0:
            break
        point = add_scaled(point, direction, step)
        signs[basis[leaving]] = sign
        signs[entering] = 0.0
        basis[leaving] = entering
        # Pivot: each edge must again change only its own row of the basis.
        normal = load_triple(table + entering, stride)
        edge = times(edge, 1 / dot(normal, edge))
        for k in range(dimension):
            other = load_triple(state + 3 * k, 1)
            store_triple(state + 3 * k, 1, add_scaled(other, edge, -dot(normal, other)))
        store_triple(state + 3 * leaving, 1, edge)
        gradient = _gradient(table, rows)

    tied = False
    for k in range(dimension):
        edge = load_triple(state + 3 * k, 1)
        row = basis[k]
        # Stepping on to the row as it really lies undoes its nudge.
        point = add_scaled(point, edge, -dot(load_triple(table + row, stride), point) - table[OFFSET * stride + row])
        slope = dot(gradient, edge)
        if weights[row] - abs(slope) <= least_slope * max_norm(edge):
            signs[row] = select(slope > 0, -1.0, 1.0)
            tied = True
    for row in range(0, rows, LANES):
        sides = load(signs + row, LANES)
        store(table + ABOVE * stride + row, sides)
        store(table + BELOW * stride + row, -sides)
    return point, tied


@inline
def _nudged_offsets(table: Pointer, stride: int, row: int) -> Vector:
    """Return the offsets of the LANES rows from `row`, each moved by a tiny amount that depends only on its number."""
    numbers = row_numbers(row + 1)
    turns = numbers * 0.6180339887498949
    turns = (turns - floor(turns)) * (numbers + 0.4142135623730951)
    return load(table + OFFSET * stride + row, LANES) + (turns - floor(turns) - 0.5) * _NUDGE


@inline
def _set_initial_signs(table: Pointer, rows: int) -> float:
    """Set each row's sign to the side that the origin is on, and return a bound on the gradient of the cost."""
    stride = rows + LANES
    bound = Real(0.0)
    for row in range(0, rows, LANES):
        store(table + _SIGN * stride + row, select(_nudged_offsets(table, stride, row) > 0.0, 1.0, -1.0))
        bound += max_norm(load_triples(table + row, stride)) * load(table + ROW_WEIGHT * stride + row, LANES)
    return lane_sum(bound)


@routine
def _gradient(table: Pointer, rows: int) -> Triple:
    """Return the gradient of the cost of the rows outside the basis, given their signs."""
    stride = rows + LANES
    total = Real(0.0), Real(0.0), Real(0.0)
    for row in range(0, rows, LANES):
        signed_weight = load(table + ROW_WEIGHT * stride + row, LANES) * load(table + _SIGN * stride + row, LANES)
        total = add_scaled(total, load_triples(table + row, stride), signed_weight)
    return lane_sum(total[0]), lane_sum(total[1]), lane_sum(total[2])


@routine
def _follow_edge(
    table: Pointer, rows: int, point: Triple, direction: Triple, fall: float, noise: float, longest: float
) -> tuple[int, float]:
    """Go from `point` along `direction`, and return the row at which the cost stops falling and the step to it.

    `fall` is the rate at which the cost falls at first, and `longest` is the norm of the basis's longest edge. The rows
    that are crossed change their signs. The row is -1 if none lies ahead.
    """
    stride = rows + LANES
    parallel = noise * max_norm(direction)
    signs = table + _SIGN * stride
    steps = table + _STEP * stride
    gains = table + _GAIN * stride
    keys = table + _KEY * stride
    for row in range(0, rows, LANES):
        normal = load_triples(table + row, stride)
        rate = dot(normal, direction)
        height = dot(normal, point) + _nudged_offsets(table, stride, row)
        # A copy of a row in the basis must never enter it, and the basis's own errors tilt the direction.
        nearing = rate * load(signs + row, LANES) < (max_norm(normal) * longest + 1.0) * -parallel
        store(steps + row, select(nearing, max(-height / rate, 0.0), inf))
        store(gains + row, abs(rate) * load(table + ROW_WEIGHT * stride + row, LANES))
    ahead = _keep_between(steps, keys, gains, rows, -1.0, inf)
    if ahead == 0:
        return -1, 0.0
    step = _weighted_quantile(keys, gains, ahead, fall / 2)
    entering = Real(-1.0)
    for row in range(0, rows, LANES):
        distance = load(steps + row, LANES)
        sign = load(signs + row, LANES)
        store(signs + row, select(distance < step, -sign, sign))
        entering = select(distance == step, row_numbers(row), entering)
    return int(greatest_lane(entering)), step


@inline
def _keep_between(source: Pointer, keys: Pointer, gains: Pointer, count: int, low: float, high: float) -> int:
    """Copy those of `count` numbers in `source` that lie strictly between `low` and `high` to the front of `keys`.

    Their `gains` move to the front with them. Return how many were kept.
    """
    kept = 0
    for i in range(count):
        key = source[i]
        keys[kept], gains[kept] = key, gains[i]
        kept += (key > low) & (key < high)
    return kept


@inline
def _weighted_quantile(keys: Pointer, gains: Pointer, count: int, target: float) -> float:
    """Return the least key up to which the gains sum to `target`, by quickselect. Both arrays are overwritten."""
    pivot = 0.0
    while count > 0:
        a, b, c = keys[0], keys[count >> 1], keys[count - 1]
        pivot = max(min(a, b), min(max(a, b), c))
        before = through = 0.0
        for i in range(count):
            before += gains[i] * (keys[i] < pivot)
            through += gains[i] * (keys[i] <= pivot)
        earlier = before >= target
        if (not earlier) & (through >= target):
            break
        target -= select(earlier, 0.0, through)
        count = _keep_between(keys, keys, gains, count, select(earlier, -1.0, pivot), select(earlier, pivot, inf))
    return pivot
