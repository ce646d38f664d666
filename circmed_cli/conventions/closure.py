"""Tell from its coordinates whether an axis closes on itself, as longitude does on a global grid.

The answer is an overlap: how many samples at the end of the axis repeat those at its start. It is 0 for longitudes
from 0 to 359, 1 for those from -180 to 180, and None for an axis that does not close.
"""

import numpy as np

MOST_OVERLAP = 4
"""The most columns that a grid is taken to repeat. Ocean models repeat two."""

_WORLD_WIDTHS = (40_075_016.686, 40_030_173.6, 34_735_060.89)
"""The metres round a cylindrical map of the world: on WGS 84, on the mean sphere, and in EASE-Grid 2."""
_SAME_PLACE = 0.25
"""The fraction of a step within which two coordinates are the same, which allows for their rounding."""


def overlap_of_angles(degrees: np.ndarray) -> int | None:
    """Return the overlap of a coordinate in degrees that goes once round, or None if it does not."""
    degrees = degrees.astype(float)
    for overlap in range(min(MOST_OVERLAP + 1, len(degrees))):
        distinct = degrees[: len(degrees) - overlap]
        mismatch = np.abs(_signed_arcs(degrees[len(distinct) :] - degrees[:overlap]))
        if (mismatch <= _SAME_PLACE * 360 / len(distinct)).all() and _goes_round(distinct, least_step=_SAME_PLACE):
            return overlap
    return None


def is_full_sweep(azimuths: np.ndarray) -> bool:
    """Return whether a radar's rays go once round.

    The antenna may run on for a ray or two. Those are measurements of their own, and so are no overlap.
    """
    return _goes_round(azimuths.astype(float), least_step=-1.5)


def overlap_of_map(affine: np.ndarray, rows: int, columns: int, is_geographic: bool | None) -> int | None:
    """Return the overlap of the columns of a map that goes round the Earth, or None if it does not.

    `affine` maps (column, row, plane, 1) to x and y. `is_geographic` says whether those are degrees, and is None if
    the file names no coordinate system.
    """
    (step, row_skew, _, left), (column_skew, row_step, _, top) = affine.tolist()
    if row_skew or column_skew or not step or not np.isfinite(affine).all():
        return None
    if is_geographic is None:
        is_geographic = _looks_global(left, abs(step), sorted((top, top + rows * row_step)), abs(row_step))
    for width in (360,) if is_geographic else _WORLD_WIDTHS:
        distinct = width / abs(step)
        if 4 <= distinct <= columns + _SAME_PLACE and abs(distinct - round(distinct)) <= _SAME_PLACE:
            overlap = columns - round(distinct)
            return overlap if overlap <= MOST_OVERLAP else None
    return None


def _looks_global(left: float, width: float, y_range: list[float], height: float) -> bool:
    """Return whether a grid starts within a cell of longitude 0 or -180, spans the equator, and stops by the poles.

    `left` is its western edge, and `y_range` its southern and northern ones. `width` and `height` are a cell's.
    """
    south, north = y_range
    return (
        min(abs(left), abs(left + 180)) <= width and -90 - height <= south < -height and height < north <= 90 + height
    )


def _goes_round(degrees: np.ndarray, least_step: float) -> bool:
    """Return whether angles go once round the circle, with no step of much over three times the mean.

    The step from the last angle back to the first must be over `least_step` mean steps, and under 1.25 times the
    longest other step. A negative `least_step` lets the angles run on past their start.
    """
    if len(degrees) < 4 or not np.isfinite(degrees).all():
        return False
    steps = _signed_arcs(np.diff(degrees, append=degrees[0]))
    if abs(round(steps.sum() / 360)) != 1:
        return False
    steps *= np.sign(steps.sum())
    mean_step = 360 / len(steps)
    longest_allowed = 1.25 * steps[:-1].max()
    return bool(least_step * mean_step < steps[-1] < longest_allowed < 4 * mean_step)


def _signed_arcs(differences: np.ndarray) -> np.ndarray:
    """Bring differences of degrees into the range from -180 up to 180."""
    return (differences + 180) % 360 - 180
