"""Nodata values: finding them, writing them, and keeping valid results off them.

A marker is a nodata value converted to the dtype of the samples that it is compared with.
"""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from .channels import Allocator, Content, across_channels, is_joint


def nodata_markers(nodata: Iterable[float], dtype: np.dtype) -> list[Any]:
    """Convert nodata values to scalars of `dtype`, leaving out NaN and any value that no sample can equal."""
    if dtype.kind in "biu":
        return _integer_markers(nodata, dtype)
    converted = _float_markers(nodata, dtype)
    if dtype.kind == "c":
        # Some writers put the value in both the real and the imaginary part.
        converted += [dtype.type(complex(marker.real, marker.real)) for marker in converted if marker != 0]
    return converted


def _integer_markers(nodata: Iterable[float], dtype: np.dtype) -> list[Any]:
    least, greatest = (0, 1) if dtype.kind == "b" else (np.iinfo(dtype).min, np.iinfo(dtype).max)
    return [dtype.type(value) for value in nodata if least <= value <= greatest and value % 1 == 0]


def _float_markers(nodata: Iterable[float], dtype: np.dtype) -> list[Any]:
    converted = []
    largest = float(np.finfo(dtype).max)
    for value in nodata:
        # Headers often print the largest float with too few digits, as -3.40282e+38.
        if math.isclose(abs(value), largest, rel_tol=1e-5):
            converted.append(dtype.type(math.copysign(largest, value)))
        if abs(value) <= largest or math.isinf(value):
            converted.append(dtype.type(value))
    return converted


def marker_to_write(nodata: Iterable[float], dtype: np.dtype) -> Any:
    """Return the value to write for a missing sample of `dtype`, or None if there is no way to mark one.

    That is the first nodata value that fits the dtype. Failing that, it is NaN for floats and 0 for complex numbers.
    """
    if dtype.kind == "b":
        return None
    if candidates := nodata_markers(nodata, dtype):
        return candidates[0]
    if dtype.kind == "f":
        return math.nan
    return 0 if dtype.kind == "c" else None


def find_valid(
    values: np.ndarray, content: Content, nodata: Iterable[float], allocate: Allocator = np.empty
) -> np.ndarray | None:
    """Return a mask of the samples that are not NaN, complex 0 or a nodata value, or None if that is all of them.

    A colour or a vector is missing if any of its channels is NaN, but a nodata value has to fill every channel.
    """
    is_complex = values.dtype.kind == "c"
    has_float_nan = values.dtype.kind == "f" and values.size > 0 and math.isnan(values.min())
    valid = None
    if has_float_nan or is_complex:
        valid = np.equal(values, values, out=allocate(values.shape, bool))
        if is_joint(content):
            valid = across_channels(np.logical_and, valid, allocate)

    missing_values = nodata_markers(nodata, values.dtype)
    if is_complex:
        missing_values.insert(0, 0)
    for marker in missing_values:
        unmarked = np.not_equal(values, marker, out=allocate(values.shape, bool))
        if unmarked.all():
            continue
        if is_joint(content):
            unmarked = across_channels(np.logical_or, unmarked, allocate)
        valid = unmarked if valid is None else np.logical_and(unmarked, valid, out=unmarked)

    if valid is None or has_float_nan:
        return valid
    return None if valid.all() else valid


def in_valid_range(values: np.ndarray, valid_range: tuple[float, float] | None) -> np.ndarray | None:
    """Return a mask that is false for values outside a closed range, or None if there are none, or no range."""
    if valid_range is None:
        return None
    with np.errstate(over="ignore"):
        outside = (values < valid_range[0]) | (values > valid_range[1])
    return ~outside if outside.any() else None


def avoid_nodata(values: np.ndarray, valid: np.ndarray | None, content: Content, nodata: Iterable[float]) -> np.ndarray:
    """Return the values, with each valid one that equals a nodata value moved to a neighbouring number.

    In a colour or a vector only the last channel moves. The array is copied only if something has to move.
    """
    reserved = nodata_markers(nodata, values.dtype)
    result = values
    for marker in reserved:
        collides = result == marker
        if not collides.any():
            continue
        if is_joint(content):
            collides = across_channels(np.logical_and, collides)
        if valid is not None:
            collides &= valid
        if not collides.any():
            continue
        if result is values:
            result = values.copy()
        target = result[..., -1] if is_joint(content) else result
        target[collides] = nearest_unreserved(marker, reserved)
    return result


def nearest_unreserved(value: Any, taken: Sequence[Any]) -> Any:
    """Step from a numpy scalar through the numbers of its dtype, and return the first that is not `taken`.

    It steps towards 0, or up from 0, so that the result stays in the data's range.
    """
    dtype = value.dtype
    step = -1 if value.real > 0 else 1
    while value in taken:
        if dtype.kind in "biu":
            if value == 0 and dtype.kind != "i":
                step = 1
            value = int(value) + step
        else:
            value = _next_float(value, step, dtype)
    return value


def _next_float(value: Any, direction: int, dtype: np.dtype) -> Any:
    """Return the next float above (`direction` 1) or below (-1). A complex number moves its real part."""
    # Zero skips the subnormal numbers, since code that flushes them would read them as zero again.
    real = np.nextafter(value.real, value.real.dtype.type(direction * np.inf)) if value else np.finfo(dtype).tiny
    return dtype.type(complex(real, value.imag) if dtype.kind == "c" else real)
