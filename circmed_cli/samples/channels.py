"""The kinds of content that a pixel can have, and conversions between masks with and without a channel axis."""

from collections.abc import Callable
from typing import Literal

import numpy as np

Content = Literal["plain", "complex", "colour", "flow", "vectors", "bands"]
"""A pixel's content: one real number, one complex number, RGB, (u, v), a vector of any length, or unrelated numbers."""

Allocator = Callable[..., np.ndarray]
"""A function that takes a shape and a dtype and returns an uninitialised array, like `np.empty`."""

_BOTH_TRUE = 0x0101
"""Two true booleans, read as one 16-bit integer."""


def has_channels(content: Content) -> bool:
    """Return whether an array with this content has a last axis of channels."""
    return content not in ("plain", "complex")


def is_joint(content: Content) -> bool:
    """Return whether the channels of a pixel form one value, and so are valid or missing together."""
    return content in ("colour", "flow", "vectors")


def across_channels(combine: np.ufunc, mask: np.ndarray, allocate: Allocator = np.empty) -> np.ndarray:
    """Reduce the last axis of a mask with `combine`, which is `np.logical_and` or `np.logical_or`.

    It goes channel by channel, which is many times as fast as numpy's reduction along a short last axis.
    """
    combined = allocate(mask.shape[:-1], bool)
    if mask.shape[-1] == 2 and mask.flags.c_contiguous:
        # Two flags, such as those of a complex number's parts, can be read as one integer.
        pairs = mask.view(np.uint16)[..., 0]
        if combine is np.logical_and:
            return np.equal(pairs, _BOTH_TRUE, out=combined)
        return np.not_equal(pairs, 0, out=combined)
    combined[...] = mask[..., 0]
    for channel in range(1, mask.shape[-1]):
        combine(combined, mask[..., channel], out=combined)
    return combined


def broadcast_mask(mask: np.ndarray | None, shape: tuple[int, ...]) -> np.ndarray:
    """Return a mask in the given shape, adding or removing a last axis of channels. None counts as all true.

    An added axis repeats the mask for each channel, as a read-only view. Where the axis is removed, a pixel is true
    only if all its channels are.
    """
    if mask is None:
        return np.broadcast_to(True, shape)
    if mask.shape == shape:
        return mask
    if mask.ndim > len(shape):
        return across_channels(np.logical_and, mask)
    channel_axes = (1,) * (len(shape) - mask.ndim)
    return np.broadcast_to(mask.reshape(mask.shape + channel_axes), shape)
