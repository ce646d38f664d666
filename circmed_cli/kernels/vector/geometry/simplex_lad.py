"""The least weighted sum of absolute values of a table of hyperplanes, by the simplex method.

The walk stands where three rows meet, its basis. It lets go of one, and follows the edge that the others
share as far as the cost falls, which is a weighted median. Every other row has a sign, the side that the
walk is on. Very many rows meet at a sample, so each is nudged by its own trifle to keep the walk moving.
"""

from math import inf

from ...runtime.compiler import inline, routine
from ...runtime.lanes import Pointer, Vector
from ...runtime.simd import floor, greatest_lane, lane_sum, load, select, store
from .algebra import Triple, dot, integers, moved, put, row_numbers, size, spread, times, triple, triples
from .budget import LANES
from .hyperplanes import ABOVE, BELOW

_OFFSET, _WEIGHT, _SIGN, _STEP, _GAIN, _KEY = range(3, 9)

# The walk's state holds an edge for each row of the basis, along which only that row changes, by 1. Then:
_BASIS = 9  # Integers: the rows. The walk starts on the coordinate planes, which have no weight.

_NUDGE = 2.0**-43
_MOST_STEPS = 300


@routine
def descend(table: Pointer, rows: int, dimension: int, noise: float, state: Pointer) -> tuple[Triple, bool]:
    """A minimiser, and whether there are others.

    If there are, they are what is left when the sides with a level of 0 or less are cut away.
    """
    stride, basis = rows + LANES, integers(state + _BASIS)
    weights, signs = table + _WEIGHT * stride, table + _SIGN * stride
    for k in range(3):
        put(state + 3 * k, 1, (1.0 * (k == 0), 1.0 * (k == 1), 1.0 * (k == 2)))
        basis[k] = rows
    point = 0.0, 0.0, 0.0
    flat = 4 * noise * _choose_signs(table, rows)
    gradient = _gradient(table, rows)

    for _ in range(_MOST_STEPS):
        leaving, steepest, longest = -1, flat, 0.0
        for k in range(dimension):
            edge = triple(state + 3 * k, 1)
            fall = (abs(dot(gradient, edge)) - weights[basis[k]]) / size(edge)
            longest = max(longest, size(edge))
            fall = select(basis[k] == rows, fall + 2 * flat, fall)
            leaving, steepest = select(fall > steepest, k, leaving), max(steepest, fall)
        if leaving < 0:
            break
        edge = triple(state + 3 * leaving, 1)
        slope = dot(gradient, edge)
        sign = select(slope > 0, -1.0, 1.0)
        direction = times(edge, sign)
        fall = abs(slope) - weights[basis[leaving]]
        entering, step = _follow(table, rows, point, direction, fall, noise, longest)
        if entering < 0:
            break
        point = moved(point, direction, step)
        signs[basis[leaving]], signs[entering], basis[leaving] = sign, 0.0, entering
        normal = triple(table + entering, stride)
        edge = times(edge, 1 / dot(normal, edge))
        for k in range(dimension):
            other = triple(state + 3 * k, 1)
            put(state + 3 * k, 1, moved(other, edge, -dot(normal, other)))
        put(state + 3 * leaving, 1, edge)
        gradient = _gradient(table, rows)

    tied = False
    for k in range(dimension):
        edge, row = triple(state + 3 * k, 1), basis[k]
        # Stepping on to the row as it really lies undoes its nudge.
        point = moved(point, edge, -dot(triple(table + row, stride), point) - table[_OFFSET * stride + row])
        slope = dot(gradient, edge)
        if weights[row] - abs(slope) <= flat * size(edge):
            signs[row], tied = select(slope > 0, -1.0, 1.0), True
    for row in range(0, rows, LANES):
        sides = load(signs + row, LANES)
        store(table + ABOVE * stride + row, sides)
        store(table + BELOW * stride + row, -sides)
    return point, tied


@inline
def _nudged_offsets(table: Pointer, stride: int, row: int) -> Vector:
    numbers = row_numbers(row + 1)
    turns = numbers * 0.6180339887498949
    turns = (turns - floor(turns)) * (numbers + 0.4142135623730951)
    return load(table + _OFFSET * stride + row, LANES) + (turns - floor(turns) - 0.5) * _NUDGE


@inline
def _choose_signs(table: Pointer, rows: int) -> float:
    """Those at the origin. Gives a bound on the gradient."""
    stride, bound = rows + LANES, spread(0.0)
    for row in range(0, rows, LANES):
        store(table + _SIGN * stride + row, select(_nudged_offsets(table, stride, row) > 0.0, 1.0, -1.0))
        bound += size(triples(table + row, stride)) * load(table + _WEIGHT * stride + row, LANES)
    return lane_sum(bound)


@routine
def _gradient(table: Pointer, rows: int) -> Triple:
    stride = rows + LANES
    total = spread(0.0), spread(0.0), spread(0.0)
    for row in range(0, rows, LANES):
        pull = load(table + _WEIGHT * stride + row, LANES) * load(table + _SIGN * stride + row, LANES)
        total = moved(total, triples(table + row, stride), pull)
    return lane_sum(total[0]), lane_sum(total[1]), lane_sum(total[2])


@routine
def _follow(
    table: Pointer, rows: int, point: Triple, direction: Triple, fall: float, noise: float, longest: float
) -> tuple[int, float]:
    """The row at which the cost stops falling, and the step to it. The rows crossed change their signs."""
    stride, parallel = rows + LANES, noise * size(direction)
    signs, steps = table + _SIGN * stride, table + _STEP * stride
    gains, keys = table + _GAIN * stride, table + _KEY * stride
    for row in range(0, rows, LANES):
        normal = triples(table + row, stride)
        rate, height = dot(normal, direction), dot(normal, point) + _nudged_offsets(table, stride, row)
        # A copy of a row in the basis must never enter it, and the basis's own errors tilt the direction.
        nearing = rate * load(signs + row, LANES) < (size(normal) * longest + 1.0) * -parallel
        store(steps + row, select(nearing, max(-height / rate, 0.0), inf))
        store(gains + row, abs(rate) * load(table + _WEIGHT * stride + row, LANES))
    ahead = _keep_between(steps, keys, gains, rows, -1.0, inf)
    if ahead == 0:
        return -1, 0.0
    step = _weighted_quantile(keys, gains, ahead, fall / 2)
    entering = spread(-1.0)
    for row in range(0, rows, LANES):
        distance, sign = load(steps + row, LANES), load(signs + row, LANES)
        store(signs + row, select(distance < step, -sign, sign))
        entering = select(distance == step, row_numbers(row), entering)
    return int(greatest_lane(entering)), step


@inline
def _keep_between(source: Pointer, keys: Pointer, gains: Pointer, count: int, low: float, high: float) -> int:
    kept = 0
    for i in range(count):
        key = source[i]
        keys[kept], gains[kept] = key, gains[i]
        kept += (key > low) & (key < high)
    return kept


@inline
def _weighted_quantile(keys: Pointer, gains: Pointer, count: int, target: float) -> float:
    """The least key at which the gains so far reach the target, by quickselect."""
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
