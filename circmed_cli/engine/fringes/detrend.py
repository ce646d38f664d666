"""Levelling block by block, for detectors.

The smooth phase follows steps, so taking it off would hide them. Slopes do not. They add up to no one surface where a
step ends, so each block has a surface of its own.
"""

from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..tiles import arena
from ..tiles.tile import Outcome, Tile
from ..window import Window

BLOCK = 16
"""The side of a block. They are counted from the first sample."""


def integrate(slopes: dict[int, np.ndarray], voters: np.ndarray) -> np.ndarray:
    """A surface for each block: summed along the rows, which are then raised to fit the slopes between them.

    Arrays are blocks of planes, rows and columns. Each row is raised by the mean misfit of its voters.
    """
    surface = np.zeros(voters.shape, np.float32)
    for axis in sorted(slopes, reverse=True):
        first, rest = ((slice(None),) * (axis + 1) + (part,) for part in (slice(None, -1), slice(1, None)))
        rises = slopes[axis][first]
        if axis < max(slopes):
            within = tuple(range(axis + 2, 4))
            both = voters[first] & voters[rest]
            misfit = (rises - surface[rest] + surface[first]) * both
            rises = misfit.sum(within, keepdims=True) / np.maximum(both.sum(within, np.float32, keepdims=True), 1)
        surface[rest] += np.cumsum(rises, axis=axis + 1)
    return surface


class Blocks:
    """A tile as a stack of blocks, each with the margin that the window needs."""

    def __init__(self, tile: Tile, axes: tuple[int, ...]) -> None:
        assert isinstance(tile.window, Window)
        self.tile, self.window = tile, tile.window
        self.size = [BLOCK if axis in axes else 1 for axis in range(3)]
        self.grid = [-(-length // size) for length, size in zip(tile.shape, self.size, strict=True)]

    def stack(self, samples: np.ndarray, dtype: np.dtype | type) -> np.ndarray:
        """Zeros make the last blocks whole, which is needed only where the data ends."""
        extra = np.multiply(self.grid, self.size) - self.tile.shape
        whole = arena.zeros(tuple((samples.shape + extra).tolist()), dtype)
        whole[tuple(map(slice, samples.shape))] = samples
        extent = [size + length - 1 for size, length in zip(self.size, self.window.shape, strict=True)]
        picks = tuple(slice(0, count * size, size) for count, size in zip(self.grid, self.size, strict=True))
        return arena.copy(sliding_window_view(whole, extent)[picks]).reshape(-1, *extent)

    def filter(
        self, values: np.ndarray, valid: np.ndarray, weights: np.ndarray | None, outcome: Callable[[Tile], Outcome]
    ) -> Outcome:
        """The blocks as the planes of one tile. In a volume, the results that straddle two blocks are dropped."""
        count, depth = values.shape[:2]

        def planes(stacked: np.ndarray) -> np.ndarray:
            return stacked.reshape(count * depth, *stacked.shape[2:])

        shape = (count * depth - self.window.shape[0] + 1, self.size[1], self.size[2])
        level = Tile(
            planes(values),
            None if valid.all() else planes(valid),
            None if weights is None else planes(weights),
            self.window,
            shape,
        )
        own = np.arange(count)[:, None] * depth + np.arange(self.size[0])
        results, voted, enough = outcome(level)
        voted, enough = (None if mask is None else self._unstack(mask[own]) for mask in (voted, enough))
        return Outcome(self._unstack(results[own]), voted, enough)

    def _unstack(self, stacked: np.ndarray) -> np.ndarray:
        joined = stacked.reshape(*self.grid, *self.size).transpose(0, 3, 1, 4, 2, 5)
        return joined.reshape(np.multiply(self.grid, self.size))[tuple(map(slice, self.tile.shape))]
