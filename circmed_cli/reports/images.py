"""A figure of a raster before and after filtering, side by side.

Each pixel of the figure shows one sample, so that no angles are averaged across the wrap.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colorbar import Colorbar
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
"""A raster is thinned until neither side has more samples than this."""

# Missing samples get a colour that the panel's colour map lacks.
_GREY = (0.5, 0.5, 0.5)
_GREEN = (0.55, 0.75, 0.5)
_MAGENTA = (1.0, 0.0, 1.0)


class _Panel(NamedTuple):
    """One image of the figure, with its colours worked out."""

    rgb: np.ndarray
    valid: np.ndarray
    draw_key: Callable[[Axes], object] | None = None
    """A function that draws the colour bar or colour wheel next to the panel's axes."""
    missing_colour: tuple[float, float, float] = _GREY
    missing_label: str = "missing"


def draw_images(comparison: Comparison, action: str) -> Figure:
    """Draw a raster and its result, with a row of panels for each band or quantity. `action` names the filter."""
    thinning = math.ceil(max(comparison.before.values.shape[:2]) / _MOST_PIXELS)
    before = comparison.before[::thinning, ::thinning]
    after = comparison.after[::thinning, ::thinning]
    if comparison.shows_edges:
        rows = [[*panels, _edge_panel(after)] for panels in _panel_rows([before], comparison)]
    else:
        rows = _panel_rows([before, after], comparison)
    titles = ["before", f"after: {action}"]
    if after.coherence is not None:
        titles = ["before", f"after: {action.partition(',')[0]}", "estimated coherence"]
        for band, panels in enumerate(rows):
            panels.append(_coherence_panel(after, band))

    height, width = before.values.shape[:2]
    aspect = min(max(height / width, 0.15), 2.0)
    figure, rows_of_axes = _make_figure(len(rows), len(titles), aspect)
    legend = {}
    for row, row_of_axes in zip(rows, rows_of_axes, strict=True):
        for panel, axes, title in zip(row, row_of_axes, titles, strict=True):
            _show_panel(axes, panel, title if row is rows[0] else "", comparison.step * thinning, aspect)
            # A filter's input shares the key of its result. A detector's has another scale.
            if panel.draw_key is not None and (panel is not row[0] or comparison.shows_edges):
                panel.draw_key(axes)
            if not panel.valid.all():
                legend[panel.missing_label] = Patch(color=panel.missing_colour, label=panel.missing_label)
    if comparison.shows_edges and after.values.dtype == np.uint8:
        legend["edge"] = Patch(color="black", label="edge")
    if legend:
        figure.legend(handles=list(legend.values()), loc="outside lower center", ncols=len(legend))
    return figure


def _make_figure(row_count: int, panels: int, aspect: float) -> tuple[Figure, np.ndarray]:
    """Return a figure and its axes, of shape (row_count, panels). A panel is `aspect` times as high as wide."""
    if aspect < 0.45 and row_count == 1:  # Wide panels go one above the other.
        rows, columns = panels, 1
        inches = 8.0
    else:
        rows, columns = row_count, panels
        inches = min(4.2, 5.5 / aspect)
    figure = Figure((columns * inches + 1.6, rows * (inches * aspect + 0.45) + 0.5), layout="compressed")
    return figure, figure.subplots(rows, columns, squeeze=False).reshape(-1, panels)


def _show_panel(axes: Axes, panel: _Panel, title: str, step: int, aspect: float) -> None:
    """Draw a panel that has every step-th row and column of a raster, on axes that count the raster's pixels."""
    height, width = panel.rgb.shape[:2]
    rgb = np.where(panel.valid[..., None], np.clip(panel.rgb, 0, 1), panel.missing_colour)
    extent = (-0.5, width * step - 0.5, height * step - 0.5, -0.5)
    axes.imshow(rgb, interpolation="nearest", extent=extent, aspect=aspect * width / height)
    axes.set_title(title)
    axes.tick_params(labelsize=7, length=2, colors="#555555")
    axes.locator_params(integer=True, min_n_ticks=1)
    axes.spines[:].set_visible(True)
    axes.label_outer()


def _panel_rows(images: list[Samples], comparison: Comparison) -> list[list[_Panel]]:
    """Return rows with a panel for each of `images`: one for each of the first bands, or one for the pixels.

    Filtered hues add a row under their colours, and complex numbers filtered as vectors a row of amplitudes.
    """
    content = images[0].content
    period = comparison.period
    if content in ("bands", "vectors"):
        count = images[0].values.shape[-1]
        return [
            _scalar_panels([_band(image, band) for image in images], period, f"band {band + 1} of {count}")
            for band in range(min(count, _MOST_BANDS))
        ]
    if content == "plain":
        return [_scalar_panels(images, period, "value" if period is None else "angle")]
    if content == "flow":
        return [_flow_panels(images)]
    if content == "colour":
        rows = [_colour_panels(images)]
        if period is not None and not comparison.shows_edges:
            rows.append(_angle_panels(_implied_angles(images), "hue"))
        return rows
    rows = [_angle_panels(_implied_angles(images), "phase")]
    if period is None:
        amplitudes = [Samples(np.abs(image.values), image.valid) for image in images]
        rows.append(_scalar_panels(amplitudes, None, "amplitude"))
    return rows


def _band(image: Samples, band: int) -> Samples:
    return Samples(image.values[..., band], broadcast_mask(image.finite_mask(), image.values.shape)[..., band])


def _implied_angles(images: list[Samples]) -> list[Angles]:
    """Return the hue of each colour image, or the phase of each complex one."""
    implied = []
    for image in images:
        angles = angles_in(image, None)
        assert angles is not None
        implied.append(angles)
    return implied


