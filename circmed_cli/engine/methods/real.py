"""The real-valued median: the sample of rank n // 2."""

import numpy as np

from ...errors import CircmedError
from ...kernels import catalogue
from ...samples.scale import mirrored
from ..plan import Method, Plan, affordable
from ..ranks import rank_samples
from ..tiles import arena
from ..tiles.tile import Tile
from ..walks import Walk
from ..weights import with_whole_weights
from ..window import Spans, Window
from . import histograms, networks, shared

_LARGE_NETWORK = 121
_FEW_SAMPLES = 1 << 16  # Ranking does these sooner than anything else could be compiled.


def median(tile: Tile, plan: Plan) -> np.ndarray:
    algorithm = plan.algorithm or _fastest(tile, plan)
    if algorithm == "network":
        if tile.valid is not None and not networks.takes_masks(tile.values.dtype):
            raise CircmedError("`algorithm=network` cannot leave out masked 64-bit integers. Let circmed choose.")
        return networks.of_tile(tile)
    if algorithm == "cumulative":
        return histograms.cumulative(tile)
    if algorithm == "shared":
        return shared.real_median(tile)
    if algorithm == "rank":
        return with_whole_weights(tile, _by_rank)
    return with_whole_weights(tile, lambda whole: histograms.median(whole, algorithm))


def _midpoint(tile: Tile, plan: Plan) -> np.ndarray:
    upper = median(tile, plan)
    lower = mirrored(median(tile.holding(arena.copy(mirrored(tile.values))), plan))
    if upper.dtype.kind == "f":
        return np.where(lower == upper, upper, lower / 2 + upper / 2)
    return (lower | upper) - ((lower ^ upper) >> 1)  # Rounds up, and cannot overflow.


def _fastest(tile: Tile, plan: Plan) -> str:
    """The thresholds come from `circmed bench --suite algorithms` on AVX-512; docs/speed.md has the table."""
    window = tile.footprint
    if window is None or tile.weighted or plan.results < _FEW_SAMPLES:
        return "rank"
    if prefers_network(plan, window) and (tile.valid is None or networks.takes_masks(tile.values.dtype)):
        return "network"
    if _suits_cumulative(window, tile.values.dtype):
        return "cumulative"
    return "shared" if _suits_shared(window) else "rank"


def prefers_network(plan: Plan, window: Window) -> bool:
    if plan.algorithm:
        return plan.algorithm == "network"
    if window.weights.size > _LARGE_NETWORK:  # It is slow to compile, and doubles halve its lanes.
        return plan.results >= 4 * _FEW_SAMPLES and plan.dtype.itemsize <= 4 and networks.fits(window)
    return plan.results >= _FEW_SAMPLES and networks.fits(window)


def _suits_shared(window: Window | Spans) -> bool:
    return isinstance(window, Window) and window.is_rectangle and min(window.shape[1:]) > 2 and max(window.shape) <= 63


def _suits_cumulative(window: Window | Spans, dtype: np.dtype) -> bool:
    return isinstance(window, Window) and dtype.itemsize == 1 and histograms.fits_cumulative(window)


def _by_rank(tile: Tile) -> np.ndarray:
    places = tile.results(np.int32)
    Walk(tile).run(catalogue.scalar.rank.median, rank_samples(tile), places)
    return tile.taken(places)


def tile_results(plan: Plan) -> int:
    window = plan.window
    if _suits_cumulative(window, plan.dtype) and not plan.weighted and plan.algorithm in (None, "cumulative"):
        return 1 << 20
    if plan.algorithm == "shared" or (plan.algorithm is None and _suits_shared(window) and not plan.weighted):
        return shared.tile_results(plan)
    edge = 1 if isinstance(window, Spans) else window.run_count
    slowness = 50 if plan.algorithm not in (None, "rank", "network") and plan.dtype.itemsize > 1 else 1
    results = affordable((30 + 3 * edge) * slowness, max(1 << 15, 16 * window.count))
    return max(results, plan.least_results) if slowness == 1 else results


def method(midpoint: bool) -> Method:
    return Method(_midpoint if midpoint else median, tile_results, keeps_values=not midpoint)
