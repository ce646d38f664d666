"""Middlebury's .flo files: "PIEH", the width, the height, then (u, v) pairs of little-endian floats."""

import struct
from typing import BinaryIO

import numpy as np

from ...errors import CircmedError
from ...samples import Region
from ..raster.base import FileRaster, Pixels, Raster
from ..raster.binary_array import FlatArray, as_bytes, to_stored
from ..raster.output import Driver, FormatCapabilities, Output, into_file
from ..read_errors import Damaged

_HEADER = struct.Struct("<4sii")
_STORED = np.dtype("<f4")
_UNKNOWN = 1e10


class Reader(FileRaster):
    format = "flo"

    def _read_header(self) -> None:
        if self._size < _HEADER.size:
            raise Damaged("it ends inside its header")
        _, width, height = _HEADER.unpack(self._file.read(_HEADER.size))
        self.shape, self.dtype = (height, width), np.dtype(np.float32)
        self._array = FlatArray(_HEADER.size, (height, width, 2), _STORED)
        if min(self.shape) < 1 or _HEADER.size + self._array.nbytes != self._size:
            raise CircmedError(
                f"{self.path} is damaged or cut short: its header claims {height}x{width} vectors, "
                f"which does not fit its length of {self._size:,} bytes."
            )
        self._set_samples(2)

    def _read_pixels(self, region: Region) -> Pixels:
        return Pixels(self._array.read(self._file, region))


def holds(like: Raster) -> FormatCapabilities:
    return FormatCapabilities(unknown=_UNKNOWN)


def check(output: Output) -> None:
    if output.content != "flow" or output.dtype not in (np.float32, np.float64):
        output.refuse("a flow file holds two floats for each pixel, and the result is not such a field")
    output.require_plane("a flow file")


def write(file: BinaryIO, output: Output) -> None:
    file.write(_HEADER.pack(b"PIEH", *reversed(output.shape)))
    for _, (values, _, _) in output.in_order():
        if not isinstance(output.source_raster, Reader):  # Many readers know only the marker, and not NaN.
            values = np.where(np.isnan(values).any(axis=-1, keepdims=True), _UNKNOWN, values)
        file.write(as_bytes(to_stored(values, _STORED)))


DRIVER: Driver = Driver(Reader.open, holds, check, into_file(write))
