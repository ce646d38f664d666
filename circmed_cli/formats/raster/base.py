"""`Raster`, the interface through which every format's arrays are read, and the base classes that drivers extend."""

import contextlib
import functools
import math
import os
import threading
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ... import limits
from ...conventions.closure import overlap_of_map
from ...conventions.georeferencing import GeoTransform
from ...errors import CircmedError
from ...options.reading import ReadOptions
from ...samples import Content, Region, extent, full_region
from ...samples.band import Band
from ...samples.model import Series
from ...samples.regions import format_shape
from ..read_errors import check_fits_in_memory, reading
from .metadata import Appearance

MOST_CHANNELS = 4
"""The longest last axis that is taken for channels where a file does not say what its axes are."""


class Pixels(NamedTuple):
    """A region of a raster as its file stores it: every band, and the alpha and mask that hide pixels."""

    values: np.ndarray
    """The stored numbers in native byte order, with the bands along a last axis if there are several."""
    alpha: np.ndarray | None = None
    """The opacity of each pixel. A pixel whose opacity is 0 is hidden."""
    mask: np.ndarray | None = None
    """False where a pixel is hidden."""

    def interleaved(self, axes: int) -> np.ndarray:
        """Return one array with the bands and then any alpha along a last axis, after the raster's `axes` axes."""
        samples = self.values if self.values.ndim > axes else self.values[..., None]
        if self.alpha is None:
            return samples
        return np.concatenate([samples, self.alpha[..., None]], axis=-1)


