"""The units that may be typed in an option. `conventions` recognises these, and more, in files."""

import math
from typing import NamedTuple

TURNS = {"rad": 2 * math.pi, "deg": 360.0, "turn": 1.0, "mrad": 2000 * math.pi}
"""One full turn in each unit of angle that an option may name."""
UNIT_METAVAR = "|".join(TURNS)
"""Those units as the help lists them."""
UNITS_IN_WORDS = " or ".join(", ".join(TURNS).rsplit(", ", 1))
"""Those units as a message lists them."""

SECOND = 1_000_000
"""A second in microseconds, which are the unit of every time and span of time."""
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
DAY = 24 * HOUR

MICROSECONDS: dict[str, float] = {
    **dict.fromkeys(("ns", "nsec", "nsecs", "nanos", "nanosecond", "nanoseconds"), 1e-3),
    **dict.fromkeys(("us", "µs", "μs", "usec", "usecs", "micros", "microsecond", "microseconds"), 1),
    **dict.fromkeys(("ms", "msec", "msecs", "millis", "millisecond", "milliseconds"), 1000),
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), SECOND),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), MINUTE),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), HOUR),
    **dict.fromkeys(("d", "day", "days"), DAY),
    **dict.fromkeys(("w", "week", "weeks"), 7 * DAY),
}
"""The length of each unit of time, by every spelling of it. Months and years have no one length."""

MONTHS = {
    **dict.fromkeys(("mo", "month", "months"), 1),
    **dict.fromkeys(("y", "yr", "yrs", "year", "years"), 12),
}
"""The number of months in each unit of the calendar, by every spelling of it."""


class Months(NamedTuple):
    """A length of time in calendar months."""

    number: int


Interval = int | Months
"""The length of the intervals into which time is divided: microseconds, or calendar months."""
