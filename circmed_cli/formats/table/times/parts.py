"""Times whose parts stand in columns of their own: tell which part each column is, and add up those of a clock."""

import re
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ....conventions.words import matches, normalise_name
from ....options.units import DAY, HOUR, MINUTE, SECOND
from ..base import Table
from ..cells import Cells, evenly_spaced_indices
from ..numbers import parse_cells
from .column_traits import COMPACT_DATE, cells_match, has_unsigned_numbers


class TimeRole(IntEnum):
    """The part of a time that a column holds, from the longest span to the shortest."""

    YEAR = 1
    MONTH = 2
    DAY = 3
    DAY_OF_YEAR = 4
    HOUR = 5
    MINUTE = 6
    SECOND = 7


CLOCK_ROLES = (TimeRole.HOUR, TimeRole.MINUTE, TimeRole.SECOND)

_NAMES = {
    TimeRole.YEAR: "y|yy|yyyy|yr|year|jahr|jaar|ano|annee|anno|ar|vuosi|rok|год|年|年份|년|year .* yyyy",
    TimeRole.MONTH: "m|mm|mo|mon|month|monat|maand|mes|mois|mese|manad|kk|kuukausi|месяц|月|月份|월",
    TimeRole.DAY: "d|dd|dy|day|tag|dag|dia|jour|giorno|pv|paiva|день|日|일",
    TimeRole.DAY_OF_YEAR: "doy|do y|day of (the )?year|julian( day)?|jday|jd|yday",
    TimeRole.HOUR: "h|hh|hh 24|hr|hour|hhmm|hhmmss|hrmn|hrmin|hour minute|"
    "stunde|uur|hora|heure|ora|time|klo|час|时|時|시",
    TimeRole.MINUTE: "mi|mn|min|minutes?( of (the )?day)?|minuto|minuut|分|분",
    TimeRole.SECOND: "ss|secs?|seconds?( of (the )?day)?|sekunde|秒|초",
}
_REMARK_IN_NAME = r" (utc|gmt|lst|local|rtm|format|(yy|mm|dd|hh|mi)\b).*"  # The end of `hour utc` or `month mm`.
_ZONE_NAME = r"[A-Z]{1,2}[SD]T|[CEW]ET|MES?Z|UTC?|GMT|LT|(?i:zulu|local)"  # PST, AEDT, CET

_COMPLETE_DATE = r".*\d+\D+\d+\D+\d.*|.*\d{8}.*|\d+\D{3,}\d+"  # 15.3.2024, 20240315, 15Mar2024
_YEAR = r"\d{4}(\.0+)?"  # 2024, 2024.0
_MONTH = r"(0?[1-9]|1[0-2])(\.0+)?|\D+"  # 03, 3.0, March
_DAY_OF_MONTH = r"(0?[1-9]|[12]\d|3[01])(\.0+)?"  # 05, 31.0


class PartColumns(NamedTuple):
    """The columns of a time, divided by the way in which they are read."""

    as_text: tuple[int, ...]
    """The columns that are joined and read as one text. They have the date, and the clock unless `clock` has it."""
    clock: tuple[int, ...]
    """The columns that give the clock as numbers."""
    has_day_of_year: bool
    """Whether the date is a year and the day of that year."""


def time_roles(names: list[str]) -> list[TimeRole | None]:
    """Return the part of a time that each of these neighbouring columns is named for, or None where it is none."""
    roles: list[TimeRole | None] = []
    for name in names:
        words = re.sub(_REMARK_IN_NAME, "", normalise_name(name))
        role = next((role for role, pattern in _NAMES.items() if re.fullmatch(pattern, words)), None)
        if words in ("m", "mm") and roles and roles[-1] == TimeRole.HOUR:
            role = TimeRole.MINUTE
        roles.append(role)
    return roles


def is_zone_name(name: str) -> bool:
    """Return whether a column's name is that of a time zone, which some logs write over their clock."""
    return bool(re.fullmatch(_ZONE_NAME, name))


def split_at_clock(table: Table, columns: tuple[int, ...]) -> PartColumns:
    """Divide the columns of a time into those to read as text, and those after them that give a clock as numbers.

    If every column is named for a part, they are first put in order from the year to the second.
    """
    roles = time_roles([table.names[column] for column in columns])
    if all(roles):
        columns = tuple(column for _, column in sorted(zip(roles, columns, strict=True)))
        has_day = TimeRole.DAY in roles or TimeRole.DAY_OF_YEAR in roles
        has_day_of_year = has_day and TimeRole.YEAR in roles and TimeRole.MONTH not in roles
        date_width = sum(role not in CLOCK_ROLES for role in roles)
    else:
        date_width = _date_width_by_values(table, columns)
        has_day_of_year = date_width == 2
    clock = columns[date_width:]
    if len(columns) == 1 or len(clock) > 3 or not all(has_unsigned_numbers(table, column) for column in clock):
        return PartColumns(columns, (), has_day_of_year)
    return PartColumns(columns[:date_width], clock, has_day_of_year)


