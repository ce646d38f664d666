"""Take the slope off the phase block by block, for the edge detectors.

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


def integrate_slopes(slopes: dict[int, np.ndarray], contributing: np.ndarray) -> np.ndarray:
    """Sum the slopes along each axis into a surface for each block.

    The arrays' axes are blocks, planes, rows and columns. Slopes are summed along the rows first. Each row is then
    raised to fit the slopes between it and the row before, on average over the contributing samples.
    """
    surface = np.zeros(contributing.shape, np.float32)
    for axis in sorted(slopes, reverse=True):
        first, rest = ((slice(None),) * (axis + 1) + (part,) for part in (slice(None, -1), slice(1, None)))
        rises = slopes[axis][first]
        if axis < max(slopes):
            within = tuple(range(axis + 2, 4))
            both = contributing[first] & contributing[rest]
            misfit = np.where(both, rises - surface[rest] + surface[first], 0)
            rises = misfit.sum(within, keepdims=True) / np.maximum(both.sum(within, np.float32, keepdims=True), 1)
        surface[rest] += np.cumsum(rises, axis=axis + 1)
    return surface


class Blocks:
    """A tile as a stack of blocks, each with the margin that the window needs."""

    def __init__(self, tile: Tile, axes: tuple[int, ...]) -> None:
        assert isinstance(tile.window, Window)
        self.tile = tile
        self.window = tile.window
        self.size = [BLOCK if axis in axes else 1 for axis in range(3)]
        self.grid = [-(-length // size) for length, size in zip(tile.shape, self.size, strict=True)]

    def stack(self, samples: np.ndarray, dtype: np.dtype | type) -> np.ndarray:
        """Cut an array of the tile's samples into blocks. Where the data ends, zeros complete the last ones."""
        extra = np.multiply(self.grid, self.size) - self.tile.shape
        padded = arena.zeros(tuple((samples.shape + extra).tolist()), dtype)
        padded[tuple(map(slice, samples.shape))] = samples
        extent = [size + length - 1 for size, length in zip(self.size, self.window.shape, strict=True)]
        picks = tuple(slice(0, count * size, size) for count, size in zip(self.grid, self.size, strict=True))
        return arena.copy(sliding_window_view(padded, extent)[picks]).reshape(-1, *extent)

    def filter(
        self, values: np.ndarray, valid: np.ndarray, weights: np.ndarray | None, run_method: Callable[[Tile], Outcome]
    ) -> Outcome:
        """Run a method on the blocks as the planes of one tile, and return its outcome in the shape of `self.tile`.

        In a volume, the results that straddle two blocks are dropped.
        """
        count, depth = values.shape[:2]

        def planes(stacked: np.ndarray) -> np.ndarray:
            return stacked.reshape(count * depth, *stacked.shape[2:])

        shape = (count * depth - self.window.shape[0] + 1, self.size[1], self.size[2])
        stack = Tile(
            planes(values),
            None if valid.all() else planes(valid),
            None if weights is None else planes(weights),
            self.window,
            shape,
        )
        kept_planes = np.arange(count)[:, None] * depth + np.arange(self.size[0])
        results, usable, has_enough = run_method(stack)
        usable, has_enough = (
            None if mask is None else self._unstack(mask[kept_planes]) for mask in (usable, has_enough)
        )
        return Outcome(self._unstack(results[kept_planes]), usable, has_enough)

    def _unstack(self, stacked: np.ndarray) -> np.ndarray:
        """Put the blocks of results side by side again."""
        joined = stacked.reshape(*self.grid, *self.size).transpose(0, 3, 1, 4, 2, 5)
        return joined.reshape(np.multiply(self.grid, self.size))[tuple(map(slice, self.tile.shape))]
