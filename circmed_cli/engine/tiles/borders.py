"""What lies beyond the edge of the data."""

import itertools

import numpy as np

Copy = tuple[slice, slice]
"""Where part of an axis goes in a tile, and where it comes from."""


def indices(start: int, stop: int, length: int, border: str) -> np.ndarray:
    """The sample that stands at each place from `start` up to `stop`. With "shrink" it is a stand-in."""
    places = np.empty(stop - start, np.int64)
    for target, source in pieces(start, stop, length, border):
        places[target] = np.arange(*source.indices(length))
    return places


def pieces(start: int, stop: int, length: int, border: str) -> list[Copy]:
    """The same as slices, by which numpy copies many times as fast."""
    if length == 1:
        return [(slice(None), slice(None))]
    found, at = [], start
    while at < stop:
        lap, first = divmod(at, length)
        end = min(stop, (lap + 1) * length)
        if lap and border in ("nearest", "shrink"):
            end = min(stop, 0) if lap < 0 else stop
            source = slice(0, 1) if lap < 0 else slice(length - 1, length)
        elif lap % 2 and border == "reflect":
            last = length - 1 - first - (end - at)
            source = slice(length - 1 - first, last if last >= 0 else None, -1)
        else:
            source = slice(first, first + end - at)
        found.append((slice(at - start, end - start), source))
        at = end
    return found


def copy_pieces(source: np.ndarray, axes: list[list[Copy]], tile: np.ndarray) -> np.ndarray:
    for z, y, x in itertools.product(*axes):
        tile[z[0], y[0], x[0]] = source[z[1], y[1], x[1]]
    return tile
