"""`--size auto`: the window that best predicts samples that it has not seen."""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ..errors import CircmedError
from ..options import Options
from ..options.kinds import KINDS
from ..samples import Layout, Region, Samples, Scale
from ..samples.channels import broadcast_mask
from ..samples.model import combine_ranges, in_scaled_numbers
from .angles import IMPLIED, angles_in
from .job import Job
from .planning import period_of

_SIZES = (3, 5, 7, 9, 11, 15, 21, 31)
_LONGER_SIZES = (45, 65, 101, 151, 225, 337, 501, 751, 1001)
_SURVEYED = 1 << 18
"""Larger data is judged by parts of it that hold about so many pixels."""
_PARTS = 16
_LATTICE = {1: 8, 2: 3}
"""One sample in so many is hidden along each axis, for a signal and for an image."""
_HIDDEN = 100_000
"""The lattice is shifted until so many samples have been predicted, or all."""
_PATIENCE = 2


def with_chosen_size(options: Options, layout: Layout, read: Callable[[Region], Samples]) -> Options:
    """The same options with a size in place of "auto". Which parts are read depends on nothing but the data's shape."""
    if options.size != "auto" or options.adapts:
        return options
    axes = min(len(layout.shape), layout.spatial, 2)
    parts = [_plain(options, layout, samples) for samples in _survey(layout, axes, read)]
    kind = KINDS[options.kind.sized_as or options.kind.name]
    trial = Options(
        kind,
        options.parameters if kind is options.kind else kind.parameters(),
        shape=options.shape,
        amoeba=options.amoeba,
        trailing=options.trailing,
        border=("shrink",),
        fill=True,
        threads=options.threads,
    )
    losses: dict[int, float] = {}
    for size in _sizes(options, layout, axes):
        losses[size] = _loss(replace(trial, size=size), parts, axes)
        if len(losses) - list(losses).index(min(losses, key=losses.__getitem__)) > _PATIENCE:
            break
    return replace(options, size=min(losses, key=losses.__getitem__))


def _sizes(options: Options, layout: Layout, axes: int) -> Iterator[int]:
    """Those that the other options allow, and no more than one that is larger than the data."""
    refusal, found = CircmedError(), False
    for size in _SIZES + _LONGER_SIZES * (axes == 1):
        if found and size > max(layout.shape[axis] for axis in layout.usual_axes[-axes:]):
            return
        try:
            Job.of(replace(options, size=size), layout, lambda: combine_ranges([]))
        except CircmedError as error:
            refusal = error
        else:
            found = True
            yield size
    if not found:
        raise refusal


def _survey(layout: Layout, axes: int, read: Callable[[Region], Samples]) -> Iterator[Samples]:
    """Parts of the data, with the axes that the window covers last."""
    own = layout.usual_axes[-axes:]
    order = [*(axis for axis in range(len(layout.shape)) if axis not in own), *own]
    for region in _regions(tuple(layout.shape[axis] for axis in order), axes):
        samples = read(tuple(region[order.index(axis)] for axis in range(len(order))))
        yield samples.map(lambda array: np.moveaxis(array, order, range(len(order))))


def _regions(shape: tuple[int, ...], axes: int) -> Iterator[Region]:
    """The whole if it is small, and otherwise parts that are spread evenly over it."""
    if math.prod(shape) <= _SURVEYED:
        yield tuple(slice(0, length) for length in shape)
        return
    lengths, room = [1] * len(shape), _SURVEYED // _PARTS
    narrow_first = sorted(range(len(shape) - axes, len(shape)), key=shape.__getitem__)
    for left, axis in zip(range(axes, 0, -1), narrow_first, strict=True):
        lengths[axis] = min(shape[axis], round(room ** (1 / left)))
        room //= lengths[axis]
    for axis in reversed(range(len(shape) - axes)):  # Many small planes are taken together.
        lengths[axis] = min(shape[axis], max(room, 1))
        room //= lengths[axis]
    for part in range(_PARTS):
        # Each axis is gone through in another order, so that the parts do not line up along a diagonal.
        shares = ((part * (1, 7, 5, 3)[axis % 4] % _PARTS + 0.5) / _PARTS for axis in range(len(shape)))
        starts = [round(share * (whole - own)) for share, whole, own in zip(shares, shape, lengths, strict=True)]
        yield tuple(slice(start, start + own) for start, own in zip(starts, lengths, strict=True))


def _plain(options: Options, layout: Layout, samples: Samples) -> tuple[Samples, Layout]:
    """In shown numbers, and with any hue, phase or direction as an angle of its own."""
    period, samples = period_of(options, layout), in_scaled_numbers(samples, layout)
    if period and layout.content in IMPLIED:
        angles = angles_in(samples, period)
        assert angles is not None
        samples, layout = Samples(angles.values, angles.valid, weights=samples.weights), replace(layout, channels=None)
    return replace(samples, valid=samples.finite(), nodata=(), never_fill=None), replace(
        layout,
        shape=samples.shape,
        dtype=samples.values.dtype,
        content=samples.content,
        scales=(Scale(),),
        nodata=(),
        spatial_axes=(),
        turn=period,
    )


def _loss(options: Options, parts: list[tuple[Samples, Layout]], axes: int) -> float:
    """The mean distance of hidden samples from what their windows give without them, by their weights.

    A sample that its window cannot predict, for lack of neighbours, counts as the worst of those that it can.
    """
    step, count, total, weight = _LATTICE[axes], 0, 0.0, 0.0
    for shift in itertools.product(range(step), repeat=axes):
        for samples, layout in parts:
            lattice = (slice(None),) * (len(samples.shape) - axes) + tuple(slice(at, None, step) for at in shift)
            shown = np.ones(samples.shape, bool)
            shown[lattice] = False
            job = Job.of(options, layout, samples.value_range)
            hidden, found = samples[lattice], job.run(samples.with_mask(shown))[lattice]
            with np.errstate(all="ignore"):
                errors = job.distance(hidden.values, found.values)
            wanted, known = broadcast_mask(hidden.valid, errors.shape), broadcast_mask(found.valid, errors.shape)
            errors = np.where(known, errors, errors[wanted & known].max(initial=0))[wanted]
            weights = np.nan_to_num(broadcast_mask(hidden.weights, wanted.shape)[wanted].astype(np.float64))
            count, total, weight = count + errors.size, total + errors @ weights, weight + weights.sum()
        if count >= _HIDDEN:
            break
    return total / weight if weight else math.inf
