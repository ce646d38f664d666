"""An edge detector's figure of merit, after Nikolaidis and Pitas."""

import math

import numpy as np

from ..core.angles import Angles
from ..engine.circle import Circle

EDGE_STEP = 1 / 24
"""A greater step between neighbours in the clean data is a true edge. It is in turns, and equals 15°."""


def true_edges(clean: Angles, axes: int) -> np.ndarray:
    """Return a mask of the samples on either side of each step above `EDGE_STEP`, along the last `axes` axes."""
    edges = np.zeros(clean.values.shape, bool)
    for axis in range(-axes, 0):
        values, valid, marked = (np.moveaxis(array, axis, 0) for array in (clean.values, clean.valid, edges))
        steps = Circle(clean.period).distance(values[:-1], values[1:])
        is_edge = (steps > EDGE_STEP * clean.period) & valid[:-1] & valid[1:]
        marked[:-1] |= is_edge
        marked[1:] |= is_edge
    return edges


def figure_of_merit(strengths: np.ndarray, edges: np.ndarray, valid: np.ndarray) -> dict[str, float]:
    """Return the least (P_false + P_missed) / P_detected over all thresholds, and a threshold that gives it.

    `strengths` are the detector's output, `edges` marks the true edges, and `valid` marks the samples to count. Both
    results are NaN unless some counted samples are edges and some are not.
    """
    counted = valid & ~np.isnan(strengths)
    on_edges = np.sort(strengths[counted & edges])
    elsewhere = np.sort(strengths[counted & ~edges])
    if not (on_edges.size and elsewhere.size):
        return {"figure_of_merit": math.nan, "threshold": math.nan}

    levels = np.unique(on_edges)  # Lowering the threshold pays only where it lets in another edge.
    detected = 1 - np.searchsorted(on_edges, levels) / on_edges.size
    false_alarms = 1 - np.searchsorted(elsewhere, levels) / elsewhere.size
    merits = (false_alarms + 1 - detected) / detected
    best = int(np.argmin(merits))
    next_below = max(float(group[group < levels[best]].max(initial=0)) for group in (on_edges, elsewhere))
    return {"figure_of_merit": float(merits[best]), "threshold": (float(levels[best]) + next_below) / 2}
