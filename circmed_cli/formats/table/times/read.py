"""Read each row's time, as microseconds since 1970."""

import re
from typing import NamedTuple

import numpy as np

from ....errors import CircmedError, warn
from ....kernels import catalogue
from ....kernels.runtime.native import kernel
from ....kernels.text.records import NO_TIME
from ..base import Table
from ..cells import Cells, joined
from ..lexicon import CellType, normalise_name
from ..numbers import parse_cells
from ..row_checks import is_cut_short
from ..text import decode
from .counts import SINCE, counted, counted_since, scaled
from .fill_dates import warn_if_dates_do_not_carry, with_dates_carried
from .find_columns import is_odd_date_and_clock, split_at_clock
from .parts import DAY, SECOND, Role, holds_numbers, read_clock, roles_of, whole_parts
from .patterns import first_match, format_of, has_day, has_offset, pattern_of, plan_of, usual_patterns

_MOST_SHAPES = 20_000
_LONGEST = 80
_WITHOUT_YEAR = {Role.MONTH: "%m", Role.DAY: "%d", Role.DAY_OF_YEAR: "%j"}
_LIKELY = tuple(np.array(["1800", "2200"], "datetime64[us]").astype(np.int64))


class Times(NamedTuple):
    values: np.ndarray
    has_offsets: bool
    dated: np.ndarray | None = None
    """The rows that give a date, unless all do. With none, the days count from 1970."""
    order: str | None = None
    """That of day, month and year, as in dmY, where the dates had to settle it."""


def read_times(table: Table, columns: tuple[int, ...], time_format: str | None, order: str | None = None) -> Times:
    """`order` is one that earlier rows have settled."""
    heading = " ".join(f"{table.names[at]} {table.units[at]}" for at in columns)
    label = normalise_name(heading)
    order = order or _order_in(label, {"dd": "d", "mm": "m", "yy": "Y", "yyyy": "Y"})
    if time_format == "%s":
        times = Times(scaled(parse_cells(_joined(table, columns), table.mark).values, SECOND), True)
    elif time_format is not None:
        times = _written(table, _joined(table, columns), "", time_format=time_format)
    elif is_odd_date_and_clock(table, columns):
        times = _days_and_clock(table, columns[0], columns[1], order)
    elif len(columns) > 1:
        times = _from_parts(table, columns, order)
    elif (unit := SINCE.search(heading)) and table.cell_type(columns[0]) == CellType.VALUE:
        times = Times(*counted_since(parse_cells(table.cells(columns[0]), table.mark).values, unit))
    else:
        cells = table.cells(columns[0])
        times = _written(table, cells, order)
        if not _plausible(times.values, cells):
            times = Times(*counted(parse_cells(cells, table.mark).values, label))
    unread = times.values == NO_TIME
    if any(is_cut_short(table, at) for at in columns):
        times.values[-1], unread[-1] = NO_TIME, False
    if unread.any():
        first = int(unread.argmax())
        text = " ".join(table.cells(at, slice(first, first + 1)).string(0) for at in columns)
        example = f"{text[:40]!r} on {table.place(first)}"
        if unread.all():
            given = f" with the format {time_format!r}" if time_format else ""
            raise CircmedError(
                f"{table.name}: cannot read times such as {example}{given}. Name the columns with "
                "--time and the spelling with --time-format, as in '%d/%m/%Y %H:%M', or '%s' for seconds."
            )
        warn(f"{table.name}: no time can be read in {unread.sum():,} of the rows, first {example}.")
    return times


def _joined(table: Table, columns: tuple[int, ...]) -> Cells:
    return joined([table.cells(at) for at in columns])


