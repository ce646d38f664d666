"""Times that are counts: since 1970, a date in their unit, a spreadsheet's day zero, or the start of the log."""

import re
from datetime import UTC, datetime, timedelta

import numpy as np

from ....kernels.text.records import NO_TIME
from ..lexicon import matches
from .parts import DAY, HOUR, MINUTE, SECOND

SINCE = re.compile(
    r"(?i)(?<![a-z])(?P<unit>[dhms])(?:ay|our|inute|econd)s?[ _]since[ _](\d{4})-(\d\d?)-(\d\d?)"
    r"(?:[ T_](\d\d?):(\d\d?)(?::(\d\d?)(?:\.0*)?)?)? ?(?P<zone>Z|UTC|(?P<hours>[+-]\d\d?):?(?P<minutes>\d\d)?)?"
)
"""A unit as the CF conventions write it."""

_SPREADSHEET_DAY_OF_1970 = 25569


def counted_since(numbers: np.ndarray, unit: re.Match[str]) -> tuple[np.ndarray, bool]:
    """The times, and whether they are in UTC."""
    year, month, day, hour, minute, second = (int(part or 0) for part in unit.groups()[1:7])
    try:
        origin = datetime(year, month, day, hour, minute, second, tzinfo=UTC) - datetime(1970, 1, 1, tzinfo=UTC)
    except ValueError:
        return np.full(len(numbers), NO_TIME), False
    hours = unit["hours"] or "+0"
    zone = int(hours) * HOUR + int(hours[0] + (unit["minutes"] or "0")) * MINUTE
    size = {"d": DAY, "h": HOUR, "m": MINUTE, "s": SECOND}[unit["unit"].lower()]
    since = scaled(numbers, size) if size == SECOND else scaled(np.rint(numbers * (size // SECOND)), SECOND)
    return np.where(since == NO_TIME, NO_TIME, since + origin // timedelta(microseconds=1) - zone), bool(unit["zone"])


def counted(numbers: np.ndarray, label: str) -> tuple[np.ndarray, bool]:
    """The times, and whether they are in UTC."""
    known = numbers[np.isfinite(numbers)]
    typical = float(np.median(known[:: len(known) // 99 + 1])) if len(known) else 0.0
    for per_second in (1, 10**3, 10**6, 10**9):
        if 1e8 <= typical / per_second < 1e10:
            return scaled(numbers, SECOND / per_second), True
    for unit, size in (
        ("ms|millis|milliseconds", 1000),
        ("s|secs?|seconds|elapsed", SECOND),
        ("min|minutes", 60 * SECOND),
    ):
        if matches(rf"\b({unit})\b", label):
            return scaled(numbers, size), False
    if 20_000 < typical < 80_000:
        seconds = (numbers - _SPREADSHEET_DAY_OF_1970) * 86400
        whole = np.rint(seconds)
        # Five decimals of a day are good to half a second, so only a faster log has fractions that count.
        fast = ((np.diff(whole) == 0) & (np.diff(seconds) != 0)).any()
        return scaled(np.round(seconds, 3) if fast else whole, SECOND), False
    return np.full(len(numbers), NO_TIME), False


def scaled(numbers: np.ndarray, microseconds: float) -> np.ndarray:
    known = np.abs(numbers) < 2.0**58 / microseconds
    return np.where(known, np.rint(np.where(known, numbers, 0) * microseconds).astype(np.int64), NO_TIME)
