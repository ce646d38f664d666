"""The table of samples: the distinct points of a set, with their weights, in lexicographic order.

Everything later starts from this table, so no answer depends on the order in which the points arrive. Throughout the
package `samples` points to it, `count` is its number of rows, and `stride` is the distance between its columns.
"""

from ...runtime.compiler import inline, routine
from ...runtime.lanes import Pointer, Vector
from ...runtime.simd import lane_numbers, lane_sum, load, select, store
from .algebra import Integer, Triple, add_scaled, as_integers, load_triple, store_triple, times
from .budget import LANES

# The table's first three columns are x, y and z, and these follow.
WEIGHT = 3
POINTS = 4  # Four columns of homogeneous coordinates, which `frame.find_frame` writes.
SCRATCH = 8  # Four columns of scratch.

TIE = 2.0**-40
"""Sums of weights that differ by less than this share of the total count as equal."""

_MOST_FOR_COUNTING = 96  # Up to here, comparing all pairs in vectors beats a sort.


@routine
def to_columns(points: Pointer, weights: Pointer, count: int, channels: int, table: Pointer, stride: int) -> None:
    """Copy points, float64[count, channels], and weights, float64[count], into the first four columns of `table`.

    With two channels, z is 0. The weights are scaled so that the greatest is 1, which makes equal weights as good as
    none.
    """
    heaviest = 0.0
    for i in range(count):
        heaviest = max(heaviest, weights[i])
    for i in range(count):
        row = points + i * channels
        store_triple(table + i, stride, (row[0], row[1], row[2] if channels == 3 else 0.0))
        table[WEIGHT * stride + i] = weights[i] / heaviest


@routine
def sort_and_merge(
    columns: Triple, weights: Pointer, count: int, samples: Pointer, stride: int, scratch: Pointer
) -> int:
    """Sort points into the table `samples`, adding up the weights of repeats, and return how many are distinct.

    `columns` are pointers to the `count` values of x, y and z. `scratch` is two columns long.
    """
    order = as_integers(scratch)
    x, y, z = columns
    if count > _MOST_FOR_COUNTING:
        _order_by_heap(columns, count, order)
    elif _rank_if_distinct(x, count, order):
        for i in range(count):
            store_triple(samples + order[i], stride, (x[i], y[i], z[i]))
            samples[WEIGHT * stride + order[i]] = weights[i]
        return count
    else:
        _order_by_counting(columns, count, order)
    last = -1
    total = 0.0
    previous = order[0]
    for rank in range(count):
        i = order[rank]
        is_new = (rank == 0) | (x[i] != x[previous]) | (y[i] != y[previous]) | (z[i] != z[previous])
        last += is_new
        total = select(is_new, 0.0, total) + weights[i]
        store_triple(samples + last, stride, (x[i], y[i], z[i]))
        samples[WEIGHT * stride + last] = total
        previous = i
    return last + 1


@inline
def column_sum(column: Pointer, count: int) -> float:
    """Return the sum of the first `count` numbers of a column."""
    total = 0.0
    for i in range(count):
        total += column[i]
    return total


@routine
def median_of_line(samples: Pointer, stride: int, count: int) -> Triple:
    """Return the weighted median of collinear samples, or the midpoint of two that tie.

    On a line, this is the Oja, half-space and hull-stripping median alike.
    """
    weights = samples + WEIGHT * stride
    total = column_sum(weights, count)
    middle = 0
    weight_so_far = weights[0]
    while weight_so_far < (0.5 - TIE) * total:
        middle += 1
        weight_so_far += weights[middle]
    point = load_triple(samples + middle, stride)
    if weight_so_far > (0.5 + TIE) * total:
        return point
    return add_scaled(times(point, 0.5), load_triple(samples + middle + 1, stride), 0.5)


@inline
def ranks_among(values: Vector, column: Pointer, count: int) -> Vector:
    """Return, for each lane of `values`, how many of the first `count` numbers of a column lie below it."""
    ranks = Integer(0)
    for i in range(count):
        ranks += select(values > column[i], Integer(1), 0)
    return ranks


@inline
def _rank_if_distinct(column: Pointer, count: int, ranks: Pointer) -> bool:
    """Write the rank of each number of a column to the int64 `ranks`, and return whether all are distinct."""
    total = Integer(0)
    for start in range(0, count, LANES):
        below = ranks_among(load(column + start, LANES), column, count)
        store(ranks + start, below)
        total += select(lane_numbers(LANES) < count - start, below, 0)
    # Equal values share the lowest of their ranks, so only distinct ones have ranks that sum to 0 + 1 + 2 + ...
    return 2 * lane_sum(total) == count * (count - 1)


@inline
def _order_by_counting(columns: Triple, count: int, order: Pointer) -> None:
    """Write the indices that sort the points to the int64 `order`, by counting the points before each.

    `order` needs room for twice `count` and a vector more.
    """
    x, y, z = columns
    places = order + count
    one = Integer(1)
    for start in range(0, count, LANES):
        xs, ys, zs = load(x + start, LANES), load(y + start, LANES), load(z + start, LANES)
        rows = Integer(lane_numbers(LANES)) + start
        ranks = Integer(0)
        for i in range(count):
            after = (zs > z[i]) | ((zs == z[i]) & (rows > i))
            after = (ys > y[i]) | ((ys == y[i]) & after)
            ranks += select((xs > x[i]) | ((xs == x[i]) & after), one, 0)
        store(places + start, ranks)
    for i in range(count):
        order[places[i]] = i


@inline
def _precedes(columns: Triple, i: int, j: int) -> bool:
    """Return whether point i comes before point j in lexicographic order."""
    x, y, z = columns
    if x[i] != x[j]:
        return x[i] < x[j]
    if y[i] != y[j]:
        return y[i] < y[j]
    return z[i] < z[j]


@inline
def _order_by_heap(columns: Triple, count: int, order: Pointer) -> None:
    """Write the indices that sort the points to the int64 `order`, by heapsort."""
    for i in range(count):
        order[i] = i
    # The first count // 2 steps build the heap, and each of the others takes its greatest.
    for step in range(count + count // 2 - 1, 0, -1):
        parent = max(step - count, 0)
        end = min(step, count)
        if step < count:
            order[0], order[end] = order[end], order[0]
        sinking = order[parent]
        while 2 * parent + 1 < end:
            child = 2 * parent + 1
            child += _precedes(columns, order[child], order[min(child + 1, end - 1)])
            if not _precedes(columns, sinking, order[child]):
                break
            order[parent] = order[child]
            parent = child
        order[parent] = sinking
