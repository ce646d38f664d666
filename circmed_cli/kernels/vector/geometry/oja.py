"""Oja's median: the centroid of the points with the least sum of simplex volumes (Welk, Definition 27)."""

from typing import Any

from numba import int64

from ...runtime.compiler import Function, routine
from ...runtime.lanes import Pointer
from .algebra import Triple
from .budget import REGION
from .frame import slack_for
from .region import farthest_corner, trimmer
from .simplex_lad import descend


def least_volume(shape: Any, tabulate: Function, dimension: int) -> Function:
    """The solver for one dimension, given its module of regions and its table of hyperplanes."""
    box, trim, centroid = shape.box, trimmer(shape.cut), shape.centroid

    @routine
    def solve(samples: Pointer, stride: int, count: int, noise: float, work: Pointer) -> Triple:
        region, state, table = work, work + REGION, work + 2 * REGION
        rows = tabulate(samples, stride, count, table)
        point, tied = descend(table, rows, int64(dimension), noise, state)
        if not tied:
            return point
        radius = 8.0
        # Corners cut from a large box are imprecise, so it grows only if the minimisers reach its sides.
        while True:
            slack = slack_for(noise, radius)
            corners = trim(region, box(region, point, radius), table, rows, 0.5, slack)
            if farthest_corner(region, corners, point)[1] < 0.99 * radius or radius > 2.0**30:
                return centroid(region, corners, slack)
            radius *= 16

    return solve
