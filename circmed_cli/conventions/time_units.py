"""Recognise units of time, alone or with the origin that the CF conventions give them.

microseconds_in("hrs")                                   # 3600000000
parse_time_unit("hours since 2024-01-01 00:00 +01:00")   # A TimeUnit with a length and an origin.
parse_time_unit("Time (milliseconds since 2024-01-01)")  # The same from a column's heading.
"""

import re
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from ..options.units import HOUR, MICROSECONDS, MINUTE, SECOND

_UNIT_SINCE = re.compile(r"(?i)(?<![^\W\d_])(?P<unit>[^\W\d_]+)[ _]+since[ _]+")
_ORIGIN = re.compile(
    r"(?i)(\d{4})-(\d\d?)-(\d\d?)(?:[ T_](\d\d?):(\d\d?)(?::(\d\d?)(?P<fraction>\.\d*)?)?)?"
    r" ?(?P<zone>Z|UTC|GMT|(?P<hours>[+-]\d\d?):?(?P<minutes>\d\d)?)?"
)


class TimeUnit(NamedTuple):
    """The unit of times that are counted from an origin."""

    microseconds: float
    """The length of one count."""
    origin: int | None
    """The time of count 0 in microseconds since 1970 UTC, or None if it is no date of the Gregorian calendar."""
    has_zone: bool
    """Whether the origin named a time zone."""


def microseconds_in(unit: str) -> float | None:
    """Return the length of a unit of time such as "hours" or "ms", or None if it is none that has a fixed length."""
    return MICROSECONDS.get(unit.strip().lower())


def parse_time_unit(text: str) -> TimeUnit | None:
    """Find a unit of the form "hours since 2024-01-01" anywhere in a text. Return None if there is none."""
    unit = _UNIT_SINCE.search(text)
    length = microseconds_in(unit["unit"]) if unit else None
    if unit is None or length is None:
        return None
    origin = _ORIGIN.match(text, unit.end())
    if origin is None:
        return TimeUnit(length, None, has_zone=False)
    return TimeUnit(length, _microseconds_since_1970(origin), has_zone=bool(origin["zone"]))


def _microseconds_since_1970(origin: re.Match[str]) -> int | None:
    """Convert the date, clock and zone that `_ORIGIN` matched to a time, or return None if there is no such date."""
    year, month, day, hour, minute, second = (int(part or 0) for part in origin.groups()[:6])
    try:
        elapsed = datetime(year, month, day, hour, minute, second, tzinfo=UTC) - datetime(1970, 1, 1, tzinfo=UTC)
    except ValueError:
        return None
    zone_hours = origin["hours"] or "+0"
    zone_minutes = zone_hours[0] + (origin["minutes"] or "0")  # They share the sign.
    zone_offset = int(zone_hours) * HOUR + int(zone_minutes) * MINUTE
    fraction = round(float(f"0{origin['fraction'] or ''}") * SECOND)
    return elapsed // timedelta(microseconds=1) + fraction - zone_offset
