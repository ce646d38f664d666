"""`--size auto`: choosing by cross-validation the window that best predicts samples that are hidden from it."""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ..errors import CircmedError
from ..options import Options
from ..options.kinds import KINDS
from ..samples import Layout, Region, Samples, Scale, full_region
from ..samples.channels import broadcast_mask
from ..samples.model import combine_ranges, in_scaled_numbers
from .angles import IMPLIED_ANGLES, angles_in
from .job import Job
from .planning import period_of
from .series import SeriesRows

_IMAGE_SIZES = (3, 5, 7, 9, 11, 15, 21, 31)
_SIGNAL_SIZES = (*_IMAGE_SIZES, 45, 65, 101, 151, 225, 337, 501, 751, 1001)
_SURVEY_PIXELS = 1 << 18
"""Larger data is judged by patches of it that have about this many pixels in all."""
_PATCH_COUNT = 16
_PATCH_STRIDES = (1, 7, 5, 3)
"""Each axis goes through the patches' positions in another order, so that they do not line up along a diagonal."""
_LATTICE_STEP = {1: 8, 2: 3}
"""One sample in this many is hidden along each axis, by the number of the window's axes."""
_ENOUGH_PREDICTIONS = 100_000
"""The lattice of hidden samples is shifted until this many samples, or all of them, have been predicted."""
_PATIENCE = 2
"""The search ends when this many larger sizes in a row have not beaten the best one."""


def with_chosen_size(options: Options, layout: Layout, read: Callable[[Region], Samples]) -> Options:
    """Return the options with a size of "auto" replaced by the one that best predicts samples hidden from the window.

    `read` returns the samples in a region. Which regions are read depends only on the data's shape. For the kind
    `fringes`, "auto" stays, since the engine then adapts the window at each place.
    """
    if options.size != "auto" or options.has_adaptive_window:
        return options
    ndim = min(len(layout.shape), layout.max_window_ndim, 2)
    patches = [_prepare_patch(options, layout, samples) for samples in _read_patches(layout, ndim, read)]
    trial = _trial_options(options)
    sizes, losses = [], []
    best = 0
    for size in _candidate_sizes(options, layout, ndim):
        sizes.append(size)
        losses.append(_prediction_loss(replace(trial, size=size), patches, ndim))
        if losses[-1] < losses[best]:
            best = len(losses) - 1
        if len(losses) - 1 - best >= _PATIENCE:
            break
    return replace(options, size=sizes[best])


def _trial_options(options: Options) -> Options:
    """Return the options that predict hidden samples: the kind or its `size_proxy`, the window's form, and `fill`."""
    kind = KINDS[options.kind.size_proxy or options.kind.name]
    return Options(
        kind,
        options.parameters if kind is options.kind else kind.parameters(),
        shape=options.shape,
        amoeba=options.amoeba,
        trailing=options.trailing,
        border=("shrink",),
        fill=True,
        threads=options.threads,
    )


def _candidate_sizes(options: Options, layout: Layout, ndim: int) -> Iterator[int]:
    """Yield, smallest first, the sizes that the other options allow. Only the first may be larger than the data.

    If no size is allowed, the error for the last one is raised.
    """
    axis_lengths = [layout.shape[axis] for axis in layout.default_axes[-ndim:]]
    last_error = CircmedError()
    any_allowed = False
    for size in _SIGNAL_SIZES if ndim == 1 else _IMAGE_SIZES:
        if any_allowed and size > max(axis_lengths):
            return
        try:
            Job.of(replace(options, size=size), layout, lambda: combine_ranges([]))
        except CircmedError as error:
            last_error = error
        else:
            any_allowed = True
            yield size
    if not any_allowed:
        raise last_error


def _read_patches(layout: Layout, ndim: int, read: Callable[[Region], Samples]) -> Iterator[Samples]:
    """Yield the patches by which the data is judged, with the `ndim` axes that the window covers moved last."""
    window_axes = layout.default_axes[-ndim:]
    other_axes = [axis for axis in range(len(layout.shape)) if axis not in window_axes]
    order = [*other_axes, *window_axes]
    if layout.series is not None and layout.series.groups is not None:
        read = SeriesRows.of(layout.series, layout.shape, needs_times=False).sorted_reader(read)
    for region in _patch_regions(tuple(layout.shape[axis] for axis in order), ndim):
        samples = read(tuple(region[order.index(axis)] for axis in range(len(order))))
        yield samples.map(lambda array: np.moveaxis(array, order, range(len(order))))


