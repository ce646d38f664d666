"""The table of hyperplanes through the samples, on which the Oja and half-space medians work.

A row is the function normal · p + offset of a point p in the frame's coordinates, with a weight. In two dimensions the
rows are lines, and the normal's third part is 0. Each row is scaled so that its rounding error is about the frame's
noise, even within a tight cluster. Times its weight, the absolute value of a row at a point is the weighted volume of
the simplex that the point makes with the row's samples.

The table ends with a vector of empty rows, so its stride is its number of rows plus LANES.
"""

from typing import Any, TypeAlias

from ...runtime.compiler import inline, routine
from ...runtime.lanes import Pointer, Vector
from ...runtime.simd import load, store
from .algebra import Real, Triple, add_scaled, cross, dot, load_triple, load_triples, max_norm, minus, times
from .budget import LANES
from .frame import ERROR, H
from .samples import POINTS, SCRATCH, WEIGHT

# The table's first three columns are the normal, and these follow.
OFFSET = 3
ROW_WEIGHT = 4
# In these two a solver gives a level to each open side of a row. The sides below some level are then cut away.
ABOVE = 5
BELOW = 6

Point: TypeAlias = tuple[Triple, Any, Any]
"""A homogeneous point, or a vector of them: its coordinates, its h and its rounding error."""

_TINY = 2.0**-200  # This spares a division by 0 for samples that rounding has put on the origin.


@routine
def lines_through_pairs(samples: Pointer, stride: int, count: int, table: Pointer) -> int:
    """Fill `table` with the line through each pair of samples, and return its number of rows."""
    rows = count * (count - 1) // 2
    row = 0
    points = samples + POINTS * stride
    masses = _masses(samples, stride, count)
    for i in range(count - 1):
        a, ha, error_a = point_at(points + i, stride)
        for j in range(i + 1, count, LANES):
            b, hb, error_b = _points_at(points + j, stride)
            error = (error_a + error_b) * 0.5 + _TINY
            x, y, offset = times(cross((a[0], a[1], ha), (b[0], b[1], hb)), 1.0 / error)
            _store_rows(table + row, rows, (x, y, Real(0.0)), offset, load(masses + j, LANES) * masses[i] * error)
            row += min(LANES, count - j)
    return _end_table(table, rows)


@routine
def planes_through_triples(samples: Pointer, stride: int, count: int, table: Pointer) -> int:
    """Fill `table` with the plane through each triple of samples, and return its number of rows."""
    rows = count * (count - 1) * (count - 2) // 6
    row = 0
    points = samples + POINTS * stride
    masses = _masses(samples, stride, count)
    for i in range(count - 2):
        for j in range(i + 1, count - 1):
            a = point_at(points + i, stride)
            b = point_at(points + j, stride)
            mass = masses[i] * masses[j]
            for k in range(j + 1, count, LANES):
                normal, offset, error = plane_through(a, b, _points_at(points + k, stride))
                _store_rows(table + row, rows, normal, offset, load(masses + k, LANES) * mass * error)
                row += min(LANES, count - k)
    return _end_table(table, rows)


@inline
def plane_through(first: Point, second: Point, third: Point) -> tuple[Triple, Any, Any]:
    """Return the normal and offset of the plane through three points, and the error that both were divided by."""
    (a, ha, error_a), (b, hb, error_b), (c, hc, error_c) = first, second, third
    norm_a, norm_b, norm_c = max_norm(a), max_norm(b), max_norm(c)
    error = (error_a * (norm_b + norm_c) + error_b * (norm_a + norm_c) + error_c * (norm_a + norm_b)) * 0.25 + _TINY
    moment = cross(a, b)
    inverse_error = 1.0 / error
    normal = add_scaled(cross(minus(times(b, ha), times(a, hb)), c), moment, hc)
    return times(normal, inverse_error), -dot(moment, c) * inverse_error, error


@inline
def point_at(points: Pointer, stride: int) -> Point:
    """Return the homogeneous point in the row at `points`."""
    return load_triple(points, stride), points[H * stride], points[ERROR * stride]


@inline
def _points_at(points: Pointer, stride: int) -> Point:
    """Return the homogeneous points in the LANES rows that start at `points`, as vectors."""
    return load_triples(points, stride), load(points + H * stride, LANES), load(points + ERROR * stride, LANES)


@inline
def _masses(samples: Pointer, stride: int, count: int) -> Pointer:
    """Return a scratch column of each sample's weight over its h, which undoes the shrinking of its coordinates."""
    masses = samples + (SCRATCH + 1) * stride
    for i in range(count):
        masses[i] = samples[WEIGHT * stride + i] / samples[(POINTS + H) * stride + i]
    store(masses + count, Real(0.0))  # Stale integers here would be denormal, and slow to multiply.
    return masses


@inline
def _store_rows(row: Pointer, rows: int, normal: Triple, offset: Vector, weight: Vector) -> None:
    """Write a vector of rows at `row`, in a table that has `rows` in all."""
    stride = rows + LANES
    store(row, normal[0])
    store(row + stride, normal[1])
    store(row + 2 * stride, normal[2])
    store(row + OFFSET * stride, offset)
    store(row + ROW_WEIGHT * stride, weight)


@inline
def _end_table(table: Pointer, rows: int) -> int:
    """Append the vector of empty rows to a table, and return `rows`."""
    zero = Real(0.0)
    _store_rows(table + rows, rows, (zero, zero, zero), zero, zero)
    return rows
