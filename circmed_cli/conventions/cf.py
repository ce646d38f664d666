"""What a variable's numbers mean by the CF conventions: unit, packing, fill and valid range."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..formats.raster.base import Band
from ..formats.raster.binary_array import from_stored
from ..formats.raster.metadata import scale_of
from ..samples import Scale, full_region
from ..samples.missing import find_valid, markers, within
from ..samples.scale import unpack
from .angle_units import is_other_unit, turn_in
from .variable import Variable

FILLS = ("_FillValue", "missing_value")
RANGES = ("valid_range", "valid_min", "valid_max")
EAST, NORTH = r"degrees?[ _]?e(ast)?", r"degrees?[ _]?n(orth)?"

_CIRCULAR = r"dir(ection)?(?![a-z])|\bw?dir|mwd|phase|\bph[ai]\b|phidp|heading|bearing|course|aspect|orientation|\bhue"
_NOT_CIRCULAR = (
    r"unw|screen|spread|width|deviation|error|uncertain|variance|flag|latitude|longitude"
    r"|\b(std?|sd|sdev|stddev|err|qc|var|counts?)\b"
)
_REFERRING = ("coordinates", "bounds", "climatology", "grid_mapping", "cell_measures")


def band_of(variable: Variable) -> Band:
    scale, unit = scale_in(variable), variable.text("units")
    # Directions are also said to be in "degrees clockwise from north", and even in latitude's "degrees_north".
    turn = turn_in(unit) or (360.0 if _is_degrees(unit) else None) if is_circular(variable) else None
    fills = [value for key in FILLS for value in variable.numbers(key)]
    if variable.default_fill is not None and variable.dtype.kind in "iu" and not markers(fills, _signed(variable)):
        fills = [variable.default_fill]
    nodata = tuple(dict.fromkeys(_as_stored(variable, value) for value in fills))
    return Band(variable.name, unit, scale, nodata, variable.turn or turn, _valid_range(variable, scale))


def scale_in(variable: Variable) -> Scale:
    factor, offset = (next(iter(variable.numbers(key)), "") for key in ("scale_factor", "add_offset"))
    return scale_of(1 if factor == "" else factor, offset)


def dtype_of(variable: Variable) -> np.dtype:
    """NetCDF-3 has no unsigned types, so an attribute says when the bits are one's, or else a range that needs it."""
    if variable.dtype.kind != "i":
        return variable.dtype
    ends = [end for key in RANGES for end in variable.numbers(key) if isinstance(end, int)]
    needs_all_bits = variable.dtype.itemsize == 1 and ends and min(ends) >= 0 and 128 <= max(ends) <= 255
    is_unsigned = variable.text("_Unsigned").lower() == "true" or needs_all_bits
    return np.dtype(f"u{variable.dtype.itemsize}") if is_unsigned else variable.dtype


def shown_values(variable: Variable) -> np.ndarray:
    """All of a small real variable, such as a coordinate, with NaN for what is missing."""
    values = from_stored(np.asarray(variable.read(full_region(variable.shape)))).view(dtype_of(variable))
    return shown(np.atleast_1d(values), band_of(variable))


def shown(values: np.ndarray, band: Band) -> np.ndarray:
    """Stored numbers as the usual readers show them."""
    numbers = unpack(values, [band.scale])
    for valid in (find_valid(values, "plain", band.nodata), within(values, band.valid_range)):
        numbers = numbers if valid is None else np.where(valid, numbers, np.nan)
    return numbers


def is_circular(variable: Variable) -> bool:
    """Whether it is a direction, a wrapped phase or a velocity that folds. An angle of incidence is none of them."""
    unit = variable.text("units")
    is_angle = bool(turn_in(unit)) or _is_degrees(unit)
    if variable.turn or (is_other_unit(unit) and not is_angle):
        return bool(variable.turn)
    # Without a unit, prose such as "wind in the x direction" proves nothing.
    prose = variable.text("standard_name", "long_name", "description") if is_angle else variable.text("standard_name")
    words = re.sub(r"[\W_\d]+", " ", re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", f"{variable.leaf} {prose}")).lower()
    return bool(re.search(_CIRCULAR, words)) and not re.search(_NOT_CIRCULAR, words)


def with_auxiliaries(variables: Sequence[Variable]) -> list[Variable]:
    """With those marked that place or qualify the data."""
    referred = {word.rpartition("/")[2] for each in variables for word in each.text(*_REFERRING).split()}

    def is_auxiliary(variable: Variable) -> bool:
        unit = variable.text("units").lower()
        is_place = re.fullmatch(f"{EAST}|{NORTH}", unit) and not is_circular(variable)
        is_flag = "flag_meanings" in variable.attributes
        return bool(variable.is_coordinate or variable.leaf in referred or is_place or is_flag or " since " in unit)

    return [replace(each, is_auxiliary=True) if is_auxiliary(each) else each for each in variables]


def _is_degrees(unit: str) -> bool:
    """With any remark, but not of temperature, nor a rate."""
    is_other = re.search(r"/|-1\b|\bper\b|^\w+?[ _]?(c|k|f|celsius|kelvin|fahrenheit)$", unit.lower())
    return bool(re.match(r"deg(ree)?s?($|[ _,(.])", unit.lower())) and not is_other


def _signed(variable: Variable) -> np.dtype:
    """A type that holds the fill values of an unsigned variable in either spelling."""
    return variable.dtype if dtype_of(variable) == variable.dtype else np.dtype(np.int64)


def _as_stored(variable: Variable, value: float) -> float:
    is_reread = dtype_of(variable) != variable.dtype and markers([value], variable.dtype)
    return int(value) % (1 << 8 * variable.dtype.itemsize) if is_reread else value


def _valid_range(variable: Variable, scale: Scale) -> tuple[float, float] | None:
    if variable.dtype.kind == "c":
        return None
    # Like netCDF's own guide, take a float's default fill as a bound. What becomes missing is then marked with NaN.
    is_bounded = variable.default_fill and variable.dtype.kind == "f" and "_FillValue" not in variable.attributes
    ends = [-math.inf, 0.99 * variable.default_fill if variable.default_fill and is_bounded else math.inf]
    for key, places in (("valid_min", [0]), ("valid_max", [1]), ("valid_range", [0, 1])):
        if len(values := variable.numbers(key)) != len(places):
            continue
        # The range should be in stored numbers. Floats beside packed integers are in shown ones, as in NCEP's files.
        is_shown = scale and variable.dtype.kind in "iu" and isinstance(values[0], float)
        for place, value in zip(places, values, strict=True):
            if is_shown:
                place = place if scale.factor > 0 else 1 - place
                ends[place] = (value - scale.offset) / scale.factor + (place - 0.5)
            else:
                ends[place] = _as_stored(variable, value)
    return (ends[0], ends[1]) if ends[0] < ends[1] and any(map(math.isfinite, ends)) else None
