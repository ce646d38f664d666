"""Reordering a result whose rows are too long to be filtered whole.

Such a raster is filtered in blocks. They wait in a temporary file until their rows are complete, and then come back in
the order in which a file stores them.
"""

import itertools
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import BinaryIO, cast

from ...samples import Region, extent
from ...samples.regions import relative_to
from .base import Pixels
from .binary_array import FlatArray


def row_by_row(
    blocks: Iterable[tuple[Region, Pixels]], width: int, piece_width: int, folder: Path | None
) -> Iterator[tuple[Region, Pixels]]:
    """Yield the pixels of `blocks` one row at a time, in pieces of at most `piece_width` pixels.

    The blocks must cover one strip of rows, which is `width` pixels long, before they start on the next. The temporary
    file is made in `folder`, or else in the system's.
    """
    with tempfile.TemporaryFile(dir=folder) as temporary:
        file = cast(BinaryIO, temporary)  # On Windows it is a wrapper with the same methods.
        for rows, blocks_of_strip in itertools.groupby(blocks, lambda block: block[0][:-1]):
            strip = (*rows, slice(0, width))
            arrays = _write_strip(file, strip, blocks_of_strip)
            for region in _pieces_of_rows(strip, piece_width):
                pixels = Pixels._make(
                    None if array is None else array.read(file, relative_to(region, strip)) for array in arrays
                )
                if pixels.mask is not None:  # Booleans are read back as bytes.
                    pixels = pixels._replace(mask=pixels.mask.view(bool))
                yield region, pixels


def _write_strip(file: BinaryIO, strip: Region, blocks: Iterable[tuple[Region, Pixels]]) -> list[FlatArray | None]:
    """Write the blocks of one strip to a file, and return where the strip's values, alpha and mask lie in it."""
    arrays: list[FlatArray | None] = []
    for region, pixels in blocks:
        if not arrays:
            arrays = _lay_out(pixels, extent(strip))
        for array, part in zip(arrays, pixels, strict=True):
            if array is not None and part is not None:
                array.write(file, relative_to(region, strip), part)
    return arrays


def _lay_out(example: Pixels, shape: tuple[int, ...]) -> list[FlatArray | None]:
    """Return where the values, alpha and mask of pixels of this `shape` lie if written end to end in a file.

    They take their types and bands from `example`, and a part that it lacks is None.
    """
    arrays: list[FlatArray | None] = []
    offset = 0
    for part in example:
        if part is None:
            arrays.append(None)
            continue
        array = FlatArray(offset, shape + part.shape[len(shape) :], part.dtype)
        arrays.append(array)
        offset += array.nbytes
    return arrays


def _pieces_of_rows(strip: Region, piece_width: int) -> Iterator[Region]:
    """Cover a strip in the order of a file, with regions of one row and at most `piece_width` columns."""
    *rows, columns = strip
    for indices in itertools.product(*(range(axis.start, axis.stop) for axis in rows)):
        row = tuple(slice(index, index + 1) for index in indices)
        for left in range(0, columns.stop, piece_width):
            yield (*row, slice(left, min(left + piece_width, columns.stop)))
