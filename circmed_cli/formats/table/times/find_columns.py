"""Find the columns that together give each row's time.

The columns are first sorted by what they could contribute. Then a few rules are tried in turn, from the fullest sort
of time to the barest.
"""

import re
from dataclasses import dataclass
from itertools import takewhile

from ....conventions.words import matches, normalise_name
from ..base import MAX_COLUMNS_EXAMINED, Table
from ..lexicon import TIME_NAME, CellType
from .column_traits import COMPACT_DATE, EMBEDDED_DATE, cells_match, is_at_midnight, is_clock
from .counts import dated_unit
from .parts import CLOCK_ROLES, TimeRole, is_zone_name, time_roles
from .unnamed_parts import find_clock_by_values, find_date_by_values, runs_like_a_clock

Columns = tuple[int, ...]

# Patterns for the names of columns.
_DATE_NAME = r"(date|datum|data|dato|fecha|day|tag|dag|jour|dia|дата|日付|日期)( .*)?"  # date, fecha local
_ELAPSED_NAME = r"^(time|date|datum|zeit|epoch|unix|elapsed)|^(ts|dt|t s)$"  # time ms, t s

# Patterns for cells.
_DATE_WITH_CLOCK = r".*(\d[:hT]\d|\d{8}\D\d|\d{4}\D\d+\D\d+\D? ?(?<=\D)\d|日 ?\d).*"  # 15.3.24 9:05, 2024-03-15 09
_COMPACT_TIMESTAMP = COMPACT_DATE + r"(\d\d){1,3}(\.0)?"  # 2024031509, 20240315090500
_EMBEDDED_TIMESTAMP = EMBEDDED_DATE + r"[T _:-]?\d\d.*"  # mast7_20240315_0905.jpg
_SPACED_TIME = r"((19|2\d)\d\d \d\d? \d\d?|\d\d? \d\d? (19|2\d)\d\d)([ :]\d\d?){0,3}"  # 2024 03 15 09, 15 3 2024 9:05
_UNIX_TIME = r"(1\d|9)\d{8}(\d{3}){0,3}([.,]\d+)?"  # 1710507900, 1710507900000
_DIGITS_OR_MONTH_NAME = r".*\d.*|[^\W\d]{3,9}"  # 03, March
_BELOW_SIXTY = r"[0-5]?\d(\.\d*)?"  # 7, 59.5
_AM_OR_PM = r"(?i)[ap]\.?m\.?"  # PM, a.m.


@dataclass
class _Candidates:
    """The columns of a table, sorted by what each could contribute to a time."""

    primary: list[int]
    """All the columns but the secondary ones, such as `time of max`."""
    time_named: list[int]
    """The primary columns that are named like a time, or are unnamed and among the first three."""
    timestamps: list[int]
    dates: list[int]
    clocks: list[int]
    unix_times: list[int]
    parts: dict[TimeRole, int]
    """The first column that is named for each part of a time."""
    clock_parts: Columns
    """The parts for the hour, the minute and the second, up to the first that is lacking."""


def find_times(table: Table) -> Columns | None:
    """Find the columns that together give each row's time, with the date's first. Return None if none clearly do."""
    candidates = _sort_columns(table)
    rules = (_use_timestamp, _use_date_and_clock, _use_unix_time, _use_clock_alone, _use_elapsed_time, _use_spaced_time)
    for rule in rules:
        if columns := rule(table, candidates):
            return columns
    return None


# The rules. Each returns the columns of the time, or none if it does not apply.


def _use_timestamp(table: Table, candidates: _Candidates) -> Columns:
    """Choose a column that has both date and clock, unless the table has them apart and that date comes first."""
    if not candidates.timestamps:
        return ()
    if candidates.dates and candidates.clocks and candidates.dates[0] < min(candidates.timestamps):
        return ()
    timestamp = _first_fine_column(table, sorted(candidates.timestamps) + candidates.unix_times)
    return _with_am_or_pm(table, timestamp)


def _use_date_and_clock(table: Table, candidates: _Candidates) -> Columns:
    """Choose the columns of a date, followed by those of the clock that goes with it, if there is one."""
    date, next_column = _find_date(table, candidates)
    if not date:
        return ()
    if candidates.clocks:
        # Of two clocks that are equally near, the one behind the date wins.
        nearest = min(candidates.clocks, key=lambda clock: abs(clock - date[-1] - 0.5))
        return date + _with_am_or_pm(table, nearest)
    if clock_parts := tuple(column for column in candidates.clock_parts if column not in date):
        return date + clock_parts
    return date + _find_clock_without_hour(table, candidates, date, next_column)


