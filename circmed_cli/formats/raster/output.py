"""A result on its way into a file: asked for region by region, joined with what the input carried, and marked."""

import contextlib
import math
from collections.abc import Callable, Generator, Iterator, Sequence
from pathlib import Path
from typing import Any, BinaryIO, Literal, NamedTuple, NoReturn, Protocol

import numpy as np

from ...errors import CircmedError
from ...options import Options
from ...options.reading import ReadOptions
from ...samples import Content, Region, Samples, full_region
from ...samples.channels import broadcast_mask
from ...samples.missing import avoid_nodata, marker_for, markers, within
from ...samples.regions import cut, cut_along, is_wide
from ...samples.scale import pack
from ..read_errors import check_fits, dimensions
from ..streams import is_stream
from .base import Band, Pixels, Raster
from .layers import Layer
from .metadata import Appearance

Role = Literal["filtered", "strength", "map"]
"""The input's own kind of samples; float32 edge strengths; or a uint8 map of 0 and 255."""

ResultStream = Callable[[Sequence[Region]], Iterator[Samples]]
"""Gives a layer's result in each of the regions in turn. It may work ahead on the next few."""

REGION_BYTES = 16 << 20


class TempFileFactory(Protocol):
    def __call__(self, path: Path, locked: bool = True) -> Path:
        """Gives the empty file to write, which takes the place of a path once the whole run has succeeded.

        It must not be `locked` for a library that locks what it opens.
        """


class FormatCapabilities(NamedTuple):
    """The ways in which a format can say that a pixel is missing."""

    nodata: bool = False
    alpha: bool = False
    mask: bool = False
    flag: bool = False
    """A mask that every file of the format has."""
    unknown: float = math.nan
    """What marks a missing float."""
    scale: bool = False
    """Whether it can also state a scale and an offset."""


