"""Samples, and all that is known about them without their values."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..errors import CircmedError
from .channels import Allocator, Content, across_channels, broadcast_mask, has_channels, is_joint
from .missing import find_valid, marker_for
from .scale import Scale, unpack

NO_TIME = np.iinfo(np.int64).min

_SURVEY_SAMPLES = 1 << 20


@dataclass(frozen=True)
class Samples:
    """Arrays of any layout. NaN, complex 0 and `nodata` are missing whatever `valid` says."""

    values: np.ndarray
    """The stored numbers, with any channels last."""
    valid: np.ndarray | None = None
    """Of `mask_shape`; None if nothing else is missing."""
    content: Content = "plain"
    weights: np.ndarray | None = None
    """One for each pixel."""
    nodata: tuple[float, ...] = ()
    """Values that are still to be looked for, which the engine does a tile at a time."""
    never_fill: np.ndarray | None = None
    """Those of the missing pixels that are never filled, such as calms."""

    @property
    def shape(self) -> tuple[int, ...]:
        """Without the channels."""
        return self.values.shape[:-1] if has_channels(self.content) else self.values.shape

    @property
    def mask_shape(self) -> tuple[int, ...]:
        """Bands are missing one by one, but a colour or a vector as a whole."""
        return self.values.shape[:-1] if is_joint(self.content) else self.values.shape

    def __getitem__(self, index: Any) -> "Samples":
        return self.map(lambda array: array[index])

    def map(self, change: Callable[[np.ndarray], np.ndarray]) -> "Samples":
        """With one change made to each array. It must leave any channel axis last."""
        valid, weights, inert = (None if array is None else change(array) for array in self._optional)
        return Samples(change(self.values), valid, self.content, weights, self.nodata, inert)

    @staticmethod
    def joined(parts: "Sequence[Samples]", join: Callable[[list[np.ndarray]], np.ndarray]) -> "Samples":
        """Parts of one content, put together by a function such as `np.concatenate`."""
        holes = any(part.valid is not None for part in parts)
        valid = join([broadcast_mask(part.valid, part.mask_shape) for part in parts]) if holes else None
        weights = [part.weights for part in parts if part.weights is not None]
        return Samples(
            join([part.values for part in parts]), valid, parts[0].content, join(weights) if weights else None
        )

    def with_mask(self, mask: np.ndarray | None) -> "Samples":
        """The same samples, missing also wherever a mask is false. It may have a channel axis or not."""
        if mask is None:
            return self
        mask = broadcast_mask(mask, self.mask_shape)
        return replace(self, valid=mask if self.valid is None else self.valid & mask)

    def validity(self, make: Allocator = np.empty) -> np.ndarray | None:
        """Every reason for a sample to be missing, in one mask, for which `make` gives room. None if none is."""
        found = find_valid(self.values, self.content, self.nodata, make)
        if self.valid is None:
            return found
        if found is None:
            return None if self.valid.all() else self.valid
        return np.logical_and(found, self.valid, out=found)

    def resolved(self) -> "Samples":
        """With every reason in `valid`."""
        return replace(self, valid=self.validity(), nodata=())

    def finite(self) -> np.ndarray:
        """Which samples are valid and finite, always as an array."""
        return broadcast_mask(np.isfinite(self.values), self.mask_shape) & broadcast_mask(
            self.validity(), self.mask_shape
        )

    def count_missing(self) -> int:
        """The pixels that are false in `valid`, in any channel."""
        shape = self.shape
        return 0 if self.valid is None else math.prod(shape) - int(np.count_nonzero(broadcast_mask(self.valid, shape)))

    def value_range(self) -> tuple[float, float]:
        """The least and greatest valid value; inf and -inf if there is none."""
        found = []
        for part in self._parts():
            valid = part.validity()
            present = part.values if valid is None else part.values[valid]
            if present.size:
                found.append((float(present.min()), float(present.max())))
        return combine_ranges(found)

    def changed(self, after: np.ndarray) -> np.ndarray:
        """Which pixels differ from these values in any channel. NaN equals NaN."""
        differs = self.values != after
        if after.dtype.kind in "fc":
            differs &= (self.values == self.values) | (after == after)
        return across_channels(np.logical_or, differs) if has_channels(self.content) else differs

    def write_nodata(self, result: "Samples") -> np.ndarray:
        """The values of a result from these samples, in which those that have become missing say so themselves."""
        if result.valid is not None:
            mark_missing(
                result.values, ~result.valid & broadcast_mask(self.validity(), result.valid.shape), self.nodata
            )
        return result.values

    @property
    def _optional(self) -> tuple[np.ndarray | None, ...]:
        return self.valid, self.weights, self.never_fill

    def _parts(self) -> Iterator["Samples"]:
        length, rest = self.shape[0], math.prod(self.shape[1:])
        if rest > _SURVEY_SAMPLES:
            for index in range(length):
                yield from self[index]._parts()
        else:
            step = _SURVEY_SAMPLES // max(rest, 1)
            yield from (self[start : start + step] for start in range(0, length, step))


@dataclass(frozen=True)
class Layout:
    """All that planning needs to know of the data."""

    shape: tuple[int, ...]
    """Without the channels."""
    dtype: np.dtype
    content: Content = "plain"
    channels: int | None = None
    spatial: int = 3
    """How many of the last axes a window may cover, unless it names them."""
    weighted: bool = False
    scales: tuple[Scale, ...] = (Scale(),)
    """One for all channels, or for a colour or a vector one for each."""
    nodata: tuple[float, ...] = ()
    """Stored numbers that no result may take."""
    turn: float | None = None
    """One full turn in shown numbers, where a file's reader has settled it. It then stands for `unit` and `period`."""
    degrees_per_unit: float | None = None
    """Where amounts without a unit are degrees though the data is not, as in tens of degrees."""
    axis_names: tuple[str, ...] = ()
    spatial_axes: tuple[int, ...] = ()
    """Which those `spatial` axes are, where they are not the last: time, in a series for each station."""
    closed_axes: tuple[int, ...] = ()
    """Those whose ends meet, as longitude's may. They wrap unless a border is given."""
    time_axis: tuple[int, tuple[int, ...]] | None = None
    """The axis that runs through time, and its coordinates in microseconds."""

    @property
    def usual_axes(self) -> tuple[int, ...]:
        """A window of n axes that names none covers the last n of these."""
        return self.spatial_axes or tuple(range(len(self.shape)))


