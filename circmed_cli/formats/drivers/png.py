"""PNG, the lossless picture format, used for photographs and for maps of phase or orientation in 8 or 16 bits.

libpng codes the pixels. The chunks around them are read and written here, so that no metadata is lost.
"""

import struct
import zlib
from collections.abc import Iterable, Iterator
from typing import BinaryIO, NamedTuple

import imagecodecs
import numpy as np

from ... import limits
from ...errors import CircmedError, Damaged
from ...samples.missing import nearest_unreserved, nodata_markers
from ..raster.base import Raster, WholeRaster
from ..raster.binary_array import pack_bits
from ..raster.metadata import Appearance
from ..raster.output import Driver, FormatCapabilities, Output, into_file
from ..read_errors import DEFLATE_RATIO, check_claimed_size, check_fits_in_memory

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_HEADER = struct.Struct(">IIBBBBB")
"""The IHDR chunk: width, height, bit depth, colour type, and the methods of compression, filtering and interlacing."""
_RESOLUTION = struct.Struct(">IIB")
"""The pHYs chunk: pixels per unit along x and y, and 1 if that unit is the metre."""
_GREY, _RGB, _PALETTE, _GREY_ALPHA, _RGBA = 0, 2, 3, 4, 6
_SAMPLES_BY_COLOUR_TYPE = {_GREY: 1, _RGB: 3, _PALETTE: 1, _GREY_ALPHA: 2, _RGBA: 4}
_DEPTH_BY_LEVELS = {2: 1, 4: 2, 16: 4}
_GEOMETRY_CHUNKS = (b"pHYs", b"eXIf", b"oFFs", b"sCAL")
"""The chunks that say how the pixels lie, which are true of every output."""
_VALUE_CHUNKS = (b"gAMA", b"cHRM", b"sRGB", b"iCCP", b"cICP", b"pCAL", b"tEXt", b"zTXt", b"iTXt")
"""The chunks that say what the values mean, which are true only of a filtered picture."""
_METRES_PER_INCH = 0.0254


class Chunk(NamedTuple):
    """One of the named blocks of which a PNG file is made, without its length and checksum."""

    name: bytes
    body: bytes


