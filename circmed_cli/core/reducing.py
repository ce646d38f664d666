"""Reduce samples to their median: each run of rows, or along axes."""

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
from .planning import Extremes
from .rows import starts_of


def plan_medians(options: Options, layout: Layout, ends: np.ndarray, extremes: Extremes) -> Job:
    """A job that gives the median of each run of rows, and in `valid` which have one. `ends` has the row after each."""
    spans = Spans(starts_of(ends), ends.astype(np.int64), first_centre=None)
    rows = replace(layout, shape=(int(ends.max(initial=0)),), axis_names=(), closed_axes=(), time_axis=None)
    return Job.of(replace(options, fill=True), rows, extremes, spans)


def median_along(
    options: Options,
    layout: Layout,
    samples: Samples,
    axes: Sequence[int],
    extremes: Extremes,
    progress: Progress | None = None,
) -> Samples:
    shape = samples.shape
    kept = [axis for axis in range(len(shape)) if axis not in axes]
    out_shape, count = tuple(shape[axis] for axis in kept), math.prod(shape[axis] for axis in axes)
    if count == 0:
        raise CircmedError("There is no median of no samples: the data is empty.")

    def in_rows(array: np.ndarray) -> np.ndarray:
        moved = array.transpose(*kept, *axes, *range(len(shape), array.ndim))
        return moved.reshape(math.prod(shape), *array.shape[len(shape) :])

    job = plan_medians(options, layout, np.arange(1, math.prod(out_shape) + 1) * count, extremes)
    return job.run(samples.map(in_rows), progress).map(lambda array: array.reshape(out_shape + array.shape[1:]))
