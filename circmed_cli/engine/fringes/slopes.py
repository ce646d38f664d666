"""The local slope of the smooth phase along one axis, as the mean of the steps from each sample to the next."""

from typing import NamedTuple

import numpy as np

from ...kernels import catalogue
from ...kernels.fringes.records import Phasors, Rows
from ...kernels.runtime.native import kernel
from . import planes
from .levels import SLOPE_TOLERANCES

_ANY_DEPARTURE = 1e6


class Slopes(NamedTuple):
    """Complex numbers whose angles are slopes. They are pooled as `rows` says, which may be not at all."""

    phasors: Phasors
    rows: Rows

    def subtracted_from(self, rises: np.ndarray) -> np.ndarray:
        """Return how far each rise to the next sample exceeds the slope there, in turns."""
        out = planes.empty(rises.shape)
        kernel(catalogue.fringes.steering.subtract_slopes)(rises, self.phasors, self.rows, out)
        return out

    def turns(self, shape: tuple[int, ...]) -> np.ndarray:
        """Return the slope at every sample of a plane of this shape."""
        negated = self.subtracted_from(planes.full(shape, 0))
        return np.negative(negated, out=negated)


def mean_slopes(steps: Phasors, level: int) -> Slopes:
    """Average the products from `planes.steps` over windows of this level."""
    rows = planes.rows_of(steps.x.shape)
    if level <= rows.pooling:
        return Slopes(Phasors(*(planes.smooth(part, level) for part in steps)), rows._replace(pooling=0))
    return _mean_of_agreeing(steps, planes.zero_phasors(planes.pooled_shape(steps.x.shape)), _ANY_DEPARTURE, level)


def robust_slopes(steps: Phasors, level: int) -> Slopes:
    """Average as `mean_slopes` does, then again with less weight far from that mean, so that a jump hardly counts."""
    slopes = _mean_of_agreeing(steps, planes.zero_phasors(planes.pooled_shape(steps.x.shape)), _ANY_DEPARTURE, level)
    for tolerance in SLOPE_TOLERANCES:
        slopes = _mean_of_agreeing(steps, slopes.phasors, tolerance, level)
    return slopes


def _mean_of_agreeing(steps: Phasors, slopes: Phasors, tolerance: float, level: int) -> Slopes:
    """Average `steps` over windows of this level. One that lies `tolerance` radians from `slopes` weighs half."""
    rows, means = planes.rows_of(steps.x.shape), planes.zero_phasors(slopes.x.shape)
    kernel(catalogue.fringes.steering.pool_agreeing)(steps, slopes, tolerance, rows, means)
    return Slopes(Phasors(*(planes.smooth_pooled(part, level) for part in means)), rows)
