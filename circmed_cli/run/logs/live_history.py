"""Which rows of a stream must be kept, so that later ones are read and filtered as in the whole file."""

from typing import NamedTuple

import numpy as np

from ...core.rows import bounds, in_order
from ...core.windows import DEFAULT_SIZE
from ...samples.model import NO_TIME
from .log_input import LogInput

FIRST_ROWS = 256
"""Kept for good, as the evidence for guesses about whole columns."""


class History(NamedTuple):
    """How the kept rows were read. They come first in the next log."""

    beyond_reach: np.ndarray
    """Those that are only evidence, and that no window will hold again."""
    turns: list[float | None]
    missing: np.ndarray

    @classmethod
    def of_all(cls, log: LogInput) -> "History":
        return cls(np.zeros(log.table.rows, bool), _turns(log), _missing(log))

    @classmethod
    def of_needed(cls, log: LogInput) -> tuple["History", np.ndarray]:
        """Also gives the rows to keep."""
        reached = _within_reach(log)
        keep = reached.copy()
        keep[:FIRST_ROWS] = True
        for series in log.series:  # One 360 shows that 0 is a calm, and one -170 that angles have signs.
            values = series.data.samples.values.reshape(len(keep), -1)[:, 0]
            if not np.isnan(values).all():
                keep[[np.nanargmin(values), np.nanargmax(values)]] = True
        if (
            log.times is not None
            and (dated := log.table.dated_rows(log.time_columns, log.options.time_format)) is not None
        ):
            keep[np.maximum.accumulate(np.where(dated, np.arange(len(keep)), 0))[keep]] = True
        return cls(~reached[keep], _turns(log), _missing(log)[keep]), np.flatnonzero(keep)

    @property
    def rows(self) -> int:
        return len(self.missing)

    def apply(self, log: LogInput) -> list[str]:
        """Take the mere evidence out of time, and say where the new rows contradict what has been written."""
        doubts, old, times = [], self.rows, log.times
        if old > log.table.rows:
            return []
        if old > 1 and (self.turns != _turns(log) or (self.missing != _missing(log)[:old]).any()):
            doubts.append(
                f"{log.table.name}: later rows show another unit, range or meaning of 0 than the first ones did, "
                "which are already written. To settle these from the start, pass `unit`, `nodata` or `speed`."
            )
        if times is not None:
            times[:old][self.beyond_reach] = NO_TIME  # A clock without a date would bring them round again.
            if _comes_late(log, times, old):
                doubts.append(
                    f"{log.table.name} has a row that is no later than one already written. "
                    "On the whole file, that one's window would have held it too."
                )
        return doubts


def _turns(log: LogInput) -> list[float | None]:
    return [series.data.layout.turn for series in log.series]


def _missing(log: LogInput) -> np.ndarray:
    columns = (series.data.samples.values.reshape(log.table.rows, -1) for series in log.series)
    return np.logical_or.reduce([np.isnan(values).any(axis=1) for values in columns])


def _within_reach(log: LogInput) -> np.ndarray:
    options, times = log.options, log.times
    order, ends = in_order(log.table.rows, times, log.groups)
    order = np.arange(log.table.rows) if order is None else order
    size = options.size[0] if isinstance(options.size, tuple) else options.size
    count = (size if isinstance(size, int) else DEFAULT_SIZE) * options.iterations
    reached = np.zeros(log.table.rows, bool)
    for rows in (order[first:end] for first, end in bounds(ends) if end > first):
        if times is not None and options.window is not None:
            # From the earlier of the last two to arrive, since one time may be a glitch in the far future.
            start = times[np.sort(rows)[-2:]].min() - options.window * options.iterations
            reached[rows[max(times[rows].searchsorted(start) - 1, 0) :]] = True  # The row before may still hold.
        else:
            reached[rows[-count:]] = True
    return reached


def _comes_late(log: LogInput, times: np.ndarray, old: int) -> bool:
    groups = np.zeros(len(times), int) if log.groups is None else log.groups
    newest = np.full(groups.max() + 1, NO_TIME)
    np.maximum.at(newest, groups[:old], times[:old])
    new, before = times[old:], newest[groups[old:]]
    return bool(((new != NO_TIME) & (new <= before if log.options.window else new < before)).any())
