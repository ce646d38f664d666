"""Copy a tile out of the samples, with its border in place."""

from typing import Any

import numpy as np

from ...errors import CircmedError
from ...samples import Region, Samples, extent
from ...samples.missing import markers
from ..plan import Plan
from ..window import Spans
from . import arena, borders
from .tile import Tile

_HEAVIEST = 1e290  # So that no sum overflows.


def cut_tile(samples: Samples, plan: Plan, region: Region) -> Tile:
    """From samples in planes, rows and columns."""
    window = plan.window
    if isinstance(window, Spans):
        starts, stops = window.starts[region[2]], window.stops[region[2]]
        first = int(starts[0])
        reach = [(part.start, part.stop) for part in region[:2]] + [(first, int(stops[-1]))]
        centre = None if window.first_centre is None else window.first_centre + region[2].start - first
        window = Spans(starts - first, stops - first, centre)
    else:
        reach = window.reach_of(region)
    axes = [
        borders.pieces(*ends, length, mode)
        for ends, length, mode in zip(reach, samples.shape, plan.borders, strict=True)
    ]
    padded = tuple(stop - start for start, stop in reach)

    def pad(array: np.ndarray, dtype: Any) -> np.ndarray:
        return borders.copy_pieces(array, axes, arena.empty(padded + array.shape[3:], dtype))

    values = pad(samples.values, plan.dtype)
    valid = None if samples.valid is None else pad(samples.valid, bool)
    if "shrink" in plan.borders:
        valid = _inside_only(valid, reach, samples.shape, plan.borders)
    nodata = tuple(marker.item() for marker in markers(samples.nodata, samples.values.dtype))  # Half floats widen.
    valid = Samples(values, valid, samples.content, nodata=nodata).validity(arena.empty)
    weights = None
    if samples.weights is not None:
        precision = np.float32 if samples.weights.dtype == np.float32 else np.float64
        weights = _checked(pad(samples.weights, precision), valid)
    planes, rows, columns = extent(region)
    return Tile(values, valid, weights, window, (planes, rows, columns))


def _inside_only(
    valid: np.ndarray | None, reach: list[tuple[int, int]], shape: tuple[int, ...], modes: tuple[str, ...]
) -> np.ndarray:
    inside = tuple(
        slice(max(-start, 0), length - start) if mode == "shrink" else slice(None)
        for (start, _), length, mode in zip(reach, shape, modes, strict=True)
    )
    result = arena.zeros(tuple(stop - start for start, stop in reach), bool)
    result[inside] = True if valid is None else valid[inside]
    return result


def _checked(weights: np.ndarray, valid: np.ndarray | None) -> np.ndarray:
    """A missing weight is 0, as is the weight of a missing sample, whatever was given."""
    if not (weights.min() >= 0 and float(weights.max()) < _HEAVIEST):
        np.copyto(weights, 0, where=np.isnan(weights) if valid is None else np.isnan(weights) | ~valid)
        if (least := weights.min()) < 0:
            raise CircmedError(f"`weights` must not be negative, and one is {least:g}.")
        if (greatest := float(weights.max())) >= _HEAVIEST:
            raise CircmedError(f"`weights` must be below {_HEAVIEST:g}, and one is {greatest:g}.")
    return weights if valid is None else np.multiply(weights, valid, out=weights)
