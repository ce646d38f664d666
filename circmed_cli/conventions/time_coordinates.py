"""Read the time coordinates of the CF conventions, whose units are such as "hours since 2000-01-01".

Only the spans between times matter to a filter, so the epoch and the calendar are ignored.
"""

import re

import numpy as np

from .cf import read_scaled
from .variable import Variable

_MICROSECONDS_BY_UNIT = {
    r"nanoseconds?|ns": 1e-3,
    r"microseconds?|us": 1.0,
    r"milliseconds?|ms(ec)?": 1e3,
    r"seconds?|secs?|s": 1e6,
    r"minutes?|mins?": 6e7,
    r"hours?|hrs?|h": 3.6e9,
    r"days?|d": 8.64e10,
}
_ROUND_SPANS = (3.6e9, 6e8, 6e7, 1e6, 1e3)
"""An hour, ten minutes, a minute, a second and a millisecond, in microseconds."""


def microseconds_per_unit(variable: Variable) -> float | None:
    """Return the length of the variable's unit of time in microseconds, or None if it does not hold times."""
    unit, since, _ = variable.text("units").lower().partition(" since ")
    if not (since or (variable.is_coordinate and "time" in variable.leaf.lower())):
        return None
    for pattern, microseconds in _MICROSECONDS_BY_UNIT.items():
        if re.fullmatch(pattern, unit.strip()):
            return microseconds
    return None


def read_elapsed_microseconds(coordinate: Variable) -> tuple[int, ...] | None:
    """Read a time coordinate as microseconds since its first time. Return None if any is missing or too far away."""
    counts = read_scaled(coordinate)
    unit = microseconds_per_unit(coordinate)
    if unit is None or not (np.abs(counts - counts[0]) * unit < 2**62).all():
        return None
    if counts.dtype.kind == "i":
        times = (counts - counts[0]) * unit
    else:
        times = (counts.astype(float) - float(counts[0])) * unit
    if counts.dtype.kind == "f":
        precision = max(float(np.spacing(np.abs(counts).max())), 1e-6) * unit
        times = _snap_to_round_times(times, tolerance=precision)
    return tuple(np.rint(times).astype(np.int64).tolist())


def _snap_to_round_times(times: np.ndarray, tolerance: float) -> np.ndarray:
    """Round microseconds to the coarsest round span, such as an hour, that moves none by more than `tolerance`.

    A float cannot hold an hour exactly as a number of days, so it would fall on either side of a window's end.
    """
    for span in _ROUND_SPANS:
        rounded = np.rint(times / span) * span
        if np.abs(rounded - times).max() <= tolerance:
            return rounded
    return times
