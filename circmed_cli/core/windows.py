"""Turning the options that describe a window into the engine's window, the axes that it covers, and their borders."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..engine.weights import integer_footprint
from ..engine.window import Spans, Window
from ..errors import CircmedError, UsageError
from ..options import Options
from ..options.parsers import check_window_samples, size_in_words
from ..samples import Layout
from .rows import time_spans, window_reach
from .series import SeriesRows

DEFAULT_SIZE = 3

_NOMINAL_ADAPTIVE_SIZE = 15
"""When the window adapts at each place, `fill`, `min_valid` and a limit in mads look at a window of this size."""


class Placement(NamedTuple):
    """A window, with the axes of the data that it lies along."""

    window: Window | Spans
    axes: tuple[int, ...]
    """The axes of the data that the window covers, in the order of the window's axes."""
    borders: tuple[str, ...]
    """The border mode along each of those axes."""
    rows: SeriesRows | None = None
    """The order of the samples, if the window runs along several series that have to be kept apart."""


def place_window(options: Options, layout: Layout) -> Placement:
    """Build the window that the options describe, and find its axes and borders in data of this layout."""
    series = layout.series
    if options.window is not None and series is not None and series.times is not None:
        rows = SeriesRows.of(series, layout.shape, needs_times=True)
        spans = time_spans(series.times.ravel()[rows.order], rows.ends, options.window, options.trailing)
        return place_spans(spans, series.axes[-1])._replace(rows=rows)
    if options.window is not None:
        return _place_along_time(options.window, options.trailing, layout)
    size = _NOMINAL_ADAPTIVE_SIZE if options.has_adaptive_window else options.size
    if size is None:
        size = DEFAULT_SIZE
    if size == "auto":
        raise UsageError("`size=auto` has to be settled before a job is planned.")
    max_ndim = min(len(layout.shape), layout.max_window_ndim)
    if options.footprint is not None:
        window = _footprint_window(options.footprint, max_ndim)
    elif isinstance(size, dict):
        window = _sized_window(options, tuple(size.values()))
    else:
        window = _sized_window(options, _lengths(size, max_ndim, layout))
    axes = _named_axes(size, layout) if isinstance(size, dict) else layout.default_axes[-window.ndim :]
    placement = Placement(window, axes, _borders(options, layout, axes))
    if series is not None and series.groups is not None and series.axes[0] in axes:
        return placement._replace(rows=SeriesRows.of(series, layout.shape, needs_times=False))
    return placement


def place_spans(spans: Spans, axis: int) -> Placement:
    """Lay spans along one axis of the data. They never pass its ends, so their border mode has no effect."""
    return Placement(spans, axes=(axis,), borders=("reflect",))


def _place_along_time(span: int, trailing: bool, layout: Layout) -> Placement:
    """Place a window of `span` microseconds along the time axis. At even steps it is a box, which is faster."""
    if layout.time_axis is None:
        raise UsageError("`window` does not apply to an image that has no times. For so many pixels, use `size`.")
    axis, coordinates = layout.time_axis
    times = np.array(coordinates, np.int64)
    steps = np.diff(times)
    if (steps < 0).any():
        raise CircmedError("`window` needs times that never go back, and these do. Sort the data by time first.")
    has_even_steps = len(set(steps.tolist())) == 1 and steps[0] > 0
    if not has_even_steps:
        return place_spans(time_spans(times, np.array([len(times)]), span, trailing), axis)
    back, _ = window_reach(span, trailing)
    samples_back = min(back // int(steps[0]), len(times) - 1)
    length = samples_back + 1 if trailing else 2 * samples_back + 1
    return Placement(Window.box((length,), trailing), axes=(axis,), borders=("shrink",))


def _lengths(size: int | tuple[int, ...], max_ndim: int, layout: Layout) -> tuple[int, ...]:
    """Return a window's length along each of its axes. One number gives a square, or a line in a signal."""
    lengths = (size,) * min(max_ndim, 2) if isinstance(size, int) else size
    if len(lengths) > max_ndim:
        hint = f" Others can be named: {', '.join(layout.axis_names)}." if layout.axis_names else ""
        raise UsageError(
            f"`size={size_in_words(lengths)}` has {len(lengths)} axes, and the data has only "
            f"{max_ndim} to filter along ({size_in_words(layout.shape)}).{hint}"
        )
    return lengths


def _named_axes(size: dict[str, int], layout: Layout) -> tuple[int, ...]:
    """Return the axes that a size names. The time axis also answers to "time", whatever its name."""
    axis_by_name = {name: axis for axis, name in enumerate(layout.axis_names)}
    if layout.time_axis and layout.axis_names[layout.time_axis[0]] not in size:
        axis_by_name.setdefault("time", layout.time_axis[0])
    elif layout.series and layout.has_times and layout.axis_names[layout.series.axes[-1]] not in size:
        axis_by_name.setdefault("time", layout.series.axes[-1])
    for name in size:
        if name not in axis_by_name:
            known = f"Its axes are {', '.join(layout.axis_names)}" if layout.axis_names else "Its axes have no names"
            raise UsageError(f"`size={size_in_words(size)}` names the axis {name}, which the data lacks. {known}.")
    return tuple(axis_by_name[name] for name in size)


def _borders(options: Options, layout: Layout, axes: tuple[int, ...]) -> tuple[str, ...]:
    """Return the border mode along each of the window's axes. By default it reflects, or wraps if the ends meet."""
    if options.trailing or options.follow_fringes:
        return ("shrink",) * len(axes)
    if not options.border:
        return tuple("wrap" if axis in layout.periodic_axes else "reflect" for axis in axes)
    if len(options.border) == 1:
        return options.border * len(axes)
    if len(options.border) != len(axes):
        noun = "axis" if len(axes) == 1 else "axes"
        raise UsageError(
            f"`border={','.join(options.border)}` has {len(options.border)} modes, and the window has "
            f"{len(axes)} {noun}. Give one for all, or one for each."
        )
    return options.border


def _sized_window(options: Options, lengths: tuple[int, ...]) -> Window:
    """Build a box with these lengths, or the disc within it if the options ask for a disc or an amoeba."""
    check_window_samples(math.prod(lengths))
    if options.trailing and len(lengths) > 1:
        raise UsageError("`trailing` is for signals and table columns, and does not apply to an image.")
    if options.amoeba is not None and (len(set(lengths)) > 1 or lengths[0] < 5):
        raise UsageError(
            "`amoeba` needs a `size` of at least 5, equal along every axis: "
            "a radius of 1 admits no differing neighbour."
        )
    is_round = options.shape == "disc" or options.amoeba is not None
    return Window.disc(lengths) if is_round else Window.box(lengths, options.trailing)


def _footprint_window(footprint: ArrayLike, max_ndim: int) -> Window:
    """Build a window from the user's array of weights, dropping axes of length 1 until it has at most `max_ndim`."""
    weights = np.asarray(footprint)
    while weights.ndim > max_ndim and 1 in weights.shape:
        weights = weights.squeeze(weights.shape.index(1))
    if weights.dtype.kind not in "biuf" or not 1 <= weights.ndim <= max_ndim:
        raise CircmedError(
            f"`footprint` must be real numbers along 1 to {max_ndim} axes; "
            f"it has {weights.ndim} axes of {weights.dtype}."
        )
    check_window_samples(weights.size)
    if not (np.isfinite(weights) & (weights >= 0)).all():
        raise CircmedError("The values of `footprint` are weights, so they must be finite and not negative.")
    if not weights.any():
        raise CircmedError("`footprint` is empty: none of its values is above 0.")
    return Window.of(integer_footprint(weights))
