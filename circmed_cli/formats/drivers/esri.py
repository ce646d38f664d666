"""ESRI's ASCII grid (.asc), the plain-text raster in which GIS programs exchange maps such as terrain aspect.

The header is lines of `name value`. The cells follow row by row from the north-west, with any white space between them.
"""

import math
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ...conventions.georeferencing import GeoTransform, as_wkt
from ...errors import CircmedError, Damaged, warn
from ...kernels.text.records import BLANK, Edits
from ...options.reading import ReadOptions
from ...samples import Region
from ...samples.band import Band
from ...samples.missing import marker_to_write, nodata_markers
from ..raster.base import Pixels, Raster
from ..raster.metadata import parse_nodata
from ..raster.output import Driver, FormatCapabilities, Output, Sidecars, into_file
from ..read_errors import reading
from ..table.base import ALL_ROWS, Change, NewColumn, Rows, Table
from ..table.cells import Cells
from ..table.column import Column, ExcludedCounts
from ..table.compression import compress_for_path, read_bytes
from ..table.lexicon import EMPTY_LEXICON
from ..table.numbers import parse_cells
from ..table.rewrite.edits import edit_text, make_edits
from ..table.rewrite.new_cells import TextPool, format_changed_cells
from ..table.rewrite.number_format import Notation
from ..table.text import Text
from .raw.layout import Fields

_FIELD_NAMES = r"ncols|nrows|[xy]ll(?:corner|cent(?:er|re))|cellsize|d[xy]|nodata(?:_value)?"
_HEADER = re.compile(rf"(?i)(?:\s*(?:{_FIELD_NAMES})[ \t]+\S+)+".encode())
_SIGN_OF_FLOAT = re.compile(rb"[.,a-zA-Z]")
_DEFAULT_NODATA = -9999
"""The value that means missing if the header declares none."""
_NEGLIGIBLE_SHIFT = 1e-3
"""The share of a cell by which the last row may move when cells that are nearly square are written as square."""


class _CellTable(Table):
    """The numbers after the header as a table of one column, however they are divided among lines."""

    format = "ESRI ASCII grid"
    suffixes = (".asc",)

    def __init__(self, text: Text, start: int) -> None:
        """Find the cells of `text` from the byte offset `start` on."""
        is_printing = text.bytes[start : text.end] > ord(" ")
        edges = (np.flatnonzero(np.diff(is_printing, prepend=False, append=False)) + start).astype(np.uint32)
        self.text = text
        self.all_cells = Cells(text.codec, text.bytes, edges[::2].copy(), edges[1::2].copy())
        super().__init__(text.name, EMPTY_LEXICON, len(self.all_cells), [""])
        self.decimal_mark = "," if text.data.find(b",", start) >= 0 else "."

    def describe(self) -> str:
        return self.format

    def line_number(self, row: int) -> int:
        return self.text.line_at(int(self.all_cells.first[row]))

    def cells(self, column: int | None, rows: Rows = ALL_ROWS) -> Cells:
        return self.all_cells[rows]

    def rewrite(self, changes: Sequence[Change], added: Sequence[NewColumn]) -> Iterator[bytes]:
        """Return the file's bytes in pieces, with new text only for the cells whose values have changed."""
        cells = self.all_cells
        pool = TextPool(self.text.codec)
        changed, new_texts = format_changed_cells(
            self, cells, changes[0], Notation(self.decimal_mark, " ", blank="nan"), pool
        )

        def edits_for(rows: slice) -> Edits:
            first, last, source, size = (array[rows][changed[rows]] for array in (*cells.extents, *new_texts))
            return make_edits(first, last, source, size, 0, 0, BLANK)

        return edit_text(self.text, cells.first, [edits_for], [], pool.as_array())


