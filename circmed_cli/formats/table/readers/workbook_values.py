"""Read the values in the sheets of an xlsx workbook, quickly with calamine where that is safe, or else with openpyxl.

openpyxl's reading is the standard: a sheet gives the same values whichever library reads it. calamine is many times as
fast, but it may be missing, it sets aside memory for every cell up to the farthest, and it reads some rare cells in
another way. So a sheet's XML is searched for those first. One difference remains: a number that is formatted as a date
beyond the year 9999 is an error to openpyxl, and that number to calamine.
"""

import contextlib
import datetime
import functools
import html
import io
import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import Any, NamedTuple

from .... import limits
from ....errors import CircmedError, import_extra
from .workbook_parts import (
    SHEET_ROWS,
    WorkbookParts,
    column_index,
    column_letters,
    namespace_prefix,
    position_of_cell_at,
)

SheetLine = Sequence[object]
"""The values in one row of a sheet, with None for an empty cell. Empty cells at its end may be left off."""

_HEAD_CHARACTERS = 1 << 16
_CHARACTERS_PER_CELL = 40  # As in <c r="B1234" s="1"><v>123.4</v></c>, with its part of the row's tags.
_ROW_NUMBER = re.compile(r' r="[A-Z]*(\d{1,7})"')  # The 2 of <row r="2"> or <c r="B2">.
_STORED_VALUE = r"[^>]*(?<!/)>\s*(?:<(?:\w+:)?f\b[^<]*(?:</(?:\w+:)?f>\s*)?)?<(?:\w+:)?v>"  # From in <c> to after <v>.
_ERROR_CELL = re.compile(rf""" t=["']e["']{_STORED_VALUE}([^<]+)""")  # #N/A
_NOT_A_SHORT_INTEGER = r"(-?+\d++(?:\.0*+|(?:\.\d*+)?+[eE]\+?\d+|(?<=\d{16})))<"  # 10.0, 1E3, or 16 digits and more
_ISO_DATE_CELL = re.compile(r""" t=["']d["']""")
# As a date, such a number makes calamine print a panic.
_HUGE_NEGATIVE = re.compile(r"v>-(?:\d{11}|[\d.]++[eE]\+?0*[1-9]\d|[iI])")
_ESCAPED_CHARACTER = re.compile(r"_x[0-9A-Fa-f]{4}_")  # _x000D_, which openpyxl leaves as it is.
_EAST_ASIAN_DATE_STYLE = re.compile(r"""<(?:\w+:)?xf\b[^>]*numFmtId=["'](?:2[7-9]|3[0-6]|5[0-8]|7[1-9]|8[01])["']""")
_FORMAT_CODE = re.compile(r"""formatCode=(["'])(.*?)\1""")
_FORMAT_LITERAL = re.compile(r'"[^"]*"|[\\_].|\[(?![hms]+\])[^\]]*\]')  # "deg", \m, _) or [Red]
_USUAL_FORMAT = re.compile(  # A number such as 0.0E+00, or a date or a duration such as d/m/yy h:mm AM/PM or [h]:mm.
    r"(?i)(?:general|e[+-]|[^a-z\[])*|(?:\[[hms]+\])?(?:[dmyhs]|am/pm|[^a-z\[*])*"
)


class Sheet(NamedTuple):
    """The values in a sheet, from its cell A1."""

    lines: list[SheetLine]
    width: int
    """The number of columns, with any that have only formats or formulas without results."""


