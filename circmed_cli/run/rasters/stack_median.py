"""The median at each pixel of several images."""

import contextlib
import functools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...core.planning import period_of
from ...core.reducing import median_along
from ...errors import CircmedError, warn
from ...formats.destination import Destination
from ...options import Options
from ...samples import Layout, Region, Samples, Scale, extent
from ...samples.channels import broadcast_mask
from ...samples.model import combine_ranges, in_scaled_numbers
from ...samples.scale import dtype_range, pack
from ..commit.transaction import Transaction
from ..inputs import open_input
from ..results import ProgressCallback, Result
from .sources import RasterInput, Source
from .units import resolve_turn
from .weights_and_masks import grids_differ, omitted_factor

_MAX_STACKED_PIXELS = 1 << 22
"""The number of pixels, over all the images together, that are stacked in memory at a time."""


def median_of_stack(
    paths: Sequence[Path],
    output: Path,
    options: Options,
    result: Result,
    progress: ProgressCallback,
    transaction: Transaction,
) -> None:
    """Find the median at each pixel of the images at `paths`, stage it as `output`, and fill in `result`.

    The output takes its metadata and scale from the first of the images that can store the widest range. A dry run only
    checks and describes them.
    """
    transaction.add_inputs(paths)
    with contextlib.ExitStack() as files:
        images = _open_images(paths, options, result.warnings, files)
        # Of images with different scales, the one that can store the widest range is the template for the output.
        template = max(images, key=lambda image: _storable_range(image.sources[0].layout))
        stacks = [
            _Stack([image.sources[index] for image in images], source, options, result, progress)
            for index, source in enumerate(template.sources)
        ]
        layers = [source.layer for source in template.sources]
        destination = Destination(output, layers, options, compress=options.compress)
        result.period = period_of(options, stacks[0].layout)
        result.reading = " and ".join(stack.reading for stack in stacks)
        result.samples = sum(math.prod(stack.layout.shape) for stack in stacks)
        if options.dry_run:
            for stack in stacks:
                stack.check_without_writing()
            return
        for image in images:
            transaction.add_inputs(image.paths)
        transaction.add_sidecars(output, destination.sidecars())
        destination.write({stack.template.layer: stack.median_regions for stack in stacks}, transaction.stage)
        for stack in stacks:
            stack.warn()


def _open_images(
    paths: Sequence[Path], options: Options, warnings: list[str], files: contextlib.ExitStack
) -> list[RasterInput]:
    """Open each image with its weights, until `files` closes. All must be rasters with equally many layers."""
    images: list[RasterInput] = []
    for index, path in enumerate(paths):
        image_options = replace(options, weights=options.weights[index : index + 1])
        opened = files.enter_context(open_input(path, image_options, warnings, keep_in_memory=False))
        if not isinstance(opened, RasterInput) or (images and len(opened.sources) != len(images[0].sources)):
            raise CircmedError(f"{path} does not hold the same sort of image as {paths[0]}.")
        images.append(opened)
    return images


def _storable_range(layout: Layout) -> float:
    """Return the width of the range of scaled values that the layout's type and scale can store."""
    least, greatest = layout.scales[0].scaled_range(*dtype_range(layout.dtype))
    return greatest - least


