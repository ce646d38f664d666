"""The windows that select the samples for each result: a fixed `Window`, or `Spans` along a signal."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from ..kernels.records import Boxes, Runs, Taps

Shape = tuple[int, int, int]
"""A number for each of planes, rows and columns."""
Strides = tuple[int, int]
"""The distance, in samples, from one plane to the next and from one row to the next."""

_LONG_LINE = 128


class _Sparse(NamedTuple):
    """The nonzero entries of an array of planes, rows and columns."""

    coordinates: np.ndarray
    weights: np.ndarray

    @classmethod
    def of(cls, weights: np.ndarray) -> "_Sparse":
        return cls(np.argwhere(weights), weights[weights != 0])

    def taps(self, strides: Strides) -> Taps:
        """Convert the entries to flat offsets in an array with these strides."""
        return Taps(length=len(self.weights), offsets=self.coordinates @ (*strides, 1), weights=self.weights)


@dataclass(frozen=True, eq=False)
class Window:
    """A window that has the same shape round every sample.

    Kernels get it in several forms, all as flat offsets from its first corner. A tap is one offset with its weight.
    """

    weights: np.ndarray
    """The integer weight of each offset, in planes, rows and columns. It is 0 outside the window."""
    centre: Shape
    """The index in `weights` of the sample that the result replaces."""
    ndim: int
    """The number of the data's axes that the window was asked to cover."""

    @classmethod
    def of(cls, weights: np.ndarray, trailing: bool = False) -> "Window":
        """Build a window from integer weights with one to three axes.

        An even length has its centre just past the middle, as in scipy.ndimage. A trailing window has it at the end.
        """
        volume = weights.reshape((1,) * (3 - weights.ndim) + weights.shape).astype(np.int64)
        z, y, x = (length - 1 if trailing else length // 2 for length in volume.shape)
        return cls(volume, centre=(z, y, x), ndim=weights.ndim)

    @classmethod
    @lru_cache(maxsize=4)  # Reusing a window also reuses its cached properties.
    def box(cls, size: tuple[int, ...], trailing: bool = False) -> "Window":
        """Build a window of equal weights that fills the given lengths."""
        return cls.of(np.ones(size, np.int64), trailing)

    @classmethod
    def disc(cls, size: tuple[int, ...]) -> "Window":
        """Build the ellipse or ellipsoid with radii of size // 2. An even size therefore gives the next odd one."""
        radii = [length // 2 for length in size]
        scale = math.prod(max(radius, 1) for radius in radii)
        grids = np.ogrid[tuple(slice(-radius, radius + 1) for radius in radii)]
        squares = [(grid * (scale // max(radius, 1))) ** 2 for grid, radius in zip(grids, radii, strict=True)]
        return cls.of(np.asarray(sum(squares)) <= scale**2)

    @property
    def shape(self) -> Shape:
        """The planes, rows and columns of the window's bounding box."""
        z, y, x = self.weights.shape
        return z, y, x

    @cached_property
    def count(self) -> int:
        """The number of samples in the window."""
        return int(np.count_nonzero(self.weights))

    @cached_property
    def total_weight(self) -> int:
        return int(self.weights.sum())

    @property
    def is_weighted(self) -> bool:
        """Whether some offsets weigh more than others."""
        return self.total_weight > self.count

    @property
    def is_box(self) -> bool:
        """Whether the window fills its bounding box with equal weights."""
        return self.total_weight == self.count == self.weights.size

    @property
    def is_rectangle(self) -> bool:
        """Whether the window is a box that lies in one plane."""
        return self.shape[0] == 1 and self.is_box

    @property
    def is_long_line(self) -> bool:
        """Whether the window lies along a row, and is so long that sliding it beats summing it afresh."""
        return self.is_rectangle and self.shape[1] == 1 and self.count > _LONG_LINE

    @property
    def includes_centre(self) -> bool:
        """Whether the sample that a result replaces is in its window, as it is not in a ring."""
        return bool(self.weights[self.centre])

    @cached_property
    def unweighted(self) -> "Window":
        """A window with the same offsets and equal weights."""
        return Window(np.minimum(self.weights, 1), self.centre, self.ndim) if self.is_weighted else self

    @cached_property
    def cells(self) -> tuple[tuple[int, int], ...]:
        """The row and column of each sample, with the window's planes laid side by side."""
        return tuple((y, z * self.shape[2] + x) for z, y, x in self._entries.coordinates.tolist())

    @cached_property
    def run_count(self) -> int:
        """The number of runs in the window. A run is a stretch of one weight along a row."""
        _, widths, _ = self._runs
        return len(widths)

    def sample_ranges(self, results: tuple[slice, ...]) -> list[tuple[int, int]]:
        """Return, for each axis, the start and stop of the samples that a region of results needs.

        They may lie beyond the ends of the data.
        """
        axes = zip(results, self.centre, self.shape, strict=True)
        return [(part.start - centre, part.stop - centre + length - 1) for part, centre, length in axes]

    def taps(self, strides: Strides) -> Taps:
        """Return the offset and weight of every sample of the window, in an array with these strides."""
        return self._entries.taps(strides)

    def edge_taps(self, axis: int, strides: Strides) -> Taps:
        """Return the changes of weight when the window moves one step along `axis`, from its corner before the step."""
        return self._edges[axis].taps(strides)

    def corner_taps(self, strides: Strides) -> Taps:
        """Return the taps that read the window's sum from a table of cumulative sums along every axis that it spans."""
        return self._corners.taps(strides)

    def runs(self, strides: Strides) -> Runs:
        """Return the window as stretches of one weight along its rows, in an array with these strides."""
        starts, widths, weights = self._runs
        return Runs(length=len(widths), offsets=starts @ (*strides, 1), widths=widths, weights=weights)

    def boxes(self, strides: Strides) -> Boxes:
        """Return the window as rectangles of one weight, by joining runs that lie exactly under one another."""
        runs = self.runs(strides)
        row_stride = strides[1]
        # A run is (offset, width, weight), and a rectangle is known by its top run.
        height_by_top: dict[tuple[int, int, int], int] = {}
        top_by_bottom: dict[tuple[int, int, int], tuple[int, int, int]] = {}
        for run in zip(runs.offsets.tolist(), runs.widths.tolist(), runs.weights.tolist(), strict=True):
            offset, width, weight = run
            top = top_by_bottom.pop((offset - row_stride, width, weight), run)
            height_by_top[top] = height_by_top.get(top, 0) + 1
            top_by_bottom[run] = top
        offsets, widths, weights = np.array(list(height_by_top), np.int64).T.copy()
        heights = np.array(list(height_by_top.values()), np.int64)
        return Boxes(length=len(heights), offsets=offsets, heights=heights, widths=widths, weights=weights)

    @cached_property
    def _entries(self) -> _Sparse:
        return _Sparse.of(self.weights)

    @cached_property
    def _edges(self) -> list[_Sparse]:
        return [_Sparse.of(-np.diff(self.weights, axis=axis, prepend=0, append=0)) for axis in range(3)]

    @cached_property
    def _corners(self) -> _Sparse:
        is_spanned = np.array(self.shape) > 1
        differences = self.weights
        for axis in np.flatnonzero(is_spanned).tolist():
            differences = -np.diff(differences, axis=axis, prepend=0, append=0)
        coordinates, weights = _Sparse.of(differences)
        return _Sparse(coordinates - is_spanned, weights)

    @cached_property
    def _runs(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The coordinates at which each run starts, its width, and its weight."""
        breaks = np.argwhere(np.diff(self.weights, prepend=0, append=0))
        weight_after_break = np.pad(self.weights, ((0, 0), (0, 0), (0, 1)))[tuple(breaks.T)]
        opening = np.flatnonzero(weight_after_break)
        return breaks[opening], breaks[opening + 1, 2] - breaks[opening, 2], weight_after_break[opening]


@dataclass(frozen=True, eq=False)
class Spans:
    """Windows along a signal that differ from result to result: result i has the samples starts[i] up to stops[i].

    They serve windows of time and the medians of sets. Neither `starts` nor `stops` ever decreases.
    """

    starts: np.ndarray
    stops: np.ndarray
    first_centre: int | None = 0
    """The index of the sample that the first result replaces, or None if results summarise their spans."""

    is_weighted = False

    @cached_property
    def count(self) -> int:
        """The number of samples in the longest span."""
        return int((self.stops - self.starts).max(initial=0))

    @property
    def total_weight(self) -> int:
        """The weight of the longest span, in which every sample weighs 1."""
        return self.count

    @property
    def unweighted(self) -> "Spans":
        return self
