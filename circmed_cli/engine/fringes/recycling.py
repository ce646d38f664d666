"""Memory for planes that is used again as soon as a plane is dropped.

One region goes through over a hundred large planes, of which about thirty are alive at once. The system hands each new
one out as fresh pages, and faulting those in took a quarter of the time. The tiles' arena does not serve here, since it
cannot take its pieces back one by one.
"""

import contextlib
import threading
import weakref
from collections.abc import Iterator

import numpy as np

from ...kernels.runtime import checked
from ...kernels.runtime.native import scratch

_LEAST_BYTES = 1 << 18  # The allocator reuses smaller pieces by itself.


class _Spares(threading.local):
    buffers: list[np.ndarray] | None = None
    """This thread's buffers that no plane uses, or None outside `recycling`."""


_spares = _Spares()


@contextlib.contextmanager
def recycling() -> Iterator[None]:
    """Reuse the memory of dropped planes within this block, and release it at the end."""
    buffers: list[np.ndarray] = []
    _spares.buffers = buffers
    try:
        yield
    finally:
        _spares.buffers = None
        buffers.clear()


def allocate(count: int, dtype: type | np.dtype) -> np.ndarray:
    """Return an uninitialised flat array as `scratch` does, but within `recycling` from a dropped one if any fits."""
    buffers, size = _spares.buffers, count * np.dtype(dtype).itemsize
    if buffers is None or size < _LEAST_BYTES or checked.ENABLED:
        return scratch(count, dtype)
    fitting = [index for index, buffer in enumerate(buffers) if size <= buffer.size < 2 * size]
    buffer = buffers.pop(fitting[-1]) if fitting else scratch(size, np.uint8)
    # By way of a memoryview, this array is the base of all its views, and so lives exactly as long as any of them.
    array = np.frombuffer(buffer.data, dtype, count)
    weakref.finalize(array, buffers.append, buffer)
    return array
