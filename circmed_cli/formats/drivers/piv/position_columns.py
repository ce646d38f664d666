"""Find two columns that count through a grid line by line, whatever their names and places."""

import numpy as np

from ...table.base import Table
from ...table.cells import evenly_spaced_indices
from ...table.numbers import parse_cells

_MAX_COLUMNS = 32
_SAMPLE_ROWS = 64
_MIN_ROWS = 12
_MAX_PAIRS = 3


def find_counting_columns(table: Table) -> list[tuple[int, int]]:
    """Return the pairs of columns in which one stays the same for some rows, while the other steps along and returns.

    Only the first rows and a few evenly spaced ones are read, so the pairs may still fail to form a grid.
    """
    if table.rows < _MIN_ROWS or table.width < 3:
        return []
    first_count = min(table.rows, _SAMPLE_ROWS)
    rows = np.concatenate([np.arange(first_count), evenly_spaced_indices(table.rows, _SAMPLE_ROWS)])
    slow = {}
    fast = {}
    for column in range(min(table.width, _MAX_COLUMNS)):
        values = parse_cells(table.cells(column, rows), table.decimal_mark).values
        if not np.isfinite(values).all():
            continue
        first_steps = np.diff(values[:first_count])
        overall_steps = np.diff(values[first_count:])
        if not _go_one_way(overall_steps):
            fast[column] = first_steps
        elif overall_steps.any() and np.mean(first_steps == 0) > 0.6:
            slow[column] = first_steps == 0
    pairs = [
        (min(along, across), max(along, across))
        for across, is_within_line in slow.items()
        for along, steps in fast.items()
        if _step_along_lines(steps, is_within_line)
    ]
    return pairs[:_MAX_PAIRS]


def _go_one_way(steps: np.ndarray) -> bool:
    """Return whether some steps never go up, or never go down."""
    return bool((steps >= 0).all() or (steps <= 0).all())


def _step_along_lines(steps: np.ndarray, is_within_line: np.ndarray) -> bool:
    """Return whether a column moves at every row within a line, and turns round only between lines, if at all."""
    turns_round = steps[1:] * steps[:-1] < 0
    return bool(steps[is_within_line].all() and not (turns_round & is_within_line[1:] & is_within_line[:-1]).any())
