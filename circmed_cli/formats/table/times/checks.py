"""Check the times that were read against the rows, and warn where they do not hold up."""

import re

import numpy as np

from ....errors import warn
from ....kernels.text.records import NO_TIME
from ....options.parsers import span_in_words
from ..base import WIDEST, Table
from ..lexicon import CellType
from .parts import DAY, HOUR, Role, roles_of

_JUDGED = 20_000
_DATE = re.compile(
    r"(?<!\d)(\d{1,4}[-/.]\d\d?[-/.]\d{2,4}|\d\d?/\d\d?|(19|20)\d\d[01]\d[0-3]\d)(?!\d)|"
    r"\b(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)\b"
)
_REMEDY = "Name the columns of the time with --time, and their spelling with --time-format"


def warn_if_date_is_unused(table: Table, used: tuple[int, ...]) -> None:
    """For times that are a clock alone."""
    for at, role in enumerate(roles_of(table.names[:WIDEST])):
        cells = table.filled_examples(at)
        dated = 2 * sum(bool(_DATE.search(cell)) for cell in cells) > len(cells)
        named = role in (Role.DAY, Role.DAY_OF_YEAR) and len(table.names[at]) > 2
        if at not in used and (dated or (named and table.cell_type(at) == CellType.VALUE)):
            warn(
                f"{table.name}: the times are a clock with no date, though {table.label(at)} seems to hold one, "
                f"such as {cells[0][:30]!r}. A gap of half a day or more would go unnoticed. {_REMEDY}."
            )
            return


def warn_if_times_run_oddly(table: Table, times: np.ndarray) -> None:
    rows = np.flatnonzero(times[:_JUDGED] != NO_TIME)
    known = times[rows]
    steps = np.diff(known)
    new_day = np.diff(known // DAY) != 0
    leaps = np.abs(steps) > 26 * DAY
    if leaps.sum() > max(1, new_day.sum() // 2) and ((steps != 0) & ~new_day).sum() > 2 * leaps.sum():
        warn(
            f"{table.name}: the times leap by a month or more where a day ends, first on "
            f"{table.place(rows[leaps.argmax() + 1])}. Days may have been read as months. {_REMEDY}."
        )
    hours = known % DAY // HOUR
    back = (steps < 0) & (hours[:-1] == 12) & (hours[1:] == 1)
    if back.any() and hours.min() >= 1 and hours.max() <= 12 and (steps > 0).mean() > 0.75:
        warn(
            f"{table.name}: the clock goes from 12 back to 1 on {table.place(rows[back.argmax() + 1])}, so "
            "afternoons were read as mornings. If a column holds AM and PM, add it to --time."
        )


def warn_if_span_is_too_fine(table: Table, times: np.ndarray, groups: np.ndarray | None, span: int) -> None:
    """Times far coarser than a window or an interval suggest that a part of them was not found."""
    known = times[:_JUDGED] != NO_TIME
    own = times[:_JUDGED][known]
    steps = np.diff(np.sort(own))
    steps = np.sort(steps[steps > 0])
    step = int(steps[len(steps) // 2]) if len(steps) else None
    labels = np.zeros_like(own) if groups is None else groups[:_JUDGED][known]
    order = np.lexsort((own, labels))
    distinct = 1 + np.count_nonzero((np.diff(own[order]) != 0) | (np.diff(labels[order]) != 0))
    # A fast logger may stamp whole seconds or minutes, which does no harm to a long window.
    if len(own) >= 4 * distinct and (step is None or 10 * step > span):
        warn(
            f"{table.name}: about {len(own) // distinct:,} rows share each time. If a column with the hour or the "
            "minute was missed, name all parts with --time. If they are several series, pass --group-by or --where."
        )
    elif step is not None and step >= 4 * span:
        warn(
            f"{table.name}: the rows are about {span_in_words(step)} apart, so a span of {span_in_words(span)} holds "
            "one time only. Choose a longer one, or if the times are misread, pass --time and --time-format."
        )
