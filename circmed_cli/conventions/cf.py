"""Interpret a variable's numbers by the CF (Climate and Forecast) conventions: unit, packing, fill and valid range."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..samples import Region, Scale, full_region
from ..samples.band import Band
from ..samples.missing import find_valid, in_valid_range, nodata_markers
from ..samples.scale import parse_scale, unpack
from ..samples.stored_types import from_stored
from .angle_units import full_turn_of_direction, is_non_angle_unit
from .evidence import Evidence
from .names import angle_evidence
from .variable import Variable

RANGE_ATTRIBUTES = ("valid_range", "valid_min", "valid_max")
"""The attributes that bound a variable's valid values."""
SERIES_ATTRIBUTES = ("cf_role", "instance_dimension", "sample_dimension")
"""The attributes that mark a variable as saying which samples belong to which station."""
DEGREES_EAST = r"degrees?[ _]?e(ast)?"
DEGREES_NORTH = r"degrees?[ _]?n(orth)?"

_STANDARD_DIRECTION = r"\w+_(from|to)_direction(_at_\w+)?"
"""CF's standard names of directions. A modifier such as standard_error would follow after a space."""
_REFERRING_ATTRIBUTES = ("bounds", "climatology", "cell_measures")
"""The attributes whose values are the names of other variables, besides those that give a position."""
_LOWER, _UPPER = 0, 1


def band_of(variable: Variable) -> Band:
    """Describe a variable as a raster's band: its name, unit, scale, nodata values, full turn and valid range."""
    scale = _scale(variable)
    return Band(
        name=variable.name,
        unit=variable.text("units"),
        scale=scale,
        nodata=_nodata_values(variable),
        turn=variable.turn or _turn_of_unit(variable),
        valid_range=_valid_range(variable, scale),
    )


def fill_values(variable: Variable) -> list[float]:
    """Return the numbers in the variable's `_FillValue` and `missing_value` attributes."""
    return variable.numbers("_FillValue") + variable.numbers("missing_value")


def dtype_of(variable: Variable) -> np.dtype:
    """Return the type as which the variable's stored bits are to be read.

    NetCDF-3 has no unsigned types. A signed variable counts as unsigned if its `_Unsigned` attribute says so, or if
    its valid range needs all its bits.
    """
    if variable.dtype.kind != "i":
        return variable.dtype
    is_unsigned = variable.text("_Unsigned").lower() == "true" or _range_needs_all_bits(variable)
    return np.dtype(f"u{variable.dtype.itemsize}") if is_unsigned else variable.dtype


def grid_mappings(variable: Variable) -> dict[str, list[str]]:
    """Return the names of a variable's grid mappings, each with any coordinates that are listed for it.

    The attribute is one name, or has the form "crs: x y wgs84: lat lon".
    """
    text = variable.text("grid_mapping")
    if ":" not in text:
        return {text: []} if text else {}
    _, *parts = re.split(r"([^\s:]+)\s*:", text)
    return {name: coordinates.split() for name, coordinates in zip(parts[::2], parts[1::2], strict=True)}


def position_names(variable: Variable) -> list[str]:
    """Return the names of the coordinates and grid mappings to which a variable's attributes refer."""
    return f"{variable.text('coordinates')} {variable.text('grid_mapping').replace(':', ' ')}".split()


def read_scaled(variable: Variable, region: Region | None = None) -> np.ndarray:
    """Read a small real variable such as a coordinate, or a region of it, scaled and with NaN for missing values."""
    values = from_stored(np.asarray(variable.read(region or full_region(variable.shape)))).view(dtype_of(variable))
    return decode(np.atleast_1d(values), band_of(variable))


def decode(values: np.ndarray, band: Band) -> np.ndarray:
    """Decode stored values as the usual CF readers do: apply the band's scale, and put NaN for missing values."""
    scaled = unpack(values, [band.scale])
    for valid in (find_valid(values, "plain", band.nodata), in_valid_range(values, band.valid_range)):
        if valid is not None:
            scaled = np.where(valid, scaled, np.nan)
    return scaled


def is_circular(variable: Variable) -> bool:
    """Return whether a variable is clearly a direction, a wrapped phase or a radar velocity that wraps around."""
    return circular_evidence(variable) >= Evidence.CLEAR_NAME


def circular_evidence(variable: Variable) -> Evidence:
    """Rate a variable, by its names and unit, as a direction, a wrapped phase or a radar velocity that wraps around.

    Being an angle is not enough: an angle of incidence does not wrap around.
    """
    if variable.turn:
        return Evidence.CLEAR_NAME
    unit = variable.text("units")
    if full_turn_of_direction(unit):
        description = variable.text("standard_name", "long_name", "description")
    elif is_non_angle_unit(unit):
        return Evidence.NONE
    else:  # Without a unit, prose such as "wind in the x direction" proves nothing.
        description = variable.text("standard_name")
    evidence = angle_evidence(f"{variable.leaf} {description}")
    if not evidence and re.fullmatch(_STANDARD_DIRECTION, variable.text("standard_name")):
        # Its other words, such as the variance in "at variance spectral density maximum", only say which direction.
        return Evidence.LIKELY_NAME
    return evidence


