"""Copying a tile out of the samples, with its margin and border in place."""

import numpy as np
from numpy.typing import DTypeLike

from ...errors import CircmedError
from ...samples import Region, Samples, extent
from ...samples.missing import nodata_markers
from ..plan import Plan
from ..window import Spans, Window
from . import arena, borders
from .tile import Tile

_MAX_WEIGHT = 1e290
"""No sum of weights below this overflows."""

_Ranges = list[tuple[int, int]]
"""A start and a stop along each of planes, rows and columns. They may lie beyond the ends of the data."""


def cut_tile(samples: Samples, plan: Plan, region: Region) -> Tile:
    """Copy into the arena the samples that a `region` of results needs. They must have planes, rows and columns.

    The copy has the plan's dtype and border, its missing samples are found, and its weights are checked.
    """
    window, ranges = _window_and_ranges(plan.window, region)
    segments_by_axis = [
        borders.segments(start, stop, length, mode)
        for (start, stop), length, mode in zip(ranges, samples.shape, plan.borders, strict=True)
    ]
    padded_shape = tuple(stop - start for start, stop in ranges)

    def padded_copy(array: np.ndarray, dtype: DTypeLike) -> np.ndarray:
        return borders.copy_segments(array, segments_by_axis, arena.empty(padded_shape + array.shape[3:], dtype))

    values = padded_copy(samples.values, plan.dtype)
    valid = None if samples.valid is None else padded_copy(samples.valid, bool)
    if "shrink" in plan.borders:
        valid = _mask_beyond_data(valid, ranges, samples.shape, plan.borders)
    # Nodata values are rounded to the stored dtype first, since half floats have been widened in the copy.
    nodata = tuple(marker.item() for marker in nodata_markers(samples.nodata, samples.values.dtype))
    valid = Samples(values, valid, samples.content, nodata=nodata).valid_mask(arena.empty)
    weights = None
    if samples.weights is not None:
        precision = np.float32 if samples.weights.dtype == np.float32 else np.float64
        weights = _clean_weights(padded_copy(samples.weights, precision), valid)
    planes, rows, columns = extent(region)
    return Tile(values, valid, weights, window, shape=(planes, rows, columns))


def _window_and_ranges(window: Window | Spans, region: Region) -> tuple[Window | Spans, _Ranges]:
    """Return the window in the coordinates of a region's tile, and the ranges of samples that the tile needs."""
    if isinstance(window, Window):
        return window, window.sample_ranges(region)
    planes, rows, columns = region
    starts, stops = window.starts[columns], window.stops[columns]
    first = int(starts[0])
    first_centre = None if window.first_centre is None else window.first_centre + columns.start - first
    ranges = [(planes.start, planes.stop), (rows.start, rows.stop), (first, int(stops[-1]))]
    return Spans(starts - first, stops - first, first_centre), ranges


def _mask_beyond_data(
    valid: np.ndarray | None, ranges: _Ranges, data_shape: tuple[int, ...], modes: tuple[str, ...]
) -> np.ndarray:
    """Return a tile's mask, made false beyond the ends of the data along each axis whose border mode is "shrink"."""
    inside = tuple(
        slice(max(-start, 0), length - start) if mode == "shrink" else slice(None)
        for (start, _), length, mode in zip(ranges, data_shape, modes, strict=True)
    )
    result = arena.zeros(tuple(stop - start for start, stop in ranges), bool)
    result[inside] = True if valid is None else valid[inside]
    return result


def _clean_weights(weights: np.ndarray, valid: np.ndarray | None) -> np.ndarray:
    """Set NaN weights and those of missing samples to 0, in place. Raise an error if another is negative or huge."""
    all_in_range = weights.min() >= 0 and float(weights.max()) < _MAX_WEIGHT
    if not all_in_range:
        ignored = np.isnan(weights) if valid is None else np.isnan(weights) | ~valid
        np.copyto(weights, 0, where=ignored)
        least, greatest = weights.min(), float(weights.max())
        if least < 0:
            raise CircmedError(f"`weights` must not be negative, and one is {least:g}.")
        if greatest >= _MAX_WEIGHT:
            raise CircmedError(f"`weights` must be below {_MAX_WEIGHT:g}, and one is {greatest:g}.")
    return weights if valid is None else np.multiply(weights, valid, out=weights)
