"""A filtered raster that is computed region by region, as a writer asks for it."""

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
from ...samples.regions import grouped, inside, with_halo
from ..results import ProgressCallback
from .sources import Source

_MOST_GROUP_BYTES = 96 << 20


class Filtered(NamedTuple):
    """A region before and after, with every missing sample false in `valid`. What a mask hides is so only before."""

    before: Samples
    after: Samples

    def part(self, region: Region) -> "Filtered":
        return Filtered(self.before[region], self.after[region])

    def changed(self) -> np.ndarray:
        """Which pixels have another value, or have become missing."""
        before, after = self
        differs = before.changed(after.values)
        if after.valid is not None:
            differs |= ~broadcast_mask(after.valid, before.shape) & broadcast_mask(before.valid, before.shape)
        return differs


RemoteRunner = Callable[[Source, Job, Iterable[Region]], Iterator[Filtered]]
"""Filters the regions on other machines, and gives them in order."""


def filter_region(source: Source, job: Job, region: Region, progress: Progress | None = None) -> Filtered:
    outer = _with_halo(job, region)
    samples, own = source.read(outer)
    result = job.run(samples, progress, outer)
    valid = result.valid
    if job.plan.is_detector:
        valid = result.validity()
    elif valid is None:
        valid = own
    elif source.mask is not None:  # A sample that only the mask hides keeps its value, so it is not missing.
        valid = valid | (broadcast_mask(own, valid.shape) & ~broadcast_mask(samples.valid, valid.shape))
    return Filtered(replace(samples, weights=None), replace(result, valid=valid)).part(inside(region, outer))


class Stream:
    """A raster that is held in memory is filtered once, however often it is asked for."""

    def __init__(
        self, source: Source, job: Job, watcher: ProgressCallback, elsewhere: RemoteRunner | None, rounds: int
    ) -> None:
        """The raster will be gone through `rounds` times."""
        self.source, self.job, self._watcher, self._elsewhere = source, job, watcher, elsewhere
        self._held: Filtered | None = None
        self._holds = source.is_small and elsewhere is None
        self._rounds = 1 if self._holds else rounds

    def of(self, regions: Iterable[Region]) -> Iterator[tuple[Region, Filtered]]:
        if self._holds:
            self._held = self._held or self._filter(next(self.source.regions()))
            yield from ((region, self._held.part(region)) for region in regions)
            return
        groups = list(grouped(regions, self.job.halo, _MOST_GROUP_BYTES // self.source.pixel_bytes))
        unions = [union for union, _ in groups]
        if self._elsewhere:
            results = self._elsewhere(self.source, self.job, unions)
        elif self.job.plan.threads == 1:
            results = map(self._filter, unions)
        else:  # One is read and filtered while the last is written.
            results = ordered_thread_map(self._filter, unions, 1, ahead=1)
        for (union, members), filtered in zip(groups, results, strict=True):
            if self._elsewhere:
                self._watcher(self._share(union))
            yield from ((region, filtered.part(inside(region, union))) for region in members)

    def _filter(self, region: Region) -> Filtered:
        job = self.job
        results = (
            math.prod(extent(_with_halo(job, region)))
            * job.plan.results
            / math.prod(job.layout.shape)
            * job.plan.iterations
        )
        return filter_region(self.source, job, region, lambda done: self._watcher(self._share(region) * done / results))

    def _share(self, region: Region) -> float:
        return math.prod(extent(region)) / math.prod(self.job.layout.shape) / self._rounds


def _with_halo(job: Job, region: Region) -> Region:
    return with_halo(region, job.layout.shape, job.halo, job.alignment, job.wrapping)
