"""Finding the column that tells apart the series of a log, by trying each one on a sample."""

import itertools
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from ..errors import CircmedError, collecting_warnings
from ..formats.table.base import MAX_COLUMNS_EXAMINED
from ..formats.table.lexicon import CellType
from ..formats.table.times.checks import median_step
from ..options.units import DAY
from ..wind import Log
from .arcs import LEAST_LEAP, mean_arc
from .log_sample import LogSample
from .series import Grouping, find_stride

_MAX_COLUMNS_PAIRED = 6
_SCREENING_ROWS = 256


class _Candidate(NamedTuple):
    """A column that may label the series of a log."""

    column: int
    labels: np.ndarray
    """The number of its text in each row of the sample."""
    grouping: Grouping
    """The sample's rows, with the run's own groups divided by those labels."""
    is_numeric: bool


def describe_mixed_series(log: Log, sample: LogSample, used: Collection[int]) -> str | None:
    """Return a warning if the rows of a log mix several series, such as stations, that the run treats as one.

    The signs are times that repeat, and angles that leap between interleaved rows. If a column tells the series apart,
    the warning gives the `group_by` or `where` to pass. Return None if there is no sign of mixing. `used` are the
    columns of the values, speeds and times, which are not tried as labels.
    """
    grouping = sample.grouping
    may_be_mixed = grouping.repeats >= 2 or mean_arc(grouping.steps) >= LEAST_LEAP / 3
    candidates = _find_candidates(log, sample, used) if may_be_mixed else []
    mending = [candidate for candidate in candidates if grouping.is_mended_by(candidate.grouping, candidate.is_numeric)]
    best = min(mending, key=lambda candidate: _rank(log, candidate), default=None)
    if (best is None or best.grouping.has_many_repeats) and (advice := _advise_two_columns(log, sample, candidates)):
        return advice
    if best is not None:
        return _advise_column(log, sample, best)
    return _advise_named_station(log, sample) or _describe_without_column(log, grouping)


def describe_coarse_times(log: Log, grouping: Grouping, span: int) -> str | None:
    """Return a warning if four or more rows have each time on average, as when a column of minutes was missed.

    `span` is the length of the run's window or interval in microseconds. There is no warning if that is at least ten
    steps of the clock, since a fast logger may write only the second or the minute.
    """
    assert grouping.times is not None
    step = median_step(grouping.times)
    if grouping.rows_per_time < 4 or (step is not None and 10 * step <= span):
        return None
    return (
        f"{_describe_sharing(log, grouping)}. "
        "If a column with the hour or the minute was missed, name all parts with `time`."
    )


def _find_candidates(log: Log, sample: LogSample, used: Collection[int]) -> list[_Candidate]:
    """Return the columns that divide the sample's groups further, into groups of two rows or more on average."""
    table = log.table
    candidates = []
    for column in range(min(table.width, MAX_COLUMNS_EXAMINED)):
        if column in used or not _may_hold_labels(log, sample, column):
            continue
        labels, texts = table.cells(column, sample.rows).distinct()
        if 1 < len(texts) <= len(labels) // 2:
            is_numeric = table.lexicon.commonest_type(texts.sample(3).strings()) != CellType.WORD
            candidates.append(_Candidate(column, labels, sample.grouping.divided_by(labels), is_numeric))
    return candidates


def _may_hold_labels(log: Log, sample: LogSample, column: int) -> bool:
    """Return whether a column is worth trying as labels of series, judged by a few rows from the sample's middle.

    Its cells must recur, and change at over a quarter of the rows. Any column passes if times repeat or the sample is
    short.
    """
    if sample.grouping.repeats >= 2 or len(sample.rows) <= 2 * _SCREENING_ROWS:
        return True
    middle = (len(sample.rows) - _SCREENING_ROWS) // 2
    labels, texts = log.table.cells(column, sample.rows[middle : middle + _SCREENING_ROWS]).distinct()
    return len(texts) < 0.9 * len(labels) and float(np.mean(np.diff(labels) != 0)) > 0.25


def _rank(log: Log, candidate: _Candidate) -> tuple[int, bool, int, bool]:
    """Return a sort key that is least for the best of several columns that keep the series apart.

    The best leaves the fewest repeated times. Ties go to the column named as stations, then to fewer groups, and then
    to words over numbers.
    """
    grouping = candidate.grouping
    return grouping.repeats, candidate.column != log.find_stations(), grouping.group_count, candidate.is_numeric


