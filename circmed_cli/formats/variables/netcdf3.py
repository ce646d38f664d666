"""A parser of the NetCDF-3 header, which finds where each variable's samples lie in the file.

It makes up for two faults of the netCDF library. That reads zeros beyond the end of a file that was cut short. And it
will not write to a variable whose fill value is of another type, which packed files often have.
"""

import math
import os
from typing import BinaryIO, NamedTuple

import numpy as np

from ...conventions.variable import Variable
from ...errors import Damaged
from ...samples import Region
from ..raster.binary_array import FlatArray

_BYTES_BY_TYPE_CODE = {1: 1, 2: 1, 3: 2, 4: 4, 5: 4, 6: 8, 7: 1, 8: 2, 9: 4, 10: 8, 11: 8}


class _Storage(NamedTuple):
    """The place of one variable's samples in the file."""

    offset: int
    nbytes: int
    """The size of the variable, or of one record if it has records."""
    has_records: bool
    """Whether the first axis is the unlimited one, along which such variables are interleaved record by record."""


class _HeaderReader:
    """A cursor over the fields of a header, which raises Damaged for any that cannot be right."""

    def __init__(self, file: BinaryIO, file_size: int) -> None:
        self._file = file
        self._file_size = file_size
        version = file.read(4)[3]
        self._count_bytes = 8 if version == 5 else 4
        self._offset_bytes = 4 if version == 1 else 8

    def read_integer(self, nbytes: int | None = None) -> int:
        """Read a big-endian unsigned integer. By default it is as wide as counts are in this version of the format."""
        nbytes = nbytes or self._count_bytes
        data = self._file.read(nbytes)
        if len(data) < nbytes:
            raise Damaged("it ends within its header")
        return int.from_bytes(data)

    def read_dimensions(self) -> list[int]:
        """Read the list of dimensions, and return their lengths. That of the unlimited one is 0."""
        lengths = []
        for _ in range(self._read_list_length()):
            self._skip_name()
            lengths.append(self.read_integer())
        return lengths

    def skip_attributes(self) -> None:
        """Move past a list of attributes."""
        for _ in range(self._read_list_length()):
            self._skip_name()
            self._skip_array(item_bytes=self._read_item_bytes())

    def read_variables(self, dimension_lengths: list[int]) -> dict[str, _Storage]:
        """Read the list of variables, and return where each lies in the file, by its name."""
        return dict(self._read_variable(dimension_lengths) for _ in range(self._read_list_length()))

    def _read_variable(self, dimension_lengths: list[int]) -> tuple[str, _Storage]:
        name_length = self._read_count()
        name = self._file.read(_padded(name_length))[:name_length].decode(errors="replace")
        dimensions = [self.read_integer() for _ in range(self._read_count())]
        if any(dimension >= len(dimension_lengths) for dimension in dimensions):
            raise Damaged("a variable has a dimension that does not exist")
        lengths = [dimension_lengths[dimension] for dimension in dimensions]
        self.skip_attributes()
        nbytes = self._read_item_bytes() * math.prod(length or 1 for length in lengths)
        self.read_integer()  # The header states the same size, but wrongly beyond 4 GiB.
        offset = self.read_integer(self._offset_bytes)
        return name, _Storage(offset, nbytes, has_records=bool(lengths) and lengths[0] == 0)

    def _read_count(self) -> int:
        """Read a number of items, which cannot be more than the file has bytes."""
        count = self.read_integer()
        if count > self._file_size:
            raise Damaged("its header claims more than the file can hold")
        return count

    def _read_list_length(self) -> int:
        self.read_integer(4)  # A tag tells what the list is of.
        return self._read_count()

    def _read_item_bytes(self) -> int:
        """Read the code of a type, and return the size of one item of that type."""
        code = self.read_integer(4)
        if code not in _BYTES_BY_TYPE_CODE:
            raise Damaged(f"NetCDF has no type {code}")
        return _BYTES_BY_TYPE_CODE[code]

    def _skip_name(self) -> None:
        self._skip_array(item_bytes=1)

    def _skip_array(self, item_bytes: int) -> None:
        """Move past a count and that many items."""
        self._file.seek(_padded(self._read_count() * item_bytes), os.SEEK_CUR)


class ClassicFile:
    """An open NetCDF-3 file whose variables can be overwritten in place, without the library."""

    def __init__(self, file: BinaryIO) -> None:
        """Parse the header of a file that is open at its start. Raise Damaged if the file is shorter than it claims."""
        self._file = file
        file_size = os.fstat(file.fileno()).st_size
        header = _HeaderReader(file, file_size)
        record_count = header.read_integer()
        dimension_lengths = header.read_dimensions()
        header.skip_attributes()
        self._storage = header.read_variables(dimension_lengths)
        sizes = [storage.nbytes for storage in self._storage.values() if storage.has_records]
        # The records of a lone variable are not padded.
        self._record_stride = sum(map(_padded, sizes)) if len(sizes) > 1 else sum(sizes)
        end = self._end_of_samples(record_count)
        if end > file_size:
            raise Damaged(f"its header claims {end:,} bytes, but it holds {file_size:,}")

    def write_region(self, variable: Variable, region: Region, values: np.ndarray) -> None:
        """Write stored numbers to a region of one of the file's variables."""
        storage = self._storage[variable.name]
        big_endian = variable.stored.newbyteorder(">")
        if not storage.has_records:
            FlatArray(storage.offset, variable.shape, big_endian).write(self._file, region, values)
            return
        for record, record_values in enumerate(values[:, None], region[0].start):
            array = FlatArray(storage.offset + record * self._record_stride, (1, *variable.shape[1:]), big_endian)
            array.write(self._file, (slice(0, 1), *region[1:]), record_values)

    def _end_of_samples(self, record_count: int) -> int:
        """Return the offset at which the last sample of any variable ends, in a file of this many records."""
        end = 0
        for storage in self._storage.values():
            if not storage.has_records:
                end = max(end, storage.offset + storage.nbytes)
            elif record_count:
                end = max(end, storage.offset + (record_count - 1) * self._record_stride + storage.nbytes)
        return end


def _padded(nbytes: int) -> int:
    """Round a size up to a multiple of four bytes."""
    return (nbytes + 3) // 4 * 4
