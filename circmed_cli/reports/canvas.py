"""The style, colours and labels that all figures share. matplotlib is used without pyplot, so it needs no display."""

import contextlib
import io
import math
import warnings
from collections.abc import Iterator
from typing import NamedTuple

import matplotlib.style
import numpy as np
from matplotlib.figure import Figure

COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#8c6d31", "#7f7f7f")
"""The colours of lines. Most are Okabe and Ito's, which colour-blind readers can tell apart."""

_STYLE = {
    "text.parse_math": False,  # Names come from the user, and may hold dollar signs.
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "grid.color": "#dddddd",
    "grid.linewidth": 0.5,
    "legend.frameon": False,
    "date.converter": "concise",
    "figure.constrained_layout.h_pad": 0.07,
    "figure.titlesize": 11,
}
_LONGEST_NAME = 60


class Ticks(NamedTuple):
    """The ticks of an axis of angles."""

    positions: np.ndarray
    labels: list[str]
    unit: str


@contextlib.contextmanager
def styled() -> Iterator[None]:
    """Draw in circmed's style within the block, whatever the user's matplotlibrc says, and ignore missing glyphs."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def as_png(figure: Figure) -> bytes:
    out = io.BytesIO()
    figure.savefig(out, format="png", dpi=150, bbox_inches="tight", metadata={"Software": None})
    return out.getvalue()


def printable(name: str) -> str:
    """Make a name fit for a label: unprintable characters become "?", and a long name loses its middle."""
    name = "".join(letter if letter.isprintable() else "?" for letter in name)
    if len(name) <= _LONGEST_NAME:
        return name
    half = _LONGEST_NAME // 2
    return f"{name[:half]}…{name[-half:]}"


def turn_ticks(low: float, period: float) -> Ticks:
    """Return five ticks, a quarter of the period apart, that start at `low`. Radians are labelled in terms of π."""
    positions = low + period * np.arange(5) / 4
    if any(math.isclose(period, turn, rel_tol=1e-6) for turn in (math.pi, 2 * math.pi)):
        return Ticks(positions, [_in_terms_of_pi(position) for position in positions], "rad")
    labels = [f"{position:g}".replace("-", "−") for position in positions]
    return Ticks(positions, labels, "degrees" if period == 360 else f"period {period:g}")


def _in_terms_of_pi(angle: float) -> str:
    """Write an angle in radians as the nearest multiple of π/4, such as "−3π/4"."""
    quarters = round(4 * angle / math.pi)
    if quarters == 0:
        return "0"
    common = math.gcd(quarters, 4)
    numerator, denominator = abs(quarters) // common, 4 // common
    text = "π" if numerator == 1 else f"{numerator}π"
    if denominator > 1:
        text += f"/{denominator}"
    return f"−{text}" if quarters < 0 else text
