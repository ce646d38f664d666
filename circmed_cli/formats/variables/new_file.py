"""The variables and attributes of a new file: for edges, for flags, and for a result that comes from another format."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NoReturn

import numpy as np

from ...conventions.cf import position_names
from ...conventions.georeferencing import WGS84, GeoTransform, as_wkt
from ...conventions.variable import Variable, find_in_scope, is_numeric, variables_along
from ...samples import Region, full_region
from ...samples.band import Band
from ...samples.missing import nodata_markers
from ..raster.output import Output
from .reader import VariableRaster

_POSITION_ATTRIBUTES = ("coordinates", "grid_mapping")
"""The attributes that name the variables which place a variable."""
_DESCRIPTION_ATTRIBUTES = ("long_name", "standard_name", "description")
_UNPORTABLE_ATTRIBUTES = r"_(?!FillValue|Unsigned).*|CLASS|NAME|REFERENCE_LIST|DIMENSION_L\w+|MATLAB_\w+|bounds"
"""The attributes that the libraries keep for themselves, and `bounds`, which names a variable that is not copied."""
_DEFAULT_BAND_NAMES = {"flow": ("u", "v"), "colour": ("red", "green", "blue")}
_CHUNK_SIDE = 512


def target_variables(output: Output, split_bands: bool) -> list[Variable]:
    """Describe the variables of a new file that are to take an output's result.

    There is one, or with `split_bands` one for each band. A filtered pair of variables always stays two.
    """
    source = output.source_raster
    if not isinstance(source, VariableRaster):
        templates = [_template_for_raster(output)]
    elif output.is_filtered:
        templates = list(source.variables)
    else:
        templates = [source.variables[0]]
    channel_axis: tuple[int, ...] = ()
    if output.channels and len(templates) == 1:
        if split_bands:
            prefix = f"{templates[0].name}_" if source.variable else ""
            templates = [replace(templates[0], name=prefix + name) for name in _band_names(output, output.channels)]
        else:
            channel_axis = (output.channels,)
    return [_make_target(output, template, index, channel_axis) for index, template in enumerate(templates)]


def coordinate_variables(output: Output, target: Variable) -> Iterator[Variable]:
    """Yield the coordinates and the grid mapping that place `target` in a new file, named to lie in its group."""
    source = output.source_raster
    if isinstance(source, VariableRaster):
        yield from _copy_coordinates(source, target.in_file)
    elif source.geotransform and len(target.in_file.shape) > 1:
        yield from _grid_coordinates(source.geotransform, target.in_file)


def file_attributes(outputs: Sequence[Output]) -> dict[str, Any]:
    """Return the global attributes of a new file.

    They are the input's, which may say where the grid lies. But the file has CF's structure and no other, so it claims
    only CF's conventions, and lacks MintPy's attributes about the values.
    """
    source = outputs[0].source_raster
    inherited = _portable(source.container.attributes) if isinstance(source, VariableRaster) else {}
    attributes = {key: value for key, value in inherited.items() if key not in ("FILE_TYPE", "UNIT")}
    attributes["Conventions"] = "CF-1.8"
    return attributes


def read_all(variable: Variable) -> np.ndarray:
    """Return all the stored numbers of a small variable, such as a coordinate."""
    return np.asarray(variable.read(full_region(variable.shape)))


def _template_for_raster(output: Output) -> Variable:
    """Invent a variable's name, axes and grid mapping for the result of an input that has no variables."""
    source = output.source_raster
    grid = source.geotransform
    leading_axes = [f"axis_{number}" for number in range(len(output.shape) - 2)]
    plane_axes = ["lat", "lon"] if grid and grid.epsg == WGS84 else ["y", "x"]
    default_dimensions = (*leading_axes, *plane_axes)[-len(output.shape) :]
    band_name = source.band(0).name if output.is_filtered and not output.channels else ""
    return Variable(
        _identifier(band_name) or "z",
        output.shape,
        output.dtype,
        _never_read,
        dimensions=source.axis_names or default_dimensions,
        attributes={"grid_mapping": "crs"} if grid and grid.crs else {},
    )


def _band_names(output: Output, count: int) -> Sequence[str]:
    """Return a different name for each of an output's `count` bands.

    They are the input's if all have one and no two are alike, or else u and v, the colours, or band_1 and so on.
    """
    names = [_identifier(band.name) for band in output.bands]
    if all(names) and len(set(names)) == count:
        return names
    if output.content in _DEFAULT_BAND_NAMES:
        return _DEFAULT_BAND_NAMES[output.content]
    return [f"band_{number}" for number in range(1, count + 1)]


def _make_target(output: Output, template: Variable, band_index: int, channel_axis: tuple[int, ...]) -> Variable:
    """Describe one variable of a new file, which takes its name, axes and chunks from `template`.

    `channel_axis` is the length of an extra last axis for the bands, or empty. If the template is some rows of a larger
    array, as a radar's sweep may be, the new file gets an array of the full size.
    """
    is_part_of_array = template.in_file.shape != template.shape
    name = template.in_file.name if is_part_of_array else template.name
    shape = (template.in_file.shape if is_part_of_array else output.shape) + channel_axis
    array = Variable(
        name,
        shape,
        output.dtype,
        _never_read,
        dimensions=template.dimensions or tuple(f"axis_{axis}_of_{length}" for axis, length in enumerate(shape)),
        attributes=_target_attributes(output, template, band_index),
        chunks=_chunk_shape(shape, template.chunks),
    )
    return replace(array, part_of=array, first_row=template.first_row)


