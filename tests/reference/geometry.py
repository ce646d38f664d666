"""Oja, half-space and hull-stripping medians, straight from their definitions."""

from fractions import Fraction
from itertools import combinations

import numpy as np
from scipy.optimize import linprog, minimize
from scipy.spatial import ConvexHull


def span(points):
    """An origin and orthonormal rows for the affine hull."""
    _, widths, axes = np.linalg.svd(points - points[0], full_matrices=False)
    return points[0], axes[widths > 1e-9]


def corners(points):
    """The indices of the convex hull's corners, among distinct points."""
    origin, axes = span(points)
    flat = (points - origin) @ axes.T
    if len(axes) < 2:
        return np.unique([flat.argmin(), flat.argmax()]) if len(axes) else np.array([0])
    return ConvexHull(flat).vertices


def centroid(points):
    """Of the convex hull, by length, area or volume."""
    origin, axes = span(points)
    if len(axes) < 2:
        return points[corners(points)].mean(axis=0)
    flat = (points - origin) @ axes.T
    cones = flat[ConvexHull(flat).simplices]
    return origin + np.average(cones.sum(axis=1), 0, abs(np.linalg.det(cones))) / (len(axes) + 1) @ axes


def hull_median(points):
    points, copies = np.unique(points, axis=0, return_counts=True)
    while True:
        copies[corners(points)] -= 1
        if not copies.any():
            return centroid(points)
        points, copies = points[copies > 0], copies[copies > 0]


def simplex_terms(points, weights):
    """Rows (normal, offset) whose absolute values at a point are its weighted simplex volumes."""
    count, dimension = points.shape
    chosen = np.array(list(combinations(range(count), dimension)))
    lifted = np.column_stack([points, np.ones(count)])[chosen]
    minors = [(-1) ** k * np.linalg.det(np.delete(lifted, k, axis=2)) for k in range(dimension + 1)]
    return np.column_stack(minors) * weights[chosen].prod(axis=1)[:, None]


def volume_cost(points, weights, point):
    return abs(simplex_terms(points, weights) @ [*point, 1]).sum()


def least_volume_cost(points, weights):
    """By the dual linear programme."""
    terms = simplex_terms(points, weights)
    return -linprog(-terms[:, -1], A_eq=terms[:, :-1].T, b_eq=np.zeros(points.shape[1]), bounds=(-1, 1)).fun


def area_cost(points, weights, point):
    i, j = np.triu_indices(len(points), 1)
    return np.linalg.norm(np.cross(points[i] - point, points[j] - point), axis=1) @ (weights[i] * weights[j])


def least_area_cost(points, weights, starts):
    options = {"xatol": 1e-11, "fatol": 1e-13}
    return min(
        minimize(lambda p: area_cost(points, weights, p), start, method="Nelder-Mead", options=options).fun
        for start in starts
    )


def crossings(points):
    """Every point where hyperplanes through whole-numbered samples meet.

    As homogeneous integers, that is, numerators and then their positive denominator.
    """
    planes = _primitive(simplex_terms(points, np.ones(len(points))))
    chosen = planes[np.array(list(combinations(range(len(planes)), points.shape[1])))]
    minors = [(-1) ** k * np.linalg.det(np.delete(chosen, k, axis=2)) for k in range(planes.shape[1])]
    met = np.rint(np.column_stack(minors))
    return _primitive(met * np.sign(met[:, -1:]))


def _primitive(rows):
    rows = np.rint(rows).astype(np.int64)
    rows = rows[rows.any(axis=1)]
    return np.unique(rows // np.gcd.reduce(rows, axis=1)[:, None], axis=0)


def depth(offsets, weights):
    """The least weight in a closed half-space at the origin, in exact integers or fractions.

    Some best half-space is a slight tilt of one whose boundary holds as many offsets as it can.
    """
    dimension = len(offsets[0])
    here = sum(w for p, w in zip(offsets, weights, strict=True) if not any(p))
    others = [(p, w) for p, w in zip(offsets, weights, strict=True) if any(p)]
    if not others:
        return here
    least = None
    units = [tuple(int(i == k) for i in range(dimension)) for k in range(dimension)]
    for chosen in combinations([p for p, _ in others] + units, dimension - 1):
        normal = _normal(chosen)
        if not any(normal):
            continue
        heights = [sum(a * b for a, b in zip(p, normal, strict=True)) for p, _ in others]
        sides = [sum(w for (_, w), h in zip(others, heights, strict=True) if h * s > 0) for s in (1, -1)]
        if least is None or min(sides) < least:
            k = next(k for k, part in enumerate(normal) if part)
            on = [(p[:k] + p[k + 1 :], w) for (p, w), h in zip(others, heights, strict=True) if h == 0]
            found = min(sides) + (depth(*zip(*on, strict=True)) if on else 0)
            least = found if least is None else min(least, found)
    return here + least


def _normal(vectors):
    if len(vectors) < 2:
        return (-vectors[0][1], vectors[0][0]) if vectors else (1,)
    (a, b, c), (x, y, z) = vectors
    return b * z - c * y, c * x - a * z, a * y - b * x


def depth_at(points, weights, point):
    offsets = [tuple(Fraction(a) - Fraction(b) for a, b in zip(p, point, strict=True)) for p in points.tolist()]
    return depth(offsets, weights.tolist())


def halfspace_median(points, weights):
    """For whole-numbered points that span their space."""
    met = crossings(points)
    inside = (met[:, :-1] >= points.min(axis=0) * met[:, -1:]) & (met[:, :-1] <= points.max(axis=0) * met[:, -1:])
    met = met[inside.all(axis=1)]
    whole = points.astype(np.int64)
    depths = np.array([depth([*map(tuple, (whole * p[-1] - p[:-1]).tolist())], weights.tolist()) for p in met])
    deepest = met[depths == depths.max()]
    return centroid(deepest[:, :-1] / deepest[:, -1:])


def oja_median(points, weights):
    """For whole-numbered points that span their space."""
    met = crossings(points)
    costs = abs(met @ np.rint(simplex_terms(points, weights)).T).sum(axis=1) / met[:, -1]
    best = met[costs == costs.min()]
    return centroid(best[:, :-1] / best[:, -1:])
