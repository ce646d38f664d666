"""Decide the text of each cell whose value changes.

A median is usually a value that a nearby row has already, and then that row's text is copied as it is. Any other
value is formatted in the style of its column.
"""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from ....kernels import catalogue
from ....kernels.runtime.native import kernel
from ....kernels.text.records import SLACK
from ..base import MAX_COLUMNS_EXAMINED, Change, Table
from ..cells import BLOCK, Cells, evenly_spaced_indices, hash_table
from ..column import Column
from ..lexicon import is_missing
from .number_format import Notation, NumberStyle, quote_if_needed

_CELLS_SAMPLED = 1000
"""The most cells that are examined to learn how a column writes its numbers or its missing values."""


class TextRefs(NamedTuple):
    """References to the bytes of some cells, each of which is `size` bytes long.

    A `source` of 0 or more is an offset in the table's text. A negative one refers to the offset `~source` in the pool.
    """

    source: np.ndarray
    size: np.ndarray

    def assign(self, rows: np.ndarray, others: "TextRefs", which: np.ndarray | int) -> None:
        """Make the cells `rows` refer to the texts that `others` has at the indices `which`."""
        self.source[rows] = others.source[which]
        self.size[rows] = others.size[which]


class TextPool:
    """A growing store of the texts that a rewrite must insert, and that are nowhere in the table to copy from."""

    def __init__(self, codec: str) -> None:
        self._codec = codec
        self._bytes = bytearray()

    def add(self, texts: list[str]) -> TextRefs:
        """Encode and store texts, and return references to them."""
        encoded = [text.encode(self._codec, "replace") for text in texts]
        size = np.fromiter(map(len, encoded), np.int64, len(encoded))
        source = ~(len(self._bytes) + np.cumsum(size) - size)
        self._bytes += b"".join(encoded)
        return TextRefs(source, size)

    def as_array(self) -> np.ndarray:
        """Return all the stored bytes as an array, padded so that a kernel can read it."""
        return np.frombuffer(self._bytes + bytes(SLACK), np.uint8)


def format_changed_cells(
    table: Table, cells: Cells, change: Change, notation: Notation, pool: TextPool
) -> tuple[np.ndarray, TextRefs]:
    """Work out the new text of a column whose present `cells` are to take the values of `change`.

    Return a mask of the cells that change, and a reference to the text of every cell afterwards. Texts that the column
    does not have yet are written in `notation` and added to `pool`.
    """
    column = change.column
    old, new = column.values, change.values
    fillable = written_as_missing = column.fillable
    if column.out_of_range is not None:
        # The text of such a cell must be neither kept for its value nor copied to other rows.
        fillable = fillable | (column.out_of_range & ~np.isnan(old))
        written_as_missing = written_as_missing & ~column.out_of_range
        old = np.where(column.out_of_range, np.nan, old)
    was_valid = ~np.isnan(old)
    has_value = np.isfinite(new)
    changed = np.where(was_valid, new != old, has_value & fillable)
    if column.period:
        _clear_full_turns(changed, old, new, column.period)
    texts = TextRefs(cells.first.astype(np.int64), (cells.last - cells.first).astype(np.int32))

    donors = _nearest_rows_with_value(old, new)
    copied = changed & has_value & (donors >= 0)
    _copy_texts(texts, cells, copied, donors)

    formatted = changed & has_value & ~copied
    emptied = changed & ~has_value
    if formatted.any():
        valid_rows = np.flatnonzero(was_valid)
        examples = cells[valid_rows[evenly_spaced_indices(len(valid_rows), _CELLS_SAMPLED)]].strings()
        style = NumberStyle(examples, column, notation)
        rounded = style.round_for_writing(_wrap_into_range(new[formatted], column))
        still_differs = rounded != old[formatted]
        changed[formatted] = still_differs
        formatted[formatted] = still_differs
        distinct, which = np.unique(rounded[still_differs], return_inverse=True)
        texts.assign(formatted, pool.add([style.format(value) for value in distinct.tolist()]), which)
    if emptied.any():
        marker = _missing_marker(table, notation, cells[written_as_missing], column.nodata)
        texts.assign(emptied, pool.add([marker]), which=0)
    return changed, texts


