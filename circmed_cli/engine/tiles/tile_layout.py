"""Where the tiles lie. No result depends on it."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from ...samples import Region, extent
from ..fringes.detrend import BLOCK
from ..plan import Plan
from ..window import Shape, Spans

_LEAST_TO_SHARE = 1 << 15
_LEAST_SPAN_SAMPLES = 1 << 14
_MOST_ALONG_FRINGES = 1 << 16
_STACKED_FOR_FRINGES = 1 << 17
_MOST_FRINGE_SAMPLES = 1 << 25  # In all threads at once, at about 130 bytes each.
_MOST_AMOEBA_BYTES = 1 << 21


def tile_results(plan: Plan) -> int:
    """As many as suit the method and the memory, and few enough that every thread gets some."""
    results = plan.method.tile_results(plan)
    if plan.follow_fringes:
        results = min(results, _MOST_ALONG_FRINGES)
    if plan.amoeba is not None:
        results = min(results, max(_MOST_AMOEBA_BYTES // plan.window.count, 8))
    return min(results, share(plan, _LEAST_TO_SHARE))


def share(plan: Plan, least: int) -> int:
    """Two tiles for each thread even out their luck, if that leaves each the `least` that is worth a thread."""
    return max(plan.results // (2 * plan.threads - 1), least)


def tiles(plan: Plan, region: Region, results: int) -> Iterator[Region]:
    """Of about so many results each, in proportions that keep the margin small and the rows long."""
    window, shape = plan.window, extent(region)
    if isinstance(window, Spans):
        return _along_spans(window, shape, results)
    depth, height, width = window.shape
    width += 32  # Starting a row costs about as much as so many more columns.
    planes = _within(round((results * depth**2 / (height * width)) ** (1 / 3)), shape[0]) if depth > 1 else 1
    area = results // planes
    columns = _within(max(math.isqrt(area * width // height), area // shape[1]) if height > 1 else area, shape[2])
    rows = _within(area // columns, shape[1])
    if depth == 1:
        planes = results // (rows * columns)
    z, y, x = (BLOCK if plan.fringe_levels and plan.is_detector and length > 1 else 1 for length in window.shape)
    return evenly(region, (planes, rows, columns), (z, y, x))


def regions_for_fringes(plan: Plan, volume: Region) -> Iterator[Region]:
    """Their margins are wide, so they are as large as memory allows, unless smaller ones let the threads end sooner."""
    scales, shape = plan.fringe_levels, extent(volume)
    assert scales is not None

    def sides(cuts: tuple[int, ...]) -> Shape:
        own = {
            axis: math.ceil(shape[axis] / cut / scales.grid) * scales.grid
            for axis, cut in zip(plan.spanned, cuts, strict=True)
        }
        room = min(_STACKED_FOR_FRINGES, share(plan, _LEAST_TO_SHARE)) // math.prod(own.values())
        for axis in sorted({0, 1, 2} - set(own), reverse=True):
            own[axis] = _within(room, shape[axis])
            room //= own[axis]
        return own[0], own[1], own[2]

    def duration(most: Shape) -> int:
        counts = [math.ceil(length / side) for length, side in zip(shape, most, strict=True)]
        padded = (
            min(side + margin * min(count - 1, 2), length)
            for side, margin, count, length in zip(most, plan.margins, counts, shape, strict=True)
        )
        return math.ceil(math.prod(counts) / plan.threads) * math.prod(padded)

    fewest = [math.ceil(shape[axis] / scales.tile) for axis in plan.spanned]
    choices = itertools.product(*(range(least, least + min(plan.threads, 8)) for least in fewest))
    z, y, x = (scales.grid if axis in plan.spanned else 1 for axis in range(3))
    return evenly(volume, min(map(sides, choices), key=duration), (z, y, x))


def threads_for(plan: Plan, region: Region) -> int:
    """No more than there is memory for, if each works on a region like this."""
    if not plan.fringe_levels:
        return plan.threads
    padded = math.prod(length + 2 * margin for length, margin in zip(extent(region), plan.margins, strict=True))
    return max(min(plan.threads, _MOST_FRINGE_SAMPLES // padded), 1)


def evenly(region: Region, most: Shape, units: Shape = (1, 1, 1)) -> Iterator[Region]:
    """The fewest parts of at most that shape, as equal as they can be in whole `units`."""

    def parts(whole: slice, size: int, unit: int) -> list[slice]:
        length = math.ceil((whole.stop - whole.start) / unit)
        count = math.ceil(length / max(size // unit, 1))
        ends = [min(whole.start + length * index // count * unit, whole.stop) for index in range(count + 1)]
        return [slice(start, stop) for start, stop in itertools.pairwise(ends)]

    z, y, x = map(parts, region, most, units)
    return itertools.product(z, y, x)


def _along_spans(spans: Spans, shape: tuple[int, ...], results: int) -> Iterator[Region]:
    start, samples = 0, max(results, _LEAST_SPAN_SAMPLES) + 3 * spans.count
    while start < shape[2]:
        stop = min(int(np.searchsorted(spans.stops, spans.starts[start] + samples, "right")), start + results)
        yield from ((slice(z, z + 1), slice(y, y + 1), slice(start, stop)) for z, y in np.ndindex(shape[:2]))
        start = stop


def _within(size: int, length: int) -> int:
    return max(min(size, length), 1)
