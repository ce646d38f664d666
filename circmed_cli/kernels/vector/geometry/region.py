"""The operations that convex polygons and polyhedra share. Either is a region, made by cutting down a box.

A region is an array of corners, and `corners` is their number. Each is CORNER_SIZE numbers long, and starts with x, y,
z and its height over the plane of the last cut. Corners may coincide: a region that has collapsed to a face, a segment
or a point lives on, since a corner is removed only when it lies more than the `slack` beyond a plane.
"""

from math import inf, sqrt
from typing import TypeAlias

from ...runtime.compiler import Function, inline, routine
from ...runtime.lanes import Pointer
from ...runtime.simd import bits, load, select, trailing_zeros
from .algebra import Real, Triple, add_scaled, cross, dot, load_triple, load_triples, minus, store_triple, times
from .budget import CORNER_SIZE, LANES
from .hyperplanes import ABOVE, BELOW, OFFSET

HEIGHT = 3
"""The offset of a corner's height among its numbers."""

Moments: TypeAlias = tuple[float, Triple, float, Triple]
"""A volume and its first moment, and an area and its first moment, each up to a constant factor."""

NO_MOMENTS = 0.0, (0.0, 0.0, 0.0), 0.0, (0.0, 0.0, 0.0)


@inline
def corner(region: Pointer, i: int) -> Triple:
    """Return the coordinates of corner i of a region."""
    return load_triple(region + i * CORNER_SIZE, 1)


@inline
def count_beyond(region: Pointer, corners: int, row: Pointer, stride: int, sign: float, slack: float) -> int:
    """Record each corner's height over a hyperplane, and return how many lie more than `slack` beyond it.

    `row` points into the table of hyperplanes. `sign` is 1 for the side above it, and -1 for the side below.
    """
    normal = times(load_triple(row, stride), sign)
    offset = row[OFFSET * stride] * sign
    beyond = 0
    for i in range(corners):
        region[i * CORNER_SIZE + HEIGHT] = height = dot(corner(region, i), normal) + offset
        beyond += height > slack
    return beyond


def make_trim(cut: Function) -> Function:
    """Build `trim` for polygons or for polyhedra, given their `cut`."""

    @routine
    def trim(region: Pointer, corners: int, table: Pointer, rows: int, limit: float, slack: float) -> int:
        """Cut from the region each side of the table's hyperplanes whose level is below `limit`.

        A side's level is in the column ABOVE or BELOW. Return the number of corners left.
        """
        stride = rows + LANES
        for start in range(0, rows, LANES):
            normal = load_triples(table + start, stride)
            offset = load(table + OFFSET * stride + start, LANES)
            low, high = Real(inf), Real(-inf)
            for i in range(corners):
                height = dot(normal, corner(region, i))
                low, high = min(low, height), max(high, height)
            above = (high + offset > slack) & (load(table + ABOVE * stride + start, LANES) < limit)
            below = (low + offset < -slack) & (load(table + BELOW * stride + start, LANES) < limit)
            sides = bits(above) | bits(below) << LANES
            while sides:
                side = trailing_zeros(sides)
                sides &= sides - 1
                row = table + start + side % LANES
                sign = select(side < LANES, 1.0, -1.0)
                # The region is known to exist, so only an earlier cut's rounding can put it all beyond.
                margin = slack / 16
                beyond = corners
                while beyond == corners:
                    margin *= 16
                    beyond = count_beyond(region, corners, row, stride, sign, margin)
                if beyond > 0:
                    corners = cut(region, corners, margin)
        return corners

    return trim


@inline
def store_crossing(place: Pointer, kept: Pointer, removed: Pointer) -> None:
    """Write to `place` the point at which the edge from a kept corner to a removed one meets the cutting plane."""
    start = load_triple(kept, 1)
    share = max(kept[HEIGHT] / (kept[HEIGHT] - removed[HEIGHT]), 0.0)
    store_triple(place, 1, add_scaled(start, minus(load_triple(removed, 1), start), share))


@inline
def mean_corner(region: Pointer, corners: int) -> Triple:
    """Return the mean of a region's corners."""
    total = 0.0, 0.0, 0.0
    for i in range(corners):
        total = add_scaled(total, corner(region, i), 1.0)
    return times(total, 1 / corners)


@routine
def farthest_corner(region: Pointer, corners: int, point: Triple) -> tuple[Triple, float]:
    """Return the corner of a region that lies farthest from a point, and its distance."""
    farthest = point
    greatest = 0.0
    for i in range(corners):
        away = minus(corner(region, i), point)
        if dot(away, away) > greatest:
            farthest = corner(region, i)
            greatest = dot(away, away)
    return farthest, sqrt(greatest)


@routine
def add_triangle(moments: Moments, apex: Triple, a: Triple, b: Triple, c: Triple) -> Moments:
    """Return `moments` with the surface triangle abc added, and the tetrahedron that joins it to `apex`.

    The apex is a point of the region, and the moments are taken about it.
    """
    a, b, c = minus(a, apex), minus(b, apex), minus(c, apex)
    normal = cross(minus(b, a), minus(c, a))
    total = add_scaled(add_scaled(a, b, 1.0), c, 1.0)
    volume = abs(dot(normal, a))
    area = sqrt(dot(normal, normal))
    return (
        moments[0] + volume,
        add_scaled(moments[1], total, volume / 4),
        moments[2] + area,
        add_scaled(moments[3], total, area / 3),
    )


@routine
def centroid_from(moments: Moments, region: Pointer, corners: int, slack: float) -> Triple:
    """Return a region's centroid, given its moments about its first corner.

    It is by volume if the region has one, by area if the region is flat, and otherwise the middle of a segment.
    """
    apex = corner(region, 0)
    end, _ = farthest_corner(region, corners, apex)
    other_end, length = farthest_corner(region, corners, end)
    volume, volume_moment, area, area_moment = moments
    if area <= 8 * slack * length:
        return add_scaled(times(end, 0.5), other_end, 0.5)
    if volume <= 4 * slack * area:
        return add_scaled(apex, area_moment, 1 / area)
    return add_scaled(apex, volume_moment, 1 / volume)
