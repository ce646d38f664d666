"""Decode one strip or tile of a TIFF. tifffile does it, except where its result would differ from libtiff's."""

from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

import imagecodecs
import numpy as np
from tifffile import COMPRESSION, PHOTOMETRIC, PREDICTOR, SAMPLEFORMAT, TIFF

from ....pool import batched_thread_map, usable_cores
from ....samples.stored_types import complex_integer, from_stored
from .tags import Page

T = TypeVar("T")
R = TypeVar("R")

_BATCH_BYTES = 1 << 20
"""Small segments are handed to a thread in batches of about this size."""
_BYTES_IN_FLIGHT = 16 << 20
"""The approximate limit on the bytes of segments that all threads together work on at once."""
_JPEG_SPACE_BY_SAMPLES = {1: "GRAYSCALE", 3: "RGB", 4: "CMYK"}


def stored_type(page: Page) -> np.dtype:
    """Return the type of a page's samples as they lie in the file, with its byte order."""
    byte_order = page.parent.byteorder
    if page.sampleformat == SAMPLEFORMAT.COMPLEXINT:
        return complex_integer(f"{byte_order}i{page.bitspersample // 16}")
    return page.dtype.newbyteorder(byte_order)


def segment_shape(page: Page) -> tuple[int, int]:
    """Return the height and width of a page's tiles or strips."""
    return (page.tilelength, page.tilewidth) if page.is_tiled else (page.rowsperstrip, page.imagewidth)


def separate_bands(page: Page) -> int:
    """Return how many bands a page stores apart, each in segments to itself. It is 1 if they are interleaved."""
    return page.shaped[0]


def interleaved_samples(page: Page) -> int:
    """Return how many samples a pixel has within one segment of a page. It is 1 if the bands are stored apart."""
    return page.shaped[4]


def map_segments(
    codec: Callable[[T], R], segments: Iterable[T], threads: int | None, segment_bytes: int
) -> Iterator[R]:
    """Apply `codec` to segments of `segment_bytes` each, in order, on up to `threads` threads or else on all cores.

    Fewer threads are used if the segments are large, to keep the memory small. The codecs release the GIL.
    """
    affordable_threads = max(_BYTES_IN_FLIGHT // 2 // max(segment_bytes, _BATCH_BYTES), 1)
    batch_size = max(_BATCH_BYTES // segment_bytes, 1)
    return batched_thread_map(codec, segments, min(threads or usable_cores(), affordable_threads), batch_size)


def decode(page: Page, data: bytes, number: int) -> np.ndarray:
    """Decode `data`, the bytes of the page's segment with this `number`, to an array of (rows, columns, samples)."""
    keyframe = page.keyframe
    if keyframe.predictor == PREDICTOR.HORIZONTAL and keyframe.dtype.kind == "c":
        return _decode_differenced_complex(keyframe, data)
    if keyframe.compression == COMPRESSION.LERC:
        return _decode_lerc(keyframe, data)
    is_colour = keyframe.photometric in (PHOTOMETRIC.RGB, PHOTOMETRIC.YCBCR) and interleaved_samples(keyframe) == 3
    if keyframe.compression == COMPRESSION.JPEG and not is_colour and keyframe.jpegheader is None:
        return _decode_jpeg_bands(page, data)
    segment, _, _ = keyframe.decode(data, number, jpegtables=page.jpegtables, jpegheader=keyframe.jpegheader)
    return segment[0]


def _decode_jpeg_bands(page: Page, data: bytes) -> np.ndarray:
    """Decode a JPEG segment whose samples are not colours, without any conversion of colour space."""
    # libjpeg leaves the components alone if it is told that they are already in the space that is wanted.
    space = _JPEG_SPACE_BY_SAMPLES.get(interleaved_samples(page.keyframe))
    samples = imagecodecs.jpeg_decode(
        data, bitspersample=page.keyframe.bitspersample, tables=page.jpegtables, colorspace=space, outcolorspace=space
    )
    return np.atleast_3d(samples)


def _decode_lerc(page: Page, data: bytes) -> np.ndarray:
    """Decode a LERC segment, and restore what its masks stand for.

    LERC keeps NaN in one mask, or in a mask for each band. libtiff also keeps an alpha band of only 0 and 255 there.
    """
    values, masks = imagecodecs.lerc_decode(data, masks=True)
    _, width = segment_shape(page)
    samples = interleaved_samples(page)
    has_mask_per_band = masks is not None and masks.ndim == 3 and len(masks) == samples > 1
    if has_mask_per_band:
        values = np.moveaxis(values, 0, -1)
        masks = np.moveaxis(masks, 0, -1)
    values = values.reshape(len(values), width, -1)
    valid = np.ones_like(values[..., :1], bool) if masks is None else masks.reshape(len(values), width, -1)
    mask_is_alpha = values.shape[2] == samples - 1
    if mask_is_alpha:
        return np.dstack([np.where(valid, values, values.dtype.type(0)), np.where(valid, np.uint8(255), np.uint8(0))])
    if values.dtype.kind == "f":
        return np.where(valid, values, values.dtype.type(np.nan))
    return values


def _decode_differenced_complex(page: Page, data: bytes) -> np.ndarray:
    """Decode a segment of complex samples that was written with the horizontal predictor.

    libtiff's predictor takes both parts of a sample as one integer, and tifffile's does not.
    """
    stored = stored_type(page)
    height, width = segment_shape(page)
    samples = interleaved_samples(page)
    data = TIFF.DECOMPRESSORS[page.compression](data, out=height * width * samples * stored.itemsize)
    differences = np.frombuffer(data, f"{page.parent.byteorder}u{stored.itemsize}").reshape(-1, width, samples)
    return from_stored(differences.cumsum(axis=1, dtype=f"u{stored.itemsize}").view(stored.newbyteorder("=")))
