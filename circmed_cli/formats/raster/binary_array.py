"""Reading and writing arrays that lie uncompressed in a file. No memory map is used, because one swells the process."""

import itertools
import math
from collections.abc import Iterator
from typing import BinaryIO, NamedTuple

import numpy as np

from ...errors import Damaged
from ...samples import Region, extent, full_region
from ...samples.stored_types import from_stored, to_stored
from ..read_errors import check_claimed_size


def as_bytes(samples: np.ndarray) -> memoryview:
    """Return the memory of a C-contiguous array as bytes, without copying it."""
    return samples.reshape(-1).view(np.uint8).data


def pack_bits(rows: np.ndarray, bits: int) -> np.ndarray:
    """Pack the unsigned samples of each row at `bits` apiece, high bit first, and pad each row to whole bytes."""
    big_endian = np.ascontiguousarray(rows, rows.dtype.newbyteorder(">"))
    low_bits = np.unpackbits(big_endian[..., None].view(np.uint8), axis=-1)[..., -bits:]
    return np.packbits(low_bits.reshape(len(rows), -1), axis=-1)


class FlatArray(NamedTuple):
    """The place of an uncompressed array in a file, through which its regions are read and written.

    A region may leave out trailing axes, which are then taken whole.
    """

    offset: int
    """The position of the first sample in the file, in bytes."""
    shape: tuple[int, ...]
    dtype: np.dtype
    """The type of the samples in the file, with its byte order."""
    order: tuple[int, ...] | None = None
    """The axes from the slowest in the file to the fastest, or None for the order of `shape`."""

    @property
    def nbytes(self) -> int:
        return math.prod(self.shape) * self.dtype.itemsize

    @property
    def strides(self) -> tuple[int, ...]:
        """The bytes from one sample to the next along each axis of `shape`."""
        stride_of_axis = dict(zip(self._file_axes, self._file_strides, strict=True))
        return tuple(stride_of_axis[axis] for axis in range(len(self.shape)))

    def check_within(self, file_size: int) -> None:
        """Raise Damaged if the array would end beyond a file of this many bytes."""
        claimed_shape = [length for length in self.shape if length != 1] or [1]
        check_claimed_size(claimed_shape, self.nbytes, file_size - self.offset)

    def read(self, file: BinaryIO, region: Region) -> np.ndarray:
        """Read a region of the array, and return it in native byte order, with its axes as in `shape`."""
        file_region = self._in_file_order(region)
        samples = np.empty(extent(file_region), self.dtype)
        for run in self._seek_runs(file, file_region, samples):
            if file.readinto(run) != len(run):  # type: ignore[attr-defined]
                raise Damaged("it ends before its last sample")
        return from_stored(samples).transpose(np.argsort(self._file_axes))

    def write(self, file: BinaryIO, region: Region, values: np.ndarray) -> None:
        """Write `values`, whose axes are as in `shape`, to a region of the array."""
        samples = to_stored(values.transpose(self._file_axes), self.dtype)
        for run in self._seek_runs(file, self._in_file_order(region), samples):
            file.write(run)

    @property
    def _file_axes(self) -> tuple[int, ...]:
        """The axes from the slowest in the file to the fastest."""
        return self.order or tuple(range(len(self.shape)))

    @property
    def _file_shape(self) -> list[int]:
        """The lengths of the axes, from the slowest in the file to the fastest."""
        return [self.shape[axis] for axis in self._file_axes]

    @property
    def _file_strides(self) -> list[int]:
        """The bytes from one sample to the next along each axis, from the slowest in the file to the fastest."""
        shape = self._file_shape
        return [math.prod(shape[axis + 1 :]) * self.dtype.itemsize for axis in range(len(shape))]

    def _in_file_order(self, region: Region) -> Region:
        """Complete a region with any trailing axes, and order its axes as the file does."""
        region += full_region(self.shape[len(region) :])
        return tuple(region[axis] for axis in self._file_axes)

    def _seek_runs(self, file: BinaryIO, region: Region, samples: np.ndarray) -> Iterator[memoryview]:
        """Seek to each contiguous run of a region in the file, and yield the bytes of `samples` that belong there.

        The axes of `region` and of `samples` are in the file's order.
        """
        strides = self._file_strides
        partial_axes = [axis for axis, length in enumerate(self._file_shape) if samples.shape[axis] < length]
        run_axis = max(partial_axes, default=0)  # Every faster axis is taken whole.
        start = self.offset + region[run_axis].start * strides[run_axis]
        run_bytes = samples.shape[run_axis] * strides[run_axis]
        offsets_by_axis = [
            range(span.start * stride, span.stop * stride, stride)
            for span, stride in zip(region[:run_axis], strides, strict=False)
        ]
        memory = as_bytes(samples)
        for index, offsets in enumerate(itertools.product(*offsets_by_axis)):
            file.seek(start + sum(offsets))
            yield memory[index * run_bytes : (index + 1) * run_bytes]
