"""NIfTI-1 and NIfTI-2, the formats of neuroimaging, in which MRI phase is kept. nibabel parses the headers.

An image is one .nii file, which may be gzipped, or an .hdr and .img pair. Its axes are kept in the file's order,
(..., t, z, y, x), which is the reverse of nibabel's.
"""

import contextlib
import gzip
import json
import math
import os
from collections.abc import Sequence
from pathlib import Path
from types import ModuleType
from typing import Any, BinaryIO, TypeAlias, cast

import numpy as np

from ... import limits
from ...conventions.angle_units import is_non_angle_unit
from ...errors import CircmedError, Damaged, Unsupported, import_extra
from ...options.reading import ReadOptions
from ...samples import Region
from ...samples.band import Band
from ...samples.scale import parse_scale
from ...samples.stored_types import native_dtype, to_stored
from ..raster.base import FileRaster, Pixels, Raster
from ..raster.binary_array import FlatArray, as_bytes
from ..raster.output import Driver, FormatCapabilities, Output, Sidecars, into_file
from ..read_errors import DEFLATE_RATIO, check_claimed_size, check_fits_in_memory
from ..sidecars.headers import bids_path, find_with_ending, nifti_header, read_text

_Header: TypeAlias = Any
"""A `Nifti1Header` or a `Nifti2Header` of nibabel, which is an optional dependency."""

_MOST_AXES = 7
_NO_EXTENSIONS = bytes(4)
"""The four bytes after a header, when they say that no extensions follow."""
_GZIP_SIGNATURE = b"\x1f\x8b"
_CHUNK_BYTES = 1 << 22
_TURN_BY_FIELD_UNIT = {"hz": 1.0, "rad/s": math.tau}
"""One turn a second, in the units of frequency that BIDS allows for a field map."""


