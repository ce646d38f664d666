"""Times whose parts are numbers in columns of their own: which part each column holds, and their sum."""

import re
from datetime import date
from enum import IntEnum

import numpy as np

from ..base import WIDEST, Table
from ..cells import Cells, spread
from ..lexicon import matches, normalise_name
from ..numbers import parse_cells

SECOND = 1_000_000
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
DAY = 24 * HOUR


class Role(IntEnum):
    """The part of a time that a column holds, from the longest span to the shortest."""

    YEAR = 1
    MONTH = 2
    DAY = 3
    DAY_OF_YEAR = 4
    HOUR = 5
    MINUTE = 6
    SECOND = 7


CLOCK_ROLES = (Role.HOUR, Role.MINUTE, Role.SECOND)

_NAMES = {
    Role.YEAR: "y|yy|yyyy|yr|year|jahr|jaar|ano|annee|anno|ar|vuosi|rok|год|年|年份|년|year .* yyyy",
    Role.MONTH: "m|mm|mo|mon|month|monat|maand|mes|mois|mese|manad|kk|kuukausi|месяц|月|月份|월",
    Role.DAY: "d|dd|dy|day|tag|dag|dia|jour|giorno|pv|paiva|день|日|일",
    Role.DAY_OF_YEAR: "doy|do y|day of (the )?year|julian( day)?|jday|jd|yday",
    Role.HOUR: "h|hh|hh 24|hr|hour|hhmm|hhmmss|hrmn|hrmin|hour minute|stunde|uur|hora|heure|ora|time|klo|час|时|時|시",
    Role.MINUTE: "mi|mn|min|minutes?( of (the )?day)?|minuto|minuut|分|분",
    Role.SECOND: "ss|secs?|seconds?( of (the )?day)?|sekunde|秒|초",
}
_COUNTER = r"\b(id|n|no|nr|num|number|index|rec|record|row|sample|seq|step|count|period|height|level)\b"
_LEADING_ROWS = slice(500)


def roles_of(names: list[str]) -> list[Role | None]:
    roles: list[Role | None] = []
    for name in names:
        words = re.sub(r" (utc|gmt|lst|local|rtm|format|(yy|mm|dd|hh|mi)\b).*", "", normalise_name(name))
        role = next((role for role, pattern in _NAMES.items() if re.fullmatch(pattern, words)), None)
        if role == Role.MONTH and roles and roles[-1] == Role.HOUR and words in ("m", "mm"):
            role = Role.MINUTE
        roles.append(role)
    return roles


def is_zone(name: str) -> bool:
    """Whether a column is named after the zone of its clock."""
    return bool(re.fullmatch(r"[A-Z]{1,2}[SD]T|[CEW]ET|MES?Z|UTC?|GMT|LT|(?i:zulu|local)", name))


def holds_numbers(table: Table, column: int) -> bool:
    cells = table.filled_examples(column)
    return 2 * sum(bool(re.fullmatch(r"\d+([.,]\d*)?", cell)) for cell in cells) > len(cells)


def unnamed_date(table: Table) -> tuple[tuple[int, ...], int] | None:
    """The columns of a date that leads the row, perhaps after a station's number, and the column that follows it."""
    numbers = [_whole_examples(table, at) for at in range(min(table.width - 1, 7))]
    year = next((at for at, values in enumerate(numbers[:3]) if _within(values, 1900, 2099)), None)
    if year is None:
        return None
    a, b, c = (*numbers[year + 1 : year + 4], None, None, None)[:3]
    if _is_day_of_year(a, numbers[year], b, c):
        return (year, year + 2, year + 3), year + 4
    if _within(a, 1, 12) and _within(b, 1, 31):
        return (year, year + 1, year + 2), year + 3 + (table.rows > 1 and _is_day_of_year(c, numbers[year], a, b))
    if year == 2 and _within(numbers[0], 1, 31) and _within(numbers[1], 1, 31):
        return (0, 1, 2), 3
    return ((year, year + 1), year + 2) if _within(a, 1, 366) else None


def clock_after(table: Table, known: tuple[int, ...], start: int) -> tuple[int, ...]:
    """The columns from `start` on that run as a clock does, whatever their names, within the times of `known`."""
    found: tuple[int, ...] = ()
    others = (_COUNTER, table.lexicon.target_pattern, *table.lexicon.familiar)
    for at in range(start, min(start + 3, table.width, WIDEST)):
        name = table.names[at]
        if (table.width == at + 1 and not name) or any(matches(other, normalise_name(name)) for other in others):
            break
        values, cells = _whole_examples(table, at), table.filled_examples(at)
        packed = (
            not found
            and values is not None
            and values.max() > (24 if is_zone(name) else 99)
            and _is_packed_clock(values)
        )
        if not packed and not _within(values, 0, 59 if found else 24):
            break
        fixed = (
            not name
            and len(set(cells)) == 1
            and len(found) < 2
            and (not found or bool(re.fullmatch(r"\d[05]", cells[0])))
        )
        if not fixed and not runs_within(table, known + found, at, may_be_shuffled=not (name or found or packed)):
            break
        found += (at,)
        if packed:
            break
    return found