def read_clock(table: Table, columns: tuple[int, ...]) -> np.ndarray:
    """Read columns of numbers as microseconds since midnight, with NaN where they give no valid clock.

    They are an hour, a minute and a second, of which the later ones may be lacking. A single column may pack all
    three, and a first column that is named as minutes or seconds counts them from midnight.
    """
    first, *rest = (parse_cells(table.cells(column), table.decimal_mark).values for column in columns)
    first[np.isinf(first)] = np.nan
    name = table.names[columns[0]]
    (role,) = time_roles([name])
    if role in (TimeRole.MINUTE, TimeRole.SECOND):
        clock = first * (MINUTE if role == TimeRole.MINUTE else SECOND)
        if rest:
            clock += rest[0] * SECOND
        return np.where((clock >= 0) & (clock <= DAY), np.rint(clock), np.nan)
    if rest:
        hours, minutes = first, rest[0]
        seconds = rest[1] if len(rest) > 1 else np.zeros(1)
        clock = np.rint(hours * HOUR + minutes * MINUTE + seconds * SECOND)
    else:
        hours, minutes, seconds = _unpack_clock(first, normalise_name(name))
        # A few decimals of an hour or a day are good to a second at most.
        clock = np.rint(hours * 3600 + minutes * 60) * SECOND + np.rint(seconds * SECOND)
    is_valid = (hours >= 0) & (hours <= 24) & (minutes >= 0) & (minutes < 60) & (seconds >= 0) & (seconds < 61)
    return np.where(is_valid, clock, np.nan)


def cells_without_decimals(table: Table, column: int) -> Cells:
    """Return a column's cells, cut at their decimal mark if they are numbers, so that `2021.0` reads as a year."""
    cells = table.cells(column)
    if has_unsigned_numbers(table, column) and any(table.decimal_mark in cell for cell in table.examples(column)):
        for digits in reversed(range(1, 9)):
            offsets = cells.first + digits
            has_mark = (cells.text[offsets] == ord(table.decimal_mark)) & (offsets < cells.last)
            cells.last[has_mark] = offsets[has_mark]
    return cells


def _date_width_by_values(table: Table, columns: tuple[int, ...]) -> int:
    """Return how many of a time's columns its date takes: 1 for all of it, 2 for a year and its day, or else 3."""
    first = columns[0]
    if not has_unsigned_numbers(table, first) or cells_match(table, first, COMPACT_DATE + r"(\.0)?"):
        return 1 if cells_match(table, first, _COMPLETE_DATE) else 3
    if len(columns) > 1 and cells_match(table, first, _YEAR) and _second_is_day_of_year(table, columns):
        return 2
    return 3


def _second_is_day_of_year(table: Table, columns: tuple[int, ...]) -> bool:
    """Return whether the second of a time's columns, which follows a year, is the day of that year and no month."""
    (role,) = time_roles([table.names[columns[1]]])
    if role or len(columns) == 2:
        return role != TimeRole.MONTH
    could_be_month = cells_match(table, columns[1], _MONTH, share=0.99)
    return not (could_be_month and cells_match(table, columns[2], _DAY_OF_MONTH, share=0.99))


def _unpack_clock(values: np.ndarray, name: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Split clocks that are single numbers into hours, minutes and seconds. `name` is the column's, normalised.

    Half past nine may be written 93000, 930, 0.396 (of a day), 9.5 or 9.30.
    """
    finite = values[np.isfinite(values)]
    zeros = np.zeros_like(values)
    sample = np.sort(finite[evenly_spaced_indices(len(finite), 1000)])
    high = sample[-1 - len(sample) // 20] if len(sample) else 0  # The 95th percentile, which ignores stray values.
    if high > 2400 or "hhmmss" in name:  # 93000
        return values // 10000, values // 100 % 100, values % 100
    if high > 24 or matches("hhmm|hrmn|hrmin|hour minute", name):  # 930
        return values // 100, values % 100, zeros
    if 0 < high < 1 and not matches(r"\b(h|hh|hr|hour)\b", name):  # 0.396
        return values * 24, zeros, zeros
    hundredths = np.rint(finite % 1 * 100)
    if (hundredths >= 60).any() or np.isin(hundredths, (0, 25, 50)).all():  # 9.5
        return values, zeros, zeros
    return values // 1, np.rint(values % 1 * 100), zeros  # 9.30
