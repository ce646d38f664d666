"""The engine's main loop: filter the data tile by tile on a pool of threads, once for each iteration."""

import itertools
import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ...pool import ordered_thread_map
from ...samples import Region, Samples, extent, full_region
from ...samples.channels import broadcast_mask
from ...samples.missing import avoid_nodata
from ...samples.regions import relative_to
from ..family import Family
from ..plan import Plan
from . import arena, tile_layout
from .replacement import filter_tile
from .tile_copy import cut_tile

if TYPE_CHECKING:
    from ..fringes.estimate import Fringes

Progress = Callable[[int], None]
"""A callback that is given the number of results finished since its last call. Every iteration counts anew."""

_RegionFilter = Callable[[Plan, Samples, Samples, Region], None]
"""A function that is given a plan, the samples and the output, and fills one region of the output."""

_FEW_RESULTS = 64
"""A method that asks for tiles of no more results than this may be slow even on one tile."""


def run(plan: Plan, samples: Samples, out: Samples, progress: Progress | None = None) -> None:
    """Filter `samples` into the arrays of `out`, iterating until nothing changes or the plan's count is reached.

    The window covers the last axes. `out.valid` is None if no sample can change from valid to missing or back.
    """
    source = samples
    for iteration in range(plan.iterations):
        if iteration > 0:
            if _is_unchanged(source, out):
                break
            source = _next_input(samples, out)
        # Only the data itself can show coherence. What has been filtered once looks coherent, whatever it was.
        _run_once(plan, source, out if iteration == 0 else replace(out, coherence=None), progress)
        if iteration > 0 and out.incoherent is not None:
            np.copyto(out.values, samples.values, where=broadcast_mask(out.incoherent, out.values.shape))
        _undo_forbidden_fills(plan, samples, out)
    if plan.iterations > 1 and out.valid is not None:
        # A sample that one iteration filled may have become missing again in the next, and gets its old value back.
        np.copyto(out.values, samples.values, where=broadcast_mask(~out.valid, out.values.shape))


def _undo_forbidden_fills(plan: Plan, samples: Samples, out: Samples) -> None:
    """Make the output missing again at the samples that are never to be filled, such as calms."""
    if samples.never_fill is not None and plan.fill:
        out.values[samples.never_fill] = np.nan if plan.is_detector else samples.values[samples.never_fill]
        if out.valid is not None:
            out.valid[samples.never_fill] = False


def _next_input(original: Samples, out: Samples) -> Samples:
    """Copy the output of one iteration as the input of the next, with the weights of the original samples."""
    valid = original.valid if out.valid is None else out.valid.copy()
    weights = original.weights
    if weights is not None and out.valid is not None:
        # The weight of a sample that has been filled may be a negative nodata value.
        weights = np.maximum(weights, 0)
    return replace(original, values=out.values.copy(), valid=valid, weights=weights)


def _is_unchanged(before: Samples, after: Samples) -> bool:
    """Return whether an iteration left every value, and the validity of every sample, as it was."""
    if after.valid is not None:
        was_valid = broadcast_mask(before.valid_mask(), after.valid.shape)
        if not np.array_equal(after.valid, was_valid):
            return False
    return np.array_equal(after.values, before.values, equal_nan=after.values.dtype.kind == "f")


def _run_once(plan: Plan, samples: Samples, out: Samples, progress: Progress | None) -> None:
    """Run one iteration: split the data into volumes of three axes and those into regions, and filter each region."""
    new_axes = (None,) * max(3 - len(samples.shape), 0)
    volumes = [(samples[new_axes + index], out[new_axes + index]) for index in np.ndindex(samples.shape[:-3])]
    results_per_tile = tile_layout.tile_results(plan)
    regions, filter_region = _divide_work(plan, *volumes[0], results_per_tile)

    def run_task(task: tuple[tuple[Samples, Samples], Region]) -> int:
        (source, target), region = task
        filter_region(plan, source, target, region)
        return math.prod(extent(region))

    tasks = itertools.product(volumes, regions)
    needs_one_thread = min(plan.threads, len(volumes) * len(regions)) == 1
    # Slow tiles go to a pool even then. The calling thread only waits, so that it sees a Ctrl-C at once.
    if needs_one_thread and results_per_tile > _FEW_RESULTS:
        finished: Iterable[int] = map(run_task, tasks)
    else:
        finished = ordered_thread_map(run_task, tasks, tile_layout.threads_for(plan, regions[0]))
    for result_count in finished:
        if progress:
            progress(result_count)


