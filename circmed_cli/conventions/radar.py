"""The conventions of weather radar files: CfRadial, which is NetCDF, and ODIM and GAMIC, which are HDF5.

A sweep is one pass of the antenna, stored as an image whose rows are rays and whose columns are range bins. Radial
velocity folds at the Nyquist velocity, so it is circular, with a full turn of twice that velocity.
"""

import itertools
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..errors import Damaged
from .cf import read_scaled
from .closure import is_full_sweep
from .variable import Variable, find_in_scope, numbers_of, text_of, variables_along

Attributes = Mapping[str, Any]
Groups = Mapping[str, Attributes]
"""The attributes of each group of a file, by the group's path."""

_VELOCITY_NAME = r"u?vrad[hv]?|vel[hv]?|vr?|(mean_)?(doppler_|radial_)?velocity(_[hv]+)?"
_UNFOLDED_WORDS = r"(?<!un)corrected|dealias|unfold|texture|vradd"
_RAGGED_DIMENSIONS = ("n_points",)
"""The dimensions of a CfRadial field whose rays differ in length."""
_CF_NAME_BY_ODIM_NAME = {
    "gain": "scale_factor",
    "offset": "add_offset",
    "nodata": "_FillValue",
    "undetect": "missing_value",
}
_RAY_AXIS = 0


def as_cfradial(variables: Sequence[Variable]) -> list[Variable]:
    """Return a CfRadial file's variables with each radar field cut into its sweeps, and all else marked auxiliary.

    Version 1 of the format lays a field's sweeps end to end. The variables of any other file come back unchanged.
    """
    names = {variable.leaf for variable in variables}
    if not {"azimuth", "range"} <= names:
        return list(variables)
    converted = [part for variable in variables for part in _convert_cfradial_variable(variable, variables)]
    if not any(map(_is_radar_field, converted)):
        return converted
    return [variable if _is_radar_field(variable) else replace(variable, is_auxiliary=True) for variable in converted]


def as_odim(variables: Sequence[Variable], groups: Groups) -> list[Variable]:
    """Return an ODIM file's variables with each sweep named by its quantity and described by CF attributes.

    ODIM keeps that description apart from the array, in groups called what, where and how.
    """
    converted: list[Variable] = []
    for variable in sorted(variables, key=_natural_order):
        if re.fullmatch(r"dataset\d+/data\d+/data", variable.name) and len(variable.shape) == 2:
            converted.append(_convert_odim_sweep(variable, groups, taken_names={other.name for other in converted}))
        else:
            converted.append(replace(variable, is_auxiliary=True))
    return converted


def as_gamic(variables: Sequence[Variable], azimuths: Mapping[str, np.ndarray]) -> list[Variable]:
    """Return a GAMIC file's variables with each moment as a sweep that also answers to the name of its quantity.

    `azimuths` has the direction of each ray in degrees, by the group of its scan.
    """
    return [
        _convert_gamic_moment(variable, azimuths[variable.group])
        if variable.group in azimuths and len(variable.shape) == 2 and variable.text("moment")
        else variable
        for variable in variables
    ]


def is_velocity(variable: Variable) -> bool:
    """Return whether a variable is a radar sweep of radial velocity that has not been unfolded."""
    name = variable.leaf.lower()
    standard_name = variable.text("standard_name")
    is_radial = re.fullmatch(_VELOCITY_NAME, name) or standard_name.startswith("radial_velocity_of_scatterers")
    return variable.is_sweep and bool(is_radial) and not re.search(_UNFOLDED_WORDS, name)


def _folding_interval(sweep: Variable, nyquist_velocities: np.ndarray) -> float | None:
    """Return twice the Nyquist velocity, or None unless the sweep is of velocity and its rays all have the same one."""
    limits = np.abs(nyquist_velocities[np.isfinite(nyquist_velocities)])
    if is_velocity(sweep) and limits.size and np.ptp(limits) < 0.01 * limits.max():
        return 2 * float(limits.max())
    return None


def _is_radar_field(variable: Variable) -> bool:
    return variable.is_sweep or variable.dimensions == _RAGGED_DIMENSIONS


def _convert_cfradial_variable(variable: Variable, variables: Sequence[Variable]) -> list[Variable]:
    """Return the sweeps of a field of rays and bins. Any other variable comes back alone."""
    if variable.dimensions == _RAGGED_DIMENSIONS:
        reason = "has rays of differing lengths. Pad them first, with RadxConvert -const_ngates"
        return [replace(variable, unreadable_reason=reason)]
    if variable.dimensions[1:] == ("range",):
        for label in variables_along(variables, variable, _RAY_AXIS):
            if label.leaf == "azimuth":
                return list(_split_into_sweeps(variable, read_scaled(label), variables))
    return [variable]


