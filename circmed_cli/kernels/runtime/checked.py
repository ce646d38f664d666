"""The checked mode, CIRCMED_CHECK=1, which exposes a kernel that reads or writes memory that it should not.

Kernels see bare pointers, so no bounds check can serve. Instead working arrays start full of poison values, lie
between guard bytes, and must be contiguous unless they are passed as `Strided`.
"""

import os
import threading
import weakref

import numpy as np

ENABLED = os.environ.get("CIRCMED_CHECK", "0") not in ("", "0")

_ALIGNMENT = 64
_GUARD_BYTES = 256
_GUARD = b"\xa5" * _GUARD_BYTES
# As floats of either width these are negative numbers, NaN, infinities and huge values. As integers they are bad
# indices.
_POISON = np.concatenate(
    (
        np.array([-1.0, np.nan, -np.inf, 1e300, -3.5], np.float64).view(np.uint8),
        np.array([-1.0, np.nan, 3e38, -np.inf], np.float32).view(np.uint8),
    )
)


class _GuardedBuffers(threading.local):
    """The guarded allocations that the current thread has made and that are still alive, by their id."""

    def __init__(self) -> None:
        self.buffers: weakref.WeakValueDictionary[int, np.ndarray] = weakref.WeakValueDictionary()


_guarded = _GuardedBuffers()


def poisoned_bytes(size: int) -> np.ndarray:
    """Return `size` bytes of poison values between two guards, which `check_guards` inspects while the array lives."""
    allocation = np.empty(size + 2 * _GUARD_BYTES + _ALIGNMENT, np.uint8)
    buffer = _aligned_part(allocation)
    _write_guards(buffer)
    buffer[_GUARD_BYTES:-_GUARD_BYTES] = np.tile(_POISON, size // _POISON.size + 1)[:size]
    _guarded.buffers[id(allocation)] = allocation
    return buffer[_GUARD_BYTES:-_GUARD_BYTES]


def check_contiguous(kernel: str, arguments: tuple[object, ...]) -> None:
    """Raise an AssertionError that names `kernel` if any array in its arguments, however nested, is not contiguous."""
    for argument in arguments:
        if isinstance(argument, tuple):
            check_contiguous(kernel, argument)
        elif isinstance(argument, np.ndarray) and not argument.flags.c_contiguous:
            raise AssertionError(f"the kernel {kernel} was given a view with the strides {argument.strides}")


def check_guards(kernel: str) -> None:
    """Raise an AssertionError that names `kernel` if a guard of any of this thread's arrays has been overwritten."""
    for allocation in _guarded.buffers.values():
        buffer = _aligned_part(allocation)
        if buffer[:_GUARD_BYTES].tobytes() != _GUARD or buffer[-_GUARD_BYTES:].tobytes() != _GUARD:
            _write_guards(buffer)  # So that the next kernel is not blamed.
            raise AssertionError(f"the kernel {kernel} wrote beyond the room round a working array")


def _write_guards(buffer: np.ndarray) -> None:
    buffer[:_GUARD_BYTES] = buffer[-_GUARD_BYTES:] = _GUARD[0]


def _aligned_part(allocation: np.ndarray) -> np.ndarray:
    """Return the part of an allocation that starts on a vector boundary, and holds a guard, the array and a guard."""
    start = -allocation.ctypes.data % _ALIGNMENT
    return allocation[start : start + allocation.size - _ALIGNMENT]