def _divide_work(
    plan: Plan, samples: Samples, out: Samples, results_per_tile: int
) -> tuple[list[Region], _RegionFilter]:
    """Return the regions into which a volume like this one is split, and the function that filters each of them."""
    volume = full_region(out.shape)
    if plan.fringe_levels:
        filter_region = partial(_filter_along_fringes, results_per_tile=results_per_tile)
        return list(tile_layout.regions_for_fringes(plan, volume)), filter_region
    if plan.family is Family.REAL:
        from . import zero_copy_median

        if zero_copy_median.applies(plan, samples, out):
            return list(zero_copy_median.regions(plan, volume)), zero_copy_median.filter_region
    return list(tile_layout.tiles(plan, volume, results_per_tile)), _filter_as_one_tile


def _filter_along_fringes(plan: Plan, samples: Samples, out: Samples, region: Region, results_per_tile: int) -> None:
    """Estimate the smooth phase over a region, and then filter the region tile by tile relative to that phase."""
    from ..fringes.estimate import estimate_fringes

    with np.errstate(all="ignore"):  # Missing samples may have any value.
        fringes = estimate_fringes(samples, plan, region)
    for tile_region in tile_layout.tiles(plan, region, results_per_tile):
        _filter_as_one_tile(plan, samples, out, tile_region, fringes)
    if out.coherence is not None:
        _record_coherence(fringes, samples, out, region)


def _record_coherence(fringes: "Fringes", samples: Samples, out: Samples, region: Region) -> None:
    """Write a region's coherence to `out`, and which of its valid samples were left as they are for lack of it."""
    assert fringes.coherence is not None
    assert fringes.is_coherent is not None
    assert out.coherence is not None
    assert out.incoherent is not None
    part = relative_to(region, fringes.region)
    was_valid = broadcast_mask(samples[region].valid_mask(), extent(region))
    is_valid = was_valid if out.valid is None else out.valid[region]
    # An unwrapper takes 0 for no data, and most refuse NaN.
    out.coherence[region] = np.where(is_valid, fringes.coherence[part], 0)
    out.incoherent[region] = was_valid & ~fringes.is_coherent[part]


def _filter_as_one_tile(
    plan: Plan, samples: Samples, out: Samples, region: Region, fringes: "Fringes | None" = None
) -> None:
    """Copy out the tile for a region, filter it, and write its values and validity to that region of `out`."""
    arena.reset()
    with np.errstate(all="ignore"):  # A window with no contributing samples may give anything, which is never used.
        tile = cut_tile(samples, plan, region)
        fringe_maps = None if fringes is None else fringes.for_tile(plan, region)
        values, valid = filter_tile(tile, plan, fringe_maps)
        if plan.makes_values:
            if out.values.itemsize < values.itemsize:
                values = _to_half_precision(values, plan)
            values = avoid_nodata(values, valid, samples.content, plan.nodata)
        out.values[region] = values
    if out.valid is not None:
        out.valid[region] = True if valid is None else valid


def _to_half_precision(values: np.ndarray, plan: Plan) -> np.ndarray:
    """Round results to float16, and wrap any angle that this carries to the end of its range.

    Rounding may also land on a nodata value, so it has to come before the check for those.
    """
    rounded = values.astype(np.float16)
    if plan.family is Family.ANGLES and plan.angle_of == "values":
        end = plan.circle.low + plan.circle.period
        rounded[(values < end) & (rounded.astype(np.float32) >= end)] = plan.circle.low
    return rounded
