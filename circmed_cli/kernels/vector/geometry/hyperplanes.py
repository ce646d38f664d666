"""The table of hyperplanes through samples: three columns of normal, then offset and weight.

In two dimensions they are lines, and the normal's third part is 0. Each row is scaled so that its rounding
error is about the frame's noise, even within a tight cluster. Times its weight, the absolute value of a row
at a point is the weighted volume of the simplex that the point makes with the row's samples.
The table ends with a vector of empty rows.
"""

from typing import Any, TypeAlias

from ...runtime.compiler import inline, routine
from ...runtime.lanes import Pointer, Vector
from ...runtime.simd import load, store
from .algebra import Triple, cross, dot, minus, moved, size, spread, times, triple, triples
from .budget import LANES
from .frame import DOUBT

ABOVE, BELOW = 5, 6
"""The columns in which a solver gives a level to each open side of a row, saying which to cut away."""

Point: TypeAlias = tuple[Triple, Any, Any]
"""Homogeneous coordinates, their h and their doubt."""

_TINY = 2.0**-200  # For samples that rounding has put on the origin.


@routine
def lines_through_pairs(samples: Pointer, stride: int, count: int, table: Pointer) -> int:
    """Fill the table, and give its number of rows. Its stride is that plus `LANES`."""
    rows, row = count * (count - 1) // 2, 0
    points, masses = samples + 4 * stride, _masses(samples, stride, count)
    for i in range(count - 1):
        a, ha, doubt_a = point_at(points + i, stride)
        for j in range(i + 1, count, LANES):
            b, hb, doubt_b = _points_at(points + j, stride)
            error = (doubt_a + doubt_b) * 0.5 + _TINY
            x, y, offset = times(cross((a[0], a[1], ha), (b[0], b[1], hb)), 1.0 / error)
            _write(table + row, rows, (x, y, spread(0.0)), offset, load(masses + j, LANES) * masses[i] * error)
            row += min(LANES, count - j)
    return _close(table, rows)


@routine
def planes_through_triples(samples: Pointer, stride: int, count: int, table: Pointer) -> int:
    """As `lines_through_pairs`, in three dimensions."""
    rows, row = count * (count - 1) * (count - 2) // 6, 0
    points, masses = samples + 4 * stride, _masses(samples, stride, count)
    for i in range(count - 2):
        for j in range(i + 1, count - 1):
            a, b, mass = point_at(points + i, stride), point_at(points + j, stride), masses[i] * masses[j]
            for k in range(j + 1, count, LANES):
                normal, offset, error = join(a, b, _points_at(points + k, stride))
                _write(table + row, rows, normal, offset, load(masses + k, LANES) * mass * error)
                row += min(LANES, count - k)
    return _close(table, rows)


@inline
def join(first: Point, second: Point, third: Point) -> tuple[Triple, Any, Any]:
    """The normal and offset of the plane through three points, and what they were divided by."""
    (a, ha, doubt_a), (b, hb, doubt_b), (c, hc, doubt_c) = first, second, third
    sa, sb, sc = size(a), size(b), size(c)
    error = (doubt_a * (sb + sc) + doubt_b * (sa + sc) + doubt_c * (sa + sb)) * 0.25 + _TINY
    moment, shrink = cross(a, b), 1.0 / error
    normal = moved(cross(minus(times(b, ha), times(a, hb)), c), moment, hc)
    return times(normal, shrink), -dot(moment, c) * shrink, error


@inline
def point_at(points: Pointer, stride: int) -> Point:
    return triple(points, stride), points[3 * stride], points[DOUBT * stride]


@inline
def _points_at(points: Pointer, stride: int) -> Point:
    return triples(points, stride), load(points + 3 * stride, LANES), load(points + DOUBT * stride, LANES)


@inline
def _masses(samples: Pointer, stride: int, count: int) -> Pointer:
    """Each weight over its h, which undoes the shrinking of homogeneous coordinates."""
    masses = samples + 9 * stride
    for i in range(count):
        masses[i] = samples[3 * stride + i] / samples[7 * stride + i]
    store(masses + count, spread(0.0))  # Stale integers here would be denormal, and slow to multiply.
    return masses


@inline
def _write(row: Pointer, rows: int, normal: Triple, offset: Vector, weight: Vector) -> None:
    stride = rows + LANES
    store(row, normal[0])
    store(row + stride, normal[1])
    store(row + 2 * stride, normal[2])
    store(row + 3 * stride, offset)
    store(row + 4 * stride, weight)


@inline
def _close(table: Pointer, rows: int) -> int:
    zero = spread(0.0)
    _write(table + rows, rows, (zero, zero, zero), zero, zero)
    return rows
