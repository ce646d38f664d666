"""Scale and offset: conversions between the numbers that a file stores and the scaled numbers that they stand for."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..errors import Damaged, notify


class Scale(NamedTuple):
    """A linear map from stored to scaled numbers: scaled = stored * factor + offset. The identity is falsy."""

    factor: float = 1.0
    offset: float = 0.0

    def __bool__(self) -> bool:
        return self != (1.0, 0.0)

    def __str__(self) -> str:
        if self.offset:
            return f"scale {self.factor:.6g} and offset {self.offset:.6g}"
        return f"scale {self.factor:.6g}"

    def scaled_range(self, least: float, greatest: float) -> tuple[float, float]:
        """Convert a range of stored numbers to scaled ones, least first. The empty range (inf, -inf) stays empty."""
        first = least * self.factor + self.offset
        last = greatest * self.factor + self.offset
        return (first, last) if self.factor > 0 else (last, first)


def unpack(stored: np.ndarray, scales: Sequence[Scale]) -> np.ndarray:
    """Convert stored numbers to scaled doubles, with one scale for all channels or one for each.

    If no scale changes anything, the array is returned as it is.
    """
    if not any(scales):
        return stored
    factors, offsets = _factors_and_offsets(scales)
    with np.errstate(over="ignore", invalid="ignore"):
        scaled = stored * factors + offsets
    if stored.dtype.kind in "iu":
        # Headers keep the offset in single precision, and a value that was 0 must come back as exactly 0.
        rounding_error = np.minimum(1e-6 * np.abs(offsets), np.abs(factors) / 2)
        scaled = np.where(np.abs(scaled) < rounding_error, 0.0, scaled)
    return scaled


def pack(scaled: np.ndarray, scales: Sequence[Scale], dtype: np.dtype, valid: np.ndarray | None = None) -> np.ndarray:
    """Convert scaled numbers to the nearest stored numbers of `dtype`.

    Values beyond the range of an integer dtype are clipped, with a warning if the mask `valid` includes any of them.
    """
    stored = scaled
    if any(scales):
        factors, offsets = _factors_and_offsets(scales)
        stored = (stored - offsets) / factors
    if dtype.kind in "iu" and stored.dtype.kind == "f":
        rounded = np.rint(np.nan_to_num(stored))
        stored = np.clip(rounded, *dtype_range(dtype))
        if valid is not None and (np.abs(stored - rounded)[valid] > 1).any():
            notify(f"Some results lie beyond what {dtype} can hold with this scale and offset, and were clipped.")
    with np.errstate(over="ignore"):
        return stored.astype(dtype, copy=False)


def mirrored(values: np.ndarray) -> np.ndarray:
    """Map values to others of the same dtype that sort in the opposite order. Doing it twice gives the values back."""
    return np.negative(values) if values.dtype.kind == "f" else np.invert(values)


def dtype_range(dtype: np.dtype) -> tuple[float, float]:
    """Return the least and the greatest double that can be cast to `dtype`. For floats they are infinite."""
    if dtype.kind in "fc":
        return -math.inf, math.inf
    limits = np.iinfo(dtype)
    greatest = float(limits.max)
    if greatest > limits.max:  # The greatest 64-bit integers round up to a double that is out of range.
        greatest = math.nextafter(greatest, 0)
    return float(limits.min), greatest


def _factors_and_offsets(scales: Sequence[Scale]) -> np.ndarray:
    """Return the factors and then the offsets, each as one number or as a row that broadcasts along the channels."""
    return np.array(scales, np.float64).T.squeeze()


def parse_scale(factor: object, offset: object) -> Scale:
    """Make a Scale of a header's factor and offset, each a number or text.

    A blank factor is 1, and one that is 0 or not finite means that there is no scale. An offset that is blank or not
    finite is 0.
    """
    try:
        scale = Scale(float(str(factor).strip() or 1), float(str(offset).strip() or 0))
    except ValueError:
        raise Damaged(f"its scale and offset, {factor!s:.20} and {offset!s:.20}, are not numbers") from None
    if scale.factor == 0 or not math.isfinite(scale.factor):
        return Scale()
    return scale if math.isfinite(scale.offset) else Scale(scale.factor)