class SheetReader:
    """A reader of the sheets of one workbook, which chooses the library for each."""

    def __init__(self, parts: WorkbookParts) -> None:
        self._parts = parts
        self._read_by_calamine: dict[str, Sheet | None] = {}

    def first_lines(self, title: str, count: int) -> list[SheetLine]:
        """Return up to `count` lines from the top of a sheet."""
        if sheet := self._try_calamine(title):
            return sheet.lines[:count]
        with self._openpyxl_lines(title) as lines:
            return list(islice(lines, count))

    def read(self, title: str) -> Sheet:
        """Return all of a sheet."""
        if sheet := self._try_calamine(title):
            return sheet
        with self._openpyxl_lines(title) as lines:
            return _collect_lines(self._parts.name, lines)

    def _try_calamine(self, title: str) -> Sheet | None:
        """Return a sheet as calamine reads it, or None if it has to be left to openpyxl."""
        if title not in self._read_by_calamine:
            book = self._calamine_book
            xml = self._parts.text(self._parts.sheet_paths[title]) if book else ""
            self._read_by_calamine[title] = _read_with_calamine(book, title, xml) if book else None
        return self._read_by_calamine[title]

    @functools.cached_property
    def _calamine_book(self) -> Any:
        """The workbook as calamine opens it, or None if that is missing or might read it otherwise than openpyxl."""
        try:
            from python_calamine import CalamineWorkbook
        except ImportError:
            return None
        parts = self._parts
        strings = "".join(parts.text(path) for path in parts.paths if path.lower().endswith("sharedstrings.xml"))
        if parts.uses_1904 or _has_unusual_formats(parts.text("xl/styles.xml")) or _has_unusual_strings(strings):
            return None
        with _leaving_failures_to_openpyxl():
            return CalamineWorkbook.from_filelike(io.BytesIO(parts.data))
        return None

    @functools.cached_property
    def _openpyxl_book(self) -> Any:
        openpyxl = import_extra("openpyxl", "tables", "An xlsx workbook")
        return openpyxl.load_workbook(io.BytesIO(self._parts.data), read_only=True, data_only=True)

    @contextlib.contextmanager
    def _openpyxl_lines(self, title: str) -> Iterator[Iterator[SheetLine]]:
        """Yield an iterator over the lines of a sheet, and report whatever it raises within the block as damage."""
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", module="openpyxl")  # It warns of what it would drop in saving.
                sheet = self._openpyxl_book[title]
                sheet.reset_dimensions()  # Some programs declare wrong ones.
                yield sheet.iter_rows(values_only=True)
        except (CircmedError, MemoryError):
            raise
        except Exception as error:  # openpyxl passes on whatever its parsers raise.
            cause = " ".join(str(error).split())
            raise CircmedError(
                f"{self._parts.name} is an xlsx workbook that is damaged or cut short: {cause}"
            ) from error


def is_sparse(rows: int, columns: int, cells: int) -> bool:
    """Return whether a sheet of this size is too empty to be laid out in full, if it has only so many `cells`."""
    return rows * columns > SHEET_ROWS + 16 * cells


def _collect_lines(name: str, lines: Iterable[SheetLine]) -> Sheet:
    """Gather the lines that openpyxl gives. A sparse sheet ends at its last values, whatever is formatted beyond."""
    kept: list[SheetLine] = []
    width = cells = absent_lines = 0
    for line in lines:
        if line:
            width = max(width, len(line))
            kept.append(_without_empty_end(line))
            cells += len(kept[-1])
            check_sheet_size(name, cells, len(kept[-1]))
        else:
            kept.append(())
            absent_lines += 1
            if absent_lines > SHEET_ROWS:
                raise ValueError("it has a row far beyond the last that a sheet can have")
    if is_sparse(len(kept), width, cells):
        while kept and not kept[-1]:
            kept.pop()
        width = max(map(len, kept), default=0)
    return Sheet(kept or [()], width)


def check_sheet_size(name: str, cells: int, width: int) -> None:
    """Refuse the workbook `name` if a sheet's `cells` are beyond the limit. Its values reach `width` columns."""
    if cells > limits.SHEET_CELLS:
        raise CircmedError(
            f"{name} has more than {limits.SHEET_CELLS:,} cells in the rows that are used, the limit for a sheet. "
            f"Its values reach column {column_letters(width - 1)}. Clear any that are stray, or split it into parts."
        )


def _without_empty_end(line: SheetLine) -> SheetLine:
    """Return a line up to its last value. Counting first spares a slow walk over thousands of empty cells."""
    if line[-1] is not None:
        return line
    end = 0
    for _ in range(len(line) - line.count(None)):
        while line[end] is None:
            end += 1
        end += 1
    return line[:end]


def _read_with_calamine(book: Any, title: str, xml: str) -> Sheet | None:
    """Read the sheet that has this title and XML from calamine's `book`. Return None if openpyxl has to read it."""
    if re.search(r"<(?:\w+:)?sheetData ?(?:/>|></)", xml[:_HEAD_CHARACTERS]):
        return Sheet([()], 0)
    size = _size_if_dense(xml)
    if size is None or any(rare.search(xml) for rare in (_ISO_DATE_CELL, _ESCAPED_CHARACTER, _HUGE_NEGATIVE)):
        return None
    height, width = size
    with _leaving_failures_to_openpyxl():
        rows = book.get_sheet_by_name(title).to_python(skip_empty_area=False)
        row_length = len(rows[0]) if rows else 1
        # One flat list is much quicker to convert and to search than a list for each row.
        values = [
            (int(value) if value.is_integer() else value) if type(value) is float else (None if value == "" else value)
            for value in chain.from_iterable(rows)
        ]
        del rows
        if _has_dates_read_as_clocks(values, row_length, xml):
            return None
        _restore_errors_and_spellings(values, row_length, xml)
        lines: list[SheetLine] = list(zip(*[iter(values)] * row_length, strict=True))
        return Sheet(lines + [()] * (height - len(lines)), width)
    return None


