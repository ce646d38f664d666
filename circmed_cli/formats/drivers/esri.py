"""ESRI's ASCII grid: lines of `name value`, then the cells from the north-west, with any blanks between them."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ...errors import CircmedError, warn
from ...kernels.text.records import BLANK, Edits
from ...options.reading import ReadOptions
from ...samples import Region
from ..raster.base import Pixels, Raster
from ..raster.metadata import GeoTransform, as_wkt, parse_nodata
from ..raster.output import Driver, FormatCapabilities, Output, Sidecars, into_file
from ..read_errors import Damaged, reading
from ..table.base import ALL, Change, NewColumn, Rows, Table
from ..table.cells import Cells
from ..table.column import Column, Counts
from ..table.compression import packed, read_bytes
from ..table.lexicon import NO_WORDS
from ..table.numbers import parse_cells
from ..table.rewrite.edits import edited, edits_of
from ..table.rewrite.new_cells import Pool, respell
from ..table.rewrite.number_format import Notation
from ..table.text import Text
from .raw.layout import Fields

_NAMES = r"ncols|nrows|[xy]ll(?:corner|cent(?:er|re))|cellsize|d[xy]|nodata(?:_value)?"
_HEADER = re.compile(rf"(?i)(?:\s*(?:{_NAMES})[ \t]+\S+)+".encode())
_NODATA = -9999
"""What the format means if it declares nothing."""


class _Cells(Table):
    """The numbers after the header as one column, however they are spread over lines."""

    format, suffixes = "ESRI ASCII grid", (".asc",)

    def __init__(self, text: Text, start: int) -> None:
        inked = text.bytes[start : text.end] > ord(" ")
        edges = (np.flatnonzero(np.diff(inked, prepend=False, append=False)) + start).astype(np.uint32)
        self.text, self.all = text, Cells(text.codec, text.bytes, edges[::2].copy(), edges[1::2].copy())
        super().__init__(text.name, NO_WORDS, len(self.all), [""])
        self.mark = "," if text.data.find(b",", start) >= 0 else "."

    def describe(self) -> str:
        return self.format

    def line_number(self, row: int) -> int:
        return self.text.line_at(int(self.all.first[row]))

    def cells(self, column: int | None, rows: Rows = ALL) -> Cells:
        return self.all[rows]

    def rewrite(self, changes: Sequence[Change], added: Sequence[NewColumn]) -> Iterator[bytes]:
        cells, pool = self.all, Pool(self.text.codec)
        changed, texts = respell(self, cells, changes[0], Notation(self.mark, " ", blank="nan"), pool)

        def edit(rows: slice) -> Edits:
            first, last, source, size = (array[rows][changed[rows]] for array in (*cells.extents, *texts))
            return edits_of(first, last, source, size, 0, 0, BLANK)

        return edited(self.text, cells.first, [edit], [], pool.finished())


class Reader(Raster):
    format = "esri"

    def __init__(self, path: Path, options: ReadOptions) -> None:
        super().__init__(path, options)
        text = Text(*read_bytes(path), NO_WORDS)
        with reading(path):
            if not (header := _HEADER.match(text.data, text.start, text.end)):
                raise Damaged("it has no header")
            words = header[0].decode("latin-1").replace(",", ".").split()
            self.fields = fields = Fields(zip(words[::2], words[1::2], strict=True))
            self.table = _Cells(text, header.end())
            self.shape = self._find_shape(fields.integer("nrows"), fields.integer("ncols"))
            self.values = self._parse()
            declared = fields.get("nodata_value", fields.get("nodata"))
            implied = _NODATA if (self.values == _NODATA).any() else None
            self.declared_nodata = implied if declared is None else parse_nodata(declared)
            self.geotransform = _place(fields, self.shape[0])
        self.located, self.affine = bool(self.geotransform), self.geotransform and self.geotransform.affine
        is_whole = not re.compile(rb"[.,a-zA-Z]").search(text.data, header.end(), text.end)
        reach = np.abs([*self.values[[self.values.argmin(), self.values.argmax()]], self.declared_nodata or 0]).max()
        self.dtype = np.dtype(np.int32 if is_whole and reach < 2**31 else np.float64)

    def _find_shape(self, rows: int, columns: int) -> tuple[int, int]:
        table = self.table
        if table.rows != rows * columns:
            raise Damaged(f"its header claims {rows}x{columns} cells, and it holds {table.rows:,}")
        breaks = np.flatnonzero(table.text.bytes == ord("\n"))
        starts = np.unique(np.searchsorted(table.all.first, breaks))
        if rows != columns and min(rows, columns) > 1 and np.array_equal(starts[:columns], np.arange(columns) * rows):
            warn(f"{self.path} has {columns} lines of {rows} cells, so its ncols and nrows were taken to be swapped.")
            return columns, rows
        return rows, columns

    def _parse(self) -> np.ndarray:
        parsed = parse_cells(self.table.all, self.table.mark)
        if (odd := np.isnan(parsed.values) & ~parsed.missing(())).any():
            at = int(odd.argmax())
            raise CircmedError(
                f"{self.path} has {self.table.all.string(at)[:40]!r} on {self.table.place(at)}, which is not a number."
            )
        return parsed.values

    def _read_pixels(self, region: Region) -> Pixels:
        return Pixels(self.values.reshape(self.shape)[region].astype(self.dtype, copy=False))

    def close(self) -> None:
        """The file was read whole."""


def _place(fields: Fields, rows: int) -> GeoTransform | None:
    width, height = (float(fields.get(name, fields.get("cellsize", "0"))) for name in ("dx", "dy"))
    corner = []
    for axis, step in (("x", width), ("y", height)):
        name = next((name for name in fields if name.startswith(f"{axis}ll")), None)
        if name is None or step <= 0:
            return None
        corner.append(float(fields[name]) - step / 2 * ("cent" in name))
    return GeoTransform(corner[0], corner[1] + rows * height, width, height)


def check(output: Output) -> None:
    output.require_plane("an ESRI grid")
    if output.content != "plain":
        output.refuse(f"an ESRI grid holds one real number in each cell, and the result is {output.content}")


def write(file: BinaryIO, output: Output) -> None:
    like = output.source_raster
    chunks = _rewritten(like, output) if isinstance(like, Reader) and output.filtered else _composed(output)
    file.writelines(packed(chunks, output.path))


def _rewritten(like: Reader, output: Output) -> Iterator[bytes]:
    """Every byte stays but those of the cells that change."""
    values = output.gather().values.ravel().astype(np.float64)
    if like.declared_nodata is not None:
        values[np.isnan(values) & ~np.isnan(like.values)] = like.declared_nodata
    nodata = like.options.nodata + (() if like.declared_nodata is None else (like.declared_nodata,))
    old = np.where(np.isin(like.values, nodata), np.nan, like.values)
    column = Column(old, np.isnan(old), Counts(0, 0, 0), nodata, nodata[::-1])
    return like.table.rewrite([Change(0, column, np.where(np.isin(values, nodata), np.nan, values))], [])


def _composed(output: Output) -> Iterator[bytes]:
    rows, columns = output.shape
    place = output.source_raster.geotransform or GeoTransform(0, rows, 1, 1)
    fields = {"ncols": columns, "nrows": rows, "xllcorner": place.west, "yllcorner": place.north - rows * place.height}
    fields |= {"cellsize": place.width} if place.width == place.height else {"dx": place.width, "dy": place.height}
    nodata = output.nodata
    if output.dtype.kind == "f" and (nodata is None or nodata != nodata):
        nodata = _NODATA
    if nodata is not None:
        fields["NODATA_value"] = nodata
    yield "".join(f"{name:<13}{value}\n" for name, value in fields.items()).encode()
    for _, pixels in output.in_order(whole_rows=True):
        cells = np.where(pixels.values == pixels.values, pixels.values.astype(str), str(nodata))
        yield "".join(" ".join(row) + "\n" for row in cells.tolist()).encode()


def beside(outputs: Sequence[Output]) -> Sidecars:
    place, path = outputs[0].source_raster.geotransform, outputs[0].path
    return Sidecars({}, {path.with_suffix(".prj"): as_wkt(place).encode()} if place and place.crs else {})


DRIVER: Driver = Driver(
    lambda path, options: [Reader(path, options)],
    lambda like: FormatCapabilities(nodata=True),
    check,
    into_file(write),
    beside,
)
