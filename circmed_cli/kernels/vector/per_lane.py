"""Run one of the `geometry` solvers, which take a single point set, on each lane in turn."""

from ..runtime.compiler import Function, inline
from ..runtime.lanes import Pointer
from ..runtime.simd import lane, lane_numbers, select
from .gather import LANES
from .geometry import solvers


def solver(channels: int, kind: str, planar: bool) -> Function:
    solve_one = solvers.solver(kind, channels, planar)

    @inline
    def solve(points: Pointer, weights: Pointer, count: int, work: Pointer, answer: Pointer) -> None:
        found, own_weights, own_points = work, work + channels, work + (channels + count)
        for i in range(LANES):
            held = 0
            for k in range(count):
                own_weights[held] = lane(weights[k], i)
                for c in range(channels):
                    own_points[held * channels + c] = lane(points[k * channels + c], i)
                held += own_weights[held] > 0
            if held:
                solve_one(own_points, own_weights, held, own_points + count * channels, found)
                for c in range(channels):
                    answer[c] = select(lane_numbers(LANES) == i, found[c], answer[c])

    return solve