def _patch_regions(shape: tuple[int, ...], ndim: int) -> Iterator[Region]:
    """Yield all of a small array, or else patches that are evenly spaced over it. The window covers the last axes."""
    if math.prod(shape) <= _SURVEY_PIXELS:
        yield full_region(shape)
        return
    patch_shape = _patch_shape(shape, ndim)
    for patch in range(_PATCH_COUNT):
        region = []
        for axis, (length, side) in enumerate(zip(shape, patch_shape, strict=True)):
            position = patch * _PATCH_STRIDES[axis % len(_PATCH_STRIDES)] % _PATCH_COUNT
            start = round((position + 0.5) / _PATCH_COUNT * (length - side))
            region.append(slice(start, start + side))
        yield tuple(region)


def _patch_shape(shape: tuple[int, ...], ndim: int) -> list[int]:
    """Return the shape of one patch, which is as nearly square along the window's `ndim` axes as the data allows."""
    sides = [1] * len(shape)
    pixels_left = _SURVEY_PIXELS // _PATCH_COUNT
    narrow_first = sorted(range(len(shape) - ndim, len(shape)), key=shape.__getitem__)
    for axes_left, axis in zip(range(ndim, 0, -1), narrow_first, strict=True):
        sides[axis] = min(shape[axis], round(pixels_left ** (1 / axes_left)))
        pixels_left //= sides[axis]
    # If planes are small, a patch takes several of them.
    for axis in reversed(range(len(shape) - ndim)):
        sides[axis] = min(shape[axis], max(pixels_left, 1))
        pixels_left //= sides[axis]
    return sides


def _prepare_patch(options: Options, layout: Layout, samples: Samples) -> tuple[Samples, Layout]:
    """Return a patch in scaled numbers, with any hue, phase or direction turned into plain angles, and its layout."""
    period = period_of(options, layout)
    samples = in_scaled_numbers(samples, layout)
    channels = layout.channels
    if period and layout.content in IMPLIED_ANGLES:
        angles = angles_in(samples, period)
        assert angles is not None
        samples = Samples(angles.values, angles.valid, weights=samples.weights)
        channels = None
    patch_layout = replace(
        layout,
        shape=samples.shape,
        dtype=samples.values.dtype,
        content=samples.content,
        channels=channels,
        scales=(Scale(),),
        nodata=(),
        spatial_axes=(),
        overlaps=(),
        series=None,
        turn=period,
    )
    return replace(samples, valid=samples.finite_mask(), nodata=(), never_fill=None), patch_layout


def _prediction_loss(options: Options, patches: list[tuple[Samples, Layout]], ndim: int) -> float:
    """Return the weighted mean distance between hidden samples and what their windows give without them."""
    step = _LATTICE_STEP[ndim]
    prediction_count = 0
    total_error = total_weight = 0.0
    for shift in itertools.product(range(step), repeat=ndim):
        lattice = tuple(slice(start, None, step) for start in shift)
        for samples, layout in patches:
            errors, weights = _prediction_errors(options, samples, layout, lattice)
            prediction_count += errors.size
            total_error += errors @ weights
            total_weight += weights.sum()
        if prediction_count >= _ENOUGH_PREDICTIONS:
            break
    return total_error / total_weight if total_weight else math.inf


def _prediction_errors(
    options: Options, samples: Samples, layout: Layout, lattice: tuple[slice, ...]
) -> tuple[np.ndarray, np.ndarray]:
    """Hide the samples on a lattice along the last axes, and return the error and the weight of each valid one.

    A sample that its window cannot predict, for lack of neighbours, counts as the worst of those that it can.
    """
    index = (slice(None),) * (len(samples.shape) - len(lattice)) + lattice
    visible = np.ones(samples.shape, bool)
    visible[index] = False
    job = Job.of(options, layout, samples.value_range)
    hidden = samples[index]
    predicted = job.run(samples.with_mask(visible))[index]
    with np.errstate(all="ignore"):
        errors = job.distance(hidden.values, predicted.values)
    is_valid = broadcast_mask(hidden.valid, errors.shape)
    is_predicted = broadcast_mask(predicted.valid, errors.shape)
    worst = errors[is_valid & is_predicted].max(initial=0)
    weights = broadcast_mask(hidden.weights, errors.shape)[is_valid].astype(np.float64)
    return np.where(is_predicted, errors, worst)[is_valid], np.nan_to_num(weights)
