"""Vectors at the ends of the range of doubles, where their differences overflow or lose their precision."""

import functools
from collections.abc import Callable

import numpy as np

from .plan import Plan
from .sums import maxima
from .tiles import arena
from .tiles.tile import Tile

_HUGE = 2.0**1000
_TINY = 2.0**-960
_SCALE = 2.0**128
"""The factor that brings a huge or a tiny vector well within range. As a power of two, it changes no digit."""


def at_any_magnitude(median: Callable[[Tile, Plan], np.ndarray]) -> Callable[[Tile, Plan], np.ndarray]:
    """Decorate a median of vectors, so that it redoes at another scale each window whose vectors are huge or all tiny.

    The scale depends on the window alone, and so not on the tile.
    """

    @functools.wraps(median)
    def run(tile: Tile, plan: Plan) -> np.ndarray:
        medians = median(tile, plan)
        if tile.values.dtype != np.float64:
            return medians
        components = np.abs(tile.values, out=arena.empty(tile.values.shape, np.float64))
        sizes = functools.reduce(np.maximum, np.moveaxis(components, -1, 0))
        is_extreme = (sizes > _HUGE) | ((sizes < _TINY) & (sizes > 0))
        contributing = True if tile.contributing is None else tile.contributing
        if not is_extreme.any() or not (is_extreme & contributing).any():
            return medians
        greatest = maxima(tile, arena.copy(np.where(contributing, sizes, 0)))
        for redone, scale in ((greatest > _HUGE, 1 / _SCALE), ((greatest < _TINY) & (greatest > 0), _SCALE)):
            if redone.any():
                # The samples of other windows may overflow, and are clipped.
                scaled = tile.with_values(arena.copy(np.clip(tile.values * scale, -_HUGE, _HUGE)))
                medians[redone] = median(scaled, plan)[redone] / scale
        return medians

    return run
