"""What a variable's axes are: which runs through time, which make a map, and which close on themselves."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..formats.raster.metadata import WGS84, GeoTransform
from .angle_units import turn_in
from .cf import EAST, NORTH, shown_values
from .variable import Variable, along, visible

_MICROSECONDS = {
    r"nanoseconds?|ns": 1e-3,
    r"microseconds?|us": 1.0,
    r"milliseconds?|ms(ec)?": 1e3,
    r"seconds?|secs?|s": 1e6,
    r"minutes?|mins?": 6e7,
    r"hours?|hrs?|h": 3.6e9,
    r"days?|d": 8.64e10,
}
_ROUND_TIMES = (3.6e9, 6e8, 6e7, 1e6, 1e3)
_LONGITUDE, _LATITUDE = r"lon(gitude)?(_?\d+)?", r"lat(itude)?(_?\d+)?"
_SCATTERED = (
    r"(n|num)?_?(stations?|sites?|points?|nodes?|locations?|buoys?|sensors?|turbines?|faces?|cells?|ele|elements?)(_?id)?"
    r"|ids?|trajectory|traj|values|ensemble|members?|number|realization"
)
_MOST_PLACES = 1 << 26
"""A longer coordinate is not read."""


class Axes(NamedTuple):
    """The first three are as in `Layout`."""

    spatial_axes: tuple[int, ...]
    closed_axes: tuple[int, ...]
    time_axis: tuple[int, tuple[int, ...]] | None
    scattered: tuple[str, ...]
    """The names of the axes that a window covers by default, though neighbours along them need not be near."""
    located: bool
    geotransform: GeoTransform | None
    affine: np.ndarray | None


def axes_of(own: Variable, variables: Sequence[Variable]) -> Axes:
    count, names = len(own.shape), [name.lower() for name in own.dimensions]
    beside = [along(variables, own, axis) if own.shape[axis] <= _MOST_PLACES else [] for axis in range(count)]
    coordinates = [found[0] if found and found[0].is_coordinate else None for found in beside]

    def find(name: str, unit: str) -> int | None:
        units = ["" if each is None else each.text("units").lower() for each in coordinates]
        found = (at for at in range(len(names)) if re.fullmatch(name, names[at]) or re.fullmatch(unit, units[at]))
        return next(found, None)

    east, north = find(_LONGITUDE, EAST), find(_LATITUDE, NORTH)
    clocks = ((axis, each) for axis, found in enumerate(beside) for each in found if _time_unit(each))
    time, clock = next(clocks, (find(r"(\w+_)?times?", r".* since .*"), None))
    scattered = [axis for axis, name in enumerate(names) if re.fullmatch(_SCATTERED, name)]
    plane = (north, east) if None not in (north, east) else (find("y", NORTH), find("x", EAST))
    spatial = own.spatial_axes or (() if own.is_sweep else _spatial_axes(own.shape, time, plane, scattered))
    closed = own.closed_axes or tuple(
        axis
        for axis, each in enumerate(coordinates)
        if each and (axis == east or turn_in(each.text("units")) == 360) and closes(shown_values(each))
    )
    times = None if clock is None else _microseconds(clock)
    affine = own.geotransform.affine if own.geotransform else _affine(coordinates[-2:])
    crs = _crs(own, variables) or f"EPSG:{WGS84}" * ((north, east) == (count - 2, count - 1))
    in_kilometres = any(each and each.text("units").lower().startswith("k") for each in coordinates[-2:])
    geotransform = own.geotransform
    if affine is not None and crs and not in_kilometres:
        (across, _, _, west), (_, down, _, top) = affine.tolist()
        geotransform = GeoTransform.of(across, 0, west, 0, down, top, crs)
    return Axes(
        spatial,
        closed,
        None if time is None or times is None else (time, times),
        tuple(own.dimensions[axis] for axis in (spatial or range(count))[-2:] if axis in scattered),
        affine is not None or any(coordinates[-2:]) or bool(own.text("grid_mapping", "coordinates")),
        geotransform,
        affine,
    )


def closes(degrees: np.ndarray) -> bool:
    """Whether angles go once round, with no more of a gap between the last and the first than between others."""
    if len(degrees) < 4 or not np.isfinite(degrees).all():
        return False
    steps = (np.diff(degrees.astype(float), append=degrees[0]) + 180) % 360 - 180
    if abs(round(steps.sum() / 360)) != 1:
        return False
    steps *= np.sign(steps.sum())
    return bool(steps[-1] / (360 / len(steps)) > 0.25 and steps[-1] < 1.25 * steps[:-1].max() < 4 * 360 / len(steps))


def _spatial_axes(
    shape: tuple[int, ...], time: int | None, plane: tuple[int | None, int | None], scattered: list[int]
) -> tuple[int, ...]:
    """Empty if the last axes are an image."""
    last = list(range(len(shape)))[-2:]
    grid = sorted({axis for axis in plane if axis is not None})
    if len(grid) == 2 and (time is None or any(shape[axis] > 1 for axis in grid)):
        planes = [axis for axis in range(len(shape)) if axis not in grid]
        return () if grid == last else (*planes[-1:], *grid)
    # What has time and no map is a signal: of each station, of each height of a mast, or of a single cell.
    is_signal = time in last or len(grid) == 2 or any(axis != time for axis in scattered if axis in last or axis == 1)
    return (time,) if time is not None and len(shape) > 1 and is_signal and shape[time] > 1 else ()


def _time_unit(variable: Variable) -> float | None:
    """Only spans matter, so the epoch and the calendar do not."""
    unit, since, _ = variable.text("units").lower().partition(" since ")
    is_time = since or (variable.is_coordinate and "time" in variable.leaf.lower())
    return next((own for name, own in _MICROSECONDS.items() if is_time and re.fullmatch(name, unit.strip())), None)


def _microseconds(clock: Variable) -> tuple[int, ...] | None:
    counts, unit = shown_values(clock), _time_unit(clock)
    if unit is None or not (np.abs(counts - counts[0]) * unit < 2**62).all():
        return None
    times = (counts.astype(float) - float(counts[0]) if counts.dtype.kind != "i" else counts - counts[0]) * unit
    if counts.dtype.kind == "f":  # An hour is no round number of days, and would fall on either side of a window's end.
        error = max(float(np.spacing(np.abs(counts).max())), 1e-6) * unit
        rounded = (np.rint(times / grain) * grain for grain in _ROUND_TIMES)
        times = next((own for own in rounded if np.abs(own - times).max() <= error), times)
    return tuple(np.rint(times).astype(np.int64).tolist())


def _affine(coordinates: Sequence[Variable | None]) -> np.ndarray | None:
    """From the centres of the rows and the columns, if they are evenly spaced."""
    lines = []
    for coordinate in coordinates:
        if coordinate is None or coordinate.size < 2:
            return None
        centres = shown_values(coordinate).astype(float)
        step = (centres[-1] - centres[0]) / (len(centres) - 1)
        if not np.abs(centres - np.linspace(centres[0], centres[-1], len(centres))).max() < 0.05 * abs(step):
            return None
        lines.append((step, centres[0] - step / 2))
    if len(lines) != 2:
        return None
    (down, top), (across, left) = lines
    return np.array([[across, 0, 0, left], [0, down, 0, top]])


def _crs(own: Variable, variables: Sequence[Variable]) -> str:
    """Where the grid mapping gives it as WKT or by its code."""
    mapping = visible(variables, own, own.text("grid_mapping"))
    if mapping is None:
        return ""
    codes = (f"EPSG:{code:.0f}" for code in mapping.numbers("epsg_code"))
    return mapping.text("crs_wkt") or mapping.text("spatial_ref") or next(codes, mapping.text("epsg_code"))
