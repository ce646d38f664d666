"""Read some columns of a table whose rows lie on a grid as a raster."""

from pathlib import Path

import numpy as np

from ....errors import CircmedError, warn
from ....options.reading import ReadOptions
from ....samples import Region
from ....samples.band import Band
from ...raster.base import Pixels, Raster
from ...table.base import Table
from ...table.numbers import read_numbers
from .columns import column_names, describe_columns, find_components, find_rejected, parse_column
from .grid import Grid

_PLAUSIBLE_ZERO_SHARE = 0.01
"""The fraction of the accepted vectors that may be exactly zero without a warning."""
_PLAUSIBLE_ZERO_COUNT = 16
"""The number of zero vectors that never gives a warning, whatever fraction they are."""


class Reader(Raster):
    """The chosen columns of a table, laid out on its grid. Rejected vectors and cells without a row are NaN."""

    format = "piv"

    def __init__(
        self, path: Path, options: ReadOptions, table: Table, position_columns: tuple[int, int], grid: Grid
    ) -> None:
        """Read `table`, whose rows are placed on `grid` by the two columns with the indices `position_columns`."""
        super().__init__(path, options)
        self.table = table
        self.grid = grid
        self.shape = grid.shape
        self.dtype = np.dtype(np.float64)
        table.names = column_names(table)
        chosen, is_vector = _choose_columns(table, options, position_columns)
        self.columns = {index: read_numbers(table, index, (), is_zero=lambda word: False) for index in chosen}
        """The columns that are filtered, by their index in the table."""
        self._describe_bands([table.names[index] for index in chosen], is_vector)

        values = np.column_stack([column.values for column in self.columns.values()])
        components = find_components(table.names)
        vectors = np.column_stack([parse_column(table, index) for index in components]) if components else values
        self.rejected, reasons = find_rejected(table, table.names, vectors)
        self._values = np.full((*grid.shape, len(chosen)), np.nan)
        self._values[grid.rows, grid.columns] = np.where(self.rejected[:, None], np.nan, values)

        self.remark = f"in {describe_columns(table, chosen)} on the grid of {describe_columns(table, position_columns)}"
        if reasons:
            self.remark += f", without {' or '.join(reasons)}"
        if is_vector and 0 not in options.nodata:
            self._warn_of_zero_vectors(values)

    def _describe_bands(self, names: list[str], is_vector: bool) -> None:
        """Set the raster's channels and bands, for columns with these names, which may make a vector."""
        self._set_channels(len(names))
        if is_vector and len(names) == 2:
            self.bands = (Band("u"), Band("v"))
        else:
            self.content = "bands" if self.channels else "plain"
            self.bands = tuple(Band(name) for name in names)

    def _warn_of_zero_vectors(self, vectors: np.ndarray) -> None:
        """Warn if so many accepted vectors are exactly zero that zero probably stands for missing."""
        zeros = np.count_nonzero(~vectors.any(axis=1) & ~self.rejected)
        accepted = np.count_nonzero(np.isfinite(vectors).all(axis=1) & ~self.rejected)
        if zeros > max(_PLAUSIBLE_ZERO_SHARE * accepted, _PLAUSIBLE_ZERO_COUNT):
            warn(
                f"{self.path} holds {zeros:,} vectors of exactly zero, which were filtered as data. "
                "If they mean missing, pass `nodata=0`."
            )

    def _read_pixels(self, region: Region) -> Pixels:
        return self._split_alpha(self._values[region])

    def close(self) -> None:
        """Do nothing, since the table was read in full on opening."""


def _choose_columns(table: Table, options: ReadOptions, position_columns: tuple[int, int]) -> tuple[list[int], bool]:
    """Return the indices of the columns to filter, and whether they make a vector. The options may name them."""
    requested = options.pair or options.column
    if not requested:
        return _default_columns(table, position_columns)
    option = "pair" if options.pair else "column"
    if options.pair:
        chosen = list(dict.fromkeys(table.column(name, option) for name in requested))
    else:
        chosen = list(dict.fromkeys(column for pattern in requested for column in table.columns(pattern, option)))
    if set(chosen) & set(position_columns):
        raise CircmedError(f"`{option}` names a column that places the rows of {table.name} on their grid.")
    return chosen, bool(options.pair) or (len(chosen) > 1 and options.wanted == "vectors")


def _default_columns(table: Table, position_columns: tuple[int, int]) -> tuple[list[int], bool]:
    """Return the indices of u and v, or of the only column besides x and y, and whether they make a vector."""
    if components := find_components(table.names):
        return list(components), True
    others = [index for index in range(table.width) if index not in position_columns]
    if len(others) == 1:
        return others, False
    # With no names, u and v follow x and y, unless a constant z comes between.
    has_z = len(others) > 3 and np.ptp(parse_column(table, others[0])) == 0
    if any(table.names) or position_columns != (0, 1) or has_z or not others:
        raise CircmedError(
            f"{table.name} lies on a grid, but does not say which columns are u and v. "
            f"Choose two with `pair`, or one with `column`, from: {table.list_columns(others)}."
        )
    return others[:2], True
