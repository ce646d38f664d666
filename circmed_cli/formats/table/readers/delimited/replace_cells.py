"""Replace cells of delimited text, taking or giving back blanks so that padded columns stay in line."""

from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from .....kernels.text.records import PADDED, QUOTED, Edits
from ...base import MAX_EXAMPLES, Change
from ...cells import Cells, evenly_spaced_indices
from ...rewrite.edits import Editor, make_edits
from ...rewrite.new_cells import TextRefs
from .index import CellIndex


class _Alignment(Enum):
    """The side of a column on which blanks keep its cells in line."""

    NONE = auto()
    LEFT = auto()
    RIGHT = auto()


class _Padding(NamedTuple):
    """Measurements, in bytes, of a sample of a column's cells that are not empty."""

    before: np.ndarray
    """The blanks in front of each cell."""
    size: np.ndarray
    after: np.ndarray
    """The blanks behind each cell."""
    gap: int
    """The blanks on either side that only separate cells: 1 where blanks are the separator, or else 0."""


def replacing_editor(index: CellIndex, change: Change, cells: Cells, changed: np.ndarray, texts: TextRefs) -> Editor:
    """Return an editor that puts `texts` in place of those of a column's `cells` that the mask `changed` marks."""
    column = change.column_index
    alignment = _Alignment.NONE if change.column.digits else _find_alignment(index, column)
    cells_per_row = index.width if column is None else 1
    gap = int(index.is_blank_separated)

    def edit(rows: slice) -> Edits:
        block = slice(rows.start * cells_per_row, rows.stop * cells_per_row)
        which = np.flatnonzero(changed[block])
        first, last, source, size = (array[block][which].astype(np.int64) for array in (*cells.extents, *texts))
        if alignment is _Alignment.NONE:
            return make_edits(first, last, source, size)
        growth = size - (last - first)
        blanks_freed = np.maximum(-growth, 0)
        first, last = _grow_into_padding(first, last, growth, index.cells(column, PADDED, rows)[which], alignment, gap)
        if alignment is _Alignment.RIGHT:
            return make_edits(first, last, source, size, lead=blanks_freed)
        return make_edits(first, last, source, size, trail=blanks_freed)

    return edit


def _grow_into_padding(
    first: np.ndarray, last: np.ndarray, growth: np.ndarray, padded: Cells, alignment: _Alignment, gap: int
) -> tuple[np.ndarray, np.ndarray]:
    """Widen the cells from `first` to `last` by up to `growth` blanks each, and return their new starts and ends.

    A cell grows on the side that is not aligned, and an empty one on the other side too. It stays within `padded`,
    which is the same cells with their blanks, and leaves `gap` blanks at each end of that.
    """
    is_empty = first == last
    if alignment is _Alignment.LEFT and not gap:  # An empty cell is found behind its blanks, but belongs in front.
        first = np.where(is_empty, padded.first, first)
        last = np.where(is_empty, padded.first, last)
    room_before = np.maximum(first - padded.first - gap, 0)
    room_after = np.maximum(padded.last - last - gap, 0)
    if alignment is _Alignment.RIGHT:
        taken_before = np.clip(growth, 0, room_before)
        taken_after = np.where(is_empty, np.clip(growth - taken_before, 0, room_after), 0)
    else:
        taken_after = np.clip(growth, 0, room_after)
        taken_before = np.where(is_empty, np.clip(growth - taken_after, 0, room_before), 0)
    return first - taken_before, last + taken_after


def _find_alignment(index: CellIndex, column: int | None) -> _Alignment:
    """Find the side on which blanks keep a column in line, or with None all the cells of a matrix."""
    rows = evenly_spaced_indices(len(index.rows), 2 if column is None else MAX_EXAMPLES)
    cells = index.cells(column, QUOTED, rows)
    padded = index.cells(column, PADDED, rows)
    is_filled = cells.sizes > 0
    first, last, padded_first, padded_last = (
        offsets[is_filled].astype(np.int64) for offsets in (*cells.extents, *padded.extents)
    )
    padding = _Padding(first - padded_first, last - first, padded_last - last, gap=int(index.is_blank_separated))
    if column is not None and index.header.spans:
        positions = first - index.rows.unsplit.first[rows][is_filled]
        return _alignment_in_line(padding, positions, is_first_column=column == 0)
    return _alignment_between_separators(index, padding)


def _alignment_in_line(padding: _Padding, positions: np.ndarray, is_first_column: bool) -> _Alignment:
    """Judge a column's alignment by the `positions` in their lines at which its cells start."""
    before, size, after, gap = padding
    starts_in_line = _is_nearly_constant(positions)
    ends_in_line = _is_nearly_constant(positions + size)
    # Cells that are all of one length line up on both sides, and then the side with more blanks is the free one.
    is_free_behind = starts_in_line and (after > before).any() and (after > gap + 1).all()
    gap_before = 0 if is_first_column else gap
    if ends_in_line and not is_free_behind and (before > gap_before).any():
        return _Alignment.RIGHT
    if starts_in_line and (after > gap).any():
        return _Alignment.LEFT
    return _Alignment.NONE


def _alignment_between_separators(index: CellIndex, padding: _Padding) -> _Alignment:
    """Judge a column's alignment by whether the blanks on one side make its cells equally wide."""
    before, size, after, gap = padding
    ends_in_line = _is_nearly_constant(before + size)
    if ends_in_line and _has_margin(before, gap):
        return _Alignment.RIGHT
    if _is_nearly_constant(size + after) and _has_margin(after, gap):
        return _Alignment.LEFT
    # A single blank in front of every cell is padding after all, if other columns have more.
    if ends_in_line and not gap and (before == 1).all() and _first_row_is_padded(index):
        return _Alignment.RIGHT
    return _Alignment.NONE


def _has_margin(blanks: np.ndarray, gap: int) -> bool:
    """Return whether the counts of `blanks` on one side of some cells show padding.

    They do if any is over `gap`. But if they are nearly all the same, one must be over 1, since a single blank after
    each separator is only a habit.
    """
    usual = 1 if _is_nearly_constant(blanks) else gap
    return bool((blanks > usual).any())


def _first_row_is_padded(index: CellIndex) -> bool:
    """Return whether the first row has two or more blanks after some separator."""
    return chr(index.dialect.separator) + "  " in index.rows.unsplit.string(0)


def _is_nearly_constant(values: np.ndarray) -> bool:
    """Return whether nine in ten values are the same. A few wide cells may have pushed the others out of line."""
    if not len(values):
        return False
    _, counts = np.unique(values, return_counts=True)
    return counts.max() >= 0.9 * len(values)
