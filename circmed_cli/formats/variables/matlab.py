"""MATLAB's .mat files of versions 5 to 7, through scipy. Variables that are not filtered are copied byte for byte."""

import contextlib
import functools
import io
import math
import os
import re
import struct
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from types import ModuleType
from typing import BinaryIO, NamedTuple

import numpy as np

from ...conventions.variable import Variable
from ...errors import import_extra
from ..raster.base import Raster
from ..raster.output import Driver, FormatCapabilities, Output, TempFileFactory
from ..read_errors import DEFLATE_RATIO, Damaged, check_holds
from . import writing
from .products import matlab_axes
from .reader import LIBRARIES, Container

_HEADER_BYTES = 128
_OBJECTS_AT = slice(116, 124)
"""Where the header keeps the offset of the element that holds the data of objects, such as tables."""
_COMPRESSED = 15
_CLASSES = dict(enumerate(("f8", "f4", "i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8"), 6))
_NESTING = {1: "cell array", 2: "struct", 5: "sparse array"}
_COMPLEX, _LOGICAL = 0x800, 0x200
_MOST_ELEMENT_BYTES = 1 << 31
_START_BYTES = 1 << 10


class _Element(NamedTuple):
    """One variable of any class, as it lies in the file."""

    start: int
    length: int
    is_compressed: bool


class MatFile(Container):
    format = "mat"
    streams = False

    def _read_header(self, files: contextlib.ExitStack) -> None:
        _scipy_io()
        self._file = file = files.enter_context(self.path.open("rb"))
        self.header = file.read(_HEADER_BYTES)
        self.order = "<" if self.header.endswith(b"IM") else ">"
        self.elements = {element: self._variable(element) for element in list(_elements(file, self.order))}
        self.variables = list(filter(None, self.elements.values()))

    def bytes_of(self, element: _Element, most: int | None = None) -> bytes:
        self._file.seek(element.start)
        return self._file.read(min(element.length, most or element.length))

    def _variable(self, element: _Element) -> Variable | None:
        """From its first three fields, which are its class, its shape and its name. None for text and objects."""
        start = self.bytes_of(element, 4 * _START_BYTES)
        start = zlib.decompressobj().decompress(start[8:], _START_BYTES) if element.is_compressed else start
        fields = _fields(start[8:], self.order)
        flags = struct.unpack_from(f"{self.order}I", next(fields, bytes(4)))[0]
        if flags & 0xFF not in _CLASSES | _NESTING:
            return None
        shape = tuple(np.frombuffer(next(fields), f"{self.order}i4").tolist())
        name = next(fields).decode("latin-1")
        if sort := _NESTING.get(flags & 0xFF):
            cause = f"is a {sort}. Save the array that is meant as a full one of its own, as with save -struct"
            return Variable(
                name, (1,), np.dtype(float), np.zeros(1).__getitem__, is_auxiliary=True, unreadable_reason=cause
            )
        stored = np.dtype(bool if flags & _LOGICAL else _CLASSES[flags & 0xFF])
        stored = np.result_type(stored, np.complex64) if flags & _COMPLEX else stored

        @functools.cache
        def load() -> np.ndarray:
            check_holds(shape, math.prod(shape), element.length * (DEFLATE_RATIO if element.is_compressed else 1))
            # MATLAB stores whole numbers in the smallest type that holds them, whatever their class.
            return (
                _scipy_io().loadmat(io.BytesIO(self.header + self.bytes_of(element)))[name].astype(stored, copy=False)
            )

        own = Variable(name, shape, stored, lambda region: load()[region], spatial_axes=matlab_axes(shape))
        return replace(own, is_auxiliary=own.size == 1) if name else None


def _elements(file: BinaryIO, order: str) -> Iterator[_Element]:
    start, size = _HEADER_BYTES, os.fstat(file.fileno()).st_size
    while start + 8 <= size:
        file.seek(start)
        code, length = struct.unpack(f"{order}II", file.read(8))
        if start + 8 + length > size:
            raise Damaged("it ends within a variable")
        yield _Element(start, 8 + length, code == _COMPRESSED)
        start += 8 + length


def _fields(data: bytes, order: str) -> Iterator[bytes]:
    """A field of up to four bytes may share its eight with its tag."""
    while len(data) >= 8:
        code, length = struct.unpack_from(f"{order}II", data)
        yield data[4 : 4 + (code >> 16)] if code >> 16 else data[8 : 8 + length]
        data = data[8 if code >> 16 else 8 + -(-length // 8) * 8 :]


def holds(like: Raster) -> FormatCapabilities:
    return FormatCapabilities()


def check(output: Output) -> None:
    _scipy_io()
    if math.prod(output.shape) * output.samples * output.dtype.itemsize >= _MOST_ELEMENT_BYTES:
        output.refuse("a variable of this version of MAT holds under 2 GiB", "Name a .h5 or .npy output")
    source = writing.source_of([output], MatFile)
    if source is not None and np.dtype(f"{source.order}i4") != np.dtype("=i4"):
        output.refuse("the input has the other byte order, which scipy does not write", "Name a .npz output")


def write(outputs: Sequence[Output], stage: TempFileFactory) -> None:
    source = writing.source_of(outputs, MatFile)
    arrays = writing.gathered(outputs, copies=source is not None)
    with stage(outputs[0].path).open("r+b") as file:
        if source is None:
            names = (re.sub(r"\W", "_", name, flags=re.ASCII)[-63:].lstrip("_0123456789") or "z" for name in arrays)
            _scipy_io().savemat(file, dict(zip(names, arrays.values(), strict=True)), oned_as="column")
            return
        header, objects = bytearray(source.header), struct.unpack("=Q", source.header[_OBJECTS_AT])[0]
        file.seek(_HEADER_BYTES)
        for element, variable in source.elements.items():
            if element.start == objects:
                header[_OBJECTS_AT] = struct.pack("=Q", file.tell())
            if variable is not None and variable.name in arrays:
                file.write(_encoded(variable.name, arrays[variable.name], element.is_compressed))
            else:
                with LIBRARIES:
                    file.write(source.bytes_of(element))
        file.seek(0)
        file.write(header)


def _encoded(name: str, values: np.ndarray, compresses: bool) -> memoryview:
    alone = io.BytesIO()
    _scipy_io().savemat(alone, {name: values}, do_compression=compresses)
    return alone.getbuffer()[_HEADER_BYTES:]


def _scipy_io() -> ModuleType:
    return import_extra("scipy.io", "matlab", "A .mat file")


DRIVER: Driver = Driver(MatFile.open, holds, check, write)
