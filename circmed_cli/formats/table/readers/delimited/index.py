"""Locate the header, the rows and the cells of delimited text, without regard to what they mean."""

import copy

import numpy as np

from .....errors import CircmedError, NothingToFilter
from .....kernels.text.records import BLANK, Dialect
from ...base import ALL_ROWS, MAX_COLUMNS_EXAMINED, MAX_EXAMPLES, Rows, TableHints
from ...cells import BLOCK, Cells, evenly_spaced_indices
from ...lines import SplitLines, find_lines
from ...text import Text
from .aligned_columns import cells_in_span, find_column_spans
from .first_row import find_end_of_preamble, find_first_row, find_first_row_in_range
from .header import find_header
from .non_data_lines import find_non_data_lines
from .sniffer import sniff_dialect

_RAGGED_ROWS_PER_BLOCK = BLOCK // 16
"""Fewer than a block of other rows, since every word of a ragged row is located at once."""


class CellIndex:
    """The layout of a delimited text: its dialect, its header, which of its lines are rows, and where cells lie."""

    rows: SplitLines
    non_data_lines: SplitLines
    """The lines among and below the rows that are comments, repeated headers or footers."""
    lacks_final_line_end: bool
    """Whether the text stops at the end of a row with no line break, and the user did not vouch for that row."""
    dropped_unfinished_row: bool
    """Whether the last line was left out because it is still being written."""

    def __init__(self, text: Text, hints: TableHints, dialect: Dialect | None) -> None:
        """Work out the layout of a text, following the user's `hints`. A `dialect` of None is worked out too."""
        self.text = text
        start, end = text.offsets_of_lines(hints.first_line, hints.last_line, "rows")
        header_offsets = None
        if hints.header_line is not None:
            header_offsets = text.offsets_of_lines(hints.header_line, hints.header_line, "header_line")
            if header_offsets[1] >= end:
                raise CircmedError(
                    f"{text.name} has no rows below line {hints.header_line}, which `header_line` names."
                )
            start = max(start, header_offsets[1])
        self.guess = sniff_dialect(text, start, end, dialect)
        self.dialect = self.guess.dialect
        self.is_blank_separated = self.dialect.separator == BLANK

        first_row = self._find_first_row(is_range_given=bool(hints.first_line))
        preamble_length = find_end_of_preamble(self.guess, first_row) if hints.first_line else first_row
        self.preamble = self.guess.texts[:preamble_length]
        self._first_row_offset = self.guess.lines.offset(first_row)
        self._find_rows(end, end_is_guessed=hints.last_line is None)

        spans = find_column_spans(self.rows[evenly_spaced_indices(len(self.rows), MAX_EXAMPLES)], self.guess.width)
        given_line = self._given_header_line(*header_offsets) if header_offsets else None
        self.header = find_header(self.guess, preamble_length, spans, given_line)
        self.width = len(self.header.names)
        self._refuse_reordered_header()

    def continued(self, text: Text) -> "CellIndex":
        """Return an index of another text that is the same down to the first row, reusing this dialect and header."""
        index = copy.copy(self)
        index.text = text
        index.guess = copy.copy(self.guess)
        index.guess.text = text
        index._find_rows(text.end, end_is_guessed=True)
        index._refuse_reordered_header()
        return index

    def excerpt(self, rows: np.ndarray) -> bytes:
        """Return all the text above the first row, followed by the lines of these rows."""
        return bytes(self.text.data[: self._first_row_offset]) + self.rows.unsplit[rows].as_lines()

    def header_line(self) -> int | None:
        """Return the number in the file of the line that has the names, or None if there is no header."""
        line = self.header.names_line
        return None if line is None else self.text.line_at(self.guess.lines.offset(line))

    def cells(self, column: int | None, part: int, rows: Rows = ALL_ROWS) -> Cells:
        """Return one column's cells, or with None all of them row by row. `part` is CONTENT, QUOTED or PADDED.

        Where blanks align the columns, a row with too many or too few words gives the word at the column's position.
        """
        lines = self.rows[rows]
        if column is None:
            return lines.cells(0, part, self.width)
        cells = lines.cells(column, part)
        if self.header.spans:
            ragged = np.flatnonzero(lines.widths != self.width)
            for start in range(0, len(ragged), _RAGGED_ROWS_PER_BLOCK):
                block = ragged[start : start + _RAGGED_ROWS_PER_BLOCK]
                cells.first[block], cells.last[block] = cells_in_span(lines[block], self.header.spans[column], part)
        return cells

    def _find_first_row(self, is_range_given: bool) -> int:
        """Return the index in `guess.lines` of the first row, or raise if the text has none.

        `is_range_given` says that the user named the first line with `rows`.
        """
        first_row = find_first_row_in_range(self.guess) if is_range_given else find_first_row(self.guess)
        if first_row is not None:
            return first_row
        # Where nothing is readable, the lines under a first one are still rows, of which later errors can then speak.
        lines = self.guess.uncommented
        if len(lines) < 3 or self.guess.score:
            raise NothingToFilter(
                f"{self.text.name} has a header or other text but no rows of data. If it has, name them with `rows`."
            )
        return lines[1]

    def _find_rows(self, end: int, end_is_guessed: bool) -> None:
        """Set `rows` and `non_data_lines` from the lines up to the offset `end`, and note how the text ends.

        `end_is_guessed` says that the user named no last line, so that the last lines may be a footer or unfinished.
        """
        body = find_lines(self.text, self.dialect, self._first_row_offset, end)
        non_data = find_non_data_lines(self.guess, body, self.preamble, may_have_footer=end_is_guessed)
        if non_data.any():
            self.rows = body[~non_data]
            self.non_data_lines = body[non_data]
        else:  # This saves a copy of every line's offsets.
            self.rows = body
            self.non_data_lines = body[:0]
        self.lacks_final_line_end = end_is_guessed and int(self.rows.unsplit.last[-1]) == self.text.end
        # A last line without its end, and short of cells, is still being written: 27 may become 270.
        self.dropped_unfinished_row = self.lacks_final_line_end and self._last_row_lacks_cells()
        if self.dropped_unfinished_row:
            self.rows = self.rows[:-1]

    def _last_row_lacks_cells(self) -> bool:
        widths = self.rows.widths
        return len(widths) > 1 and bool(widths[-1] < widths[-MAX_EXAMPLES:-1].min())

    def _given_header_line(self, start: int, end: int) -> int:
        """Return the index in `guess.lines` of the line between two byte offsets. Raise if that line is blank."""
        offsets = self.guess.lines.unsplit.first
        lines = np.flatnonzero((offsets >= start) & (offsets < end))
        if not len(lines):
            raise CircmedError(
                f"{self.text.name}: line {self.text.line_at(start)}, which `header_line` names, is empty."
            )
        return int(lines[0])

    def _refuse_reordered_header(self) -> None:
        """Raise if a line among the rows repeats the header's names in other columns, as joined files may."""
        names = self.header.cells_by_line.get(self.header.names_line or 0, [])
        column_of_name = {name: column for column, name in enumerate(names) if name and names.count(name) == 1}
        lines = self.non_data_lines
        codes, _ = lines.unsplit.distinct(digits_alike=True)
        _, first_with_code = np.unique(codes, return_index=True)
        for line in first_with_code[:MAX_EXAMPLES]:
            is_reordered = _reorders_names(lines.strings(line, MAX_COLUMNS_EXAMINED), column_of_name)
            if is_reordered and lines.unsplit.string(line) not in self.preamble:
                raise CircmedError(
                    f"{self.text.name} has another header on line {self.text.line_at(lines.offset(line))}, with the "
                    "columns in other places. Split the file there and filter each part."
                )


def _reorders_names(cells: list[str], column_of_name: dict[str, int]) -> bool:
    """Return whether a line's cells are mostly the header's names, and those have not all moved by the same amount."""
    shifts = [column - column_of_name[cell] for column, cell in enumerate(cells) if cell in column_of_name]
    is_header = len(shifts) > max(1, len(column_of_name) // 2, len(cells) // 2)
    return is_header and len(set(shifts)) > 1
