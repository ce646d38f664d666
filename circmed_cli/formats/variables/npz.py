"""NumPy's .npz: a ZIP archive of .npy files. Members that are not filtered are copied unread."""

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
from ..read_errors import DEFLATE_RATIO, check_holds, reading
from . import writing
from .reader import Container


class NpzFile(Container):
    format = "npz"
    streams = False

    def _read_header(self, files: contextlib.ExitStack) -> None:
        archive = files.enter_context(zipfile.ZipFile(self.path))
        members = (member for member in archive.infolist() if member.filename.endswith(".npy"))
        self.variables = [each for member in members if (each := _variable(archive, member))]


def _variable(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Variable | None:
    with archive.open(member) as file:
        shape, _, stored = read_header(file)
    name = member.filename.removesuffix(".npy")
    if not (is_numeric(stored) or stored.hasobject):
        return None

    @functools.cache
    def load() -> np.ndarray:
        is_deflated = member.compress_type == zipfile.ZIP_DEFLATED
        present = min(member.file_size, member.compress_size * DEFLATE_RATIO) if is_deflated else member.file_size
        check_holds(shape, math.prod(shape) * stored.itemsize, present)
        with archive.open(member) as file:
            return npy.read_array(file, allow_pickle=False)

    if stored.hasobject:
        cause = "holds pickled objects, which are never loaded. Save it as an array of integers or floats"
        return Variable(
            name, shape or (1,), np.dtype(np.uint8), lambda _: load(), is_auxiliary=True, unreadable_reason=cause
        )
    return Variable(name, shape, stored, lambda region: load()[region])


def holds(like: Raster) -> FormatCapabilities:
    return FormatCapabilities()


def check(output: Output) -> None:
    """The format holds every shape and type."""


def write(outputs: Sequence[Output], stage: TempFileFactory) -> None:
    copies = writing.source_of(outputs, NpzFile) is not None
    arrays = {f"{name}.npy": values for name, values in writing.gathered(outputs, copies).items()}
    with contextlib.ExitStack() as files:
        new = files.enter_context(zipfile.ZipFile(stage(outputs[0].path), "w"))
        old = files.enter_context(zipfile.ZipFile(outputs[0].source_raster.path)) if copies else None
        for member in old.infolist() if old else map(zipfile.ZipInfo, arrays):
            entry = zipfile.ZipInfo(member.filename, member.date_time)
            entry.compress_type, entry.external_attr = member.compress_type, member.external_attr
            with new.open(entry, "w", force_zip64=True) as file:
                if old is None or member.filename in arrays:
                    npy.write_array(file, arrays[member.filename], allow_pickle=False)
                else:
                    _copy(old, member, file, outputs[0].source_raster.path)


def _copy(archive: zipfile.ZipFile, member: zipfile.ZipInfo, file: IO[bytes], path: Path) -> None:
    """Damage in the member is the input's, but a full disk is not."""
    with reading(path):
        source = archive.open(member)
    with source:
        while True:
            with reading(path):
                data = source.read(1 << 20)
            if not data:
                return
            file.write(data)


DRIVER: Driver = Driver(NpzFile.open, holds, check, write)
