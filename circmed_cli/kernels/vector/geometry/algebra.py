"""Arithmetic on triples (x, y, z), whose parts may be single numbers or vectors of them, and access to tables.

A table is stored column by column, and its columns start `stride` numbers apart. So `table + i` points to row i, and a
stride of 1 reads three numbers that follow one another.
"""

from typing import Any, TypeAlias

from numba import types

from ...runtime.compiler import inline
from ...runtime.lanes import Pointer, Vector, vector
from ...runtime.pipeline import intrinsic
from ...runtime.simd import greatest_lane, lane_numbers, least_lane, load, select
from .budget import LANES

Triple: TypeAlias = tuple[Any, Any, Any]

# These make a vector of LANES copies of a number, or convert a vector of another type.
Real = vector("float64", LANES)
Integer = vector("int64", LANES)


@intrinsic
def as_integers(pointer: Any) -> Any:
    """Return a pointer to the same memory as int64, so that indices can be kept in the float64 scratch."""
    result = types.CPointer(types.int64)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.bitcast(values[0], context.get_value_type(result))

    return result(pointer), emit


@inline
def row_numbers(start: int) -> Vector:
    """Return the vector start, start + 1, ... as float64."""
    return Real(lane_numbers(LANES)) + start


@inline
def column_range(column: Pointer, count: int) -> tuple[float, float]:
    """Return the least and the greatest of the first `count` numbers of a column."""
    low = high = Real(column[0])
    for start in range(0, count, LANES):
        values = select(lane_numbers(LANES) < count - start, load(column + start, LANES), low)
        low, high = min(low, values), max(high, values)
    return least_lane(low), greatest_lane(high)


@inline
def load_triple(place: Pointer, stride: int) -> Triple:
    """Return three numbers that lie `stride` apart, such as the first three columns of a row."""
    return place[0], place[stride], place[2 * stride]


@inline
def store_triple(place: Pointer, stride: int, values: Triple) -> None:
    """Write three numbers `stride` apart, such as the first three columns of a row."""
    place[0], place[stride], place[2 * stride] = values


@inline
def load_triples(place: Pointer, stride: int) -> Triple:
    """Return a vector from each of three columns, for the LANES rows that start at `place`."""
    return load(place, LANES), load(place + stride, LANES), load(place + 2 * stride, LANES)


@inline
def minus(a: Triple, b: Triple) -> Triple:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@inline
def times(a: Triple, factor: Any) -> Triple:
    return a[0] * factor, a[1] * factor, a[2] * factor


@inline
def add_scaled(a: Triple, direction: Triple, step: Any) -> Triple:
    """Return a + step * direction."""
    return a[0] + direction[0] * step, a[1] + direction[1] * step, a[2] + direction[2] * step


@inline
def dot(a: Triple, b: Triple) -> Any:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inline
def cross(a: Triple, b: Triple) -> Triple:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inline
def max_norm(a: Triple) -> Any:
    """Return the greatest absolute value among the three parts."""
    return max(max(abs(a[0]), abs(a[1])), abs(a[2]))
