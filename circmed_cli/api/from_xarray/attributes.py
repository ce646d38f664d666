"""Read units, packing and axes from the attributes and coordinates of xarray's data, by the rules for NetCDF files."""

import datetime
import functools
import math
from dataclasses import replace
from typing import Any

import numpy as np

from ...conventions import cf
from ...conventions.angle_units import full_turn_in, is_non_angle_unit, unit_name_of_turn
from ...conventions.attribute_checks import window_axes_warning
from ...conventions.axes import Axes, axes_of
from ...conventions.variable import Variable, is_numeric, text_of
from ...core.windows import DEFAULT_SIZE, Placement, place_window
from ...errors import CircmedError, warn
from ...options import Options
from ...options.reading import read_options
from ...samples import Layout
from ...samples.model import NO_TIME
from ..from_numpy import MOST_RADIANS, InputArray, is_dask_array

_ADVICE_FOR_OTHER_UNITS = (
    "Use `kind=median`, or for a vector `pair`. If the values do wrap round, say where with `period`."
)


def describe_variables(dataset: Any) -> list[Variable]:
    """Describe the variables and coordinates of a Dataset that hold numbers or times. None is read yet."""
    is_ragged = any(key in variable.attrs for variable in dataset.variables.values() for key in cf.SERIES_ATTRIBUTES)
    variables = [
        _describe(name, variable, name in dataset.coords, is_ragged) for name, variable in dataset.variables.items()
    ]
    return cf.mark_auxiliaries([variable for variable in variables if variable is not None])


def as_dataset_variable(dataset: Any, data_array: Any, array: InputArray, options: Options) -> InputArray:
    """Give `array` the unit, packing and axes of a Dataset's variable or pair, by the rules for a NetCDF file.

    `data_array` is that variable or pair, and `array` is the same data as converted.
    """
    variable = _describe_input(data_array, array.layout)
    band = cf.band_of(variable)
    layout = replace(_with_axes(array.layout, _axes_in(dataset, variable)), scales=(band.scale,))
    if not _needs_turn(layout, options):
        return replace(array, layout=layout)
    turn = band.turn or full_turn_in(band.unit)
    if not turn and is_non_angle_unit(band.unit):
        raise CircmedError(f"{variable.name} is in {band.unit}, which is no unit of angle. {_ADVICE_FOR_OTHER_UNITS}")
    if turn == 360 and layout.dtype.kind == "f" and 1 < _greatest_magnitude(array) <= 2 * math.pi:
        warn(f"{variable.name} is said to be in degrees, but lies within ±2π. If it is in radians, pass `unit=rad`.")
    return replace(array, layout=replace(layout, turn=turn))


def as_data_array(data_array: Any, array: InputArray, options: Options) -> InputArray:
    """Give `array` the times and unit of the DataArray that it was converted from, which came without a Dataset.

    The unit counts only where the data could not be radians. Arithmetic keeps attributes, so what np.deg2rad returns
    may still say degrees.
    """
    variable = _describe_input(data_array, array.layout)
    if options.needs_times:
        time_axis = _axes_in(data_array.coords.to_dataset(), variable).time_axis
        array = replace(array, layout=replace(array.layout, time_axis=time_axis))
    if not _needs_turn(array.layout, options) or not variable.text("units") or "_Unsigned" in variable.attributes:
        return array
    return _with_unit_unless_radians(array, variable)


def _with_unit_unless_radians(array: InputArray, variable: Variable) -> InputArray:
    """Give `array` the unit that `variable` states. Floats that could be radians stay radians, with a warning."""
    band = cf.band_of(variable)
    name = variable.name or "The DataArray"
    turn = band.turn or full_turn_in(band.unit)
    if not turn:
        if is_non_angle_unit(band.unit) and array.layout.dtype.kind == "f":
            warn(f"{name} is in {band.unit}, but was read as radians. {_ADVICE_FOR_OTHER_UNITS}")
        return array

    as_stated = replace(array, layout=replace(array.layout, turn=turn, scales=(band.scale,)))
    if array.layout.dtype.kind != "f":
        return as_stated
    if turn > MOST_RADIANS and is_dask_array(array.data):
        return replace(as_stated, layout_if_radians=array.layout)
    if turn > MOST_RADIANS and _greatest_magnitude(array) > MOST_RADIANS:
        return as_stated
    if turn != math.tau:
        warn(
            f"{name} is said to be in {unit_name_of_turn(turn)}, but was read as radians, which its values could be. "
            f"Pass `period={turn:.7g}` to read it as a Dataset would, or else `unit=rad`."
        )
    return array


