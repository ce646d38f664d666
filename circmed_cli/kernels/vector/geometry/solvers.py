"""The solvers, put together for each kind so that only what it needs is compiled."""

import functools

from ...runtime.compiler import Function, inline, routine
from ...runtime.lanes import Pointer
from .algebra import Triple
from .budget import FRAME, LANES, SAMPLE_COLUMNS
from .frame import find_frame, leave_frame
from .samples import gather, median_of_line, merge
from .triangles import least_area


@functools.cache
def solver(kind: str, channels: int, planar: bool) -> Function:
    """`solve(points, weights, count, work, out)` for "oja", "halfspace" or "hull", on 2 or 3 channels.

    `points` holds `count` finite rows and `weights` their positive weights, which for "hull" are equal.
    `work` holds `budget.work_size` float64. `planar` makes three-channel "oja" sum areas, not volumes.
    """
    median = _stripping(channels) if kind == "hull" else _framed(kind, channels, planar)

    @routine
    def solve(points: Pointer, weights: Pointer, count: int, work: Pointer, out: Pointer) -> None:
        stride, samples = count + LANES, work + FRAME
        given, spare = samples + 4 * stride, samples + 8 * stride
        gather(points, weights, count, channels, given, stride)
        columns = given, given + stride, given + 2 * stride
        distinct = merge(columns, given + 3 * stride, count, samples, stride, spare)
        point = median(samples, stride, distinct, work, samples + SAMPLE_COLUMNS * stride)
        for channel in range(channels):
            out[channel] = point[channel]

    return solve


def _stripping(channels: int) -> Function:
    if channels == 3:
        from .hull_3d import strip_space

        return strip_space
    from .hull_2d import strip_plane

    @inline
    def median(samples: Pointer, stride: int, count: int, frame: Pointer, work: Pointer) -> Triple:
        return strip_plane(samples, stride, count)

    return median


def _framed(kind: str, channels: int, planar: bool) -> Function:
    """Fall to the dimension that the samples span."""
    in_plane = in_space = _in_frame(kind, 2)
    if channels == 3:
        in_space = least_area if kind == "oja" and planar else _in_frame(kind, 3)

    @inline
    def median(samples: Pointer, stride: int, count: int, frame: Pointer, work: Pointer) -> Triple:
        dimension, noise = find_frame(samples, stride, count, frame)
        if dimension < 2:
            return median_of_line(samples, stride, count)
        if dimension == 2:
            return in_plane(samples, stride, count, frame, noise, work)
        return in_space(samples, stride, count, frame, noise, work)

    return median


def _in_frame(kind: str, dimension: int) -> Function:
    from . import hyperplanes, polygon, polyhedron

    shape = polygon if dimension == 2 else polyhedron
    tabulate = hyperplanes.lines_through_pairs if dimension == 2 else hyperplanes.planes_through_triples
    if kind == "oja":
        from .oja import least_volume

        find = least_volume(shape, tabulate, dimension)
    else:
        from .halfspace import deepest

        find = deepest(shape, tabulate)

    @inline
    def median(samples: Pointer, stride: int, count: int, frame: Pointer, noise: float, work: Pointer) -> Triple:
        point = find(samples, stride, count, noise, work)
        return leave_frame(point, samples, stride, count, frame, noise)

    return median
