"""Telling floats that are read in the wrong byte order."""

from typing import BinaryIO

import numpy as np

from .layout import RawLayout

_PLACES, _BYTES = 16, 2048
_ENOUGH = 8
_TAME = 1e20


def looks_swapped(file: BinaryIO, layout: RawLayout) -> bool:
    """Swapping puts random bits in the exponent. Each distinct value counts once, so that a fill value hardly does."""
    if layout.dtype.kind not in "fc" or layout.dtype.itemsize < 4:
        return False
    part, chunks = np.empty(0, layout.dtype).real.dtype, []
    count = layout.array.nbytes // part.itemsize
    for index in range(_PLACES):
        start = index * count // _PLACES
        file.seek(layout.offset + start * part.itemsize)
        chunks.append(file.read(min(_BYTES, (count - start) * part.itemsize)))
    bits = np.unique(np.frombuffer(b"".join(chunks), f"u{part.itemsize}"))
    if len(bits) < _ENOUGH:
        return False
    fills = 1 + len(bits) // 100
    return _wild(bits.view(part)) > max(len(bits) // 5, 3) and _wild(bits.view(part.newbyteorder())) <= fills


def _wild(values: np.ndarray) -> int:
    """How many are of a size that no measurement has."""
    with np.errstate(invalid="ignore"):
        sizes = np.abs(values)
        return int(np.count_nonzero((sizes > _TAME) | ((sizes < 1 / _TAME) & (sizes > 0))))
