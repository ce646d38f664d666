"""Add columns to the end of each row of delimited text, and their names to its header."""

import re
from typing import NamedTuple

import numpy as np

from .....kernels.text.records import BLANK, CONTENT, PADDED, Edits
from ...lines import SplitLines
from ...rewrite.edits import Editor, make_edits
from ...rewrite.new_cells import TextPool, TextRefs
from ...rewrite.number_format import quote_if_needed
from .index import CellIndex


class AppendedColumn(NamedTuple):
    """A column to add, whose cells have been formatted already."""

    name: str
    texts: TextRefs
    units_column: int | None
    """The existing column whose units it shares."""


def appending_edits(
    index: CellIndex, columns: list[AppendedColumn], mark: str, pool: TextPool
) -> tuple[list[Editor], list[Edits]]:
    """Return the editors that add columns to the rows, and the edits that add them to each line of the header.

    `mark` is the table's decimal mark, and the new texts of the header are added to `pool`.
    """
    if not columns:
        return [], []
    headers = _header_lines(index)
    appender = _Appender(index, [lines for lines, _ in headers], mark)
    editors = []
    header_edits = []
    for number, column in enumerate(columns):
        titles = [pool.add([_header_cell(index, column, line, chr(appender.separator))]) for _, line in headers]
        width = 1 + max(int(texts.size.max()) for texts in (column.texts, *titles))
        is_first = number == 0
        for (lines, _), title in zip(headers, titles, strict=True):
            header_edits.append(appender.edits(lines, title, width, is_first))
        editors.append(appender.row_editor(column.texts, width, is_first))
    return editors, header_edits


class _Appender:
    """The rules by which a cell is added to the lines of one table: where it goes, and what comes in front of it."""

    def __init__(self, index: CellIndex, headers: list[SplitLines], mark: str) -> None:
        self._index = index
        self._last_column = _last_real_column(index)
        self._longest_line = max(int(lines.unsplit.sizes.max()) for lines in (index.rows, *headers))
        self.separator = index.dialect.separator
        if index.width == 1:  # A single column has shown no separator, so it takes the usual one for its decimal mark.
            self.separator = ord(";" if mark == "," else ",")

    def edits(self, lines: SplitLines, texts: TextRefs, width: int, is_first: bool) -> Edits:
        """Return the edits that add one cell to each line. Where blanks align the columns, it is padded to `width`.

        `is_first` marks the first new column, before which short lines are filled up with blanks or empty cells.
        """
        separator_counts = np.ones(len(lines), np.int64)
        if self.separator == BLANK or self._index.width == 1:
            offsets = lines.unsplit.last
            if self._index.header.spans is not None:
                separator_counts += width - texts.size
                if is_first:
                    separator_counts += self._longest_line - lines.unsplit.sizes
        else:
            offsets = lines.cells(self._last_column, PADDED).last
            if is_first:
                separator_counts += np.maximum(self._last_column + 1 - lines.widths, 0)
        return make_edits(offsets, offsets, texts.source, texts.size, lead=separator_counts, filler=self.separator)

    def row_editor(self, texts: TextRefs, width: int, is_first: bool) -> Editor:
        """Return an editor that adds one of `texts` to each row, with `width` and `is_first` as `edits` takes them."""

        def edit(rows: slice) -> Edits:
            return self.edits(self._index.rows[rows], TextRefs(texts.source[rows], texts.size[rows]), width, is_first)

        return edit


def _last_real_column(index: CellIndex) -> int:
    """Return the column behind which new ones go. A separator that ends every line stays at the end."""
    last = index.width - 1
    if last > 0 and not index.header.names[last] and not index.cells(last, CONTENT).sizes.any():
        return last - 1
    return last


def _header_lines(index: CellIndex) -> list[tuple[SplitLines, int]]:
    """Return the lines that need a title for a new column: those of the header, and their repeats among the rows.

    Each item is some lines of the text, and the index in `index.guess.lines` of the header line that they are or
    repeat.
    """
    lines = [(index.guess.lines[[line]], line) for line in index.header.cells_by_line]
    non_data_texts = np.array([text.lstrip("\ufeff") for text in index.non_data_lines.unsplit.strings()], object)
    for line in index.header.cells_by_line:
        is_repeat = non_data_texts == index.guess.texts[line]
        if is_repeat.any():
            lines.append((index.non_data_lines[is_repeat], line))
    return lines


def _header_cell(index: CellIndex, column: AppendedColumn, line: int, separator: str) -> str:
    """Return the text that one line of the header gets over a new column: its name, its unit or nothing."""
    names_line = index.header.names_line or 0
    if line < names_line:
        text = ""
    elif line == names_line:
        text = column.name
    elif column.units_column is not None:
        text = index.header.cells_by_line[line][column.units_column]
    else:
        text = "-" if separator == " " else ""  # Between blanks, an empty cell would not be seen.
    if separator == " ":
        text = re.sub(r"\s+", "_", text)
    quote = chr(index.dialect.quote)
    line_text = index.guess.texts[line]
    return quote_if_needed(text, separator, quote, always=line_text.startswith(quote) and line_text.endswith(quote))
