"""Decide the bytes of each cell whose value changes."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from ....kernels import catalogue
from ....kernels.runtime.native import kernel
from ....kernels.text.records import SLACK
from ..base import WIDEST, Change, Table
from ..cells import BLOCK, Cells, hash_table, spread
from ..column import Column
from ..lexicon import is_missing
from .number_format import Notation, Style, enclosed

_LOOKED_AT = 1000


class Texts(NamedTuple):
    """Where the bytes of some cells come from: the table at `source`, or the pool at `~source`."""

    source: np.ndarray
    size: np.ndarray


class Pool:
    """Bytes that the table does not hold yet."""

    def __init__(self, codec: str) -> None:
        self._codec = codec
        self._bytes = bytearray()

    def add(self, texts: list[str]) -> Texts:
        encoded = [text.encode(self._codec, "replace") for text in texts]
        size = np.fromiter(map(len, encoded), np.int64, len(encoded))
        source = ~(len(self._bytes) + np.cumsum(size) - size)
        self._bytes += b"".join(encoded)
        return Texts(source, size)

    def finished(self) -> np.ndarray:
        return np.frombuffer(self._bytes + bytes(SLACK), np.uint8)


def respell(table: Table, cells: Cells, change: Change, notation: Notation, pool: Pool) -> tuple[np.ndarray, Texts]:
    """Which of a column's cells change, and the text of each afterwards."""
    column, old, new = change.column, change.column.values, change.values
    fillable = marked = column.fillable
    if column.out_of_range is not None:  # Their text must be neither kept for its value nor copied to other rows.
        fillable, marked = fillable | (column.out_of_range & ~np.isnan(old)), marked & ~column.out_of_range
        old = np.where(column.out_of_range, np.nan, old)
    texts = Texts(cells.first.astype(np.int64), (cells.last - cells.first).astype(np.int32))
    valid, known = ~np.isnan(old), np.isfinite(new)
    changed = np.where(valid, new != old, known & fillable)
    holders = _nearest_holders(old, new)
    held = changed & known & (holders >= 0)
    for block in (slice(start, start + BLOCK) for start in range(0, len(old), BLOCK)):
        if column.period:
            changed[block] &= np.abs(new[block] - old[block]) != column.period
        rows = np.flatnonzero(held[block] & changed[block]) + block.start
        sources = holders.take(rows).astype(np.intp)
        texts.source[rows] = first = cells.first.take(sources)
        texts.size[rows] = cells.last.take(sources) - first

    computed, lost = changed & known & ~held, changed & ~known
    if computed.any():
        valid_rows = np.flatnonzero(valid)
        examples = cells[valid_rows[spread(len(valid_rows), _LOOKED_AT)]].strings()
        style = Style(examples, column, notation)
        rounded = style.rounded(_wrapped(new[computed], column))
        changed[computed] = differs = rounded != old[computed]
        computed[computed] = differs
        distinct, which = np.unique(rounded[differs], return_inverse=True)
        _assign(texts, computed, pool.add([style.spell(value) for value in distinct.tolist()]), which)
    if lost.any():
        _assign(texts, lost, pool.add([_missing_marker(table, notation, cells[marked], column.nodata)]), 0)
    return changed, texts


def new_texts(table: Table, change: Change, notation: Notation) -> tuple[list[int], list[str]]:
    """The rows whose cells change and their new texts, for formats that do not splice bytes."""
    whole, digits = table.cells(change.at), change.column.digits
    pool = Pool(whole.codec)
    changed, texts = respell(table, whole.starts(digits), change, notation, pool)
    rows = np.flatnonzero(changed)
    source = texts.source[rows]
    first = np.where(source < 0, len(whole.text) + ~source, source).astype(np.uint32)
    new = Cells(
        whole.codec, np.concatenate((whole.text, pool.finished())), first, first + texts.size[rows].astype(np.uint32)
    )
    codes, spellings = new.distinct()
    strings = np.array(spellings.strings(), object)[codes].tolist()
    if digits:
        strings = [start + cell[digits:] for start, cell in zip(strings, whole[rows].strings(), strict=True)]
    return rows.tolist(), strings


def plain_numbers(table: Table, values: np.ndarray, notation: Notation, pool: Pool) -> Texts:
    """Values that belong to no column of the table, to seven digits."""
    distinct, which = np.unique(values, return_inverse=True)
    mark, separator, quote = notation.mark, notation.separator, notation.quote
    marker = _missing_marker(table, notation, None, ())
    spelt = [
        enclosed(f"{value:.7g}".replace(".", mark), separator, quote, False) if value == value else marker
        for value in distinct.tolist()
    ]
    source, size = pool.add(spelt)
    return Texts(source[which], size[which])


def _missing_marker(table: Table, notation: Notation, missing: Cells | None, nodata: tuple[float, ...]) -> str:
    """The column's commonest missing cell, or else a declared code, or else what other columns use."""
    cells = missing.spread(_LOOKED_AT).strings() if missing else [f"{code:.17g}" for code in nodata]
    if not cells and notation.null is not None:
        return notation.null
    if not cells:
        cells = [cell for at in range(min(table.width, WIDEST)) for cell in table.examples(at) if is_missing(cell)]
    cells = [cell or notation.blank for cell in cells if not table.lexicon.is_placeholder(cell.strip(notation.quote))]
    return Counter(cells).most_common(1)[0][0] if cells else notation.null or notation.blank


def _assign(texts: Texts, rows: np.ndarray, added: Texts, which: np.ndarray | int) -> None:
    texts.source[rows], texts.size[rows] = added.source[which], added.size[which]


def _wrapped(values: np.ndarray, column: Column) -> np.ndarray:
    if not column.period:
        return values
    low = -column.period / 2 if column.signed else 0.0
    return np.where((values < low) | (values > low + column.period), (values - low) % column.period + low, values)


def _nearest_holders(old: np.ndarray, new: np.ndarray) -> np.ndarray:
    slots, order = hash_table(len(old))
    holders = np.empty(len(old), np.int32)
    kernel(catalogue.text.match.nearest_holders)(
        old.view(np.int64), new.view(np.int64), len(old), slots, order, holders
    )
    return holders
