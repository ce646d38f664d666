"""Read and rewrite NMEA 0183, the protocol of marine instruments.

A sentence such as `$WIMWV,350,R,7.5,N,A*1C` is fields between commas, and perhaps a checksum. Field 0 is its address:
two letters for the talker, and three for the type of sentence. Each wind sentence is a row, timed by a timestamp on its
line or else by the last sentence that gave a time.
"""

import re
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from functools import reduce
from operator import xor
from typing import NamedTuple

import numpy as np

from ....errors import CircmedError, NothingToFilter, warn
from ..base import ALL_ROWS, Change, NewColumn, NoRowsError, Rows, Table, TableHints
from ..cells import Cells
from ..lines import stripped_lines
from ..rewrite.new_cells import changed_strings
from ..rewrite.number_format import Notation
from ..text import Text


class _NoWindSentence(NoRowsError, NothingToFilter):
    """The error for a log of other sentences alone, such as a GPS track."""


class _WindFields(NamedTuple):
    """The numbers of the fields in which one type of wind sentence gives its readings."""

    angle: int
    speeds: tuple[int, ...]
    """The same speed in several units, of which any may be empty."""
    magnetic: int | None = None
    """The direction from magnetic north, where `angle` is from true north."""
    side: int | None = None
    """L or R, for an angle of up to 180 degrees off the bow."""


class _Reading(NamedTuple):
    """The texts that one wind sentence gives to its row."""

    direction: str
    series: str
    """The address, with a letter for the reference where one address has several."""
    speed: str


_WIND_FIELDS = {
    "MWV": _WindFields(angle=1, speeds=(3,)),
    "MWD": _WindFields(angle=1, speeds=(5, 7), magnetic=3),
    "MDA": _WindFields(angle=13, speeds=(17, 19), magnetic=15),
    "VWR": _WindFields(angle=1, speeds=(3, 5, 7), side=2),
    "VWT": _WindFields(angle=1, speeds=(3, 5, 7), side=2),
}
_CLOCK_FIELD = {"ZDA": 1, "RMC": 1, "GGA": 1, "GLL": 5}

# $WIMWV,350,R,7.5,N,A*1C. Group 1 is all between $ and *, and group 2 is the checksum.
_SENTENCE = re.compile(
    rb"\$([A-Z][A-Z0-9](?:%s),[^*$\r\n\x80-\xff]*)(?:\*([0-9A-Fa-f]{2}))?"
    % "|".join(_WIND_FIELDS | _CLOCK_FIELD).encode()
)
_TAG_BLOCK = re.compile(r"\\([a-z]:[^\\]*)(?=\\)")  # \s:mast,c:1710504000*4A\
_TAG_TIME = re.compile(r"(?<![^,])c:(\d+(?:\.\d+)?)")
_NETWORK_ADDRESS = re.compile(r"(?<![\d.])\d{1,3}(\.\d{1,3}){3}(:\d{3,5})?(?![\d.:])")  # 10.0.0.7:10110
_DATE = (
    r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}|"  # 2024-03-15, 03/15/2024
    r"\d{4}[-:]\d{3}(?=[T:])|"  # 2024:075
    r"\d\d?[- ][A-Z][A-Za-z]{2}[- ]\d{4}|"  # 15-Mar-2024
    r"(?:19|20)\d\d[01]\d[0-3]\d(?=[T_ -]?\d{6}|[T_ ,-]\d\d:)"  # 20240315
)
_AM_OR_PM = r"(?: ?[AaPp]\.?[Mm]\b\.?)?"
_TIMESTAMP = re.compile(
    rf"(?:{_DATE})(?:[,;_\t]\s*(?=\d\d?:\d\d|\d{{6}}\b))?[\d:.T +-]*Z?{_AM_OR_PM}|"
    rf"\d\d?:\d\d:\d\d[\d.]*{_AM_OR_PM}(?:[,;\s]+(?:{_DATE}))?|"  # 12:00:00.5, perhaps with its date behind it
    r"\d{10,13}(\.\d+)?"  # 1710504000
)
_CLOCK = r"\d{6}(\.\d+)?"  # 120000.00
_NUMBER = re.compile(r"\d+\.?\d*")  # 030.0