def _colour_panels(images: list[Samples]) -> list[_Panel]:
    """Return a panel for each RGB image, all on the scale of the first."""
    low, high = full_scale(images[0])
    value_range = (high - low) or 1
    return [
        _Panel((image.values - np.float32(low)) / value_range, image.finite_mask(), missing_colour=_MAGENTA)
        for image in images
    ]


def _scalar_panels(images: list[Samples], period: float | None, label: str) -> list[_Panel]:
    """Return a panel for each image of angles or, without a `period`, of real numbers on the scale of the last."""
    if period is not None:
        return _angle_panels([Angles(image.values, image.finite_mask(), period) for image in images], label)
    present = images[-1].values[images[-1].finite_mask()].astype(np.float64)
    low, high = np.percentile(present, (0.05, 99.95)) if present.size else (0.0, 1.0)
    if not high > low:
        high = low + max(abs(low), 1)
    scale = Normalize(low, high)
    return [
        _colour_mapped_panel(image.values, image.finite_mask(), colormaps["viridis"], scale, label) for image in images
    ]


def _angle_panels(images: list[Angles], label: str) -> list[_Panel]:
    """Return a panel for each image of angles. Hue is shown as itself, and other angles by a uniform cyclic map."""
    low = images[0].low
    period = images[0].period
    ticks = turn_ticks(low, period)
    colours: Colormap
    if label == "hue":
        colours = ListedColormap(_hue_wheel(np.arange(720) / 720))
        missing_colour, missing_label = _GREY, "no hue"
    else:
        colours = colormaps["twilight"]
        missing_colour, missing_label = _GREEN, "missing"

    def draw_key(axes: Axes) -> None:
        bar = _draw_colour_bar(axes, colours, Normalize(low, low + period), f"{label} ({ticks.unit})")
        bar.set_ticks(ticks.positions.tolist(), labels=ticks.labels)

    panels = []
    for angles in images:
        turns = (np.where(angles.valid, angles.values, 0).astype(np.float64) - low) / period % 1
        panels.append(_Panel(colours(turns)[..., :3], angles.valid, draw_key, missing_colour, missing_label))
    return panels


def _coherence_panel(result: Samples, band: int) -> _Panel:
    """Return a panel of the fringe filter's coherence, for this band if the bands were filtered separately."""
    assert result.coherence is not None
    coherence, valid = result.coherence, result.finite_mask()
    if result.content == "bands":
        coherence, valid = coherence[..., band], valid[..., band]
    return _colour_mapped_panel(coherence, valid, colormaps["viridis"], Normalize(0, 1), "coherence")


def _edge_panel(edges: Samples) -> _Panel:
    """Return a panel of edge strengths or, for a uint8 map of edges, one with black edges on white."""
    valid = edges.finite_mask()
    if edges.values.dtype == np.uint8:
        return _Panel(np.repeat(edges.values[..., None] == 0, 3, axis=-1).astype(np.float32), valid)
    top = float(np.percentile(edges.values[valid], 99.8)) if valid.any() else 0
    return _colour_mapped_panel(edges.values, valid, colormaps["magma"], Normalize(0, top or 1), "edge strength")


def _flow_panels(images: list[Samples]) -> list[_Panel]:
    """Return a panel for each flow field, with direction as hue and length as saturation, on the scale of the last."""
    masks = [image.finite_mask() for image in images]
    flows = [np.where(valid[..., None], image.values, 0) @ [1, 1j] for image, valid in zip(images, masks, strict=True)]
    lengths = np.abs(flows[-1][masks[-1]])
    longest = float(np.percentile(lengths, 99)) if lengths.size else 0.0
    if longest == 0:
        longest = 1.0

    def to_rgb(flow: np.ndarray) -> np.ndarray:
        saturation = np.minimum(np.abs(flow) / longest, 1)
        return 1 - saturation[..., None] * (1 - _hue_wheel(np.angle(flow) / (2 * np.pi)))

    def draw_key(axes: Axes) -> None:
        wheel = axes.inset_axes((1.05, 0, 0.26 * min(1, 1.5 * axes.get_data_ratio()), 1))
        y, x = np.mgrid[-longest:longest:201j, -longest:longest:201j]
        wheel.imshow(np.dstack((to_rgb(x + 1j * y), np.hypot(x, y) <= longest)))
        wheel.set_title(f"direction, and\nlength 0 to {longest:.3g}", fontsize=8)
        wheel.set_axis_off()

    return [_Panel(to_rgb(flow), valid, draw_key) for flow, valid in zip(flows, masks, strict=True)]


def _colour_mapped_panel(
    values: np.ndarray, valid: np.ndarray, colours: Colormap, scale: Normalize, label: str
) -> _Panel:
    rgb = colours(scale(np.where(valid, values, 0).astype(np.float64)))[..., :3]
    return _Panel(rgb, valid, lambda axes: _draw_colour_bar(axes, colours, scale, label))


def _draw_colour_bar(axes: Axes, colours: Colormap, scale: Normalize, label: str) -> Colorbar:
    return axes.figure.colorbar(ScalarMappable(scale, colours), axes.inset_axes((1.03, 0, 0.035, 1)), label=label)


def _hue_wheel(turns: np.ndarray) -> np.ndarray:
    """Return the RGB of hues that are given in turns, with red at 0. Grey is left for missing samples."""
    return hsv_to_rgb(np.stack(np.broadcast_arrays(turns % 1, 0.85, 0.92), axis=-1))