class Reader(Raster):
    """An ESRI ASCII grid, parsed in full on opening. Its text is kept, so that unchanged cells can be copied."""

    format = "esri"

    def __init__(self, path: Path, options: ReadOptions) -> None:
        super().__init__(path, options)
        text = Text(*read_bytes(path), EMPTY_LEXICON)
        with reading(path):
            header = _HEADER.match(text.data, text.start, text.end)
            if not header:
                raise Damaged("it has no header")
            words = header[0].decode("latin-1").replace(",", ".").split()
            fields = Fields(zip(words[::2], words[1::2], strict=True))
            self.table = _CellTable(text, header.end())
            self.shape = self._find_shape(fields.integer("nrows"), fields.integer("ncols"))
            self.values = self._parse_values()
            stated_nodata = fields.get("nodata_value", fields.get("nodata"))
            self.header_nodata = None if stated_nodata is None else parse_nodata(stated_nodata)
            self.geotransform = _parse_geotransform(fields, rows=self.shape[0])
        if self.geotransform:
            self.has_position = True
            self.affine = self.geotransform.affine
        is_integer = not _SIGN_OF_FLOAT.search(text.data, header.end(), text.end)
        self.declared_nodata = self.header_nodata
        if self.header_nodata is None and (self.values == _DEFAULT_NODATA).any():
            self.declared_nodata = _DEFAULT_NODATA
        self.dtype = np.dtype(np.int32 if is_integer and self._fits_int32() else np.float64)
        if self.header_nodata is not None and not is_integer:
            self.values[_equal_as_float32(self.values, self.header_nodata)] = self.header_nodata

    def set_bands(self, bands: Sequence[Band]) -> None:
        """Take the band's metadata from a sidecar. Cells with the header's nodata value stay missing too."""
        super().set_bands(bands)
        if self.header_nodata is None or self.declared_nodata is None:
            return
        if marker_to_write([self.declared_nodata], self.dtype) is None:
            self.declared_nodata = self.header_nodata
        self.values[self.values == self.header_nodata] = self.declared_nodata

    def _find_shape(self, rows: int, columns: int) -> tuple[int, int]:
        """Check the header's size against the cells, and swap it if the lines show that it is the wrong way round."""
        table = self.table
        if table.rows != rows * columns:
            raise Damaged(f"its header claims {rows}x{columns} cells, and it holds {table.rows:,}")
        newlines = np.flatnonzero(table.text.bytes == ord("\n"))
        first_cell_of_line = np.unique(np.searchsorted(table.all_cells.first, newlines))
        may_be_swapped = rows != columns and min(rows, columns) > 1
        if may_be_swapped and np.array_equal(first_cell_of_line[:columns], np.arange(columns) * rows):
            warn(f"{self.path} has {columns} lines of {rows} cells, so its ncols and nrows were taken to be swapped.")
            return columns, rows
        return rows, columns

    def _parse_values(self) -> np.ndarray:
        """Return the cells as a flat array of floats. Raise an error at the first that is not a number."""
        parsed = parse_cells(self.table.all_cells, self.table.decimal_mark)
        invalid = np.isnan(parsed.values) & ~parsed.missing(())
        if invalid.any():
            index = int(invalid.argmax())
            cell = self.table.all_cells.string(index)
            raise CircmedError(
                f"{self.path} has {cell[:40]!r} on {self.table.describe_row(index)}, which is not a number."
            )
        return parsed.values

    def _fits_int32(self) -> bool:
        """Return whether every cell, and the nodata value, lies within the range of a 32-bit integer."""
        extremes = self.values[[self.values.argmin(), self.values.argmax()]]
        return bool(np.abs([*extremes, self.declared_nodata or 0]).max() < 2**31)

    def _read_pixels(self, region: Region) -> Pixels:
        return Pixels(self.values.reshape(self.shape)[region].astype(self.dtype, copy=False))

    def close(self) -> None:
        """Do nothing, since the file was read in full on opening."""


def _equal_as_float32(values: np.ndarray, nodata: float) -> np.ndarray:
    """Return a mask of the values that are the same float32 as `nodata`.

    Most grids were float32, and their writers may print that number with more digits in the header than in the cells.
    """
    if nodata == 0:  # It has one spelling, and a tiny value is not it.
        return values == 0
    with np.errstate(over="ignore"):
        return np.isin(values.astype(np.float32), nodata_markers([nodata], np.dtype(np.float32)))


