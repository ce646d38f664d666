"""Sliding a window over data in memory: over an array in its own order, or over the rows of a log by group and time."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..engine.tiles.tiling import Progress
from ..options import Options
from ..samples import LoadedSamples, Samples
from .auto_size import with_chosen_size
from .duration_weights import pieces_for_windows
from .job import Job
from .rows import sort_rows, time_spans


class SlidingJob(NamedTuple):
    """A filter or a detector together with the samples that it will run on, and the order of their rows.

    Each group of rows is filtered separately, in the order of its times.
    """

    job: Job
    samples: Samples
    order: np.ndarray | None
    """The indices of the rows by group and time, or None if they are in that order already."""
    group_ends: np.ndarray
    """The index in that order after each group."""
    pieces: tuple[Samples, np.ndarray] | None = None
    """With `by_duration`, the weighted pieces that the job runs on instead, and the index of each row's first piece."""

    @classmethod
    def of(cls, options: Options, data: LoadedSamples) -> "SlidingJob":
        """Plan a job for data in memory: order its rows, choose any "auto" size, and find any time windows."""
        samples = data.samples
        pieces = None
        if data.layout.series is not None and (data.times is not None or data.groups is not None):
            groups = data.layout.series.groups if data.groups is None else data.groups
            data = replace(data, groups=groups, layout=replace(data.layout, series=None))
        if options.by_duration:
            data, first_piece = pieces_for_windows(options, data)
            pieces = (data.samples, first_piece)
        order, group_ends = sort_rows(data.layout.shape[0], data.times, data.groups)
        ordered_layout = replace(data.layout, shape=(int(group_ends[-1]), *data.layout.shape[1:]))
        options = with_chosen_size(
            options, ordered_layout, lambda region: data.samples[region if order is None else order[region]]
        )
        spans = None
        if options.window is not None and data.times is not None:
            times = data.times if order is None else data.times[order]
            spans = time_spans(times, group_ends, options.window, options.trailing)
        job = Job.of(options, data.layout, data.samples.value_range, spans)
        return cls(job, samples, order, group_ends, pieces)

    def run(self, progress: Progress | None = None) -> Samples:
        """Run the job, and return a result for each sample in its original order, in the form that `Job.run` gives.

        A row without a time keeps its value, or has a strength of NaN.
        """
        if self.pieces is None:
            return self._run_in_order(self.samples, progress)
        pieces, first_piece = self.pieces
        rows_per_piece = len(first_piece) / pieces.shape[0]
        report_rows = None if progress is None else lambda done: progress(round(done * rows_per_piece))
        return self._run_in_order(pieces, report_rows)[first_piece]

    def _run_in_order(self, samples: Samples, progress: Progress | None) -> Samples:
        """Run the job on each group's rows in the order of their times, and put the results back where they were."""
        if self.order is None:
            return self.job.run(samples, progress)
        return self.job.run_groups(samples, self.order, self.group_ends, progress)
