"""A score against the level of noise, or against the size."""

import itertools
from typing import Any

from matplotlib.figure import Figure

from ..options.noise_models import NOISES
from .canvas import COLOURS, as_png, styled
from .scoreboard import MEASURES

_PANELS_IN_A_ROW = 3


def curves(results: list[dict[str, Any]], measure: str) -> bytes:
    """A line for each kind and a panel for each size; with one kind, a line for each size."""

    def each(name: str) -> list[Any]:
        return list(dict.fromkeys(row[name] for row in results))

    along = "level" if len(each("level")) > 1 else "size"
    lines = "size" if along == "level" and len(each("kind")) == 1 else "kind"
    (split,) = {"level", "size", "kind"} - {along, lines}
    columns = min(len(each(split)), _PANELS_IN_A_ROW)
    rows, noise = -(-len(each(split)) // columns), results[0]["noise"]
    with styled():
        figure = Figure((3.4 + 2.4 * columns, 0.6 + 2.8 * rows), layout="constrained")
        panels = figure.subplots(rows, columns, sharey=True, squeeze=False).ravel()
        for axes, value in zip(panels, each(split), strict=False):
            for line, colour, marker in zip(each(lines), itertools.cycle(COLOURS), itertools.cycle("os^Dv")):
                own = [row for row in results if row[split] == value and row[lines] == line]
                own = sorted(own, key=lambda row: row["level"]) if along == "level" else own
                places = [row["level"] if along == "level" else str(row["size"]) for row in own]
                label = line if lines == "kind" else f"size {line}"
                axes.plot(places, [row[measure] for row in own], color=colour, marker=marker, ms=4, lw=1.2, label=label)
            axes.set_title(value if split == "kind" else "" if value is None else f"{split} {value}")
            axes.set_xlabel("size" if along == "size" else f"{noise} noise: {NOISES[noise].level}")
            axes.grid()
        for axes in panels[::columns]:
            axes.set_ylabel(MEASURES[measure].label)
        for axes in panels[len(each(split)) :]:
            axes.remove()
        figure.legend(*panels[0].get_legend_handles_labels(), loc="outside right center")
        return as_png(figure)
