"""Decide whether a table's rows lie on a grid, and which two columns give their positions."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ....errors import CircmedError
from ....options.reading import ReadOptions
from ...table.base import Table
from .columns import column_names, describe_columns, find_components, find_positions, parse_column
from .grid import Grid, place_on_grid
from .position_columns import find_counting_columns
from .reader import Reader

_MOST_UNNAMED_COLUMNS = 32
"""A table that is wider than this is an image, unless its columns have names."""


class MapInTable(NamedTuple):
    """The grid on which the rows of a table lie, one to a cell."""

    columns: tuple[int, int]
    """The indices of the columns that place the rows."""
    grid: Grid
    is_named: bool
    """Whether those columns are called x and y."""


def find_map(table: Table) -> MapInTable | None:
    """Return the grid on which a table could be read as a raster, or None. Most logs are ruled out by a few rows."""
    positions = find_positions(column_names(table))
    pairs = [positions] if positions else find_counting_columns(table)
    for pair, grid, has_position in _find_grids(table, pairs, is_named=bool(positions), is_stated=False):
        if has_position.all() and grid.points_per_cell == 1:
            return MapInTable(pair, grid, is_named=bool(positions))
    return None


def find_field(path: Path, options: ReadOptions, table: Table, wants_image: bool) -> Reader | None:
    """Return a table as a raster on the grid of two of its columns, or None if it is not to be read that way.

    A grid is looked for if `wants_image` is set, if `grid` names the columns, or if the table names x, y, u and v.
    In the last case alone, an option that only logs take keeps it a log.
    """
    names = column_names(table)
    positions = find_positions(names)
    is_named_field = bool(options.grid or (positions and find_components(names)))
    if not (wants_image or is_named_field):
        return None
    if options.grid:
        table.names = names
        positions = table.column(options.grid[0], "grid"), table.column(options.grid[1], "grid")
    needs_grid = wants_image or bool(options.grid)
    if options.expects_log and not needs_grid:
        return None

    pairs = [positions] if positions else _likely_position_columns(table)
    for pair, grid, has_position in _find_grids(table, pairs, is_named=bool(positions), is_stated=bool(options.grid)):
        _check_one_row_per_cell(table, grid, has_position)
        return Reader(path, options, table, pair, grid)
    if positions and is_named_field and needs_grid:
        raise CircmedError(
            f"{describe_columns(table, positions)} of {path} do not form a grid, so it has no rows and columns."
        )
    return None


def _find_grids(
    table: Table, pairs: list[tuple[int, int]], is_named: bool, is_stated: bool
) -> Iterator[tuple[tuple[int, int], Grid, np.ndarray]]:
    """Yield each of the `pairs` of columns that forms a grid, with that grid and a mask of the rows that have both.

    `is_named` says that the columns are called x and y. `is_stated` says that the user chose them, so that even a grid
    which might be chance is accepted.
    """
    for pair in pairs:
        x, y = (parse_column(table, index) for index in pair)
        has_position = np.isfinite(x) & np.isfinite(y)
        grid = place_on_grid(x[has_position], y[has_position]) if has_position.mean() > 0.5 else None
        if grid and (is_stated or _is_convincing(grid, is_named)):
            yield pair, grid, has_position


def _likely_position_columns(table: Table) -> list[tuple[int, int]]:
    """Return the pairs of columns that may be x and y where no name says so.

    They are neighbours among the first four, and then any two that count through a grid in order.
    """
    if not 2 < table.width <= _MOST_UNNAMED_COLUMNS:
        return []
    return [(index, index + 1) for index in range(min(table.width - 1, 3))] + find_counting_columns(table)


def _is_convincing(grid: Grid, is_named: bool) -> bool:
    """Return whether a grid is too large, full or orderly to have arisen by chance.

    Two columns of an image with few levels may fill a small grid by chance, but hardly in order. Less is required if
    `is_named`, which says that the columns are called x and y.
    """
    cell_count = grid.shape[0] * grid.shape[1]
    point_count = len(grid.rows)
    if grid.points_per_cell > 1:
        return grid.share_filled == 1 and (is_named or _repeats_like_a_field(grid))
    if grid.share_filled == 1:
        return is_named or cell_count >= 9 or (cell_count >= 6 and grid.is_in_order)
    if is_named:
        return grid.share_filled > 0.1 and point_count > 2 * max(grid.shape)
    return grid.is_evenly_spaced and grid.is_in_order and point_count >= max(12, 2 * max(grid.shape))


def _repeats_like_a_field(grid: Grid) -> bool:
    """Return whether repeated positions look like several frames one after another, or a few rows written twice."""
    cell_count = grid.shape[0] * grid.shape[1]
    first_frame = grid._replace(rows=grid.rows[:cell_count], columns=grid.columns[:cell_count])
    return (cell_count >= 9 and first_frame.is_in_order) or (cell_count >= 25 and grid.points_per_cell < 1.1)


def _check_one_row_per_cell(table: Table, grid: Grid, has_position: np.ndarray) -> None:
    """Raise an error if a row of the table has no x and y, or if two rows have the same."""
    if not has_position.all():
        place = table.describe_row(int(has_position.argmin()))
        raise CircmedError(f"{table.name} lies on a grid, but {place} has no x and y.")
    if grid.points_per_cell > 1:
        raise CircmedError(
            f"{table.name} has several rows at the same x and y, as for several frames or planes. "
            "Save each on its own, or choose one with `where` or `rows`."
        )
