"""The real-valued median of small windows by a selection network: the set-up for `kernels.scalar.network`."""

from typing import NamedTuple

import numpy as np

from ...kernels import catalogue
from ...kernels.records import HoleRule, PlaneIndex
from ...kernels.runtime.native import VECTOR_BYTES, Strided, kernel
from ..tiles import arena
from ..tiles.tile import Tile, as_bits
from ..window import Window

_ROWS_PER_PASS = 4
_ALL_BITS = -1
_NO_BITS = 0
_UNUSED_HOLES = HoleRule(marker=0, compared=_NO_BITS, keeps_centre=False)
"""The argument for a kernel that was compiled without holes, and ignores it."""


class SourceVolume(NamedTuple):
    """A volume of samples, with the indices of the planes, rows and columns that some results need, margin included.

    The samples of a row must be contiguous. The `columns` from `inner_start` up to `inner_stop` must be consecutive.
    """

    values: np.ndarray
    planes: np.ndarray
    rows: np.ndarray
    columns: np.ndarray
    inner_start: int
    inner_stop: int


def describe_holes(marker: np.generic | None, *, keep_missing_centres: bool) -> HoleRule:
    """Return the rule by which the kernel knows missing samples: they are NaN, or equal `marker` if one is given.

    A marker of 0 stands for -0 too. With `keep_missing_centres`, a missing centre is written out unchanged.
    """
    if marker is None:
        # With no bits compared, no sample equals a marker of 1.
        return HoleRule(marker=1, compared=_NO_BITS, keeps_centre=keep_missing_centres)
    if marker == 0 and marker.dtype.kind == "f":
        all_but_sign = 2 ** (8 * marker.itemsize - 1) - 1
        return HoleRule(marker=0, compared=all_but_sign, keeps_centre=keep_missing_centres)
    return HoleRule(
        marker=int(marker.view(f"i{marker.itemsize}")), compared=_ALL_BITS, keeps_centre=keep_missing_centres
    )


def median(tile: Tile) -> np.ndarray:
    """Return the medians of a tile by a selection network.

    Missing floats are marked with NaN. Integers are widened, and marked with a value beyond their own dtype's range.
    """
    if tile.valid is None:
        return _filter_tile(tile, holes=None)
    dtype = tile.values.dtype
    if dtype.kind == "f":
        marker = dtype.type(np.nan)
    else:
        wider = np.dtype(f"i{2 * dtype.itemsize}")
        marker = wider.type(np.iinfo(dtype).max + 1)
    marked = tile.with_values(_with_marked_holes(tile.values, tile.valid, marker))
    medians = _filter_tile(marked, describe_holes(marker, keep_missing_centres=False))
    return medians if medians.dtype == dtype else arena.copy(medians, dtype)


def _with_marked_holes(values: np.ndarray, valid: np.ndarray, marker: np.generic) -> np.ndarray:
    """Return a copy of the values in the dtype of the `marker`, which replaces each one that is not valid."""
    marked = arena.copy(values, marker.dtype)
    # numpy's masked copies branch on every sample, which takes longer than the network.
    bits, marker_bits = as_bits(marked), marker.view(f"i{marker.itemsize}")
    bits ^= marker_bits
    bits *= valid
    bits ^= marker_bits
    return marked


def pass_shape(window: Window, dtype: np.dtype) -> tuple[int, int]:
    """Return the rows and columns of results that one pass of the network gives. No plane of results may be smaller."""
    rows = 1 if window.shape[1] == 1 else _ROWS_PER_PASS
    return rows, VECTOR_BYTES // dtype.itemsize


def write_medians(window: Window, source: SourceVolume, out: np.ndarray, holes: HoleRule | None) -> bool:
    """Write the medians of a source to `out`, whose rows must be contiguous, and return whether it finished.

    Without `holes` it stops, with the results unfinished, when it meets a NaN.
    """
    dtype = source.values.dtype
    rows_per_pass, lanes = pass_shape(window, dtype)
    depth, height, width = window.shape
    centre = None
    if holes is not None:
        # A centre that is not one of the window's samples is never kept, so any cell will do in its place.
        z, y, x = window.centre
        centre = (y, z * width + x) if window.includes_centre else window.cells[0]
        if not window.is_box:
            # Holes are filled with low and high values in turn, and only complete rows keep those in balance.
            rows_per_pass = 1
    run = kernel(
        catalogue.scalar.network.median,
        cells=window.cells,
        depth=depth,
        width=width,
        outputs=rows_per_pass,
        dtype=dtype.name,
        count=lanes,
        centre=centre,
    )
    values = as_bits(source.values)
    out = as_bits(out)
    index = PlaneIndex(
        row_step=values.strides[1] // values.itemsize,
        rows=source.rows,
        columns=source.columns,
        inner_start=source.inner_start,
        inner_stop=source.inner_stop,
    )
    planes = source.planes * (values.strides[0] // values.itemsize)
    row_ends = arena.empty((height + rows_per_pass) * depth * 3 * (width + lanes), values.dtype)
    out_steps = tuple(stride // out.itemsize for stride in out.strides[:2])
    met_nan = run(Strided(values), planes, index, holes or _UNUSED_HOLES, row_ends, out.shape, Strided(out), out_steps)
    return not met_nan


def _filter_tile(tile: Tile, holes: HoleRule | None) -> np.ndarray:
    """Return the medians of a tile whose missing samples, if any, are marked in its values."""
    window = tile.fixed_window
    assert window is not None
    planes, rows, columns = tile.shape
    min_rows, min_columns = pass_shape(window, tile.values.dtype)
    out = arena.empty((planes, max(rows, min_rows), max(columns, min_columns)), tile.values.dtype)
    # A tile that is smaller than one pass gets extra results, for which its last row or column is repeated.
    plane_indices, row_indices, column_indices = (
        np.minimum(np.arange(out.shape[axis] + window.shape[axis] - 1), tile.values.shape[axis] - 1)
        for axis in range(3)
    )
    source = SourceVolume(
        tile.values, plane_indices, row_indices, column_indices, inner_start=0, inner_stop=tile.values.shape[2]
    )
    write_medians(window, source, out, holes)
    return out if out.shape == tile.shape else arena.copy(out[:, :rows, :columns])
