"""The arc median by updating costs as the window moves: the set-up for `kernels.circular.recurrence`."""

import math
from typing import NamedTuple, TypedDict

import numpy as np

from ...kernels import catalogue
from ...kernels.records import MISSING, Codes, Runs, WindowSamples
from ...kernels.runtime.native import INT128, VECTOR_BYTES, Kernel, kernel
from ..plan import Plan
from ..tiles import arena
from ..tiles.tile import Tile, as_bits
from ..weights import WEIGHT_BITS
from ..window import Window

_STRIP_BYTES = 384 << 10
"""A tile is done in strips of columns, whose costs should stay in the second-level cache."""
_MAX_BOX_WIDTH = 33
"""The widest box for the kernel `box`, whose loops along a row are unrolled."""
_MAX_UNROLLED_SAMPLES = 25
"""The same limit for a box in a volume, on its width times its depth."""
_MAX_COST_LAYERS = 7
"""The tallest box in a volume for the kernel `box`, which keeps a layer of costs for each of its rows."""
_MAX_SMALL_SQUARE = 5
"""The widest square whose loops over rows are unrolled too."""
_COARSE_SLOWDOWN = 1.4
"""The factor by which costs on a coarse grid are slower than exact ones of the same width."""
_MAX_CROWDED_SHARE = 0.1
"""The share of a tile's samples that may lie too near to a neighbour for a coarse grid."""
_NO_MARGIN = (0, 0)
_PROBED_CODES = 61
"""About this many of a tile's codes are sampled to guess a common divisor, which is then tested on all."""
_MAX_COARSE_HALF_TURN = 1 << 28
"""Up to this size, twice any coarse code fits in int32."""


class _CoarseGrid(NamedTuple):
    """A tile's angles on a coarse grid, and the `kernels.circular.coarse.Margin` that their rounding calls for."""

    angles: Codes
    margin: tuple[int, int]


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
    else:
        work_per_candidate = 5.5 if weighted else 3.3
        depth, height, _ = window.shape
        if depth > 1:
            work_per_candidate *= (depth + height) / 3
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
    turn = plan.circle.steps_per_turn(tile.values.dtype)
    cost_bytes = bytes_per_cost(window, turn, weighted=tile.weights is not None)
    samples = _encode_samples(tile, plan, _code_dtype(turn, cost_bytes), _overrun(tile, window))
    medians = _run(tile, window, samples, cost_bytes)
    assert medians is not None
    return medians


