"""Working memory for one tile at a time.

Fresh arrays for every tile would spend more time in page faults than the small windows spend filtering.
Each thread hands out pieces of one buffer and starts again with its next tile. Every piece has room
before and after it, because kernels read and write whole vectors.
"""

import contextlib
import math
import threading
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...kernels.runtime import checked
from ...kernels.runtime.native import VECTOR_BYTES, scratch

_CAPACITY = 24 << 20
_SPARE_BYTES = 8 * VECTOR_BYTES


class _Arena(threading.local):
    def __init__(self) -> None:
        self.memory = scratch(0 if checked.ENABLED else _CAPACITY, np.uint8)
        self.used = 0


_arena = _Arena()


def reset() -> None:
    """Give up every piece that this thread holds."""
    _arena.used = 0


@contextlib.contextmanager
def borrowed() -> Iterator[None]:
    """Give up, on leaving, the pieces taken within."""
    used = _arena.used
    yield
    _arena.used = used


def empty(shape: int | tuple[int, ...], dtype: Any, margin: int = 0) -> np.ndarray:
    """An uninitialised array, which kernels may overrun by a few vectors and `margin` more items on each side."""
    dtype = np.dtype(dtype)
    size = (shape if isinstance(shape, int) else math.prod(shape)) * dtype.itemsize
    spare = (margin * dtype.itemsize + _SPARE_BYTES) & -VECTOR_BYTES
    start, needed = _arena.used, (size & -VECTOR_BYTES) + 2 * spare
    if checked.ENABLED:
        return np.ndarray(shape, dtype, checked.littered(needed), spare)
    if start + needed > _CAPACITY:
        return np.ndarray(shape, dtype, scratch(needed, np.uint8), spare)
    _arena.used = start + needed
    return np.ndarray(shape, dtype, _arena.memory, start + spare)


def holds(array: np.ndarray) -> bool:
    """Whether a kernel may take the array as it is."""
    return array.flags.c_contiguous and array.base is _arena.memory.base


def zeros(shape: int | tuple[int, ...], dtype: Any) -> np.ndarray:
    array = empty(shape, dtype)
    array.view(np.uint8).fill(0)
    return array


def copy(array: np.ndarray, dtype: Any = None, margin: int = 0) -> np.ndarray:
    """A contiguous copy that a kernel may overrun."""
    result = empty(array.shape, array.dtype if dtype is None else dtype, margin)
    np.copyto(result, array, casting="unsafe")
    return result
