"""Choosing the rows of a stream to keep, so that later ones are read and filtered as they would be in a file."""

from typing import NamedTuple

import numpy as np

from ...core.rows import run_bounds, sort_rows
from ...core.windows import DEFAULT_SIZE
from ...formats.table.cells import Cells
from ...samples.model import NO_TIME
from .log_input import LogInput

FIRST_ROWS = 256
"""The number of rows at the start of a stream that are kept for good, as evidence for guesses about entire columns."""

_MOST_SPELLINGS = 8
"""The number of different spellings of a missing value that are kept for each column."""


class History(NamedTuple):
    """A record of how the kept rows of a stream were read. Those rows come first in the log that is read next."""

    expired: np.ndarray
    """A mask of the rows that are kept only as evidence, and that no window will hold again."""
    turns: list[float | None]
    """The length of one turn in each group of columns."""
    missing: np.ndarray
    """A mask of the rows that had a missing value in any chosen column."""

    @classmethod
    def of_all_rows(cls, log_input: LogInput) -> "History":
        """Record a log of which every row is kept, and none has expired."""
        return cls(np.zeros(log_input.log.rows, bool), _turns(log_input), _rows_with_missing_values(log_input))

    @property
    def rows(self) -> int:
        """The number of rows that were kept."""
        return len(self.missing)

    def clear_expired_times(self, log_input: LogInput) -> None:
        """Erase the times of the expired rows in the log that was read next, so that no window of time holds them.

        A clock without a date would otherwise bring them round again.
        """
        if log_input.times is not None and self.rows <= log_input.log.rows:
            log_input.times[: self.rows][self.expired] = NO_TIME

    def find_contradictions(self, log_input: LogInput) -> list[str]:
        """Return a warning for each way in which the new rows of the next log contradict rows already written."""
        name = log_input.log.name
        if self.rows > log_input.log.rows:
            return []
        warnings = []
        if self.rows > 1 and self._is_read_differently(log_input):
            warnings.append(
                f"{name}: later rows show another unit, range or meaning of 0 than the first ones did, "
                "which are already written. To settle these from the start, pass `unit`, `nodata` or `speed`."
            )
        if _has_late_row(log_input, self.rows):
            warnings.append(
                f"{name} has a row that is no later than one already written. "
                "On the whole file, that one's window would have held it too."
            )
        return warnings

    def _is_read_differently(self, log_input: LogInput) -> bool:
        """Return whether the kept rows have another unit, or other missing values, in the log that was read next."""
        if self.turns != _turns(log_input):
            return True
        return bool((self.missing != _rows_with_missing_values(log_input)[: self.rows]).any())


def rows_to_keep(log_input: LogInput) -> tuple[np.ndarray, History]:
    """Choose the rows that must be read again with the next lines of a stream. Return their indices and history.

    They are those that a later window may reach, the first rows, the rows that are evidence for how a column is read
    and written, and the rows that give any of these their date.
    """
    within_reach = _rows_within_reach(log_input)
    keep = within_reach.copy()
    keep[:FIRST_ROWS] = True
    for group in log_input.column_groups:
        for column, values in zip(group.columns, group.values_by_column(), strict=True):
            keep[_rows_of_evidence(log_input.table.cells(column), values, group.data.layout.turn)] = True
    if log_input.times is not None:
        has_date = log_input.log.dated_rows(log_input.time_columns, log_input.options.time_format)
        if has_date is not None:
            latest_dated_row = np.maximum.accumulate(np.where(has_date, np.arange(len(keep)), 0))
            keep[latest_dated_row[keep]] = True
    history = History(~within_reach[keep], _turns(log_input), _rows_with_missing_values(log_input)[keep])
    return np.flatnonzero(keep), history


def _rows_of_evidence(cells: Cells, values: np.ndarray, turn: float | None) -> list[int]:
    """Return the rows with a column's first, least and greatest values, and with each spelling of a missing one.

    A single 360 shows that 0 is a calm, and a -170 that angles have signs.
    """
    is_missing = np.isnan(values)
    rows = [] if is_missing.all() else [int(is_missing.argmin()), int(np.nanargmin(values)), int(np.nanargmax(values))]
    missing_rows = np.flatnonzero(is_missing)
    if not missing_rows.size:
        return rows
    first_row_by_spelling: dict[str, int] = {}
    for row, text in zip(missing_rows.tolist(), cells[missing_rows].strings(), strict=True):
        if not _is_angle(text, turn):  # Such a cell is left out as a calm, and spells nothing.
            first_row_by_spelling.setdefault(text, row)
    return rows + list(first_row_by_spelling.values())[:_MOST_SPELLINGS]


def _is_angle(text: str, turn: float | None) -> bool:
    """Return whether a cell is a number within one turn of zero."""
    try:
        return turn is not None and abs(float(text.replace(",", "."))) <= turn
    except ValueError:
        return False


def _turns(log_input: LogInput) -> list[float | None]:
    return [group.data.layout.turn for group in log_input.column_groups]


def _rows_with_missing_values(log_input: LogInput) -> np.ndarray:
    """Return a mask of the rows in which any chosen column is missing."""
    return np.logical_or.reduce([np.isnan(group.values_by_column()).any(axis=0) for group in log_input.column_groups])


def _rows_within_reach(log_input: LogInput) -> np.ndarray:
    """Return a mask of the rows that the trailing window of a row yet to come may hold, over all iterations."""
    options = log_input.options
    times = log_input.times
    row_count = log_input.log.rows
    order, group_ends = sort_rows(row_count, times, log_input.row_groups)
    if order is None:
        order = np.arange(row_count)
    size = options.size[0] if isinstance(options.size, tuple) else options.size
    reach_in_rows = (size if isinstance(size, int) else DEFAULT_SIZE) * options.iterations
    within_reach = np.zeros(row_count, bool)
    for first, end in run_bounds(group_ends):
        if end <= first:
            continue
        rows = order[first:end]
        if times is not None and options.window is not None:
            # Count back from the earlier of the last two rows to arrive, since one time may be a glitch far ahead.
            earliest_time = times[np.sort(rows)[-2:]].min() - options.window * options.iterations
            # The row before that time is kept too, since its value may last into the window.
            start = max(times[rows].searchsorted(earliest_time) - 1, 0)
            within_reach[rows[start:]] = True
        else:
            within_reach[rows[-reach_in_rows:]] = True
    return within_reach


def _has_late_row(log_input: LogInput, old_rows: int) -> bool:
    """Return whether a row after the first `old_rows` would have been in the window of one of those, by its time."""
    times = log_input.times
    if times is None:
        return False
    groups = np.zeros(len(times), int) if log_input.row_groups is None else log_input.row_groups
    newest_by_group = np.full(groups.max() + 1, NO_TIME)
    np.maximum.at(newest_by_group, groups[:old_rows], times[:old_rows])
    new_times = times[old_rows:]
    newest_written = newest_by_group[groups[old_rows:]]
    # A window of time also holds later rows with the same time, while a window of rows does not.
    is_late = new_times <= newest_written if log_input.options.window else new_times < newest_written
    return bool(((new_times != NO_TIME) & is_late).any())
