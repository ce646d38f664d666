"""NIfTI-1 and NIfTI-2, in one file or as an .hdr and .img pair. The axes lie as in the file: (..., t, z, y, x)."""

import contextlib
import gzip
import os
from collections.abc import Sequence
from pathlib import Path
from types import ModuleType
from typing import Any, BinaryIO, cast

import numpy as np

from ... import limits
from ...errors import CircmedError, import_extra
from ...options.reading import ReadOptions
from ...samples import Region
from ..raster.base import Band, FileRaster, Pixels, Raster
from ..raster.binary_array import FlatArray, as_bytes, native, to_stored
from ..raster.metadata import scale_of
from ..raster.output import Driver, FormatCapabilities, Output, Sidecars, into_file
from ..read_errors import DEFLATE_RATIO, Damaged, Unsupported, check_fits, check_holds
from ..sidecars.headers import bids_name, existing, nifti_header

_MOST_AXES = 7
_EXTENSION_FLAG = bytes(4)
_CHUNK_BYTES = 1 << 22


class Reader(FileRaster):
    format = "nifti"
    located = turn_may_be_stored = True
    _unpacked: np.ndarray | None = None

    @classmethod
    def open(cls, path: Path, options: ReadOptions) -> list[Raster]:
        stem, suffix = os.path.splitext(path)
        return [cls(existing(stem, ".img") or Path(f"{stem}.img") if suffix.lower() == ".hdr" else path, options)]

    def _read_header(self) -> None:
        pair = nifti_header(self.path)
        self.is_two_files = pair is not None
        self.sidecars = tuple(path for path in (pair, bids_name(self.path)) if path and path.is_file())
        self.compressed = self._file.read(2) == b"\x1f\x8b" and not pair
        self._file.seek(0)
        self._stream = cast(BinaryIO, gzip.GzipFile(fileobj=self._file)) if self.compressed else self._file
        nibabel = _nibabel()
        start = pair.read_bytes() if pair else self._stream.read(nibabel.Nifti2Header.sizeof_hdr)
        version = nibabel.Nifti2Header if start[4:7] in (b"n+2", b"ni2") else nibabel.Nifti1Header
        if pair and version is nibabel.Nifti1Header and start[344:347] != b"ni1":
            raise Unsupported("an Analyze 7.5 header. Save it as NIfTI")
        self.header = header = version(start[: version.sizeof_hdr], check=False)
        offset = max(int(header.get_data_offset()), 0 if pair else version.single_vox_offset)
        if not 1 <= header["dim"][0] <= _MOST_AXES or offset > limits.LINE_BYTES:
            raise Damaged("its header is out of range")
        self._stream.seek(version.sizeof_hdr)
        self.extensions = start[version.sizeof_hdr :] if pair else self._stream.read(offset - version.sizeof_hdr)
        self.shape = tuple(map(int, reversed(header.get_data_shape())))
        self.spatial = min(len(self.shape), 3)
        stored = header.get_data_dtype()
        count = len(stored.names or "1")  # RGB and RGBA are records of bytes.
        stored = stored[0] if stored.names else stored
        if stored.kind not in "iufc" or stored.char in "gG":
            raise CircmedError(f"{self.path} holds NIfTI's type {header['datatype']}. Save it as float32.")
        self.dtype = native(stored)
        self._set_samples(count, colour=True, alpha=count == 4)
        if count == 1:  # The standard leaves colours unscaled.
            self.bands = (Band(scale=scale_of(float(header["scl_slope"]), float(header["scl_inter"]))),)
        if header["sform_code"] or header["qform_code"]:
            with contextlib.suppress(ValueError, nibabel.spatialimages.HeaderDataError):  # It is only compared.
                self.affine = header.get_best_affine()[:3]
        self.array = FlatArray(offset, (*self.shape, count), stored)
        if self.compressed:
            check_holds(self.shape, self.array.nbytes // DEFLATE_RATIO, self._size)
            check_fits(self.path, self.shape, self.pixel_bytes)
        else:
            self.array.check_within(self._size)

    def _read_pixels(self, region: Region) -> Pixels:
        if self.compressed:
            self._unpacked = self._unpack() if self._unpacked is None else self._unpacked
            return self._split(self._unpacked[region].astype(self.dtype))
        return self._split(self.array.read(self._file, region))

    def _unpack(self) -> np.ndarray:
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


def holds(like: Raster) -> FormatCapabilities:
    return FormatCapabilities(alpha=isinstance(like, Reader))


def check(output: Output) -> None:
    _nibabel()
    if output.channels and not isinstance(output.source_raster, Reader):
        output.refuse(f"the result has {output.channels} channels, which NIfTI would take for an axis")
    if output.dtype == np.float16 or len(output.shape) > _MOST_AXES:
        output.refuse(f"NIfTI cannot hold {output.dtype} with {len(output.shape)} axes")


def write(file: BinaryIO, output: Output) -> None:
    like, name = output.source_raster, output.path.name.lower()
    header, extensions = _header(output)
    stored = output.dtype.newbyteorder(header.endianness)
    inherits_gzip = isinstance(like, Reader) and like.compressed and not name.endswith(".nii")
    with contextlib.ExitStack() as stack:
        if name.endswith(".gz") or inherits_gzip:
            file = cast(BinaryIO, stack.enter_context(gzip.GzipFile("", "wb", 1, file, mtime=0)))
        if not _is_pair(output):
            file.write(header.binaryblock + extensions)
        for region, pixels in output.in_order():
            file.write(as_bytes(to_stored(pixels.interleaved(len(region)), stored)))


def beside(outputs: Sequence[Output]) -> Sidecars:
    (output,) = outputs
    if not _is_pair(output):
        return Sidecars({}, {})
    header, extensions = _header(output)
    return Sidecars({output.path.with_suffix(".hdr"): header.binaryblock + extensions}, {})


def _is_pair(output: Output) -> bool:
    return output.path.suffix.lower() == ".img"


def _header(output: Output) -> tuple[Any, bytes]:
    """A nibabel header for the output, and the bytes between it and the samples."""
    like = output.source_raster
    if isinstance(like, Reader):
        header, extensions = type(like.header)(like.header.binaryblock, check=False), like.extensions
        if like.is_two_files:
            extensions = extensions.ljust(len(_EXTENSION_FLAG), b"\0")
            header["magic"] = header.pair_magic if _is_pair(output) else header.single_magic
            header["vox_offset"] = 0 if _is_pair(output) else header.sizeof_hdr + len(extensions)
        if output.filtered:
            return header, extensions
        header["scl_slope"], header["scl_inter"] = 1, 0
        header["cal_min"] = header["cal_max"] = header["intent_code"] = 0
    else:
        nibabel = _nibabel()
        header = nibabel.Nifti1Header() if max(output.shape) < 2**15 else nibabel.Nifti2Header()
        header.set_data_shape(output.shape[::-1])
        header.set_data_offset(header.single_vox_offset)
        extensions = _EXTENSION_FLAG
        if output.bands and output.bands[0].scale:
            header["scl_slope"], header["scl_inter"] = output.bands[0].scale
    header.set_data_dtype(output.dtype)
    return header, extensions


def _nibabel() -> ModuleType:
    return import_extra("nibabel", "mri", "NIfTI")


DRIVER: Driver = Driver(Reader.open, holds, check, into_file(write), beside)
