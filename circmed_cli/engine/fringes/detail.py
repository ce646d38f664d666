"""The last stage of the estimate: give back the detail that the smooth phase has lost.

The blends judge over wide windows, so they pass over a small signal, and they cannot choose a sample as its own
estimate. What they leave is therefore searched for four things that noise does not explain:

- a bump of a few samples, such as a sinkhole or a building;
- a thin line, such as a vein;
- ground that is rougher than the noise everywhere;
- a bright point, which has a phase of its own.
"""

import math

import numpy as np

from ...kernels import catalogue
from ...kernels.fringes.records import DetailEvidence, Phasors
from ...kernels.runtime.native import kernel
from . import planes
from .levels import BUMP_LEVEL
from .planes import TINY, local_mean, smooth
from .weights import WeightedPhase

# A bump, a line and rough ground each need this many times the noise's power to be kept.
_BUMP = 4.5
_LINE = 4.0
_ROUGH = 1.3

_LINE_LEVEL = 1
_GEOMETRIC_TO_MEAN = 3.56  # The mean of a squared normal variable is this many times its geometric mean.
_QUIET = 0.05 / math.tau**2  # Square turns. Louder noise has heavy tails, which pass for lines and for rough ground.
_BRIGHT = 10.0  # A sample with this many times the usual amplitude keeps half of its residual.


def restore_detail(
    samples: WeightedPhase, phase: np.ndarray, oversampling: np.ndarray, level: int, strength: float
) -> None:
    """Add the detail back to `phase`, in place. The noise is measured over windows of this level.

    Every threshold is in proportion to `strength`. Below 1, (1 - strength)² of every residual is kept too.
    """
    shape, rows = phase.shape, planes.rows_of(phase.shape)
    residuals = np.subtract(samples.turns, phase, out=planes.empty(shape))
    residuals -= np.rint(residuals)
    residuals *= samples.present

    lines, noise, log_noise = survey_residuals(residuals, samples.present, level)
    power = local_mean(residuals, residuals, level) / (local_mean(samples.present, samples.present, level) + TINY)
    caution = oversampling * (1 + np.square(noise / np.float32(_QUIET))) * np.float32(strength)
    explained = np.minimum(_ROUGH * caution * noise / (power + TINY), 1)

    x, y = planes.from_polar(samples.weights, residuals)
    bump_noise = _smooth_square(y, BUMP_LEVEL)
    bump = Phasors(smooth(x, BUMP_LEVEL, out=x), smooth(y, BUMP_LEVEL, out=y))
    evidence = DetailEvidence(
        bump=bump,
        bump_power=_smooth_square(bump.y, BUMP_LEVEL),
        bump_noise=bump_noise,
        line=lines,
        line_power=_smooth_square(lines, _LINE_LEVEL),
        log_noise=log_noise,
        line_limit=planes.copy(_LINE * _GEOMETRIC_TO_MEAN * caution),
        rough_share=planes.copy(1 - explained * explained * explained),
        oversampling=oversampling,
    )
    bump_limit = _BUMP * strength * planes.noise_gain(shape, BUMP_LEVEL)
    least_share = _least_share(samples, strength)
    kernel(catalogue.fringes.detail.restore)(residuals, evidence, least_share, bump_limit, rows, phase)


def survey_residuals(
    residuals: np.ndarray, present: np.ndarray, level: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the thin lines among the residuals, and pooled local means of the noise's power and of its logarithm.

    The first has each residual cut down until two neighbours come near it, which keeps a line and drops an impulse.
    """
    shape = residuals.shape
    lines = planes.empty(shape)
    noise, log_noise = (planes.full(planes.pooled_shape(shape), 0) for _ in range(2))
    rows_above = len(shape) - 2
    kernel(catalogue.fringes.detail.survey)(
        residuals, present, planes.rows_of(shape), rows_above, lines, (noise, log_noise)
    )
    coverage = local_mean(present, present, level) + TINY
    for pooled in (noise, log_noise):
        planes.smooth_pooled(pooled, level)
        pooled /= coverage
    return lines, noise, log_noise


def _smooth_square(values: np.ndarray, level: int) -> np.ndarray:
    squares = np.square(values, out=planes.empty(values.shape))
    return smooth(squares, level, out=squares)


def _least_share(samples: WeightedPhase, strength: float) -> np.ndarray:
    """Return the share of its residual that each sample keeps for being bright, or because the strength is low."""
    share = planes.full(samples.turns.shape, max(1 - strength, 0) ** 2)
    if samples.brightness is not None:
        odds = np.square(samples.brightness) / np.float32(_BRIGHT * max(strength, 1))
        for _ in range(2):
            np.square(odds, out=odds)
        np.maximum(share, odds / (1 + odds), out=share)
    return share
