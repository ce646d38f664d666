"""The smooth phase, or its slopes, over one region of the samples."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...samples import Region, Samples, extent, full_region
from ...samples.regions import relative_to
from .. import hue_and_phase
from ..plan import Plan
from ..tiles import arena
from ..tiles.tile_copy import cut_tile
from ..window import Window
from . import noise, planes
from .pilot import Pilot, pilot_of
from .slopes import past_steps
from .steering import smooth_phase


class Fringes(NamedTuple):
    region: Region
    maps: list[np.ndarray]
    """In turns: the smooth phase; or for a detector, its slope along each axis that the window spans."""

    def under(self, plan: Plan, results: Region) -> list[np.ndarray]:
        """The maps at the samples of the tile for these results, with 0 beyond the data."""
        assert isinstance(plan.window, Window)
        reach = tuple(slice(*ends) for ends in plan.window.sample_ranges(results))
        known = _grown(reach, (0, 0, 0), (1, 1, 1), self.region)
        parts = [arena.zeros(extent(reach), np.float32) for _ in self.maps]
        for part, found in zip(parts, self.maps, strict=True):
            part[relative_to(known, reach)] = found[relative_to(known, self.region)]
        return parts


def fringes_in(samples: Samples, plan: Plan, results: Region) -> Fringes:
    """All that the windows of these results need. It is the same bit for bit wherever the data is cut."""
    scales, axes = plan.fringe_levels, plan.spanned_axes
    assert scales is not None

    def grown(by: int, limit: Region) -> Region:
        margins = tuple(max(margin - by, 0) for margin in plan.margins)
        return _grown(results, margins, tuple(scales.grid if axis in axes else 1 for axis in range(3)), limit)

    outer = grown(0, full_region(samples.shape))
    turns, trust = _turns_and_trust(samples, plan, outer, scales.local)
    sharing = noise.shared_by(turns, trust, scales)
    pilot = pilot_of(turns, trust, sharing, scales)

    inner = grown(scales.pilot_reach, outer)
    if inner != outer:
        part = relative_to(inner, outer)
        turns, trust, sharing, *own = (_cropped(array, part, axes) for array in (turns, trust, sharing, *pilot))
        pilot = Pilot(*own)
    phase = smooth_phase(turns, trust, sharing, pilot, scales)
    maps = [phase]
    if plan.is_detector:
        maps = [
            planes.directions(past_steps(steps, scales.local))
            for steps in planes.steps(planes.from_polar(trust, phase))
        ]
    return Fringes(inner, [_unstacked(array, axes, extent(inner)) for array in maps])


def _turns_and_trust(samples: Samples, plan: Plan, region: Region, level: int) -> tuple[np.ndarray, np.ndarray]:
    arena.reset()
    given = cut_tile(samples, replace(plan, window=Window.box((1,))), region)
    tile = given if plan.angle_of == "values" else hue_and_phase.extract_angles(given, plan)
    plan.circle.check(tile.values, tile.valid)
    present = np.broadcast_to(True, tile.shape) if tile.contributing is None else tile.contributing

    def stacked(values: np.ndarray) -> np.ndarray:
        return _stacked(values, present, plan.spanned_axes, np.float64 if values.dtype == np.float64 else np.float32)

    turns = np.multiply(tile.values, 1 / plan.circle.period, dtype=np.float64)
    turns -= np.rint(turns)
    amplitudes = weights = None
    if plan.angle_of == "phase":
        amplitudes = stacked(np.abs(given.values.view(f"c{2 * given.values.itemsize}")[..., 0]))
    if tile.weights is not None:
        weights = stacked(tile.weights)
    return stacked(turns.astype(np.float32)), noise.trust_in(stacked(present), amplitudes, weights, level)


def _stacked(values: np.ndarray, present: np.ndarray, axes: tuple[int, ...], dtype: type) -> np.ndarray:
    """As `planes` wants it: the axes that the window does not span joined in the first, and rows of whole vectors."""
    values, present = (np.moveaxis(array, axes, range(3 - len(axes), 3)) for array in (values, present))
    width = values.shape[2]
    out = planes.full((*values.shape[:2], width + -width % planes.LANES), 0, dtype)
    np.copyto(out[..., :width], values, where=present)
    return out.reshape(-1, *out.shape[3 - len(axes) :])


def _cropped(stacked: np.ndarray, part: Region, axes: tuple[int, ...]) -> np.ndarray:
    *others, last = (part[axis] for axis in axes)
    view = stacked[:, *others, last.start : last.stop + -last.stop % planes.LANES]
    return planes.full(view.shape, view)


def _unstacked(stacked: np.ndarray, axes: tuple[int, ...], shape: tuple[int, ...]) -> np.ndarray:
    others = [length for axis, length in enumerate(shape) if axis not in axes]
    solid = stacked.reshape(*others, *stacked.shape[1:])[..., : shape[axes[-1]]]
    return np.moveaxis(solid, range(3 - len(axes), 3), axes)


def _grown(region: Region, margins: tuple[int, ...], units: tuple[int, ...], limit: Region) -> Region:
    """By the margins, and at its start to a multiple of the units; but not beyond the limit."""
    return tuple(
        slice(max((part.start - margin) // unit * unit, ends.start), min(part.stop + margin, ends.stop))
        for part, margin, unit, ends in zip(region, margins, units, limit, strict=True)
    )
