"""The medoid: the sample with the least weighted sum of Euclidean distances to the others."""

import math

from ..runtime.compiler import Function, inline
from ..runtime.lanes import Pointer, Vector
from ..runtime.simd import bits, fma, retyped, select, sqrt
from .gather import Real, Single, make_rescale

_TIE = 1 + 1e-12
"""Costs or squared distances within this ratio of each other are equal."""


def solver(channels: int) -> Function:
    """Build a solver of the medoid, as `gather` describes. Its `work` holds count * (channels + 2) vectors.

    Of samples with equal sums the one nearest to the centre wins, and of those the first in the window. Single
    precision is three times as fast as double, and is used unless two different samples tie within its rounding.
    """
    rescale = make_rescale(channels)

    @inline
    def squared_distance(points: Pointer, i: int, j: int) -> Vector:
        offset = points[i * channels] - points[j * channels]
        total = offset * offset
        for c in range(1, channels):
            offset = points[i * channels + c] - points[j * channels + c]
            total = fma(offset, offset, total)
        return total

    @inline
    def find_costs(points: Pointer, weights: Pointer, count: int, costs: Pointer) -> Vector:
        """Write each sample's weighted sum of distances to `costs`, in the points' precision, and return the least."""
        for i in range(count):
            cost = weights[i] * 0.0  # This is a zero of the same precision as the weights.
            for j in range(i):
                distance = sqrt(squared_distance(points, i, j))
                cost = fma(distance, weights[j], cost)
                costs[j] = fma(distance, weights[i], costs[j])
            costs[i] = cost
        least = costs[0]
        for i in range(count):
            least = min(least, costs[i])
        return least

    @inline
    def try_single_precision(points: Pointer, weights: Pointer, count: int, work: Pointer, answer: Pointer) -> bool:
        """Write the medoids by single precision to `answer`. Return whether they are beyond doubt in every lane."""
        costs = retyped(work, Single(0.0))
        single_weights = costs + count
        single_points = costs + 2 * count
        total = Real(1e-300)
        for i in range(count):
            total += weights[i]
        inverse_total = 1.0 / total
        for i in range(count):
            single_weights[i] = Single(weights[i] * inverse_total)
            for c in range(channels):
                single_points[i * channels + c] = Single(points[i * channels + c] - points[c])
        least = find_costs(single_points, single_weights, count, costs)
        close_cost = least * (1 + 2e-7 * (count + channels)) + 1e-6 * channels
        for i in range(count):
            for c in range(channels):
                answer[c] = select(costs[i] == least, points[i * channels + c], answer[c])
        undecided = 0
        for i in range(count):
            for c in range(channels):
                undecided |= bits((costs[i] <= close_cost) & (points[i * channels + c] != answer[c]))
        return undecided == 0

    @inline
    def solve(points: Pointer, weights: Pointer, count: int, work: Pointer, answer: Pointer) -> None:
        unit = rescale(points, count)
        costs = retyped(work, Real(0.0))
        if not try_single_precision(points, weights, count, work, answer):
            least = find_costs(points, weights, count, costs)
            nearest = Real(math.inf)
            for i in range(count):
                from_centre = select(weights[count] > 0, squared_distance(points, i, count), 0.0)
                wins = (costs[i] <= least * _TIE) & (weights[i] > 0) & (from_centre * _TIE < nearest)
                nearest = select(wins, from_centre, nearest)
                for c in range(channels):
                    answer[c] = select(wins, points[i * channels + c], answer[c])
        for c in range(channels):
            answer[c] *= unit

    return solve
