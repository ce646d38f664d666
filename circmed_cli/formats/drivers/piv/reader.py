"""Finding a table's grid and its vectors, and serving them as a raster."""

from pathlib import Path

import numpy as np

from ....errors import CircmedError, warn
from ....options.reading import ReadOptions
from ....samples import Region
from ...raster.base import Band, Pixels, Raster
from ...table.base import Table
from ...table.numbers import read_numbers
from .columns import find_components, find_positions, find_rejected, names_of, numbers_in
from .grid import Grid, place_on_grid

_WIDEST = 32
"""Rows of more numbers than this are an image, unless their columns have names."""
_MANY_ZEROS = 0.01


class Reader(Raster):
    format = "piv"

    def __init__(self, path: Path, options: ReadOptions, table: Table, axes: tuple[int, int], grid: Grid) -> None:
        super().__init__(path, options)
        self.table, self.grid, self.shape, self.dtype = table, grid, grid.shape, np.dtype(np.float64)
        names = table.names = names_of(table)
        chosen, is_vector = _choose(table, options, axes)
        self.columns = {at: read_numbers(table, at, (), lambda word: False) for at in chosen}
        values = np.column_stack([column.values for column in self.columns.values()])
        self._set_samples(len(chosen))
        if is_vector and len(chosen) == 2:
            self.bands = (Band("u"), Band("v"))
        else:
            self.content = "bands" if self.channels else "plain"
            self.bands = tuple(Band(names[at]) for at in chosen)
        components = find_components(names)
        vectors = values if components is None else np.column_stack([numbers_in(table, at) for at in components])
        self.rejected, reasons = find_rejected(table, names, vectors)
        self._values = np.full((*grid.shape, len(chosen)), np.nan)
        self._values[grid.rows, grid.columns] = np.where(self.rejected[:, None], np.nan, values)
        self.remark = f"in {_listed(table, chosen)} on the grid of {_listed(table, list(axes))}"
        self.remark += f", without {' or '.join(reasons)}" * bool(reasons)
        zeros = np.count_nonzero(~values.any(axis=1) & ~self.rejected)
        if is_vector and 0 not in options.nodata and zeros > max(_MANY_ZEROS * table.rows, 16):
            warn(
                f"{path} holds {zeros:,} vectors of exactly zero, which were filtered as data. If they mean missing, "
                "pass `nodata=0`."
            )

    def _read_pixels(self, region: Region) -> Pixels:
        return self._split(self._values[region])

    def close(self) -> None:
        """The table was read whole."""


def find_field(path: Path, options: ReadOptions, table: Table, wants_image: bool) -> Reader | None:
    """The table on its grid, if the options ask for that, or if it names x, y, u and v and is not treated as a log."""
    names = names_of(table)
    axes = find_positions(names)
    is_field = bool(options.grid or (axes and find_components(names)))
    if not (wants_image or is_field):
        return None
    if options.grid:
        table.names = names
        axes = table.column(options.grid[0], "--grid"), table.column(options.grid[1], "--grid")
    neighbours = [(at, at + 1) for at in range(min(table.width - 1, 3))] if 2 < table.width <= _WIDEST else []
    for pair in [axes] if axes else neighbours:
        x, y = (numbers_in(table, at) for at in pair)
        placed = np.isfinite(x) & np.isfinite(y)
        grid = place_on_grid(x[placed], y[placed]) if placed.mean() > 0.5 else None
        if grid and (options.grid or _is_convincing(grid, bool(axes))):
            if wants_image or options.grid or not options.expects_log:
                _check_places(table, grid, placed)
                return Reader(path, options, table, pair, grid)
            warn(f"{path} was taken row by row, but its rows lie on a grid. For that, give a size such as 3x3.")
    if axes and is_field and (wants_image or options.grid):
        raise CircmedError(f"{_listed(table, list(axes))} of {path} do not form a grid, so it has no rows and columns.")
    return None


def _is_convincing(grid: Grid, is_named: bool) -> bool:
    """Two columns of an image of few levels may fill a small grid by chance, but hardly in order."""
    places = grid.shape[0] * grid.shape[1]
    if grid.repeats > 1:  # Several fields one after the other, or a few rows that were written twice.
        first = grid._replace(rows=grid.rows[:places], columns=grid.columns[:places])
        is_field = is_named or (places >= 9 and first.is_in_order) or (places >= 25 and grid.repeats < 1.1)
        return grid.share_filled == 1 and is_field
    if grid.share_filled == 1:
        return is_named or places >= 9 or (places >= 6 and grid.is_in_order)
    if is_named:
        return grid.share_filled > 0.1 and len(grid.rows) > 2 * max(grid.shape)
    return grid.is_even and grid.is_in_order and len(grid.rows) >= max(12, 2 * max(grid.shape))


def _check_places(table: Table, grid: Grid, placed: np.ndarray) -> None:
    if not placed.all():
        raise CircmedError(f"{table.name} lies on a grid, but {table.place(int(placed.argmin()))} has no x and y.")
    if grid.repeats > 1:
        raise CircmedError(
            f"{table.name} has several rows at the same x and y, as for several frames or planes. "
            "Save each on its own, or choose one with `where` or `rows`."
        )


def _choose(table: Table, options: ReadOptions, axes: tuple[int, int]) -> tuple[list[int], bool]:
    """The columns to filter, and whether they make a vector."""
    if wanted := options.pair or options.column:
        option = "--pair" if options.pair else "--column"
        chosen = list(dict.fromkeys(table.column(name, option) for name in wanted))
        if set(chosen) & set(axes):
            raise CircmedError(f"{option} names a column that places the rows of {table.name} on their grid.")
        return chosen, bool(options.pair) or (len(chosen) > 1 and options.wanted == "vectors")
    if components := find_components(table.names):
        return list(components), True
    others = [at for at in range(table.width) if at not in axes]
    if len(others) == 1:
        return others, False
    # With no names, u and v follow x and y, unless a z comes between.
    has_z = len(others) > 3 and np.ptp(numbers_in(table, others[0])) == 0
    if any(table.names) or axes != (0, 1) or has_z or not others:
        raise CircmedError(
            f"{table.name} lies on a grid, but does not say which columns are u and v. "
            f"Choose two with `pair`, or one with `column`, from: {table.listing(others)}."
        )
    return others[:2], True


def _listed(table: Table, columns: list[int]) -> str:
    return " and ".join(table.names[at] or f"column {at + 1}" for at in columns)
