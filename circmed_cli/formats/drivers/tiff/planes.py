"""Reading part of a TIFF page, by decoding only the strips or tiles that it touches."""

import itertools
import math
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from ....samples import extent
from ....samples.missing import markers
from ...raster.binary_array import FlatArray, native
from ...read_errors import Damaged, check_fits, check_holds
from .decoding import decode, in_threads, segment_shape, stored_type

CACHE_BYTES = 32 << 20
OVERLAP_ROWS = 64
"""How far the next region is expected to reach back into this one."""

_Fetched = tuple[int, np.ndarray | tuple[Any, bytes, int] | None]
"""A segment's first row, and its samples, or what `decode` takes, or nothing if the file leaves it out."""


class Planes:
    """Pages of one shape and type. `nodata` fills the segments that a sparse file leaves out."""

    def __init__(
        self, path: Path, file: BinaryIO, size: int, pages: list[Any], threads: int | None, nodata: float = 0
    ) -> None:
        self._file, self._pages, self._threads = file, pages, threads
        first = pages[0].keyframe
        self._shape = (first.imagelength, first.imagewidth, first.samplesperpixel)
        self.dtype = native(stored_type(first))
        self._nodata = [*markers([nodata], self.dtype), 0 if self.dtype.kind in "iu" else np.nan][0]
        self._cache: dict[tuple[int, int], tuple[int, np.ndarray]] = {}
        self._cached_bytes = 0
        self._arrays = [self._locate(path, page, size) for page in pages]
        height = min(segment_shape(first)[0], first.imagelength)
        row_bytes = math.prod(self._shape[1:]) * self.dtype.itemsize
        self._capacity = max(CACHE_BYTES, (height * 9 // 8 + OVERLAP_ROWS) * row_bytes)
        self._large = first.imagelength * row_bytes > CACHE_BYTES

    def repeat(self, count: int, size: int) -> None:
        """Take `count` planes to follow each other behind the one page, as ImageJ does beyond 4 GB."""
        first = self._arrays[0]
        if first is None:
            raise Damaged(f"it claims {count} planes but holds one")
        check_holds((count, *self._shape[:2]), count * first.nbytes, size - first.offset)
        self._arrays = [first._replace(offset=first.offset + index * first.nbytes) for index in range(count)]

    def read(self, index: int, rows: slice, columns: slice) -> np.ndarray:
        """Part of one page, as (rows, columns, samples)."""
        if array := self._arrays[index]:
            return array.read(self._file, (rows, columns))
        page = self._pages[index].keyframe
        height, width = segment_shape(page)
        down, across = math.ceil(page.imagelength / height), math.ceil(page.imagewidth / width)
        layers, *_, depth = page.shaped
        out = np.empty((*extent((rows, columns)), self._shape[2]), self.dtype)
        # Column by column, so that each tile of the last region is let go before another is decoded.
        places = list(itertools.product(range(layers), _touched(columns, width), _touched(rows, height)))
        keys = [(index, (layer * down + y) * across + x) for layer, x, y in places]
        fetched = (self._fetch(key, y * height, rows.start) for key, (_, _, y) in zip(keys, places, strict=True))
        segments = in_threads(_decoded, fetched, self._threads, height * width * depth * self.dtype.itemsize)
        for key, (layer, x, y), (first_row, segment) in zip(keys, places, segments, strict=True):
            top, bottom = max(rows.start, first_row), min(rows.stop, (y + 1) * height)
            left, right = max(columns.start, x * width), min(columns.stop, (x + 1) * width)
            part = out[top - rows.start : bottom - rows.start, left - columns.start : right - columns.start]
            if segment is None:
                part[..., layer : layer + depth] = self._nodata
                continue
            inside = segment[top - first_row : bottom - first_row, left - x * width : right - x * width]
            part[..., layer : layer + depth] = inside
            self._keep(key, first_row, segment, rows.stop - OVERLAP_ROWS if self._large else 0)
        return out

    def _fetch(self, key: tuple[int, int], top: int, needed_from: int) -> _Fetched:
        """From the cache if that reaches up far enough."""
        if key in self._cache:
            first_row, segment = self._cache.pop(key)
            self._cached_bytes -= segment.nbytes
            if first_row <= max(top, needed_from):
                return first_row, segment
        page, number = self._pages[key[0]], key[1]
        if not page.databytecounts[number]:
            return top, None
        self._file.seek(page.dataoffsets[number])
        return top, (page, self._file.read(page.databytecounts[number]), number)

    def _keep(self, key: tuple[int, int], first_row: int, segment: np.ndarray, needed_from: int) -> None:
        """Cache what the next region will need of a segment."""
        passed = needed_from - first_row
        if passed >= len(segment):
            return
        if passed >= len(segment) // 4 > 0 and segment.nbytes <= CACHE_BYTES:
            first_row, segment = needed_from, segment[passed:].copy()
        self._cache[key] = first_row, segment
        self._cached_bytes += segment.nbytes
        while self._cached_bytes > self._capacity and len(self._cache) > 1:
            self._cached_bytes -= self._cache.pop(next(iter(self._cache)))[1].nbytes

    def _locate(self, path: Path, page: Any, size: int) -> FlatArray | None:
        """Check that a page lies within the file, and say where if it is one plain array."""
        key, offsets, counts = page.keyframe, page.dataoffsets, page.databytecounts
        height, width = segment_shape(key)
        segments = key.shaped[0] * math.ceil(key.imagelength / height) * math.ceil(key.imagewidth / width)
        if min(len(offsets), len(counts)) < segments:
            raise Damaged(f"{key.imagelength}x{key.imagewidth} pixels need more strips or tiles than it has")
        if max(map(sum, zip(offsets, counts, strict=False))) > size:
            raise Damaged("it ends before its last strip or tile")
        if any(count and not offset for offset, count in zip(offsets, counts, strict=False)):
            raise Damaged("a strip or tile has no place in it")
        stored = stored_type(key)
        plain = key.compression == key.predictor == key.fillorder == 1 and not key.is_subsampled
        unbroken = all(a + n == b for a, n, b in zip(offsets, counts, offsets[1:], strict=False))
        whole_bytes = key.bitspersample == 8 * stored.itemsize
        if plain and whole_bytes and unbroken and all(counts) and not key.is_tiled:
            array = FlatArray(offsets[0], self._shape, stored, (2, 0, 1) if key.shaped[0] > 1 else None)
            check_holds(self._shape[:2], array.nbytes, sum(counts))
            if len(counts) == 1 or sum(counts) == array.nbytes:  # Otherwise the strips are padded.
                return array
        check_fits(path, (height, width), key.shaped[4] * self.dtype.itemsize)
        return None


def _decoded(fetched: _Fetched) -> tuple[int, np.ndarray | None]:
    first_row, segment = fetched
    return first_row, decode(*segment) if isinstance(segment, tuple) else segment


def _touched(part: slice, step: int) -> range:
    return range(part.start // step, math.ceil(part.stop / step))
