"""The arc distance median: the choice among its exact algorithms, which all give one result, and the size of its tiles.

Costs are in nanoseconds for each result. They come from `circmed bench --suite algorithms` on AVX-512, and
docs/development/algorithms.md has the table.
"""

from dataclasses import replace

import numpy as np

from ...kernels import catalogue
from ..algorithms import QUANTIZED, RECURRENCE, SHARED_ARC
from ..circle import Circle
from ..plan import Method, Plan, results_in_time
from ..tiles import arena
from ..tiles.tile import Tile
from ..weights import run_with_integer_weights
from ..window import Window
from . import arc_numpy, recurrence, shared, sweep
from .ordered import sorted_statistic
from .quantized import Quantized

_FEW_RESULTS = 1 << 14
"""Any algorithm finishes a job of this size sooner than another could be compiled."""


def method(*, midpoint: bool) -> Method:
    """Return the method for the arc median. With `midpoint`, an arc of equally good angles gives its middle."""
    return Method(_midpoint if midpoint else median, tile_results, keeps_values=not midpoint)


def median(tile: Tile, plan: Plan) -> np.ndarray:
    """Return, for each window of a tile, the sample with the least weighted sum of arc distances to the others."""
    return run_with_integer_weights(tile, lambda rounded: _median(rounded, plan))


def median_codes(tile: Tile, plan: Plan) -> np.ndarray:
    """Return each window's arc median as a grid code, for the kinds that build on it. Weights must be integers."""
    turn, codes = plan.circle.encode(tile.values, tile.valid)
    if turn < 2**31:
        codes = arena.copy(codes, np.int32)
    return arena.copy(_median(tile.with_values(codes), replace(plan, circle=Circle(float(turn)))), np.int64)


def tile_results(plan: Plan) -> int:
    """Return how many results a tile should have for the algorithm that is likely to run."""
    turn = plan.circle.steps_per_turn(plan.dtype)
    window = plan.fixed_window
    if plan.algorithm == QUANTIZED:
        # On a fine grid, the data may have as many levels as the tile has samples.
        return 1 << 17 if turn <= 1 << 12 else 1 << 15
    if plan.algorithm == SHARED_ARC:
        return shared.tile_results(plan)
    if plan.algorithm == RECURRENCE and window is not None:
        return results_in_time(recurrence.cost(window, cost_bytes=8, weighted=True), limit=1 << 17)
    if window is not None and window.count < 400:
        return _small_window_tile_results(plan, window, turn)
    return max(results_in_time(sweep.cost(plan.window), limit=1 << 16), plan.min_tile_results)


def _small_window_tile_results(plan: Plan, window: Window, turn: int) -> int:
    """Return how many results a tile should have for a fixed window of under 400 samples."""
    cost_bytes = recurrence.bytes_per_cost(window, turn, weighted=False)
    recurrence_is_faster = recurrence.cost(window, cost_bytes, weighted=False) < shared.arc_cost(window)
    if window.count < 50 or (recurrence_is_faster and not plan.weighted):
        # Setting up a tile holds the GIL, so quick tiles are made large. The threads divide one budget of memory.
        return max((1 << 20) // max(plan.threads, 2), 1 << 17)
    return 1 << 16 if _suits_shared(window) else 1 << 17


def _midpoint(tile: Tile, plan: Plan) -> np.ndarray:
    """Return the middle of the arc of minimisers that each window's arc median lies on."""
    medians = median(tile, plan)

    def steps_to_middle(rounded: Tile) -> np.ndarray:
        pivots = median_codes(rounded, plan)
        return sorted_statistic(rounded, plan, catalogue.circular.midpoint.offset, folded=True, pivots=pivots)

    steps = run_with_integer_weights(tile, steps_to_middle)
    middles = arena.copy(medians + steps * (plan.circle.period / plan.circle.steps_per_turn(medians.dtype)))
    return plan.circle.wrap_into_range(middles, medians.dtype, (medians, None))


def _median(tile: Tile, plan: Plan) -> np.ndarray:
    """Return the arc medians by the plan's algorithm, or else by the fastest. Weights must be integers."""
    if plan.algorithm is None:
        return _median_by_fastest(tile, plan)
    if plan.algorithm == QUANTIZED:
        quantized = Quantized.of(tile, plan, max_values=tile.size)
        # Without any contributing sample there are no levels, and the results do not matter.
        return quantized.median() if quantized else tile.empty_results(tile.values.dtype)
    if plan.algorithm == SHARED_ARC:
        return shared.arc_median(tile, plan)
    if plan.algorithm == RECURRENCE:
        return recurrence.median(tile, plan)
    return sweep.median(tile, plan)


def _median_by_fastest(tile: Tile, plan: Plan) -> np.ndarray:
    """Return the arc medians by the algorithm with the least estimated cost for this tile."""
    medians = arc_numpy.arc_median(tile, plan)
    if medians is not None:
        return medians
    window = tile.fixed_window
    if window is None:
        return sweep.median(tile, plan)
    turn = plan.circle.steps_per_turn(tile.values.dtype)
    weighted = tile.weights is not None
    cost_bytes = recurrence.bytes_per_cost(window, turn, weighted=weighted)
    costs = {
        recurrence.median: recurrence.cost(window, cost_bytes, weighted=weighted),
        sweep.median: sweep.cost(window, sweep.score_type_for(tile, turn)),
    }
    if plan.result_count > _FEW_RESULTS:
        if not weighted and _suits_shared(window) and SHARED_ARC.accepts_window(window, turn):
            costs[shared.arc_median] = shared.arc_cost(window)
        if quantized := Quantized.if_faster(tile, plan, rival_cost=min(costs.values())):
            return quantized.median()
        medians = recurrence.coarse_median(tile, plan, rival_cost=min(costs.values()))
        if medians is not None:
            return medians
    fastest = min(costs, key=costs.__getitem__)
    return fastest(tile, plan)


def _suits_shared(window: Window) -> bool:
    """Return whether a window is flat, unweighted and 5 to 71 a side, where the shared sweep can be the fastest."""
    depth, height, width = window.shape
    return depth == 1 and not window.is_weighted and min(height, width) > 4 and max(height, width) <= 71
