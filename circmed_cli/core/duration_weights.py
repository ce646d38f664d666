"""`by_duration`, for logs that record only changes: each value lasts until the next row, and is weighted by that time.

A value that lasts across the edge of a window or an interval is cut there into pieces, which are rows like any other.
Each piece then lies entirely inside or outside, and the usual weighted medians are exact.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .. import limits
from ..errors import CircmedError
from ..options import Options
from ..options.units import SECOND, Interval
from ..samples import LoadedSamples
from ..samples.model import NO_TIME
from .rows import interval_numbers, interval_starts, run_bounds, sort_rows, window_reach

_CutTimes = Callable[[np.ndarray], np.ndarray]
"""A function from the sorted times of one group to the times at which its rows are to be cut."""


def pieces_for_windows(options: Options, data: LoadedSamples) -> tuple[LoadedSamples, np.ndarray]:
    """Cut a log's rows at the edges of every time window, and weight the pieces by their durations.

    Returns the pieces, and the index among them of each row's first piece.
    """
    if options.window is None:
        return _cut_into_pieces(data, lambda times: times[:0])
    back, forward = window_reach(options.window, options.trailing)
    return _cut_into_pieces(data, lambda times: np.concatenate((times - back, times + forward + 1)))


def rows_for_medians(options: Options, data: LoadedSamples) -> LoadedSamples:
    """Return the rows of a log that its medians are taken over: those within `last` of the newest, or else all.

    With `by_duration`, the rows are first cut at the edges of the intervals and weighted by their durations.
    """
    if data.times is None:
        return data
    newest = int(data.times.max(initial=NO_TIME))
    start = None if options.last is None or newest == NO_TIME else newest - options.last + 1
    if options.by_duration:
        data, _ = _cut_into_pieces(data, lambda times: _interval_edges(times, start, options.every))
    if start is None:
        return data
    assert data.times is not None
    return _select_rows(data, np.flatnonzero(data.times >= start))


def _interval_edges(times: np.ndarray, start: int | None, every: Interval | None) -> np.ndarray:
    """Return where to cut a group's sorted `times`: at the later of its first and `start`, and each interval after."""
    first = int(times[0])
    if start is not None:
        first = max(first, start)
    if every is None:
        return np.array([first], np.int64)
    first_number, last_number = interval_numbers(np.array([first, times[-1]], np.int64), every)
    if last_number - first_number > limits.SET_SAMPLES:
        raise CircmedError("With `by_duration`, `every` makes too many intervals of these times. Make it longer.")
    return np.append(interval_starts(np.arange(first_number + 1, last_number + 1), every), first)


def _cut_into_pieces(data: LoadedSamples, cut_times: _CutTimes) -> tuple[LoadedSamples, np.ndarray]:
    """Cut rows into pieces weighted by their seconds, and return those with the index of each row's first piece.

    Rows without a time come first, and weigh nothing. The last row of a group lasts for one microsecond, so it counts
    only where nothing else does.
    """
    assert data.times is not None
    row_count = len(data.times)
    order, group_ends = sort_rows(row_count, data.times, data.groups)
    if order is None:
        order = np.arange(row_count)

    # These three lists gain an array for each group, with an entry for each piece.
    timeless = np.flatnonzero(data.times == NO_TIME)
    source_rows = [timeless]
    start_times = [data.times[timeless]]
    seconds = [np.zeros(len(timeless))]
    piece_count = len(timeless)
    first_piece = np.empty(row_count, np.intp)
    first_piece[timeless] = np.arange(piece_count)
    for start, end in run_bounds(group_ends):
        if end == start:
            continue
        rows = order[start:end]
        times = data.times[rows]
        cuts = np.setdiff1d(cut_times(times), times)
        cuts = cuts[(cuts > times[0]) & (cuts < times[-1])]
        following = times.searchsorted(cuts)
        source_rows.append(np.insert(rows, following, rows[following - 1]))
        start_times.append(np.insert(times, following, cuts))
        seconds.append(np.diff(start_times[-1], append=times[-1] + 1) / SECOND)
        first_piece[rows] = piece_count + np.arange(len(rows)) + cuts.searchsorted(times)
        piece_count += len(rows) + len(cuts)

    pieces = _select_rows(data, np.concatenate(source_rows))
    weights = np.concatenate(seconds)
    if pieces.samples.weights is not None:
        weights = weights * pieces.samples.weights
    samples = replace(pieces.samples, weights=weights)
    layout = replace(pieces.layout, weighted=True)
    return replace(pieces, samples=samples, layout=layout, times=np.concatenate(start_times)), first_piece


def _select_rows(data: LoadedSamples, rows: np.ndarray) -> LoadedSamples:
    """Return the log's rows with these indices, together with their times and groups."""
    return replace(
        data,
        samples=data.samples[rows],
        layout=replace(data.layout, shape=(len(rows),)),
        times=None if data.times is None else data.times[rows],
        groups=None if data.groups is None else data.groups[rows],
    )