def warn_of_axes(data_array: Any, layout: Layout, options: Options, dataset: Any) -> None:
    """Warn if a lone DataArray's window lies otherwise than it would in a Dataset, or as `window_axes_warning` says.

    `dataset` is the Dataset that the data came in, or None.
    """
    if dataset is None and data_array.ndim == 1 and [time.dtype.kind for time in data_array.coords.values()] == ["M"]:
        return  # A plain signal has nothing to warn of, and its times may be many.
    variable = _describe_input(data_array, layout)
    axes = _axes_in(data_array.coords.to_dataset() if dataset is None else dataset, variable)
    name = variable.name or "the DataArray"
    if options.size is None and options.footprint is None and options.window is None:
        options = replace(options, size=DEFAULT_SIZE)
    if dataset is None and (difference := _difference_from_dataset(layout, axes, options)):
        warn(f"In {name}, {difference}")
    elif problem := window_axes_warning(variable, axes, read_options(options)):
        warn(f"In {name}, {problem}")


def _difference_from_dataset(layout: Layout, axes: Axes, options: Options) -> str | None:
    """Say how the window would differ if the roles in `axes` applied, as in a Dataset. Return None if it would not."""
    if options.size == "auto" and not options.has_adaptive_window:
        options = replace(options, size=DEFAULT_SIZE)
    if options.window is not None and not (layout.time_axis and axes.series):
        return None  # The window runs along the same times.
    try:
        alone = place_window(options, layout)
        in_dataset = place_window(options, _with_axes(layout, axes))
    except CircmedError:  # Either the job will say what is wrong, or the window has more axes than a Dataset offers.
        return None
    borders, dataset_borders = (_borders_by_name(placement, layout) for placement in (alone, in_dataset))
    advice = "Pass its to_dataset() for that"
    if in_dataset.rows is not None:
        return f"the window mixes the series that a Dataset would keep apart. {advice}."
    if borders.keys() != dataset_borders.keys():
        return (
            f"the window runs along {' and '.join(borders)}, but in a Dataset it would run along "
            f"{' and '.join(dataset_borders)}. {advice}, or name the axes in `size`, as a dict."
        )
    if closed := [name for name in borders if borders[name] != dataset_borders[name]]:
        return (
            f"{' and '.join(closed)} closes on itself, but the window wraps round it only in a Dataset. "
            f"{advice}, or else `border=reflect`."
        )
    return None


def _borders_by_name(placement: Placement, layout: Layout) -> dict[str, str]:
    """Return the border mode along each axis that a window covers and that has more than one sample, by its name."""
    borders = zip(placement.axes, placement.borders, strict=True)
    return {layout.axis_names[axis]: border for axis, border in borders if layout.shape[axis] > 1}


def _axes_in(dataset: Any, variable: Variable) -> Axes:
    """Work out the meaning of a variable's axes from the other variables and the attributes of a Dataset."""
    return axes_of(variable, describe_variables(dataset), text_of(dataset.attrs.get("featureType")))


def _with_axes(layout: Layout, axes: Axes) -> Layout:
    """Return `layout` with what `axes` says: which a window may cover, which wrap, the times and the series."""
    return replace(
        layout,
        max_window_ndim=len(axes.spatial_axes) or layout.max_window_ndim,
        spatial_axes=axes.spatial_axes,
        periodic_axes=tuple(axes.overlaps),
        overlaps=tuple(axes.overlaps.items()),
        time_axis=axes.time_axis,
        series=axes.series,
    )


def _describe(name: object, variable: Any, is_coordinate: bool, is_ragged: bool) -> Variable | None:
    """Describe an xarray variable as a file's would be, or return None if it holds neither numbers nor times.

    A list of dates that is no coordinate gives the times of an axis only if the Dataset `is_ragged`.
    """
    dims = tuple(map(str, variable.dims))
    if _has_times(variable, is_coordinate) and (is_coordinate or is_ragged or variable.ndim == 2):
        times = functools.cache(lambda: _microseconds_since_first(variable))
        units = {"units": "microseconds since the first"}
        dtype = np.dtype(np.int64)
        return Variable(
            str(name), variable.shape, dtype, lambda region: times()[region], dims, units, is_auxiliary=True
        )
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


def _has_times(variable: Any, is_coordinate: bool) -> bool:
    """Tell whether a variable has dates, in any of cftime's calendars too, or is a coordinate of spans of time."""
    if not variable.size or variable.ndim not in (1, 2):
        return False
    if is_coordinate and variable.dtype.kind == "O":
        first = np.asarray(variable[(0,) * variable.ndim]).item()
        return hasattr(first, "year") and isinstance(first - first, datetime.timedelta)  # That of periods is not.
    return variable.dtype.kind == "M" or (is_coordinate and variable.dtype.kind == "m")


def _microseconds_since_first(variable: Any) -> np.ndarray:
    """Return a variable's times as microseconds since the first that is known, with NO_TIME where one is not."""
    has_time_zone = getattr(variable.dtype, "tz", None) is not None
    values = np.asarray(variable.to_index().tz_convert(None) if has_time_zone else variable.values)
    is_known = values == values
    times = np.full(values.shape, NO_TIME)
    times[is_known] = (values[is_known] - values[is_known][:1]).astype("timedelta64[us]").view(np.int64)
    return times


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
