"""Border modes: which samples stand in for the positions beyond the ends of an axis."""

import itertools

import numpy as np

Segment = tuple[slice, slice]
"""A stretch of one axis: the slice that it fills in a tile, and the slice of the data that it comes from."""


def source_indices(start: int, stop: int, length: int, border: str) -> np.ndarray:
    """Return the index of the sample at each position from `start` up to `stop`, on an axis of `length` samples.

    The mode "shrink" repeats the nearest sample, which the caller has to mask.
    """
    indices = np.empty(stop - start, np.int64)
    for target, source in segments(start, stop, length, border):
        indices[target] = np.arange(*source.indices(length))
    return indices


def segments(start: int, stop: int, length: int, border: str) -> list[Segment]:
    """Return the pairs of slices that copy the positions from `start` up to `stop` of an axis of `length` samples.

    numpy copies slices many times as fast as it gathers by index. A source of one sample is meant to be broadcast.
    The mode "shrink" repeats the nearest sample, which the caller has to mask.
    """
    if length == 1:
        return [(slice(None), slice(None))]
    pairs = []
    position = start
    while position < stop:
        # Lap 0 is the data itself, and the other laps are its repetitions on either side.
        lap, first = divmod(position, length)
        end = min(stop, (lap + 1) * length)
        if lap != 0 and border in ("nearest", "shrink"):
            end = min(stop, 0) if lap < 0 else stop
            source = slice(0, 1) if lap < 0 else slice(length - 1, length)
        elif lap % 2 == 1 and border == "reflect":
            source_start = length - 1 - first
            source_stop = source_start - (end - position)
            source = slice(source_start, source_stop if source_stop >= 0 else None, -1)
        else:
            source = slice(first, first + end - position)
        pairs.append((slice(position - start, end - start), source))
        position = end
    return pairs


def copy_segments(source: np.ndarray, segments_by_axis: list[list[Segment]], out: np.ndarray) -> np.ndarray:
    """Fill `out` from `source`, given the segments along planes, rows and columns, and return it."""
    for (to_z, from_z), (to_y, from_y), (to_x, from_x) in itertools.product(*segments_by_axis):
        out[to_z, to_y, to_x] = source[from_z, from_y, from_x]
    return out
