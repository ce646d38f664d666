"""Finding the unit of a column of directions, from its heading or else from its values."""

import math

import numpy as np

from ..conventions.angle_units import full_turn_in, full_turn_in_label
from ..conventions.names import WIND
from ..conventions.words import matches, normalise_name
from ..errors import warn
from ..formats.table.base import Table
from ..options.units import TURNS

_RADIANS_SLACK = 0.02
"""The amount by which rounding may take radians beyond a turn: 2π written with one decimal is 6.3."""

_ENOUGH_ROWS = 30
"""The number of values from which a narrow range is unlikely to be chance."""


def rounding_slack(period: float) -> float:
    """Return how far rounding may take an angle beyond a turn of `period`, which is 0 unless that is irrational."""
    if period in (math.tau, math.pi):
        return _RADIANS_SLACK
    return 1000 * _RADIANS_SLACK if period == TURNS["mrad"] else 0.0


def stated_period(table: Table, column: int) -> float | None:
    """Return the length of a full turn in the unit that a column's heading states, or None if it states none."""
    return full_turn_in(table.units[column]) or full_turn_in_label(table.heading(column))


def guess_period(table: Table, column: int, values: np.ndarray, has_speed: bool) -> float:
    """Return the length of a full turn in a column that states no unit, by its `values`.

    Values are radians if nearly all are small enough and some have fractions, and otherwise degrees. A warning is given
    where the evidence is weak. `has_speed` says that the log has a speed for the column, so that it is probably wind.
    """
    is_wind = has_speed or matches(WIND, normalise_name(table.heading(column)))
    return _period_from_values(f"{table.name}: {table.describe_column(column)}", values[np.isfinite(values)], is_wind)


def _period_from_values(subject: str, values: np.ndarray, is_wind: bool) -> float:
    """Return 2π if 99% of the finite `values` lie within 2π of 0 and some have fractions, and otherwise 360.

    Warn where that choice is doubtful, naming the column as `subject`. `is_wind` says that the column is wind, which is
    seldom in radians, so that reading fewer than `_ENOUGH_ROWS` values as radians is doubtful too.
    """
    fits_radians = np.abs(values) <= math.tau + _RADIANS_SLACK
    if 2 * np.count_nonzero(fits_radians) <= len(values) and values.max(initial=0) > 36:
        return 360.0
    has_fraction = values != np.rint(values)
    if not has_fraction.any():
        _warn_of_sectors(subject, values)
    elif fits_radians.mean() >= 0.99:  # One spike in a hundred does not make degrees of radians.
        if len(values) < _ENOUGH_ROWS and is_wind:
            warn(
                f"{subject} was read as radians, only because its {len(values)} values lie within a turn of them. "
                "Pass `unit=deg` or `unit=rad`."
            )
        return math.tau
    elif fits_radians.mean() >= 0.85 and has_fraction[fits_radians].any():
        warn(
            f"{subject} was read as degrees, only because {np.count_nonzero(~fits_radians):,} of its {len(values):,} "
            "values are too large for radians. Pass `unit=deg` or `unit=rad`."
        )
    return 360.0


def _warn_of_sectors(subject: str, integers: np.ndarray) -> None:
    """Warn if integers that are read as degrees are so small that they may be sectors or tens of degrees.

    `subject` names the column in the warning.
    """
    if not _may_be_sectors(integers):
        return
    low, high = integers.min(), integers.max()
    sectors = next(count for count in (8, 16, 32, 36) if high <= count)
    margin = 1 + sectors // 16
    covers_the_compass = low <= margin and high >= sectors - margin
    if sectors == 36 and low <= 3:
        warn(f"{subject} holds only 0 to 36. If these are tens of degrees, pass `period=36`.")
    elif len(np.unique(integers)) > 3 and (covers_the_compass or len(integers) >= _ENOUGH_ROWS):
        warn(
            f"{subject} holds only whole numbers from {low:g} to {high:g}, which were read as degrees. If they number "
            f"{sectors} sectors, pass `period={sectors}`; if they are tens of degrees, `period=36`."
        )


def _may_be_sectors(integers: np.ndarray) -> bool:
    """Return whether some integers all lie from 0 to 36, and are not all multiples of 5 as rounded degrees are."""
    return bool(len(integers) and integers.min() >= 0 and integers.max() <= 36 and (integers % 5).any())
