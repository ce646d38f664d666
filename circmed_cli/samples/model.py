"""The records that carry data through the package: `Samples` has the arrays, and `Layout` describes them."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..errors import CircmedError
from .channels import Allocator, Content, across_channels, broadcast_mask, has_channels, is_joint
from .missing import find_valid, marker_to_write
from .scale import Scale, unpack

NO_TIME = np.iinfo(np.int64).min
"""The time of a row that has none."""

_SCAN_PIXELS = 1 << 20
"""The pixels that are scanned at a time for their range, which bounds the size of temporary arrays."""


@dataclass(frozen=True)
class Samples:
    """An array of values, with its mask of valid samples and its weights. The arrays may have any strides.

    NaN, complex 0 and the `nodata` values count as missing even where `valid` is true.
    """

    values: np.ndarray
    """The stored numbers, with any channels on the last axis."""
    valid: np.ndarray | None = None
    """A mask of `mask_shape`, or None if only the values themselves mark samples as missing."""
    content: Content = "plain"
    weights: np.ndarray | None = None
    """One weight for each pixel, or None for equal weights."""
    nodata: tuple[float, ...] = ()
    """The nodata values that `valid` does not reflect yet. The engine looks for them one tile at a time."""
    never_fill: np.ndarray | None = None
    """A mask of the missing pixels that stay missing even with `fill`, such as calms."""
    coherence: np.ndarray | None = None
    """In a result of the kind `fringes`: the estimated coherence of each angle, which is 0 where that is missing."""
    incoherent: np.ndarray | None = None
    """In the same result: a mask of the angles that were left as they are because their coherence is too low."""

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the values without their channel axis."""
        return self.values.shape[:-1] if has_channels(self.content) else self.values.shape

    @property
    def mask_shape(self) -> tuple[int, ...]:
        """The shape of `valid`. Bands are missing one by one, but a colour or a vector has one flag for all."""
        return self.values.shape[:-1] if is_joint(self.content) else self.values.shape

    def __getitem__(self, index: Any) -> "Samples":
        return self.map(lambda array: array[index])

    def map(self, change: Callable[[np.ndarray], np.ndarray]) -> "Samples":
        """Return new samples with `change` applied to the values and each mask or map. It must leave channels last."""

        def changed(array: np.ndarray | None) -> np.ndarray | None:
            return None if array is None else change(array)

        return Samples(
            values=change(self.values),
            valid=changed(self.valid),
            content=self.content,
            weights=changed(self.weights),
            nodata=self.nodata,
            never_fill=changed(self.never_fill),
            coherence=changed(self.coherence),
            incoherent=changed(self.incoherent),
        )

    @staticmethod
    def joined(parts: "Sequence[Samples]", join: Callable[[list[np.ndarray]], np.ndarray]) -> "Samples":
        """Combine the values, masks and weights of several parts with a function such as `np.concatenate`.

        The parts must have the same content. Their `nodata`, `never_fill` and coherence are not carried over.
        """
        valid = None
        if any(part.valid is not None for part in parts):
            valid = join([broadcast_mask(part.valid, part.mask_shape) for part in parts])
        values = join([part.values for part in parts])
        weights = [part.weights for part in parts if part.weights is not None]
        return Samples(values, valid, parts[0].content, join(weights) if weights else None)

    def with_mask(self, mask: np.ndarray | None) -> "Samples":
        """Return these samples, missing also wherever `mask` is false. The mask may have a channel axis or not."""
        if mask is None:
            return self
        mask = broadcast_mask(mask, self.mask_shape)
        return replace(self, valid=mask if self.valid is None else self.valid & mask)

    def valid_mask(self, allocate: Allocator = np.empty) -> np.ndarray | None:
        """Return the mask of valid samples, counting `valid`, NaN, complex 0 and nodata. None means all are valid."""
        valid_by_value = find_valid(self.values, self.content, self.nodata, allocate)
        if self.valid is None:
            return valid_by_value
        if valid_by_value is None:
            return None if self.valid.all() else self.valid
        return np.logical_and(valid_by_value, self.valid, out=valid_by_value)

    def with_nodata_masked(self) -> "Samples":
        """Return these samples with every missing one marked in `valid`, and no `nodata` left to look for."""
        return replace(self, valid=self.valid_mask(), nodata=())

    def finite_mask(self) -> np.ndarray:
        """Return the mask of samples that are both valid and finite. It is an array even if all of them are."""
        is_finite = broadcast_mask(np.isfinite(self.values), self.mask_shape)
        return is_finite & broadcast_mask(self.valid_mask(), self.mask_shape)

    def count_missing(self) -> int:
        """Count the pixels for which `valid` is false in any channel."""
        if self.valid is None:
            return 0
        return math.prod(self.shape) - int(np.count_nonzero(broadcast_mask(self.valid, self.shape)))

    def value_range(self) -> tuple[float, float]:
        """Return the least and the greatest valid value, or (inf, -inf) if no sample is valid."""
        ranges = []
        for part in self._small_parts():
            valid = part.valid_mask()
            valid_values = part.values if valid is None else part.values[valid]
            if valid_values.size:
                ranges.append((float(valid_values.min()), float(valid_values.max())))
        return combine_ranges(ranges)

    def changed_pixels(self, after: np.ndarray) -> np.ndarray:
        """Return the mask of pixels whose values differ from those in `after` in any channel. NaN equals NaN here."""
        differs = self.values != after
        if after.dtype.kind in "fc":
            differs &= (self.values == self.values) | (after == after)
        return across_channels(np.logical_or, differs) if has_channels(self.content) else differs

    def write_nodata(self, result: "Samples") -> np.ndarray:
        """Write a nodata marker into `result` wherever a sample is valid here but missing there, and return its values.

        `result` is the outcome of filtering these samples, and is changed in place.
        """
        if result.valid is not None:
            was_valid = broadcast_mask(self.valid_mask(), result.valid.shape)
            mark_missing(result.values, was_valid & ~result.valid, self.nodata)
        return result.values

    def _small_parts(self) -> Iterator["Samples"]:
        """Yield views that cover the samples, each of at most `_SCAN_PIXELS` pixels."""
        length = self.shape[0]
        pixels_per_index = math.prod(self.shape[1:])
        if pixels_per_index > _SCAN_PIXELS:
            for index in range(length):
                yield from self[index]._small_parts()
        else:
            step = _SCAN_PIXELS // max(pixels_per_index, 1)
            for start in range(0, length, step):
                yield self[start : start + step]