def read_clock(table: Table, columns: tuple[int, ...]) -> np.ndarray:
    """Microseconds since midnight or NaN, from an hour, a minute and a second, of which the first may hold all."""
    first, *rest = (parse_cells(table.cells(at), table.mark).values for at in columns)
    first[np.isinf(first)] = np.nan
    (role,) = roles_of([table.names[columns[0]]])
    if role in (Role.MINUTE, Role.SECOND):  # Of the day, since no hour comes before.
        since = first * (MINUTE if role == Role.MINUTE else SECOND) + (rest[0] * SECOND if rest else 0)
        return np.where((since >= 0) & (since <= DAY), np.rint(since), np.nan)
    parts = (first, *rest, np.zeros(1))[:3] if rest else _unpacked(first, normalise_name(table.names[columns[0]]))
    hours, minutes, seconds = parts
    valid = (hours >= 0) & (hours <= 24) & (minutes >= 0) & (minutes < 60) & (seconds >= 0) & (seconds < 61)
    if len(columns) == 1:  # A few decimals of an hour or a day are good to a second at most.
        return np.where(valid, np.rint(hours * 3600 + minutes * 60) * SECOND + np.rint(seconds * SECOND), np.nan)
    return np.where(valid, np.rint(hours * HOUR + minutes * MINUTE + seconds * SECOND), np.nan)


def whole_parts(table: Table, column: int) -> Cells:
    """The cells of a column of numbers up to their decimal mark, so that `2021.0` is a year."""
    cells = table.cells(column)
    if holds_numbers(table, column) and any(table.mark in cell for cell in table.examples(column)):
        for at in reversed(range(1, 9)):
            marked = (cells.text[cells.first + at] == ord(table.mark)) & (cells.first + at < cells.last)
            cells.last[marked] = cells.first[marked] + at
    return cells


def _unpacked(values: np.ndarray, name: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Hours, minutes and seconds of a clock that is one number: 93000, 930, 9.30, 9.5 or a fraction of a day."""
    known, none = values[np.isfinite(values)], np.zeros_like(values)
    high = np.sort(known[spread(len(known), 1000)])[-1 - min(len(known), 1000) // 20] if len(known) else 0
    if high > 2400 or "hhmmss" in name:
        return values // 10000, values // 100 % 100, values % 100
    if high > 24 or matches("hhmm|hrmn|hrmin|hour minute", name):
        return values // 100, values % 100, none
    if 0 < high < 1 and not matches(r"\b(h|hh|hr|hour)\b", name):
        return values * 24, none, none
    hundredths = np.rint(known % 1 * 100)
    if (hundredths >= 60).any() or np.isin(hundredths, (0, 25, 50)).all():
        return values, none, none
    return values // 1, np.rint(values % 1 * 100), none


def runs_within(table: Table, known: tuple[int, ...], column: int, may_be_shuffled: bool = False) -> bool:
    """Whether a column goes one way through the rows that the known columns give one time."""
    same = np.logical_and.reduce([np.diff(table.cells(at, _LEADING_ROWS).distinct()[0]) == 0 for at in known])
    steps = np.diff(parse_cells(table.cells(column, _LEADING_ROWS), table.mark).values)[same]
    up, down = int((steps > 0).sum()), int((steps < 0).sum())
    return up + down > 0 and (may_be_shuffled or min(up, down) <= (up + down) // 20)


def _whole_examples(table: Table, column: int) -> np.ndarray | None:
    cells = [re.fullmatch(r"([0-9]{1,9})([.,]0*)?", cell) for cell in table.examples(column)]
    values = np.array([int(match[1]) if match else -1 for match in cells])
    return values if (values >= 0).mean() > 0.99 else None


def _within(values: np.ndarray | None, low: int, high: int) -> bool:
    return values is not None and bool(((values >= low) & (values <= high)).mean() > 0.99)


def _is_packed_clock(values: np.ndarray) -> bool:
    with_seconds = values.max() > 2400
    return _within(values % 100, 0, 59) and (
        not with_seconds or (_within(values // 100 % 100, 0, 59) and _within(values, 0, 240000))
    )


def _is_day_of_year(*columns: np.ndarray | None) -> bool:
    """Whether the first column counts the days to the dates that the other three give."""
    known = [values.tolist() for values in columns if values is not None]
    try:
        return len(known) == 4 and all(date(*ymd).timetuple().tm_yday == day for day, *ymd in zip(*known, strict=True))
    except ValueError:
        return False
