"""An opened raster input: each of its layers with its mask and weights, read region by region."""

import contextlib
import functools
import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...checks.codes import format_code, is_far_code
from ...checks.lattice import Lattice
from ...checks.rasters import RasterChecks
from ...core.angles import IMPLIED_ANGLES
from ...core.auto_size import with_chosen_size
from ...core.job import Job
from ...errors import CircmedError, collecting_warnings
from ...formats.raster import output
from ...formats.raster.layers import Layer
from ...formats.read_errors import check_fits_in_memory
from ...options import Options
from ...samples import Layout, LoadedSamples, Region, Samples, extent, full_region
from ...samples.model import combine_ranges
from ...samples.regions import format_shape, split_into_chunks
from .units import UnknownUnitError, advise_on_range, resolve_turn
from .weights_and_masks import open_pixel_values, read_pixel_values

_MAX_IN_MEMORY_BYTES = 64 << 20
"""The size up to which a raster is read once and kept in memory."""

_UNIT_SAMPLE_PIXELS = 1 << 19
"""The number of pixels from which the unit of a large raster is guessed."""

_MAX_SAMPLE_CANDIDATES = 1 << 12
"""The number of regions, from the start of a raster, whose middle one is that sample."""


@dataclass(frozen=True)
class RasterInput:
    """An input that was opened as a raster, with a source for each layer that the options choose."""

    sources: "list[Source]"

    @property
    def paths(self) -> list[Path]:
        """Every file that the layers, their masks and their weights are read from."""
        return [path for source in self.sources for path in source.paths]

    def resolve_units(self) -> None:
        """Find the length of one turn in each layer. This may read all the data."""
        for source in self.sources:
            source.resolve_unit()


