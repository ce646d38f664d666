"""Write cells into the XML of one sheet of an xlsx workbook, leaving the rest of it as it is.

openpyxl would save the workbook anew, without its charts' styles, its shapes or the results of its formulas.
"""

import functools
import html
import re
from collections import defaultdict
from collections.abc import Iterator
from operator import itemgetter
from typing import NamedTuple

from ....errors import CircmedError
from .workbook_parts import (
    SHEET_COLUMNS,
    attribute,
    column_index,
    column_letters,
    namespace_prefix,
    position_of,
    position_of_cell_at,
    reference_to,
)

_LAST_DECLARED_COLUMN = re.compile(r'dimension ref="\w+:([A-Z]+)')  # The D of <dimension ref="A1:D25"/>.
_REFERENCE_ATTRIBUTE = re.compile(r"""\sr\s*=\s*["']([^"']*)["']""")
_SPANS_ATTRIBUTE = re.compile(r'\sspans="[^"]*"')  # spans="1:4", a hint of a row's columns that a new one makes wrong.
_TYPE_ATTRIBUTE = re.compile(r"""\st\s*=\s*["'][^"']*["']""")


class NewCell(NamedTuple):
    """The content to write into one cell of a sheet."""

    text: str | None
    """The value, or "" to leave the cell empty, or None to copy the value of the model cell with its type."""
    is_text: bool
    """Whether to store `text` as a string rather than as a number."""
    model_column: int | None
    """The column whose cell in the same row is the model, and has the style to take."""


NewCells = dict[int, dict[int, NewCell]]
"""New cells by their column, and then by their row in the sheet."""


