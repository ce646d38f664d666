"""Read cells as real numbers."""

import re
import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ...errors import CircmedError, warn
from ...kernels import catalogue
from ...kernels.runtime.native import kernel
from ...kernels.text.records import EMPTY, LONG, WORD
from .base import Table
from .cells import BLOCK, Cells
from .column import Column, Counts
from .lexicon import GROUPED, is_missing
from .row_checks import is_cut_short

_POWERS = np.array([float(10**exponent) for exponent in range(23)])
_LONGEST = 64
_CODES = (-999.0, -999.9, -9999.0, -9999.9, -99999.0)
_POSSIBLE_CODES = (99.0, 99.9, 999.0, 999.9, 9999.0, 9999.9, 99999.0, -99.0, -99.9)
_DECLARED = re.compile(
    r"(?i)\W*(?:no[ _-]?data|missing|fill)(?:[ _-]?(?:data|values?|code))*"
    r"\s*[=:,;\s]\s*(-\d{2,}\.?\d*|9{3,}\.?\d*|32767|65535)\W*"
)

DRESSED = re.compile(
    r"'?(?P<number>[+\-−]?(?:\d+(?:[ '’\xa0\u202f.,]\d{3})*(?:[.,]\d*)?|[.,]\d+)(?:[eE][+-]?\d+)?)"
    r"(?P<unit>\s?(?:[°º˚%][CFT]?|(?i:deg|degrees|rad|mph|km/h|kph|m/s|kts?|kn|knots|hpa|mb|mm|in)))?"
)
"""A number as people type it, with grouped thousands or a unit."""


@dataclass
class ParsedCells:
    """Numbers where cells hold them, and NaN elsewhere. Words are kept by their distinct spellings."""

    values: np.ndarray
    empty: np.ndarray
    word_rows: np.ndarray
    word_codes: np.ndarray
    words: list[str]

    def where(self, test: Callable[[str], bool]) -> np.ndarray:
        """The cells that are words which pass the test."""
        found = np.zeros(len(self.values), bool)
        found[self.word_rows] = np.array([test(word) for word in self.words], bool)[self.word_codes]
        return found

    def translate(self, meaning: Callable[[str], float | None]) -> int:
        """Give a value to the words that have one, and count their cells."""
        values = np.array([meaning(word) for word in self.words], np.float64)[self.word_codes]
        known = np.isfinite(values)
        self.values[self.word_rows[known]] = values[known]
        return int(known.sum())

    def missing(self, codes: tuple[float, ...]) -> np.ndarray:
        found = self.empty | self.where(is_missing)
        for code in codes:
            found |= self.values == code
        return found


def parse_cells(cells: Cells, mark: str) -> ParsedCells:
    values, states = np.empty(len(cells)), np.empty(len(cells), np.uint8)
    kernel(catalogue.text.parse.read_numbers)(cells.text, cells.extents, len(cells), ord(mark), _POWERS, values, states)
    long = np.flatnonzero(states == LONG)
    for at in range(0, len(long), BLOCK):
        values[long[at : at + BLOCK]] = _long_numbers(cells[long[at : at + BLOCK]], mark)
    rows = np.flatnonzero(states == WORD)
    codes, spellings = cells[rows].distinct()
    parsed = ParsedCells(values, states == EMPTY, rows, codes, spellings.strings())
    parsed.translate(lambda word: _dressed_number(word, mark))
    return parsed


def read_numbers(
    table: Table, column: int | None, nodata: tuple[float, ...], is_zero: Callable[[str], bool], weighs: bool = False
) -> Column:
    """A column, or with None every cell. Only codes that no instrument reads are missing unasked.

    In a column that `weighs`, a likely code is missing too: it would outweigh all the rest.
    `is_zero` knows the words for 0.
    """
    cells = table.cells(column)
    parsed = parse_cells(cells, table.mark)
    parsed.translate(lambda word: 0.0 if is_zero(word) else None)
    values, codes = parsed.values, (*nodata, *declared_codes(table), *_CODES)
    missing = parsed.missing(codes) | (parsed.where(table.lexicon.is_placeholder) & np.isnan(values))
    fillable = np.ones(len(values), bool) if column is None else table.has_cell(column)
    if column is not None and is_cut_short(table, column):
        missing[-1], fillable[-1] = True, False
    invalid = ~missing & ~np.isfinite(values)
    values[missing | invalid] = np.nan
    report_invalid(table, column, cells, invalid, values, "numbers")
    for code in () if column is None else _suspects(values):
        advice = "It is taken as missing" if weighs else f"If it means missing, pass --nodata {code:g}"
        warn(f"{table.name}: {code:g} in {table.label(column or 0)} lies far from its other values. {advice}.")
        if weighs:
            values[values == code] = np.nan
    return Column(
        values, missing & fillable, Counts(int(missing.sum()), 0, int(invalid.sum())), codes, nodata, cells=cells
    )


