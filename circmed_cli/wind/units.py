"""Finding the unit of a column of directions, from its name or else from its values."""

import math

import numpy as np

from ..errors import warn
from ..formats.table.base import Table
from ..formats.table.lexicon import matches, normalise_name
from . import vocabulary

RADIANS_SLACK = 0.02
"""The amount by which rounding may take radians beyond a turn: 2π written with one decimal is 6.3."""

_UNIT_NAMES = {360.0: "degrees", math.tau: "radians", 36.0: "tens of degrees", 1.0: "turns"}

_ENOUGH_ROWS = 30
"""The number of values from which a narrow range is unlikely to be chance."""


def unit_name(period: float) -> str:
    """Return the name of the unit in which a full turn is `period`, such as "degrees" for 360."""
    return _UNIT_NAMES.get(period, f"steps of {period:g} to a turn")


def find_period(table: Table, column: int, values: np.ndarray, has_speed: bool) -> float:
    """Return the length of a full turn in a column, by the unit in its header or else by its `values`.

    Values are radians if nearly all are small enough and some have fractions, and otherwise degrees. A warning is given
    where the evidence is weak. `has_speed` says that the log has a speed for the column, so that it is probably wind.
    """
    label = normalise_name(f"{table.names[column]} {table.units[column]}")
    for pattern, period in ((vocabulary.TENS, 36.0), (vocabulary.RADIANS, math.tau), (vocabulary.DEGREES, 360.0)):
        if matches(pattern, label):
            return period
    is_wind = has_speed or matches(vocabulary.WIND, label)
    return _period_from_values(f"{table.name}: {table.describe_column(column)}", values[np.isfinite(values)], is_wind)


def _period_from_values(subject: str, values: np.ndarray, is_wind: bool) -> float:
    """Return 2π or 360, according to whether finite `values` look like radians or degrees.

    `subject` names the column in warnings. Wind is seldom in radians, so with `is_wind` a few small values give one.
    """
    fits_radians = np.abs(values) <= math.tau + RADIANS_SLACK
    if 2 * np.count_nonzero(fits_radians) <= len(values) and values.max(initial=0) > 36:
        return 360.0
    has_fraction = values != np.rint(values)
    if not has_fraction.any():
        _warn_of_sectors(subject, values)
    elif fits_radians.mean() >= 0.99:  # One spike in a hundred does not make degrees of radians.
        if len(values) < _ENOUGH_ROWS and is_wind:
            warn(
                f"{subject} was read as radians, only because its {len(values)} values lie within a turn of them. "
                "Pass --unit deg or --unit rad."
            )
        return math.tau
    elif fits_radians.mean() >= 0.85 and has_fraction[fits_radians].any():
        warn(
            f"{subject} was read as degrees, only because {np.count_nonzero(~fits_radians):,} of its {len(values):,} "
            "values are too large for radians. Pass --unit deg or --unit rad."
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
        warn(f"{subject} holds only 0 to 36. If these are tens of degrees, pass --period 36.")
    elif len(np.unique(integers)) > 3 and (covers_the_compass or len(integers) >= _ENOUGH_ROWS):
        warn(
            f"{subject} holds only whole numbers from {low:g} to {high:g}, which were read as degrees. If they number "
            f"{sectors} sectors, pass --period {sectors}; if they are tens of degrees, --period 36."
        )


def _may_be_sectors(integers: np.ndarray) -> bool:
    """Return whether some integers all lie from 0 to 36, and are not all multiples of 5 as rounded degrees are."""
    return bool(len(integers) and integers.min() >= 0 and integers.max() <= 36 and (integers % 5).any())
