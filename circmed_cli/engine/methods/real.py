"""The real-valued median, which is the sample of rank n // 2: the choice of its algorithm, and the size of its tiles.

The thresholds come from `circmed bench --suite algorithms` on AVX-512; docs/development/algorithms.md has the table.
"""

import numpy as np

from ...errors import CircmedError
from ...kernels import catalogue
from ...samples.scale import mirrored
from ..algorithms import CUMULATIVE, NETWORK, RANK, SHARED_REAL, Algorithm
from ..plan import Method, Plan, results_in_time
from ..ranks import rank_samples
from ..tiles import arena
from ..tiles.tile import Tile
from ..walks import Walk
from ..weights import run_with_integer_weights
from ..window import Spans, Window
from . import histograms, networks, shared

_LARGE_NETWORK = 121
_LARGEST_VOLUME_NETWORK = 33
"""In a volume, a network of more samples than this would add seconds to a first run."""
_FEW_RESULTS = 1 << 16
"""Ranking finishes a job of this size sooner than anything else could be compiled."""
_WIDE_DATA_SLOWDOWN = 50
"""The factor by which the histogram algorithms are slower on 16 bits than ranking is."""


def method(*, midpoint: bool) -> Method:
    """Return the method for the real-valued median. With `midpoint`, two middle samples give their mean."""
    return Method(_midpoint if midpoint else median, tile_results, keeps_values=not midpoint)


def median(tile: Tile, plan: Plan) -> np.ndarray:
    """Return the weighted median of each window of a tile, by the plan's algorithm or else by the fastest."""
    algorithm = plan.algorithm or _fastest_algorithm(tile, plan)
    if tile.valid is not None and not algorithm.accepts_holes(tile.values.dtype):
        raise CircmedError(f"`algorithm={algorithm.name}` cannot leave out masked 64-bit integers. Let circmed choose.")
    if algorithm == NETWORK:
        return networks.median(tile)
    if algorithm == CUMULATIVE:
        return histograms.cumulative_median(tile)
    if algorithm == SHARED_REAL:
        return shared.real_median(tile)
    if algorithm == RANK:
        return run_with_integer_weights(tile, _median_by_rank)
    return run_with_integer_weights(tile, lambda rounded: histograms.median(rounded, algorithm))


def prefers_network(plan: Plan, window: Window) -> bool:
    """Return whether the plan names the selection network, or names no algorithm and would repay compiling one."""
    if plan.algorithm is not None:
        return plan.algorithm == NETWORK
    if window.shape[0] > 1 and window.count > _LARGEST_VOLUME_NETWORK:
        return False
    if window.weights.size > _LARGE_NETWORK:
        # A large network is slow to compile, and doubles halve its lanes.
        is_worthwhile = plan.result_count >= 4 * _FEW_RESULTS and plan.dtype.itemsize <= 4
    else:
        is_worthwhile = plan.result_count >= _FEW_RESULTS
    return is_worthwhile and NETWORK.accepts_window(window)


def tile_results(plan: Plan) -> int:
    """Return how many results a tile should have for the algorithm that is likely to run."""
    window = plan.window
    algorithm = plan.algorithm
    if algorithm in (None, CUMULATIVE) and not plan.weighted and _suits_cumulative(window, plan.dtype):
        return 1 << 20
    if algorithm == SHARED_REAL or (algorithm is None and not plan.weighted and _suits_shared(window)):
        return shared.tile_results(plan)
    if _takes_network_in_volume(plan):
        return 1 << 18
    samples_per_step = 1 if isinstance(window, Spans) else window.run_count
    nanoseconds = 30 + 3 * samples_per_step
    limit = max(1 << 15, 16 * window.count)
    if algorithm not in (None, RANK, NETWORK) and plan.dtype.itemsize > 1:
        return results_in_time(nanoseconds * _WIDE_DATA_SLOWDOWN, limit=limit)
    return max(results_in_time(nanoseconds, limit=limit), plan.min_tile_results)


def _midpoint(tile: Tile, plan: Plan) -> np.ndarray:
    """Return the mean of each window's lower and upper median. For integers it is rounded up."""
    upper = median(tile, plan)
    lower = mirrored(median(tile.with_values(arena.copy(mirrored(tile.values))), plan))
    if upper.dtype.kind == "f":
        return np.where(lower == upper, upper, lower / 2 + upper / 2)
    return (lower | upper) - ((lower ^ upper) >> 1)  # Unlike their sum, this cannot overflow.


def _fastest_algorithm(tile: Tile, plan: Plan) -> Algorithm:
    """Choose the algorithm that should be the fastest of those that accept this tile."""
    window = tile.fixed_window
    dtype = tile.values.dtype
    if window is None or tile.weighted or plan.result_count < _FEW_RESULTS:
        return RANK
    if prefers_network(plan, window) and (tile.valid is None or NETWORK.accepts_holes(dtype)):
        return NETWORK
    if _suits_cumulative(window, dtype):
        return CUMULATIVE
    return SHARED_REAL if _suits_shared(window) else RANK


def _takes_network_in_volume(plan: Plan) -> bool:
    """Return whether every tile will go to a network that covers several planes, and so has wide margins."""
    window = plan.fixed_window
    if window is None or window.shape[0] == 1 or plan.weighted:
        return False
    return prefers_network(plan, window) and NETWORK.accepts_holes(plan.dtype)


def _suits_shared(window: Window | Spans) -> bool:
    """Return whether a window is a rectangle of 3 to 63 samples a side, at which shared blocks beat ranking."""
    return isinstance(window, Window) and window.is_rectangle and min(window.shape[1:]) > 2 and max(window.shape) <= 63


def _suits_cumulative(window: Window | Spans, dtype: np.dtype) -> bool:
    """Return whether the window is fixed, and it and the dtype are within the limits of `CUMULATIVE`."""
    return isinstance(window, Window) and CUMULATIVE.accepts_dtype(dtype) and CUMULATIVE.accepts_window(window)


def _median_by_rank(tile: Tile) -> np.ndarray:
    """Return the medians by sliding each window as a set of ranks, which takes any window and any dtype."""
    median_indices = tile.empty_results(np.int32)
    Walk(tile).run(catalogue.scalar.rank.median, rank_samples(tile), median_indices)
    return tile.take(median_indices)