def _from_parts(table: Table, columns: tuple[int, ...], order: str | None) -> Times:
    written, clock, ordinal = split_at_clock(table, columns)
    within_day = read_clock(table, clock) if clock else None
    if ordinal and len(columns) == 2:
        within_day = np.rint(parse_cells(table.cells(written[1]), table.mark).values % 1 * 86400) * SECOND
    if not written:
        assert within_day is not None
        dated = np.zeros(table.rows, bool)
        return Times(with_dates_carried(scaled(within_day, 1), dated), False, dated)
    roles = roles_of([table.names[at] for at in written])
    cells = joined([whole_parts(table, at) for at in written])
    if clock and all(
        role in _WITHOUT_YEAR and holds_numbers(table, at) for role, at in zip(roles, written, strict=True)
    ):
        return _written(table, cells, None, False, within_day, " ".join(_WITHOUT_YEAR[role] for role in roles if role))
    times = _written(table, cells, "Ymd" if Role.YEAR in roles else order, ordinal, within_day)
    if clock and times.dated is not None and not times.dated.any():  # What should be a date was read as a clock.
        times.values[:] = NO_TIME
    return times


def _days_and_clock(table: Table, date: int, clock: int, order: str | None) -> Times:
    """Dates, or a spreadsheet's days. Anything else would be misread as part of the clock, so it is refused."""
    cells, clocks = table.examples(date), _written(table, table.cells(clock), None).values
    if table.cell_type(date) == CellType.TIME:
        return _written(table, table.cells(date), order, False, np.where(clocks == NO_TIME, np.nan, clocks % DAY))
    if 2 * sum(bool(re.fullmatch(r"[2-7]\d{4}([.,]0+)?", cell)) for cell in cells) <= len(cells):
        raise CircmedError(
            f"{table.name}: cannot read dates such as {cells[0][:40]!r} in {table.label(date)}. Spell date and "
            f"clock with --time-format, as in '%d/%m %H:%M', or use the clock alone with --time {clock + 1}."
        )
    days = counted(parse_cells(table.cells(date), table.mark).values, "")[0]
    return Times(np.where((days == NO_TIME) | (clocks == NO_TIME), NO_TIME, days + clocks % DAY), False)


class _Shapes:
    """The cells, sorted by what is left when their digits are made alike."""

    def __init__(self, cells: Cells, within_day: np.ndarray | None) -> None:
        self.cells, self._within_day = cells, within_day
        self.codes, examples = cells.distinct(digits_alike=True)
        np.minimum(self.codes, _MOST_SHAPES, out=self.codes)  # The plan after the last reads nothing.
        examples = examples[:_MOST_SHAPES]
        raw = [bytes(cells.text[first:last][: _LONGEST + 1]) for first, last in zip(*examples.extents, strict=True)]
        raw = [re.sub(rb"[0-9]", b"0", shape) if len(shape) <= _LONGEST else b"" for shape in raw]
        self.texts = [re.sub(r"\s", " ", decode(shape, cells.codec)).strip(" '") for shape in raw]
        self.texts = [text[1:].replace("]", "") if text.startswith("[") else text for text in self.texts]
        self._digits = [[zero.start() for zero in re.finditer(b"0", shape)] for shape in raw]

    def read(self, matches: list[re.Match[str] | None], order: str) -> np.ndarray:
        pairs = zip([*matches, None], [*self._digits, []], strict=True)
        plans = np.array([plan_of(match, order, digits) for match, digits in pairs])
        cells, out = self.cells, np.empty(len(self.cells), np.int64)
        kernel(catalogue.text.parse.read_times)(cells.text, cells.first, len(cells), self.codes, plans, out)
        if self._within_day is not None:
            out[np.array([not text for text in self.texts] + [False])[self.codes]] = 0
            clock = scaled(self._within_day, 1)
            out = np.where((out == NO_TIME) | (clock == NO_TIME), NO_TIME, out + clock)
        dated = self.dated(matches)
        return out if dated is None else with_dates_carried(out, dated)

    def dated(self, matches: list[re.Match[str] | None]) -> np.ndarray | None:
        """Which rows give more than a clock, or None if all do."""
        has_clock = self._within_day is not None
        pairs = zip(matches, self.texts, strict=True)
        shapes = [has_day(match) if match else bool(text) or not has_clock for match, text in pairs]
        return None if all(shapes) else np.array([*shapes, True])[self.codes]


