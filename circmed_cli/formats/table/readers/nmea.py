"""NMEA 0183. Each wind sentence is a row, timed by a stamp on its line or by the last sentence with a time."""

import re
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from functools import reduce
from operator import xor
from typing import NamedTuple

import numpy as np

from ....errors import CircmedError, warn
from ..base import ALL, Change, NewColumn, NoRowsError, Rows, Table, TableHints
from ..cells import Cells
from ..lines import whole_lines
from ..rewrite.new_cells import new_texts
from ..rewrite.number_format import Notation
from ..text import Text


class _Fields(NamedTuple):
    """Where a kind of sentence has what. The address is field 0."""

    angle: int
    speeds: tuple[int, ...]
    magnetic: int | None = None
    side: int | None = None
    """L or R, for an angle of up to 180 degrees off the bow."""


_WIND = {
    "MWV": _Fields(1, (3,)),
    "MWD": _Fields(1, (5, 7), magnetic=3),
    "MDA": _Fields(13, (17, 19), magnetic=15),
    "VWR": _Fields(1, (3, 5, 7), side=2),
    "VWT": _Fields(1, (3, 5, 7), side=2),
}
_CLOCKS = {"ZDA": 1, "RMC": 1, "GGA": 1, "GLL": 5}
_SENTENCE = re.compile(
    rb"\$([A-Z][A-Z0-9](?:%s),[^*$\r\n\x80-\xff]*)(?:\*([0-9A-Fa-f]{2}))?" % "|".join(_WIND | _CLOCKS).encode()
)
_NUMBER = re.compile(r"\d+\.?\d*")
_NAMES = ["time", "wind_direction", "sentence", "wind_speed"]
_DIRECTION, _SERIES = 1, 2


class Sentences(Table):
    format = "NMEA 0183"
    suffixes = (".nmea", ".nma", ".csv")
    series = _SERIES

    def __init__(self, text: Text, hints: TableHints) -> None:
        hints.refuse(f"{text.name}, which is NMEA 0183", "header_line", "sheet")
        self.text = text
        self._starts: list[int] = []
        self._timed_by: list[tuple[int, ...]] = []
        rows, damaged = [], []
        clock, checked = _Clock(), False
        for match in _SENTENCE.finditer(text.data, *text.between(hints.first_line, hints.last_line, "--rows")):
            fields = match[1].decode().split(",")
            if match.end() == text.end and not match[2]:
                break  # Still being written.
            # Among sentences with checksums, one without has lost its end.
            if _checksum(match[1]) != int(match[2], 16) if match[2] else checked:
                damaged.append(match.start())
            elif fields[0][2:] in _CLOCKS:
                clock.set(fields, match.start())
            elif any((reading := _reading(fields))[::2]) or not fields[0].endswith("MDA"):  # A barometer sends MDA too.
                self._starts.append(match.start())
                self._timed_by.append(clock.starts)
                rows.append((self._stamp(match.start()) or clock.text, *reading))
            checked = bool(match[2])
        if damaged:
            warn(
                f"{text.name}: {len(damaged):,} sentences fail their checksum and were left out, "
                f"the first on line {text.line_at(damaged[0])}."
            )
        if not rows:
            raise NoRowsError(f"{text.name} is NMEA 0183 with no sound wind sentence: {', '.join(_WIND)}.")
        self._timed_by.append(clock.starts)  # For rows to come.
        self._columns = [Cells.of(cells) for cells in zip(*rows, strict=True)]
        super().__init__(text.name, text.lexicon, len(rows), _NAMES, ["", "deg", "", ""])

    def describe(self) -> str:
        return f"NMEA 0183, {self.rows:,} wind sentences ({', '.join(self.labels(_SERIES)[1])})"

    def line_number(self, row: int) -> int:
        return self.text.line_at(self._starts[row])

    def cells(self, column: int | None, rows: Rows = ALL) -> Cells:
        assert column is not None
        return self._columns[column][rows]

    def has_cell(self, column: int) -> np.ndarray:
        """A value in a sentence that declares itself invalid or empty would not be believed."""
        return self.cells(column).sizes > 0

    def rewrite(self, changes: Sequence[Change], added: Sequence[NewColumn]) -> Iterator[bytes]:
        if added or any(change.title is not None or change.at != _DIRECTION for change in changes):
            raise CircmedError(
                f"{self.name} is NMEA 0183, in which only wind_direction can be rewritten, and no column added."
            )
        pieces, copied, data = [], 0, self.text.data
        for change in changes:
            for row, angle in zip(*new_texts(self, change, Notation(null="")), strict=True):
                match = _SENTENCE.match(data, self._starts[row])
                assert match
                body = ",".join(_with_angle(match[1].decode().split(","), angle)).encode()
                checksum = (b"*%02x" if match[2].islower() else b"*%02X") % _checksum(body) if match[2] else b""
                pieces += [bytes(data[copied : match.start(1)]), body, checksum]
                copied = match.end()
        return self.text.restored([b"".join(pieces), bytes(data[copied : self.text.size])])

    def excerpt(self, rows: np.ndarray) -> bytes:
        starts = [self._starts[row] for row in rows] + [start for row in (*rows, -1) for start in self._timed_by[row]]
        lines = whole_lines(self.text, self.text.start, self.text.end)
        return lines[np.unique(lines.first.searchsorted(starts, "right") - 1)].as_lines()

    def continued(self, text: Text) -> Table:
        return Sentences(text, TableHints())

    def _stamp(self, start: int) -> str:
        """The time that a recorder wrote in front of a sentence, bare or in a tag block."""
        if start == self.text.start or self.text.data[start - 1] in b"\r\n":
            return ""
        before = re.split(rb"[\r\n]", self.text.data[max(start - 100, 0) : start])[-1].decode("latin-1")
        stamp = re.search(r"\d{1,4}[-/.]\d\d?[-/.]\d[\d:.T +-]*Z?|\d\d:\d\d:\d\d[\d.]*|\d{10,13}(\.\d+)?", before)
        return stamp[0].rstrip(": -") if stamp and "$" not in before else ""


