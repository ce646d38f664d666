"""Oja's median: the centroid of the points with the least sum of simplex volumes (Welk, Definition 27)."""

from types import ModuleType

from numba import int64

from ...runtime.compiler import Function, routine
from ...runtime.lanes import Pointer
from .algebra import Triple
from .budget import REGION_SIZE
from .frame import slack_for
from .region import farthest_corner, make_trim
from .simplex_lad import descend


def oja_solver(shape: ModuleType, tabulate: Function, dimension: int) -> Function:
    """Build the solver of Oja's median in `dimension` 2 or 3.

    `shape` is the module `polygon` or `polyhedron`, and `tabulate` is the function of `hyperplanes` that fills the
    table in the same dimension.
    """
    box = shape.box
    trim = make_trim(shape.cut)
    centroid = shape.centroid

    @routine
    def solve(samples: Pointer, stride: int, count: int, noise: float, work: Pointer) -> Triple:
        """Return the median in the frame's coordinates. `find_frame` must have run, and gives the `noise`.

        `work` is scratch for two regions, followed by the table of hyperplanes.
        """
        region = work
        state = work + REGION_SIZE
        table = work + 2 * REGION_SIZE
        rows = tabulate(samples, stride, count, table)
        point, tied = descend(table, rows, int64(dimension), noise, state)
        if not tied:
            return point
        # The minimisers are what is left when the sides with a level of 0 or less are cut away.
        radius = 8.0
        # Corners cut from a large box are imprecise, so it grows only if the minimisers reach its sides.
        while True:
            slack = slack_for(noise, radius)
            corners = trim(region, box(region, point, radius), table, rows, 0.5, slack)
            if farthest_corner(region, corners, point)[1] < 0.99 * radius or radius > 2.0**30:
                return centroid(region, corners, slack)
            radius *= 16

    return solve
