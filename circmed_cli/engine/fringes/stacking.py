"""Convert between the engine's volumes and the planes of the fringe estimate.

A volume always has planes, rows and columns. In a plane, the axes that the window spans come last, any others are
joined in the first, and rows are padded to whole vectors.
"""

from dataclasses import replace

import numpy as np

from ...samples import Region, Samples
from .. import hue_and_phase
from ..plan import Plan
from ..tiles import arena
from ..tiles.tile_copy import cut_tile
from ..window import Window
from . import planes
from .weights import WeightedPhase, weigh_samples


def read_phase(samples: Samples, plan: Plan, region: Region, level: int) -> WeightedPhase:
    """Return the angles of a region as planes, with their weights. It resets this thread's arena.

    Amplitudes and the user's weights count relative to their mean over a window of this `level`.
    """
    arena.reset()
    given = cut_tile(samples, replace(plan, window=Window.box((1,))), region)
    tile = given if plan.angle_of == "values" else hue_and_phase.extract_angles(given, plan)
    plan.circle.check(tile.values, tile.valid)

    def stacked(values: np.ndarray, dtype: type | None = None) -> np.ndarray:
        dtype = dtype or (np.float64 if values.dtype == np.float64 else np.float32)
        return _stack(values, tile.contributing, plan.spanned_axes, dtype)

    turns = np.multiply(tile.values, 1 / plan.circle.period, dtype=np.float64)
    turns -= np.rint(turns)
    amplitudes = None
    if plan.angle_of == "phase":
        amplitudes = stacked(np.abs(given.values.view(f"c{2 * given.values.itemsize}")[..., 0]))
    weights = None if tile.weights is None else stacked(tile.weights)
    present = stacked(np.broadcast_to(np.float32(1), tile.shape))
    return weigh_samples(stacked(turns, np.float32), present, amplitudes, weights, level)


def crop(plane: np.ndarray, part: Region) -> np.ndarray:
    """Copy `part` of a plane. It has a slice for each axis but the first, and its columns start at a whole vector."""
    *others, columns = part
    return planes.copy(plane[:, *others, columns.start : columns.stop + -columns.stop % planes.LANES])


def crop_pooled(pooled: np.ndarray, part: Region) -> np.ndarray:
    """Copy from a pooled plane what belongs to a part of the samples, which must start at a pooled row."""
    if len(part) == 1:
        return crop(pooled, part)
    *others, rows, columns = part
    factor = 2 ** planes.rows_of(pooled.shape).pooling
    return crop(pooled, (*others, slice(rows.start // factor, -(-rows.stop // factor)), columns))


def unstack(plane: np.ndarray, axes: tuple[int, ...], shape: tuple[int, ...]) -> np.ndarray:
    """Return a view of a plane as the volume of this `shape`, of which the window spans these `axes`."""
    others = [length for axis, length in enumerate(shape) if axis not in axes]
    volume = plane.reshape(*others, *plane.shape[1:])[..., : shape[axes[-1]]]
    return np.moveaxis(volume, range(3 - len(axes), 3), axes)


def _stack(volume: np.ndarray, present: np.ndarray | None, axes: tuple[int, ...], dtype: type) -> np.ndarray:
    """Copy a volume into a plane, with 0 wherever `present` is false. None stands for all true."""
    last_axes = range(3 - len(axes), 3)
    volume = np.moveaxis(volume, axes, last_axes)
    width = volume.shape[2]
    plane = planes.full((*volume.shape[:2], width + -width % planes.LANES), 0, dtype)
    np.copyto(plane[..., :width], volume, where=True if present is None else np.moveaxis(present, axes, last_axes))
    return plane.reshape(-1, *plane.shape[3 - len(axes) :])