class Raster(ABC):
    """One array of an open file, whose regions are read on demand. Thread-safe.

    A driver sets `format`, `shape` and `dtype` from the file's header, and any other attribute that the file states.
    """

    # Where the array comes from.
    path: Path
    """The file that was opened."""
    options: ReadOptions
    """The options with which it was opened."""
    format: str
    """The name of the file's format, which is a key of `registry.FORMATS`."""
    variable: str = ""
    """The array's name, in a file of several arrays."""
    sidecars: tuple[Path, ...] = ()
    """The other files that the raster was read from, such as its header."""
    remark: str = ""
    """A phrase about how the file was read, which is added to the summary line of a run."""
    repeated_as: str = "steps"
    """The word for the parts of the file in which one quantity comes again, such as a radar's sweeps."""

    # Shape and storage.
    shape: tuple[int, ...]
    """The lengths of any stacked axes, then of planes, rows and columns. Channels are not counted."""
    dtype: np.dtype
    """The type of the stored numbers, as `pixels` returns them."""
    levels: int | None = None
    """How many values a sample can take, counting from 0, if the file has fewer bits than `dtype`."""
    chunk_shape: tuple[int, ...] | None = None
    """The shape of the pieces that can only be decoded whole, if they may span planes."""
    byte_order: str = "<"
    """The byte order that is assumed for a file of weights or a mask that has no header."""

    # Bands.
    channels: int | None = None
    """The number of bands, without alpha, or None if there is one band and no axis for it."""
    bands: tuple[Band, ...] = ()
    """The metadata of each band. If this is empty, the bands have no names, units or scales."""
    band_times: tuple[str, ...] = ()
    """A label for the time of each band, if the file has fields of several times."""
    band_numbers: tuple[int, ...] = ()
    """The number that each band has in the file, if the raster has only some of the file's bands."""
    content: Content = "plain"
    """The meaning of a pixel's numbers, as far as the format tells. Names of bands and options may overrule it."""
    needs_band: bool = False
    """Whether the bands are known to be different quantities, so that the user has to choose one."""
    is_pair: bool = False
    """Whether the two bands are variables that were chosen together as one vector or complex number."""
    turn_may_be_stored: bool = False
    """Whether the options `period` and `unit` may refer to stored numbers, as older scripts expect."""

    # Axes. These pass into the fields of `Layout` with the same names.
    max_window_ndim: int = 2
    """How many axes a window may cover. They are the last ones, unless `spatial_axes` lists them."""
    spatial_axes: tuple[int, ...] = ()
    """The axes that a window may cover, if the file tells: time, for example, in a series for each station."""
    axis_names: tuple[str, ...] = ()
    """A name for every axis, or none."""
    series: Series | None = None
    """The stations or tracks that share the array, if its axes alone do not tell them or their times apart."""
    time_axis: tuple[int, tuple[int, ...]] | None = None
    """The axis that runs through time, and its coordinates in microseconds."""

    # Missing pixels.
    declared_nodata: float | None = None
    """The stored value that the file declares to mean missing in every band."""
    has_alpha: bool = False
    """Whether `pixels` returns an opacity apart from the bands."""
    alpha_band: int | None = None
    """The index of a band that is the opacity. It stays among the bands because others follow it."""
    has_mask: bool = False
    """Whether `pixels` returns a mask, from the file itself, from `mask_file` or from `nodata_pixel`."""
    mask_means_missing: bool = False
    """Whether the mask only stands in for NaN, which the format lacks, so that an output can use NaN instead."""
    mask_file: "Raster | None" = None
    """The open .msk file beside the raster, which is 0 where a pixel is hidden."""
    nodata_pixel: tuple[float, ...] = ()
    """A value for each band and any alpha. A pixel that has all of them is hidden."""

    # Position.
    has_position: bool = False
    """Whether the file places its pixels on a map or in a scanner, in any way."""
    geotransform: GeoTransform | None = None
    """The map grid, if it is north-up, and so simple enough to pass to another format."""
    affine: np.ndarray | None = None
    """A matrix from (column, row, plane, 1) to coordinates, by which the positions of two files are compared."""
    is_geographic: bool | None = None
    """Whether those coordinates are longitude and latitude, if the file says so other than by `geotransform`."""
    geotiff_tags: tuple[Any, ...] = ()
    """The TIFF tags in which GDAL would write the position and metadata, for a raster that is read through GDAL."""

    # Display.
    white_is_zero: bool = False
    """Whether a stored 0 is white, and not black."""
    premultiplied: bool = False
    """Whether colours are stored times their opacity."""
    appearance: Appearance = Appearance()
    """The colour profile, resolution and Exif data of a picture."""

    def __init__(self, path: Path, options: ReadOptions) -> None:
        self.path = path
        self.options = options
        self._lock = threading.Lock()
        self._pixels_in_memory: Pixels | None = None

    @abstractmethod
    def _read_pixels(self, region: Region) -> Pixels:
        """Decode a region from the file. It is called by one thread at a time, and may raise anything on damage."""

    @abstractmethod
    def close(self) -> None:
        """Release the files that the raster has open."""

    def band(self, index: int) -> Band:
        """Return the metadata of a band, counted from 0. It is blank if the file has none."""
        return self.bands[index] if self.bands else Band()

    def band_number(self, index: int) -> int:
        """Return the number, counted from 1, by which the user names the band with this index."""
        return self.band_numbers[index] if self.band_numbers else index + 1

    def band_time(self, index: int) -> str:
        """Return the label of a band's time, which is the same for all bands unless the file has several times."""
        return self.band_times[index] if self.band_times else ""

    def set_bands(self, bands: Sequence[Band]) -> None:
        """Set the metadata of every band. A single nodata value that they all share becomes `declared_nodata`."""
        share_nodata = len({repr(band.nodata) for band in bands}) == 1  # As text, NaN equals NaN.
        if share_nodata and len(bands[0].nodata) == 1:
            self.declared_nodata = bands[0].nodata[0]
            bands = [band._replace(nodata=()) for band in bands]
        self.bands = tuple(bands)

    def set_nodata_pixel(self, values: Sequence[float]) -> None:
        """Hide the pixels that have these values, one for each band and any alpha.

        More or fewer values than that are ignored, as they are by GDAL.
        """
        if len(values) == self._samples_per_pixel:
            self.nodata_pixel = tuple(values)
            self.has_mask = True

    def closed_axes(self) -> dict[int, int]:
        """Return the axes whose ends meet, each with how many of its last samples repeat its first ones.

        By default that is the axis of columns, if the raster is a map that goes round the Earth.
        """
        if self.affine is None or len(self.affine) != 2 or len(self.shape) < 2:
            return {}
        is_geographic = self.is_geographic
        if self.geotransform and self.geotransform.crs:
            is_geographic = self.geotransform.is_geographic
        rows, columns = self.shape[-2:]
        overlap = overlap_of_map(self.affine, rows, columns, is_geographic)
        return {} if overlap is None else {len(self.shape) - 1: overlap}

    def nearest_variable(self, name: str) -> str:
        """Return the full name of the variable called `name` that is nearest to this one among the file's groups.

        `name` itself is returned if fewer than two variables have that name, or if the nearest two are equally near.
        """
        return name

    def check_options(self, options: ReadOptions) -> None:  # noqa: B027 - Most formats know no more than their bands say.
        """Refuse or warn of anything that the format knows would go wrong in filtering with these options."""

    @property
    def pixel_bytes(self) -> int:
        """The bytes that one pixel takes in memory, with all its bands and its alpha."""
        return self._samples_per_pixel * self.dtype.itemsize

    def pixels(self, region: Region) -> Pixels:
        """Read the stored numbers, alpha and mask of a region. The caller must not change the arrays."""
        if self._pixels_in_memory is not None:
            return Pixels._make(None if array is None else array[region] for array in self._pixels_in_memory)
        check_fits_in_memory(self.path, extent(region), self.pixel_bytes)
        with self.exclusive_access():
            pixels = self._read_pixels(region)
        masks = [] if pixels.mask is None else [pixels.mask]
        if self.mask_file is not None:
            masks.append(self.mask_file.pixels(region).values != 0)
        if self.nodata_pixel:
            samples = pixels.interleaved(len(region))
            differences = [samples[..., index] != nodata for index, nodata in enumerate(self.nodata_pixel)]
            masks.append(np.logical_or.reduce(differences))
        if not masks:
            return pixels
        return pixels._replace(mask=functools.reduce(np.logical_and, masks))

    def keep_in_memory(self) -> None:
        """Read the whole raster into memory, and serve every later region from there."""
        self._pixels_in_memory = self.pixels(full_region(self.shape))

    @contextlib.contextmanager
    def exclusive_access(self) -> Iterator[None]:
        """Lock the file against other threads within the block, and report any error there as damage to this file."""
        with self._lock, reading(self.path):
            yield

    def check(self) -> None:
        """Refuse a raster whose header gives a shape that no array could have, or one beyond the limits."""
        if not self.shape or min(self.shape) < 1:
            raise CircmedError(f"{self.path} holds no array of samples: its shape is {self.shape}.")
        if math.prod(self.shape) * (self.channels or 1) > limits.STREAMED_SAMPLES:
            raise CircmedError(
                f"{self.path} claims {format_shape(self.shape)} pixels, "
                f"beyond the limit of {limits.STREAMED_SAMPLES:,} samples."
            )

    @property
    def _samples_per_pixel(self) -> int:
        band_count = self.channels or 1
        return band_count + 1 if self.has_alpha else band_count

    def _set_channels(self, count: int, *, colour: bool = False, alpha: bool = False) -> None:
        """Set `channels`, `content` and `has_alpha` for a file that stores `count` numbers for each pixel.

        With `alpha`, the last number is the opacity. With `colour`, three bands are red, green and blue.
        """
        self.has_alpha = alpha
        band_count = count - 1 if alpha else count
        self.channels = band_count if band_count > 1 else None
        if colour and band_count == 3:
            self.content = "colour"
        elif band_count == 2 and self.dtype.kind != "c":
            self.content = "flow"
        elif band_count > 1:
            self.content = "bands"

    def _split_alpha(self, samples: np.ndarray, mask: np.ndarray | None = None) -> Pixels:
        """Make Pixels of an array that has the bands and then any alpha along its last axis."""
        values = samples[..., : self.channels] if self.channels else samples[..., 0]
        alpha = samples[..., -1] if self.has_alpha else None
        return Pixels(values, alpha, mask)


