"""Writing a TIFF in one pass, a row of strips or tiles at a time."""

import math
import tempfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import tifffile
from tifffile import COMPRESSION, PREDICTOR, SAMPLEFORMAT, TIFF

from ....errors import UsageError
from ....kernels import catalogue
from ....kernels.records import LZW_SLOT_BITS
from ....kernels.runtime.native import kernel
from ...raster.base import Raster
from ...raster.binary_array import as_bytes, pack_bits, to_stored
from ...raster.output import FormatCapabilities, Output
from . import inherit
from .decoding import in_threads, stored_type
from .reader import Reader

CODECS = {
    "none": COMPRESSION.NONE,
    "deflate": COMPRESSION.ADOBE_DEFLATE,
    "lzw": COMPRESSION.LZW,
    "zstd": COMPRESSION.ZSTD,
    "lzma": COMPRESSION.LZMA,
    "packbits": COMPRESSION.PACKBITS,
}
CLASSIC_BYTES = 2**32 - 2**25
"""Samples that fit below 4 GiB with room for the directories. More need BigTIFF."""

_MASK_PAGE: dict[str, Any] = {"photometric": "mask", "subfiletype": 4, "metadata": None}
_WORTH_A_KERNEL = 1 << 22
_STRIP_BYTES = 1 << 18
_BITS, _COMPRESSION, _SAMPLE_FORMAT = 258, 259, 339


@dataclass(frozen=True)
class Coding:
    """How pages are cut into strips or tiles, and how those become bytes."""

    shape: tuple[int, int]
    segment: tuple[int, int]
    tiled: bool
    stored: np.dtype
    compression: int
    predictor: int = PREDICTOR.NONE
    bits: int | None = None
    """The size of a sample, where that is less than its type's."""

    def cut(self, slab: np.ndarray) -> Iterator[np.ndarray]:
        """Copies of the segments of one row of them, from (rows, columns, samples)."""
        height, width = self.segment
        for left in range(0, self.shape[1], width):
            part = slab[:, left : left + width]
            if self.tiled and part.shape[:2] != self.segment:
                yield np.pad(part, [(0, height - len(part)), (0, width - part.shape[1]), (0, 0)])
            else:
                yield part if self.compression == COMPRESSION.NONE else part.copy()

    def encode(self, part: np.ndarray) -> bytes:
        if self.bits:
            part = pack_bits(part.reshape(len(part), -1), self.bits)
        elif self.predictor == PREDICTOR.NONE:
            part = to_stored(part, self.stored)
        else:
            part = TIFF.PREDICTORS[self.predictor](np.ascontiguousarray(part), axis=-2)
            if self.predictor == PREDICTOR.HORIZONTAL:  # The other has a byte order of its own.
                part = to_stored(part, self.stored)
        rows = np.frombuffer(as_bytes(part), np.uint8).reshape(len(part), -1)
        if self.compression == COMPRESSION.NONE:
            return rows.tobytes()
        if self.compression == COMPRESSION.LZW and math.prod(self.shape) >= _WORTH_A_KERNEL:
            return _lzw(rows)
        compress = TIFF.COMPRESSORS[self.compression]
        if self.compression == COMPRESSION.ADOBE_DEFLATE and self.stored.kind in "fc":
            quick = compress(rows, level=1)  # On noisy floats the usual level takes twice as long and gains nothing.
            if len(quick) > rows.size / 2:
                return bytes(quick)
        return bytes(compress(rows))

    def segments(self, slabs: Iterable[np.ndarray], samples: int = 1, threads: int | None = 1) -> Iterator[bytes]:
        parts = (part for slab in slabs for part in self.cut(slab))
        threads = 1 if self.compression == COMPRESSION.NONE else threads
        return in_threads(self.encode, parts, threads, math.prod(self.segment) * samples * self.stored.itemsize)

    @property
    def arguments(self) -> dict[str, Any]:
        cut = {"tile": self.segment} if self.tiled else {"rowsperstrip": self.segment[0]}
        return cut | {"compression": self.compression, "predictor": self.predictor}


