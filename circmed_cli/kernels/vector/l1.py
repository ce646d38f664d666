"""The L1 (geometric) median: the point with the least weighted sum of Euclidean distances to the samples.

Spence and Fancourt's iteration (Weiszfeld's, with Vardi and Zhang's step at a sample) always descends, but
slowly. So each step first tries the minimum of a closer model: the distance to the nearest sample as it
is, with its kink, plus the second-order expansion of all the others. That lands exactly on a sample that
is the answer, and converges quadratically elsewhere. A step that raises the cost is shortened, and in
the end replaced by the safe one. The start is the window's mean, so that tiling changes nothing.
"""

import functools
import math

from ..runtime.compiler import Function, inline, routine
from ..runtime.lanes import Pointer, Vector
from ..runtime.simd import bits, fma, local, retyped, select, sqrt
from . import line
from .gather import TINY, Real, inverse_root, make_rescale

_MOST_CHANNELS_FOR_NEWTON = 16
"""With more channels than this no Hessian is formed, and only the safe step is taken."""
_MOST_ROUNDS = 2000
_MOST_SHORTENINGS = 6
"""After this many failed steps in a row the safe one is taken. If that fails too, the search is over."""


def _linear_algebra(size: int) -> tuple[Function, Function, Function]:
    """Build `dot`, `factorise` and `substitute`, for vectors of `size` numbers and symmetric matrices to match.

    A matrix is [size, size], and only its lower triangle is read.
    """

    @inline
    def dot(a: Pointer, b: Pointer) -> Vector:
        total = Real(0.0)
        for i in range(size):
            total = fma(a[i], b[i], total)
        return total

    @inline
    def factorise(matrix: Pointer, scale: Vector, shift: Vector, factors: Pointer) -> None:
        """Factorise scale * matrix + shift * I as L D Lᵀ.

        `factors`, of the matrix's shape, receives L below the diagonal, L D transposed above it, and 1 / D on it.
        """
        for i in range(size):
            for j in range(i + 1):
                entry = matrix[i * size + j] * scale
                for k in range(j):
                    entry -= factors[i * size + k] * factors[k * size + j]
                if j < i:
                    factors[j * size + i], factors[i * size + j] = entry, entry * factors[j * size + j]
                else:
                    factors[i * size + i] = 1.0 / (max(entry, 0.0) + shift)

    @inline
    def substitute(factors: Pointer, right_side: Pointer, solution: Pointer) -> None:
        """Solve L D Lᵀ solution = right_side, given the `factors` that `factorise` wrote."""
        for i in range(size):
            solution[i] = right_side[i]
            for k in range(i):
                solution[i] -= factors[i * size + k] * solution[k]
        for back in range(size):
            i = size - 1 - back
            solution[i] *= factors[i * size + i]
            for k in range(i + 1, size):
                solution[i] -= factors[k * size + i] * solution[k]

    return dot, factorise, substitute


