"""Statistics of windows whose angles are sorted round the circle: the set-up for `kernels.circular.ordered`."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from ...kernels import catalogue
from ...kernels.records import SortedTables
from ..plan import Plan, results_in_time
from ..ranks import rank_samples
from ..tiles import arena
from ..tiles.tile import Tile
from ..walks import Walk

DEFAULT_ORDER = -1
"""The order that tells a quasirange to choose one from each window's number of samples."""


def sorted_statistic(
    tile: Tile,
    plan: Plan,
    statistic: Callable[..., Any],
    *,
    folded: bool = False,
    pivots: np.ndarray | None = None,
    order: int | None = None,
    amount: float | None = None,
    pair_dtype: DTypeLike | None = None,
) -> np.ndarray:
    """Compute a `statistic` of the catalogue for each window of a tile, from its sorted angles.

    It returns one double for each result, or two numbers of `pair_dtype` if that is given. Weights must be integers.

    With `folded`, the angles are sorted modulo half a turn. The rest is passed to the statistic. `pivots` has the code
    of each window's arc median. `order` is the number of samples that a quasirange drops from each end. `amount` is the
    fraction that a trimmed mean drops from each end, or the grid steps from the median within which it keeps samples.
    With an `amount`, the statistic also gets the samples' unit vectors.
    """
    angles = plan.circle.encode(tile.values, tile.valid)
    walk = Walk(tile)
    cosines, sines = (None, None) if amount is None else plan.circle.unit_vectors(tile.values, tile.valid)
    capacity = tile.window.count + 1
    tables = SortedTables(
        pivots=pivots,
        cosines=cosines,
        sines=sines,
        order=DEFAULT_ORDER if order is None else order,
        amount=amount or 0.0,
        code_of=walk.table_by_rank(np.int64),
        codes=arena.empty(2 * capacity, np.int64),
        ranks=arena.empty(capacity, np.int32),
        sums=arena.empty(capacity, np.int64),
    )
    out = arena.zeros(tile.shape, np.float64) if pair_dtype is None else arena.zeros((*tile.shape, 2), pair_dtype)
    ranks = rank_samples(tile, angles, folded=folded)
    walk.run(catalogue.circular.ordered.statistics, ranks, (angles, tables, out), statistic=statistic)
    return out


def tile_results(plan: Plan) -> int:
    """Return how many results a tile should have for a statistic that visits every sample of each window."""
    return results_in_time(50 + 4 * plan.window.count, limit=1 << 15)
