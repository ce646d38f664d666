"""Work out from its first lines how a table is split into cells, and where its rows start."""

import functools
import re
from collections import Counter

import numpy as np

from .....errors import CircmedError
from .....kernels.text.records import BLANK, Dialect
from ...base import WIDEST
from ...cells import spread
from ...lexicon import GROUPED, NUMBER, CellType, is_missing
from ...lines import SplitLines, find_lines
from ...text import Text

SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "blanks"}

_HEAD_LINES = 2000
_HEAD_BYTES = 1 << 20
_JUDGED = 40


def is_comment(line: str) -> bool:
    return line.lstrip().startswith(("#", "%", "!", "// ")) and not is_missing(re.split(r"[,;\t|]", line.strip())[0])


def is_rule(line: str) -> bool:
    return bool(re.fullmatch(r"[-=_\s|+]{5,}", line))


class DialectGuess:
    """The first lines under one dialect, and what a row among them looks like.

    Rows lie between the offsets `start` and `end`. Of many lines above them, only the first and the last are kept.
    """

    def __init__(self, text: Text, dialect: Dialect, start: int, end: int) -> None:
        self.text, self.type_of = text, text.lexicon.type_of
        above, lines = find_lines(text, dialect, text.start, start), find_lines(text, dialect, start, end, _HEAD_LINES)
        if len(above) > 2 * _HEAD_LINES:
            above = above[:_HEAD_LINES] + above[-_HEAD_LINES:]
        self.lines = above + lines[: max(_JUDGED, int((lines.whole.last < start + _HEAD_BYTES).sum()))]
        self.texts = self.lines.whole.strings()
        self.uncommented = [at for at in range(len(above), len(self.texts)) if not is_comment(self.texts[at])]
        self._cells: dict[int, list[str]] = {}
        chosen = {self.uncommented[at] for at in spread(len(self.uncommented), _JUDGED)}
        weights = {line: self._weight(line) for line in sorted(chosen | set(self.uncommented[-8:]))}
        widths: Counter[int] = Counter()
        for line, weight in weights.items():
            widths[int(self.lines.widths[line])] += weight
        self.score = sum(weights.values())
        self.width = widths.most_common(1)[0][0] if self.score else 1
        self.typical = [line for line in weights if weights[line] and self.lines.widths[line] == self.width]
        self.even = len(self.typical) == sum(map(bool, weights.values()))

    def cells(self, line: int) -> list[str]:
        if line not in self._cells:
            self._cells[line] = self.lines.strings(line, WIDEST)
        return self._cells[line]

    @functools.cached_property
    def types(self) -> list[CellType]:
        """What each column mostly holds, where it holds anything."""
        return [self.text.lexicon.commonest_type(column) for column in zip(*map(self.cells, self.typical), strict=True)]

    @functools.cached_property
    def anchor(self) -> int:
        """The first column of numbers or times."""
        return next((at for at, found in enumerate(self.types) if found in (CellType.VALUE, CellType.TIME)), 0)

    def first_row(self) -> int | None:
        """The first line that looks like the rest, unless it is one of a few above the real header."""
        run: list[int] = []
        seen: set[str] = set()
        superseded = False
        for line in self.uncommented:
            if self._fits(line):
                run = [line] if superseded else [*run, line]
                superseded = False
                if len(run) > 8:
                    break
            elif run and not seen.issuperset(self.cells(line)) and self._is_heading(line):
                superseded = True
            seen.update(self.cells(line))
        if run == self.uncommented[:1] and len(self.uncommented) > 1 and self._is_title(*self.uncommented[:2]):
            return None
        if len(run) > 3 and self._lists_heights(*run[:4]):
            return run[1]
        return run[0] if run else None

    def first_row_as_told(self) -> int | None:
        """The first line that has something to read. A range of lines may well start with the header."""
        return next((line for line in self.uncommented if self._fits(line) or self._has_numbers(line)), None)

    def top_of_rows(self, first_row: int) -> int:
        """The first of the lines that run on to this one and look like it, though they were not asked for."""
        top = first_row
        for line in reversed(range(first_row)):
            if not is_comment(self.texts[line]):
                if not self._fits(line):
                    break
                top = line
        return top

    @functools.cached_property
    def decimal_mark(self) -> str:
        numbers = [cell for line in self.typical for cell in self.cells(line) if NUMBER.fullmatch(cell)]
        certain = [cell for cell in numbers if not GROUPED.fullmatch(cell)]
        for cells in (certain, numbers if self.lines.dialect.separator != ord(",") else []):
            commas = sum(cell.rfind(",") > cell.rfind(".") for cell in cells)
            points = sum(cell.rfind(".") > cell.rfind(",") for cell in cells)
            if commas or points:
                return "," if commas > points else "."
        return "."

    def _weight(self, line: int) -> int:
        """The letters and digits that lie in cells which can be read. The right separator frees most."""
        if self.lines.widths[line] == 1 and self.lines.dialect.separator != BLANK:
            return 0
        readable = "".join(cell for cell in self.cells(line) if self.type_of(cell) in (CellType.VALUE, CellType.TIME))
        return sum(map(str.isalnum, readable))

    def _fits(self, line: int) -> bool:
        found = [self.type_of(cell) for cell in self.cells(line)]
        if not any(self.cells(line)) or is_rule(self.texts[line]):
            return False
        if set(found) == {CellType.MISSING}:
            return len(found) == self.width <= 2 and CellType.TIME not in self.types
        if found[self.anchor : self.anchor + 1] == [CellType.WORD] and self.lines.widths[line] != self.width:
            return False  # A keyword and its values.
        if CellType.WORD in found:
            found = [CellType.WORD if self._is_lone_word(line, at) else each for at, each in enumerate(found)]
        signs = []
        for column, wanted in enumerate(self.types):
            if wanted in (CellType.VALUE, CellType.TIME):
                if column >= len(found):
                    signs.append(-0.25)
                elif found[column] != CellType.MISSING:
                    signs.append((3 if wanted == CellType.TIME else 1) * (1 if found[column] == wanted else -1))
        if self.width == 1 and len(found) > 1:
            return False
        return bool(signs) and (sum(signs) > 0 or (sum(signs) == 0 and signs[0] > 0))

    def _has_numbers(self, line: int) -> bool:
        pairs = zip(self.cells(line), self.types, strict=False)
        return any(wanted == self.type_of(cell) != CellType.WORD and re.search(r"\d", cell) for cell, wanted in pairs)

    def _is_lone_word(self, line: int, column: int) -> bool:
        """Whether a word that could be a value, as `n` is north, stands over nothing but numbers."""
        below = [self.cells(other)[column : column + 1] for other in self.typical if other > line]
        cell = self.cells(line)[column]
        is_value = self.text.lexicon.is_value
        return is_value(cell) and bool(below) and not any(is_value(other) for cells in below for other in cells)

    def _lists_heights(self, line: int, *rows: int) -> bool:
        """Whether a line under the names and units repeats a few whole numbers, as no row below it does."""

        def repeats(at: int) -> bool:
            cells = [cell for cell in self.cells(at) if cell]
            whole = all(re.fullmatch(r"[1-9]\d{0,2}( ?m)?|0", cell) for cell in cells)
            return whole and 2 * len(set(cells)) <= len(cells) + 1 and len(cells) > 1 and set(cells) != {"0"}

        has_units = line >= 2 and all(self.lines.widths[at] == self.width for at in (line - 2, line - 1))
        return has_units and repeats(line) and not any(map(repeats, rows))

    def _is_title(self, line: int, following: int) -> bool:
        """Whether a line with some number in it only stands over a header that has no rows."""
        types, below = (set(map(self.type_of, self.cells(at))) for at in (line, following))
        return (
            CellType.WORD in types & below
            and CellType.TIME not in types
            and not below & {CellType.VALUE, CellType.TIME}
        )

    def _is_heading(self, line: int) -> bool:
        named = [self.type_of(cell) == CellType.WORD for cell in self.cells(line) if cell]
        return self.width > 1 and sum(named) > max(1, 0.6 * min(self.width, WIDEST), 0.6 * len(named))


