"""The writing side of a raster format: `Output`, from which a driver pulls a result region by region, and `Driver`."""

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
from ...samples.band import Band
from ...samples.regions import format_shape, is_wide, split_into_chunks, split_into_rows
from ..read_errors import check_fits_in_memory
from ..streams import is_stream
from .assembly import PixelAssembler
from .base import Pixels, Raster
from .layers import Layer
from .metadata import Appearance

Role = Literal["filtered", "strength", "coherence", "map"]
"""The content of an output: samples like the input's, float32 edge strengths or coherence, or a map of 0 and 255."""

ResultStream = Callable[[Sequence[Region]], Iterator[Samples]]
"""A function that yields a layer's result in each of the given regions in turn. It may work ahead on the next few."""

REGION_BYTES = 16 << 20
"""The most bytes that a region of a result is meant to have."""


class TempFileFactory(Protocol):
    """A function through which a driver gets the files to write, so that a failed run leaves none behind."""

    def __call__(self, path: Path, locked: bool = True) -> Path:
        """Return an empty temporary file, which takes the place of `path` once the whole run has succeeded.

        With `locked` this process holds a lock on it. Pass False for a library that locks the files that it opens.
        """


class FormatCapabilities(NamedTuple):
    """The ways in which a format can mark missing pixels and scale numbers, when it is written from a given input."""

    nodata: bool = False
    """Whether a file can declare a nodata value."""
    alpha: bool = False
    """Whether a file can have an alpha channel."""
    mask: bool = False
    """Whether a file can have a mask."""
    validity_flag: bool = False
    """Whether every file of the format has a flag for each pixel that says whether it is valid."""
    missing_float: float = math.nan
    """The value that marks a missing float."""
    scale: bool = False
    """Whether packed numbers stay packed, with their scale and offset, on the way to or from a file of variables."""


