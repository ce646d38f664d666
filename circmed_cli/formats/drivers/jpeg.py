"""JPEG, the lossy format of cameras and phones, whose photographs are filtered in hue or colour. Pillow codes it."""

import math
from typing import BinaryIO

import numpy as np
import PIL.Image
from PIL.JpegImagePlugin import JpegImageFile

from ...errors import CircmedError, Unsupported
from ..raster.base import Raster, WholeRaster
from ..raster.metadata import Appearance
from ..raster.output import Driver, FormatCapabilities, Output, into_file
from ..read_errors import check_claimed_size, hide_library_warnings

_EXIF_PREFIX = b"Exif\0\0"
_LONGEST_SIDE = 65500
_LONGEST_SEGMENT = 65533
"""The most bytes in one segment of metadata, which is all the room that EXIF data has."""
_MOST_PIXELS_PER_BYTE = 8 * 64
"""The best that compression can do, since every 8x8 block costs at least one bit."""


class Reader(WholeRaster):
    """A grey or RGB JPEG picture, with its colour profile, resolution and EXIF data."""

    format = "jpeg"

    def _read_header(self) -> None:
        self._picture = picture = _open_picture(self._file)
        if picture.mode not in ("L", "RGB"):
            raise CircmedError(f"{self.path} is a {picture.mode} JPEG. Save it as RGB or grey.")
        self.shape = (picture.height, picture.width)
        self.dtype = np.dtype(np.uint8)
        check_claimed_size(self.shape, math.prod(self.shape) // _MOST_PIXELS_PER_BYTE, self._size)
        self._set_channels(3 if picture.mode == "RGB" else 1, colour=True)

        x_dpi, y_dpi = map(float, picture.info.get("dpi", (0, 0)))
        self.appearance = Appearance(
            profile=picture.info.get("icc_profile"),
            dpi=(x_dpi, y_dpi) if x_dpi > 0 and y_dpi > 0 else None,
            exif=picture.info.get("exif", b"")[len(_EXIF_PREFIX) :],
        )

    def _decode(self) -> np.ndarray:
        return np.atleast_3d(np.asarray(self._picture))


def _open_picture(file: BinaryIO) -> JpegImageFile:
    """Parse a JPEG's header. Raise `Unsupported` for a sound file that Pillow cannot decode."""
    with hide_library_warnings():  # Pillow warns of odd EXIF data, which is only copied here.
        try:
            return JpegImageFile(file)
        except SyntaxError as error:
            if str(error).startswith("cannot handle "):  # The file has 12 bits, or 2 components.
                raise Unsupported(str(error).removeprefix("cannot handle ")) from error
            raise


def capabilities(source: Raster) -> FormatCapabilities:
    """Declare that a JPEG output cannot mark missing pixels or state a scale."""
    return FormatCapabilities()


def check(output: Output) -> None:
    """Refuse an output that is not one opaque plane of 8-bit grey or colour, or is beyond JPEG's limits of size."""
    output.require_plane("JPEG")
    source = output.source_raster
    remedy = _remedy(output)
    if output.dtype != np.uint8:
        output.refuse(f"JPEG holds 8 bits, and the result is {output.dtype}", remedy)
    if output.content not in ("plain", "colour"):
        output.refuse(f"JPEG holds grey or colour, and the result has {output.channels} bands")
    if output.is_filtered and (source.has_alpha or source.has_mask or source.declared_nodata is not None):
        output.refuse(f"JPEG cannot keep the transparent or missing pixels of {source.path}", remedy)
    if max(output.shape) > _LONGEST_SIDE:
        output.refuse(f"JPEG holds at most {_LONGEST_SIDE:,} pixels on a side", remedy)
    if len(output.appearance.exif or b"") + len(_EXIF_PREFIX) > _LONGEST_SEGMENT:
        output.refuse(f"the EXIF data of {source.path} is too long for JPEG", remedy)


def _remedy(output: Output) -> str:
    """Return the advice to give when an output cannot be written as JPEG."""
    if output.is_filtered and output.dtype.kind != "u":
        return "Name a .tif output, and add `preview=look.png` for a picture"
    return "Name a .tif or .png output"


def write(file: BinaryIO, output: Output) -> None:
    """Write the output as a JPEG of high quality, with the input's colour profile, resolution and EXIF data."""
    values = output.gather_picture().values
    if output.levels:
        values = np.rint(values * (255 / (output.levels - 1))).astype(np.uint8)
    profile, dpi, exif = output.appearance
    PIL.Image.fromarray(values).save(
        file,
        "JPEG",
        quality=95,
        subsampling="4:4:4",  # Subsampling would blur the hue that was just filtered.
        icc_profile=profile,
        dpi=dpi or (0, 0),
        exif=_EXIF_PREFIX + exif if exif else b"",
    )


DRIVER: Driver = Driver(open=Reader.open, capabilities=capabilities, check=check, write=into_file(write))