def _split_into_sweeps(field: Variable, azimuths: np.ndarray, variables: Sequence[Variable]) -> Iterator[Variable]:
    """Yield a variable for each sweep of a CfRadial field. `azimuths` gives the direction of each ray in degrees."""
    nyquist_variable = find_in_scope(variables, field, "nyquist_velocity")
    nyquist = np.array([]) if nyquist_variable is None else read_scaled(nyquist_variable)
    starts = _first_rays(field, variables)
    for number, (start, stop) in enumerate(itertools.pairwise([*starts, len(azimuths)])):
        closed_axes = (_RAY_AXIS,) if is_full_sweep(azimuths[start:stop]) else ()
        sweep = replace(field, is_sweep=True, closed_axes=closed_axes)
        if len(starts) > 1:
            sweep = replace(sweep, name=f"{field.group}sweep_{number}/{field.leaf}")
            sweep = _restrict_to_rays(sweep, field, start, stop)
        sweep_nyquist = nyquist[start:stop] if len(nyquist) == len(azimuths) else nyquist
        yield replace(sweep, turn=_folding_interval(sweep, sweep_nyquist))


def _first_rays(field: Variable, variables: Sequence[Variable]) -> list[int]:
    """Return the row at which each sweep of a field starts. Rays taken between two sweeps go with the earlier."""
    index = find_in_scope(variables, field, "sweep_start_ray_index")
    if index is None or index.group != field.group:
        return [0]
    starts = read_scaled(index)
    if not ((np.diff(starts) > 0).all() and (starts >= 0).all() and (starts < max(field.shape[0], 1)).all()):
        raise Damaged("its sweep_start_ray_index does not fit its rays")
    return [0, *map(int, starts[1:])]


def _restrict_to_rays(sweep: Variable, field: Variable, start: int, stop: int) -> Variable:
    """Return a copy of `sweep` that covers, and reads, only the rows of `field` from `start` up to `stop`."""
    part = replace(sweep, shape=(stop - start, field.shape[1]), part_of=field, first_row=start)
    return replace(part, read=lambda region: field.read(part.region_in_file(region)))


def _convert_gamic_moment(moment: Variable, azimuths: np.ndarray) -> Variable:
    """Describe one GAMIC array as a sweep. Its numbers stay as they are stored."""
    quantity = moment.text("moment")
    limits = moment.numbers("dyn_range_min") + moment.numbers("dyn_range_max")
    span = limits[1] - limits[0] if len(limits) == 2 else 0
    turn = None
    if span > 0 and (re.fullmatch(r"u?v[hv]?", quantity.lower()) or ("phidp" in quantity.lower() and span == 360)):
        # Integers use all their steps for that span.
        turn = 2 ** (8 * moment.dtype.itemsize) if moment.dtype.kind == "u" else span
    closes = len(azimuths) == moment.shape[_RAY_AXIS] and is_full_sweep(azimuths)
    closed_axes = (_RAY_AXIS,) if closes else ()
    return replace(moment, aliases=(moment.group + quantity,), is_sweep=True, closed_axes=closed_axes, turn=turn)


def _natural_order(variable: Variable) -> str:
    """Return a sort key that puts dataset2 before dataset10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(9), variable.name)


def _convert_odim_sweep(array: Variable, groups: Groups, taken_names: set[str]) -> Variable:
    """Describe one ODIM array as a sweep. It gets a name such as dataset1/VRADH, unless that is in `taken_names`."""
    what, where, how = (_inherited_attributes(groups, array, name) for name in ("what", "where", "how"))
    quantity = text_of(what.get("quantity"))
    name = f"{array.name.partition('/')[0]}/{quantity}"
    sweep = replace(
        array,
        name=name if quantity and name not in taken_names else array.name,
        dimensions=("azimuth", "range") if "nrays" in where else ("y", "x"),
        attributes={**array.attributes, **_odim_to_cf_attributes(what, quantity)},
        is_sweep=True,
        closed_axes=(_RAY_AXIS,) if _is_full_circle(what, where, how) else (),
        part_of=array,
    )
    return replace(sweep, turn=_folding_interval(sweep, np.array(numbers_of(how.get("NI")))))


def _inherited_attributes(groups: Groups, array: Variable, group_name: str) -> Attributes:
    """Merge the groups called `group_name` at the root, in the array's dataset and next to it. The nearest wins."""
    levels = ("", array.name.partition("/")[0] + "/", array.group)
    return {key: value for level in levels for key, value in groups.get(level + group_name, {}).items()}


def _odim_to_cf_attributes(what: Attributes, quantity: str) -> Attributes:
    """Translate ODIM's `what` group into CF attributes, adding the quantity's unit unless it is an angle."""
    attributes = {cf_name: what[name] for name, cf_name in _CF_NAME_BY_ODIM_NAME.items() if name in what}
    if re.fullmatch(r"u?phidp|dd", quantity.lower()):
        return attributes
    if "VRAD" in quantity:
        attributes["units"] = "m/s"
    elif re.match("DBZ|T[HV]", quantity):
        attributes["units"] = "dBZ"
    else:
        attributes["units"] = ""
    return attributes


def _is_full_circle(what: Attributes, where: Attributes, how: Attributes) -> bool:
    """Return whether ODIM's three groups of attributes describe a scan that goes all the way round."""
    if "nrays" not in where or text_of(what.get("product")) not in ("SCAN", ""):
        return False
    if azimuths := numbers_of(how.get("startazA")):
        return is_full_sweep(np.array(azimuths))
    sector_ends = numbers_of(where.get("startaz")) + numbers_of(where.get("stopaz"))
    if len(sector_ends) != 2:
        return True
    start, stop = sector_ends
    return abs((stop - start + 180) % 360 - 180) <= 1