def _written(
    table: Table,
    cells: Cells,
    order: str | None,
    ordinal: bool = False,
    within_day: np.ndarray | None = None,
    time_format: str | None = None,
) -> Times:
    """`order` is that of day, month and year if it is known, and `within_day` a clock to add to dates."""
    shapes = _Shapes(cells, within_day)
    patterns = usual_patterns(ordinal)
    if time_format is not None:
        given = pattern_of(time_format)
        # Rows that the format does not fit, such as a midnight saved without its clock, follow its order.
        order = _order_in(" ".join(re.findall(r"\(\?P<(\w)>", given)), {letter: letter for letter in "dmY"})
        fits = re.match if order else re.fullmatch
        patterns = [given, *patterns] if any(fits(given, text) for text in shapes.texts) else []
    matches = [first_match(patterns, text) for text in shapes.texts]
    found = [match for match in matches if match]
    undecided = [match for match in found if match.groupdict().get("p")]
    if undecided and not order:
        order, values = _settled(table, shapes, matches, undecided)
    else:
        values = shapes.read(matches, order or "dmY")
    if (dated := shapes.dated(matches)) is not None:
        dated &= values != NO_TIME
        if dated.any():
            warn_if_dates_do_not_carry(table, values)
    return Times(values, any(map(has_offset, found)), dated, order if undecided else None)


def _order_in(words: str, letters: dict[str, str]) -> str | None:
    order = "".join(letters.get(word, "") for word in words.split())[:3]
    return order if order in ("dmY", "mdY", "Ymd") else None


def _settled(
    table: Table, shapes: _Shapes, matches: list[re.Match[str] | None], undecided: list[re.Match[str]]
) -> tuple[str | None, np.ndarray]:
    """The order of day and month that the whole column supports, if only one does, and the times."""
    example = max(undecided, key=lambda match: len(match.string))
    orders = ["dmY", "mdY"] + ["Ymd"] * all(len(match["r"]) == 2 for match in undecided)
    readings = {order: shapes.read(matches, order) for order in orders}
    counts = {order: int((values != NO_TIME).sum()) for order, values in readings.items()}
    valid = {order: values[values != NO_TIME] for order, values in readings.items()}
    left = [order for order in orders if counts[order] == max(counts.values())]
    if len(left) == 1 or not counts[left[0]]:
        return left[0] if len(left) == 1 else None, readings[left[0]]
    # A year in front is rare, so it competes only where it makes the log shorter.
    if "Ymd" in left and np.ptp(valid["Ymd"]) >= min(np.ptp(valid[order]) for order in left[:-1]):
        left.pop()
    # A log that runs through a midnight in one order leaps by a month there in the other.
    left = [order for order in left if np.abs(np.diff(valid[order])).max(initial=0) < DAY] or left
    if "dmY" in left and example.string[example.end("p")] == ".":
        left = ["dmY"]  # No country writes the month first with points.
    if all(np.array_equal(readings[left[0]], readings[order]) for order in left[1:]):
        return left[0] if len(left) == 1 else None, readings[left[0]]
    row = int((readings[left[0]] != readings[left[-1]]).argmax())
    first = {"d": "day", "m": "month", "Y": "year"}
    choices = [f"--time-format '{format_of(example, order)}' if the {first[order[0]]} comes first" for order in left]
    raise CircmedError(
        f"{table.name}: dates such as {shapes.cells.string(row)!r} on {table.place(row)} "
        f"can be read in more than one order. Pass {', or '.join(choices)}."
    )


def _plausible(values: np.ndarray, cells: Cells) -> bool:
    """Whether times were read, and plain numbers among them are dates such as 2019112700, not counts."""
    numbers = sum(bool(re.fullmatch(r"\d+([.,]\d+)?", cell)) for cell in cells.spread(9).strings())
    if 2 * numbers <= min(len(cells), 9):
        return True
    return 2 * ((values > _LIKELY[0]) & (values < _LIKELY[1])).sum() > len(values)
