"""The transformation-retransformation median: the L1 median of the whitened points (Welk, sections 4.3 and 5.2).

A whitener is called as whiten(points, weights, count, noise, unwhiten), with pointers to vectors:

points: [count, channels], deviations from the mean, which it turns in place into coordinates of unit variance.
weights: [count], which sum to 1.
noise: [channels], the rounding error of each channel, which it may change. A direction whose standard deviation is no
    more than the rounding is dropped.
unwhiten: [channels, channels], which receives the matrix that leads back.
"""

from ..runtime.compiler import Function, inline
from ..runtime.lanes import Pointer, Vector
from ..runtime.simd import fma, local, retyped, select, sqrt
from .gather import Real, make_rescale
from .l1 import descent


def _make_covariance(channels: int) -> Function:
    """Build a function that returns the weighted covariance of channels `c` and `d` of points whose mean is 0."""

    @inline
    def covariance(points: Pointer, weights: Pointer, count: int, c: int, d: int) -> Vector:
        total = Real(0.0)
        for k in range(count):
            total = fma(weights[k] * points[k * channels + c], points[k * channels + d], total)
        return total

    return covariance


def _full_whitener(channels: int) -> Function:
    """Build a whitener that gives every direction unit variance, by Gram and Schmidt's process on the channels.

    Any whitening will do, since the L1 median is equivariant under rotations.
    """
    covariance = _make_covariance(channels)

    @inline
    def whiten(points: Pointer, weights: Pointer, count: int, noise: Pointer, unwhiten: Pointer) -> None:
        for c in range(channels):
            for d in range(c):
                projection = unwhiten[c * channels + d] = covariance(points, weights, count, c, d)
                unwhiten[d * channels + c] = Real(0.0)
                noise[c] += abs(projection) * noise[d]
                for k in range(count):
                    points[k * channels + c] -= projection * points[k * channels + d]
            deviation = unwhiten[c * channels + c] = sqrt(covariance(points, weights, count, c, c))
            gain = select(deviation > noise[c], 1.0 / deviation, 0.0)
            noise[c] *= gain
            for k in range(count):
                points[k * channels + c] *= gain

    return whiten


def _planar_whitener() -> Function:
    """Build a whitener for three channels that gives the two main axes unit variance.

    The third axis is stretched only as much as the second.
    """
    covariance = _make_covariance(3)

    @inline
    def rotate(matrix: Pointer, first: int, second: int, step: int, cosine: Vector, sine: Vector) -> None:
        """Rotate two rows (`step` 1) or columns (`step` 3) of a 3x3 matrix, which start at `first` and `second`."""
        for i in range(3):
            a, b = matrix[first + i * step], matrix[second + i * step]
            matrix[first + i * step] = cosine * a - sine * b
            matrix[second + i * step] = sine * a + cosine * b

    @inline
    def whiten(points: Pointer, weights: Pointer, count: int, noise: Pointer, unwhiten: Pointer) -> None:
        matrix = local(Real(0.0), 9)
        gains = local(Real(0.0), 3)
        for c in range(3):
            for d in range(c + 1):
                matrix[c * 3 + d] = matrix[d * 3 + c] = covariance(points, weights, count, c, d)
                unwhiten[c * 3 + d] = unwhiten[d * 3 + c] = Real(c == d)
        for _ in range(5):  # Diagonalise the covariance by Jacobi's method.
            for p, q in ((0, 1), (0, 2), (1, 2)):
                off = 2.0 * matrix[p * 3 + q]
                gap = matrix[q * 4] - matrix[p * 4]
                below = abs(gap) + sqrt(gap * gap + off * off)
                tangent = select(below > 1e-150, select(gap < 0, -off, off) / below, 0.0)
                cosine = 1.0 / sqrt(fma(tangent, tangent, 1.0))
                rotate(matrix, p, q, 3, cosine, tangent * cosine)
                rotate(matrix, p * 3, q * 3, 1, cosine, tangent * cosine)
                rotate(unwhiten, p, q, 3, cosine, tangent * cosine)
        # The diagonal, matrix[4 * c], now holds the variances along the axes, which are the columns of `unwhiten`.
        xx, yy, zz = matrix[0], matrix[4], matrix[8]
        second_variance = max(min(xx, yy), min(max(xx, yy), zz))
        floor = max(noise[0] + noise[1] + noise[2], 1e-7 * sqrt(xx + yy + zz))
        for c in range(3):
            deviation = sqrt(max(matrix[c * 4], second_variance))
            gains[c] = select(deviation > floor, 1.0 / deviation, 0.0)
            matrix[c * 4] = select(deviation > floor, deviation, 0.0)
        for k in range(count):
            x, y, z = points[k * 3], points[k * 3 + 1], points[k * 3 + 2]
            for c in range(3):
                points[k * 3 + c] = (x * unwhiten[c] + y * unwhiten[3 + c] + z * unwhiten[6 + c]) * gains[c]
        for entry in range(9):
            unwhiten[entry] *= matrix[entry % 3 * 4]

    return whiten


def solver(channels: int, tolerance: float, rounding: float, planar: bool) -> Function:
    """Build a solver of the whitened L1 median, as `gather` describes.

    `tolerance` is as for `l1.descent`, and `rounding` is the relative precision that the samples were stored with.
    `planar` whitens three channels only within their main plane. The `work` holds (count + 1) * (channels + 1) +
    channels² vectors.
    """
    rescale = make_rescale(channels)
    descend = descent(channels, tolerance)
    whiten = _planar_whitener() if planar and channels == 3 else _full_whitener(channels)

    @inline
    def solve(points: Pointer, weights: Pointer, count: int, work: Pointer, answer: Pointer) -> None:
        mean = local(Real(0.0), channels)
        noise = local(Real(0.0), channels)
        white_median = local(Real(0.0), channels)
        white = retyped(work, Real(0.0)) + count
        unwhiten = white + (count + 1) * channels
        unit = rescale(points, count)
        total = Real(0.0)
        for k in range(count):
            total += weights[k]
        inverse_total = select(total > 0, 1.0 / total, 0.0)
        for k in range(count):
            weights[k] *= inverse_total
        for c in range(channels):
            shift = Real(0.0)
            largest = Real(0.0)
            for k in range(count):
                shift = fma(weights[k], points[k * channels + c] - points[c], shift)
                largest = max(largest, abs(points[k * channels + c]))
            for k in range(count):
                white[k * channels + c] = points[k * channels + c] - points[c] - shift
            mean[c] = points[c] + shift
            noise[c] = largest * rounding
            white_median[c] = Real(0.0)
        whiten(white, weights, count, noise, unwhiten)
        white_unit = rescale(white, count)
        descend(white, weights, count, work, white_median)
        for c in range(channels):
            answer[c] = mean[c]
            for d in range(channels):
                answer[c] = fma(unwhiten[c * channels + d], white_median[d] * white_unit, answer[c])
        for k in range(count):  # A median that is one of the samples comes back exactly as that was stored.
            is_sample = weights[k] > 0
            for c in range(channels):
                is_sample &= white[k * channels + c] == white_median[c]
            for c in range(channels):
                answer[c] = select(is_sample, points[k * channels + c], answer[c])
        for c in range(channels):
            answer[c] *= unit

    return solve
