"""Check the times that were read against the rows, and warn where they look misread."""

import re

import numpy as np

from ....errors import warn
from ....kernels.text.records import NO_TIME
from ....options.parsers import span_in_words
from ....options.units import DAY, HOUR
from ..base import MAX_COLUMNS_EXAMINED, Table
from ..lexicon import CellType
from .parts import TimeRole, time_roles

_ROWS_CHECKED = 20_000
_DATE = re.compile(
    r"(?<!\d)(\d{1,4}[-/.]\d\d?[-/.]\d{2,4}|"  # 15.03.2024
    r"\d\d?/\d\d?|"  # 3/15
    r"(19|20)\d\d[01]\d[0-3]\d)(?!\d)|"  # 20240315
    r"\b(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)\b"
)
_REMEDY = "Name the columns of the time with `time`, and their spelling with `time_format`"


def warn_if_date_is_unused(table: Table, used: tuple[int, ...]) -> None:
    """Warn if the times were read from the columns `used` with no date, though another column has one.

    That column has dates in most of its sampled cells, or has numbers and is named as a day.
    """
    for column, role in enumerate(time_roles(table.names[:MAX_COLUMNS_EXAMINED])):
        cells = table.filled_examples(column)
        has_dates = 2 * sum(bool(_DATE.search(cell)) for cell in cells) > len(cells)
        # The short names d and dd may be those of the wind's direction.
        is_named_day = role in (TimeRole.DAY, TimeRole.DAY_OF_YEAR) and len(table.names[column]) > 2
        if column not in used and (has_dates or (is_named_day and table.cell_type(column) == CellType.VALUE)):
            warn(
                f"{table.name}: the times are a clock with no date, though "
                f"{table.describe_column(column)} seems to hold one, "
                f"such as {cells[0][:30]!r}. A gap of half a day or more would go unnoticed. {_REMEDY}."
            )
            return


def warn_if_times_run_oddly(table: Table, times: np.ndarray) -> None:
    """Warn if the rows' times suggest that days were read as months, or afternoons as mornings."""
    rows = np.flatnonzero(times[:_ROWS_CHECKED] != NO_TIME)
    _warn_of_monthly_leaps(table, rows, times[rows])
    _warn_of_twelve_hour_clock(table, rows, times[rows])


def warn_if_span_is_too_fine(table: Table, times: np.ndarray, span: int, reach: int | None) -> None:
    """Warn if the median step between the rows' `times` is at least four times `span`, or no step is within `reach`.

    `span` is the length of a window or an interval in microseconds. `reach` is the greatest distance from a row to
    another in its window, or None for intervals.
    """
    times = np.sort(times[:_ROWS_CHECKED])
    times = times[times != NO_TIME]
    step = median_step(times)
    reaches_no_row = reach is not None and bool((np.diff(times) > reach).all())
    if step is not None and (step >= 4 * span or reaches_no_row):
        warn(
            f"{table.name}: the rows are about {span_in_words(step)} apart, so a span of {span_in_words(span)} holds "
            "one time only. Choose a longer one, or if the times are misread, pass `time` and `time_format`."
        )


def _warn_of_monthly_leaps(table: Table, rows: np.ndarray, times: np.ndarray) -> None:
    """Warn if the `times` of these `rows` move in small steps within a day, but mostly leap a month where it ends."""
    steps = np.diff(times)
    starts_new_day = np.diff(times // DAY) != 0
    leaps = np.abs(steps) > 26 * DAY
    moves_within_day = (steps != 0) & ~starts_new_day
    if leaps.sum() > max(1, starts_new_day.sum() // 2) and moves_within_day.sum() > 2 * leaps.sum():
        warn(
            f"{table.name}: the times leap by a month or more where a day ends, first on "
            f"{table.describe_row(rows[leaps.argmax() + 1])}. Days may have been read as months. {_REMEDY}."
        )


def _warn_of_twelve_hour_clock(table: Table, rows: np.ndarray, times: np.ndarray) -> None:
    """Warn if the `times` of these `rows` mostly rise, but their hours run from 1 to 12 and then start again."""
    steps = np.diff(times)
    hours = times % DAY // HOUR
    restarts = (steps < 0) & (hours[:-1] == 12) & (hours[1:] == 1)
    if restarts.any() and hours.min() >= 1 and hours.max() <= 12 and (steps > 0).mean() > 0.75:
        warn(
            f"{table.name}: the clock goes from 12 back to 1 on {table.describe_row(rows[restarts.argmax() + 1])}, so "
            "afternoons were read as mornings. If a column holds AM and PM, add it to `time`."
        )


def median_step(times: np.ndarray) -> int | None:
    """Return the median gap between the distinct times, or None if there are fewer than two."""
    steps = np.diff(np.sort(times))
    steps = np.sort(steps[steps > 0])
    return int(steps[len(steps) // 2]) if len(steps) else None
