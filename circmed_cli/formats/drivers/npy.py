"""NumPy's .npy, the file of one bare array, in which Python programs of every field pass data on."""

from typing import IO, BinaryIO

import numpy as np
from numpy.lib import format as npy

from ...errors import CircmedError, Damaged
from ...samples import Region
from ...samples.stored_types import native_dtype, to_stored
from ..raster.base import MOST_CHANNELS, FileRaster, Pixels, Raster
from ..raster.binary_array import FlatArray, as_bytes
from ..raster.output import Driver, FormatCapabilities, Output, into_file
from ..read_errors import hide_library_warnings


class Reader(FileRaster):
    """The array in a .npy file.

    If it has three axes or more, a last axis of up to `MOST_CHANNELS` is taken as channels, unless a volume is
    expected.
    """

    format = "npy"

    def _read_header(self) -> None:
        shape, is_fortran_order, stored = read_header(self._file)
        if stored.kind not in "biufc" or stored.char in "gG":
            contents = "pickled objects" if stored.hasobject else f"values of type {stored}"
            raise CircmedError(f"{self.path} holds {contents}. Save it as an array of integers or floats.")
        axis_order = tuple(reversed(range(len(shape)))) if is_fortran_order else None
        self.array = FlatArray(self._file.tell(), shape, stored, axis_order)
        self.array.check_within(self._size)
        self.shape = shape
        self.dtype = native_dtype(stored)
        self.levels = 2 if stored.kind == "b" else None
        if len(shape) >= 3 and 1 <= shape[-1] <= MOST_CHANNELS and not self.options.expects_volume:
            self._take_last_axis_as_channels()
        self.max_window_ndim = min(len(self.shape), 3)

    def _take_last_axis_as_channels(self) -> None:
        count = self.shape[-1]
        self.shape = self.shape[:-1]
        may_be_colour = _is_picture_type(self.dtype) and not self.levels
        self._set_channels(count, colour=may_be_colour, alpha=may_be_colour and count == 4)

    def _read_pixels(self, region: Region) -> Pixels:
        samples = self.array.read(self._file, region)
        return self._split_alpha(samples) if samples.ndim > len(region) else Pixels(samples)


def read_header(file: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype]:
    """Read the header of a .npy file. Return the array's shape, whether it is in Fortran order, and its type."""
    version = npy.read_magic(file)
    if version not in ((1, 0), (2, 0), (3, 0)):
        raise Damaged(f"there is no version {version[0]}.{version[1]} of the format")
    parse = npy.read_array_header_1_0 if version == (1, 0) else npy.read_array_header_2_0
    with hide_library_warnings():  # The header is parsed as Python, which may warn.
        return parse(file)


def capabilities(source: Raster) -> FormatCapabilities:
    """Declare that a .npy output keeps alpha only for 8-bit or 16-bit colour, where it is read back as alpha."""
    return FormatCapabilities(alpha=source.content == "colour" and _is_picture_type(source.dtype))


def check(output: Output) -> None:
    """Accept any output, since the format holds every shape and type."""


def write(file: BinaryIO, output: Output) -> None:
    """Write the output as a .npy file in C order. A filtered .npy input keeps its shape and its stored type."""
    source = output.source_raster
    if isinstance(source, Reader) and output.is_filtered:
        shape = source.array.shape
        stored = source.array.dtype
    else:
        shape = (*output.shape, output.samples_per_pixel) if output.samples_per_pixel > 1 else output.shape
        stored = output.dtype
    npy.write_array_header_1_0(file, {"descr": stored.str, "fortran_order": False, "shape": shape})
    for region, pixels in output.in_order():
        file.write(as_bytes(to_stored(pixels.interleaved(len(region)), stored)))


def _is_picture_type(dtype: np.dtype) -> bool:
    return dtype in (np.uint8, np.uint16)


DRIVER: Driver = Driver(open=Reader.open, capabilities=capabilities, check=check, write=into_file(write))
