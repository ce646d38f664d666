"""Work out what a variable's axes mean: which runs through time, which make a map, and which wrap around."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..samples.model import Series
from .angle_units import full_turn_in
from .axis_names import AZIMUTH_NAME, LATITUDE_NAME, LONGITUDE_NAME, SCATTERED_NAME, TIME_NAME
from .cf import DEGREES_EAST, DEGREES_NORTH, grid_mappings, read_scaled
from .closure import is_full_sweep, overlap_of_angles
from .georeferencing import WGS84, GeoTransform
from .places import Places, find_places, is_longitude
from .stations import find_padded_series, find_ragged_series
from .time_coordinates import microseconds_per_unit, read_elapsed_microseconds
from .variable import LONGEST_COORDINATE, Variable, axes_within, find_in_scope, variables_along

_SERIES_FEATURES = ("timeseries", "trajectory")
"""The values of CF's featureType, in lower case, for which a variable with two axes is a list of series."""


class Axes(NamedTuple):
    """The meaning of a variable's axes, and its place on a map."""

    spatial_axes: tuple[int, ...]
    """The axes that a window may cover. Empty if they are the last ones, as in an image."""
    overlaps: dict[int, int]
    """The axes that wrap around, as a global longitude does, each with how many of its last samples are repeats."""
    series: Series | None
    """The stations or tracks that share the variable, if its axes alone do not tell them or their times apart."""
    time_axis: tuple[int, tuple[int, ...]] | None
    """The axis that runs through time, and the time of each step along it in microseconds since the first."""
    scattered: tuple[int, ...]
    """The axes that a window covers by default, though neighbours along them need not be near."""
    located: bool
    """Whether the file says where the samples lie, in any form."""
    geotransform: GeoTransform | None
    """The map grid, if it is simple enough to pass to another format."""
    affine: np.ndarray | None
    """The matrix from (column, row, plane, 1) to coordinates, if those are evenly spaced."""


class _Dimension(NamedTuple):
    """One axis of a variable, with the one-dimensional variables that lie along it."""

    name: str
    """In lower case. Empty if the file does not name its axes."""
    labels: list[Variable]
    """The variables that have one value for each step along the axis, with any coordinate variable first."""

    @property
    def coordinate(self) -> Variable | None:
        return self.labels[0] if self.labels and self.labels[0].is_coordinate else None

    @property
    def unit(self) -> str:
        """The unit of the coordinate variable in lower case, or an empty string."""
        return self.coordinate.text("units").lower() if self.coordinate else ""


def axes_of(variable: Variable, variables: Sequence[Variable], feature_type: str = "") -> Axes:
    """Work out the meaning of a variable's axes from their names and coordinates.

    `variables` are all of its file's, and `feature_type` is the file's attribute featureType.
    """
    dimensions = _describe_dimensions(variable, variables)
    longitude = _find_axis(dimensions, LONGITUDE_NAME, DEGREES_EAST)
    latitude = _find_axis(dimensions, LATITUDE_NAME, DEGREES_NORTH)
    time, time_coordinate = _find_time(dimensions)
    time_axis = _read_time_axis(time, time_coordinate)
    places = None if variable.is_sweep else find_places(variable, variables)
    has_series = feature_type.lower() in _SERIES_FEATURES
    curved_map = None if has_series else _as_curved_map(places, time)
    scattered = _find_scattered_axes(dimensions, places, curved_map, time_axis)
    series = find_ragged_series(variable, variables)
    if series is None and time is None:
        series = find_padded_series(variable, variables, scattered or ([0] if has_series else []))
    spatial_axes = _choose_spatial_axes(variable, time, _find_map_axes(dimensions, latitude, longitude), scattered)

    overlaps = dict.fromkeys(variable.closed_axes, 0) or _find_closed_axes(dimensions, longitude)
    if not variable.is_sweep:
        overlaps = _find_axes_closed_by_labels(variable, variables, places, curved_map) | overlaps

    rows_and_columns = dimensions[-2:]
    affine = variable.geotransform.affine if variable.geotransform else _fit_affine(rows_and_columns)
    is_latitude_by_longitude = (latitude, longitude) == (len(dimensions) - 2, len(dimensions) - 1)
    crs = _stated_crs(variable, variables, default=f"EPSG:{WGS84}" if is_latitude_by_longitude else "")
    return Axes(
        spatial_axes=series.axes[-1:] if series else spatial_axes,
        overlaps=overlaps,
        series=series,
        time_axis=time_axis,
        scattered=() if series else _among_window_axes(scattered, spatial_axes, len(dimensions)),
        located=affine is not None or _has_location(variable, rows_and_columns),
        geotransform=_find_geotransform(variable, rows_and_columns, affine, crs),
        affine=affine,
    )