def _lzw(data: np.ndarray) -> bytes:
    slots, out = np.empty(1 << LZW_SLOT_BITS, np.uint32), np.empty(2 * data.size + 16, np.uint8)
    return out[: kernel(catalogue.lzw.encode)(data, data.size, slots, out)].tobytes()


def holds(like: Raster) -> FormatCapabilities:
    return FormatCapabilities(scale=True, nodata=True, alpha=True, mask=like.format != "kitti")


def check(output: Output) -> None:
    if output.compress is not None and output.compress.lower() not in CODECS:
        raise UsageError(f"--compress {output.compress} is not one of {', '.join(CODECS)}.")
    if len(output.shape) < 2:
        output.refuse(f"TIFF holds images, and {output.source_raster.path} is a signal", "Name a .npy output")


def write(file: BinaryIO, output: Output) -> None:
    source = output.source_raster if isinstance(output.source_raster, Reader) else None
    order = source.order if source else tuple(range(len(output.shape)))
    *stack, height, width = (output.shape[axis] for axis in order)
    planar = source is not None and output.samples > 1 and source.page.shaped[0] > 1
    page_shape: tuple[int, ...] = (output.samples, height, width) if planar else (height, width, output.samples)
    page_shape = page_shape[: 3 if output.samples > 1 else 2]
    coding = _coding(output, source)
    mask_coding = Coding(coding.shape, coding.segment, coding.tiled, np.dtype("u1"), CODECS["deflate"], bits=1)
    masks: list[bytes] = []

    # Plain strips are only the samples in order, so a row of any length can be written in pieces.
    is_flat = coding.compression == COMPRESSION.NONE and not (coding.tiled or coding.bits or planar or output.has_mask)

    def rows() -> Iterator[np.ndarray]:
        for _, pixels in output.in_order(order, whole_rows=not is_flat):
            samples = pixels.interleaved(len(order))
            if pixels.mask is not None:  # It travels as one more sample, to be cut the same way.
                samples = np.concatenate([samples, pixels.mask[..., None]], axis=-1)
            yield from samples.transpose(*order, -1).reshape(-1, *samples.shape[-3:])

    def slabs() -> Iterator[np.ndarray]:
        for slab in _regroup(rows(), coding.segment[0], height):
            if output.has_mask:
                masks.extend(mask_coding.segments([(slab[..., -1:] != 0).view(np.uint8)]))
            yield slab[..., : output.samples]

    if planar:
        segments = _band_by_band(slabs(), coding, file)
    elif is_flat:
        segments = (bytes(as_bytes(to_stored(part, coding.stored))) for part in rows())
    else:
        segments = coding.segments(slabs(), output.samples, output.source_raster.options.threads)
    stand_in, mends = _stand_in(coding, output.samples)
    arguments = coding.arguments | stand_in
    with output.source_raster.accessing():  # tifffile reads long tags only when they are asked for.
        arguments |= inherit.metadata(output, (*stack, *page_shape))
    if output.samples > 1:
        arguments["planarconfig"] = "separate" if planar else "contig"
    pages = math.prod(stack)
    byteorder: Any = source.tiff.byteorder if source else "<"
    with tifffile.TiffWriter(file, bigtiff=_is_big(output, coding), byteorder=byteorder, ome=False) as tiff:
        tiff.write(segments, shape=(pages, *page_shape), **arguments)
        next(segments, None)  # Lets the image run to its end.
        if masks:
            mask_arguments = mask_coding.arguments | _MASK_PAGE
            tiff.write(iter(masks), shape=(pages, height, width), dtype=bool, **mask_arguments)
    if mends:
        _mend(file, pages, mends)


