"""Angles that are one part of a pixel: the phase of a complex number, the hue of a colour, the direction of a vector.

They are extracted before filtering, and afterwards put back with the pixel's length, or its saturation and value.
"""

import functools
from dataclasses import replace

import numpy as np

from ..kernels import catalogue
from ..kernels.records import Frame
from ..kernels.runtime.native import kernel
from .methods import real
from .methods.vectors import join_channels, split_channels
from .plan import Plan
from .tiles import arena
from .tiles.tile import Tile

_HUE_PERIOD = 360.0
_ANY_INFINITE = 2
"""The bit that the kernel `phases` sets in its result if a vector is infinite."""


def hue_of(rgb: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the hue of RGB pixels in degrees, and a mask of the pixels that are grey and so have no hue."""
    with arena.borrowed():
        hue, has_hue, _ = _compute_hues(arena.copy(rgb))
        return hue.copy(), ~has_hue


def with_hue(rgb: np.ndarray, hue: np.ndarray) -> np.ndarray:
    """Return RGB pixels with the same saturation and value as `rgb`, and with the given hues, from 0 to 360."""
    with arena.borrowed():
        return _set_hues(_flat_frame(hue.size), arena.copy(rgb), arena.copy(hue), _all_true(hue.shape)).copy()


def extract_angles(tile: Tile, plan: Plan) -> Tile:
    """Return a tile of each pixel's hue, phase or direction. Grey pixels and zero vectors are missing in it."""
    values = arena.adopt(tile.values)
    if plan.angle_of == "hue":
        angles, has_angle, has_exceptions = _compute_hues(values)
    else:
        is_single = values.dtype == np.float32
        angles = tile.empty_samples(np.float32 if is_single else np.float64)
        has_angle = tile.empty_samples(bool)
        compute_phases = kernel(catalogue.circular.hue_and_phase.phases, single=is_single)
        flags = compute_phases(values, tile.size, plan.circle.period, angles, has_angle.view(np.uint8))
        if flags & _ANY_INFINITE:
            split_channels(tile)  # This raises an error, unless every infinite vector is missing anyway.
        has_exceptions = flags != 0
    angle_tile = tile.with_values(angles)
    return angle_tile.with_missing(~has_angle) if has_exceptions else angle_tile


def replace_angles(tile: Tile, plan: Plan, angles: np.ndarray, accepted: np.ndarray | None = None) -> np.ndarray:
    """Return the tile's centre pixels, with their hue, phase or direction set to `angles` wherever `accepted` is true.

    A pixel keeps its length, or its saturation and value. A result that has no centre, or whose centre is being
    filled, takes those from the median of its window. None for `accepted` means everywhere.
    """
    uses_centres = tile.has_centres and (tile.valid is None or not plan.fill)
    if uses_centres:
        frame = tile.frame
        source = tile.values
    else:
        frame = _flat_frame(angles.size)
        source = _template_pixels(tile, plan)
    angles = arena.adopt(angles)
    changes = arena.copy(accepted) if uses_centres and accepted is not None else _all_true(tile.shape)

    if plan.angle_of == "hue":
        pixels = _set_hues(frame, source, angles, changes)
    else:
        pixels = _set_directions(frame, source, angles, changes, plan.circle.period)
        if pixels.dtype != tile.values.dtype:
            pixels = join_channels(list(np.moveaxis(pixels, -1, 0)), tile.values.dtype)

    # The kernel cannot keep a pixel that it never saw, and 64-bit integers may not survive a trip through doubles.
    if accepted is not None and (not uses_centres or source.dtype in (np.int64, np.uint64)):
        np.copyto(pixels, tile.centres(tile.values), where=~accepted[..., None])
    return pixels


def _compute_hues(rgb: np.ndarray) -> tuple[np.ndarray, np.ndarray, bool]:
    """Return the hues of an arena array, a mask of the pixels that have one, and whether any pixel is grey."""
    hue = arena.empty(rgb.shape[:-1], np.float64 if rgb.dtype == np.float64 else np.float32)
    has_hue = arena.empty(hue.shape, bool)
    compute = kernel(catalogue.circular.hue_and_phase.hues, exact_in_single=rgb.itemsize == 1)
    any_grey = compute(rgb, hue.size, hue, has_hue.view(np.uint8))
    return hue, has_hue, bool(any_grey)


def _set_hues(frame: Frame, rgb: np.ndarray, hue: np.ndarray, changes: np.ndarray) -> np.ndarray:
    """Return the colours at the frame's centres, with a new hue wherever `changes` is true."""
    out = arena.empty((*hue.shape, 3), rgb.dtype)
    repaint = kernel(catalogue.circular.hue_and_phase.replace_hues, dtype=rgb.dtype.name)
    repaint(frame, rgb, hue, changes.view(np.uint8), _HUE_PERIOD, out)
    return out


def _set_directions(
    frame: Frame, vectors: np.ndarray, angles: np.ndarray, changes: np.ndarray, period: float
) -> np.ndarray:
    """Return the vectors at the frame's centres as floats, rotated to a new angle wherever `changes` is true."""
    if vectors.dtype.kind != "f":
        vectors = arena.copy(vectors, np.float64)
    out = arena.empty((*angles.shape, 2), vectors.dtype)
    rotate = kernel(
        catalogue.circular.hue_and_phase.replace_phases, dtype=vectors.dtype.name, single=angles.dtype == np.float32
    )
    rotate(frame, vectors, angles, changes.view(np.uint8), period, out)
    return out


def _flat_frame(size: int) -> Frame:
    """Return the frame of one row without margins, in which result i has its centre at sample i."""
    return Frame(planes=1, rows=1, columns=size, plane_step=0, row_step=0, centre=0)


def _all_true(shape: tuple[int, ...]) -> np.ndarray:
    return arena.copy(np.broadcast_to(True, shape))


def _template_pixels(tile: Tile, plan: Plan) -> np.ndarray:
    """Return a pixel of angle 0 for each result, with the length, or saturation and value, that it is to have.

    Those come from a valid centre, and otherwise from the median of the window.
    """
    if plan.angle_of == "hue":
        channels = np.moveaxis(tile.values, -1, 0)
        brightest = _centre_or_median(tile, plan, functools.reduce(np.maximum, channels))
        darkest = _centre_or_median(tile, plan, functools.reduce(np.minimum, channels))
        return arena.copy(np.stack((brightest, darkest, darkest), axis=-1))
    length = _centre_or_median(tile, plan, np.hypot(*split_channels(tile)))
    return arena.copy(np.stack((length, np.zeros_like(length)), axis=-1))


def _centre_or_median(tile: Tile, plan: Plan, values: np.ndarray) -> np.ndarray:
    """Given a value for each sample, return each valid centre's value, and elsewhere the median of the window."""
    medians = real.median(tile.with_values(arena.copy(values)), replace(plan, algorithm=None))
    if tile.has_centres and tile.valid is not None:
        return np.where(tile.centres(tile.valid), tile.centres(values), medians)
    return medians
