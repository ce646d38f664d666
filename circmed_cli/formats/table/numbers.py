"""Read cells as real numbers, and report those that are not."""

import re
import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ...conventions.missing_codes import CERTAIN_CODES, POSSIBLE_CODES
from ...errors import CircmedError, warn
from ...kernels import catalogue
from ...kernels.runtime.native import kernel
from ...kernels.text.records import EMPTY, LONG, WORD
from .base import Table
from .cells import BLOCK, Cells
from .column import Column, ExcludedCounts
from .lexicon import AMBIGUOUS_NUMBER, MAX_VALUE_LENGTH, is_missing
from .row_checks import is_cut_short

NUMBER_WITH_UNIT = re.compile(
    r"'?(?P<number>[+\-−]?(?:\d+(?:[ '’\xa0\u202f.,]\d{3})*(?:[.,]\d*)?|[.,]\d+)(?:[eE][+-]?\d+)?)"
    r"(?P<unit>\s?(?:[°º˚%][CFT]?|(?i:deg|degrees|m?rad|mph|km/h|kph|m/s|kts?|kn|knots|hpa|mb|mm|in)))?"
)
"""A number as people type it, perhaps with grouped thousands or a unit: `270°`, `1 013,2 hPa`."""

_EXACT_POWERS_OF_TEN = np.array([float(10**exponent) for exponent in range(23)])

# "# nodata = -99", "Missing value: 9999"
_CODE_DECLARATION = re.compile(
    r"(?i)\W*(?:no[ _-]?data|missing|fill)(?:[ _-]?(?:data|values?|code))*"
    r"\s*[=:,;\s]\s*(-\d{2,}\.?\d*|9{3,}\.?\d*|32767|65535)\W*"
)
_FULL_WIDTH_CHARACTER = r"[！-～]"  # The forms of ASCII in East Asian text, as in ２７０.
_THOUSANDS_GAP = r"[ '’\xa0\u202f]"  # The gap in 1 013 or 1'013.


@dataclass
class ParsedCells:
    """The numbers in some cells, and the words in the cells that have no plain number."""

    values: np.ndarray
    """The number in each cell, or NaN."""
    empty: np.ndarray
    """A mask of the empty cells."""
    word_rows: np.ndarray
    """The indices of the cells that are words."""
    word_codes: np.ndarray
    """For each of `word_rows`, the index of its text in `words`."""
    words: list[str]
    """The distinct words."""

    def where(self, test: Callable[[str], bool]) -> np.ndarray:
        """Return a mask of the cells that are words for which `test` is true."""
        mask = np.zeros(len(self.values), bool)
        mask[self.word_rows] = np.array([test(word) for word in self.words], bool)[self.word_codes]
        return mask

    def translate(self, meaning: Callable[[str], float | None]) -> None:
        """Set the value of each cell that is a word to `meaning(word)`, wherever that is a finite number."""
        values = np.array([meaning(word) for word in self.words], np.float64)[self.word_codes]
        has_value = np.isfinite(values)
        self.values[self.word_rows[has_value]] = values[has_value]

    def missing(self, codes: tuple[float, ...]) -> np.ndarray:
        """Return a mask of the cells that are empty, a word for no value, or one of the numbers in `codes`."""
        mask = self.empty | self.where(is_missing)
        for code in codes:
            mask |= self.values == code
        return mask


def parse_cells(cells: Cells, mark: str) -> ParsedCells:
    """Parse cells as numbers with the decimal mark `mark`, keeping the text of those that are not.

    A kernel reads the plain numbers. Python reads those with too many digits for it, and those with a unit.
    """
    values = np.empty(len(cells))
    states = np.empty(len(cells), np.uint8)
    kernel(catalogue.text.parse.read_numbers)(
        cells.text, cells.extents, len(cells), ord(mark), _EXACT_POWERS_OF_TEN, values, states
    )
    long_rows = np.flatnonzero(states == LONG)
    for start in range(0, len(long_rows), BLOCK):
        rows = long_rows[start : start + BLOCK]
        values[rows] = _parse_long_numbers(cells[rows], mark)
    word_rows = np.flatnonzero(states == WORD)
    word_codes, words = cells[word_rows].distinct()
    parsed = ParsedCells(values, states == EMPTY, word_rows, word_codes, words.strings())
    parsed.translate(lambda word: _parse_number_with_unit(word, mark))
    return parsed


def read_numbers(
    table: Table,
    column: int | None,
    nodata: tuple[float, ...],
    is_zero: Callable[[str], bool],
    is_weights: bool = False,
) -> Column:
    """Read a column as numbers, or with None every cell of a matrix, and warn of cells that are not numbers.

    `nodata` lists the user's codes for missing, and `is_zero` tells whether a word stands for 0. Of other codes, only
    those that the file declares or that no instrument reads are taken as missing. But `is_weights` marks a column of
    weights, in which a likely code is missing too, since it would outweigh all the rest.
    """
    cells = table.cells(column)
    parsed = parse_cells(cells, table.decimal_mark)
    parsed.translate(lambda word: 0.0 if is_zero(word) else None)
    values = parsed.values
    codes = (*nodata, *declared_codes(table), *CERTAIN_CODES)
    missing = parsed.missing(codes) | (parsed.where(table.lexicon.is_placeholder) & np.isnan(values))
    fillable = np.ones(len(values), bool) if column is None else table.has_cell(column)
    if column is not None and is_cut_short(table, column):
        missing[-1] = True
        fillable[-1] = False
    invalid = ~missing & ~np.isfinite(values)
    values[missing | invalid] = np.nan
    report_invalid(table, column, cells, invalid, values, "numbers")
    if column is not None:
        for code in _likely_codes(values):
            advice = "It is taken as missing" if is_weights else f"If it means missing, pass `nodata={code:g}`"
            warn(f"{table.name}: {code:g} in {table.describe_column(column)} lies far from its other values. {advice}.")
            if is_weights:
                values[values == code] = np.nan
    counts = ExcludedCounts(missing=int(missing.sum()), calm=0, invalid=int(invalid.sum()))
    return Column(values, missing & fillable, counts, codes, nodata, cells=cells)


