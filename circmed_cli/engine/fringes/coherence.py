"""How well the smooth phase predicts samples that it has not seen, and whether noise alone could do as well."""

from typing import NamedTuple

import numpy as np

from . import planes
from .blend import SmoothPhase, held_out_errors
from .planes import TINY, local_mean
from .weights import WeightedPhase

# These are in standard deviations of the mean cosine of pure noise.
_CHANCE_FIT = 1.8  # The blends pick what happens to fit, so that even noise is predicted this well on average.
_SIGNIFICANT = 2.0  # The coherence must exceed that by so much.
_MOST_DEVIATION = 0.3  # Even a handful of samples count as coherent if they agree closely.

_MOST_WEIGHT = 3.0  # Otherwise one bright point with a phase of its own would discredit all the ground round it.

# Coherent ground also lifts the coherence of the noise beside it, by about as much as a wider window lifts it further.
_SPILL = 2.0
_MOST_SPILL = 0.2


class Coherence(NamedTuple):
    """The coherence, from 0 to 1, and the value that it must reach to be told from noise."""

    estimated: np.ndarray
    """The local weighted mean of the cosine of the held-out error, less what chance gives. It is near 0 in noise."""
    of_noise: np.ndarray
    """The value that the estimate seldom reaches where there is nothing but noise."""


def held_out_coherence(samples: WeightedPhase, phase: SmoothPhase, oversampling: np.ndarray, level: int) -> Coherence:
    """Estimate the coherence over windows of this level. `oversampling` is a pooled plane."""
    turns, present = samples.turns, samples.present
    weights = np.minimum(samples.weights, _MOST_WEIGHT, out=planes.empty(turns.shape))
    cosines = planes.from_polar(weights, held_out_errors(samples, phase)).x
    mean_weight = local_mean(weights, present, level) + TINY
    mean_cosine = local_mean(cosines, present, level) / mean_weight
    wider_mean_cosine = local_mean(cosines, present, level + 1) / (local_mean(weights, present, level + 1) + TINY)

    # In noise each cosine has a variance of 1/2. Holes, uneven weights and shared noise all leave fewer to average.
    variance = (
        local_mean(weights, weights, level) * oversampling * np.float32(planes.noise_gain(turns.shape, level) / 2)
    )
    deviation = np.minimum(np.sqrt(variance) / mean_weight, _MOST_DEVIATION)
    chance = _CHANCE_FIT * deviation
    estimated = np.clip((mean_cosine - chance) / (1 - chance), 0, 1)
    spill = np.clip(_SPILL * (wider_mean_cosine - mean_cosine - deviation), 0, _MOST_SPILL)
    of_noise = np.maximum(_SIGNIFICANT * deviation + spill, TINY)
    return Coherence(planes.unpool(estimated, turns.shape), planes.unpool(of_noise, turns.shape))
