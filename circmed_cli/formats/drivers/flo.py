"""Middlebury's .flo, the usual file for optical flow in computer vision and in benchmarks such as MPI Sintel.

A file is the letters "PIEH", the width, the height, and then a (u, v) pair of little-endian floats for each pixel.
"""

import struct
from typing import BinaryIO

import numpy as np

from ...errors import CircmedError, Damaged
from ...samples import Region
from ...samples.stored_types import to_stored
from ..raster.base import FileRaster, Pixels, Raster
from ..raster.binary_array import FlatArray, as_bytes
from ..raster.output import Driver, FormatCapabilities, Output, into_file

_HEADER = struct.Struct("<4sii")
_STORED_TYPE = np.dtype("<f4")
_UNKNOWN = 1e10
"""The value that the format gives to both components of a missing vector."""


class Reader(FileRaster):
    """A field of flow vectors in a .flo file, read a region at a time."""

    format = "flo"

    def _read_header(self) -> None:
        if self._size < _HEADER.size:
            raise Damaged("it ends inside its header")
        _, width, height = _HEADER.unpack(self._file.read(_HEADER.size))
        self.shape = (height, width)
        self.dtype = np.dtype(np.float32)
        self._array = FlatArray(_HEADER.size, (height, width, 2), _STORED_TYPE)
        if min(self.shape) < 1 or _HEADER.size + self._array.nbytes != self._size:
            raise CircmedError(
                f"{self.path} is damaged or cut short: its header claims {height}x{width} vectors, "
                f"which does not fit its length of {self._size:,} bytes."
            )
        self._set_channels(2)

    def _read_pixels(self, region: Region) -> Pixels:
        return Pixels(self._array.read(self._file, region))


def capabilities(source: Raster) -> FormatCapabilities:
    """Declare that a .flo file marks a missing vector with a huge value."""
    return FormatCapabilities(missing_float=_UNKNOWN)


def check(output: Output) -> None:
    """Refuse an output that is not one plane of vectors with two float components."""
    if output.content != "flow" or output.dtype not in (np.float32, np.float64):
        output.refuse("a flow file holds two floats for each pixel, and the result is not such a field")
    output.require_plane("a flow file")


def write(file: BinaryIO, output: Output) -> None:
    """Write the output as a .flo file, a region at a time."""
    height, width = output.shape
    file.write(_HEADER.pack(b"PIEH", width, height))
    for _, pixels in output.in_order():
        values = pixels.values
        if not isinstance(output.source_raster, Reader):  # Many programs know only the format's marker, and not NaN.
            values = np.where(np.isnan(values).any(axis=-1, keepdims=True), _UNKNOWN, values)
        file.write(as_bytes(to_stored(values, _STORED_TYPE)))


DRIVER: Driver = Driver(open=Reader.open, capabilities=capabilities, check=check, write=into_file(write))
