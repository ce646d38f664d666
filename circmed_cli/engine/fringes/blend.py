"""A blend of estimates, in which each counts by how well it predicts the samples nearby without having seen them."""

from typing import NamedTuple

import numpy as np

from ...kernels import catalogue
from ...kernels.records import Estimate, Guidance, Phasors, Tally
from ...kernels.runtime.native import kernel
from . import planes
from .planes import smooth

_UNGUIDED = Guidance(usual=0.0, through_slopes=0.0, doubt=1.0)


class Judging(NamedTuple):
    evidence: float
    """What share of the samples in the window counts."""
    head_start: float
    """In log-likelihood, for each doubling of an estimate's samples. Where nothing fits, the widest wins."""


class Blend:
    def __init__(
        self,
        samples: Phasors,
        trust: np.ndarray,
        sharing: np.ndarray,
        level: int,
        judging: Judging,
        pilot_pulls: np.ndarray | None = None,
    ) -> None:
        """Estimates are judged over `level`. With `pilot_pulls`, all is relative to a pilot that guided them."""
        shape, self._axes = trust.shape, trust.ndim - 1
        self._samples, self._sharing, self._pilot_pulls = samples, sharing, pilot_pulls
        self._level, self._judging = level, judging
        self._trust = smooth(trust, self._level)
        self._pulls, self._losses = planes.empty(shape), planes.empty(shape)
        weight, x, y, pull = (planes.full(shape, 0) for _ in range(4))
        self._tally = Tally(planes.full(shape, 1e30), weight, Phasors(x, y), pull)

    def add(self, estimate: Estimate, level: int, guidance: Guidance = _UNGUIDED) -> None:
        """`level` says how wide it is."""
        losses, (evidence, head_start) = self._losses, self._judging
        hold_out = kernel(catalogue.fringes.blending.hold_out, guided=self._pilot_pulls is not None)
        pilot = self._pilot_pulls, guidance
        hold_out(estimate, self._samples, self._sharing, pilot, losses.size, self._pulls, losses)
        means = smooth(losses, self._level, out=losses), self._trust
        terms = evidence * 2 ** (self._axes * self._level), head_start * self._axes * level
        admit = kernel(catalogue.fringes.blending.admit)
        admit(estimate.sums, self._pulls, means, self._sharing, terms, losses.size, self._tally)

    def turns(self) -> np.ndarray:
        return planes.directions(self._tally.sums)

    def pulls(self) -> np.ndarray:
        """How far the blend would turn without each sample, in radians."""
        return self._tally.pull / self._tally.weight