def declared_codes(table: Table) -> tuple[float, ...]:
    """The numbers that a line above the rows, such as `nodata = -99`, sets aside for missing values."""
    return tuple(float(match[1]) for line in table.preamble if (match := _DECLARED.fullmatch(line[:80])))


def report_invalid(
    table: Table,
    column: int | None,
    cells: Cells,
    invalid: np.ndarray,
    values: np.ndarray,
    wanted: str,
    remedy: str = "",
) -> None:
    """Warn of cells that are not what is `wanted`, or refuse a column that holds little else."""
    if column is not None:
        table.warn_of_doubts(column)
    label = "the table" if column is None else table.label(column)
    if not invalid.any():
        if np.isnan(values).all():
            warn(
                f"{table.name}: {label} has no valid cell. If it is the wrong one, choose another with --column, "
                "or see with --dry-run how the file was read."
            )
        return
    first = int(invalid.argmax())
    place = table.place(first // table.width if column is None else first)
    example = f"{cells.string(first)[:40]!r} on {place}"
    if np.isnan(values).all():
        held = "other values" if DRESSED.fullmatch(cells.string(first)[:_LONGEST]) else "words"
        advice = ", or give one turn with --period" if held != "words" and wanted != "numbers" else ""
        raise CircmedError(
            f"{table.name}: {label} holds {held}, such as {example}, and no {wanted}. "
            f"Choose another with --column{advice}. The columns are: {table.listing()}."
        )
    count = int(invalid.sum())
    warn(
        f"{table.name}: {label} should hold {wanted}, but {count:,} of its cells "
        f"{'does' if count == 1 else 'do'} not, first {example}. Such cells are left out and stay as they are.{remedy}"
    )


def _suspects(values: np.ndarray) -> Iterator[float]:
    """A run of nines is a real pressure among its like, but a code when it lies far from all else."""
    for code in {np.fmin.reduce(values), np.fmax.reduce(values)} & set(_POSSIBLE_CODES):
        rest = values[(values != code) & ~np.isnan(values)]
        if len(rest) and np.abs(rest - code).min() > max(np.ptp(rest), abs(code) / 2):
            yield code


def _long_numbers(cells: Cells, mark: str) -> np.ndarray:
    width = int(cells.sizes.max())
    if width > _LONGEST:
        return np.array([float(text.replace(mark, ".")) for text in cells.strings()])
    padded = np.zeros(len(cells) * width, np.uint8)
    cells.place(np.arange(len(cells)) * width, padded)
    padded[padded == ord(mark)] = ord(".")
    with np.errstate(over="ignore"):
        return padded.view(f"S{width}").astype(np.float64)


def _dressed_number(word: str, mark: str) -> float | None:
    word = re.sub(r"[！-～]", lambda wide: unicodedata.normalize("NFKC", wide[0]), word[: _LONGEST + 1])
    match = DRESSED.fullmatch(word) if len(word) <= _LONGEST else None
    if not match:
        return None
    number = re.sub(r"[ '’\xa0\u202f]", "", match["number"]).replace("−", "-")
    marks = re.findall(r"[.,]", number)
    thousands = marks and (marks.count(marks[-1]) > 1 or (marks[-1] != mark and GROUPED.fullmatch(number)))
    whole, decimals = re.split(r"[.,](?=[^.,]*$)", number) if marks and not thousands else (number, None)
    whole = re.sub(r"[.,]", "", whole)
    return float(whole if decimals is None else f"{whole}.{decimals}")
