"""Keeping the samples that scores and pictures need, as a raster streams by."""

from dataclasses import replace

import numpy as np

from ...core.job import Job
from ...errors import CircmedError, warn
from ...formats.read_errors import check_fits_in_memory
from ...reports.comparison import Comparison
from ...samples import Layout, Region, Samples
from ...samples.channels import broadcast_mask
from ...samples.model import in_scaled_numbers
from ...samples.regions import format_shape
from ..results import Result
from .sources import Source
from .streaming import Filtered
from .weights_and_masks import open_reference

_MAX_PICTURE_SIDE = 1600


class ComparisonRecorder:
    """A copy of one layer before and after filtering, which is collected region by region for scores and a picture.

    Scores need every sample. A picture needs only one plane, which is thinned but never averaged. If neither is wanted,
    nothing is kept.
    """

    def __init__(self, source: Source, job: Job, draws: bool) -> None:
        """Prepare to record for a picture if `draws` is set, and for scores if the job's options name a reference."""
        self._source = source
        self._job = job
        self._draws = draws
        shape = source.layout.shape
        # A window that runs through time alone shows best in the series of one place.
        self._picture_axes = job.placement.axes if _runs_along_time(job) else source.layout.default_axes[-2:]
        self._step = _thinning_step(shape, self._picture_axes)
        self._picture_region = tuple(
            slice(0, length, self._step) if axis in self._picture_axes else slice(length // 2, length // 2 + 1, 1)
            for axis, length in enumerate(shape)
        )
        self._recorded_region = self._picture_region if draws else None
        self._reference: Samples | None = None
        if job.options.reference is not None:
            check_fits_in_memory(source.raster.path, shape, 16 * source.pixel_bytes)
            self._reference = self._read_reference(job.options.reference)
            self._recorded_region = tuple(slice(0, length, 1) for length in shape)
        self._recorded: Filtered | None = None

    def update(self, region: Region, filtered: Filtered) -> None:
        """Copy from one filtered region those samples that the scores or the picture need."""
        if self._recorded_region is None:
            return
        indices_by_axis = [np.arange(span.start, span.stop, span.step) for span in self._recorded_region]
        if self._recorded is None:
            shape = tuple(map(len, indices_by_axis))
            self._recorded = Filtered(_empty_like(filtered.before, shape), _empty_like(filtered.after, shape))
        in_record, in_region = _overlap(indices_by_axis, region)
        for record, samples in zip(self._recorded, filtered, strict=True):
            assert record.valid is not None
            record.values[in_record] = samples.values[in_region]
            record.valid[in_record] = broadcast_mask(samples.valid, samples.mask_shape)[in_region]
            if record.coherence is not None and samples.coherence is not None:
                record.coherence[in_record] = samples.coherence[in_region]

    def add_to_result(self, result: Result) -> None:
        """Put the scores and the data for the picture, as far as they are wanted, into `result`."""
        if self._recorded is None:
            return
        job = self._job
        before, after = self._recorded
        before = in_scaled_numbers(before, job.layout)
        if not job.plan.is_detector:  # The strengths of edges do not have the input's scale.
            after = in_scaled_numbers(after, job.layout)
        if self._reference is not None:
            from ...scores import score_result

            result.scores = score_result(self._reference, before, after, job.period)
            before, after = Filtered(before, after).crop(self._picture_region)
        if self._draws:
            plane = tuple(slice(None) if axis in self._picture_axes else 0 for axis in range(len(self._picture_region)))
            result.comparison = Comparison(before[plane], after[plane], job.period, job.plan.is_detector, self._step)

    def _read_reference(self, locator: str) -> Samples:
        """Read in scaled numbers the clean copy that FILE:PART names, and check that it is comparable to the input."""
        source = self._source
        with open_reference(locator, source.layer, self._job.options) as layer:
            layout = layer.layout
            # Where the input's turn lies in its stored numbers, its scale is ignored, and so is the reference's.
            if source.layout.scales != source.layer.layout.scales:
                layout = replace(layout, scales=source.layout.scales)
            if _describe_shape_and_type(layout) != _describe_shape_and_type(source.layout):
                raise CircmedError(
                    f"The reference {locator} is {_describe_shape_and_type(layout)}, which is not the shape or type "
                    f"of the input, {_describe_shape_and_type(source.layout)}."
                )
            reference = replace(in_scaled_numbers(layer.read(), layout), content=source.layout.content)
        if self._job.period and reference.content == "plain":
            _warn_if_in_another_unit(reference, locator, self._job.period)
        return reference


def _runs_along_time(job: Job) -> bool:
    """Return whether the job's window covers the axis of time and no other."""
    return job.layout.time_axis is not None and job.placement.axes == job.layout.time_axis[:1]


def _thinning_step(shape: tuple[int, ...], axes: tuple[int, ...]) -> int:
    """Return the step between the pixels along `axes` that keeps a picture small enough. A signal is not thinned."""
    if len(axes) == 1:
        return 1
    return -(-max(shape[axis] for axis in axes) // _MAX_PICTURE_SIDE)


def _empty_like(samples: Samples, shape: tuple[int, ...]) -> Samples:
    """Allocate samples of `shape`, all marked valid, with the type and channels of `samples`."""
    channels = samples.values.shape[len(shape) :]
    empty = Samples(np.empty(shape + channels, samples.values.dtype), None, samples.content)
    coherence = None if samples.coherence is None else np.zeros(empty.mask_shape, np.float32)
    return replace(empty, valid=np.ones(empty.mask_shape, bool), coherence=coherence)


def _overlap(indices_by_axis: list[np.ndarray], region: Region) -> tuple[Region, tuple[np.ndarray, ...]]:
    """Find the pixels of a grid that fall within `region`. The grid is given by its sorted indices along each axis.

    Return two indexes of those pixels: one into an array of the grid, and one into an array of the region.
    """
    in_grid = []
    in_region = []
    for indices, span in zip(indices_by_axis, region, strict=True):
        inside = slice(*np.searchsorted(indices, (span.start, span.stop)))
        in_grid.append(inside)
        in_region.append(indices[inside] - span.start)
    return tuple(in_grid), np.ix_(*in_region)


def _warn_if_in_another_unit(reference: Samples, name: str, period: float) -> None:
    """Warn of a reference that spans more than `period`, or that lies within ±2π though `period` is over 16π."""
    least, greatest = reference.value_range()
    exceeds_turn = greatest - least > 1.001 * period
    looks_like_radians = max(-least, greatest) <= 2 * np.pi < period / 8
    if exceeds_turn or looks_like_radians:
        warn(f"The reference {name} runs from {least:g} to {greatest:g}, and is read as {period:g} to a turn.")


def _describe_shape_and_type(layout: Layout) -> str:
    """Describe a layout so that two descriptions are equal just if their data can be compared.

    Floats of any precision can be compared, and so can scaled integers. Other integers must be of one type.
    """
    if layout.dtype.kind == "c":
        numbers = "complex numbers"
    elif layout.dtype.kind == "f" or any(layout.scales):
        numbers = "floats"
    else:
        numbers = layout.dtype.name
    shape = (*layout.shape, layout.channels) if layout.channels else layout.shape
    return f"{format_shape(shape)} {numbers}"
