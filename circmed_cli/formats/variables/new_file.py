"""The variables of a new file: for edges, for flags, and for a result that comes from another format."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NoReturn

import numpy as np

from ...conventions.variable import Variable, along, is_numeric, visible
from ...samples import Region, full_region
from ...samples.missing import markers
from ..raster.base import Band
from ..raster.metadata import WGS84, GeoTransform, as_wkt
from ..raster.output import Output
from .reader import VariableRaster

_PLACING = ("coordinates", "grid_mapping")
_DESCRIBING = ("long_name", "standard_name", "description")
_OF_THE_LIBRARIES = r"_(?!FillValue|Unsigned).*|CLASS|NAME|REFERENCE_LIST|DIMENSION_L\w+|MATLAB_\w+|bounds"
_CHUNK_SIDE = 512


def targets_of(output: Output, splits_bands: bool) -> list[Variable]:
    """One variable, or one for each band. A pair is always two."""
    like = output.source_raster
    if isinstance(like, VariableRaster):
        sources = list(like.variables if output.filtered else like.variables[:1])
    else:
        leading = [f"axis_{number}" for number in range(len(output.shape) - 2)]
        plane = ["lat", "lon"] if like.geotransform and like.geotransform.epsg == WGS84 else ["y", "x"]
        names = (*leading, *plane)[-len(output.shape) :]
        placing = {"grid_mapping": "crs"} if like.geotransform and like.geotransform.crs else {}
        name = _identifier(like.band(0).name if output.filtered and not output.channels else "") or "z"
        sources = [Variable(name, output.shape, output.dtype, _unread, like.axis_names or names, placing)]
    if len(sources) == 1 and output.channels and splits_bands:
        first, usual = sources[0], {"flow": "uv", "colour": ("red", "green", "blue")}.get(output.content)
        leaves = [_identifier(band.name) for band in output.bands]
        if not all(leaves) or len(set(leaves)) != output.channels:
            leaves = list(usual or (f"band_{number + 1}" for number in range(output.channels)))
        stem = f"{first.name}_" if like.variable else ""
        sources = [replace(first, name=stem + leaf) for leaf in leaves]
    channels = (output.channels,) if output.channels and len(sources) == 1 else ()
    return [_target(output, source, index, channels) for index, source in enumerate(sources)]


def coordinates_of(output: Output, target: Variable) -> Iterator[Variable]:
    """The variables that place a target, named as they would be beside it."""
    like, own = output.source_raster, target.in_file
    if isinstance(like, VariableRaster):
        variables, source = like.container.variables, like.variables[0].in_file
        found = [each for axis in range(len(source.shape)) for each in along(variables, source, axis)]
        named = (visible(variables, source, leaf) for leaf in source.text(*_PLACING).split())
        for each in (*(each for each in found if each.is_coordinate), *filter(None, named)):
            if not each.unreadable_reason and set(each.dimensions) <= set(own.dimensions):
                yield replace(each, name=own.group + each.leaf, attributes=portable(each.attributes), chunks=None)
    elif like.geotransform and len(own.shape) > 1:
        yield from _from_geotransform(like.geotransform, own)


def file_attributes(outputs: Sequence[Output]) -> dict[str, Any]:
    """The input's, which may say where the grid lies. The new file has no other convention's structure, though."""
    like = outputs[0].source_raster
    own = portable(like.container.attributes) if isinstance(like, VariableRaster) else {}
    return {key: value for key, value in own.items() if key not in ("FILE_TYPE", "UNIT")} | {"Conventions": "CF-1.8"}


def portable(attributes: Any) -> dict[str, Any]:
    """Those that are text or numbers, and that the libraries do not keep for themselves."""

    def is_plain(value: Any) -> bool:
        array = np.asarray(value)
        return isinstance(value, str | bytes) or (
            array.ndim < 2 and is_numeric(array.dtype) and array.dtype.kind in "iuf"
        )

    return {key: own for key, own in attributes.items() if not re.fullmatch(_OF_THE_LIBRARIES, key) and is_plain(own)}


def _target(output: Output, source: Variable, index: int, channels: tuple[int, ...]) -> Variable:
    kept = _PLACING + _DESCRIBING * output.filtered
    attributes: dict[str, Any] = {key: source.text(key) for key in kept if source.text(key)}
    if output.filtered:
        attributes |= _in_cf(output.bands[index] if output.bands else Band(), output)
    elif output.role == "strength":
        attributes |= {
            "long_name": f"{output.options.kind.name} of {source.leaf}",
            "_FillValue": np.float32("nan"),
        }
    else:
        marks = "edge" if output.options.kind.is_detector else "replaced"
        attributes |= {"flag_values": np.array([0, 255], np.uint8), "flag_meanings": f"other {marks}"}
    is_part = source.in_file.shape != source.shape
    shape = (source.in_file.shape if is_part else output.shape) + channels
    names = source.dimensions or tuple(f"axis_{number}_of_{length}" for number, length in enumerate(shape))
    chunks = (*(1,) * len(shape), *(min(length, _CHUNK_SIDE) for length in shape[-2:]))[-len(shape) :]
    name = source.in_file.name if is_part else source.name
    own = Variable(name, shape, output.dtype, _unread, names, attributes, (source.chunks or chunks)[: len(shape)])
    own = replace(own, chunks=own.chunks and tuple(map(min, own.chunks, shape)))
    return replace(own, part_of=own, first_row=source.first_row)


def _in_cf(band: Band, output: Output) -> dict[str, Any]:
    attributes: dict[str, Any] = {"units": band.unit} if band.unit else {}
    if band.scale:
        attributes |= {"scale_factor": band.scale.factor, "add_offset": band.scale.offset}
    declared = () if output.nodata is None else (output.nodata,)
    fills = markers((*declared, *band.nodata, *output.source_raster.options.nodata), output.dtype)
    return attributes | ({"_FillValue": fills[0]} if fills else {})


def _from_geotransform(place: GeoTransform, target: Variable) -> Iterator[Variable]:
    in_degrees = place.epsg == WGS84
    for axis, letter, start, step, side in (
        (-2, "y", place.north, -place.height, "north"),
        (-1, "x", place.west, place.width, "east"),
    ):
        name, centres = target.dimensions[axis], start + step * (np.arange(target.shape[axis]) + 0.5)
        standard = {"y": "latitude", "x": "longitude"}[letter] if in_degrees else f"projection_{letter}_coordinate"
        attributes = {"standard_name": standard, "axis": letter.upper()}
        attributes |= {"units": f"degrees_{side}" if in_degrees else "m"} if place.epsg else {}
        yield Variable(name, centres.shape, centres.dtype, centres.__getitem__, (name,), attributes)
    if place.crs:
        zero, mapping = np.zeros((), np.int32), dict.fromkeys(("crs_wkt", "spatial_ref"), as_wkt(place))
        mapping |= {"grid_mapping_name": "latitude_longitude"} if in_degrees else {}
        yield Variable("crs", (), zero.dtype, zero.__getitem__, (), mapping)


def whole_values(variable: Variable) -> np.ndarray:
    return np.asarray(variable.read(full_region(variable.shape)))


def _identifier(name: str) -> str:
    """A name that every format takes."""
    return re.sub(r"^[\d_]+", "", re.sub(r"\W+", "_", name, flags=re.ASCII)).strip("_")[:60]


def _unread(region: Region) -> NoReturn:
    raise NotImplementedError("A variable of a new file is only written.")
