"""Cells as ranges of bytes in a text, so that millions can be found and compared without making a string of each.

The *template* of a cell or a line is its text with every digit written as 0. A log has few templates however long it
is, so a judgement that is too slow to make for each row is made once for each template.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...kernels import catalogue
from ...kernels.runtime.native import kernel
from ...kernels.text.records import BLANK, SLACK, Extents
from .text import decode

BLOCK = 1 << 16
"""The number of rows that are handled at a time, where all at once would take much memory."""

Selector = slice | list[int] | np.ndarray
"""A choice of cells or lines: a slice, their indices, or a mask."""

# Tables that translate each byte before cells are compared.
_UNCHANGED = np.arange(256, dtype=np.uint8)
_DIGITS_TO_ZERO = _UNCHANGED.copy()
_DIGITS_TO_ZERO[ord("0") : ord("9") + 1] = ord("0")


@dataclass
class Cells:
    """A sequence of cells, of which number i is the bytes `text[first[i]:last[i]]` in the encoding `codec`.

    `text` goes on for `SLACK` bytes beyond the last cell, since kernels may read that far.
    """

    codec: str
    text: np.ndarray
    first: np.ndarray
    last: np.ndarray

    @classmethod
    def from_strings(cls, strings: Sequence[str], codec: str = "utf-8") -> "Cells":
        """Encode strings into a new text, and return them as its cells."""
        encoded = [string.encode(codec, "replace") for string in strings]
        text = np.frombuffer(b"".join(encoded) + bytes(SLACK), np.uint8)
        edges = np.cumsum([0, *map(len, encoded)], dtype=np.uint32)
        return cls(codec, text, edges[:-1].copy(), edges[1:].copy())

    def __len__(self) -> int:
        return len(self.first)

    def __getitem__(self, which: Selector) -> "Cells":
        first = np.ascontiguousarray(self.first[which])
        last = np.ascontiguousarray(self.last[which])
        return Cells(self.codec, self.text, first, last)

    @property
    def extents(self) -> Extents:
        """The start and end of each cell, in the record that kernels take."""
        return Extents(self.first, self.last)

    @property
    def sizes(self) -> np.ndarray:
        """The length of each cell in bytes."""
        return self.last.astype(np.int64) - self.first

    def strings(self) -> list[str]:
        """Decode every cell, and strip the blanks around it."""
        view = self.text.data
        extents = zip(self.first.tolist(), self.last.tolist(), strict=True)
        return [decode(bytes(view[first:last]), self.codec).strip() for first, last in extents]

    def string(self, index: int) -> str:
        """Decode one cell, and strip the blanks around it."""
        return self[[index]].strings()[0]

    def truncated(self, size: int | None) -> "Cells":
        """Return the cells cut to at most `size` bytes each. None leaves them as they are."""
        if size is None:
            return self
        return Cells(self.codec, self.text, self.first, np.minimum(self.last, self.first + size))

    def sample(self, count: int) -> "Cells":
        """Return up to `count` of the cells, evenly spaced from the first to the last."""
        return self[evenly_spaced_indices(len(self), count)]

    def distinct(self, digits_alike: bool = False) -> tuple[np.ndarray, "Cells"]:
        """Number the distinct texts in order of appearance. Return each cell's number, and the first cell with each.

        With `digits_alike`, cells that differ only in their digits count as equal.
        """
        slots, slot_bits = hash_table(len(self))
        codes = np.empty(len(self), np.int32)
        first_with_code = np.empty(len(self), np.int32)
        translation = _DIGITS_TO_ZERO if digits_alike else _UNCHANGED
        count = kernel(catalogue.text.match.factorize_cells)(
            self.text, self.extents, len(self), translation, slots, slot_bits, codes, first_with_code
        )
        return codes, self[first_with_code[:count]]

    def as_lines(self) -> bytes:
        """Return the bytes of the cells, with a line feed after each."""
        ends = np.cumsum(self.sizes + 1)
        out = np.full(int(ends[-1]) if len(self) else 0, ord("\n"), np.uint8)
        self.copy_into(out, ends - self.sizes - 1)
        return out.tobytes()

    def copy_into(self, out: np.ndarray, offsets: np.ndarray) -> None:
        """Copy the bytes of each cell into `out`, starting at that cell's entry in `offsets`."""
        kernel(catalogue.text.splice.place_cells)(self.text, self.extents, len(self), offsets, out)


def join_columns(columns: list[Cells]) -> Cells:
    """Join several columns into one, with a blank between the cells of each row."""
    if len(columns) == 1:
        return columns[0]
    sizes = np.zeros(len(columns[0]), np.int64)
    for cells in columns:
        sizes += cells.sizes + 1
    offsets = np.cumsum(sizes) - sizes
    first = offsets.astype(np.uint32)
    text = np.full(int(sizes.sum()) + SLACK, BLANK, np.uint8)
    for cells in columns:
        cells.copy_into(text, offsets)
        offsets += cells.sizes + 1
    return Cells(columns[0].codec, text, first, (offsets - 1).astype(np.uint32))


def evenly_spaced_indices(size: int, count: int) -> np.ndarray:
    """Return up to `count` indices, evenly spaced from 0 to `size` - 1."""
    return np.linspace(0, size - 1, min(size, count)).round().astype(np.intp)


def hash_table(keys: int) -> tuple[np.ndarray, int]:
    """Allocate a kernel's hash table that `keys` keys fill to two thirds at most. Return it and log2 of its size."""
    slot_bits = (keys + keys // 2 + 1).bit_length()
    return np.zeros(1 << slot_bits, np.int32), slot_bits


def empty_extents(count: int) -> Extents:
    """Allocate room for a kernel to write the starts and ends of `count` cells."""
    return Extents(np.empty(count, np.uint32), np.empty(count, np.uint32))
