"""Write cells into the XML of an xlsx workbook, leaving every other part of it as it is.

openpyxl would save the workbook anew, without its charts' styles, its shapes or the results of its formulas.
"""

import html
import io
import posixpath
import re
import zipfile
from collections import defaultdict
from typing import NamedTuple
from xml.etree import ElementTree

from ....errors import CircmedError
from ..compression import replace_members

_WORKBOOK_PATH = "xl/workbook.xml"
_SHEET_PATH = r"xl/worksheets/[^/]+"

# An element with any prefix for its namespace, such as <x:row r="2">...</x:row> or <c r="B2"/>.
_ELEMENT = r"(?s)<(?P<prefix>(?:\w+:)?){tag}\b(?P<attributes>[^>]*?)(?:/>|>(?P<inner>.*?)</(?P=prefix){tag}>)"
_ROW = re.compile(_ELEMENT.format(tag="row"))
_CELL = re.compile(_ELEMENT.format(tag="c"))
_FORMULA = r"<(\w+:)?f[ >]"  # The start of <f>SUM(B2:B9)</f>.
_LAZY_CALCULATION = rb"(<(?:\w+:)?calcPr)(?![^>]*fullCalcOnLoad)"  # The start of <calcPr calcId="191029"/>.
_LAST_DECLARED_COLUMN = r'(dimension ref="\w+:)([A-Z]+)'  # Group 2 is the D of <dimension ref="A1:D25"/>.
_SPANS_ATTRIBUTE = r'\sspans="[^"]*"'  # spans="1:4", an optional hint of a row's columns that a new one makes wrong.


class NewCell(NamedTuple):
    """The content to write into one cell of a sheet."""

    text: str
    """The value, or "" to leave the cell empty."""
    is_text: bool
    """Whether to store the value as a string rather than as a number."""
    style_column: int | None
    """The column, from 0, whose cell in the same row has the style to take."""


NewCells = dict[tuple[int, int], NewCell]
"""New cells by their row and column in the sheet, from 0."""


def write_cells(name: str, data: bytes, sheet: str, cells: NewCells) -> bytes:
    """Return a copy of the workbook `data` with new cells in the sheet titled `sheet`. `name` is for messages."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        path = _path_of_sheet(archive, sheet)
        xml = _rewrite_rows(name, archive.read(path).decode(), cells)
        width = max((column + 1 for _, column in cells), default=0)
        members = {path: _widen_dimension(xml, width).encode()}
        if cells and _has_formulas(archive):
            # Results that were stored with formulas may rest on the old values.
            members[_WORKBOOK_PATH] = re.sub(_LAZY_CALCULATION, rb'\1 fullCalcOnLoad="1"', archive.read(_WORKBOOK_PATH))
    return replace_members(data, members)


def _path_of_sheet(archive: zipfile.ZipFile, title: str) -> str:
    """Return the path, in a workbook's archive, of the XML of the sheet with this title."""
    sheets = ElementTree.fromstring(archive.read(_WORKBOOK_PATH)).iterfind(".//{*}sheet")
    sheet = next(sheet for sheet in sheets if sheet.get("name") == title)
    link_id = next(value for key, value in sheet.items() if key.endswith("}id"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = next(link.attrib["Target"] for link in links if link.get("Id") == link_id)
    return posixpath.normpath(posixpath.join("/xl", target)).lstrip("/")


def _has_formulas(archive: zipfile.ZipFile) -> bool:
    paths = (path for path in archive.namelist() if re.fullmatch(_SHEET_PATH, path))
    return any(re.search(_FORMULA.encode(), archive.read(path)) for path in paths)


def _rewrite_rows(name: str, xml: str, cells: NewCells) -> str:
    """Return a sheet's XML with new cells in its rows. `name` is the workbook's, for messages."""
    cells_by_row: dict[int, dict[int, NewCell]] = defaultdict(dict)
    for (row, column), cell in cells.items():
        cells_by_row[row + 1][column + 1] = cell
    row_number = 0

    def rewrite(row: re.Match[str]) -> str:
        nonlocal row_number
        row_number = int(_attribute(row, "r") or row_number + 1)  # A row need not state its number.
        if row_number not in cells_by_row:
            return row[0]
        return _rewrite_row(name, row, row_number, cells_by_row[row_number])

    return _ROW.sub(rewrite, xml)


def _rewrite_row(name: str, row: re.Match[str], row_number: int, new_cells: dict[int, NewCell]) -> str:
    """Return the XML of a row with new cells, given by their column from 1. Refuse to overwrite a formula."""
    prefix = row["prefix"]
    old_cells = _cells_by_column(row)
    elements = {column: cell[0] for column, cell in old_cells.items()}
    for column, cell in new_cells.items():
        reference = f"{_column_letters(column)}{row_number}"
        if re.search(_FORMULA, elements.get(column, "")):
            raise CircmedError(f"{name}: cell {reference} holds a formula, which would be lost. Pass --append.")
        model = None if cell.style_column is None else old_cells.get(cell.style_column + 1)
        style = _attribute(model, "s") if model else None
        elements[column] = _cell_xml(cell, reference, style, prefix)
    attributes = re.sub(_SPANS_ATTRIBUTE, "", row["attributes"])
    inner = "".join(elements[column] for column in sorted(elements))
    return f"<{prefix}row{attributes}>{inner}</{prefix}row>"


def _cells_by_column(row: re.Match[str]) -> dict[int, re.Match[str]]:
    """Return the cell elements of a row, by their column from 1."""
    cells = {}
    column = 0
    for cell in _CELL.finditer(row["inner"] or ""):
        reference = _attribute(cell, "r")
        column = _column_number(reference) if reference else column + 1
        cells[column] = cell
    return cells


def _cell_xml(cell: NewCell, reference: str, style: str | None, prefix: str) -> str:
    """Return the element for a cell at a `reference` such as B2, with the id of a `style` and a namespace `prefix`."""
    opening = f'<{prefix}c r="{reference}"'
    if style:
        opening += f' s="{style}"'
    if not cell.text:
        return f"{opening}/>"
    if cell.is_text:
        string = f"<{prefix}is><{prefix}t>{html.escape(cell.text, quote=False)}</{prefix}t></{prefix}is>"
        return f'{opening} t="inlineStr">{string}</{prefix}c>'
    return f"{opening}><{prefix}v>{cell.text}</{prefix}v></{prefix}c>"


def _widen_dimension(xml: str, width: int) -> str:
    """Make a sheet's XML declare at least `width` columns, since readers may trust the extent that it declares."""
    return re.sub(
        _LAST_DECLARED_COLUMN,
        lambda match: match[1] + _column_letters(max(_column_number(match[2]), width)),
        xml,
        count=1,
    )


def _attribute(element: re.Match[str], key: str) -> str | None:
    """Return the value of an attribute of a matched element, or None if it has no such attribute."""
    match = re.search(rf"""\s{key}=["']([^"']*)""", element["attributes"])
    return match[1] if match else None


def _column_number(reference: str) -> int:
    """Return the column, from 1, of a reference to a cell: 28 for AB7."""
    letters = reference.rstrip("0123456789")
    return sum(26**power * (ord(letter) - ord("A") + 1) for power, letter in enumerate(reversed(letters)))


def _column_letters(number: int) -> str:
    """Return the letters of a column that is numbered from 1: AB for 28."""
    if not number:
        return ""
    leading, last = divmod(number - 1, 26)
    return _column_letters(leading) + chr(ord("A") + last)
