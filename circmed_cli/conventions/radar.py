"""Weather radar: CfRadial and ODIM. A sweep is an image of rays and bins, and velocity folds at the Nyquist limit."""

import itertools
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..formats.read_errors import Damaged
from .axes import closes
from .cf import shown_values
from .variable import Variable, along, numbers_of, text_of, visible

_VELOCITY = r"u?vrad[hv]?|vel[hv]?|vr?|(mean_)?(doppler_|radial_)?velocity(_[hv]+)?"
_UNFOLDED = r"(?<!un)corrected|dealias|unfold|texture|vradd"

Groups = Mapping[str, Mapping[str, Any]]
"""The attributes of each group of a file, by its path."""


def as_cfradial(variables: Sequence[Variable]) -> list[Variable]:
    """With each field cut into its sweeps, which version 1 of the format lays end to end."""
    if not any(each.leaf == "azimuth" for each in variables) or not any(each.leaf == "range" for each in variables):
        return list(variables)
    found: list[Variable] = []
    for each in variables:
        azimuths = [other for other in along(variables, each, 0) if other.leaf == "azimuth"] if each.shape else []
        if each.dimensions[1:] == ("range",) and azimuths:
            found += _sweeps(each, shown_values(azimuths[0]), variables)
        elif each.dimensions == ("n_points",):
            cause = "has rays of differing lengths. Pad them first, with RadxConvert -const_ngates"
            found.append(replace(each, unreadable_reason=cause))
        else:
            found.append(each)
    if not any(each.is_sweep or each.dimensions == ("n_points",) for each in found):
        return found
    return [replace(each, is_auxiliary=True) if _is_per_ray(each) else each for each in found]


def as_odim(variables: Sequence[Variable], groups: Groups) -> list[Variable]:
    """With what ODIM keeps in the groups what, where and how put on each array, which is named by its quantity."""
    found: list[Variable] = []
    for each in sorted(variables, key=lambda own: re.sub(r"\d+", lambda digits: digits[0].zfill(9), own.name)):
        if not re.fullmatch(r"dataset\d+/data\d+/data", each.name) or len(each.shape) != 2:
            found.append(replace(each, is_auxiliary=True))
            continue
        what, where, how = (_inherited(groups, each, name) for name in ("what", "where", "how"))
        quantity = text_of(what.get("quantity"))
        words = {"gain": "scale_factor", "offset": "add_offset", "nodata": "_FillValue", "undetect": "missing_value"}
        attributes = {**each.attributes, **{word: what[key] for key, word in words.items() if key in what}}
        if not re.fullmatch(r"u?phidp|dd", quantity.lower()):
            attributes["units"] = "m/s" if "VRAD" in quantity else "dBZ" if re.match("DBZ|T[HV]", quantity) else ""
        name = f"{each.name.partition('/')[0]}/{quantity}"
        own = replace(
            each,
            name=name if quantity and all(other.name != name for other in found) else each.name,
            dimensions=("azimuth", "range") if "nrays" in where else ("y", "x"),
            attributes=attributes,
            is_sweep=True,
            closed_axes=(0,) * _is_full_circle(what, where, how),
            part_of=each,
        )
        found.append(replace(own, turn=_turn(own, np.array(numbers_of(how.get("NI"))))))
    return found


def is_velocity(variable: Variable) -> bool:
    name, standard = variable.leaf.lower(), variable.text("standard_name")
    is_radial = re.fullmatch(_VELOCITY, name) or standard.startswith("radial_velocity_of_scatterers")
    return variable.is_sweep and bool(is_radial) and not re.search(_UNFOLDED, name)


def _is_per_ray(variable: Variable) -> bool:
    return not variable.is_sweep and variable.dimensions != ("n_points",)


def _sweeps(field: Variable, azimuths: np.ndarray, variables: Sequence[Variable]) -> Iterator[Variable]:
    limit = visible(variables, field, "nyquist_velocity")
    limits = np.array([]) if limit is None else shown_values(limit)
    starts = _first_rays(field, variables)
    for number, (start, stop) in enumerate(itertools.pairwise([*starts, len(azimuths)])):
        own = replace(field, is_sweep=True, closed_axes=(0,) * closes(azimuths[start:stop]))
        if len(starts) > 1:
            own = _rows(replace(own, name=f"{field.group}sweep_{number}/{field.leaf}"), field, start, stop)
        yield replace(own, turn=_turn(own, limits[start:stop] if len(limits) == len(azimuths) else limits))


def _first_rays(field: Variable, variables: Sequence[Variable]) -> list[int]:
    """Rays that the antenna took between two sweeps go with the earlier."""
    index = visible(variables, field, "sweep_start_ray_index")
    starts = np.array([0]) if index is None or index.group != field.group else shown_values(index)
    if not ((np.diff(starts) > 0).all() and (starts >= 0).all() and (starts < max(field.shape[0], 1)).all()):
        raise Damaged("its sweep_start_ray_index does not fit its rays")
    return [0, *map(int, starts[1:])]


def _rows(own: Variable, field: Variable, start: int, stop: int) -> Variable:
    part = replace(own, shape=(stop - start, field.shape[1]), part_of=field, first_row=start)
    return replace(part, read=lambda region: field.read(part.region_in_file(region)))


def _turn(sweep: Variable, limits: np.ndarray) -> float | None:
    """Twice the Nyquist velocity, if the whole sweep has one."""
    limits = np.abs(limits[np.isfinite(limits)])
    if not is_velocity(sweep) or not limits.size or not np.ptp(limits) < 0.01 * limits.max():
        return None
    return 2 * float(limits.max())


def _inherited(groups: Groups, variable: Variable, name: str) -> dict[str, Any]:
    """What a lower level says overrides what a higher one does."""
    levels = ("", variable.name.partition("/")[0] + "/", variable.group)
    return {key: value for level in levels for key, value in groups.get(level + name, {}).items()}


def _is_full_circle(what: Mapping[str, Any], where: Mapping[str, Any], how: Mapping[str, Any]) -> bool:
    if "nrays" not in where or text_of(what.get("product")) not in ("SCAN", ""):
        return False
    if azimuths := numbers_of(how.get("startazA")):
        return closes(np.array(azimuths))
    ends = numbers_of(where.get("startaz")) + numbers_of(where.get("stopaz"))
    return len(ends) != 2 or abs((ends[1] - ends[0] + 180) % 360 - 180) <= 1
