"""The mark of an axis that closes on itself, as longitude and a radar's azimuth do."""

from collections.abc import Sequence

import numpy as np

from .arcs import arcs_between, mean_arc, signed_arcs

_MIN_LENGTH = 16
_MIN_PAIRS = 8
_MAX_SAMPLES_PER_LINE = 128
_DISTANT_LINES = 24


def find_closed_axis(angles: np.ndarray, axes: Sequence[int], positions: Sequence[np.ndarray]) -> int | None:
    """Return the one of `axes` whose last line runs on into its first, or None.

    `angles` may be a sample, whose `positions` along each axis include the first two and the last two. Where several
    axes have like ends, the data is a tile or a test pattern, and no map of the world.
    """
    alike = [axis for axis in axes if len(positions[axis]) >= _MIN_LENGTH and _ends_are_alike(angles, axis)]
    return alike[0] if len(alike) == 1 and _ends_share_pattern(angles, alike[0], positions[alike[0]]) else None


def _ends_are_alike(angles: np.ndarray, axis: int) -> bool:
    """Return whether the two ends of an axis differ hardly more than each does from its neighbour."""
    seam, near = _arcs_at_ends(np.moveaxis(angles, axis, 0))
    return seam <= 1.5 * near


def _arcs_at_ends(lines: np.ndarray) -> tuple[float, float]:
    """Return the mean arc between the first line and the last, and that between those lines and their neighbours."""
    return mean_arc(arcs_between(lines[0], lines[-1])), mean_arc(arcs_between(lines[[0, -1]], lines[[1, -2]]))


def _ends_share_pattern(angles: np.ndarray, axis: int, positions: np.ndarray) -> bool:
    """Return whether the two ends of an axis have a pattern that no distant line has.

    Like ends alone show little, since a flat margin, a symmetric figure, a plane wave and a repeating pattern all have
    them.
    """
    length = positions[-1] + 1
    lines = np.moveaxis(angles, axis, 0).reshape(len(positions), -1)
    shared = np.flatnonzero(~np.isnan(lines[0] + lines[-1]))
    if len(shared) < _MIN_PAIRS:
        return False
    lines = lines[:, shared[:: -(-len(shared) // _MAX_SAMPLES_PER_LINE)]]
    least_difference = (1.5 + 16 / lines.shape[1]) * max(*_arcs_at_ends(lines), 1e-4)
    inner = np.flatnonzero((positions >= length // 6) & (positions < length - length // 6))
    inner = inner[:: -(-len(inner) // _DISTANT_LINES)]
    mirrored = positions.searchsorted(length - 1 - positions[inner])
    if not mean_arc(arcs_between(lines[inner], lines[mirrored])) > least_difference:
        return False
    # The end must be more than a flat margin or a ramp, which any other flat line or ramp would match.
    differences = [_difference_in_pattern(lines[0], line) for line in lines[inner]]
    known = [difference for difference in differences if not np.isnan(difference)]
    has_pattern = _difference_in_pattern(lines[0], np.zeros(1)) > least_difference
    return has_pattern and bool(known) and min(known) > least_difference


def _difference_in_pattern(first: np.ndarray, second: np.ndarray) -> float:
    """Return the mean arc between two lines once one is turned to match the other, or NaN if they hardly overlap."""
    differences = first - second
    differences = differences[~np.isnan(differences)]
    if len(differences) < _MIN_PAIRS:
        return np.nan
    offset = np.angle(np.exp(2j * np.pi * differences).sum()) / (2 * np.pi)
    return float(np.abs(signed_arcs(differences - offset)).mean())
