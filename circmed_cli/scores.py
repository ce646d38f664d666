"""Scores that say how near a result is to the clean data. docs/evaluation.md defines each of them."""

import math
from functools import cached_property

import numpy as np

from .core.angles import Angles, angles_in
from .engine.circle import Circle
from .errors import warn
from .samples import Samples


def nri_c(circle: Circle, clean: np.ndarray, noisy: np.ndarray, filtered: np.ndarray) -> float:
    """Return the circular noise reduction index in dB, for flat arrays of valid angles. It is NaN if they are empty."""
    if not clean.size:
        return math.nan
    return _decibels(circle.distance(clean, noisy).sum(), circle.distance(clean, filtered).sum())


def snr_c(circle: Circle, clean: np.ndarray, filtered: np.ndarray) -> float:
    """Return the circular signal-to-noise ratio in dB, for flat arrays of valid angles. It is NaN if they are empty."""
    if not clean.size:
        return math.nan
    return _decibels(_variation(circle, clean), np.square(circle.distance(clean, filtered)).sum())


def score_result(clean: Samples, noisy: Samples, result: Samples, period: float | None) -> dict[str, float]:
    """Score the result of filtering `noisy` against `clean`, as `Scorer.score` does, and warn if no sample counts."""
    scores = Scorer(clean, noisy, period).score(result)
    if all(math.isnan(value) for name, value in scores.items() if name != "residues"):
        warn("No sample is valid in the reference, the input and the result alike, so there are no scores.")
    return scores


class Scorer:
    """A judge of any number of results that were filtered from one noisy copy of the clean data.

    `period` is None unless the values themselves are angles. Only samples that are valid in the clean data, the noisy
    copy and the result alike are counted.
    """

    def __init__(self, clean: Samples, noisy: Samples, period: float | None) -> None:
        self._clean = clean
        self._noisy = noisy
        self._period = period
        self._clean_angles = angles_in(clean, period)
        self._noisy_angles = angles_in(noisy, period)

    def score(self, result: Samples) -> dict[str, float]:
        """Return the scores by name. One that has no sample to count is NaN.

        Angles get NRI_c and SNR_c, and images of phase their count of residues. Flow also gets its angular and
        end-point errors. Colours, and data without angles, get PSNR and MSE.
        """
        angles = angles_in(result, self._period)
        if angles is None:
            return self._score_values(result)
        scores = self._score_angles(angles)
        if result.content in ("colour", "flow"):
            scores |= self._score_values(result)
        elif result.content != "bands" and angles.values.ndim > 1:
            scores["residues"] = _count_residues(angles)
        return scores

    def _score_angles(self, result: Angles) -> dict[str, float]:
        assert self._clean_angles is not None
        assert self._noisy_angles is not None
        counted = self._clean_angles.valid & self._noisy_angles.valid & result.valid
        clean, noisy, filtered = (angles.values[counted] for angles in (self._clean_angles, self._noisy_angles, result))
        circle = Circle(result.period)
        return {"nri_c": nri_c(circle, clean, noisy, filtered), "snr_c": snr_c(circle, clean, filtered)}

    def _score_values(self, result: Samples) -> dict[str, float]:
        """Return the angular and end-point errors of a flow field, or the PSNR and MSE of anything else."""
        counted = self._valid & result.finite_mask()
        clean, filtered = self._clean.values, result.values
        if not counted.all():
            clean, filtered = clean[counted], filtered[counted]
        if result.content == "flow":
            return _flow_errors(clean.astype(np.float64), filtered.astype(np.float64))
        if not clean.size:
            return {"psnr": math.nan, "mse": math.nan}
        errors = np.subtract(clean, filtered, dtype=np.float64)
        mse = float(np.square(errors, out=errors).mean())
        low, high = self._full_scale
        return {"psnr": _decibels((high - low) ** 2, mse), "mse": mse}

    @cached_property
    def _valid(self) -> np.ndarray:
        return self._clean.finite_mask() & self._noisy.finite_mask()

    @cached_property
    def _full_scale(self) -> tuple[float, float]:
        return full_scale(self._clean)


def full_scale(clean: Samples) -> tuple[float, float]:
    """Return the ends of the scale that the values lie on, which set the peak of PSNR and the strength of noise.

    uint8 and uint16 have the range of their dtype. Flow and complex numbers have a range symmetric about 0. Other
    values have 0 to 1 if they fit there, and otherwise their least and greatest.
    """
    if clean.values.dtype in (np.uint8, np.uint16):
        return 0.0, float(np.iinfo(clean.values.dtype).max)
    present = clean.values[clean.finite_mask()]
    if clean.content in ("flow", "complex"):
        largest = float(np.abs(present).max(initial=0))
        return -largest, largest
    if not present.size:
        return 0.0, 1.0
    low, high = float(present.min()), float(present.max())
    if low >= 0 and high <= 1:
        return 0.0, 1.0
    return low, high


def _decibels(numerator: float, denominator: float) -> float:
    """Return a ratio of powers in dB. A denominator of 0 gives infinity, even if the numerator is 0 too."""
    if denominator == 0:
        return math.inf
    if numerator == 0:
        return -math.inf
    return 10 * (math.log10(numerator) - math.log10(denominator))


def _variation(circle: Circle, angles: np.ndarray) -> float:
    """Return the sum of the squared arcs between the angles and their circular mean."""
    radians = np.multiply(angles, 2 * math.pi / circle.period, dtype=np.float64)
    mean = math.atan2(np.sin(radians).sum(), np.cos(radians).sum()) * circle.period / (2 * math.pi)
    if (angles == angles[0]).all():  # The computed mean may be off by rounding.
        return 0.0
    return float(np.square(circle.distance(angles, mean)).sum())


def _count_residues(angles: Angles) -> int:
    """Count the loops of four neighbouring samples round which the phase gains or loses a turn."""
    from .engine.fringes.residues import residues

    phase = np.where(angles.valid, angles.values, 0)
    return int(np.count_nonzero(residues(phase, angles.valid, angles.period)))


def _flow_errors(clean: np.ndarray, filtered: np.ndarray) -> dict[str, float]:
    """Return the mean angular error, in degrees, and the mean end-point error between two fields of (u, v).

    The angular error is the angle between the vectors (u, v, 1), as in the Middlebury benchmark.
    """
    if not clean.size:
        return {"angular_error": math.nan, "endpoint_error": math.nan}
    u, v = np.moveaxis(clean, -1, 0)
    x, y = np.moveaxis(filtered, -1, 0)
    distances = np.hypot(u - x, v - y)
    angles = np.arctan2(np.hypot(distances, u * y - v * x), u * x + v * y + 1)
    return {"angular_error": math.degrees(angles.mean()), "endpoint_error": float(distances.mean())}
