"""The interface that every format of table offers, and the records that are passed through it."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...conventions.parts import find_parts
from ...errors import CircmedError, NothingToFilter, UsageError
from .cells import Cells, evenly_spaced_indices
from .column import Column
from .compression import Archive
from .lexicon import CellType, Lexicon
from .text import Text

MAX_COLUMNS_EXAMINED = 256
"""The most columns that are examined to judge a table or a line."""

MAX_EXAMPLES = 200
"""The most rows that are examined to judge a column."""

Rows = slice | np.ndarray
"""Some rows of a table, as a slice or as an array of their indices."""

ALL_ROWS = slice(None)

_MAX_COLUMNS_LISTED = 40
_OPTION_OF_HINT = {"header_line": "header_line", "first_line": "rows", "last_line": "rows", "sheet": "variable"}


class NoRowsError(CircmedError):
    """The table has no row of the sort that is wanted. Unlike other errors, more lines of a stream may cure it."""


class TableHints(NamedTuple):
    """The user's directions to where a table lies in its file. Lines count from 1, or from -1 at the end."""

    header_line: int | None = None
    first_line: int | None = None
    last_line: int | None = None
    sheet: str | None = None
    """A sheet of a workbook, or a file in a ZIP archive."""

    @property
    def guessed_ends(self) -> list[str]:
        """The ends of the table, out of "first" and "last", whose line the user left for the reader to find."""
        ends = []
        if self.first_line is None:
            ends.append("first")
        if self.last_line is None:
            ends.append("last")
        return ends

    def refuse(self, subject: str, *fields: str) -> None:
        """Raise a usage error if any of the named hints was given, saying that it does not apply to `subject`."""
        for field in fields:
            if getattr(self, field) is not None:
                raise UsageError(f"`{_OPTION_OF_HINT[field]}` does not apply to {subject}.")


class Change(NamedTuple):
    """New values for a column that was read. Cells that were neither valid nor fillable stay as they are."""

    column_index: int | None
    """The index of the column, or None for every cell of a matrix."""
    column: Column
    """The column as it was read."""
    values: np.ndarray
    """The new value of each cell, or NaN for missing."""
    title: str | None = None
    """The name of a new column to append with these values. With None they replace the old ones."""


class NewColumn(NamedTuple):
    """A column of plain numbers to add after a table's last column."""

    title: str
    values: np.ndarray


