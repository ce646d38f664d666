"""Give a date to the rows that have only a clock."""

import numpy as np

from ....errors import warn
from ....kernels.text.records import NO_TIME
from ....options.units import DAY
from ..base import Table


def fill_dates(times: np.ndarray, has_date: np.ndarray) -> np.ndarray:
    """Give each row for which `has_date` is false the last date above it. Change `times` in place, and return it.

    A new day starts wherever the clock leaps by more than half a day against the direction of the log. Rows above the
    first date count back from it, and if no row has a date the days count from 1970.
    """
    has_time = times != NO_TIME
    known = times[has_time]
    has_date = has_date[has_time]
    clocks = known % DAY if has_date.any() else known
    steps = np.diff(clocks, prepend=clocks[:1])
    shortest_steps = (steps + DAY // 2) % DAY - DAY // 2
    direction = -1 if np.sign(shortest_steps).sum() < 0 else 1  # Some logs have their newest row first.
    midnights_passed = np.cumsum(direction * steps < -DAY // 2)
    filled = clocks + direction * DAY * midnights_passed
    if has_date.any():
        last_dated_row = np.maximum.accumulate(np.where(has_date, np.arange(len(known)), has_date.argmax()))
        filled += (known - filled)[last_dated_row]
    times[has_time] = filled
    return times


def warn_if_filled_dates_turn_back(table: Table, times: np.ndarray) -> None:
    """Warn if times whose dates were filled in both rise and fall, which suggests that a row took a wrong date."""
    rows = np.flatnonzero(times != NO_TIME)
    steps = np.diff(times[rows])
    if (steps > 0).any() and (steps < 0).any():
        turns_back = steps < 0 if steps.sum() > 0 else steps > 0
        warn(
            f"{table.name}: some rows have a clock but no date, and took the last date above them. The times then "
            f"turn back on {table.describe_row(rows[turns_back.argmax() + 1])}, so some of those dates may be wrong."
        )
