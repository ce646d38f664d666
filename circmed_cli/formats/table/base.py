"""What every table offers, whatever its file looks like."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...errors import CircmedError, UsageError
from .cells import Cells, spread
from .column import Column
from .compression import Archive
from .lexicon import CellType, Lexicon, normalise_name
from .text import Text

WIDEST = 256
"""Columns that are looked at to judge a table or a line."""

EXAMPLES = 200
"""Rows that are looked at to judge a column."""

Rows = slice | np.ndarray
ALL = slice(None)


class NoRowsError(CircmedError):
    """No row is of the sort that is wanted, though a stream may yet bring one."""


class TableHints(NamedTuple):
    """What the user says about where a table lies in its file. Lines count from 1, or from -1 at the end."""

    header_line: int | None = None
    first_line: int | None = None
    last_line: int | None = None
    sheet: str | None = None
    """A sheet of a workbook, or a file in a ZIP archive."""

    @property
    def guessed_ends(self) -> list[str]:
        return ["first"] * (self.first_line is None) + ["last"] * (self.last_line is None)

    def refuse(self, subject: str, *fields: str) -> None:
        options = {"header_line": "--header-line", "first_line": "--rows", "last_line": "--rows", "sheet": "--variable"}
        for field in fields:
            if getattr(self, field) is not None:
                raise UsageError(f"{options[field]} does not apply to {subject}.")


class Change(NamedTuple):
    """New values for a column that was read. Cells that were neither valid nor fillable stay as they are."""

    at: int | None
    """The column, or None for every cell of a matrix."""
    column: Column
    values: np.ndarray
    title: str | None = None
    """The name of a further column that takes the values, while this one stays."""


class NewColumn(NamedTuple):
    """Plain numbers to add after the last column."""

    title: str
    values: np.ndarray


class Table(ABC):
    """Rows and columns count from 0, except in text that users type or read.

    A format shows its cells as text, so that numbers, times and missing cells are read by one set of rules.
    """

    format: str
    """What messages call the format."""
    suffixes: Sequence[str]
    """The ends of names that stand for it."""
    is_text = True
    columns_may_grow = False
    """Whether a later row may bring a column that the first ones lack."""
    archive: Archive | None = None
    """The ZIP archive that it was read from."""
    preamble: Sequence[str] = ()
    """The text above the rows, which may explain their codes."""
    mark = "."
    """The decimal mark."""
    is_matrix = False
    """Whether it is rows of equally many numbers, with no names over them."""
    row_word = "line"
    """What `line_number` counts."""
    guessed_ends: Sequence[str] = ()
    """Which of "first" and "last" is a row only by a guess, and might be a header or a total."""
    open_cell: int | None = None
    """The column in whose last cell the file ends, with nothing to show that the cell is whole."""
    series: int | None = None
    """A column that tells apart rows which must never share a window."""

    def __init__(self, name: str, lexicon: Lexicon, rows: int, names: list[str], units: Sequence[str] = ()) -> None:
        """`name` is the file's, for messages. A column without a name or a unit has an empty one."""
        self.name, self.lexicon, self.rows = name, lexicon, rows
        self.names, self.units, self.width = names, units or [""] * len(names), len(names)
        self._examples: dict[int, list[str]] = {}
        self._filled: dict[int, list[str]] = {}

    @abstractmethod
    def describe(self) -> str:
        """How the file was read, for --dry-run."""

    @abstractmethod
    def line_number(self, row: int) -> int:
        """Where a user finds the row, counting from 1."""

    @abstractmethod
    def cells(self, column: int | None, rows: Rows = ALL) -> Cells:
        """What one column's cells say, or with None all those of a matrix, row by row."""

    @abstractmethod
    def rewrite(self, changes: Sequence[Change], added: Sequence[NewColumn]) -> Iterator[bytes]:
        """The file's bytes with these changes, and all else as it was."""

    def header_line(self) -> int | None:
        """Where a user finds the names, if they stand on a line."""
        return None

    def excerpt(self, rows: np.ndarray) -> bytes:
        """The lines of these rows, with whatever other lines are needed to read them again."""
        raise CircmedError(f"{self.name} is {self.format}, which cannot be read a row at a time.")

    def continued(self, text: Text) -> "Table":
        """The table in an `excerpt` and further lines, laid out as this one is."""
        raise NotImplementedError

    def has_cell(self, column: int) -> np.ndarray:
        """The rows that have a place for the column, to which a value can be written."""
        return np.ones(self.rows, bool)

    def warn_of_doubts(self, column: int, rows: Rows = ALL) -> None:  # noqa: B027
        """Warn if some of the column's cells may have been taken from the wrong place."""

    def examples(self, column: int) -> list[str]:
        """Some of a column's cells, from the top to the bottom."""
        if column not in self._examples:
            self._examples[column] = self.cells(column, spread(self.rows, EXAMPLES)).strings()
        return self._examples[column]

    def filled_examples(self, column: int) -> list[str]:
        if column not in self._filled:
            cells, type_of = self.examples(column), self.lexicon.type_of
            self._filled[column] = [cell for cell in cells if type_of(cell) != CellType.MISSING]
        return self._filled[column]

    def cell_type(self, column: int) -> CellType:
        """What a column mostly holds, where it holds anything."""
        return self.lexicon.commonest_type(self.examples(column))

    def labels(self, column: int) -> tuple[np.ndarray, list[str]]:
        """A code for each row, and the text of each code, in the order in which they first appear."""
        codes, labels = self.cells(column).distinct()
        return codes, labels.strings()

    def place(self, row: int) -> str:
        return f"{self.row_word} {self.line_number(row)}"

    def label(self, column: int) -> str:
        return f"column {self.names[column]!r}" if self.names[column] else f"column {column + 1}"

    def listing(self, columns: list[int] | None = None) -> str:
        """Columns by number, each with its name or else its first cell."""
        chosen = list(range(self.width)) if columns is None else columns
        shown = [self.names[at] or f"(starts with {self.examples(at)[0][:24]!r})" for at in chosen[:40]]
        items = [f"{at + 1} {name}" for at, name in zip(chosen, shown, strict=False)]
        return ", ".join(items) + (f" and {len(chosen) - 40} more" if len(chosen) > 40 else "")

    def argument(self, column: int) -> str:
        """What to type for the column, in a shell."""
        name = self.names[column]
        return name if re.fullmatch(r"[A-Za-z][\w.]*", name) and self.names.count(name) == 1 else str(column + 1)

    def column(self, wanted: str, option: str) -> int:
        """By number, then by name as written, then ignoring case, punctuation and a unit in brackets."""
        wanted = " ".join(wanted.split())
        if re.fullmatch(r"[0-9]{1,9}", wanted) and 1 <= int(wanted) <= self.width:
            return int(wanted) - 1
        for form in (str, str.casefold, _letters, lambda name: _letters(re.sub(r"[(\[].*", "", name))):
            found = [at for at, name in enumerate(self.names) if form(name) and form(name) == form(wanted)]
            if len(found) == 1:
                return found[0]
            if found:
                raise CircmedError(
                    f"{self.name} has several columns called {wanted!r}: {self.listing(found)}. "
                    f"Pass one by its number, as in {option} {found[0] + 1}."
                )
            if form is _letters and re.search(r"[(\[]", wanted):
                break  # Another unit in the brackets is another column.
        raise CircmedError(
            f"{self.name} has no column {wanted!r}. Pass {option} a name or a number from: {self.listing()}."
        )


def _letters(name: str) -> str:
    return normalise_name(name).replace(" ", "")
