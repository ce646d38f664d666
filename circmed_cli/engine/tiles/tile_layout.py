"""Choosing the size and position of tiles. This affects speed and memory, but never a result."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from ...samples import Region, extent
from ..fringes.detrend import BLOCK
from ..plan import Plan
from ..window import Shape, Spans

_MIN_RESULTS_PER_THREAD = 1 << 15
_MIN_SPAN_SAMPLES = 1 << 14
_ROW_START_COLUMNS = 32
"""Starting a row costs about as much as this many more columns."""
_MAX_AMOEBA_BYTES = 1 << 21
"""The memory for a tile's amoebas, which take a byte for each tap of each result."""
_MAX_FRINGE_TILE_RESULTS = 1 << 16
_MAX_STACKED_FRINGE_RESULTS = 1 << 17
"""Small planes or signals are stacked into one region for the smooth phase, up to this many results."""
_MAX_FRINGE_SAMPLES = 1 << 25
"""The samples whose smooth phase is estimated in all threads at once, at about 160 bytes each."""


def tile_results(plan: Plan) -> int:
    """Return a tile's number of results: the method's choice, capped for fringes, amoebas and to occupy all threads."""
    results = plan.method.tile_results(plan)
    if plan.follow_fringes:
        results = min(results, _MAX_FRINGE_TILE_RESULTS)
    if plan.amoeba is not None:
        results = min(results, max(_MAX_AMOEBA_BYTES // plan.window.count, 8))
    return min(results, results_per_task(plan, minimum=_MIN_RESULTS_PER_THREAD))


def results_per_task(plan: Plan, *, minimum: int) -> int:
    """Return the results in a task if each thread is to get about two tasks, for balance, or `minimum` if larger."""
    return max(plan.result_count // (2 * plan.threads - 1), minimum)


def tiles(plan: Plan, region: Region, results_per_tile: int) -> Iterator[Region]:
    """Split a region into tiles of about the given size, in proportions that keep margins small and rows long."""
    window = plan.window
    shape = extent(region)
    if isinstance(window, Spans):
        return _tiles_along_spans(window, shape, results_per_tile)
    alignment = (1, 1, 1)
    if plan.fringe_levels and plan.is_detector:
        alignment = _along_spanned_axes(plan, BLOCK)
    return split_evenly(region, _tile_shape(window.shape, shape, results_per_tile), alignment)


def regions_for_fringes(plan: Plan, volume: Region) -> Iterator[Region]:
    """Split a volume into the regions over which the smooth phase is estimated at a time.

    Their margins are wide, so they are as large as memory allows, unless smaller ones let the threads finish sooner.
    """
    levels = plan.fringe_levels
    assert levels is not None
    shape = extent(volume)
    fewest_parts = [math.ceil(shape[axis] / levels.tile) for axis in plan.spanned_axes]
    part_counts = itertools.product(*(range(fewest, fewest + min(plan.threads, 8)) for fewest in fewest_parts))
    candidates = (_fringe_region_shape(plan, shape, counts, levels.grid) for counts in part_counts)
    fastest = min(candidates, key=lambda candidate: _fringe_duration(plan, shape, candidate))
    return split_evenly(volume, fastest, _along_spanned_axes(plan, levels.grid))


def threads_for(plan: Plan, region: Region) -> int:
    """Return the plan's number of threads, or fewer if memory is short for each to work on a region of this size."""
    if not plan.fringe_levels:
        return plan.threads
    samples = math.prod(length + 2 * margin for length, margin in zip(extent(region), plan.margins, strict=True))
    return _clamp(_MAX_FRINGE_SAMPLES // samples, plan.threads)


def split_evenly(region: Region, max_shape: Shape, alignment: Shape = (1, 1, 1)) -> Iterator[Region]:
    """Split a region into the fewest parts within `max_shape`, as even as cuts at multiples of `alignment` allow."""

    def split_axis(axis: slice, max_length: int, unit: int) -> list[slice]:
        units = math.ceil((axis.stop - axis.start) / unit)
        count = math.ceil(units / max(max_length // unit, 1))
        cuts = [min(axis.start + units * index // count * unit, axis.stop) for index in range(count + 1)]
        return [slice(start, stop) for start, stop in itertools.pairwise(cuts)]

    planes, rows, columns = map(split_axis, region, max_shape, alignment)
    return itertools.product(planes, rows, columns)


def _tile_shape(window_shape: Shape, data_shape: tuple[int, ...], results: int) -> Shape:
    """Return a shape of about so many results, in the window's proportions as far as the data's shape allows."""
    depth, height, width = window_shape
    width += _ROW_START_COLUMNS
    data_planes, data_rows, data_columns = data_shape
    planes = 1
    if depth > 1:
        planes = _clamp(round((results * depth**2 / (height * width)) ** (1 / 3)), data_planes)
    area = results // planes
    columns = max(math.isqrt(area * width // height), area // data_rows) if height > 1 else area
    columns = _clamp(columns, data_columns)
    rows = _clamp(area // columns, data_rows)
    if depth == 1:
        planes = results // (rows * columns)
    return planes, rows, columns


def _tiles_along_spans(spans: Spans, shape: tuple[int, ...], max_results: int) -> Iterator[Region]:
    """Split each signal into tiles, with a limit on the samples that their spans cover as well as on their results."""
    max_samples = max(max_results, _MIN_SPAN_SAMPLES) + 3 * spans.count
    start = 0
    while start < shape[2]:
        stop_by_samples = int(np.searchsorted(spans.stops, spans.starts[start] + max_samples, "right"))
        stop = min(stop_by_samples, start + max_results)
        for z, y in np.ndindex(shape[:2]):
            yield slice(z, z + 1), slice(y, y + 1), slice(start, stop)
        start = stop


def _fringe_region_shape(plan: Plan, shape: tuple[int, ...], part_counts: tuple[int, ...], grid: int) -> Shape:
    """Return the shape of a region if each axis that the window spans is cut into so many parts, on the `grid`."""
    sides = {
        axis: math.ceil(shape[axis] / count / grid) * grid
        for axis, count in zip(plan.spanned_axes, part_counts, strict=True)
    }
    max_results = min(_MAX_STACKED_FRINGE_RESULTS, results_per_task(plan, minimum=_MIN_RESULTS_PER_THREAD))
    stacked = max_results // math.prod(sides.values())
    for axis in (2, 1, 0):
        if axis not in sides:
            sides[axis] = _clamp(stacked, shape[axis])
            stacked //= sides[axis]
    return sides[0], sides[1], sides[2]


def _fringe_duration(plan: Plan, shape: tuple[int, ...], region_shape: Shape) -> int:
    """Estimate the time for regions of this shape, as the samples, margins included, that the busiest thread gets."""
    counts = [math.ceil(length / side) for length, side in zip(shape, region_shape, strict=True)]
    padded_sides = (
        min(side + margin * min(count - 1, 2), length)
        for side, margin, count, length in zip(region_shape, plan.margins, counts, shape, strict=True)
    )
    return math.ceil(math.prod(counts) / plan.threads) * math.prod(padded_sides)


def _along_spanned_axes(plan: Plan, length: int) -> Shape:
    """Return a shape that has this length along the axes that the window spans, and 1 along the others."""
    z, y, x = (length if axis in plan.spanned_axes else 1 for axis in range(3))
    return z, y, x


def _clamp(count: int, limit: int) -> int:
    """Bring a count into the range from 1 to `limit`."""
    return max(min(count, limit), 1)