def _use_unix_time(table: Table, candidates: _Candidates) -> Columns:
    """Choose the first column that counts from 1970."""
    return tuple(candidates.unix_times[:1])


def _use_clock_alone(table: Table, candidates: _Candidates) -> Columns:
    """Choose a clock that has no date: the first in one column, or else an hour with at least its minute."""
    if candidates.clocks:
        return (candidates.clocks[0],)
    return candidates.clock_parts if len(candidates.clock_parts) > 1 else ()


def _use_elapsed_time(table: Table, candidates: _Candidates) -> Columns:
    """Choose a column of numbers that is named like a time, or else one with a unit like `hours since 2024-01-01`."""
    for column in candidates.time_named:
        if table.cell_type(column) == CellType.VALUE and matches(_ELAPSED_NAME, normalise_name(table.names[column])):
            return (column,)
    for column in candidates.primary:
        if dated_unit(table.heading(column)):
            return (column,)
    return ()


def _use_spaced_time(table: Table, candidates: _Candidates) -> Columns:
    """Choose the first column of dates, perhaps with clocks, that have only blanks between their numbers."""
    return tuple(_matching(table, candidates.primary, _SPACED_TIME)[:1])


# Sorting the columns.


def _sort_columns(table: Table) -> _Candidates:
    """Sort a table's columns by what each could contribute to a time."""
    primary = _find_primary_columns(table)
    time_named = [column for column in primary if _is_named_like_a_time(table, column)]
    written = _columns_of_type(table, primary, CellType.TIME)
    clocks = [column for column in written if is_clock(table, column)]
    parts = _find_named_parts(table)
    clock_parts = _leading_parts(parts, *CLOCK_ROLES)
    has_clock = bool(clocks or clock_parts)

    with_dates = _without(written, clocks)
    timestamps = _matching(table, with_dates, _DATE_WITH_CLOCK, share=0.2)
    timestamps += _matching(table, time_named, _COMPACT_TIMESTAMP)
    if has_clock:
        timestamps = [column for column in timestamps if not is_at_midnight(table, column)]
    dates = _without(with_dates, timestamps) + _matching(table, time_named, COMPACT_DATE)
    if not (timestamps or dates or _date_with_year(parts)):
        timestamps = _find_hidden_timestamps(table, primary)
        dates = _find_hidden_dates(table, primary if has_clock else time_named)

    unix_times = _matching(table, time_named, _UNIX_TIME)
    return _Candidates(primary, time_named, timestamps, dates, clocks, unix_times, parts, clock_parts)


def _find_primary_columns(table: Table) -> list[int]:
    """Find the columns whose names do not mark them as secondary, as `time of max` does."""
    names = table.names[:MAX_COLUMNS_EXAMINED]
    return [column for column, name in enumerate(names) if not table.lexicon.secondary_words(normalise_name(name))]


def _is_named_like_a_time(table: Table, column: int) -> bool:
    """Return whether a column's name suggests a time. One without a name may be a time if it is near the left."""
    name = table.names[column]
    return matches(TIME_NAME, normalise_name(name)) if name else column < 3


def _find_named_parts(table: Table) -> dict[TimeRole, int]:
    """Find the first column that is named for each part of a time, and whose cells could be such a part."""
    parts: dict[TimeRole, int] = {}
    for column, role in enumerate(time_roles(table.names[:MAX_COLUMNS_EXAMINED])):
        if role and role not in parts and cells_match(table, column, _DIGITS_OR_MONTH_NAME):
            parts[role] = column
    return parts


def _find_hidden_timestamps(table: Table, columns: list[int]) -> list[int]:
    """Find the columns whose timestamps are inside other text, or are single numbers under any name.

    They must vary from row to row, since an identifier may look the same.
    """
    embedded = _matching(table, _columns_of_type(table, columns, CellType.WORD), _EMBEDDED_TIMESTAMP)
    compact = _matching(table, columns, _COMPACT_TIMESTAMP, share=0.99)
    return [column for column in embedded + compact if 2 * _variety(table, column) > len(table.examples(column))]


def _find_hidden_dates(table: Table, columns: list[int]) -> list[int]:
    """Find the columns whose dates are inside other text, with no digit behind them."""
    return _matching(table, _columns_of_type(table, columns, CellType.WORD), EMBEDDED_DATE + r"\D*")


def _columns_of_type(table: Table, columns: list[int], cell_type: CellType) -> list[int]:
    return [column for column in columns if table.cell_type(column) == cell_type]


