"""Angles that are part of something else: the phase of complex numbers, hue, and the direction of vectors."""

import functools
from dataclasses import replace

import numpy as np

from ..kernels import catalogue
from ..kernels.records import Frame
from ..kernels.runtime.native import kernel
from .methods import real
from .methods.vectors import planes_of, stored
from .plan import Plan
from .tiles import arena
from .tiles.tile import Tile

_SOME_INFINITE = 2


def hue_of(rgb: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The hue in degrees, and which pixels are grey and so have none."""
    with arena.borrowed():
        hue, coloured, _ = _hues(arena.copy(rgb))
        return hue.copy(), ~coloured


def with_hue(rgb: np.ndarray, hue: np.ndarray) -> np.ndarray:
    """The same saturations and values with other hues, which lie in 0..360."""
    with arena.borrowed():
        frame = Frame(1, 1, hue.size, 0, 0, 0)
        return _repainted(frame, arena.copy(rgb), arena.copy(hue), _everywhere(hue.shape)).copy()


def extract_angles(tile: Tile, plan: Plan) -> Tile:
    """A grey pixel or a zero vector has no angle, and so no vote."""
    values = tile.values if arena.holds(tile.values) else arena.copy(tile.values)
    if plan.angle_of == "hue":
        angles, present, found = _hues(values)
    else:
        is_single = values.dtype == np.float32
        angles, present = tile.like(np.float32 if is_single else np.float64), tile.like(bool)
        phases = kernel(catalogue.circular.hue_and_phase.phases, single=is_single)
        found = phases(values, tile.size, plan.circle.period, angles, present.view(np.uint8))
        if found & _SOME_INFINITE:
            planes_of(tile)  # Refuses it, unless it is missing anyway.
    return tile.holding(angles).without(~present) if found else tile.holding(angles)


def replace_angles(tile: Tile, plan: Plan, angles: np.ndarray, accepted: np.ndarray | None = None) -> np.ndarray:
    """Each centre with a new angle where that is `accepted`, and all else as it was.

    Where there is no centre, or it is being filled, the rest is the window's median.
    """
    if tile.has_centres and (tile.valid is None or not plan.fill):
        frame, source = tile.frame, tile.values
    else:
        frame, source = Frame(1, 1, angles.size, 0, 0, 0), _stand_ins(tile, plan)
    angles = angles if arena.holds(angles) else arena.copy(angles)
    changes = _everywhere(tile.shape) if accepted is None or source is not tile.values else arena.copy(accepted)
    if plan.angle_of == "hue":
        carried = _repainted(frame, source, angles, changes)
    else:
        carried = _turned(frame, source, angles, changes, plan.circle.period)
        if carried.dtype != tile.values.dtype:
            carried = stored(list(np.moveaxis(carried, -1, 0)), tile.values.dtype)
    if accepted is not None and (source is not tile.values or source.dtype in (np.int64, np.uint64)):
        np.copyto(carried, tile.centres(tile.values), where=~accepted[..., None])
    return carried


def _hues(rgb: np.ndarray) -> tuple[np.ndarray, np.ndarray, int]:
    hue = arena.empty(rgb.shape[:-1], np.float64 if rgb.dtype == np.float64 else np.float32)
    coloured = arena.empty(hue.shape, bool)
    hues = kernel(catalogue.circular.hue_and_phase.hues, exact_in_single=rgb.itemsize == 1)
    return hue, coloured, min(abs(hues(rgb, hue.size, hue, coloured.view(np.uint8))), 1)


def _repainted(frame: Frame, rgb: np.ndarray, hue: np.ndarray, changes: np.ndarray) -> np.ndarray:
    out = arena.empty((*hue.shape, 3), rgb.dtype)
    kernel(catalogue.circular.hue_and_phase.repaint, dtype=rgb.dtype.name)(
        frame, rgb, hue, changes.view(np.uint8), 360.0, out
    )
    return out


def _turned(frame: Frame, pairs: np.ndarray, angles: np.ndarray, changes: np.ndarray, period: float) -> np.ndarray:
    pairs = pairs if pairs.dtype.kind == "f" else arena.copy(pairs, np.float64)
    out = arena.empty((*angles.shape, 2), pairs.dtype)
    turn = kernel(catalogue.circular.hue_and_phase.turn, dtype=pairs.dtype.name, single=angles.dtype == np.float32)
    turn(frame, pairs, angles, changes.view(np.uint8), period, out)
    return out


def _everywhere(shape: tuple[int, ...]) -> np.ndarray:
    return arena.copy(np.broadcast_to(True, shape))


def _stand_ins(tile: Tile, plan: Plan) -> np.ndarray:
    """For each result, a pixel with the right length, or the right saturation and value."""
    if plan.angle_of == "hue":
        channels = np.moveaxis(tile.values, -1, 0)
        top, bottom = (_own(tile, plan, functools.reduce(extreme, channels)) for extreme in (np.maximum, np.minimum))
        return arena.copy(np.stack((top, bottom, bottom), axis=-1))
    length = _own(tile, plan, np.hypot(*planes_of(tile)))
    return arena.copy(np.stack((length, np.zeros_like(length)), axis=-1))


def _own(tile: Tile, plan: Plan, values: np.ndarray) -> np.ndarray:
    medians = real.median(tile.holding(arena.copy(values)), replace(plan, algorithm=None))
    if tile.has_centres and tile.valid is not None:
        return np.where(tile.centres(tile.valid), tile.centres(values), medians)
    return medians
