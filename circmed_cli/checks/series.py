"""The marks of several series that were taken as one: angles that take turns, and times that repeat."""

from functools import cached_property

import numpy as np

from .arcs import LEAST_LEAP, arcs_at_lag, arcs_between, convincing_ratio, mean_arc, median_arc, runs_smoothly

_MAX_STRIDE = 128
_STRIDE_PAIRS = 256
"""The pairs of samples by which each stride is judged."""
_MIN_SAMPLES = 16
_MIN_ROUNDS = 6
"""The samples that each series must have before their stride is believed."""

_MIN_PAIRS = 6
_MANY_REPEATS = 0.2
"""The share of rows with a repeated time above which repeats are the rule. Fewer may be corrections or late reports."""
_MIN_CHANGES = 0.3
"""The least share of rows at which interleaved series change places. Two at random do so at a half."""


def find_stride(angles: np.ndarray) -> int | None:
    """Return the number of series that take turns in a signal, judged by its angles alone, or None for just one."""
    count = int(np.count_nonzero(~np.isnan(angles)))
    if count < _MIN_SAMPLES or runs_smoothly(angles):
        return None
    step = median_arc(arcs_at_lag(angles, 1))
    if not step >= LEAST_LEAP:
        return None
    for stride in range(2, min(count // _MIN_ROUNDS, _MAX_STRIDE) + 1):
        limit = step / (1.5 * convincing_ratio(count // 2))
        looks_likely = median_arc(arcs_at_lag(angles[: _STRIDE_PAIRS + stride], stride)) < limit
        if looks_likely and median_arc(arcs_at_lag(angles, stride)) < limit:
            return stride
    return None


class Grouping:
    """Rows in the order of their windows, divided into groups. It measures how far each group is one series."""

    def __init__(self, angles: np.ndarray, times: np.ndarray | None, labels: np.ndarray) -> None:
        """Take the angle, the time and the number of the group for each row. Any times must be sorted."""
        self.angles = angles
        self.times = times
        self.labels = labels

    def divided_by(self, labels: np.ndarray) -> "Grouping":
        """Return the same rows with each group divided further by `labels`."""
        if self.labels.any():
            _, labels = np.unique(self.labels.astype(np.int64) * (labels.max() + 1) + labels, return_inverse=True)
        return self.with_labels(labels)

    def with_labels(self, labels: np.ndarray) -> "Grouping":
        """Return the same rows in other groups."""
        return Grouping(self.angles, self.times, labels)

    @cached_property
    def order(self) -> np.ndarray:
        """The indices of the rows, group by group."""
        return np.argsort(self.labels, kind="stable")

    @cached_property
    def group_count(self) -> int:
        """The number of groups that have a row."""
        return int(np.count_nonzero(np.bincount(self.labels)))

    @cached_property
    def repeats(self) -> int:
        """The number of rows that have the time of an earlier row of their group."""
        return int(np.count_nonzero(self._is_repeat))

    @property
    def rows_per_time(self) -> float:
        """The mean number of rows in a group that have the same time."""
        return len(self.labels) / max(len(self.labels) - self.repeats, 1)

    @property
    def has_many_repeats(self) -> bool:
        """Whether so many times repeat that it is no accident."""
        return self.repeats >= max(_MANY_REPEATS * len(self.labels), 2)

    @cached_property
    def places_within_times(self) -> np.ndarray:
        """For each row, the number of earlier rows of its group that have the same time."""
        positions = np.arange(len(self.labels))
        places = np.empty_like(positions)
        places[self.order] = positions - np.maximum.accumulate(np.where(self._is_repeat, 0, positions))
        return places

    @cached_property
    def neighbours(self) -> tuple[np.ndarray, np.ndarray]:
        """The indices of the earlier and the later row of each pair of angles that follow each other in a group."""
        rows = self.order[~np.isnan(self.angles[self.order])]
        is_pair = self.labels[rows[1:]] == self.labels[rows[:-1]]
        return rows[:-1][is_pair], rows[1:][is_pair]

    @cached_property
    def steps(self) -> np.ndarray:
        """The arc between each pair of `neighbours`."""
        earlier, later = self.neighbours
        return arcs_between(self.angles[earlier], self.angles[later])

    def has_series_within_times(self) -> bool:
        """Return whether many times repeat, and the first, second and later rows of each time form separate series."""
        return self.has_many_repeats and self.leaps_end_with(self.divided_by(self.places_within_times))

    def is_mended_by(self, finer: "Grouping", may_be_clock: bool = False) -> bool:
        """Return whether these groups mix several series, and the `finer` ones keep those series apart.

        `may_be_clock` says that the finer labels are numbers, and so might be a part of the time that was missed.
        """
        if finer.group_count == self.group_count or 2 * finer.group_count > len(self.labels):
            return False
        ends_repeats = self.repeats >= 2 and 10 * finer.repeats <= self.repeats
        if ends_repeats and finer.group_count <= 2 * self.group_count * (self.places_within_times.max() + 1):
            if self.has_many_repeats:
                return not self._runs_on_through_times(finer, may_be_clock)
            return self.leaps_end_with(finer)
        if not ends_repeats and not self._changes_often(finer):
            return False
        # Any column that follows the angle, such as its compass point, ends the leaps too. But its labels do not take
        # turns, and within one of them neighbours are no more alike than strangers.
        return self.leaps_end_with(finer) and (finer._takes_turns() or finer._is_coherent())

    def leaps_end_with(self, finer: "Grouping") -> bool:
        """Return whether the angles leap where the `finer` group changes, but hardly within any of those groups."""
        leaps = self.steps[self._changes(finer)[: len(self.steps)]]
        leap = median_arc(leaps)
        pairs = min(len(leaps), len(finer.steps))
        if pairs < _MIN_PAIRS or not leap > max(convincing_ratio(pairs) * median_arc(finer.steps), LEAST_LEAP):
            return False
        # A flag on the spikes also sets them apart, but leaves them as wild among themselves as they were.
        groups = finer.labels[finer.neighbours[0]]
        counts = np.bincount(groups)
        is_wild = np.bincount(groups, finer.steps) > 0.6 * leaps.mean() * counts
        return counts[is_wild].sum() <= 0.12 * len(groups) and not runs_smoothly(self.angles[self.order])

    @cached_property
    def _is_repeat(self) -> np.ndarray:
        """A mask, in `order`, of the rows that have the group and the time of the row before."""
        is_repeat = np.zeros(len(self.labels), bool)
        if self.times is not None:
            is_repeat[1:] = (np.diff(self.times[self.order]) == 0) & (np.diff(self.labels[self.order]) == 0)
        return is_repeat

    def _changes(self, finer: "Grouping") -> np.ndarray:
        """Return a mask of the pairs of `neighbours` that lie in different `finer` groups. It is never empty."""
        earlier, later = self.neighbours
        return finer.labels[earlier] != finer.labels[later] if len(earlier) else np.zeros(1, bool)

    def _changes_often(self, finer: "Grouping") -> bool:
        """Return whether the rows go from one `finer` group to another nearly as often as they would if shuffled."""
        pairs_within, pairs_within_finer = (np.square(np.bincount(rows.labels)).sum() for rows in (self, finer))
        by_chance = 1 - pairs_within_finer / pairs_within
        return bool(self._changes(finer).mean() >= max(0.8 * by_chance, _MIN_CHANGES))

    def _takes_turns(self) -> bool:
        """Return whether the groups come round in a fixed order."""
        stride = self.group_count
        return bool(np.mean(self.labels[stride:] == self.labels[:-stride]) >= 0.9)

    def _is_coherent(self) -> bool:
        """Return whether neighbours in a group are clearly more alike than rows of it that lie far apart."""
        earlier, _ = self.neighbours
        groups = self.labels[earlier]
        counts = np.bincount(groups)[groups]
        starts = groups.searchsorted(groups)
        half_way_round = starts + (np.arange(len(groups)) - starts + counts // 2) % counts
        distant_arcs = arcs_between(self.angles[earlier], self.angles[earlier[half_way_round]])
        return mean_arc(distant_arcs) > 0.7 * convincing_ratio(len(groups) // 2) * mean_arc(self.steps)

    def _runs_on_through_times(self, finer: "Grouping", may_be_clock: bool) -> bool:
        """Return whether rows with the same time are just one series, whose clock is coarser than its rows.

        The step from one time to the next must be like the steps within a time. Also, either the series must run
        smoothly, or `may_be_clock` must hold and the steps within the `finer` groups be longer.
        """
        assert self.times is not None
        earlier, later = self.neighbours
        is_next_time = self.times[earlier] != self.times[later]
        to_next_time = mean_arc(self.steps[is_next_time])
        if not to_next_time < 1.3 * mean_arc(self.steps[~is_next_time]):
            return False
        if len(self.steps) >= _MIN_SAMPLES and runs_smoothly(self.angles):
            return True
        return may_be_clock and to_next_time < 0.8 * mean_arc(finer.steps)
