"""The half-space median: the centroid of the region of greatest Tukey depth (Welk, Definition 31).

Give each open side of each hyperplane through samples a level: the weight that lies there. A point's
depth is the least level of the sides that it lies in, so the points of depth k or more are what is left
when all sides of a lower level are cut away.
"""

from math import inf
from typing import Any

from ...runtime.compiler import Function, routine
from ...runtime.lanes import Pointer
from ...runtime.simd import greatest_lane, least_lane, load, select, store
from .algebra import Triple, dot, row_numbers, spread, triple, triples
from .budget import CORNER, LANES, REGION
from .frame import slack_for
from .hyperplanes import ABOVE, BELOW
from .region import count_in_side, mean_corner, trimmer
from .samples import TIE, total_of

_MOST_PROBES = 500


def deepest(shape: Any, tabulate: Function) -> Function:
    """The solver for one dimension, given its module of regions and its table of hyperplanes."""
    box, cut, trim, centroid = shape.box, shape.cut, trimmer(shape.cut), shape.centroid

    @routine
    def solve(samples: Pointer, stride: int, count: int, noise: float, work: Pointer) -> Triple:
        region, best, table = work, work + REGION, work + 2 * REGION
        rows = tabulate(samples, stride, count, table)
        _weigh_sides(samples, stride, count, noise, table, rows)
        total, length = total_of(samples + 3 * stride, count), rows + LANES
        radius = _reach(samples, stride, count, total)
        tie, slack = TIE * total, slack_for(noise, radius)

        # Probe the middle of what may yet be deeper, and cut away the side that holds the probe back.
        corners = box(region, (0.0, 0.0, 0.0), radius)
        depth, best_corners = -inf, 0
        for _ in range(_MOST_PROBES):
            row, sign, level = _lowest_side(table, rows, mean_corner(region, corners), slack, tie)
            if level > depth + tie:
                depth, best_corners = level, corners
                for i in range(0, corners * CORNER, CORNER):
                    store(best + i, load(region + i, CORNER))
            beyond = count_in_side(region, corners, table + row, length, sign, slack)
            if not 0 < beyond < corners:
                break
            corners = cut(region, corners, slack)

        return centroid(best, trim(best, best_corners, table, rows, depth - tie, slack), slack)

    return solve


@routine
def _weigh_sides(samples: Pointer, stride: int, count: int, noise: float, table: Pointer, rows: int) -> None:
    weights, points, h = samples + 3 * stride, samples + 4 * stride, samples + 7 * stride
    length = rows + LANES
    for row in range(0, rows, LANES):
        normal, offset = triples(table + row, length), load(table + 3 * length + row, LANES)
        above = below = spread(0.0)
        for i in range(count):
            height = dot(normal, triple(points + i, stride)) + offset * h[i]
            above = select(height > noise, above + weights[i], above)
            below = select(height < -noise, below + weights[i], below)
        store(table + ABOVE * length + row, above)
        store(table + BELOW * length + row, below)


@routine
def _reach(samples: Pointer, stride: int, count: int, total: float) -> float:
    """The radius of a box round the deepest region, whose depth is at least a quarter of the weight."""
    radius = 2.0
    while True:
        outside = 0.0
        for i in range(count):
            outside += select(samples[7 * stride + i] * radius < 1.5, samples[3 * stride + i], 0.0)
        if outside < total / 5 or radius > 2.0**30:
            return 2 * radius
        radius *= 4


@routine
def _lowest_side(table: Pointer, rows: int, point: Triple, slack: float, tie: float) -> tuple[int, float, float]:
    """The row, sign and level of the lowest side that holds the point. Of equals, the one it is far in."""
    length = rows + LANES
    least, chosen = spread(inf), spread(0.0)
    for row in range(0, rows, LANES):
        height = dot(triples(table + row, length), point) + load(table + 3 * length + row, LANES)
        above, below = load(table + ABOVE * length + row, LANES), load(table + BELOW * length + row, LANES)
        level = select(height > 0.0, above, below) - min(abs(height), 1.0) * tie
        lower = (abs(height) > slack) & (level < least)
        least, chosen = select(lower, level, least), select(lower, row_numbers(row), chosen)
    row = int(greatest_lane(select(least == least_lane(least), chosen, 0.0)))
    is_above = dot(triple(table + row, length), point) + table[3 * length + row] > 0
    return row, select(is_above, 1.0, -1.0), table[select(is_above, ABOVE, BELOW) * length + row]
