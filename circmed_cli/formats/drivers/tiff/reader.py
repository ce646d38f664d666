"""What a TIFF's pages add up to: axes, bands, masks and metadata."""

import itertools
import math
from typing import Any

import numpy as np
import tifffile
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC

from ....errors import CircmedError
from ....samples import Region, extent, full_region
from ...raster.base import MOST_CHANNELS, FileRaster, Pixels
from ...read_errors import Damaged, Unsupported
from . import tags
from .planes import Planes

_DEPTH_AXES = "ZQI"
"""Planes of a volume, and tifffile's two letters for an axis of no stated meaning."""


class Reader(FileRaster):
    format = "tiff"
    turn_may_be_stored = True
    palette: np.ndarray | None = None
    folded = False
    """Whether the pages are rows and their columns channels, as tifffile saves an (H, W, 2) array."""
    described = True
    """Whether the first page's description fits the pages in the order in which they are read."""

    def _read_header(self) -> None:
        # _multifile stops an OME header from drawing in other files.
        self.tiff: Any = tifffile.TiffFile(self._file, _multifile=False)
        pages, masks = self._sort_pages()
        self.page = page = pages[0]
        stack, self.axes, pages = self._find_axes(pages)
        self.declared_nodata = tags.nodata(page)
        self._planes = Planes(self.path, self._file, self._size, pages, self.options.threads, self.declared_nodata or 0)
        if math.prod(stack) > len(pages):
            self._planes.repeat(math.prod(stack), self._size)
        if masks and len(masks) != math.prod(stack):
            raise CircmedError(f"{self.path} has {len(masks)} masks for {len(pages)} pages, so they do not pair.")
        self._masks = Planes(self.path, self._file, self._size, masks, 1) if masks else None
        self.has_mask = bool(masks)
        self.dtype = self._planes.dtype
        self._arrange(stack)
        self._interpret_samples()
        self.bands = tags.bands(page, self.channels or 1) if self.palette is None else ()
        self.set_nodata_pixel(tags.nodata_pixel(page))
        self.located, self.geotransform = tags.is_located(page), tags.grid(page)
        self.affine = self.geotransform.affine if self.geotransform else tags.affine(page)
        self.appearance = tags.appearance(page)

    def _sort_pages(self) -> tuple[list[Any], list[Any]]:
        """The pages of samples and their masks. Overviews are left out."""
        seen, full = set(), []
        for page in self.tiff.pages:
            if page.offset in seen:
                raise Damaged("its pages form a loop")
            seen.add(page.offset)
            if not page.keyframe.is_reduced:
                full.append(page)
        if not seen:
            raise Damaged("it has no page")
        pages: list[Any] = [page for page in full if not page.keyframe.is_mask] or [self.tiff.pages.first]
        masks = [page for page in full if page.keyframe.is_mask and page is not pages[0]]
        first = pages[0].keyframe
        if first.dtype is None or first.imagedepth > 1 or not isinstance(first.bitspersample, int):
            raise CircmedError(f"{self.path} is a kind of TIFF that circmed does not read: {_kind(first)}.")
        if first.compression not in tifffile.TIFF.DECOMPRESSORS:
            raise Unsupported(f"the compression {getattr(first.compression, 'name', first.compression)}")
        if min(first.shaped) < 1:
            raise Damaged("its first page has no pixels")
        if any(_kind(page.keyframe) != _kind(first) for page in pages) or any(
            mask.keyframe.shaped[2:4] != first.shaped[2:4] for mask in masks
        ):
            raise CircmedError(f"{self.path} holds images of different sizes or types. Save each on its own.")
        return pages, masks

    def _find_axes(self, pages: list[Any]) -> tuple[tuple[int, ...], str, list[Any]]:
        """The lengths and letters of the axes that run over pages, and the pages in that order."""
        page, tiff = self.page, self.tiff
        claimed = tags.claimed_planes(tiff)
        if claimed > len(pages) and (len(pages) > 1 or claimed * page.nbytes > self._size):
            raise Damaged(f"it claims {claimed:,} planes, which it does not hold")
        if len(pages) == 1 and claimed <= 1:
            return (), "", pages
        series = tiff.series[0]
        count = series.size // page.size
        lengths = list(itertools.accumulate(series.shape, lambda a, b: a * b))
        if count < len(pages) or count not in lengths or (count > len(pages) > 1):
            self.described = tiff.is_ome  # Several images of one size: positions, or pages saved one by one.
            return (len(pages),), "R" if tiff.is_ome else "I", pages
        if tiff.is_ome:
            if any(frame is None for frame in series):
                raise CircmedError(f"{self.path} is part of an OME set of several files. Save it as one.")
            by_offset = {page.offset: page for page in pages}
            ordered = [by_offset[frame.offset] for frame in series if frame]
            self.described, pages = ordered == pages, ordered
        stack = series.shape[: lengths.index(count) + 1]
        return stack, series.axes[: len(stack)], pages

    def _arrange(self, stack: tuple[int, ...]) -> None:
        """Order the axes so that depth comes last before the rows."""
        page = self.page
        plain = bool(stack) and page.samplesperpixel == 1 and not self.has_mask and self.axes[-1] in "QI"
        if plain and self.tiff.is_shaped and 1 < page.imagewidth <= MOST_CHANNELS and not self.options.expects_volume:
            self.folded, self.axes = True, self.axes[:-1]
        depth = self.axes.rfind("Z")
        if depth < 0 and self.axes[-1:] in tuple(_DEPTH_AXES):
            depth = len(self.axes) - 1
        self.spatial = 3 if depth >= 0 else 2
        stored = (*stack, page.imagelength, page.imagewidth)[: -1 if self.folded else None]
        axes = list(range(len(stored)))
        if depth >= 0:
            axes.insert(-2, axes.pop(depth))
        self.shape = tuple(stored[axis] for axis in axes)
        self.order = tuple(map(axes.index, range(len(axes))))
        """The axes of `shape` from the slowest in the file to the fastest."""
        self._stack = stack

    def _interpret_samples(self) -> None:
        page = self.page
        if self.dtype.kind == "u" and page.bitspersample < 8 * self.dtype.itemsize:
            self.levels = 1 << page.bitspersample
        # ImageJ saves a display table as a palette, and the indices are the measurements.
        if page.photometric == PHOTOMETRIC.PALETTE and page.samplesperpixel == 1 and not self.tiff.is_imagej:
            self.palette = tags.palette(page)
            self._hidden_index, self.declared_nodata = self.declared_nodata, None
            self.has_mask |= self._hidden_index is not None
            self.dtype, self.levels = self.palette.dtype, None
            self._set_samples(self.palette.shape[1], colour=True)
            return
        from_jpeg = page.compression in (COMPRESSION.JPEG, COMPRESSION.OJPEG)
        rgb = page.photometric == PHOTOMETRIC.RGB or (page.photometric == PHOTOMETRIC.YCBCR and from_jpeg)
        opacities = (EXTRASAMPLE.ASSOCALPHA, EXTRASAMPLE.UNASSALPHA)
        alpha = page.samplesperpixel > 1 and bool(page.extrasamples) and page.extrasamples[-1] in opacities
        count = page.imagewidth if self.folded else page.samplesperpixel
        self._set_samples(count, colour=rgb and self.dtype.kind in "uf", alpha=alpha)
        early = [at for at, extra in enumerate(page.extrasamples, count - len(page.extrasamples)) if extra in opacities]
        if early and not alpha and not self.folded and early[0] > 0:
            self.alpha_band, self.content = early[0], "bands"
        self.premultiplied = alpha and page.extrasamples[-1] == EXTRASAMPLE.ASSOCALPHA
        self.white_is_zero = page.photometric == PHOTOMETRIC.MINISWHITE and self.dtype.kind == "u"

    def _read_pixels(self, region: Region) -> Pixels:
        samples = self._gather(self._planes, region)
        mask = self._gather(self._masks, region)[..., 0] != 0 if self._masks else None
        if self.palette is not None:
            indices = samples[..., 0]
            if self._hidden_index is not None:
                mask = (indices != self._hidden_index) & (True if mask is None else mask)
            samples = self.palette[indices]
        return self._split(samples, mask)

    def _gather(self, planes: Planes, region: Region) -> np.ndarray:
        stored = tuple(region[axis] for axis in self.order)
        if self.folded:
            stored += full_region([self.page.imagewidth])
        *stack, rows, columns = stored
        numbers = np.arange(math.prod(self._stack)).reshape(self._stack)[tuple(stack)].ravel()
        parts = [planes.read(int(number), rows, columns) for number in numbers]
        samples = parts[0] if len(parts) == 1 else np.stack(parts)
        samples = samples.reshape(*extent(stored[: len(region)]), -1)
        return samples.transpose(*np.argsort(self.order), len(region))


def _kind(page: Any) -> str:
    size = "x".join(map(str, page.shaped[1:4]))
    return f"{size} pixels, {page.samplesperpixel} samples of {page.bitspersample} bits, {page.dtype}"