_COLUMN_NAMES = ["time", "wind_direction", "sentence", "wind_speed"]
_COLUMN_UNITS = ["", "deg", "", ""]
_DIRECTION_COLUMN = 1
_SERIES_COLUMN = 2


class NmeaTable(Table):
    """A table with a row for each wind sentence: its time, its direction, its series and its speed."""

    format = "NMEA 0183"
    suffixes = (".nmea", ".nma", ".csv")
    series_column = _SERIES_COLUMN

    def __init__(self, text: Text, hints: TableHints) -> None:
        hints.refuse(f"{text.name}, which is NMEA 0183", "header_line", "sheet")
        self._text = text
        self._offsets: list[int] = []
        """The offset of each row's sentence."""
        self._time_offsets: list[tuple[int, ...]] = []
        """The offsets of the sentences that give each row's time, and lastly of those that will time the next row."""
        rows = []
        clock = _Clock()
        start, end = text.offsets_of_lines(hints.first_line, hints.last_line, "rows")
        damaged: list[int] = []
        for offset, fields in _intact_sentences(text, start, end, damaged):
            if _sentence_type(fields) in _CLOCK_FIELD:
                clock.update(fields, offset)
                continue
            reading = _read_wind(fields)
            if _sentence_type(fields) == "MDA" and not (reading.direction or reading.speed):
                continue  # A barometer sends MDA too.
            self._offsets.append(offset)
            self._time_offsets.append(clock.offsets)
            rows.append((_timestamp_before(text, offset) or clock.timestamp, *reading))
        _report_damage(text, damaged, has_rows=bool(rows))
        if not rows:
            raise _NoWindSentence(f"{text.name} is NMEA 0183 with no sound wind sentence: {', '.join(_WIND_FIELDS)}.")
        self._time_offsets.append(clock.offsets)
        self._columns = [Cells.from_strings(cells) for cells in zip(*rows, strict=True)]
        super().__init__(text.name, text.lexicon, len(rows), _COLUMN_NAMES, _COLUMN_UNITS)

    def describe(self) -> str:
        _, series = self.labels(_SERIES_COLUMN)
        return f"NMEA 0183, {self.rows:,} wind sentences ({', '.join(series)})"

    def line_number(self, row: int) -> int:
        return self._text.line_at(self._offsets[row])

    def cells(self, column: int | None, rows: Rows = ALL_ROWS) -> Cells:
        assert column is not None
        return self._columns[column][rows]

    def has_cell(self, column: int) -> np.ndarray:
        """Return a mask of the rows with a value. One written into an invalid or empty sentence would be ignored."""
        return self.cells(column).sizes > 0

    def rewrite(self, changes: Sequence[Change], added: Sequence[NewColumn]) -> Iterator[bytes]:
        if added or any(change.title is not None or change.column_index != _DIRECTION_COLUMN for change in changes):
            raise CircmedError(
                f"{self.name} is NMEA 0183, in which only wind_direction can be rewritten, and no column added."
            )
        data = self._text.data
        pieces = []
        copied_to = 0
        for change in changes:
            rows, directions = changed_strings(self, change, Notation(null=""))
            for row, direction in zip(rows, directions, strict=True):
                sentence = _SENTENCE.match(data, self._offsets[row])
                assert sentence
                pieces += [bytes(data[copied_to : sentence.start(1)]), _rewrite_sentence(sentence, direction)]
                copied_to = sentence.end()
        return self._text.restore_encoding([b"".join(pieces), bytes(data[copied_to : self._text.size])])

    def excerpt(self, rows: np.ndarray) -> bytes:
        offsets = [self._offsets[row] for row in rows]
        offsets += [offset for row in (*rows, -1) for offset in self._time_offsets[row]]
        lines = stripped_lines(self._text, self._text.start, self._text.end)
        return lines[np.unique(lines.first.searchsorted(offsets, "right") - 1)].as_lines()

    def continued(self, text: Text) -> Table:
        return NmeaTable(text, TableHints())


