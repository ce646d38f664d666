"""Set-up for `kernels.scalar.network`."""

import numpy as np

from ...kernels import catalogue
from ...kernels.records import Holes, PlaneIndex
from ...kernels.runtime.native import VECTOR_BYTES, Strided, kernel
from ..tiles import arena
from ..tiles.tile import Tile, as_bits
from ..window import Window

MOST_SAMPLES = 225
"""Larger networks take too long to compile."""


def fits(window: Window) -> bool:
    return window.shape[0] == 1 and not window.graded and window.weights.size <= MOST_SAMPLES


def holes_marked(marker: np.generic | None, keeps: bool) -> Holes:
    """By NaN, and by a value if one is given. A marker of 0 stands for -0 too."""
    if marker is None:
        return Holes(1, 0, keeps)
    if marker == 0 and marker.dtype.kind == "f":
        return Holes(0, 2 ** (8 * marker.itemsize - 1) - 1, keeps)
    return Holes(int(marker.view(f"i{marker.itemsize}")), -1, keeps)


def takes_masks(dtype: np.dtype) -> bool:
    """Whether some wider type has a value to spare for marking holes."""
    return dtype.kind == "f" or dtype.itemsize < 8


def of_tile(tile: Tile) -> np.ndarray:
    dtype = tile.values.dtype
    if tile.valid is None:
        return _of_tile(tile, None)
    marker = (
        dtype.type(np.nan) if dtype.kind == "f" else np.dtype(f"i{2 * dtype.itemsize}").type(np.iinfo(dtype).max + 1)
    )
    marked = tile.holding(arena.copy(np.where(tile.valid, tile.values, marker)))
    medians = _of_tile(marked, holes_marked(marker, keeps=False))
    return medians if medians.dtype == dtype else arena.copy(medians, dtype)


def _of_tile(tile: Tile, holes: Holes | None) -> np.ndarray:
    window = tile.footprint
    assert window is not None
    planes, rows, columns = tile.shape
    least_rows, least_columns = least_shape(window, tile.values.dtype)
    out = arena.empty((planes, max(rows, least_rows), max(columns, least_columns)), tile.values.dtype)
    # Results beyond those asked for repeat the last row or column of samples.
    row_index, column_index = (
        np.minimum(np.arange(out.shape[axis] + window.shape[axis] - 1), tile.values.shape[axis] - 1) for axis in (1, 2)
    )
    for source, plane in zip(tile.values, out, strict=True):
        of_plane(window, source, row_index, column_index, (0, source.shape[1]), plane, holes)
    return out if out.shape == tile.shape else arena.copy(out[:, :rows, :columns])


def least_shape(window: Window, dtype: np.dtype) -> tuple[int, int]:
    """The results that one pass of the network gives."""
    return (1 if window.shape[1] == 1 else 4), VECTOR_BYTES // dtype.itemsize


def of_plane(
    window: Window,
    source: np.ndarray,
    rows: np.ndarray,
    columns: np.ndarray,
    inner: tuple[int, int],
    out: np.ndarray,
    holes: Holes | None,
) -> bool:
    """Filter the samples that `rows` and `columns` pick from a plane. False if it met a NaN and was given no `holes`.

    The samples of a row must follow one another in both arrays, as must `columns` from inner[0] up to inner[1].
    """
    outputs, count = least_shape(window, source.dtype)
    centre = None
    if holes is not None:  # A centre beyond the window's own samples is never kept, so any will do.
        centre = window.centre[1:] if window.centre[1:] in window.cells else window.cells[0]
        outputs = outputs if window.is_rectangle else 1  # Only whole rows keep the two fillings in balance.
    run = kernel(
        catalogue.scalar.network.median,
        cells=window.cells,
        outputs=outputs,
        dtype=source.dtype.name,
        count=count,
        centre=centre,
    )
    source, out = as_bits(source), as_bits(out)
    lines = PlaneIndex(source.strides[0] // source.itemsize, rows, columns, *inner)
    ends = arena.empty((window.shape[1] + outputs) * 3 * (window.shape[2] + count), source.dtype)
    return not run(
        Strided(source), lines, holes or Holes(0, 0, 0), ends, out.shape, Strided(out), out.strides[0] // out.itemsize
    )
