"""Text matrices: tables of nothing but numbers, as MATLAB, NumPy and spreadsheets export an image.

A result is written back as the table that it was. This driver also serves the tables that `piv` places on a grid,
since only a table's contents show which of the two it is.
"""

from pathlib import Path
from typing import BinaryIO

import numpy as np

from ...errors import CircmedError
from ...options.reading import ReadOptions
from ...samples import Region
from ..raster.base import Pixels, Raster
from ..raster.output import Driver, FormatCapabilities, Output, into_file
from ..table.base import Change, Table, TableHints
from ..table.compression import compress_for_path
from ..table.lexicon import EMPTY_LEXICON
from ..table.numbers import read_numbers
from ..table.registry import open_table
from . import piv


class Reader(Raster):
    """A table whose cells are the pixels of an image, or whose single column is a signal."""

    format = "matrix"

    def __init__(self, path: Path, options: ReadOptions, table: Table) -> None:
        super().__init__(path, options)
        if not table.is_matrix and table.width > 1:
            raise CircmedError(f"{path} is a table, where an image or rows of nothing but numbers are needed.")
        self.table = table
        self.cells = read_numbers(table, None if table.is_matrix else 0, options.nodata, is_zero=lambda word: False)
        self.shape = (table.rows, table.width) if table.is_matrix else (table.rows,)
        self.dtype = np.dtype(np.float64)

    def _read_pixels(self, region: Region) -> Pixels:
        return Pixels(self.cells.values.reshape(self.shape)[region])

    def close(self) -> None:
        """Do nothing, since the table was read in full on opening."""


def table_as_raster(path: Path, options: ReadOptions, table: Table) -> Raster | None:
    """Return an open table as a raster, or None if it is to be treated as a log.

    It is a raster if two of its columns place its rows on a grid, or if it is all numbers and an image is expected.
    """
    if field := piv.find_field(path, options, table, wants_image=options.expects_image):
        return field
    if options.expects_image and table.is_matrix:
        return Reader(path, options, table)
    return None


def open_matrix(path: Path, options: ReadOptions) -> list[Raster]:
    """Open a table that has to be a raster: on the grid of two of its columns if it has one, or else cell by cell."""
    table = open_table(path, EMPTY_LEXICON, TableHints())
    field = None if options.format == "matrix" else piv.find_field(path, options, table, wants_image=True)
    return [field or Reader(path, options, table)]


def capabilities(source: Raster) -> FormatCapabilities:
    """Declare that a table has no nodata value, mask or scale."""
    return FormatCapabilities()


def check(output: Output) -> None:
    """Refuse edge strengths and flags, except for a table on a grid, which takes them as a new column."""
    if not (isinstance(output.source_raster, piv.Reader) or output.is_filtered):
        output.refuse("a table of numbers cannot take edge strengths or flags")


def write(file: BinaryIO, output: Output) -> None:
    """Write a copy of the input table, with the cells that the filter changed replaced."""
    source = output.source_raster
    if not isinstance(source, Reader):
        piv.write(file, output)
        return
    values = output.gather().values.ravel()
    # The table chooses how to write a missing cell, so it is handed NaN.
    values = np.where(np.isin(values, source.options.nodata), np.nan, values)
    file.writelines(compress_for_path(source.table.rewrite([Change(None, source.cells, values)], []), output.path))


DRIVER: Driver = Driver(open=open_matrix, capabilities=capabilities, check=check, write=into_file(write))