class _Stack:
    """The same layer of every image, whose median at each pixel is found as a writer asks for regions.

    If the images have different scales, they are compared in scaled numbers.
    """

    def __init__(
        self, sources: list[Source], template: Source, options: Options, result: Result, progress: ProgressCallback
    ) -> None:
        """Check that `sources` can be stacked, and resolve their unit. The output copies the one that is `template`."""
        _check_stackable(sources)
        self.template = template
        self._sources = sources
        self._options = options
        self._result = result
        self._progress = progress
        self._scales_differ = len({source.layout.scales for source in sources}) > 1
        layout = template.layout
        facts = [sources[0].describe()]
        if self._scales_differ:
            layout = replace(layout, dtype=np.result_type(layout.dtype, np.float64), scales=(Scale(),), nodata=())
            facts.append("each with its own scale")
        self.layout, unit = resolve_turn(options, layout, template.layer, result.input, self._value_range)
        self.reading = ", ".join(filter(None, [*facts, unit]))
        self._checks = [
            source.start_checks(replace(source.layout, turn=self.layout.turn) if self._scales_differ else self.layout)
            for source in sources
        ]

    def check_without_writing(self) -> None:
        """Read all of each image, and warn as a run would."""
        for source, checks in zip(self._sources, self._checks, strict=True):
            for region in source.regions():
                checks.update(region, source.read(region))
        self.warn()

    def warn(self) -> None:
        """Warn of any sign of a misreading in the parts of the images that have been read."""
        for checks in self._checks:
            checks.warn()

    def median_regions(self, regions: Sequence[Region]) -> Iterator[Samples]:
        """Yield the medians for each of `regions`, and count the missing ones into the result."""
        for region in regions:
            axis, slabs = _cut_into_slabs(region, len(self._sources))
            pieces = [self._find_medians(slab) for slab in slabs]
            medians = Samples.joined(pieces, functools.partial(np.concatenate, axis=axis))
            self._result.missing += medians.count_missing()
            yield medians

    def _value_range(self) -> tuple[float, float]:
        """Return the least and greatest valid value of all the images, in the numbers in which they are compared."""
        ranges = []
        for source in self._sources:
            scale = source.layout.scales[0] if self._scales_differ else Scale()
            ranges.append(scale.scaled_range(*source.value_range()))
        return combine_ranges(ranges)

    def _find_medians(self, region: Region) -> Samples:
        """Read one region of every image, and return the median at each pixel in the template's stored numbers."""
        images = [_read_with_comparable_weights(source, region) for source in self._sources]
        for checks, samples in zip(self._checks, images, strict=True):
            checks.update(region, samples)
        template_samples = images[self._sources.index(self.template)]
        if self._scales_differ:
            images = [
                in_scaled_numbers(samples, source.layout) for samples, source in zip(images, self._sources, strict=True)
            ]
        stack_axis = len(region)
        stack = Samples.joined(images, functools.partial(np.stack, axis=stack_axis))
        # Reporting no progress from within still gives the callback a chance to stop the work.
        medians = median_along(
            self._options, self.layout, stack, [stack_axis], self._value_range, lambda _: self._progress(0)
        )
        self._progress(math.prod(template_samples.shape) / math.prod(self.layout.shape))
        values = medians.values
        if self._scales_differ:
            values = pack(values, self.template.layout.scales, self.template.layout.dtype, medians.valid)
        # Where there is no median, the template's value is kept, since it may be that file's mark for a missing one.
        has_median = broadcast_mask(medians.valid, values.shape)
        return replace(medians, values=np.where(has_median, values, template_samples.values))


def _check_stackable(sources: list[Source]) -> None:
    """Refuse layers that differ from the first in shape or type, and warn of those that cover other ground."""
    first, *others = sources
    for other in others:
        if _shape_and_type(other.layout) != _shape_and_type(first.layout):
            raise CircmedError(
                f"{other.raster.path} is {other.describe()}, and {first.raster.path} is {first.describe()}. "
                "A stack needs one shape and type."
            )
        if grids_differ(first.raster, other.raster):
            warn(
                f"{other.raster.path} lies on another grid than {first.raster.path}, "
                "and their pixels were matched by row and column."
            )


def _shape_and_type(layout: Layout) -> tuple[object, ...]:
    return layout.shape, layout.dtype, layout.content, layout.channels


def _cut_into_slabs(region: Region, image_count: int) -> tuple[int, list[Region]]:
    """Cut a region into slabs that are small enough to stack in memory for `image_count` images.

    Return the axis along which it was cut, which is its first that is longer than 1, and the slabs.
    """
    shape = extent(region)
    axis = next((axis for axis, length in enumerate(shape) if length > 1), 0)
    thickness = max(_MAX_STACKED_PIXELS * shape[axis] // (math.prod(shape) * image_count), 1)
    span = region[axis]
    slabs = [
        (*region[:axis], slice(start, min(start + thickness, span.stop)), *region[axis + 1 :])
        for start in range(span.start, span.stop, thickness)
    ]
    return axis, slabs


def _read_with_comparable_weights(source: Source, region: Region) -> Samples:
    """Read a region of one image, with its weights fully scaled so that they can be compared with another image's."""
    samples = source.read(region)
    factor = 1 if source.weights is None else omitted_factor(source.weights)
    if samples.weights is None or factor == 1:
        return samples
    return replace(samples, weights=samples.weights * np.float64(factor))