def changed_strings(table: Table, change: Change, notation: Notation) -> tuple[list[int], list[str]]:
    """Return the rows whose cells a change alters, and their new texts. This is for formats that splice no bytes."""
    cells = table.cells(change.column_index)
    digits = change.column.digits
    pool = TextPool(cells.codec)
    changed, texts = format_changed_cells(table, cells.truncated(digits), change, notation, pool)
    rows = np.flatnonzero(changed)

    # With the pool laid behind the table's text, every reference is a plain offset.
    source = texts.source[rows]
    first = np.where(source < 0, len(cells.text) + ~source, source).astype(np.uint32)
    last = first + texts.size[rows].astype(np.uint32)
    new_cells = Cells(cells.codec, np.concatenate((cells.text, pool.as_array())), first, last)

    codes, distinct = new_cells.distinct()
    strings = np.array(distinct.strings(), object)[codes].tolist()
    if digits:
        strings = [number + old[digits:] for number, old in zip(strings, cells[rows].strings(), strict=True)]
    return rows.tolist(), strings


def format_new_column(table: Table, values: np.ndarray, notation: Notation, pool: TextPool) -> TextRefs:
    """Format values that belong to no column of the table, to seven digits. Add them to `pool`, and refer to them."""
    marker = _missing_marker(table, notation, missing=None, nodata=())

    def format_value(value: float) -> str:
        if math.isnan(value) or (notation.is_json and math.isinf(value)):
            return marker
        return quote_if_needed(f"{value:.7g}".replace(".", notation.mark), notation.separator, notation.quote)

    distinct, which = np.unique(values, return_inverse=True)
    source, size = pool.add([format_value(value) for value in distinct.tolist()])
    return TextRefs(source[which], size[which])


def _clear_full_turns(changed: np.ndarray, old: np.ndarray, new: np.ndarray, period: float) -> None:
    """Clear the mask `changed` where the old and the new angle are one turn apart, as 0 and 360 are."""
    for start in range(0, len(old), BLOCK):
        block = slice(start, start + BLOCK)
        changed[block] &= np.abs(new[block] - old[block]) != period


def _nearest_rows_with_value(old: np.ndarray, new: np.ndarray) -> np.ndarray:
    """For each row, find the nearest row whose `old` value is, bit for bit, its `new` one. -1 stands for none."""
    slots, slot_bits = hash_table(len(old))
    rows = np.empty(len(old), np.int32)
    kernel(catalogue.text.match.find_nearest_rows)(
        old.view(np.int64), new.view(np.int64), len(old), slots, slot_bits, rows
    )
    return rows


def _copy_texts(texts: TextRefs, cells: Cells, copied: np.ndarray, donors: np.ndarray) -> None:
    """Make `texts` refer, in each row that the mask `copied` marks, to the cell of that row's entry in `donors`."""
    for start in range(0, len(copied), BLOCK):
        rows = np.flatnonzero(copied[start : start + BLOCK]) + start
        donor_rows = donors.take(rows).astype(np.intp)
        first = cells.first.take(donor_rows)
        texts.source[rows] = first
        texts.size[rows] = cells.last.take(donor_rows) - first


def _wrap_into_range(values: np.ndarray, column: Column) -> np.ndarray:
    """Move angles by full turns into the range that the column uses. Other values are returned as they are."""
    if not column.period:
        return values
    low = -column.period / 2 if column.signed else 0.0
    is_outside = (values < low) | (values > low + column.period)
    return np.where(is_outside, (values - low) % column.period + low, values)


def _missing_marker(table: Table, notation: Notation, missing: Cells | None, nodata: tuple[float, ...]) -> str:
    """Choose the text to write for a missing value.

    That is the commonest of the column's `missing` cells, or else a `nodata` code, or else the format's own null, or
    else what the other columns write. A word such as `calm` is never chosen.
    """
    if missing:
        candidates = missing.sample(_CELLS_SAMPLED).strings()
    elif nodata:
        candidates = [f"{code:.17g}" for code in nodata if math.isfinite(code) or not notation.is_json]
    elif notation.null is not None:
        return notation.null
    else:
        candidates = _missing_cells_of_any_column(table)
    if notation.is_json:  # An empty cell is a record without the key, and cannot be written as a value.
        candidates = [cell for cell in candidates if cell]
    markers = [
        cell or notation.blank for cell in candidates if not table.lexicon.is_placeholder(cell.strip(notation.quote))
    ]
    if markers:
        return Counter(markers).most_common(1)[0][0]
    return notation.null or notation.blank


def _missing_cells_of_any_column(table: Table) -> list[str]:
    columns = range(min(table.width, MAX_COLUMNS_EXAMINED))
    return [cell for column in columns for cell in table.examples(column) if is_missing(cell)]
