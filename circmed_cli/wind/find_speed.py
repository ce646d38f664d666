"""Finding the column of speeds that goes with a column of directions, by its name and its values."""

import numpy as np

from ..conventions import names
from ..conventions.evidence import Evidence
from ..conventions.missing_codes import CERTAIN_CODES, POSSIBLE_CODES
from ..conventions.words import matches, normalise_name
from ..errors import warn
from ..formats.table.base import MAX_COLUMNS_EXAMINED, Table
from ..formats.table.numbers import parse_cells
from . import compass
from .find_columns import is_likely_direction, is_numeric, measurement_columns

_FASTEST_WIND = 250
"""A speed that no mean wind reaches, in any usual unit."""


def expects_speed(table: Table, direction: int) -> bool:
    """Return whether the column `direction` is named for a direction or for the wind, and so should have a speed."""
    name = normalise_name(table.names[direction])
    return name == "d" or matches(names.DIRECTION, name) or matches(names.WIND, name)


def find_speed(table: Table, direction: int) -> int | None:
    """Return the index of the column of speeds that goes with the column `direction`, or None if there is none.

    A gust's speed goes with a gust's direction, and the speed at 10 m with the direction at 10 m. A column with a weak
    name, such as `v`, counts only if no name is clear and its values could be speeds.
    """
    is_expected = expects_speed(table, direction)
    if not is_expected and not is_likely_direction(table, direction):
        return None
    qualifiers = names.qualifiers(table.names[direction])
    columns = [
        column
        for column in measurement_columns(table)
        if column != direction and names.qualifiers(table.names[column]) == qualifiers
    ]
    columns.sort(key=lambda column: _preference(table, column, direction), reverse=True)
    for column in columns:
        if names.speed_evidence(table.names[column]) >= Evidence.LIKELY_NAME and _has_plain_numbers(table, column):
            return column
    return _find_by_weak_signs(table, direction, columns) if is_expected else None


def _preference(table: Table, column: int, direction: int) -> tuple[int, bool, int, int]:
    """Return a key by which a column is a better speed for `direction` the greater it is.

    Its parts are the number of words that their names have in common, whether the column is named FF, minus the
    distance between them, and the column's index.
    """
    name = normalise_name(table.names[column])
    shared_words = set(name.split()) & set(normalise_name(table.names[direction]).split())
    return len(shared_words), name == "ff", -abs(column - direction), column


def _find_by_weak_signs(table: Table, direction: int, columns: list[int]) -> int | None:
    """Return the first of `columns` with a weak name for a speed, if all such columns are 0 in the same rows.

    Otherwise return None, and warn of those among them that have any 0. If none has such a name, the warning is of the
    columns with a unit of speed.
    """
    calms_by_column = _calms_of_possible_speeds(table, columns)
    named = [column for column in calms_by_column if names.speed_evidence(table.names[column])]
    if named and all(np.array_equal(calms_by_column[column], calms_by_column[named[0]]) for column in named):
        return named[0]
    if with_calms := [column for column in named or calms_by_column if calms_by_column[column].any()]:
        warn(
            f"{table.name}: no column is clearly the speed for {table.describe_column(direction)}, so calms count as "
            f"directions. These may be speeds, and are 0 in some rows: {table.list_columns(sorted(with_calms))}. "
            f"Pass `speed={table.column_argument(with_calms[0])}` or another, or else `speed=none`."
        )
    return None


def _calms_of_possible_speeds(table: Table, columns: list[int]) -> dict[int, np.ndarray]:
    """Return a mask of the zeros in each of `columns` that may be a speed by its heading and its values."""
    pairs = names.find_named_pairs(table.names[:MAX_COLUMNS_EXAMINED])
    components = {index for pair in pairs for index in (pair.first, pair.second)}
    calms_by_column = {}
    for column in columns:
        if column not in components and _may_be_speed(table, column):
            speeds = parse_cells(table.cells(column), table.decimal_mark).values
            if _look_like_speeds(speeds):
                calms_by_column[column] = speeds == 0
    return calms_by_column


def _may_be_speed(table: Table, column: int) -> bool:
    """Return whether a column of numbers has a unit of speed, or else no unit and a weak name for a speed."""
    name, unit = table.names[column], table.units[column]
    is_labelled = names.has_speed_unit(unit) if unit else names.has_speed_unit(name) or names.speed_evidence(name)
    return bool(is_labelled) and _has_plain_numbers(table, column)


def _look_like_speeds(values: np.ndarray) -> bool:
    """Return whether numbers vary, are not mostly 0, and lie from 0 to `_FASTEST_WIND`. Missing codes are ignored."""
    values = values[np.isfinite(values) & ~np.isin(values, CERTAIN_CODES + POSSIBLE_CODES)]
    if not len(values) or values.min() < 0 or values.max() > _FASTEST_WIND:
        return False
    positive = values[values > 0]
    return 2 * len(positive) >= len(values) and positive.min() < positive.max()


def _has_plain_numbers(table: Table, column: int) -> bool:
    """Return whether a column holds numbers, and no compass points."""
    return is_numeric(table, column) and not any(map(compass.is_point, table.examples(column)))
