"""Locate columns by their position in the line, in text that blanks align and in which a cell may be left blank."""

import re

import numpy as np

from .....kernels.text.records import BLANK, CONTENT, PADDED
from ...base import MAX_COLUMNS_EXAMINED
from ...lines import SplitLines

Span = tuple[int, int]
"""The offsets in a line at which an aligned column starts and ends."""

PHRASE = r"\S+(?: \S+)*"
"""Words with single blanks between them, such as `Wind Dir`."""

_MAX_LINE_BYTES = 1 << 14


def find_column_spans(rows: SplitLines, width: int) -> list[Span] | None:
    """Return the span of each column in a sample of rows, or None unless blanks align at least `width` columns."""
    if rows.dialect.separator != BLANK or width == 1:
        return None
    longest = int(rows.unsplit.sizes.max())
    if longest > _MAX_LINE_BYTES:
        return None
    is_occupied = np.zeros(longest + 2, bool)  # With a free place at each end, every span has two edges.
    for first, last in zip(*rows.unsplit.extents, strict=True):
        is_occupied[1 : 1 + last - first] |= rows.unsplit.text[first:last] > BLANK
    edges = np.flatnonzero(is_occupied[1:] != is_occupied[:-1]).tolist()
    spans = list(zip(edges[::2], edges[1::2], strict=True))
    return spans if len(spans) >= width else None


def add_empty_columns(spans: list[Span], header_line: str) -> list[Span]:
    """Return the columns' spans, with one more for each name in `header_line` that has no values under it.

    None is added unless the line's other names are as many as the spans.
    """
    names = [name.span() for name in re.finditer(PHRASE, header_line)]
    over_nothing = [(start, end) for start, end in names if all(end < first or last < start for first, last in spans)]
    if len(names) - len(over_nothing) != len(spans):
        return spans
    return sorted(spans + over_nothing)


def words_by_column(line: str, spans: list[Span]) -> list[str]:
    """Give each word of a line to the column whose span it overlaps most or lies nearest, and return their texts."""
    cells = [""] * len(spans)
    for word in re.finditer(r"\S+", line):
        overlaps = [min(word.end(), last) - max(word.start(), first) for first, last in spans]
        column = overlaps.index(max(overlaps))
        cells[column] = f"{cells[column]} {word[0]}".strip()
    return cells


def cells_in_span(rows: SplitLines, span: Span, part: int) -> tuple[np.ndarray, np.ndarray]:
    """Find each row's first word that overlaps `span`, and return the offsets in the text of their starts and ends.

    A row without one gets an empty cell at the end of the span. `part` is as in `SplitLines`.
    """
    span_start, span_end = span
    count = min(int(rows.widths.max()), MAX_COLUMNS_EXAMINED)
    words = rows.cells(0, CONTENT, count)
    row_starts = rows.unsplit.first.astype(np.int64)
    word_starts = words.first.reshape(-1, count) - row_starts[:, None]
    word_ends = words.last.reshape(-1, count) - row_starts[:, None]
    in_span = (word_starts < span_end) & (word_ends > span_start) & (word_ends > word_starts)
    has_word = in_span.any(axis=1)
    chosen = rows.cells(0, part, count)[in_span.argmax(axis=1) + count * np.arange(len(rows))]

    empty_start = empty_end = np.minimum(row_starts + span_end, rows.unsplit.last)
    if part == PADDED:  # The padding reaches back to the word before.
        empty_start = np.where(word_ends <= span_start, word_ends, 0).max(axis=1) + row_starts
    return np.where(has_word, chosen.first, empty_start), np.where(has_word, chosen.last, empty_end)
