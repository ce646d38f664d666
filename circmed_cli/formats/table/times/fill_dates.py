"""Rows that have a clock but no date."""

import numpy as np

from ....errors import warn
from ....kernels.text.records import NO_TIME
from ..base import Table
from .parts import DAY


def with_dates_carried(values: np.ndarray, dated: np.ndarray) -> np.ndarray:
    """A clock alone takes the last date above it, and starts a new day where it leaps back against its way."""
    known = values != NO_TIME
    times, dated = values[known], dated[known]
    clocks = times % DAY if dated.any() else times
    steps = np.diff(clocks, prepend=clocks[:1])
    way = -1 if np.sign((steps + DAY // 2) % DAY - DAY // 2).sum() < 0 else 1
    running = clocks + way * DAY * np.cumsum(way * steps < -DAY // 2)
    if dated.any():
        above = np.maximum.accumulate(np.where(dated, np.arange(len(times)), dated.argmax()))
        running += (times - running)[above]
    values[known] = running
    return values


def warn_if_dates_do_not_carry(table: Table, values: np.ndarray) -> None:
    rows = np.flatnonzero(values != NO_TIME)
    steps = np.diff(values[rows])
    if (steps > 0).any() and (steps < 0).any():
        against = steps < 0 if steps.sum() > 0 else steps > 0
        warn(
            f"{table.name}: some rows have a clock but no date, and took the last date above them. The times then "
            f"turn back on {table.place(rows[against.argmax() + 1])}, so some of those dates may be wrong."
        )
