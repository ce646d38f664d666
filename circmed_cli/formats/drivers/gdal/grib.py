"""Find the grid of each field of a GRIB file.

Every message has a grid of its own, but GDAL puts them all on that of the first. So where they differ, GDAL is given
only the messages of one grid.
"""

import mmap
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from ....errors import Unsupported

_GRID_SECTION = 3
_DATA_SECTION = 7
_END_MARK = b"7777"


class Message(NamedTuple):
    """One message of a GRIB file."""

    offset: int
    nbytes: int
    grid: bytes
    """The definition of its grid, as it is encoded."""
    field_count: int
    """How many fields it has. Each is a band to GDAL."""


def list_messages(path: Path) -> list[Message]:
    """Return the messages of a GRIB file of edition 1 or 2. Any bytes between them are passed over."""
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        return list(_find_messages(data))


def read_messages(path: Path, messages: Iterable[Message]) -> bytes:
    """Return some of a file's messages, which together are a GRIB file too."""
    parts = []
    with path.open("rb") as file:
        for message in messages:
            file.seek(message.offset)
            parts.append(file.read(message.nbytes))
    return b"".join(parts)


def _find_messages(data: mmap.mmap) -> Iterator[Message]:
    """Yield each whole message, which is known by its start, its length and the mark at its end."""
    start = data.find(b"GRIB", 0)
    while start >= 0:
        edition = _number(data, start + 7, 1)
        nbytes = _number(data, start + 4, 3) if edition == 1 else _number(data, start + 8, 8)
        end = start + nbytes
        if edition in (1, 2) and nbytes > 16 and end <= len(data) and data[end - 4 : end] == _END_MARK:
            yield _describe_edition_1(data, start, nbytes) if edition == 1 else _describe_edition_2(data, start, nbytes)
            start = data.find(b"GRIB", end)
        else:
            start = data.find(b"GRIB", start + 1)


def _describe_edition_1(data: mmap.mmap, start: int, nbytes: int) -> Message:
    """Describe a message whose product section either is followed by a grid section, or numbers a standard grid."""
    product = start + 8
    if not _number(data, product + 7, 1) & 0x80:
        return Message(start, nbytes, data[product + 6 : product + 7], field_count=1)
    grid = product + _number(data, product, 3)
    return Message(start, nbytes, data[grid : min(grid + _number(data, grid, 3), start + nbytes)], field_count=1)


def _describe_edition_2(data: mmap.mmap, start: int, nbytes: int) -> Message:
    """Describe a message of numbered sections, which may be repeated for further fields."""
    grids = set()
    field_count = 0
    position = start + 16
    end = start + nbytes - len(_END_MARK)
    while position < end:
        length, section = max(_number(data, position, 4), 5), _number(data, position + 4, 1)
        if section == _GRID_SECTION:
            grids.add(data[position : min(position + length, end)])
        elif section == _DATA_SECTION:
            field_count += 1
        position += length
    if len(grids) > 1:
        raise Unsupported("several grids within one message. Split it first, with grib_copy")
    return Message(start, nbytes, b"".join(grids), field_count)


def _number(data: mmap.mmap, offset: int, nbytes: int) -> int:
    return int.from_bytes(data[offset : offset + nbytes], "big")