class _Clock:
    """The latest date and time that the sentences of a log have given."""

    def __init__(self) -> None:
        self.timestamp = ""
        """The time as a cell, such as `2024-03-15 12:00:00Z`, with no date until a sentence has given one."""
        self.offsets: tuple[int, ...] = ()
        """The offsets of the sentences that gave the date and the clock."""
        self._date: date | None = None
        self._hhmmss = ""

    def update(self, fields: list[str], offset: int) -> None:
        """Take the time from the sentence at `offset`, which has these fields. One with no valid time is ignored."""
        sentence_type = _sentence_type(fields)
        fields = fields + [""] * 10
        hhmmss = fields[_CLOCK_FIELD[sentence_type]]
        if not re.fullmatch(_CLOCK, hhmmss):
            return
        try:
            if sentence_type == "ZDA":
                self._date = _parse_date(year=fields[4], month=fields[3], day=fields[2])
            elif sentence_type == "RMC":
                ddmmyy = fields[9]
                self._date = _parse_date(year=ddmmyy[4:], month=ddmmyy[2:4], day=ddmmyy[:2])
            elif self._date and int(self._hhmmss[:2]) - int(hhmmss[:2]) > 12:  # Midnight has passed.
                self._date += timedelta(days=1)
        except (ValueError, OverflowError):
            return  # A receiver without a fix has no date.
        self._hhmmss = hhmmss
        if sentence_type in ("ZDA", "RMC") or not self._date:
            self.offsets = (offset,)
        else:
            self.offsets = (self.offsets[0], offset)
        self.timestamp = f"{self._date or ''} {hhmmss[:2]}:{hhmmss[2:4]}:{hhmmss[4:]}Z".lstrip()


def _intact_sentences(text: Text, start: int, end: int, damaged: list[int]) -> Iterator[tuple[int, list[str]]]:
    """Yield the offset and the fields of each sentence of wind or time between two offsets.

    The offsets of those that fail their checksum are appended to `damaged` instead. A checksum is optional, so a
    sentence without one counts as damaged only if the previous one with its address had one, or failing that the next.
    """
    had_checksum: dict[bytes, bool] = {}  # Whether the latest sentence with each address had one.
    for sentence in _SENTENCE.finditer(text.data, start, end):
        body, checksum = sentence.groups()
        if sentence.end() == text.end and not checksum:
            break  # It is still being written.
        address = bytes(body[:5])
        if checksum:
            is_damaged = _checksum(body) != int(checksum, 16)
        elif address in had_checksum:
            is_damaged = had_checksum[address]
        else:
            is_damaged = any(had_checksum.values()) and _next_has_checksum(text, address, sentence.end(), end)
        if is_damaged:
            damaged.append(sentence.start())
        else:
            yield sentence.start(), body.decode().split(",")
        had_checksum[address] = bool(checksum)


def _next_has_checksum(text: Text, address: bytes, start: int, end: int) -> bool:
    """Return whether there is a sentence with this address between two offsets, and the first one has a checksum."""
    offset = text.data.find(b"$" + address, start, end)
    sentence = _SENTENCE.match(text.data, offset, end) if offset >= 0 else None
    return bool(sentence and sentence[2])


def _report_damage(text: Text, damaged: list[int], has_rows: bool) -> None:
    """Warn of the `damaged` sentences at these offsets, or raise an error if they took every row of wind with them."""
    if not damaged:
        return
    first_line = text.line_at(damaged[0])
    if not has_rows and any(text.data[offset + 3 : offset + 6].decode() in _WIND_FIELDS for offset in damaged):
        raise NoRowsError(
            f"{text.name} is NMEA 0183, but has no wind sentence with a right checksum: {len(damaged):,} sentences "
            f"fail their checksum, the first on line {first_line}. If only the checksums are wrong, remove them with "
            "sed 's/[*]..//'."
        )
    warn(
        f"{text.name}: {len(damaged):,} sentences fail their checksum and were left out, "
        f"the first on line {first_line}."
    )


def _sentence_type(fields: list[str]) -> str:
    return fields[0][2:]


def _checksum(body: bytes) -> int:
    return reduce(xor, body)


