"""Read each row's time from the chosen columns, as microseconds since 1970."""

import re

import numpy as np

from ....conventions.words import normalise_name
from ....errors import CircmedError, warn
from ....kernels.text.records import NO_TIME
from ....options.units import DAY, SECOND
from ..base import Table
from ..cells import Cells, join_columns
from ..lexicon import CellType
from ..numbers import parse_cells
from ..row_checks import is_cut_short
from .column_traits import CLOCK, EMBEDDED_DATE, cells_match, has_unsigned_numbers, is_at_midnight, is_clock
from .counts import dated_unit, times_from_counts, times_from_dated_counts, to_microseconds
from .fill_dates import fill_dates
from .from_text import Times, order_of_letters, parse_times
from .parts import TimeRole, cells_without_decimals, read_clock, split_at_clock, time_roles

_LETTER_OF_HEADING_WORD = {"dd": "d", "mm": "m", "yy": "Y", "yyyy": "Y"}  # As in `Date (dd/mm/yy)`.
_DIRECTIVE_OF_YEARLESS_PART = {TimeRole.MONTH: "%m", TimeRole.DAY: "%d", TimeRole.DAY_OF_YEAR: "%j"}
_EARLIEST_LIKELY, _LATEST_LIKELY = np.array(["1800", "2200"], "datetime64[us]").astype(np.int64)
_SPREADSHEET_DAY = r"[2-7]\d{4}([.,]0+)?"  # 45366, 45366.0
_PLAIN_NUMBER = r"\d+([.,]\d+)?"  # 2019112700, 1710507900.5


def read_times(table: Table, columns: tuple[int, ...], time_format: str | None, order: str | None = None) -> Times:
    """Read each row's time from these columns. Warn of rows that have none, and raise if no row has one.

    `time_format` is a strptime format, or "%s" for seconds since 1970, or None to work it out. `order` is that of day,
    month and year, such as "dmY", if earlier rows of a stream have shown it.
    """
    heading = " ".join(map(table.heading, columns))
    order = order or _order_in_heading(heading)
    if time_format is not None:
        times = _read_with_format(table, columns, time_format)
    elif _needs_date_and_clock_apart(table, columns):
        times = _read_date_and_clock_apart(table, columns[0], columns[1], order)
    elif len(columns) > 1:
        times = _read_parts(table, columns, order)
    else:
        times = _read_one_column(table, columns[0], heading, order)
    unread = times.values == NO_TIME
    if any(is_cut_short(table, column) for column in columns):
        times.values[-1] = NO_TIME
        unread[-1] = False  # It has had its own warning.
    if unread.any():
        _report_unread(table, columns, unread, time_format)
    return times


def _order_in_heading(heading: str) -> str | None:
    """Return the order of day, month and year that a heading such as `Date (dd/mm/yy)` shows, or None."""
    return order_of_letters(_LETTER_OF_HEADING_WORD.get(word, "") for word in normalise_name(heading).split())


def _read_with_format(table: Table, columns: tuple[int, ...], time_format: str) -> Times:
    """Join the columns with blanks, and read them by a strptime format or as "%s"."""
    cells = join_columns([table.cells(column) for column in columns])
    if time_format == "%s":
        return Times(to_microseconds(parse_cells(cells, table.decimal_mark).values, SECOND), has_offsets=True)
    return parse_times(table, cells, time_format=time_format)


def _read_one_column(table: Table, column: int, heading: str, order: str | None) -> Times:
    """Read a single column as text or as counts. `heading` is its name and its unit."""
    cells = table.cells(column)
    unit = dated_unit(heading)
    if unit and table.cell_type(column) == CellType.VALUE:
        return Times(times_from_dated_counts(parse_cells(cells, table.decimal_mark).values, unit), unit.has_zone)
    times = parse_times(table, cells, order=order)
    if _are_counts(cells, times.values):
        return Times(*times_from_counts(parse_cells(cells, table.decimal_mark).values, normalise_name(heading)))
    return times


def _are_counts(cells: Cells, times: np.ndarray) -> bool:
    """Return whether the cells are counts from an origin, and not dates written as numbers such as 2019112700.

    They are if most are plain numbers, and at most half of the `times` that they gave as dates lie from 1800 to 2200.
    """
    sample = cells.sample(9).strings()
    if 2 * sum(bool(re.fullmatch(_PLAIN_NUMBER, cell)) for cell in sample) <= len(sample):
        return False
    is_likely = (times > _EARLIEST_LIKELY) & (times < _LATEST_LIKELY)
    return 2 * is_likely.sum() <= len(times)


