"""The further rasters that options name: weights, a mask, a clean reference and a footprint."""

import contextlib
import itertools
import math
import os
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...conventions.names import meaning_of
from ...errors import CircmedError, warn
from ...formats.detect import open_rasters
from ...formats.locator import parse_locator
from ...formats.raster.base import Raster
from ...formats.raster.find_bands import describe_bands, find_band
from ...formats.raster.layers import Layer
from ...formats.raster.select_bands import choose_layers, single_band_layer
from ...options import Options
from ...options.reading import ReadOptions, read_options
from ...samples import Region, full_region
from ...samples.channels import broadcast_mask
from ...samples.regions import format_shape
from ...samples.scale import unpack
from .file_parts import open_part


def files_named_by_options(options: Options) -> list[Path]:
    """Return the existing files that the options `mask`, `weights`, `reference` and `footprint` name."""
    values = [options.mask, *options.weights, options.reference, options.given.get("footprint")]
    paths = [parse_locator(str(value)).path for value in values if value and isinstance(value, str | Path)]
    return [path for path in paths if os.path.exists(path)]


def load_footprint(options: Options) -> Options:
    """Return the options with any footprint as an array, which is read from its file if the option is a path.

    Pixels that such a file marks as missing are outside the window.
    """
    if options.footprint is None:
        return options
    if not isinstance(options.footprint, str | Path):
        return replace(options, footprint=np.asarray(options.footprint))
    with open_rasters(Path(options.footprint), ReadOptions(expects_volume=True, expects_image=True)) as (raster, *_):
        layer = Layer(raster, raster.content) if raster.channels else single_band_layer(raster, 0)
        return replace(options, footprint=read_pixel_values(layer, full_region(raster.shape)))


@contextlib.contextmanager
def open_pixel_values(locator: str, option: str, main: Raster) -> Iterator[Layer]:
    """Open the FILE:PART that was given for the option "mask" or "weights", and yield its layer.

    It must have one number for each pixel of the `main` input, or for each pixel of one of its planes.
    """
    options = ReadOptions(
        wanted="numbers", wanted_by="median", expects_volume=len(main.shape) > 2, expects_image=len(main.shape) > 1
    )
    with open_part(locator, option, main, options) as (raster, band_name):
        layer = _choose_single_layer(raster, band_name, option)
        shape = raster.shape[_count_leading_unit_axes(raster) :]
        if shape != main.shape[-len(shape) :]:
            raise CircmedError(
                f"The shape of the {option} in {raster.path}, {format_shape(raster.shape)}, is not that of "
                f"{main.path.name}, {format_shape(main.shape)}."
            )
        if grids_differ(raster, main):
            warn(f"{raster.path} lies on another grid than {main.path}, and its pixels were matched by row and column.")
        yield layer


@contextlib.contextmanager
def open_reference(locator: str, main: Layer, options: Options) -> Iterator[Layer]:
    """Open the clean copy that FILE:PART names, and yield its layer.

    Without a PART, the layer is chosen as the input's layer `main` was.
    """
    reader_options = replace(read_options(options), format=None)
    if parse_locator(locator).path.suffix != main.raster.path.suffix:
        # Options that describe the input's format do not apply to a file of another.
        band = () if options.variable else options.band
        reader_options = replace(reader_options, raw=None, variable=(), pair=None, band=band)
    with open_part(locator, "reference", main.raster, reader_options) as (raster, band_name):
        if grids_differ(raster, main.raster):
            warn(f"The reference {raster.path} lies on another grid than {main.raster.path}.")
        if band_name is not None:
            yield single_band_layer(raster, find_band(raster, band_name, "reference"))
        elif raster.channels and raster.channels == main.raster.channels:
            yield Layer(raster, main.content, main.band_indices)
        else:
            yield choose_layers(raster, replace(reader_options, band=()), None)[0]


def read_pixel_values(layer: Layer, region: Region) -> np.ndarray:
    """Read one real number for each pixel of a mask, weights or a footprint, in a region of the main input.

    The numbers are the scaled values divided by `omitted_factor(layer)`. A missing pixel gives 0, a complex one its
    amplitude, and a colour its brightest channel. Leading axes that the layer lacks, or has with length 1, are dropped.
    """
    unit_axes = _count_leading_unit_axes(layer.raster)
    other_axes = len(layer.raster.shape) - unit_axes
    samples = layer.read(full_region((1,) * unit_axes) + region[-other_axes:])[(0,) * unit_axes]
    values = samples.values
    if omitted_factor(layer) == 1:
        values = unpack(values, layer.layout.scales)
    if samples.valid is not None:
        values = np.where(broadcast_mask(samples.valid, values.shape), values, values.dtype.type(0))
    if values.dtype.kind == "c":
        values = np.abs(values)
    return values.max(axis=-1) if layer.layout.channels else values


def omitted_factor(layer: Layer) -> float:
    """Return the scale factor that is not applied when a layer is read as weights or a mask, or 1 if there is none.

    Only the ratios of weights matter, so a scale that is just a positive factor is left out, and integers stay exact.
    """
    scale, *other_scales = layer.layout.scales
    return scale.factor if scale.factor > 0 and not scale.offset and not other_scales else 1.0


def grids_differ(first: Raster, second: Raster) -> bool:
    """Return whether two rasters of one shape are known to cover different ground.

    They do if their coordinate systems differ, or if a corner is off by more than half a pixel's diagonal.
    """
    if first.affine is None or second.affine is None or first.affine.shape != second.affine.shape:
        return False
    transforms = (first.geotransform, second.geotransform)
    if len({transform.epsg for transform in transforms if transform and transform.epsg}) > 1:
        return True
    axes = len(first.affine)
    lengths = (*first.shape[::-1], 1, 1)[:axes]
    # Each corner becomes a vector (column, row, plane, 1), which is what the affine matrices take.
    corners = itertools.product(*((0, length) for length in lengths))
    vectors = np.array([(*(*corner, 0)[:3], 1) for corner in corners]).T
    pixel_side = np.linalg.norm(first.affine[:, :axes], axis=0).min()
    greatest_shift = np.linalg.norm((first.affine - second.affine) @ vectors, axis=0).max()
    return bool(greatest_shift > 0.501 * math.sqrt(2) * pixel_side)


def _choose_single_layer(raster: Raster, band_name: str | None, option: str) -> Layer:
    """Choose the layer of `raster` that gives one number for each pixel, for the option "mask" or "weights".

    That is the named band or the only one, or else the colours for a mask and the band of coherence for weights.
    """
    if band_name is not None:
        return single_band_layer(raster, find_band(raster, band_name, option))
    if raster.channels is None:
        return single_band_layer(raster, 0)
    if option == "mask" and raster.content == "colour":
        return Layer(raster, "colour")
    coherences = [index for index, band in enumerate(raster.bands) if meaning_of(band) == "coherence"]
    if option == "weights" and len(coherences) == 1:
        return single_band_layer(raster, coherences[0])
    example = raster.band(0).name if raster.is_pair else raster.channels
    raise CircmedError(
        f"{raster.path} has {describe_bands(raster)}, and `{option}` needs one number for each pixel. "
        f"Name one, as in `{option}={raster.path}:{example}`."
    )


def _count_leading_unit_axes(raster: Raster) -> int:
    """Count the leading axes of length 1, such as the time of a land mask. Rows and columns are never counted."""
    outer_shape = raster.shape[:-2]
    return next((axis for axis, length in enumerate(outer_shape) if length > 1), len(outer_shape))
