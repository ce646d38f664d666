"""Which samples lie beyond `replace_beyond` from their results."""

from dataclasses import replace

import numpy as np

from ...kernels import catalogue
from ...kernels.records import Points
from ...kernels.runtime.native import kernel
from ..family import Family
from ..plan import Plan
from . import arena
from .tile import Tile


def beyond_amount(centres: np.ndarray, results: np.ndarray, plan: Plan) -> np.ndarray:
    limit, circle = plan.replace_beyond or 0.0, plan.circle
    if plan.family is Family.ANGLES:
        steps = circle.distance(centres, results) * (circle.steps(results.dtype) / circle.period)
        return np.rint(steps) > circle.reach(limit, results.dtype)
    if plan.family is Family.VECTORS:
        return np.linalg.norm(np.subtract(centres, results, dtype=np.float64), axis=-1) > limit
    if results.dtype.kind == "f":
        return np.abs(np.subtract(centres, results, dtype=np.float64)) > limit
    return (np.maximum(centres, results) - np.minimum(centres, results)).view(f"u{results.itemsize}") > limit


def beyond_mads(tile: Tile, results: np.ndarray, plan: Plan) -> np.ndarray:
    """The same with so many median absolute deviations of each window added. A missing centre counts as beyond."""
    samples, amount, turn = tile.values, plan.replace_beyond or 0.0, 0
    if plan.family is Family.ANGLES:  # On the grid, where equal arcs are equal.
        circle = replace(plan.circle, assumed=False)  # A window with no voters gives anything.
        results = circle.encode(arena.copy(results), arena.copy(np.isfinite(results))).codes
        (turn, samples), amount = circle.encode(samples, tile.valid), circle.reach(amount, samples.dtype)
    planes, found = (
        arena.copy(np.moveaxis(array.reshape(*array.shape[:3], -1), -1, 0), np.float64) for array in (samples, results)
    )
    weights = tile.like(np.float64)
    weights[...] = tile.weights if tile.weights is not None else 1 if tile.valid is None else tile.valid
    out, limit = tile.results(np.uint8), (plan.mads, float(amount), float(turn))
    test = kernel(catalogue.outliers.beyond, form=tile.form, channels=len(planes))
    test(tile.frame, tile.windows, Points(tile.size, planes, weights, None), found, limit, out)
    return out.view(bool) if tile.valid is None else out.view(bool) | ~tile.centres(tile.valid)
