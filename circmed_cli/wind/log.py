"""A table read as a log of wind, which is how the commands use it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from ..errors import CircmedError
from ..formats.table.base import Change, NewColumn, Table, TableHints
from ..formats.table.column import Column
from ..formats.table.numbers import read_numbers
from ..formats.table.registry import open_table, table_in
from ..formats.table.row_checks import warn_of_odd_ends
from ..formats.table.row_selection import select
from ..formats.table.times.checks import warn_if_date_is_unused, warn_if_times_run_oddly
from ..formats.table.times.find_columns import find_times
from ..formats.table.times.read import Times, read_times
from . import find_columns
from .angles import AngleRules, read_angles
from .vocabulary import LEXICON, is_calm

T = TypeVar("T")


def read_log(
    path: Path | str, hints: TableHints | None = None, where: Sequence[tuple[str, str]] = (), data: bytes | None = None
) -> "Log":
    """The log in a file, which may be in gzip or ZIP. "-" is standard input, and `data` stands for its contents."""
    hints = hints or TableHints()
    table = open_table(path, LEXICON, hints) if data is None else table_in(str(path), bytearray(data), LEXICON, hints)
    return Log(select(table, where))


class Log:
    """Rows and columns count from 0, except in text that users type or read."""

    def __init__(self, table: Table, earlier: "Log | None" = None) -> None:
        """The `earlier` rows of a stream have settled which columns are which, and the order of day and month."""
        self._found: dict[Callable[[Table], Any], Any] = earlier._found if earlier else {}
        self._is_excerpt = earlier is not None
        self._date_order: str | None = earlier._date_order if earlier else None
        self.table = table
        self.name, self.rows, self.is_matrix = table.name, table.rows, table.is_matrix
        self.names = [name or f"column {at}" for at, name in enumerate(table.names, 1)]
        self._read: dict[int | None, Column] = {}
        self._times: dict[tuple[tuple[int, ...] | None, str | None], Times] = {}

    def describe(self) -> str:
        return self.table.describe()

    def line_number(self, row: int) -> int:
        return self.table.line_number(row)

    def column(self, name_or_number: str, option: str = "--column") -> int:
        return self.table.column(name_or_number, option)

    def find_direction(self) -> int:
        return self._once(find_columns.find_direction)

    def find_pair(self) -> tuple[int, int] | None:
        return self._once(find_columns.find_pair)

    def find_speed(self, direction: int) -> int | None:
        return find_columns.find_speed(self.table, direction)

    def find_times(self) -> tuple[int, ...] | None:
        return self._once(find_times)

    def time_columns(self, columns: tuple[int, ...] | None = None) -> str:
        """The names of the columns that `times` reads."""
        return ", ".join(self.names[at] for at in columns or self.find_times() or ())

    def find_stations(self) -> int | None:
        return self._once(find_columns.find_stations)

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
        """Directions as the column writes them, or degrees for compass points. `period` is a full turn."""
        rules = AngleRules(period, nodata, speed, calm, calms, out_of_range)
        return self._keep(column, read_angles(self.table, column, rules))

    def numbers(self, column: int, nodata: tuple[float, ...] = ()) -> Column:
        return self._keep(column, read_numbers(self.table, column, nodata, is_calm))

    def weights(self, column: int) -> np.ndarray:
        return read_numbers(self.table, column, (), is_calm, weighs=True).values

    def times(self, columns: tuple[int, ...] | None = None, time_format: str | None = None) -> np.ndarray:
        """Microseconds since 1970, in UTC where the file gives offsets, or NO_TIME."""
        return self._timed(columns, time_format).values

    def times_have_offsets(self, columns: tuple[int, ...] | None = None, time_format: str | None = None) -> bool:
        """Whether `times` are known to be UTC, rather than the readings of some local clock."""
        return self._timed(columns, time_format).has_offsets

    def dated_rows(self, columns: tuple[int, ...] | None, time_format: str | None) -> np.ndarray | None:
        """Which rows give a date, where others give only a clock."""
        return self._timed(columns, time_format).dated

    def groups(self, column: int) -> tuple[np.ndarray, list[str]]:
        """A code for each row, and the label of each code, in the order in which they first appear."""
        return self.table.labels(column)

    def matrix(self, nodata: tuple[float, ...] = ()) -> np.ndarray:
        """Every cell of a table that `is_matrix`, with NaN for the missing."""
        return self._keep(None, read_numbers(self.table, None, nodata, is_calm)).values.reshape(self.rows, -1)

    def rewrite_matrix(self, values: np.ndarray) -> Iterator[bytes]:
        return self.table.rewrite([self._change(None, values.ravel(), False)], [])

    def rewrite(
        self, changes: Mapping[int, np.ndarray], append: bool = False, extra: Mapping[str, np.ndarray] | None = None
    ) -> Iterator[bytes]:
        """The file's bytes with new values in columns that `angles` or `numbers` has read.

        With `append` those columns stay, and the values go to new ones. `extra` adds columns of plain numbers
        by name. Calm and invalid cells keep their bytes whatever value they are given.
        """
        added = [NewColumn(self._unused_name(name), _checked(new, self.rows)) for name, new in (extra or {}).items()]
        return self.table.rewrite([self._change(at, new, append) for at, new in changes.items()], added)

    def _once(self, find: Callable[[Table], T]) -> T:
        if find not in self._found:
            self._found[find] = find(self.table)
        found: T = self._found[find]
        return found

    def _change(self, at: int | None, values: np.ndarray, append: bool) -> Change:
        column = self._read[at]
        title = self._unused_name(f"{self.names[at]}_filtered") if append and at is not None else None
        return Change(at, column, _checked(values, len(column.values)), title)

    def _unused_name(self, name: str) -> str:
        candidates = (name, *(f"{name}_{number}" for number in range(2, len(self.names) + 2)))
        return next(candidate for candidate in candidates if candidate not in self.names)

    def _keep(self, at: int | None, column: Column) -> Column:
        column.values.flags.writeable = False  # `rewrite` compares with them to see what changed.
        if at is not None and not self._read:
            warn_of_odd_ends(self.table)
        self._read[at] = column
        return column

    def _timed(self, columns: tuple[int, ...] | None, time_format: str | None) -> Times:
        guessed = not columns
        columns = tuple(columns) if columns else self.find_times()
        if columns is None:
            raise CircmedError(
                f"{self.name} has no column that is clearly a time. "
                f"Pass --time the names or numbers of its parts, from: {self.table.listing()}."
            )
        if (columns, time_format) not in self._times:
            self._times[columns, time_format] = times = read_times(self.table, columns, time_format, self._date_order)
            self._date_order = times.order
            if not self._is_excerpt:  # Whose rows leap by design.
                warn_if_times_run_oddly(self.table, times.values)
            if guessed and times.dated is not None and not times.dated.any():
                warn_if_date_is_unused(self.table, columns)
        return self._times[columns, time_format]


def _checked(values: np.ndarray, count: int) -> np.ndarray:
    """Kernels trust lengths, so a wrong one must stop here."""
    return np.ascontiguousarray(values, np.float64).reshape(count)