class _Clock:
    """The last time that a sentence gave."""

    def __init__(self) -> None:
        self.text = ""
        self.starts: tuple[int, ...] = ()
        """Where the sentences are that gave the date and the clock."""
        self._day: date | None = None
        self._clock = ""

    def set(self, fields: list[str], start: int) -> None:
        kind, fields = fields[0][2:], fields + [""] * 10
        clock = fields[_CLOCKS[kind]]
        if not re.fullmatch(r"\d{6}(\.\d+)?", clock):
            return
        try:
            if kind == "ZDA":
                self._day = _date(fields[4], fields[3], fields[2])
            elif kind == "RMC":
                self._day = _date(fields[9][4:], fields[9][2:4], fields[9][:2])
            elif self._day and int(self._clock[:2]) - int(clock[:2]) > 12:
                self._day += timedelta(1)
        except (ValueError, OverflowError):
            return  # A receiver without a fix has no date.
        self._clock = clock
        self.starts = (start,) if kind in ("ZDA", "RMC") or not self._day else (self.starts[0], start)
        self.text = f"{self._day or ''} {clock[:2]}:{clock[2:4]}:{clock[4:]}Z".lstrip()


def _date(year: str, month: str, day: str) -> date:
    century = 0 if len(year) > 2 else 2000 if int(year) < 69 else 1900
    return date(century + int(year), int(month), int(day))


def _checksum(body: bytes) -> int:
    return reduce(xor, body)


def _reading(fields: list[str]) -> tuple[str, str, str]:
    """A sentence's direction, the series that it belongs to, and its speed."""
    address, places, fields = fields[0], _WIND[fields[0][2:]], fields + [""] * 20
    angle, series = fields[places.angle], address
    if address.endswith("MWV"):
        angle, series = "" if fields[5] == "V" else angle, f"{address}-{fields[2]}"
    elif places.magnetic and not angle and fields[places.magnetic]:
        angle, series = fields[places.magnetic], f"{address}-M"
    elif places.side and fields[places.side] == "L" and _NUMBER.fullmatch(angle):
        angle = _spelt_like(-float(angle) % 360, angle)
    return angle, series, next(filter(None, (fields[at] for at in places.speeds)), "")


def _with_angle(fields: list[str], angle: str) -> list[str]:
    places = _WIND[fields[0][2:]]
    old, angle = fields[places.angle], angle if _NUMBER.fullmatch(angle) else ""
    if places.magnetic and places.magnetic < len(fields) and _NUMBER.fullmatch(magnetic := fields[places.magnetic]):
        if not old:
            fields[places.magnetic] = angle
            return fields
        # The two directions differ by the declination, which stays.
        if _NUMBER.fullmatch(old):
            turned = float(magnetic) + float(angle or 0) - float(old)
            fields[places.magnetic] = angle and _spelt_like(turned % 360, magnetic)
    if places.side and places.side < len(fields) and angle:
        left = float(angle) > 180
        angle, fields[places.side] = (_spelt_like(360 - float(angle), angle), "L") if left else (angle, "R")
        angle = angle.zfill(len(old)) if re.match(r"0\d", old) else angle
    fields[places.angle] = angle
    return fields


def _spelt_like(value: float, cell: str) -> str:
    width = len(cell) if re.match(r"0\d", cell) else 1
    return f"{value:0{width}.{len(cell.partition('.')[2])}f}"