class SheetXml:
    """The XML of a sheet, with the edits that are to be made to it."""

    def __init__(self, name: str, xml: str) -> None:
        """Take the XML of a sheet. `name` is the workbook's, for messages."""
        self._name = name
        self._prefix = prefix = namespace_prefix(xml)
        self._formula = re.compile(rf"(?s)<{prefix}f\b{_rest_of_element(prefix + 'f')}")
        self._value = re.compile(rf"(?s)<{prefix}v\b{_rest_of_element(prefix + 'v')}")
        self._cell = re.compile(rf'(?s)<{prefix}c r="([A-Z]+)\d+"{_rest_of_element(prefix + "c")}')
        self._xml = xml
        if re.search(rf'<{prefix}c\b(?! r="[A-Z]++\d++")', xml):
            self._xml = self._with_references_first()
        self._columns: dict[int, dict[int, re.Match[str]]] = {}
        self._edits: list[tuple[int, int, str]] = []
        """The start and the end of each part of the XML that is replaced, and its new text."""

    def text(self) -> str:
        """Return the XML with all the edits made."""
        pieces: list[str] = []
        copied_to = 0
        for start, end, text in sorted(self._edits, key=itemgetter(0, 1)):
            if start >= copied_to:  # Formulas whose areas overlap ask for the same edit twice.
                pieces += (self._xml[copied_to:start], text)
                copied_to = end
        return "".join([*pieces, self._xml[copied_to:]])

    def write(self, cells: NewCells) -> None:
        """Write new cells. Refuse to overwrite a formula."""
        insertions: dict[int, list[tuple[int, str]]] = defaultdict(list)
        for column in sorted(cells):
            if column >= SHEET_COLUMNS:
                raise CircmedError(f"{self._name} has no room for a new column: its sheet is used up to the last.")
            for row, element in self._replace_in_column(column, cells[column]):
                insertions[row].append((column, element))
        if insertions:
            self._insert(insertions)
        # Readers may trust the extent that a sheet declares.
        if declared := _LAST_DECLARED_COLUMN.search(self._xml, 0, self._xml.find("sheetData")):
            self._edits.append((*declared.span(1), column_letters(max([column_index(declared[1]), *cells]))))

    def formulas(self) -> Iterator[tuple[int, int, str, str]]:
        """Yield the row and the column of each cell that has a formula, with that formula's attributes and text."""
        for formula in self._formula.finditer(self._xml, 0, self._xml.rfind("sheetData>")):
            row, column = position_of_cell_at(self._xml, formula.start())
            yield row, column, formula["attributes"], html.unescape(formula["inner"] or "")

    def drop_value(self, row: int, column: int) -> bool:
        """Remove the value that is stored in a cell, but not its formula or style. Return whether it had a value."""
        cell = self._cells_of(column).get(row)
        if cell is None:
            return False
        value = self._value.search(cell["inner"] or "")
        if not value or not (value["inner"] or attribute(cell["attributes"], "t") == "str"):  # A result may be "".
            return False
        opening = f'<{self._prefix}c r="{reference_to(row, column)}"{_TYPE_ATTRIBUTE.sub("", cell["attributes"])}>'
        self._edits.append((*cell.span(), f"{opening}{self._value.sub('', cell['inner'])}</{self._prefix}c>"))
        return True

    def _rows(self) -> Iterator[tuple[int, re.Match[str], int]]:
        """Yield each row's index, its opening tag, and the offset at which the next row starts or the rows end."""
        tags = list(re.finditer(rf"<{self._prefix}row\b[^>]*>", self._xml))
        ends = [tag.start() for tag in tags[1:]] + [self._xml.rfind("sheetData>")]
        row = -1
        for tag, end in zip(tags, ends, strict=False):
            number = _REFERENCE_ATTRIBUTE.search(tag[0])
            row = int(float(number[1])) - 1 if number else row + 1  # A row need not state its number.
            yield row, tag, end

    def _with_references_first(self) -> str:
        """Return the XML with a reference as every cell's first attribute. It may be elsewhere, or be left out."""
        pieces: list[str] = []
        copied_to = 0
        cell_tag = re.compile(rf"<{self._prefix}c\b([^>]*)")
        for row, row_tag, end in self._rows():
            column = -1
            for tag in cell_tag.finditer(self._xml, row_tag.end(), end):
                reference = attribute(tag[1], "r")
                column = position_of(reference)[1] if reference else column + 1
                attributes = f' r="{reference_to(row, column)}"{_REFERENCE_ATTRIBUTE.sub("", tag[1])}'
                pieces += (self._xml[copied_to : tag.start(1)], attributes)
                copied_to = tag.end()
        return "".join([*pieces, self._xml[copied_to:]])

    def _cells_of(self, column: int | None) -> dict[int, re.Match[str]]:
        """Return the elements of a column's cells by their rows. None stands for a column without cells."""
        if column is None:
            return {}
        if column not in self._columns:
            tag = f"{self._prefix}c"
            pattern = rf'(?s)<{tag} r="{column_letters(column)}(\d+)"{_rest_of_element(tag)}'
            self._columns[column] = {int(cell[1]) - 1: cell for cell in re.finditer(pattern, self._xml)}
        return self._columns[column]

    def _replace_in_column(self, column: int, cells: dict[int, NewCell]) -> list[tuple[int, str]]:
        """Replace a column's elements with new `cells`. Return the row and the XML of each that has none to replace."""
        old_cells = self._cells_of(column)
        models = {model: self._cells_of(model) for model in {cell.model_column for cell in cells.values()}}
        letters = column_letters(column)
        without_place = []
        for row, cell in cells.items():
            element = self._element(cell, f"{letters}{row + 1}", models[cell.model_column].get(row))
            old = old_cells.get(row)
            if old is None:
                without_place.append((row, element))
            elif self._formula.search(old[0]):
                raise formula_error(self._name, reference_to(row, column))
            else:
                self._edits.append((old.start(), old.end(), element))
        return without_place

    def _insert(self, insertions: dict[int, list[tuple[int, str]]]) -> None:
        """Insert cells that the sheet has no elements for. Each row has its columns and their elements, in order."""
        for row, tag, end in self._rows():
            cells = insertions.pop(row, None)
            if cells is None:
                continue
            opening = _SPANS_ATTRIBUTE.sub("", tag[0])
            if opening.endswith("/>"):
                elements = "".join(element for _, element in cells)
                self._edits.append((*tag.span(), f"{opening[:-2]}>{elements}</{self._prefix}row>"))
                continue
            if opening != tag[0]:
                self._edits.append((*tag.span(), opening))
            for column, element in cells:
                place = self._place_for_cell(column, tag.end(), end)
                self._edits.append((place, place, element))
        if insertions:
            raise ValueError(f"the cells of row {min(insertions) + 1} lie in another row")

    def _place_for_cell(self, column: int, start: int, end: int) -> int:
        """Return the offset just behind the last cell to the left of `column`, in the row between two offsets."""
        while (end := self._xml.rfind(f'<{self._prefix}c r="', start, end)) >= 0:
            cell = self._cell.match(self._xml, end)
            if cell and column_index(cell[1]) < column:
                return cell.end()
        return start

    def _element(self, cell: NewCell, reference: str, model: re.Match[str] | None) -> str:
        """Return the element for a new cell, which takes its style and perhaps its value from the `model` element."""
        prefix = self._prefix
        opening = f'<{prefix}c r="{reference}"'
        style, value_type = _style_and_type(model["attributes"] if model else "")
        if style:
            opening += f' s="{style}"'
        if cell.text is None and model and model["inner"]:
            return f'{opening} t="{value_type}">{self._formula.sub("", model["inner"])}</{prefix}c>'
        if not cell.text:
            return f"{opening}/>"
        if cell.is_text:
            string = f"<{prefix}is><{prefix}t>{html.escape(cell.text, quote=False)}</{prefix}t></{prefix}is>"
            return f'{opening} t="inlineStr">{string}</{prefix}c>'
        return f"{opening}><{prefix}v>{cell.text}</{prefix}v></{prefix}c>"


def formula_error(name: str, reference: str) -> CircmedError:
    """Return the error to raise when a cell of the workbook `name` that is to change gets its value from a formula."""
    return CircmedError(f"{name}: cell {reference} holds a formula, which would be lost. Pass `append`.")


@functools.lru_cache(256)
def _style_and_type(attributes: str) -> tuple[str | None, str]:
    """Return the style, if any, and the type that a cell's attributes give. Most cells of a column have the same."""
    return attribute(attributes, "s"), attribute(attributes, "t") or "n"


def _rest_of_element(tag: str) -> str:
    """Return a pattern for what follows the name in an element: its attributes, and what is inside it if anything."""
    return rf"(?P<attributes>[^>]*(?<!/))(?:/>|>(?P<inner>.*?)</{tag}>)"
