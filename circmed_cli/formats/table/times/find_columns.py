"""Find the columns that together give each row's time."""

import re
from itertools import takewhile

from ..base import WIDEST, Table
from ..lexicon import STAMP, CellType, matches, normalise_name
from .counts import SINCE
from .parts import CLOCK_ROLES, Role, clock_after, holds_numbers, is_zone, roles_of, runs_within, unnamed_date

_CLOCK = re.compile(r"\[?\d\d?[:h]\d\d(:\d\d([.,]\d+)?)?( ?[A-Za-z.]{1,5})?( ?[+-][\d:]+)?\]?")
_DATE_NAME = r"(date|datum|data|dato|fecha|day|tag|dag|jour|dia|дата|日付|日期)( .*)?"
_ELAPSED_NAME = r"^(time|date|datum|zeit|epoch|unix|elapsed)|^(ts|dt|t s)$"
_COMPACT_DATE = r"(1[89]|2[01])\d\d(0[1-9]|1[0-2])[0-3]\d"
_COMPACT_STAMP = _COMPACT_DATE + r"(\d\d){1,3}(\.0)?"
_GLUED_DATE = r"(.*\D)?(19|20)\d\d([-/._]?)(0[1-9]|1[0-2])\3[0-3]\d"
_EPOCH = r"(1\d|9)\d{8}(\d{3}){0,3}([.,]\d+)?"


def find_times(table: Table) -> tuple[int, ...] | None:
    columns = [
        at for at in range(min(table.width, WIDEST)) if not table.lexicon.secondary(normalise_name(table.names[at]))
    ]
    written = [at for at in columns if table.cell_type(at) == CellType.TIME]
    clocks = [at for at in written if _is_clock(table, at)]
    stamps = [
        at
        for at in written
        if at not in clocks
        and _mostly(table, at, r".*(\d[:hT]\d|\d{8}\D\d|\d{4}\D\d+\D\d+\D? ?(?<=\D)\d|日 ?\d).*", 0.2)
    ]
    timely = [at for at in columns if _may_be_time(table, at)]
    stamps += [at for at in timely if _mostly(table, at, _COMPACT_STAMP)]
    parts = _parts(table)
    hours = _run(parts, *CLOCK_ROLES)
    if clocks or hours:
        stamps = [at for at in stamps if not is_at_midnight(table, at)]
    dates = [at for at in written if at not in clocks + stamps]
    dates += [at for at in timely if _mostly(table, at, _COMPACT_DATE)]
    if not stamps and not dates and not _date_parts(parts):
        worded = [at for at in columns if table.cell_type(at) == CellType.WORD]
        stamps = [at for at in worded if _mostly(table, at, _GLUED_DATE + r"[T _:-]?\d\d.*") and _varies(table, at)]
        stamps += [at for at in columns if _mostly(table, at, _COMPACT_STAMP, 0.99) and _varies(table, at)]
        dates = [at for at in worded if _mostly(table, at, _GLUED_DATE + r"\D*") and (clocks or hours or at in timely)]
    epochs = [at for at in timely if _mostly(table, at, _EPOCH)]
    if stamps and not (dates and clocks and dates[0] < min(stamps)):
        stamp = _finest(table, sorted(stamps) + epochs)
        return stamp, *_half_day(table, stamp + 1)
    date = (dates[0],) if dates else _date_parts(parts)
    if not date and hours and not clocks and not epochs:
        date = _yearless(parts)
    following = max(date, default=0) + 1
    if not date and not any(table.names):
        date, following = unnamed_date(table) or ((), 0)
    if clocks and not date and not epochs:  # A date in a spelling that is not known must not be passed over.
        named = [
            at
            for at in columns
            if re.fullmatch(_DATE_NAME, normalise_name(table.names[at])) or _has_rare_dates(table, at)
        ]
        date = tuple(at for at in named if at not in clocks)[:1]
    if date:
        nearest = min(clocks, key=lambda at: abs(at - date[-1] - 0.5), default=None)
        if nearest is not None:
            return *date, nearest, *_half_day(table, nearest + 1)
        return date + (tuple(at for at in hours if at not in date) or _other_clock(table, date, following, parts))
    counted = epochs or clocks
    if counted or len(hours) > 1:
        return (counted[0],) if counted else hours
    named = [
        at
        for at in timely
        if table.cell_type(at) == CellType.VALUE and matches(_ELAPSED_NAME, normalise_name(table.names[at]))
    ]
    named += [at for at in columns if SINCE.search(f"{table.names[at]} {table.units[at]}")]
    return (named[0],) if named else None


def is_odd_date_and_clock(table: Table, columns: tuple[int, ...]) -> bool:
    """Whether a clock follows a column that cannot be read in one piece with it."""
    if len(columns) != 2 or not _is_clock(table, columns[1]):
        return False
    if is_at_midnight(table, columns[0]) or not _mostly(table, columns[1], _CLOCK.pattern):
        return True
    known = table.cell_type(columns[0]) in (CellType.TIME, CellType.MISSING)
    return not known and not _mostly(table, columns[0], _GLUED_DATE + r"(\.0|\D*)")


def is_at_midnight(table: Table, column: int) -> bool:
    """Databases write a date with 00:00 behind it."""
    return _mostly(table, column, r".{8,}[ T]00?:00(:00(\.0+)?)?Z?", 0.999)