class Output:
    """What a format is asked to write for one raster. All but the samples is known before any work."""

    def __init__(
        self,
        path: Path,
        layers: Sequence[Layer],
        role: Role,
        holds: FormatCapabilities,
        options: Options,
        compress: str | None = None,
        converts: bool = False,
    ) -> None:
        """`converts` says that the format is not the input's."""
        self.source_raster = like = layers[0].raster
        self.path, self.layers, self.role, self.compress = path, layers, role, compress
        self.options = options
        """Those of the run, for formats that record how a result was made."""
        self.images: Sequence[ResultStream] = ()
        """One for each layer, set when the work begins."""
        self.full_scale: float | None = None
        """The edge strength that a picture shows as white, set with them."""
        self.filtered = filtered = role == "filtered"
        self.shape = like.shape
        self.dtype: np.dtype = like.dtype if filtered else np.dtype(np.float32 if role == "strength" else np.uint8)
        self.channels = like.channels if filtered else None
        self.content: Content = like.content if filtered else "plain"
        self.bands: tuple[Band, ...] = like.bands if filtered else ()
        self.levels = like.levels if filtered else None
        self.foreign_nodata = [value for band in self.bands for value in band.nodata] if converts else []
        """The bands' own nodata values, for which another format has at most one."""
        self.nodata = self._one_nodata() if filtered and holds.nodata else None
        self.has_mask = filtered and (holds.flag or (holds.mask and like.has_mask))
        mask_as_alpha = like.has_mask and not holds.mask and like.content != "flow"
        self.has_alpha = filtered and holds.alpha and (like.has_alpha or mask_as_alpha)
        self.samples = (self.channels or 1) + self.has_alpha
        self.is_partial = layers[0].picks is not None
        """Whether the results are only some of the bands, or may be."""
        self.appearance: Appearance = like.appearance if filtered else like.appearance._replace(profile=None)
        self.cleanup = contextlib.ExitStack()
        self._holds = holds
        # Floats become NaN where their nodata value cannot be declared. Integers have nothing better.
        self._keeps_declared = holds.nodata or (self.dtype.kind in "iu" and not self.has_alpha)

    @property
    def region_pixels(self) -> int:
        return REGION_BYTES // (self.samples * self.dtype.itemsize)

    def refuse(self, cause: str, remedy: str = "Name a .tif or .npy output") -> NoReturn:
        raise CircmedError(f"Cannot write {self.path}: {cause}. {remedy}.")

    def require_plane(self, format_name: str) -> None:
        if len(self.shape) != 2:
            self.refuse(
                f"{format_name} holds one plane, but {self.source_raster.path} is {dimensions(self.shape)}",
                "Name a .npy output" if len(self.shape) < 2 else "Name a .tif or .npy output",
            )

    def in_order(self, order: Sequence[int] | None = None, whole_rows: bool = False) -> Iterator[tuple[Region, Pixels]]:
        """Pull the result through once, in the file's order: `order` lists its axes, slowest first."""
        axes = list(order or range(len(self.shape)))
        if is_wide(self.shape, self.region_pixels) and axes == sorted(axes):
            from .spool import row_by_row

            blocks, width = self.pull(list(cut_along(self.shape, self.region_pixels, None))), self.shape[-1]
            folder = None if is_stream(self.path) else self.path.parent
            return row_by_row(blocks, width, width if whole_rows else self.region_pixels, folder)
        cuts = cut([self.shape[axis] for axis in axes], self.region_pixels)
        return self.pull([tuple(part[axes.index(axis)] for axis in range(len(axes))) for part in cuts])

    def pull(self, regions: Sequence[Region]) -> Iterator[tuple[Region, Pixels]]:
        """The same for regions of the format's own choosing, which must cover the raster once."""
        streams = [image(regions) for image in self.images]
        for stream in streams:
            if isinstance(stream, Generator):
                self.cleanup.callback(stream.close)  # A failed write must stop the work that runs ahead.
        for region, *results in zip(regions, *streams, strict=True):
            yield region, self._join(region, results) if self.filtered else self._blank_missing(results)

    def gather(self) -> Pixels:
        """The whole result, for a format that is encoded all at once."""
        check_fits(self.path, self.shape, self.samples * self.dtype.itemsize)
        arrays: list[np.ndarray | None] = []
        for region, pixels in self.in_order():
            if region == full_region(self.shape):
                arrays = list(pixels)
                continue
            arrays = arrays or [
                None if part is None else np.empty(self.shape + part.shape[len(region) :], part.dtype)
                for part in pixels
            ]
            for array, part in zip(arrays, pixels, strict=True):
                if array is not None:
                    array[region] = part
        return Pixels._make(arrays)

    def picture(self) -> Pixels:
        """The whole result for a format in which 0 is black, and colours do not depend on their opacity."""
        pixels = self.gather()
        if self.filtered and self.source_raster.white_is_zero:
            pixels = pixels._replace(values=self.shade(pixels.values))
        if self.filtered and self.source_raster.premultiplied and pixels.alpha is not None:
            alpha = np.maximum(pixels.alpha, 1)[..., None] if self.channels else np.maximum(pixels.alpha, 1)
            straight = np.minimum(pixels.values.astype(np.uint64) * self._opaque // alpha, self._opaque)
            pixels = pixels._replace(values=straight.astype(self.dtype))
        return pixels

    def shade(self, stored: Any) -> Any:
        """A stored value as `picture` gives it."""
        return self._opaque - stored if self.source_raster.white_is_zero else stored

    def _blank_missing(self, results: list[Samples]) -> Pixels:
        """A map of several layers marks a pixel that any of them does."""
        values = results[0].values.astype(self.dtype, copy=False)
        for other in results[1:]:
            values = np.maximum(values, other.values)
        blank, valid = self.dtype.type(math.nan if self.role == "strength" else 0), results[0].valid
        return Pixels(values if valid is None else np.where(valid, values, blank))

    def _join(self, region: Region, results: list[Samples]) -> Pixels:
        """Put the results together with the input's other bands, its alpha and its mask."""
        source = self.source_raster.pixels(region) if self.is_partial or self.has_alpha or self.has_mask else None
        covers = [] if source is None else self._covers(results, source)
        if source is not None and self.is_partial:
            pixels = Pixels(source.values.copy(), *covers)
            for layer, result in zip(self.layers, results, strict=True):
                layer.put(pixels.values, result.values)
                for part in layer.alone():
                    part.put(pixels.values, self._off_nodata(part, part.samples_of(pixels).values, result.valid))
        else:
            pixels = Pixels(self._off_nodata(self.layers[0], results[0].values, results[0].valid), *covers)
        for layer, result in zip(self.layers, results, strict=True):
            if result.valid is not None and not result.valid.all():
                pixels = self._mark(layer, pixels, ~result.valid, source or region)
        return self._with_one_nodata(pixels) if self.foreign_nodata else pixels

    def _one_nodata(self) -> float | None:
        if self.source_raster.declared_nodata is not None or not self.foreign_nodata:
            return self.source_raster.declared_nodata
        differ = len({band.nodata for band in self.bands}) > 1  # One band's mark may then be another's value.
        return math.nan if differ and self.dtype.kind == "f" else self.foreign_nodata[0]

    def _with_one_nodata(self, pixels: Pixels) -> Pixels:
        """Respell each band's own marks as the one that the output declares, or as NaN."""
        declared = [] if self.nodata is None else [self.nodata]
        if (marker := marker_for(declared, self.dtype)) is None:
            return pixels
        values, is_vector = pixels.values.copy(), self.layers[0].is_assembled
        for index, band in enumerate(self.bands):
            own = values[..., index] if self.channels else values
            missing = np.isin(own, markers(filter(None, band.nodata) if is_vector else band.nodata, self.dtype))
            if self.source_raster.declared_nodata is None and self.nodata not in band.nodata:
                own[...] = avoid_nodata(own, ~missing, "plain", declared)
            own[missing] = marker
        return pixels._replace(values=values)

    def _covers(self, results: list[Samples], source: Pixels) -> list[np.ndarray | None]:
        """The output's alpha and mask: the input's, opened wherever a pixel is now valid."""
        shape = results[0].shape
        valid = np.logical_or.reduce(
            [~broadcast_mask(~broadcast_mask(each.valid, each.mask_shape), shape) for each in results]
        )
        shown = np.ones_like(valid) if source.mask is None else source.mask | valid
        alpha = None
        if self.has_alpha:
            alpha = (shown if source.alpha is None else source.alpha).astype(self.dtype)
            alpha[shown if source.alpha is None else valid & (alpha == 0)] = self._opaque
        return [alpha, valid if self._holds.flag else shown if self.has_mask else None]

    def _off_nodata(self, layer: Layer, values: np.ndarray, valid: np.ndarray | None) -> np.ndarray:
        """A component of a vector may be 0 where that is the nodata value, as long as another is not."""
        nodata = layer.nodata(self._keeps_declared)
        is_component = self.layers[0].is_assembled
        if (inside := within(values, ends := layer.bands[0].valid_range)) is not None and ends:
            # A vector that was turned, say, may have a component beyond the valid range.
            lowest, highest = (np.ceil(ends[0]), np.floor(ends[1])) if values.dtype.kind in "iu" else ends
            clipped = pack(np.clip(values, lowest, highest), (), values.dtype)
            values = np.where(~inside & broadcast_mask(valid, values.shape), clipped, values)
        return avoid_nodata(values, valid, layer.content, filter(None, nodata) if is_component else nodata)

    def _mark(self, layer: Layer, pixels: Pixels, missing: np.ndarray, source: Pixels | Region) -> Pixels:
        """Make the missing pixels read as missing: those that newly are, and those whose mark is lost."""
        after = layer.samples_of(pixels, self._keeps_declared)
        marker = self._marker(layer)
        usual = after.values != after.values if marker != marker else after.values == marker
        if not (missing & ~broadcast_mask(usual, missing.shape)).any():
            return pixels
        # Only the input can tell an old mark of another form from a value that is there by chance.
        before = layer.samples_of(source if isinstance(source, Pixels) else self.source_raster.pixels(source))
        unmarked = missing & (broadcast_mask(after.valid, missing.shape) | broadcast_mask(before.valid, missing.shape))
        values = pixels.values if self.is_partial else pixels.values.copy()
        covers = [cover for cover in (pixels.alpha, pixels.mask) if cover is not None]
        covers_are_shared = layer.content == "bands" or self.is_partial
        if covers and (marker is None or (self.nodata is None and not covers_are_shared)):
            restored = np.where(broadcast_mask(unmarked, before.values.shape), before.values, after.values)
            layer.put(values, restored) if self.is_partial else np.copyto(values, restored)
            covers[-1][~broadcast_mask(~unmarked, after.shape)] = 0
        elif marker is None and unmarked.any():
            self.refuse(
                f"some pixels are missing, and this file of {self.dtype} has no way to say so",
                "Pass --nodata with a value that the data does not use",
            )
        elif marker is not None:
            for part in layer.alone() or [layer]:
                (values if part.picks is None else values[..., part.picks[0]])[unmarked] = self._marker(part, marker)
        return pixels._replace(values=values)

    def _marker(self, layer: Layer, otherwise: Any = None) -> Any:
        """The value that is written for a missing sample."""
        marker = marker_for(layer.nodata(self._keeps_declared), self.source_raster.dtype)
        if marker is None and layer.content == "complex":
            return 0
        return otherwise if marker is None else self._holds.unknown if marker != marker else marker

    @property
    def _opaque(self) -> int:
        if self.dtype.kind not in "iu":
            return 1
        return self.levels - 1 if self.levels else int(np.iinfo(self.dtype.name).max)


class Sidecars(NamedTuple):
    """The files that go beside an output."""

    headers: dict[Path, bytes]
    """Those without which it cannot be read, with their contents."""
    carried: dict[Path, bytes]
    """Those that are copied if their names are free, and otherwise warned of."""
    stale: Sequence[Path] = ()
    """Those that exist and would describe it wrongly."""
    parts: Sequence[Path] = ()
    """Those that the driver stages itself, in folders that may not exist yet."""
    orphans: Sequence[Path] = ()
    """Headers whose samples are gone, so that replacing them loses nothing."""


class Driver(NamedTuple):
    """A raster format, as the rest of the package sees it."""

    open: Callable[[Path, ReadOptions], Sequence[Raster]]
    """The file's one raster, or one for each variable or pair of variables that the options ask for."""
    capabilities: Callable[[Raster], FormatCapabilities]
    check: Callable[[Output], None]
    """Refuses, before any work, what the format cannot hold."""
    write: Callable[[Sequence[Output], TempFileFactory], None]
    """Takes one output for each raster. Only a format with variables gets several."""
    sidecars: Callable[[Sequence[Output]], Sidecars] = lambda outputs: Sidecars({}, {})


def into_file(write: Callable[[BinaryIO, Output], None]) -> Callable[[Sequence[Output], TempFileFactory], None]:
    """The `Driver.write` of a format that holds one raster in one file."""

    def write_one(outputs: Sequence[Output], stage: TempFileFactory) -> None:
        (output,) = outputs
        with stage(output.path).open("r+b") as file:
            write(file, output)

    return write_one
