"""Kernels that find the lines of a delimited text, and the cells of those lines."""

from numba import int64

from ..runtime.compiler import inline, routine
from ..runtime.lanes import Pointer
from ..runtime.simd import bits, count_ones, load, trailing_zeros
from .records import BLANK, CONTENT, PADDED, SLACK, Dialect, Extents

TAB = 9
LINE_FEED = 10
RETURN = 13


@inline
def _ends_line(byte: int) -> bool:
    return (byte == LINE_FEED) | (byte == RETURN)


@inline
def _is_padding(byte: int, separator: int) -> bool:
    """Return whether a byte only pads a cell: a blank, or a tab unless tabs separate the cells."""
    return (byte == BLANK) | ((byte == TAB) & (separator != TAB))


@inline
def _skip_padding(text: Pointer, at: int, end: int, separator: int) -> int:
    """Return the position of the first byte from `at` on that is not padding, or `end`."""
    while at < end and _is_padding(text[at], separator):
        at += 1
    return at


@inline
def _ends_cell(byte: int, separator: int) -> bool:
    """Return whether a byte ends a cell: the separator, a line end, or a tab where blanks separate the cells."""
    return (byte == separator) | _ends_line(byte) | ((byte == TAB) & (separator == BLANK))


@routine
def _after_quotes(text: Pointer, opening: int, end: int, dialect: Dialect) -> int:
    """Return the position just past the quote that closes the one at `opening`. A doubled quote closes nothing.

    If there is no closing quote, or it does not end a cell, the opening one was plain text. Then return `opening`.
    """
    at = opening + 1
    while at < end:
        if text[at] == dialect.quote:
            if at + 1 == end or text[at + 1] != dialect.quote:
                after = at + 1
                if dialect.separator != BLANK:
                    after = _skip_padding(text, after, end, dialect.separator)
                return at + 1 if after == end or _ends_cell(text[after], dialect.separator) else opening
            at += 1
        at += 1
    return opening


@routine
def _next_cell(text: Pointer, at: int, end: int, dialect: Dialect, part: int) -> tuple[int, int, int]:
    """Scan the cell at `at`, and return the start and end of its wanted `part` and the start of the next cell.

    `part` is CONTENT, QUOTED or PADDED. After a line's last cell, the third result is ~(the line's end), which is
    negative.
    """
    separator = dialect.separator
    first = after_quotes = _skip_padding(text, at, end, separator)
    if first < end and text[first] == dialect.quote:
        after_quotes = _after_quotes(text, first, end, dialect)
    last = after_quotes
    while last < end and not _ends_cell(text[last], separator):
        last += 1
    stop = _skip_padding(text, last, end, separator)
    following = last if separator == BLANK else last + 1
    if stop == end or _ends_line(text[stop]):
        following = ~stop
    if part == PADDED:
        return at, stop, following
    if part == CONTENT and after_quotes > first:
        last = after_quotes - 1
        first = _skip_padding(text, first + 1, last, separator)
    while last > first and _is_padding(text[last - 1], separator):
        last -= 1
    return first, last, following


@inline
def _scan_unquoted_line(text: Pointer, at: int, end: int, dialect: Dialect) -> tuple[int, int]:
    """Return the end of the line at `at` and its number of cells, scanning a vector of bytes at a time.

    A line that has a quote is given 0 cells, and must be scanned again cell by cell.
    """
    cells = 1
    while at < end:
        chunk = load(text + at, SLACK)
        stops = int64(bits((chunk == LINE_FEED) | (chunk == RETURN) | (chunk == dialect.quote)))
        size = min(trailing_zeros(stops | (1 << SLACK)), end - at)
        cells += count_ones(int64(bits(chunk == dialect.separator)) & ((1 << size) - 1))
        at += size
        if size < SLACK:
            break
    return at, (cells if at == end or _ends_line(text[at]) else 0)


@inline
def find_lines(
    text: Pointer, at: int, end: int, dialect: Dialect, lines: Extents, widths: Pointer, capacity: int
) -> int:
    """Find up to `capacity` lines in text[at:end], and return how many were found.

    Lines that hold only separators and padding are skipped.

    lines: `capacity` extents, which receive the lines without their line ends.
    widths: int32[capacity], which receives the number of cells in each line.
    """
    count = 0
    while at < end and count < capacity:
        stop = at
        cells = 0
        if dialect.separator != BLANK:
            stop, cells = _scan_unquoted_line(text, at, end, dialect)
        if cells == 0:
            following = at
            while following >= 0:
                following = _next_cell(text, following, end, dialect, PADDED)[2]
                cells += 1
            stop = ~following
        content = at
        while content < stop and (text[content] == dialect.separator or _is_padding(text[content], BLANK)):
            content += 1
        if content < stop:
            lines.first[count] = at
            lines.last[count] = stop
            widths[count] = cells
            count += 1
        at = stop + 1
        if text[at] == LINE_FEED:
            at += 1
    return count


@inline
def _skip_unquoted_cells(text: Pointer, at: int, end: int, dialect: Dialect, cells: int) -> tuple[int, int]:
    """Skip up to `cells` cells from `at`, a vector of bytes at a time, but stop at the first that has a quote.

    Return the start of the cell reached, and how many are still to be skipped.
    """
    chunk_at = at
    while cells and chunk_at < end:
        chunk = load(text + chunk_at, SLACK)
        size = min(trailing_zeros(int64(bits(chunk == dialect.quote)) | (1 << SLACK)), end - chunk_at)
        separators = int64(bits(chunk == dialect.separator)) & ((1 << size) - 1)
        while cells and separators:
            at = chunk_at + trailing_zeros(separators) + 1
            separators &= separators - 1
            cells -= 1
        if size < SLACK:
            break
        chunk_at += SLACK
    return at, cells


@inline
def find_cells(
    text: Pointer, lines: Extents, count: int, dialect: Dialect, column: int, per_line: int, part: int, out: Extents
) -> None:
    """Find `per_line` consecutive cells in each of `count` lines, starting at the 0-based `column`.

    part: how much of each cell is wanted, which is CONTENT, QUOTED or PADDED.
    out: count * per_line extents, which receive the cells line by line. A cell that a line lacks is empty, and lies at
        the line's end.
    """
    for line in range(count):
        at = int64(lines.first[line])
        end = int64(lines.last[line])
        to_skip = column
        if dialect.separator != BLANK:
            at, to_skip = _skip_unquoted_cells(text, at, end, dialect, to_skip)
        for cell in range(-to_skip, per_line):
            first = last = end
            if at >= 0:
                first, last, at = _next_cell(text, at, end, dialect, part)
            if cell >= 0:
                out.first[line * per_line + cell] = first
                out.last[line * per_line + cell] = last