def declared_codes(table: Table) -> tuple[float, ...]:
    """Return the numbers that lines above the rows, such as `nodata = -99`, declare to mean missing."""
    declarations = (_CODE_DECLARATION.fullmatch(line[:80]) for line in table.preamble)
    return tuple(float(match[1]) for match in declarations if match)


def report_invalid(
    table: Table,
    column: int | None,
    cells: Cells,
    invalid: np.ndarray,
    values: np.ndarray,
    expected: str,
    remedy: str = "",
) -> None:
    """Warn of the `cells` of a column that the mask `invalid` marks, or raise if all its `values` are NaN too.

    Also warn of rows with too many or too few cells, and of a column that is all missing. `expected` names what the
    column should hold, as in "numbers", and `remedy` is a sentence to end the warning with. A `column` of None stands
    for every cell of a matrix.
    """
    if column is not None:
        table.warn_of_ragged_rows(column)
    label = "the table" if column is None else table.describe_column(column)
    has_no_values = np.isnan(values).all()
    if not invalid.any():
        if has_no_values:
            warn(
                f"{table.name}: {label} has no valid cell. If it is the wrong one, choose another with `column`, "
                "or see with `dry_run` how the file was read."
            )
        return
    first = int(invalid.argmax())
    row = first // table.width if column is None else first
    text = cells.string(first)
    example = f"{text[:40]!r} on {table.describe_row(row)}"
    if has_no_values:
        is_number = NUMBER_WITH_UNIT.fullmatch(text[:MAX_VALUE_LENGTH])
        contents = "other values" if is_number else "words"
        advice = ", or give one turn with `period`" if is_number and expected != "numbers" else ""
        raise CircmedError(
            f"{table.name}: {label} holds {contents}, such as {example}, and no {expected}. "
            f"Choose another with `column`{advice}. The columns are: {table.list_columns()}."
        )
    count = int(invalid.sum())
    warn(
        f"{table.name}: {label} should hold {expected}, but {count:,} of its cells "
        f"{'does' if count == 1 else 'do'} not, first {example}. Such cells are left out and stay as they are.{remedy}"
    )


def _likely_codes(values: np.ndarray) -> Iterator[float]:
    """Yield the least and the greatest value, if it is a run of nines that lies far from all the other values.

    999 among values near 1000 is a real pressure, but among values near 10 it is a code for missing.
    """
    extremes = {np.fmin.reduce(values), np.fmax.reduce(values)}
    for code in extremes & set(POSSIBLE_CODES):
        others = values[(values != code) & ~np.isnan(values)]
        if len(others) and np.abs(others - code).min() > max(np.ptp(others), abs(code) / 2):
            yield code


def _parse_long_numbers(cells: Cells, mark: str) -> np.ndarray:
    """Parse numbers that have more digits than the kernel can round correctly."""
    width = int(cells.sizes.max())
    if width > MAX_VALUE_LENGTH:
        return np.array([float(text.replace(mark, ".")) for text in cells.strings()])
    padded = np.zeros(len(cells) * width, np.uint8)
    cells.copy_into(padded, np.arange(len(cells)) * width)
    padded[padded == ord(mark)] = ord(".")
    with np.errstate(over="ignore"):
        return padded.view(f"S{width}").astype(np.float64)


def _parse_number_with_unit(word: str, mark: str) -> float | None:
    """Return the value of a text such as `270°` or `1 013,2 hPa`, or None if it is no number.

    `mark` is the table's decimal mark, which decides a number such as 1,250 that could be read either way.
    """
    if len(word) > MAX_VALUE_LENGTH:
        return None
    word = re.sub(_FULL_WIDTH_CHARACTER, lambda wide: unicodedata.normalize("NFKC", wide[0]), word)
    match = NUMBER_WITH_UNIT.fullmatch(word)
    if not match:
        return None
    number = re.sub(_THOUSANDS_GAP, "", match["number"]).replace("−", "-")
    marks = [character for character in number if character in ".,"]
    if not marks:
        return float(number)
    last_mark = marks[-1]
    if marks.count(last_mark) > 1 or (last_mark != mark and AMBIGUOUS_NUMBER.fullmatch(number)):
        return float(_without_marks(number))  # They all separate thousands.
    integer, _, decimals = number.rpartition(last_mark)
    return float(f"{_without_marks(integer)}.{decimals}")


def _without_marks(number: str) -> str:
    return number.replace(".", "").replace(",", "")