def _timestamp_before(text: Text, offset: int) -> str:
    """Return the time that a recorder wrote in front of the sentence at `offset`, bare or in a tag block, or ""."""
    if offset == text.start or text.data[offset - 1] in b"\r\n":
        return ""
    prefix = re.split(rb"[\r\n]", text.data[max(offset - 200, 0) : offset])[-1].decode("latin-1")
    if "$" in prefix:
        return ""
    if "\\" in prefix:
        for block in _TAG_BLOCK.finditer(prefix):
            if time := _TAG_TIME.search(block[1]):
                return time[1]
        prefix = _TAG_BLOCK.sub(" ", prefix)  # Its other tags have numbers that look like dates.
    timestamp = _TIMESTAMP.search(_NETWORK_ADDRESS.sub(" ", prefix))
    return re.sub(r"[,;_\s]+", " ", timestamp[0]).rstrip(": -") if timestamp else ""


def _parse_date(year: str, month: str, day: str) -> date:
    """Return the date with these parts. A year of two digits lies from 1969 to 2068."""
    full_year = int(year)
    if len(year) <= 2:
        full_year += 2000 if full_year < 69 else 1900
    return date(full_year, int(month), int(day))


def _read_wind(fields: list[str]) -> _Reading:
    """Return the direction, clockwise from 0 to 360, the series and the speed in the fields of a wind sentence."""
    layout = _WIND_FIELDS[_sentence_type(fields)]
    fields = fields + [""] * 20
    direction = fields[layout.angle]
    series = fields[0]
    if _sentence_type(fields) == "MWV":
        series += f"-{fields[2]}"  # R for relative wind, or T for true.
        if fields[5] == "V":  # The sentence declares itself invalid.
            direction = ""
    elif layout.magnetic and not direction and fields[layout.magnetic]:
        series += "-M"
        direction = fields[layout.magnetic]
    elif layout.side and fields[layout.side] == "L" and _NUMBER.fullmatch(direction):
        direction = _format_like(-float(direction) % 360, direction)
    speed = next((fields[field] for field in layout.speeds if fields[field]), "")
    return _Reading(direction, series, speed)


def _rewrite_sentence(sentence: re.Match[bytes], direction: str) -> bytes:
    """Return all of a wind sentence after its $, with a new direction, and a new checksum if it had one."""
    old_body, old_checksum = sentence.groups()
    fields = old_body.decode().split(",")
    _set_direction(fields, direction if _NUMBER.fullmatch(direction) else "")
    body = ",".join(fields).encode()
    if not old_checksum:
        return body
    checksum_format = b"*%02x" if old_checksum.islower() else b"*%02X"
    return body + checksum_format % _checksum(body)


def _set_direction(fields: list[str], direction: str) -> None:
    """Write a direction from 0 to 360, or "" for none, into the fields of a wind sentence, in that sentence's terms."""
    layout = _WIND_FIELDS[_sentence_type(fields)]
    old = fields[layout.angle]
    if layout.magnetic and layout.magnetic < len(fields) and _NUMBER.fullmatch(fields[layout.magnetic]):
        if not old:  # The magnetic direction is the one that was read.
            fields[layout.magnetic] = direction
            return
        if _NUMBER.fullmatch(old):
            fields[layout.magnetic] = _turn_magnetic(fields[layout.magnetic], old, direction)
    if layout.side and layout.side < len(fields) and direction:
        direction, fields[layout.side] = _angle_off_bow(direction)
        if _is_zero_padded(old):
            direction = direction.zfill(len(old))
    fields[layout.angle] = direction


def _turn_magnetic(magnetic: str, old_true: str, new_true: str) -> str:
    """Turn a magnetic direction by as much as the true one has changed. An empty `new_true` gives an empty result."""
    if not new_true:
        return ""
    return _format_like((float(magnetic) + float(new_true) - float(old_true)) % 360, magnetic)


def _angle_off_bow(direction: str) -> tuple[str, str]:
    """Convert a direction from 0 to 360 into an angle of up to 180 degrees and its side, L or R."""
    if float(direction) > 180:
        return _format_like(360 - float(direction), direction), "L"
    return direction, "R"


def _format_like(value: float, example: str) -> str:
    """Format a number with the decimals and the leading zeros of `example`."""
    width = len(example) if _is_zero_padded(example) else 1
    decimals = len(example.partition(".")[2])
    return f"{value:0{width}.{decimals}f}"


def _is_zero_padded(number: str) -> bool:
    return bool(re.match(r"0\d", number))
