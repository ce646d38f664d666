"""The outlier tests of `replace_beyond`: which samples lie too far from their results."""

from dataclasses import replace

import numpy as np

from ...kernels import catalogue
from ...kernels.records import Points
from ...kernels.runtime.native import kernel
from ..family import Family
from ..plan import Plan
from . import arena
from .tile import Tile

_NOT_CIRCULAR = 0
"""The size of a turn that tells the kernel to measure plain distances, and not arcs."""


def beyond_amount(centres: np.ndarray, results: np.ndarray, plan: Plan) -> np.ndarray:
    """Return a mask of the centre samples that are farther than `plan.replace_beyond` from their results."""
    limit = plan.replace_beyond or 0.0
    if plan.family is Family.ANGLES:
        circle = plan.circle
        steps = circle.distance(centres, results) * (circle.steps_per_turn(results.dtype) / circle.period)
        return np.rint(steps) > circle.steps_within(limit, results.dtype)
    if plan.family is Family.VECTORS:
        return np.linalg.norm(np.subtract(centres, results, dtype=np.float64), axis=-1) > limit
    if results.dtype.kind == "f":
        return np.abs(np.subtract(centres, results, dtype=np.float64)) > limit
    # A difference of signed integers may overflow, but is right when it is read as unsigned.
    return (np.maximum(centres, results) - np.minimum(centres, results)).view(f"u{results.itemsize}") > limit


def beyond_mads(tile: Tile, results: np.ndarray, plan: Plan) -> np.ndarray:
    """Return a mask of the tile's centres that are outliers by the dispersion of their windows, or are missing.

    An outlier is farther from its result than `plan.replace_beyond` plus `plan.mads` median absolute deviations.
    """
    samples = tile.values
    amount = plan.replace_beyond or 0.0
    turn = _NOT_CIRCULAR
    if plan.family is Family.ANGLES:
        # Angles are compared on the grid, where equal arcs are equal. Their unit is not checked again, since the result
        # of a window with no contributing samples may be anything.
        circle = replace(plan.circle, unit_is_assumed=False)
        results = circle.encode(arena.copy(results), arena.copy(np.isfinite(results))).codes
        amount = circle.steps_within(amount, samples.dtype)
        turn, samples = circle.encode(samples, tile.valid)
    points = Points(size=tile.size, planes=_channels_first(samples), weights=_float_weights(tile), valid=None)
    limit = (plan.mads, float(amount), float(turn))
    out = tile.empty_results(np.uint8)
    find_outliers = kernel(catalogue.outliers.mark_outliers, form=tile.form, channels=len(points.planes))
    find_outliers(tile.frame, tile.windows, points, _channels_first(results), limit, out)
    is_outlier = out.view(bool)
    return is_outlier if tile.valid is None else is_outlier | ~tile.centres(tile.valid)


def _channels_first(array: np.ndarray) -> np.ndarray:
    """Copy an array to the arena as doubles, with a first axis of channels even if it had none."""
    return arena.copy(np.moveaxis(array.reshape(*array.shape[:3], -1), -1, 0), np.float64)


def _float_weights(tile: Tile) -> np.ndarray:
    """Return the weight of each sample as a double: 0 if it is missing, and 1 if the tile has no weights."""
    weights = tile.empty_samples(np.float64)
    if tile.weights is not None:
        weights[...] = tile.weights
    else:
        weights[...] = 1 if tile.valid is None else tile.valid
    return weights
