"""A sheet of an xlsx workbook, read with openpyxl.

Sheets have titles, unit rows and totals just as text has, so one is laid out as lines and judged by the same rules.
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
from ..lexicon import CellType, Lexicon, matches, normalise_name
from ..rewrite.new_cells import new_texts
from ..rewrite.number_format import Notation
from ..text import Text
from .delimited.index import CellIndex
from .delimited.table import DelimitedTable
from .workbook_xml import NewCell, with_cells

Values = tuple[Any, ...]

_TABS = Dialect(ord("\t"), 0)
_TITLE_ROWS = 50
_NUMBER = re.compile(r"-?\d+\.?\d*([eE][+-]?\d+)?")


class Sheet(DelimitedTable):
    format = "an xlsx workbook"
    suffixes = (".xlsx", ".xlsm")
    is_text = False
    row_word = "row"

    def __init__(self, name: str, data: bytearray, lexicon: Lexicon, hints: TableHints) -> None:
        self._data = bytes(data)
        self._title, self._values = _read_sheet(name, self._data, lexicon, hints.sheet)
        self._used = max(map(len, self._values))
        lines = ("\t".join(map(_as_text, row)) + "\t" * (self._used - max(len(row), 1)) + "\n" for row in self._values)
        text = Text(name, bytearray("".join(lines), "utf-8", "replace"), lexicon)
        super().__init__(CellIndex(text, hints, _TABS if self._used > 1 else None), hints.guessed_ends)
        self.is_matrix = False
        if any(isinstance(value, float) for row in self._values for value in row):
            self.mark = "."  # Whatever the cells of text use.

    def describe(self) -> str:
        line = self.index.header_line()
        names = "no header" if line is None else f"names in row {line}"
        return f"xlsx, sheet {self._title!r}, {self.width:,} columns, {names}, {self.rows:,} rows"

    def has_cell(self, column: int) -> np.ndarray:
        return np.ones(self.rows, bool)

    def rewrite(self, changes: Sequence[Change], added: Sequence[NewColumn]) -> Iterator[bytes]:
        lines = np.flatnonzero(self.index.text.bytes == ord("\n")).searchsorted(self.index.rows.whole.first).tolist()
        cells: dict[tuple[int, int], NewCell] = {}
        free = self._used
        for change in changes:
            assert change.at is not None
            at, target = change.at, change.at if change.title is None else free
            old = [self._value(line, at) for line in lines]
            is_text = [isinstance(value, str) for value in old]
            valid = ~np.isnan(change.column.values)
            mostly_text = 2 * int(np.compress(valid, is_text).sum()) > valid.sum()
            if change.title is not None:
                cells |= self._heading(change.title, free, at)
                pairs = zip(lines, old, is_text, strict=True)
                cells |= {(line, free): NewCell(_as_text(value), text, at) for line, value, text in pairs}
                free += 1
            for row, new in zip(*new_texts(self, change, Notation(self.mark, null="")), strict=True):
                text = is_text[row] if valid[row] else mostly_text
                number = new.replace(",", ".")
                stays_text = text or not _NUMBER.fullmatch(number)
                cells[lines[row], target] = NewCell(new if stays_text else number, stays_text, at)
        for at, column in enumerate(added, free):
            cells |= self._heading(column.title, at, None)
            known = ((line, value) for line, value in zip(lines, column.values.tolist(), strict=True) if value == value)
            cells |= {(line, at): NewCell(f"{value:.7g}", False, None) for line, value in known}
        return iter([with_cells(self.name, self._data, self._title, cells)])

    def _value(self, line: int, column: int) -> Any:
        return self._values[line][column] if column < len(self._values[line]) else None

    def _heading(self, title: str, column: int, like: int | None) -> dict[tuple[int, int], NewCell]:
        line = self.index.header_line()
        if line is None:
            return {}
        cells = {(line - 1, column): NewCell(title, True, self._used - 1 if like is None else like)}
        if like is not None and self.units[like]:
            cells[line, column] = NewCell(self.units[like], True, like)
        return cells


def _read_sheet(name: str, data: bytes, lexicon: Lexicon, wanted: str | None) -> tuple[str, list[Values]]:
    openpyxl = import_extra("openpyxl", "tables", "An xlsx workbook")
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # Of what it would drop, if it saved the file.
            sheets = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets
            for sheet in sheets:
                sheet.reset_dimensions()  # Some programs declare wrong ones.
            sheet = _chosen(name, sheets, lexicon, wanted)
            return sheet.title, list(sheet.iter_rows(values_only=True)) or [()]
    except (CircmedError, MemoryError):
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise.
        raise CircmedError(f"{name} is an xlsx workbook that is damaged or cut short: {error}") from error


def _chosen(name: str, sheets: list[Any], lexicon: Lexicon, wanted: str | None) -> Any:
    """The sheet that was named, or the only one with values, or the only one with a column of the subject."""
    if wanted is None:
        tops = {sheet: list(islice(sheet.iter_rows(values_only=True), _TITLE_ROWS)) for sheet in sheets}
        found = [sheet for sheet, top in tops.items() if any(value is not None for row in top for value in row)]
        found = [sheet for sheet in found if _names_subject(tops[sheet], lexicon)] or found or sheets
    else:
        found = [sheet for sheet in sheets if sheet.title.casefold() == wanted.casefold()]
    if len(found) == 1:
        return found[0]
    cause = "has several sheets" if wanted is None else f"has no sheet {wanted!r}"
    raise CircmedError(f"{name} {cause}. Pass --variable one of: {', '.join(each.title for each in found or sheets)}.")


def _names_subject(top: list[Values], lexicon: Lexicon) -> bool:
    """Notes may speak of it too, but have no numbers or points below."""
    for line, row in enumerate(top):
        for at, value in enumerate(row):
            if isinstance(value, str) and matches(lexicon.target_pattern, normalise_name(value)):
                below = (other[at] for other in top[line + 1 :] if at < len(other))
                if any(lexicon.type_of(_as_text(cell)) == CellType.VALUE for cell in below):
                    return True
    return False


def _as_text(value: Any) -> str:
    if isinstance(value, str):
        return re.sub(r"[\x00-\x1f]+", " ", value)
    if isinstance(value, datetime.datetime):
        # A date without a clock must look like one, since its clock may be in the next column.
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return "" if value is None else str(value)