def read_head(text: Text, start: int, end: int, known: Dialect | None) -> DialectGuess:
    """The head under the separator that makes most of it readable, unless the dialect is `known`."""
    opening = bytes(text.data[start : min(end, start + (1 << 18))])
    single = b'"' not in opening and re.search(rb"(?m)(^|[,;\t])'[^'\n]*'([,;\t]|\r?$)", opening)
    quote = ord("'" if single else '"')
    blanks = DialectGuess(text, known or Dialect(BLANK, quote), start, end)
    if not blanks.texts:
        raise CircmedError(f"{text.name} is empty.")
    if known:
        return blanks
    reach = int(blanks.lines.whole.last[-1])
    heads = {
        separator: blanks if separator == " " else DialectGuess(text, Dialect(ord(separator), quote), start, end)
        for separator in SEPARATORS
        if separator == " " or text.data.find(separator.encode(), start, reach) >= 0
    }
    best = max(heads.values(), key=lambda head: head.score)
    if best is blanks:
        # Blanks free the numbers inside a date or a remark, but a separator on every line is no accident.
        best = next((head for head in heads.values() if _parts_every_line(head)), blanks)
    commas = heads.get(",")
    if commas and commas.score and blanks.score and blanks.width == 1 and best in (blanks, commas):
        return commas if _commas_separate(blanks) else blanks
    if best is heads.get("\t") and blanks.score == best.score and _tabs_align(best, blanks):
        return blanks
    return best


def _parts_every_line(head: DialectGuess) -> bool:
    """Whether the rows and the line above them have equally many cells. Decimal commas miss that line."""
    first = head.first_row()
    if first is None or head.width == 1 or (first == 0 and head.lines.dialect.separator == ord(",")):
        return False
    even = head.lines.widths[max(first - 1, 0) :] == head.width
    return bool(even[0] and even.mean() > 0.9)


def _commas_separate(blanks: DialectGuess) -> bool:
    """Whether lines like `12,5` are two cells or one. A header tells, or else a line without a comma."""
    if blanks.types != [CellType.VALUE]:
        return True
    first = blanks.first_row() or 0
    if first:
        return "," in blanks.texts[first - 1]
    return all("," in blanks.texts[line] for line in blanks.typical[:-1] or blanks.typical)


def _tabs_align(tabs: DialectGuess, blanks: DialectGuess) -> bool:
    """Whether runs of tabs only line the columns up."""
    return blanks.even and not tabs.even and any("\t\t" in tabs.texts[line] for line in tabs.uncommented)


def column_stops(rows: SplitLines, width: int) -> list[tuple[int, int]] | None:
    """Where each column lies in a line, if blanks align them all."""
    if rows.dialect.separator != BLANK or width == 1 or rows.whole.sizes.max() > 1 << 14:
        return None
    inked = np.zeros(int(rows.whole.sizes.max()) + 2, bool)
    for first, last in zip(*rows.whole.extents, strict=True):
        inked[1 : 1 + last - first] |= rows.whole.text[first:last] > BLANK
    edges = np.flatnonzero(inked[1:] != inked[:-1]).tolist()
    stops = list(zip(edges[::2], edges[1::2], strict=True))
    return stops if len(stops) >= width else None
