"""Reading regions with a halo from large chunks, which can only be decoded whole.

A halo needs a sliver of each of the eight chunks round a region. Keeping those chunks would take too much memory, and
decoding them for every neighbour nine times as long. So only the strips along their edges are kept, and a chunk is
usually decoded twice.
"""

import itertools
import math
from collections import OrderedDict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...conventions.variable import Variable
from ...samples import Region, extent
from ...samples.regions import relative_to

CHUNK_CACHE_BYTES = 16 << 20
"""The size of the library's cache of chunks, which is enough where they are small."""

_LEAST_CHUNK_BYTES = 1 << 18
"""Chunks that are smaller than this are left to the library's cache."""
_MOST_BYTES = 48 << 20
"""The limit for the strips that are kept of one variable."""
_LEAST_THINNESS = 8
"""A part of a chunk counts as a strip only if the chunk is at least this many times as long."""


class _Strip(NamedTuple):
    """The samples along one edge of a chunk, and where they lie in the variable."""

    region: Region
    values: np.ndarray


class ChunkHaloCache:
    """A reader of one variable's regions, which keeps the edges of large chunks for later halos. Not thread-safe."""

    def __init__(self, variable: Variable) -> None:
        self._variable = variable
        self._strip_widths: dict[int, int] = {}
        """How far into a chunk the halos have reached so far, along each axis that has any."""
        self._strips: OrderedDict[tuple[int, ...], list[_Strip]] = OrderedDict()
        """The strips of each chunk, by the chunk's first index. The least recently used chunk comes first."""
        self._nbytes = 0

    def read(self, region: Region) -> np.ndarray:
        """Return the variable's stored numbers in a region that has a slice for every axis."""
        variable = self._variable
        if not variable.chunks or math.prod(variable.chunks) * variable.stored.itemsize < _LEAST_CHUNK_BYTES:
            return variable.read(region)
        values = np.empty(extent(region), variable.stored)
        pieces = [(chunk, _overlap(region, chunk)) for chunk in _chunks_under(region, variable.chunks, variable.shape)]
        for chunk, part in pieces:  # The strips are widened first, so that those cut below serve on every side.
            for axis in _thin_axes(part, chunk):
                self._strip_widths[axis] = max(self._strip_widths.get(axis, 0), extent(part)[axis])
        for chunk, part in pieces:
            if _thin_axes(part, chunk):
                values[relative_to(part, region)] = self._read_from_strips(chunk, part)
            else:
                values[relative_to(part, region)] = variable.read(part)
        return values

    def _read_from_strips(self, chunk: Region, part: Region) -> np.ndarray:
        """Return a thin `part` at an edge of a chunk. The chunk is decoded only if no strip of it has that part."""
        key = tuple(span.start for span in chunk)
        strips = self._remove(key)
        if not any(_contains(strip.region, part) for strip in strips):
            values = self._variable.read(chunk)
            strips = [_Strip(edge, values[relative_to(edge, chunk)].copy()) for edge in self._edges_of(chunk)]
        self._strips[key] = strips
        self._nbytes += sum(strip.values.nbytes for strip in strips)
        while self._nbytes > _MOST_BYTES:
            self._remove(next(iter(self._strips)))
        return next(strip.values[relative_to(part, strip.region)] for strip in strips if _contains(strip.region, part))

    def _remove(self, key: tuple[int, ...]) -> list[_Strip]:
        """Take a chunk's strips out of the cache, and return them. There are none if the chunk is not in it."""
        strips = self._strips.pop(key, [])
        self._nbytes -= sum(strip.values.nbytes for strip in strips)
        return strips

    def _edges_of(self, chunk: Region) -> list[Region]:
        """Return the regions to keep of a chunk: a strip at both ends of each axis that has halos."""
        edges = []
        for axis, width in self._strip_widths.items():
            start, stop = chunk[axis].start, chunk[axis].stop
            for span in (slice(start, min(start + width, stop)), slice(max(stop - width, start), stop)):
                edges.append((*chunk[:axis], span, *chunk[axis + 1 :]))
        return edges


def _chunks_under(region: Region, chunk_shape: Sequence[int], shape: Sequence[int]) -> Iterator[Region]:
    """Return every chunk that a region touches, in an array of this `shape`."""
    spans_by_axis = [
        [slice(start, min(start + step, length)) for start in range(span.start // step * step, span.stop, step)]
        for span, step, length in zip(region, chunk_shape, shape, strict=True)
    ]
    return itertools.product(*spans_by_axis)


def _overlap(first: Region, second: Region) -> Region:
    return tuple(slice(max(a.start, b.start), min(a.stop, b.stop)) for a, b in zip(first, second, strict=True))


def _thin_axes(part: Region, chunk: Region) -> list[int]:
    """Return the axes along which a part of a chunk is a thin strip at one of the chunk's ends."""
    axes = []
    for axis, (inner, outer) in enumerate(zip(part, chunk, strict=True)):
        is_at_end = inner.start == outer.start or inner.stop == outer.stop
        if is_at_end and _LEAST_THINNESS * (inner.stop - inner.start) <= outer.stop - outer.start:
            axes.append(axis)
    return axes


def _contains(outer: Region, inner: Region) -> bool:
    return all(a.start <= b.start and b.stop <= a.stop for a, b in zip(outer, inner, strict=True))
