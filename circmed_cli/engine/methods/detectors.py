"""The edge detectors, which measure how dispersed a window's angles are. All but `variance` give an arc."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...errors import UsageError
from ...kernels import catalogue
from ...kernels.runtime.native import kernel
from ..plan import Method, Plan
from ..tiles.tile import Tile
from ..weights import run_with_integer_weights
from ..window import Window
from . import arc, sorted_lanes
from .angles import mean_tile_results, resultants
from .ordered import sorted_statistic

# A variance below this is only the error of the cosines and sines, and is reported as 0.
_SINGLE_NOISE = 1e-8
_DOUBLE_NOISE = 1e-14


def _variance(tile: Tile, plan: Plan) -> np.ndarray:
    """Return 1 minus the length of each window's mean unit vector."""
    cosines, sines, full_length = resultants(tile, plan)
    if not isinstance(full_length, float):
        # The kernel multiplies by a reciprocal. Dividing here would round otherwise in every tile that has a hole.
        scale = np.divide(1.0, full_length, out=tile.empty_results(np.float64))
        cosines = np.multiply(cosines, scale, out=tile.empty_results(np.float64))
        sines = np.multiply(sines, scale, out=scale)
        full_length = 1.0
    is_single = tile.values.dtype == np.float32
    noise = _SINGLE_NOISE if is_single else _DOUBLE_NOISE
    out = tile.empty_results(np.float32 if is_single else np.float64)
    kernel(catalogue.circular.vectors.variances)(cosines, sines, out.size, full_length, noise, out)
    return out


def _arc_detector(
    in_lanes: Callable[..., Any],
    one_by_one: Callable[[Tile, Plan], np.ndarray],
    *,
    by_fold: bool = False,
    order: int | None = None,
) -> Method:
    """Make a detector that measures an arc in the data's unit, by the faster of two ways with equal results.

    `in_lanes` is a statistic of `kernels.sorted_lanes`, and `by_fold` says that it needs the angles sorted modulo half
    a turn. `one_by_one` takes any tile, and gives grid steps. `order` is the number of samples that both drop from each
    end. The method's `tile_results` raises an error if that would leave fewer than two samples of a full window.
    """

    def run(tile: Tile, plan: Plan) -> np.ndarray:
        if sorted_lanes.is_faster(tile, plan):
            return sorted_lanes.arcs(tile, plan, in_lanes, by_fold=by_fold, order=order)
        steps = run_with_integer_weights(tile, lambda rounded: one_by_one(rounded, plan))
        return steps * plan.circle.period / plan.circle.steps_per_turn(tile.values.dtype)

    def tile_results(plan: Plan) -> int:
        count = plan.window.count
        if order and isinstance(plan.window, Window) and 2 * order > count - 2:
            raise UsageError(
                f"`order={order}` is too high for a window of {count} samples: it drops that many from "
                f"each end, so it can be at most {max(count - 2, 0) // 2}."
            )
        return sorted_lanes.tile_results(plan)

    return Method(run, tile_results)


def cqr(order: int | None) -> Method:
    """Return the circular quasirange: the shortest arc round all samples, less `order` samples at each end.

    An order of 0 gives the range, and None a default that depends on the number of samples.
    """

    def measure_steps(tile: Tile, plan: Plan) -> np.ndarray:
        return sorted_statistic(tile, plan, catalogue.edges.ranges.quasirange, order=order)

    return _arc_detector(catalogue.sorted_lanes.ranges.quasirange, measure_steps, order=order)


def mcqr(order: int | None) -> Method:
    """Return the minimum circular quasirange: the shortest arc round all but 2 * `order` samples."""

    def measure_steps(tile: Tile, plan: Plan) -> np.ndarray:
        return sorted_statistic(tile, plan, catalogue.edges.ranges.minimum_quasirange, order=order)

    return _arc_detector(catalogue.sorted_lanes.ranges.minimum_quasirange, measure_steps, order=order)


def mbcqr(order: int | None) -> Method:
    """Return the median-based quasirange, which orders samples round the arc median and drops `order` at each end."""

    def measure_steps(tile: Tile, plan: Plan) -> np.ndarray:
        pivots = arc.median_codes(tile, plan)
        return sorted_statistic(tile, plan, catalogue.edges.ranges.median_based_quasirange, order=order, pivots=pivots)

    return _arc_detector(
        catalogue.sorted_lanes.ranges.median_based_quasirange, measure_steps, by_fold=True, order=order
    )


def _mean_difference_steps(tile: Tile, plan: Plan) -> np.ndarray:
    """Return the mean arc distance between two samples of each window, in grid steps."""
    return sorted_statistic(tile, plan, catalogue.edges.difference.mean_difference, folded=True)


VARIANCE = Method(_variance, mean_tile_results)
MEAN_DIFFERENCE = _arc_detector(catalogue.sorted_lanes.difference.mean_difference, _mean_difference_steps, by_fold=True)
