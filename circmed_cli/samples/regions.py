"""Arithmetic on the parts of a raster that are read, filtered and written at a time."""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence

Region = tuple[slice, ...]
"""A slice with a start and a stop for every axis but the channels."""

_FEWEST_ROWS, _BLOCK_ROWS = 8, 128


def full_region(shape: Iterable[int]) -> Region:
    return tuple(slice(0, length) for length in shape)


def extent(region: Region) -> tuple[int, ...]:
    return tuple(part.stop - part.start for part in region)


def cut(shape: Sequence[int], most: int) -> Iterator[Region]:
    """Cover an array in order with even groups of planes or of whole rows, of about `most` pixels."""
    sizes = [math.prod(shape[axis + 1 :]) for axis in range(len(shape))]
    axis = next(axis for axis, size in enumerate(sizes) if size <= max(most, 1) or axis >= len(shape) - 2)
    length = shape[axis]
    step = math.ceil(length / math.ceil(length / max(most // sizes[axis], 1)))
    for *outer, start in itertools.product(*map(range, shape[:axis]), range(0, length, step)):
        part = slice(start, min(start + step, length))
        yield (*(slice(index, index + 1) for index in outer), part, *full_region(shape[axis + 1 :]))


def is_wide(shape: Sequence[int], most: int) -> bool:
    """Whether so few rows fit in `most` pixels that a window's margin would multiply the work and the memory."""
    return len(shape) > 1 and shape[-1] * min(shape[-2], _FEWEST_ROWS) > most


def cut_along(shape: Sequence[int], most: int, chunks: Sequence[int] | None) -> Iterator[Region]:
    """As `cut`, but in whole chunks, if the array is stored in any, and in blocks if it is wide."""
    if not chunks and is_wide(shape, most):
        chunks = (*(1 for _ in shape[2:]), min(math.isqrt(most), _BLOCK_ROWS), 1)
    if not chunks:
        yield from cut(shape, most)
        return
    steps = list(map(min, chunks, shape))
    for axis in reversed(range(len(shape))):
        steps[axis] = min(shape[axis], steps[axis] * max(most // math.prod(steps), 1))
    for starts in itertools.product(*map(range, [0] * len(shape), shape, steps)):
        yield tuple(slice(at, min(at + step, end)) for at, step, end in zip(starts, steps, shape, strict=True))


def grouped(regions: Iterable[Region], halo: Sequence[int], most: int) -> Iterator[tuple[Region, list[Region]]]:
    """Join neighbours until they dwarf their halo, but not beyond `most` pixels."""
    union: Region = ()
    members: list[Region] = []
    for region in regions:
        joined = _joined(union, region) if members else None
        if joined is None or math.prod(extent(joined)) > most or _dwarfs_halo(union, joined, halo):
            if members:
                yield union, members
            joined, members = region, []
        union = joined
        members.append(region)
    if members:
        yield union, members


def with_halo(
    region: Region, shape: Sequence[int], halo: Sequence[int], alignment: int, wrapping: Sequence[bool]
) -> Region:
    """All that the results in a region depend on. It may run beyond either end of an axis that is `wrapping`."""
    parts = []
    for part, length, margin, wraps in zip(region, shape, halo, wrapping, strict=True):
        step = alignment if margin else 1
        start, stop = part.start // step * step - margin, -(-part.stop // step) * step + margin
        all_of_it = wraps and stop - start >= length
        parts.append(
            slice(0, length) if all_of_it else slice(start, stop) if wraps else slice(max(start, 0), min(stop, length))
        )
    return tuple(parts)


def inside(region: Region, outer: Region) -> Region:
    """A region in the coordinates of one that holds it."""
    return tuple(
        slice(part.start - around.start, part.stop - around.start) for part, around in zip(region, outer, strict=True)
    )


def _joined(union: Region, region: Region) -> Region | None:
    differing = [axis for axis, (a, b) in enumerate(zip(union, region, strict=True)) if a != b]
    if len(differing) != 1 or union[differing[0]].stop != region[differing[0]].start:
        return None
    return tuple(slice(a.start, b.stop) for a, b in zip(union, region, strict=True))


def _dwarfs_halo(union: Region, joined: Region, halo: Sequence[int]) -> bool:
    return all(
        own == grown or own >= 8 * margin
        for own, grown, margin in zip(extent(union), extent(joined), halo, strict=True)
    )
