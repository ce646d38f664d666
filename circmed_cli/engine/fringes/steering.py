"""The second stage of the estimate: local means along the pilot's slopes or on flat ground, which stop at its steps."""

from collections.abc import Iterator

import numpy as np

from ...kernels import catalogue
from ...kernels.fringes.records import Estimate, Phasors, Steering
from ...kernels.runtime.native import kernel
from . import planes
from .blend import Blend, BlendSettings, SmoothPhase, held_out_errors
from .levels import Course, FringeLevels
from .planes import TINY, along, centre_weight
from .slopes import mean_slopes, robust_slopes
from .weights import WeightedPhase

_SETTINGS = BlendSettings(evidence=0.75, head_start=1.0)
_PILOT_LEVEL = 1  # In the blend, the pilot gets the head start of a mean of this level.
_OUTLIER = 17.0  # A sample with this many times the usual misfit weighs half.
_THROUGH_SLOPES = 0.17  # A sample's weight in a mean by way of the slopes, relative to its weight in those slopes.
_EXACT_SLOPES_HANDICAP = 3.0  # Such slopes fit heavy noise too well, so they count only where it is slight.

# A neighbour weighs half where 1 - cos of its departure from the slope reaches a limit. The limit grows with the
# usual misfit, since less noise lets smaller steps be seen.
_LEAST_STEP = 0.01
_STEP_IN_MISFITS = 1.5
_MOST_STEP = 0.3


def refine_pilot(
    samples: WeightedPhase, oversampling: np.ndarray, pilot: SmoothPhase, levels: FringeLevels, *, exact_slopes: bool
) -> SmoothPhase:
    """Return a better phase than the pilot: its blend with local means that follow its slopes and stop at its steps.

    With `exact_slopes`, one more mean follows slopes from the samples themselves. Where there is next to no noise those
    are exact, and the pilot's are not.
    """
    shape = samples.turns.shape
    residuals = np.subtract(samples.turns, pilot.turns, out=planes.empty(shape))
    inliers, misfits = downweight_outliers(samples, held_out_errors(samples, pilot), levels.local, _OUTLIER)
    strictness = _strictness(misfits)
    relative = Estimate(planes.from_polar(inliers, residuals), planes.full(shape, 1))

    blend = Blend(relative.sums, inliers, oversampling, levels.judged, _SETTINGS, pilot.held_out_shift)
    zeros = planes.full(shape, 0)
    blend.add(Estimate(Phasors(relative.leverage, zeros), zeros), _PILOT_LEVEL)
    del residuals, inliers, zeros

    rises = _rises(pilot.turns)

    def follow(course: Course, steps: list[Phasors], loss_factor: float = 1.0) -> None:
        through_slopes = (
            0.0 if course.slope_level is None else _THROUGH_SLOPES * centre_weight(shape, course.slope_level)
        )
        for level, mean in steered_means(relative, _bends(rises, steps, course), strictness, course.mean_levels):
            blend.add(mean, level, Steering(centre_weight(shape, level), through_slopes, loss_factor))

    if exact_slopes:
        follow(
            levels.exact_course, planes.steps(planes.from_polar(samples.weights, samples.turns)), _EXACT_SLOPES_HANDICAP
        )
    coverage = planes.unpool(planes.local_mean(samples.weights, samples.present, levels.local), shape)
    pilot_steps = planes.steps(planes.from_polar(coverage, pilot.turns))
    del coverage
    for course in levels.courses:
        follow(course, pilot_steps)

    turns, held_out_shift = blend.result()
    return SmoothPhase(np.add(turns, pilot.turns, out=turns), held_out_shift)


def downweight_outliers(
    samples: WeightedPhase, residuals: np.ndarray, level: int, limit: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return the samples' weights, lowered for outliers, and the usual misfit at each sample.

    A misfit is 1 - cos of a residual. The usual one is their geometric mean over a window of this `level`, and
    overwrites `residuals`. A sample with `limit` times that misfit weighs half, which leaves speckle nearly alone.
    """
    rows, weights = planes.rows_of(residuals.shape), samples.weights
    logs = planes.full(planes.pooled_shape(residuals.shape), 0)
    kernel(catalogue.fringes.outliers.pool_log_misfits)(residuals, weights, rows, logs)
    planes.smooth_pooled(logs, level)
    logs /= planes.local_mean(weights, samples.present, level) + TINY
    inliers = planes.empty(weights.shape)
    kernel(catalogue.fringes.outliers.downweight)(weights, logs, limit, rows, residuals, inliers)
    return inliers, residuals


def steered_means(
    samples: Estimate, bends: list[np.ndarray], strictness: np.ndarray, levels: tuple[int, ...]
) -> Iterator[tuple[int, Estimate]]:
    """Yield each of these window `levels` with the local means of the samples at it, taken along the slopes.

    `bends` say for each axis how much more the pilot rises to the next sample than the slope does. A neighbour weighs
    half where `strictness` times 1 - cos(bend) is 1. `samples` have a leverage of 1. Each mean is overwritten by a
    later one, and the `bends` are overwritten too.
    """
    shape, widen = strictness.shape, kernel(catalogue.fringes.steering.widen)
    target, spare = (Estimate(planes.empty_phasors(shape), planes.empty(shape)) for _ in range(2))
    mean, spare_bends = samples, planes.empty(shape)
    for level in range(max(levels)):
        for index, axis in enumerate(planes.axes(shape)):
            widen(mean, bends[index], axis, 1 << level, strictness, target, spare_bends)
            mean, target, spare = target, spare, target
            bends[index], spare_bends = spare_bends, bends[index]
        if level + 1 in levels:
            yield level + 1, mean


def _strictness(misfits: np.ndarray) -> np.ndarray:
    """Turn the usual misfits, in place, into 1 / the departure from the slope at which a neighbour weighs half."""
    misfits *= _STEP_IN_MISFITS
    misfits += _LEAST_STEP
    return np.reciprocal(np.minimum(misfits, _MOST_STEP, out=misfits), out=misfits)


def _rises(turns: np.ndarray) -> list[np.ndarray]:
    """Return for each axis how much the phase rises from each sample to the next, or 0 for the last."""
    rises = []
    for axis in range(1, turns.ndim):
        first, rest = along(axis, slice(None, -1)), along(axis, slice(1, None))
        rises.append(planes.full(turns.shape, 0))
        np.subtract(turns[rest], turns[first], out=rises[-1][first])
    return rises


def _bends(rises: list[np.ndarray], steps: list[Phasors], course: Course) -> list[np.ndarray]:
    """Return for each axis how much more the pilot rises to the next sample than the course's slope does."""
    if course.slope_level is None:
        return [planes.copy(rise) for rise in rises]
    find_slopes = robust_slopes if course.is_robust else mean_slopes
    return [
        find_slopes(step, course.slope_level).subtracted_from(rise) for rise, step in zip(rises, steps, strict=True)
    ]
