"""Laying out the stations or tracks that share an array as the rows of a log, so that each is filtered alone."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..samples import Region, Samples
from ..samples.model import NO_TIME, Series
from .rows import sort_rows


class SeriesRows(NamedTuple):
    """The samples of some axes of an array, taken as one axis of rows and sorted by series and time."""

    axes: tuple[int, ...]
    """The axes of the array that make the rows."""
    order: np.ndarray
    """The indices of the rows, sorted by series and time."""
    ends: np.ndarray
    """The index in that order after each series."""

    @classmethod
    def of(cls, series: Series, shape: tuple[int, ...], needs_times: bool) -> "SeriesRows":
        """Sort the rows of an array of this shape. If the window `needs_times`, rows without one are left out."""
        count = math.prod(shape[axis] for axis in series.axes)
        groups = np.arange(count) // shape[series.axes[-1]] if series.groups is None else series.groups
        times = None if series.times is None else series.times.ravel()
        if times is not None and not needs_times and (times == NO_TIME).any():
            times = None
        order, ends = sort_rows(count, times, groups)
        assert order is not None
        return cls(series.axes, order, ends)

    def sorted_reader(self, read: Callable[[Region], Samples]) -> Callable[[Region], Samples]:
        """Wrap a function that reads regions of a ragged array, so that it counts the rows by series and time."""
        (axis,) = self.axes

        def read_sorted(region: Region) -> Samples:
            rows = self.order[region[axis]]
            span = slice(int(rows.min()), int(rows.max()) + 1)
            samples = read((*region[:axis], span, *region[axis + 1 :]))
            return samples.map(lambda array: array.take(rows - span.start, axis))

        return read_sorted

    def flatten(self, samples: Samples) -> Samples:
        """Return the samples with the rows along their first axis, and their other axes after it."""
        count = len(self.axes)

        def as_rows(array: np.ndarray) -> np.ndarray:
            moved = np.moveaxis(array, self.axes, range(count))
            return moved.reshape(-1, *moved.shape[count:])

        return samples.map(as_rows)

    def unflatten(self, rows: Samples, shape: tuple[int, ...]) -> Samples:
        """Undo `flatten` for the results of samples that had this shape."""
        lengths = [shape[axis] for axis in self.axes]
        return rows.map(
            lambda array: np.moveaxis(array.reshape(*lengths, *array.shape[1:]), range(len(lengths)), self.axes)
        )

    def flattened_axis(self, axis: int) -> int:
        """Return the number that an axis of the array has after `flatten`."""
        return 0 if axis in self.axes else 1 + axis - sum(other < axis for other in self.axes)