class FileRaster(Raster):
    """A raster that is the only array of its file.

    A driver implements `_read_header` and `_read_pixels`. Both may use `_file`, the open file, and `_size`, its length.
    """

    def __init__(self, path: Path, options: ReadOptions) -> None:
        super().__init__(path, options)
        with reading(path):
            self._file = path.open("rb")
        try:
            with reading(path):
                self._size = os.fstat(self._file.fileno()).st_size
                self._read_header()
        except BaseException:
            self.close()
            raise

    @classmethod
    def open(cls, path: Path, options: ReadOptions) -> list[Raster]:
        """Open a file, and return its one raster in a list, as `Driver.open` must."""
        return [cls(path, options)]

    @abstractmethod
    def _read_header(self) -> None:
        """Set the raster's attributes from the file's header."""

    def close(self) -> None:
        self._file.close()
        if self.mask_file is not None:
            self.mask_file.close()


class WholeRaster(FileRaster):
    """A raster in a format that can only be decoded all at once, which happens at the first read."""

    _decoded: np.ndarray | None = None

    @abstractmethod
    def _decode(self) -> np.ndarray:
        """Decode and return every pixel, with the bands and any alpha along a last axis."""

    def _samples(self, region: Region) -> np.ndarray:
        """Return a region of the decoded file, with the bands and any alpha along a last axis."""
        if self._decoded is None:
            self._decoded = self._decode()
        return self._decoded[region]

    def _read_pixels(self, region: Region) -> Pixels:
        return self._split_alpha(self._samples(region).astype(self.dtype, order="C", copy=False))

    def check(self) -> None:
        """Refuse a raster that is too large to be decoded in memory, as well as one that `Raster.check` refuses."""
        super().check()
        check_fits_in_memory(self.path, self.shape, self.pixel_bytes)
