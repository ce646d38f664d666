"""Drawing a few stretches of a log, in the order in which its windows see them."""

import contextlib
import math
from typing import NamedTuple

import numpy as np

from ..errors import CircmedError, collecting_warnings
from ..formats.table.cells import join_columns
from ..samples import LoadedSamples
from ..samples.model import NO_TIME
from ..wind import Log
from .arcs import in_turns
from .series import Grouping

_STRETCHES = 3
_STRETCH_ROWS = 1024
_MAX_STRETCH_ROWS = 1 << 14
"""The rows at which a stretch is cut off, where very many of them share a time."""


class LogSample(NamedTuple):
    """Some rows of a log, sorted by any times."""

    rows: np.ndarray
    """Their indices in the table."""
    grouping: Grouping
    """Their angles and times, in the groups that the run keeps apart. Plain numbers have only missing angles."""
    is_grouped: bool
    """Whether the run keeps any groups apart. The sample may have rows of only one."""


def draw_sample(data: LoadedSamples, times: np.ndarray | None, axial: bool) -> LogSample:
    """Draw stretches of rows from the start, the middle and the end of a log.

    With `times`, each stretch is the rows within a span of time, wherever they lie in the file. `axial` says that the
    angles are orientations.
    """
    rows = _stretches_of_rows(data.layout.shape[0]) if times is None else _stretches_of_time(times)
    angles = in_turns(data.samples[rows], data.layout, axial)
    if angles is None:
        angles = np.full(len(rows), np.nan)
    labels = np.zeros(len(rows), np.intp) if data.groups is None else data.groups[rows]
    return LogSample(rows, Grouping(angles, None if times is None else times[rows], labels), data.groups is not None)


def find_repeating_times(log: Log, groups: np.ndarray | None) -> np.ndarray | None:
    """Return the times of a log whose run does not use them, but only if some seem to repeat within `groups`.

    Reading times is slow, so the text of a random few is compared first. Among 10 √n of n rows, times that all occur
    twice would meet about fifty times. Where the times cannot be read, a number for each distinct text stands in.
    """
    columns = log.find_times()
    if not columns:
        return None
    is_short = log.rows <= _STRETCH_ROWS
    rows = np.arange(log.rows) if is_short else _scattered_indices(log.rows, 10 * math.isqrt(log.rows))
    keys, _ = join_columns([log.table.cells(column, rows) for column in columns]).distinct()
    if groups is not None:
        keys = keys + groups[rows].astype(np.int64) * len(rows)
    if np.count_nonzero(np.diff(np.sort(keys)) == 0) < max(2, 0.03 * len(rows) ** 2 / log.rows):
        return None
    with contextlib.suppress(CircmedError), collecting_warnings():
        return log.times()
    return join_columns([log.table.cells(column) for column in columns]).distinct()[0].astype(np.int64)


def _scattered_indices(size: int, count: int) -> np.ndarray:
    """Return about `count` sorted indices below `size` that follow no pattern, and are the same in every run."""
    bits = np.arange(1, count + 1, dtype=np.uint64)
    for _ in range(2):  # A multiplicative hash, since importing numpy's generators takes longer than the check.
        bits *= np.uint64(0x9E3779B97F4A7C15)
        bits ^= bits >> np.uint64(32)
    indices = np.sort(bits % np.uint64(size)).astype(np.intp)
    return indices[np.diff(indices, prepend=-1) > 0]


def _stretches_of_rows(count: int) -> np.ndarray:
    """Return the indices of a few runs of consecutive rows, or of all the rows of a short log."""
    if count <= _STRETCHES * _STRETCH_ROWS:
        return np.arange(count)
    starts = np.linspace(0, count - _STRETCH_ROWS, _STRETCHES).astype(np.intp)
    return (starts[:, None] + np.arange(_STRETCH_ROWS)).ravel()


def _stretches_of_time(times: np.ndarray) -> np.ndarray:
    """Return the indices, sorted by time, of all the rows in a few spans of time, wherever in the file they lie."""
    if len(times) <= _STRETCHES * _STRETCH_ROWS:
        rows = np.flatnonzero(times != NO_TIME)
    else:
        rows = np.concatenate([np.arange(0), *(_rows_between(times, *span) for span in _choose_spans(times))])
    return rows[np.argsort(times[rows], kind="stable")]


def _choose_spans(times: np.ndarray) -> list[tuple[int, int]]:
    """Return the first and the last time of a few separate spans, each with about `_STRETCH_ROWS` rows."""
    marks = np.sort(times[_scattered_indices(len(times), 4 * _STRETCH_ROWS)])
    marks = marks[marks != NO_TIME]
    if not len(marks):
        return []
    marks = marks[np.append(True, marks[1:] != marks[:-1])]
    width = max(len(marks) * _STRETCH_ROWS // len(times), 3)
    if len(marks) <= _STRETCHES * (width + 1):
        return [(marks[0], marks[-1])]
    starts = np.linspace(0, len(marks) - width - 1, _STRETCHES).astype(np.intp)
    return [(marks[start], marks[start + width]) for start in starts]


def _rows_between(times: np.ndarray, first: int, last: int) -> np.ndarray:
    """Return the indices of the rows from the time `first` to `last`, or of the earliest ones if they are too many."""
    rows = np.flatnonzero((times >= first) & (times <= last))
    return rows[np.argsort(times[rows], kind="stable")[:_MAX_STRETCH_ROWS]]
