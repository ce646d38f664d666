"""The first stage of the estimate: a pilot that finds the fringes and the steps."""

import numpy as np

from ...kernels.fringes.records import Estimate, Phasors
from . import planes
from .blend import Blend, BlendSettings, SmoothPhase
from .fourier import strong_fringes
from .levels import FringeLevels
from .weights import WeightedPhase

_SETTINGS = BlendSettings(evidence=0.35, head_start=0.6)


def estimate_pilot(samples: WeightedPhase, oversampling: np.ndarray, levels: FringeLevels) -> SmoothPhase:
    """Return a first estimate of the phase: a blend of plain local means and of Fourier filters.

    The Fourier filters find fringes even in noise that drowns the differences between neighbours.
    """
    phasors = planes.from_polar(samples.weights, samples.turns)
    blend = Blend(phasors, samples.weights, oversampling, levels.judged, _SETTINGS)
    for level in levels.plain:
        blend.add(_plain_mean(phasors, samples.present, level), level)
    for side, threshold in levels.patches.items():
        level = side.bit_length() - 3  # With its neighbours, a patch averages like a triangle half as wide.
        blend.add(strong_fringes(phasors, oversampling, side, threshold), level)
    return blend.result()


def _plain_mean(phasors: Phasors, present: np.ndarray, level: int) -> Estimate:
    """Return the local means over windows of this level, following no slope, with each sample's leverage."""
    shape = present.shape
    if level < planes.rows_of(shape).pooling + 2:  # Pooling would change so small a window's leverage.
        means = (planes.smooth(part, level) for part in phasors)
    else:
        means = (planes.unpool(planes.local_mean(part, present, level), shape) for part in phasors)
    return Estimate(Phasors(*means), planes.full(shape, planes.centre_weight(shape, level)))
