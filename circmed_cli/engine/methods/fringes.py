"""The kind `fringes`, whose result is the estimate of the smooth phase itself. `engine.fringes` does the work."""

import numpy as np

from ..plan import FringeSettings, Method, Plan
from ..tiles import arena
from ..tiles.tile import Tile

_TILE_RESULTS = 1 << 16


def method(min_coherence: float | None, strength: float) -> Method:
    """Return the method for `fringes`, which gives 0 for every window.

    The engine adds the smooth phase back to each result, so that phase is the whole output. The arguments are those of
    `FringeSettings`.
    """
    return Method(_zeros, lambda _: _TILE_RESULTS, fringe_settings=FringeSettings(min_coherence, strength))


def _zeros(tile: Tile, plan: Plan) -> np.ndarray:
    return arena.zeros(tile.shape, tile.values.dtype)
