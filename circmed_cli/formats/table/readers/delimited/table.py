"""Present delimited text through the interface of a `Table`."""

from collections.abc import Iterator, Sequence

import numpy as np

from .....errors import warn
from .....kernels.text.records import CONTENT, QUOTED
from ...base import ALL_ROWS, Change, NewColumn, Rows, Table, TableHints
from ...cells import Cells
from ...lexicon import CellType
from ...rewrite.edits import edit_text
from ...rewrite.new_cells import TextPool, format_changed_cells, format_new_column
from ...rewrite.number_format import Notation
from ...text import Text
from .append_columns import AppendedColumn, appending_edits
from .index import CellIndex
from .replace_cells import replacing_editor
from .sniffer import SEPARATORS


def read_delimited(text: Text, hints: TableHints) -> Table:
    """Read a text whose cells lie between separators or blanks, working out whatever the user's `hints` leave open."""
    hints.refuse(f"{text.name}, which is one table of text", "sheet")
    return DelimitedTable(CellIndex(text, hints, dialect=None), hints.guessed_ends)


class DelimitedTable(Table):
    """A table in text whose cells lie between separators or blanks, such as CSV."""

    format = "delimited text"
    suffixes: Sequence[str] = (".csv", ".tsv")

    def __init__(self, index: CellIndex, guessed_ends: Sequence[str] = ()) -> None:
        text = index.text
        super().__init__(text.name, text.lexicon, len(index.rows), index.header.names, index.header.units)
        self.index = index
        self.guessed_ends = guessed_ends
        self.preamble = index.preamble
        self.decimal_mark = index.guess.decimal_mark
        empty_cell_vanishes = index.is_blank_separated or self.width == 1
        self._notation = Notation(
            mark=self.decimal_mark,
            separator=chr(index.dialect.separator),
            quote=chr(index.dialect.quote),
            blank="NaN" if empty_cell_vanishes else "",
        )
        is_bare_numbers = set(index.guess.column_types) <= {CellType.VALUE, CellType.MISSING} and not any(self.names)
        self.is_matrix = is_bare_numbers and self.width > 1 and bool((index.rows.widths == self.width).all())
        if self._last_cell_may_be_unfinished():
            self.unterminated_column = self.width - 1

    def describe(self) -> str:
        index = self.index
        separators = SEPARATORS[self._notation.separator]
        if index.header.spans:
            separators = f"aligned {separators}"
        facts = [
            index.text.describe_encoding(),
            f"{self.width:,} columns separated by {separators}" if self.width > 1 else "one column",
            "decimal comma" if self.decimal_mark == "," else "decimal point",
            "no header" if index.header.names_line is None else f"names on line {index.header_line()}",
            f"{self.rows:,} {'rows' if self.rows > 1 else 'row'} from line {self.line_number(0)}",
        ]
        if len(index.non_data_lines):
            facts.append(f"comments, headers or footers on {len(index.non_data_lines):,} further lines")
        if index.dropped_unfinished_row:
            facts.append("an unfinished last line")
        return ", ".join(facts)

    def line_number(self, row: int) -> int:
        return self.index.text.line_at(self.index.rows.offset(row))

    def header_line(self) -> int | None:
        return self.index.header_line()

    def cells(self, column: int | None, rows: Rows = ALL_ROWS) -> Cells:
        return self.index.cells(column, CONTENT, rows)

    def labels(self, column: int) -> tuple[np.ndarray, list[str]]:
        codes, labels = super().labels(column)
        quote = self._notation.quote
        return codes, [label.replace(2 * quote, quote) for label in labels]

    def has_cell(self, column: int) -> np.ndarray:
        rows = self.index.rows
        if spans := self.index.header.spans:
            return (rows.widths >= self.width) | (rows.unsplit.sizes >= spans[column][1])
        return rows.widths > column

    def warn_of_ragged_rows(self, column: int, rows: Rows = ALL_ROWS) -> None:
        if column == 0:  # Cells are counted from the left, so the first is always right.
            return
        is_ragged = self._ragged_rows(column)[rows]
        if is_ragged.any():
            ragged = np.arange(self.rows)[rows][is_ragged]
            warn(
                f"{self.name}: {len(ragged):,} rows do not have {self.width} cells, the first on "
                f"{self.describe_row(int(ragged[0]))}. Their cells were counted from the left."
            )

    def rewrite(self, changes: Sequence[Change], added: Sequence[NewColumn]) -> Iterator[bytes]:
        index = self.index
        pool = TextPool(index.text.codec)
        editors = []
        appended = []
        for change in changes:
            cells = self._cells_to_replace(change)
            changed, texts = format_changed_cells(self, cells, change, self._notation, pool)
            if change.title is not None:
                appended.append(AppendedColumn(change.title, texts, units_column=change.column_index))
            elif changed.any():
                editors.append(replacing_editor(index, change, cells, changed, texts))
        for column in added:
            texts = format_new_column(self, column.values, self._notation, pool)
            appended.append(AppendedColumn(column.title, texts, units_column=None))
        appending_editors, header_edits = appending_edits(index, appended, self.decimal_mark, pool)
        return edit_text(
            index.text, index.rows.unsplit.first, editors + appending_editors, header_edits, pool.as_array()
        )

    def excerpt(self, rows: np.ndarray) -> bytes:
        return self.index.excerpt(rows)

    def continued(self, text: Text) -> Table:
        return DelimitedTable(self.index.continued(text))

    def _last_cell_may_be_unfinished(self) -> bool:
        """Return whether the text stops in the last row's last cell, with no line end, quote or blank to close it."""
        index = self.index
        if not index.lacks_final_line_end or index.dropped_unfinished_row:
            return False
        line_sizes = index.rows[-5:].unsplit.sizes
        if index.header.spans and line_sizes[-1] == line_sizes.max():  # An aligned row of full length is complete.
            return False
        return chr(index.text.data[index.text.end - 1]) not in (self._notation.quote, " ", "\t")

    def _ragged_rows(self, column: int) -> np.ndarray:
        """Return a mask of the rows in which a cell too many or too few may have put another cell in this column."""
        index = self.index
        widths = index.rows.widths
        if index.header.spans is not None:  # The cells of such rows are found by their position.
            return np.zeros(self.rows, bool)
        if index.is_blank_separated:
            return (widths != self.width) & (widths > column)
        usual_width = max(self.width, index.guess.width)
        has_extra_cell = widths > usual_width
        if has_extra_cell.any():  # One that is empty does no harm.
            has_extra_cell[has_extra_cell] = index.rows[has_extra_cell].cells(usual_width).sizes > 0
        return has_extra_cell

    def _cells_to_replace(self, change: Change) -> Cells:
        """Return the part of each cell that a change replaces: its leading digits, or else all with its quotes."""
        digits = change.column.digits
        cells_as_read = change.column.cells
        if cells_as_read is not None and (digits or self.index.dialect.quote not in self.index.text.data):
            return cells_as_read
        return self.index.cells(change.column_index, CONTENT if digits else QUOTED).truncated(digits)
