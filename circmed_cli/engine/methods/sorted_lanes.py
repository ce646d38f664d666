"""Statistics of small fixed windows, sorted side by side in vector lanes: the set-up for `kernels.sorted_lanes`.

Whether a job comes here depends only on its window and its grid, and never on the tile, since the sums of the trimmed
means are rounded in another order than in `ordered`.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ...kernels import catalogue
from ...kernels.records import Codes
from ...kernels.runtime.native import VECTOR_BYTES, kernel
from ...kernels.sorted_lanes.records import KeptArcs, LaneTables, UnitVectors
from ..merge_steps import comparisons, merging
from ..plan import Plan, results_in_time
from ..tiles import arena
from ..tiles.tile import Tile, as_bits
from ..window import Window
from . import arc, ordered

_NANOSECONDS_BY_BYTES = {4: 0.04, 8: 0.11}
"""The time of one comparison for each result, by the width of the keys. It is for AVX2, and AVX-512 takes half."""
_MAX_SAMPLES = 450
"""The keys of a larger window overflow the first-level cache, which makes sorting several times as slow."""
_MAX_SAMPLES_FOR_MEDIAN = 125
"""In a larger window, `arc` finds the median alone faster than sorting does."""
_STATISTIC_COMPARISONS = 5
"""A statistic of the sorted keys takes about as long as this many comparisons for each."""
_MAX_TILE_RESULTS = 1 << 17


def _cost(window: Window, turn: int) -> float:
    """Estimate the nanoseconds for each result, for angles on a grid of `turn` steps."""
    if window.count > _MAX_SAMPLES:
        return math.inf
    work = comparisons(window) + _STATISTIC_COMPARISONS * window.count
    return work * _NANOSECONDS_BY_BYTES[_code_dtype(window, turn).itemsize]


def is_faster(tile: Tile, plan: Plan) -> bool:
    """Return whether a tile's windows can be sorted in lanes, and that is faster than taking them one at a time."""
    return _is_cheaper_in_lanes(tile.fixed_window, tile.weighted, plan.circle.steps_per_turn(tile.values.dtype))


def tile_results(plan: Plan) -> int:
    """Return how many results a tile should have for a statistic of sorted windows, in lanes or not."""
    window = plan.fixed_window
    turn = plan.circle.steps_per_turn(plan.dtype if plan.angle_of == "values" else np.dtype(np.float32))
    if window is None or not _is_cheaper_in_lanes(window, plan.weighted, turn):
        return ordered.tile_results(plan)
    return results_in_time(_cost(window, turn), limit=_MAX_TILE_RESULTS)


def arcs(tile: Tile, plan: Plan, statistic: Callable[..., Any], *, by_fold: bool, order: int | None) -> np.ndarray:
    """Return the length of the arc that an edge detector's `statistic` measures in each window, in the data's unit.

    `by_fold` is as for `_sort`. `order` is the number of samples to drop from each end, or None for about a sixth.
    """
    out = tile.empty_results(np.float64)
    _sort(tile, plan, _encode(tile, plan), statistic, out, by_fold=by_fold, order=order)
    return out


def bisecting(tile: Tile, plan: Plan) -> np.ndarray:
    """Return each window's bisecting median: the stored value of a sample, or else the antipode of one."""
    dtype = tile.values.dtype
    _, codes = angles = _encode(tile, plan)
    winners = tile.empty_results(codes.dtype)
    _sort(tile, plan, angles, catalogue.sorted_lanes.bisecting.median_codes, winners, by_fold=True)
    computed = plan.circle.decode(winners, dtype)
    out = tile.empty_results(dtype)
    find_stored = kernel(catalogue.sorted_lanes.bisecting.stored_values, dtype=dtype.name, lanes=_lanes(angles))
    find_stored(tile.frame, tile.windows.taps, codes, as_bits(tile.values), winners, as_bits(computed), as_bits(out))
    return out