def _is_clock(table: Table, column: int) -> bool:
    """Spreadsheets and databases may write their day zero in front of one."""
    return _mostly(table, column, _CLOCK.pattern) or _mostly(table, column, r"(1899-12-3[01]|1900-01-01)[ T].*")


def split_at_clock(table: Table, columns: tuple[int, ...]) -> tuple[tuple[int, ...], tuple[int, ...], bool]:
    """The columns to read as text, those after them that hold a clock as numbers, and whether a day is of the year."""
    roles = roles_of([table.names[at] for at in columns])
    if all(roles):
        columns = tuple(at for _, at in sorted(zip(roles, columns, strict=True)))
        ordinal = Role.YEAR in roles and Role.MONTH not in roles and bool({Role.DAY, Role.DAY_OF_YEAR} & {*roles})
        count = sum(role not in CLOCK_ROLES for role in roles)
    elif holds_numbers(table, columns[0]) and not _mostly(table, columns[0], _COMPACT_DATE + r"(\.0)?"):
        ordinal = len(columns) > 1 and _mostly(table, columns[0], r"\d{4}(\.0+)?") and _counts_days(table, columns)
        count = 2 if ordinal else 3
    else:
        ordinal, count = False, 1 if _mostly(table, columns[0], r".*\d+\D+\d+\D+\d.*|.*\d{8}.*|\d+\D{3,}\d+") else 3
    clock = columns[count:]
    if len(columns) == 1 or len(clock) > 3 or not all(holds_numbers(table, at) for at in clock):
        return columns, (), ordinal
    return columns[:count], clock, ordinal


def _counts_days(table: Table, columns: tuple[int, ...]) -> bool:
    """Whether the column after a year is the day of that year, and not the month."""
    (role,) = roles_of([table.names[columns[1]]])
    if role or len(columns) == 2:
        return role != Role.MONTH
    month, day = r"(0?[1-9]|1[0-2])(\.0+)?|\D+", r"(0?[1-9]|[12]\d|3[01])(\.0+)?"
    return not (_mostly(table, columns[1], month, 0.99) and _mostly(table, columns[2], day, 0.99))


def _other_clock(table: Table, date: tuple[int, ...], following: int, parts: dict[Role, int]) -> tuple[int, ...]:
    """A clock that is not named as an hour: the minutes or seconds of the day, or whatever runs like one."""
    for role in (Role.MINUTE, Role.SECOND):
        if (
            role in parts
            and runs_within(table, date, parts[role])
            and not _mostly(table, parts[role], r"[0-5]?\d(\.\d*)?")
        ):
            return (parts[role],)
    zones = (at for at, name in enumerate(table.names[:WIDEST]) if is_zone(name))
    return next(filter(None, (clock_after(table, date, at) for at in (following, *zones))), ())


def _half_day(table: Table, column: int) -> tuple[int, ...]:
    """Blanks split AM and PM from their clock."""
    return (column,) if column < table.width and _mostly(table, column, r"(?i)[ap]\.?m\.?") else ()


def _has_rare_dates(table: Table, column: int) -> bool:
    """Whether a column that seems empty gives a date where the day changes."""
    if column > 3 or table.filled_examples(column):
        return False
    cells = table.cells(column)
    return table.lexicon.commonest_type(cells[cells.sizes > 0][:9].strings()) == CellType.TIME


def _varies(table: Table, column: int) -> bool:
    return 2 * len(set(table.examples(column))) > len(table.examples(column))


def _finest(table: Table, columns: list[int]) -> int:
    """The first, unless it is far coarser than another, as is the time that a forecast was issued."""
    variety = {at: len(set(table.examples(at))) for at in columns}
    return next(at for at in columns if 2 * variety[at] > max(variety.values()))


def _may_be_time(table: Table, column: int) -> bool:
    return matches(STAMP, normalise_name(table.names[column])) if table.names[column] else column < 3


def _mostly(table: Table, column: int, pattern: str, share: float = 0.5) -> bool:
    cells = table.filled_examples(column)
    fits = re.compile(pattern).fullmatch
    return sum(len(cell) <= 64 and bool(fits(cell)) for cell in cells) > share * len(cells)


def _parts(table: Table) -> dict[Role, int]:
    """The first column in each role that has a name."""
    parts: dict[Role, int] = {}
    for at, role in enumerate(roles_of(table.names[:WIDEST])):
        if role and role not in parts and _mostly(table, at, r".*\d.*|[^\W\d]{3,9}"):
            parts[role] = at
    return parts


def _run(parts: dict[Role, int], *roles: Role) -> tuple[int, ...]:
    """The columns for these roles, up to the first that has none."""
    return tuple(parts[role] for role in takewhile(parts.__contains__, roles))


def _date_parts(parts: dict[Role, int]) -> tuple[int, ...]:
    calendar = _run(parts, Role.YEAR, Role.MONTH, Role.DAY)
    if len(calendar) == 3:
        return calendar
    day = parts.get(Role.DAY_OF_YEAR, parts.get(Role.DAY))
    return (calendar[0], day) if calendar and day is not None else ()


def _yearless(parts: dict[Role, int]) -> tuple[int, ...]:
    calendar = _run(parts, Role.MONTH, Role.DAY)
    return calendar if len(calendar) == 2 else _run(parts, Role.DAY_OF_YEAR)
