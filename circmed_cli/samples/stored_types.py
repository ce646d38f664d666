"""The types in which files store numbers, and the types that those numbers get in memory."""

import numpy as np


def complex_integer(part: str) -> np.dtype:
    """Return a record type for radar's complex integers, which numpy lacks. `part` is the type of each half."""
    return np.dtype([("real", part), ("imag", part)])


def native_dtype(stored: np.dtype) -> np.dtype:
    """Return the type in memory for a type in a file: in native byte order, complex for records, uint8 for booleans."""
    if stored.names:
        return np.result_type(stored[0], np.complex64)
    if stored.kind == "b":
        return np.dtype(np.uint8)
    return stored.newbyteorder("=")


def from_stored(samples: np.ndarray) -> np.ndarray:
    """Convert an array from its type in a file to native byte order, with records as complex and booleans as uint8."""
    if not samples.dtype.names:
        return samples.astype(native_dtype(samples.dtype), copy=False)
    values = np.empty(samples.shape, native_dtype(samples.dtype))
    values.real, values.imag = (samples[name] for name in samples.dtype.names)
    return values


def to_stored(values: np.ndarray, stored: np.dtype) -> np.ndarray:
    """Convert values to a C-contiguous array of the type `stored`, which may be a record of two complex parts."""
    if not stored.names:
        return np.ascontiguousarray(values, stored)
    has_float_parts = stored[0].kind == "f"
    bounds = np.finfo(stored[0]) if has_float_parts else np.iinfo(stored[0])
    parts = np.stack([values.real, values.imag], dtype=np.float64)
    # A rotated sample may no longer fit. Shrinking it keeps its phase, which clipping would not.
    parts /= np.fmax(np.maximum(parts / bounds.max, parts / bounds.min).max(axis=0), 1)
    if not has_float_parts:
        parts = np.rint(parts)
    samples = np.empty(values.shape, stored)
    samples[stored.names[0]], samples[stored.names[1]] = parts
    return samples
