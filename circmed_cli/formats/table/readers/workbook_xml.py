"""Write cells into the XML of one sheet of an xlsx workbook, leaving the rest of it as it is.

openpyxl would save the workbook anew, without its charts' styles, its shapes or the results of its formulas.
"""

import functools
import html
import re
from collections.abc import Iterator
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

_LAST_DECLARED_COLUMN = r'(dimension ref="\w+:)([A-Z]+)'  # Group 2 is the D of <dimension ref="A1:D25"/>.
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
    """The XML of a sheet, cut into rows whose cells can be found by their references and replaced."""

    def __init__(self, name: str, xml: str) -> None:
        """Cut up the XML of a sheet. `name` is the workbook's, for messages."""
        self._name = name
        self._prefix = prefix = namespace_prefix(xml)
        self._cell = re.compile(rf'(?s)<{prefix}c r="(?P<letters>[A-Z]+)\d+"{_rest_of_element(prefix + "c")}')
        self._formula = re.compile(rf"(?s)<{prefix}f\b{_rest_of_element(prefix + 'f')}")
        self._value = re.compile(rf"(?s)<{prefix}v\b{_rest_of_element(prefix + 'v')}")
        # Each row is two pieces: its opening tag, and all that follows up to the next row.
        self._pieces = re.split(rf"(<{prefix}row\b[^>]*>)", xml)
        self._piece_of_row: dict[int, int] = {}
        row = -1
        for count, number in enumerate(map(_REFERENCE_ATTRIBUTE.search, self._pieces[1::2]), 1):
            row = int(float(number[1])) - 1 if number else row + 1  # A row need not state its number.
            self._piece_of_row[row] = 2 * count
        if re.search(rf'<{prefix}c\b(?! r="[A-Z]+\d+")', xml):
            self._put_references_first()

    def text(self) -> str:
        """Return the XML with all the changes that were made."""
        return "".join(self._pieces)

    def write(self, cells: NewCells) -> None:
        """Write new cells. Refuse to overwrite a formula."""
        for column, cell_of_row in cells.items():
            if column >= SHEET_COLUMNS:
                raise CircmedError(f"{self._name} has no room for a new column: its sheet is used up to the last.")
            for row, cell in cell_of_row.items():
                self._write_cell(row, column, cell)
        # Readers may trust the extent that a sheet declares.
        self._pieces[0] = re.sub(
            _LAST_DECLARED_COLUMN,
            lambda match: match[1] + column_letters(max([column_index(match[2]), *cells])),
            self._pieces[0],
            count=1,
        )

    def formulas(self) -> Iterator[tuple[int, int, str, str]]:
        """Yield the row and the column of each cell that has a formula, with that formula's attributes and text."""
        for index in self._piece_of_row.values():
            piece = self._pieces[index]
            for formula in self._formula.finditer(piece, 0, piece.rfind(f"</{self._prefix}row>")):
                row, column = position_of_cell_at(piece, formula.start())
                yield row, column, formula["attributes"], html.unescape(formula["inner"] or "")

    def drop_value(self, row: int, column: int) -> bool:
        """Remove the value that is stored in a cell, but not its formula or style. Return whether it had a value."""
        index = self._piece_of_row.get(row)
        cell = None if index is None else self._find_cell(self._pieces[index], reference_to(row, column))
        if index is None or cell is None:
            return False
        value = self._value.search(cell["inner"] or "")
        if not value or not (value["inner"] or attribute(cell["attributes"], "t") == "str"):  # A result may be "".
            return False
        opening = f'<{self._prefix}c r="{reference_to(row, column)}"{_TYPE_ATTRIBUTE.sub("", cell["attributes"])}>'
        element = f"{opening}{self._value.sub('', cell['inner'])}</{self._prefix}c>"
        self._pieces[index] = cell.string[: cell.start()] + element + cell.string[cell.end() :]
        return True

    def _put_references_first(self) -> None:
        """Give every cell its reference as its first attribute. It may have it elsewhere, or leave it to its place."""
        for row, index in self._piece_of_row.items():
            parts = re.split(rf"<{self._prefix}c\b([^>]*)", self._pieces[index])
            column = -1
            for at in range(1, len(parts), 2):
                reference = attribute(parts[at], "r")
                column = position_of(reference)[1] if reference else column + 1
                others = _REFERENCE_ATTRIBUTE.sub("", parts[at])
                parts[at] = f'<{self._prefix}c r="{reference_to(row, column)}"{others}'
            self._pieces[index] = "".join(parts)

    def _find_cell(self, piece: str, reference: str) -> re.Match[str] | None:
        """Return the element of the cell with this reference in the XML of a row, or None if there is none."""
        start = piece.find(f'<{self._prefix}c r="{reference}"')
        return None if start < 0 else self._cell.match(piece, start)

    def _write_cell(self, row: int, column: int, cell: NewCell) -> None:
        """Replace the element of one cell, or insert it if its row has none."""
        index = self._piece_of_row.get(row)
        if index is None:
            raise ValueError(f"the cells of row {row + 1} lie in another row")
        piece = self._pieces[index]
        reference = reference_to(row, column)
        model = old = self._find_cell(piece, reference)
        if cell.model_column != column:
            model = None if cell.model_column is None else self._find_cell(piece, reference_to(row, cell.model_column))
        if old is None:
            piece = self._open_row(index)
            start = end = self._place_for_cell(piece, column)
        elif self._formula.search(old[0]):
            raise formula_error(self._name, reference)
        else:
            start, end = old.span()
        self._pieces[index] = piece[:start] + self._element(cell, reference, model) + piece[end:]

    def _open_row(self, index: int) -> str:
        """Make the row whose cells are the piece `index` ready for a further cell, and return that piece."""
        opening = self._pieces[index - 1]
        if "spans" in opening:
            opening = _SPANS_ATTRIBUTE.sub("", opening)
        if opening.endswith("/>"):
            opening = opening.removesuffix("/>") + ">"
            self._pieces[index] = f"</{self._prefix}row>{self._pieces[index]}"
        self._pieces[index - 1] = opening
        return self._pieces[index]

    def _place_for_cell(self, piece: str, column: int) -> int:
        """Return the offset in the XML of a row that is just behind its last cell to the left of `column`."""
        start = len(piece)
        while (start := piece.rfind(f'<{self._prefix}c r="', 0, start)) >= 0:
            cell = self._cell.match(piece, start)
            if cell and column_index(cell["letters"]) < column:
                return cell.end()
        return 0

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
