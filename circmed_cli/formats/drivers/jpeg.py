"""JPEG, through Pillow."""

import math
from typing import BinaryIO

import numpy as np
import PIL.Image
from PIL.JpegImagePlugin import JpegImageFile

from ...errors import CircmedError
from ..raster.base import Raster, WholeRaster
from ..raster.metadata import Appearance
from ..raster.output import Driver, FormatCapabilities, Output, into_file
from ..read_errors import Unsupported, check_holds, quietly

_EXIF_MARK = b"Exif\0\0"
_LONGEST_SIDE = 65500
_LONGEST_SEGMENT = 65533
_PIXELS_IN_A_BYTE = 8 * 64
"""Every 8x8 block costs at least one bit."""


class Reader(WholeRaster):
    format = "jpeg"

    def _read_header(self) -> None:
        with quietly():  # Pillow warns of odd EXIF, which is only carried.
            try:
                self._picture = picture = JpegImageFile(self._file)
            except SyntaxError as error:
                if str(error).startswith("cannot handle "):  # 12 bits, or 2 components.
                    raise Unsupported(str(error).removeprefix("cannot handle ")) from error
                raise
        if picture.mode not in ("L", "RGB"):
            raise CircmedError(f"{self.path} is a {picture.mode} JPEG. Save it as RGB or grey.")
        self.shape, self.dtype = (picture.height, picture.width), np.dtype(np.uint8)
        check_holds(self.shape, math.prod(self.shape) // _PIXELS_IN_A_BYTE, self._size)
        self._set_samples(len(picture.mode), colour=True)
        info = picture.info
        across, down = map(float, info.get("dpi", (0, 0)))
        dpi = (across, down) if across > 0 and down > 0 else None
        self.appearance = Appearance(info.get("icc_profile"), dpi, info.get("exif", b"")[len(_EXIF_MARK) :])

    def _decode(self) -> np.ndarray:
        return np.atleast_3d(np.asarray(self._picture))


def holds(like: Raster) -> FormatCapabilities:
    return FormatCapabilities()


def check(output: Output) -> None:
    output.require_plane("JPEG")
    like, remedy = output.source_raster, "Name a .tif or .png output"
    if output.dtype.kind != "u" and output.filtered:
        remedy = "Name a .tif output, and add --preview look.png for a picture"
    if output.dtype != np.uint8:
        output.refuse(f"JPEG holds 8 bits, and the result is {output.dtype}", remedy)
    if output.content not in ("plain", "colour"):
        output.refuse(f"JPEG holds grey or colour, and the result has {output.channels} bands")
    if output.filtered and (like.has_alpha or like.has_mask or like.declared_nodata is not None):
        output.refuse(f"JPEG cannot keep the transparent or missing pixels of {like.path}", remedy)
    if max(output.shape) > _LONGEST_SIDE:
        output.refuse(f"JPEG holds at most {_LONGEST_SIDE:,} pixels on a side", remedy)
    if len(output.appearance.exif or b"") + len(_EXIF_MARK) > _LONGEST_SEGMENT:
        output.refuse(f"the EXIF data of {like.path} is too long for JPEG", remedy)


def write(file: BinaryIO, output: Output) -> None:
    values = output.picture().values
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
        exif=_EXIF_MARK + exif if exif else b"",
    )


DRIVER: Driver = Driver(Reader.open, holds, check, into_file(write))
