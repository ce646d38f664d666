"""Translations of what NISAR, MintPy and MATLAB mean by their HDF5 files into the terms of the CF conventions."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from ...conventions.georeferencing import WGS84, GeoTransform
from ...conventions.variable import Variable, numbers_of, text_of

_MATLAB_NUMERIC_CLASSES = r"double|single|u?int(8|16|32|64)|logical"
_NISAR_METADATA = r"science/[LS]SAR/(identification/|\w+/metadata/|.*/validSamples)"

_SYNONYMS_OF_CF_NAMES = {
    "units": ("Units", "UNITS", "unit", "Unit"),
    "missing_value": ("FillValue", "fill_value", "MissingValue", "nodata"),
}


def with_cf_names(attributes: Mapping[str, Any]) -> dict[str, Any]:
    """Return `attributes` with CF's `units` and `missing_value` added, if a writer gave them only under other names."""
    translated = {}
    for cf_name, synonyms in _SYNONYMS_OF_CF_NAMES.items():
        for synonym in synonyms:
            if synonym in attributes:
                translated[cf_name] = attributes[synonym]
    return translated | dict(attributes)


def as_nisar(variables: Sequence[Variable]) -> list[Variable]:
    """Return a file's variables with NISAR's metadata marked as auxiliary, so that it is never chosen unasked.

    That metadata has angles and complex numbers too, in tables of attitude and of the antenna's pattern.
    """
    return [
        replace(variable, is_auxiliary=True) if re.match(_NISAR_METADATA, variable.name) else variable
        for variable in variables
    ]


def as_mintpy(variables: Sequence[Variable], root: Mapping[str, Any]) -> list[Variable]:
    """Return a file's variables, with MintPy's images given their unit, fill value, axes and grid.

    MintPy keeps those as text in the attributes of the file's `root`, where they describe every image.
    """
    plane = tuple(numbers_of(root.get("LENGTH")) + numbers_of(root.get("WIDTH")))
    if len(plane) != 2:
        return list(variables)
    images = {variable for variable in variables if variable.shape[-2:] == plane and len(variable.shape) <= 3}
    return [
        _describe_mintpy_image(variable, root, is_only_image=len(images) == 1) if variable in images else variable
        for variable in variables
    ]


def as_matlab(variables: Sequence[Variable]) -> list[Variable]:
    """Return the numeric arrays among the variables of a MATLAB 7.3 file, with their axes as MATLAB shows them.

    That version stores the axes in reverse. They are turned back, so that rows are rows as in older files.
    """
    return [_reverse_matlab_axes(variable) for variable in variables if _is_matlab_array(variable)]


def matlab_axes(shape: tuple[int, ...]) -> tuple[int, ...]:
    """Return the `spatial_axes` of a MATLAB array of this shape, or () if they are the usual ones.

    Rows and columns come first in MATLAB, and pages after them. A single row or column is a signal.
    """
    if len(shape) > 2:
        return (2, 0, 1)
    if len(shape) == 2 and 1 in shape:
        return (shape.index(max(shape)),)
    return ()


def _describe_mintpy_image(image: Variable, root: Mapping[str, Any], is_only_image: bool) -> Variable:
    """Return an image with the unit, fill value and grid that the attributes of its file's `root` give.

    The root's unit applies only if it `is_only_image` in the file, or is the one that FILE_TYPE names.
    """
    unit = image.text("UNIT")
    is_main_image = is_only_image or image.leaf == text_of(root.get("FILE_TYPE"))
    if not unit and is_main_image:
        unit = text_of(root.get("UNIT"))
    attributes = {"units": unit, **image.attributes}
    if fill_values := numbers_of(root.get("NO_DATA_VALUE")):
        attributes.setdefault("_FillValue", fill_values[0])
    dimensions = image.dimensions or ("date", "y", "x")[-len(image.shape) :]
    return replace(image, attributes=attributes, dimensions=dimensions, geotransform=_mintpy_grid(root))


def _mintpy_grid(root: Mapping[str, Any]) -> GeoTransform | None:
    """Return the north-up map grid that the attributes of a MintPy file's root give, or None."""
    numbers = [number for key in ("X_FIRST", "Y_FIRST", "X_STEP", "Y_STEP") for number in numbers_of(root.get(key))]
    if len(numbers) != 4:
        return None
    west, north, x_step, y_step = numbers
    default_epsg = WGS84 if text_of(root.get("X_UNIT")).startswith("deg") else 0
    epsg = next(iter(numbers_of(root.get("EPSG"))), default_epsg)
    crs = f"EPSG:{epsg:.0f}" if epsg else ""
    return GeoTransform.from_affine(
        width=x_step, row_skew=0, west=west, column_skew=0, y_step=y_step, north=north, crs=crs
    )


def _is_matlab_array(variable: Variable) -> bool:
    """Return whether a variable is one of the user's numeric arrays, and neither empty nor internal to MATLAB."""
    is_numeric = bool(re.fullmatch(_MATLAB_NUMERIC_CLASSES, variable.text("MATLAB_class")))
    return is_numeric and "MATLAB_empty" not in variable.attributes and not variable.name.startswith("#")


def _reverse_matlab_axes(variable: Variable) -> Variable:
    """Return a transposed view of a variable. A scalar is marked as auxiliary."""
    shape = variable.shape[::-1]
    return replace(
        variable,
        shape=shape,
        read=lambda region: variable.read(region[::-1]).T,
        chunks=None if variable.chunks is None else variable.chunks[::-1],
        spatial_axes=matlab_axes(shape),
        is_auxiliary=variable.size == 1,
    )
