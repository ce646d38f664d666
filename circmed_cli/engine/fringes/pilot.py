"""The first stage: a pilot that finds the fringes and steps."""

from typing import NamedTuple

import numpy as np

from ...kernels.records import Estimate
from . import planes
from .blend import Blend, Judging
from .fourier import strong_fringes
from .scales import Scales

_JUDGING = Judging(evidence=0.25, head_start=0.6)


class Pilot(NamedTuple):
    turns: np.ndarray
    pulls: np.ndarray
    """How far it would turn without each sample, in radians."""


def pilot_of(turns: np.ndarray, trust: np.ndarray, sharing: np.ndarray, scales: Scales) -> Pilot:
    """A blend of Fourier filters, which find fringes in noise that hides them from differences, and of plain means."""
    samples = planes.from_polar(trust, turns)
    blend = Blend(samples, trust, sharing, scales.judged, _JUDGING)
    means, done = planes.from_polar(trust, turns), 0
    for level in scales.plain:
        means, done = planes.smooth_in_place(means, level, done), level
        blend.add(Estimate(means, planes.full(turns.shape, planes.centre_weight(turns.shape, level))), level)
    del means
    for side, threshold in scales.patches.items():
        level = side.bit_length() - 3  # With its neighbours, a patch averages like a triangle half as wide.
        blend.add(strong_fringes(samples, sharing, side, threshold), level)
    return Pilot(blend.turns(), blend.pulls())
