"""One layer of a raster with the files that go with it, read region by region."""

import contextlib
import functools
import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...core.angles import IMPLIED
from ...core.auto_size import with_chosen_size
from ...core.job import Job
from ...errors import CircmedError, collecting_warnings
from ...formats.raster import output
from ...formats.raster.layers import Layer
from ...formats.read_errors import check_fits, dimensions
from ...options import Options
from ...samples import Layout, LoadedSamples, Region, Samples, extent, full_region
from ...samples.model import combine_ranges
from ...samples.regions import cut_along
from .units import settle_unit
from .weights_and_masks import numbers, open_numbers

_SAMPLED = 1 << 19
HELD_BYTES = 64 << 20
"""A raster up to this size is read once and kept."""


class Source:
    """Threads may share it once it is settled."""

    def __init__(self, layer: Layer, options: Options, files: contextlib.ExitStack, holds: bool = True) -> None:
        """`files` closes what it opens. Unless it `holds`, even a small raster is read anew for each region."""
        self.layer, self.raster, self.options = layer, layer.raster, options
        self.mask, self.weights = (
            files.enter_context(open_numbers(text, option, self.raster)) if text else None
            for option, text in (("mask", options.mask), ("weights", next(iter(options.weights), None)))
        )
        self.layout: Layout = replace(layer.layout, weighted=self.weights is not None)
        self.pixel_bytes = self.layout.dtype.itemsize * (self.layout.channels or 1)
        self.is_small = holds and math.prod(self.raster.shape) * self.raster.pixel_bytes <= HELD_BYTES
        self.reading = self.describe()
        self._unsettled: Layout | None = None
        self._held: Samples | None = None
        self._extremes: tuple[float, float] | None = None

    @property
    def name(self) -> str:
        return f"{self.raster.path} ({self.layer.name})" if self.layer.name else str(self.raster.path)

    @property
    def paths(self) -> list[Path]:
        """Every file that it is read from."""
        rasters = [layer.raster for layer in (self.layer, self.mask, self.weights) if layer is not None]
        return [path for raster in rasters for path in (raster.path, *raster.sidecars)]

    def resolve_unit(self) -> None:
        """Find what one turn is, which may take a pass over the data."""
        self.layout, unit = settle_unit(self.options, self.layout, self.layer, self.name, self.extremes)
        self.reading = ", ".join(filter(None, [self.describe(), unit]))

    def guess_unit_from_sample(self) -> bool:
        """Settle by some rows from the middle, where a pass would mean reading twice. False if they leave a doubt.

        What is made of that holds only if `confirm` agrees.
        """
        if (
            self.is_small
            or self.options.turn is not None
            or not self.options.kind.on_angles
            or self.layout.content in IMPLIED
        ):
            return False
        parts = list(itertools.islice(cut_along(self.layout.shape, _SAMPLED, self.raster.chunk_shape), 1 << 12))
        sample = self.read(parts[len(parts) // 2])[0]
        with contextlib.suppress(CircmedError), collecting_warnings() as doubts:
            layout, _ = settle_unit(self.options, self.layout, self.layer, self.name, sample.value_range)
            if not doubts:
                self._unsettled, self.layout = self.layout, layout
        return self._unsettled is not None

    def verify_unit(self, extremes: tuple[float, float]) -> bool:
        """Settle by the extremes of all the data. Returns whether that is what was presumed."""
        presumed, self.layout, self._extremes = self.layout, self._unsettled or self.layout, extremes
        self.resolve_unit()
        return self.layout == presumed

    def job(self) -> Job:
        options = with_chosen_size(self.options, self.layout, lambda region: self.read(region)[0])
        return Job.of(options, self.layout, self.extremes)

    def describe(self) -> str:
        layout, name = self.layout, self.layer.name
        content = {"colour": " RGB", "flow": " flow", "bands": f", {layout.channels} bands"}.get(layout.content, "")
        notes = f" ({name})" * bool(name) + f" {self.raster.remark}" * bool(self.raster.remark)
        return f"{dimensions(layout.shape)} {layout.dtype}{content}{notes}"

    def read(self, region: Region) -> tuple[Samples, np.ndarray | None]:
        """The samples, and which of them the file itself holds valid. A region wraps round beyond the ends."""
        own = self._wrapped(region, self._own)
        samples = own if self.mask is None else own.with_mask(self._wrapped(region, self._mask).values != 0)
        if self.weights is not None:
            samples = replace(samples, weights=self._wrapped(region, self._weights).values)
        return samples, own.valid

    def dataset(self, working_bytes: int) -> LoadedSamples:
        """All of it, for a caller that needs so many more bytes for each number."""
        check_fits(self.raster.path, self.layout.shape, self.pixel_bytes + working_bytes * (self.layout.channels or 1))
        return LoadedSamples(
            self.read(full_region(self.layout.shape))[0], self.layout, name=self.name, reading=self.reading
        )

    def regions(self) -> Iterator[Region]:
        shape, most = self.layout.shape, output.REGION_BYTES // self.pixel_bytes
        return iter([full_region(shape)]) if self.is_small else cut_along(shape, most, self.raster.chunk_shape)

    def extremes(self) -> tuple[float, float]:
        if self._extremes is None:
            self._extremes = combine_ranges([self.read(region)[0].value_range() for region in self.regions()])
        return self._extremes

    def _own(self, region: Region) -> Samples:
        if not self.is_small:
            return self.layer.read(region)
        if self._held is None:
            self.raster.hold()
            self._held = self.layer.read()
        return self._held[region]

    def _mask(self, region: Region) -> Samples:
        assert self.mask is not None
        return Samples(np.broadcast_to(numbers(self.mask, region), extent(region)))

    def _weights(self, region: Region) -> Samples:
        assert self.weights is not None
        return Samples(np.broadcast_to(numbers(self.weights, region), extent(region)))

    def _wrapped(self, region: Region, read: Callable[[Region], Samples]) -> Samples:
        for axis, (part, length) in enumerate(zip(region, self.layout.shape, strict=True)):
            if part.start < 0 or part.stop > length:
                halves = (slice(part.start % length, length), slice(0, part.stop % length))
                parts = [self._wrapped((*region[:axis], half, *region[axis + 1 :]), read) for half in halves]
                return Samples.joined(parts, functools.partial(np.concatenate, axis=axis))
        return read(region)
