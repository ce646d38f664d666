"""Read the time coordinates of the CF conventions, whose units are such as "hours since 2000-01-01".

Only the spans between times matter to a filter, so the epoch and the calendar are ignored.
"""

import numpy as np

from ..samples.model import NO_TIME
from .cf import read_scaled
from .time_units import microseconds_in, parse_time_unit
from .variable import Variable

_ROUND_SPANS = (3.6e9, 6e8, 6e7, 1e6, 1e3)
"""An hour, ten minutes, a minute, a second and a millisecond, in microseconds."""


def microseconds_per_unit(variable: Variable) -> float | None:
    """Return the length of the variable's unit of time in microseconds, or None if it does not hold times."""
    text = variable.text("units")
    if unit := parse_time_unit(text):
        return unit.microseconds
    return microseconds_in(text) if variable.is_coordinate and "time" in variable.leaf.lower() else None


def read_elapsed_microseconds(coordinate: Variable) -> tuple[int, ...] | None:
    """Read a time coordinate as microseconds since its first time. Return None if any is missing or too far away."""
    times = read_times(coordinate)
    return None if (times == NO_TIME).any() else tuple(times.tolist())


def read_times(coordinate: Variable) -> np.ndarray:
    """Read times of any shape as microseconds since the first known one, with NO_TIME where missing or too far away."""
    counts = read_scaled(coordinate)
    unit = microseconds_per_unit(coordinate)
    times = np.full(counts.shape, NO_TIME)
    is_known = np.isfinite(counts) & (counts != NO_TIME)
    if unit is None or not is_known.any():
        return times
    unit = float(unit)  # Multiplying small integers by it must not overflow.
    first = counts[is_known][0]
    is_known &= np.abs(counts.astype(float) - float(first)) * unit < 2**62
    counts = counts[is_known]
    elapsed = (counts - first) * unit if counts.dtype.kind == "i" else (counts.astype(float) - float(first)) * unit
    if counts.dtype.kind == "f":
        precision = max(float(np.spacing(np.abs(counts).max())), 1e-6) * unit
        elapsed = _snap_to_round_times(elapsed, tolerance=precision)
    times[is_known] = np.rint(elapsed)
    return times


def _snap_to_round_times(times: np.ndarray, tolerance: float) -> np.ndarray:
    """Round microseconds to the coarsest round span, such as an hour, that moves none by more than `tolerance`.

    A float cannot hold an hour exactly as a number of days, so it would fall on either side of a window's end.
    """
    for span in _ROUND_SPANS:
        rounded = np.rint(times / span) * span
        if np.abs(rounded - times).max() <= tolerance:
            return rounded
    return times
