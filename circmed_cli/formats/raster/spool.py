"""Rows too long to be filtered whole: blocks of them wait on disk, and come back in the order of the file."""

import itertools
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import BinaryIO, cast

from ...samples import Region, extent
from ...samples.regions import inside
from .base import Pixels
from .binary_array import FlatArray


def row_by_row(
    blocks: Iterable[tuple[Region, Pixels]], width: int, piece: int, folder: Path | None
) -> Iterator[tuple[Region, Pixels]]:
    """The blocks run along some rows and then along the next. Gives each row in pieces of at most so many pixels."""
    with tempfile.TemporaryFile(dir=folder) as temporary:
        file = cast(BinaryIO, temporary)  # On Windows it is a wrapper with the same methods.
        for outer, own in itertools.groupby(blocks, lambda block: block[0][:-1]):
            rows = (*outer, slice(0, width))
            arrays: list[FlatArray | None] = []
            for region, pixels in own:
                arrays = arrays or _places(pixels, extent(rows))
                for array, part in zip(arrays, pixels, strict=True):
                    if array is not None and part is not None:
                        array.write(file, inside(region, rows), part)
            for *index, left in itertools.product(
                *(range(part.start, part.stop) for part in outer), range(0, width, piece)
            ):
                region = (*(slice(at, at + 1) for at in index), slice(left, min(left + piece, width)))
                parts = [array and array.read(file, inside(region, rows)) for array in arrays]
                yield region, Pixels._make(parts)._replace(mask=None if parts[2] is None else parts[2].view(bool))


def _places(pixels: Pixels, shape: tuple[int, ...]) -> list[FlatArray | None]:
    arrays, offset = [], 0
    for part in pixels:
        arrays.append(None if part is None else FlatArray(offset, shape + part.shape[len(shape) :], part.dtype))
        offset += arrays[-1].nbytes if arrays[-1] else 0
    return arrays
