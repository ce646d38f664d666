"""Reading regions with a halo from large chunks, which can only be decoded whole.

A halo needs a sliver of each of the eight chunks round a region. Keeping those chunks would take too much memory, and
decoding them for every neighbour nine times as long. So only their rims are kept, and each is usually decoded twice.
"""

import itertools
import math
from collections import OrderedDict

import numpy as np

from ...conventions.variable import Variable
from ...samples import Region, extent
from ...samples.regions import inside

CHUNK_CACHE_BYTES = 16 << 20
"""For the library's own cache, which serves small chunks."""

_LEAST_CHUNK_BYTES = 1 << 18
_MOST_BYTES = 48 << 20
_THIN = 8
"""A rim is at most this part of its chunk's length."""


class ChunkHaloCache:
    """For one thread at a time."""

    def __init__(self, variable: Variable) -> None:
        self._variable, self._nbytes = variable, 0
        self._widths: dict[int, int] = {}
        """How far into a chunk the halos have reached, along each axis that has any."""
        self._rims: OrderedDict[tuple[int, ...], list[tuple[Region, np.ndarray]]] = OrderedDict()

    def read(self, region: Region) -> np.ndarray:
        variable, chunks = self._variable, self._variable.chunks
        if not chunks or math.prod(chunks) * variable.stored.itemsize < _LEAST_CHUNK_BYTES:
            return variable.read(region)
        values, pieces = np.empty(extent(region), variable.stored), []
        starts = (range(own.start // step * step, own.stop, step) for own, step in zip(region, chunks, strict=True))
        for start in itertools.product(*starts):
            ends = map(min, np.add(start, chunks).tolist(), variable.shape)
            chunk = tuple(map(slice, start, ends))
            part = tuple(slice(max(a.start, b.start), min(a.stop, b.stop)) for a, b in zip(region, chunk, strict=True))
            pieces.append((start, chunk, part, self._note_width(chunk, part)))
        for start, chunk, part, is_rim in pieces:
            values[inside(part, region)] = self._from_rims(start, chunk, part) if is_rim else variable.read(part)
        return values

    def _note_width(self, chunk: Region, part: Region) -> bool:
        """Whether a part lies in a rim of its chunk."""
        axes = [
            axis
            for axis, (own, around) in enumerate(zip(part, chunk, strict=True))
            if (own.start == around.start or own.stop == around.stop)
            and _THIN * (own.stop - own.start) <= around.stop - around.start
        ]
        for axis in axes:
            self._widths[axis] = max(self._widths.get(axis, 0), extent(part)[axis])
        return bool(axes)

    def _from_rims(self, start: tuple[int, ...], chunk: Region, part: Region) -> np.ndarray:
        rims = self._take(start)
        if not any(_holds(rim, part) for rim, _ in rims):
            values = self._variable.read(chunk)
            rims = [(rim, values[inside(rim, chunk)].copy()) for rim in self._rims_of(chunk)]
        self._rims[start] = rims
        self._nbytes += sum(own.nbytes for _, own in rims)
        while self._nbytes > _MOST_BYTES:
            self._take(next(iter(self._rims)))
        return next(own[inside(part, rim)] for rim, own in rims if _holds(rim, part))

    def _take(self, start: tuple[int, ...]) -> list[tuple[Region, np.ndarray]]:
        rims = self._rims.pop(start, [])
        self._nbytes -= sum(own.nbytes for _, own in rims)
        return rims

    def _rims_of(self, chunk: Region) -> list[Region]:
        rims = []
        for axis, width in self._widths.items():
            start, stop = chunk[axis].start, chunk[axis].stop
            for end in (slice(start, min(start + width, stop)), slice(max(stop - width, start), stop)):
                rims.append((*chunk[:axis], end, *chunk[axis + 1 :]))
        return rims


def _holds(outer: Region, region: Region) -> bool:
    return all(around.start <= own.start and own.stop <= around.stop for own, around in zip(region, outer, strict=True))
