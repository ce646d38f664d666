"""The order of a tile's samples."""

import numpy as np

from ..kernels import catalogue
from ..kernels.records import DIGIT_BITS, MISSING, Codes
from ..kernels.runtime.native import kernel
from .tiles import arena
from .tiles.tile import Tile, as_bits, as_bytes


def rank_samples(tile: Tile, angles: Codes | None = None, folded: bool = False) -> np.ndarray:
    """Each voter's rank, by angle or by fold if there are `angles`, and then by stored value."""
    voters, ranks = tile.voters, tile.like(np.int32)
    by = "value" if angles is None else "fold" if folded else "angle"
    rank = kernel(catalogue.scalar.order.rank_samples, dtype=tile.values.dtype.name, by=by, holes=voters is not None)
    with arena.borrowed():
        room = tile.like(np.int64), tile.like(np.int64), arena.empty(1 << DIGIT_BITS, np.int32)
        if rank(as_bits(tile.values), angles, as_bytes(voters), tile.size, room, ranks):
            return ranks
    keys = [sortable(tile.values)]
    if angles is not None:
        keys += np.divmod(angles.codes, angles.turn // 2) if folded else [angles.codes]
    ranks.ravel()[np.lexsort([key.ravel() for key in keys])] = np.arange(tile.size, dtype=np.int32)
    if voters is not None:
        ranks[~voters] = MISSING
    return ranks


def distinct_values(tile: Tile, most: int) -> tuple[np.ndarray, np.ndarray] | None:
    """The voters' distinct values in no order, and each sample's place among them. None if there are over `most`."""
    voters, bits = tile.voters, most.bit_length() + 3
    distinct, places = arena.empty(most, tile.values.dtype), tile.like(np.int32)
    index = kernel(catalogue.scalar.order.index_values, holes=voters is not None)
    count = index(
        as_bits(tile.values),
        as_bytes(voters),
        tile.size,
        most,
        arena.zeros(1 << bits, np.int32),
        bits,
        as_bits(distinct),
        places,
    )
    return None if count == MISSING else (distinct[:count], places)


def sortable(values: np.ndarray) -> np.ndarray:
    """Integers in the order of the values, with -0 below 0."""
    if values.dtype.kind != "f":
        return values
    stored = as_bits(values)
    return stored ^ ((stored >> (8 * values.itemsize - 1)) & np.iinfo(stored.dtype).max)
