"""Choose a table's rows by the values in them, for the option `where`."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from .base import ALL_ROWS, Change, NewColumn, NoRowsError, Rows, Table
from .cells import Cells

_MAX_VALUES_LISTED = 20


def select_rows(table: Table, conditions: Sequence[tuple[str, str]]) -> Table:
    """Return a table of the rows that meet the conditions, each of which is a column's name and a value.

    A row must match in every column that is named. A column that is named several times may have any of its values.
    """
    if not conditions:
        return table
    masks: dict[int, np.ndarray] = {}
    for name, value in conditions:
        column = table.column(name, "where")
        masks[column] = masks.get(column, False) | _rows_with_value(table, column, value)
    selected = np.flatnonzero(np.logical_and.reduce(list(masks.values())))
    if not len(selected):
        raise NoRowsError(f"No row of {table.name} meets every `where` at once.")
    return SelectedRows(table, selected)


class SelectedRows(Table):
    """A view of some rows of a parent table. Rewriting it gives the entire file, with the other rows unchanged."""

    def __init__(self, parent: Table, selected: np.ndarray) -> None:
        """Make a view of the rows of `parent` whose indices, in rising order, are `selected`."""
        super().__init__(parent.name, parent.lexicon, len(selected), parent.names, parent.units)
        self._parent = parent
        self._selected = selected
        self.format = parent.format
        self.suffixes = parent.suffixes
        self.is_text = parent.is_text
        self.archive = parent.archive
        self.preamble = parent.preamble
        self.decimal_mark = parent.decimal_mark
        self.row_word = parent.row_word
        self.series_column = parent.series_column
        if selected[-1] == parent.rows - 1:
            self.unterminated_column = parent.unterminated_column

    def describe(self) -> str:
        return f"{self._parent.describe()}, of which {self.rows:,} are selected"

    def line_number(self, row: int) -> int:
        return self._parent.line_number(int(self._selected[row]))

    def header_line(self) -> int | None:
        return self._parent.header_line()

    def cells(self, column: int | None, rows: Rows = ALL_ROWS) -> Cells:
        return self._parent.cells(column, self._selected[rows])

    def has_cell(self, column: int) -> np.ndarray:
        return self._parent.has_cell(column)[self._selected]

    def warn_of_ragged_rows(self, column: int, rows: Rows = ALL_ROWS) -> None:
        self._parent.warn_of_ragged_rows(column, self._selected[rows])

    def rewrite(self, changes: Sequence[Change], added: Sequence[NewColumn]) -> Iterator[bytes]:
        return self._parent.rewrite(
            [self._expand_change(change) for change in changes],
            [NewColumn(title, self._expand(values, fill=np.nan)) for title, values in added],
        )

    def excerpt(self, rows: np.ndarray) -> bytes:
        return self._parent.excerpt(self._selected[rows])

    def _expand_change(self, change: Change) -> Change:
        """Turn a change to the selected rows into a change to the parent table that leaves its other rows alone."""
        column = change.column
        column = replace(
            column,
            cells=None,
            values=self._expand(column.values, fill=np.nan),
            fillable=self._expand(column.fillable, fill=False),
            out_of_range=None if column.out_of_range is None else self._expand(column.out_of_range, fill=False),
        )
        return change._replace(column=column, values=self._expand(change.values, fill=np.nan))

    def _expand(self, values: np.ndarray, fill: float | bool) -> np.ndarray:
        """Return an array over all the parent's rows, with `values` in the selected ones and `fill` elsewhere."""
        expanded = np.full(self._parent.rows, fill, values.dtype)
        expanded[self._selected] = values
        return expanded


def _rows_with_value(table: Table, column: int, value: str) -> np.ndarray:
    """Return a mask of the rows whose cell is `value`: as written, or else in any case, or else as a number."""
    codes, labels = table.labels(column)
    for convert in (str, str.casefold, _number_or_nan):
        wanted = convert(value.strip())
        matching_codes = [code for code, label in enumerate(labels) if convert(label) == wanted]
        if matching_codes:
            return np.isin(codes, matching_codes)
    listing = ", ".join(map(repr, labels[:_MAX_VALUES_LISTED]))
    if len(labels) > _MAX_VALUES_LISTED:
        listing += " ..."
    raise NoRowsError(f"{table.name}: no row has {value!r} in {table.describe_column(column)}, which holds {listing}.")


def _number_or_nan(cell: str) -> float:
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return np.nan
