"""Signals and logs: a time plot, and for a log of directions a wind rose."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..core.angles import Angles, angles_in
from ..samples import Samples
from ..samples.channels import broadcast_mask
from .canvas import COLOURS, printable, turn_ticks
from .comparison import Comparison

_MOST_COLUMNS = 4
_MOST_POINTS = 20_000
_SECTORS = 36
"""Many logs hold tens of degrees, which would fall unevenly into 16 sectors."""
_BEFORE, _AFTER, _HOLES = "#9aa1a8", COLOURS[0], COLOURS[1]


def draw_signals(seen: Comparison, action: str) -> Figure:
    befores = _columns(seen.before, seen.period)
    afters = _columns(seen.after, None if seen.strengths else seen.period)
    has_rose = bool(seen.names) and seen.period is not None and not seen.strengths
    lines = len(befores) * (1 + seen.strengths)
    figure = Figure((10.5, 0.9 + 2.6 * lines), layout="constrained")
    cells = figure.add_gridspec(lines, 1 + has_rose, width_ratios=[3, 1][: 1 + has_rose])
    count = len(befores[0].values)
    times = np.empty(0, np.int64) if seen.times is None else seen.times
    timed = not np.isnat(times.view("datetime64[us]")).all()
    places = times.view("datetime64[us]") if timed else np.arange(count) + bool(seen.names)
    rows = np.flatnonzero(~np.isnat(places)) if timed else np.arange(count)
    rows = rows[:: max(-(-len(rows) // _MOST_POINTS), 1)]
    size = float(np.clip(60 / np.sqrt(len(rows) + 1), 1.0, 4.0))
    first = None
    for index, (before, after) in enumerate(zip(befores, afters, strict=True)):
        name = printable(seen.names[index]) if seen.names else "angle" if before.period else "value"
        axes = figure.add_subplot(cells[index * (1 + seen.strengths), 0], sharex=first)
        first = first or axes
        low = before.low if before.period else 0.0
        _plot(axes, places, rows, before, low, name, color=_BEFORE, ms=size * 1.2, label="before")
        if (holes := rows[~before.valid[rows]]).size:
            foot = axes.get_xaxis_transform()
            axes.plot(
                places[holes], np.full(holes.size, 0.015), "|", color=_HOLES, ms=5, transform=foot, label="missing"
            )
        if seen.strengths:
            axes, name = figure.add_subplot(cells[2 * index + 1, 0], sharex=first), "edge strength"
        _plot(axes, places, rows, after, low, name, color=_AFTER, ms=size, label=f"after: {action}")
        if has_rose:
            _rose(figure.add_subplot(cells[index, 1], projection="polar"), before, after)
    axes.set_xlabel("" if timed else "row" if seen.names else "sample")
    marks = {label: mark for each in figure.axes for mark, label in zip(*each.get_legend_handles_labels(), strict=True)}
    legend = figure.legend(marks.values(), marks, loc="outside lower center", ncols=3)
    for mark in legend.get_lines():
        mark.set_markersize(8)
    return figure


def _columns(samples: Samples, period: float | None) -> list[Angles]:
    """Real numbers have a period of 0."""
    whole = angles_in(samples, period) or Angles(
        samples.values, broadcast_mask(samples.finite(), samples.values.shape), 0.0
    )
    values, valid = (array if array.ndim > 1 else array[:, None] for array in whole[:2])
    return [Angles(values[:, at], valid[:, at], whole.period) for at in range(min(values.shape[1], _MOST_COLUMNS))]


def _plot(axes: Axes, places: np.ndarray, rows: np.ndarray, data: Angles, low: float, name: str, **style: Any) -> None:
    """Angles are dots, since a line would sweep across the plot at each wrap."""
    values = np.where(data.valid[rows], data.values[rows], np.nan).astype(np.float64)
    if data.period:
        ticks, texts, unit = turn_ticks(low, data.period)
        values = np.where(values == low + data.period, values, (values - low) % data.period + low)
        axes.set_yticks(ticks, texts)
        axes.set_ylim(low - 0.06 * data.period, low + 1.03 * data.period)
        name = f"{name} ({unit})"
    axes.plot(places[rows], values, marker="o", mew=0, linestyle="none" if data.period else "-", lw=0.7, **style)
    axes.set_ylabel(name)
    axes.grid(True, axis="y")


def _rose(axes: Any, before: Angles, after: Angles) -> None:
    """The share of valid rows in each sector, clockwise from north."""
    rim = (np.arange(_SECTORS)[:, None] + np.linspace(-0.5, 0.5, 4)).ravel() * 2 * np.pi / _SECTORS
    styles: list[dict[str, Any]] = [{"color": _BEFORE, "lw": 0}, {"fill": False, "edgecolor": _AFTER, "lw": 1.2}]
    for (values, valid, period), style in zip((before, after), styles, strict=True):
        sectors = np.floor(values[valid] / period * _SECTORS + 0.5).astype(int) % _SECTORS
        shares = 100 * np.bincount(sectors, minlength=_SECTORS) / max(sectors.size, 1)
        axes.fill(rim, np.repeat(shares, 4), zorder=2, **style)
    axes.set_ylim(0, max(axes.get_ylim()[1], 1))
    axes.set_theta_zero_location("N")
    axes.set_theta_direction(-1)
    compass = before.period in (36, 360, 2 * np.pi)
    axes.set_xticks(np.arange(4) * np.pi / 2, list("NESW") if compass else turn_ticks(0, before.period)[1][:4])
    axes.yaxis.set_major_locator(MaxNLocator(3, prune="lower"))
    axes.yaxis.set_major_formatter("{x:g}%")
    axes.tick_params(axis="y", labelsize=7, labelcolor="#555555")
    axes.tick_params(axis="x", pad=0)