def _describe_dimensions(variable: Variable, variables: Sequence[Variable]) -> list[_Dimension]:
    """Collect the name and the labelling variables of each of a variable's axes."""
    dimensions = []
    for axis, length in enumerate(variable.shape):
        name = variable.dimensions[axis].lower() if axis < len(variable.dimensions) else ""
        labels = variables_along(variables, variable, axis) if length <= LONGEST_COORDINATE else []
        dimensions.append(_Dimension(name, labels))
    return dimensions


def _find_axis(dimensions: Sequence[_Dimension], name_pattern: str, unit_pattern: str) -> int | None:
    """Return the first axis whose name or whose unit matches its pattern, or None."""
    for axis, dimension in enumerate(dimensions):
        if re.fullmatch(name_pattern, dimension.name) or re.fullmatch(unit_pattern, dimension.unit):
            return axis
    return None


def _find_time(dimensions: Sequence[_Dimension]) -> tuple[int | None, Variable | None]:
    """Return the axis that runs through time, and the variable that gives its times. Either may be None."""
    for axis, dimension in enumerate(dimensions):
        for label in dimension.labels:
            if microseconds_per_unit(label):
                return axis, label
    return _find_axis(dimensions, TIME_NAME, r".* since .*"), None


def _read_time_axis(axis: int | None, coordinate: Variable | None) -> tuple[int, tuple[int, ...]] | None:
    """Pair the time axis with its times in microseconds. Return None if there are no usable times."""
    if axis is None or coordinate is None:
        return None
    times = read_elapsed_microseconds(coordinate)
    return None if times is None else (axis, times)


def _find_map_axes(dimensions: Sequence[_Dimension], latitude: int | None, longitude: int | None) -> list[int]:
    """Return the axes of latitude and longitude, or else those of y and x, in ascending order. Absent ones drop out."""
    if latitude is None or longitude is None:
        latitude = _find_axis(dimensions, "y", DEGREES_NORTH)
        longitude = _find_axis(dimensions, "x", DEGREES_EAST)
    return sorted({axis for axis in (latitude, longitude) if axis is not None})


def _choose_spatial_axes(
    variable: Variable, time: int | None, map_axes: list[int], scattered: list[int]
) -> tuple[int, ...]:
    """Return the axes that a window may cover: those of the map, or else time. Empty means the last axes.

    `time` is the axis of time, and `map_axes` are those of y and x. `scattered` are the axes that list unrelated
    samples, such as stations. A map's axes follow the last other axis, along which a third size would run.
    """
    if variable.spatial_axes or variable.is_sweep:
        return variable.spatial_axes
    shape = variable.shape
    is_map = len(map_axes) == 2 and (time is None or any(shape[axis] > 1 for axis in map_axes))
    if is_map:
        if map_axes == [len(shape) - 2, len(shape) - 1]:
            return ()
        other_axes = [axis for axis in range(len(shape)) if axis not in map_axes]
        return (*other_axes[-1:], *map_axes)
    if time is not None and _is_time_series(shape, time, map_axes, scattered):
        return (time,)
    return ()


def _is_time_series(shape: tuple[int, ...], time: int, map_axes: list[int], scattered: list[int]) -> bool:
    """Return whether an array with no map is time series: of each station, each height of a mast, or a single cell.

    `time`, `map_axes` and `scattered` are axes, as `_choose_spatial_axes` takes them.
    """
    if len(shape) < 2 or shape[time] < 2:
        return False
    last_two = range(len(shape))[-2:]
    is_single_cell = len(map_axes) == 2
    lists_stations = any(axis != time for axis in scattered if axis in last_two or axis == 1)
    return time in last_two or is_single_cell or lists_stations


def _as_curved_map(places: Places | None, time: int | None) -> Places | None:
    """Return the places if they are those of a curvilinear grid or a swath, and otherwise None."""
    return places if places and time not in places.axes and places.is_smooth_map() else None


def _among_window_axes(axes: list[int], spatial_axes: tuple[int, ...], ndim: int) -> tuple[int, ...]:
    """Return those of `axes` that a window of one size covers by default."""
    return tuple(axis for axis in (spatial_axes or range(ndim))[-2:] if axis in axes)


def _find_scattered_axes(
    dimensions: Sequence[_Dimension],
    places: Places | None,
    curved_map: Places | None,
    time_axis: tuple[int, tuple[int, ...]] | None,
) -> list[int]:
    """Return the axes whose neighbours need not be near each other, such as a list of stations.

    Such an axis has places that jump about, identifiers of series, or a name like `station`. An axis of `curved_map` is
    never one, whatever its name.
    """
    scattered = []
    for axis, dimension in enumerate(dimensions):
        if curved_map and axis in curved_map.axes:
            continue
        is_one_track = time_axis is not None and axis == time_axis[0] and bool((np.diff(time_axis[1]) > 0).all())
        has_identifiers = any(label.text("cf_role") in ("timeseries_id", "trajectory_id") for label in dimension.labels)
        jumps = places is not None and axis in places.axes and places.jump_along(axis, is_one_track)
        if jumps or has_identifiers or re.fullmatch(SCATTERED_NAME, dimension.name):
            scattered.append(axis)
    return scattered


