"""Set up `kernels.walk`: lay a route over a tile, and make room for a block."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..kernels.records import Block, Ranks, Route
from ..kernels.runtime.native import kernel
from .tiles import arena
from .tiles.tile import Tile
from .window import Spans

_LEAST_SPAN_BLOCK = 192


class Walk:
    """A route in blocks about as large as the window, so that the window holds a fair share of a block."""

    def __init__(self, tile: Tile, whole_tile: bool = False) -> None:
        self.tile = tile
        if isinstance(tile.window, Spans):
            least = tile.size if whole_tile else _LEAST_SPAN_BLOCK
            self.route = Route(1, least, (1, 1, 1), None, None, None)
            self.capacity = min(max(least, 2 * tile.window.count), tile.size)
        else:
            window = tile.window
            depth, height, width = window.shape
            flat = height == 1 and depth == 1
            rows = tile.shape[1] if whole_tile else 1 if flat else _even_part(tile.shape[1], max(height, 12))
            columns = (
                tile.shape[2]
                if whole_tile
                else _even_part(tile.shape[2], max(width, _LEAST_SPAN_BLOCK if flat else 12))
            )
            steps = (rows + height - 1) * (columns + width - 1), columns + width - 1
            self.route = Route(
                rows, columns, window.shape, window.taps(steps), window.edge(2, steps), window.edge(1, steps)
            )
            self.capacity = depth * steps[0]
        self.words = self.capacity // 64 + 16
        """Room for the words of a block, a vector's overrun, and the word of the void rank."""

    def by_rank(self, dtype: Any) -> np.ndarray:
        return arena.empty(64 * self.words, dtype)

    def by_word(self, dtype: Any) -> np.ndarray:
        return arena.zeros(self.words, dtype)

    def run(self, builder: Callable[..., Any], keys: np.ndarray, work: Any, **constants: Any) -> None:
        """`keys` are int32: ranks in the tile, or a statistic's own keys."""
        tile = self.tile
        weights = tile.weights
        if weights is None and tile.weighted:
            weights = arena.copy(np.broadcast_to(1, keys.shape), np.uint32)
        block = Block(
            void=64 * (self.words - 1),
            rank_at=self.by_rank(np.int32),
            sample_of=self.by_rank(np.int32),
            weight_of=self.by_rank(np.uint32) if tile.weighted else None,
            present=self.by_word(np.int64),
            held=self.by_rank(np.int64) if tile.weighted else None,
        )
        walk = kernel(builder, form=tile.form, weighted=tile.weighted, **constants)
        walk(tile.frame, tile.windows, self.route, marked_ranks(keys, weights), block, work)


def marked_ranks(keys: np.ndarray, weights: np.ndarray | None = None) -> Ranks:
    words = keys.size // 64 + 1
    return Ranks(words, keys, weights, arena.zeros(words + 1, np.int64), arena.empty(words + 1, np.int64))


def _even_part(length: int, most: int) -> int:
    """The size of the fewest equal parts of at most about `most`."""
    return -(-length // max(1, round(length / most)))
