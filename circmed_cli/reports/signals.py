"""A figure of a signal or a log before and after filtering: a plot over time, and a wind rose for logged angles."""

import math
from typing import Any, NamedTuple, cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.projections.polar import PolarAxes
from matplotlib.ticker import MaxNLocator

from ..core.angles import Angles, angles_in
from ..samples import Samples
from ..samples.channels import broadcast_mask
from .canvas import COLOURS, printable, turn_ticks
from .comparison import Comparison

_MOST_COLUMNS = 4
_MOST_POINTS = 20_000
_SECTORS = 36
"""The sectors of a wind rose. Many logs hold tens of degrees, which would fall unevenly into the usual 16."""

_BEFORE_COLOUR = "#9aa1a8"
_AFTER_COLOUR = COLOURS[0]
_MISSING_COLOUR = COLOURS[1]


class _XAxis(NamedTuple):
    """The horizontal axis that all the plots of a figure share."""

    rows: np.ndarray
    """The indices of the rows that are plotted."""
    positions: np.ndarray
    """The time or the number of each of those rows."""
    label: str


def draw_signals(comparison: Comparison, action: str) -> Figure:
    """Plot each of the first few columns with its result on top, or its edge strengths below.

    `action` names the filter.
    """
    inputs = _split_columns(comparison.before, comparison.period)
    results = _split_columns(comparison.after, None if comparison.shows_edges else comparison.period)
    has_rose = bool(comparison.names) and comparison.period is not None and not comparison.shows_edges
    plots_per_column = 2 if comparison.shows_edges else 1
    plots = len(inputs) * plots_per_column
    width_ratios = [3, 1] if has_rose else [3]
    figure = Figure((10.5, 0.9 + 2.6 * plots), layout="constrained")
    grid = figure.add_gridspec(plots, len(width_ratios), width_ratios=width_ratios)
    x_axis = _make_x_axis(comparison, len(inputs[0].values))
    dot_size = float(np.clip(60 / np.sqrt(len(x_axis.rows) + 1), 1.0, 4.0))

    top_axes = None
    for index, (before, after) in enumerate(zip(inputs, results, strict=True)):
        name = _column_name(comparison, index, before)
        axes = figure.add_subplot(grid[index * plots_per_column, 0], sharex=top_axes)
        if top_axes is None:
            top_axes = axes
        low = before.low if before.period else 0.0
        _plot(axes, x_axis, before, low, name, color=_BEFORE_COLOUR, ms=dot_size * 1.2, label="before")
        _mark_missing(axes, x_axis, before.valid)
        if comparison.shows_edges:
            axes = figure.add_subplot(grid[index * plots_per_column + 1, 0], sharex=top_axes)
            name = "edge strength"
        _plot(axes, x_axis, after, low, name, color=_AFTER_COLOUR, ms=dot_size, label=f"after: {action}")
        if has_rose:
            _draw_rose(cast(PolarAxes, figure.add_subplot(grid[index, 1], projection="polar")), before, after)
    axes.set_xlabel(x_axis.label)
    _add_legend(figure)
    return figure


def _split_columns(samples: Samples, period: float | None) -> list[Angles]:
    """Return the first few columns of a signal, each as angles. Real numbers are given a period of 0."""
    angles = angles_in(samples, period)
    if angles is None:
        angles = Angles(samples.values, broadcast_mask(samples.finite_mask(), samples.values.shape), 0.0)
    values, valid = (array if array.ndim > 1 else array[:, None] for array in (angles.values, angles.valid))
    count = min(values.shape[1], _MOST_COLUMNS)
    return [Angles(values[:, column], valid[:, column], angles.period) for column in range(count)]


def _column_name(comparison: Comparison, index: int, column: Angles) -> str:
    if comparison.names:
        return printable(comparison.names[index])
    return "angle" if column.period else "value"