class Output:
    """The result for one raster, as a driver sees it. All but the samples is known before any work.

    A driver gets the samples by calling one of `in_order`, `pull`, `gather` and `gather_picture`, once.
    """

    path: Path
    """The file to write, or "-"."""
    source_raster: Raster
    """The input, whose metadata the driver copies as far as it can."""
    layers: Sequence[Layer]
    """The layers of the input that have results."""
    role: Role
    is_filtered: bool
    """Whether the samples are the input's quantity, and not edge strengths or a map."""
    is_partial: bool
    """Whether the layers are picked bands, so that there may be others that pass through unfiltered."""
    options: Options
    """The options of the run, for formats that record how a result was made."""
    compress: str | None
    """The compression that the user asked for."""

    # These describe the output as the attributes of `Raster` with the same names describe an input.
    shape: tuple[int, ...]
    dtype: np.dtype
    channels: int | None = None
    content: Content = "plain"
    bands: tuple[Band, ...] = ()
    levels: int | None = None
    has_alpha: bool = False
    has_mask: bool = False
    appearance: Appearance

    nodata: float | None = None
    """The nodata value that the file is to declare."""
    per_band_nodata: Sequence[float] = ()
    """The nodata values of the input's separate bands, if the format changes. The output has at most one."""

    # These are set when the work begins.
    result_streams: Sequence[ResultStream] = ()
    """The source of each layer's result."""
    full_scale: float | None = None
    """The edge strength that a picture shows as white."""

    def __init__(
        self,
        path: Path,
        layers: Sequence[Layer],
        role: Role,
        capabilities: FormatCapabilities,
        options: Options,
        compress: str | None = None,
        changes_format: bool = False,
    ) -> None:
        """Describe the result of some `layers` of one raster. With `changes_format` the input has another format."""
        self.path = path
        self.source_raster = layers[0].raster
        self.layers = layers
        self.role = role
        self.is_filtered = role == "filtered"
        self.is_partial = layers[0].band_indices is not None
        self.options = options
        self.compress = compress
        self.shape = self.source_raster.shape
        self.cleanup = contextlib.ExitStack()
        """The callbacks that stop the result streams when the write ends."""
        self._capabilities = capabilities
        if self.is_filtered:
            self._inherit_samples()
            self._choose_missing_marks(changes_format)
        else:
            self.dtype = np.dtype(np.uint8 if role == "map" else np.float32)
            self.appearance = self.source_raster.appearance._replace(profile=None)
        # Floats become NaN where their nodata value cannot be declared. Integers have nothing better.
        self._keeps_declared_nodata = capabilities.nodata or (self.dtype.kind in "iu" and not self.has_alpha)

    @property
    def samples_per_pixel(self) -> int:
        """The count of numbers that each pixel has: its bands and any alpha."""
        band_count = self.channels or 1
        return band_count + 1 if self.has_alpha else band_count

    @property
    def region_pixels(self) -> int:
        """The number of pixels that fit in `REGION_BYTES`."""
        return REGION_BYTES // (self.samples_per_pixel * self.dtype.itemsize)

    def refuse(self, cause: str, remedy: str = "Name a .tif or .npy output") -> NoReturn:
        """Raise the error that this output cannot be written. Neither `cause` nor `remedy` ends in a full stop."""
        raise CircmedError(f"Cannot write {self.path}: {cause}. {remedy}.")

    def require_plane(self, format_name: str) -> None:
        """Refuse a result that does not have exactly two axes, for a format that stores one plane."""
        if len(self.shape) != 2:
            self.refuse(
                f"{format_name} holds one plane, but {self.source_raster.path} is {format_shape(self.shape)}",
                "Name a .npy output" if len(self.shape) < 2 else "Name a .tif or .npy output",
            )

    def in_order(self, order: Sequence[int] | None = None, whole_rows: bool = False) -> Iterator[tuple[Region, Pixels]]:
        """Compute the result, and yield each region with its pixels in the order in which the file stores them.

        `order` lists the axes from the slowest in the file to the fastest, if they are transposed. Very long rows come
        in pieces, unless the driver needs `whole_rows`.
        """
        axes = list(order or range(len(self.shape)))
        if is_wide(self.shape, self.region_pixels) and axes == sorted(axes):
            from .spool import row_by_row

            blocks = self.pull(list(split_into_chunks(self.shape, self.region_pixels, None)))
            width = self.shape[-1]
            folder = None if is_stream(self.path) else self.path.parent
            return row_by_row(blocks, width, width if whole_rows else self.region_pixels, folder)
        transposed_regions = split_into_rows([self.shape[axis] for axis in axes], self.region_pixels)
        positions = [axes.index(axis) for axis in range(len(axes))]
        return self.pull([tuple(region[position] for position in positions) for region in transposed_regions])

    def pull(self, regions: Sequence[Region]) -> Iterator[tuple[Region, Pixels]]:
        """Compute the result, and yield each of `regions` with its pixels. They must cover the raster exactly once."""
        streams = [start_stream(regions) for start_stream in self.result_streams]
        for stream in streams:
            if isinstance(stream, Generator):
                self.cleanup.callback(stream.close)  # A failed write must stop the work that runs ahead.
        for region, *results in zip(regions, *streams, strict=True):
            if self.is_filtered:
                yield region, self._filtered_pixels(region, results)
            else:
                yield region, self._strength_or_map_pixels(results)

    def gather(self) -> Pixels:
        """Compute and return the whole result, for a format that is encoded all at once."""
        check_fits_in_memory(self.path, self.shape, self.samples_per_pixel * self.dtype.itemsize)
        arrays: list[np.ndarray | None] = []
        for region, pixels in self.in_order():
            if region == full_region(self.shape):
                arrays = list(pixels)
                continue
            if not arrays:
                arrays = [
                    None if part is None else np.empty(self.shape + part.shape[len(region) :], part.dtype)
                    for part in pixels
                ]
            for array, part in zip(arrays, pixels, strict=True):
                if array is not None:
                    array[region] = part
        return Pixels._make(arrays)

    def gather_picture(self) -> Pixels:
        """Compute and return the whole result, for a format in which 0 is black and colours are not premultiplied."""
        pixels = self.gather()
        if self.is_filtered and self.source_raster.white_is_zero:
            pixels = pixels._replace(values=self.to_black_is_zero(pixels.values))
        if self.is_filtered and self.source_raster.premultiplied and pixels.alpha is not None:
            alpha = np.maximum(pixels.alpha, 1)
            if self.channels:
                alpha = alpha[..., None]
            straight = np.minimum(pixels.values.astype(np.uint64) * self._full_intensity // alpha, self._full_intensity)
            pixels = pixels._replace(values=straight.astype(self.dtype))
        return pixels

    def to_black_is_zero(self, stored: Any) -> Any:
        """Convert a stored number, or an array of them, to a format in which 0 is black. The input's 0 may be white."""
        return self._full_intensity - stored if self.source_raster.white_is_zero else stored

    @property
    def _full_intensity(self) -> int:
        """The stored value of white, and of an opaque alpha."""
        if self.dtype.kind not in "iu":
            return 1
        return self.levels - 1 if self.levels else int(np.iinfo(self.dtype.name).max)

    def _inherit_samples(self) -> None:
        """Give a filtered result the type, the bands and the appearance of its input."""
        source = self.source_raster
        self.dtype = source.dtype
        self.channels = source.channels
        self.content = source.content
        self.bands = source.bands
        self.levels = source.levels
        self.appearance = source.appearance

    def _choose_missing_marks(self, changes_format: bool) -> None:
        """Set `nodata`, `has_mask` and `has_alpha` for a filtered result, as far as its format can have them.

        With `changes_format` the bands' separate nodata values cannot be kept, and are noted in `per_band_nodata`.
        """
        source = self.source_raster
        capabilities = self._capabilities
        if changes_format:
            self.per_band_nodata = [value for band in self.bands for value in band.nodata]
        if capabilities.nodata:
            self.nodata = self._choose_nodata()
        self.has_mask = capabilities.validity_flag or (capabilities.mask and source.has_mask)
        mask_becomes_alpha = source.has_mask and not capabilities.mask and source.content != "flow"
        self.has_alpha = capabilities.alpha and (source.has_alpha or mask_becomes_alpha)

    def _choose_nodata(self) -> float | None:
        """Return the one nodata value that the output declares for all its bands, or None if the input has none."""
        if self.source_raster.declared_nodata is not None or not self.per_band_nodata:
            return self.source_raster.declared_nodata
        bands_differ = len({band.nodata for band in self.bands}) > 1  # One band's nodata may be another's data.
        return math.nan if bands_differ and self.dtype.kind == "f" else self.per_band_nodata[0]

    def _filtered_pixels(self, region: Region, results: list[Samples]) -> Pixels:
        """Return the pixels to write in a region, given the filtered samples of each layer there."""
        assembler = PixelAssembler(
            layers=self.layers,
            dtype=self.dtype,
            nodata=self.nodata,
            use_declared=self._keeps_declared_nodata,
            unifies_nodata=bool(self.per_band_nodata),
            missing_float=self._capabilities.missing_float,
            has_alpha=self.has_alpha,
            opaque=self._full_intensity,
            has_mask=self.has_mask,
            mask_is_validity=self._capabilities.validity_flag,
            refuse=self.refuse,
        )
        return assembler.assemble(region, results)

    def _strength_or_map_pixels(self, results: list[Samples]) -> Pixels:
        """Merge the layers' edge strengths or maps by their maximum. Missing pixels become NaN, or 0 in a map."""
        values = results[0].values.astype(self.dtype, copy=False)
        for other in results[1:]:
            values = np.maximum(values, other.values)
        valid = results[0].valid
        if valid is None:
            return Pixels(values)
        blank = self.dtype.type(math.nan if self.role == "strength" else 0)
        return Pixels(np.where(valid, values, blank))


class Sidecars(NamedTuple):
    """The files that are written or removed beside an output."""

    headers: dict[Path, bytes]
    """The files without which the output cannot be read, with their contents."""
    carried: dict[Path, bytes]
    """The files that are carried over from the input, with their contents. If a name is taken, a warning is given."""
    stale: Sequence[Path] = ()
    """Existing files that would describe the output wrongly, and so are removed."""
    parts: Sequence[Path] = ()
    """The files that the driver writes itself, in folders that may not exist yet."""
    orphans: Sequence[Path] = ()
    """Existing headers whose samples are gone, so that replacing them loses nothing."""


class Driver(NamedTuple):
    """The functions that read and write one raster format."""

    open: Callable[[Path, ReadOptions], Sequence[Raster]]
    """Open a file, and return its one raster, or one for each variable or pair that the options ask for."""
    capabilities: Callable[[Raster], FormatCapabilities]
    """Return how the format can mark missing pixels in a result of this input."""
    check: Callable[[Output], None]
    """Refuse, before any work, an output that the format cannot store."""
    write: Callable[[Sequence[Output], TempFileFactory], None]
    """Write one file, given an output for each raster. Only a format with variables gets several."""
    sidecars: Callable[[Sequence[Output]], Sidecars] = lambda outputs: Sidecars(headers={}, carried={})
    """Return the files that the format itself needs beside the output."""


def into_file(write: Callable[[BinaryIO, Output], None]) -> Callable[[Sequence[Output], TempFileFactory], None]:
    """Make a `Driver.write` of a function that writes one output to an open file."""

    def write_one(outputs: Sequence[Output], stage: TempFileFactory) -> None:
        (output,) = outputs
        with stage(output.path).open("r+b") as file:
            write(file, output)

    return write_one
