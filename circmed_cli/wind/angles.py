"""Reading a column as directions, with its unit, its range, its codes for missing values, and its calms."""

import math
from typing import NamedTuple

import numpy as np

from ..conventions.angle_units import unit_name_of_turn
from ..conventions.missing_codes import CODES_AMONG_SIGNED_DEGREES, direction_codes
from ..errors import CircmedError, warn
from ..formats.table.base import Table
from ..formats.table.cells import Cells
from ..formats.table.column import Column, ExcludedCounts
from ..formats.table.numbers import ParsedCells, declared_codes, parse_cells, report_invalid
from ..formats.table.row_checks import is_cut_short
from . import calms, compass, vocabulary
from .find_columns import has_wind_groups
from .units import guess_period, rounding_slack, stated_period


class AngleRules(NamedTuple):
    """The settings with which a column of directions is read."""

    period: float | None = None
    """The length of a full turn, or None to find it from the column."""
    nodata: tuple[float, ...] = ()
    """The numbers that the user declares to mean missing."""
    speed_column: int | None = None
    """The column of speeds that shows the calms."""
    max_calm_speed: float = 0.0
    finds_calms: bool = True
    """Whether to look for calms at all."""
    out_of_range: str = "keep"
    """The treatment of a number beyond a turn: "keep" it as an invalid cell, "wrap" it, or else take it as missing."""


class _CheckedRange(NamedTuple):
    """The outcome of checking a column's numbers against the range of one turn."""

    signed: bool
    """Whether the range lies within half a turn of zero, rather than between zero and a turn."""
    invalid: np.ndarray
    """A mask of the cells that are neither directions nor missing."""
    out_of_range: np.ndarray | None
    """A mask of the numbers that were wrapped or taken as missing, if the rules ask for either."""


def read_angles(table: Table, column: int, rules: AngleRules) -> Column:
    """Read a column as directions, with NaN for each cell that is missing, calm or invalid.

    The directions are in the column's unit, or in degrees if it holds compass points.
    """
    digits = 3 if has_wind_groups(table, column) else None
    cells = table.cells(column).truncated(digits)
    parsed = parse_cells(cells, table.decimal_mark)
    values = parsed.values  # The steps below change this array in place.

    known_period = rules.period or stated_period(table, column)
    codes = (*rules.nodata, *declared_codes(table), *direction_codes(known_period))
    calm = parsed.where(vocabulary.is_calm)
    missing = parsed.missing(codes) | parsed.where(vocabulary.has_no_direction)
    values[missing] = np.nan
    alphabet = _convert_compass_points(table, column, parsed, rules.period)
    if alphabet:
        calm |= parsed.where(vocabulary.is_calm_among_points)
        missing |= calm
    fillable = table.has_cell(column)
    if is_cut_short(table, column, rules.period or max(known_period or 0, 360)):
        values[-1] = np.nan
        missing[-1] = True
        fillable[-1] = False

    period = _choose_period(table, column, values, rules, is_compass=bool(alphabet))
    checked = _check_range(table, column, cells, values, missing, period, rules.out_of_range)

    zero_may_be_calm = rules.finds_calms and not alphabet and not checked.signed
    zero_is_calm = zero_may_be_calm and calms.zero_is_calm(table, column, values, period)
    calm |= _find_numeric_calms(table, column, values, rules, zero_is_calm)
    calm &= ~checked.invalid
    if not rules.finds_calms:
        calm[:] = False
    missing &= ~calm
    _warn_if_all_are_calm(table, column, values, calm, rules.speed_column)
    values[calm] = np.nan

    return Column(
        values,
        fillable=missing & fillable,
        counts=ExcludedCounts(int(missing.sum()), int(calm.sum()), int(checked.invalid.sum())),
        codes=codes,
        nodata=rules.nodata,
        period=period,
        unit="compass points" if alphabet else unit_name_of_turn(period),
        signed=checked.signed,
        north=_number_for_north(values, period, zero_is_taken=zero_is_calm or 0 in rules.nodata),
        points=compass.spell_points(alphabet, parsed.words) if alphabet else (),
        digits=digits,
        cells=cells,
        out_of_range=checked.out_of_range,
    )


