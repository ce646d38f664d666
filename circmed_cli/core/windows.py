"""From the options that describe a window to the engine's: its shape, the axes that it covers, and their borders."""

import math
from typing import Any, NamedTuple

import numpy as np

from ..engine.weights import whole_footprint
from ..engine.window import Spans, Window
from ..errors import CircmedError, UsageError
from ..options import Options
from ..options.parsers import check_window_samples, size_in_words
from ..samples import Layout
from .rows import time_spans

DEFAULT_SIZE = 3
_BESIDE_ADAPTIVE = 15
"""Where the window adapts, this one is what `fill`, `min_valid` and a limit in mads look at."""


class Placement(NamedTuple):
    window: Window | Spans
    axes: tuple[int, ...]
    """Those of the data that it covers, in the window's own order."""
    borders: tuple[str, ...]
    """One for each of them."""


def place_window(options: Options, layout: Layout) -> Placement:
    if options.window is not None:
        return _along_time(options.window, options.trailing, layout)
    size = DEFAULT_SIZE if options.size is None else _BESIDE_ADAPTIVE if options.adapts else options.size
    spatial = min(len(layout.shape), layout.spatial)
    if size == "auto":
        raise UsageError("`size=auto` has to be settled before a job is planned.")
    if options.footprint is not None:
        window = _footprint(options.footprint, spatial)
    elif isinstance(size, dict):
        window = _sized(options, tuple(size.values()))
    else:
        lengths = (size,) * min(spatial, 2) if isinstance(size, int) else size
        if len(lengths) > spatial:
            names = f" Others can be named: {', '.join(layout.axis_names)}." if layout.axis_names else ""
            raise UsageError(
                f"`size={size_in_words(lengths)}` has {len(lengths)} axes, and the data has only "
                f"{spatial} to filter along ({size_in_words(layout.shape)}).{names}"
            )
        window = _sized(options, lengths)
    axes = _named_axes(size, layout) if isinstance(size, dict) else layout.usual_axes[-window.axes :]
    return Placement(window, axes, _borders(options, layout, axes))


def _along_time(span: int, trailing: bool, layout: Layout) -> Placement:
    """At even steps a span of time is a box, which has the faster algorithms."""
    if layout.time_axis is None:
        raise UsageError("`window` does not apply to an image that has no times. For so many pixels, use `size`.")
    axis, times = layout.time_axis[0], np.array(layout.time_axis[1], np.int64)
    steps = np.diff(times)
    if (steps < 0).any():
        raise CircmedError("`window` needs times that never go back, and these do. Sort the data by time first.")
    if len(set(steps.tolist())) == 1 and steps[0]:
        reach = min(((span - 1) if trailing else span // 2) // int(steps[0]), len(times) - 1)
        return Placement(Window.box((reach + 1 if trailing else 2 * reach + 1,), trailing), (axis,), ("shrink",))
    return Placement(time_spans(times, np.array([len(times)]), span, trailing), (axis,), ("reflect",))


def _named_axes(size: dict[str, int], layout: Layout) -> tuple[int, ...]:
    """The axis of time also answers to "time", whatever its name."""
    axes = {name: axis for axis, name in enumerate(layout.axis_names)}
    if layout.time_axis and layout.axis_names[layout.time_axis[0]] not in size:
        axes.setdefault("time", layout.time_axis[0])
    if absent := next((name for name in size if name not in axes), None):
        known = f"Its axes are {', '.join(layout.axis_names)}" if layout.axis_names else "Its axes have no names"
        raise UsageError(f"`size={size_in_words(size)}` names the axis {absent}, which the data lacks. {known}.")
    return tuple(axes[name] for name in size)


def _borders(options: Options, layout: Layout, axes: tuple[int, ...]) -> tuple[str, ...]:
    if options.trailing or options.follow_fringes:
        return ("shrink",) * len(axes)
    if not options.border:
        return tuple("wrap" if axis in layout.closed_axes else "reflect" for axis in axes)
    if len(options.border) not in (1, len(axes)):
        raise UsageError(
            f"`border={','.join(options.border)}` has {len(options.border)} modes, and the window has "
            f"{len(axes)} ax{'i' if len(axes) == 1 else 'e'}s. Give one for all, or one for each."
        )
    return options.border * (len(axes) // len(options.border))


def _sized(options: Options, lengths: tuple[int, ...]) -> Window:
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


def _footprint(footprint: Any, axes: int) -> Window:
    weights = np.asarray(footprint)
    while weights.ndim > axes and 1 in weights.shape:
        weights = weights.squeeze(weights.shape.index(1))
    if weights.dtype.kind not in "biuf" or not 1 <= weights.ndim <= axes:
        raise CircmedError(
            f"`footprint` must be real numbers along 1 to {axes} axes; it has {weights.ndim} axes of {weights.dtype}."
        )
    check_window_samples(weights.size)
    if not (np.isfinite(weights) & (weights >= 0)).all():
        raise CircmedError("The values of `footprint` are weights, so they must be finite and not negative.")
    if not weights.any():
        raise CircmedError("`footprint` is empty: none of its values is above 0.")
    return Window.of(whole_footprint(weights))