def _coding(output: Output, source: Reader | None) -> Coding:
    """The input's tiles, codec and predictor. Deflate stands in for a codec that may be lossy."""
    height, width = output.shape[-2:]
    strip = (min(max(_STRIP_BYTES // (width * output.samples * output.dtype.itemsize), 1), height), width)
    stored, tile, compression, predicted = output.dtype.newbyteorder("<"), None, COMPRESSION.NONE, False
    if source:
        page = source.page
        stored = output.dtype.newbyteorder(source.tiff.byteorder)
        if output.filtered and page.sampleformat == SAMPLEFORMAT.COMPLEXINT:
            stored = stored_type(page)
        if page.is_tiled and not source.folded and page.tilelength % 16 == page.tilewidth % 16 == 0:
            tile = (page.tilelength, page.tilewidth)
        compression = page.compression if page.compression in CODECS.values() else CODECS["deflate"]
        predicted = page.predictor != PREDICTOR.NONE
    if output.compress:
        compression = CODECS[output.compress.lower()]
    bits = output.levels.bit_length() - 1 if output.levels else None
    predictor = PREDICTOR.NONE
    if predicted and not bits and compression not in (COMPRESSION.NONE, COMPRESSION.PACKBITS):
        if stored.kind == "f":
            predictor = PREDICTOR.FLOATINGPOINT
        elif stored.kind in "iu" and stored.itemsize <= 4:
            predictor = PREDICTOR.HORIZONTAL
    return Coding((height, width), tile or strip, bool(tile), stored, compression, predictor, bits)


def _is_big(output: Output, coding: Coding) -> bool:
    if isinstance(output.source_raster, Reader) and output.source_raster.tiff.is_bigtiff:
        return True
    padded = (math.ceil(n / step) * step for n, step in zip(coding.shape, coding.segment, strict=True))
    page_bytes = math.prod(padded) * (output.samples * coding.stored.itemsize + output.has_mask / 8) + 1024
    growth = 1 if coding.compression == COMPRESSION.NONE else 1.5  # LZW makes noise half as long again.
    return math.prod(output.shape[:-2]) * page_bytes * growth > CLASSIC_BYTES


def _regroup(bands: Iterable[np.ndarray], step: int, height: int) -> Iterator[np.ndarray]:
    """Cut bands of any height into slabs of `step` rows, afresh on each page. A slab lasts until the next."""
    buffer, row, filled = None, 0, 0
    for band in bands:
        while len(band):
            wanted = min(step, height - row)
            part, band = band[: wanted - filled], band[wanted - filled :]
            if len(part) < wanted:
                if buffer is None:
                    buffer = np.empty((min(step, height), *part.shape[1:]), part.dtype)
                buffer[filled : filled + len(part)] = part
                filled += len(part)
                if filled < wanted:
                    continue
                part, filled = buffer[:wanted], 0
            yield part
            row = (row + wanted) % height


def _band_by_band(slabs: Iterable[np.ndarray], coding: Coding, file: BinaryIO) -> Iterator[bytes]:
    """Planar pages hold each band whole, so the later bands wait on disk until the first is written."""
    with tempfile.TemporaryFile(dir=Path(file.name).parent) as spool:
        waiting, rows = [], 0
        for slab in slabs:
            yield from coding.segments([slab[..., :1]])
            for band in range(1, slab.shape[2]):
                for segment in coding.segments([slab[..., band : band + 1]]):
                    waiting.append((band, spool.tell(), spool.write(segment)))
            rows += len(slab)
            if rows == coding.shape[0]:
                for _, offset, length in sorted(waiting):
                    spool.seek(offset)
                    yield spool.read(length)
                spool.seek(0)
                waiting, rows = [], 0


def _stand_in(coding: Coding, samples: int) -> tuple[dict[str, Any], dict[int, Any]]:
    """tifffile cannot be told of complex integers or packed samples: what to tell it, and the true tags."""
    if coding.stored.names:
        return {"dtype": f"i{coding.stored.itemsize}"}, {_SAMPLE_FORMAT: [SAMPLEFORMAT.COMPLEXINT] * samples}
    if coding.bits:
        mends = {_BITS: [coding.bits] * samples, _COMPRESSION: [coding.compression]}
        return {"dtype": coding.stored, "compression": CODECS["deflate"]}, mends
    return {"dtype": coding.stored}, {}


def _mend(file: BinaryIO, pages: int, mends: dict[int, Any]) -> None:
    file.seek(0)
    with tifffile.TiffFile(file) as tiff:
        for index in range(pages):
            page = tiff.pages[index].aspage()
            for code, values in mends.items():
                page.tags[code].overwrite(tuple(map(int, values)))
