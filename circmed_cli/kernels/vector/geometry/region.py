"""What convex polygons and polyhedra share.

A region is a run of corners, each `CORNER` numbers long and starting with x, y, z and its height over the
plane of the last cut. Corners may coincide: a region that has collapsed to a face, a segment or a point
lives on, since a corner goes only when it lies more than the slack beyond a plane.
"""

from math import inf, sqrt
from typing import TypeAlias

from ...runtime.compiler import Function, inline, routine
from ...runtime.lanes import Pointer
from ...runtime.simd import bits, load, select, trailing_zeros
from .algebra import Triple, cross, dot, minus, moved, put, spread, times, triple, triples
from .budget import CORNER, LANES
from .hyperplanes import ABOVE, BELOW

HEIGHT = 3

Moments: TypeAlias = tuple[float, Triple, float, Triple]
"""A volume and its first moment, and an area and its first moment, each up to a constant factor."""

NO_MOMENTS = 0.0, (0.0, 0.0, 0.0), 0.0, (0.0, 0.0, 0.0)


@inline
def corner(region: Pointer, i: int) -> Triple:
    return triple(region + i * CORNER, 1)


@inline
def count_in_side(region: Pointer, corners: int, row: Pointer, stride: int, sign: float, slack: float) -> int:
    """Note each corner's height in one side of a table's row, and count those that a cut would remove."""
    normal, offset, beyond = times(triple(row, stride), sign), row[3 * stride] * sign, 0
    for i in range(corners):
        region[i * CORNER + HEIGHT] = height = dot(corner(region, i), normal) + offset
        beyond += height > slack
    return beyond


def trimmer(cut: Function) -> Function:
    """`trim` for the regions that `cut` works on."""

    @routine
    def trim(region: Pointer, corners: int, table: Pointer, rows: int, limit: float, slack: float) -> int:
        """Cut away every side whose level is under the limit. Gives the number of corners left."""
        stride = rows + LANES
        for start in range(0, rows, LANES):
            normal, offset = triples(table + start, stride), load(table + 3 * stride + start, LANES)
            low, high = spread(inf), spread(-inf)
            for i in range(corners):
                height = dot(normal, corner(region, i))
                low, high = min(low, height), max(high, height)
            above = (high + offset > slack) & (load(table + ABOVE * stride + start, LANES) < limit)
            below = (low + offset < -slack) & (load(table + BELOW * stride + start, LANES) < limit)
            sides = bits(above) | bits(below) << LANES
            while sides:
                side, sides = trailing_zeros(sides), sides & (sides - 1)
                row, sign = table + start + side % LANES, select(side < LANES, 1.0, -1.0)
                # The region is known to exist, so only an earlier cut's rounding can put it all beyond.
                margin, beyond = slack / 16, corners
                while beyond == corners:
                    margin *= 16
                    beyond = count_in_side(region, corners, row, stride, sign, margin)
                if beyond > 0:
                    corners = cut(region, corners, margin)
        return corners

    return trim


@inline
def put_crossing(place: Pointer, kept: Pointer, lost: Pointer) -> None:
    """Write the point at which the edge between two corners meets the plane."""
    start = triple(kept, 1)
    share = max(kept[HEIGHT] / (kept[HEIGHT] - lost[HEIGHT]), 0.0)
    put(place, 1, moved(start, minus(triple(lost, 1), start), share))


@inline
def mean_corner(region: Pointer, corners: int) -> Triple:
    total = 0.0, 0.0, 0.0
    for i in range(corners):
        total = moved(total, corner(region, i), 1.0)
    return times(total, 1 / corners)


@routine
def farthest_corner(region: Pointer, corners: int, point: Triple) -> tuple[Triple, float]:
    """The corner that lies farthest from a point, and how far."""
    farthest, greatest = point, 0.0
    for i in range(corners):
        away = minus(corner(region, i), point)
        if dot(away, away) > greatest:
            farthest, greatest = corner(region, i), dot(away, away)
    return farthest, sqrt(greatest)


@routine
def add_triangle(moments: Moments, apex: Triple, a: Triple, b: Triple, c: Triple) -> Moments:
    """Add a triangle of the surface, and the tetrahedron that joins it to a point of the region."""
    a, b, c = minus(a, apex), minus(b, apex), minus(c, apex)
    normal, total = cross(minus(b, a), minus(c, a)), moved(moved(a, b, 1.0), c, 1.0)
    volume, area = abs(dot(normal, a)), sqrt(dot(normal, normal))
    return (
        moments[0] + volume,
        moved(moments[1], total, volume / 4),
        moments[2] + area,
        moved(moments[3], total, area / 3),
    )


@routine
def centroid_from(moments: Moments, region: Pointer, corners: int, slack: float) -> Triple:
    """By volume, area or length, whichever the region has. The moments are about its first corner."""
    apex = corner(region, 0)
    end, _ = farthest_corner(region, corners, apex)
    other_end, length = farthest_corner(region, corners, end)
    volume, volume_moment, area, area_moment = moments
    if area <= 8 * slack * length:
        return moved(times(end, 0.5), other_end, 0.5)
    if volume <= 4 * slack * area:
        return moved(apex, area_moment, 1 / area)
    return moved(apex, volume_moment, 1 / volume)
