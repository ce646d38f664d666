"""Place the rows of a table on a rectangular grid by their x and y."""

from typing import NamedTuple

import numpy as np

_JITTER = 0.02
"""Positions that differ by no more than this share of a step are the same position, printed with different rounding."""
_MOST_CELLS_PER_POINT = 64
"""Points that would need a sparser grid than this are taken to be scattered."""


class Grid(NamedTuple):
    """The cell of a rectangular grid in which each point lies. A point is one row of the table."""

    shape: tuple[int, int]
    rows: np.ndarray
    """The grid row of each point."""
    columns: np.ndarray
    """The grid column of each point."""
    is_evenly_spaced: bool

    @property
    def points_per_cell(self) -> float:
        """The mean number of points in the cells that have any. It is 1 unless positions repeat."""
        return len(self.rows) / len(np.unique(self.rows * self.shape[1] + self.columns))

    @property
    def share_filled(self) -> float:
        """The share of the grid's cells that have a point."""
        return len(self.rows) / self.points_per_cell / (self.shape[0] * self.shape[1])

    @property
    def is_in_order(self) -> bool:
        """Whether the points are listed row by row or column by column, without repeats."""
        row_major = self.rows * self.shape[1] + self.columns
        column_major = self.columns * self.shape[0] + self.rows
        return any((np.diff(cell_numbers) > 0).all() for cell_numbers in (row_major, column_major))


def place_on_grid(x: np.ndarray, y: np.ndarray) -> Grid | None:
    """Return the grid on which points lie, or None if they are scattered. Its axes run the way that the points do."""
    with np.errstate(over="ignore", invalid="ignore"):  # A damaged position may be near the greatest double.
        columns, columns_are_even = _index_positions(x)
        rows, rows_are_even = _index_positions(y)
    shape = (int(rows.max()) + 1, int(columns.max()) + 1)
    if min(shape) < 2 or shape[0] * shape[1] > _MOST_CELLS_PER_POINT * len(x):
        return None
    return Grid(shape, rows, columns, is_evenly_spaced=columns_are_even and rows_are_even)


def _index_positions(positions: np.ndarray) -> tuple[np.ndarray, bool]:
    """Return the index of each position along one axis of a grid, and whether the grid's lines are evenly spaced.

    On an evenly spaced axis, a line that has no points still takes up an index.
    """
    distinct, rank = np.unique(positions, return_inverse=True)
    gaps = np.diff(distinct)
    if not len(gaps):
        return rank, True
    is_step = _find_steps(gaps)
    gaps_in_steps = gaps / gaps[is_step].min()
    are_multiples = (np.abs(gaps_in_steps - np.rint(gaps_in_steps)) < 0.15).all()
    is_even = bool(are_multiples and np.mean(gaps_in_steps[is_step] > 1.5) <= 0.25)
    increments = np.rint(gaps_in_steps) if is_even else is_step
    # A wild position must not overflow the index. So large a step makes the grid too sparse in any case.
    increments = np.minimum(increments, _MOST_CELLS_PER_POINT * len(positions))
    indices = np.cumsum([0, *increments]).astype(np.intp)[rank]

    position_of_second_line = positions[np.argmax(indices != indices[0])]
    is_ascending = position_of_second_line > positions[0]
    return (indices if is_ascending else indices.max() - indices), is_even


def _find_steps(gaps: np.ndarray) -> np.ndarray:
    """Return a mask of the gaps between sorted positions that lead to another grid line, and are not just rounding."""
    usual_step = np.quantile(gaps, 0.9, method="lower")
    is_step = gaps > _JITTER * usual_step
    is_stretched_axis = gaps[~is_step].max(initial=0) > _JITTER * gaps[is_step].min()
    if is_stretched_axis:  # The gaps shrink by degrees, so even the smallest is real.
        is_step[:] = True
    return is_step
