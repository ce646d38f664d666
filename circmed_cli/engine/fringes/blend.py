"""A blend of estimates, in which each counts by how well it predicts the samples nearby without having seen them."""

import math
from typing import NamedTuple

import numpy as np

from ...kernels import catalogue
from ...kernels.fringes.records import BlendCosts, BlendedPhase, Estimate, Phasors, Steering
from ...kernels.runtime.native import kernel
from . import planes
from .weights import WeightedPhase

_FOLLOWS_PILOT = Steering(plain_leverage=0.0, through_slopes=0.0)


class BlendSettings(NamedTuple):
    """How keenly a blend favours the estimate that predicts best."""

    evidence: float
    """The share of the samples in the judging window that counts."""
    head_start: float
    """The log-likelihood added for each doubling of an estimate's samples. Where nothing fits, the widest wins."""


class SmoothPhase(NamedTuple):
    """An estimate of the phase at every sample."""

    turns: np.ndarray
    held_out_shift: np.ndarray
    """How far the estimate would turn without the sample at each place, in radians."""


def held_out_errors(samples: WeightedPhase, phase: SmoothPhase) -> np.ndarray:
    """Return how far each sample lies from what the estimate would be without it, in turns and not yet wrapped."""
    errors = np.multiply(phase.held_out_shift, np.float32(-1 / math.tau), out=planes.empty(phase.turns.shape))
    errors += samples.turns
    errors -= phase.turns
    return errors


class Blend:
    """A weighted mean of estimates of the phase, which are added one at a time so that only one is in memory."""

    def __init__(
        self,
        samples: Phasors,
        weights: np.ndarray,
        oversampling: np.ndarray,
        level: int,
        settings: BlendSettings,
        pilot_shifts: np.ndarray | None = None,
    ) -> None:
        """Start a blend whose estimates are judged over windows of this level. `weights` are the samples' lengths.

        With `pilot_shifts`, samples and estimates are relative to a pilot that has those held-out shifts.
        """
        shape = weights.shape
        self._samples = samples
        self._oversampling = oversampling
        self._pilot_shifts = planes.full(shape, 0) if pilot_shifts is None else pilot_shifts
        self._level = level
        self._settings = settings
        self._rows = planes.rows_of(shape)
        self._shifts = planes.full(shape, 1)
        self._mean_weights = planes.local_mean(weights, self._shifts, level)
        self._costs = BlendCosts(planes.full(oversampling.shape, 1e30), planes.full(oversampling.shape, 0))
        self._blend = BlendedPhase(planes.zero_phasors(shape), planes.full(shape, 0))

    def add(self, estimate: Estimate, level: int, steering: Steering = _FOLLOWS_PILOT) -> None:
        """Judge an estimate and mix it in. `level` is that of a triangle which averages as many samples as it does."""
        losses = planes.full(self._oversampling.shape, 0)
        pilot = self._pilot_shifts, steering
        hold_out = kernel(catalogue.fringes.blending.hold_out)
        hold_out(estimate, self._samples, self._oversampling, pilot, self._rows, self._shifts, losses)
        planes.smooth_pooled(losses, self._level)

        axes = losses.ndim - 1
        count = self._settings.evidence * 2.0 ** (axes * self._level)
        head_start = self._settings.head_start * axes * level
        weigh = kernel(catalogue.fringes.blending.weigh)
        weigh(losses, self._mean_weights, self._oversampling, (count, head_start), losses.size, self._costs)
        kernel(catalogue.fringes.blending.mix)(estimate.sums, self._shifts, losses, self._rows, self._blend)

    def result(self) -> SmoothPhase:
        """Return the blend of the estimates that have been added."""
        return SmoothPhase(planes.directions(self._blend.sums), self._blend.held_out_shift)
