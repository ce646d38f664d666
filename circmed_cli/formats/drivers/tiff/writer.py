"""Write a TIFF in one pass, a slab at a time. A slab is one row of strips or tiles."""

import math
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import tifffile
from tifffile import COMPRESSION, FILETYPE, SAMPLEFORMAT

from ....errors import UsageError
from ....samples.stored_types import to_stored
from ...raster.base import Raster
from ...raster.binary_array import as_bytes
from ...raster.output import FormatCapabilities, Output
from . import inherit, tags
from .decoding import separate_bands
from .encoding import CODECS, SegmentEncoder, choose_encoder
from .reader import Reader

CLASSIC_BYTES = 2**32 - 2**25
"""The most bytes of samples that fit below 4 GiB with room for the tags. More need BigTIFF."""

_MASK_PAGE_ARGUMENTS: dict[str, Any] = {"photometric": "mask", "subfiletype": FILETYPE.MASK, "metadata": None}


def capabilities(source: Raster) -> FormatCapabilities:
    """Declare that a TIFF output can have a scale, a nodata value, alpha, and a mask unless NaN will do instead."""
    return FormatCapabilities(scale=True, nodata=True, alpha=True, mask=not source.mask_means_missing)


def check(output: Output) -> None:
    """Refuse an unknown value of --compress, and an output with only one axis."""
    if output.compress is not None and output.compress.lower() not in CODECS:
        raise UsageError(f"`compress={output.compress}` is not one of {', '.join(CODECS)}.")
    if len(output.shape) < 2:
        output.refuse(f"TIFF holds images, and {output.source_raster.path} is a signal", "Name a .npy output")


def write(file: BinaryIO, output: Output) -> None:
    """Write the output as a TIFF: its image pages, and then any mask pages. A TIFF input's structure is kept."""
    encoder = choose_encoder(output)
    stream = _SegmentStream(output, encoder)
    *stack_shape, height, width = (output.shape[axis] for axis in stream.axis_order)
    page_count = math.prod(stack_shape)
    page_shape: tuple[int, ...] = (height, width)
    type_arguments, true_tags = _describe_type(encoder, output.samples_per_pixel)
    arguments = encoder.writer_arguments | type_arguments
    if stream.is_planar:
        page_shape = (output.samples_per_pixel, height, width)
        arguments["planarconfig"] = "separate"
    elif output.samples_per_pixel > 1:
        page_shape = (height, width, output.samples_per_pixel)
        arguments["planarconfig"] = "contig"

    source = output.source_raster
    segments = stream.image_segments(file)
    with source.exclusive_access():  # tifffile reads long tags only when they are asked for.
        arguments |= inherit.metadata_arguments(output, (*stack_shape, *page_shape))
    byte_order: Any = source.tiff.byteorder if isinstance(source, Reader) else "<"
    with tifffile.TiffWriter(file, bigtiff=_needs_bigtiff(output, encoder), byteorder=byte_order, ome=False) as tiff:
        tiff.write(segments, shape=(page_count, *page_shape), **arguments)
        next(segments, None)  # tifffile stops at the last segment, so the generators still have to run to their ends.
        if stream.mask_segments:
            mask_arguments = stream.mask_encoder.writer_arguments | _MASK_PAGE_ARGUMENTS
            tiff.write(iter(stream.mask_segments), shape=(page_count, height, width), dtype=bool, **mask_arguments)
    if true_tags:
        _overwrite_tags(file, page_count, true_tags)


class _SegmentStream:
    """Pulls an output's samples through once, and encodes them in the order in which the file stores them.

    Mask pages follow all the image pages, so their segments, which are small, are collected along the way.
    """

    def __init__(self, output: Output, encoder: SegmentEncoder) -> None:
        self._output = output
        self._encoder = encoder
        source = output.source_raster
        self.axis_order = source.file_order if isinstance(source, Reader) else tuple(range(len(output.shape)))
        """The output's axes, from the slowest in the file to the fastest."""
        self.is_planar = isinstance(source, Reader) and output.samples_per_pixel > 1 and separate_bands(source.page) > 1
        """Whether a page stores each band apart, as against interleaved."""
        self.mask_encoder = SegmentEncoder(
            page_shape=encoder.page_shape,
            segment_shape=encoder.segment_shape,
            tiled=encoder.tiled,
            stored=np.dtype("u1"),
            compression=CODECS["deflate"],
            packed_bits=1,
        )
        self.mask_segments: list[bytes] = []
        """The encoded segments of the mask pages. They are complete once all the image's have been taken."""

    def image_segments(self, file: BinaryIO) -> Iterator[bytes]:
        """Return the bytes of the image pages, lazily. Planar pages are spooled in the folder of `file`."""
        output = self._output
        encoder = self._encoder
        if self.is_planar:
            return _encode_band_by_band(self._slabs(), encoder, file)
        if encoder.compression == COMPRESSION.NONE and not (encoder.tiled or encoder.packed_bits or output.has_mask):
            # Plain strips are only the samples in order, so a row of any length can be written in pieces.
            return (bytes(as_bytes(to_stored(block, encoder.stored))) for block in self._blocks(whole_rows=False))
        return encoder.encode_slabs(self._slabs(), output.samples_per_pixel, output.source_raster.options.threads)

    def _blocks(self, whole_rows: bool) -> Iterator[np.ndarray]:
        """Yield the output in the file's order, as arrays of (rows, columns, samples) that each lie within a page."""
        for _, pixels in self._output.in_order(self.axis_order, whole_rows=whole_rows):
            samples = pixels.interleaved(len(self.axis_order))
            if pixels.mask is not None:  # The mask travels as one more sample, so that it is cut in the same way.
                samples = np.concatenate([samples, pixels.mask[..., None]], axis=-1)
            yield from samples.transpose(*self.axis_order, -1).reshape(-1, *samples.shape[-3:])

    def _slabs(self) -> Iterator[np.ndarray]:
        """Yield the output's samples one slab at a time, and add the mask of each slab to `mask_segments`."""
        slab_height = self._encoder.segment_shape[0]
        page_height = self._encoder.page_shape[0]
        for slab in _regroup_rows(self._blocks(whole_rows=True), slab_height, page_height):
            if self._output.has_mask:
                mask = (slab[..., -1:] != 0).view(np.uint8)
                self.mask_segments.extend(self.mask_encoder.encode_slabs([mask]))
            yield slab[..., : self._output.samples_per_pixel]


