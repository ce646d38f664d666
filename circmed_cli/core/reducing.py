"""Reducing samples to medians: one for each run of rows, or one along some axes of an array."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..engine.tiles.tiling import Progress
from ..engine.window import Spans
from ..errors import CircmedError
from ..options import Options
from ..samples import Layout, Samples
from .job import Job
from .planning import ValueRangeReader
from .rows import starts_of


def plan_medians(options: Options, layout: Layout, ends: np.ndarray, value_range: ValueRangeReader) -> Job:
    """Plan a job that gives one median for each run of consecutive rows. `ends` has the index after each run.

    In the job's result, `valid` says which runs have a median.
    """
    spans = Spans(starts_of(ends), ends.astype(np.int64), first_centre=None)
    row_layout = replace(layout, shape=(int(ends.max(initial=0)),), axis_names=(), periodic_axes=(), overlaps=())
    return Job.of(replace(options, fill=True), row_layout, value_range, spans)


def median_along(
    options: Options,
    layout: Layout,
    samples: Samples,
    axes: Sequence[int],
    value_range: ValueRangeReader,
    progress: Progress | None = None,
) -> Samples:
    """Return the medians of the samples along `axes`, which the result lacks. Its `valid` says where there is one."""
    shape = samples.shape
    kept_axes = [axis for axis in range(len(shape)) if axis not in axes]
    out_shape = tuple(shape[axis] for axis in kept_axes)
    samples_per_median = math.prod(shape[axis] for axis in axes)
    if samples_per_median == 0:
        raise CircmedError("There is no median of no samples: the data is empty.")

    def as_rows(array: np.ndarray) -> np.ndarray:
        """Flatten all but the channels, so that the samples of each median follow one another."""
        moved = array.transpose(*kept_axes, *axes, *range(len(shape), array.ndim))
        return moved.reshape(math.prod(shape), *array.shape[len(shape) :])

    ends = np.arange(1, math.prod(out_shape) + 1) * samples_per_median
    medians = plan_medians(options, layout, ends, value_range).run(samples.map(as_rows), progress)
    return medians.map(lambda array: array.reshape(out_shape + array.shape[1:]))
