"""What every raster format gives."""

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
from ...errors import CircmedError
from ...options.reading import ReadOptions
from ...samples import Content, Region, Scale, extent, full_region
from ..read_errors import check_fits, dimensions, reading
from .metadata import Appearance, GeoTransform

MOST_CHANNELS = 4
"""The longest last axis that is taken for channels where a file does not say."""


class Pixels(NamedTuple):
    """Part of a raster as its file holds it: every band, in native byte order, and the layers that hide pixels."""

    values: np.ndarray
    alpha: np.ndarray | None = None
    mask: np.ndarray | None = None
    """False where a pixel is hidden."""

    def interleaved(self, axes: int) -> np.ndarray:
        """The bands and then alpha along one last axis, for a raster with this many other axes."""
        samples = self.values if self.values.ndim > axes else self.values[..., None]
        return samples if self.alpha is None else np.concatenate([samples, self.alpha[..., None]], axis=-1)


class Band(NamedTuple):
    """What a file says about one of the numbers that each pixel has."""

    name: str = ""
    unit: str = ""
    """Of the shown values, in the file's own spelling."""
    scale: Scale = Scale()
    nodata: tuple[float, ...] = ()
    """Stored values that mean missing in this band, beyond the raster's `declared_nodata`."""
    turn: float | None = None
    """One turn in shown values, where the file gives it other than by a unit, as radar does by its Nyquist velocity."""
    valid_range: tuple[float, float] | None = None
    """Stored values outside it are missing."""