def coarse_median(tile: Tile, plan: Plan, rival_cost: float) -> np.ndarray | None:
    """Return the same as `median` by way of narrower costs on a coarse grid, as `kernels.circular.coarse` explains.

    Return None if that would not take under `rival_cost` nanoseconds for each result, if `_suits_coarse_grid` rules the
    tile out, or if its angles lie so close that too many windows would need exact costs.
    """
    window = tile.fixed_window
    assert window is not None
    weighted = tile.weights is not None
    cost_bytes, weight_bits = (8, WEIGHT_BITS) if weighted else (4, 0)
    is_faster = _COARSE_SLOWDOWN * cost(window, cost_bytes, weighted=weighted) < rival_cost
    if not (is_faster and _suits_coarse_grid(tile, window, plan)):
        return None
    samples = _encode_samples(tile, plan, np.dtype(np.int64), _overrun(tile, window))
    fine = Codes(samples.turn, samples.centres)
    max_half_turn = min((256**cost_bytes - 1 >> weight_bits) // (window.count + 1), _MAX_COARSE_HALF_TURN)
    codes = arena.empty(tile.size, np.int32, _overrun(tile, window))
    coarse = _exact_grid(fine, max_half_turn, codes) or _rounded_grid(tile, fine, max_half_turn, codes)
    return None if coarse is None else _run(tile, window, samples, cost_bytes, coarse)


def _exact_grid(fine: Codes, max_half_turn: int, out: np.ndarray) -> _CoarseGrid | None:
    """Write the codes to `out` divided by a common divisor, such as whole degrees have, and return that grid.

    Return None if no divisor is found that brings half a turn down to `max_half_turn` steps.
    """
    probed = fine.codes.ravel()[:: out.size // _PROBED_CODES + 1]
    unit = math.gcd(fine.turn // 2, *probed[probed != MISSING].tolist())
    coarse = Codes(fine.turn // unit, out)
    if coarse.turn > 2 * max_half_turn or kernel(catalogue.circular.coarse.divide)(fine, out.size, unit, coarse):
        return None
    return _CoarseGrid(coarse, _NO_MARGIN)


def _rounded_grid(tile: Tile, fine: Codes, max_half_turn: int, out: np.ndarray) -> _CoarseGrid | None:
    """Write the codes to `out` without their lowest bits. Return None if that would leave too many windows in doubt.

    That is judged by how many diagonal neighbours differ, but by fewer coarse steps than half a window has samples.
    """
    count = tile.window.count
    greatest_fold = fine.turn // 2 - 1
    dropped_bits = (greatest_fold // max_half_turn).bit_length()
    half_turn = (greatest_fold >> dropped_bits) + 1
    coarse = Codes(2 * half_turn, out)
    diagonal, near = tile.strides[1] + 1, count // 2 << dropped_bits
    crowded = kernel(catalogue.circular.coarse.coarsen)(fine, out.size, dropped_bits, coarse, diagonal, near)
    if crowded > _MAX_CROWDED_SHARE * out.size:
        return None
    # The margin is at least 8 c / half_turn, where c is the least cost with two steps added for each unit of weight.
    shift = (half_turn // 8).bit_length() - 1
    window_weight = count if tile.weights is None else count << WEIGHT_BITS
    return _CoarseGrid(coarse, (shift, (2 * window_weight >> shift) + 2))


def _run(
    tile: Tile, window: Window, samples: WindowSamples, cost_bytes: int, coarse: _CoarseGrid | None = None
) -> np.ndarray | None:
    """Return the medians of the `samples`, or None if costs are summed on a `coarse` grid and the kernel gives up."""
    summed, margin = None, _NO_MARGIN
    if coarse is not None:
        (turn, codes), margin = coarse
        summed = samples._replace(turn=turn, codes=codes, centres=codes)
    dtype = tile.values.dtype
    lanes = max(VECTOR_BYTES // cost_bytes, 4)
    constants = _Constants(
        code=(summed or samples).codes.dtype.name,
        cost=f"uint{8 * cost_bytes}",
        value=dtype.name,
        count=lanes,
        holes=tile.contributing is not None,
        weighted=tile.weights is not None,
        ties_are_rare=dtype.kind == "f" and window.total_weight % 2 == 1 and window.includes_centre,
    )
    layers = _cost_layers(window)
    strip_columns, pitch = _strip_layout(tile, window, layers * cost_bytes, lanes)
    run_slots = arena.empty(window.run_count, np.int64)
    cost_rows = layers * window.count + 2 * window.shape[2]
    costs = arena.empty(cost_rows * pitch, INT128 if cost_bytes == 16 else f"u{cost_bytes}")
    out = tile.empty_results(dtype)
    run = _kernel_for(window, constants, coarse=coarse is not None)
    runs = _runs_by_row(tile, window)
    gave_up = run(tile.frame, samples, summed, margin, runs, strip_columns, pitch, run_slots, costs, as_bits(out))
    return None if gave_up else out


def _suits_coarse_grid(tile: Tile, window: Window, plan: Plan) -> bool:
    """Return whether a tile's codes need 64 bits, the kernel `box` takes its window, and ties are unlikely.

    That takes weights, or an odd window without holes. An even number of equally weighted samples always has two
    medians, and only exact costs can show that they tie.
    """
    has_wide_codes = _code_dtype(plan.circle.steps_per_turn(tile.values.dtype), cost_bytes=8) == np.int64
    has_one_median = tile.weights is not None or (tile.valid is None and window.count % 2 == 1)
    return has_wide_codes and has_one_median and _suits_box_kernel(window)


def _suits_box_kernel(window: Window) -> bool:
    """Return whether a window is a box of several rows, within the size limits of the kernel `box`."""
    depth, height, width = window.shape
    if depth > 1 and (depth * width > _MAX_UNROLLED_SAMPLES or height > _MAX_COST_LAYERS):
        return False
    return window.is_box and height > 1 and width <= _MAX_BOX_WIDTH


def _cost_layers(window: Window) -> int:
    """Return how many rows of results have their costs in the table at once: 1, or the height of a box in a volume."""
    depth, height, _ = window.shape
    return height if depth > 1 and _suits_box_kernel(window) else 1


def _overrun(tile: Tile, window: Window) -> int:
    """Return the number of samples that a kernel may read beyond each end of a tile, besides a few vectors."""
    return window.shape[2] + (_cost_layers(window) - 1) * tile.strides[1]


def _kernel_for(window: Window, constants: _Constants, *, coarse: bool) -> Kernel:
    """Return the kernel `box` if it takes the window, and otherwise `shaped`. `coarse` is for coarse-grid costs."""
    if not _suits_box_kernel(window):
        return kernel(catalogue.circular.recurrence.shaped, graded=window.is_weighted, **constants)
    depth, height, width = window.shape
    return kernel(
        catalogue.circular.recurrence.box,
        width=width,
        depth=depth,
        is_small_square=depth == 1 and height == width <= _MAX_SMALL_SQUARE,
        coarse=coarse,
        **constants,
    )


def _runs_by_row(tile: Tile, window: Window) -> Runs:
    """Return the window's runs. Those of a box in a volume are listed row by row, and within a row plane by plane."""
    runs = window.runs(tile.strides)
    if _cost_layers(window) == 1:
        return runs
    return runs._replace(offsets=runs.offsets.reshape(window.shape[:2]).T.flatten())


def _code_dtype(turn: int, cost_bytes: int) -> np.dtype:
    """Return a narrow signed dtype that fits twice any code."""
    if cost_bytes == 2:
        return np.dtype(np.int16)
    return np.dtype(np.int32 if turn < 2**30 else np.int64)


def _encode_samples(tile: Tile, plan: Plan, code_dtype: np.dtype, margin: int) -> WindowSamples:
    """Return the tile's codes, weights and stored values. Kernels may overrun the first two by `margin` items."""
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
