"""A piece of the data with its margin: all that a method sees."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ...kernels.records import MISSING, Frame, Windows
from ..window import Shape, Spans, Steps, Window
from . import arena

Centres = tuple[np.ndarray, np.ndarray | None]
"""The values that results replace, and which of them are valid."""


@dataclass(frozen=True)
class Tile:
    """Arrays of planes, rows and columns from `arena`. The border is in place, so no window needs care.

    A method turns a tile into an array of `shape`. It may give anything for a window with no voters.
    """

    values: np.ndarray
    """With any channels last."""
    valid: np.ndarray | None
    weights: np.ndarray | None
    """0 wherever a sample is not valid."""
    window: Window | Spans
    shape: Shape
    members: np.ndarray | None = None
    """For amoebas: which of the window's taps each result has."""

    @property
    def size(self) -> int:
        return math.prod(self.values.shape[:3])

    @property
    def steps(self) -> Steps:
        _, rows, columns = self.values.shape[:3]
        return rows * columns, columns

    @property
    def form(self) -> str:
        return "spans" if isinstance(self.window, Spans) else "fixed" if self.members is None else "amoeba"

    @property
    def footprint(self) -> Window | None:
        """The window, if it is the same for every result."""
        return self.window if isinstance(self.window, Window) and self.members is None else None

    @property
    def weighted(self) -> bool:
        return self.weights is not None or self.window.graded

    @property
    def has_centres(self) -> bool:
        return isinstance(self.window, Window) or self.window.first_centre is not None

    @cached_property
    def frame(self) -> Frame:
        plane_step, row_step = self.steps
        z, y, x = self._origin
        centre = z * plane_step + y * row_step + x if self.has_centres else MISSING
        return Frame(*self.shape, plane_step, row_step, centre)

    @property
    def windows(self) -> Windows:
        if isinstance(self.window, Spans):
            return Windows(None, None, self.window.starts, self.window.stops)
        return Windows(self.window.taps(self.steps), self.members, None, None)

    @cached_property
    def voters(self) -> np.ndarray | None:
        """The valid samples that weigh something; None if that is all of them."""
        if self.weights is None:
            return self.valid
        return None if self.weights.min() > 0 else np.greater(self.weights, 0, out=self.like(bool))

    def centres(self, samples: np.ndarray) -> np.ndarray:
        """The view of an array of samples that the results replace."""
        (z, y, x), (planes, rows, columns) = self._origin, self.shape
        return samples[z : z + planes, y : y + rows, x : x + columns]

    @property
    def replaced(self) -> Centres | None:
        if not self.has_centres:
            return None
        return self.centres(self.values), None if self.valid is None else self.centres(self.valid)

    def like(self, dtype: Any) -> np.ndarray:
        """Room for one number to each sample."""
        return arena.empty(self.values.shape[:3], dtype)

    def results(self, dtype: Any) -> np.ndarray:
        """Room for one number to each result."""
        return arena.empty(self.shape, dtype)

    def taken(self, places: np.ndarray) -> np.ndarray:
        """The samples at these places, as results. A window with no voters may name any place."""
        return self.values.take(places, mode="clip", out=self.results(self.values.dtype))

    def holding(self, values: np.ndarray) -> "Tile":
        """The same windows over other values."""
        return replace(self, values=values)

    def without(self, lost: np.ndarray) -> "Tile":
        """The same tile with more samples missing."""
        if not lost.any():
            return self
        valid = np.logical_not(lost, out=self.like(bool))
        if self.valid is not None:
            valid &= self.valid
        if self.weights is None:
            return replace(self, valid=valid)
        return replace(self, valid=valid, weights=np.multiply(self.weights, valid, out=self.like(self.weights.dtype)))

    @property
    def _origin(self) -> Shape:
        return self.window.centre if isinstance(self.window, Window) else (0, 0, self.window.first_centre or 0)


class Outcome(NamedTuple):
    """A method's results, and which may be used and which had enough valid samples. None means all."""

    results: np.ndarray
    voted: np.ndarray | None
    enough: np.ndarray | None


def as_bits(values: np.ndarray) -> np.ndarray:
    """Floats viewed as integers, for kernels that only move and order them."""
    return values.view(f"i{values.itemsize}") if values.dtype.kind == "f" else values


def as_bytes(mask: np.ndarray | None) -> np.ndarray | None:
    return None if mask is None else mask.view(np.uint8)
