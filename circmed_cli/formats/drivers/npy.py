"""NumPy's .npy files."""

from typing import IO, BinaryIO

import numpy as np
from numpy.lib import format as npy

from ...errors import CircmedError
from ...samples import Region
from ..raster.base import MOST_CHANNELS, FileRaster, Pixels, Raster
from ..raster.binary_array import FlatArray, as_bytes, native, to_stored
from ..raster.output import Driver, FormatCapabilities, Output, into_file
from ..read_errors import Damaged, quietly


class Reader(FileRaster):
    format = "npy"

    def _read_header(self) -> None:
        shape, fortran, stored = read_header(self._file)
        if stored.kind not in "biufc" or stored.char in "gG":
            kind = "pickled objects" if stored.hasobject else f"values of type {stored}"
            raise CircmedError(f"{self.path} holds {kind}. Save it as an array of integers or floats.")
        order = tuple(reversed(range(len(shape)))) if fortran else None
        self.array = FlatArray(self._file.tell(), shape, stored, order)
        self.array.check_within(self._size)
        self.shape, self.dtype = shape, native(stored)
        self.levels = 2 if stored.kind == "b" else None
        if len(shape) >= 3 and 1 <= shape[-1] <= MOST_CHANNELS and not self.options.expects_volume:
            self.shape = shape[:-1]
            colour = _is_colour(self.dtype) and not self.levels
            self._set_samples(shape[-1], colour=colour, alpha=colour and shape[-1] == 4)
        self.spatial = min(len(self.shape), 3)

    def _read_pixels(self, region: Region) -> Pixels:
        samples = self.array.read(self._file, region)
        return self._split(samples) if samples.ndim > len(region) else Pixels(samples)


def read_header(file: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype]:
    """The shape, whether the order is Fortran's, and the type."""
    version = npy.read_magic(file)
    if version not in ((1, 0), (2, 0), (3, 0)):
        raise Damaged(f"there is no version {version[0]}.{version[1]} of the format")
    parse = npy.read_array_header_1_0 if version == (1, 0) else npy.read_array_header_2_0
    with quietly():  # The header is parsed as Python, which may warn.
        return parse(file)


def holds(like: Raster) -> FormatCapabilities:
    return FormatCapabilities(alpha=like.content == "colour" and _is_colour(like.dtype))


def check(output: Output) -> None:
    """The format holds every shape and type."""


def write(file: BinaryIO, output: Output) -> None:
    shape, stored = output.shape + (output.samples,) * (output.samples > 1), output.dtype
    if isinstance(output.source_raster, Reader) and output.filtered:
        shape, stored = output.source_raster.array.shape, output.source_raster.array.dtype
    npy.write_array_header_1_0(file, {"descr": stored.str, "fortran_order": False, "shape": shape})
    for region, pixels in output.in_order():
        file.write(as_bytes(to_stored(pixels.interleaved(len(region)), stored)))


def _is_colour(dtype: np.dtype) -> bool:
    return dtype in (np.uint8, np.uint16)


DRIVER: Driver = Driver(Reader.open, holds, check, into_file(write))
