"""Filter the data tile by tile on a pool of threads."""

import itertools
import math
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ...pool import ordered_thread_map
from ...samples import Region, Samples, extent, full_region
from ...samples.channels import broadcast_mask
from ...samples.missing import avoid_nodata
from ..family import Family
from ..plan import Plan
from . import arena, tile_layout
from .replacement import filter_tile
from .tile_copy import cut_tile

if TYPE_CHECKING:
    from ..fringes.regions import Fringes

Progress = Callable[[int], None]
"""Told how many more results are done, in each iteration."""

_FEW_RESULTS = 64


def run(plan: Plan, samples: Samples, out: Samples, progress: Progress | None = None) -> None:
    """Fill `out`, iterating until nothing changes or the plan's count is reached.

    Its `valid` is None if no sample can change from valid to missing or back.
    """
    before = samples
    for iteration in range(plan.iterations):
        if iteration:
            if _is_unchanged(before, out):
                break
            before = _carried_on(samples, out)
        _run_once(plan, before, out, progress)
        _keep_inert(plan, samples, out)
    if plan.iterations > 1 and out.valid is not None:  # What one round filled, the next may have lost again.
        np.copyto(out.values, samples.values, where=broadcast_mask(~out.valid, out.values.shape))


def _keep_inert(plan: Plan, samples: Samples, out: Samples) -> None:
    if samples.never_fill is not None and plan.fill:
        out.values[samples.never_fill] = np.nan if plan.is_detector else samples.values[samples.never_fill]
        if out.valid is not None:
            out.valid[samples.never_fill] = False


def _carried_on(samples: Samples, out: Samples) -> Samples:
    valid = samples.valid if out.valid is None else out.valid.copy()
    weights = samples.weights
    if weights is not None and out.valid is not None:  # A filled sample's weight may be a marker of its own.
        weights = np.maximum(weights, 0)
    return replace(samples, values=out.values.copy(), valid=valid, weights=weights)


def _is_unchanged(before: Samples, after: Samples) -> bool:
    if after.valid is not None and not np.array_equal(
        after.valid, broadcast_mask(before.validity(), after.valid.shape)
    ):
        return False
    return np.array_equal(after.values, before.values, equal_nan=after.values.dtype.kind == "f")


def _run_once(plan: Plan, samples: Samples, out: Samples, progress: Progress | None) -> None:
    lift = (None,) * max(3 - len(samples.shape), 0)
    volumes = [(samples[lift + index], out[lift + index]) for index in np.ndindex(samples.shape[:-3])]
    first, first_out = volumes[0]
    volume, results = full_region(first_out.shape), tile_layout.tile_results(plan)
    is_direct = False
    if plan.family is Family.REAL:
        from . import zero_copy_median

        is_direct = out.valid is None and zero_copy_median.applies(plan, first, first_out.values)
    if plan.fringe_levels:
        regions = list(tile_layout.regions_for_fringes(plan, volume))
    else:
        regions = list(
            zero_copy_median.regions(plan, volume) if is_direct else tile_layout.tiles(plan, volume, results)
        )

    def work(task: tuple[tuple[Samples, Samples], Region]) -> int:
        (source, target), region = task
        if plan.fringe_levels:
            _fill_along_fringes(plan, source, target, region, results)
        elif is_direct:
            zero_copy_median.fill(plan, source, target.values, region)
        else:
            _fill(plan, source, target, region)
        return math.prod(extent(region))

    # Tiles of few results may each be slow. Then the calling thread only waits, since it must see a Ctrl-C.
    alone = min(plan.threads, len(volumes) * len(regions)) == 1 and results > _FEW_RESULTS
    tasks = itertools.product(volumes, regions)
    for done in (
        map(work, tasks) if alone else ordered_thread_map(work, tasks, tile_layout.threads_for(plan, regions[0]))
    ):
        if progress:
            progress(done)


def _fill_along_fringes(plan: Plan, samples: Samples, out: Samples, region: Region, results: int) -> None:
    from ..fringes.regions import fringes_in

    with np.errstate(all="ignore"):  # What is missing may be anything.
        fringes = fringes_in(samples, plan, region)
    for tile in tile_layout.tiles(plan, region, results):
        _fill(plan, samples, out, tile, fringes)


def _fill(plan: Plan, samples: Samples, out: Samples, region: Region, fringes: "Fringes | None" = None) -> None:
    arena.reset()
    with np.errstate(all="ignore"):  # Windows without voters give anything, and it is never used.
        values, valid = filter_tile(cut_tile(samples, plan, region), plan, fringes and fringes.under(plan, region))
        if plan.makes_values:
            if out.values.itemsize < values.itemsize:
                values = _in_half_precision(values, plan)
            values = avoid_nodata(values, valid, samples.content, plan.nodata)
        out.values[region] = values
    if out.valid is not None:
        out.valid[region] = True if valid is None else valid


def _in_half_precision(values: np.ndarray, plan: Plan) -> np.ndarray:
    """Rounding once more may carry an angle to the end of its range, or onto a nodata value."""
    rounded, end = values.astype(np.float16), plan.circle.low + plan.circle.period
    if plan.family is Family.ANGLES and plan.angle_of == "values":
        rounded[(values < end) & (rounded.astype(np.float32) >= end)] = plan.circle.low
    return rounded
