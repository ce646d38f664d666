"""Work out which formulas of a workbook rest on cells that have changed.

A workbook stores each formula's last result, and most readers show that without calculating. So a result that rests on
a changed cell has to go, while the others have to stay: they may be a log's times.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from .workbook_parts import SHEET_COLUMNS, SHEET_ROWS, Area, attribute, column_index

_CELL = r"\$?[A-Z]{1,3}\$?\d+"
_TOKEN = re.compile(
    r'"[^"]*"|#[A-Z/0]+[!?]?'  # Text, or an error such as #REF!
    r"|(?:(?P<sheet>'(?:[^']|'')+'|[\w.]+)!)?"  # Mast! or 'Mast 7'!
    rf"(?P<area>{_CELL}(?::{_CELL})?|\$?[A-Z]{{1,3}}:\$?[A-Z]{{1,3}}|\$?\d+:\$?\d+)(?![\w.(!\[])"  # B2:C9, B:C or 2:9
    r"|\d[\d.]*(?:E[+-]?\d+)?"
    r"|(?P<name>[\w.\\]+\(?|[\[:])",  # A function, a defined name, a part of a table, or a range that is computed.
    re.IGNORECASE,
)
_CORNER = re.compile(r"(?i)(\$?[A-Z]+)?(\$?\d+)?")
_FUNCTIONS_THAT_FIND_CELLS = ("indirect(", "offset(")
_MAX_NAME_DEPTH = 4
_MAX_PASSES = 16


class Formula(NamedTuple):
    """A formula, with the cells that it reads and those that it fills."""

    sheet: str
    """The title of its sheet."""
    results: Area
    """Its own cell, or all the cells of an array formula."""
    inputs: list[tuple[str, Area]]
    """The areas that it reads, each with the title of its sheet in small letters."""
    has_hidden_inputs: bool
    """Whether it may read other cells too, as through INDIRECT or the columns of a table."""


class ChangedCells:
    """A set of cells in the sheets of a workbook, which tells quickly whether an area has any."""

    def __init__(self) -> None:
        self._marks: dict[str, dict[int, bytearray]] = defaultdict(dict)
        """For each sheet and column, a byte for each row that is 1 if the cell is in the set."""

    def add(self, sheet: str, area: Area) -> None:
        """Add the cells of an area of the sheet with this title."""
        columns = self._marks[sheet.casefold()]
        for column in range(area.left, area.right + 1):
            marks = columns.setdefault(column, bytearray())
            marks.extend(bytes(max(area.bottom + 1 - len(marks), 0)))
            marks[area.top : area.bottom + 1] = b"\1" * (area.bottom + 1 - area.top)

    def are_read_by(self, formula: Formula) -> bool:
        """Return whether a formula is known to read any of the cells."""
        for sheet, (top, left, bottom, right) in formula.inputs:
            for column, marks in self._marks[sheet].items():
                if left <= column <= right and marks.find(1, max(top, 0), bottom + 1) >= 0:
                    return True
        return False


class FormulaParser:
    """A parser of the formulas in one workbook, as far as to find the cells that they read."""

    def __init__(self, titles: Iterable[str], defined_names: Iterable[tuple[str, str]]) -> None:
        """Take the `titles` of the workbook's sheets, and each of its names with what that stands for."""
        self._titles = {title.casefold() for title in titles}
        self._definitions: dict[str, list[str]] = defaultdict(list, {"true": [], "false": []})
        for name, definition in defined_names:
            self._definitions[name.casefold()].append(definition)

    def parse(self, sheet: str, cells: Iterable[tuple[int, int, str, str]]) -> Iterator[Formula]:
        """Parse the formulas of a sheet, each given by its row, its column, and its element's attributes and text."""
        shared: dict[str | None, tuple[int, int, str]] = {}
        for row, column, attributes, text in cells:
            formula_type = attribute(attributes, "t") if attributes else None
            results = Area(row, column, row, column)
            shift = (0, 0)
            if formula_type == "shared":  # Only the first of the cells that were filled with one formula has its text.
                first_row, first_column, text = shared.setdefault(attribute(attributes, "si"), (row, column, text))
                shift = (row - first_row, column - first_column)
            elif formula_type in ("array", "dataTable") and (reference := attribute(attributes, "ref")):
                results = Area.parse(reference)
            inputs = list(self._inputs(text, sheet.casefold(), shift))
            known = [item for item in inputs if item]
            yield Formula(sheet, results, known, len(known) < len(inputs) or formula_type == "dataTable")

    def _inputs(
        self, text: str, formula_sheet: str, shift: tuple[int, int], depth: int = 0
    ) -> Iterator[tuple[str, Area] | None]:
        """Yield the sheet and the area of each reference in a formula, and None for any that cannot be followed.

        `formula_sheet` is the sheet of a reference that names none. `shift` is the rows and columns by which relative
        references move, and `depth` counts the defined names that led here.
        """
        for sheet, area, name in _TOKEN.findall(text):
            name = name.casefold()
            if area:
                title = sheet.strip("'").replace("''", "'").casefold() or formula_sheet
                moves_with_its_user = depth > 0 and "$" not in area
                is_known = title in self._titles and not moves_with_its_user
                yield (title, _parse_area(area, shift)) if is_known else None
            elif name in self._definitions and depth < _MAX_NAME_DEPTH:
                for definition in self._definitions[name]:
                    yield from self._inputs(definition, formula_sheet, (0, 0), depth + 1)
            elif name in _FUNCTIONS_THAT_FIND_CELLS or (name and not name.endswith("(")):
                yield None


def split_by_dependence(formulas: list[Formula], changed: ChangedCells) -> tuple[list[Formula], list[Formula]]:
    """Return the formulas that rest on changed cells, directly or through others, and those that merely may.

    The results of the former are added to `changed`.
    """
    stale: list[Formula] = []
    for _ in range(_MAX_PASSES):
        remaining = []
        for formula in formulas:
            if changed.are_read_by(formula):
                changed.add(formula.sheet, formula.results)
                stale.append(formula)
            else:
                remaining.append(formula)
        if len(remaining) == len(formulas):
            return stale, [formula for formula in remaining if formula.has_hidden_inputs]
        formulas = remaining[::-1]  # A chain that runs up a column is then followed in one pass too.
    return stale, formulas


def _parse_area(text: str, shift: tuple[int, int]) -> Area:
    """Parse a reference such as B$2:C9, B:C or 2:9, and move its relative parts by some rows and columns."""
    rows = []
    columns = []
    for corner in text.split(":"):
        letters, digits = _CORNER.findall(corner)[0]
        if digits:
            rows.append(int(digits[1:]) - 1 if digits[0] == "$" else int(digits) - 1 + shift[0])
        if letters:
            columns.append(column_index(letters) + (0 if letters[0] == "$" else shift[1]))
    rows = rows or [0, SHEET_ROWS - 1]
    columns = columns or [0, SHEET_COLUMNS - 1]
    return Area(min(rows), min(columns), max(rows), max(columns))
