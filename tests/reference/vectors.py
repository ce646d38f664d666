"""The medoid, and the whitened and polar medians, straight from their definitions."""

import math

import numpy as np

from .angles import Circle, l1_cost, l1_median, real_median


def medoid(points, weights, centre=None):
    costs = [l1_cost(point, points, weights) for point in points]
    tied = [point for point, cost in zip(points, costs, strict=True) if cost <= min(costs) * (1 + 1e-12)]
    return tied[0] if centre is None else min(tied, key=lambda point: round(float(np.linalg.norm(point - centre)), 9))


def whitening(points, weights, planar=False):
    """The matrix that whitens row vectors, within the space that they span."""
    variances, axes = np.linalg.eigh(np.cov(np.array(points, float).T, aweights=weights, bias=True))
    if planar:
        variances[0] = variances[1]
    spanned = variances > 1e-12 * variances[-1]
    return axes[:, spanned] / np.sqrt(variances[spanned])


def trl1(points, weights, centre=None, planar=False):
    if (np.array(points) == points[0]).all():
        return points[0]
    mean, matrix = np.average(points, axis=0, weights=weights), whitening(points, weights, planar)
    return mean + l1_median((points - mean) @ matrix, weights) @ np.linalg.pinv(matrix)


def polar(points, weights, centre=None):
    length = real_median([math.hypot(*point) for point in points], weights)
    votes = [(math.atan2(y, x), weight) for (x, y), weight in zip(points, weights, strict=True) if x or y]
    if not votes:
        return np.zeros(2)
    own = math.atan2(centre[1], centre[0]) if centre is not None and centre.any() else None
    angle = Circle(2 * math.pi, 360 * 10**9).arc(*zip(*votes, strict=True), own)
    return length * np.array([math.cos(angle), math.sin(angle)])
