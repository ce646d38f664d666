"""Placing rows on a grid by their x and y."""

from typing import NamedTuple

import numpy as np

_JITTER = 0.02
"""Positions that differ by this share of a step are one, printed with different rounding."""
_SPARSEST = 64


class Grid(NamedTuple):
    shape: tuple[int, int]
    rows: np.ndarray
    columns: np.ndarray
    """With `rows`, the place of each row of the table."""
    is_even: bool

    @property
    def repeats(self) -> float:
        """How many rows share a place, on average."""
        return len(self.rows) / len(np.unique(self.rows * self.shape[1] + self.columns))

    @property
    def share_filled(self) -> float:
        return len(self.rows) / self.repeats / (self.shape[0] * self.shape[1])

    @property
    def is_in_order(self) -> bool:
        """Whether the rows run along one axis and then the other."""
        orders = (self.rows * self.shape[1] + self.columns, self.columns * self.shape[0] + self.rows)
        return any((np.diff(order) > 0).all() for order in orders)


def place_on_grid(x: np.ndarray, y: np.ndarray) -> Grid | None:
    """None if the points are scattered. The grid's axes run the way that the table does."""
    (columns, even_across), (rows, even_down) = _steps(x), _steps(y)
    shape = (int(rows.max()) + 1, int(columns.max()) + 1)
    if min(shape) < 2 or shape[0] * shape[1] > _SPARSEST * len(x):
        return None
    return Grid(shape, rows, columns, even_across and even_down)


def _steps(positions: np.ndarray) -> tuple[np.ndarray, bool]:
    """The number of each position along its axis, and whether they are evenly spaced. Absent lines leave gaps."""
    distinct, which = np.unique(positions, return_inverse=True)
    gaps = np.diff(distinct)
    if not len(gaps):
        return which, True
    step = np.quantile(gaps, 0.9, method="lower")
    apart = gaps > _JITTER * step
    if gaps[~apart].max(initial=0) > _JITTER * gaps[apart].min():  # A stretched axis, on which small steps are real.
        apart[:] = True
    counts = gaps / gaps[apart].min()
    is_even = bool((np.abs(counts - np.rint(counts)) < 0.15).all() and np.mean(counts[apart] > 1.5) <= 0.25)
    numbers = np.cumsum([0, *(np.rint(counts) if is_even else apart)]).astype(np.intp)[which]
    start = positions[np.argmax(numbers != numbers[0])]
    return (numbers if start > positions[0] else numbers.max() - numbers), is_even
