"""Sums, counts and maxima over each window of a tile."""

import numpy as np

from ..kernels import catalogue
from ..kernels.records import Windows
from ..kernels.runtime.native import kernel
from .tiles import arena
from .tiles.tile import Tile
from .window import Spans

_LIMB_WORTHS = np.ldexp(1.0, 32 * np.arange(66) - 1074)


def whole_sums(tile: Tile, values: np.ndarray | None) -> np.ndarray:
    """Exact sums of integers, times the window's own weights. For a box the cost does not grow with it.

    None stands for ones.
    """
    if values is None:
        values = np.broadcast_to(True, tile.values.shape[:3])
    if tile.form == "amoeba":
        return _fold(tile, tile.windows, arena.copy(values, np.int64))
    if tile.footprint and tile.footprint.is_rectangle:
        values = values if arena.holds(values) else arena.copy(values)
        out, columns, before = (tile.results(np.int64), *(arena.empty(tile.steps[1] + 1, np.int64) for _ in range(2)))
        kernel(catalogue.sums.box_sums)(
            tile.frame,
            tile.footprint.shape[1:],
            values.view(np.uint8) if values.dtype == bool else values,
            columns,
            before,
            out,
        )
        return out
    depth, height, width = (1, 1, 2) if isinstance(tile.window, Spans) else tile.window.shape
    steps = [step for step, length in zip((*tile.steps, 1), (depth, height, width), strict=True) if length > 1]
    front = sum(steps)  # The table is read from one step before the first sample along each axis.
    table = arena.empty(front + tile.size, np.int64)
    table[:front] = 0
    np.copyto(table[front:].reshape(values.shape), values, casting="unsafe")
    for step in steps:
        kernel(catalogue.sums.accumulate)(table, table.size, step)
    if isinstance(tile.window, Spans):
        return arena.copy(table[tile.window.stops] - table[tile.window.starts]).reshape(tile.shape)
    return _fold(tile, Windows(tile.window.corners(tile.steps), None, None, None), table[front:])


def real_sums(tile: Tile, values: np.ndarray) -> np.ndarray:
    """Sums of doubles from `arena`, in which no rounding carries from one window to the next."""
    if spans := _as_spans(tile):
        out, limbs = tile.results(np.float64), arena.zeros(_LIMB_WORTHS.size, np.int64)
        kernel(catalogue.spans.sums)(out.size, spans, values, limbs, _LIMB_WORTHS, out)
        return out
    return _fold(tile, tile.windows, values)


def maxima(tile: Tile, values: np.ndarray) -> np.ndarray:
    """Of values from `arena` that are at least 0."""
    if spans := _as_spans(tile):
        out = tile.results(values.dtype)
        kernel(catalogue.spans.maxima)(out.size, spans, values, tile.like(np.int64), out)
        return out
    return _fold(tile, tile.windows, values, greatest=True)


def counts(tile: Tile, marked: np.ndarray | None) -> np.ndarray:
    """How many of each window's samples are marked. None marks all."""
    plain = Tile(tile.values, None, None, tile.window.support, tile.shape, tile.members)
    return whole_sums(plain, marked)


def _as_spans(tile: Tile) -> Windows | None:
    """Windows of time as they are, and long ones along rows with the rows end to end."""
    if isinstance(tile.window, Spans):
        return tile.windows
    if tile.footprint is None or not tile.footprint.is_long_line:
        return None
    planes, rows, columns = tile.shape
    starts = (np.arange(planes * rows)[:, None] * tile.steps[1] + np.arange(columns)).ravel()
    return Windows(None, None, starts, starts + tile.footprint.count)


def _fold(tile: Tile, windows: Windows, values: np.ndarray, greatest: bool = False) -> np.ndarray:
    out = tile.results(values.dtype)
    kernel(catalogue.sums.fold, adaptive=tile.form == "amoeba", dtype=values.dtype.name, greatest=greatest)(
        tile.frame, windows, values, out
    )
    return out
