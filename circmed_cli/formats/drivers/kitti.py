"""KITTI's flow: a 16-bit RGB PNG that holds u and v in 64ths of a pixel, and a flag for valid vectors."""

import contextlib
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ...errors import CircmedError, warn
from ...options.reading import ReadOptions
from ...samples import Region, full_region
from ..raster.base import Pixels, Raster
from ..raster.layers import UNKNOWN_FLOW
from ..raster.output import Driver, FormatCapabilities, Output, into_file
from . import flo, png

_ZERO = 32768
_STEPS = 64


class Reader(png.Reader):
    format = "kitti"
    has_mask = True

    def _read_header(self) -> None:
        super()._read_header()
        if self.dtype != np.uint16 or self.channels != 3 or self.has_alpha:
            raise CircmedError(f"{self.path} is not KITTI flow, which is 16-bit RGB. Leave out --format.")
        self.dtype = np.dtype(np.float32)
        self._set_samples(2)

    def _read_pixels(self, region: Region) -> Pixels:
        samples = self._samples(region)
        return Pixels((samples[..., :2].astype(np.float32) - _ZERO) / _STEPS, mask=samples[..., 2] > 0)


def is_flow(path: Path) -> bool:
    """Whether the third channel of a 16-bit RGB PNG is a flag. All zeros is a picture without blue."""
    with contextlib.closing(png.Reader(path, ReadOptions())) as picture:
        picture.check()
        return not picture.has_alpha and picture.pixels(full_region(picture.shape)).values[..., 2].max() == 1


def holds(like: Raster) -> FormatCapabilities:
    return FormatCapabilities(flag=True)


check = flo.check


def write(file: BinaryIO, output: Output) -> None:
    pixels = output.gather()
    valid = (np.abs(pixels.values) <= UNKNOWN_FLOW).all(axis=-1) & (True if pixels.mask is None else pixels.mask)
    steps = np.rint(pixels.values.clip(-_ZERO, _ZERO) * _STEPS) + _ZERO
    fits = ((steps >= 0) & (steps < 2 * _ZERO)).all(axis=-1)
    if (valid & ~fits).any():
        output.refuse("KITTI's PNG cannot hold a flow component beyond ±512", "Name a .flo output")
    steps[~fits] = _ZERO
    if not isinstance(output.source_raster, Reader):
        warn(f"{output.path} is written as KITTI flow, which rounds to 1/{_STEPS} of a pixel.")
    png.encode(file, np.dstack([steps.astype(np.uint16), valid]), 16, png.inherited_chunks(output))


DRIVER: Driver = Driver(Reader.open, holds, check, into_file(write))
