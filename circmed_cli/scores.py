"""How near a result is to the clean data. docs/evaluation.md defines each score."""

import math
from functools import cached_property

import numpy as np

from .core.angles import Angles, angles_in
from .engine.circle import Circle
from .errors import warn
from .samples import Samples


def nri_c(circle: Circle, clean: np.ndarray, noisy: np.ndarray, filtered: np.ndarray) -> float:
    return (
        decibels(circle.distance(clean, noisy).sum(), circle.distance(clean, filtered).sum())
        if clean.size
        else math.nan
    )


def snr_c(circle: Circle, clean: np.ndarray, filtered: np.ndarray) -> float:
    return (
        decibels(_variation(circle, clean), np.square(circle.distance(clean, filtered)).sum())
        if clean.size
        else math.nan
    )


def against(clean: Samples, noisy: Samples, result: Samples, period: float | None) -> dict[str, float]:
    """Every score that suits the data. One that has no sample to count is NaN."""
    scores = Scorer(clean, noisy, period).score(result)
    if all(math.isnan(value) for name, value in scores.items() if name != "residues"):
        warn("No sample is valid in the reference, the input and the result alike, so there are no scores.")
    return scores


class Scorer:
    """Scores any number of results for one noisy copy."""

    def __init__(self, clean: Samples, noisy: Samples, period: float | None) -> None:
        self._clean, self._noisy, self._period = clean, noisy, period
        self._truth, self._before = angles_in(clean, period), angles_in(noisy, period)

    def score(self, result: Samples) -> dict[str, float]:
        after = angles_in(result, self._period)
        scores = {} if after is None else self._of_angles(after)
        if after is None or result.content in ("colour", "flow"):
            scores |= self._of_values(result)
        elif result.content != "bands" and after.values.ndim > 1:
            from .engine.fringes.residues import residues

            phase = np.where(after.valid, after.values, 0)
            scores["residues"] = int(np.count_nonzero(residues(phase, after.valid, after.period)))
        return scores

    def _of_angles(self, after: Angles) -> dict[str, float]:
        assert self._truth is not None
        assert self._before is not None
        counted, circle = self._truth.valid & self._before.valid & after.valid, Circle(after.period)
        clean, noisy, filtered = (angles.values[counted] for angles in (self._truth, self._before, after))
        return {"nri_c": nri_c(circle, clean, noisy, filtered), "snr_c": snr_c(circle, clean, filtered)}

    def _of_values(self, result: Samples) -> dict[str, float]:
        counted = self._valid & result.finite()
        truth, after = (each.values if counted.all() else each.values[counted] for each in (self._clean, result))
        if result.content == "flow":
            return _flow_errors(truth.astype(np.float64), after.astype(np.float64))
        if not truth.size:
            return {"psnr": math.nan, "mse": math.nan}
        errors = np.subtract(truth, after, dtype=np.float64)
        mse, (low, high) = float(np.square(errors, out=errors).mean()), self._scale
        return {"psnr": decibels((high - low) ** 2, mse), "mse": mse}

    @cached_property
    def _valid(self) -> np.ndarray:
        return self._clean.finite() & self._noisy.finite()

    @cached_property
    def _scale(self) -> tuple[float, float]:
        return full_scale(self._clean)


def full_scale(clean: Samples) -> tuple[float, float]:
    """The ends of the scale that real values lie on, for the peak of PSNR and the strength of noise."""
    if clean.values.dtype in (np.uint8, np.uint16):
        return 0.0, float(np.iinfo(clean.values.dtype).max)
    present = clean.values[clean.finite()]
    if clean.content in ("flow", "complex"):
        reach = float(np.abs(present).max(initial=0))
        return -reach, reach
    low, high = (float(present.min()), float(present.max())) if present.size else (0.0, 1.0)
    return (0.0, 1.0) if low >= 0 and high <= 1 else (low, high)


def decibels(above: float, below: float) -> float:
    return math.inf if below == 0 else -math.inf if above == 0 else 10 * (math.log10(above) - math.log10(below))


def _variation(circle: Circle, angles: np.ndarray) -> float:
    """The sum of squared arcs from the circular mean."""
    radians = np.multiply(angles, 2 * math.pi / circle.period, dtype=np.float64)
    mean = math.atan2(np.sin(radians).sum(), np.cos(radians).sum()) * circle.period / (2 * math.pi)
    return 0.0 if (angles == angles[0]).all() else float(np.square(circle.distance(angles, mean)).sum())


def _flow_errors(truth: np.ndarray, after: np.ndarray) -> dict[str, float]:
    """The angular error is that between the vectors (u, v, 1), as the Middlebury benchmark has it."""
    if not truth.size:
        return {"angular_error": math.nan, "endpoint_error": math.nan}
    (u, v), (x, y) = np.moveaxis(truth, -1, 0), np.moveaxis(after, -1, 0)
    apart = np.hypot(u - x, v - y)
    angles = np.arctan2(np.hypot(apart, u * y - v * x), u * x + v * y + 1)
    return {"angular_error": math.degrees(angles.mean()), "endpoint_error": float(apart.mean())}
