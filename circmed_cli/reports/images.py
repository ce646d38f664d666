"""Rasters side by side. Each pixel shows one sample, so nothing is averaged across the wrap."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Colormap, ListedColormap, Normalize, hsv_to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ..core.angles import Angles, angles_in
from ..samples import Samples
from ..samples.channels import broadcast_mask
from ..scores import full_scale
from .canvas import turn_ticks
from .comparison import Comparison

_MOST_BANDS = 4
_MOST_PIXELS = 1600
_HOLE = (0.5, 0.5, 0.5)
_HOLE_IN_TWILIGHT = (0.55, 0.75, 0.5)
_HOLE_AMONG_COLOURS = (1.0, 0.0, 1.0)


class Panel(NamedTuple):
    rgb: np.ndarray
    valid: np.ndarray
    key: Callable[[Axes], None] | None = None
    """Draws the key beside a panel."""
    hole: tuple[float, float, float] = _HOLE
    holes_mean: str = "missing"


def draw_images(seen: Comparison, action: str) -> Figure:
    thinning = -(-max(seen.before.values.shape[:2]) // _MOST_PIXELS)
    before, after = (samples[::thinning, ::thinning] for samples in (seen.before, seen.after))
    pairs, step = list(_pairs(seen, before, after)), seen.step * thinning
    height, width = before.values.shape[:2]
    aspect = min(max(height / width, 0.15), 2.0)
    stacked = aspect < 0.45 and len(pairs) == 1
    inches = 8.0 if stacked else min(4.2, 5.5 / aspect)
    rows, columns = (2, 1) if stacked else (len(pairs), 2)
    figure = Figure((columns * inches + 1.6, rows * (inches * aspect + 0.45) + 0.5), layout="compressed")
    marks = {}
    for pair, places in zip(pairs, figure.subplots(rows, columns, squeeze=False).reshape(-1, 2), strict=True):
        for panel, axes, title in zip(pair, places, ("before", f"after: {action}"), strict=True):
            rgb = np.where(panel.valid[..., None], np.clip(panel.rgb, 0, 1), panel.hole)
            extent = (-0.5, width * step - 0.5, height * step - 0.5, -0.5)
            axes.imshow(rgb, interpolation="nearest", extent=extent, aspect=aspect * width / height)
            axes.set_title(title if pair is pairs[0] else "")
            axes.tick_params(labelsize=7, length=2, colors="#555555")
            axes.locator_params(integer=True, min_n_ticks=1)
            axes.spines[:].set_visible(True)
            axes.label_outer()
            if panel.key is not None and (panel is pair[1] or seen.strengths):
                panel.key(axes)
            if not panel.valid.all():
                marks[panel.holes_mean] = Patch(color=panel.hole, label=panel.holes_mean)
    if seen.strengths and after.values.dtype == np.uint8:
        marks["edge"] = Patch(color="black", label="edge")
    if marks:
        figure.legend(handles=list(marks.values()), loc="outside lower center", ncols=len(marks))
    return figure


def _pairs(seen: Comparison, before: Samples, after: Samples) -> Iterator[list[Panel]]:
    content, shown = before.content, [before] if seen.strengths else [before, after]
    rows: list[list[Panel]] = []
    if content in ("bands", "vectors"):
        count = before.values.shape[-1]
        for band in range(min(count, _MOST_BANDS)):
            own = [
                Samples(samples.values[..., band], broadcast_mask(samples.finite(), samples.values.shape)[..., band])
                for samples in shown
            ]
            rows.append(_plain(own, seen.period, f"band {band + 1} of {count}"))
    elif content == "plain":
        rows.append(_plain(shown, seen.period, "value" if seen.period is None else "angle"))
    elif content == "flow":
        rows.append(_flow(shown))
    else:
        if content == "colour":
            low, high = full_scale(before)
            scaled = ((samples.values - np.float32(low)) / ((high - low) or 1) for samples in shown)
            rows.append(
                [Panel(rgb, b.finite(), None, _HOLE_AMONG_COLOURS) for rgb, b in zip(scaled, shown, strict=True)]
            )
        if content == "complex" or (seen.period is not None and not seen.strengths):
            angles: list[Any] = [angles_in(samples, None) for samples in shown]
            rows.append(_cyclic(angles, "phase" if content == "complex" else "hue"))
        if content == "complex" and seen.period is None:
            rows.append(
                _plain([Samples(np.abs(samples.values), samples.valid) for samples in shown], None, "amplitude")
            )
    for row in rows:
        yield [*row, _strengths(after)] if seen.strengths else row


def _plain(shown: list[Samples], period: float | None, label: str) -> list[Panel]:
    masks = [samples.finite() for samples in shown]
    if period is not None:
        return _cyclic(
            [Angles(samples.values, valid, period) for samples, valid in zip(shown, masks, strict=True)], label
        )
    present = shown[-1].values[masks[-1]].astype(np.float64)
    ends = np.percentile(present, (0.05, 99.95)) if present.size else (0.0, 1.0)
    scale = Normalize(ends[0], ends[1] if ends[1] > ends[0] else ends[0] + max(abs(ends[0]), 1))
    return [
        _mapped(samples.values, valid, colormaps["viridis"], scale, label)
        for samples, valid in zip(shown, masks, strict=True)
    ]


def _cyclic(found: list[Angles], label: str) -> list[Panel]:
    """Hue is shown as itself. Other angles get a map that is even to the eye."""
    low, period = found[0].low, found[0].period
    places, texts, unit = turn_ticks(low, period)
    colours, hole, holes_mean = colormaps["twilight"], _HOLE_IN_TWILIGHT, "missing"
    if label == "hue":
        colours, hole, holes_mean = ListedColormap(_wheel(np.arange(720) / 720)), _HOLE, "no hue"

    def key(axes: Axes) -> None:
        _bar(axes, colours, Normalize(low, low + period), f"{label} ({unit})").set_ticks(places, labels=texts)

    turns = ((np.where(each.valid, each.values, 0).astype(np.float64) - low) / period % 1 for each in found)
    return [
        Panel(colours(own)[..., :3], each.valid, key, hole, holes_mean) for own, each in zip(turns, found, strict=True)
    ]


def _strengths(samples: Samples) -> Panel:
    valid = samples.finite()
    if samples.values.dtype == np.uint8:
        return Panel(np.repeat(samples.values[..., None] == 0, 3, axis=-1).astype(np.float32), valid)
    top = float(np.percentile(samples.values[valid], 99.8)) if valid.any() else 0
    return _mapped(samples.values, valid, colormaps["magma"], Normalize(0, top or 1), "edge strength")


def _flow(shown: list[Samples]) -> list[Panel]:
    masks = [samples.finite() for samples in shown]
    vectors = [
        np.where(valid[..., None], samples.values, 0) @ [1, 1j] for samples, valid in zip(shown, masks, strict=True)
    ]
    reach = (float(np.percentile(np.abs(vectors[-1][masks[-1]]), 99)) if masks[-1].any() else 0) or 1.0

    def paint(flow: np.ndarray) -> np.ndarray:
        return 1 - np.minimum(np.abs(flow) / reach, 1)[..., None] * (1 - _wheel(np.angle(flow) / (2 * np.pi)))

    def key(axes: Axes) -> None:
        wheel = axes.inset_axes((1.05, 0, 0.26 * min(1, 1.5 * axes.get_data_ratio()), 1))
        y, x = np.mgrid[-reach:reach:201j, -reach:reach:201j]
        wheel.imshow(np.dstack((paint(x + 1j * y), np.hypot(x, y) <= reach)))
        wheel.set_title(f"direction, and\nlength 0 to {reach:.3g}", fontsize=8)
        wheel.set_axis_off()

    return [Panel(paint(flow), valid, key) for flow, valid in zip(vectors, masks, strict=True)]


def _mapped(values: np.ndarray, valid: np.ndarray, colours: Colormap, scale: Normalize, label: str) -> Panel:
    rgb = colours(scale(np.where(valid, values, 0).astype(np.float64)))[..., :3]
    return Panel(rgb, valid, lambda axes: _bar(axes, colours, scale, label))


def _bar(axes: Axes, colours: Colormap, scale: Normalize, label: str) -> Any:
    return axes.figure.colorbar(ScalarMappable(scale, colours), axes.inset_axes((1.03, 0, 0.035, 1)), label=label)


def _wheel(turns: np.ndarray) -> np.ndarray:
    """The hues, with red at 0. They hold no grey, which is left for holes."""
    return hsv_to_rgb(np.stack(np.broadcast_arrays(turns % 1, 0.85, 0.92), axis=-1))
