"""BMP, the Windows bitmap, in which industrial cameras and older lab software save pictures. imageio codes it."""

import struct
from typing import BinaryIO

import imageio.v3 as imageio
import numpy as np

from ..raster.base import Raster, WholeRaster
from ..raster.output import Driver, FormatCapabilities, Output, into_file
from ..read_errors import check_claimed_size, check_fits_in_memory, hide_library_warnings

_HEADER_LENGTH_OFFSET = 14
_IMAGE_SIZE_OFFSET = 18
_OLD_HEADER_LENGTH = 12
"""The length of the oldest kind of header, which gives the width and the height in 16 bits."""
_MOST_PIXELS_PER_BYTE = 128
"""The best that run-length coding can do, since a run of 255 pixels takes two bytes."""


class Reader(WholeRaster):
    """A BMP picture. It is decoded on opening, since only the pixels show whether a palette is grey."""

    format = "bmp"

    def _read_header(self) -> None:
        check_fits_in_memory(self.path, [self._size], 1)
        data = self._file.read()
        size_format = "<HH" if data[_HEADER_LENGTH_OFFSET] == _OLD_HEADER_LENGTH else "<ii"
        width, height = struct.unpack_from(size_format, data, _IMAGE_SIZE_OFFSET)
        self.shape = (abs(height), width)  # A negative height means that the rows run from the top down.
        self.dtype = np.dtype(np.uint8)
        check_claimed_size(self.shape, abs(height) * width // _MOST_PIXELS_PER_BYTE, self._size)
        check_fits_in_memory(self.path, self.shape, 4)

        with hide_library_warnings(), imageio.imopen(data, "r", plugin="pillow") as picture:
            samples = np.atleast_3d(picture.read())
            has_palette = picture.metadata()["mode"] == "P"
        if has_palette and (samples == samples[..., :1]).all():
            samples = samples[..., :1]
        self.levels = 2 if samples.dtype == bool else None
        self._picture = samples.astype(np.uint8)
        self._set_channels(samples.shape[2], colour=True, alpha=samples.shape[2] == 4)

    def _decode(self) -> np.ndarray:
        return self._picture


def capabilities(source: Raster) -> FormatCapabilities:
    """Declare that a BMP output cannot mark missing pixels or state a scale."""
    return FormatCapabilities()


def check(output: Output) -> None:
    """Refuse an output that is not one plane of 8-bit grey or colour, or whose input has a mask."""
    output.require_plane("BMP")
    remedy = "Name a .tif or .png output"
    if output.dtype != np.uint8 or output.content not in ("plain", "colour"):
        output.refuse(f"BMP holds 8 bits of grey or colour, and the result is {output.dtype} {output.content}", remedy)
    if output.is_filtered and output.source_raster.has_mask:
        output.refuse(f"BMP cannot keep the mask of {output.source_raster.path}", remedy)


def write(file: BinaryIO, output: Output) -> None:
    """Write the output as a BMP. Black and white stays at one bit, and other low depths are stretched to eight."""
    values = output.gather_picture().values
    if output.levels == 2 and not output.channels:
        values = values.astype(bool)
    elif output.levels:
        values = np.rint(values * (255 / (output.levels - 1))).astype(np.uint8)
    file.write(imageio.imwrite("<bytes>", values, plugin="pillow", extension=".bmp"))


DRIVER: Driver = Driver(open=Reader.open, capabilities=capabilities, check=check, write=into_file(write))
