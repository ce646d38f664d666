"""Interpret a variable's numbers by the CF (Climate and Forecast) conventions: unit, packing, fill and valid range."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..samples import Scale, full_region
from ..samples.band import Band
from ..samples.missing import find_valid, in_valid_range, nodata_markers
from ..samples.scale import parse_scale, unpack
from ..samples.stored_types import from_stored
from .angle_units import full_turn_in, is_non_angle_unit
from .variable import Variable

RANGE_ATTRIBUTES = ("valid_range", "valid_min", "valid_max")
"""The attributes that bound a variable's valid values."""
DEGREES_EAST = r"degrees?[ _]?e(ast)?"
DEGREES_NORTH = r"degrees?[ _]?n(orth)?"

_CIRCULAR_WORDS = (
    r"dir(ection)?(?![a-z])|\bw?dir|mwd|phase|\bph[ai]\b|phidp|heading|bearing|course|aspect|orientation|\bhue"
)
_NON_CIRCULAR_WORDS = (
    r"unw|screen|spread|width|deviation|error|uncertain|variance|flag|latitude|longitude"
    r"|\b(std?|sd|sdev|stddev|err|qc|var|counts?)\b"
)
_REFERRING_ATTRIBUTES = ("coordinates", "bounds", "climatology", "grid_mapping", "cell_measures")
"""The attributes whose values are the names of other variables."""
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

    NetCDF-3 has no unsigned types. A signed variable counts as unsigned if its `_Unsigned` attribute says so, or if it
    is of bytes and its valid range needs all eight bits.
    """
    if variable.dtype.kind != "i":
        return variable.dtype
    bounds = [bound for key in RANGE_ATTRIBUTES for bound in variable.numbers(key) if isinstance(bound, int)]
    needs_all_bits = variable.dtype.itemsize == 1 and bounds and min(bounds) >= 0 and 128 <= max(bounds) <= 255
    is_unsigned = variable.text("_Unsigned").lower() == "true" or needs_all_bits
    return np.dtype(f"u{variable.dtype.itemsize}") if is_unsigned else variable.dtype


def read_scaled(variable: Variable) -> np.ndarray:
    """Read all of a small real variable, such as a coordinate, with its scale applied and NaN for missing values."""
    values = from_stored(np.asarray(variable.read(full_region(variable.shape)))).view(dtype_of(variable))
    return decode(np.atleast_1d(values), band_of(variable))


def decode(values: np.ndarray, band: Band) -> np.ndarray:
    """Decode stored values as the usual CF readers do: apply the band's scale, and put NaN for missing values."""
    scaled = unpack(values, [band.scale])
    for valid in (find_valid(values, "plain", band.nodata), in_valid_range(values, band.valid_range)):
        if valid is not None:
            scaled = np.where(valid, scaled, np.nan)
    return scaled


def is_circular(variable: Variable) -> bool:
    """Return whether a variable is a direction, a wrapped phase or a velocity that folds, by its names and unit.

    Being an angle is not enough: an angle of incidence does not wrap around.
    """
    if variable.turn:
        return True
    unit = variable.text("units")
    if full_turn_in(unit) or _is_degrees(unit):
        description = variable.text("standard_name", "long_name", "description")
    elif is_non_angle_unit(unit):
        return False
    else:  # Without a unit, prose such as "wind in the x direction" proves nothing.
        description = variable.text("standard_name")
    camel_case_split = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", f"{variable.leaf} {description}")
    words = re.sub(r"[\W_\d]+", " ", camel_case_split).lower()
    return bool(re.search(_CIRCULAR_WORDS, words)) and not re.search(_NON_CIRCULAR_WORDS, words)


def mark_auxiliaries(variables: Sequence[Variable]) -> list[Variable]:
    """Return a file's variables with `is_auxiliary` set on those that only place or qualify the data."""
    referenced = {
        path.rpartition("/")[2] for variable in variables for path in variable.text(*_REFERRING_ATTRIBUTES).split()
    }
    return [
        replace(variable, is_auxiliary=True) if variable.leaf in referenced or _is_auxiliary(variable) else variable
        for variable in variables
    ]


def _is_auxiliary(variable: Variable) -> bool:
    """Return whether a variable's name or attributes show it to be a coordinate, a position, a flag or a time."""
    unit = variable.text("units").lower()
    is_position = re.fullmatch(f"{DEGREES_EAST}|{DEGREES_NORTH}", unit) and not is_circular(variable)
    is_flag = "flag_meanings" in variable.attributes
    return bool(variable.is_coordinate or is_position or is_flag or " since " in unit)


def _scale(variable: Variable) -> Scale:
    factors = variable.numbers("scale_factor")
    offsets = variable.numbers("add_offset")
    return parse_scale(factors[0] if factors else 1, offsets[0] if offsets else 0)


def _turn_of_unit(variable: Variable) -> float | None:
    """Return a full turn in the unit of a circular variable, or None if it is not circular or has no unit of angle."""
    if not is_circular(variable):
        return None
    unit = variable.text("units")
    if turn := full_turn_in(unit):
        return turn
    # Directions are also said to be in "degrees clockwise from north", and even in latitude's "degrees_north".
    return 360.0 if _is_degrees(unit) else None


def _is_degrees(unit: str) -> bool:
    """Return whether a unit is degrees followed by any remark, other than degrees of temperature or a rate."""
    is_rate_or_temperature = re.search(r"/|-1\b|\bper\b|^\w+?[ _]?(c|k|f|celsius|kelvin|fahrenheit)$", unit.lower())
    return bool(re.match(r"deg(ree)?s?($|[ _,(.])", unit.lower())) and not is_rate_or_temperature


def _nodata_values(variable: Variable) -> tuple[float, ...]:
    """Return the stored values that mean missing. Integers with no usable fill value get the format's default."""
    fills = fill_values(variable)
    if variable.default_fill is not None and variable.dtype.kind in "iu":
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
    """Read the attribute `key`, which has a value for each of `sides`, as stored values by the side that they bound."""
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
