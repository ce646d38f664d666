"""Read times that are counts from an origin: 1970, a date in their unit, a spreadsheet's day 0, or the log's start."""

import re
from datetime import UTC, datetime, timedelta

import numpy as np

from ....kernels.text.records import NO_TIME
from ..lexicon import matches
from .parts import DAY, HOUR, MINUTE, SECOND

CF_TIME_UNIT = re.compile(
    r"(?i)(?<![a-z])(?P<unit>[dhms])(?:ay|our|inute|econd)s?[ _]since[ _](\d{4})-(\d\d?)-(\d\d?)"
    r"(?:[ T_](\d\d?):(\d\d?)(?::(\d\d?)(?:\.0*)?)?)? ?(?P<zone>Z|UTC|(?P<hours>[+-]\d\d?):?(?P<minutes>\d\d)?)?"
)
"""A unit of time as the CF conventions write it, such as `hours since 2024-01-01 00:00:00 +01:00`."""

_MICROSECONDS_BY_INITIAL = {"d": DAY, "h": HOUR, "m": MINUTE, "s": SECOND}
_ELAPSED_UNITS = {
    r"\b(ms|millis|milliseconds)\b": SECOND // 1000,
    r"\b(s|secs?|seconds|elapsed)\b": SECOND,
    r"\b(min|minutes)\b": MINUTE,
}
"""The microseconds in each unit that the heading of a column of elapsed time may name, as in `time (ms)`."""

_SPREADSHEET_DAY_OF_1970 = 25569


def times_from_cf_counts(numbers: np.ndarray, unit: re.Match[str]) -> tuple[np.ndarray, bool]:
    """Convert counts in a unit that `CF_TIME_UNIT` matched into times. Also return whether the unit gave a zone."""
    year, month, day, hour, minute, second = (int(part or 0) for part in unit.groups()[1:7])
    try:
        origin = datetime(year, month, day, hour, minute, second, tzinfo=UTC) - datetime(1970, 1, 1, tzinfo=UTC)
    except ValueError:
        return np.full(len(numbers), NO_TIME), False
    zone_hours = unit["hours"] or "+0"
    zone_minutes = zone_hours[0] + (unit["minutes"] or "0")  # They share the sign.
    zone_offset = int(zone_hours) * HOUR + int(zone_minutes) * MINUTE
    unit_length = _MICROSECONDS_BY_INITIAL[unit["unit"].lower()]
    seconds = numbers if unit_length == SECOND else np.rint(numbers * (unit_length // SECOND))
    elapsed = to_microseconds(seconds, SECOND)
    times = np.where(elapsed == NO_TIME, NO_TIME, elapsed + origin // timedelta(microseconds=1) - zone_offset)
    return times, bool(unit["zone"])


def times_from_counts(numbers: np.ndarray, heading: str) -> tuple[np.ndarray, bool]:
    """Convert counts whose origin is not stated into times. Also return whether the times are known to be UTC.

    By their size they may be Unix time, in seconds or anything down to nanoseconds. Or else they are elapsed time in a
    unit that the column's normalised `heading` names, or else a spreadsheet's days, or else no times at all.
    """
    finite = numbers[np.isfinite(numbers)]
    typical = float(np.median(finite[:: len(finite) // 99 + 1])) if len(finite) else 0.0
    for counts_per_second in (1, 10**3, 10**6, 10**9):
        if 1e8 <= typical / counts_per_second < 1e10:  # From 1973 to 2286.
            return to_microseconds(numbers, SECOND / counts_per_second), True
    for unit, unit_length in _ELAPSED_UNITS.items():
        if matches(unit, heading):
            return to_microseconds(numbers, unit_length), False
    if 20_000 < typical < 80_000:  # From 1954 to 2119.
        return _times_from_spreadsheet_days(numbers), False
    return np.full(len(numbers), NO_TIME), False


def to_microseconds(numbers: np.ndarray, unit_length: float) -> np.ndarray:
    """Convert counts of a unit that is `unit_length` microseconds long to int64. NaN and huge counts give NO_TIME."""
    in_range = np.abs(numbers) < 2.0**58 / unit_length
    microseconds = np.rint(np.where(in_range, numbers, 0) * unit_length).astype(np.int64)
    return np.where(in_range, microseconds, NO_TIME)


def _times_from_spreadsheet_days(days: np.ndarray) -> np.ndarray:
    seconds = (days - _SPREADSHEET_DAY_OF_1970) * 86400
    rounded = np.rint(seconds)
    # Five decimals of a day are good to half a second, so only a faster log has fractions that count.
    is_fast_log = ((np.diff(rounded) == 0) & (np.diff(seconds) != 0)).any()
    return to_microseconds(np.round(seconds, 3) if is_fast_log else rounded, SECOND)
