"""Read a sheet of an xlsx workbook with openpyxl, and decide which of its cells a rewrite changes.

Sheets have titles, unit rows and totals just as text has, so one is laid out as lines with tabs between the cells, and
judged by the rules for delimited text. A *line* here is a row of the sheet, from 0, and a *row* is one of data.
"""

import datetime
import io
import re
import warnings
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np

from ....errors import CircmedError, import_extra
from ....kernels.text.records import Dialect
from ..base import Change, NewColumn, TableHints
from ..lexicon import CellType, Lexicon
from ..rewrite.new_cells import changed_strings
from ..rewrite.number_format import Notation
from ..text import Text
from .delimited.index import CellIndex
from .delimited.table import DelimitedTable
from .workbook_xml import NewCell, NewCells, write_cells

Worksheet = Any
"""A sheet as openpyxl gives it. openpyxl is optional, so its types cannot be imported here."""

SheetLine = tuple[object, ...]
"""The values in one row of a sheet, with None for an empty cell."""

_TABS = Dialect(separator=ord("\t"), quote=0)
_LINES_SEARCHED_FOR_NAMES = 50
_NUMBER = re.compile(r"-?\d+\.?\d*([eE][+-]?\d+)?")  # -12.5, 1e-05


class SheetTable(DelimitedTable):
    """One sheet of an xlsx workbook. Rewriting it gives the entire workbook."""

    format = "an xlsx workbook"
    suffixes = (".xlsx", ".xlsm")
    is_text = False
    row_word = "row"

    def __init__(self, name: str, data: bytearray, lexicon: Lexicon, hints: TableHints) -> None:
        self._workbook = bytes(data)
        self._title, self._lines = _read_sheet(name, self._workbook, lexicon, hints.sheet)
        self._sheet_width = max(map(len, self._lines))
        tabbed = "".join(_as_tabbed_line(line, self._sheet_width) for line in self._lines)
        text = Text(name, bytearray(tabbed, "utf-8", "replace"), lexicon)
        super().__init__(CellIndex(text, hints, _TABS if self._sheet_width > 1 else None), hints.guessed_ends)
        self.is_matrix = False
        if any(isinstance(value, float) for line in self._lines for value in line):
            self.decimal_mark = "."  # Python wrote these floats with a point, whatever the cells of text use.

    def describe(self) -> str:
        line = self.header_line()
        names = "no header" if line is None else f"names in row {line}"
        return f"xlsx, sheet {self._title!r}, {self.width:,} columns, {names}, {self.rows:,} rows"

    def has_cell(self, column: int) -> np.ndarray:
        return np.ones(self.rows, bool)

    def rewrite(self, changes: Sequence[Change], added: Sequence[NewColumn]) -> Iterator[bytes]:
        line_ends = np.flatnonzero(self.index.text.bytes == ord("\n"))
        line_of_row = line_ends.searchsorted(self.index.rows.unsplit.first).tolist()
        cells: NewCells = {}
        free_column = self._sheet_width
        for change in changes:
            assert change.column_index is not None
            target = change.column_index
            if change.title is not None:
                target = free_column
                free_column += 1
                cells |= self._header_cells(change.title, target, model=change.column_index)
                cells |= self._copied_cells(line_of_row, change.column_index, target)
            cells |= self._changed_cells(line_of_row, change, target)
        for target, column in enumerate(added, free_column):
            cells |= self._header_cells(column.title, target, model=None)
            for line, value in zip(line_of_row, column.values.tolist(), strict=True):
                if value == value:  # NaN gets no cell.
                    cells[line, target] = NewCell(f"{value:.7g}", is_text=False, style_column=None)
        return iter([write_cells(self.name, self._workbook, self._title, cells)])

    def _value(self, line: int, column: int) -> object:
        return self._lines[line][column] if column < len(self._lines[line]) else None

    def _header_cells(self, title: str, target: int, model: int | None) -> NewCells:
        """Return the cells that head the new column `target`, with the style and the unit of the column `model`."""
        line_number = self.header_line()
        if line_number is None:
            return {}
        names_line = line_number - 1
        style_column = self._sheet_width - 1 if model is None else model
        cells = {(names_line, target): NewCell(title, is_text=True, style_column=style_column)}
        if model is not None and self.units[model]:
            cells[names_line + 1, target] = NewCell(self.units[model], is_text=True, style_column=model)
        return cells

    def _copied_cells(self, lines: list[int], source: int, target: int) -> NewCells:
        """Return the cells that copy the column `source` to the column `target`, on these lines."""
        cells = {}
        for line in lines:
            value = self._value(line, source)
            cells[line, target] = NewCell(_as_text(value), is_text=isinstance(value, str), style_column=source)
        return cells

    def _changed_cells(self, line_of_row: list[int], change: Change, target: int) -> NewCells:
        """Return the cells that write the new values of a change into the column `target`.

        A number is stored as text where its cell was text before. A gap that is filled follows most of the column.
        """
        assert change.column_index is not None
        was_text = [isinstance(self._value(line, change.column_index), str) for line in line_of_row]
        was_valid = ~np.isnan(change.column.values)
        is_mostly_text = 2 * int(np.compress(was_valid, was_text).sum()) > was_valid.sum()
        cells = {}
        for row, text in zip(*changed_strings(self, change, Notation(self.decimal_mark, null="")), strict=True):
            number = text.replace(",", ".")
            prefers_text = was_text[row] if was_valid[row] else is_mostly_text
            if prefers_text or not _NUMBER.fullmatch(number):
                cells[line_of_row[row], target] = NewCell(text, is_text=True, style_column=change.column_index)
            else:
                cells[line_of_row[row], target] = NewCell(number, is_text=False, style_column=change.column_index)
        return cells


