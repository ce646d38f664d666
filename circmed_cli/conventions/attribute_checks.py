"""Signs that a variable's attributes or axes do not mean what they are taken to."""

import math

import numpy as np

from ..formats.raster.binary_array import from_stored
from ..options.reading import ReadOptions
from ..samples.channels import broadcast_mask
from ..samples.missing import find_valid, markers, within
from ..samples.regions import cut_along
from . import cf
from .axes import Axes
from .variable import Variable

_SURVEYED = 1 << 18
_FEW_CELLS = 4


def about_marks(variable: Variable, options: ReadOptions) -> str | None:
    """Tools that pack a variable often leave its fill value and its valid range as they were."""
    band, dtype = cf.band_of(variable), cf.dtype_of(variable)
    fills = [value for key in cf.FILLS for value in variable.numbers(key) if math.isfinite(value)]
    if fills and not (markers(fills, dtype) or markers(fills, variable.dtype) or options.nodata or options.has_mask):
        return (
            f"{variable.name} has the fill value {fills[0]:g}, which {dtype} cannot hold. "
            "If some samples are missing, name their stored value with `nodata`, or give a `mask`."
        )
    if not (band.scale and band.valid_range and band.nodata):
        return None
    values = from_stored(variable.read(next(cut_along(variable.shape, _SURVEYED, variable.chunks)))).view(dtype)
    present = values[broadcast_mask(find_valid(values, "plain", band.nodata), values.shape)]
    if (inside := within(present, band.valid_range)) is not None and np.mean(inside) < 0.5:
        return (
            f"many samples of {variable.name} lie outside its valid range, and count as missing. "
            "If that range is in unpacked numbers, correct or remove the attribute."
        )
    return None


def about_window(variable: Variable, axes: Axes, options: ReadOptions) -> str | None:
    """Of a window that was left to find its own axes."""
    if not options.file_chooses_axes:
        return None
    if axes.scattered:
        return (
            f"the window runs along {axes.scattered[0]}, whose neighbours need not be near each other. "
            f"To choose the axes, name them, as in `size={variable.dimensions[0]}=5`."
        )
    has_few_cells = len(variable.shape) > 2 and max(variable.shape[-2:]) <= _FEW_CELLS
    if has_few_cells and axes.time_axis and not axes.spatial_axes and variable.shape[axes.time_axis[0]] > _FEW_CELLS:
        return "the window covers a map of only a few cells. To filter along time, pass `size=time=5` or `window`."
    return None
