"""Read part of a TIFF page, by decoding only the strips or tiles that it touches."""

import itertools
import math
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

from ....errors import Damaged
from ....samples import extent
from ....samples.missing import nodata_markers
from ....samples.stored_types import native_dtype
from ...raster.binary_array import FlatArray
from ...read_errors import check_claimed_size, check_fits_in_memory
from .decoding import decode, interleaved_samples, map_segments, segment_shape, separate_bands, stored_type
from .tags import Page

CACHE_BYTES = 32 << 20
OVERLAP_ROWS = 64
"""How far the next region is expected to reach back into this one."""

_SegmentKey = tuple[int, int]
"""The index of a page, and the number of a segment within it."""


class _Encoded(NamedTuple):
    """A segment that has been read from the file, and not yet decoded."""

    page: Page
    data: bytes
    number: int


_Fetched = tuple[int, np.ndarray | _Encoded | None]
"""A segment's first row in its page, with its cached samples, its bytes, or None if a sparse file leaves it out."""


class Planes:
    """Reads rectangles from TIFF pages of one shape and type.

    Regions are read from the top down and overlap by a halo. So the rows of a decoded segment that the next region
    will need are cached, which saves decoding it twice.
    """

    def __init__(
        self, path: Path, file: BinaryIO, file_size: int, pages: list[Page], threads: int | None, nodata: float = 0
    ) -> None:
        """Check that `pages` lie within the file. `nodata` fills the segments that a sparse file leaves out."""
        self._file = file
        self._pages = pages
        self._threads = threads
        first = pages[0].keyframe
        self._shape = (first.imagelength, first.imagewidth, first.samplesperpixel)
        self.dtype = native_dtype(stored_type(first))
        self._fill_value = _fill_value(nodata, self.dtype)
        self._flat_arrays = [self._check_and_locate(path, page, file_size) for page in pages]

        self._cache: dict[_SegmentKey, tuple[int, np.ndarray]] = {}
        """The first row that is kept of each segment, and its samples from there on. The oldest entry is first."""
        self._cached_bytes = 0
        segment_height = min(segment_shape(first)[0], first.imagelength)
        row_bytes = math.prod(self._shape[1:]) * self.dtype.itemsize
        self._cache_capacity = max(CACHE_BYTES, (segment_height * 9 // 8 + OVERLAP_ROWS) * row_bytes)
        self._page_fits_cache = first.imagelength * row_bytes <= CACHE_BYTES

    def extend_first_page(self, plane_count: int, file_size: int) -> None:
        """Take `plane_count` planes to lie end to end from the only page's samples, as ImageJ writes beyond 4 GB."""
        first = self._flat_arrays[0]
        if first is None:
            raise Damaged(f"it claims {plane_count} planes but holds one")
        check_claimed_size((plane_count, *self._shape[:2]), plane_count * first.nbytes, file_size - first.offset)
        self._flat_arrays = [first._replace(offset=first.offset + index * first.nbytes) for index in range(plane_count)]

    def read(self, index: int, rows: slice, columns: slice) -> np.ndarray:
        """Read a rectangle of the page with this index, as an array of (rows, columns, samples)."""
        if flat_array := self._flat_arrays[index]:
            return flat_array.read(self._file, (rows, columns))
        page = self._pages[index].keyframe
        height, width = segment_shape(page)
        segments_down, segments_across = _segment_counts(page)
        depth = interleaved_samples(page)

        # The order is column by column, so that each tile of the last region is let go before another is decoded.
        places = list(itertools.product(range(separate_bands(page)), _touched(columns, width), _touched(rows, height)))
        keys = [(index, (band * segments_down + y) * segments_across + x) for band, x, y in places]
        fetched = (self._fetch(key, y * height, rows.start) for key, (_, _, y) in zip(keys, places, strict=True))
        segments = map_segments(_decode_fetched, fetched, self._threads, height * width * depth * self.dtype.itemsize)

        result = np.empty((*extent((rows, columns)), self._shape[2]), self.dtype)
        next_needed_row = 0 if self._page_fits_cache else rows.stop - OVERLAP_ROWS
        for key, (band, x, y), (first_row, segment) in zip(keys, places, segments, strict=True):
            top, bottom = max(rows.start, first_row), min(rows.stop, (y + 1) * height)
            left, right = max(columns.start, x * width), min(columns.stop, (x + 1) * width)
            target = result[top - rows.start : bottom - rows.start, left - columns.start : right - columns.start]
            if segment is None:
                target[..., band : band + depth] = self._fill_value
                continue
            overlap = segment[top - first_row : bottom - first_row, left - x * width : right - x * width]
            target[..., band : band + depth] = overlap
            self._add_to_cache(key, first_row, segment, next_needed_row)
        return result

    def _fetch(self, key: _SegmentKey, top_row: int, first_needed_row: int) -> _Fetched:
        """Take the segment that starts at `top_row` from the cache, if that has the rows needed, or else read it."""
        if key in self._cache:
            first_row, segment = self._cache.pop(key)
            self._cached_bytes -= segment.nbytes
            if first_row <= max(top_row, first_needed_row):
                return first_row, segment
        index, number = key
        page = self._pages[index]
        if not page.databytecounts[number]:
            return top_row, None
        self._file.seek(page.dataoffsets[number])
        return top_row, _Encoded(page, self._file.read(page.databytecounts[number]), number)

    def _add_to_cache(self, key: _SegmentKey, first_row: int, segment: np.ndarray, next_needed_row: int) -> None:
        """Cache a segment that starts at `first_row` if it reaches `next_needed_row`, and evict the oldest to fit."""
        unneeded_rows = next_needed_row - first_row
        if unneeded_rows >= len(segment):
            return
        is_worth_trimming = unneeded_rows >= len(segment) // 4 > 0 and segment.nbytes <= CACHE_BYTES
        if is_worth_trimming:
            first_row = next_needed_row
            segment = segment[unneeded_rows:].copy()
        self._cache[key] = first_row, segment
        self._cached_bytes += segment.nbytes
        while self._cached_bytes > self._cache_capacity and len(self._cache) > 1:
            _, evicted = self._cache.pop(next(iter(self._cache)))
            self._cached_bytes -= evicted.nbytes

    def _check_and_locate(self, path: Path, page: Page, file_size: int) -> FlatArray | None:
        """Check that a page can be read. Return its place if it is one plain array, or None if it needs decoding."""
        _check_segments(page, file_size)
        keyframe = page.keyframe
        if _is_contiguous_and_unencoded(page):
            axis_order = (2, 0, 1) if separate_bands(keyframe) > 1 else None
            array = FlatArray(page.dataoffsets[0], self._shape, stored_type(keyframe), axis_order)
            stored_bytes = sum(page.databytecounts)
            check_claimed_size(self._shape[:2], array.nbytes, stored_bytes)
            if len(page.databytecounts) == 1 or stored_bytes == array.nbytes:  # Otherwise the strips are padded.
                return array
        check_fits_in_memory(path, segment_shape(keyframe), interleaved_samples(keyframe) * self.dtype.itemsize)
        return None


def _fill_value(nodata: float, dtype: np.dtype) -> float:
    """Return `nodata` as a sample of `dtype`. If no sample can equal it, return 0 for integers and NaN for floats."""
    if as_samples := nodata_markers([nodata], dtype):
        return as_samples[0]
    return 0 if dtype.kind in "iu" else np.nan


def _segment_counts(page: Page) -> tuple[int, int]:
    """Return how many segments cover a page from top to bottom, and from left to right."""
    height, width = segment_shape(page)
    return math.ceil(page.imagelength / height), math.ceil(page.imagewidth / width)


def _check_segments(page: Page, file_size: int) -> None:
    """Raise `Damaged` unless a page lists enough strips or tiles, and each lies within the file."""
    keyframe = page.keyframe
    offsets, lengths = page.dataoffsets, page.databytecounts
    if min(len(offsets), len(lengths)) < separate_bands(keyframe) * math.prod(_segment_counts(keyframe)):
        raise Damaged(f"{keyframe.imagelength}x{keyframe.imagewidth} pixels need more strips or tiles than it has")
    if max(map(sum, zip(offsets, lengths, strict=False))) > file_size:
        raise Damaged("it ends before its last strip or tile")
    if any(length and not offset for offset, length in zip(offsets, lengths, strict=False)):
        raise Damaged("a strip or tile has no place in it")


def _is_contiguous_and_unencoded(page: Page) -> bool:
    """Return whether a page is strips that lie end to end, of samples that need no decoding or unpacking."""
    keyframe = page.keyframe
    offsets, lengths = page.dataoffsets, page.databytecounts
    is_unencoded = keyframe.compression == keyframe.predictor == keyframe.fillorder == 1 and not keyframe.is_subsampled
    fills_bytes = keyframe.bitspersample == 8 * stored_type(keyframe).itemsize
    is_contiguous = all(
        offset + length == next_offset
        for offset, length, next_offset in zip(offsets, lengths, offsets[1:], strict=False)
    )
    return is_unencoded and fills_bytes and is_contiguous and all(lengths) and not keyframe.is_tiled


def _decode_fetched(fetched: _Fetched) -> tuple[int, np.ndarray | None]:
    """Decode a fetched segment if it is still bytes. Return its first row, with its samples or None."""
    first_row, segment = fetched
    if isinstance(segment, _Encoded):
        return first_row, decode(segment.page, segment.data, segment.number)
    return first_row, segment


def _touched(span: slice, segment_length: int) -> range:
    """Return the indices, along one axis, of the segments that a span of rows or columns touches."""
    return range(span.start // segment_length, math.ceil(span.stop / segment_length))
