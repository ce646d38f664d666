"""The engine's instructions: a `Plan` says what to compute, and its `Method` computes it for one tile."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from .algorithms import Algorithm
from .circle import RADIANS, Circle
from .family import Family
from .fringes.levels import FRINGE_LEVELS, FringeLevels
from .tiles.tile import Tile
from .window import Spans, Window

AngleOf = Literal["values", "phase", "hue", "direction"]
"""The quantity that a kind works on: the values themselves, or the angle of complex numbers, of RGB or of (u, v)."""

_TILE_NANOSECONDS = 40e6
"""The time that one tile should take at most, since Ctrl-C has to wait for it."""


@dataclass(frozen=True)
class Plan:
    """Everything that the engine needs to know about a job, already checked against the data's layout.

    Amounts and angles are in the numbers that the engine sees, which may differ from the scaled ones.
    """

    name: str
    """The name of the kind, for messages."""
    family: Family
    method: "Method"
    window: Window | Spans
    dtype: np.dtype
    """The dtype that kernels work in: of native byte order, and at least single precision if it is a float."""
    result_count: int
    """The number of results in all the data, of which one run may cover only a part."""
    weighted: bool = False
    """Whether the samples or the window have weights."""
    channels: int | None = None
    """The number of channels that are filtered together, or None for single numbers."""
    angle_of: AngleOf = "values"
    circle: Circle = RADIANS
    borders: tuple[str, ...] = ("reflect",) * 3
    """The border mode along planes, rows and columns."""
    nodata: tuple[float, ...] = ()
    """The values that no computed result may take."""
    amoeba: float | None = None
    """The weight of contrast in the length of an amoeba's paths, or None if windows are not amoebas."""
    follow_fringes: bool = False
    fill: bool = False
    """Whether a missing sample gets the result of its window."""
    min_valid: int = 1
    """The fewest valid samples that a window needs in order to give a result."""
    replace_beyond: float | None = None
    """The distance from its result beyond which a sample is replaced, or None to replace every sample."""
    mads: float = 0.0
    """The number of each window's median absolute deviations that is added to `replace_beyond`."""
    iterations: int = 1
    planar: bool = False
    """Whether windows lie in a plane, where three channels span only a surface."""
    algorithm: Algorithm | None = None
    """The algorithm that the user asked for, or None to let the method choose."""
    threads: int = 1

    @cached_property
    def spanned_axes(self) -> tuple[int, ...]:
        """The axes along which the window has more than one sample: 0 for planes, 1 for rows and 2 for columns."""
        if isinstance(self.window, Spans):
            return (2,)
        return tuple(axis for axis, length in enumerate(self.window.shape) if length > 1)

    @property
    def fixed_window(self) -> Window | None:
        """The window if it is the same for every result, or None for amoebas and spans."""
        return self.window if isinstance(self.window, Window) and self.amoeba is None else None

    @property
    def fringe_levels(self) -> FringeLevels | None:
        """The window sizes with which the smooth phase is estimated, or None if no fringes are followed."""
        return FRINGE_LEVELS.get(len(self.spanned_axes)) if self.follow_fringes else None

    @property
    def min_tile_results(self) -> int:
        """The fewest results in a tile that repay filling its first window, for a method that slides along a signal."""
        is_signal = isinstance(self.window, Spans) or self.window.is_long_line
        return max(2 * self.window.count, 1 << 15) if is_signal and self.amoeba is None else 1

    @cached_property
    def margins(self) -> tuple[int, ...]:
        """The farthest that one iteration looks from a result, in samples, along planes, rows and columns."""
        if isinstance(self.window, Spans):
            return 0, 0, self.window.count
        fringe_margin = 0
        if levels := self.fringe_levels:
            fringe_margin = levels.pilot_reach + levels.steering_reach
            if self.is_detector:
                fringe_margin += levels.slope_reach
            if self.method.fringe_settings is not None:
                fringe_margin += levels.detail_reach
        return tuple(
            max(centre, length - 1 - centre) + fringe_margin if length > 1 else 0
            for centre, length in zip(self.window.centre, self.window.shape, strict=True)
        )

    @property
    def makes_values(self) -> bool:
        """Whether this is a filter whose results can be values that the data did not contain."""
        if self.is_detector:
            return False
        return not self.method.keeps_values or self.follow_fringes or self.angle_of != "values"

    @property
    def is_detector(self) -> bool:
        return self.family is Family.DETECTORS


class FringeSettings(NamedTuple):
    """The parameters of the kind `fringes`."""

    min_coherence: float | None
    """The coherence below which a sample stays as it is, or None for the level that noise seldom reaches there."""
    strength: float
    """The factor on the thresholds that detail must pass to be kept. More smooths more, and 0 changes nothing."""


class Method(NamedTuple):
    """The implementation of a kind: how to compute one tile, and how large tiles should be."""

    run: Callable[[Tile, Plan], np.ndarray]
    """A function that returns the results of a tile."""
    tile_results: Callable[[Plan], int]
    """A function that returns how many results a tile should have. It raises if a plan cannot work or is too slow."""
    keeps_values: bool = False
    """Whether every result is one of its window's samples."""
    fringe_settings: FringeSettings | None = None
    """The settings of the estimate of the smooth phase, if the result is that estimate itself."""


def results_in_time(nanoseconds_each: float, *, limit: int) -> int:
    """Return how many results of the given cost fit in the time allowed for one tile, from 1 up to `limit`."""
    return max(1, min(limit, int(_TILE_NANOSECONDS / nanoseconds_each)))
