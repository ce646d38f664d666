"""The tile: a piece of the data with its margin, which is all that a method sees."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from ...kernels.records import MISSING, Frame, Windows
from ..window import Shape, Spans, Strides, Window
from . import arena

Centres = tuple[np.ndarray, np.ndarray | None]
"""The values that a tile's results replace, and a mask of the valid ones, which is None if all are."""


@dataclass(frozen=True)
class Tile:
    """The samples that a box of results needs, as arena arrays of planes, rows and columns.

    The margin and the border are in place, so every window lies inside the arrays. A result's centre is the sample that
    it replaces. A sample contributes if it is valid and its weight is above 0.

    A method turns a tile into an array of `shape`. It may give anything for a window with no contributing samples.
    """

    values: np.ndarray
    """The samples, with any channels on a fourth axis."""
    valid: np.ndarray | None
    """A mask of the valid samples, or None if all are."""
    weights: np.ndarray | None
    """The weight of each sample, which is 0 wherever it is not valid, or None for equal weights."""
    window: Window | Spans
    shape: Shape
    """The planes, rows and columns of the results, and so without the margin."""
    members: np.ndarray | None = None
    """For amoebas, a flag for each tap of the window and each result: whether that result's amoeba has the tap."""

    @property
    def size(self) -> int:
        """The number of samples, including the margin."""
        return math.prod(self.values.shape[:3])

    @property
    def strides(self) -> Strides:
        """The distance, in samples, between planes and between rows."""
        _, rows, columns = self.values.shape[:3]
        return rows * columns, columns

    @property
    def form(self) -> str:
        """The form of the windows, as kernels name it: "fixed", "amoeba" or "spans"."""
        if isinstance(self.window, Spans):
            return "spans"
        return "fixed" if self.members is None else "amoeba"

    @property
    def fixed_window(self) -> Window | None:
        """The window if it is the same for every result, or None for amoebas and spans."""
        return self.window if isinstance(self.window, Window) and self.members is None else None

    @property
    def weighted(self) -> bool:
        """Whether the samples or the window have weights."""
        return self.weights is not None or self.window.is_weighted

    @property
    def has_centres(self) -> bool:
        """Whether each result replaces a sample, as in a filter. The median of a set replaces none."""
        return isinstance(self.window, Window) or self.window.first_centre is not None

    @cached_property
    def frame(self) -> Frame:
        """The record that tells a kernel where each result's window and centre lie among the samples."""
        planes, rows, columns = self.shape
        plane_stride, row_stride = self.strides
        z, y, x = self._first_centre
        centre = z * plane_stride + y * row_stride + x if self.has_centres else MISSING
        return Frame(
            planes=planes, rows=rows, columns=columns, plane_step=plane_stride, row_step=row_stride, centre=centre
        )

    @property
    def windows(self) -> Windows:
        """The record that tells a kernel which samples each window has."""
        if isinstance(self.window, Spans):
            return Windows(taps=None, members=None, starts=self.window.starts, stops=self.window.stops)
        return Windows(taps=self.window.taps(self.strides), members=self.members, starts=None, stops=None)

    @cached_property
    def contributing(self) -> np.ndarray | None:
        """A mask of the contributing samples, which are valid and weigh more than 0, or None if all contribute."""
        if self.weights is None:
            return self.valid
        return None if self.weights.min() > 0 else np.greater(self.weights, 0, out=self.empty_samples(bool))

    @property
    def replaced_samples(self) -> Centres | None:
        """The values and the validity of the samples that the results replace, or None if they replace none."""
        if not self.has_centres:
            return None
        valid = None if self.valid is None else self.centres(self.valid)
        return self.centres(self.values), valid

    def centres(self, samples: np.ndarray) -> np.ndarray:
        """Crop the margin from an array with an entry for each sample, leaving a view with one for each result."""
        z, y, x = self._first_centre
        planes, rows, columns = self.shape
        return samples[z : z + planes, y : y + rows, x : x + columns]

    def empty_samples(self, dtype: DTypeLike) -> np.ndarray:
        """Allocate an uninitialised arena array with one number for each sample, including the margin."""
        return arena.empty(self.values.shape[:3], dtype)

    def empty_results(self, dtype: DTypeLike) -> np.ndarray:
        """Allocate an uninitialised arena array with one number for each result."""
        return arena.empty(self.shape, dtype)

    def take(self, indices: np.ndarray) -> np.ndarray:
        """Return the values at the given flat indices, of which there is one for each result.

        Indices out of range are clipped, since a window with no contributing samples may give any index.
        """
        return self.values.take(indices, mode="clip", out=self.empty_results(self.values.dtype))

    def with_values(self, values: np.ndarray) -> "Tile":
        """Return a tile with other values, and with the same windows, mask and weights."""
        return replace(self, values=values)

    def with_missing(self, missing: np.ndarray) -> "Tile":
        """Return a tile in which the samples are also missing, and weigh nothing, wherever `missing` is true."""
        if not missing.any():
            return self
        valid = np.logical_not(missing, out=self.empty_samples(bool))
        if self.valid is not None:
            valid &= self.valid
        if self.weights is None:
            return replace(self, valid=valid)
        weights = np.multiply(self.weights, valid, out=self.empty_samples(self.weights.dtype))
        return replace(self, valid=valid, weights=weights)

    @property
    def _first_centre(self) -> Shape:
        """The plane, row and column of the sample that the first result replaces."""
        return self.window.centre if isinstance(self.window, Window) else (0, 0, self.window.first_centre or 0)


class Outcome(NamedTuple):
    """A method's results for one tile, with two masks that qualify them. A mask of None is true everywhere."""

    results: np.ndarray
    usable: np.ndarray | None
    """The results that may be used: a sample contributed and, given a limit in mads, the centre lies beyond it."""
    has_enough: np.ndarray | None
    """The results whose windows had at least `min_valid` valid samples."""


def as_bits(values: np.ndarray) -> np.ndarray:
    """View floats as integers of the same width, for kernels that only move and order them. Integers pass unchanged."""
    return values.view(f"i{values.itemsize}") if values.dtype.kind == "f" else values


def as_bytes(mask: np.ndarray | None) -> np.ndarray | None:
    """View a boolean mask as the bytes that kernels take. None passes unchanged."""
    return None if mask is None else mask.view(np.uint8)