def means_by_share(tile: Tile, plan: Plan, share: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the mean cosine and the mean sine of each window's samples, after trimming.

    The samples are ordered round the window's arc median, and the fraction `share` of them is dropped from each end.
    """
    angles = _encode(tile, plan)
    kept = KeptArcs(*(tile.empty_results(angles.codes.dtype) for _ in KeptArcs._fields))
    _sort(tile, plan, angles, catalogue.sorted_lanes.trimmed.kept_arcs, kept, by_fold=True, share=share)
    return _means_on_arcs(tile, plan, angles, kept)


def means_by_distance(tile: Tile, plan: Plan, reach: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the mean cosine and the mean sine of each window's samples within `reach` steps of its arc median.

    Any fixed, unweighted window will do, since only that median needs sorting, and a large window gets it from `arc`.
    """
    window = tile.fixed_window
    assert window is not None
    turn, codes = angles = _encode(tile, plan)
    if window.count <= _MAX_SAMPLES_FOR_MEDIAN and is_faster(tile, plan):
        pivots = tile.empty_results(codes.dtype)
        _sort(tile, plan, angles, catalogue.sorted_lanes.median.median_codes, pivots, by_fold=True)
    else:
        pivots = arena.copy(arc.median_codes(tile, plan), codes.dtype)
    pivots -= reach
    pivots += turn * (pivots < 0).astype(codes.dtype)
    lengths = arena.copy(np.broadcast_to(2 * reach, tile.shape), codes.dtype)
    return _means_on_arcs(tile, plan, angles, KeptArcs(pivots, lengths, surplus_first=None, surplus_last=None))


def _is_cheaper_in_lanes(window: Window | None, weighted: bool, turn: int) -> bool:
    """Return whether a window is fixed and unweighted, and costs less in lanes than it does in `ordered`."""
    return window is not None and not weighted and _cost(window, turn) < _ordered_cost(window)


def _ordered_cost(window: Window) -> float:
    """Estimate the nanoseconds for each result of the quickest statistics in `ordered`."""
    return 60 + 1.2 * window.count


def _code_dtype(window: Window, turn: int) -> np.dtype:
    """Return int32 if it holds two turns, and uint32 any sum of arc distances in the window. Otherwise int64."""
    return np.dtype(np.int32 if max(window.count, 8) * (turn // 2) < 2**32 - 1 else np.int64)


def _encode(tile: Tile, plan: Plan) -> Codes:
    """Return the codes of a tile's samples, in the dtype that `_code_dtype` chooses."""
    assert isinstance(tile.window, Window)
    dtype = _code_dtype(tile.window, plan.circle.steps_per_turn(tile.values.dtype))
    return plan.circle.encode(tile.values, tile.valid, dtype)


def _lanes(angles: Codes) -> int:
    """Return how many of these codes fill a vector."""
    return VECTOR_BYTES // angles.codes.itemsize


def _sort(
    tile: Tile,
    plan: Plan,
    angles: Codes,
    statistic: Callable[..., Any],
    out: np.ndarray | KeptArcs,
    *,
    by_fold: bool,
    order: int | None = None,
    share: float = 0.0,
) -> None:
    """Sort each window of a tile, and let a `statistic` of the catalogue write to `out`.

    Samples are sorted by angle, or with `by_fold` by the angle or its antipode, whichever lies on the first half turn.
    A quasirange drops `order` samples from each end, and a trimmed mean the fraction `share` of them.
    """
    window = tile.fixed_window
    assert window is not None
    turn, codes = angles
    lanes = _lanes(angles)
    steps, block, key_count = merging(window, tile.strides, max_rows=tile.shape[1])
    tables = LaneTables(
        size=window.count,
        turn=turn,
        period=plan.circle.period,
        order=ordered.DEFAULT_ORDER if order is None else order,
        share=float(share),
        keys=arena.empty((key_count, lanes), codes.dtype),
        codes=arena.empty((2 * window.count, lanes), codes.dtype),
        costs=arena.empty((window.count, lanes), codes.dtype),
    )
    sort = kernel(
        catalogue.sorted_lanes.traversal.statistics,
        statistic=statistic,
        by_fold=by_fold,
        block=block,
        code=codes.dtype.name,
        lanes=lanes,
    )
    sort(tile.frame, steps, codes, tables, out)


def _means_on_arcs(tile: Tile, plan: Plan, angles: Codes, kept: KeptArcs) -> tuple[np.ndarray, np.ndarray]:
    """Return the mean cosine and the mean sine of the samples that lie on each window's `kept` arc."""
    samples = UnitVectors(*angles, *plan.circle.unit_vectors(tile.values, tile.valid))
    means = tile.empty_results(np.float64), tile.empty_results(np.float64)
    has_surplus = kept.surplus_first is not None
    add_up = kernel(catalogue.sorted_lanes.trimmed.means_on_arcs, has_surplus=has_surplus, lanes=_lanes(angles))
    add_up(tile.frame, tile.windows.taps, samples, kept, means)
    return means