class Table(ABC):
    """Rows and columns of cells, read from a file of any format, which can be written back with new values.

    Every format presents its cells as text, so that numbers, times and missing cells are read by one set of rules.
    Rows and columns count from 0, except in text that users type or read.
    """

    format: str
    """The name of the format in messages."""
    suffixes: Sequence[str]
    """The file extensions that stand for the format."""
    is_text = True
    columns_may_grow = False
    """Whether a later row may bring a column that the first ones lack."""
    archive: Archive | None = None
    """The ZIP archive that the table was read from."""
    preamble: Sequence[str] = ()
    """The lines of text above the rows, which may explain their codes."""
    decimal_mark = "."
    is_matrix = False
    """Whether the table is rows of equally many numbers, with no names over them."""
    row_word = "line"
    """The word in messages for the thing that `line_number` counts."""
    guessed_ends: Sequence[str] = ()
    """The ends, out of "first" and "last", whose line is a row only by a guess and might be a header or a total."""
    unterminated_column: int | None = None
    """The column in whose last cell the file ends, with nothing to show that the cell is complete."""
    series_column: int | None = None
    """A column that tells apart rows which must never share a window."""

    def __init__(self, name: str, lexicon: Lexicon, rows: int, names: list[str], units: Sequence[str] = ()) -> None:
        """Record the file's `name` for messages, the number of `rows`, and the `names` and `units` of the columns.

        A column without a name or a unit has an empty one.
        """
        self.name = name
        self.lexicon = lexicon
        self.rows = rows
        self.width = len(names)
        self.names = names
        self.units = units or [""] * len(names)
        self._examples: dict[int, list[str]] = {}
        self._filled_examples: dict[int, list[str]] = {}

    @abstractmethod
    def describe(self) -> str:
        """Return a phrase that says how the file was read, for a dry run."""

    @abstractmethod
    def line_number(self, row: int) -> int:
        """Return the number of the line on which a user finds a row, counting from 1."""

    @abstractmethod
    def cells(self, column: int | None, rows: Rows = ALL_ROWS) -> Cells:
        """Return a column's cells without quotes or padding. None asks for every cell of a matrix, row by row."""

    @abstractmethod
    def rewrite(self, changes: Sequence[Change], added: Sequence[NewColumn]) -> Iterator[bytes]:
        """Return the file's bytes in chunks, with these columns changed or added and all else as it was."""

    def header_line(self) -> int | None:
        """Return the number of the line that has the names of the columns, or None if no line does."""
        return None

    def excerpt(self, rows: np.ndarray) -> bytes:
        """Return the lines of these rows, with whatever other lines are needed to read them again."""
        raise CircmedError(f"{self.name} is {self.format}, which cannot be read a row at a time.")

    def continued(self, text: Text) -> "Table":
        """Read a text that is an `excerpt` of this table followed by new lines, reusing this table's layout."""
        raise NotImplementedError

    def has_cell(self, column: int) -> np.ndarray:
        """Return a mask of the rows that have a place for the column, to which a value can be written."""
        return np.ones(self.rows, bool)

    def warn_of_ragged_rows(self, column: int, rows: Rows = ALL_ROWS) -> None:  # noqa: B027
        """Warn if any of `rows` has too many or too few cells, so that its cell in `column` may be another column's."""

    def examples(self, column: int) -> list[str]:
        """Return up to `MAX_EXAMPLES` of a column's cells, evenly spaced from the first row to the last."""
        if column not in self._examples:
            self._examples[column] = self.cells(column, evenly_spaced_indices(self.rows, MAX_EXAMPLES)).strings()
        return self._examples[column]

    def filled_examples(self, column: int) -> list[str]:
        """Return an evenly spaced sample of a column's cells, less those that are missing."""
        if column not in self._filled_examples:
            self._filled_examples[column] = [
                cell for cell in self.examples(column) if self.lexicon.type_of(cell) != CellType.MISSING
            ]
        return self._filled_examples[column]

    def cell_type(self, column: int) -> CellType:
        """Return the commonest type in a sample of a column's cells. It is MISSING only if they all are."""
        return self.lexicon.commonest_type(self.examples(column))

    def labels(self, column: int) -> tuple[np.ndarray, list[str]]:
        """Number a column's distinct texts in order of appearance. Return each row's number, and the texts."""
        codes, labels = self.cells(column).distinct()
        return codes, labels.strings()

    def heading(self, column: int) -> str:
        """Return a column's name followed by its unit, which some tables give on a line of its own."""
        return f"{self.names[column]} {self.units[column]}"

    def describe_row(self, row: int) -> str:
        """Return the words that point to a row in a message, such as "line 12"."""
        return f"{self.row_word} {self.line_number(row)}"

    def describe_column(self, column: int) -> str:
        """Return the words that point to a column in a message, such as "column 'dir'" or "column 3"."""
        return f"column {self.names[column]!r}" if self.names[column] else f"column {column + 1}"

    def list_columns(self, columns: list[int] | None = None) -> str:
        """List these columns, or all, for a message: each with its number, and its name or else its first cell."""
        if columns is None:
            columns = list(range(self.width))
        items = []
        for column in columns[:_MAX_COLUMNS_LISTED]:
            name = self.names[column] or f"(starts with {self.examples(column)[0][:24]!r})"
            items.append(f"{column + 1} {name}")
        listing = ", ".join(items)
        if len(columns) > _MAX_COLUMNS_LISTED:
            listing += f" and {len(columns) - _MAX_COLUMNS_LISTED} more"
        return listing

    def column_argument(self, column: int) -> str:
        """Return what to type in a shell for a column: its name if that is simple and unique, or else its number."""
        name = self.names[column]
        needs_no_quotes = re.fullmatch(r"[A-Za-z][\w.]*", name)  # wind_dir, wind.deg
        return name if needs_no_quotes and self.names.count(name) == 1 else str(column + 1)

    def column(self, wanted: str, option: str) -> int:
        """Return the index of the one column that the user's text `wanted` names. Errors advise using `option`."""
        first, *others = self.columns(wanted, option)
        if others:
            raise self._several_columns_error(f"that fit {wanted!r}", [first, *others], option)
        return first

    def columns(self, wanted: str, option: str) -> list[int]:
        """Return the index of the column with the name or number `wanted`, or of all that fit it as a shell pattern."""
        wanted = " ".join(wanted.split())
        found = find_parts(wanted, self.names)
        if found.is_ambiguous:
            raise self._several_columns_error(f"called {wanted!r}", found.indices, option)
        if not found.indices:
            raise NothingToFilter(
                f"{self.name} has no column {wanted!r}. Pass `{option}` a name or a number from: {self.list_columns()}."
            )
        return found.indices

    def _several_columns_error(self, description: str, columns: list[int], option: str) -> CircmedError:
        """Build the error for a text that was given to `option` for one column, and stands for all of `columns`."""
        return CircmedError(
            f"{self.name} has several columns {description}: {self.list_columns(columns)}. "
            f"Pass one by its number, as in `{option}={columns[0] + 1}`."
        )
