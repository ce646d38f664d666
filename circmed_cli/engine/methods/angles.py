"""The filters for angles whose results can be new values: means, and every median but the arc median."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ...kernels import catalogue
from ...kernels.records import MISSING
from ..plan import Method, Plan, results_in_time
from ..sums import float_sums, integer_sums, wide_span_sums
from ..tiles import arena
from ..tiles.tile import Tile
from ..weights import run_with_integer_weights
from . import arc, real, sorted_lanes, vectors
from .ordered import sorted_statistic

# A mean vector shorter than this is nothing but the rounding error of the data's precision.
_SINGLE_NOISE = 3e-7
_DOUBLE_NOISE = 1e-11


def resultants(tile: Tile, plan: Plan) -> tuple[np.ndarray, np.ndarray, np.ndarray | float]:
    """Return the weighted sums of each window's cosines and sines, and the length of that vector if all angles agreed.

    The three have a common scale, which is arbitrary. The length is one float if it is the same for every window.
    """
    if tile.weights is not None:
        weights = arena.copy(tile.weights, np.float64)
        cosines, sines = plan.circle.unit_vectors(tile.values, tile.valid)
        cosines *= weights
        sines *= weights
        return float_sums(tile, cosines), float_sums(tile, sines), float_sums(tile, weights)
    # In fixed point running sums are exact, so their cost does not grow with the window and they never drift.
    # Their unit must not depend on the longest span, which differs from tile to tile, so spans have wider sums.
    has_spans = tile.form == "spans"
    unit_length = 2.0 ** (52 if has_spans else min(62 - tile.window.total_weight.bit_length(), 52))
    add_up = wide_span_sums if has_spans else integer_sums
    cosines, sines = plan.circle.unit_vectors(tile.values, tile.valid, np.int64, unit_length)
    is_uniform = tile.valid is None and tile.fixed_window is not None
    total_weight = tile.window.total_weight if is_uniform else integer_sums(tile, tile.valid)
    return add_up(tile, cosines), add_up(tile, sines), unit_length * total_weight


def _direction(
    tile: Tile, plan: Plan, x: np.ndarray, y: np.ndarray, full_length: np.ndarray | float = 1.0
) -> np.ndarray:
    """Return the angle of each result vector (x, y), in the data's dtype and range. Both must be arena arrays.

    `full_length` is the length that a vector would have if its window's angles all agreed. A vector that is mere
    rounding error compared with that has no direction, and its window's arc median is returned instead.
    """
    dtype = tile.values.dtype
    noise = full_length * (_SINGLE_NOISE if dtype == np.float32 else _DOUBLE_NOISE)
    greatest_noise = noise if isinstance(noise, float) else noise.max()
    angles, any_short = plan.circle.directions(x, y, precision=dtype, min_length=greatest_noise)
    out = plan.circle.wrap_into_range(angles, dtype, tile.replaced_samples)
    if any_short:
        cancelled = (np.abs(x) < noise) & (np.abs(y) < noise)
        if cancelled.any():
            np.copyto(out, arc.median(tile, plan), where=cancelled)
    return out


def _mean(tile: Tile, plan: Plan) -> np.ndarray:
    """Return the direction of the sum of each window's unit vectors."""
    return _direction(tile, plan, *resultants(tile, plan))


def _separable(tile: Tile, plan: Plan) -> np.ndarray:
    """Return the direction of each window's median cosine and median sine."""
    dtype = np.float32 if tile.values.dtype == np.float32 else np.float64
    cosines, sines = plan.circle.unit_vectors(tile.values, tile.valid, dtype)
    return _direction(
        tile, plan, real.median(tile.with_values(cosines), plan), real.median(tile.with_values(sines), plan)
    )


def _normalized_l1(tile: Tile, plan: Plan) -> np.ndarray:
    """Return the direction of the L1 median of each window's unit vectors."""
    x, y = vectors.l1_median(tile, plan.circle.unit_vectors(tile.values, tile.valid), unit_length=True)
    return _direction(tile, plan, x, y)


def _trimmed_mean(tile: Tile, plan: Plan, statistic: Callable[..., Any], amount: float) -> np.ndarray:
    """Return the circular mean of the samples that a `statistic` of the catalogue keeps round each arc median.

    `amount` is the fraction that `by_share` drops from each end, or the grid steps within which `by_distance` keeps.
    """

    def mean_vectors(rounded: Tile) -> np.ndarray:
        pivots = arc.median_codes(rounded, plan)
        return sorted_statistic(rounded, plan, statistic, pivots=pivots, amount=amount, pair_dtype=np.float64)

    means = run_with_integer_weights(tile, mean_vectors)
    return _direction(tile, plan, arena.copy(means[..., 0]), arena.copy(means[..., 1]))


def trimmed_mean(trim: float) -> Method:
    """Return the method for the circular mean of samples ordered round their arc median, less `trim` at each end.

    `trim` is a fraction of the window's samples.
    """

    def run(tile: Tile, plan: Plan) -> np.ndarray:
        if sorted_lanes.is_faster(tile, plan):
            return _direction(tile, plan, *sorted_lanes.means_by_share(tile, plan, trim))
        return _trimmed_mean(tile, plan, catalogue.circular.trimmed.by_share, trim)

    return Method(run, sorted_lanes.tile_results)


def modified_trimmed_mean(cutoff: float) -> Method:
    """Return the method for the circular mean of the samples within the arc `cutoff` of the arc median."""

    def run(tile: Tile, plan: Plan) -> np.ndarray:
        cutoff_steps = plan.circle.steps_within(cutoff, tile.values.dtype)
        if tile.fixed_window is not None and not tile.weighted:
            return _direction(tile, plan, *sorted_lanes.means_by_distance(tile, plan, int(cutoff_steps)))
        return _trimmed_mean(tile, plan, catalogue.circular.trimmed.by_distance, cutoff_steps)

    return Method(run, sorted_lanes.tile_results)


def _bisecting(tile: Tile, plan: Plan) -> np.ndarray:
    """Return the angle whose diameter halves each window's samples. It is a sample, or the antipode of one."""
    if sorted_lanes.is_faster(tile, plan):
        return sorted_lanes.bisecting(tile, plan)

    def find_winners(rounded: Tile) -> np.ndarray:
        return sorted_statistic(rounded, plan, catalogue.circular.bisecting.median, folded=True, pair_dtype=np.int64)

    winners = run_with_integer_weights(tile, find_winners)
    codes, sample_indices = winners[..., 0], winners[..., 1]
    out = plan.circle.decode(codes, tile.values.dtype)
    np.copyto(out, tile.values.take(sample_indices, mode="clip"), where=sample_indices != MISSING)
    return out


def mean_tile_results(plan: Plan) -> int:
    """Return how many results a tile should have for a method that sums unit vectors."""
    if plan.weighted:
        return max(results_in_time(20 + plan.window.count / 4, limit=1 << 15), plan.min_tile_results)
    return max(1 << 16, 16 * plan.window.count)


def _separable_tile_results(plan: Plan) -> int:
    return min(real.tile_results(replace(plan, dtype=np.dtype(np.float32))), 1 << 16)


MEAN = Method(_mean, mean_tile_results)
SEPARABLE = Method(_separable, _separable_tile_results)
NORMALIZED_L1 = Method(_normalized_l1, vectors.L1.tile_results)
BISECTING = Method(_bisecting, sorted_lanes.tile_results)
