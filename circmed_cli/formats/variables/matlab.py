"""The driver for MATLAB's .mat files of versions 5 to 7, through scipy. Version 7.3 is HDF5.

A file is a header and then an element for each variable. Elements that are not filtered are copied byte for byte.
"""

import contextlib
import functools
import io
import math
import os
import re
import struct
import zlib
from collections.abc import Iterator, Mapping, Sequence
from types import ModuleType
from typing import BinaryIO, NamedTuple

import numpy as np

from ...conventions.variable import Variable
from ...errors import Damaged, import_extra
from ..raster.base import Raster
from ..raster.output import Driver, FormatCapabilities, Output, TempFileFactory
from ..read_errors import DEFLATE_RATIO, check_claimed_size
from . import writing
from .products import matlab_axes
from .reader import LIBRARY_LOCK, Container

_HEADER_BYTES = 128
_OBJECT_DATA_OFFSET = slice(116, 124)
"""The field of the header with the offset of the element that has the data of objects, such as tables."""
_TAG_BYTES = 8
"""The size of the type and the length with which every element, and every field within one, starts."""
_COMPRESSED_TYPE = 15
_MOST_ELEMENT_BYTES = 1 << 31
_DESCRIPTION_BYTES = 1 << 10
"""How much of the start of a compressed element is decoded to find its class, shape and name."""

# The first field of an element has its class in the low byte, and these flags above that.
_COMPLEX_FLAG = 0x800
_LOGICAL_FLAG = 0x200
_NUMERIC_CLASSES = {6: "f8", 7: "f4", 8: "i1", 9: "u1", 10: "i2", 11: "u2", 12: "i4", 13: "u4", 14: "i8", 15: "u8"}
_UNREADABLE_CLASSES = {1: "cell array", 2: "struct", 5: "sparse array"}


class _Element(NamedTuple):
    """The place in the file of one variable of any class, with its tag."""

    offset: int
    nbytes: int
    is_compressed: bool


class MatFile(Container):
    """An open .mat file of version 5 to 7."""

    format = "mat"
    reads_regions = False
    header: bytes
    byte_order: str
    """The file's byte order, as "<" or ">"."""
    elements: dict[_Element, Variable | None]
    """Every element in the file's order, with its variable unless it is text or an object."""

    def _read_header(self, files: contextlib.ExitStack) -> None:
        _scipy_io()  # A missing library is reported before any fault of the file.
        self._file = files.enter_context(self.path.open("rb"))
        self.header = self._file.read(_HEADER_BYTES)
        self.byte_order = "<" if self.header.endswith(b"IM") else ">"
        self.elements = {element: self._describe(element) for element in _list_elements(self._file, self.byte_order)}
        self.variables = [variable for variable in self.elements.values() if variable is not None]

    def read_element(self, element: _Element, limit: int | None = None) -> bytes:
        """Return the bytes of an element as they are in the file, with its tag, up to any `limit`."""
        self._file.seek(element.offset)
        return self._file.read(element.nbytes if limit is None else min(element.nbytes, limit))

    def _describe(self, element: _Element) -> Variable | None:
        """Wrap an element as a Variable, from its first three fields: class, shape and name.

        Return None for text and objects. Cell arrays, structs and sparse arrays are listed, but as unreadable.
        """
        start = self.read_element(element, limit=4 * _DESCRIPTION_BYTES)
        if element.is_compressed:
            start = zlib.decompressobj().decompress(start[_TAG_BYTES:], _DESCRIPTION_BYTES)
        fields = _split_fields(start[_TAG_BYTES:], self.byte_order)
        flags = struct.unpack_from(f"{self.byte_order}I", next(fields, bytes(4)))[0]
        array_class = flags & 0xFF
        if array_class not in _NUMERIC_CLASSES and array_class not in _UNREADABLE_CLASSES:
            return None
        shape = tuple(np.frombuffer(next(fields), f"{self.byte_order}i4").tolist())
        name = next(fields).decode("latin-1")
        if array_class in _UNREADABLE_CLASSES:
            return _unreadable_variable(name, _UNREADABLE_CLASSES[array_class])
        if not name:
            return None
        stored = np.dtype(bool if flags & _LOGICAL_FLAG else _NUMERIC_CLASSES[array_class])
        if flags & _COMPLEX_FLAG:
            stored = np.result_type(stored, np.complex64)
        load_once = functools.cache(lambda: self._load(element, name, shape, stored))
        return Variable(
            name,
            shape,
            stored,
            lambda region: load_once()[region],
            is_auxiliary=math.prod(shape) == 1,
            spatial_axes=matlab_axes(shape),
        )

    def _load(self, element: _Element, name: str, shape: tuple[int, ...], stored: np.dtype) -> np.ndarray:
        """Decode the whole of a numeric element, by giving scipy a file with that element alone."""
        most_bytes = element.nbytes * DEFLATE_RATIO if element.is_compressed else element.nbytes
        check_claimed_size(shape, math.prod(shape), most_bytes)
        values = _scipy_io().loadmat(io.BytesIO(self.header + self.read_element(element)))[name]
        # MATLAB stores integer values in the smallest type that fits them, whatever their class.
        return values.astype(stored, copy=False)


