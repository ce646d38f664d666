"""PNG. libpng codes the pixels; the chunks around them are read and written here, so that none is lost."""

import struct
import zlib
from collections.abc import Iterable, Iterator
from typing import BinaryIO

import imagecodecs
import numpy as np

from ... import limits
from ...errors import CircmedError
from ...samples.missing import markers, next_free
from ..raster.base import Raster, WholeRaster
from ..raster.binary_array import pack_bits
from ..raster.metadata import Appearance
from ..raster.output import Driver, FormatCapabilities, Output, into_file
from ..read_errors import DEFLATE_RATIO, Damaged, check_fits, check_holds

Chunk = tuple[bytes, bytes]

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_HEADER = struct.Struct(">IIBBBBB")
_GREY, _RGB, _PALETTE, _GREY_ALPHA, _RGBA = 0, 2, 3, 4, 6
_SAMPLES = {_GREY: 1, _RGB: 3, _PALETTE: 1, _GREY_ALPHA: 2, _RGBA: 4}
_GEOMETRY = (b"pHYs", b"eXIf", b"oFFs", b"sCAL")
_MEANING = (b"gAMA", b"cHRM", b"sRGB", b"iCCP", b"cICP", b"pCAL", b"tEXt", b"zTXt", b"iTXt")
_INCH = 0.0254