def mark_auxiliaries(variables: Sequence[Variable]) -> list[Variable]:
    """Return a file's variables with `is_auxiliary` set on those that only place or qualify the data."""
    referenced = {
        path.rpartition("/")[2]
        for variable in variables
        for path in (*position_names(variable), *variable.text(*_REFERRING_ATTRIBUTES).split())
    }
    return [
        replace(variable, is_auxiliary=True) if variable.leaf in referenced or _is_auxiliary(variable) else variable
        for variable in variables
    ]


def _is_auxiliary(variable: Variable) -> bool:
    """Return whether a variable's name or attributes show it to be a coordinate, a position, a flag or a time."""
    unit = variable.text("units").lower()
    is_position = re.fullmatch(f"{DEGREES_EAST}|{DEGREES_NORTH}", unit) and not _turn_of_unit(variable)
    is_bookkeeping = any(key in variable.attributes for key in ("flag_meanings", *SERIES_ATTRIBUTES))
    return bool(variable.is_coordinate or is_position or is_bookkeeping or " since " in unit)


def _range_needs_all_bits(variable: Variable) -> bool:
    """Return whether the valid range of signed integers starts at 0 or above, and fits only their unsigned type."""
    bounds = [bound for key in RANGE_ATTRIBUTES for bound in variable.numbers(key) if isinstance(bound, int)]
    bits = 8 * variable.dtype.itemsize
    is_centred_on_zero = bits > 8 and _scale(variable).offset > 0
    if variable.dtype.kind != "i" or not bounds or is_centred_on_zero:
        return False
    return min(bounds) >= 0 and 2 ** (bits - 1) <= max(bounds) < 2**bits


def _scale(variable: Variable) -> Scale:
    factors = variable.numbers("scale_factor")
    offsets = variable.numbers("add_offset")
    return parse_scale(factors[0] if factors else 1, offsets[0] if offsets else 0)


def _turn_of_unit(variable: Variable) -> float | None:
    """Return a full turn in the unit of a circular variable, or None if it is not circular or has no unit of angle."""
    if circular_evidence(variable) < Evidence.LIKELY_NAME:
        return None
    return full_turn_of_direction(variable.text("units"))


def _nodata_values(variable: Variable) -> tuple[float, ...]:
    """Return the stored values that mean missing.

    Integers get the format's default fill value if they state none that their type can hold.
    """
    fills = fill_values(variable)
    # The default fill of a signed type lies in the middle of a range that needs all bits.
    if variable.default_fill is not None and variable.dtype.kind in "iu" and not _range_needs_all_bits(variable):
        # A variable that is read as unsigned may give its fill value as a signed or an unsigned number.
        fill_type = variable.dtype if dtype_of(variable) == variable.dtype else np.dtype(np.int64)
        if not nodata_markers(fills, fill_type):
            fills = [variable.default_fill]
    return tuple(dict.fromkeys(_as_stored(variable, value) for value in fills))


def _as_stored(variable: Variable, value: float) -> float:
    """Convert an attribute's value to match the samples: -1 becomes 255 if signed bytes are read as unsigned."""
    if dtype_of(variable) != variable.dtype and nodata_markers([value], variable.dtype):
        return int(value) % (1 << 8 * variable.dtype.itemsize)
    return value


def _valid_range(variable: Variable, scale: Scale) -> tuple[float, float] | None:
    """Return the lowest and the highest valid stored value, or None if the variable has no usable bounds."""
    if variable.dtype.kind == "c":
        return None
    bounds = {_LOWER: -math.inf, _UPPER: math.inf}
    if variable.default_fill and variable.dtype.kind == "f" and "_FillValue" not in variable.attributes:
        # NetCDF's guide takes a float's default fill as a bound. Samples that become missing are then marked with NaN.
        bounds[_UPPER] = 0.99 * variable.default_fill
    for key, sides in (("valid_min", [_LOWER]), ("valid_max", [_UPPER]), ("valid_range", [_LOWER, _UPPER])):
        bounds |= _stated_bounds(variable, scale, key, sides)
    lowest, highest = bounds[_LOWER], bounds[_UPPER]
    if lowest < highest and (math.isfinite(lowest) or math.isfinite(highest)):
        return lowest, highest
    return None


def _stated_bounds(variable: Variable, scale: Scale, key: str, sides: list[int]) -> dict[int, float]:
    """Read the valid range that the attribute `key` states, as stored values under the keys _LOWER and _UPPER.

    `sides` says which bound each of its numbers is. The result is empty if it has more or fewer numbers than that.
    """
    values = variable.numbers(key)
    if len(values) != len(sides):
        return {}
    # Bounds should be stored values. But float bounds on packed integers are scaled values, as in NCEP's files.
    is_scaled = scale and variable.dtype.kind in "iu" and isinstance(values[0], float)
    bounds = {}
    for side, value in zip(sides, values, strict=True):
        if is_scaled:
            stored_side = side if scale.factor > 0 else 1 - side
            rounding_margin = 0.5 if stored_side == _UPPER else -0.5
            bounds[stored_side] = (value - scale.offset) / scale.factor + rounding_margin
        else:
            bounds[side] = _as_stored(variable, value)
    return bounds
