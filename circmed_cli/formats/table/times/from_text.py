"""Read times that are written as text, and work out whether their dates put the day or the month first."""

import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ....errors import CircmedError, warn
from ....kernels import catalogue
from ....kernels.runtime.native import kernel
from ....kernels.text.records import NO_TIME
from ....options.units import DAY
from ..base import Table
from ..cells import Cells
from ..text import decode
from .counts import to_microseconds
from .fill_dates import fill_dates, warn_if_filled_dates_turn_back
from .patterns import (
    first_match,
    format_for_match,
    group_names,
    has_day,
    has_utc_offset,
    pattern_for_format,
    reading_plan,
    usual_patterns,
)

Matches = list[re.Match[str] | None]
"""For each template, the match of the first pattern that fits it."""

_MAX_TEMPLATES = 20_000
_MAX_TEMPLATE_BYTES = 80
_FIRST_PART_OF_ORDER = {"dmY": "day", "mdY": "month", "Ymd": "year"}
_OTHER_ORDER = {"dmY": "mdY", "mdY": "dmY"}


class Times(NamedTuple):
    """The time of each row of a table, with what was learnt in reading it."""

    values: np.ndarray
    """Microseconds since 1970, or NO_TIME."""
    has_offsets: bool
    """Whether the file ties its times to UTC, so that the values are not just the readings of some local clock."""
    dated: np.ndarray | None = None
    """A mask of the rows that give a date, or None if all do. If none does, the days count from 1970."""
    order: str | None = None
    """The order of day, month and year, such as "dmY", for dates like 01/02/03 that do not show it themselves."""


def parse_times(
    table: Table,
    cells: Cells,
    *,
    order: str | None = None,
    has_day_of_year: bool = False,
    clock: np.ndarray | None = None,
    time_format: str | None = None,
) -> Times:
    """Read one cell for each row of a table as a date, a clock or both.

    `order` is that of day, month and year if it is known, and a strptime `time_format` overrides it. With
    `has_day_of_year` a date is a year and its day. `clock` has microseconds since midnight to add to each date.
    """
    templates = _Templates(cells, clock)
    patterns = usual_patterns(has_day_of_year)
    if time_format is not None:
        patterns, order = _patterns_with_format(time_format, patterns, templates.texts)
    matches = [first_match(patterns, text) for text in templates.texts]
    order, values = _read_in_order(table, templates, matches, order)
    dated = templates.dated_rows(matches)
    if dated is not None:
        dated &= values != NO_TIME
        if dated.any():
            warn_if_filled_dates_turn_back(table, values)
    return Times(values, any(has_utc_offset(match) for match in matches if match), dated, order)


def order_of_letters(letters: Iterable[str]) -> str | None:
    """Return the order of a date, such as "dmY", that the first three of d, m and Y among `letters` spell, or None."""
    order = "".join(letter for letter in letters if letter in ("d", "m", "Y"))[:3]
    return order if order in _FIRST_PART_OF_ORDER else None


class _Templates:
    """The cells of a time, grouped by template so that Python matches each template once and a kernel does the rest."""

    def __init__(self, cells: Cells, clock: np.ndarray | None) -> None:
        """Group the cells. `clock` has microseconds since midnight to add to each, if other columns give them."""
        self.cells = cells
        self._clock = clock
        self._codes, examples = cells.distinct(digits_alike=True)
        np.minimum(self._codes, _MAX_TEMPLATES, out=self._codes)  # All further ones share a plan that reads nothing.
        examples = examples[:_MAX_TEMPLATES]
        encoded = [_template_of(cells.text[first:last]) for first, last in zip(*examples.extents, strict=True)]
        self.texts = [_tidy(decode(template, cells.codec)) for template in encoded]
        self._digit_offsets = [[zero.start() for zero in re.finditer(b"0", template)] for template in encoded]

    def read(self, matches: Matches, order: str) -> np.ndarray:
        """Read every cell by its template's match, with dates in this `order`. Return microseconds since 1970."""
        pairs = zip([*matches, None], [*self._digit_offsets, []], strict=True)
        plans = np.array([reading_plan(match, order, digit_offsets) for match, digit_offsets in pairs])
        cells = self.cells
        times = np.empty(len(cells), np.int64)
        kernel(catalogue.text.parse.read_times)(cells.text, cells.first, len(cells), self._codes, plans, times)
        if self._clock is not None:
            is_empty = np.array([not text for text in self.texts] + [False])
            times[is_empty[self._codes]] = 0  # Such a row is its clock alone, until its date is filled in below.
            clock = to_microseconds(self._clock, 1)
            times = np.where((times == NO_TIME) | (clock == NO_TIME), NO_TIME, times + clock)
        dated = self.dated_rows(matches)
        return times if dated is None else fill_dates(times, dated)

    def dated_rows(self, matches: Matches) -> np.ndarray | None:
        """Return a mask that is false for the rows which give only a clock, or None if there are no such rows."""
        is_dated = []
        for match, text in zip(matches, self.texts, strict=True):
            if match:
                is_dated.append(has_day(match))
            else:
                is_dated.append(bool(text) or self._clock is None)
        return None if all(is_dated) else np.array([*is_dated, True])[self._codes]


def _template_of(cell: np.ndarray) -> bytes:
    """Return a cell's bytes with every digit as 0, or nothing if it is too long to be a time."""
    return re.sub(rb"[0-9]", b"0", bytes(cell)) if len(cell) <= _MAX_TEMPLATE_BYTES else b""


