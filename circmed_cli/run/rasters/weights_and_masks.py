"""The files that go with a raster: weights, a mask, a clean copy and a footprint."""

import contextlib
import itertools
import math
import os
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...conventions.names import meaning_of
from ...errors import CircmedError, UnclearChoice, warn
from ...formats.detect import open_rasters, raster_format
from ...formats.locator import locate
from ...formats.raster.base import Raster
from ...formats.raster.layers import Layer
from ...formats.raster.select_bands import choose_layers, find_band, list_bands, one_band
from ...formats.read_errors import dimensions
from ...formats.sidecars.headers import find_header
from ...options import Options
from ...options.reading import ReadOptions, read_options
from ...samples import Region, full_region
from ...samples.channels import broadcast_mask
from ...samples.scale import unpack


def paths_named(options: Options) -> list[Path]:
    """Every file that the options themselves name for reading."""
    texts = filter(None, [options.mask, *options.weights, options.reference, options.given.get("footprint")])
    return [path for text in texts if isinstance(text, str | Path) and os.path.exists(path := locate(str(text)).path)]


def with_footprint(options: Options) -> Options:
    """With the numbers of a footprint that is a file. Whatever that marks as missing is outside."""
    if not isinstance(options.footprint, str | Path):
        return options if options.footprint is None else replace(options, footprint=np.asarray(options.footprint))
    with open_rasters(Path(options.footprint), ReadOptions(expects_volume=True, expects_image=True)) as (raster, *_):
        layer = Layer(raster, raster.content) if raster.channels else one_band(raster, 0)
        return replace(options, footprint=numbers(layer, full_region(raster.shape)))


@contextlib.contextmanager
def open_numbers(text: str, option: str, own: Raster) -> Iterator[Layer]:
    """Weights or a mask: one number for each pixel of `own`, or of one of its planes."""
    plain = ReadOptions(
        wanted="numbers", wanted_by="median", expects_volume=len(own.shape) > 2, expects_image=len(own.shape) > 1
    )
    with _open_part(text, option, own, plain) as (raster, part):
        coherences = [index for index, band in enumerate(raster.bands) if meaning_of(band) == "coherence"]
        if part is not None or raster.channels is None:
            layer = one_band(raster, 0 if part is None else find_band(raster, part, option))
        elif option == "mask" and raster.content == "colour":
            layer = Layer(raster, "colour")
        elif option == "weights" and len(coherences) == 1:
            layer = one_band(raster, coherences[0])
        else:
            example = raster.band(0).name if raster.is_pair else raster.channels
            raise CircmedError(
                f"{raster.path} has {list_bands(raster)}, and `{option}` needs one number for each pixel. "
                f"Name one, as in `{option}={raster.path}:{example}`."
            )
        plane = raster.shape[_single_planes(raster) :]
        if plane != own.shape[-len(plane) :]:
            raise CircmedError(
                f"The shape of the {option} in {raster.path}, {dimensions(raster.shape)}, is not that of "
                f"{own.path.name}, {dimensions(own.shape)}."
            )
        if lie_apart(raster, own):
            warn(f"{raster.path} lies on another grid than {own.path}, and its pixels were matched by row and column.")
        yield layer


@contextlib.contextmanager
def open_reference(text: str, own: Layer, options: Options) -> Iterator[Layer]:
    """A clean copy, read as the input is unless it names its own part."""
    same_sort = locate(text).path.suffix == own.raster.path.suffix
    alike = replace(read_options(options), format=None, raw=options.raw if same_sort else None)
    alike = (
        alike if same_sort else replace(alike, variable=(), pair=None, band=() if options.variable else options.band)
    )
    with _open_part(text, "reference", own.raster, alike) as (raster, part):
        if lie_apart(raster, own.raster):
            warn(f"The reference {raster.path} lies on another grid than {own.raster.path}.")
        if part is not None:
            yield one_band(raster, find_band(raster, part, "reference"))
        elif raster.channels and raster.channels == own.raster.channels:
            yield Layer(raster, own.content, own.picks)
        else:
            yield choose_layers(raster, replace(alike, band=()), None)[0]


