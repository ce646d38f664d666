"""Ordering the rows of a log by group and time, and finding each row's time window or interval.

Times and spans of time are in microseconds. A run of rows is given by its end: the index after its last row.
"""

from collections.abc import Iterator
from typing import Literal

import numpy as np

from ..engine.window import Spans
from ..options.units import Interval, Months
from ..samples.model import NO_TIME

_SEARCH_ROWS = 1 << 13
"""The rows that are looked up at a time. Searching only the rows near them keeps the time linear."""


def sort_rows(count: int, times: np.ndarray | None, groups: np.ndarray | None) -> tuple[np.ndarray | None, np.ndarray]:
    """Sort `count` rows by group and then by time, leaving out those without a time. The sort is stable.

    Returns the indices of the rows, or None if they are in order already, and the end of each group among them.
    """
    order = None
    if times is not None and count and (times[0] == NO_TIME or (times[1:] < times[:-1]).any()):
        timeless_count = np.count_nonzero(times == NO_TIME)
        order = np.argsort(times, kind="stable")[timeless_count:]
    if groups is None:
        return order, np.array([count if order is None else len(order)])
    labels = groups if order is None else groups[order]
    by_group = np.argsort(labels, kind="stable")
    labels = labels[by_group]
    ends = np.append(np.flatnonzero(labels[1:] != labels[:-1]) + 1, len(labels))
    return (by_group if order is None else order[by_group]), ends


def sort_into_intervals(
    count: int, times: np.ndarray | None, groups: np.ndarray | None, every: Interval | None
) -> tuple[np.ndarray, np.ndarray]:
    """Sort `count` rows by group and by interval of time, and return their indices and the end of each interval.

    Without `every`, each group is one interval.
    """
    interval_of_row = None
    if times is not None and every is not None:
        interval_of_row = np.where(times == NO_TIME, NO_TIME, interval_numbers(times, every))
    order, ends = sort_rows(count, interval_of_row, groups)
    if order is None:
        order = np.arange(count)
    if interval_of_row is not None:
        ends = np.union1d(ends, np.flatnonzero(np.diff(interval_of_row[order])) + 1)
    return order, ends[ends > 0]


def interval_numbers(times: np.ndarray, every: Interval) -> np.ndarray:
    """Return the number of the interval in which each time lies.

    Interval 0 starts with 1970. So one starts at each midnight if they divide a day, and each January if a year.
    """
    if isinstance(every, Months):
        return times.view("datetime64[us]").astype("datetime64[M]").view(np.int64) // every.number
    return times // every


def interval_starts(numbers: np.ndarray, every: Interval) -> np.ndarray:
    """Return the time at which each of the intervals with these numbers starts."""
    if isinstance(every, Months):
        return (numbers * every.number).view("datetime64[M]").astype("datetime64[us]").view(np.int64)
    return numbers * every


def starts_of(ends: np.ndarray) -> np.ndarray:
    """Return the index at which each of some consecutive runs starts, given the index after each."""
    return np.concatenate((np.zeros(1, np.int64), ends))[:-1]


def run_bounds(ends: np.ndarray) -> Iterator[tuple[int, int]]:
    """Return the (start, stop) of each of some consecutive runs, given the index after each."""
    return zip([0, *ends[:-1].tolist()], ends.tolist(), strict=True)


def window_reach(span: int, trailing: bool) -> tuple[int, int]:
    """Return how far a time window of this span reaches back and forward from its row. Both limits are included.

    A centred window includes both its ends, and a trailing one is (t - span, t].
    """
    return (span - 1, 0) if trailing else (span // 2, span // 2)


def time_spans(times: np.ndarray, group_ends: np.ndarray, span: int, trailing: bool) -> Spans:
    """Return the range of rows in each row's time window. `times` must be sorted within each group."""
    back, forward = window_reach(span, trailing)
    starts = np.empty(len(times), np.int64)
    stops = np.empty(len(times), np.int64)
    for first, end in run_bounds(group_ends):
        group_times = times[first:end]
        for chunk_start in range(first, end, _SEARCH_ROWS):
            chunk = slice(chunk_start, min(chunk_start + _SEARCH_ROWS, end))
            starts[chunk] = first + _search_nearby(group_times, times[chunk] - back, "left")
            stops[chunk] = first + _search_nearby(group_times, times[chunk] + forward, "right")
    return Spans(starts, stops)


def _search_nearby(times: np.ndarray, targets: np.ndarray, side: Literal["left", "right"]) -> np.ndarray:
    """Return `times.searchsorted(targets, side)` for sorted targets, searching only between the first and the last."""
    low, high = times.searchsorted(targets[[0, -1]], side)
    return low + times[low:high].searchsorted(targets, side)
