"""How far to trust each sample, and how many samples share its noise."""

import numpy as np

from ...kernels import catalogue
from ...kernels.runtime.native import kernel
from . import planes
from .fourier import strong_fringes
from .planes import along, smooth
from .scales import Scales

_BRIGHTEST = 3.0  # Times the usual amplitude. A brighter sample is a scatterer with a phase of its own.
_LEAST_TRUST = 1e-6
_PROBE_THRESHOLD = 30.0  # So high that even noise which many samples share stays below it.
_UNDERSTATED = 1.2  # Samples two apart are still somewhat alike, and angles are less alike than complex numbers.
_MOST_CORRELATION = 0.78
_QUIET = 0.1  # Square radians.
_SLIPS = 2.0  # What the mean of (1 - cos)² counts for beside them.
_OUTLIER = 20.0  # Times the usual misfit, a sample weighs half.


def trust_in(present: np.ndarray, amplitudes: np.ndarray | None, weights: np.ndarray | None, level: int) -> np.ndarray:
    """`present` is 1 or 0. The others count relative to their local mean, so that their unit does not matter."""
    if amplitudes is None and weights is None:
        return present
    trust, share = planes.full(present.shape, 1), smooth(present, level)

    def relative(values: np.ndarray) -> np.ndarray:
        ratios = np.divide(values, smooth(values, level), out=np.zeros_like(values), where=values > 0)
        return np.multiply(ratios, share, dtype=np.float32)

    if amplitudes is not None:
        root = np.sqrt(np.minimum(relative(amplitudes), _BRIGHTEST))
        trust *= root * np.sqrt(root)  # In full the amplitude is best for pure speckle, but texture is part of it.
    if weights is not None:
        trust *= relative(weights)
    return np.multiply(np.fmax(trust, _LEAST_TRUST), present, out=trust)


def shared_by(turns: np.ndarray, trust: np.ndarray, scales: Scales) -> np.ndarray:
    """The sum of the noise's autocorrelation: 1 for white noise, and 2 or more in an oversampled image.

    The noise is what a rough estimate leaves. Its correlation is taken to fall as a Gaussian, ρ to the square of the
    distance, and ρ is found from how much more alike neighbours are than samples two apart. Detail that the estimate
    missed looks the same. So ρ fades where the noise is quiet: where neighbours differ little, and no sample slips
    far round the circle as speckle does.
    """
    sharing, level = planes.full(turns.shape, 1), scales.judged
    rough = strong_fringes(planes.from_polar(trust, turns), sharing, min(scales.patches), _PROBE_THRESHOLD)
    present = planes.full(turns.shape, trust > 0)
    cosines, noise = planes.from_polar(present, turns - planes.directions(rough.sums))
    slips = _SLIPS * smooth(np.square(present - cosines), level)
    del rough, present, cosines
    noise *= trust
    power, quiet = smooth(noise * noise, level), np.square(_QUIET * smooth(trust * trust, level)) + 1e-30
    for axis in range(1, turns.ndim):
        near, far = (smooth(_lagged(noise, axis, lag), level) for lag in (1, 2))
        alike = np.clip(_UNDERSTATED * (near - far) / np.maximum(power - far, 1e-20), 0, _MOST_CORRELATION)
        loudness = np.square(power - near + slips)
        correlation = alike * loudness / (loudness + quiet)
        fourth = np.square(np.square(correlation))
        sharing *= 1 + 2 * (correlation + fourth + fourth * fourth * correlation)
    return sharing


def without_outliers(trust: np.ndarray, departures: np.ndarray, level: int) -> tuple[np.ndarray, np.ndarray]:
    """Less trust in samples that depart far more than those around them; and the usual 1 - cos of a departure.

    Speckle is left nearly alone.
    """
    logs, out = planes.empty(trust.shape), planes.empty(trust.shape)
    kernel(catalogue.fringes.noise.log_misfits)(departures, trust, trust.size, logs)
    means = smooth(logs, level, out=logs), smooth(trust, level)
    kernel(catalogue.fringes.noise.distrust)(departures, trust, means, _OUTLIER, trust.size, out)
    return out, logs


def _lagged(values: np.ndarray, axis: int, lag: int) -> np.ndarray:
    first, later = along(axis, slice(None, -lag)), along(axis, slice(lag, None))
    products = np.zeros_like(values)
    np.multiply(values[first], values[later], out=products[first])
    return products