class Reader(WholeRaster):
    format = "png"
    key: tuple[int, ...] | None = None
    """The one transparent colour of an RGB file. It is read as alpha."""

    def _read_header(self) -> None:
        check_fits(self.path, [self._size], 1)
        self.chunks = list(_parse(self._file.read()))
        found = dict(self.chunks)
        if b"acTL" in found:
            raise CircmedError(f"{self.path} is an animated PNG. Save its frames as a TIFF stack.")
        if self.chunks[0][0] != b"IHDR" or len(found[b"IHDR"]) != _HEADER.size:
            raise Damaged("it has no header")
        width, height, depth, self._type, *_ = _HEADER.unpack(found[b"IHDR"])
        if self._type not in _SAMPLES or depth not in (1, 2, 4, 8, 16):
            raise Damaged(f"no PNG has colour type {self._type} and {depth} bits")
        self.shape, self.dtype = (height, width), np.dtype(np.uint16 if depth == 16 else np.uint8)
        count = _SAMPLES[self._type]
        check_holds(self.shape, height * width * count * depth // 8 // DEFLATE_RATIO, self._size)
        transparency = found.get(b"tRNS")
        if self._type == _PALETTE:
            colours = found.get(b"PLTE", b"")
            # Optimisers store grey pictures with a palette.
            grey = colours[::3] == colours[1::3] == colours[2::3] and b"iCCP" not in found
            count = (1 if grey else 3) + bool(transparency)
        elif self._type == _GREY:
            self.levels = 1 << depth if depth < 8 else None
            if transparency:
                self.declared_nodata = struct.unpack(">H", transparency)[0] % (1 << depth)
        elif self._type == _RGB and transparency:
            self.key, count = tuple(part % (1 << depth) for part in struct.unpack(">3H", transparency)), 4
        self._set_samples(count, colour=True, alpha=count % 2 == 0)
        self.appearance = _appearance(found)

    def _decode(self) -> np.ndarray:
        needed = (b"IHDR", b"PLTE", b"IDAT", b"IEND") + (b"tRNS",) * (self._type == _PALETTE or bool(self.key))
        data = _serialise(chunk for chunk in self.chunks if chunk[0] in needed)
        samples = np.atleast_3d(imagecodecs.png_decode(data))
        if self.levels:
            samples //= 255 // (self.levels - 1)  # libpng stretches low depths to 8 bits.
        return samples


def holds(like: Raster) -> FormatCapabilities:
    return FormatCapabilities(nodata=not (like.has_alpha or like.has_mask), alpha=True)


def check(output: Output) -> None:
    output.require_plane("PNG")
    if output.role != "strength" and output.dtype not in (np.uint8, np.uint16):
        output.refuse(
            f"PNG holds 8 or 16 unsigned bits, and the result is {output.dtype}",
            "Name a .tif output, and add --preview look.png for a picture",
        )
    if output.content == "bands":
        output.refuse(f"PNG holds grey or colour, and the result has {output.channels} bands")


def write(file: BinaryIO, output: Output) -> None:
    samples = output.picture().interleaved(2)
    if output.role == "strength":
        if not output.full_scale:
            raise ValueError("edge strengths need full_scale to be written as PNG")
        samples = np.rint(np.nan_to_num(samples / output.full_scale).clip(0, 1) * 65535).astype(np.uint16)
    like, key = output.source_raster, None
    if output.filtered and isinstance(like, Reader) and like.key:
        samples, key = _fold_alpha(samples, like.key), like.key
    elif output.nodata is not None and markers([output.nodata], samples.dtype):
        key = (output.shade(int(output.nodata)),) * output.samples
    chunks = inherited_chunks(output) + ([(b"tRNS", struct.pack(f">{len(key)}H", *key))] if key else [])
    low_depth = {2: 1, 4: 2, 16: 4}.get(output.levels or 0) if output.samples == 1 else None
    encode(file, samples, low_depth or 8 * samples.itemsize, chunks)


def encode(file: BinaryIO, samples: np.ndarray, depth: int, chunks: list[Chunk]) -> None:
    height, width, count = samples.shape
    if count == 1:
        # Filters work on bytes, so packed rows compress like a narrower 8-bit picture.
        samples = samples[..., 0] if depth >= 8 else pack_bits(samples[..., 0], depth)
    coded = imagecodecs.png_encode(np.ascontiguousarray(samples), level=4)
    colour_type = (_GREY, _GREY_ALPHA, _RGB, _RGBA)[count - 1]
    header = (b"IHDR", _HEADER.pack(width, height, depth, colour_type, 0, 0, 0))
    pixels = [chunk for chunk in _parse(bytes(coded)) if chunk[0] in (b"IDAT", b"IEND")]
    file.write(_serialise([header, *chunks, *pixels]))


def inherited_chunks(output: Output) -> list[Chunk]:
    if isinstance(output.source_raster, Reader):
        kept = _GEOMETRY + _MEANING * output.filtered
        return [chunk for chunk in output.source_raster.chunks if chunk[0] in kept]
    profile, dpi, exif = output.appearance
    chunks = []
    if profile:
        chunks.append((b"iCCP", b"ICC profile\0\0" + zlib.compress(profile)))
    if dpi and max(dpi) / _INCH < 2**31:
        chunks.append((b"pHYs", struct.pack(">IIB", *(round(dots / _INCH) for dots in dpi), 1)))
    if exif:
        chunks.append((b"eXIf", exif))
    return chunks


def _fold_alpha(samples: np.ndarray, key: tuple[int, ...]) -> np.ndarray:
    """Say with a key colour what alpha says, keeping opaque pixels off that colour."""
    colours, hidden = samples[..., :3].copy(), samples[..., 3] == 0
    hit = (colours == key).all(axis=-1) & ~hidden
    colours[hit, 2] = next_free(colours.dtype.type(key[2]), key[2:])
    colours[hidden] = key
    return colours


def _appearance(chunks: dict[bytes, bytes]) -> Appearance:
    profile = dpi = None
    if b"iCCP" in chunks:
        packed = chunks[b"iCCP"].partition(b"\0")[2][1:]
        profile = zlib.decompressobj().decompress(packed, limits.LINE_BYTES)
    if b"pHYs" in chunks:
        across, down, in_metres = struct.unpack(">IIB", chunks[b"pHYs"])
        dpi = (across * _INCH, down * _INCH) if in_metres and across and down else None
    return Appearance(profile, dpi, chunks.get(b"eXIf"))


def _parse(data: bytes) -> Iterator[Chunk]:
    start, name = len(_SIGNATURE), b""
    while name != b"IEND":
        end = start + 8 + int.from_bytes(data[start : start + 4])
        if end + 4 > len(data):
            raise Damaged("it ends before its last chunk")
        name, body = data[start + 4 : start + 8], data[start + 8 : end]
        if _checksum(name, body) != data[end : end + 4]:
            raise Damaged(f"the chunk at byte {start:,} fails its checksum")
        yield name, body
        start = end + 4


def _serialise(chunks: Iterable[Chunk]) -> bytes:
    parts = (len(body).to_bytes(4) + name + body + _checksum(name, body) for name, body in chunks)
    return b"".join([_SIGNATURE, *parts])


def _checksum(name: bytes, body: bytes) -> bytes:
    return zlib.crc32(body, zlib.crc32(name)).to_bytes(4)


DRIVER: Driver = Driver(Reader.open, holds, check, into_file(write))
