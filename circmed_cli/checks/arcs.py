"""Measuring how alike angles are. Angles and arcs are in turns here, and NaN is missing."""

import math

import numpy as np

from ..core.angles import IMPLIED_ANGLES, angles_in
from ..samples import Layout, Samples
from ..samples.model import in_scaled_numbers

LEAST_LEAP = 8 / 360
"""The least arc that counts as a leap. To mix angles that are closer than this does little harm."""

_MAX_SMOOTH_STEP = 0.2
"""The greatest step of a steady rotation. Longer ones are as likely to be stations that face different ways."""


def in_turns(samples: Samples, layout: Layout, axial: bool) -> np.ndarray | None:
    """Return the angle of each sample as a fraction of its period, or None if the samples have no angles."""
    if layout.turn is None and layout.content not in IMPLIED_ANGLES:
        return None
    period = None if layout.turn is None else layout.turn / (2 if axial else 1)
    with np.errstate(all="ignore"):
        angles = angles_in(in_scaled_numbers(samples, layout), period)
        assert angles is not None
        return np.where(angles.valid, angles.values.astype(np.float64) / angles.period, np.nan)


def signed_arcs(differences: np.ndarray) -> np.ndarray:
    """Wrap differences of angles into half a turn either side of 0."""
    wrapped: np.ndarray = differences - np.rint(differences)
    return wrapped


def arcs_between(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Return the shorter arc between each pair of angles."""
    return np.abs(signed_arcs(first - second))


def arcs_at_lag(angles: np.ndarray, lag: int) -> np.ndarray:
    """Return the arc from each angle of a signal to the one that comes `lag` samples later."""
    return arcs_between(angles[lag:], angles[:-lag])


def mean_arc(arcs: np.ndarray) -> float:
    """Return the mean of the arcs that are not missing, or NaN if all are, so that any comparison with it fails."""
    known = arcs[~np.isnan(arcs)]
    return float(known.mean()) if known.size else math.nan


def median_arc(arcs: np.ndarray) -> float:
    """Return the median of the arcs that are not missing, or NaN if all are. Spikes do not sway it."""
    known = arcs[~np.isnan(arcs)]
    middle = known.size // 2
    return float(np.partition(known, middle)[middle]) if known.size else math.nan


def runs_smoothly(angles: np.ndarray) -> bool:
    """Return whether a signal turns steadily, as a tide or a rotating antenna does.

    The typical change from one step to the next must be less than the typical step, and that under a fifth of a turn.
    """
    steps = signed_arcs(np.diff(angles))
    bends = arcs_at_lag(steps, 1)
    # Spikes sway the mean, and the few distinct steps of a quick wave sway the median.
    return any(typical(bends) < typical(np.abs(steps)) < _MAX_SMOOTH_STEP for typical in (median_arc, mean_arc))


def convincing_ratio(pairs: int) -> float:
    """Return the factor by which two typical arcs must differ to rule out chance, if each is from `pairs` pairs."""
    return 2 + 40 / max(pairs, 1)
