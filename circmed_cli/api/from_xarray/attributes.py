"""Read units, packing and axes from the attributes and coordinates of xarray's data, by the rules for NetCDF files."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ...conventions import cf
from ...conventions.angle_units import full_turn_in, is_non_angle_unit
from ...conventions.axes import axes_of
from ...conventions.variable import Variable, is_numeric
from ...errors import CircmedError, warn
from ...options import Options
from ...samples import Layout
from ..from_numpy import InputArray, is_dask_array

_MOST_RADIANS = 4 * math.pi
"""Two turns. Floats within this of 0 could be radians."""


def describe_variables(dataset: Any) -> list[Variable]:
    """Describe a Dataset's variables and coordinates that hold numbers or times. Only times are read."""
    variables = [
        _describe(name, variable, is_coordinate=name in dataset.coords) for name, variable in dataset.variables.items()
    ]
    return cf.mark_auxiliaries([variable for variable in variables if variable is not None])


def dataset_variable_layout(dataset: Any, data_array: Any, array: InputArray, options: Options) -> Layout:
    """Return the layout of a Dataset's variable or pair, whose unit, packing and axes mean all that they do in a file.

    `data_array` is that variable or pair, and `array` is the same data as converted.
    """
    variable = _describe_input(data_array, array.layout)
    axes = axes_of(variable, describe_variables(dataset))
    band = cf.band_of(variable)
    layout = replace(
        array.layout,
        scales=(band.scale,),
        max_window_ndim=len(axes.spatial_axes) or array.layout.max_window_ndim,
        spatial_axes=axes.spatial_axes,
        periodic_axes=axes.periodic_axes,
        time_axis=axes.time_axis,
    )
    if not _needs_turn(layout, options):
        return layout
    turn = band.turn or full_turn_in(band.unit)
    if not turn and is_non_angle_unit(band.unit):
        raise CircmedError(
            f"{variable.name} is in {band.unit}, which is no unit of angle. Use `kind=median`, or for a vector `pair`. "
            "If the values do wrap round, say where with `period`."
        )
    if turn == 360 and layout.dtype.kind == "f" and 1 < _greatest_magnitude(array) <= 2 * math.pi:
        warn(f"{variable.name} is said to be in degrees, but lies within ±2π. If it is in radians, pass `unit=rad`.")
    return replace(layout, turn=turn)


def data_array_layout(data_array: Any, array: InputArray, options: Options) -> Layout:
    """Return the layout of a DataArray that came without a Dataset. `array` is the same data as converted.

    Its unit counts only where the data could not be radians. Arithmetic keeps attributes, so what np.deg2rad returns
    may still say degrees.
    """
    layout = array.layout
    variable = _describe_input(data_array, layout)
    if options.needs_times:
        layout = replace(layout, time_axis=axes_of(variable, _describe_coordinates(data_array)).time_axis)
    if not _needs_turn(layout, options) or not variable.text("units") or "_Unsigned" in variable.attributes:
        return layout
    band = cf.band_of(variable)
    turn = band.turn or full_turn_in(band.unit)
    if not turn:
        return layout
    if layout.dtype.kind != "f" or (turn > _MOST_RADIANS and _greatest_magnitude(array) > _MOST_RADIANS):
        return replace(layout, turn=turn, scales=(band.scale,))
    return layout


def _describe_coordinates(data_array: Any) -> list[Variable]:
    """Describe a DataArray's coordinates that hold numbers or times."""
    coordinates = [
        _describe(name, coordinate.variable, is_coordinate=True) for name, coordinate in data_array.coords.items()
    ]
    return [coordinate for coordinate in coordinates if coordinate is not None]


def _describe(name: object, variable: Any, is_coordinate: bool) -> Variable | None:
    """Describe an xarray variable as a file's would be, or return None if it holds neither numbers nor times."""
    dims = tuple(map(str, variable.dims))
    if is_coordinate and variable.ndim == 1:
        times = _microseconds_since_first(variable)
        if times is not None:
            units = {"units": "microseconds since the first"}
            return Variable(str(name), variable.shape, times.dtype, times.__getitem__, dims, units, is_auxiliary=True)
    if not is_numeric(variable.dtype):
        return None

    def read(region: Any) -> np.ndarray:
        return np.asarray(variable[region])

    attributes = _usable_attributes(variable)
    return Variable(str(name), variable.shape, variable.dtype, read, dims, attributes, is_auxiliary=is_coordinate)


def _describe_input(data_array: Any, layout: Layout) -> Variable:
    """Describe the DataArray that is to be worked on, with the axes of its layout, which leaves out any channels."""
    name = str(data_array.name or "")
    attributes = _usable_attributes(data_array)
    return Variable(name, layout.shape, layout.dtype, data_array.__getitem__, layout.axis_names, attributes)


def _microseconds_since_first(coordinate: Any) -> np.ndarray | None:
    """Return a coordinate's times as microseconds since the first, or None unless every value is a time.

    The times may be in any of cftime's calendars.
    """
    if not coordinate.size or coordinate.dtype.kind not in "MmO":
        return None
    values = np.asarray(coordinate.values)
    if values.dtype.kind == "O" and not hasattr(values[0], "year"):
        return None
    elapsed = (values - values[0]).astype("timedelta64[us]")
    return None if np.isnat(elapsed).any() else elapsed.view(np.int64)


def _usable_attributes(variable: Any) -> dict[str, Any]:
    """Return all attributes but the valid range, which xarray does not apply, and leaves packed when it unpacks."""
    return {key: value for key, value in variable.attrs.items() if key not in cf.RANGE_ATTRIBUTES}


def _needs_turn(layout: Layout, options: Options) -> bool:
    """Tell whether the values themselves are taken as angles, and no option says what one turn is."""
    return options.kind.on_angles and options.turn is None and layout.content == "plain"


def _greatest_magnitude(array: InputArray) -> float:
    """Return how far from 0 the valid data goes, or NaN for lazy data, which is not computed to find out."""
    if is_dask_array(array.data):
        return math.nan
    least, greatest = array.samples().value_range()
    return max(-least, greatest)
