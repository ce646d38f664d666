"""Sorting a tile's samples: their ranks, and their distinct values."""

import numpy as np

from ..kernels import catalogue
from ..kernels.records import DIGIT_BITS, MISSING, Codes
from ..kernels.runtime.native import kernel
from .tiles import arena
from .tiles.tile import Tile, as_bits, as_bytes


def rank_samples(tile: Tile, angles: Codes | None = None, *, folded: bool = False) -> np.ndarray:
    """Return the rank of each sample within the tile, or MISSING for a sample that does not contribute.

    Samples are ordered by their codes in `angles`, if given, and then by stored value. With `folded`, angles are
    ordered by their fold: the angle or its antipode, whichever lies on the first half turn.
    """
    if angles is None:
        sort_key = "value"
    elif folded:
        sort_key = "fold"
    else:
        sort_key = "angle"
    contributing = tile.contributing
    ranks = tile.empty_samples(np.int32)
    radix_sort = kernel(
        catalogue.scalar.order.rank_samples, dtype=tile.values.dtype.name, by=sort_key, holes=contributing is not None
    )
    with arena.borrowed():
        scratch = (tile.empty_samples(np.int64), tile.empty_samples(np.int64), arena.empty(1 << DIGIT_BITS, np.int32))
        if radix_sort(as_bits(tile.values), angles, as_bytes(contributing), tile.size, scratch, ranks):
            return ranks

    # The kernel gives up when too many keys differ only in their last bits.
    keys = [sortable(tile.values)]
    if angles is not None:
        keys += np.divmod(angles.codes, angles.turn // 2) if folded else [angles.codes]
    ranks.ravel()[np.lexsort([key.ravel() for key in keys])] = np.arange(tile.size, dtype=np.int32)
    if contributing is not None:
        ranks[~contributing] = MISSING
    return ranks


def distinct_values(tile: Tile, max_count: int) -> tuple[np.ndarray, np.ndarray] | None:
    """Return the distinct values of the contributing samples, unsorted, and each sample's index among them.

    A sample that does not contribute has the index MISSING. Return None if there are over `max_count` distinct values.
    """
    contributing = tile.contributing
    distinct = arena.empty(max_count, tile.values.dtype)
    indices = tile.empty_samples(np.int32)
    hash_bits = max_count.bit_length() + 3
    hash_table = arena.zeros(1 << hash_bits, np.int32)
    index_values = kernel(catalogue.scalar.order.index_values, holes=contributing is not None)
    values = as_bits(tile.values)
    count = index_values(
        values, as_bytes(contributing), tile.size, max_count, hash_table, hash_bits, as_bits(distinct), indices
    )
    return None if count == MISSING else (distinct[:count], indices)


def sortable(values: np.ndarray) -> np.ndarray:
    """Return integers that sort in the same order as the values, with -0 below 0."""
    if values.dtype.kind != "f":
        return values
    bits = as_bits(values)
    sign_mask = bits >> (8 * values.itemsize - 1)
    return bits ^ (sign_mask & np.iinfo(bits.dtype).max)
