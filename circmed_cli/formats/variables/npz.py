"""The driver for NumPy's .npz, a ZIP archive of .npy files. Members that are not filtered are copied unparsed."""

import contextlib
import functools
import math
import zipfile
from collections.abc import Sequence
from pathlib import Path
from typing import IO

import numpy as np
from numpy.lib import format as npy

from ...conventions.variable import Variable, is_numeric
from ..drivers.npy import read_header
from ..raster.base import Raster
from ..raster.output import Driver, FormatCapabilities, Output, TempFileFactory
from ..read_errors import DEFLATE_RATIO, check_claimed_size, reading
from . import writing
from .reader import Container


class NpzFile(Container):
    """An open .npz file."""

    format = "npz"
    reads_regions = False

    def _read_header(self, files: contextlib.ExitStack) -> None:
        archive = files.enter_context(zipfile.ZipFile(self.path))
        members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
        variables = (_describe_member(archive, member) for member in members)
        self.variables = [variable for variable in variables if variable is not None]


def _describe_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Variable | None:
    """Wrap an .npy file in an archive as a Variable, which is loaded at its first read.

    Return None if it is an array of neither numbers nor objects. One of objects is listed, but as unreadable.
    """
    with archive.open(member) as file:
        shape, _, stored = read_header(file)
    name = member.filename.removesuffix(".npy")
    if not (is_numeric(stored) or stored.hasobject):
        return None

    @functools.cache
    def load() -> np.ndarray:
        most_bytes = member.file_size
        if member.compress_type == zipfile.ZIP_DEFLATED:
            most_bytes = min(most_bytes, member.compress_size * DEFLATE_RATIO)
        check_claimed_size(shape, math.prod(shape) * stored.itemsize, most_bytes)
        with archive.open(member) as file:
            return npy.read_array(file, allow_pickle=False)

    if stored.hasobject:
        reason = "holds pickled objects, which are never loaded. Save it as an array of integers or floats"
        return Variable(
            name, shape or (1,), np.dtype(np.uint8), lambda _: load(), is_auxiliary=True, unreadable_reason=reason
        )
    return Variable(name, shape, stored, lambda region: load()[region])


def capabilities(source: Raster) -> FormatCapabilities:
    return FormatCapabilities()


def check(output: Output) -> None:
    """Accept any output, since the format can store every shape and type."""


def write(outputs: Sequence[Output], stage: TempFileFactory) -> None:
    """Write a copy of the input with the filtered arrays replaced, or else an archive of the results alone."""
    is_copy = writing.container_to_copy(outputs, NpzFile) is not None
    arrays = {f"{name}.npy": values for name, values in writing.gather_arrays(outputs, is_copy).items()}
    source_path = outputs[0].source_raster.path
    with contextlib.ExitStack() as files:
        new_archive = files.enter_context(zipfile.ZipFile(stage(outputs[0].path), "w"))
        old_archive = files.enter_context(zipfile.ZipFile(source_path)) if is_copy else None
        members = old_archive.infolist() if old_archive else [zipfile.ZipInfo(name) for name in arrays]
        for member in members:
            with new_archive.open(_blank_entry(member), "w", force_zip64=True) as file:
                if old_archive is None or member.filename in arrays:
                    npy.write_array(file, arrays[member.filename], allow_pickle=False)
                else:
                    _copy_member(old_archive, member, file, source_path)


def _blank_entry(member: zipfile.ZipInfo) -> zipfile.ZipInfo:
    """Return an entry for a new archive that has the name, date, compression and permissions of `member`."""
    entry = zipfile.ZipInfo(member.filename, member.date_time)
    entry.compress_type = member.compress_type
    entry.external_attr = member.external_attr
    return entry


def _copy_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo, target: IO[bytes], archive_path: Path) -> None:
    """Copy the contents of a member of an archive to `target`.

    Only the reads are wrapped in `reading`, since damage in the member is the input's fault, but a full disk is not.
    """
    with reading(archive_path):
        source = archive.open(member)
    with source:
        while True:
            with reading(archive_path):
                data = source.read(1 << 20)
            if not data:
                return
            target.write(data)


DRIVER: Driver = Driver(open=NpzFile.open, capabilities=capabilities, check=check, write=write)
