"""Arithmetic on regions: the parts of a raster that are read, filtered and written at a time."""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence

Region = tuple[slice, ...]
"""A box in an array: a slice with a start and a stop for every axis but the channels."""

_MIN_ROWS = 8
"""If fewer rows than this fit in a region, the array counts as wide."""
_BLOCK_ROWS = 128
"""The greatest height of the blocks that a wide array is split into."""
_MIN_LENGTH_IN_HALOS = 8
"""A group of regions stops growing along an axis when it is this many times as long as its halo."""


def full_region(shape: Iterable[int]) -> Region:
    """Return the region that covers all of an array of this shape."""
    return tuple(slice(0, length) for length in shape)


def extent(region: Region) -> tuple[int, ...]:
    """Return the length of a region along each axis."""
    return tuple(part.stop - part.start for part in region)


def split_into_rows(shape: Sequence[int], max_pixels: int) -> Iterator[Region]:
    """Split an array, in storage order, into even runs of planes or of complete rows, of about so many pixels each."""
    pixels_per_index = [math.prod(shape[axis + 1 :]) for axis in range(len(shape))]
    row_axis = len(shape) - 2
    axis = next(
        axis for axis, pixels in enumerate(pixels_per_index) if pixels <= max(max_pixels, 1) or axis >= row_axis
    )
    length = shape[axis]
    longest_step = max(max_pixels // pixels_per_index[axis], 1)
    step = math.ceil(length / math.ceil(length / longest_step))
    for *outer, start in itertools.product(*map(range, shape[:axis]), range(0, length, step)):
        leading = (slice(index, index + 1) for index in outer)
        yield (*leading, slice(start, min(start + step, length)), *full_region(shape[axis + 1 :]))


def is_wide(shape: Sequence[int], max_pixels: int) -> bool:
    """Return whether `_MIN_ROWS` complete rows of an array, or all if it has fewer, have more than `max_pixels`.

    Regions of complete rows would then be so thin that a window's halo would multiply the work and the memory.
    """
    return len(shape) > 1 and shape[-1] * min(shape[-2], _MIN_ROWS) > max_pixels


def split_into_chunks(shape: Sequence[int], max_pixels: int, chunks: Sequence[int] | None) -> Iterator[Region]:
    """Split an array into regions of about so many pixels, each made of complete storage chunks of shape `chunks`.

    An array without chunks is split into runs of rows or planes, or into blocks if its rows are very long.
    """
    if not chunks:
        if not is_wide(shape, max_pixels):
            yield from split_into_rows(shape, max_pixels)
            return
        leading = (1,) * (len(shape) - 2)
        chunks = (*leading, min(math.isqrt(max_pixels), _BLOCK_ROWS), 1)
    steps = list(map(min, chunks, shape))
    for axis in reversed(range(len(shape))):
        chunks_that_fit = max(max_pixels // math.prod(steps), 1)
        steps[axis] = min(shape[axis], steps[axis] * chunks_that_fit)
    starts_by_axis = [range(0, length, step) for length, step in zip(shape, steps, strict=True)]
    for corner in itertools.product(*starts_by_axis):
        yield tuple(
            slice(start, min(start + step, length)) for start, step, length in zip(corner, steps, shape, strict=True)
        )


def group_regions(
    regions: Iterable[Region], halo: Sequence[int], max_pixels: int
) -> Iterator[tuple[Region, list[Region]]]:
    """Merge consecutive regions into boxes, until each is `_MIN_LENGTH_IN_HALOS` halos long or has `max_pixels`.

    Yields each box with the regions that it is made of.
    """
    union: Region = ()
    members: list[Region] = []
    for region in regions:
        merged = _merge(union, region) if members else None
        if merged is not None and math.prod(extent(merged)) <= max_pixels and _needs_to_grow(union, merged, halo):
            union = merged
            members.append(region)
            continue
        if members:
            yield union, members
        union = region
        members = [region]
    if members:
        yield union, members


def with_halo(
    region: Region, shape: Sequence[int], halo: Sequence[int], alignment: int, wrapping: Sequence[bool]
) -> Region:
    """Grow a region by its halo, to cover every sample that its results depend on.

    Along an axis that has a halo, the region is first widened to multiples of `alignment`. The result is clipped to
    `shape`, except that it may run beyond either end of an axis that is `wrapping`.
    """
    parts = []
    for part, length, margin, wraps in zip(region, shape, halo, wrapping, strict=True):
        step = alignment if margin else 1
        start = part.start // step * step - margin
        stop = -(-part.stop // step) * step + margin
        if not wraps:
            parts.append(slice(max(start, 0), min(stop, length)))
        elif stop - start >= length:
            parts.append(slice(0, length))
        else:
            parts.append(slice(start, stop))
    return tuple(parts)


def relative_to(region: Region, outer: Region) -> Region:
    """Return a region in coordinates that count from the corner of `outer`, which contains it."""
    return tuple(
        slice(part.start - around.start, part.stop - around.start) for part, around in zip(region, outer, strict=True)
    )


def _merge(first: Region, second: Region) -> Region | None:
    """Return the union of two regions if the second continues the first along one axis, and otherwise None."""
    differing = [axis for axis, (a, b) in enumerate(zip(first, second, strict=True)) if a != b]
    if len(differing) != 1 or first[differing[0]].stop != second[differing[0]].start:
        return None
    return tuple(slice(a.start, b.stop) for a, b in zip(first, second, strict=True))


def _needs_to_grow(region: Region, grown: Region, halo: Sequence[int]) -> bool:
    """Return whether a region is under `_MIN_LENGTH_IN_HALOS` halos long on an axis on which `grown` is longer."""
    return any(
        length != grown_length and length < _MIN_LENGTH_IN_HALOS * margin
        for length, grown_length, margin in zip(extent(region), extent(grown), halo, strict=True)
    )


def format_shape(shape: Sequence[int]) -> str:
    """Format a shape for a message, as in 480x640."""
    return "x".join(map(str, shape))
