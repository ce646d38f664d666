"""Slide a window over data in memory: an array as it lies, or the rows of a log by time and group."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..engine.tiles.tiling import Progress
from ..engine.window import Spans
from ..options import Options
from ..samples import LoadedSamples, Samples
from ..samples.channels import broadcast_mask
from .auto_size import with_chosen_size
from .duration_weights import held_for_windows
from .job import Job
from .rows import bounds, in_order, time_spans


class Slide(NamedTuple):
    """A job with its samples, the order of their rows (None if as they stand) and the end of each group in it."""

    job: Job
    samples: Samples
    order: np.ndarray | None
    ends: np.ndarray
    pieces: tuple[Samples, np.ndarray] | None = None
    """With `by_duration`: what the job runs on instead, and the place of each sample among them."""

    @classmethod
    def of(cls, options: Options, data: LoadedSamples) -> "Slide":
        """Each group is filtered alone, in the order of its times."""
        samples, pieces = data.samples, None
        if options.by_duration:
            data, places = held_for_windows(options, data)
            pieces = data.samples, places
        order, ends = in_order(data.layout.shape[0], data.times, data.groups)
        ordered = replace(data.layout, shape=(int(ends[-1]), *data.layout.shape[1:]))
        options = with_chosen_size(
            options, ordered, lambda region: data.samples[region if order is None else order[region]]
        )
        spans = None
        if options.window is not None and data.times is not None:
            times = data.times if order is None else data.times[order]
            spans = time_spans(times, ends, options.window, options.trailing)
        return cls(Job.of(options, data.layout, data.samples.value_range, spans), samples, order, ends, pieces)

    def run(self, progress: Progress | None = None) -> Samples:
        """As `Job.run`. A row that has no time is left alone."""
        if self.pieces is None:
            return self._run(self.samples, progress)
        pieces, places = self.pieces
        share = len(places) / pieces.shape[0]
        return self._run(pieces, progress and (lambda done: progress(round(done * share))))[places]

    def _run(self, samples: Samples, progress: Progress | None) -> Samples:
        job = self.job
        if self.order is None:
            return job.run(samples, progress)
        result = Samples(samples.values.copy(), None, job.result_content)
        if job.plan.is_detector:
            shape = samples.values.shape if result.content == "bands" else samples.shape
            result = replace(result, values=np.full(shape, np.nan, job.result_dtype))
        by_time = isinstance(job.plan.window, Spans)
        for rows in [self.order] if by_time else (self.order[start:stop] for start, stop in bounds(self.ends)):
            part = job.run(samples[rows], progress)
            result.values[rows] = part.values
            if part.valid is not None:
                valid = (
                    broadcast_mask(samples.validity(), result.mask_shape).copy()
                    if result.valid is None
                    else result.valid
                )
                valid[rows] = part.valid
                result = replace(result, valid=valid)
        return result
