"""Choose how a TIFF output is cut into strips or tiles and compressed, and encode those segments."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from tifffile import COMPRESSION, PREDICTOR, SAMPLEFORMAT, TIFF

from ....kernels import catalogue
from ....kernels.records import LZW_SLOT_BITS
from ....kernels.runtime.native import kernel
from ....samples.stored_types import to_stored
from ...raster.binary_array import as_bytes, pack_bits
from ...raster.output import Output
from .decoding import map_segments, stored_type
from .reader import Reader

CODECS = {
    "none": COMPRESSION.NONE,
    "deflate": COMPRESSION.ADOBE_DEFLATE,
    "lzw": COMPRESSION.LZW,
    "zstd": COMPRESSION.ZSTD,
    "lzma": COMPRESSION.LZMA,
    "packbits": COMPRESSION.PACKBITS,
}
"""The compressions that are written, by their names in --compress. All are lossless."""

_LZW_KERNEL_PIXELS = 1 << 22
"""The size of page from which circmed's faster LZW coder repays the time that it takes to load."""
_STRIP_BYTES = 1 << 18


@dataclass(frozen=True)
class SegmentEncoder:
    """Cuts the pages of a TIFF into strips or tiles, and turns those into bytes."""

    page_shape: tuple[int, int]
    segment_shape: tuple[int, int]
    tiled: bool
    stored: np.dtype
    """The type of the samples in the file, with its byte order."""
    compression: int
    predictor: int = PREDICTOR.NONE
    packed_bits: int | None = None
    """The number of bits in a sample, where that is fewer than its type has."""

    @property
    def writer_arguments(self) -> dict[str, Any]:
        """The keywords that tell tifffile's writer how the segments were made."""
        layout = {"tile": self.segment_shape} if self.tiled else {"rowsperstrip": self.segment_shape[0]}
        return layout | {"compression": self.compression, "predictor": self.predictor}

    def encode_slabs(self, slabs: Iterable[np.ndarray], samples: int = 1, threads: int | None = 1) -> Iterator[bytes]:
        """Return the encoded segments of each slab in turn, working on up to `threads` threads.

        A slab is an array of (rows, columns, `samples`) that is as wide as the page and one segment high.
        """
        segments = (segment for slab in slabs for segment in self._cut(slab))
        if self.compression == COMPRESSION.NONE:
            threads = 1
        segment_bytes = math.prod(self.segment_shape) * samples * self.stored.itemsize
        return map_segments(self._encode, segments, threads, segment_bytes)

    def _cut(self, slab: np.ndarray) -> Iterator[np.ndarray]:
        """Yield the segments of a slab from left to right, with tiles at the page's edges padded to full size."""
        height, width = self.segment_shape
        for left in range(0, self.page_shape[1], width):
            segment = slab[:, left : left + width]
            if self.tiled and segment.shape[:2] != self.segment_shape:
                yield np.pad(segment, [(0, height - len(segment)), (0, width - segment.shape[1]), (0, 0)])
            elif self.compression == COMPRESSION.NONE:
                yield segment
            else:  # The slab's memory may be reused before another thread has compressed the segment.
                yield segment.copy()

    def _encode(self, segment: np.ndarray) -> bytes:
        """Return the bytes that the file stores for one strip or tile of (rows, columns, samples)."""
        if self.packed_bits:
            segment = pack_bits(segment.reshape(len(segment), -1), self.packed_bits)
        elif self.predictor == PREDICTOR.NONE:
            segment = to_stored(segment, self.stored)
        else:
            segment = TIFF.PREDICTORS[self.predictor](np.ascontiguousarray(segment), axis=-2)
            if self.predictor == PREDICTOR.HORIZONTAL:  # The floating-point predictor fixes the byte order itself.
                segment = to_stored(segment, self.stored)
        return self._compress(np.frombuffer(as_bytes(segment), np.uint8).reshape(len(segment), -1))

    def _compress(self, byte_rows: np.ndarray) -> bytes:
        if self.compression == COMPRESSION.NONE:
            return byte_rows.tobytes()
        if self.compression == COMPRESSION.LZW and math.prod(self.page_shape) >= _LZW_KERNEL_PIXELS:
            return _compress_lzw(byte_rows)
        compress = TIFF.COMPRESSORS[self.compression]
        if self.compression == COMPRESSION.ADOBE_DEFLATE and self.stored.kind in "fc":
            # On noisy floats, which hardly shrink, the usual level takes twice as long and gains nothing.
            quick = compress(byte_rows, level=1)
            if len(quick) > byte_rows.size / 2:
                return bytes(quick)
        return bytes(compress(byte_rows))


