"""The arena: working memory for one tile at a time.

Fresh arrays for every tile would spend more time in page faults than the small windows spend filtering. So each thread
hands out pieces of one buffer, and starts again with its next tile. Every piece has spare room before and after it,
because kernels read and write complete vectors. Elsewhere, an "arena array" is one that was allocated here.
"""

import contextlib
import math
import threading
from collections.abc import Iterator

import numpy as np
from numpy.typing import DTypeLike

from ...kernels.runtime import checked
from ...kernels.runtime.native import VECTOR_BYTES, scratch

_CAPACITY = 24 << 20
_SPARE_BYTES = 8 * VECTOR_BYTES


class _Arena(threading.local):
    """One thread's buffer, and the number of its bytes that are in use."""

    def __init__(self) -> None:
        self.memory = scratch(0 if checked.ENABLED else _CAPACITY, np.uint8)
        self.used = 0


_arena = _Arena()


def reset() -> None:
    """Release every array that this thread has allocated. None of them may be used afterwards."""
    _arena.used = 0


@contextlib.contextmanager
def borrowed() -> Iterator[None]:
    """Release, at the end of the `with` block, the arrays that were allocated within it."""
    used = _arena.used
    yield
    _arena.used = used


def empty(shape: int | tuple[int, ...], dtype: DTypeLike, margin: int = 0) -> np.ndarray:
    """Allocate an uninitialised array, which kernels may overrun on each side by a few vectors and `margin` items."""
    dtype = np.dtype(dtype)
    size = (shape if isinstance(shape, int) else math.prod(shape)) * dtype.itemsize
    # `& -VECTOR_BYTES` rounds down to a multiple of the vector size, which keeps every array aligned.
    spare = (margin * dtype.itemsize + _SPARE_BYTES) & -VECTOR_BYTES
    needed = (size & -VECTOR_BYTES) + 2 * spare
    if checked.ENABLED:
        return np.ndarray(shape, dtype, checked.poisoned_bytes(needed), spare)
    start = _arena.used
    if start + needed > _CAPACITY:
        return np.ndarray(shape, dtype, scratch(needed, np.uint8), spare)
    _arena.used = start + needed
    return np.ndarray(shape, dtype, _arena.memory, start + spare)


def zeros(shape: int | tuple[int, ...], dtype: DTypeLike) -> np.ndarray:
    """Allocate an array of zeros that kernels may overrun."""
    array = empty(shape, dtype)
    array.view(np.uint8).fill(0)
    return array


def copy(array: np.ndarray, dtype: DTypeLike | None = None, margin: int = 0) -> np.ndarray:
    """Return a contiguous copy, cast to `dtype` if given, that kernels may overrun by some vectors and `margin`."""
    result = empty(array.shape, array.dtype if dtype is None else dtype, margin)
    np.copyto(result, array, casting="unsafe")
    return result


def adopt(array: np.ndarray) -> np.ndarray:
    """Return the array itself if it is a contiguous part of this thread's buffer, and otherwise an arena copy."""
    if array.flags.c_contiguous and array.base is _arena.memory.base:
        return array
    return copy(array)
