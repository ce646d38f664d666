"""Where the samples of a NetCDF-3 file lie.

The library reads zeros beyond the end of a file that was cut short. And it will not write to a variable whose fill
value is of another type, which packed files often have.
"""

import math
import os
from typing import BinaryIO, NamedTuple

import numpy as np

from ...conventions.variable import Variable
from ...samples import Region
from ..raster.binary_array import FlatArray
from ..read_errors import Damaged

_TYPE_BYTES = dict(enumerate((1, 1, 2, 4, 4, 8, 1, 2, 4, 8, 8), 1))


class _Place(NamedTuple):
    start: int
    nbytes: int
    """Of one record, if it has any."""
    has_records: bool


class _Header:
    def __init__(self, file: BinaryIO, size: int) -> None:
        self._file, self._size = file, size
        version = file.read(4)[3]
        self.count_bytes, self.offset_bytes = 8 if version == 5 else 4, 4 if version == 1 else 8

    def number(self, length: int | None = None) -> int:
        data = self._file.read(length := length or self.count_bytes)
        if len(data) < length:
            raise Damaged("it ends within its header")
        return int.from_bytes(data)

    def count(self) -> int:
        if (count := self.number()) > self._size:
            raise Damaged("its header claims more than the file can hold")
        return count

    def entries(self) -> range:
        self.number(4)  # The tag, which tells what the list is of.
        return range(self.count())

    def type_bytes(self) -> int:
        if (code := self.number(4)) not in _TYPE_BYTES:
            raise Damaged(f"NetCDF has no type {code}")
        return _TYPE_BYTES[code]

    def skip(self, item_bytes: int = 1) -> None:
        self._file.seek(_padded(self.count() * item_bytes), 1)

    def skip_attributes(self) -> None:
        for _ in self.entries():
            self.skip()
            self.skip(self.type_bytes())

    def variable(self, lengths: list[int]) -> tuple[str, _Place]:
        """`lengths` are those of the dimensions, of which that of the records is written as 0."""
        name = self._file.read(_padded(count := self.count()))[:count].decode(errors="replace")
        axes = [self.number() for _ in range(self.count())]
        if any(axis >= len(lengths) for axis in axes):
            raise Damaged("a variable has a dimension that does not exist")
        self.skip_attributes()
        nbytes = self.type_bytes() * math.prod(lengths[axis] or 1 for axis in axes)
        self.number()  # The same size again, but wrong beyond 4 GiB.
        return name, _Place(self.number(self.offset_bytes), nbytes, bool(axes) and not lengths[axes[0]])


class ClassicFile:
    """Making one checks the file's length against its header."""

    def __init__(self, file: BinaryIO) -> None:
        self._file, size = file, os.fstat(file.fileno()).st_size
        header = _Header(file, size)
        records, lengths = header.number(), []
        for _ in header.entries():
            header.skip()
            lengths.append(header.number())
        header.skip_attributes()
        self._places = dict(header.variable(lengths) for _ in header.entries())
        sizes = [place.nbytes for place in self._places.values() if place.has_records]
        self._stride = sum(map(_padded, sizes)) if len(sizes) > 1 else sum(sizes)
        ends = (
            start + nbytes + has_records * (records - 1) * self._stride
            for start, nbytes, has_records in self._places.values()
            if records or not has_records
        )
        if (end := max(ends, default=0)) > size:
            raise Damaged(f"its header claims {end:,} bytes, but it holds {size:,}")

    def put(self, variable: Variable, region: Region, values: np.ndarray) -> None:
        start, _, has_records = self._places[variable.name]
        stored = variable.stored.newbyteorder(">")
        if not has_records:
            FlatArray(start, variable.shape, stored).write(self._file, region, values)
            return
        for record, own in enumerate(values[:, None], region[0].start):
            array = FlatArray(start + record * self._stride, (1, *variable.shape[1:]), stored)
            array.write(self._file, (slice(0, 1), *region[1:]), own)


def _padded(nbytes: int) -> int:
    return -(-nbytes // 4) * 4
