"""The lines of a text, and the cells between their separators."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ... import limits
from ...kernels import catalogue
from ...kernels.runtime.native import kernel
from ...kernels.text.records import CONTENT, Dialect
from .cells import BLOCK, Cells, empty_extents
from .compression import refuse_long_line
from .text import Text


@dataclass
class SplitLines:
    """Lines that are not blank, and how many cells each has. Quotes can carry one over a line break."""

    whole: Cells
    widths: np.ndarray
    dialect: Dialect

    def __len__(self) -> int:
        return len(self.widths)

    def __getitem__(self, which: Any) -> "SplitLines":
        return SplitLines(self.whole[which], self.widths[which], self.dialect)

    def __add__(self, other: "SplitLines") -> "SplitLines":
        first, last = map(np.concatenate, zip(self.whole.extents, other.whole.extents, strict=True))
        whole = Cells(self.whole.codec, self.whole.text, first, last)
        return SplitLines(whole, np.concatenate((self.widths, other.widths)), self.dialect)

    def cells(self, column: int, part: int = CONTENT, taken: int = 1) -> Cells:
        whole, out = self.whole, empty_extents(len(self) * taken)
        kernel(catalogue.text.split.find_cells)(
            whole.text, whole.extents, len(self), self.dialect, column, taken, part, out
        )
        return Cells(whole.codec, whole.text, *out)

    def split(self, line: int, part: int = CONTENT) -> Cells:
        return self[[line]].cells(0, part, int(self.widths[line]))

    def strings(self, line: int, most: int) -> list[str]:
        return self[[line]].cells(0, CONTENT, min(most, int(self.widths[line]))).strings()


def find_lines(text: Text, dialect: Dialect, start: int, end: int, most: int | None = None) -> SplitLines:
    """The lines between two offsets, or the first `most` of them."""
    room = most or BLOCK
    blocks = []
    while True:
        extents, widths = empty_extents(room), np.empty(room, np.int32)
        count = kernel(catalogue.text.split.find_lines)(text.bytes, start, end, dialect, extents, widths, room)
        blocks.append((extents.first[:count], extents.last[:count], widths[:count]))
        if count and (extents.last[:count] - extents.first[:count]).max() > limits.LINE_BYTES:
            raise refuse_long_line(text.name)
        if most or count < room:
            first, last, widths = map(np.concatenate, zip(*blocks, strict=True))
            return SplitLines(Cells(text.codec, text.bytes, first, last), widths, dialect)
        start = int(extents.last[-1])


def whole_lines(text: Text, start: int, end: int) -> Cells:
    """The lines between two offsets that are not blank, without the blanks around them."""
    return find_lines(text, Dialect(0, 0), start, end).cells(0)
