"""Finding calms, which are the rows of a log that have no direction because there was no wind."""

import re

import numpy as np

from ..conventions.angle_units import full_turn_in_label
from ..conventions.missing_codes import is_calm_speed
from ..errors import CircmedError, warn
from ..formats.table.base import MAX_COLUMNS_EXAMINED, MAX_EXAMPLES, Table
from ..formats.table.cells import evenly_spaced_indices
from ..formats.table.lexicon import CellType
from ..formats.table.numbers import parse_cells
from .find_columns import has_wind_groups
from .vocabulary import is_calm

_MAX_SPEED = 120
"""A speed that no wind keeps up, in any usual unit."""

_MEANING_OF_ZERO = re.compile(
    r"(?i)(?<![\w.,])0{1,3}\s*°?\s*(?:=|:|is|means|indicates|denotes)\s*"
    r"(?:(?P<calm>calm|windstil|no wind)|(?:true )?no(?:rth|o?rd))"
)
"""The pattern of a note above the rows such as "0 = calm" or "000 means north"."""


def zero_is_calm(table: Table, column: int, values: np.ndarray, period: float) -> bool:
    """Return whether a direction of 0 means a calm in this column, rather than north.

    A note above the rows decides it. Failing that, 0 is a calm in coded wind groups, and where all the `values` are
    multiples of ten degrees and north is written as 360, as weather services do.
    """
    notes = [match for line in table.preamble for match in _MEANING_OF_ZERO.finditer(line)]
    if notes:
        return any(match["calm"] for match in notes)
    if has_wind_groups(table, column):
        return True
    if period not in (360, 36) or not (values == period).any():
        return False
    tens_of_degrees = values / (period / 36)
    return not (np.abs(tens_of_degrees - np.rint(tens_of_degrees)) > 0).any()


def find_slow_rows(table: Table, speed_column: int, max_speed: float) -> np.ndarray:
    """Return a mask of the rows whose speed is from 0 to `max_speed`, or is a word for a calm."""
    speeds = parse_cells(table.cells(speed_column), table.decimal_mark)
    is_calm_word = speeds.where(is_calm)
    if np.isnan(speeds.values).all() and not (is_calm_word | speeds.missing(())).all():
        raise CircmedError(
            f"{table.name}: {table.describe_column(speed_column)} holds words, not speeds. "
            "Choose another with `speed`, or pass `speed=none`."
        )
    return is_calm_word | is_calm_speed(speeds.values, max_speed)


def warn_of_unknown_speed(table: Table, column: int, values: np.ndarray) -> None:
    """Warn if another column is 0 where this one's `values` are 0, since it may be a speed that shows calms."""
    speed = find_unnamed_speed(table, column, values)
    if speed is not None:
        warn(
            f"{table.name}: {table.describe_column(column)} points north in {np.count_nonzero(values == 0):,} rows, "
            f"mostly where {table.describe_column(speed)} is 0. If that is the speed, pass "
            f"`speed={table.column_argument(speed)}` to leave these calms out. Otherwise pass `speed=none`."
        )


def find_unnamed_speed(table: Table, column: int, values: np.ndarray) -> int | None:
    """Return a column that behaves as the speed would if this one's directions of 0 were calms, or None.

    It is 0 in at least 70% of the rows whose direction in `values` is 0, and positive in at least 85% of the others,
    or in 99% of them if directions of 0 are rare.
    """
    zero_rows = np.flatnonzero(values == 0)
    nonzero_rows = np.flatnonzero(np.abs(values) > 0)
    if len(zero_rows) < 2 or not len(nonzero_rows):
        return None
    # A few zeros are as likely to be true north, so they have to coincide more exactly.
    are_many = len(zero_rows) >= 0.03 * (len(zero_rows) + len(nonzero_rows))
    least_positive_share = 0.85 if are_many else 0.99
    for candidate in range(min(table.width, MAX_COLUMNS_EXAMINED)):
        if candidate == column or table.cell_type(candidate) != CellType.VALUE:
            continue
        if (_sample_numbers(table, candidate, zero_rows) == 0).mean() < 0.7:
            continue
        elsewhere = _sample_numbers(table, candidate, nonzero_rows)
        if (elsewhere > 0).mean() >= least_positive_share and not _is_another_direction(table, candidate, elsewhere):
            return candidate
    return None


def _is_another_direction(table: Table, column: int, numbers: np.ndarray) -> bool:
    """Return whether a column is in a unit of angle, or a sample of its `numbers` is mostly too large for speeds."""
    return bool(full_turn_in_label(table.heading(column)) or (numbers > _MAX_SPEED).mean() > 0.5)


def _sample_numbers(table: Table, column: int, rows: np.ndarray) -> np.ndarray:
    """Read a column as numbers in an evenly spaced sample of `rows`."""
    return parse_cells(
        table.cells(column, rows[evenly_spaced_indices(len(rows), MAX_EXAMPLES)]), table.decimal_mark
    ).values
