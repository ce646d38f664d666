"""The turn of a column of directions: from its name, or else from its values, with a warning where they leave doubt."""

import math

import numpy as np

from ..errors import warn
from ..formats.table.base import Table
from ..formats.table.lexicon import matches, normalise_name
from . import vocabulary

ROUNDED_RADIANS = 0.02  # A turn written with one decimal is 6.3.

_NAMES = {360.0: "degrees", math.tau: "radians", 36.0: "tens of degrees", 1.0: "turns"}
_ENOUGH_ROWS = 30


def unit_name(period: float) -> str:
    return _NAMES.get(period, f"steps of {period:g} to a turn")


def find_period(table: Table, column: int, values: np.ndarray, has_speed: bool) -> float:
    label = normalise_name(f"{table.names[column]} {table.units[column]}")
    for pattern, period in ((vocabulary.TENS, 36.0), (vocabulary.RADIANS, math.tau), (vocabulary.DEGREES, 360.0)):
        if matches(pattern, label):
            return period
    valid = values[np.isfinite(values)]
    small = np.abs(valid) <= math.tau + ROUNDED_RADIANS
    if 2 * np.count_nonzero(small) <= len(valid) and valid.max(initial=0) > 36:
        return 360.0
    fractions = valid != np.rint(valid)
    where = f"{table.name}: {table.label(column)}"
    if not fractions.any():
        _warn_of_sectors(where, valid)
    elif small.mean() >= 0.99:  # One spike in a hundred does not make degrees of radians.
        if len(valid) < _ENOUGH_ROWS and (has_speed or matches(vocabulary.WIND, label)):
            warn(
                f"{where} was read as radians, only because its {len(valid)} values lie within a turn of them. "
                "Pass --unit deg or --unit rad."
            )
        return math.tau
    elif small.mean() >= 0.85 and fractions[small].any():
        warn(
            f"{where} was read as degrees, only because {np.count_nonzero(~small):,} of its {len(valid):,} values "
            "are too large for radians. Pass --unit deg or --unit rad."
        )
    return 360.0


def _warn_of_sectors(where: str, whole: np.ndarray) -> None:
    if not len(whole) or whole.min() < 0 or whole.max() > 36 or not (whole % 5).any():
        return
    low, high = whole.min(), whole.max()
    sectors = next(count for count in (8, 16, 32, 36) if high <= count)
    goes_round = low <= 1 + sectors // 16 and high >= sectors - 1 - sectors // 16
    if sectors == 36 and low <= 3:
        warn(f"{where} holds only 0 to 36. If these are tens of degrees, pass --period 36.")
    elif len(np.unique(whole)) > 3 and (goes_round or len(whole) >= _ENOUGH_ROWS):
        warn(
            f"{where} holds only whole numbers from {low:g} to {high:g}, which were read as degrees. If they number "
            f"{sectors} sectors, pass --period {sectors}; if they are tens of degrees, --period 36."
        )