def _tidy(template: str) -> str:
    """Make every kind of space in a template a blank, and remove the blanks, apostrophes or brackets around it."""
    template = re.sub(r"\s", " ", template).strip(" '")
    return template[1:].replace("]", "") if template.startswith("[") else template


def _patterns_with_format(time_format: str, usual: list[str], templates: list[str]) -> tuple[list[str], str | None]:
    """Return the patterns to try when the user gave a format, and the order of a date that the format shows.

    Rows that the format does not fit, such as a midnight saved without its clock, are read by the `usual` patterns in
    the format's order. But if it fits no template at all, there are no patterns, so that the user hears of it.
    """
    pattern = pattern_for_format(time_format)
    order = order_of_letters(group_names(pattern))
    fits = re.match if order else re.fullmatch
    if any(fits(pattern, template) for template in templates):
        return [pattern, *usual], order
    return [], order


def _read_in_order(
    table: Table, templates: _Templates, matches: Matches, order: str | None
) -> tuple[str | None, np.ndarray]:
    """Read the times with day, month and year in this `order`, or with None in the one that the dates support.

    Return the order, or None if no date depends on it, and the times. Warn if the dates are in two orders.
    """
    ambiguous = [match for match in matches if match and match.groupdict().get("p")]
    if not ambiguous:
        return None, templates.read(matches, order or "dmY")
    if order:
        times = templates.read(matches, order)
    else:
        order, times = _infer_order(table, templates, matches, ambiguous)
    if order:
        _warn_of_both_orders(table, templates, matches, times, order)
    return order, times


def _infer_order(
    table: Table, templates: _Templates, matches: Matches, ambiguous: list[re.Match[str]]
) -> tuple[str | None, np.ndarray]:
    """Find the order of day, month and year that a column supports, where its `ambiguous` templates do not show it.

    Return that order and the times. The order is None if several fit and give the same times. If they give different
    times, raise an error that asks for a format.
    """
    example = max(ambiguous, key=lambda match: len(match.string))
    orders = ["dmY", "mdY"]
    if all(len(match["r"]) == 2 for match in ambiguous):
        orders.append("Ymd")
    readings = {order: templates.read(matches, order) for order in orders}
    orders = _likeliest_orders(readings, separator=example.string[example.end("p")])
    times = readings[orders[0]]
    if len(orders) == 1:
        return orders[0], times
    if all(np.array_equal(times, readings[order]) for order in orders[1:]):
        return None, times
    row = int((times != readings[orders[-1]]).argmax())
    choices = [
        f"`time_format='{format_for_match(example, order)}'` if the {_FIRST_PART_OF_ORDER[order]} comes first"
        for order in orders
    ]
    raise CircmedError(
        f"{table.name}: dates such as {templates.cells.string(row)!r} on {table.describe_row(row)} "
        f"can be read in more than one order. Pass {', or '.join(choices)}."
    )


def _warn_of_both_orders(table: Table, templates: _Templates, matches: Matches, times: np.ndarray, order: str) -> None:
    """Warn if some dates can be read only in `order`, which gave `times`, and others only with day and month swapped.

    The dates that can be read either way may then be in the wrong month.
    """
    if order not in _OTHER_ORDER or not (times == NO_TIME).any():
        return
    cells = templates.cells
    swapped = templates.read(matches, _OTHER_ORDER[order])
    only_in_order = (times != NO_TIME) & (swapped == NO_TIME)
    only_swapped = (times == NO_TIME) & (swapped != NO_TIME)
    if not (only_in_order.any() and only_swapped.any()):
        return
    first, other = _FIRST_PART_OF_ORDER[order], _FIRST_PART_OF_ORDER[_OTHER_ORDER[order]]
    row, other_row = int(only_in_order.argmax()), int(only_swapped.argmax())
    either_way = np.count_nonzero((times != NO_TIME) & (swapped != NO_TIME) & (times != swapped))
    warn(
        f"{table.name} has dates in both orders: the {first} comes first in {cells.string(row)!r} on "
        f"{table.describe_row(row)}, and the {other} in {cells.string(other_row)!r} on "
        f"{table.describe_row(other_row)}. All were read with the {first} first, so {either_way:,} that fit both "
        "may be in the wrong month. Mend the dates, or take each part alone with `rows` and `time_format`."
    )


def _likeliest_orders(readings: dict[str, np.ndarray], separator: str) -> list[str]:
    """Return the orders of day, month and year that remain likely, given the times that each one reads.

    Those that read the most dates are kept. Then the year in front is dropped unless it makes the log shorter, and
    orders with no step of a day or more are preferred. If the `separator` inside the dates is a point, "dmY" wins.
    """
    valid = {order: times[times != NO_TIME] for order, times in readings.items()}
    most_valid = max(map(len, valid.values()))
    orders = [order for order in valid if len(valid[order]) == most_valid]
    if len(orders) == 1 or most_valid == 0:
        return orders
    # A year in front is rare, so it competes only where it makes the log shorter.
    if "Ymd" in orders and np.ptp(valid["Ymd"]) >= min(np.ptp(valid[order]) for order in orders[:-1]):
        orders.remove("Ymd")
    # A log that runs through a midnight in one order leaps by a month there in the other.
    if without_leaps := [order for order in orders if np.abs(np.diff(valid[order])).max(initial=0) < DAY]:
        orders = without_leaps
    if "dmY" in orders and separator == ".":  # No country writes the month first with points.
        return ["dmY"]
    return orders