def numbers(layer: Layer, region: Region) -> np.ndarray:
    """Shown values over `spare_factor`. Missing ones are 0, complex ones their amplitude, colours their brightest."""
    single = _single_planes(layer.raster)
    samples = layer.read(full_region((1,) * single) + region[single - len(layer.raster.shape) :])[(0,) * single]
    values = samples.values if spare_factor(layer) != 1 else unpack(samples.values, layer.layout.scales)
    if samples.valid is not None:
        values = np.where(broadcast_mask(samples.valid, values.shape), values, values.dtype.type(0))
    values = np.abs(values) if values.dtype.kind == "c" else values
    return values.max(axis=-1) if layer.layout.channels else values


def spare_factor(layer: Layer) -> float:
    """Weights are of any scale, so a mere factor is left out, and whole numbers stay whole."""
    scale, *others = layer.layout.scales
    return scale.factor if scale.factor > 0 and not scale.offset and not others else 1.0


def lie_apart(first: Raster, second: Raster) -> bool:
    """Whether two rasters of one shape are known to cover different ground: a corner differs by over half a pixel."""
    if first.affine is None or second.affine is None or first.affine.shape != second.affine.shape:
        return False
    if len({place.epsg for place in (first.geotransform, second.geotransform) if place and place.epsg}) > 1:
        return True
    lengths = (*first.shape[::-1], 1, 1)[: len(first.affine)]
    corners = np.array([(*(*corner, 0)[:3], 1) for corner in itertools.product(*((0, n) for n in lengths))]).T
    pixel = np.linalg.norm(first.affine[:, : len(first.affine)], axis=0).min()
    return bool(np.linalg.norm((first.affine - second.affine) @ corners, axis=0).max() > 0.501 * math.sqrt(2) * pixel)


@contextlib.contextmanager
def _open_part(text: str, option: str, own: Raster, options: ReadOptions) -> Iterator[tuple[Raster, str | None]]:
    """The raster that FILE:PART names, and the band that is still to be picked from it."""
    path, part = locate(text, own.path)
    is_own = path == own.path
    if is_own:
        options = replace(options, format=own.options.format, raw=own.options.raw)
    try:
        row = raster_format(path, options)
    except CircmedError:
        options = replace(options, raw=_as_floats(path, own))
        if options.raw is None:
            raise
        row = raster_format(path, options)
    if row.name == "raw" and own.options.raw and not (options.raw or find_header(path)):
        options = replace(options, raw=_as_floats(path, own))  # --raw overrides a .par that serves both.
    if part is not None and row.name == "matrix" and (own.format == "piv" or not is_own):
        options, part = replace(options, column=(part,), pair=None, grid=own.options.grid), None
    if part is not None and row.has_variables:
        options, part = replace(options, variable=(own.beside(part) if is_own else part,), pair=None), None
    with contextlib.ExitStack() as files:
        try:
            rasters = files.enter_context(open_rasters(path, options, row))
        except UnclearChoice as error:
            raise CircmedError(f"Say which part of {path} is meant: `{option}={path}:NAME`. {error.listing}") from None
        group = own.variable.rpartition("/")[0]  # Of a radar's sweeps, the same one.
        raster = next((each for each in rasters if each.variable.rpartition("/")[0] == group), rasters[0])
        names = {band.name.lower() for band in raster.bands} | set(map(str, range(1, (raster.channels or 0) + 1)))
        if is_own and part == text and part.lower() not in names:
            raise CircmedError(
                f"Cannot read the {option} {text}: there is no such file, and {own.path} has no such band."
            )
        yield raster, part


def _single_planes(raster: Raster) -> int:
    """How many leading axes have one entry, as the time of a land mask has."""
    return next((axis for axis, length in enumerate(raster.shape[:-2]) if length > 1), len(raster.shape[:-2]))


def _as_floats(path: Path, own: Raster) -> str | None:
    """A file with no header is float32 in the input's byte order, if its length is that of one plane."""
    if not (path.is_file() and path.stat().st_size == 4 * math.prod(own.shape[-2:])):
        return None
    return f"{own.shape[-1]}:{own.byte_order}float32"
