"""The view of a table as a log of wind, through which the commands find, read and rewrite its columns."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from ..errors import CircmedError
from ..formats.table.base import Change, NewColumn, Table, TableHints
from ..formats.table.column import Column
from ..formats.table.numbers import read_numbers
from ..formats.table.registry import open_table, read_table_bytes
from ..formats.table.row_checks import warn_of_odd_ends
from ..formats.table.row_selection import select_rows
from ..formats.table.times.checks import warn_if_date_is_unused, warn_if_times_run_oddly
from ..formats.table.times.find_columns import find_times
from ..formats.table.times.read import Times, read_times
from . import find_columns
from .angles import AngleRules, read_angles
from .find_speed import find_speed
from .vocabulary import LEXICON, is_calm

T = TypeVar("T")


def read_log(
    path: Path | str, hints: TableHints | None = None, where: Sequence[tuple[str, str]] = (), data: bytes | None = None
) -> "Log":
    """Read the log in a file, which may be compressed with gzip or ZIP. The path "-" is standard input.

    `hints` say where the table lies in the file. `where` has pairs of a column and a value, which select the rows. If
    `data` is given, it stands for the file's contents.
    """
    hints = hints or TableHints()
    table = (
        open_table(path, LEXICON, hints)
        if data is None
        else read_table_bytes(str(path), bytearray(data), LEXICON, hints)
    )
    return Log(select_rows(table, where))


class Log:
    """A table together with knowledge of wind logs: it finds columns, reads them as values, and writes new ones back.

    Rows and columns count from 0, except in text that users type or read.
    """

    def __init__(self, table: Table, earlier: "Log | None" = None) -> None:
        """Wrap a table.

        For an excerpt of a stream, `earlier` is the log of the rows before it. That log's choice of columns, and its
        order of day and month, then hold for this one too.
        """
        self.table = table
        self.name = table.name
        self.rows = table.rows
        self.is_matrix = table.is_matrix
        self.names = [name or f"column {number}" for number, name in enumerate(table.names, 1)]
        """The name of each column, which is "column N" where the table has none."""
        self._is_excerpt = earlier is not None
        self._search_results: dict[Callable[[Table], Any], Any] = earlier._search_results if earlier else {}
        self._speed_columns: dict[int, int | None] = earlier._speed_columns if earlier else {}
        self._date_order: str | None = earlier._date_order if earlier else None
        self._columns_read: dict[int | None, Column] = {}
        self._times_read: dict[tuple[tuple[int, ...] | None, str | None], Times] = {}

    def describe(self) -> str:
        """Describe how the file was read, for a dry run."""
        return self.table.describe()

    def column(self, name_or_number: str, option: str = "column") -> int:
        """Return the index of the column that a user gave by name, or by number from 1. Errors mention `option`."""
        return self.table.column(name_or_number, option)

    def find_direction(self) -> int:
        """Return the index of the column of directions, or raise an error if there is not clearly one."""
        return self._search_once(find_columns.find_direction)

    def find_pair(self) -> tuple[int, int] | None:
        """Return the columns of the eastward and northward wind, if the log has one such pair and no direction."""
        return self._search_once(find_columns.find_pair)

    def find_speed(self, direction: int) -> int | None:
        """Return the index of the column of speeds that goes with the column `direction`, or None if there is none."""
        if direction not in self._speed_columns:
            self._speed_columns[direction] = find_speed(self.table, direction)
        return self._speed_columns[direction]

    def find_times(self) -> tuple[int, ...] | None:
        """Return the indices of the columns that together give each row's time, or None if none clearly do."""
        return self._search_once(find_times)

    def find_stations(self) -> int | None:
        """Return the index of a column whose name and labels show the log to hold several stations, or None."""
        return self._search_once(find_columns.find_stations)

    def time_column_names(self, columns: tuple[int, ...] | None = None) -> str:
        """Return the names, joined by commas, of these columns or by default of those that are found to give times."""
        return ", ".join(self.names[column] for column in columns or self.find_times() or ())

    def angles(
        self,
        column: int,
        period: float | None = None,
        nodata: tuple[float, ...] = (),
        speed: int | None = None,
        calm: float = 0.0,
        calms: bool = True,
        out_of_range: str = "keep",
    ) -> Column:
        """Read a column as directions in its unit, or in degrees for compass points. Cells that are left out are NaN.

        `period` is the length of a full turn, which is otherwise found from the column. `nodata` has further numbers
        that mean missing. Calms are left out if `calms` is set, and include the rows in which the column `speed` is at
        most `calm`. `out_of_range` is the option that says what becomes of numbers beyond a turn.
        """
        rules = AngleRules(
            period, nodata, speed_column=speed, max_calm_speed=calm, finds_calms=calms, out_of_range=out_of_range
        )
        return self._keep(column, read_angles(self.table, column, rules))

    def numbers(self, column: int, nodata: tuple[float, ...] = ()) -> Column:
        """Read a column as real numbers, with 0 for a word that means calm, and NaN for `nodata` and missing cells."""
        return self._keep(column, read_numbers(self.table, column, nodata, is_calm))

    def weights(self, column: int) -> np.ndarray:
        """Read a column as a weight for each row, with NaN for missing cells and for outlying codes such as 999."""
        return read_numbers(self.table, column, (), is_calm, is_weights=True).values

    def times(self, columns: tuple[int, ...] | None = None, time_format: str | None = None) -> np.ndarray:
        """Return each row's time in microseconds since 1970, or NO_TIME. They are UTC where the file gives offsets.

        The `columns` that give the times, and their `time_format`, are found from the log unless they are given.
        """
        return self._read_times(columns, time_format).values

    def times_have_offsets(self, columns: tuple[int, ...] | None = None, time_format: str | None = None) -> bool:
        """Return whether the times in these columns are known to be UTC, rather than the readings of a local clock."""
        return self._read_times(columns, time_format).has_offsets

    def dated_rows(self, columns: tuple[int, ...] | None, time_format: str | None) -> np.ndarray | None:
        """Return a mask of the rows whose times include a date and not only a clock, or None if all of them do."""
        return self._read_times(columns, time_format).dated

    def groups(self, column: int) -> tuple[np.ndarray, list[str]]:
        """Group the rows by a column. Return a code for each row, and each code's label in order of appearance."""
        return self.table.labels(column)

    def rewrite(
        self, changes: Mapping[int, np.ndarray], append: bool = False, extra: Mapping[str, np.ndarray] | None = None
    ) -> Iterator[bytes]:
        """Return the file's bytes with new values in columns that `angles` or `numbers` has read.

        `changes` has the new values by the index of their column. With `append` those columns stay, and the values go
        to new ones. `extra` adds columns of plain numbers by name. Calm and invalid cells keep their bytes whatever
        value they are given.
        """
        added = [
            NewColumn(self._unused_name(name), _as_float_vector(values, self.rows))
            for name, values in (extra or {}).items()
        ]
        return self.table.rewrite([self._change(index, values, append) for index, values in changes.items()], added)

    def _search_once(self, search: Callable[[Table], T]) -> T:
        """Return the result of `search` on the table, which is remembered for this log and any that continue it."""
        if search not in self._search_results:
            self._search_results[search] = search(self.table)
        result: T = self._search_results[search]
        return result

    def _change(self, index: int | None, values: np.ndarray, append: bool) -> Change:
        """Return the change that puts `values` in the column `index`, or with `append` in a new NAME_filtered."""
        column = self._columns_read[index]
        title = self._unused_name(f"{self.names[index]}_filtered") if append and index is not None else None
        return Change(index, column, _as_float_vector(values, len(column.values)), title)

    def _unused_name(self, name: str) -> str:
        """Return `name` for a new column, with a number such as _2 added if the log already has a column so named."""
        candidates = (name, *(f"{name}_{number}" for number in range(2, len(self.names) + 2)))
        return next(candidate for candidate in candidates if candidate not in self.names)

    def _keep(self, index: int | None, column: Column) -> Column:
        """Remember a column that was read so that it can be rewritten, and return it with its values read-only.

        For the first column that is read, also warn if the table's first or last row is unlike the others.
        """
        column.values.flags.writeable = False  # `rewrite` compares new values with these to see what changed.
        if index is not None and not self._columns_read:
            warn_of_odd_ends(self.table)
        self._columns_read[index] = column
        return column

    def _read_times(self, columns: tuple[int, ...] | None, time_format: str | None) -> Times:
        """Read the times in these columns, or by default in those that are found. They are read and checked once."""
        columns_are_guessed = not columns
        columns = tuple(columns) if columns else self.find_times()
        if columns is None:
            raise CircmedError(
                f"{self.name} has no column that is clearly a time. "
                f"Pass `time` the names or numbers of its parts, from: {self.table.list_columns()}."
            )
        key = (columns, time_format)
        if key not in self._times_read:
            times = read_times(self.table, columns, time_format, self._date_order)
            self._times_read[key] = times
            self._date_order = times.order
            if not self._is_excerpt:  # The times of an excerpt leap by design.
                warn_if_times_run_oddly(self.table, times.values)
            if columns_are_guessed and times.dated is not None and not times.dated.any():
                warn_if_date_is_unused(self.table, columns)
        return self._times_read[key]


def _as_float_vector(values: np.ndarray, length: int) -> np.ndarray:
    """Return `values` as a contiguous vector of doubles. Kernels trust lengths, so any but `length` is an error."""
    return np.ascontiguousarray(values, np.float64).reshape(length)