def _chunk_shape(shape: tuple[int, ...], input_chunks: tuple[int, ...] | None) -> tuple[int, ...]:
    """Return the chunks for a new array, cut to its `shape`: the input's, or else squares in the last two axes."""
    chunks = input_chunks or (1,) * len(shape[:-2]) + (_CHUNK_SIDE, _CHUNK_SIDE)
    return tuple(map(min, chunks, shape))


def _target_attributes(output: Output, template: Variable, band_index: int) -> dict[str, Any]:
    """Return the attributes of a new variable: those of `template` that stay true, and what its values mean."""
    kept_keys = _POSITION_ATTRIBUTES + _DESCRIPTION_ATTRIBUTES if output.is_filtered else _POSITION_ATTRIBUTES
    attributes: dict[str, Any] = {key: template.text(key) for key in kept_keys if template.text(key)}
    kind = output.options.kind
    if output.is_filtered:
        attributes |= _band_attributes(output.bands[band_index] if output.bands else Band(), output)
    elif output.role == "strength":
        attributes["long_name"] = f"{kind.name} of {template.leaf}"
        attributes["_FillValue"] = np.float32("nan")
    elif output.role == "coherence":
        attributes["long_name"] = "estimated coherence"
        attributes["units"] = "1"
    else:
        attributes["flag_values"] = np.array([0, 255], np.uint8)
        attributes["flag_meanings"] = "other edge" if kind.is_detector else "other replaced"
    return attributes


def _band_attributes(band: Band, output: Output) -> dict[str, Any]:
    """Return CF's attributes for the unit, the scale and the fill value of one of an output's bands."""
    attributes: dict[str, Any] = {}
    if band.unit:
        attributes["units"] = band.unit
    if band.scale:
        attributes["scale_factor"] = band.scale.factor
        attributes["add_offset"] = band.scale.offset
    declared = () if output.nodata is None else (output.nodata,)
    if fill_values := nodata_markers((*declared, *band.nodata, *output.source_raster.options.nodata), output.dtype):
        attributes["_FillValue"] = fill_values[0]
    return attributes


def _copy_coordinates(source: VariableRaster, target: Variable) -> Iterator[Variable]:
    """Yield the variables that place a raster in its file, if they fit the axes of `target`, moved to its group."""
    variables = source.container.variables
    array = source.variables[0].in_file
    candidates: list[Variable | None] = []
    for axis in range(len(array.shape)):
        candidates += [variable for variable in variables_along(variables, array, axis) if variable.is_coordinate]
    candidates += [find_in_scope(variables, array, name) for name in position_names(array)]
    for variable in candidates:
        if variable and not variable.unreadable_reason and set(variable.dimensions) <= set(target.dimensions):
            name = target.group + variable.leaf
            yield replace(variable, name=name, attributes=_portable(variable.attributes), chunks=None)


def _grid_coordinates(grid: GeoTransform, target: Variable) -> Iterator[Variable]:
    """Yield the y and x coordinates of a map grid for the last two axes of `target`, and any grid mapping."""
    y_attributes = {"standard_name": "projection_y_coordinate", "axis": "Y"}
    x_attributes = {"standard_name": "projection_x_coordinate", "axis": "X"}
    if grid.epsg == WGS84:
        y_attributes.update(standard_name="latitude", units="degrees_north")
        x_attributes.update(standard_name="longitude", units="degrees_east")
    elif grid.epsg:  # The grid is in UTM.
        y_attributes["units"] = x_attributes["units"] = "m"
    yield _axis_coordinate(target, axis=-2, edge=grid.north, step=-grid.height, attributes=y_attributes)
    yield _axis_coordinate(target, axis=-1, edge=grid.west, step=grid.width, attributes=x_attributes)
    if grid.crs:
        mapping = dict.fromkeys(("crs_wkt", "spatial_ref"), as_wkt(grid))
        if grid.epsg == WGS84:
            mapping["grid_mapping_name"] = "latitude_longitude"
        zero = np.zeros((), np.int32)
        yield Variable("crs", (), zero.dtype, zero.__getitem__, attributes=mapping)


def _axis_coordinate(target: Variable, axis: int, edge: float, step: float, attributes: Mapping[str, str]) -> Variable:
    """Return the coordinate of one axis of `target`: the centres of pixels of size `step` that start at `edge`."""
    name = target.dimensions[axis]
    centres = edge + step * (np.arange(target.shape[axis]) + 0.5)
    return Variable(name, centres.shape, centres.dtype, centres.__getitem__, dimensions=(name,), attributes=attributes)


def _portable(attributes: Mapping[str, Any]) -> dict[str, Any]:
    """Return the attributes that can be copied to a new file: text and real numbers that no library reserves."""
    return {
        key: value
        for key, value in attributes.items()
        if not re.fullmatch(_UNPORTABLE_ATTRIBUTES, key) and _is_text_or_real_numbers(value)
    }


def _is_text_or_real_numbers(value: object) -> bool:
    if isinstance(value, str | bytes):
        return True
    array = np.asarray(value)
    return array.ndim < 2 and is_numeric(array.dtype) and array.dtype.kind in "iuf"


def _identifier(name: str) -> str:
    """Reduce a name to letters, digits and underscores that every format takes. The result may be empty."""
    underscored = re.sub(r"\W+", "_", name, flags=re.ASCII)
    return re.sub(r"^[\d_]+", "", underscored).strip("_")[:60]


def _never_read(region: Region) -> NoReturn:
    raise NotImplementedError("A variable of a new file is only written.")