def _parse_geotransform(fields: Fields, rows: int) -> GeoTransform | None:
    """Return the map grid of a raster of `rows` rows, from its header's cell size and lower left corner, if given."""
    width, height = (float(fields.get(name, fields.get("cellsize", "0"))) for name in ("dx", "dy"))
    corner = []
    for axis, step in (("x", width), ("y", height)):
        name = next((name for name in fields if name.startswith(f"{axis}ll")), None)
        if name is None or step <= 0:
            return None
        edge = float(fields[name])
        if "cent" in name:  # As in xllcenter, which gives the middle of the corner cell.
            edge -= step / 2
        corner.append(edge)
    west, south = corner
    return GeoTransform(west, south + rows * height, width, height)


def open_grid(path: Path, options: ReadOptions) -> list[Raster]:
    return [Reader(path, options)]


def capabilities(source: Raster) -> FormatCapabilities:
    """Declare that an ESRI grid marks missing cells with a nodata value."""
    return FormatCapabilities(nodata=True)


def check(output: Output) -> None:
    """Refuse an output that is not one plane of single real numbers."""
    output.require_plane("an ESRI grid")
    if output.content != "plain":
        output.refuse(f"an ESRI grid holds one real number in each cell, and the result is {output.content}")


def write(file: BinaryIO, output: Output) -> None:
    """Write the output as an edited copy of the input if it is a filtered ESRI grid, and otherwise as a new grid."""
    source = output.source_raster
    chunks = _edit_grid(source, output) if isinstance(source, Reader) and output.is_filtered else _format_grid(output)
    file.writelines(compress_for_path(chunks, output.path))


def _edit_grid(source: Reader, output: Output) -> Iterator[bytes]:
    """Return the input grid's bytes in pieces, with only the cells that the filter changed replaced."""
    values = output.gather().values.ravel().astype(np.float64)
    nodata = source.options.nodata
    if source.declared_nodata is not None:
        values[np.isnan(values) & ~np.isnan(source.values)] = source.declared_nodata
        nodata += (source.declared_nodata,)
    before = np.where(np.isin(source.values, nodata), np.nan, source.values)
    after = np.where(np.isin(values, nodata), np.nan, values)
    if source.header_nodata is not None:  # It comes last, to be the one that is written.
        nodata += (source.header_nodata,)
    column = Column(
        before, fillable=np.isnan(before), counts=ExcludedCounts(0, 0, 0), codes=nodata, nodata=nodata[::-1]
    )
    return source.table.rewrite([Change(0, column, after)], [])


def _format_grid(output: Output) -> Iterator[bytes]:
    """Yield the header and then the rows of a new grid. An input that is not on a map gets cells of size 1."""
    rows, columns = output.shape
    grid = output.source_raster.geotransform or GeoTransform(west=0, north=rows, width=1, height=1)
    fields = {"ncols": columns, "nrows": rows, "xllcorner": grid.west, "yllcorner": grid.north - rows * grid.height}
    if abs(grid.width - grid.height) * rows <= _NEGLIGIBLE_SHIFT * grid.height:
        fields["cellsize"] = grid.width
    else:
        fields |= {"dx": grid.width, "dy": grid.height}
    nodata = output.nodata
    if output.dtype.kind == "f" and (nodata is None or math.isnan(nodata)):
        nodata = _DEFAULT_NODATA
    if nodata is not None:
        fields["NODATA_value"] = nodata
    yield "".join(f"{name:<13}{value}\n" for name, value in fields.items()).encode()

    for _, pixels in output.in_order(whole_rows=True):
        values = pixels.values.view(np.uint8) if pixels.values.dtype == bool else pixels.values
        cells = values.astype(str)
        if values.dtype.kind == "f" and nodata is not None:  # Missing cells are spelt exactly as in the header.
            is_missing = np.isnan(values) | np.isin(values, nodata_markers([nodata], values.dtype))
            cells = np.where(is_missing, str(nodata), cells)
        yield "".join(" ".join(row) + "\n" for row in cells.tolist()).encode()


def sidecars(outputs: Sequence[Output]) -> Sidecars:
    """Return the .prj file that names the output's coordinate system, if the input's is known."""
    output = outputs[0]
    grid = output.source_raster.geotransform
    if grid and grid.crs:
        return Sidecars({}, {output.path.with_suffix(".prj"): as_wkt(grid).encode()})
    return Sidecars({}, {})


DRIVER: Driver = Driver(
    open=open_grid, capabilities=capabilities, check=check, write=into_file(write), sidecars=sidecars
)
