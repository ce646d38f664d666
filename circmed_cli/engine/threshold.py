"""Thresholding edge strengths into a binary map, with Otsu's method to choose the threshold."""

from collections.abc import Iterable

import numpy as np

_BINS = 4096
_HEADROOM = 1 + 1e-6
"""The bins reach slightly beyond the full scale, which rounding may carry a strength past."""


def histogram(strengths: np.ndarray, full_scale: float) -> np.ndarray:
    """Count edge strengths in fixed bins from 0 to `full_scale`, leaving out NaN.

    The bins do not depend on the data, so the histograms of an image's parts add up to that of the image.
    """
    return np.histogram(strengths[strengths == strengths], _BINS, (0.0, full_scale * _HEADROOM))[0]


def otsu(histograms: Iterable[np.ndarray], full_scale: float) -> float:
    """Return Otsu's threshold for the sum of some histograms of strengths from 0 to `full_scale`.

    It leaves the most variance between the two classes, and is the middle one if several do. If the strengths cannot
    be split in two, it is `full_scale`.
    """
    counts = np.sum(list(histograms), axis=0)
    below = np.cumsum(counts, dtype=float)
    above = below[-1] - below
    splits = (below > 0) & (above > 0)
    if not splits.any():
        return full_scale
    moment = np.cumsum(counts * np.arange(_BINS), dtype=float)
    variance = np.where(splits, (moment[-1] * below - moment * below[-1]) ** 2 / np.maximum(below * above, 1), 0)
    best = np.flatnonzero(variance == variance.max())
    return (int(best[len(best) // 2]) + 1) * full_scale * _HEADROOM / _BINS


def edge_map(strengths: np.ndarray, threshold: float) -> np.ndarray:
    """Return an 8-bit map that is 255 where the strength is above the threshold, and 0 elsewhere and at NaN."""
    return (strengths > threshold).astype(np.uint8) * np.uint8(255)
