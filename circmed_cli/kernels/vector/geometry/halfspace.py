"""The half-space median: the centroid of the region of greatest Tukey depth (Welk, Definition 31).

Give each open side of each hyperplane through samples a level: the weight that lies there. A point's
depth is the least level of the sides that it lies in, so the points of depth k or more are what is left
when all sides of a lower level are cut away.
"""

from math import inf
from types import ModuleType

from ...runtime.compiler import Function, routine
from ...runtime.lanes import Pointer
from ...runtime.simd import greatest_lane, least_lane, load, select, store
from .algebra import Real, Triple, dot, load_triple, load_triples, row_numbers
from .budget import CORNER_SIZE, LANES, REGION_SIZE
from .frame import H, slack_for
from .hyperplanes import ABOVE, BELOW, OFFSET
from .region import count_beyond, make_trim, mean_corner
from .samples import POINTS, TIE, WEIGHT, column_sum

_MOST_PROBES = 500


def halfspace_solver(shape: ModuleType, tabulate: Function) -> Function:
    """Build the solver of the half-space median in two or in three dimensions.

    `shape` is the module `polygon` or `polyhedron`, and `tabulate` is the function of `hyperplanes` that fills the
    table in the same dimension.
    """
    box = shape.box
    cut = shape.cut
    trim = make_trim(shape.cut)
    centroid = shape.centroid

    @routine
    def solve(samples: Pointer, stride: int, count: int, noise: float, work: Pointer) -> Triple:
        """Return the median in the frame's coordinates. `find_frame` must have run, and gives the `noise`.

        `work` is scratch for two regions, followed by the table of hyperplanes.
        """
        region = work
        best = work + REGION_SIZE
        table = work + 2 * REGION_SIZE
        rows = tabulate(samples, stride, count, table)
        _weigh_sides(samples, stride, count, noise, table, rows)
        total = column_sum(samples + WEIGHT * stride, count)
        table_stride = rows + LANES
        radius = _enclosing_radius(samples, stride, count, total)
        tie = TIE * total
        slack = slack_for(noise, radius)

        # Probe the middle of what may yet be deeper, and cut away the side that holds the probe back.
        corners = box(region, (0.0, 0.0, 0.0), radius)
        depth = -inf
        best_corners = 0
        for _ in range(_MOST_PROBES):
            row, sign, level = _lowest_side(table, rows, mean_corner(region, corners), slack, tie)
            if level > depth + tie:
                depth = level
                best_corners = corners
                for i in range(0, corners * CORNER_SIZE, CORNER_SIZE):
                    store(best + i, load(region + i, CORNER_SIZE))
            beyond = count_beyond(region, corners, table + row, table_stride, sign, slack)
            if not 0 < beyond < corners:
                break
            corners = cut(region, corners, slack)

        return centroid(best, trim(best, best_corners, table, rows, depth - tie, slack), slack)

    return solve


@routine
def _weigh_sides(samples: Pointer, stride: int, count: int, noise: float, table: Pointer, rows: int) -> None:
    """Write the weight of the samples strictly above and strictly below each hyperplane to its ABOVE and BELOW."""
    weights = samples + WEIGHT * stride
    points = samples + POINTS * stride
    h = samples + (POINTS + H) * stride
    table_stride = rows + LANES
    for row in range(0, rows, LANES):
        normal = load_triples(table + row, table_stride)
        offset = load(table + OFFSET * table_stride + row, LANES)
        above = below = Real(0.0)
        for i in range(count):
            height = dot(normal, load_triple(points + i, stride)) + offset * h[i]
            above = select(height > noise, above + weights[i], above)
            below = select(height < -noise, below + weights[i], below)
        store(table + ABOVE * table_stride + row, above)
        store(table + BELOW * table_stride + row, below)


@routine
def _enclosing_radius(samples: Pointer, stride: int, count: int, total: float) -> float:
    """Return the radius of a box round the frame's origin that holds the deepest region.

    That region's depth is at least a quarter of the `total` weight, so the box need only leave less than that outside.
    """
    radius = 2.0
    while True:
        outside = 0.0
        for i in range(count):
            outside += select(samples[(POINTS + H) * stride + i] * radius < 1.5, samples[WEIGHT * stride + i], 0.0)
        if outside < total / 5 or radius > 2.0**30:
            return 2 * radius
        radius *= 4


@routine
def _lowest_side(table: Pointer, rows: int, point: Triple, slack: float, tie: float) -> tuple[int, float, float]:
    """Return the row, sign and level of the lowest side that holds `point` by more than `slack`.

    The sign is 1 for the side above the row and -1 for that below. Of sides whose levels are within `tie`, the one that
    the point lies farthest in is chosen.
    """
    table_stride = rows + LANES
    least = Real(inf)
    chosen = Real(0.0)
    for row in range(0, rows, LANES):
        height = dot(load_triples(table + row, table_stride), point) + load(table + OFFSET * table_stride + row, LANES)
        above = load(table + ABOVE * table_stride + row, LANES)
        below = load(table + BELOW * table_stride + row, LANES)
        level = select(height > 0.0, above, below) - min(abs(height), 1.0) * tie
        lower = (abs(height) > slack) & (level < least)
        least = select(lower, level, least)
        chosen = select(lower, row_numbers(row), chosen)
    row = int(greatest_lane(select(least == least_lane(least), chosen, 0.0)))
    is_above = dot(load_triple(table + row, table_stride), point) + table[OFFSET * table_stride + row] > 0
    return row, select(is_above, 1.0, -1.0), table[select(is_above, ABOVE, BELOW) * table_stride + row]