@dataclass(frozen=True, eq=False)
class Series:
    """The separate series in one array, such as those of several stations. No window reaches from one into another."""

    axes: tuple[int, ...]
    """The axis that all the series share, or else the axis that lists them and then the one along which they run."""
    groups: np.ndarray | None = None
    """A code for the series of each sample, if they share one axis."""
    times: np.ndarray | None = None
    """The time of each sample along `axes` in microseconds, or NO_TIME."""


@dataclass(frozen=True)
class Layout:
    """A description of the data without its values, which is all that planning a job needs."""

    shape: tuple[int, ...]
    """The shape without the channel axis."""
    dtype: np.dtype
    content: Content = "plain"
    channels: int | None = None
    """The length of the channel axis, or None if there is no such axis."""
    max_window_ndim: int = 3
    """The greatest number of axes that a window may cover, unless it names its axes."""
    weighted: bool = False
    """Whether the samples come with weights."""
    scales: tuple[Scale, ...] = (Scale(),)
    """The scale and offset: one for all channels, or one for each channel of a colour or a vector."""
    nodata: tuple[float, ...] = ()
    """The stored numbers that mean missing, and that no valid result may therefore take."""
    turn: float | None = None
    """One full turn in scaled numbers, if a file's reader has determined it. It then replaces `unit` and `period`."""
    degrees_per_unit: float | None = None
    """The degrees in one unit of the data, if amounts without a unit mean degrees: 10 for tens of degrees."""
    axis_names: tuple[str, ...] = ()
    spatial_axes: tuple[int, ...] = ()
    """The axes that a window covers by default, if they are not the last ones: time, in a series for each station."""
    periodic_axes: tuple[int, ...] = ()
    """The axes whose ends meet, as those of longitude may. Windows wrap round them unless a border is given."""
    overlaps: tuple[tuple[int, int], ...] = ()
    """Some of those axes, each with how many of its last samples repeat its first: 1 for -180 to 180 degrees."""
    time_axis: tuple[int, tuple[int, ...]] | None = None
    """The axis that runs through time, and its coordinates in microseconds."""
    series: Series | None = None
    """The stations or tracks that share the data, if its axes alone do not tell them or their times apart."""

    @property
    def has_times(self) -> bool:
        """Whether the data has times of its own, along which a window can be measured."""
        return self.time_axis is not None or (self.series is not None and self.series.times is not None)

    @property
    def default_axes(self) -> tuple[int, ...]:
        """The axes that windows cover by default. A window of n axes that names none covers the last n of these."""
        return self.spatial_axes or tuple(range(len(self.shape)))


@dataclass(frozen=True)
class LoadedSamples:
    """Samples that are all in memory, with their layout, and for a log the time and group of each row."""

    samples: Samples
    layout: Layout
    times: np.ndarray | None = None
    """The time of each row of a log in microseconds, or NO_TIME."""
    groups: np.ndarray | None = None
    """A code for the group of each row of a log, such as its station."""
    name: str = "The data"
    """The name by which messages refer to the data."""
    columns: tuple[str, ...] = ()
    """The names of the table columns that the samples were read from."""
    description: str = ""
    """A description, for reports, of how the data was read."""

    def scaled(self) -> "LoadedSamples":
        """Return the data with its scale and offset applied, as the format's usual reader would give it."""
        if not any(self.layout.scales):
            return self
        samples = in_scaled_numbers(self.samples, self.layout)
        layout = replace(self.layout, dtype=samples.values.dtype, scales=(Scale(),), nodata=())
        return replace(self, samples=samples, layout=layout)


def in_scaled_numbers(samples: Samples, layout: Layout) -> Samples:
    """Apply the layout's scale and offset, if any, to stored samples. Their nodata values become a mask first."""
    if not any(layout.scales):
        return samples
    return replace(samples.with_nodata_masked(), values=unpack(samples.values, layout.scales))


def combine_ranges(ranges: Sequence[tuple[float, float]]) -> tuple[float, float]:
    """Return the (least, greatest) pair that covers all the given pairs, or (inf, -inf) if there are none."""
    least = min((low for low, _ in ranges), default=math.inf)
    greatest = max((high for _, high in ranges), default=-math.inf)
    return least, greatest


def mark_missing(values: np.ndarray, lost: np.ndarray, nodata: tuple[float, ...]) -> None:
    """Write a nodata value, NaN or complex 0 wherever `lost` is true, or raise an error if the dtype can take none."""
    if not lost.any():
        return
    marker = marker_to_write(nodata, values.dtype)
    if marker is None:
        raise CircmedError(
            f"Some results have too few valid samples, and {values.dtype} cannot say missing. "
            "Name a value for it with `nodata`."
        )
    values[lost] = marker