def _unreadable_variable(name: str, class_name: str) -> Variable:
    """Return a placeholder for a variable of a class that is not read, so that asking for it gives a clear error."""
    reason = f"is a {class_name}. Save the array that is meant as a full one of its own, as with save -struct"
    return Variable(name, (1,), np.dtype(float), np.zeros(1).__getitem__, is_auxiliary=True, unreadable_reason=reason)


def _list_elements(file: BinaryIO, byte_order: str) -> list[_Element]:
    """Find every top-level element of a .mat file by walking over their tags."""
    file_size = os.fstat(file.fileno()).st_size
    elements = []
    offset = _HEADER_BYTES
    while offset + _TAG_BYTES <= file_size:
        file.seek(offset)
        type_code, data_bytes = struct.unpack(f"{byte_order}II", file.read(_TAG_BYTES))
        nbytes = _TAG_BYTES + data_bytes
        if offset + nbytes > file_size:
            raise Damaged("it ends within a variable")
        elements.append(_Element(offset, nbytes, is_compressed=type_code == _COMPRESSED_TYPE))
        offset += nbytes
    return elements


def _split_fields(data: bytes, byte_order: str) -> Iterator[bytes]:
    """Yield the contents of each field in the uncompressed body of an element."""
    while len(data) >= _TAG_BYTES:
        type_code, nbytes = struct.unpack_from(f"{byte_order}II", data)
        short_nbytes = type_code >> 16
        if short_nbytes:  # A field of up to four bytes may lie in the second half of its tag.
            yield data[4 : 4 + short_nbytes]
            data = data[_TAG_BYTES:]
        else:
            yield data[_TAG_BYTES : _TAG_BYTES + nbytes]
            padded_nbytes = (nbytes + 7) // 8 * 8
            data = data[_TAG_BYTES + padded_nbytes :]


def capabilities(source: Raster) -> FormatCapabilities:
    return FormatCapabilities()


def check(output: Output) -> None:
    """Refuse an output if scipy is missing, if it is too large, or if it is a copy of a file of foreign byte order."""
    _scipy_io()
    if math.prod(output.shape) * output.samples_per_pixel * output.dtype.itemsize >= _MOST_ELEMENT_BYTES:
        output.refuse("a variable of this version of MAT holds under 2 GiB", "Name a .h5 or .npy output")
    source = writing.container_to_copy([output], MatFile)
    if source is not None and not np.dtype(f"{source.byte_order}i4").isnative:
        output.refuse("the input has the other byte order, which scipy does not write", "Name a .npz output")


def write(outputs: Sequence[Output], stage: TempFileFactory) -> None:
    """Write a copy of the input with the filtered variables replaced, or else a file of the results alone."""
    source = writing.container_to_copy(outputs, MatFile)
    arrays = writing.gather_arrays(outputs, is_copy=source is not None)
    with stage(outputs[0].path).open("r+b") as file:
        if source is None:
            renamed = {_matlab_identifier(name): values for name, values in arrays.items()}
            _scipy_io().savemat(file, renamed, oned_as="column")
        else:
            _write_copy(file, source, arrays)


def _write_copy(file: BinaryIO, source: MatFile, replacements: Mapping[str, np.ndarray]) -> None:
    """Copy every element of `source` to a file, but encode anew the variables that `replacements` has values for."""
    header = bytearray(source.header)
    (object_data_offset,) = struct.unpack("=Q", source.header[_OBJECT_DATA_OFFSET])
    file.seek(_HEADER_BYTES)
    for element, variable in source.elements.items():
        if element.offset == object_data_offset:
            header[_OBJECT_DATA_OFFSET] = struct.pack("=Q", file.tell())
        if variable is not None and variable.name in replacements:
            file.write(_encode_element(variable.name, replacements[variable.name], element.is_compressed))
        else:
            with LIBRARY_LOCK:  # Other threads may be reading the same open file.
                file.write(source.read_element(element))
    file.seek(0)
    file.write(header)


def _encode_element(name: str, values: np.ndarray, compress: bool) -> memoryview:
    """Return the bytes of the element for one variable, by having scipy write a file with that variable alone."""
    file = io.BytesIO()
    _scipy_io().savemat(file, {name: values}, do_compression=compress)
    return file.getbuffer()[_HEADER_BYTES:]


def _matlab_identifier(name: str) -> str:
    """Make a name that MATLAB takes: a letter, and then up to 62 letters, digits and underscores."""
    return re.sub(r"\W", "_", name, flags=re.ASCII)[-63:].lstrip("_0123456789") or "z"


def _scipy_io() -> ModuleType:
    return import_extra("scipy.io", "matlab", "A .mat file")


DRIVER: Driver = Driver(open=MatFile.open, capabilities=capabilities, check=check, write=write)
