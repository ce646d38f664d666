"""Detect a file of floats that is being read in the wrong byte order.

Swapping a float's bytes puts random bits in its exponent, so that many values become absurdly large or small.
"""

from typing import BinaryIO

import numpy as np

from .layout import RawLayout

_PROBE_COUNT = 16
_PROBE_BYTES = 2048
_FEWEST_DISTINCT_VALUES = 8
_LARGEST_PLAUSIBLE = 1e20


def looks_swapped(file: BinaryIO, layout: RawLayout) -> bool:
    """Return whether a file's floats are implausible in the byte order of `layout`, and plausible in the other."""
    if layout.dtype.kind not in "fc" or layout.dtype.itemsize < 4:
        return False
    float_type = np.empty(0, layout.dtype).real.dtype
    # Each distinct value counts once, so that a fill value hardly counts at all.
    bits = np.unique(np.frombuffer(_read_probes(file, layout, float_type.itemsize), f"u{float_type.itemsize}"))
    if len(bits) < _FEWEST_DISTINCT_VALUES:
        return False
    many = max(len(bits) // 5, 3)
    possible_fill_values = 1 + len(bits) // 100
    return (
        _count_implausible(bits.view(float_type)) > many
        and _count_implausible(bits.view(float_type.newbyteorder())) <= possible_fill_values
    )


def _read_probes(file: BinaryIO, layout: RawLayout, float_size: int) -> bytes:
    """Read short runs of floats, of `float_size` bytes each, from evenly spaced places in the file, and join them."""
    float_count = layout.array.nbytes // float_size
    probes = []
    for index in range(_PROBE_COUNT):
        start = index * float_count // _PROBE_COUNT
        file.seek(layout.offset + start * float_size)
        probes.append(file.read(min(_PROBE_BYTES, (float_count - start) * float_size)))
    return b"".join(probes)


def _count_implausible(values: np.ndarray) -> int:
    """Count the values that are too large, or too near zero without being zero, to be any measurement."""
    with np.errstate(invalid="ignore"):
        magnitudes = np.abs(values)
        too_large = magnitudes > _LARGEST_PLAUSIBLE
        too_small = (magnitudes < 1 / _LARGEST_PLAUSIBLE) & (magnitudes > 0)
        return int(np.count_nonzero(too_large | too_small))