def _advise_column(log: Log, sample: LogSample, best: _Candidate) -> str:
    """Word the warning for a column that keeps the series apart, either alone or within the run's own groups."""
    if not sample.is_grouped:
        return _advise_grouping(log, best.column)
    argument = log.table.column_argument(best.column)
    alone = best.grouping.with_labels(best.labels)
    problem = f"{log.name} still has several series within a group, which were taken as one."
    if alone.repeats <= best.grouping.repeats and not alone.leaps_end_with(best.grouping):
        return f"{problem} To keep them apart pass `group_by={argument}` instead."
    return f"{problem} Choose one of them with `where`, as in `where={_condition(log, best.column, sample.rows)}`."


def _advise_grouping(log: Log, column: int) -> str:
    """Word the warning for a log without groups, whose stations this column tells apart."""
    condition = _condition(log, column, np.arange(min(log.rows, _SCREENING_ROWS)))
    return (
        f"{log.name} seems to hold several stations, which were taken as one. To keep them apart pass "
        f"`group_by={log.table.column_argument(column)}`, or choose one as in `where={condition}`."
    )


def _advise_two_columns(log: Log, sample: LogSample, candidates: list[_Candidate]) -> str | None:
    """Word the warning for series that only two columns together tell apart, as a station and a height may."""
    grouping = sample.grouping
    if sample.is_grouped or not grouping.has_many_repeats:
        return None
    helpful = [
        candidate
        for candidate in candidates
        if candidate.grouping.repeats < grouping.repeats and candidate.grouping.group_count < grouping.rows_per_time
    ]
    helpful.sort(key=lambda candidate: candidate.grouping.group_count)
    for first, second in itertools.combinations(helpful[:_MAX_COLUMNS_PAIRED], 2):
        both = first.grouping.divided_by(second.labels)
        if not both.repeats and grouping.is_mended_by(both, first.is_numeric and second.is_numeric):
            return (
                f"{log.name} seems to hold several series, which were taken as one. It takes two columns to tell them "
                f"apart, so pass `group_by={log.table.column_argument(second.column)}` and choose by the other, as in "
                f"`where={_condition(log, first.column, sample.rows)}`."
            )
    return None


def _advise_named_station(log: Log, sample: LogSample) -> str | None:
    """Word the warning for a column whose name says that it holds stations, or return None if there is none.

    Also return None if the run has groups, or if many times repeat and grouping by the column would hardly help.
    """
    grouping = sample.grouping
    column = None if sample.is_grouped else log.find_stations()
    if column is None:
        return None
    labels, _ = log.table.cells(column, sample.rows).distinct()
    if grouping.has_many_repeats and grouping.divided_by(labels).repeats > 0.95 * grouping.repeats:
        return None
    return _advise_grouping(log, column)


def _describe_without_column(log: Log, grouping: Grouping) -> str | None:
    """Word the warning for series that share their times or take turns, where no column tells the rows apart."""
    outcome = "No column tells them apart, so they were taken as one."
    if grouping.has_series_within_times():
        return f"{_describe_sharing(log, grouping)}, and differ as separate series would. {outcome}"
    # Where many rows share a time, a stride is more likely a pattern among those rows than a count of series.
    if grouping.group_count > 1 or grouping.rows_per_time >= 4:
        return None
    stride = find_stride(grouping.angles)
    if stride is None or _is_a_day_or_a_year(log, stride):
        return None
    likeness = f"rows {stride} apart are far more alike than neighbours"
    return f"{log.name}: {likeness}, as if {stride} series took turns. {outcome}"


def _is_a_day_or_a_year(log: Log, stride: int) -> bool:
    """Return whether `stride` evenly spaced rows span a day or a year, the cycles of a sea breeze and of a monsoon."""
    try:
        with collecting_warnings():
            steps = np.abs(np.diff(log.times()[:_SCREENING_ROWS]))
    except CircmedError:  # The log has no times that can be read.
        return False
    expected_steps = (cycle / stride for cycle in (DAY, 365 * DAY))
    return any(np.mean(np.abs(steps / expected - 1) < 0.1) > 0.75 for expected in expected_steps)


def _describe_sharing(log: Log, grouping: Grouping) -> str:
    """Say how many rows share each time."""
    where = " within a group" if grouping.group_count > 1 else ""
    return f"{log.name}: about {max(round(grouping.rows_per_time), 2):,} rows share each time{where}"


def _condition(log: Log, column: int, rows: np.ndarray) -> str:
    """Return a value for the option `where` that chooses the first label which a column has in these rows."""
    _, texts = log.table.cells(column, rows).distinct()
    label = next(filter(None, texts[:2].strings()), "VALUE")
    return f"{log.table.column_argument(column)}={label}"