class Reader(WholeRaster):
    """A PNG picture. A palette is expanded to grey or colour, and a transparent grey level is read as nodata."""

    format = "png"
    colour_key: tuple[int, ...] | None = None
    """The one transparent colour of an RGB file. It is read as an alpha channel."""

    def _read_header(self) -> None:
        check_fits_in_memory(self.path, [self._size], 1)
        self.chunks = list(_parse_chunks(self._file.read()))
        bodies = dict(self.chunks)
        if b"acTL" in bodies:
            raise CircmedError(f"{self.path} is an animated PNG. Save its frames as a TIFF stack.")
        if self.chunks[0].name != b"IHDR" or len(bodies[b"IHDR"]) != _HEADER.size:
            raise Damaged("it has no header")
        width, height, depth, self._colour_type, *_ = _HEADER.unpack(bodies[b"IHDR"])
        if self._colour_type not in _SAMPLES_BY_COLOUR_TYPE or depth not in (1, 2, 4, 8, 16):
            raise Damaged(f"no PNG has colour type {self._colour_type} and {depth} bits")
        self.shape = (height, width)
        self.dtype = np.dtype(np.uint16 if depth == 16 else np.uint8)
        pixel_bits = _SAMPLES_BY_COLOUR_TYPE[self._colour_type] * depth
        check_claimed_size(self.shape, height * width * pixel_bits // 8 // DEFLATE_RATIO, self._size)
        self._interpret_samples(bodies, depth)
        self.appearance = _parse_appearance(bodies)

    def _interpret_samples(self, bodies: dict[bytes, bytes], depth: int) -> None:
        """Set the raster's channels, levels and transparency, from the chunks by name and the bits in a sample."""
        count = _SAMPLES_BY_COLOUR_TYPE[self._colour_type]
        levels = 1 << depth
        transparency = bodies.get(b"tRNS")
        if self._colour_type == _PALETTE:
            count = 1 if _has_grey_palette(bodies) else 3
            if transparency:
                count += 1
        elif self._colour_type == _GREY:
            self.levels = levels if depth < 8 else None
            if transparency:
                self.declared_nodata = struct.unpack(">H", transparency)[0] % levels
        elif self._colour_type == _RGB and transparency:
            self.colour_key = tuple(value % levels for value in struct.unpack(">3H", transparency))
            count = 4
        self._set_channels(count, colour=True, alpha=count in (2, 4))

    def _decode(self) -> np.ndarray:
        needed = [b"IHDR", b"PLTE", b"IDAT", b"IEND"]
        if self._colour_type == _PALETTE or self.colour_key:
            needed.append(b"tRNS")
        data = _serialise(chunk for chunk in self.chunks if chunk.name in needed)
        samples = np.atleast_3d(imagecodecs.png_decode(data))
        if self.levels:
            samples //= 255 // (self.levels - 1)  # libpng stretches low depths to 8 bits.
        return samples


def _has_grey_palette(bodies: dict[bytes, bytes]) -> bool:
    """Return whether a file's chunks give only grey colours and no colour profile, as when an optimiser saves grey."""
    palette = bodies.get(b"PLTE", b"")
    return palette[::3] == palette[1::3] == palette[2::3] and b"iCCP" not in bodies


def _parse_appearance(bodies: dict[bytes, bytes]) -> Appearance:
    """Extract the colour profile, the resolution and the EXIF data from a file's chunks, given by name."""
    profile = dpi = None
    if b"iCCP" in bodies:
        # The profile follows its name, a zero byte, and a byte for the method of compression.
        compressed = bodies[b"iCCP"].partition(b"\0")[2][1:]
        profile = zlib.decompressobj().decompress(compressed, limits.LINE_BYTES)
    if b"pHYs" in bodies:
        x_density, y_density, is_per_metre = _RESOLUTION.unpack(bodies[b"pHYs"])
        if is_per_metre and x_density and y_density:
            dpi = (x_density * _METRES_PER_INCH, y_density * _METRES_PER_INCH)
    return Appearance(profile, dpi, bodies.get(b"eXIf"))


def capabilities(source: Raster) -> FormatCapabilities:
    """Declare that a PNG output can have alpha, or a nodata value if its input has neither alpha nor a mask."""
    return FormatCapabilities(nodata=not (source.has_alpha or source.has_mask), alpha=True)


def check(output: Output) -> None:
    """Refuse an output that is not one plane of edge strengths, or of grey or colour in 8 or 16 unsigned bits."""
    output.require_plane("PNG")
    if output.role != "strength" and output.dtype not in (np.uint8, np.uint16):
        output.refuse(
            f"PNG holds 8 or 16 unsigned bits, and the result is {output.dtype}",
            "Name a .tif output, and add `preview=look.png` for a picture",
        )
    if output.content == "bands":
        output.refuse(f"PNG holds grey or colour, and the result has {output.channels} bands")


def write(file: BinaryIO, output: Output) -> None:
    """Write the output as a PNG, with the input's metadata and its way of marking transparency."""
    samples = output.gather_picture().interleaved(2)
    if output.role == "strength":
        samples = _strengths_as_grey(samples, output.full_scale)

    source = output.source_raster
    colour_key = None
    if output.is_filtered and isinstance(source, Reader) and source.colour_key:
        colour_key = source.colour_key
        samples = _replace_alpha_with_key(samples, colour_key)
    elif output.nodata is not None and nodata_markers([output.nodata], samples.dtype):
        colour_key = (output.to_black_is_zero(int(output.nodata)),) * output.samples_per_pixel
    chunks = inherited_chunks(output)
    if colour_key:
        chunks.append(Chunk(b"tRNS", struct.pack(f">{len(colour_key)}H", *colour_key)))

    depth = 8 * samples.itemsize
    if output.samples_per_pixel == 1 and output.levels in _DEPTH_BY_LEVELS:
        depth = _DEPTH_BY_LEVELS[output.levels]
    encode(file, samples, depth, chunks)


def encode(file: BinaryIO, samples: np.ndarray, depth: int, chunks: list[Chunk]) -> None:
    """Write an array of (rows, columns, samples) as a PNG of `depth` bits a sample, with `chunks` before the pixels."""
    height, width, count = samples.shape
    if count == 1:
        # PNG's filters work on bytes, so packed rows compress like a narrower 8-bit picture.
        samples = samples[..., 0] if depth >= 8 else pack_bits(samples[..., 0], depth)
    encoded = imagecodecs.png_encode(np.ascontiguousarray(samples), level=4)
    colour_type = (_GREY, _GREY_ALPHA, _RGB, _RGBA)[count - 1]
    header = Chunk(b"IHDR", _HEADER.pack(width, height, depth, colour_type, 0, 0, 0))
    pixel_chunks = [chunk for chunk in _parse_chunks(bytes(encoded)) if chunk.name in (b"IDAT", b"IEND")]
    file.write(_serialise([header, *chunks, *pixel_chunks]))


def inherited_chunks(output: Output) -> list[Chunk]:
    """Return the chunks of metadata that an output takes from its input: copied from a PNG, or else built anew."""
    if isinstance(output.source_raster, Reader):
        kept = _GEOMETRY_CHUNKS + _VALUE_CHUNKS if output.is_filtered else _GEOMETRY_CHUNKS
        return [chunk for chunk in output.source_raster.chunks if chunk.name in kept]
    profile, dpi, exif = output.appearance
    chunks = []
    if profile:
        chunks.append(Chunk(b"iCCP", b"ICC profile\0\0" + zlib.compress(profile)))
    if dpi and max(dpi) / _METRES_PER_INCH < 2**31:
        x_density, y_density = (round(dots / _METRES_PER_INCH) for dots in dpi)
        chunks.append(Chunk(b"pHYs", _RESOLUTION.pack(x_density, y_density, 1)))
    if exif:
        chunks.append(Chunk(b"eXIf", exif))
    return chunks


def _strengths_as_grey(strengths: np.ndarray, full_scale: float | None) -> np.ndarray:
    """Convert edge strengths to 16-bit grey, in which `full_scale` is white and a missing strength is black."""
    if not full_scale:
        raise ValueError("edge strengths need full_scale to be written as PNG")
    return np.rint(np.nan_to_num(strengths / full_scale).clip(0, 1) * 65535).astype(np.uint16)


def _replace_alpha_with_key(samples: np.ndarray, colour_key: tuple[int, ...]) -> np.ndarray:
    """Convert RGBA to RGB in which transparent pixels have the colour `colour_key`.

    An opaque pixel that has that colour by chance is moved one step in blue, so that it stays visible.
    """
    colours = samples[..., :3].copy()
    transparent = samples[..., 3] == 0
    clashing = (colours == colour_key).all(axis=-1) & ~transparent
    colours[clashing, 2] = nearest_unreserved(colours.dtype.type(colour_key[2]), colour_key[2:])
    colours[transparent] = colour_key
    return colours


def _parse_chunks(data: bytes) -> Iterator[Chunk]:
    """Yield the chunks of a PNG file up to IEND, testing the checksum of each."""
    start = len(_SIGNATURE)
    name = b""
    while name != b"IEND":
        # A chunk is four bytes of length, four of name, the body, and four of checksum.
        body_end = start + 8 + int.from_bytes(data[start : start + 4])
        if body_end + 4 > len(data):
            raise Damaged("it ends before its last chunk")
        name = data[start + 4 : start + 8]
        body = data[start + 8 : body_end]
        if _checksum(name, body) != data[body_end : body_end + 4]:
            raise Damaged(f"the chunk at byte {start:,} fails its checksum")
        yield Chunk(name, body)
        start = body_end + 4


def _serialise(chunks: Iterable[Chunk]) -> bytes:
    """Return the bytes of a PNG file that is made of these chunks."""
    parts = (len(body).to_bytes(4) + name + body + _checksum(name, body) for name, body in chunks)
    return b"".join([_SIGNATURE, *parts])


def _checksum(name: bytes, body: bytes) -> bytes:
    return zlib.crc32(body, zlib.crc32(name)).to_bytes(4)


DRIVER: Driver = Driver(open=Reader.open, capabilities=capabilities, check=check, write=into_file(write))
