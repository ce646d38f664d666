"""Present a sheet of an xlsx workbook as a table, and decide which of its cells a rewrite changes.

Sheets have titles, unit rows and totals just as text has, so one is laid out as lines with tabs between the cells, and
judged by the rules for delimited text. A *line* here is a row of the sheet, from 0, and a *row* is one of data.
"""

import datetime
import functools
import math
import re
from collections.abc import Iterator, Sequence

import numpy as np

from ....errors import CircmedError, NothingToFilter
from ....kernels.text.records import Dialect
from ..base import Change, NewColumn, TableHints
from ..lexicon import CellType, Lexicon
from ..rewrite.new_cells import changed_strings
from ..rewrite.number_format import Notation
from ..text import Text
from .delimited.index import CellIndex
from .delimited.table import DelimitedTable
from .workbook_parts import WorkbookParts
from .workbook_values import Sheet, SheetLine, SheetReader, check_sheet_size, is_sparse
from .workbook_writer import write_cells
from .workbook_xml import NewCell, NewCells

_TABS = Dialect(separator=ord("\t"), quote=0)
_LINES_SEARCHED_FOR_NAMES = 50
_NUMBER = re.compile(r"[+-]?\d+\.?\d*([eE][+-]?\d+)?", re.ASCII)  # -12.5, 1e-05
_CONTROL_CODES = re.compile(r"[\x00-\x1f]+")
_END_OF_DAY = datetime.timedelta(hours=24)


class SheetTable(DelimitedTable):
    """One sheet of an xlsx workbook. Rewriting it gives the entire workbook."""

    format = "an xlsx workbook"
    suffixes = (".xlsx", ".xlsm")
    is_text = False
    row_word = "row"

    def __init__(self, name: str, data: bytearray, lexicon: Lexicon, hints: TableHints) -> None:
        self._parts = WorkbookParts(name, bytes(data))
        reader = SheetReader(self._parts)
        self._title = _choose_sheet(self._parts, reader, lexicon, hints.sheet)
        sheet = reader.read(self._title)
        self._lines, self._sheet_width = sheet
        _restore_ends_of_days(self._lines, self._parts.uses_1904)
        text = Text(name, bytearray(_as_tabbed_text(name, sheet), "utf-8", "replace"), lexicon)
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
            source = change.column_index
            assert source is not None
            changed = self._changed_cells(line_of_row, change)
            if change.title is None:
                cells[source] = changed
            else:
                copies = dict.fromkeys(line_of_row, NewCell(None, is_text=False, model_column=source))
                cells[free_column] = self._header_cells(change.title, model=source) | copies | changed
                free_column += 1
        for target, column in enumerate(added, free_column):
            cells[target] = self._header_cells(column.title, model=None)
            for line, value in zip(line_of_row, column.values.tolist(), strict=True):
                if math.isfinite(value):  # A sheet has no number for NaN or infinity.
                    cells[target][line] = NewCell(f"{value:.7g}", is_text=False, model_column=None)
        return iter([write_cells(self._parts, self._title, cells)])

    def _value(self, line: int, column: int) -> object:
        return self._lines[line][column] if column < len(self._lines[line]) else None

    def _header_cells(self, title: str, model: int | None) -> dict[int, NewCell]:
        """Return the cells that head a new column, by their lines, with the style and unit of the column `model`."""
        line_number = self.header_line()
        if line_number is None:
            return {}
        names_line = line_number - 1
        model_column = self._sheet_width - 1 if model is None else model
        cells = {names_line: NewCell(title, is_text=True, model_column=model_column)}
        if model is not None and self.units[model] and self.line_number(0) > line_number + 1:
            cells[names_line + 1] = NewCell(self.units[model], is_text=True, model_column=model)
        return cells

    def _changed_cells(self, line_of_row: list[int], change: Change) -> dict[int, NewCell]:
        """Return the cells that hold the new values of a change, by their lines.

        A number is stored as text where its cell was text before. A gap that is filled follows most of the column.
        """
        assert change.column_index is not None
        was_text = [isinstance(self._value(line, change.column_index), str) for line in line_of_row]
        was_valid = ~np.isnan(change.column.values)
        is_mostly_text = 2 * int(np.compress(was_valid, was_text).sum()) > was_valid.sum()
        prefers_text = np.where(was_valid, was_text, is_mostly_text).tolist()

        @functools.cache
        def new_cell(text: str, as_text: bool) -> NewCell:
            number = text.replace(",", ".")
            if as_text or not _NUMBER.fullmatch(number):
                return NewCell(text, is_text=True, model_column=change.column_index)
            return NewCell(number, is_text=False, model_column=change.column_index)

        rows, texts = changed_strings(self, change, Notation(self.decimal_mark, null=""))
        return {line_of_row[row]: new_cell(text, prefers_text[row]) for row, text in zip(rows, texts, strict=True)}


