"""The arc distance median: several exact algorithms with one result."""

import itertools
from dataclasses import replace
from typing import TypedDict

import numpy as np

from ...kernels import catalogue
from ...kernels.records import MISSING, SweepTables, WindowSamples
from ...kernels.runtime.native import INT128, VECTOR_BYTES, kernel
from ..circle import Circle
from ..plan import Method, Plan, affordable
from ..ranks import rank_samples
from ..tiles import arena
from ..tiles.tile import Tile, as_bits
from ..walks import Walk
from ..weights import WEIGHT_BITS, with_whole_weights
from ..window import Spans, Window
from . import arc_numpy, shared
from .levels import WIDE, Quantized, wide_type
from .ordered import in_order

_STRIP_BYTES = 384 << 10  # The costs of a strip should stay in the second-level cache.
_WIDEST_BOX = 33  # Its loops along a row are written out.
_MOST_WORDS, _FAN = 256, 8  # Beyond so many words of ranks, the sweep searches a tree of them.
_FEW_SAMPLES = 1 << 14  # Any algorithm does these sooner than another could be compiled.


class _Recurrence(TypedDict):
    code: str
    cost: str
    value: str
    count: int
    holes: bool
    weighted: bool
    ties_are_rare: bool


def median(tile: Tile, plan: Plan) -> np.ndarray:
    return with_whole_weights(tile, lambda whole: _median(whole, plan))


def pivots(tile: Tile, plan: Plan) -> np.ndarray:
    """The code of each arc median, for the kinds that build on it. Weights must be whole already."""
    turn, codes = plan.circle.encode(tile.values, tile.valid)
    narrow = arena.copy(codes, np.int32) if turn < 2**31 else codes
    return arena.copy(_median(tile.holding(narrow), replace(plan, circle=Circle(float(turn)))), np.int64)


def _midpoint(tile: Tile, plan: Plan) -> np.ndarray:
    samples = median(tile, plan)

    def offsets(whole: Tile) -> np.ndarray:
        return in_order(whole, plan, catalogue.circular.midpoint.offset, folded=True, pivots=pivots(whole, plan))

    steps = with_whole_weights(tile, offsets)
    middles = arena.copy(samples + steps * (plan.circle.period / plan.circle.steps(samples.dtype)))
    return plan.circle.place(middles, samples.dtype, (samples, None))


def _median(tile: Tile, plan: Plan) -> np.ndarray:
    """The costs come from `circmed bench --suite algorithms` on AVX-512; docs/speed.md has the table."""
    if plan.algorithm is None and (medians := arc_numpy.arc_median(tile, plan)) is not None:
        return medians
    if plan.algorithm == "quantized":
        quantized = Quantized.of(tile, plan, tile.size)
        return quantized.median() if quantized else tile.results(tile.values.dtype)
    if plan.algorithm == "shared":
        return shared.arc_median(tile, plan)
    if plan.algorithm or tile.footprint is None:
        return _recurrence(tile, plan) if plan.algorithm == "recurrence" else _sweep(tile, plan)
    window, turn = tile.footprint, plan.circle.steps(tile.values.dtype)
    cost_bytes = _cost_bytes(window, turn, tile.weights is not None)
    is_plain = tile.weights is None
    costs = {_recurrence: _recurrence_cost(window, cost_bytes, is_plain), _sweep: _sweep_cost(window)}
    if plan.results > _FEW_SAMPLES:
        if is_plain and _suits_shared(window) and shared.is_exact(window, turn):
            costs[shared.arc_median] = _shared_cost(window)
        if quantized := Quantized.if_faster(tile, plan, min(costs.values())):
            return quantized.median()
    return min(costs, key=costs.__getitem__)(tile, plan)


def _suits_shared(window: Window) -> bool:
    depth, height, width = window.shape
    return depth == 1 and not window.graded and min(height, width) > 4 and max(height, width) <= 71


def _is_stepped(window: Window) -> bool:
    return window.is_rectangle and window.shape[1] > 1 and window.shape[2] <= _WIDEST_BOX


def _recurrence_cost(window: Window, cost_bytes: int, is_plain: bool = False) -> float:
    """Nanoseconds for each result, as are the other costs."""
    stepping = 3.3 if is_plain else 5.5
    work = stepping if _is_stepped(window) else 1.3 + 1.3 * window.run_count
    return window.count * work * (cost_bytes if cost_bytes <= 8 else 160) * 0.036


def _shared_cost(window: Window) -> float:
    return 105 + 0.15 * window.weights.size


def _sweep_cost(window: Window | Spans) -> float:
    edge = 1 if isinstance(window, Spans) else window.run_count
    return 220 + 4 * edge + min(0.1 * window.count, 600)