def _matching(table: Table, columns: list[int], pattern: str, share: float = 0.5) -> list[int]:
    """Return the columns in which `pattern` matches more than the fraction `share` of the filled examples."""
    return [column for column in columns if cells_match(table, column, pattern, share)]


def _without(columns: list[int], unwanted: list[int]) -> list[int]:
    return [column for column in columns if column not in unwanted]


# The steps of the rules.


def _find_date(table: Table, candidates: _Candidates) -> tuple[Columns, int]:
    """Find the columns of a date, which may be none. Also return the column in which its clock would start."""
    date = (candidates.dates[0],) if candidates.dates else _date_with_year(candidates.parts)
    if not date and candidates.clock_parts and not (candidates.clocks or candidates.unix_times):
        date = _date_without_year(candidates.parts)
    if not date and not any(table.names) and (unnamed := find_date_by_values(table)):
        return unnamed
    if not date and candidates.clocks and not candidates.unix_times:
        date = _find_unrecognised_date(table, candidates)
    return date, max(date, default=0) + 1


def _date_with_year(parts: dict[TimeRole, int]) -> Columns:
    """Return the columns of year, month and day, or else of a year and its day, or else none."""
    calendar = _leading_parts(parts, TimeRole.YEAR, TimeRole.MONTH, TimeRole.DAY)
    if len(calendar) == 3:
        return calendar
    day = parts.get(TimeRole.DAY_OF_YEAR, parts.get(TimeRole.DAY))
    return (calendar[0], day) if calendar and day is not None else ()


def _date_without_year(parts: dict[TimeRole, int]) -> Columns:
    """Return the columns of month and day, or else that of the day of the year, or else none."""
    calendar = _leading_parts(parts, TimeRole.MONTH, TimeRole.DAY)
    return calendar if len(calendar) == 2 else _leading_parts(parts, TimeRole.DAY_OF_YEAR)


def _leading_parts(parts: dict[TimeRole, int], *roles: TimeRole) -> Columns:
    """Return the columns that `parts` has for these roles, up to the first role that has none."""
    return tuple(parts[role] for role in takewhile(lambda role: role in parts, roles))


def _find_unrecognised_date(table: Table, candidates: _Candidates) -> Columns:
    """Find a column that is named like a date or has one only now and then, though its cells did not look like dates.

    It is better to fail on a date in an unknown spelling than to pass it over and use the clock alone.
    """
    for column in _without(candidates.primary, candidates.clocks):
        if re.fullmatch(_DATE_NAME, normalise_name(table.names[column])) or _has_rare_dates(table, column):
            return (column,)
    return ()


def _has_rare_dates(table: Table, column: int) -> bool:
    """Return whether one of the first four columns is empty in the sampled rows, but has dates in some others.

    Some logs give the date only where the day changes.
    """
    if column > 3 or table.filled_examples(column):
        return False
    cells = table.cells(column)
    return table.lexicon.commonest_type(cells[cells.sizes > 0][:9].strings()) == CellType.TIME


def _find_clock_without_hour(table: Table, candidates: _Candidates, date: Columns, next_column: int) -> Columns:
    """Find the clock of a `date` in a table that names no hour. The result may be no columns.

    It is the minutes or seconds of the day, or else whatever runs like a clock from `next_column` on, or from a column
    that is named after a time zone.
    """
    for role in (TimeRole.MINUTE, TimeRole.SECOND):
        column = candidates.parts.get(role)
        if column is None:
            continue
        if runs_like_a_clock(table, date, column) and not cells_match(table, column, _BELOW_SIXTY):
            return (column,)
    zone_columns = [column for column, name in enumerate(table.names[:MAX_COLUMNS_EXAMINED]) if is_zone_name(name)]
    for start in (next_column, *zone_columns):
        if clock := find_clock_by_values(table, date, start):
            return clock
    return ()


def _with_am_or_pm(table: Table, clock: int) -> Columns:
    """Return the column `clock`, and the next one too if that is AM or PM, which blanks split from their clock."""
    following = clock + 1
    if following < table.width and cells_match(table, following, _AM_OR_PM):
        return clock, following
    return (clock,)


def _first_fine_column(table: Table, columns: list[int]) -> int:
    """Return the first of these columns of times that has over half as many distinct examples as any other.

    That passes over a column such as the time at which a forecast was issued.
    """
    variety = {column: _variety(table, column) for column in columns}
    return next(column for column in columns if 2 * variety[column] > max(variety.values()))


def _variety(table: Table, column: int) -> int:
    """Count the distinct cells in the sample of a column."""
    return len(set(table.examples(column)))
