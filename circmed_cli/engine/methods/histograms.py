"""The set-up for the real-valued medians that keep histograms, which take 8-bit and 16-bit integers."""

import contextlib
from collections.abc import Iterator
from contextvars import ContextVar
from typing import TypedDict

import numpy as np

from ...errors import CircmedError
from ...kernels import catalogue
from ...kernels.records import MISSING, Histogram
from ...kernels.runtime.native import VECTOR_BYTES, kernel
from ..algorithms import HUANG, HUANG_BV, PERREAULT_BV, Algorithm
from ..sums import integer_sums
from ..tiles import arena
from ..tiles.tile import Tile, as_bytes
from ..walks import Walk

_BINS = 256
_SIGN_BIT = 0x80
"""Flipping this bit maps signed bytes to unsigned ones in the same order, and back."""
_MAX_COLUMN_BYTES = 1 << 30

_move_counter: ContextVar[np.ndarray | None] = ContextVar("move_counter", default=None)


class _Constants(TypedDict):
    """The compile-time constants that Huang's and Perreault's kernels both take."""

    deep: bool
    resume: bool
    counting: bool


@contextlib.contextmanager
def counting_moves() -> Iterator[np.ndarray]:
    """Count the histogram bins that searches for medians cross within the `with` block, in item 0 of the array.

    Only runs on the calling thread are counted.
    """
    moves = np.zeros(1, np.int64)
    token = _move_counter.set(moves)
    try:
        yield moves
    finally:
        _move_counter.reset(token)


def cumulative_median(tile: Tile) -> np.ndarray:
    """Return the medians of 8-bit data in a rectangular window, from a cumulative histogram of each column."""
    assert tile.fixed_window is not None
    _, height, width = tile.fixed_window.shape
    is_signed = tile.values.dtype.kind == "i"
    keys = tile.values.view(np.uint8) ^ _SIGN_BIT if is_signed else tile.values
    strip_columns = min(max(1024, 4 * width), tile.shape[2])
    column_histograms = arena.empty((strip_columns + width) * _BINS, np.uint8)
    out = tile.empty_results(np.uint8)
    run = kernel(catalogue.scalar.cumulative.median, holes=tile.valid is not None)
    run(tile.frame, keys, as_bytes(tile.valid), (height, width), strip_columns, column_histograms, out)
    return np.bitwise_xor(out, _SIGN_BIT, out=out).view(np.int8) if is_signed else out


def median(tile: Tile, algorithm: Algorithm) -> np.ndarray:
    """Return the medians by one of the four algorithms of Villar, Torcida and Acosta. Weights must be integers.

    They are Huang's and Perreault's, each either plain or resuming its search from the last median.
    """
    dtype = tile.values.dtype
    lowest = np.iinfo(dtype).min
    keys = arena.copy(tile.values, np.int32)
    keys -= lowest
    if tile.contributing is not None:
        keys[~tile.contributing] = MISSING

    has_two_bytes = dtype.itemsize > 1
    # With 16 bits, one segment counts the high bytes, and one more for each high byte counts the low bytes.
    segments = 1 + _BINS if has_two_bytes else 1
    counter = np.dtype(np.uint16 if tile.weights is None and tile.window.total_weight < 2**16 else np.int64)
    moves = _move_counter.get()
    histogram = Histogram(
        bins=arena.zeros(segments * _BINS, counter),
        pivots=arena.zeros(segments, np.int64),
        below=arena.zeros(segments, counter),
        moves=moves,
    )
    constants = _Constants(deep=has_two_bytes, resume=algorithm in (HUANG_BV, PERREAULT_BV), counting=moves is not None)
    out = tile.empty_results(np.int32)
    if algorithm in (HUANG, HUANG_BV):
        Walk(tile, single_block=True).run(catalogue.scalar.histograms.huang, keys, (histogram, out), **constants)
    else:
        _run_perreault(tile, keys, histogram, out, constants)
    return arena.copy(out + lowest, dtype)


def _run_perreault(tile: Tile, keys: np.ndarray, histogram: Histogram, out: np.ndarray, constants: _Constants) -> None:
    """Write the median keys to `out` by Perreault's algorithm, which keeps a histogram for each column of a strip."""
    assert tile.fixed_window is not None
    boxes = tile.fixed_window.boxes(tile.strides)
    bins = histogram.bins
    usual_strip = 32 if tile.values.itemsize > 1 else 512
    strip_columns = min(tile.shape[2], max(usual_strip, int(boxes.widths.max())))
    column_count = 1 + int((boxes.widths + strip_columns - 1).sum())
    if column_count * bins.nbytes > _MAX_COLUMN_BYTES:
        raise CircmedError(
            f"Perreault's column histograms for this window would take {column_count * bins.nbytes >> 20} MB. "
            "Use `algorithm=rank`, or let circmed choose."
        )
    column_histograms = np.zeros(column_count * bins.size, bins.dtype)
    total_weights = integer_sums(tile, tile.valid if tile.weights is None else tile.weights)
    last_updated = arena.empty(histogram.pivots.size, np.int64)
    run = kernel(
        catalogue.scalar.histograms.perreault,
        counter=bins.dtype.name,
        count=VECTOR_BYTES // bins.itemsize,
        weighted=tile.weights is not None,
        **constants,
    )
    samples = (keys, tile.weights)
    run(tile.frame, boxes, samples, total_weights, strip_columns, column_histograms, (histogram, last_updated), out)
