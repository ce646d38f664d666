"""The arc median by a sweep over the half turn, which takes any window: the set-up for `kernels.circular.sweep`."""

import itertools

import numpy as np
from numpy.typing import DTypeLike

from ...kernels import catalogue
from ...kernels.records import SweepTables
from ...kernels.runtime.native import INT128
from ..plan import Plan
from ..ranks import rank_samples
from ..tiles import arena
from ..tiles.tile import Tile, as_bits
from ..walks import Walk
from ..weights import WEIGHT_BITS
from ..window import Spans, Window

SCORE_DTYPES: dict[str, DTypeLike] = {"int64": np.int64, "int128": INT128}
"""The dtypes in which sums of arc distances are kept, by the names that kernels use."""

_MAX_FLAT_WORDS = 256
"""With more words of ranks than this, the sweep searches a tree of them."""
_TREE_FAN_OUT = 8
"""The children of a node. It must equal `kernels.circular.tree.FAN`, whose module would import numba."""


def cost(window: Window | Spans, score_type: str = "int64") -> float:
    """Estimate the nanoseconds that the sweep takes for each result, if its sums have that type."""
    samples_per_step = 1 if isinstance(window, Spans) else window.run_count
    step_cost = 18 if score_type == "int128" else 4
    return 220 + step_cost * samples_per_step + min(0.1 * window.count, 600)


def median(tile: Tile, plan: Plan) -> np.ndarray:
    """Return the arc medians of a tile by the sweep. Any weights must be integers."""
    angles = plan.circle.encode(tile.values, tile.valid)
    walk = Walk(tile)
    score_type = score_type_for(tile, angles.turn)
    *level_starts, node_count = _tree_offsets(walk.words)
    tables = _allocate_tables(walk, level_starts, node_count, SCORE_DTYPES[score_type])
    ranks = rank_samples(tile, angles, folded=True)
    median_indices = tile.empty_results(np.int32)
    work = (angles, tables, as_bits(tile.values), median_indices)
    walk.run(catalogue.circular.sweep.median, ranks, work, wide=score_type, deep=len(level_starts) > 1)
    return tile.take(median_indices)


def score_type_for(tile: Tile, turn: int) -> str:
    """Return "int64" if that holds 32 times any sum of arc distances in the tile's windows, and otherwise "int128"."""
    greatest = 16 * tile.window.total_weight * turn
    if tile.weights is not None:
        greatest <<= WEIGHT_BITS
    return "int64" if greatest < 2**63 else "int128"


def _tree_offsets(words: int) -> list[int]:
    """Return the index at which each level of the tree over so many words starts, and last the number of nodes.

    The words themselves are the first level, and the only one if they are few. Each level has spare nodes at its end.
    """
    level_sizes = [words]
    while words > _MAX_FLAT_WORDS and level_sizes[-1] > _TREE_FAN_OUT:
        level_sizes.append(-(-level_sizes[-1] // _TREE_FAN_OUT))
    return list(itertools.accumulate((size + 2 * _TREE_FAN_OUT for size in level_sizes), initial=0))


def _allocate_tables(walk: Walk, level_starts: list[int], node_count: int, score_dtype: DTypeLike) -> SweepTables:
    """Allocate the sweep's tables: some with an entry for each rank, and the rest with a zero for each node."""
    return SweepTables(
        fold=walk.table_by_rank(np.int64),
        sign=walk.table_by_rank(np.int8),
        first=walk.table_by_rank(np.int32),
        start=arena.zeros(node_count, np.int64),
        plus=arena.zeros(node_count, np.int64),
        mass=arena.zeros(node_count, np.int64),
        net=arena.zeros(node_count, np.int64),
        moment=arena.zeros(node_count, score_dtype),
        slope_at=arena.zeros(node_count, np.int64),
        score_at=arena.zeros(node_count, score_dtype),
        bound=arena.zeros(node_count, score_dtype),
        depth=len(level_starts),
        levels=np.array(level_starts, np.int64),
        low=arena.zeros(node_count, np.int64),
        high=arena.zeros(node_count, np.int64),
        queue=arena.zeros(node_count, np.int64),
    )
