"""What the attributes and coordinates of xarray's data say, by the rules that serve NetCDF files."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ...conventions import cf
from ...conventions.angle_units import is_other_unit, turn_in
from ...conventions.axes import axes_of
from ...conventions.variable import Variable, is_numeric
from ...errors import CircmedError, warn
from ...options import Options
from ...samples import Layout
from ..from_numpy import InputArray, is_lazy


def variables_of(dataset: Any) -> list[Variable]:
    """Those of a Dataset, with its coordinates, that hold numbers or times. No values are read."""
    found = (variable_of(name, own, name in dataset.coords) for name, own in dataset.variables.items())
    return cf.with_auxiliaries(list(filter(None, found)))


def variable_of(name: object, own: Any, is_coordinate: bool = False) -> Variable | None:
    attributes, names = _attributes(own), tuple(map(str, own.dims))
    if is_coordinate and own.ndim == 1 and (times := microseconds(own)) is not None:
        attributes = {"units": "microseconds since the first"}
        return Variable(str(name), own.shape, times.dtype, times.__getitem__, names, attributes, is_auxiliary=True)
    if not is_numeric(own.dtype):
        return None

    def read(region: Any) -> np.ndarray:
        return np.asarray(own[region])

    return Variable(str(name), own.shape, own.dtype, read, names, attributes, is_auxiliary=is_coordinate)


def microseconds(coordinate: Any) -> np.ndarray | None:
    """Since the first of some times, which may be in any of cftime's calendars. None unless all are times."""
    if not coordinate.size or coordinate.dtype.kind not in "MmO":
        return None
    values = np.asarray(coordinate.values)
    if values.dtype.kind == "O" and not hasattr(values[0], "year"):
        return None
    spans = (values - values[0]).astype("timedelta64[us]")
    return None if np.isnat(spans).any() else spans.view(np.int64)


def as_part_of(dataset: Any, array: Any, arranged: InputArray, options: Options) -> Layout:
    """The layout of a Dataset's variable or pair, which means all that it would in a file."""
    own = _own(array, arranged)
    axes, band = axes_of(own, variables_of(dataset)), cf.band_of(own)
    layout = replace(
        arranged.layout,
        scales=(band.scale,),
        spatial=len(axes.spatial_axes) or arranged.layout.spatial,
        spatial_axes=axes.spatial_axes,
        closed_axes=axes.closed_axes,
        time_axis=axes.time_axis,
    )
    if not _needs_turn(layout, options):
        return layout
    turn = band.turn or turn_in(band.unit)
    if not turn and is_other_unit(band.unit):
        raise CircmedError(
            f"{own.name} is in {band.unit}, which is no unit of angle. Use `kind=median`, or for a vector `pair`. "
            "If the values do wrap round, say where with `period`."
        )
    if turn == 360 and layout.dtype.kind == "f" and 1 < _reach(arranged) <= 2 * math.pi:
        warn(f"{own.name} is said to be in degrees, but lies within ±2π. If it is in radians, pass `unit=rad`.")
    return replace(layout, turn=turn)


def as_labelled(array: Any, arranged: InputArray, options: Options) -> Layout:
    """The layout of a DataArray. Its unit counts only where the data could not be radians.

    Arithmetic keeps attributes, so that what np.deg2rad returns may still say degrees.
    """
    layout, own = arranged.layout, _own(array, arranged)
    if options.needs_times:
        coordinates = (variable_of(name, each.variable, True) for name, each in array.coords.items())
        layout = replace(layout, time_axis=axes_of(own, list(filter(None, coordinates))).time_axis)
    if not _needs_turn(layout, options) or not own.text("units") or "_Unsigned" in own.attributes:
        return layout
    band = cf.band_of(own)
    turn = band.turn or turn_in(band.unit)
    if turn and (layout.dtype.kind != "f" or (turn > 4 * math.pi and _reach(arranged) > 4 * math.pi)):
        return replace(layout, turn=turn, scales=(band.scale,))
    return layout


def _own(array: Any, arranged: InputArray) -> Variable:
    """Without its channels."""
    layout, attributes = arranged.layout, _attributes(array)
    return Variable(str(array.name or ""), layout.shape, layout.dtype, array.__getitem__, layout.axis_names, attributes)


def _attributes(own: Any) -> dict[str, Any]:
    """Without the valid range, which xarray does not apply, and leaves in stored numbers when it unpacks."""
    return {key: value for key, value in own.attrs.items() if key not in cf.RANGES}


def _needs_turn(layout: Layout, options: Options) -> bool:
    return options.kind.on_angles and options.turn is None and layout.content == "plain"


def _reach(arranged: InputArray) -> float:
    """How far from 0 the data goes. NaN for lazy data, which is not computed to find out."""
    if is_lazy(arranged.data):
        return math.nan
    least, greatest = arranged.samples().value_range()
    return max(-least, greatest)
