"""Split the first lines of a text with one separator, and learn what a typical row then looks like."""

import functools
import re
from collections import Counter

from .....kernels.text.records import BLANK, Dialect
from ...base import MAX_COLUMNS_EXAMINED
from ...cells import evenly_spaced_indices
from ...lexicon import AMBIGUOUS_NUMBER, NUMBER, READABLE_TYPES, CellType, is_missing
from ...lines import SplitLines, find_lines
from ...text import Text

_MAX_LINES = 2000
_MAX_BYTES = 1 << 20
_LINES_SCORED = 40


class DialectGuess:
    """The first lines of a text as one dialect splits them, with a score for how much of them is then readable.

    Wherever a guess is at hand, a *line* is an index into its `lines`, and not a line number of the file.
    """

    lines: SplitLines
    texts: list[str]
    """The text of each line, without the blanks around it."""
    uncommented: list[int]
    """The lines that may be rows: those in the range that was asked for that are not comments."""
    score: int
    """The number of letters and digits that lie in numbers and times, in a sample of the lines."""
    width: int
    """The number of cells in a typical row."""
    typical: list[int]
    """The sampled lines that have something readable, and `width` cells."""
    is_uniform: bool
    """Whether all the sampled lines that have something readable are typical."""

    def __init__(self, text: Text, dialect: Dialect, start: int, end: int) -> None:
        """Try a dialect on a text whose rows lie between the offsets `start` and `end`.

        The lines above `start` are kept too, for the header. Of very many, only the first and the last are.
        """
        self.text = text
        self.lexicon = text.lexicon
        self.dialect = dialect
        self._cells: dict[int, list[str]] = {}
        above = find_lines(text, dialect, text.start, start)
        if len(above) > 2 * _MAX_LINES:
            above = above[:_MAX_LINES] + above[-_MAX_LINES:]
        below = find_lines(text, dialect, start, end, limit=_MAX_LINES)
        lines_within_limit = int((below.unsplit.last < start + _MAX_BYTES).sum())
        self.lines = above + below[: max(_LINES_SCORED, lines_within_limit)]
        self.texts = self.lines.unsplit.strings()
        self.uncommented = [line for line in range(len(above), len(self.texts)) if not is_comment(self.texts[line])]

        scores = {line: self._score_line(line) for line in self._sample_lines()}
        readable = [line for line, score in scores.items() if score]
        self.score = sum(scores.values())
        self.width = self._best_width(scores) if readable else 1
        self.typical = [line for line in readable if self.lines.widths[line] == self.width]
        self.is_uniform = len(self.typical) == len(readable)

    def cells(self, line: int) -> list[str]:
        """Return the texts of a line's cells, up to the `MAX_COLUMNS_EXAMINED` that are examined."""
        if line not in self._cells:
            self._cells[line] = self.lines.strings(line, MAX_COLUMNS_EXAMINED)
        return self._cells[line]

    def cell_types(self, line: int) -> list[CellType]:
        """Return the types of a line's cells, up to the `MAX_COLUMNS_EXAMINED` that are examined."""
        return [self.lexicon.type_of(cell) for cell in self.cells(line)]

    @functools.cached_property
    def column_types(self) -> list[CellType]:
        """The commonest type of each column in the typical rows, which is MISSING only if all its cells are."""
        columns = zip(*map(self.cells, self.typical), strict=True)
        return [self.lexicon.commonest_type(cells) for cells in columns]

    @functools.cached_property
    def anchor(self) -> int:
        """The first column of numbers or times, whose cell is the quickest test of whether a line is a row."""
        return next((column for column, cell_type in enumerate(self.column_types) if cell_type in READABLE_TYPES), 0)

    @functools.cached_property
    def decimal_mark(self) -> str:
        """The point or the comma, whichever is the last mark in more numbers of the typical rows."""
        numbers = [cell for line in self.typical for cell in self.cells(line) if NUMBER.fullmatch(cell)]
        mark = _commonest_last_mark([number for number in numbers if not AMBIGUOUS_NUMBER.fullmatch(number)])
        if mark is None and self.dialect.separator != ord(","):
            mark = _commonest_last_mark(numbers)
        return mark or "."

    def _sample_lines(self) -> list[int]:
        """Choose the lines to score: some evenly spaced, and the last few, in case the preamble is long."""
        evenly_spaced = [
            self.uncommented[index] for index in evenly_spaced_indices(len(self.uncommented), _LINES_SCORED)
        ]
        return sorted({*evenly_spaced, *self.uncommented[-8:]})

    def _score_line(self, line: int) -> int:
        """Count the letters and digits of a line that lie in numbers and times. The right separator frees the most."""
        if self.lines.widths[line] == 1 and self.dialect.separator != BLANK:
            return 0
        readable = "".join(cell for cell in self.cells(line) if self.lexicon.type_of(cell) in READABLE_TYPES)
        return sum(map(str.isalnum, readable))

    def _best_width(self, scores: dict[int, int]) -> int:
        """Return the number of cells whose lines have the highest total, given the score of each line."""
        totals: Counter[int] = Counter()
        for line, score in scores.items():
            totals[int(self.lines.widths[line])] += score
        return totals.most_common(1)[0][0]


def is_comment(line: str) -> bool:
    """Return whether a line starts with the marker of a comment, and not with a missing cell such as #N/A."""
    if not line.lstrip().startswith(("#", "%", "!", "// ")):
        return False
    first_cell = re.split(r"[,;\t|]", line.strip())[0]
    return not is_missing(first_cell)


def is_horizontal_rule(line: str) -> bool:
    """Return whether a line is only drawn across the table, as `-----+-----` is."""
    return bool(re.fullmatch(r"[-=_\s|+]{5,}", line))


def _commonest_last_mark(numbers: list[str]) -> str | None:
    """Return the mark that more of the numbers have last, which in a tie is the point, or None if they have none."""
    commas = sum(number.rfind(",") > number.rfind(".") for number in numbers)
    points = sum(number.rfind(".") > number.rfind(",") for number in numbers)
    if not commas and not points:
        return None
    return "," if commas > points else "."
