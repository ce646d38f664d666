"""Filtering relative to the smooth phase.

A window that spans much of a fringe sees angles from all round the circle, and its median says nothing. So the smooth
phase is taken off first, and added back to the filtered rest.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..circle import Circle
from ..plan import Method, Plan
from ..tiles import arena
from ..tiles.tile import Outcome, Tile
from .detrend import Blocks, integrate

SMOOTH_PHASE = Method(lambda tile, _: arena.zeros(tile.shape, tile.values.dtype), lambda _: 1 << 16)
"""Keeps nothing of the rest, so that the result is the smooth phase itself."""


def along_fringes(tile: Tile, plan: Plan, maps: list[np.ndarray], outcome: Callable[[Tile, Plan], Outcome]) -> Outcome:
    """`maps` are those of `Fringes`, at the tile's samples."""
    period, dtype = plan.circle.period, tile.values.dtype
    level = replace(plan, circle=Circle(period))
    precision = np.dtype(np.float32 if dtype == np.float32 or dtype.itemsize <= 2 else np.float64)
    angles = arena.copy(tile.values, np.float64)
    if tile.valid is not None:
        np.copyto(angles, 0, where=~tile.valid)

    if plan.is_detector:
        blocks = Blocks(tile, plan.spanned_axes)
        valid = blocks.stack(np.broadcast_to(True, angles.shape) if tile.valid is None else tile.valid, bool)
        weights = None if tile.weights is None else blocks.stack(tile.weights, tile.weights.dtype)
        slopes = {axis: blocks.stack(slope, np.float32) for axis, slope in zip(plan.spanned_axes, maps, strict=True)}
        angles = blocks.stack(angles, np.float64)
        angles -= integrate(slopes, valid if weights is None else weights > 0) * np.float64(period)
        return blocks.filter(
            level.circle.wrap_into_range(angles, precision), valid, weights, lambda rest: outcome(rest, level)
        )

    smooth = maps[0] * np.float64(period)
    angles -= smooth
    found = outcome(tile.with_values(level.circle.wrap_into_range(angles, precision)), level)
    restored = np.add(found.results, tile.centres(smooth), out=tile.empty_results(np.float64))
    return found._replace(results=plan.circle.wrap_into_range(restored, dtype, tile.replaced_samples))
