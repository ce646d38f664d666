"""Kernels that read numbers and times from the cells of a table."""

import numpy as np
from numba import int64

from ..runtime.compiler import inline
from ..runtime.lanes import Pointer
from .records import EMPTY, LONG, NO_TIME, NUMBER, TIME_PARTS, WORD, Extents, TimePart

ZERO, PLUS, MINUS, LOWER_E = b"0+-e"
LOWER_CASE = 0x20
"""Setting this bit turns an ASCII capital into its small letter."""

# A float64 holds every integer up to the first of these exactly, and every power of ten up to the second.
EXACT_INTEGER = 1 << 53
EXACT_POWER = 22

_PLAN_COLUMNS = 4


@inline
def _read_sign(text: Pointer, at: int, end: int) -> tuple[int, int]:
    """Read an optional sign at `at`. Return 1 or -1, and the position after it."""
    if at < end and (text[at] == MINUS or text[at] == PLUS):
        return (-1 if text[at] == MINUS else 1), at + 1
    return 1, at


@inline
def _read_digits(text: Pointer, at: int, end: int, value: int) -> tuple[int, int]:
    """Append the digits at `at` to `value`. Return the new value and the position after them.

    The value stops growing once it is above `EXACT_INTEGER`, so it cannot overflow.
    """
    while at < end and ZERO <= text[at] <= ZERO + 9:
        if value <= EXACT_INTEGER:
            value = value * 10 + (int64(text[at]) - ZERO)
        at += 1
    return value, at


@inline
def _read_number(text: Pointer, at: int, end: int, decimal_mark: int, powers: Pointer) -> tuple[float, int]:
    """Parse text[at:end] as a decimal number. Return it and NUMBER, or NaN and one of EMPTY, LONG and WORD."""
    if at == end:
        return np.nan, EMPTY
    sign, start = _read_sign(text, at, end)
    mantissa, at = _read_digits(text, start, end, int64(0))
    integer_digits = at - start
    decimals = 0
    exponent = 0
    if at < end and text[at] == decimal_mark:
        start = at + 1
        mantissa, at = _read_digits(text, start, end, mantissa)
        decimals = at - start
    if at < end and text[at] | LOWER_CASE == LOWER_E:
        exponent_sign, start = _read_sign(text, at + 1, end)
        exponent, at = _read_digits(text, start, end, int64(0))
        if at == start:
            return np.nan, WORD
        exponent *= exponent_sign
    if at < end or integer_digits + decimals == 0:
        return np.nan, WORD
    exponent -= decimals
    if mantissa > EXACT_INTEGER or abs(exponent) > EXACT_POWER:
        return np.nan, LONG
    # Both operands are exact, so the one rounding is the correct one.
    magnitude = mantissa / powers[-exponent] if exponent < 0 else mantissa * powers[exponent]
    return sign * magnitude, NUMBER


@inline
def read_numbers(
    text: Pointer, cells: Extents, count: int, decimal_mark: int, powers: Pointer, values: Pointer, states: Pointer
) -> None:
    """Parse `count` cells as decimal numbers, in which the byte `decimal_mark` stands before the fraction.

    powers: float64[23], the powers of ten from 1 to 1e22.
    values: float64[count], which receives each number, or NaN unless its state is NUMBER.
    states: uint8[count], which receives NUMBER, EMPTY, LONG or WORD.
    """
    for cell in range(count):
        first = int64(cells.first[cell])
        last = int64(cells.last[cell])
        values[cell], states[cell] = _read_number(text, first, last, decimal_mark, powers)


@inline
def _read_part(cell: Pointer, plan: Pointer, part: TimePart) -> int:
    """Return one part of the time whose text starts at `cell`, by its row of the plan (see `read_times`)."""
    row = plan + _PLAN_COLUMNS * part.value
    value = 0
    for at in range(row[0], row[0] + row[1]):
        value = value * 10 + (int64(cell[at]) - ZERO)
    return value * row[2] + row[3]


@inline
def _days_before(year: int, month: int) -> int:
    """Return the number of days from the start of 1970 to the first of a month. Month 13 is the next January."""
    if month <= 2:
        year, month = year - 1, month + 12
    # Counting years from March puts each leap day at the end of one.
    return 365 * year + year // 4 - year // 100 + year // 400 + (153 * (month - 3) + 2) // 5 - 719468


@inline
def _century_of(year: int) -> int:
    """Return what to add to a year of two digits to put it in 1969..2068, as strptime does."""
    return 2000 if year < 69 else 1900


@inline
def _read_time(cell: Pointer, plan: Pointer) -> int:
    """Return the time whose text starts at `cell` in microseconds since 1970, or NO_TIME if there is no such time."""
    year = _read_part(cell, plan, TimePart.YEAR)
    month = _read_part(cell, plan, TimePart.MONTH)
    day = _read_part(cell, plan, TimePart.DAY)
    hour = _read_part(cell, plan, TimePart.HOUR)
    minute = _read_part(cell, plan, TimePart.MINUTE)
    second = _read_part(cell, plan, TimePart.SECOND)
    day_of_year = _read_part(cell, plan, TimePart.DAY_OF_YEAR)
    half_day = _read_part(cell, plan, TimePart.HALF_DAY)
    if _read_part(cell, plan, TimePart.CENTURY):
        year += _century_of(year)
    if half_day and hour <= 12:
        hour = hour % 12 + 12 * (half_day - 1)
    if year < 1 or not 1 <= month <= 12 or day < 1 or day_of_year < 1:
        return NO_TIME
    days = _days_before(year, month) + day - 1
    if day > 28 and days >= _days_before(year, month + 1):
        return NO_TIME
    days += day_of_year - 1
    if day_of_year > 365 and days >= _days_before(year, 13):
        return NO_TIME
    if hour > 24 or minute > 59 or second > 60:
        return NO_TIME
    minutes = (
        (days * 24 + hour - _read_part(cell, plan, TimePart.ZONE_HOUR)) * 60
        + minute
        - _read_part(cell, plan, TimePart.ZONE_MINUTE)
    )
    return (minutes * 60 + second) * 1_000_000 + _read_part(cell, plan, TimePart.MICROSECOND)


@inline
def read_times(text: Pointer, first: Pointer, count: int, shapes: Pointer, plans: Pointer, out: Pointer) -> None:
    """Parse `count` cells as times. Cells that differ only in their digits have one shape, and share a plan.

    first: integer[count], the offset at which each cell starts.
    shapes: int32[count], the index in `plans` of each cell's shape.
    plans: int64[shapes, TIME_PARTS, 4]. A part's row holds the offset of its digits in the cell, their number, a factor
        and a constant. The part is the digits' value times the factor, plus the constant.
    out: int64[count], which receives microseconds since 1970, less any zone's offset, or NO_TIME.
    """
    for cell in range(count):
        out[cell] = _read_time(text + int64(first[cell]), plans + _PLAN_COLUMNS * TIME_PARTS * int64(shapes[cell]))
