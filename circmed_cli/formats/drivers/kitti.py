"""The optical flow files of the KITTI driving benchmark, which computer vision research uses.

A file is a 16-bit RGB PNG. Red and green hold u and v in 64ths of a pixel, and blue is 1 where the vector is valid.
"""

import contextlib
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ...errors import CircmedError, notify
from ...options.reading import ReadOptions
from ...samples import Region, full_region
from ..raster.base import Pixels, Raster
from ..raster.layers import UNKNOWN_FLOW
from ..raster.output import Driver, FormatCapabilities, Output, into_file
from . import flo, png

_STORED_ZERO = 32768
"""The stored value of a component of zero."""
_STEPS_PER_PIXEL = 64


class Reader(png.Reader):
    """A KITTI flow PNG, read as float vectors in pixels with a mask of the valid ones."""

    format = "kitti"
    has_mask = True
    mask_means_missing = True

    def _read_header(self) -> None:
        super()._read_header()
        if self.dtype != np.uint16 or self.channels != 3 or self.has_alpha:
            raise CircmedError(f"{self.path} is not KITTI flow, which is 16-bit RGB. Leave out `format`.")
        self.dtype = np.dtype(np.float32)
        self._set_channels(2)

    def _read_pixels(self, region: Region) -> Pixels:
        samples = self._samples(region)
        vectors = (samples[..., :2].astype(np.float32) - _STORED_ZERO) / _STEPS_PER_PIXEL
        return Pixels(vectors, mask=samples[..., 2] > 0)


def is_flow(path: Path) -> bool:
    """Return whether a 16-bit RGB PNG is KITTI flow, which shows in a blue channel whose greatest value is 1.

    A blue channel of all zeros is taken for a picture without blue.
    """
    with contextlib.closing(png.Reader(path, ReadOptions())) as picture:
        picture.check()
        return not picture.has_alpha and picture.pixels(full_region(picture.shape)).values[..., 2].max() == 1


def capabilities(source: Raster) -> FormatCapabilities:
    """Declare that every KITTI file has a flag for its valid vectors."""
    return FormatCapabilities(validity_flag=True)


def write(file: BinaryIO, output: Output) -> None:
    """Write a field of vectors as a KITTI PNG. Refuse it if a valid vector is too long for 16 bits."""
    pixels = output.gather()
    valid = (np.abs(pixels.values) <= UNKNOWN_FLOW).all(axis=-1)
    if pixels.mask is not None:
        valid &= pixels.mask
    stored = np.rint(pixels.values.clip(-_STORED_ZERO, _STORED_ZERO) * _STEPS_PER_PIXEL) + _STORED_ZERO
    fits = ((stored >= 0) & (stored < 2 * _STORED_ZERO)).all(axis=-1)
    if (valid & ~fits).any():
        output.refuse("KITTI's PNG cannot hold a flow component beyond ±512", "Name a .flo output")
    stored[~fits] = _STORED_ZERO
    if not isinstance(output.source_raster, Reader):
        notify(f"{output.path} is written as KITTI flow, which rounds to 1/{_STEPS_PER_PIXEL} of a pixel.")
    png.encode(file, np.dstack([stored.astype(np.uint16), valid]), depth=16, chunks=png.inherited_chunks(output))


DRIVER: Driver = Driver(open=Reader.open, capabilities=capabilities, check=flo.check, write=into_file(write))
