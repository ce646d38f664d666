"""The set-up for `kernels.walk`, which slides any window over a tile as a set of ranks."""

from collections.abc import Callable, Hashable
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from ..kernels.records import Block, Ranks, Route
from ..kernels.runtime.native import kernel
from .tiles import arena
from .tiles.tile import Tile
from .window import Spans, Window

WORD_BITS = 64
"""A set of ranks is kept as one bit for each rank, in words of this size."""

_SPARE_WORDS = 16
"""The words after those of a block: room for a vector's overrun, and for the rank of samples that do not contribute."""
_MIN_BLOCK_SIDE = 12
_MIN_SIGNAL_BLOCK = 192


class Walk:
    """A route over a tile, block by block, and the allocator of the tables that a block needs.

    Samples are ranked afresh in each block. A block is about as large as the window, so that the window's bit set
    of ranks is dense. With `single_block`, the tile is not divided.
    """

    def __init__(self, tile: Tile, *, single_block: bool = False) -> None:
        self.tile = tile
        if isinstance(tile.window, Spans):
            self.route, block_samples = _route_for_spans(tile, tile.window, single_block)
        else:
            self.route, block_samples = _route_for_window(tile, tile.window, single_block)
        self.words = block_samples // WORD_BITS + _SPARE_WORDS
        """The number of words in a block's set of ranks, including the spare ones."""

    def table_by_rank(self, dtype: DTypeLike) -> np.ndarray:
        """Allocate an uninitialised table with an entry for each rank of a block."""
        return arena.empty(WORD_BITS * self.words, dtype)

    def run(self, builder: Callable[..., Any], keys: np.ndarray, work: object, **constants: Hashable) -> None:
        """Walk the tile with the kernel that `builder`, an entry of the catalogue, makes from the `constants`.

        `keys` has an int32 for each sample: its rank in the tile, or another key that the kernel understands. `work`
        is passed on to the kernel, and has its tables and the array for its results.
        """
        tile = self.tile
        weights = tile.weights
        if weights is None and tile.weighted:
            weights = arena.copy(np.broadcast_to(1, keys.shape), np.uint32)
        block = Block(
            void=WORD_BITS * (self.words - 1),
            rank_at=self.table_by_rank(np.int32),
            sample_of=self.table_by_rank(np.int32),
            weight_of=self.table_by_rank(np.uint32) if tile.weighted else None,
            present=arena.zeros(self.words, np.int64),
            rank_weights=self.table_by_rank(np.int64) if tile.weighted else None,
        )
        walk = kernel(builder, form=tile.form, weighted=tile.weighted, **constants)
        walk(tile.frame, tile.windows, self.route, ranks_record(keys, weights), block, work)


def ranks_record(ranks: np.ndarray, weights: np.ndarray | None = None) -> Ranks:
    """Bundle a tile's ranks and weights with the scratch arrays that a kernel needs to rank each block afresh."""
    words = ranks.size // WORD_BITS + 1
    return Ranks(
        words=words,
        of_sample=ranks,
        weights=weights,
        marks=arena.zeros(words + 1, np.int64),
        marks_before=arena.empty(words + 1, np.int64),
    )


def _route_for_spans(tile: Tile, spans: Spans, single_block: bool) -> tuple[Route, int]:
    """Return the route along a signal, and the greatest number of samples in one of its blocks."""
    columns = tile.size if single_block else _MIN_SIGNAL_BLOCK
    route = Route(rows=1, columns=columns, window=(1, 1, 1), all_taps=None, right_edge=None, down_edge=None)
    return route, min(max(columns, 2 * spans.count), tile.size)


def _route_for_window(tile: Tile, window: Window, single_block: bool) -> tuple[Route, int]:
    """Return the route of a fixed window or an amoeba, and the number of samples in one of its blocks."""
    depth, height, width = window.shape
    _, rows, columns = tile.shape
    if not single_block:
        if depth == height == 1:
            rows = 1
            columns = _even_part(columns, max(width, _MIN_SIGNAL_BLOCK))
        else:
            rows = _even_part(rows, max(height, _MIN_BLOCK_SIDE))
            columns = _even_part(columns, max(width, _MIN_BLOCK_SIDE))
    row_stride = columns + width - 1
    plane_stride = (rows + height - 1) * row_stride
    strides = (plane_stride, row_stride)
    route = Route(
        rows=rows,
        columns=columns,
        window=window.shape,
        all_taps=window.taps(strides),
        right_edge=window.edge_taps(axis=2, strides=strides),
        down_edge=window.edge_taps(axis=1, strides=strides),
    )
    return route, depth * plane_stride


def _even_part(length: int, target: int) -> int:
    """Return a size near `target` that divides `length` into nearly equal parts."""
    return -(-length // max(1, round(length / target)))
