"""Options and a layout, checked against each other and put in the one form that the engine takes."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from .circle import RADIANS, Circle
from .family import Family
from .fringes.scales import SCALES, Scales
from .tiles.tile import Tile
from .window import Spans, Window

AngleOf = Literal["values", "phase", "hue", "direction"]
"""What a kind works on: the values themselves, or the angle of complex numbers, RGB or (u, v)."""

_TILE_NANOSECONDS = 40e6  # Ctrl-C waits for a tile.


@dataclass(frozen=True)
class Plan:
    name: str
    family: Family
    method: "Method"
    window: Window | Spans
    dtype: np.dtype
    """That the kernels work in: native, and at least single precision if floating."""
    results: int
    """In all the data, of which a run may cover a part."""
    weighted: bool = False
    channels: int | None = None
    angle_of: AngleOf = "values"
    circle: Circle = RADIANS
    borders: tuple[str, ...] = ("reflect",) * 3
    """Along planes, rows and columns."""
    nodata: tuple[float, ...] = ()
    """Values that no new result may take."""
    amoeba: float | None = None
    follow_fringes: bool = False
    fill: bool = False
    min_valid: int = 1
    replace_beyond: float | None = None
    mads: float = 0.0
    """So many median absolute deviations of each window are added to `replace_beyond`."""
    iterations: int = 1
    planar: bool = False
    """Whether windows lie in a plane, where three channels span only a surface."""
    algorithm: str | None = None
    threads: int = 1

    @cached_property
    def spanned(self) -> tuple[int, ...]:
        """Along which of planes, rows and columns the window has more than one sample."""
        shape = self.window.shape if isinstance(self.window, Window) else (1, 1, 2)
        return tuple(axis for axis, length in enumerate(shape) if length > 1)

    @property
    def fringe_levels(self) -> Scales | None:
        """Those of the smooth phase, if there are fringes to follow."""
        return SCALES.get(len(self.spanned)) if self.follow_fringes else None

    @property
    def least_results(self) -> int:
        """For a method that slides along a signal, the fewest in a tile that repay entering its first window."""
        is_signal = isinstance(self.window, Spans) or self.window.is_long_line
        return max(2 * self.window.count, 1 << 15) if is_signal and self.amoeba is None else 1

    @cached_property
    def margins(self) -> tuple[int, ...]:
        """Along planes, rows and columns, how far from a result of one iteration the samples lie that it depends on."""
        if isinstance(self.window, Spans):
            return 0, 0, self.window.count
        more = 0
        if scales := self.fringe_levels:
            more = scales.pilot_reach + scales.steering_reach + scales.slope_reach * self.is_detector
        sides = zip(self.window.centre, self.window.shape, strict=True)
        return tuple(max(at, length - 1 - at) + more * (length > 1) for at, length in sides)

    @property
    def makes_values(self) -> bool:
        """Whether a filtered value can be one that the data did not hold."""
        new = not self.method.keeps_values or self.follow_fringes or self.angle_of != "values"
        return new and not self.is_detector

    @property
    def is_detector(self) -> bool:
        return self.family is Family.DETECTORS


class Method(NamedTuple):
    run: Callable[[Tile, Plan], np.ndarray]
    tile_results: Callable[[Plan], int]
    """How many results a tile should have. It may refuse a plan that cannot work or would never finish."""
    keeps_values: bool = False
    """Whether every result is one of the window's samples."""


def affordable(nanoseconds: float, most: int) -> int:
    """The results in a tile, if each takes about this long."""
    return max(1, min(most, int(_TILE_NANOSECONDS / nanoseconds)))