class Reader(FileRaster):
    """A NIfTI image. A plain one is read a region at a time, and a gzipped one is decompressed at the first read."""

    format = "nifti"
    has_position = True
    turn_may_be_stored = True
    header: _Header
    extensions: bytes
    """The bytes that follow the header, up to the samples. They are copied to the output unread."""
    _decompressed: np.ndarray | None = None

    @classmethod
    def open(cls, path: Path, options: ReadOptions) -> list[Raster]:
        """Open an image by the name of its .nii file, or of either file of a pair."""
        stem, suffix = os.path.splitext(path)
        if suffix.lower() == ".hdr":
            path = find_with_ending(stem, ".img") or Path(f"{stem}.img")
        return [cls(path, options)]

    def _read_header(self) -> None:
        header_file = nifti_header(self.path)
        self.is_two_files = header_file is not None
        self.sidecars = tuple(path for path in (header_file, bids_path(self.path)) if path and path.is_file())
        self.compressed = self._file.read(2) == _GZIP_SIGNATURE and not header_file
        self._file.seek(0)
        self._stream = cast(BinaryIO, gzip.GzipFile(fileobj=self._file)) if self.compressed else self._file

        data_offset = self._load_header(header_file)
        self.shape = tuple(map(int, reversed(self.header.get_data_shape())))
        self.max_window_ndim = min(len(self.shape), 3)
        stored, samples_per_voxel = self._interpret_samples()
        self.affine = _scanner_affine(self.header)
        self.array = FlatArray(data_offset, (*self.shape, samples_per_voxel), stored)
        if self.compressed:
            check_claimed_size(self.shape, self.array.nbytes // DEFLATE_RATIO, self._size)
            check_fits_in_memory(self.path, self.shape, self.pixel_bytes)
        else:
            self.array.check_within(self._size)

    def _load_header(self, header_file: Path | None) -> int:
        """Read the header and extensions from `header_file`, or else from the image. Return where the samples start."""
        nibabel = _nibabel()
        block = header_file.read_bytes() if header_file else self._stream.read(nibabel.Nifti2Header.sizeof_hdr)
        header_class = nibabel.Nifti2Header if block[4:7] in (b"n+2", b"ni2") else nibabel.Nifti1Header
        if header_file and header_class is nibabel.Nifti1Header and block[344:347] != b"ni1":
            raise Unsupported("an Analyze 7.5 header. Save it as NIfTI")
        header_size = header_class.sizeof_hdr
        self.header = header_class(block[:header_size], check=False)

        earliest_offset = 0 if header_file else header_class.single_vox_offset
        data_offset = max(int(self.header.get_data_offset()), earliest_offset)
        if not 1 <= self.header["dim"][0] <= _MOST_AXES or data_offset > limits.LINE_BYTES:
            raise Damaged("its header is out of range")
        self._stream.seek(header_size)
        self.extensions = block[header_size:] if header_file else self._stream.read(data_offset - header_size)
        return data_offset

    def _interpret_samples(self) -> tuple[np.dtype, int]:
        """Set the raster's type, channels and scale. Return the stored type and the number of samples in a voxel."""
        stored = self.header.get_data_dtype()
        count = 1
        if stored.names:  # RGB and RGBA are records of bytes.
            count = len(stored.names)
            stored = stored[0]
        if stored.kind not in "iufc" or stored.char in "gG":
            raise CircmedError(f"{self.path} holds NIfTI's type {self.header['datatype']}. Save it as float32.")
        self.dtype = native_dtype(stored)
        self._set_channels(count, colour=True, alpha=count == 4)
        if count == 1:  # The standard leaves colours unscaled.
            self.bands = (Band(scale=parse_scale(float(self.header["scl_slope"]), float(self.header["scl_inter"]))),)
        return stored, count

    def check_options(self, options: ReadOptions) -> None:
        """Refuse to guess the period of an image that its BIDS sidecar shows to be no angles, such as a field map."""
        if options.wanted != "angles" or options.has_period or self.dtype.kind == "c" or self.channels:
            return
        fields = _read_bids_fields(bids_path(self.path))
        unit = str(fields.get("Units") or "")
        if unit.lower() == "arbitrary" or not is_non_angle_unit(unit):
            return
        advice = "If the values wrap round, say where with `period`."
        if period := _field_map_period(fields):
            advice = f"If the map was not unwrapped, its echo times make it wrap with `period={period:.7g}`."
        raise CircmedError(
            f"{self.path} is in {unit[:40]}, as {bids_path(self.path).name} says, which is no unit of angle. "
            f"{advice} Otherwise use `kind=median`."
        )

    def _read_pixels(self, region: Region) -> Pixels:
        if not self.compressed:
            return self._split_alpha(self.array.read(self._file, region))
        if self._decompressed is None:
            self._decompressed = self._decompress()
        return self._split_alpha(self._decompressed[region].astype(self.dtype))

    def _decompress(self) -> np.ndarray:
        """Return all the samples of a gzipped image, in their stored type."""
        samples = np.empty(self.array.shape, self.array.dtype)
        memory = as_bytes(samples)
        self._stream.seek(self.array.offset)
        for start in range(0, len(memory), _CHUNK_BYTES):
            part = memory[start : start + _CHUNK_BYTES]
            data = self._stream.read(len(part))
            if len(data) < len(part):
                raise Damaged("it ends before its last sample")
            part[:] = data
        self._stream.read(_CHUNK_BYTES)  # gzip tests its checksum only on reaching the end.
        return samples


def _read_bids_fields(path: Path) -> dict[str, Any]:
    """Return the fields of a BIDS sidecar. There are none if it is absent or unsound, since the image needs none."""
    with contextlib.suppress(OSError, ValueError, RecursionError, CircmedError):
        if path.is_file() and isinstance(fields := json.loads(read_text(path)), dict):
            return fields
    return {}


def _field_map_period(fields: dict[str, Any]) -> float | None:
    """Return the span after which a field map from two echoes wraps, in its own unit, or None if that is unknown."""
    turn = _TURN_BY_FIELD_UNIT.get(str(fields["Units"]).lower())
    first, second = fields.get("EchoTime1"), fields.get("EchoTime2")
    if turn and isinstance(first, float) and isinstance(second, float) and first != second:
        return turn / abs(second - first)
    return None


def _scanner_affine(header: _Header) -> np.ndarray | None:
    """Return the matrix from voxel indices to coordinates, or None if the header gives no usable one."""
    if header["sform_code"] or header["qform_code"]:
        # The matrix only serves to compare two files, so a broken one is no reason to refuse the image.
        with contextlib.suppress(ValueError, _nibabel().spatialimages.HeaderDataError):
            return header.get_best_affine()[:3]
    return None


def capabilities(source: Raster) -> FormatCapabilities:
    """Declare that a NIfTI output can keep an alpha channel only if its input is NIfTI too."""
    return FormatCapabilities(alpha=isinstance(source, Reader))


def check(output: Output) -> None:
    """Refuse an output whose channels, type or number of axes NIfTI cannot hold, or if nibabel is not installed."""
    _nibabel()
    if output.channels and not isinstance(output.source_raster, Reader):
        output.refuse(f"the result has {output.channels} channels, which NIfTI would take for an axis")
    if output.dtype == np.float16 or len(output.shape) > _MOST_AXES:
        output.refuse(f"NIfTI cannot hold {output.dtype} with {len(output.shape)} axes")


def write(file: BinaryIO, output: Output) -> None:
    """Write the output's samples, after its header unless that goes in a separate .hdr file."""
    header, extensions = _output_header(output)
    stored = output.dtype.newbyteorder(header.endianness)
    with contextlib.ExitStack() as stack:
        if _is_gzipped(output):
            compressor = gzip.GzipFile(filename="", mode="wb", compresslevel=1, fileobj=file, mtime=0)
            file = cast(BinaryIO, stack.enter_context(compressor))
        if not _is_two_files(output):
            file.write(header.binaryblock + extensions)
        for region, pixels in output.in_order():
            file.write(as_bytes(to_stored(pixels.interleaved(len(region)), stored)))


def sidecars(outputs: Sequence[Output]) -> Sidecars:
    """Return the .hdr file of an output that is named .img. Any other output has no sidecar."""
    (output,) = outputs
    if not _is_two_files(output):
        return Sidecars({}, {})
    header, extensions = _output_header(output)
    return Sidecars({output.path.with_suffix(".hdr"): header.binaryblock + extensions}, {})


def _is_two_files(output: Output) -> bool:
    return output.path.suffix.lower() == ".img"


def _is_gzipped(output: Output) -> bool:
    """Return whether to compress the output: if it is named .gz, or if its input was and it is not named .nii."""
    name = output.path.name.lower()
    source = output.source_raster
    return name.endswith(".gz") or (isinstance(source, Reader) and source.compressed and not name.endswith(".nii"))


def _output_header(output: Output) -> tuple[_Header, bytes]:
    """Return the output's header, and the bytes that lie between it and the samples."""
    if isinstance(output.source_raster, Reader):
        return _inherited_header(output.source_raster, output)
    return _new_header(output), _NO_EXTENSIONS


def _inherited_header(source: Reader, output: Output) -> tuple[_Header, bytes]:
    """Return a copy of the input's header and extensions, changed only where they would be untrue of the output."""
    header = type(source.header)(source.header.binaryblock, check=False)
    extensions = source.extensions
    if source.is_two_files:
        extensions = extensions.ljust(len(_NO_EXTENSIONS), b"\0")
        header["magic"] = header.pair_magic if _is_two_files(output) else header.single_magic
        header["vox_offset"] = 0 if _is_two_files(output) else header.sizeof_hdr + len(extensions)
    if not output.is_filtered:  # Edge strengths and flags do not have the input's scale, display range or meaning.
        header["scl_slope"], header["scl_inter"] = 1, 0
        header["cal_min"] = header["cal_max"] = header["intent_code"] = 0
        header.set_data_dtype(output.dtype)
    return header, extensions


def _new_header(output: Output) -> _Header:
    """Build the header for an output whose input is in another format. It is NIfTI-2 only if an axis needs that."""
    nibabel = _nibabel()
    header = nibabel.Nifti1Header() if max(output.shape) < 2**15 else nibabel.Nifti2Header()
    header.set_data_shape(output.shape[::-1])
    header.set_data_offset(header.single_vox_offset)
    if output.bands and output.bands[0].scale:
        header["scl_slope"], header["scl_inter"] = output.bands[0].scale
    header.set_data_dtype(output.dtype)
    return header


def _nibabel() -> ModuleType:
    """Import nibabel, or raise an error that names the extra which installs it."""
    return import_extra("nibabel", "mri", "NIfTI")


DRIVER: Driver = Driver(
    open=Reader.open, capabilities=capabilities, check=check, write=into_file(write), sidecars=sidecars
)
