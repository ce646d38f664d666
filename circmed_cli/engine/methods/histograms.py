"""Set-up for the histogram medians of 8-bit and 16-bit data."""

import contextlib
from collections.abc import Iterator
from contextvars import ContextVar

import numpy as np

from ...errors import CircmedError
from ...kernels import catalogue
from ...kernels.records import MISSING, Histogram
from ...kernels.runtime.native import VECTOR_BYTES, kernel
from ..sums import whole_sums
from ..tiles import arena
from ..tiles.tile import Tile, as_bytes
from ..walks import Walk
from ..window import Window

_BINS = 256
_MOST_COLUMN_BYTES = 1 << 30
_moves: ContextVar[np.ndarray | None] = ContextVar("moves", default=None)


@contextlib.contextmanager
def counting_moves() -> Iterator[np.ndarray]:
    """Count the bins that searches cross, in item 0. For runs on the calling thread."""
    moves = np.zeros(1, np.int64)
    token = _moves.set(moves)
    try:
        yield moves
    finally:
        _moves.reset(token)


def fits_cumulative(window: Window) -> bool:
    return window.is_rectangle and window.shape[1] < 128 and window.count < 65536


def cumulative(tile: Tile) -> np.ndarray:
    assert tile.footprint is not None
    _, height, width = tile.footprint.shape
    signed = tile.values.dtype.kind == "i"
    keys = tile.values.view(np.uint8) ^ 0x80 if signed else tile.values
    strip = min(max(1024, 4 * width), tile.shape[2])
    out, columns = tile.results(np.uint8), arena.empty((strip + width) * _BINS, np.uint8)
    valid = as_bytes(tile.valid)
    kernel(catalogue.scalar.cumulative.median, holes=valid is not None)(
        tile.frame, keys, valid, (height, width), strip, columns, out
    )
    return np.bitwise_xor(out, 0x80, out=out).view(np.int8) if signed else out


def median(tile: Tile, algorithm: str) -> np.ndarray:
    """By one of the four algorithms of Villar, Torcida and Acosta."""
    dtype = tile.values.dtype
    keys = arena.copy(tile.values, np.int32)
    keys -= np.iinfo(dtype).min
    if (voters := tile.voters) is not None:
        keys[~voters] = MISSING
    moves, deep = _moves.get(), dtype.itemsize > 1
    segments = 1 + _BINS * deep
    counter = np.dtype(np.uint16 if tile.weights is None and tile.window.total < 65536 else np.int64)
    histogram = Histogram(
        arena.zeros(segments * _BINS, counter), arena.zeros(segments, np.int64), arena.zeros(segments, counter), moves
    )
    constants = {"deep": deep, "resume": algorithm.endswith("-bv"), "counting": moves is not None}
    out = tile.results(np.int32)
    if algorithm.startswith("huang"):
        Walk(tile, whole_tile=True).run(catalogue.scalar.histograms.huang, keys, (histogram, out), **constants)
    else:
        _by_columns(tile, keys, histogram, out, constants)
    return arena.copy(out + np.iinfo(dtype).min, dtype)


def _by_columns(
    tile: Tile, keys: np.ndarray, histogram: Histogram, out: np.ndarray, constants: dict[str, bool]
) -> None:
    assert tile.footprint is not None
    boxes, bins = tile.footprint.boxes(tile.steps), histogram.bins
    strip = min(tile.shape[2], max(32 if constants["deep"] else 512, int(boxes.widths.max())))
    count = 1 + int((boxes.widths + strip - 1).sum())
    if count * bins.nbytes > _MOST_COLUMN_BYTES:
        raise CircmedError(
            f"Perreault's column histograms for this window would take {count * bins.nbytes >> 20} MB. "
            "Use `algorithm=rank`, or let circmed choose."
        )
    totals = whole_sums(tile, tile.valid if tile.weights is None else tile.weights)
    weighted, lanes = tile.weights is not None, VECTOR_BYTES // bins.itemsize
    run = kernel(
        catalogue.scalar.histograms.perreault, counter=bins.dtype.name, count=lanes, weighted=weighted, **constants
    )
    seen = arena.empty(histogram.pivots.size, np.int64)
    run(
        tile.frame,
        boxes,
        (keys, tile.weights),
        totals,
        strip,
        np.zeros(count * bins.size, bins.dtype),
        (histogram, seen),
        out,
    )
