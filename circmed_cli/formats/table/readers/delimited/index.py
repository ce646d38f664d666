"""The rows and columns of a table, apart from what they mean."""

import copy

import numpy as np

from .....errors import CircmedError
from .....kernels.text.records import BLANK, CONTENT, PADDED, Dialect
from ...base import ALL, EXAMPLES, WIDEST, Rows, TableHints
from ...cells import BLOCK, Cells, spread
from ...lines import SplitLines, find_lines
from ...text import Text
from .header import find_header
from .non_data_lines import find_asides
from .sniffer import column_stops, read_head


class CellIndex:
    def __init__(self, text: Text, hints: TableHints, dialect: Dialect | None) -> None:
        self.text = text
        start, end = text.between(hints.first_line, hints.last_line, "--rows")
        names = (
            None if hints.header_line is None else text.between(hints.header_line, hints.header_line, "--header-line")
        )
        if names and names[1] >= end:
            raise CircmedError(f"{text.name} has no rows below line {hints.header_line}, which --header-line names.")
        self.head = head = read_head(text, max(start, names[1]) if names else start, end, dialect)
        self.dialect = head.lines.dialect
        self.blank_separated = self.dialect.separator == BLANK
        first_row = head.first_row_as_told() if hints.first_line else head.first_row()
        if first_row is None:
            first_row = self._first_row_of_words()
        top = head.top_of_rows(first_row) if hints.first_line else first_row
        self.preamble = head.texts[:top]
        self._start = int(head.lines.whole.first[first_row])
        self._find_rows(end, hints.last_line is None)
        stops = column_stops(self.rows[spread(len(self.rows), EXAMPLES)], head.width)
        self.header = find_header(head, top, stops, self._line_within(*names) if names else None)
        self.width = len(self.header.names)
        self._refuse_other_headers()

    def continued(self, text: Text) -> "CellIndex":
        """For a text that is the same down to the first row."""
        index = copy.copy(self)
        index.text, index.head = text, copy.copy(self.head)
        index.head.text = text
        index._find_rows(text.end, True)
        index._refuse_other_headers()
        return index

    def excerpt(self, rows: np.ndarray) -> bytes:
        return bytes(self.text.data[: self._start]) + self.rows.whole[rows].as_lines()

    def header_line(self) -> int | None:
        line = self.header.line
        return None if line is None else self.head.text.line_at(int(self.head.lines.whole.first[line]))

    def cells(self, column: int | None, part: int, rows: Rows = ALL) -> Cells:
        """One column's cells, or all of them row by row."""
        lines = self.rows[rows]
        if column is None:
            return lines.cells(0, part, self.width)
        cells = lines.cells(column, part)
        if self.header.stops:
            odd = np.flatnonzero(lines.widths != self.width)
            for at in range(0, len(odd), BLOCK // 16):
                some = odd[at : at + BLOCK // 16]
                cells.first[some], cells.last[some] = _under(lines[some], self.header.stops[column], part)
        return cells

    def _find_rows(self, end: int, end_is_guessed: bool) -> None:
        body = find_lines(self.text, self.dialect, self._start, end)
        aside = find_asides(self.head, body, self.preamble, end_is_guessed)
        self.rows, self.asides = (body[~aside], body[aside]) if aside.any() else (body, body[:0])
        self.ends_open = end_is_guessed and int(self.rows.whole.last[-1]) == self.text.end
        self.cut_short = self.ends_open and self._drop_unfinished_row()

    def _first_row_of_words(self) -> int:
        """With nothing readable, lines under a first one are still rows, of which errors can then speak."""
        lines = self.head.uncommented
        if len(lines) < 3 or self.head.score:
            raise CircmedError(
                f"{self.text.name} has a header or other text but no rows of data. If it has, name them with --rows."
            )
        return lines[1]

    def _line_within(self, start: int, end: int) -> int:
        firsts = self.head.lines.whole.first
        found = np.flatnonzero((firsts >= start) & (firsts < end))
        if not len(found):
            raise CircmedError(
                f"{self.text.name}: line {self.text.line_at(start)}, which --header-line names, is empty."
            )
        return int(found[0])

    def _drop_unfinished_row(self) -> bool:
        """A last line without its end, and short of cells, is still being written: 27 may become 270."""
        rows = self.rows
        if len(rows) < 2:
            return False
        if unfinished := bool(rows.widths[-1] < rows.widths[-EXAMPLES:-1].min()):
            self.rows = rows[:-1]
        return unfinished

    def _refuse_other_headers(self) -> None:
        names = self.header.rows.get(self.header.line or 0, [])
        places = {name: at for at, name in enumerate(names) if name and names.count(name) == 1}
        codes, _ = self.asides.whole.distinct(digits_alike=True)
        for line in np.unique(codes, return_index=True)[1][:EXAMPLES]:
            cells = self.asides.strings(line, WIDEST)
            moves = {at - places[cell] for at, cell in enumerate(cells) if cell in places}
            alike = sum(cell in places for cell in cells) > max(1, len(places) // 2, len(cells) // 2)
            if alike and len(moves) > 1 and self.asides.whole.string(line) not in self.preamble:
                number = self.text.line_at(int(self.asides.whole.first[line]))
                raise CircmedError(
                    f"{self.text.name} has another header on line {number}, with the columns in other "
                    "places. Split the file there and filter each part."
                )


def _under(rows: SplitLines, stop: tuple[int, int], part: int) -> tuple[np.ndarray, np.ndarray]:
    """The word of each row that lies under an aligned column, or an empty cell at that column's end."""
    taken = min(int(rows.widths.max()), WIDEST)
    words, wanted = rows.cells(0, CONTENT, taken), rows.cells(0, part, taken)
    start = rows.whole.first.astype(np.int64)
    first, last = (edge.reshape(-1, taken) - start[:, None] for edge in words.extents)
    under = (first < stop[1]) & (last > stop[0]) & (last > first)
    found, word = under.any(axis=1), under.argmax(axis=1) + taken * np.arange(len(rows))
    end = np.minimum(start + stop[1], rows.whole.last)
    gap = np.where(last <= stop[0], last, 0).max(axis=1) + start if part == PADDED else end
    return np.where(found, wanted.first[word], gap), np.where(found, wanted.last[word], end)
