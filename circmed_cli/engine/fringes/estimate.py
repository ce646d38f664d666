"""Estimate the smooth phase over one region of the samples, with the same bits wherever the data is cut."""

from typing import NamedTuple

import numpy as np

from ...samples import Region, Samples, extent, full_region
from ...samples.regions import relative_to
from ..plan import FringeSettings, Plan
from ..tiles import arena
from ..window import Window
from . import planes
from .blend import SmoothPhase
from .coherence import held_out_coherence
from .detail import restore_detail
from .levels import FringeLevels
from .noise import Oversampling, measure_oversampling
from .pilot import estimate_pilot
from .recycling import recycling
from .relative import FringeMaps
from .slopes import robust_slopes
from .stacking import crop, crop_pooled, read_phase, unstack
from .steering import refine_pilot
from .weights import WeightedPhase


class Fringes(NamedTuple):
    """The estimate over a region. Its arrays have that region's planes, rows and columns."""

    region: Region
    turns: list[np.ndarray]
    """The smooth phase; or for a detector, its slope along each axis that the window spans."""
    coherence: np.ndarray | None = None
    is_coherent: np.ndarray | None = None
    """Where the coherence is high enough for samples to be replaced. Only the kind `fringes` has these two."""

    def for_tile(self, plan: Plan, results: Region) -> FringeMaps:
        """Return the part of the estimate that the tile for these results needs, with 0 beyond the data."""
        assert isinstance(plan.window, Window)
        needed = tuple(slice(*ends) for ends in plan.window.sample_ranges(results))
        known = _grow(needed, margins=(0, 0, 0), grids=(1, 1, 1), limit=self.region)
        turns = [arena.zeros(extent(needed), np.float32) for _ in self.turns]
        for part, values in zip(turns, self.turns, strict=True):
            part[relative_to(known, needed)] = values[relative_to(known, self.region)]
        return FringeMaps(
            turns, None if self.is_coherent is None else self.is_coherent[relative_to(results, self.region)]
        )


@recycling()
def estimate_fringes(samples: Samples, plan: Plan, results: Region) -> Fringes:
    """Estimate the smooth phase over a region of `results` and the margin that their windows need.

    A detector gets the slopes of that phase instead, and the kind `fringes` the coherence too.
    """
    levels, axes, settings = plan.fringe_levels, plan.spanned_axes, plan.method.fringe_settings
    assert levels is not None
    grids = tuple(levels.grid if axis in axes else 1 for axis in range(3))
    outer = _grow(results, plan.margins, grids, limit=full_region(samples.shape))
    phase = read_phase(samples, plan, outer, levels.local)
    oversampling = measure_oversampling(phase, levels)
    caution = np.float32(max(settings.strength, 1) if settings else 1)
    pilot = estimate_pilot(phase, oversampling.likely * caution, levels)

    # The later stages need less of a margin than the pilot did.
    inner = _grow(results, tuple(max(margin - levels.pilot_reach, 0) for margin in plan.margins), grids, limit=outer)
    if inner != outer:
        part = tuple(relative_to(inner, outer)[axis] for axis in axes)
        phase = phase.map(lambda plane: crop(plane, part))
        pilot = SmoothPhase(*(crop(plane, part) for plane in pilot))
        oversampling = Oversampling(*(crop_pooled(plane, part) for plane in oversampling))
    # The kind `fringes` needs no exact slopes, since it gives samples that have no noise their own values back.
    smooth = refine_pilot(phase, oversampling.likely * caution, pilot, levels, exact_slopes=settings is None)
    del pilot

    def unstacked(plane: np.ndarray) -> np.ndarray:
        return unstack(plane, axes, extent(inner))

    if plan.is_detector:
        return Fringes(inner, [unstacked(slopes) for slopes in _slopes(phase, smooth.turns, levels)])
    if settings is None:
        return Fringes(inner, [unstacked(smooth.turns)])
    coherence, is_coherent = _coherence_and_mask(phase, smooth, oversampling, levels, settings)
    restore_detail(phase, smooth.turns, oversampling.likely, levels.coherence, settings.strength)
    return Fringes(inner, [unstacked(smooth.turns)], unstacked(coherence), unstacked(is_coherent))


def _slopes(phase: WeightedPhase, smooth_turns: np.ndarray, levels: FringeLevels) -> list[np.ndarray]:
    """Return the slope of the smooth phase along each axis, in turns per sample."""
    steps = planes.steps(planes.from_polar(phase.weights, smooth_turns))
    return [robust_slopes(along_axis, levels.local).turns(smooth_turns.shape) for along_axis in steps]


def _coherence_and_mask(
    phase: WeightedPhase,
    smooth: SmoothPhase,
    oversampling: Oversampling,
    levels: FringeLevels,
    settings: FringeSettings,
) -> tuple[np.ndarray, np.ndarray]:
    """Return the coherence, and a mask of where it reaches `min_coherence`, or by default the level of pure noise."""
    coherence = held_out_coherence(phase, smooth, oversampling.at_most, levels.coherence)
    least = coherence.of_noise if settings.min_coherence is None else np.float32(settings.min_coherence)
    return coherence.estimated, coherence.estimated >= least


def _grow(region: Region, margins: tuple[int, ...], grids: tuple[int, ...], limit: Region) -> Region:
    """Widen a region by the margins and move its start down to a multiple of the grids, but not beyond `limit`."""
    return tuple(
        slice(max((part.start - margin) // grid * grid, ends.start), min(part.stop + margin, ends.stop))
        for part, margin, grid, ends in zip(region, margins, grids, limit, strict=True)
    )
