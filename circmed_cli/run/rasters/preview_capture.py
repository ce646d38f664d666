"""What is kept of a raster as it streams by, for scores and pictures."""

from dataclasses import replace

import numpy as np

from ...core.job import Job
from ...errors import CircmedError, warn
from ...formats.read_errors import check_fits, dimensions
from ...reports.comparison import Comparison
from ...samples import Layout, Region, Samples
from ...samples.channels import broadcast_mask
from ...samples.model import in_scaled_numbers
from ..results import Result
from .sources import Source
from .streaming import Filtered
from .weights_and_masks import open_reference

_PICTURE_SIDE = 1600


class Recorder:
    """Scores need every sample. A picture needs one plane, thinned but never averaged."""

    def __init__(self, source: Source, job: Job, draws: bool) -> None:
        self._source, self._job, self._draws = source, job, draws
        shape = source.layout.shape
        plane = source.layout.usual_axes[-2:]
        # A window that runs through time alone shows best in the series of one place.
        self._axes = axes = job.placement.axes if _is_along_time(job) else plane
        self._step = 1 if len(axes) == 1 else -(-max(shape[axis] for axis in axes) // _PICTURE_SIDE)
        self._picture = tuple(
            slice(0, n, self._step) if axis in axes else slice(n // 2, n // 2 + 1, 1) for axis, n in enumerate(shape)
        )
        self._wanted = self._picture if draws else None
        self._clean: Samples | None = None
        if job.options.reference is not None:
            check_fits(source.raster.path, shape, 16 * source.pixel_bytes)
            self._clean, self._wanted = (
                self._read_reference(job.options.reference),
                tuple(slice(0, n, 1) for n in shape),
            )
        self._kept: list[Samples] = []

    def see(self, region: Region, filtered: Filtered) -> None:
        if self._wanted is None:
            return
        places = [np.arange(wanted.start, wanted.stop, wanted.step) for wanted in self._wanted]
        if not self._kept:
            shape = tuple(map(len, places))
            for part in filtered:
                room = Samples(np.empty(shape + part.values.shape[len(shape) :], part.values.dtype), None, part.content)
                self._kept.append(replace(room, valid=np.ones(room.mask_shape, bool)))
        here = tuple(
            slice(*np.searchsorted(own, (part.start, part.stop))) for own, part in zip(places, region, strict=True)
        )
        picks = np.ix_(*(own[at] - part.start for own, at, part in zip(places, here, region, strict=True)))
        for kept, part in zip(self._kept, filtered, strict=True):
            assert kept.valid is not None
            kept.values[here], kept.valid[here] = part.values[picks], broadcast_mask(part.valid, part.mask_shape)[picks]

    def tell(self, result: Result) -> None:
        if self._wanted is None:
            return
        layout, detects = self._job.layout, self._job.plan.is_detector
        before, after = self._kept
        seen = Filtered(in_scaled_numbers(before, layout), after if detects else in_scaled_numbers(after, layout))
        if self._clean is not None:
            from ...scores import against

            result.scores = against(self._clean, *seen, self._job.period)
            seen = seen.part(self._picture)
        if self._draws:
            plane = tuple(slice(None) if axis in self._axes else 0 for axis in range(len(self._picture)))
            result.comparison = Comparison(seen.before[plane], seen.after[plane], self._job.period, detects, self._step)

    def _read_reference(self, text: str) -> Samples:
        source, period = self._source, self._job.period
        with open_reference(text, source.layer, self._job.options) as layer:
            # Where the input's turn lies in its stored numbers, its scale was set aside, and so is the reference's.
            layout = (
                layer.layout
                if source.layout.scales == source.layer.layout.scales
                else replace(layer.layout, scales=source.layout.scales)
            )
            if _form(layout) != _form(source.layout):
                raise CircmedError(
                    f"The reference {text} is {_form(layout)}, which is not the shape or type of the input, "
                    f"{_form(source.layout)}."
                )
            clean = replace(in_scaled_numbers(layer.read(), layout), content=source.layout.content)
        if period and clean.content == "plain":
            least, greatest = clean.value_range()
            if greatest - least > 1.001 * period or max(-least, greatest) <= 2 * np.pi < period / 8:
                warn(f"The reference {text} runs from {least:g} to {greatest:g}, and is read as {period:g} to a turn.")
        return clean


def _is_along_time(job: Job) -> bool:
    return job.layout.time_axis is not None and job.placement.axes == job.layout.time_axis[:1]


def _form(layout: Layout) -> str:
    """Floats of any precision can be compared, and so can scaled integers; but other integers only in one range."""
    numbers = {"f": "floats", "c": "complex numbers"}.get(layout.dtype.kind, layout.dtype.name)
    numbers = "floats" if any(layout.scales) and layout.dtype.kind != "c" else numbers
    return f"{dimensions((*layout.shape, *filter(None, [layout.channels])))} {numbers}"
