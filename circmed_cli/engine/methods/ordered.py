"""Set-up for the statistics of sorted windows, `kernels.circular.ordered`."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...kernels import catalogue
from ...kernels.records import Sorted
from ..plan import Plan, affordable
from ..ranks import rank_samples
from ..tiles import arena
from ..tiles.tile import Tile
from ..walks import Walk


def in_order(
    tile: Tile,
    plan: Plan,
    statistic: Callable[..., Any],
    *,
    folded: bool = False,
    pivots: np.ndarray | None = None,
    order: int | None = None,
    amount: float | None = None,
    pairs: Any = None,
) -> np.ndarray:
    """One double for each result, or two numbers of the dtype `pairs`. Weights must be whole already.

    With an `amount`, the statistic also gets the samples' unit vectors.
    """
    angles, walk = plan.circle.encode(tile.values, tile.valid), Walk(tile)
    cosines, sines = (None, None) if amount is None else plan.circle.unit_vectors(tile.values, tile.valid)
    most = tile.window.count + 1
    tables = Sorted(
        pivots,
        cosines,
        sines,
        -1 if order is None else order,
        amount or 0.0,
        code_of=walk.by_rank(np.int64),
        codes=arena.empty(2 * most, np.int64),
        ranks=arena.empty(most, np.int32),
        sums=arena.empty(most, np.int64),
    )
    out = arena.zeros(tile.shape if pairs is None else (*tile.shape, 2), pairs or np.float64)
    walk.run(
        catalogue.circular.ordered.statistics,
        rank_samples(tile, angles, folded),
        (angles, tables, out),
        statistic=statistic,
    )
    return out


def tile_results(plan: Plan) -> int:
    return affordable(50 + 4 * plan.window.count, 1 << 15)
