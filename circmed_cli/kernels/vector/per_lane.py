"""An adapter that runs a solver from `geometry`, which takes a single set of points, on each lane in turn."""

from ..runtime.compiler import Function, inline
from ..runtime.lanes import Pointer
from ..runtime.simd import lane, lane_numbers, select
from .gather import LANES
from .geometry import solvers


def solver(channels: int, kind: str, planar: bool) -> Function:
    """Build a solver, as `gather` describes, for the kind "oja", "halfspace" or "hull".

    `planar` is as for `geometry.solvers.solver`. The `work` holds channels + count * (channels + 1) float64 for one
    lane's median, weights and points, and then `geometry.budget.work_size` more.
    """
    solve_one = solvers.solver(kind, channels, planar)

    @inline
    def solve(points: Pointer, weights: Pointer, count: int, work: Pointer, answer: Pointer) -> None:
        median = work
        lane_weights = work + channels
        lane_points = work + (channels + count)
        for i in range(LANES):
            # Copy out this lane's samples. One of weight 0 is overwritten by the next.
            kept = 0
            for k in range(count):
                lane_weights[kept] = lane(weights[k], i)
                for c in range(channels):
                    lane_points[kept * channels + c] = lane(points[k * channels + c], i)
                kept += lane_weights[kept] > 0
            if kept:
                solve_one(lane_points, lane_weights, kept, lane_points + count * channels, median)
                for c in range(channels):
                    answer[c] = select(lane_numbers(LANES) == i, median[c], answer[c])

    return solve
