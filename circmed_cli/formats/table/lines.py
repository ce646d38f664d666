"""Split a text into lines, and lines into the cells between their separators."""

from dataclasses import dataclass

import numpy as np

from ... import limits
from ...kernels import catalogue
from ...kernels.runtime.native import kernel
from ...kernels.text.records import CONTENT, Dialect
from .cells import BLOCK, Cells, Selector, empty_extents
from .compression import long_line_error
from .text import Text

_NO_SEPARATOR = Dialect(separator=0, quote=0)


@dataclass
class SplitLines:
    """Lines of a text that are not blank, ready to be split into cells. Quotes can carry one over a line break.

    Where a method takes `part`, it is CONTENT for a cell's bare text, QUOTED for that with its quotes, or PADDED for
    that with the blanks around it too.
    """

    unsplit: Cells
    """Each line in one piece."""
    widths: np.ndarray
    """The number of cells in each line."""
    dialect: Dialect

    def __len__(self) -> int:
        return len(self.widths)

    def __getitem__(self, which: Selector) -> "SplitLines":
        return SplitLines(self.unsplit[which], self.widths[which], self.dialect)

    def __add__(self, other: "SplitLines") -> "SplitLines":
        first = np.concatenate((self.unsplit.first, other.unsplit.first))
        last = np.concatenate((self.unsplit.last, other.unsplit.last))
        unsplit = Cells(self.unsplit.codec, self.unsplit.text, first, last)
        return SplitLines(unsplit, np.concatenate((self.widths, other.widths)), self.dialect)

    def offset(self, line: int) -> int:
        """Return the offset in the text at which a line starts."""
        return int(self.unsplit.first[line])

    def cells(self, column: int, part: int = CONTENT, count: int = 1) -> Cells:
        """Return `count` cells of each line from `column` on, line by line. A cell that a line lacks is empty."""
        lines = self.unsplit
        extents = empty_extents(len(self) * count)
        kernel(catalogue.text.split.find_cells)(
            lines.text, lines.extents, len(self), self.dialect, column, count, part, extents
        )
        return Cells(lines.codec, lines.text, *extents)

    def strings(self, line: int, limit: int | None = None) -> list[str]:
        """Split one line and decode its cells: all of them, or the first `limit`."""
        width = int(self.widths[line])
        count = width if limit is None else min(limit, width)
        return self[[line]].cells(0, count=count).strings()


def find_lines(text: Text, dialect: Dialect, start: int, end: int, limit: int | None = None) -> SplitLines:
    """Find the lines between the byte offsets `start` and `end` that are not blank: all, or the first `limit`."""
    capacity = limit or BLOCK
    blocks = []
    while True:
        extents = empty_extents(capacity)
        widths = np.empty(capacity, np.int32)
        count = kernel(catalogue.text.split.find_lines)(text.bytes, start, end, dialect, extents, widths, capacity)
        if count and (extents.last[:count] - extents.first[:count]).max() > limits.LINE_BYTES:
            raise long_line_error(text.name)
        blocks.append((extents.first[:count], extents.last[:count], widths[:count]))
        if limit or count < capacity:
            break
        start = int(extents.last[-1])
    first, last, widths = map(np.concatenate, zip(*blocks, strict=True))
    return SplitLines(Cells(text.codec, text.bytes, first, last), widths, dialect)


def stripped_lines(text: Text, start: int, end: int) -> Cells:
    """Find the lines between two byte offsets that are not blank, and return each without the blanks around it."""
    return find_lines(text, _NO_SEPARATOR, start, end).cells(0)
