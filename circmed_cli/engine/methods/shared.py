"""Set-up for the kernels in which neighbouring windows share one ranked block: `kernels.blocks`."""

import functools

import numpy as np

from ...kernels import catalogue
from ...kernels.records import Placed, SharedTables
from ...kernels.runtime.native import kernel
from ..plan import Plan
from ..ranks import rank_samples
from ..tiles import arena
from ..tiles.tile import Tile
from ..walks import marked_ranks
from ..window import Window

LONGEST_SIDE = 127
"""So that a block's rows and columns fit in a byte, and its ranks in 15 bits."""

_ARC_SIDE, _REAL_SIDE = 24, 32  # Of a block of results: larger ones share more, but each window holds less of them.
_GROUP = 4
_LANES = 16


def fits(window: Window, plan: Plan) -> bool:
    """Any shape will do for the arc median, if doubles hold every sum; the real one needs a box."""
    if window.shape[0] > 1 or window.graded or max(window.shape) > LONGEST_SIDE:
        return False
    return is_exact(window, plan.circle.steps(plan.dtype)) if plan.name == "arc" else window.is_rectangle


def is_exact(window: Window, turn: int) -> bool:
    return 4 * max(window.count, 256) * turn < 2**53


def tile_results(plan: Plan) -> int:
    """Every block counts the bits of all the tile's ranks, so tiles are small, as far as their margins allow."""
    return min(max(1 << 15, 64 * plan.window.count), 1 << 17)


def arc_median(tile: Tile, plan: Plan) -> np.ndarray:
    window, angles = tile.footprint, plan.circle.encode(tile.values, tile.valid)
    assert window is not None
    block = _block(tile, _GROUP, _ARC_SIDE)
    pitch, places = -(-(block.columns + block.width - 1) // _LANES) * _LANES, tile.results(np.int32)
    void, members = (block.rows + block.height) * pitch, (block.height + _GROUP) * (block.width + _GROUP) + 3 * _LANES
    tables = SharedTables(
        turn=angles.turn,
        pitch=pitch,
        void=void,
        codes=angles.codes,
        masks=_masks(window, block.rows + block.height + 1, pitch),
        **{name: arena.empty(void + 1, np.float64) for name in ("folds", "bends", "packed")},
        samples=arena.empty(void + 1, np.int32),
        cells=arena.empty(block.places.size, np.uint16),
        members=arena.empty(members, np.uint16),
        **{name: arena.empty(members, np.float64) for name in ("slopes", "scores", "starts", "peaks")},
        **{name: arena.empty(members, np.int32) for name in ("hopeful", "leaders")},
        noted=arena.empty(members * _LANES, np.float64),
        own=arena.empty(_LANES, np.float64),
        out=places,
    )
    kernel(catalogue.circular.shared.median)(
        tile.frame, marked_ranks(rank_samples(tile, angles, folded=True)), block, tables
    )
    return tile.taken(places)


def real_median(tile: Tile) -> np.ndarray:
    block, places = _block(tile, 8, _REAL_SIDE), tile.results(np.int32)
    words = block.places.size // 64
    work = (*(arena.empty(size, np.int64) for size in (words, words * block.columns, block.columns)), places)
    kernel(catalogue.scalar.shared.median)(tile.frame, marked_ranks(rank_samples(tile)), block, work)
    return tile.taken(places)


def _block(tile: Tile, unit: int, side: int) -> Placed:
    """Of about so many results each way, in multiples of `unit`."""
    assert isinstance(tile.window, Window)
    _, height, width = tile.window.shape
    rows, columns = (-(-length // max(round(length / side), 1) // unit) * unit for length in tile.shape[1:])
    rows, columns = min(rows, 48), min(columns, 48)
    ranks = (rows + height - 1) * (columns + width - 1) + 128
    return Placed(
        rows, columns, height, width, *(arena.empty(ranks, dtype) for dtype in (np.uint16, np.uint8, np.uint8))
    )


@functools.lru_cache(maxsize=8)
def _masks(window: Window, rows: int, pitch: int) -> np.ndarray:
    """For each place from a group's corner, a bit for each of its windows that holds the place."""
    _, height, width = window.shape
    masks = np.zeros((rows, pitch), np.uint16)
    for lane, (y, x) in enumerate(np.ndindex(_GROUP, _GROUP)):
        masks[y : y + height, x : x + width] |= window.weights[0].astype(np.uint16) << lane
    return masks
