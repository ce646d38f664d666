"""Recognise the parts of a date or a clock by their values, in columns whose names do not help."""

import re
from datetime import date

import numpy as np

from ....conventions.words import matches, normalise_name
from ..base import MAX_COLUMNS_EXAMINED, Table
from ..numbers import parse_cells
from .parts import is_zone_name

# Names of columns whose small integers are no clock, such as `record no`.
_COUNTER_NAME = r"\b(id|n|no|nr|num|number|index|rec|record|row|sample|seq|step|count|period|height|level)\b"
_INTEGER = r"([0-9]{1,9})([.,]0*)?"  # 2024, 2024.0
_LEADING_ROWS = slice(500)


def find_date_by_values(table: Table) -> tuple[tuple[int, ...], int] | None:
    """Find a date whose parts lead the row, perhaps after a station's number, by the ranges of their values.

    Return its columns and the first column behind it, or None. A day of the year that only repeats the month and the
    day is stepped over.
    """
    samples = [_integer_examples(table, column) for column in range(min(table.width - 1, 7))]
    year = next((column for column, values in enumerate(samples[:3]) if _within(values, 1900, 2099)), None)
    if year is None:
        return None
    years = samples[year]
    first, second, third = (*samples[year + 1 : year + 4], None, None, None)[:3]  # The columns behind the year.
    if _is_day_of_year(first, years, months=second, days=third):  # 2024 75 3 15
        return (year, year + 2, year + 3), year + 4
    if _within(first, 1, 12) and _within(second, 1, 31):  # 2024 3 15, or 2024 3 15 75
        repeats_day = table.rows > 1 and _is_day_of_year(third, years, months=first, days=second)
        return (year, year + 1, year + 2), year + (4 if repeats_day else 3)
    if year == 2 and _within(samples[0], 1, 31) and _within(samples[1], 1, 31):  # 15 3 2024
        return (0, 1, 2), 3
    if _within(first, 1, 366):  # 2024 75
        return (year, year + 1), year + 2
    return None


def find_clock_by_values(table: Table, date_columns: tuple[int, ...], start: int) -> tuple[int, ...]:
    """Find the columns from `start` on that run as an hour, a minute and a second do within each date.

    The result may be no columns, or one that packs them all, as 930 does.
    """
    clock: tuple[int, ...] = ()
    for column in range(start, min(start + 3, table.width, MAX_COLUMNS_EXAMINED)):
        if _is_other_quantity(table, column):
            break
        name = table.names[column]
        values = _integer_examples(table, column)
        is_packed = not clock and _is_packed_clock(values, name)
        if not is_packed and not _within(values, 0, 59 if clock else 24):
            break
        is_unnamed_hour = not (name or clock or is_packed)
        if not (
            _is_constant_part(table, column, position=len(clock))
            or runs_like_a_clock(table, date_columns + clock, column, may_be_shuffled=is_unnamed_hour)
        ):
            break
        clock += (column,)
        if is_packed:
            break
    return clock


def runs_like_a_clock(table: Table, coarser: tuple[int, ...], column: int, may_be_shuffled: bool = False) -> bool:
    """Return whether a column's numbers run as a part of a clock does, in the table's first rows.

    Only steps between rows that are equal in the `coarser` columns, such as the date, count. Some must change the
    number, and 95% of those must go the same way, unless the rows `may_be_shuffled`.
    """
    is_unchanged = [np.diff(table.cells(other, _LEADING_ROWS).distinct()[0]) == 0 for other in coarser]
    values = parse_cells(table.cells(column, _LEADING_ROWS), table.decimal_mark).values
    steps = np.diff(values)[np.logical_and.reduce(is_unchanged)]
    rises, falls = int((steps > 0).sum()), int((steps < 0).sum())
    return rises + falls > 0 and (may_be_shuffled or min(rises, falls) <= (rises + falls) // 20)


def _is_other_quantity(table: Table, column: int) -> bool:
    """Return whether a column is named as a counter or a reading, or is unnamed and the last, where a reading lies."""
    name = table.names[column]
    if column == table.width - 1 and not name:
        return True
    patterns = (_COUNTER_NAME, table.lexicon.target_pattern, *table.lexicon.other_patterns)
    return any(matches(pattern, normalise_name(name)) for pattern in patterns)


def _is_constant_part(table: Table, column: int, position: int) -> bool:
    """Return whether an unnamed column that never changes can still be a clock's hour (`position` 0) or minute (1).

    A daily log has one hour, and an hourly log one round minute, such as 00 or 50.
    """
    cells = table.filled_examples(column)
    if table.names[column] or len(set(cells)) != 1:
        return False
    return position == 0 or (position == 1 and bool(re.fullmatch(r"\d[05]", cells[0])))


def _is_packed_clock(values: np.ndarray | None, name: str) -> bool:
    """Return whether the integers in the column called `name` are clocks written as HHMM or HHMMSS."""
    if values is None or values.max() <= (24 if is_zone_name(name) else 99):
        return False
    if not _within(values % 100, 0, 59):
        return False
    has_seconds = values.max() > 2400
    return not has_seconds or (_within(values // 100 % 100, 0, 59) and _within(values, 0, 240000))


def _is_day_of_year(
    values: np.ndarray | None, years: np.ndarray | None, months: np.ndarray | None, days: np.ndarray | None
) -> bool:
    """Return whether each of `values` is the day of the year of the date that the other three arrays give."""
    if values is None or years is None or months is None or days is None:
        return False
    rows = zip(values.tolist(), years.tolist(), months.tolist(), days.tolist(), strict=True)
    try:
        return all(date(year, month, day).timetuple().tm_yday == value for value, year, month, day in rows)
    except ValueError:
        return False


def _integer_examples(table: Table, column: int) -> np.ndarray | None:
    """Return a column's sampled cells as integers, with -1 for any other cell, or None if 1% or more are such."""
    integers = [re.fullmatch(_INTEGER, cell) for cell in table.examples(column)]
    values = np.array([int(match[1]) if match else -1 for match in integers])
    return values if (values >= 0).mean() > 0.99 else None


def _within(values: np.ndarray | None, low: int, high: int) -> bool:
    """Return whether there are values, and more than 99% of them lie from `low` to `high`."""
    return values is not None and bool(((values >= low) & (values <= high)).mean() > 0.99)