def _make_x_axis(comparison: Comparison, count: int) -> _XAxis:
    """Choose which of `count` rows to plot, and place them by time if any has one, or else by number."""
    times = None if comparison.times is None else comparison.times.view("datetime64[us]")
    if times is not None and not np.isnat(times).all():
        rows = _thinned(np.flatnonzero(~np.isnat(times)))
        return _XAxis(rows, times[rows], label="")
    rows = _thinned(np.arange(count))
    if comparison.names:  # The rows of a table count from 1.
        return _XAxis(rows, rows + 1, label="row")
    return _XAxis(rows, rows, label="sample")


def _thinned(rows: np.ndarray) -> np.ndarray:
    """Return evenly spaced rows, no more than `_MOST_POINTS` of them."""
    return rows[:: max(math.ceil(len(rows) / _MOST_POINTS), 1)]


def _plot(axes: Axes, x_axis: _XAxis, column: Angles, low: float, name: str, **style: Any) -> None:
    """Plot real numbers as a line, or angles as dots within the turn that starts at `low`.

    A line through angles would sweep across the plot at each wrap.
    """
    values = np.where(column.valid[x_axis.rows], column.values[x_axis.rows], np.nan).astype(np.float64)
    period = column.period
    if period:
        ticks = turn_ticks(low, period)
        values = np.where(values == low + period, values, (values - low) % period + low)
        axes.set_yticks(ticks.positions, ticks.labels)
        axes.set_ylim(low - 0.06 * period, low + 1.03 * period)
        name = f"{name} ({ticks.unit})"
    axes.plot(x_axis.positions, values, marker="o", mew=0, linestyle="none" if period else "-", lw=0.7, **style)
    axes.set_ylabel(name)
    axes.grid(True, axis="y")


def _mark_missing(axes: Axes, x_axis: _XAxis, valid: np.ndarray) -> None:
    """Draw a tick along the foot of the plot for each plotted row that is not valid."""
    positions = x_axis.positions[~valid[x_axis.rows]]
    if positions.size:
        heights = np.full(positions.size, 0.015)
        transform = axes.get_xaxis_transform()
        axes.plot(positions, heights, "|", color=_MISSING_COLOUR, ms=5, transform=transform, label="missing")


def _add_legend(figure: Figure) -> None:
    """Add one legend below the figure, with each label of its plots once."""
    handles = {}
    for axes in figure.axes:
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True):
            handles[label] = handle
    legend = figure.legend(handles.values(), handles.keys(), loc="outside lower center", ncols=3)
    for line in legend.get_lines():
        line.set_markersize(8)


def _draw_rose(axes: PolarAxes, before: Angles, after: Angles) -> None:
    """Draw a wind rose: the percentage of valid rows in each sector, clockwise from north."""
    points_per_sector = 4
    outline = (np.arange(_SECTORS)[:, None] + np.linspace(-0.5, 0.5, points_per_sector)).ravel() * 2 * np.pi / _SECTORS
    radii_before, radii_after = (np.repeat(_percent_by_sector(angles), points_per_sector) for angles in (before, after))
    axes.fill(outline, radii_before, zorder=2, color=_BEFORE_COLOUR, lw=0)
    axes.fill(outline, radii_after, zorder=2, fill=False, edgecolor=_AFTER_COLOUR, lw=1.2)

    axes.set_ylim(0, max(axes.get_ylim()[1], 1))
    axes.set_theta_zero_location("N")
    axes.set_theta_direction(-1)
    is_compass = before.period in (36, 360, 2 * np.pi)
    labels = list("NESW") if is_compass else turn_ticks(0, before.period).labels[:4]
    axes.set_xticks(np.arange(4) * np.pi / 2, labels)
    axes.yaxis.set_major_locator(MaxNLocator(3, prune="lower"))
    axes.yaxis.set_major_formatter("{x:g}%")
    axes.tick_params(axis="y", labelsize=7, labelcolor="#555555")
    axes.tick_params(axis="x", pad=0)


def _percent_by_sector(angles: Angles) -> np.ndarray:
    """Return the percentage of the valid angles in each sector of a rose. The first sector is centred on 0."""
    sectors = np.floor(angles.values[angles.valid] / angles.period * _SECTORS + 0.5).astype(int) % _SECTORS
    return 100 * np.bincount(sectors, minlength=_SECTORS) / max(sectors.size, 1)
