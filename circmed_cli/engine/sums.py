"""Sums, counts and maxima over each window of a tile."""

import numpy as np

from ..kernels import catalogue
from ..kernels.records import Windows
from ..kernels.runtime.native import kernel
from .tiles import arena
from .tiles.tile import Tile
from .window import Spans, Window

_LIMB_UNITS = np.ldexp(1.0, 32 * np.arange(66) - 1074)
"""The value of one unit in each 32-bit limb of a fixed-point number that covers the range of doubles."""


def integer_sums(tile: Tile, values: np.ndarray | None) -> np.ndarray:
    """Return the exact sum of integer `values` over each window, weighted by the window's own weights.

    There is one value for each sample, and None stands for ones. For a box, the cost does not grow with its size.
    """
    if values is None:
        values = np.broadcast_to(True, tile.values.shape[:3])
    if tile.form == "amoeba":
        return _reduce_taps(tile, tile.windows, arena.copy(values, np.int64))
    window = tile.window
    if isinstance(window, Spans):
        table = _cumulative_table(tile, values, strides=[1])
        return arena.copy(table[window.stops] - table[window.starts]).reshape(tile.shape)
    if window.is_rectangle:
        return _rectangle_sums(tile, window, values)
    strides = [stride for stride, length in zip((*tile.strides, 1), window.shape, strict=True) if length > 1]
    table = _cumulative_table(tile, values, strides)
    corners = Windows(taps=window.corner_taps(tile.strides), members=None, starts=None, stops=None)
    return _reduce_taps(tile, corners, table[sum(strides) :])


def wide_span_sums(tile: Tile, values: np.ndarray) -> np.ndarray:
    """Return the sum over each span of an arena array of int64, as the nearest double, even if it overflows 64 bits."""
    out = tile.empty_results(np.float64)
    with arena.borrowed():
        highs, lows = arena.empty(tile.size + 1, np.int64), arena.empty(tile.size + 1, np.int64)
        kernel(catalogue.sums.span_sums)(out.size, tile.windows, values, tile.size, highs, lows, out)
    return out


def float_sums(tile: Tile, values: np.ndarray) -> np.ndarray:
    """Return the sum over each window of an arena array of doubles. No rounding carries from one window to the next."""
    if spans := _as_spans(tile):
        out = tile.empty_results(np.float64)
        limbs = arena.zeros(_LIMB_UNITS.size, np.int64)
        kernel(catalogue.spans.sums)(out.size, spans, values, limbs, _LIMB_UNITS, out)
        return out
    return _reduce_taps(tile, tile.windows, values)


def maxima(tile: Tile, values: np.ndarray) -> np.ndarray:
    """Return the maximum over each window of an arena array, whose values must not be negative."""
    if spans := _as_spans(tile):
        out = tile.empty_results(values.dtype)
        queue = tile.empty_samples(np.int64)
        kernel(catalogue.spans.maxima)(out.size, spans, values, queue, out)
        return out
    return _reduce_taps(tile, tile.windows, values, maximum=True)


def counts(tile: Tile, mask: np.ndarray | None) -> np.ndarray:
    """Count the samples of each window for which `mask` is true, ignoring all weights. None counts every sample."""
    unweighted = Tile(
        tile.values, valid=None, weights=None, window=tile.window.unweighted, shape=tile.shape, members=tile.members
    )
    return integer_sums(unweighted, mask)


def _rectangle_sums(tile: Tile, window: Window, values: np.ndarray) -> np.ndarray:
    """Sum integers over a rectangular window, with running sums down the columns and then along the rows."""
    values = arena.adopt(values)
    if values.dtype == bool:
        values = values.view(np.uint8)
    out = tile.empty_results(np.int64)
    row_length = tile.strides[1]
    column_sums = arena.empty(row_length + 1, np.int64)
    prefix_sums = arena.empty(row_length + 1, np.int64)
    kernel(catalogue.sums.box_sums)(tile.frame, window.shape[1:], values, column_sums, prefix_sums, out)
    return out


def _cumulative_table(tile: Tile, values: np.ndarray, strides: list[int]) -> np.ndarray:
    """Return the flattened values, summed cumulatively along each of the strides.

    The table starts with sum(strides) zeros, since it is read from one step before the first sample along each axis.
    """
    padding = sum(strides)
    table = arena.empty(padding + tile.size, np.int64)
    table[:padding] = 0
    np.copyto(table[padding:].reshape(values.shape), values, casting="unsafe")
    for stride in strides:
        kernel(catalogue.sums.accumulate)(table, table.size, stride)
    return table


def _as_spans(tile: Tile) -> Windows | None:
    """Return the tile's windows as spans of its flattened samples, or None unless they are spans or long lines."""
    if isinstance(tile.window, Spans):
        return tile.windows
    window = tile.fixed_window
    if window is None or not window.is_long_line:
        return None
    planes, rows, columns = tile.shape
    starts = (np.arange(planes * rows)[:, None] * tile.strides[1] + np.arange(columns)).ravel()
    return Windows(taps=None, members=None, starts=starts, stops=starts + window.count)


def _reduce_taps(tile: Tile, windows: Windows, values: np.ndarray, *, maximum: bool = False) -> np.ndarray:
    """Return the weighted sum, or the maximum, of each window by visiting every one of its taps."""
    out = tile.empty_results(values.dtype)
    reduce = kernel(
        catalogue.sums.reduce_taps, adaptive=tile.form == "amoeba", dtype=values.dtype.name, greatest=maximum
    )
    reduce(tile.frame, windows, values, out)
    return out
