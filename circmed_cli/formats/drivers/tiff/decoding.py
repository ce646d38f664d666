"""One strip or tile from its bytes: by tifffile, except where that would differ from libtiff."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

import imagecodecs
import numpy as np
from tifffile import COMPRESSION, PHOTOMETRIC, PREDICTOR, SAMPLEFORMAT, TIFF

from ....pool import in_batches, usable_cores
from ...raster.binary_array import complex_integer, from_stored

T = TypeVar("T")
R = TypeVar("R")

_BATCH_BYTES = 1 << 20
_BYTES_IN_HAND = 16 << 20
_UNCONVERTED = {1: "GRAYSCALE", 3: "RGB", 4: "CMYK"}
"""libjpeg leaves components alone if it is told that they are in the space that is wanted."""


def stored_type(page: Any) -> np.dtype:
    order = page.parent.byteorder
    if page.sampleformat == SAMPLEFORMAT.COMPLEXINT:
        return complex_integer(f"{order}i{page.bitspersample // 16}")
    return page.dtype.newbyteorder(order)


def segment_shape(page: Any) -> tuple[int, int]:
    return (page.tilelength, page.tilewidth) if page.is_tiled else (page.rowsperstrip, page.imagewidth)


def in_threads(codec: Callable[[T], R], segments: Iterable[T], threads: int | None, segment_bytes: int) -> Iterator[R]:
    """On as many threads as keep the memory small. The codecs release the GIL."""
    threads = min(threads or usable_cores(), max(_BYTES_IN_HAND // 2 // max(segment_bytes, _BATCH_BYTES), 1))
    return in_batches(codec, segments, threads, max(_BATCH_BYTES // segment_bytes, 1))


def decode(page: Any, data: bytes, number: int) -> np.ndarray:
    """As (rows, columns, samples)."""
    key = page.keyframe
    if key.predictor == PREDICTOR.HORIZONTAL and key.dtype.kind == "c":
        return _differenced_complex(key, data)
    if key.compression == COMPRESSION.LERC:
        return _lerc(key, data)
    is_colour = key.photometric in (PHOTOMETRIC.RGB, PHOTOMETRIC.YCBCR) and key.shaped[4] == 3
    if key.compression == COMPRESSION.JPEG and not is_colour and key.jpegheader is None:
        space = _UNCONVERTED.get(key.shaped[4])
        return np.atleast_3d(
            imagecodecs.jpeg_decode(
                data, bitspersample=key.bitspersample, tables=page.jpegtables, colorspace=space, outcolorspace=space
            )
        )
    return key.decode(data, number, jpegtables=page.jpegtables, jpegheader=key.jpegheader)[0][0]


def _lerc(page: Any, data: bytes) -> np.ndarray:
    """LERC keeps NaN in a mask, or in one for each band. libtiff also keeps an alpha of 0 and 255 there."""
    values, masks = imagecodecs.lerc_decode(data, masks=True)
    width, depth = segment_shape(page)[1], page.shaped[4]
    if masks is not None and masks.ndim == 3 and len(masks) == depth > 1:
        values, masks = np.moveaxis(values, 0, -1), np.moveaxis(masks, 0, -1)
    values = values.reshape(len(values), width, -1)
    valid = np.ones_like(values[..., :1], bool) if masks is None else masks.reshape(len(values), width, -1)
    if values.shape[2] == depth - 1:
        return np.dstack([values * valid, valid * np.uint8(255)])
    return np.where(valid, values, values.dtype.type(np.nan)) if values.dtype.kind == "f" else values


def _differenced_complex(page: Any, data: bytes) -> np.ndarray:
    """libtiff's predictor takes both parts of a complex sample as one integer; tifffile's does not."""
    stored, (height, width), depth = stored_type(page), segment_shape(page), page.shaped[4]
    data = TIFF.DECOMPRESSORS[page.compression](data, out=height * width * depth * stored.itemsize)
    steps = np.frombuffer(data, f"{page.parent.byteorder}u{stored.itemsize}").reshape(-1, width, depth)
    return from_stored(steps.cumsum(axis=1, dtype=f"u{stored.itemsize}").view(stored.newbyteorder("=")))
