"""The mark of an axis that closes on itself, as longitude and a radar's azimuth do."""

from collections.abc import Sequence

import numpy as np

from .arcs import LEAST_LEAP, arcs_between, mean_arc, signed_arcs

_MIN_LENGTH = 16
_MIN_PAIRS = 12
_MAX_SAMPLES_PER_LINE = 128
_REPEATS = (2, 3, 5, 7)
"""A pattern that fits an axis so many times, or a multiple of that, is recognised as repeating."""


def find_closed_axis(angles: np.ndarray, axes: Sequence[int], positions: Sequence[np.ndarray]) -> int | None:
    """Return the one of `axes` whose last line runs on into its first, or None.

    `angles` may be a sample, whose `positions` along each axis include the first two and the last two. Where several
    axes have like ends, the data is a tile or a test pattern, and no map of the world.
    """
    alike = [axis for axis in axes if len(positions[axis]) >= _MIN_LENGTH and _ends_are_alike(angles, axis)]
    return alike[0] if len(alike) == 1 and _likeness_is_telling(angles, alike[0], positions[alike[0]]) else None


def _ends_are_alike(angles: np.ndarray, axis: int) -> bool:
    """Return whether the two ends of an axis differ hardly more than each does from its neighbour."""
    seam, near = _arcs_at_ends(np.moveaxis(angles, axis, 0))
    return seam <= 1.4 * near


def _arcs_at_ends(lines: np.ndarray) -> tuple[float, float]:
    """Return the mean arc between the first line and the last, and that between those lines and their neighbours."""
    return mean_arc(arcs_between(lines[0], lines[-1])), mean_arc(arcs_between(lines[[0, -1]], lines[[1, -2]]))


def _likeness_is_telling(angles: np.ndarray, axis: int, positions: np.ndarray) -> bool:
    """Return whether nothing but a seam explains why the two ends of an axis are alike.

    Noise, flat margins, a symmetric figure, a plane wave and a repeating pattern all have like ends too.
    """
    length = positions[-1] + 1
    lines = np.moveaxis(angles, axis, 0).reshape(len(positions), -1)
    known_at_both_ends = np.flatnonzero(~np.isnan(lines[0] + lines[-1]))
    if len(known_at_both_ends) < _MIN_PAIRS:
        return False
    lines = lines[:, known_at_both_ends[:: -(-len(known_at_both_ends) // _MAX_SAMPLES_PER_LINE)]]
    least_difference = (1.6 + 8 / lines.shape[1]) * max(*_arcs_at_ends(lines), 1e-4)

    # Lines a little way in from each end are far apart across a seam, but alike in a margin or a mirror image.
    inward = positions.searchsorted(length // 12 + 1)
    if not mean_arc(arcs_between(lines[inward], lines[-1 - inward])) > max(least_difference, LEAST_LEAP):
        return False
    differences = np.array([_difference_after_shift(lines, positions, length / count) for count in _REPEATS])
    return bool(differences[0] > max(least_difference, LEAST_LEAP) and differences.min() > 0.2 * differences.max())


def _difference_after_shift(lines: np.ndarray, positions: np.ndarray, shift: float) -> float:
    """Return the mean arc between the lines and those `shift` further on, less their mean difference in angle."""
    later = positions.searchsorted(positions + shift - 0.5)
    has_partner = later < len(positions)
    differences = lines[later[has_partner]] - lines[has_partner]
    radians = (2 * np.pi * differences[~np.isnan(differences)]).astype(np.float32)
    offset = np.arctan2(np.sin(radians).sum(), np.cos(radians).sum()) / (2 * np.pi)
    return mean_arc(np.abs(signed_arcs(differences - offset)))
