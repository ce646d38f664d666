"""The medians in which neighbouring windows share one ranked block: the set-up for the kernels on `kernels.blocks`."""

import functools

import numpy as np

from ...kernels import catalogue
from ...kernels.records import PlacedBlock, SharedTables
from ...kernels.runtime.native import kernel
from ..plan import Plan
from ..ranks import rank_samples
from ..tiles import arena
from ..tiles.tile import Tile
from ..walks import WORD_BITS, ranks_record
from ..window import Window

# The side of a block of results. Larger blocks are ranked less often, but each window skips more of their samples.
_ARC_BLOCK_SIDE = 24
_REAL_BLOCK_SIDE = 32
_MAX_BLOCK_SIDE = 48

_GROUP_SIDE = 4
"""The arc median answers a square group of windows at once, one in each vector lane."""
_ARC_LANES = _GROUP_SIDE**2
_REAL_LANES = 8
_SPARE_RANKS = 2 * WORD_BITS


def arc_cost(window: Window) -> float:
    """Estimate the nanoseconds that the shared sweep for the arc median takes for each result."""
    return 105 + 0.15 * window.weights.size


def tile_results(plan: Plan) -> int:
    """Return how many results a tile should have for shared blocks.

    Every block counts the bits of all the tile's ranks, so tiles are as small as their margins allow.
    """
    return min(max(1 << 15, 64 * plan.window.count), 1 << 17)


def arc_median(tile: Tile, plan: Plan) -> np.ndarray:
    """Return the arc medians of a tile by one sweep for each 4x4 windows. They must be fixed, flat and unweighted."""
    window = tile.fixed_window
    assert window is not None
    angles = plan.circle.encode(tile.values, tile.valid)
    block = _allocate_block(tile, side=_ARC_BLOCK_SIDE, multiple=_GROUP_SIDE)
    # The block's samples lie in a grid of cells, `pitch` to a row, with one more cell at the end that is in no window.
    pitch = -(-(block.columns + block.width - 1) // _ARC_LANES) * _ARC_LANES
    void_cell = (block.rows + block.height) * pitch
    cell_count = void_cell + 1
    group_samples = (block.height + _GROUP_SIDE) * (block.width + _GROUP_SIDE) + 3 * _ARC_LANES
    median_indices = tile.empty_results(np.int32)
    tables = SharedTables(
        turn=angles.turn,
        pitch=pitch,
        void=void_cell,
        codes=angles.codes,
        masks=_lane_masks(window, block.rows + block.height + 1, pitch),
        folds=arena.empty(cell_count, np.float64),
        bends=arena.empty(cell_count, np.float64),
        packed=arena.empty(cell_count, np.float64),
        samples=arena.empty(cell_count, np.int32),
        cells=arena.empty(block.places.size, np.uint16),
        members=arena.empty(group_samples, np.uint16),
        slopes=arena.empty(group_samples, np.float64),
        scores=arena.empty(group_samples, np.float64),
        starts=arena.empty(group_samples, np.float64),
        promising=arena.empty(group_samples, np.int32),
        sample_scores=arena.empty(group_samples * _ARC_LANES, np.float64),
        peaks=arena.empty(group_samples, np.float64),
        leaders=arena.empty(group_samples, np.int32),
        centre_codes=arena.empty(_ARC_LANES, np.float64),
        out=median_indices,
    )
    ranks = ranks_record(rank_samples(tile, angles, folded=True))
    kernel(catalogue.circular.shared.median)(tile.frame, ranks, block, tables)
    return tile.take(median_indices)


def real_median(tile: Tile) -> np.ndarray:
    """Return the real-valued medians of a tile, eight windows at a time. They must be unweighted rectangles."""
    block = _allocate_block(tile, side=_REAL_BLOCK_SIDE, multiple=_REAL_LANES)
    words = block.places.size // WORD_BITS
    ranks_in_rows = arena.empty(words, np.int64)
    ranks_in_columns = arena.empty(words * block.columns, np.int64)
    median_ranks = arena.empty(block.columns, np.int64)
    median_indices = tile.empty_results(np.int32)
    work = (ranks_in_rows, ranks_in_columns, median_ranks, median_indices)
    kernel(catalogue.scalar.shared.median)(tile.frame, ranks_record(rank_samples(tile)), block, work)
    return tile.take(median_indices)


def _allocate_block(tile: Tile, *, side: int, multiple: int) -> PlacedBlock:
    """Allocate a block of about `side` results each way. Its sides are multiples of `multiple`.

    They are chosen to cut the tile into nearly equal parts.
    """
    assert isinstance(tile.window, Window)
    _, height, width = tile.window.shape
    rows = _block_side(tile.shape[1], side, multiple)
    columns = _block_side(tile.shape[2], side, multiple)
    rank_count = (rows + height - 1) * (columns + width - 1) + _SPARE_RANKS
    return PlacedBlock(
        rows=rows,
        columns=columns,
        height=height,
        width=width,
        places=arena.empty(rank_count, np.uint16),
        ys=arena.empty(rank_count, np.uint8),
        xs=arena.empty(rank_count, np.uint8),
    )


def _block_side(length: int, target: int, multiple: int) -> int:
    """Divide `length` into equal parts near `target`. Return their size, rounded up to a `multiple` and capped."""
    parts = max(round(length / target), 1)
    return min(-(-length // (parts * multiple)) * multiple, _MAX_BLOCK_SIDE)


@functools.lru_cache(maxsize=8)
def _lane_masks(window: Window, rows: int, pitch: int) -> np.ndarray:
    """Return, for each cell counted from a group's corner, a bit for each of the group's windows that covers it."""
    _, height, width = window.shape
    masks = np.zeros((rows, pitch), np.uint16)
    for lane, (y, x) in enumerate(np.ndindex(_GROUP_SIDE, _GROUP_SIDE)):
        masks[y : y + height, x : x + width] |= window.weights[0].astype(np.uint16) << lane
    return masks