def _choose_sheet(parts: WorkbookParts, reader: SheetReader, lexicon: Lexicon, wanted: str | None) -> str:
    """Return the title of the sheet `wanted`, or with None of the only one among `_likely_sheets`, or else raise."""
    titles = list(parts.sheet_paths)
    if not titles:
        raise CircmedError(f"{parts.name} is an xlsx workbook that is damaged, or has no sheet of cells.")
    if wanted is None:
        candidates = _likely_sheets(titles, reader, lexicon)
    else:
        candidates = [title for title in titles if title.casefold() == wanted.casefold()]
    if len(candidates) == 1:
        return candidates[0]
    cause = "has several sheets" if wanted is None else f"has no sheet {wanted!r}"
    tops = (reader.first_lines(title, _LINES_SEARCHED_FOR_NAMES) for title in candidates)
    error_type = CircmedError if any(_has_target_column(lines, lexicon) for lines in tops) else NothingToFilter
    raise error_type(f"{parts.name} {cause}. Pass `variable` one of: {', '.join(candidates or titles)}.")


def _likely_sheets(titles: list[str], reader: SheetReader, lexicon: Lexicon) -> list[str]:
    """Return the sheets that have the column which `lexicon` looks for, or else those with any values, or else all."""
    with_values = []
    with_target = []
    for title in titles:
        lines = reader.first_lines(title, _LINES_SEARCHED_FOR_NAMES)
        if any(value is not None for line in lines for value in line):
            with_values.append(title)
        if _has_target_column(lines, lexicon):
            with_target.append(title)
    return with_target or with_values or titles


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


def _restore_ends_of_days(lines: list[SheetLine], uses_1904: bool) -> None:
    """Turn back into 24:00 the clocks that were read as the first date of the workbook's calendar.

    A clock is stored as a fraction of a day, and a date as a count of days, so both are the number 1. It is a clock if
    its column has no other date, and either has other clocks or is in a sheet with dates but no clocks. `lines` is
    changed in place, and `uses_1904` says that the calendar starts in 1904 and not in 1900.
    """
    first_day = datetime.datetime(1904, 1, 2) if uses_1904 else datetime.datetime(1900, 1, 1)
    spellings = {first_day, first_day.date()}
    suspects = [number for number, line in enumerate(lines) if not spellings.isdisjoint(line)]
    if not suspects:
        return
    date_columns = set()
    clock_columns = set()
    for line in lines:
        for column, value in enumerate(line):
            if isinstance(value, datetime.date) and value not in spellings:
                date_columns.add(column)
            elif isinstance(value, datetime.time):
                clock_columns.add(column)

    def is_clock(column: int) -> bool:
        return column not in date_columns and (column in clock_columns or bool(date_columns and not clock_columns))

    for number in suspects:
        cells = enumerate(lines[number])
        lines[number] = [_END_OF_DAY if value in spellings and is_clock(column) else value for column, value in cells]


def _as_tabbed_text(name: str, sheet: Sheet) -> str:
    """Write a sheet as lines of equally many cells between tabs. In a sparse sheet, empty lines get no tabs."""
    lines, width = sheet
    used_lines = sum(map(bool, lines))
    check_sheet_size(name, used_lines * width, width)
    empty_line = "" if is_sparse(len(lines), width, used_lines * width) else "\t" * (width - 1)
    tabbed = ("\t".join(map(_as_text, line)) + "\t" * (width - len(line)) if line else empty_line for line in lines)
    return "\n".join(tabbed) + "\n"


def _as_text(value: object) -> str:
    """Write the value of a sheet's cell as it would stand in delimited text, with no tab or line break."""
    if type(value) is float or type(value) is int:  # The commonest come first, since this is called for every cell.
        return repr(value)
    if isinstance(value, str):
        return value if value.isprintable() else _CONTROL_CODES.sub(" ", value)
    if isinstance(value, datetime.datetime):
        # A date without a clock must look like one, since its clock may be in the next column.
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return "" if value is None else str(value)
