"""A table of nothing but numbers, taken as an image. It is written back as the table that it was."""

from pathlib import Path
from typing import BinaryIO

import numpy as np

from ...errors import CircmedError
from ...options.reading import ReadOptions
from ...samples import Region
from ..raster.base import Pixels, Raster
from ..raster.output import Driver, FormatCapabilities, Output, into_file
from ..table.base import Change, Table, TableHints
from ..table.compression import packed
from ..table.lexicon import NO_WORDS
from ..table.numbers import read_numbers
from ..table.registry import open_table
from . import piv


class Reader(Raster):
    format = "matrix"

    def __init__(self, path: Path, options: ReadOptions, table: Table) -> None:
        super().__init__(path, options)
        if not table.is_matrix and table.width > 1:
            raise CircmedError(f"{path} is a table, where an image or rows of nothing but numbers are needed.")
        self.table = table
        self.cells = read_numbers(table, None if table.is_matrix else 0, options.nodata, lambda word: False)
        self.shape, self.dtype = (table.rows, table.width)[: 1 + table.is_matrix], np.dtype(np.float64)

    def _read_pixels(self, region: Region) -> Pixels:
        return Pixels(self.cells.values.reshape(self.shape)[region])

    def close(self) -> None:
        """The table was read whole."""


def raster_of(path: Path, options: ReadOptions, table: Table) -> Raster | None:
    """The table on the grid of two of its columns, or else as an image, if either is wanted."""
    if field := piv.find_field(path, options, table, options.expects_image):
        return field
    return Reader(path, options, table) if options.expects_image and table.is_matrix else None


def read(path: Path, options: ReadOptions) -> list[Raster]:
    table = open_table(path, NO_WORDS, TableHints())
    field = None if options.format == "matrix" else piv.find_field(path, options, table, wants_image=True)
    return [field or Reader(path, options, table)]


def check(output: Output) -> None:
    if not (isinstance(output.source_raster, piv.Reader) or output.filtered):
        output.refuse("a table of numbers cannot take edge strengths or flags")


def write(file: BinaryIO, output: Output) -> None:
    like = output.source_raster
    if not isinstance(like, Reader):
        piv.write(file, output)
        return
    values = output.gather().values.ravel()
    values = np.where(np.isin(values, like.options.nodata), np.nan, values)  # The table spells its own marks.
    file.writelines(packed(like.table.rewrite([Change(None, like.cells, values)], []), output.path))


DRIVER: Driver = Driver(read, lambda like: FormatCapabilities(), check, into_file(write))
