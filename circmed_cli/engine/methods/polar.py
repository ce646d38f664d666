"""The median of plane vectors in polar coordinates (Storath and Weinmann, section 5.3.2)."""

from dataclasses import replace

import numpy as np

from ..circle import RADIANS
from ..magnitudes import at_any_magnitude
from ..plan import Method, Plan
from ..sums import counts
from ..tiles import arena
from ..tiles.tile import Tile
from . import arc, real
from .vectors import join_channels, split_channels


@at_any_magnitude
def _polar(tile: Tile, plan: Plan) -> np.ndarray:
    """Return the vectors that have each window's median length and the arc median of its directions."""
    dtype = tile.values.dtype
    precision = np.float32 if dtype == np.float32 else np.float64
    x, y = split_channels(tile)
    # The squares of single-precision numbers cannot overflow a double, so they do without the slower `hypot`.
    lengths = arena.copy(np.sqrt(x * x + y * y) if precision is np.float32 else np.hypot(x, y), precision)
    angles, _ = RADIANS.directions(x, y, precision)
    angles = arena.copy(angles, precision)
    angle_tile = tile.with_values(angles).with_missing(lengths == 0)
    median_length = real.median(tile.with_values(lengths), plan)
    median_angle = arc.median(angle_tile, replace(plan, circle=RADIANS, fill=True))

    # A window of zero vectors has no direction, and its length is 0.
    has_direction = (
        None if angle_tile.contributing is None else arena.copy(counts(angle_tile, angle_tile.contributing) > 0)
    )
    cosines, sines = RADIANS.unit_vectors(median_angle, has_direction)
    out = join_channels([cosines * median_length, sines * median_length], dtype)
    if tile.replaced_samples is not None:
        # A centre that is its window's median keeps its exact stored value.
        centres, valid = tile.replaced_samples
        is_median = (median_length == tile.centres(lengths)) & (median_angle == tile.centres(angles))
        if valid is not None:
            is_median &= valid
        np.copyto(out, centres, where=is_median[..., None])
    return out


def _tile_results(plan: Plan) -> int:
    return min(arc.tile_results(plan), 1 << 15)


POLAR = Method(_polar, _tile_results)