class Raster(ABC):
    """One array of an open file, of which only the header has been read. Threads may share it."""

    format: str
    shape: tuple[int, ...]
    """Stacked axes, then planes, rows and columns. Channels are not counted."""
    dtype: np.dtype
    channels: int | None = None
    content: Content = "plain"
    """As far as the format tells. The bands' names and the options may say otherwise."""
    bands: tuple[Band, ...] = ()
    """One for each channel, or one if there are none. Left empty, the bands have no names, units or scales."""
    needs_band: bool = False
    """Whether the bands are known to be unlike, so that one has to be chosen."""
    variable: str = ""
    """Its name, in a file of several arrays."""
    is_pair: bool = False
    """Whether its two bands are variables that were chosen as one vector or complex number."""
    chunk_shape: tuple[int, ...] | None = None
    """That of the pieces that can only be decoded whole, where they may span planes."""
    spatial: int = 2
    """How many trailing axes a window may cover."""
    axis_names: tuple[str, ...] = ()
    spatial_axes: tuple[int, ...] = ()
    closed_axes: tuple[int, ...] = ()
    time_axis: tuple[int, tuple[int, ...]] | None = None
    """These four are as in `Layout`."""
    levels: int | None = None
    """Samples lie in 0..levels - 1, where the file has fewer bits than `dtype`."""
    declared_nodata: float | None = None
    has_alpha: bool = False
    alpha_band: int | None = None
    """A channel that is the opacity, where others follow it."""
    has_mask: bool = False
    mask_file: "Raster | None" = None
    nodata_pixel: tuple[float, ...] = ()
    """A value for each band, which together mean missing. Like `mask_file`, it counts as a mask."""
    white_is_zero: bool = False
    premultiplied: bool = False
    """Whether colours are stored times their opacity."""
    located: bool = False
    """Whether the file places its pixels on a map or in a scanner."""
    geotransform: GeoTransform | None = None
    """Where, if that is simple enough to pass to another format."""
    affine: np.ndarray | None = None
    """Where, to compare two files by: a matrix from (column, row, plane, 1) to coordinates."""
    geotiff_tags: tuple[Any, ...] = ()
    """Where and what, in the tags that GDAL would give it."""
    appearance: Appearance = Appearance()
    remark: str = ""
    """What the closing line should add about how it was read."""
    sidecars: tuple[Path, ...] = ()
    """The other files that it was read from."""
    byte_order: str = "<"
    """That of a file with no header which goes with this one."""
    turn_may_be_stored: bool = False
    """Whether `--period` and `--unit` may speak of the stored numbers, as scripts for the older formats have them."""

    def __init__(self, path: Path, options: ReadOptions) -> None:
        self.path, self.options = path, options
        self._lock = threading.Lock()
        self._held: Pixels | None = None

    @abstractmethod
    def _read_pixels(self, region: Region) -> Pixels: ...

    @abstractmethod
    def close(self) -> None: ...

    def band(self, index: int) -> Band:
        return self.bands[index] if self.bands else Band()

    def set_bands(self, bands: Sequence[Band]) -> None:
        """A nodata value that all the bands have becomes the raster's."""
        if len({repr(band.nodata) for band in bands}) == 1 and len(bands[0].nodata) == 1:
            self.declared_nodata, bands = bands[0].nodata[0], [band._replace(nodata=()) for band in bands]
        self.bands = tuple(bands)

    def set_nodata_pixel(self, values: Sequence[float]) -> None:
        if len(values) == (self.channels or 1) + self.has_alpha:  # GDAL passes over any other number.
            self.nodata_pixel, self.has_mask = tuple(values), True

    def beside(self, name: str) -> str:
        """Of the file's variables that answer to a name, the one that goes with this one."""
        return name

    def check_suits(self, options: ReadOptions) -> None:  # noqa: B027 - Most formats know no more than their bands say.
        """Refuse or warn of what the format knows would go wrong if this were filtered with these options."""

    @property
    def pixel_bytes(self) -> int:
        return ((self.channels or 1) + self.has_alpha) * self.dtype.itemsize

    def pixels(self, region: Region) -> Pixels:
        """Arrays that the caller must not change."""
        if self._held is not None:
            return Pixels._make(None if part is None else part[region] for part in self._held)
        check_fits(self.path, extent(region), self.pixel_bytes)
        with self.accessing():
            pixels = self._read_pixels(region)
        masks = [] if pixels.mask is None else [pixels.mask]
        if self.mask_file is not None:
            masks.append(self.mask_file.pixels(region).values != 0)
        if self.nodata_pixel:
            samples = pixels.interleaved(len(region))
            masks.append(np.logical_or.reduce([samples[..., at] != own for at, own in enumerate(self.nodata_pixel)]))
        return pixels._replace(mask=functools.reduce(np.logical_and, masks)) if masks else pixels

    def hold(self) -> None:
        """Read it all once, and serve every region from that."""
        self._held = self.pixels(full_region(self.shape))

    @contextlib.contextmanager
    def accessing(self) -> Iterator[None]:
        """Have the file to oneself, with any damage that shows reported as this file's."""
        with self._lock, reading(self.path):
            yield

    def check(self) -> None:
        """Refuse a header that no array could have, or that is beyond the limits."""
        if not self.shape or min(self.shape) < 1:
            raise CircmedError(f"{self.path} holds no array of samples: its shape is {self.shape}.")
        if math.prod(self.shape) * (self.channels or 1) > limits.STREAMED_SAMPLES:
            raise CircmedError(
                f"{self.path} claims {dimensions(self.shape)} pixels, "
                f"beyond the limit of {limits.STREAMED_SAMPLES:,} samples."
            )

    def _set_samples(self, count: int, *, colour: bool = False, alpha: bool = False) -> None:
        """Settle what the `count` numbers of a pixel mean. With `alpha`, the last is its opacity."""
        self.has_alpha = alpha
        count -= alpha
        self.channels = count if count > 1 else None
        if colour and count == 3:
            self.content = "colour"
        elif count > 1:
            self.content = "flow" if count == 2 and self.dtype.kind != "c" else "bands"

    def _split(self, samples: np.ndarray, mask: np.ndarray | None = None) -> Pixels:
        """Take apart an array whose last axis holds the bands and then any alpha."""
        values = samples[..., : self.channels] if self.channels else samples[..., 0]
        return Pixels(values, samples[..., -1] if self.has_alpha else None, mask)


class FileRaster(Raster):
    """The one array of a file. A format fills in the attributes in `_read_header`, and decodes in `_read_pixels`."""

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
        return [cls(path, options)]

    @abstractmethod
    def _read_header(self) -> None: ...

    def close(self) -> None:
        self._file.close()
        if self.mask_file is not None:
            self.mask_file.close()


class WholeRaster(FileRaster):
    """A format that can only be decoded all at once, which happens at the first read."""

    _decoded: np.ndarray | None = None

    @abstractmethod
    def _decode(self) -> np.ndarray:
        """Every pixel, with the bands and any alpha along a last axis."""

    def _samples(self, region: Region) -> np.ndarray:
        if self._decoded is None:
            self._decoded = self._decode()
        return self._decoded[region]

    def _read_pixels(self, region: Region) -> Pixels:
        return self._split(self._samples(region).astype(self.dtype, order="C", copy=False))

    def check(self) -> None:
        super().check()
        check_fits(self.path, self.shape, self.pixel_bytes)
