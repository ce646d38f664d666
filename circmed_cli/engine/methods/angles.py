"""The filters for angles that make new values."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ...kernels import catalogue
from ...kernels.records import MISSING
from ..plan import Method, Plan, affordable
from ..sums import real_sums, whole_sums
from ..tiles import arena
from ..tiles.tile import Tile
from ..weights import with_whole_weights
from . import arc, ordered, real, vectors
from .ordered import in_order


def resultants(tile: Tile, plan: Plan) -> tuple[np.ndarray, np.ndarray, np.ndarray | float]:
    """The sums of each window's cosines and sines, and the length that they would have if all agreed."""
    if tile.weights is not None:
        weights = arena.copy(tile.weights, np.float64)
        pair = plan.circle.unit_vectors(tile.values, tile.valid)
        cosines, sines = (real_sums(tile, np.multiply(part, weights, out=part)) for part in pair)
        return cosines, sines, real_sums(tile, weights)
    # In fixed point running sums are exact, so their cost does not grow with the window and they never drift.
    length = 2.0 ** min(62 - tile.window.total.bit_length(), 52)
    pair = plan.circle.unit_vectors(tile.values, tile.valid, np.int64, length)
    cosines, sines = (whole_sums(tile, part) for part in pair)
    if tile.valid is None and tile.footprint:
        return cosines, sines, length * tile.window.total
    return cosines, sines, length * whole_sums(tile, tile.valid)


def _direction(tile: Tile, plan: Plan, x: np.ndarray, y: np.ndarray, full: np.ndarray | float = 1.0) -> np.ndarray:
    """The angles of vectors from `arena`, or the arc median where they are no longer than the data's rounding."""
    circle, dtype = plan.circle, tile.values.dtype
    noise = full * (3e-7 if dtype == np.float32 else 1e-11)
    angles, doubtful = circle.directions(x, y, dtype, noise if isinstance(noise, float) else noise.max())
    out = circle.place(angles, dtype, tile.replaced)
    if doubtful and (cancelled := (np.abs(x) < noise) & (np.abs(y) < noise)).any():
        np.copyto(out, arc.median(tile, plan), where=cancelled)
    return out


def _mean(tile: Tile, plan: Plan) -> np.ndarray:
    return _direction(tile, plan, *resultants(tile, plan))


def _separable(tile: Tile, plan: Plan) -> np.ndarray:
    dtype = np.float32 if tile.values.dtype == np.float32 else np.float64
    cosines, sines = (
        real.median(tile.holding(part), plan) for part in plan.circle.unit_vectors(tile.values, tile.valid, dtype)
    )
    return _direction(tile, plan, cosines, sines)


def _normalized_l1(tile: Tile, plan: Plan) -> np.ndarray:
    x, y = vectors.l1(tile, plan.circle.unit_vectors(tile.values, tile.valid), unit_length=True)
    return _direction(tile, plan, x, y)


def _trimmed(tile: Tile, plan: Plan, statistic: Callable[..., Any], amount: float) -> np.ndarray:
    def means(whole: Tile) -> np.ndarray:
        return in_order(whole, plan, statistic, pivots=arc.pivots(whole, plan), amount=amount, pairs=np.float64)

    pairs = with_whole_weights(tile, means)
    return _direction(tile, plan, arena.copy(pairs[..., 0]), arena.copy(pairs[..., 1]))


def trimmed_mean(trim: float) -> Method:
    return Method(partial(_trimmed, statistic=catalogue.circular.trimmed.by_share, amount=trim), ordered.tile_results)


def modified_trimmed_mean(cutoff: float) -> Method:
    def run(tile: Tile, plan: Plan) -> np.ndarray:
        return _trimmed(
            tile, plan, catalogue.circular.trimmed.by_distance, plan.circle.reach(cutoff, tile.values.dtype)
        )

    return Method(run, ordered.tile_results)


def _bisecting(tile: Tile, plan: Plan) -> np.ndarray:
    def winners(whole: Tile) -> np.ndarray:
        return in_order(whole, plan, catalogue.circular.bisecting.median, folded=True, pairs=np.int64)

    found, circle, dtype = with_whole_weights(tile, winners), plan.circle, tile.values.dtype
    out = circle.place(arena.copy(found[..., 0] * circle.period / circle.steps(dtype)), dtype)
    np.copyto(out, tile.values.take(found[..., 1], mode="clip"), where=found[..., 1] != MISSING)
    return out


def mean_tile_results(plan: Plan) -> int:
    if plan.weighted:
        return max(affordable(20 + plan.window.count / 4, 1 << 15), plan.least_results)
    return max(1 << 16, 16 * plan.window.count)


MEAN = Method(_mean, mean_tile_results)
SEPARABLE = Method(_separable, lambda plan: min(real.tile_results(replace(plan, dtype=np.dtype(np.float32))), 1 << 16))
NORMALIZED_L1 = Method(_normalized_l1, vectors.L1.tile_results)
BISECTING = Method(_bisecting, ordered.tile_results)
