"""Read a TIFF as one raster, with its axes, bands, masks and metadata."""

import math
from typing import Any

import numpy as np
import tifffile
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC

from ....errors import CircmedError
from ....samples import Region, extent, full_region
from ...raster.base import MOST_CHANNELS, FileRaster, Pixels
from . import tags
from .pages import find_images_and_masks, stack_pages
from .planes import Planes

UNNAMED_AXES = "QI"
"""tifffile's two letters for an axis of no stated meaning."""

_ALPHA_TYPES = (EXTRASAMPLE.ASSOCALPHA, EXTRASAMPLE.UNASSALPHA)


class Reader(FileRaster):
    """The pages of a TIFF as one array, of which only the strips or tiles that a region touches are decoded."""

    format = "tiff"
    turn_may_be_stored = True
    page: tags.Page
    """The first image page, whose tags describe the raster."""
    stack_axes: str
    """tifffile's letter for each axis that comes before the rows, in the file's order."""
    file_order: tuple[int, ...]
    """The axes of `shape`, from the slowest in the file to the fastest."""
    palette: np.ndarray | None = None
    """The colour of each index, if the samples are indices that are read as their colours."""
    pages_are_rows = False
    """Whether each page is one row, whose columns are channels. tifffile saves an (H, W, 2) array in that way."""
    description_fits = True
    """Whether the first page's description is true of the pages in the order in which they are read."""

    def _read_header(self) -> None:
        # _multifile stops an OME header from drawing in other files.
        self.tiff: Any = tifffile.TiffFile(self._file, _multifile=False)
        images, masks = find_images_and_masks(self.tiff, self.path)
        self.page = page = images[0]
        stack = stack_pages(self.tiff, images, self.path, self._size)
        self._stack_shape = stack.shape
        self.stack_axes = stack.axes
        self.description_fits = stack.description_fits
        self.declared_nodata = tags.read_nodata(page)
        self._open_planes(stack.pages, masks)
        self._arrange_axes()
        self._interpret_samples()

        self.bands = tags.read_bands(page, self.channels or 1) if self.palette is None else ()
        self.band_times = tags.read_band_times(page, self.channels or 1)
        self.set_nodata_pixel(tags.read_nodata_pixel(page))
        self.has_position = tags.is_located(page)
        self.geotransform = tags.read_geotransform(page)
        self.affine = self.geotransform.affine if self.geotransform else tags.read_affine(page)
        self.is_geographic = tags.is_geographic(page)
        self.appearance = tags.read_appearance(page)

    def _open_planes(self, images: list[tags.Page], masks: list[tags.Page]) -> None:
        """Prepare to read the image pages and their masks, and set the raster's type."""
        plane_count = math.prod(self._stack_shape)
        self._planes = Planes(
            self.path, self._file, self._size, images, threads=self.options.threads, nodata=self.declared_nodata or 0
        )
        if plane_count > len(images):
            self._planes.extend_first_page(plane_count, self._size)
        if masks and len(masks) != plane_count:
            raise CircmedError(f"{self.path} has {len(masks)} masks for {len(images)} pages, so they do not pair.")
        self._masks = Planes(self.path, self._file, self._size, masks, threads=1) if masks else None
        self.has_mask = bool(masks)
        self.dtype = self._planes.dtype

    def _arrange_axes(self) -> None:
        """Set the raster's shape, with its axes ordered so that any axis of depth comes just before the rows."""
        stored_shape = (*self._stack_shape, self.page.imagelength, self.page.imagewidth)
        if self._columns_look_like_channels():
            self.pages_are_rows = True
            self.stack_axes = self.stack_axes[:-1]
            stored_shape = stored_shape[:-1]
        stored_axes = list(range(len(stored_shape)))
        depth_axis = _find_depth_axis(self.stack_axes)
        if depth_axis is not None:
            stored_axes.insert(-2, stored_axes.pop(depth_axis))
        self.max_window_ndim = 2 if depth_axis is None else 3
        self.shape = tuple(stored_shape[axis] for axis in stored_axes)
        self.file_order = tuple(stored_axes.index(axis) for axis in range(len(stored_axes)))

    def _columns_look_like_channels(self) -> bool:
        """Return whether tifffile saved the file from an array whose last axis is short enough to be channels."""
        page = self.page
        if not self._stack_shape or page.samplesperpixel != 1 or self.has_mask:
            return False
        return (
            self.stack_axes[-1] in UNNAMED_AXES
            and self.tiff.is_shaped
            and 1 < page.imagewidth <= MOST_CHANNELS
            and not self.options.expects_volume
        )

    def _interpret_samples(self) -> None:
        """Set what the samples of a pixel mean: indices into a palette, or grey, colour or bands with any alpha."""
        page = self.page
        # ImageJ saves a display table as a palette, but there the indices are the measurements.
        if page.photometric == PHOTOMETRIC.PALETTE and page.samplesperpixel == 1 and not self.tiff.is_imagej:
            self._use_palette()
            return
        if self.dtype.kind == "u":
            if page.bitspersample < 8 * self.dtype.itemsize:
                self.levels = 1 << page.bitspersample
            self.white_is_zero = page.photometric == PHOTOMETRIC.MINISWHITE
        count = page.imagewidth if self.pages_are_rows else page.samplesperpixel
        ends_in_alpha = _ends_in_alpha(page)
        self._set_channels(count, colour=_decodes_to_rgb(page) and self.dtype.kind in "uf", alpha=ends_in_alpha)
        if ends_in_alpha:
            self.premultiplied = page.extrasamples[-1] == EXTRASAMPLE.ASSOCALPHA
        elif not self.pages_are_rows:
            self._find_alpha_among_bands()

    def _use_palette(self) -> None:
        """Read the samples as their colours in the palette. The nodata value is an index, so it becomes a mask."""
        self.palette = tags.read_palette(self.page)
        self._nodata_index = self.declared_nodata
        self.declared_nodata = None
        self.has_mask |= self._nodata_index is not None
        self.dtype = self.palette.dtype
        self._set_channels(self.palette.shape[1], colour=True)

    def _find_alpha_among_bands(self) -> None:
        """Set `alpha_band` if the page has an alpha channel that is neither its first sample nor its last."""
        extra_samples = self.page.extrasamples
        first_extra = self.page.samplesperpixel - len(extra_samples)
        alphas = [index for index, meaning in enumerate(extra_samples, first_extra) if meaning in _ALPHA_TYPES]
        if alphas and alphas[0] > 0:
            self.alpha_band = alphas[0]
            self.content = "bands"

    def _read_pixels(self, region: Region) -> Pixels:
        samples = self._read_region(self._planes, region)
        mask = self._read_region(self._masks, region)[..., 0] != 0 if self._masks else None
        if self.palette is not None:
            indices = samples[..., 0]
            if self._nodata_index is not None:
                has_data = indices != self._nodata_index
                mask = has_data if mask is None else mask & has_data
            samples = self.palette[indices]
        return self._split_alpha(samples, mask)

    def _read_region(self, planes: Planes, region: Region) -> np.ndarray:
        """Read a region from the image planes or the mask planes, in the raster's axes and a last axis of samples."""
        stored_region = tuple(region[axis] for axis in self.file_order)
        if self.pages_are_rows:
            stored_region += full_region([self.page.imagewidth])
        *stack_region, rows, columns = stored_region
        plane_numbers = np.arange(math.prod(self._stack_shape)).reshape(self._stack_shape)[tuple(stack_region)]
        parts = [planes.read(int(number), rows, columns) for number in plane_numbers.ravel()]
        samples = parts[0] if len(parts) == 1 else np.stack(parts)
        samples = samples.reshape(*extent(stored_region[: len(region)]), -1)
        return samples.transpose(*np.argsort(self.file_order), len(region))


def _find_depth_axis(letters: str) -> int | None:
    """Return which of a stack's axes runs through a volume: Z, or else the last if it has no stated meaning."""
    if "Z" in letters:
        return letters.rindex("Z")
    if letters and letters[-1] in UNNAMED_AXES:
        return len(letters) - 1
    return None


def _decodes_to_rgb(page: tags.Page) -> bool:
    """Return whether a page's decoded samples are RGB. The JPEG codec converts YCbCr to RGB, and no other does."""
    is_jpeg = page.compression in (COMPRESSION.JPEG, COMPRESSION.OJPEG)
    return page.photometric == PHOTOMETRIC.RGB or (page.photometric == PHOTOMETRIC.YCBCR and is_jpeg)


def _ends_in_alpha(page: tags.Page) -> bool:
    """Return whether a page has several samples in a pixel, of which the last is alpha."""
    return page.samplesperpixel > 1 and bool(page.extrasamples) and page.extrasamples[-1] in _ALPHA_TYPES
