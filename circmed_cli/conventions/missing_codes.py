"""The numbers that tables write for a missing value without declaring them, in files and in DataFrames."""

import re

import numpy as np

CERTAIN_CODES = (-999.0, -999.9, -9999.0, -9999.9, -99999.0)
"""Numbers that no instrument reads, so that they always mean missing."""

POSSIBLE_CODES = (99.0, 99.9, 999.0, 999.9, 9999.0, 9999.9, 99999.0, -99.0, -99.9)
"""Numbers that often mean missing, but could be readings."""

CODES_AMONG_SIGNED_DEGREES = (-99.0, -99.9)
"""Possible codes that are also signed degrees, and so do not show that a column of directions has signs."""

_DIRECTION_CODES = (990.0, 999.0, 999.9, 9999.0, 99999.0, 999999.0, -999.0, -999.9, -9999.0, -99999.0)
_RUN_OF_NINES = re.compile(r"-?9{2,}\.?[09]*")  # 99, -999.9, 9999.00


def direction_codes(turn: float | None) -> tuple[float, ...]:
    """Return the numbers that mean missing among directions with this full `turn`, or with one that is not known.

    A usual code that lies within the turn is a direction, as 999 is in a turn of 4096 steps.
    """
    return tuple(code for code in _DIRECTION_CODES if turn is None or not -turn / 2 <= code <= turn)


def looks_like_a_code(cell: str) -> bool:
    """Return whether a cell's text is a run of nines, as most codes are."""
    return bool(_RUN_OF_NINES.fullmatch(cell))


def is_calm_speed(speeds: np.ndarray, max_speed: float) -> np.ndarray:
    """Return a mask of the speeds that are calms: those up to `max_speed`, but not codes such as -1 or -999.

    A speed a little below 0 is no code. A sensor with an offset reads it in still air.
    """
    return (speeds >= -0.5) & (speeds <= max_speed)
