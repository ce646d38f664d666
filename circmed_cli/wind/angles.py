"""Read a column as directions: its unit, its range, its missing codes and its calms."""

import math
from typing import NamedTuple

import numpy as np

from ..errors import CircmedError, warn
from ..formats.table.base import Table
from ..formats.table.column import Column, Counts
from ..formats.table.numbers import ParsedCells, declared_codes, parse_cells, report_invalid
from ..formats.table.row_checks import is_cut_short
from . import calms, compass, vocabulary
from .find_columns import holds_wind_groups
from .units import ROUNDED_RADIANS, find_period, unit_name

CODES = (990.0, 999.0, 999.9, 9999.0, 99999.0, 999999.0, -999.0, -999.9, -9999.0, -99999.0)


class AngleRules(NamedTuple):
    """What is known about a column of directions before it is read."""

    period: float | None = None
    """A full turn."""
    nodata: tuple[float, ...] = ()
    speed: int | None = None
    """The column that shows the calms."""
    calm: float = 0.0
    """The highest speed that is one."""
    calms: bool = True
    """Whether to look for them at all."""
    out_of_range: str = "keep"


def read_angles(table: Table, column: int, rules: AngleRules) -> Column:
    digits = 3 if holds_wind_groups(table, column) else None
    cells = table.cells(column).starts(digits)
    parsed = parse_cells(cells, table.mark)
    values, period = parsed.values, rules.period
    # In a turn of 4096 steps, 999 is a direction.
    usual = (code for code in CODES if period is None or not -period / 2 <= code <= period)
    codes = (*rules.nodata, *declared_codes(table), *usual)
    still = parsed.where(vocabulary.is_calm)
    missing = parsed.missing(codes) | parsed.where(vocabulary.has_no_direction)
    values[missing] = np.nan
    alphabet = _read_compass(table, column, parsed, period)
    if alphabet:
        still |= parsed.where(vocabulary.is_calm_among_points)
        missing |= still
    fillable = table.has_cell(column)
    if is_cut_short(table, column, period or 360):
        values[-1], missing[-1], fillable[-1] = np.nan, True, False
    period = period or (360.0 if alphabet else find_period(table, column, values, rules.speed is not None))

    signed, inside = _range(values, period)
    low = -period / 2 if signed else 0.0
    beyond = np.isfinite(values) & ~inside if rules.out_of_range != "keep" else None
    if beyond is not None and rules.out_of_range == "wrap":
        values[beyond] = np.round((values[beyond] - low) % period + low, 12)
        inside |= beyond
    elif beyond is not None:
        missing |= beyond
    invalid = ~missing & ~inside
    has_numbers = bool(np.isfinite(values[invalid]).any())
    values[~inside] = np.nan
    advice = " To wrap or to drop such numbers, pass --out-of-range." if has_numbers else ""
    report_invalid(table, column, cells, invalid, values, f"directions from {low:g} to {low + period:g}", advice)

    zero_is_calm = rules.calms and not alphabet and not signed and calms.zero_is_calm(table, column, values, period)
    if zero_is_calm:
        still |= values == 0
    if rules.speed is not None:
        still |= calms.slow_rows(table, rules.speed, rules.calm)
    elif rules.calms and not zero_is_calm:
        calms.warn_of_unknown_speed(table, column, values)
    still &= ~invalid & rules.calms
    missing &= ~still
    if rules.speed is not None and not np.isnan(values).all() and np.isnan(values[~still]).all():
        warn(
            f"{table.name}: by {table.label(rules.speed)}, every direction in {table.label(column)} is a calm. "
            "If that is not its speed, pass another with --speed, or --speed none."
        )
    values[still] = np.nan
    full_turn = zero_is_calm or 0 in rules.nodata or ((values == period).any() and not (values == 0).any())
    return Column(
        values,
        fillable=missing & fillable,
        counts=Counts(int(missing.sum()), int(still.sum()), int(invalid.sum())),
        codes=codes,
        nodata=rules.nodata,
        period=period,
        unit="compass points" if alphabet else unit_name(period),
        signed=signed,
        north=period if full_turn else 0.0,
        points=compass.points(alphabet, parsed.words) if alphabet else (),
        digits=digits,
        cells=cells,
        out_of_range=beyond,
    )


def _read_compass(table: Table, column: int, parsed: ParsedCells, period: float | None) -> str | None:
    """Turn compass points into degrees where they outnumber the numbers, and give their letters."""
    if not any(map(compass.is_point, parsed.words)):
        return None
    alphabet = compass.alphabet_of(parsed.words)
    points = parsed.where(lambda word: compass.degrees(word, alphabet) is not None).sum()
    mostly = points > np.isfinite(parsed.values).sum()
    where = f"{table.name}: {table.label(column)} holds compass points"
    if period not in (None, 360, 180):
        if mostly:
            raise CircmedError(f"{where}, which are read as degrees. Leave out --unit and --period.")
        return None
    if mostly or np.fmax.reduce(parsed.values) > math.tau:
        parsed.translate(lambda word: compass.degrees(word, alphabet))
    if mostly and alphabet == "NOSW" and not any("W" in word.upper() for word in parsed.words):
        warn(f"{where} in which O may be east or west. It was read as east.")
    return alphabet if mostly else None


def _range(values: np.ndarray, period: float) -> tuple[bool, np.ndarray]:
    """Whether more cells lie within half a turn of zero than from zero to a turn, and those that do."""
    slack = ROUNDED_RADIANS if period in (math.tau, math.pi) else 0.0
    unsigned = (values >= 0) & (values <= period + slack)
    signed = (values >= -period / 2 - slack) & (values <= period / 2 + slack)
    below = values[signed & ~unsigned]
    if signed.sum() > unsigned.sum() and not np.isin(below, (-99, -99.9)).all():
        return True, signed
    return False, unsigned
