"""The arc median by updating costs as the window moves: the set-up for `kernels.circular.recurrence`."""

from typing import TypedDict

import numpy as np

from ...kernels import catalogue
from ...kernels.records import MISSING, WindowSamples
from ...kernels.runtime.native import INT128, VECTOR_BYTES, Kernel, kernel
from ..plan import Plan
from ..tiles import arena
from ..tiles.tile import Tile, as_bits
from ..weights import WEIGHT_BITS
from ..window import Window

_STRIP_BYTES = 384 << 10
"""A tile is done in strips of columns, whose costs should stay in the second-level cache."""
_MAX_BOX_WIDTH = 33
"""The widest rectangle for the kernel `box`, whose loops along a row are unrolled."""
_MAX_SMALL_SQUARE = 5


class _Constants(TypedDict):
    """The compile-time constants that both of the recurrence's kernels take."""

    code: str
    cost: str
    value: str
    count: int
    holes: bool
    weighted: bool
    ties_are_rare: bool


def cost(window: Window, cost_bytes: int, *, weighted: bool) -> float:
    """Estimate the nanoseconds for each result, given the width of the sums and whether the samples have weights."""
    if not _suits_box_kernel(window):
        work_per_candidate = 1.3 + 1.3 * window.run_count
    elif weighted:
        work_per_candidate = 5.5
    else:
        work_per_candidate = 3.3
    # Sums of 128 bits have no vector instructions, which makes them ten times as slow as their width suggests.
    effective_bytes = cost_bytes if cost_bytes <= 8 else 160
    return window.count * work_per_candidate * effective_bytes * 0.036


def bytes_per_cost(window: Window, turn: int, *, weighted: bool) -> int:
    """Return the bytes of the narrowest unsigned integer that fits any sum of arc distances, with a value to spare."""
    greatest_cost = window.total_weight * (turn // 2)
    if weighted:
        greatest_cost <<= WEIGHT_BITS
    greatest = max(greatest_cost, 2 * turn)
    return next(size for size in (2, 4, 8, 16) if greatest < 256**size - 1)


def median(tile: Tile, plan: Plan) -> np.ndarray:
    """Return the arc medians of a tile by the recurrence. Its window must be fixed, and any weights integers."""
    window = tile.fixed_window
    assert window is not None
    dtype = tile.values.dtype
    width = window.shape[2]
    turn = plan.circle.steps_per_turn(dtype)
    cost_bytes = bytes_per_cost(window, turn, weighted=tile.weights is not None)
    lanes = max(VECTOR_BYTES // cost_bytes, 4)
    code_dtype = _code_dtype(turn, cost_bytes)
    constants = _Constants(
        code=code_dtype.name,
        cost=f"uint{8 * cost_bytes}",
        value=dtype.name,
        count=lanes,
        holes=tile.contributing is not None,
        weighted=tile.weights is not None,
        ties_are_rare=dtype.kind == "f" and window.total_weight % 2 == 1,
    )
    samples = _encode_samples(tile, plan, code_dtype, margin=width)
    strip_columns, pitch = _strip_layout(tile, window, cost_bytes, lanes)
    run_slots = arena.empty(window.run_count, np.int64)
    costs = arena.empty((window.count + 2 * width) * pitch, INT128 if cost_bytes == 16 else f"u{cost_bytes}")
    out = tile.empty_results(dtype)
    run = _kernel_for(window, constants)
    run(tile.frame, samples, window.runs(tile.strides), strip_columns, pitch, run_slots, costs, as_bits(out))
    return out


def _suits_box_kernel(window: Window) -> bool:
    """Return whether a window is a rectangle whose costs can be updated cheaply from one row to the next."""
    return window.is_rectangle and window.shape[1] > 1 and window.shape[2] <= _MAX_BOX_WIDTH


def _kernel_for(window: Window, constants: _Constants) -> Kernel:
    if _suits_box_kernel(window):
        _, height, width = window.shape
        is_small_square = height == width <= _MAX_SMALL_SQUARE
        return kernel(catalogue.circular.recurrence.box, width=width, is_small_square=is_small_square, **constants)
    return kernel(catalogue.circular.recurrence.shaped, graded=window.is_weighted, **constants)


def _code_dtype(turn: int, cost_bytes: int) -> np.dtype:
    """Return a narrow signed dtype that fits twice any code."""
    if cost_bytes == 2:
        return np.dtype(np.int16)
    return np.dtype(np.int32 if turn < 2**30 else np.int64)


def _encode_samples(tile: Tile, plan: Plan, code_dtype: np.dtype, margin: int) -> WindowSamples:
    """Return the tile's codes, weights and stored values, in arrays that the kernel may overrun by `margin` items."""
    turn, centre_codes = plan.circle.encode(tile.values, tile.valid, code_dtype, margin)
    codes = centre_codes
    weights = None
    if tile.weights is not None:
        weights = arena.copy(tile.weights, margin=margin)
        if tile.contributing is not None:
            # A sample of weight 0 still breaks ties as a centre, but is no candidate. MISSING has every bit set, so an
            # "or" with it, or with 0 for the other samples, marks those samples without a branch.
            codes = arena.copy(centre_codes, margin=margin)
            codes |= tile.contributing.view(np.int8) + np.int8(MISSING)
    return WindowSamples(turn=turn, codes=codes, centres=centre_codes, weights=weights, values=as_bits(tile.values))


def _strip_layout(tile: Tile, window: Window, cost_bytes: int, lanes: int) -> tuple[int, int]:
    """Return the columns of results in one strip, and the pitch: the distance between rows of the table of costs."""
    width = window.shape[2]
    tile_columns = tile.shape[2]
    candidates = min(max(_STRIP_BYTES // (window.count * cost_bytes), 4 * width), tile_columns + width - 1)
    # A strip spans complete vectors of candidates. An odd number of vectors in the pitch scatters rows over the cache.
    vectors = -(-candidates // lanes)
    pitch = ((vectors + 1) | 1) * lanes
    strip_columns = vectors * lanes - (width - 1)
    if strip_columns < tile_columns:
        strip_columns = max(strip_columns // lanes, 1) * lanes
    return strip_columns, pitch
