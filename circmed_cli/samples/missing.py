"""Nodata values: finding them, writing them, and keeping valid results off them."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from .channels import Allocator, Content, across_channels, is_joint


def markers(nodata: Iterable[float], dtype: np.dtype) -> list[Any]:
    """Nodata values as samples of `dtype` hold them. NaN, and what no sample can equal, are left out."""
    if dtype.kind in "biu":
        least, most = (0, 1) if dtype.kind == "b" else (np.iinfo(dtype).min, np.iinfo(dtype).max)
        return [dtype.type(value) for value in nodata if least <= value <= most and value % 1 == 0]
    found = []
    largest = float(np.finfo(dtype).max)
    for value in nodata:
        if math.isclose(abs(value), largest, rel_tol=1e-5):  # Often printed short, as -3.40282e+38.
            found.append(dtype.type(math.copysign(largest, value)))
        if abs(value) <= largest or math.isinf(value):
            found.append(dtype.type(value))
    if dtype.kind == "c":  # Some writers put the value in both parts.
        found += [dtype.type(complex(z.real, z.real)) for z in found if z]
    return found


def marker_for(nodata: Iterable[float], dtype: np.dtype) -> Any:
    """What is written for a missing sample: the first nodata value, NaN, or 0 if complex. None if nothing can be."""
    own = markers(nodata, dtype) if dtype.kind != "b" else []
    return own[0] if own else {"f": math.nan, "c": 0}.get(dtype.kind)


def find_valid(
    values: np.ndarray, content: Content, nodata: Iterable[float], make: Allocator = np.empty
) -> np.ndarray | None:
    """Which samples their own values leave valid; None if all are.

    NaN, complex 0 and `nodata` are missing. One NaN spoils a colour or a vector, but a nodata value has to fill it.
    """
    kind, valid = values.dtype.kind, None
    has_nan = kind == "c" or (kind == "f" and values.size > 0 and math.isnan(values.min()))
    for marker in [None] * has_nan + [0] * (kind == "c") + markers(nodata, values.dtype):
        present = make(values.shape, bool)
        if marker is None:
            np.equal(values, values, out=present)
        else:
            np.not_equal(values, marker, out=present)
        if marker is not None and present.all():
            continue
        if is_joint(content):
            present = across_channels(np.logical_and if marker is None else np.logical_or, present, make)
        valid = present if valid is None else np.logical_and(present, valid, out=present)
    return None if valid is None or (not (has_nan and kind == "f") and valid.all()) else valid


def within(values: np.ndarray, valid_range: tuple[float, float] | None) -> np.ndarray | None:
    """Which samples are not outside a range, if there is one; None if none is."""
    if valid_range is None:
        return None
    with np.errstate(over="ignore"):
        outside = (values < valid_range[0]) | (values > valid_range[1])
    return ~outside if outside.any() else None


def avoid_nodata(values: np.ndarray, valid: np.ndarray | None, content: Content, nodata: Iterable[float]) -> np.ndarray:
    """The values, with each valid one that would read as missing moved by a step. They are copied only if need be."""
    taken, given = markers(nodata, values.dtype), values
    for marker in taken:
        hit = values == marker
        if not hit.any():
            continue
        hit = across_channels(np.logical_and, hit) if is_joint(content) else hit
        if valid is not None:
            hit &= valid
        if hit.any():
            values = values.copy() if values is given else values
            (values[..., -1] if is_joint(content) else values)[hit] = next_free(marker, taken)
    return values


def next_free(value: Any, taken: Sequence[Any]) -> Any:
    """The nearest number towards 0, or up from it, that is not taken: that way it stays in the data's range."""
    dtype, step = value.dtype, -1 if value.real > 0 else 1
    while value in taken:
        if dtype.kind in "biu":
            step = 1 if value == 0 and dtype.kind != "i" else step
            value = int(value) + step
        else:  # A subnormal number would be read as zero by code that flushes them.
            real = np.nextafter(value.real, value.real.dtype.type(step * np.inf)) if value else np.finfo(dtype).tiny
            value = dtype.type(complex(real, value.imag) if dtype.kind == "c" else real)
    return value
