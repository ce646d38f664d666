"""The edge detectors. All but `variance` give an arc in the data's unit."""

from collections.abc import Callable

import numpy as np

from ...errors import UsageError
from ...kernels import catalogue
from ...kernels.runtime.native import kernel
from ..plan import Method, Plan
from ..tiles.tile import Tile
from ..weights import with_whole_weights
from ..window import Window
from . import arc, ordered
from .angles import mean_tile_results, resultants
from .ordered import in_order


def _variance(tile: Tile, plan: Plan) -> np.ndarray:
    cosines, sines, full = resultants(tile, plan)
    if not isinstance(full, float):
        cosines, sines = (np.divide(part, full, out=tile.results(np.float64)) for part in (cosines, sines))
        full = 1.0
    single = tile.values.dtype == np.float32
    out = tile.results(np.float32 if single else np.float64)
    kernel(catalogue.circular.vectors.variances)(cosines, sines, out.size, full, 1e-8 if single else 1e-14, out)
    return out


def _arcs(steps: Callable[[Tile, Plan], np.ndarray], order: int | None = None) -> Method:
    def run(tile: Tile, plan: Plan) -> np.ndarray:
        found = with_whole_weights(tile, lambda whole: steps(whole, plan))
        return found * plan.circle.period / plan.circle.steps(tile.values.dtype)

    def tile_results(plan: Plan) -> int:
        count = plan.window.count
        if order and isinstance(plan.window, Window) and 2 * order > count - 2:
            raise UsageError(
                f"`order={order}` is too high for a window of {count} samples: it drops that many from "
                f"each end, so it can be at most {max(count - 2, 0) // 2}."
            )
        return ordered.tile_results(plan)

    return Method(run, tile_results)


def cqr(order: int | None) -> Method:
    return _arcs(lambda tile, plan: in_order(tile, plan, catalogue.edges.ranges.within_range, order=order), order)


def mcqr(order: int | None) -> Method:
    return _arcs(lambda tile, plan: in_order(tile, plan, catalogue.edges.ranges.shortest, order=order), order)


def mbcqr(order: int | None) -> Method:
    def steps(tile: Tile, plan: Plan) -> np.ndarray:
        return in_order(tile, plan, catalogue.edges.ranges.round_median, order=order, pivots=arc.pivots(tile, plan))

    return _arcs(steps, order)


VARIANCE = Method(_variance, mean_tile_results)
MEAN_DIFFERENCE = _arcs(
    lambda tile, plan: in_order(tile, plan, catalogue.edges.difference.mean_difference, folded=True)
)
