"""Turn new cells into edits of delimited text that keep its padding and alignment."""

import re
from typing import NamedTuple

import numpy as np

from .....kernels.text.records import BLANK, CONTENT, PADDED, QUOTED, Edits
from ...base import EXAMPLES, Change
from ...cells import Cells, spread
from ...lines import SplitLines
from ...rewrite.edits import Editor, edits_of
from ...rewrite.new_cells import Pool, Texts
from ...rewrite.number_format import enclosed
from .index import CellIndex

_RIGHT, _LEFT = 1, -1


class Appendix(NamedTuple):
    """A column to add."""

    name: str
    texts: Texts
    like: int | None
    """The column whose units it shares."""


def replacing_cells(index: CellIndex, change: Change, cells: Cells, changed: np.ndarray, texts: Texts) -> Editor:
    """Put texts in place of a column's changed cells."""
    at = change.at
    side = 0 if change.column.digits else _alignment(index, at)
    per_row = index.width if at is None else 1

    def edit(rows: slice) -> Edits:
        block = slice(rows.start * per_row, rows.stop * per_row)
        which = np.flatnonzero(changed[block])
        first, last, source, size = (
            array[block][which].astype(np.int64) for array in (cells.first, cells.last, *texts)
        )
        growth = size - (last - first)
        spare = np.maximum(-growth, 0)
        if side:
            padded = index.cells(at, PADDED, rows)[which]
            gap = int(index.blank_separated)
            if side == _LEFT and not gap:
                first, last = (np.where(first == last, padded.first, edge) for edge in (first, last))
            before = np.maximum(first - padded.first - gap, 0)
            after = np.maximum(padded.last - last - gap, 0)
            # A cell grows into the blanks on its loose side, and an empty one into any.
            taken = np.clip(growth, 0, before if side == _RIGHT else after)
            more = np.clip(growth - taken, 0, after if side == _RIGHT else before) * (first == last)
            left, right = (taken, more) if side == _RIGHT else (more, taken)
            first, last = first - left, last + right
        return edits_of(first, last, source, size, spare * (side == _RIGHT), spare * (side == _LEFT), BLANK)

    return edit


def appending_columns(
    index: CellIndex, columns: list[Appendix], mark: str, pool: Pool
) -> tuple[list[Editor], list[Edits]]:
    """Editors that add the columns to the rows, and the edits that add them to each header line."""
    # A separator that ends every line stays at the end.
    after = (
        index.width
        - 1
        - (index.width > 1 and not index.header.names[-1] and not index.cells(index.width - 1, CONTENT).sizes.any())
    )
    headers = _header_lines(index)
    separator = index.dialect.separator
    if index.width == 1:
        separator = ord(";" if mark == "," else ",")
    aligned = index.header.stops is not None
    margin = max(int(lines.whole.sizes.max()) for lines in (index.rows, *(lines for lines, _ in headers)))

    def append(lines: SplitLines, texts: Texts, width: int, is_first: bool) -> Edits:
        if separator == BLANK or index.width == 1:
            place, lead = lines.whole.last, np.ones(len(lines), np.int64)
            if aligned:
                lead += width - texts.size + (margin - lines.whole.sizes) * is_first
        else:
            place = lines.cells(after, PADDED).last
            lead = 1 + np.maximum(after + 1 - lines.widths, 0) * is_first
        return edits_of(place, place, *texts, lead, 0, separator)

    editors: list[Editor] = []
    fixed = []
    for number, column in enumerate(columns):
        titles = [pool.add([_title(index, column, line, chr(separator))]) for _, line in headers]
        width = 1 + max(int(texts.size.max()) for texts in (column.texts, *titles))
        fixed += [append(lines, title, width, not number) for (lines, _), title in zip(headers, titles, strict=True)]

        def edit(rows: slice, texts: Texts = column.texts, width: int = width, is_first: bool = not number) -> Edits:
            return append(index.rows[rows], Texts(texts.source[rows], texts.size[rows]), width, is_first)

        editors.append(edit)
    return editors, fixed


def _alignment(index: CellIndex, at: int | None) -> int:
    """The side of a column that blanks hold in line, or 0 if they hold neither."""
    rows = spread(len(index.rows), EXAMPLES if at is not None else 2)
    cells, padded = index.cells(at, QUOTED, rows), index.cells(at, PADDED, rows)
    inked = cells.sizes > 0
    first, last, start, stop = (edge[inked].astype(np.int64) for edge in (*cells.extents, *padded.extents))
    gap = int(index.blank_separated)
    if at is not None and index.header.stops:
        line = index.rows.whole.first[rows][inked]
        right, left = _constant(last - line), _constant(first - line)
        loose_after = left and (stop - last > first - start).any() and (stop - last > gap + 1).all()
        if right and not loose_after and (first - start > gap * bool(at)).any():
            return _RIGHT
        return _LEFT if left and (stop - last > gap).any() else 0
    # One blank after each comma is a habit, not a margin.
    if _constant(last - start) and (first - start > (1 if _constant(first - start) else gap)).any():
        return _RIGHT
    if _constant(stop - first) and (stop - last > (1 if _constant(stop - last) else gap)).any():
        return _LEFT
    one_blank = not gap and len(first) and _constant(last - start) and (first - start == 1).all()
    return _RIGHT if one_blank and _others_are_padded(index) else 0


def _others_are_padded(index: CellIndex) -> bool:
    return chr(index.dialect.separator) + "  " in index.rows.whole.string(0)


def _constant(offsets: np.ndarray) -> bool:
    """Whether nearly all are the same. A few wide values may have pushed out of line."""
    return len(offsets) > 0 and np.unique(offsets, return_counts=True)[1].max() >= 0.9 * len(offsets)


def _header_lines(index: CellIndex) -> list[tuple[SplitLines, int]]:
    """Each line of the header, first where it stands and then wherever it is repeated."""
    found = [(index.head.lines[[line]], line) for line in index.header.rows]
    asides = np.array([text.lstrip("\ufeff") for text in index.asides.whole.strings()], object)
    for line in index.header.rows:
        if (repeats := asides == index.head.texts[line]).any():
            found.append((index.asides[repeats], line))
    return found


def _title(index: CellIndex, column: Appendix, line: int, separator: str) -> str:
    """What a line of the header says over a new column."""
    names_line, quote = index.header.line or 0, chr(index.dialect.quote)
    text = ""
    if line == names_line:
        text = column.name
    elif line > names_line:
        text = "-" * (separator == " ") if column.like is None else index.header.rows[line][column.like]
    if separator == " ":
        text = re.sub(r"\s+", "_", text)
    return enclosed(
        text, separator, quote, index.head.texts[line].startswith(quote) and index.head.texts[line].endswith(quote)
    )
