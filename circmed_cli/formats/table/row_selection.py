"""Some of a table's rows, as a table. The others are copied when it is rewritten."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .base import ALL, Change, NewColumn, NoRowsError, Rows, Table
from .cells import Cells

_MOST_LISTED = 20


def select(table: Table, conditions: Sequence[tuple[str, str]]) -> Table:
    """The rows in which each named column has its value, or one of its values if it is named again."""
    wanted: dict[int, np.ndarray] = {}
    for name, value in conditions:
        column = table.column(name, "--where")
        wanted[column] = wanted.get(column, False) | _rows_with(table, column, value)
    if not wanted:
        return table
    chosen = np.flatnonzero(np.logical_and.reduce(list(wanted.values())))
    if not len(chosen):
        raise NoRowsError(f"No row of {table.name} meets every --where at once.")
    return Selection(table, chosen)


class Selection(Table):
    def __init__(self, whole: Table, chosen: np.ndarray) -> None:
        super().__init__(whole.name, whole.lexicon, len(chosen), whole.names, whole.units)
        self.whole, self.chosen = whole, chosen
        self.preamble, self.mark, self.row_word, self.series = whole.preamble, whole.mark, whole.row_word, whole.series
        self.format, self.suffixes, self.is_text, self.archive = (
            whole.format,
            whole.suffixes,
            whole.is_text,
            whole.archive,
        )
        self.open_cell = whole.open_cell if chosen[-1] == whole.rows - 1 else None

    def describe(self) -> str:
        return f"{self.whole.describe()}, of which {self.rows:,} are selected"

    def line_number(self, row: int) -> int:
        return self.whole.line_number(int(self.chosen[row]))

    def header_line(self) -> int | None:
        return self.whole.header_line()

    def cells(self, column: int | None, rows: Rows = ALL) -> Cells:
        return self.whole.cells(column, self.chosen[rows])

    def has_cell(self, column: int) -> np.ndarray:
        return self.whole.has_cell(column)[self.chosen]

    def warn_of_doubts(self, column: int, rows: Rows = ALL) -> None:
        self.whole.warn_of_doubts(column, self.chosen[rows])

    def rewrite(self, changes: Sequence[Change], added: Sequence[NewColumn]) -> Iterator[bytes]:
        return self.whole.rewrite(
            [self._in_whole(change) for change in changes],
            [NewColumn(title, self._among_all(values, np.nan)) for title, values in added],
        )

    def excerpt(self, rows: np.ndarray) -> bytes:
        return self.whole.excerpt(self.chosen[rows])

    def _in_whole(self, change: Change) -> Change:
        column = change.column
        column = replace(
            column,
            cells=None,
            values=self._among_all(column.values, np.nan),
            fillable=self._among_all(column.fillable, False),
            out_of_range=None if column.out_of_range is None else self._among_all(column.out_of_range, False),
        )
        return change._replace(column=column, values=self._among_all(change.values, np.nan))

    def _among_all(self, values: np.ndarray, elsewhere: Any) -> np.ndarray:
        result = np.full(self.whole.rows, elsewhere, values.dtype)
        result[self.chosen] = values
        return result


def _rows_with(table: Table, column: int, value: str) -> np.ndarray:
    """As written, or else whatever the case, or else as the same number."""
    codes, labels = table.labels(column)
    for form in (str, str.casefold, _number):
        if found := [code for code, label in enumerate(labels) if form(label) == form(value.strip())]:
            return np.isin(codes, found)
    listing = ", ".join(map(repr, labels[:_MOST_LISTED])) + " ..." * (len(labels) > _MOST_LISTED)
    raise NoRowsError(f"{table.name}: no row has {value!r} in {table.label(column)}, which holds {listing}.")


def _number(cell: str) -> float:
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return np.nan
