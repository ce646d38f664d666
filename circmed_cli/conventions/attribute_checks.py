"""Checks for signs that a variable's attributes or axes are misleading. Each returns the text of a warning."""

import math

import numpy as np

from ..options.reading import ReadOptions
from ..samples.channels import broadcast_mask
from ..samples.missing import find_valid, in_valid_range, nodata_markers
from ..samples.regions import split_into_chunks
from ..samples.stored_types import from_stored
from . import cf
from .axes import Axes
from .variable import Variable

_SURVEYED_SAMPLES = 1 << 18
"""About how many samples are read to test a valid range."""
_FEW_CELLS = 4
"""A map with no side longer than this is probably a few time series, and not an image."""


def missing_value_warning(variable: Variable, options: ReadOptions) -> str | None:
    """Return a warning if the variable's fill value or valid range cannot be meant for its stored numbers, or None.

    That is so if its type cannot hold the fill value and the user marked no samples as missing, or if most of its first
    packed samples lie outside the range. Tools that pack a variable into integers often leave both attributes
    unchanged.
    """
    band = cf.band_of(variable)
    dtype = cf.dtype_of(variable)
    fills = [value for value in cf.fill_values(variable) if math.isfinite(value)]
    user_marks_missing = options.nodata or options.has_mask
    if fills and not (nodata_markers(fills, dtype) or nodata_markers(fills, variable.dtype) or user_marks_missing):
        return (
            f"{variable.name} has the fill value {fills[0]:g}, which {dtype} cannot hold. "
            "If some samples are missing, name their stored value with `nodata`, or give a `mask`."
        )
    if not (band.scale and band.valid_range and band.nodata):
        return None

    first_region = next(split_into_chunks(variable.shape, _SURVEYED_SAMPLES, variable.chunks))
    values = from_stored(variable.read(first_region)).view(dtype)
    present = values[broadcast_mask(find_valid(values, "plain", band.nodata), values.shape)]
    in_range = in_valid_range(present, band.valid_range)
    if in_range is not None and np.mean(in_range) < 0.5:
        return (
            f"many samples of {variable.name} lie outside its valid range, and count as missing. "
            "If that range is in unpacked numbers, correct or remove the attribute."
        )
    return None


def window_axes_warning(variable: Variable, axes: Axes, options: ReadOptions) -> str | None:
    """Return a warning if the window would run along the wrong axes by default, or else None.

    An axis is wrong if it lists unrelated samples, such as stations. So is a map of a few cells with a longer time
    axis.
    """
    if options.runs_along_time and axes.time_axis and axes.time_axis[0] in axes.scattered:
        return _scattered_axis_warning(variable, axes, axes.time_axis[0])
    if not options.file_chooses_axes:
        return None
    if axes.scattered:
        return _scattered_axis_warning(variable, axes, axes.scattered[0])
    has_few_cells = len(variable.shape) > 2 and max(variable.shape[-2:]) <= _FEW_CELLS
    if has_few_cells and axes.time_axis and not axes.spatial_axes and variable.shape[axes.time_axis[0]] > _FEW_CELLS:
        return "the window covers a map of only a few cells. To filter along time, pass `size=time=5` or `window`."
    return None


def _scattered_axis_warning(variable: Variable, axes: Axes, axis: int) -> str:
    """Word the warning of a window along an axis whose samples are unrelated, with an axis that would serve instead."""
    name = variable.dimensions[axis] if variable.dimensions else f"axis {axis}"
    others = [
        other
        for number, other in enumerate(variable.dimensions)
        if number not in axes.scattered and variable.shape[number] > 1
    ]
    advice = "Put the samples on a grid first, or in a table with a column of stations for `group_by`."
    if others:
        advice = f"To choose the axes, name them, as in `size={others[0]}=5`."
    return f"the window runs along {name}, whose neighbours need not be near each other. {advice}"
