"""How much each sample counts, going by its amplitude and by the user's weights."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from . import planes

_BRIGHTEST = 60.0  # Times the usual amplitude. A brighter sample counts no more.
_LEAST_WEIGHT = 1e-6


class WeightedPhase(NamedTuple):
    """The samples of one region, as planes."""

    turns: np.ndarray
    present: np.ndarray
    """1 where there is a sample, and 0 elsewhere."""
    weights: np.ndarray
    """Near 1 on average, and 0 where there is no sample."""
    brightness: np.ndarray | None
    """The square root of each amplitude over the local mean of such roots. None if the samples are plain angles."""

    def map(self, change: Callable[[np.ndarray], np.ndarray]) -> "WeightedPhase":
        """Apply one function to each of the planes."""
        brightness = None if self.brightness is None else change(self.brightness)
        return WeightedPhase(change(self.turns), change(self.present), change(self.weights), brightness)


def weigh_samples(
    turns: np.ndarray, present: np.ndarray, amplitudes: np.ndarray | None, weights: np.ndarray | None, level: int
) -> WeightedPhase:
    """Give each sample a weight. Amplitudes and weights count relative to their local mean, so their unit is free."""
    if amplitudes is None and weights is None:
        return WeightedPhase(turns, present, present, None)
    combined, brightness = planes.copy(present), None
    if amplitudes is not None:
        # A mean of roots is hardly moved by a few bright points, nor by a few samples that are all but 0.
        brightness = _over_local_mean(np.sqrt(amplitudes, out=amplitudes), present, level)
        # The amplitude itself is the best weight for pure speckle, but texture is part of it. So it gets the power 7/8.
        root = np.minimum(brightness, np.float32(_BRIGHTEST**0.5))
        combined *= root
        for _ in range(2):
            combined *= np.sqrt(root, out=root)
    if weights is not None:
        combined *= _over_local_mean(weights, present, level)
    np.fmax(combined, _LEAST_WEIGHT, out=combined)
    return WeightedPhase(turns, present, np.multiply(combined, present, out=combined), brightness)


def _over_local_mean(values: np.ndarray, present: np.ndarray, level: int) -> np.ndarray:
    """Return each value over the mean of those around it. `values` may be doubles of any size, and are 0 if absent."""
    counted = present if present.dtype == values.dtype else planes.full(present.shape, present, values.dtype)
    means = planes.local_mean(values, counted, level)
    means /= planes.local_mean(present, present, level) + planes.TINY
    ratios = planes.full(values.shape, 0)
    return np.divide(values, planes.unpool(means, values.shape), out=ratios, where=values > 0, casting="same_kind")