def _find_closed_axes(dimensions: Sequence[_Dimension], longitude: int | None) -> dict[int, int]:
    """Find the axes whose coordinate is an angle that goes once round. Return how many samples each repeats."""
    overlaps = {}
    for axis, dimension in enumerate(dimensions):
        turn = full_turn_in(dimension.unit) or (360 if axis == longitude else None)
        if dimension.coordinate and turn:
            overlaps[axis] = overlap_of_angles(read_scaled(dimension.coordinate).astype(float) * (360 / turn))
    return {axis: overlap for axis, overlap in overlaps.items() if overlap is not None}


def _find_axes_closed_by_labels(
    variable: Variable, variables: Sequence[Variable], places: Places | None, curved_map: Places | None
) -> dict[int, int]:
    """Find the axes of an image that go once round by variables other than their own coordinates.

    Those are the latitudes and longitudes of `curved_map`, or a list of longitudes or azimuths along an axis. Return,
    for each such axis, how many of its last samples repeat its first ones.
    """
    overlaps = {axis: curved_map.overlap_along(axis) for axis in curved_map.axes} if curved_map else {}
    for label in variables if len(variable.shape) > 1 else ():
        axes = axes_within(label, variable) if len(label.shape) == 1 and label.size <= LONGEST_COORDINATE else ()
        if not axes or (places and axes[0] in places.axes):  # A track round the world is no map.
            continue
        if is_longitude(label):
            overlaps[axes[0]] = overlap_of_angles(read_scaled(label))
        elif re.fullmatch(AZIMUTH_NAME, label.leaf.lower()) and is_full_sweep(read_scaled(label)):
            overlaps[axes[0]] = 0
    return {axis: overlap for axis, overlap in overlaps.items() if overlap is not None}


def _fit_affine(rows_and_columns: Sequence[_Dimension]) -> np.ndarray | None:
    """Return the matrix from (column, row, plane, 1) to coordinates, or None unless both axes are evenly spaced."""
    steps_and_edges = []
    for dimension in rows_and_columns:
        if dimension.coordinate is None or dimension.coordinate.size < 2:
            return None
        centres = read_scaled(dimension.coordinate).astype(float)
        step = (centres[-1] - centres[0]) / (len(centres) - 1)
        deviation = np.abs(centres - np.linspace(centres[0], centres[-1], len(centres))).max()
        if not deviation < 0.05 * abs(step):  # Written so that NaN fails too.
            return None
        steps_and_edges.append((step, centres[0] - step / 2))
    if len(steps_and_edges) != 2:
        return None
    (row_step, top), (column_step, left) = steps_and_edges
    return np.array([[column_step, 0, 0, left], [0, row_step, 0, top]])


def _stated_crs(variable: Variable, variables: Sequence[Variable], default: str) -> str:
    """Return the coordinate system that the variable's grid mapping gives as WKT or EPSG code, or else `default`."""
    names = (name for name, listed in grid_mappings(variable).items() if set(listed) <= set(variable.dimensions))
    mapping = find_in_scope(variables, variable, next(names, ""))
    if mapping is None:
        return default
    if wkt := mapping.text("crs_wkt") or mapping.text("spatial_ref"):
        return wkt
    if codes := mapping.numbers("epsg_code"):
        return f"EPSG:{codes[0]:.0f}"
    return mapping.text("epsg_code") or default


def _has_location(variable: Variable, rows_and_columns: Sequence[_Dimension]) -> bool:
    """Return whether the rows or columns have coordinates, or the variable's attributes refer to some."""
    has_coordinates = any(dimension.coordinate for dimension in rows_and_columns)
    return has_coordinates or bool(variable.text("grid_mapping", "coordinates"))


def _find_geotransform(
    variable: Variable, rows_and_columns: Sequence[_Dimension], affine: np.ndarray | None, crs: str
) -> GeoTransform | None:
    """Return the north-up grid that `affine` describes in the system `crs`, or else any that the format supplied."""
    in_kilometres = any(dimension.unit.startswith("k") for dimension in rows_and_columns)
    if affine is None or not crs or in_kilometres:
        return variable.geotransform
    (column_step, _, _, west), (_, row_step, _, north) = affine.tolist()
    return GeoTransform.from_affine(column_step, 0, west, 0, row_step, north, crs)
