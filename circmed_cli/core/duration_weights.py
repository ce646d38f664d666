"""Logs that record only changes: each value holds until the next row, and weighs by that time.

A value that holds across the edge of a window or an interval is cut there into pieces, which are rows like any other.
Each piece then lies wholly inside or outside, and the usual weighted medians are exact.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .. import limits
from ..errors import CircmedError
from ..options import Options
from ..samples import LoadedSamples
from ..samples.model import NO_TIME
from .rows import bounds, in_order

Edges = Callable[[np.ndarray], np.ndarray]
"""From one group's times in order, the times at which to cut."""


def held_for_windows(options: Options, data: LoadedSamples) -> tuple[LoadedSamples, np.ndarray]:
    """The pieces, and where among them each row's first one is."""
    span = options.window
    if span is None:
        return _in_pieces(data, lambda times: times[:0])
    back, forward = (span - 1, 0) if options.trailing else (span // 2, span // 2)
    return _in_pieces(data, lambda times: np.concatenate((times - back, times + forward + 1)))


def rows_for_medians(options: Options, data: LoadedSamples) -> LoadedSamples:
    """The rows or pieces that lie within `last` of the newest, or all."""
    times, every = data.times, options.every
    if times is None:
        return data
    newest = int(times.max(initial=NO_TIME))
    start = None if options.last is None or newest == NO_TIME else newest - options.last + 1

    def edges(own: np.ndarray) -> np.ndarray:
        first = max(int(own[0]), start or int(own[0]))
        if every is not None and (own[-1] - first) // every > limits.SET_SAMPLES:
            raise CircmedError("With `by_duration`, `every` makes too many intervals of these times. Make it longer.")
        starts = np.arange(first // every + 1, own[-1] // every + 1) * every if every else own[:0]
        return np.append(starts, first)

    if options.by_duration:
        data = _in_pieces(data, edges)[0]
        assert data.times is not None
        times = data.times
    return data if start is None else _rows_of(data, np.flatnonzero(times >= start))


def _in_pieces(data: LoadedSamples, edges: Edges) -> tuple[LoadedSamples, np.ndarray]:
    """The last row of a group holds for an instant, so it counts only where nothing else does."""
    assert data.times is not None
    order, ends = in_order(len(data.times), data.times, data.groups)
    order = np.arange(len(data.times)) if order is None else order
    timeless = np.flatnonzero(data.times == NO_TIME)
    rows, starts, seconds = [timeless], [data.times[timeless]], [np.zeros(len(timeless))]
    places, count = np.empty(len(data.times), np.intp), len(timeless)
    places[timeless] = np.arange(count)
    for own in (order[first:end] for first, end in bounds(ends) if end > first):
        times = data.times[own]
        cuts = np.setdiff1d(edges(times), times)
        cuts = cuts[(cuts > times[0]) & (cuts < times[-1])]
        following = times.searchsorted(cuts)
        rows.append(np.insert(own, following, own[following - 1]))
        starts.append(np.insert(times, following, cuts))
        seconds.append(np.diff(starts[-1], append=times[-1] + 1) / 1e6)
        places[own] = count + np.arange(len(own)) + cuts.searchsorted(times)
        count += len(rows[-1])
    pieces, durations = _rows_of(data, np.concatenate(rows)), np.concatenate(seconds)
    weights = durations if pieces.samples.weights is None else durations * pieces.samples.weights
    samples, layout = replace(pieces.samples, weights=weights), replace(pieces.layout, weighted=True)
    return replace(pieces, samples=samples, layout=layout, times=np.concatenate(starts)), places


def _rows_of(data: LoadedSamples, rows: np.ndarray) -> LoadedSamples:
    times, groups = (None if column is None else column[rows] for column in (data.times, data.groups))
    layout = replace(data.layout, shape=(len(rows),))
    return replace(data, samples=data.samples[rows], layout=layout, times=times, groups=groups)
