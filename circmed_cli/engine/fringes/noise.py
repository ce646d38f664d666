"""How many neighbours share each sample's noise, as they do in an oversampled or geocoded image.

Shared noise looks like signal to any test that holds out one sample. So thresholds rise by this factor, evidence
counts that much less, and a sample is held out together with its share of its neighbours.
"""

from typing import NamedTuple

import numpy as np

from . import planes
from .fourier import strong_fringes
from .levels import FringeLevels
from .planes import TINY, local_mean
from .weights import WeightedPhase

_PROBE_THRESHOLD = 30.0  # This is so high that even noise which many samples share stays below it.

# A measured correlation is too low, since samples two apart are still somewhat alike, and since angles or amplitudes
# alone are less alike than the complex numbers that they come from. These factors make up for it.
_FACTOR_IF_WEIGHTED = 1.2
_FACTOR_FOR_ANGLES = 1.55
_FACTOR_FOR_AMPLITUDES = 1.55
_MOST_CORRELATION = 0.78

_SLIPS = 2.0  # The mean of (1 - cos)² counts this much beside the noise's power.
_QUIET = 0.2  # Square radians. Correlated residuals that are quieter than this are mostly detail, and not noise.
_QUIET_WITH_SPECKLE = 0.7  # The same where the amplitudes can show shared noise, and do not.
_LEAST_SPECKLE = 1e-4  # The variance of the brightness below which it says nothing about the noise.
_MOST_BRIGHTNESS = 2.0


class Oversampling(NamedTuple):
    """The sum of the noise's autocorrelation, as pooled planes: 1 for white noise, and 2 or more if oversampled."""

    likely: np.ndarray
    """The best guess, which takes quiet correlated residuals for detail."""
    at_most: np.ndarray
    """The figure if all residuals are noise, as they are where there is no signal."""


class _Autocovariance(NamedTuple):
    """Local mean products of a plane with itself at lags of 0, 1 and 2 along one axis."""

    power: np.ndarray
    near: np.ndarray
    far: np.ndarray

    def correlation(self, factor: float) -> np.ndarray:
        """Return the correlation of neighbours: how much more alike they are than samples two apart, times `factor`."""
        alike = factor * (self.near - self.far) / np.maximum(self.power - self.far, 1e-20)
        return np.clip(alike, 0, _MOST_CORRELATION)

    def curvature_power(self) -> np.ndarray:
        """Return the power of the second difference, scaled to equal the variance of white noise."""
        return self.power - 4 / 3 * self.near + self.far / 3


def measure_oversampling(samples: WeightedPhase, levels: FringeLevels) -> Oversampling:
    """Measure over how many samples the noise is correlated, from the residuals of a rough estimate.

    Detail that the estimate missed is correlated too. Two things tell it from noise: it is quiet, with no sample that
    slips far round the circle as speckle does, and it leaves no trace in the amplitudes.
    """
    level = levels.judged
    noise, slips = _residuals(samples, levels)
    weight_power = local_mean(samples.weights, samples.weights, level) + TINY
    speckle = _speckle(samples, levels)
    likely, at_most = (planes.full(slips.shape, 1) for _ in range(2))
    for axis, covariance in enumerate(_autocovariances(noise, level)):
        correlation = covariance.correlation(_FACTOR_IF_WEIGHTED if speckle else _FACTOR_FOR_ANGLES)
        at_most *= _summed(correlation)
        loudness = np.square(covariance.curvature_power() / weight_power + slips)
        quiet: np.ndarray | float = _QUIET**2
        confirmed: np.ndarray | float = 0.0
        if speckle:
            has_speckle = speckle[axis].power > _LEAST_SPECKLE
            in_amplitudes = speckle[axis].correlation(_FACTOR_FOR_AMPLITUDES)
            confirmed = np.where(has_speckle, np.minimum(in_amplitudes, correlation), 0)
            quiet = np.where(has_speckle, np.float32(_QUIET_WITH_SPECKLE**2), np.float32(quiet))
        likely *= _summed(confirmed + (correlation - confirmed) * loudness / (loudness + quiet))
    return Oversampling(likely, at_most)


def _residuals(samples: WeightedPhase, levels: FringeLevels) -> tuple[np.ndarray, np.ndarray]:
    """Return the weighted sines of a rough estimate's residuals, and `_SLIPS` times the pooled mean of (1 - cos)²."""
    turns, present, weights, _ = samples
    white = planes.full(planes.pooled_shape(turns.shape), 1)
    rough = planes.directions(
        strong_fringes(planes.from_polar(weights, turns), white, levels.probe, _PROBE_THRESHOLD).sums
    )
    cosines, sines = planes.from_polar(present, np.subtract(turns, rough, out=rough))
    misfits = np.subtract(present, cosines, out=cosines)
    slips = local_mean(misfits, misfits, levels.judged) / (local_mean(present, present, levels.judged) + TINY)
    return np.multiply(sines, weights, out=sines), _SLIPS * slips


def _speckle(samples: WeightedPhase, levels: FringeLevels) -> list[_Autocovariance]:
    """Return the autocovariance of the brightness along each axis, or nothing if there are no amplitudes."""
    if samples.brightness is None:
        return []
    speckle = np.minimum(samples.brightness, _MOST_BRIGHTNESS, out=planes.empty(samples.turns.shape))
    speckle -= samples.present  # The local mean of the brightness is 1.
    return _autocovariances(speckle, levels.judged)


def _autocovariances(values: np.ndarray, level: int) -> list[_Autocovariance]:
    """Return a plane's autocovariance over windows of this level, along each axis but the one that stacks."""
    power = local_mean(values, values, level)
    return [
        _Autocovariance(power, local_mean(values, values, level, axis, 1), local_mean(values, values, level, axis, 2))
        for axis in range(values.ndim - 1)
    ]


def _summed(correlation: np.ndarray) -> np.ndarray:
    """Sum an autocorrelation along one axis. It is taken to fall as a Gaussian: ρ to the square of the distance."""
    fourth = np.square(np.square(correlation))
    return 1 + 2 * (correlation + fourth + fourth * fourth * correlation)