@functools.cache
def descent(channels: int, tolerance: float) -> Function:
    """Build a solver of the L1 median, as `gather` describes, for windows whose extent is already near 1.

    It stops at a step shorter than `tolerance` times the harmonic mean of the distances to all samples but the nearest.
    Its `work` holds `count` vectors.
    """
    solve_collinear = line.solver(channels)
    dot, factorise, substitute = _linear_algebra(channels)
    hessian_size = channels if channels <= _MOST_CHANNELS_FOR_NEWTON else 0
    entries = max(hessian_size * hessian_size, 1)

    @inline
    def measure(
        points: Pointer, weights: Pointer, count: int, at: Pointer, outputs: tuple[Pointer, Pointer, Pointer]
    ) -> tuple[Vector, Vector, Vector]:
        """Evaluate the sum of distances at the point `at`, keeping the nearest sample apart from the others.

        The three `outputs` receive that sample, and the gradient and Hessian of the distances to the others. Return the
        whole cost, the others' sum of weight / distance (the curvature of Weiszfeld's bound), and the weight of the
        nearest sample with its repeats.
        """
        nearest, gradient, hessian = outputs
        offset = local(Real(0.0), channels)
        cost = Real(0.0)
        curvature = Real(0.0)
        least_square = Real(math.inf)
        nearest_weight = Real(0.0)
        for c in range(channels):
            gradient[c] = nearest[c] = Real(0.0)
        for entry in range(entries):
            hessian[entry] = Real(0.0)
        for k in range(count):
            is_repeat = least_square < math.inf
            for c in range(channels):
                offset[c] = at[c] - points[k * channels + c]
                is_repeat &= points[k * channels + c] == nearest[c]
            square = dot(offset, offset)
            inverse = inverse_root(square)
            pull = weights[k] * inverse  # The sample's weight in Weiszfeld's mean.
            cost = fma(pull, square, cost)
            curvature += pull
            for c in range(channels):
                gradient[c] = fma(pull, offset[c], gradient[c])
                nearest[c] = select(square < least_square, points[k * channels + c], nearest[c])
            for c in range(hessian_size):
                outer = pull * inverse * inverse * offset[c]
                for d in range(c + 1):
                    hessian[c * hessian_size + d] = fma(outer, offset[d], hessian[c * hessian_size + d])
            nearest_weight = select(
                square < least_square, weights[k], select(is_repeat, nearest_weight + weights[k], nearest_weight)
            )
            least_square = min(least_square, square)

        # Take the nearest sample out of the sums again.
        inverse = inverse_root(least_square)
        pull = nearest_weight * inverse
        curvature = max(curvature - pull, TINY)
        for c in range(channels):
            offset[c] = at[c] - nearest[c]
            gradient[c] -= pull * offset[c]
        for c in range(hessian_size):
            for d in range(c + 1):
                hessian[c * hessian_size + d] = (
                    pull * inverse * inverse * offset[c] * offset[d] - hessian[c * hessian_size + d]
                )
            hessian[c * hessian_size + c] += curvature
        return cost, curvature, nearest_weight

    @inline
    def hessian_times(hessian: Pointer, vector: Pointer, product: Pointer) -> None:
        """Write the Hessian, of which the lower triangle is read, times `vector` to `product`."""
        for c in range(hessian_size):
            product[c] = Real(0.0)
            for d in range(hessian_size):
                product[c] = fma(hessian[max(c, d) * hessian_size + min(c, d)], vector[d], product[c])

    @inline
    def safe_step(
        at: Pointer, nearest: Pointer, gradient: Pointer, curvature: Vector, nearest_weight: Vector, to: Pointer
    ) -> None:
        """Write to `to` the point after `at` in Weiszfeld's iteration, with the nearest sample's distance kept exact.

        The arguments are as `measure` gives them. This step never raises the cost.
        """
        for c in range(channels):
            to[c] = gradient[c] - curvature * (at[c] - nearest[c])
        shrink = max(1.0 - nearest_weight / sqrt(dot(to, to)), 0.0) / curvature
        for c in range(channels):
            to[c] = nearest[c] - shrink * to[c]

    @inline
    def model_step(
        at: Pointer, nearest: Pointer, gradient: Pointer, hessian: Pointer, nearest_weight: Vector, to: Pointer
    ) -> None:
        """Write to `to` the minimum of the nearest sample's distance plus a quadratic model of the others at `at`.

        Let q be the model's gradient at that sample, H its Hessian and w the sample's weight. If |q| <= w, the minimum
        is the sample. Otherwise it lies at a distance r from it along -v, where v = (r H + w I)⁻¹ q has length 1.
        """
        other_gradient = local(Real(0.0), channels)
        heading = local(Real(0.0), channels)
        product = local(Real(0.0), channels)
        factors = local(Real(0.0), entries)
        for c in range(channels):
            to[c] = at[c] - nearest[c]
        hessian_times(hessian, to, product)
        for c in range(channels):
            other_gradient[c] = gradient[c] - product[c]
        stays = dot(other_gradient, other_gradient) <= nearest_weight * nearest_weight * (1 + 1e-12)
        distance = sqrt(dot(to, to))
        for attempt in range(2):
            factorise(hessian, distance, nearest_weight, factors)
            substitute(factors, other_gradient, heading)
            if attempt == 0:  # Newton's method on 1 / |v|, which is nearly linear in r.
                hessian_times(hessian, heading, product)
                substitute(factors, heading, to)
                square = dot(heading, heading)
                distance = min(max(distance + (sqrt(square) - 1.0) * square / max(dot(to, product), TINY), 0.0), 8.0)
        for c in range(channels):
            to[c] = select(stays, nearest[c], nearest[c] - distance * heading[c])

    @routine
    def solve(points: Pointer, weights: Pointer, count: int, work: Pointer, answer: Pointer) -> None:
        """Write the L1 median of each lane to `answer`. All lanes iterate until the last has converged."""
        best = local(Real(0.0), channels)
        trial = local(Real(0.0), channels)
        fallback = local(Real(0.0), channels)
        nearest = local(Real(0.0), channels)
        gradient = local(Real(0.0), channels)
        model_next = local(Real(0.0), channels)
        hessian = local(Real(0.0), entries)
        safe_next = local(Real(0.0), channels)
        unfinished = ~solve_collinear(points, weights, count, retyped(work, Real(0.0)), answer)

        # Start at the weighted mean.
        total = Real(0.0)
        for k in range(count):
            total += weights[k]
        for c in range(channels):
            moment = Real(0.0)
            for k in range(count):
                moment = fma(weights[k], points[k * channels + c] - points[c], moment)
            best[c] = fallback[c] = trial[c] = points[c] + moment / total

        least_cost = Real(math.inf)
        failures = Real(0.0)
        for _ in range(_MOST_ROUNDS):
            if not bits(unfinished):
                break
            cost, curvature, nearest_weight = measure(points, weights, count, trial, (nearest, gradient, hessian))
            better = cost < least_cost
            least_cost = min(cost, least_cost)
            failures = select(better, 0.0, failures + 1.0)
            safe_step(trial, nearest, gradient, curvature, nearest_weight, safe_next)
            if hessian_size:
                model_step(trial, nearest, gradient, hessian, nearest_weight, model_next)
            # After a success, step onward. After a failure, retreat towards the best point so far.
            squared_step = Real(0.0)
            for c in range(channels):
                best[c] = select(better, trial[c], best[c])
                fallback[c] = select(better, safe_next[c], fallback[c])
                retreat = select(failures < _MOST_SHORTENINGS, fma(trial[c] - best[c], 0.3, best[c]), fallback[c])
                trial[c] = select(better, model_next[c] if hessian_size else safe_next[c], retreat)
                squared_step = fma(trial[c] - best[c], trial[c] - best[c], squared_step)
            typical_distance = (total - nearest_weight) / curvature
            arrived = better & (squared_step <= tolerance * tolerance * typical_distance * typical_distance)
            for c in range(channels):
                answer[c] = select(unfinished, select(arrived, trial[c], best[c]), answer[c])
            unfinished &= ~arrived & (failures <= _MOST_SHORTENINGS)

    return solve


def solver(channels: int, tolerance: float) -> Function:
    """Build a solver of the L1 median for windows of any extent, which rescales them and then runs `descent`."""
    rescale = make_rescale(channels)
    descend = descent(channels, tolerance)

    @inline
    def solve(points: Pointer, weights: Pointer, count: int, work: Pointer, answer: Pointer) -> None:
        unit = rescale(points, count)
        descend(points, weights, count, work, answer)
        for c in range(channels):
            answer[c] *= unit

    return solve