class Source:
    """One layer of a raster together with its mask and weights, from which a job reads regions of samples.

    Threads may share it once its unit has been resolved.
    """

    def __init__(
        self, layer: Layer, options: Options, files: contextlib.ExitStack, keep_in_memory: bool = True
    ) -> None:
        """Open the mask and weights that `options` name for `layer`, and leave them for `files` to close.

        Without `keep_in_memory`, even a small raster is read anew for each region.
        """
        self.layer = layer
        self.raster = layer.raster
        self.options = options
        self.mask = self._open_option_file(options.mask, "mask", files)
        self.weights = self._open_option_file(next(iter(options.weights), None), "weights", files)
        self.layout: Layout = replace(layer.layout, weighted=self.weights is not None)
        self.pixel_bytes = self.layout.dtype.itemsize * (self.layout.channels or 1)
        raster_bytes = math.prod(self.raster.shape) * self.raster.pixel_bytes
        self.is_kept_in_memory = keep_in_memory and raster_bytes <= _MAX_IN_MEMORY_BYTES
        self.reading = self.describe()
        """A description of how the layer is read, which includes its unit once that is resolved."""
        self._layout_before_guess: Layout | None = None
        self._all_samples: Samples | None = None
        self._value_range: tuple[float, float] | None = None

    @property
    def name(self) -> str:
        """The layer's name in messages: its file, and its band or variable if it has one."""
        return f"{self.raster.path} ({self.layer.name})" if self.layer.name else str(self.raster.path)

    @property
    def paths(self) -> list[Path]:
        """Every file that the layer, its mask and its weights are read from, including sidecars."""
        rasters = [layer.raster for layer in (self.layer, self.mask, self.weights) if layer is not None]
        return [path for raster in rasters for path in (raster.path, *raster.sidecars)]

    def resolve_unit(self) -> None:
        """Find the length of one turn in the layer's values, and put it in `layout`. This may read all the data."""
        try:
            self.layout, unit = resolve_turn(self.options, self.layout, self.layer, self.name, self.value_range)
        except UnknownUnitError as error:
            if hint := self._hint_at_fill_value():
                raise UnknownUnitError(error.problem, hint) from None
            raise
        self.reading = ", ".join(filter(None, [self.describe(), unit]))

    def guess_unit_from_sample(self) -> bool:
        """Set a provisional unit from some rows in the middle of a large raster, which saves a pass over the data.

        Return False, and change nothing, if no guess is needed or the sample gives a warning or an error. Results
        that rest on the guess are right only if `verify_unit` agrees afterwards.
        """
        needs_unit = (
            self.options.kind.on_angles and self.options.turn is None and self.layout.content not in IMPLIED_ANGLES
        )
        if self.is_kept_in_memory or not needs_unit:
            return False
        regions = split_into_chunks(self.layout.shape, _UNIT_SAMPLE_PIXELS, self.raster.chunk_shape)
        candidates = list(itertools.islice(regions, _MAX_SAMPLE_CANDIDATES))
        sample = self.read(candidates[len(candidates) // 2])
        with contextlib.suppress(CircmedError), collecting_warnings() as warnings:
            guessed_layout, _ = resolve_turn(self.options, self.layout, self.layer, self.name, sample.value_range)
            if not warnings:
                self._layout_before_guess = self.layout
                self.layout = guessed_layout
        return self._layout_before_guess is not None

    def verify_unit(self, value_range: tuple[float, float]) -> bool:
        """Resolve the unit from the least and greatest of all the stored values. Return whether the guess was right."""
        guessed_layout = self.layout
        self.layout = self._layout_before_guess or self.layout
        self._value_range = value_range
        self.resolve_unit()
        return self.layout == guessed_layout

    def start_checks(self, layout: Layout | None = None) -> RasterChecks:
        """Return fresh checks of how the layer is read. They use `layout`, if it is given, and not the layer's."""
        scale = self.layer.layout.scales[0]
        return RasterChecks(self.name, layout or self.layout, self.options, scale, self._advise_on_range)

    def plan_job(self) -> Job:
        """Plan the job that filters this layer. With `size=auto`, this reads data to choose the window."""
        options = with_chosen_size(self.options, self.layout, self.read)
        return Job.of(options, self.layout, self.value_range)

    def describe(self) -> str:
        """Describe the layer's shape, type and content for the closing line, as in "480x640 uint8 RGB"."""
        layout = self.layout
        contents = {"colour": " RGB", "flow": " flow", "bands": f", {layout.channels} bands"}
        description = f"{format_shape(layout.shape)} {layout.dtype}{contents.get(layout.content, '')}"
        if self.layer.name:
            description += f" ({self.layer.name})"
        if self.raster.remark:
            description += f" {self.raster.remark}"
        return description

    def read(self, region: Region) -> Samples:
        """Read a region's samples, with the mask and weights applied. A region may wrap round the raster's ends."""
        return self.read_with_file_validity(region)[0]

    def read_with_file_validity(self, region: Region) -> tuple[Samples, np.ndarray | None]:
        """Read a region's samples, with the mask and weights applied, and also which were valid before the mask.

        The second is None if the file itself marks no sample as missing.
        """
        unmasked = self._read_wrapping(region, self._read_layer)
        samples = unmasked
        if self.mask is not None:
            mask = self._read_wrapping(region, functools.partial(_read_broadcast, self.mask))
            samples = samples.with_mask(mask.values != 0)
        if self.weights is not None:
            weights = self._read_wrapping(region, functools.partial(_read_broadcast, self.weights))
            samples = replace(samples, weights=weights.values)
        return samples, unmasked.valid

    def check_can_load(self, working_bytes: int) -> None:
        """Refuse a layer that would not fit in memory with `working_bytes` more for each of its values."""
        pixel_bytes = self.pixel_bytes + working_bytes * (self.layout.channels or 1)
        check_fits_in_memory(self.raster.path, self.layout.shape, pixel_bytes)

    def load(self, working_bytes: int) -> LoadedSamples:
        """Read the entire layer, and warn of any sign of a misreading. `working_bytes` is as for `check_can_load`."""
        self.check_can_load(working_bytes)
        layout = self.layout
        region = full_region(layout.shape)
        samples = self.read(region)
        checks = self.start_checks()
        checks.update(region, samples)
        checks.warn()
        return LoadedSamples(samples, layout, name=self.name, description=self.reading)

    def regions(self) -> Iterator[Region]:
        """Return regions that cover the layer, each small enough to read at once. A layer kept in memory is one."""
        if self.is_kept_in_memory:
            return iter([full_region(self.layout.shape)])
        return split_into_chunks(self.layout.shape, output.REGION_BYTES // self.pixel_bytes, self.raster.chunk_shape)

    def value_range(self) -> tuple[float, float]:
        """Return the least and greatest valid stored value of the layer. The first call reads all the data."""
        if self._value_range is None:
            self._value_range = combine_ranges([self.read(region).value_range() for region in self.regions()])
        return self._value_range

    def _advise_on_range(self, value_range: tuple[float, float]) -> str:
        """Return a sentence on the options that would settle the unit of this range, or "" if it needs none."""
        return advise_on_range(self.options, self.layer, value_range)

    def _hint_at_fill_value(self) -> str:
        """Return advice to pass `nodata` if the unit is unknown only because of one extreme value, or else ""."""
        lattice = Lattice(self.layout)
        for region in self.regions():
            lattice.update(region, self.read(region))
        values = lattice.samples.values[lattice.samples.finite_mask()]
        least, greatest = self.value_range()
        for code in (least, greatest):
            others = values[values != code]
            if not others.size:
                continue
            range_of_others = (float(others.min()), float(others.max()))
            if is_far_code(code, range_of_others) and not self._advise_on_range(range_of_others):
                value = format_code(float(str(values.dtype.type(code))))
                return f"The value {value} lies far from all others. If it means missing, pass `nodata={value}`."
        return ""

    def _open_option_file(self, locator: str | None, option: str, files: contextlib.ExitStack) -> Layer | None:
        """Open the FILE:PART that was given for the option "mask" or "weights", if any, until `files` closes."""
        return files.enter_context(open_pixel_values(locator, option, self.raster)) if locator else None

    def _read_layer(self, region: Region) -> Samples:
        """Read a region that lies within the raster, without the mask or weights, and from memory if it is kept."""
        if not self.is_kept_in_memory:
            return self.layer.read(region)
        if self._all_samples is None:
            self.raster.keep_in_memory()
            self._all_samples = self.layer.read()
        return self._all_samples[region]

    def _read_wrapping(self, region: Region, read: Callable[[Region], Samples]) -> Samples:
        """Read a region that may wrap round the raster's ends, by calling `read` on pieces that lie within it."""
        for axis, (span, length) in enumerate(zip(region, self.layout.shape, strict=True)):
            if span.start < 0 or span.stop > length:
                halves = (slice(span.start % length, length), slice(0, span.stop % length))
                pieces = [self._read_wrapping((*region[:axis], half, *region[axis + 1 :]), read) for half in halves]
                return Samples.joined(pieces, functools.partial(np.concatenate, axis=axis))
        return read(region)


def _read_broadcast(layer: Layer, region: Region) -> Samples:
    """Read a region of a mask or weights, repeated along any leading axes of the region that its file lacks."""
    return Samples(np.broadcast_to(read_pixel_values(layer, region), extent(region)))
