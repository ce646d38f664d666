"""The L1 median of collinear samples.

There the least sum of distances may hold along a whole segment, and the median is then the middle of that segment.
"""

import functools
import math

from ..runtime.compiler import Function, inline, routine
from ..runtime.lanes import Pointer, Vector
from ..runtime.simd import bits, fma, local, select
from .gather import Real

_EVEN_SPLIT = 1e-12
"""The weight counts as evenly split if each side's fraction of it is this close to 1/2."""


@inline
def _weighted_quantile(positions: Pointer, weights: Pointer, count: int, threshold: Vector, wanted: Vector) -> Vector:
    """Return the least of the `positions` up to which the summed weight exceeds `threshold`, in the `wanted` lanes.

    It is found by bisection, with the ends of the range moved on to samples at each step.
    """
    low, high = Real(math.inf), Real(-math.inf)
    for k in range(count):
        low, high = min(low, positions[k]), max(high, positions[k])
    while bits(wanted & (low < high)):
        middle = (low + high) * 0.5
        middle = select(middle < high, middle, low)
        weight = Real(0.0)
        under = low
        over = high
        for k in range(count):
            left = positions[k] <= middle
            weight = select(left, weight + weights[k], weight)
            under, over = select(left, max(under, positions[k]), under), select(left, over, min(over, positions[k]))
        low, high = select(weight > threshold, low, over), select(weight > threshold, under, high)
    return low


@functools.cache
def solver(channels: int) -> Function:
    """Build a function that finds the lanes whose samples lie on a line, and writes their medians."""

    @routine
    def write_median(
        points: Pointer, weights: Pointer, count: int, positions: Pointer, collinear: Vector, answer: Pointer
    ) -> None:
        """Write the median to `answer` in the `collinear` lanes, given the `positions` of the samples on the line."""
        total = Real(0.0)
        for k in range(count):
            total += weights[k]
        lower = _weighted_quantile(positions, weights, count, total * (0.5 - _EVEN_SPLIT), collinear)
        upper = _weighted_quantile(positions, weights, count, total * (0.5 + _EVEN_SPLIT), collinear)
        for c in range(channels):
            lower_point = upper_point = answer[c]
            for k in range(count):
                lower_point = select(positions[k] == lower, points[k * channels + c], lower_point)
                upper_point = select(positions[k] == upper, points[k * channels + c], upper_point)
            answer[c] = select(collinear, (lower_point + upper_point) * 0.5, answer[c])

    @inline
    def solve(points: Pointer, weights: Pointer, count: int, positions: Pointer, answer: Pointer) -> Vector:
        """Write the median to `answer` in the lanes whose samples lie on a line, and return the mask of those lanes.

        The arguments are those of a solver (see `gather`), with `positions` as scratch for `count` vectors.
        """
        axis = local(Real(0.0), channels)
        farthest = Real(0.0)
        for c in range(channels):
            axis[c] = Real(0.0)
        # The line to test runs from the first sample to the one farthest from it.
        for k in range(1, count):
            square = Real(0.0)
            for c in range(channels):
                offset = points[k * channels + c] - points[c]
                square = fma(offset, offset, square)
            for c in range(channels):
                axis[c] = select(square > farthest, points[k * channels + c] - points[c], axis[c])
            farthest = max(farthest, square)
        inverse_square = select(farthest > 0, 1.0 / farthest, 0.0)
        collinear = farthest >= 0  # This starts true in every lane.
        for k in range(count):
            position = Real(0.0)
            off_line = Real(0.0)
            for c in range(channels):
                position = fma(points[k * channels + c] - points[c], axis[c], position)
            positions[k] = position * inverse_square
            for c in range(channels):
                residual = points[k * channels + c] - points[c] - positions[k] * axis[c]
                off_line = fma(residual, residual, off_line)
            collinear &= off_line <= 1e-22 * farthest
            if not bits(collinear):
                return collinear
        write_median(points, weights, count, positions, collinear, answer)
        return collinear

    return solve
