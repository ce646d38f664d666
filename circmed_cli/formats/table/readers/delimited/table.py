"""Delimited text as a table."""

from collections.abc import Iterator, Sequence

import numpy as np

from .....errors import warn
from .....kernels.text.records import CONTENT, QUOTED
from ...base import ALL, Change, NewColumn, Rows, Table, TableHints
from ...cells import Cells
from ...lexicon import CellType
from ...rewrite.edits import edited
from ...rewrite.new_cells import Pool, Texts, plain_numbers, respell
from ...rewrite.number_format import Notation
from ...text import Text
from .editing import Appendix, appending_columns, replacing_cells
from .index import CellIndex
from .sniffer import SEPARATORS


def read_delimited(text: Text, hints: TableHints) -> Table:
    hints.refuse(f"{text.name}, which is one table of text", "sheet")
    return DelimitedTable(CellIndex(text, hints, None), hints.guessed_ends)


class DelimitedTable(Table):
    format = "delimited text"
    suffixes: Sequence[str] = (".csv", ".tsv")

    def __init__(self, index: CellIndex, guessed_ends: Sequence[str] = ()) -> None:
        self.index, self.guessed_ends, text = index, guessed_ends, index.text
        super().__init__(text.name, text.lexicon, len(index.rows), index.header.names, index.header.units)
        self.preamble, self.mark = index.preamble, index.head.decimal_mark
        separator, quote = map(chr, index.dialect)
        needs_ink = index.blank_separated or self.width == 1
        self.notation = Notation(self.mark, separator, quote, "NaN" if needs_ink else "")
        numeric = set(index.head.types) <= {CellType.VALUE, CellType.MISSING} and not any(self.names)
        self.is_matrix = numeric and self.width > 1 and bool((index.rows.widths == self.width).all())
        in_line = index.header.stops and index.rows[-1:].whole.sizes[0] >= index.rows[-5:].whole.sizes.max()
        if index.ends_open and not (index.cut_short or in_line) and chr(text.data[text.end - 1]) not in quote + " \t":
            self.open_cell = self.width - 1

    def describe(self) -> str:
        index, text = self.index, self.index.text
        header = "no header" if index.header.line is None else f"names on line {index.header_line()}"
        separators = ("aligned " if index.header.stops else "") + SEPARATORS[self.notation.separator]
        facts = [
            text.encoding,
            f"{self.width:,} columns separated by {separators}" if self.width > 1 else "one column",
            "decimal comma" if self.mark == "," else "decimal point",
            header,
            f"{self.rows:,} row{'s' * (self.rows > 1)} from line {self.line_number(0)}",
        ]
        if len(index.asides):
            facts.append(f"comments, headers or footers on {len(index.asides):,} further lines")
        if index.cut_short:
            facts.append("an unfinished last line")
        return ", ".join(facts)

    def line_number(self, row: int) -> int:
        return self.index.text.line_at(int(self.index.rows.whole.first[row]))

    def header_line(self) -> int | None:
        return self.index.header_line()

    def cells(self, column: int | None, rows: Rows = ALL) -> Cells:
        return self.index.cells(column, CONTENT, rows)

    def labels(self, column: int) -> tuple[np.ndarray, list[str]]:
        codes, labels = super().labels(column)
        quote = self.notation.quote
        return codes, [label.replace(2 * quote, quote) for label in labels]

    def has_cell(self, column: int) -> np.ndarray:
        rows, stops = self.index.rows, self.index.header.stops
        if stops:
            return (rows.widths >= self.width) | (rows.whole.sizes >= stops[column][1])
        return rows.widths > column

    def warn_of_doubts(self, column: int, rows: Rows = ALL) -> None:
        """Cells are counted from the left, which may be wrong in a row with a cell too many or too few."""
        index, widths = self.index, self.index.rows.widths
        if index.blank_separated:
            odd = (widths != self.width) & (widths > column) & (index.header.stops is None)
        else:
            odd = widths > max(self.width, index.head.width)
            if odd.any():
                odd[odd] = index.rows[odd].cells(max(self.width, index.head.width)).sizes > 0
        if column and odd[rows].any():
            found = np.arange(self.rows)[rows][odd[rows]]
            warn(
                f"{self.name}: {len(found):,} rows do not have {self.width} cells, the first on "
                f"{self.place(int(found[0]))}. Their cells were counted from the left."
            )

    def rewrite(self, changes: Sequence[Change], added: Sequence[NewColumn]) -> Iterator[bytes]:
        index, pool = self.index, Pool(self.index.text.codec)
        editors, appendices = [], []
        for change in changes:
            cells, changed, texts = self._respelt(change, pool)
            if change.title is not None:
                appendices.append(Appendix(change.title, texts, change.at))
            elif changed.any():
                editors.append(replacing_cells(index, change, cells, changed, texts))
        for column in added:
            appendices.append(Appendix(column.title, plain_numbers(self, column.values, self.notation, pool), None))
        appenders, fixed = appending_columns(index, appendices, self.mark, pool) if appendices else ([], [])
        return edited(index.text, index.rows.whole.first, editors + appenders, fixed, pool.finished())

    def excerpt(self, rows: np.ndarray) -> bytes:
        return self.index.excerpt(rows)

    def continued(self, text: Text) -> Table:
        return DelimitedTable(self.index.continued(text))

    def _respelt(self, change: Change, pool: Pool) -> tuple[Cells, np.ndarray, Texts]:
        """The cells of a column with their quotes, which of them change, and the text of each afterwards."""
        digits, cells = change.column.digits, change.column.cells
        if cells is None or (not digits and self.index.text.data.find(self.index.dialect.quote) >= 0):
            cells = self.index.cells(change.at, CONTENT if digits else QUOTED).starts(digits)
        return cells, *respell(self, cells, change, self.notation, pool)