@dataclass(frozen=True)
class LoadedSamples:
    """Samples that are all in memory."""

    samples: Samples
    layout: Layout
    times: np.ndarray | None = None
    """For the rows of a log: microseconds, or NO_TIME."""
    groups: np.ndarray | None = None
    """For the rows of a log: a code for each, such as its station's."""
    name: str = "The data"
    columns: tuple[str, ...] = ()
    """Those of a table that it was read from."""
    reading: str = ""
    """How it was read, in words."""

    def scaled(self) -> "LoadedSamples":
        """With the values that the file's usual reader shows."""
        if not any(self.layout.scales):
            return self
        samples = in_scaled_numbers(self.samples, self.layout)
        return replace(
            self, samples=samples, layout=replace(self.layout, dtype=samples.values.dtype, scales=(Scale(),), nodata=())
        )


def in_scaled_numbers(samples: Samples, layout: Layout) -> Samples:
    if not any(layout.scales):
        return samples
    return replace(samples.resolved(), values=unpack(samples.values, layout.scales))


def combine_ranges(extremes: Sequence[tuple[float, float]]) -> tuple[float, float]:
    """The extremes of a whole, from those of its parts."""
    return min((low for low, _ in extremes), default=math.inf), max((high for _, high in extremes), default=-math.inf)


def mark_missing(values: np.ndarray, lost: np.ndarray, nodata: tuple[float, ...]) -> None:
    if not lost.any():
        return
    if (marker := marker_for(nodata, values.dtype)) is None:
        raise CircmedError(
            f"Some results have too few valid samples, and {values.dtype} cannot say missing. "
            "Name a value for it with `nodata`."
        )
    values[lost] = marker
