"""A short cut for the real-valued median of small windows: a selection network that runs on the caller's own arrays.

The network is so quick that copying each tile would double its time.
"""

from collections.abc import Iterator

import numpy as np

from ...samples import Region, Samples
from ...samples.missing import nodata_markers
from ..methods import networks, real
from ..plan import Plan
from ..window import Window
from . import arena, borders, tile_layout

_MAX_RESULTS = 1 << 22
_MAX_COLUMNS = 4096
_MAX_STACKED_RESULTS = 1 << 18
"""Small planes are stacked into one region up to this size. One NaN sends all of a region to the slower network."""
_MIN_RESULTS_PER_THREAD = 1 << 19


def applies(plan: Plan, samples: Samples, out: Samples) -> bool:
    """Return whether the real-valued median of a volume can be written straight to `out`, without copying tiles."""
    window = plan.fixed_window
    if window is None or not real.prefers_network(plan, window):
        return False
    needs_masks = samples.valid is not None or out.valid is not None or "shrink" in plan.borders
    if needs_masks or len(_distinct_markers(samples)) > 1:
        return False
    if samples.weights is not None or plan.replace_beyond is not None:
        return False
    fills_one_pass = all(np.greater_equal(samples.shape[1:], networks.pass_shape(window, plan.dtype)))
    return fills_one_pass and _kernel_can_use(samples.values, plan) and _kernel_can_use(out.values, plan)


def regions(plan: Plan, volume: Region) -> Iterator[Region]:
    """Split a volume into the regions that threads take one at a time."""
    columns = min(volume[2].stop, _MAX_COLUMNS)
    results = min(tile_layout.results_per_task(plan, minimum=_MIN_RESULTS_PER_THREAD), _MAX_RESULTS)
    planes = max(_MAX_STACKED_RESULTS // (volume[1].stop * columns), 1)
    return tile_layout.split_evenly(volume, max_shape=(planes, results // columns, columns))


def filter_region(plan: Plan, samples: Samples, out: Samples, region: Region) -> None:
    """Write the medians of a region straight to `out`. Missing samples stay as they are."""
    window = plan.window
    assert isinstance(window, Window)
    arena.reset()
    (front, back), (top, bottom), (left, right) = window.sample_ranges(region)
    depth, height, width = samples.shape
    plane_border, row_border, column_border = plan.borders
    source = networks.SourceVolume(
        values=samples.values,
        planes=borders.source_indices(front, back, depth, plane_border),
        rows=borders.source_indices(top, bottom, height, row_border),
        columns=borders.source_indices(left, right, width, column_border),
        inner_start=max(-left, 0),
        inner_stop=min(width, right) - left,
    )
    target = out.values[region]
    marker = next(iter(_distinct_markers(samples)), None)
    # The network without holes is faster, so it gets the first try. It gives up if it meets a NaN.
    if marker is None and networks.write_medians(window, source, target, holes=None):
        return
    networks.write_medians(window, source, target, networks.describe_holes(marker, keep_missing_centres=True))


def _distinct_markers(samples: Samples) -> list[np.generic]:
    """Return the samples' nodata values in the samples' dtype, without repeats."""
    return list(dict.fromkeys(nodata_markers(samples.nodata, samples.values.dtype)))


def _kernel_can_use(array: np.ndarray, plan: Plan) -> bool:
    """Return whether an array has the plan's dtype, is aligned, and is contiguous along its rows."""
    return array.dtype == plan.dtype and array.flags.aligned and array.strides[2] == array.itemsize