def _read_sheet(name: str, data: bytes, lexicon: Lexicon, wanted: str | None) -> tuple[str, list[SheetLine]]:
    """Return the title and the values of the sheet `wanted` in a workbook, or with None of the likeliest sheet."""
    openpyxl = import_extra("openpyxl", "tables", "An xlsx workbook")
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # It warns of what it would drop if it saved the file.
            sheets = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets
            for sheet in sheets:
                sheet.reset_dimensions()  # Some programs declare wrong ones.
            sheet = _choose_sheet(name, sheets, lexicon, wanted)
            return sheet.title, list(sheet.iter_rows(values_only=True)) or [()]
    except (CircmedError, MemoryError):
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise.
        raise CircmedError(f"{name} is an xlsx workbook that is damaged or cut short: {error}") from error


def _choose_sheet(name: str, sheets: list[Worksheet], lexicon: Lexicon, wanted: str | None) -> Worksheet:
    """Return the sheet whose title is `wanted`, or with None the only likely one. Raise unless there is just one."""
    if wanted is None:
        candidates = _likely_sheets(sheets, lexicon)
    else:
        candidates = [sheet for sheet in sheets if sheet.title.casefold() == wanted.casefold()]
    if len(candidates) == 1:
        return candidates[0]
    cause = "has several sheets" if wanted is None else f"has no sheet {wanted!r}"
    titles = ", ".join(sheet.title for sheet in candidates or sheets)
    raise CircmedError(f"{name} {cause}. Pass --variable one of: {titles}.")


def _likely_sheets(sheets: list[Worksheet], lexicon: Lexicon) -> list[Worksheet]:
    """Return the sheets that have the column which `lexicon` looks for, or else those with any values, or else all."""
    with_values = []
    with_target = []
    for sheet in sheets:
        lines = list(islice(sheet.iter_rows(values_only=True), _LINES_SEARCHED_FOR_NAMES))
        if any(value is not None for line in lines for value in line):
            with_values.append(sheet)
        if _has_target_column(lines, lexicon):
            with_target.append(sheet)
    return with_target or with_values or sheets


def _has_target_column(lines: list[SheetLine], lexicon: Lexicon) -> bool:
    """Return whether a cell names the column that `lexicon` looks for, and has a value below it.

    A sheet of notes may mention that name too, but has no values under it.
    """
    for number, line in enumerate(lines):
        for column, value in enumerate(line):
            if isinstance(value, str) and lexicon.is_target_name(value):
                below = (lower[column] for lower in lines[number + 1 :] if column < len(lower))
                if any(lexicon.type_of(_as_text(cell)) == CellType.VALUE for cell in below):
                    return True
    return False


def _as_tabbed_line(line: SheetLine, width: int) -> str:
    """Write a row of a sheet as a line of `width` cells between tabs."""
    return "\t".join(map(_as_text, line)) + "\t" * (width - max(len(line), 1)) + "\n"


def _as_text(value: object) -> str:
    """Write the value of a sheet's cell as it would stand in delimited text, with no tab or line break."""
    if isinstance(value, str):
        return re.sub(r"[\x00-\x1f]+", " ", value)
    if isinstance(value, datetime.datetime):
        # A date without a clock must look like one, since its clock may be in the next column.
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return "" if value is None else str(value)