def _cost_bytes(window: Window | Spans, turn: int, weighted: bool) -> int:
    """The narrowest unsigned integer that holds every cost, with one value to spare."""
    greatest = max(window.total * (turn // 2) << WEIGHT_BITS * weighted, 2 * turn)
    return next(size for size in (2, 4, 8, 16) if greatest < 256**size - 1)


def _recurrence(tile: Tile, plan: Plan) -> np.ndarray:
    window, values = tile.footprint, tile.values
    assert window is not None
    turn = plan.circle.steps(values.dtype)
    cost_bytes = _cost_bytes(window, turn, tile.weights is not None)
    count, width = max(VECTOR_BYTES // cost_bytes, 4), window.shape[2]
    code = np.dtype(np.int16 if cost_bytes == 2 else np.int32 if turn < 2**30 else np.int64)
    centres = codes = plan.circle.encode(values, tile.valid, code, margin=width).codes
    weights, voters = tile.weights, tile.voters
    if weights is not None:
        weights = arena.copy(weights, margin=width)
        if voters is not None:
            codes = arena.copy(centres, margin=width)
            codes |= voters.view(np.int8) - np.int8(-MISSING)

    # A strip spans whole vectors of candidates, and an odd number of them spreads rows over the cache.
    span = min(max(_STRIP_BYTES // (window.count * cost_bytes), 4 * width), tile.shape[2] + width - 1)
    vectors = -(-span // count)
    strip, pitch = vectors * count - (width - 1), ((vectors + 1) | 1) * count
    if strip < tile.shape[2]:
        strip = max(strip // count, 1) * count
    costs = arena.empty((window.count + 2 * width) * pitch, INT128 if cost_bytes == 16 else f"u{cost_bytes}")
    stored = as_bits(values)
    out = tile.results(stored.dtype)
    constants = _Recurrence(
        code=code.name,
        cost=f"uint{8 * cost_bytes}",
        value=values.dtype.name,
        count=count,
        holes=voters is not None,
        weighted=weights is not None,
        ties_are_rare=values.dtype.kind == "f" and window.total % 2 == 1,
    )
    if _is_stepped(window):
        run = kernel(
            catalogue.circular.recurrence.box, width=width, is_small_square=window.shape[1] == width <= 5, **constants
        )
    else:
        run = kernel(catalogue.circular.recurrence.shaped, graded=window.graded, **constants)
    slots = arena.empty(window.run_count, np.int64)
    run(
        tile.frame,
        WindowSamples(turn, codes, centres, weights, stored),
        window.runs(tile.steps),
        strip,
        pitch,
        slots,
        costs,
        out,
    )
    return out.view(values.dtype)


def _sweep(tile: Tile, plan: Plan) -> np.ndarray:
    angles = plan.circle.encode(tile.values, tile.valid)
    walk, wide = Walk(tile), wide_type(tile, angles.turn)
    sizes = [walk.words]
    while walk.words > _MOST_WORDS and sizes[-1] > _FAN:
        sizes.append(-(-sizes[-1] // _FAN))
    *levels, nodes = itertools.accumulate((size + 2 * _FAN for size in sizes), initial=0)
    by_node = ("start", "plus", "mass", "net", "slope_at", "low", "high", "queue")
    tables = SweepTables(
        fold=walk.by_rank(np.int64),
        sign=walk.by_rank(np.int8),
        first=walk.by_rank(np.int32),
        depth=len(levels),
        levels=np.array(levels, np.int64),
        **{name: arena.zeros(nodes, np.int64) for name in by_node},
        **{name: arena.zeros(nodes, WIDE[wide]) for name in ("moment", "score_at", "bound")},
    )
    places, ranks = tile.results(np.int32), rank_samples(tile, angles, folded=True)
    work = angles, tables, as_bits(tile.values), places
    walk.run(catalogue.circular.sweep.median, ranks, work, wide=wide, deep=len(levels) > 1)
    return tile.taken(places)


def tile_results(plan: Plan) -> int:
    window, turn = plan.window, plan.circle.steps(plan.dtype)
    if plan.algorithm == "quantized":
        # Data that is not quantized has as many levels as the tile has samples.
        return 1 << 17 if turn <= 1 << 12 else 1 << 15
    if plan.algorithm == "shared":
        return shared.tile_results(plan)
    if plan.algorithm == "recurrence" and isinstance(window, Window):
        return affordable(_recurrence_cost(window, 8), 1 << 17)
    if isinstance(window, Window) and plan.amoeba is None and window.count < 400:
        stepping = _recurrence_cost(window, _cost_bytes(window, turn, weighted=False), is_plain=True)
        if window.count < 50 or (not plan.weighted and stepping < _shared_cost(window)):
            # The Python round each tile holds the GIL, so quick tiles are made large, as far as memory for all allows.
            return max((1 << 20) // max(plan.threads, 2), 1 << 17)
        return 1 << 16 if _suits_shared(window) else 1 << 17
    return max(affordable(_sweep_cost(window), 1 << 16), plan.least_results)


def method(midpoint: bool) -> Method:
    return Method(_midpoint if midpoint else median, tile_results, keeps_values=not midpoint)
