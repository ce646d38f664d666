"""Which rows have no direction because there was no wind."""

import re

import numpy as np

from ..errors import CircmedError, warn
from ..formats.table.base import EXAMPLES, WIDEST, Table
from ..formats.table.cells import spread
from ..formats.table.lexicon import CellType
from ..formats.table.numbers import parse_cells
from .find_columns import holds_wind_groups
from .vocabulary import is_calm

_LEGEND = re.compile(
    r"(?i)(?<![\w.,])0{1,3}\s*°?\s*(?:=|:|is|means|indicates|denotes)\s*"
    r"(?:(?P<calm>calm|windstil|no wind)|(?:true )?no(?:rth|o?rd))"
)


def zero_is_calm(table: Table, column: int, values: np.ndarray, period: float) -> bool:
    legend = [match for line in table.preamble for match in _LEGEND.finditer(line)]
    if legend:
        return any(match["calm"] for match in legend)
    if holds_wind_groups(table, column):
        return True
    if period not in (360, 36) or not (values == period).any():
        return False
    tens = values / (period / 36)
    return not (np.abs(tens - np.rint(tens)) > 0).any()


def slow_rows(table: Table, speed: int, limit: float) -> np.ndarray:
    parsed = parse_cells(table.cells(speed), table.mark)
    still = parsed.where(is_calm)
    if np.isnan(parsed.values).all() and not (still | parsed.missing(())).all():
        raise CircmedError(
            f"{table.name}: {table.label(speed)} holds words, not speeds. "
            "Choose another with --speed, or pass --speed none."
        )
    return still | ((parsed.values >= 0) & (parsed.values <= limit))


def warn_of_unknown_speed(table: Table, column: int, values: np.ndarray) -> None:
    """Many zeros are calms, if another column is 0 just where they are."""
    zeros = np.flatnonzero(values == 0)
    if len(zeros) < 2 or len(zeros) < 0.03 * np.count_nonzero(values == values):
        return
    others = np.flatnonzero(np.abs(values) > 0)
    for at in range(min(table.width, WIDEST)) if len(others) else ():
        if at == column or table.cell_type(at) != CellType.VALUE:
            continue
        there, elsewhere = (
            parse_cells(table.cells(at, rows[spread(len(rows), EXAMPLES)]), table.mark).values
            for rows in (zeros, others)
        )
        if (there == 0).mean() >= 0.7 and (elsewhere > 0).mean() >= 0.85:
            warn(
                f"{table.name}: {table.label(column)} points north in {len(zeros):,} rows, mostly where "
                f"{table.label(at)} is 0. If that is the speed, pass --speed {table.argument(at)} to leave these "
                "calms out. Otherwise pass --speed none."
            )
            return
