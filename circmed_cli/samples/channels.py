"""What a pixel holds, and masks with and without a channel axis."""

from collections.abc import Callable
from typing import Literal

import numpy as np

Content = Literal["plain", "complex", "colour", "flow", "vectors", "bands"]
"""One real number; one complex number; RGB; (u, v); a vector of any length; or several unrelated numbers."""

Allocator = Callable[..., np.ndarray]
"""Called as `np.empty` is."""


def has_channels(content: Content) -> bool:
    return content not in ("plain", "complex")


def is_joint(content: Content) -> bool:
    """Whether the channels of a pixel are missing together."""
    return content in ("colour", "flow", "vectors")


def across_channels(combine: np.ufunc, mask: np.ndarray, make: Allocator = np.empty) -> np.ndarray:
    """A logical "and" or "or", channel by channel, which is many times as fast as reducing along a short last axis."""
    combined = make(mask.shape[:-1], bool)
    if mask.shape[-1] == 2 and mask.flags.c_contiguous:  # Both flags of a complex number, read as one.
        pairs = mask.view(np.uint16)[..., 0]
        return (
            np.equal(pairs, 0x0101, out=combined) if combine is np.logical_and else np.not_equal(pairs, 0, out=combined)
        )
    combined[...] = mask[..., 0]
    for channel in range(1, mask.shape[-1]):
        combine(combined, mask[..., channel], out=combined)
    return combined


def broadcast_mask(mask: np.ndarray | None, shape: tuple[int, ...]) -> np.ndarray:
    """A mask of this shape: spread over the channels, or true where all of them are. None is all true."""
    if mask is not None and mask.shape == shape:
        return mask
    if mask is not None and mask.ndim > len(shape):
        return across_channels(np.logical_and, mask)
    return np.broadcast_to(True if mask is None else mask.reshape(mask.shape + (1,) * (len(shape) - mask.ndim)), shape)
