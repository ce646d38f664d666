"""What the programs that write HDF5 mean by it, in CF's words: NISAR, MintPy and MATLAB."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from ...conventions.variable import Variable, numbers_of, text_of
from ..raster.metadata import WGS84, GeoTransform

MATLAB_NUMBERS = r"double|single|u?int(8|16|32|64)|logical"


_SPELLINGS = {
    "units": ("Units", "UNITS", "unit", "Unit"),
    "missing_value": ("FillValue", "fill_value", "MissingValue", "nodata"),
}


def respelt(attributes: Mapping[str, Any]) -> dict[str, Any]:
    """With CF's names for what other writers call otherwise."""
    others = {word: attributes[key] for word, keys in _SPELLINGS.items() for key in keys if key in attributes}
    return others | dict(attributes)


def as_nisar(variables: Sequence[Variable]) -> list[Variable]:
    """Its metadata has angles and complex numbers too, in tables of attitude and of the antenna's pattern."""
    metadata = r"science/[LS]SAR/(identification/|\w+/metadata/|.*/validSamples)"
    return [replace(each, is_auxiliary=True) if re.match(metadata, each.name) else each for each in variables]


def as_mintpy(variables: Sequence[Variable], root: Mapping[str, Any]) -> list[Variable]:
    """The root's attributes, which are all text, describe every image."""
    plane = tuple(numbers_of(root.get("LENGTH")) + numbers_of(root.get("WIDTH")))
    images = [each for each in variables if len(plane) == 2 and each.shape[-2:] == plane and len(each.shape) <= 3]

    def described(each: Variable) -> Variable:
        is_main = len(images) == 1 or each.leaf == text_of(root.get("FILE_TYPE"))
        attributes = {"units": each.text("UNIT") or text_of(root.get("UNIT")) * is_main, **each.attributes}
        if fills := numbers_of(root.get("NO_DATA_VALUE")):
            attributes.setdefault("_FillValue", fills[0])
        names = each.dimensions or ("date", "y", "x")[-len(each.shape) :]
        return replace(each, attributes=attributes, dimensions=names, geotransform=_geotransform(root))

    return [described(each) if each in images else each for each in variables]


def as_matlab(variables: Sequence[Variable]) -> list[Variable]:
    """Version 7.3 keeps the axes in reverse. They are turned back, so that rows are rows as in older files."""

    def turned(each: Variable) -> Variable:
        return replace(
            each,
            shape=each.shape[::-1],
            read=lambda region: each.read(region[::-1]).T,
            chunks=each.chunks and each.chunks[::-1],
            spatial_axes=matlab_axes(each.shape[::-1]),
            is_auxiliary=each.size == 1,
        )

    numbers = (each for each in variables if re.fullmatch(MATLAB_NUMBERS, each.text("MATLAB_class")))
    return [turned(each) for each in numbers if "MATLAB_empty" not in each.attributes and each.name[0] != "#"]


def matlab_axes(shape: tuple[int, ...]) -> tuple[int, ...]:
    """Rows and columns come first and pages after them. A single row or column is a signal."""
    if len(shape) == 2:
        return (shape.index(max(shape)),) if 1 in shape else ()
    return (2, 0, 1) if len(shape) > 2 else ()


def _geotransform(root: Mapping[str, Any]) -> GeoTransform | None:
    numbers = [number for key in ("X_FIRST", "Y_FIRST", "X_STEP", "Y_STEP") for number in numbers_of(root.get(key))]
    in_degrees = text_of(root.get("X_UNIT")).startswith("deg")
    epsg = next(iter(numbers_of(root.get("EPSG"))), WGS84 if in_degrees else 0)
    if len(numbers) != 4:
        return None
    west, north, across, down = numbers
    return GeoTransform.of(across, 0, west, 0, down, north, f"EPSG:{epsg:.0f}" if epsg else "")
