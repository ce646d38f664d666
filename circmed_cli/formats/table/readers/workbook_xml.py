"""Write cells into an xlsx workbook, leaving every other part of it as it is.

openpyxl would save the workbook anew, without its charts' styles, its shapes or the results of its formulas.
"""

import html
import io
import posixpath
import re
import zipfile
from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple
from xml.etree import ElementTree

from ....errors import CircmedError
from ..compression import with_members

_BOOK = "xl/workbook.xml"
_ELEMENT = r"(?s)<(?P<prefix>(?:\w+:)?){tag}\b(?P<attributes>[^>]*?)(?:/>|>(?P<inner>.*?)</(?P=prefix){tag}>)"
_ROW, _CELL = (re.compile(_ELEMENT.format(tag=tag)) for tag in ("row", "c"))
_FORMULA = r"<(\w+:)?f[ >]"


class NewCell(NamedTuple):
    text: str
    is_text: bool
    like: int | None
    """The column whose cell in the same row has the format to take."""


def with_cells(name: str, data: bytes, sheet: str, cells: Mapping[tuple[int, int], NewCell]) -> bytes:
    """The workbook with new cells in a sheet, by their row and column from 0."""
    by_row: dict[int, dict[int, NewCell]] = defaultdict(dict)
    for (row, column), cell in cells.items():
        by_row[row + 1][column + 1] = cell
    number = 0

    def rewritten(row: re.Match[str]) -> str:
        nonlocal number
        number = int(_attribute(row, "r") or number + 1)
        return _row_with(name, row, number, by_row[number]) if number in by_row else row[0]

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        part = _part_of(archive, sheet)
        xml = _ROW.sub(rewritten, archive.read(part).decode())
        members = {part: _widened(xml, max((column + 1 for _, column in cells), default=0)).encode()}
        sheets = (archive.read(member) for member in archive.namelist() if re.fullmatch(r"xl/worksheets/[^/]+", member))
        if cells and any(re.search(_FORMULA.encode(), each) for each in sheets):
            # Results that were stored with formulas may rest on the old values.
            calculation = rb"(<(?:\w+:)?calcPr)(?![^>]*fullCalcOnLoad)"
            members[_BOOK] = re.sub(calculation, rb'\1 fullCalcOnLoad="1"', archive.read(_BOOK))
    return with_members(data, members)


def _part_of(archive: zipfile.ZipFile, title: str) -> str:
    sheets = ElementTree.fromstring(archive.read(_BOOK)).iterfind(".//{*}sheet")
    sheet = next(sheet for sheet in sheets if sheet.get("name") == title)
    link = next(value for key, value in sheet.items() if key.endswith("}id"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = next(each.attrib["Target"] for each in links if each.get("Id") == link)
    return posixpath.normpath(posixpath.join("/xl", target)).lstrip("/")


def _row_with(name: str, row: re.Match[str], number: int, new: dict[int, NewCell]) -> str:
    old, column = {}, 0
    for match in _CELL.finditer(row["inner"] or ""):
        place = _attribute(match, "r")
        column = _column_number(place) if place else column + 1
        old[column] = match
    cells, prefix = {column: match[0] for column, match in old.items()}, row["prefix"]
    for column, cell in new.items():
        place = f"{_column_letters(column)}{number}"
        if re.search(_FORMULA, cells.get(column, "")):
            raise CircmedError(f"{name}: cell {place} holds a formula, which would be lost. Pass --append.")
        like = None if cell.like is None else old.get(cell.like + 1)
        style = f' s="{found}"' if like and (found := _attribute(like, "s")) else ""
        if not cell.text:
            cells[column] = f'<{prefix}c r="{place}"{style}/>'
        elif cell.is_text:
            text = f"<{prefix}is><{prefix}t>{html.escape(cell.text, quote=False)}</{prefix}t></{prefix}is>"
            cells[column] = f'<{prefix}c r="{place}"{style} t="inlineStr">{text}</{prefix}c>'
        else:
            cells[column] = f'<{prefix}c r="{place}"{style}><{prefix}v>{cell.text}</{prefix}v></{prefix}c>'
    attributes = re.sub(r'\sspans="[^"]*"', "", row["attributes"])
    return f"<{prefix}row{attributes}>{''.join(cells[column] for column in sorted(cells))}</{prefix}row>"


def _widened(xml: str, columns: int) -> str:
    """Readers may trust the extent that a sheet declares."""
    return re.sub(
        r'(dimension ref="\w+:)([A-Z]+)',
        lambda match: match[1] + _column_letters(max(_column_number(match[2]), columns)),
        xml,
        count=1,
    )


def _attribute(element: re.Match[str], key: str) -> str | None:
    found = re.search(rf"""\s{key}=["']([^"']*)""", element["attributes"])
    return found[1] if found else None


def _column_number(place: str) -> int:
    letters = place.rstrip("0123456789")
    return sum(26**power * (ord(letter) - ord("A") + 1) for power, letter in enumerate(reversed(letters)))


def _column_letters(number: int) -> str:
    return _column_letters((number - 1) // 26) + chr(ord("A") + (number - 1) % 26) if number else ""
