"""The median of plane vectors in polar coordinates (Storath and Weinmann, section 5.3.2)."""

from dataclasses import replace

import numpy as np

from ..circle import RADIANS
from ..plan import Method, Plan
from ..sums import counts
from ..tiles import arena
from ..tiles.tile import Tile
from . import arc, real
from .vectors import planes_of, stored


def _polar(tile: Tile, plan: Plan) -> np.ndarray:
    dtype = tile.values.dtype
    precision = np.float32 if dtype == np.float32 else np.float64
    x, y = planes_of(tile)
    lengths = arena.copy(np.sqrt(x * x + y * y) if precision is np.float32 else np.hypot(x, y), precision)
    angles = arena.copy(RADIANS.directions(x, y, precision)[0], precision)
    pointing = tile.holding(angles).without(lengths == 0)
    length, angle = (
        real.median(tile.holding(lengths), plan),
        arc.median(pointing, replace(plan, circle=RADIANS, fill=True)),
    )
    # A window of zero vectors has no direction, and its length is 0.
    directed = None if pointing.voters is None else arena.copy(counts(pointing, pointing.voters) > 0)
    out = stored([part * length for part in RADIANS.unit_vectors(angle, directed)], dtype)
    if tile.replaced is not None:
        centres, valid = tile.replaced
        same = (length == tile.centres(lengths)) & (angle == tile.centres(angles))
        np.copyto(out, centres, where=(same if valid is None else same & valid)[..., None])
    return out


POLAR = Method(_polar, lambda plan: min(arc.tile_results(plan), 1 << 15))
