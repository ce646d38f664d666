"""Work out how a TIFF's pages make one array: which are images and which masks, and along which axes they stack."""

import itertools
import math
import operator
from pathlib import Path
from typing import Any, NamedTuple

import tifffile

from ....errors import CircmedError, Damaged, Unsupported
from .tags import Page, read_shaped_description


class PageStack(NamedTuple):
    """The image pages of a TIFF, and the axes along which they are stacked."""

    pages: list[Page]
    """The pages in C order of `shape`. There may be only the first, if the other planes simply follow its samples."""
    shape: tuple[int, ...]
    """The length of each axis that runs over pages. Empty for a single image."""
    axes: str
    """tifffile's letter for each of those axes, such as T for time and Z for depth."""
    description_fits: bool = True
    """Whether the first page's description is true of the pages in this order."""


def find_images_and_masks(tiff: tifffile.TiffFile, path: Path) -> tuple[list[Page], list[Page]]:
    """Return a TIFF's image pages and its mask pages, without overviews. Refuse images that cannot make one array."""
    pages = _full_size_pages(tiff)
    images = [page for page in pages if not page.keyframe.is_mask] or [tiff.pages.first]
    masks = [page for page in pages if page.keyframe.is_mask and page is not images[0]]
    _check_readable(images[0].keyframe, path)
    _check_alike(images, masks, path)
    return images, masks


def stack_pages(tiff: Any, pages: list[Page], path: Path, file_size: int) -> PageStack:
    """Arrange the image pages of an open TIFF as its description says, or in a plain list if that does not fit."""
    claimed = _claimed_planes(tiff)
    # Planes that have no page are acceptable only where they can follow the samples of a single page.
    if claimed > len(pages) and (len(pages) > 1 or claimed * pages[0].nbytes > file_size):
        raise Damaged(f"it claims {claimed:,} planes, which it does not hold")
    if len(pages) == 1 and claimed <= 1:
        return PageStack(pages, shape=(), axes="")

    series = tiff.series[0]
    shape = _stack_shape(series, pages)
    if shape is None:  # These are several images of one size: OME's positions, or pages that were saved one by one.
        return PageStack(pages, shape=(len(pages),), axes="R" if tiff.is_ome else "I", description_fits=tiff.is_ome)
    axes = series.axes[: len(shape)]
    if not tiff.is_ome:
        return PageStack(pages, shape, axes)
    ordered = _in_ome_order(series, pages, path)
    return PageStack(ordered, shape, axes, description_fits=ordered == pages)


def _full_size_pages(tiff: tifffile.TiffFile) -> list[Page]:
    """Return every page that is not an overview. Raise `Damaged` if the file has no page or its pages form a loop."""
    offsets = set()
    pages: list[Page] = []
    page: Page
    for page in tiff.pages:
        if page.offset in offsets:
            raise Damaged("its pages form a loop")
        offsets.add(page.offset)
        if not page.keyframe.is_reduced:
            pages.append(page)
    if not offsets:
        raise Damaged("it has no page")
    return pages


def _check_readable(page: Page, path: Path) -> None:
    """Raise an error if a page is empty, or has a type of sample or a compression that cannot be read."""
    if page.dtype is None or page.imagedepth > 1 or not isinstance(page.bitspersample, int):
        raise CircmedError(f"{path} is a kind of TIFF that circmed does not read: {_size_and_type(page)}.")
    if page.compression not in tifffile.TIFF.DECOMPRESSORS:
        raise Unsupported(f"the compression {getattr(page.compression, 'name', page.compression)}")
    if min(page.shaped) < 1:
        raise Damaged("its first page has no pixels")


def _check_alike(images: list[Page], masks: list[Page], path: Path) -> None:
    """Raise an error unless all the images have one size and type, and all the masks have that size."""
    first = images[0].keyframe
    images_differ = any(_size_and_type(page.keyframe) != _size_and_type(first) for page in images)
    masks_differ = any(mask.keyframe.shaped[2:4] != first.shaped[2:4] for mask in masks)
    if images_differ or masks_differ:
        raise CircmedError(f"{path} holds images of different sizes or types. Save each on its own.")


def _size_and_type(page: Page) -> str:
    size = "x".join(map(str, page.shaped[1:4]))
    return f"{size} pixels, {page.samplesperpixel} samples of {page.bitspersample} bits, {page.dtype}"


def _claimed_planes(tiff: Any) -> int:
    """Return how many planes ImageJ's description, or tifffile's of a truncated file, claims. Otherwise return 0."""
    page = tiff.pages.first
    if page.is_imagej:
        sizes = tiff.imagej_metadata
        return max(sizes.get("images", 1), math.prod(sizes.get(axis, 1) for axis in ("channels", "slices", "frames")))
    # Programs that crop a file or extract a page copy its description, so only the truncated form is binding.
    description = read_shaped_description(page)
    return math.prod(description["shape"]) // page.size if description.get("truncated") else 0


def _stack_shape(series: Any, pages: list[Page]) -> tuple[int, ...] | None:
    """Return the lengths of the leading axes of a tifffile series that run over `pages`, or None if they do not fit."""
    plane_count = series.size // pages[0].size
    running_products = list(itertools.accumulate(series.shape, operator.mul))
    if plane_count < len(pages) or plane_count not in running_products or plane_count > len(pages) > 1:
        return None
    return series.shape[: running_products.index(plane_count) + 1]


def _in_ome_order(series: Any, pages: list[Page], path: Path) -> list[Page]:
    """Return the pages in the order of an OME series. Raise an error if some of its planes are in other files."""
    if any(frame is None for frame in series):
        raise CircmedError(f"{path} is part of an OME set of several files. Save it as one.")
    page_by_offset = {page.offset: page for page in pages}
    return [page_by_offset[frame.offset] for frame in series if frame]
