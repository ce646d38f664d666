"""Run a method on one tile relative to the smooth phase.

A window that spans much of a fringe sees angles from all round the circle, and its median says nothing. So the smooth
phase is taken off first, and added back to the filtered residuals.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..circle import Circle
from ..plan import Plan
from ..tiles import arena
from ..tiles.tile import Outcome, Tile
from .detrend import Blocks, integrate_slopes

RunMethod = Callable[[Tile, Plan], Outcome]


class FringeMaps(NamedTuple):
    """The part of the estimate that one tile needs."""

    turns: list[np.ndarray]
    """At the tile's samples, the smooth phase; or for a detector, its slope along each axis that the window spans."""
    is_coherent: np.ndarray | None
    """A mask of the results that may replace their samples, or None if all may."""


def along_fringes(tile: Tile, plan: Plan, maps: FringeMaps, run_method: RunMethod) -> Outcome:
    """Return the outcome of `run_method` on the tile's angles less the smooth phase, with that phase added back.

    For a detector, only the slope is taken off, and nothing is added back.
    """
    residual_plan = replace(plan, circle=Circle(plan.circle.period))
    if plan.is_detector:
        return _detect_without_slopes(tile, residual_plan, maps.turns, run_method)

    settings = plan.method.fringe_settings
    smooth = maps.turns[0] * np.float64(plan.circle.period)
    if settings is not None and not plan.mads:  # Then nothing looks at the residuals.
        outcome = run_method(tile, residual_plan)
    else:
        residuals = _valid_angles(tile)
        residuals -= smooth
        wrapped = residual_plan.circle.wrap_into_range(residuals, _residual_dtype(tile))
        outcome = run_method(tile.with_values(wrapped), residual_plan)
    restored = np.add(outcome.results, tile.centres(smooth), out=tile.empty_results(np.float64))
    results = plan.circle.wrap_into_range(restored, tile.values.dtype, tile.replaced_samples)

    usable = outcome.usable
    if settings is not None and settings.strength == 0:
        usable = np.zeros(tile.shape, bool)
    elif maps.is_coherent is not None:
        usable = maps.is_coherent if usable is None else usable & maps.is_coherent
    return Outcome(results, usable, outcome.has_enough)


def _detect_without_slopes(tile: Tile, plan: Plan, slopes: list[np.ndarray], run_method: RunMethod) -> Outcome:
    """Run a detector block by block, each with the surface that its slopes add up to taken off."""
    blocks = Blocks(tile, plan.spanned_axes)
    valid = blocks.stack(np.broadcast_to(True, tile.values.shape) if tile.valid is None else tile.valid, bool)
    weights = None if tile.weights is None else blocks.stack(tile.weights, tile.weights.dtype)
    slope_by_axis = {
        axis: blocks.stack(slope, np.float32) for axis, slope in zip(plan.spanned_axes, slopes, strict=True)
    }
    angles = blocks.stack(_valid_angles(tile), np.float64)
    contributing = valid if weights is None else weights > 0
    angles -= integrate_slopes(slope_by_axis, contributing) * np.float64(plan.circle.period)
    wrapped = plan.circle.wrap_into_range(angles, _residual_dtype(tile))
    return blocks.filter(wrapped, valid, weights, lambda level_tile: run_method(level_tile, plan))


def _valid_angles(tile: Tile) -> np.ndarray:
    """Copy the tile's angles in double precision, with 0 for the missing ones."""
    angles = arena.copy(tile.values, np.float64)
    if tile.valid is not None:
        np.copyto(angles, 0, where=~tile.valid)
    return angles


def _residual_dtype(tile: Tile) -> np.dtype:
    """Return the type of float that is precise enough for differences of the tile's values."""
    dtype = tile.values.dtype
    return np.dtype(np.float32 if dtype == np.float32 or dtype.itemsize <= 2 else np.float64)