@contextlib.contextmanager
def _leaving_failures_to_openpyxl() -> Iterator[None]:
    """Leave the block quietly if calamine fails, so that openpyxl is the judge of whether the workbook is damaged."""
    try:
        yield
    except BaseException as error:
        # A panic in Rust arrives as a class that is no Exception and cannot be imported.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise


def _size_if_dense(xml: str) -> tuple[int, int] | None:
    """Return a sheet's height and width, or None if it is empty, sparse or huge, or a cell lacks a reference."""
    last_row = _ROW_NUMBER.match(xml, max(xml.rfind(' r="', 0, xml.rfind("sheetData>")), 0))
    if not last_row:
        return None
    opening = r"<(?:\w++:)?c\b" if re.search(r":c\b", xml) else r"<c\b"
    row = rf"\d{{1,{len(last_row[1])}}}"
    # Each cell gives its column's letters, or nothing if it has no plain reference or lies far below the last row.
    column_of_cell = re.compile(rf'{opening}(?: r="([A-Z]{{1,3}}){row}")?')
    # The first rows nearly always have every column, and it is quicker to confirm that than to list all cells.
    columns = set(column_of_cell.findall(xml, 0, xml.rfind("<", 0, _HEAD_CHARACTERS)))
    if other := re.search(rf'{opening}(?! r="(?:{"|".join(sorted(columns))}){row}")', xml):
        columns.update(column_of_cell.findall(xml, other.start()))
    if not columns or "" in columns:
        return None
    height, width = int(last_row[1]), max(map(column_index, columns)) + 1
    if height * width > limits.SHEET_CELLS or is_sparse(height, width, cells=len(xml) // _CHARACTERS_PER_CELL):
        return None
    return height, width


def _has_unusual_formats(styles: str) -> bool:
    """Return whether a workbook's styles have a number format that only one of the libraries may take for a date."""
    codes = (_FORMAT_LITERAL.sub("", html.unescape(code)) for _, code in _FORMAT_CODE.findall(styles))
    is_usual = all(_USUAL_FORMAT.fullmatch(code.partition(";")[0]) for code in codes)
    return not is_usual or bool(_EAST_ASIAN_DATE_STYLE.search(styles))


def _has_unusual_strings(strings: str) -> bool:
    """Return whether the shared strings have an escape, or claim to be more than they can, which calamine believes."""
    claimed = re.search(r"""uniqueCount\s*=\s*["']\+?(\d+)""", strings)
    return bool(_ESCAPED_CHARACTER.search(strings) or (claimed and float(claimed[1]) > len(strings)))


def _has_dates_read_as_clocks(values: list[object], row_length: int, xml: str) -> bool:
    """Return whether calamine may have given a mere clock for a date before 1900, or for one that rounds to 24:00.

    `values` are those of a sheet, row after row.
    """
    columns = [column for column in range(row_length) if datetime.time in map(type, values[column::row_length])]
    letters = "|".join(map(column_letters, columns))
    return bool(columns and re.search(rf' r="(?:{letters})\d+"{_STORED_VALUE}\s*(?:-|0\.99999999)', xml))


def _restore_errors_and_spellings(values: list[object], row_length: int, xml: str) -> None:
    """Put back what calamine drops: errors such as #N/A, the point of 10.0, and the last digits of a long integer.

    `values` are those of a sheet, row after row, and are changed in place.
    """

    def index_of_cell(match: re.Match[str]) -> int:
        row, column = position_of_cell_at(xml, match.start())
        return row * row_length + column

    for match in _ERROR_CELL.finditer(xml):
        values[index_of_cell(match)] = match[1]
    for match in re.finditer(f"<{namespace_prefix(xml)}v>{_NOT_A_SHORT_INTEGER}", xml):
        index = index_of_cell(match)
        if type(values[index]) is int:
            values[index] = int(match[1]) if match[1].lstrip("-").isdigit() else float(match[1])