def _needs_bigtiff(output: Output, encoder: SegmentEncoder) -> bool:
    """Return whether to write BigTIFF: if the input is one, or if the output may pass 4 GiB at worst."""
    if isinstance(output.source_raster, Reader) and output.source_raster.tiff.is_bigtiff:
        return True
    sides = zip(encoder.page_shape, encoder.segment_shape, strict=True)
    padded_pixels = math.prod(math.ceil(page_side / segment_side) * segment_side for page_side, segment_side in sides)
    mask_bytes = 1 / 8 if output.has_mask else 0
    tag_bytes = 1024
    page_bytes = padded_pixels * (output.samples_per_pixel * encoder.stored.itemsize + mask_bytes) + tag_bytes
    growth = 1 if encoder.compression == COMPRESSION.NONE else 1.5  # LZW makes noise half as long again.
    return math.prod(output.shape[:-2]) * page_bytes * growth > CLASSIC_BYTES


def _regroup_rows(blocks: Iterable[np.ndarray], slab_height: int, page_height: int) -> Iterator[np.ndarray]:
    """Regroup blocks of any number of rows into slabs of `slab_height` rows, starting afresh on each page.

    The last slab of a page may be shorter. A slab is valid only until the next is taken, since its memory is reused.
    """
    buffer = None
    buffered_rows = 0
    slab_top = 0
    for block in blocks:
        while len(block):
            wanted_rows = min(slab_height, page_height - slab_top)
            missing_rows = wanted_rows - buffered_rows
            rows, block = block[:missing_rows], block[missing_rows:]
            if len(rows) < wanted_rows:
                if buffer is None:
                    buffer = np.empty((min(slab_height, page_height), *rows.shape[1:]), rows.dtype)
                buffer[buffered_rows : buffered_rows + len(rows)] = rows
                buffered_rows += len(rows)
                if buffered_rows < wanted_rows:
                    continue
                rows = buffer[:wanted_rows]
                buffered_rows = 0
            yield rows
            slab_top = (slab_top + wanted_rows) % page_height


def _encode_band_by_band(slabs: Iterable[np.ndarray], encoder: SegmentEncoder, file: BinaryIO) -> Iterator[bytes]:
    """Yield the encoded segments of planar pages, which store all of one band before the next.

    A slab brings every band at once, so the later bands wait in a temporary file, next to `file`, until the page ends.
    """
    with tempfile.TemporaryFile(dir=Path(file.name).parent) as spool:
        waiting = []  # The band, offset and length of each segment in the spool.
        rows_done = 0
        for slab in slabs:
            yield from encoder.encode_slabs([slab[..., :1]])
            for band in range(1, slab.shape[2]):
                for segment in encoder.encode_slabs([slab[..., band : band + 1]]):
                    waiting.append((band, spool.tell(), len(segment)))
                    spool.write(segment)
            rows_done += len(slab)
            if rows_done == encoder.page_shape[0]:
                for _, offset, length in sorted(waiting):
                    spool.seek(offset)
                    yield spool.read(length)
                spool.seek(0)
                waiting = []
                rows_done = 0


def _describe_type(encoder: SegmentEncoder, samples: int) -> tuple[dict[str, Any], dict[int, list[int]]]:
    """Return the writer's keywords for the type of the samples, and the values of any tags to overwrite afterwards.

    tifffile cannot be told of complex integers or packed samples. It is told of a type that it accepts, and the true
    tags, which have a value for each of a pixel's `samples`, are put in once the file is written.
    """
    if encoder.stored.names:
        return {"dtype": f"i{encoder.stored.itemsize}"}, {tags.SAMPLE_FORMAT: [SAMPLEFORMAT.COMPLEXINT] * samples}
    if encoder.packed_bits:
        true_tags = {tags.BITS_PER_SAMPLE: [encoder.packed_bits] * samples, tags.COMPRESSION: [encoder.compression]}
        return {"dtype": encoder.stored, "compression": CODECS["deflate"]}, true_tags
    return {"dtype": encoder.stored}, {}


def _overwrite_tags(file: BinaryIO, page_count: int, values_by_code: dict[int, list[int]]) -> None:
    """Replace the values of some tags in each of the first `page_count` pages of a finished TIFF."""
    file.seek(0)
    with tifffile.TiffFile(file) as tiff:
        for index in range(page_count):
            page = tiff.pages[index].aspage()
            for code, values in values_by_code.items():
                page.tags[code].overwrite(tuple(map(int, values)))
