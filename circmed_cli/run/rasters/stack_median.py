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
from ...samples.scale import pack, range_of
from ..commit.transaction import Transaction
from ..inputs import open_input
from ..results import ProgressCallback, Result
from .sources import Source
from .units import settle_unit
from .weights_and_masks import lie_apart, spare_factor

_STACK_SAMPLES = 1 << 22


def median_of_stack(
    paths: Sequence[Path],
    output: Path,
    options: Options,
    result: Result,
    watcher: ProgressCallback,
    transaction: Transaction,
) -> None:
    transaction.reads(paths)
    with contextlib.ExitStack() as files:
        inputs: list[list[Source]] = []
        for index, path in enumerate(paths):
            own = replace(options, weights=options.weights[index : index + 1])
            opened = files.enter_context(open_input(path, own, result.warnings, holds=False))
            if not isinstance(opened, list) or (inputs and len(opened) != len(inputs[0])):
                raise CircmedError(f"{path} does not hold the same sort of image as {paths[0]}.")
            inputs.append(opened)
        like = max(range(len(inputs)), key=lambda index: _reach(inputs[index][0].layout))
        stacks = [
            _Stack(list(sources), sources[like], options, result, watcher) for sources in zip(*inputs, strict=True)
        ]
        destination = Destination(output, [source.layer for source in inputs[like]], options, compress=options.compress)
        result.period = period_of(options, stacks[0].layout)
        result.reading = " and ".join(stack.reading for stack in stacks)
        result.samples = sum(math.prod(stack.layout.shape) for stack in stacks)
        if not options.dry_run:
            transaction.reads(path for sources in inputs for source in sources for path in source.paths)
            transaction.put_beside(output, destination.sidecars())
            destination.write({stack.like.layer: stack.medians for stack in stacks}, transaction.stage)


def _reach(layout: Layout) -> float:
    """Of files with scales of their own, the one that can hold the widest range lends the output its packing."""
    least, greatest = layout.scales[0].shown_range(*range_of(layout.dtype))
    return greatest - least


class _Stack:
    """One layer of each file. Those with scales of their own are compared in shown numbers."""

    def __init__(
        self, sources: list[Source], like: Source, options: Options, result: Result, watcher: ProgressCallback
    ) -> None:
        self.like, self._sources, self._options, self._result, self._watcher = like, sources, options, result, watcher
        first = sources[0]
        for other in sources[1:]:
            if _form(other.layout) != _form(first.layout):
                raise CircmedError(
                    f"{other.raster.path} is {other.describe()}, and {first.raster.path} is {first.describe()}. "
                    "A stack needs one shape and type."
                )
            if lie_apart(first.raster, other.raster):
                warn(
                    f"{other.raster.path} lies on another grid than {first.raster.path}, "
                    "and their pixels were matched by row and column."
                )
        self._unpacks = len({source.layout.scales for source in sources}) > 1
        layout = like.layout
        if self._unpacks:
            layout = replace(layout, dtype=np.result_type(layout.dtype, np.float64), scales=(Scale(),), nodata=())
        self.layout, unit = settle_unit(options, layout, like.layer, result.input, self._extremes)
        self.reading = ", ".join(filter(None, [first.describe(), "each with its own scale" * self._unpacks, unit]))

    def medians(self, regions: Sequence[Region]) -> Iterator[Samples]:
        for region in regions:
            shape = extent(region)
            axis = next((axis for axis, length in enumerate(shape) if length > 1), 0)
            step, stop = (
                max(_STACK_SAMPLES * shape[axis] // (math.prod(shape) * len(self._sources)), 1),
                region[axis].stop,
            )
            parts = [
                self._medians((*region[:axis], slice(start, min(start + step, stop)), *region[axis + 1 :]))
                for start in range(region[axis].start, stop, step)
            ]
            medians = Samples.joined(parts, functools.partial(np.concatenate, axis=axis))
            self._result.missing += medians.count_missing()
            yield medians

    def _extremes(self) -> tuple[float, float]:
        scales = [source.layout.scales[0] if self._unpacks else Scale() for source in self._sources]
        return combine_ranges(
            [scale.shown_range(*source.extremes()) for scale, source in zip(scales, self._sources, strict=True)]
        )

    def _medians(self, region: Region) -> Samples:
        stored, like = [_read(source, region) for source in self._sources], self.like
        own = stored[self._sources.index(like)]
        if self._unpacks:
            stored = [
                in_scaled_numbers(samples, source.layout) for samples, source in zip(stored, self._sources, strict=True)
            ]
        stack = Samples.joined(stored, functools.partial(np.stack, axis=len(region)))
        medians = median_along(
            self._options, self.layout, stack, [len(region)], self._extremes, lambda _: self._watcher(0)
        )
        self._watcher(math.prod(own.shape) / math.prod(self.layout.shape))
        values = (
            pack(medians.values, like.layout.scales, like.layout.dtype, medians.valid)
            if self._unpacks
            else medians.values
        )
        # Where there is no median, the file that is copied may have its own mark.
        return replace(medians, values=np.where(broadcast_mask(medians.valid, values.shape), values, own.values))


def _read(source: Source, region: Region) -> Samples:
    """Here one file's weights meet another's, so their scales matter."""
    samples, factor = source.read(region)[0], 1 if source.weights is None else spare_factor(source.weights)
    return (
        samples
        if samples.weights is None or factor == 1
        else replace(samples, weights=samples.weights * np.float64(factor))
    )


def _form(layout: Layout) -> tuple[object, ...]:
    return layout.shape, layout.dtype, layout.content, layout.channels
