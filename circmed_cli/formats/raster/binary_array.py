"""Arrays that lie uncompressed in a file. No memory map is used, because one swells the process."""

import itertools
import math
from collections.abc import Iterator
from typing import BinaryIO, NamedTuple

import numpy as np

from ...samples import Region, extent, full_region
from ..read_errors import Damaged, check_holds


def complex_integer(part: str) -> np.dtype:
    """Radar's pairs of integers, which numpy has no type for."""
    return np.dtype([("real", part), ("imag", part)])


def native(stored: np.dtype) -> np.dtype:
    """The type in which samples of a stored type are handed out."""
    if stored.names:
        return np.result_type(stored[0], np.complex64)
    return np.dtype(np.uint8) if stored.kind == "b" else stored.newbyteorder("=")


def from_stored(samples: np.ndarray) -> np.ndarray:
    if not samples.dtype.names:
        return samples.astype(native(samples.dtype), copy=False)
    values = np.empty(samples.shape, native(samples.dtype))
    values.real, values.imag = (samples[name] for name in samples.dtype.names)
    return values


def to_stored(values: np.ndarray, stored: np.dtype) -> np.ndarray:
    """A C-contiguous array of the stored type."""
    if not stored.names:
        return np.ascontiguousarray(values, stored)
    # A turned sample may no longer fit. Shrinking it keeps its phase, where clipping would not.
    bounds = np.finfo(stored[0]) if stored[0].kind == "f" else np.iinfo(stored[0])
    parts = np.stack([values.real, values.imag], dtype=np.float64)
    parts /= np.fmax(np.maximum(parts / bounds.max, parts / bounds.min).max(axis=0), 1)
    samples = np.empty(values.shape, stored)
    samples[stored.names[0]], samples[stored.names[1]] = parts if stored[0].kind == "f" else np.rint(parts)
    return samples


def as_bytes(samples: np.ndarray) -> memoryview:
    """The memory of a C-contiguous array."""
    return samples.reshape(-1).view(np.uint8).data


def pack_bits(rows: np.ndarray, bits: int) -> np.ndarray:
    """Pack the unsigned samples of each row at `bits` apiece, high bit first, padded to whole bytes."""
    wide = np.ascontiguousarray(rows, rows.dtype.newbyteorder(">"))
    spread = np.unpackbits(wide[..., None].view(np.uint8), axis=-1)[..., -bits:]
    return np.packbits(spread.reshape(len(rows), -1), axis=-1)


class FlatArray(NamedTuple):
    """Where an array lies in a file. A region may leave out trailing axes, which are then taken whole."""

    offset: int
    shape: tuple[int, ...]
    dtype: np.dtype
    order: tuple[int, ...] | None = None
    """The axes from the slowest in the file to the fastest, unless that is their own order."""

    @property
    def nbytes(self) -> int:
        return math.prod(self.shape) * self.dtype.itemsize

    @property
    def strides(self) -> tuple[int, ...]:
        """The bytes from one sample to the next along each axis."""
        faster = [self._axes[self._axes.index(axis) + 1 :] for axis in range(len(self.shape))]
        return tuple(math.prod(self.shape[axis] for axis in axes) * self.dtype.itemsize for axes in faster)

    def check_within(self, file_size: int) -> None:
        claimed = [length for length in self.shape if length != 1]
        check_holds(claimed or [1], self.nbytes, file_size - self.offset)

    def read(self, file: BinaryIO, region: Region) -> np.ndarray:
        region = self._in_file_order(region)
        samples = np.empty(extent(region), self.dtype)
        for run in self._runs(file, region, samples):
            if file.readinto(run) != len(run):  # type: ignore[attr-defined]
                raise Damaged("it ends before its last sample")
        return from_stored(samples).transpose(np.argsort(self._axes))

    def write(self, file: BinaryIO, region: Region, values: np.ndarray) -> None:
        samples = to_stored(values.transpose(self._axes), self.dtype)
        for run in self._runs(file, self._in_file_order(region), samples):
            file.write(run)

    @property
    def _axes(self) -> tuple[int, ...]:
        return self.order or tuple(range(len(self.shape)))

    def _in_file_order(self, region: Region) -> Region:
        region += full_region(self.shape[len(region) :])
        return tuple(region[axis] for axis in self._axes)

    def _runs(self, file: BinaryIO, region: Region, samples: np.ndarray) -> Iterator[memoryview]:
        """Seek to each unbroken stretch of a region, and give the part of `samples` that belongs there."""
        shape = [self.shape[axis] for axis in self._axes]
        strides = [math.prod(shape[axis + 1 :]) * self.dtype.itemsize for axis in range(len(shape))]
        cut = max((axis for axis, length in enumerate(shape) if samples.shape[axis] < length), default=0)
        start = self.offset + region[cut].start * strides[cut]
        length = samples.shape[cut] * strides[cut]
        steps = [range(r.start * s, r.stop * s, s) for r, s in zip(region[:cut], strides, strict=False)]
        memory = as_bytes(samples)
        for index, offsets in enumerate(itertools.product(*steps)):
            file.seek(start + sum(offsets))
            yield memory[index * length : (index + 1) * length]