def _convert_compass_points(table: Table, column: int, parsed: ParsedCells, period: float | None) -> str | None:
    """Write the degrees of the compass points among the `parsed` cells into `parsed.values`.

    If the points outnumber the numbers, return their letters for north, east, south and west, such as "NESW". Otherwise
    return None, and convert them only if some number is too large for radians. `period` is the turn that the user gave,
    if any. With one that is not in degrees nothing is converted, and a column of mostly points is an error.
    """
    if not any(map(compass.is_point, parsed.words)):
        return None
    alphabet = compass.find_alphabet(parsed.words)
    point_count = parsed.where(lambda word: compass.to_degrees(word, alphabet) is not None).sum()
    is_mostly_points = point_count > np.isfinite(parsed.values).sum()
    subject = f"{table.name}: {table.describe_column(column)} holds compass points"
    if period not in (None, 360, 180):
        if is_mostly_points:
            raise CircmedError(f"{subject}, which are read as degrees. Leave out `unit` and `period`.")
        return None
    # A few points among numbers are converted only if those numbers are too large for radians.
    if is_mostly_points or np.fmax.reduce(parsed.values) > math.tau:
        parsed.translate(lambda word: compass.to_degrees(word, alphabet))
    if not is_mostly_points:
        return None
    if alphabet == "NOSW" and not any("W" in word.upper() for word in parsed.words):
        warn(f"{subject} in which O may be east or west. It was read as east.")
    return alphabet


def _choose_period(table: Table, column: int, values: np.ndarray, rules: AngleRules, is_compass: bool) -> float:
    """Return the length of a turn: the user's, or 360 for compass points, or else what the column shows."""
    if rules.period:
        return rules.period
    if is_compass:
        return 360.0
    has_speed = rules.speed_column is not None
    return stated_period(table, column) or guess_period(table, column, values, has_speed)


def _check_range(
    table: Table, column: int, cells: Cells, values: np.ndarray, missing: np.ndarray, period: float, treatment: str
) -> _CheckedRange:
    """Find the range of one turn that a column uses, deal with the numbers beyond it, and warn of invalid cells.

    `treatment` is the option `out_of_range`. Both `values` and the mask `missing` are updated in place, and every value
    that is still outside the range becomes NaN.
    """
    signed, in_range = _find_range(values, period)
    low = -period / 2 if signed else 0.0
    out_of_range = None
    if treatment != "keep":
        out_of_range = np.isfinite(values) & ~in_range
        if treatment == "wrap":
            values[out_of_range] = np.round((values[out_of_range] - low) % period + low, 12)
            in_range |= out_of_range
        else:
            missing |= out_of_range
    invalid = ~missing & ~in_range
    has_invalid_numbers = np.isfinite(values[invalid]).any()
    advice = " To wrap or to drop such numbers, pass `out_of_range`." if has_invalid_numbers else ""
    values[~in_range] = np.nan
    report_invalid(table, column, cells, invalid, values, f"directions from {low:g} to {low + period:g}", advice)
    return _CheckedRange(signed, invalid, out_of_range)


def _find_range(values: np.ndarray, period: float) -> tuple[bool, np.ndarray]:
    """Return whether angles are signed, and a mask of the values that lie in the range which that gives them.

    They are signed if more of them lie within half a turn of zero than between zero and a turn.
    """
    slack = rounding_slack(period)
    in_unsigned_range = (values >= 0) & (values <= period + slack)
    in_signed_range = (values >= -period / 2 - slack) & (values <= period / 2 + slack)
    negatives = values[in_signed_range & ~in_unsigned_range]
    if in_signed_range.sum() > in_unsigned_range.sum() and not np.isin(negatives, CODES_AMONG_SIGNED_DEGREES).all():
        return True, in_signed_range
    return False, in_unsigned_range


def _find_numeric_calms(
    table: Table, column: int, values: np.ndarray, rules: AngleRules, zero_is_calm: bool
) -> np.ndarray:
    """Return a mask of the rows that are calms by their speed, or by a direction of 0 if `zero_is_calm`.

    If there is no column of speeds and 0 is north, warn if another column is 0 in the same rows as the directions.
    """
    calm = values == 0 if zero_is_calm else np.zeros(len(values), bool)
    if rules.speed_column is not None:
        calm |= calms.find_slow_rows(table, rules.speed_column, rules.max_calm_speed)
    elif rules.finds_calms and not zero_is_calm:
        calms.warn_of_unknown_speed(table, column, values)
    return calm


def _warn_if_all_are_calm(
    table: Table, column: int, values: np.ndarray, calm: np.ndarray, speed_column: int | None
) -> None:
    """Warn if the column of speeds makes a calm of every valid direction, since it is then probably the wrong one."""
    if speed_column is not None and not np.isnan(values).all() and np.isnan(values[~calm]).all():
        warn(
            f"{table.name}: by {table.describe_column(speed_column)}, every direction in "
            f"{table.describe_column(column)} is a calm. "
            "If that is not its speed, pass another with `speed`, or `speed=none`."
        )


def _number_for_north(values: np.ndarray, period: float, zero_is_taken: bool) -> float:
    """Return the number to write for north, which is 0 or a full turn.

    It is a full turn if `zero_is_taken` for a calm or a missing value, or if the `values` have a full turn but no 0.
    """
    if zero_is_taken or ((values == period).any() and not (values == 0).any()):
        return period
    return 0.0
