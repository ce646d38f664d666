"""A figure that plots one score of `denoise-eval` against the level of noise, or against the size of the window."""

import itertools
import math
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..options.noise_models import NOISES
from .canvas import COLOURS, as_png, styled
from .scoreboard import MEASURES, Row

_PANELS_IN_A_ROW = 3
_MARKERS = "os^Dv"


class _Arrangement(NamedTuple):
    """Which of the fields "level", "size" and "kind" varies along the x axis, between lines and between panels."""

    x_axis: str
    lines: str
    panels: str


def plot_curves(results: list[Row], measure: str) -> bytes:
    """Plot the score named `measure` for all the results of `denoise-eval`, and return the figure as a PNG.

    The x axis is the level of noise, with a line for each kind and a panel for each size, or with a line for each size
    if there is only one kind. If there is only one level, the x axis is the size.
    """
    arrangement = _arrange(results)
    panel_values = _distinct(results, arrangement.panels)
    columns = min(len(panel_values), _PANELS_IN_A_ROW)
    rows = math.ceil(len(panel_values) / columns)
    with styled():
        figure = Figure((3.4 + 2.4 * columns, 0.6 + 2.8 * rows), layout="constrained")
        panels = figure.subplots(rows, columns, sharey=True, squeeze=False).ravel()
        for axes, value in zip(panels, panel_values, strict=False):
            _draw_lines(axes, results, measure, arrangement, value)
            _label_panel(axes, results[0]["noise"], arrangement, value)
        for axes in panels[::columns]:
            axes.set_ylabel(MEASURES[measure].label)
        for axes in panels[len(panel_values) :]:
            axes.remove()
        figure.legend(*panels[0].get_legend_handles_labels(), loc="outside right center")
        return as_png(figure)


def _distinct(results: list[Row], field: str) -> list[Any]:
    """Return the values that a field takes, in the order in which they first appear."""
    return list(dict.fromkeys(row[field] for row in results))


def _arrange(results: list[Row]) -> _Arrangement:
    if len(_distinct(results, "level")) == 1:
        return _Arrangement(x_axis="size", lines="kind", panels="level")
    if len(_distinct(results, "kind")) == 1:
        return _Arrangement(x_axis="level", lines="size", panels="kind")
    return _Arrangement(x_axis="level", lines="kind", panels="size")


def _draw_lines(axes: Axes, results: list[Row], measure: str, arrangement: _Arrangement, panel_value: object) -> None:
    """Plot the results that belong in one panel: those whose field `arrangement.panels` has `panel_value`."""
    in_panel = [row for row in results if row[arrangement.panels] == panel_value]
    line_values = _distinct(results, arrangement.lines)
    for line_value, colour, marker in zip(line_values, itertools.cycle(COLOURS), itertools.cycle(_MARKERS)):
        on_line = [row for row in in_panel if row[arrangement.lines] == line_value]
        if arrangement.x_axis == "level":
            on_line.sort(key=lambda row: row["level"])
            x = [row["level"] for row in on_line]
        else:
            x = [str(row["size"]) for row in on_line]
        label = line_value if arrangement.lines == "kind" else f"size {line_value}"
        axes.plot(x, [row[measure] for row in on_line], color=colour, marker=marker, ms=4, lw=1.2, label=label)


def _label_panel(axes: Axes, noise: str, arrangement: _Arrangement, panel_value: object) -> None:
    if arrangement.panels == "kind":
        axes.set_title(str(panel_value))
    elif panel_value is not None:  # A noisy copy that the user gave has no level.
        axes.set_title(f"{arrangement.panels} {panel_value}")
    axes.set_xlabel("size" if arrangement.x_axis == "size" else f"{noise} noise: {NOISES[noise].level_meaning}")
    axes.grid()