def choose_encoder(output: Output) -> SegmentEncoder:
    """Return the encoder for an output. It keeps the tiles, byte order, compression and predictor of a TIFF input."""
    source = output.source_raster if isinstance(output.source_raster, Reader) else None
    height, width = output.shape[-2:]
    tile_shape = _inherited_tile_shape(source) if source else None
    stored = _choose_stored_type(output, source)
    compression = _choose_compression(output, source)
    packed_bits = output.levels.bit_length() - 1 if output.levels else None
    predictor = PREDICTOR.NONE
    if source and source.page.predictor != PREDICTOR.NONE and not packed_bits:
        predictor = _suitable_predictor(stored, compression)
    return SegmentEncoder(
        page_shape=(height, width),
        segment_shape=tile_shape or _strip_shape(output),
        tiled=tile_shape is not None,
        stored=stored,
        compression=compression,
        predictor=predictor,
        packed_bits=packed_bits,
    )


def _inherited_tile_shape(source: Reader) -> tuple[int, int] | None:
    """Return the shape of the input's tiles, or None unless their sides are multiples of 16, as TIFF requires."""
    page = source.page
    if page.is_tiled and not source.pages_are_rows and page.tilelength % 16 == page.tilewidth % 16 == 0:
        return page.tilelength, page.tilewidth
    return None


def _strip_shape(output: Output) -> tuple[int, int]:
    height, width = output.shape[-2:]
    row_bytes = width * output.samples_per_pixel * output.dtype.itemsize
    return min(max(_STRIP_BYTES // row_bytes, 1), height), width


def _choose_stored_type(output: Output, source: Reader | None) -> np.dtype:
    """Return the output's type in the file, which keeps the byte order and any complex integers of a TIFF `source`."""
    if source is None:
        return output.dtype.newbyteorder("<")
    if output.is_filtered and source.page.sampleformat == SAMPLEFORMAT.COMPLEXINT:
        return stored_type(source.page)
    return output.dtype.newbyteorder(source.tiff.byteorder)


def _choose_compression(output: Output, source: Reader | None) -> int:
    """Return the compression of --compress, or else of a TIFF `source`. Deflate replaces one that may be lossy."""
    if output.compress:
        return CODECS[output.compress.lower()]
    if source is None:
        return COMPRESSION.NONE
    return source.page.compression if source.page.compression in CODECS.values() else CODECS["deflate"]


def _suitable_predictor(stored: np.dtype, compression: int) -> PREDICTOR:
    """Return the floating-point predictor for floats, and the horizontal one for integers of up to 32 bits.

    Other types get none, and so does data that is uncompressed or in PackBits.
    """
    if compression in (COMPRESSION.NONE, COMPRESSION.PACKBITS):
        return PREDICTOR.NONE
    if stored.kind == "f":
        return PREDICTOR.FLOATINGPOINT
    if stored.kind in "iu" and stored.itemsize <= 4:
        return PREDICTOR.HORIZONTAL
    return PREDICTOR.NONE


def _compress_lzw(data: np.ndarray) -> bytes:
    """Compress a contiguous array of bytes with circmed's LZW kernel."""
    hash_slots = np.empty(1 << LZW_SLOT_BITS, np.uint32)
    compressed = np.empty(2 * data.size + 16, np.uint8)
    length = kernel(catalogue.lzw.encode)(data, data.size, hash_slots, compressed)
    return compressed[:length].tobytes()
