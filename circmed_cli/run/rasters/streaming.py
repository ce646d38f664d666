"""Filtering a raster region by region, as a writer asks for each."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...core.job import Job
from ...engine.tiles.tiling import Progress
from ...pool import ordered_thread_map
from ...samples import Region, Samples, extent
from ...samples.channels import broadcast_mask
from ...samples.regions import group_regions, relative_to, with_halo
from ..results import ProgressCallback
from .sources import Source

_MAX_GROUP_BYTES = 96 << 20
"""The size up to which neighbouring regions are joined and filtered as one, to spare the work on their halos."""


class Filtered(NamedTuple):
    """The samples of one region before and after filtering.

    In both, every missing sample is false in `valid`. A sample that only the user's mask hides is missing in `before`
    alone, since it keeps its value in the output.
    """

    before: Samples
    after: Samples

    def crop(self, region: Region) -> "Filtered":
        """Return a part of the samples before and after. `region` counts from their first pixel."""
        return Filtered(self.before[region], self.after[region])

    def changed(self) -> np.ndarray:
        """Return a mask of the pixels that filtering gave another value, or made missing."""
        before, after = self
        differs = before.changed_pixels(after.values)
        if after.valid is not None:
            differs |= ~broadcast_mask(after.valid, before.shape) & broadcast_mask(before.valid, before.shape)
        return differs


RemoteRunner = Callable[[Source, Job, Iterable[Region]], Iterator[Filtered]]
"""A function that has regions of a layer filtered by the workers of a cluster, and yields them in order."""


def filter_region(source: Source, job: Job, region: Region, progress: Progress | None = None) -> Filtered:
    """Read a region of a layer with the halo that its windows need, run the job on it, and return the region alone."""
    padded_region = _add_halo(job, region)
    samples, valid_in_file = source.read_with_file_validity(padded_region)
    after = job.run(samples, progress, padded_region)
    valid = after.valid
    if job.plan.is_detector:
        valid = after.valid_mask()
    elif valid is None:
        valid = valid_in_file
    elif source.mask is not None:  # A sample that only the mask hides keeps its value, so it is not missing.
        hidden_by_mask = broadcast_mask(valid_in_file, valid.shape) & ~broadcast_mask(samples.valid, valid.shape)
        valid = valid | hidden_by_mask
    filtered = Filtered(replace(samples, weights=None), replace(after, valid=valid))
    return filtered.crop(relative_to(region, padded_region))


class FilteredStream:
    """The result of a job on one layer, which is computed region by region on demand.

    A layer that is kept in memory is filtered only once, however often its regions are asked for.
    """

    def __init__(
        self, source: Source, job: Job, progress: ProgressCallback, remote: RemoteRunner | None, passes: int
    ) -> None:
        """Prepare to filter on this machine, or through `remote` if it is given.

        `passes` is how often the entire layer will be asked for, so that the progress adds up to 1.
        """
        self.source = source
        self.job = job
        self._progress = progress
        self._remote = remote
        self._keeps_result = source.is_kept_in_memory and remote is None
        self._entire_result: Filtered | None = None
        self._passes = 1 if self._keeps_result else passes

    def filter_regions(self, regions: Iterable[Region]) -> Iterator[tuple[Region, Filtered]]:
        """Yield each of `regions`, in order, together with its samples before and after filtering."""
        if self._keeps_result:
            if self._entire_result is None:
                self._entire_result = self._filter(next(self.source.regions()))
            for region in regions:
                yield region, self._entire_result.crop(region)
            return
        groups = list(group_regions(regions, self.job.halo, _MAX_GROUP_BYTES // self.source.pixel_bytes))
        filtered_groups = self._filter_each([union for union, _ in groups])
        for (union, members), filtered in zip(groups, filtered_groups, strict=True):
            if self._remote is not None:  # Workers report no progress of their own.
                self._progress(self._fraction_of_work(union))
            for region in members:
                yield region, filtered.crop(relative_to(region, union))

    def _filter_each(self, regions: list[Region]) -> Iterator[Filtered]:
        """Filter regions lazily and in order: on the cluster, on the caller's thread, or on a background thread."""
        if self._remote is not None:
            return self._remote(self.source, self.job, regions)
        if self.job.plan.threads == 1:
            return map(self._filter, regions)
        # The next region is read and filtered while the last one is written.
        return ordered_thread_map(self._filter, regions, 1, ahead=1)

    def _filter(self, region: Region) -> Filtered:
        """Filter one region on this machine, and report the progress as its tiles are done."""
        job = self.job
        padded_pixels = math.prod(extent(_add_halo(job, region)))
        expected_results = padded_pixels * job.plan.result_count / math.prod(job.layout.shape) * job.plan.iterations
        fraction = self._fraction_of_work(region)
        return filter_region(self.source, job, region, lambda done: self._progress(fraction * done / expected_results))

    def _fraction_of_work(self, region: Region) -> float:
        """Return the fraction of all the passes over the layer that filtering `region` once makes up."""
        return math.prod(extent(region)) / math.prod(self.job.layout.shape) / self._passes


def _add_halo(job: Job, region: Region) -> Region:
    """Widen a region to all the pixels that the job's results in it depend on."""
    return with_halo(region, job.layout.shape, job.halo, job.alignment, job.wrapping)
