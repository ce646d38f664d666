"""The second stage: means that follow the pilot's slopes, or none, and stop at its steps."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...kernels import catalogue
from ...kernels.records import Estimate, Guidance, Phasors
from ...kernels.runtime.native import kernel
from . import noise, planes
from .blend import Blend, Judging
from .pilot import Pilot
from .planes import along, centre_weight
from .scales import Scales
from .slopes import past_steps

_JUDGING = Judging(evidence=0.6, head_start=0.7)
_LEAST_STEP, _STEP_IN_MISFITS, _MOST_STEP = 0.005, 1.5, 0.2
"""At what 1 - cos of its departure from the slope a neighbour weighs half. Less noise lets smaller steps be seen."""
_THROUGH_SLOPES = 0.25  # A sample's weight in a mean by way of the slopes, relative to its weight in them.
_DOUBT = 3.0  # Slopes from the samples themselves fit heavy noise too well, so they count only where it is slight.


class _Course(NamedTuple):
    """Slopes along each axis, or None for flat ground, and the levels of the means that follow them."""

    slopes: list[Phasors] | None
    levels: tuple[int, ...]
    through_slopes: float = 0.0
    doubt: float = 1.0


def smooth_phase(turns: np.ndarray, trust: np.ndarray, sharing: np.ndarray, pilot: Pilot, scales: Scales) -> np.ndarray:
    """A blend of the pilot and of the means. All of them are taken relative to the pilot."""
    shape, departures = turns.shape, turns - pilot.turns
    inliers, misfit = noise.without_outliers(trust, departures - pilot.pulls / math.tau, scales.local)
    strictness = 1 / np.minimum(_LEAST_STEP + _STEP_IN_MISFITS * misfit, _MOST_STEP)
    samples, zeros = planes.from_polar(inliers, departures), planes.full(shape, 0)
    blend = Blend(samples, inliers, sharing, scales.judged, _JUDGING, pilot.pulls)
    blend.add(Estimate(Phasors(planes.full(shape, 1), zeros), zeros), level=1)
    del departures, inliers, misfit, zeros
    for slopes, levels, through_slopes, doubt in _courses(turns, trust, pilot.turns, scales):
        for level, mean in steered_means(samples, _bends(pilot.turns, slopes), strictness, levels):
            blend.add(mean, level, Guidance(centre_weight(shape, level), through_slopes, doubt))
    return blend.turns() + pilot.turns


def steered_means(
    samples: Phasors, bends: list[np.ndarray], strictness: np.ndarray, levels: tuple[int, ...]
) -> Iterator[tuple[int, Estimate]]:
    """See `kernels.phase.steering.widen`. Each mean overwrites the one before, and the bends are used up."""
    shape, widen = strictness.shape, kernel(catalogue.fringes.steering.widen)
    mean = Estimate(Phasors(planes.full(shape, samples.x), planes.full(shape, samples.y)), planes.full(shape, 1))
    spare, spare_bends = Estimate(planes.empty_phasors(shape), planes.empty(shape)), planes.empty(shape)
    for level in range(max(levels)):
        for index, axis in enumerate(planes.axes(shape)):
            widen(mean, bends[index], axis, 1 << level, strictness, spare, spare_bends)
            mean, spare, bends[index], spare_bends = spare, mean, spare_bends, bends[index]
        if level + 1 in levels:
            yield level + 1, mean


def _courses(turns: np.ndarray, trust: np.ndarray, pilot: np.ndarray, scales: Scales) -> Iterator[_Course]:
    def course(slopes: list[Phasors], level: int, levels: tuple[int, ...], doubt: float = 1.0) -> _Course:
        return _Course(slopes, levels, _THROUGH_SLOPES * centre_weight(turns.shape, level), doubt)

    yield _Course(None, scales.flat)

    # Where there is next to no noise, slopes from the samples are exact and the pilot's are not.
    level, steps = min(scales.steered), planes.steps(planes.from_polar(trust, turns))
    yield course([planes.smooth_in_place(part, level) for part in steps], level, (level,), _DOUBT)

    steps, done = planes.steps(planes.from_polar(planes.smooth(trust, scales.local), pilot)), 0
    yield course([past_steps(part, scales.stepped[0]) for part in steps], *scales.stepped)
    for level, levels in scales.steered.items():
        steps, done = [planes.smooth_in_place(part, level, done) for part in steps], level
        yield course(steps, level, levels)


def _bends(pilot: np.ndarray, slopes: list[Phasors] | None) -> list[np.ndarray]:
    """Along each axis, how much more the pilot rises to the next sample than the slope does."""
    bends = []
    for axis in range(1, pilot.ndim):
        first, rest = along(axis, slice(None, -1)), along(axis, slice(1, None))
        bend = planes.full(pilot.shape, 0)
        np.subtract(pilot[rest], pilot[first], out=bend[first])
        if slopes is not None:
            bend -= planes.directions(slopes[axis - 1])
        bends.append(bend)
    return bends
