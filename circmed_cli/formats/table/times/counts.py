"""Read times that are counts from an origin: 1970, a date in their unit, a spreadsheet's day 0, or the log's start."""

import numpy as np

from ....conventions.time_units import TimeUnit, microseconds_in, parse_time_unit
from ....kernels.text.records import NO_TIME
from ....options.units import MINUTE, SECOND

_ELAPSED_UNITS = (SECOND // 1000, SECOND, MINUTE)
"""The units that the heading of a column of elapsed time may name, as in `time (ms)`. The first that it names wins."""

_SPREADSHEET_DAY_OF_1970 = 25569


def dated_unit(heading: str) -> TimeUnit | None:
    """Return the unit that a heading such as `hours since 2024-01-01` states, if it counts from a date."""
    unit = parse_time_unit(heading)
    return unit if unit and unit.origin is not None else None


def times_from_dated_counts(numbers: np.ndarray, unit: TimeUnit) -> np.ndarray:
    """Convert counts in a `dated_unit` into times. Those in minutes or longer units are rounded to the second."""
    assert unit.origin is not None
    if unit.microseconds > SECOND:
        elapsed = to_microseconds(np.rint(numbers * (unit.microseconds / SECOND)), SECOND)
    else:
        elapsed = to_microseconds(numbers, unit.microseconds)
    return np.where(elapsed == NO_TIME, NO_TIME, elapsed + unit.origin)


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
    named_units = {SECOND if word == "elapsed" else microseconds_in(word) for word in heading.split()}
    for unit_length in _ELAPSED_UNITS:
        if unit_length in named_units:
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
