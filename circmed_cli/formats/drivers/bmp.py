"""BMP, through imageio."""

import struct
from typing import BinaryIO

import imageio.v3 as imageio
import numpy as np

from ..raster.base import Raster, WholeRaster
from ..raster.output import Driver, FormatCapabilities, Output, into_file
from ..read_errors import check_fits, check_holds, quietly

_OLD_HEADER = 12
_PIXELS_IN_A_BYTE = 128
"""A run of 255 takes two bytes."""


class Reader(WholeRaster):
    format = "bmp"

    def _read_header(self) -> None:
        """It is decoded at once, since only the pixels tell whether a palette is grey."""
        check_fits(self.path, [self._size], 1)
        data = self._file.read()
        width, height = struct.unpack_from("<HH" if data[14] == _OLD_HEADER else "<ii", data, 18)
        self.shape, self.dtype = (abs(height), width), np.dtype(np.uint8)
        check_holds(self.shape, abs(height) * width // _PIXELS_IN_A_BYTE, self._size)
        check_fits(self.path, self.shape, 4)
        with quietly(), imageio.imopen(data, "r", plugin="pillow") as picture:
            samples, mode = np.atleast_3d(picture.read()), picture.metadata()["mode"]
        if mode == "P" and (samples == samples[..., :1]).all():
            samples = samples[..., :1]
        self.levels = 2 if samples.dtype == bool else None
        self._picture = samples.astype(np.uint8)
        self._set_samples(samples.shape[2], colour=True, alpha=samples.shape[2] == 4)

    def _decode(self) -> np.ndarray:
        return self._picture


def holds(like: Raster) -> FormatCapabilities:
    return FormatCapabilities()


def check(output: Output) -> None:
    output.require_plane("BMP")
    remedy = "Name a .tif or .png output"
    if output.dtype != np.uint8 or output.content not in ("plain", "colour"):
        output.refuse(f"BMP holds 8 bits of grey or colour, and the result is {output.dtype} {output.content}", remedy)
    if output.filtered and output.source_raster.has_mask:
        output.refuse(f"BMP cannot keep the mask of {output.source_raster.path}", remedy)


def write(file: BinaryIO, output: Output) -> None:
    values = output.picture().values
    if output.levels == 2 and not output.channels:
        values = values.astype(bool)
    elif output.levels:
        values = np.rint(values * (255 / (output.levels - 1))).astype(np.uint8)
    file.write(imageio.imwrite("<bytes>", values, plugin="pillow", extension=".bmp"))


DRIVER: Driver = Driver(Reader.open, holds, check, into_file(write))