def _read_parts(table: Table, columns: tuple[int, ...], order: str | None) -> Times:
    """Read a time that is spread over several columns, joining those of the date and adding a clock of numbers."""
    parts = split_at_clock(table, columns)
    clock = read_clock(table, parts.clock) if parts.clock else None
    if parts.has_day_of_year and len(columns) == 2:  # The clock is the fraction of the day, as in 75.5.
        days = parse_cells(table.cells(parts.as_text[1]), table.decimal_mark).values
        clock = np.rint(days % 1 * 86400) * SECOND
    if not parts.as_text:
        assert clock is not None
        dated = np.zeros(table.rows, bool)
        return Times(fill_dates(to_microseconds(clock, 1), dated), has_offsets=False, dated=dated)

    cells = join_columns([cells_without_decimals(table, column) for column in parts.as_text])
    roles = time_roles([table.names[column] for column in parts.as_text])
    if parts.clock and (time_format := _format_of_yearless_date(table, parts.as_text, roles)):
        return parse_times(table, cells, clock=clock, time_format=time_format)
    if TimeRole.YEAR in roles:
        order = "Ymd"
    times = parse_times(table, cells, order=order, has_day_of_year=parts.has_day_of_year, clock=clock)
    if parts.clock and times.dated is not None and not times.dated.any():  # What should be a date was read as a clock.
        times.values[:] = NO_TIME
    return times


def _format_of_yearless_date(table: Table, columns: tuple[int, ...], roles: list[TimeRole | None]) -> str | None:
    """Return a format such as "%m %d" if the columns, which have these roles, are all numbers of months or days."""
    directives = []
    for column, role in zip(columns, roles, strict=True):
        if role not in _DIRECTIVE_OF_YEARLESS_PART or not has_unsigned_numbers(table, column):
            return None
        directives.append(_DIRECTIVE_OF_YEARLESS_PART[role])
    return " ".join(directives)


def _needs_date_and_clock_apart(table: Table, columns: tuple[int, ...]) -> bool:
    """Return whether the columns are a date and a clock that would be misread if they were joined into one text."""
    if len(columns) != 2 or not is_clock(table, columns[1]):
        return False
    date, clock = columns
    if is_at_midnight(table, date) or not cells_match(table, clock, CLOCK):  # One of them has both date and clock.
        return True
    if table.cell_type(date) in (CellType.TIME, CellType.MISSING):
        return False
    return not cells_match(table, date, EMBEDDED_DATE + r"(\.0|\D*)")


def _read_date_and_clock_apart(table: Table, date: int, clock: int, order: str | None) -> Times:
    """Read the column `date`, as dates or as a spreadsheet's days, and add the time of day in the column `clock`.

    Any other sort of date is refused, since it would be misread as part of the clock.
    """
    clocks = parse_times(table, table.cells(clock)).values
    if table.cell_type(date) == CellType.TIME:
        since_midnight = np.where(clocks == NO_TIME, np.nan, clocks % DAY)
        return parse_times(table, table.cells(date), order=order, clock=since_midnight)
    examples = table.examples(date)
    if 2 * sum(bool(re.fullmatch(_SPREADSHEET_DAY, cell)) for cell in examples) <= len(examples):
        raise CircmedError(
            f"{table.name}: cannot read dates such as {examples[0][:40]!r} in "
            f"{table.describe_column(date)}. Spell date and "
            f"clock with `time_format`, as in '%d/%m %H:%M', or use the clock alone with `time={clock + 1}`."
        )
    days, _ = times_from_counts(parse_cells(table.cells(date), table.decimal_mark).values, heading="")
    return Times(np.where((days == NO_TIME) | (clocks == NO_TIME), NO_TIME, days + clocks % DAY), has_offsets=False)


def _report_unread(table: Table, columns: tuple[int, ...], unread: np.ndarray, time_format: str | None) -> None:
    """Warn of the rows that the mask `unread` marks as having no readable time, or raise if it marks them all."""
    row = int(unread.argmax())
    text = " ".join(table.cells(column, slice(row, row + 1)).string(0) for column in columns)
    example = f"{text[:40]!r} on {table.describe_row(row)}"
    if unread.all():
        with_format = f" with the format {time_format!r}" if time_format else ""
        raise CircmedError(
            f"{table.name}: cannot read times such as {example}{with_format}. Name the columns with "
            "`time` and the spelling with `time_format`, as in '%d/%m/%Y %H:%M', or '%s' for seconds."
        )
    warn(f"{table.name}: no time can be read in {unread.sum():,} of the rows, first {example}.")
