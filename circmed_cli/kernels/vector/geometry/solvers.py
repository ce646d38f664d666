"""The entry to the geometric medians. Each kind's solver is assembled apart, to compile only what it needs."""

import functools

from ...runtime.compiler import Function, inline, routine
from ...runtime.lanes import Pointer
from .algebra import Triple
from .budget import FRAME_SIZE, LANES, SAMPLE_COLUMNS
from .frame import find_frame, leave_frame
from .samples import POINTS, SCRATCH, WEIGHT, median_of_line, sort_and_merge, to_columns
from .triangles import least_area_median


@functools.cache
def solver(kind: str, channels: int, planar: bool) -> Function:
    """Build the kernel that finds the "oja", "halfspace" or "hull" median of one set of points of 2 or 3 channels.

    `planar` makes three-channel "oja" sum the areas of triangles, and not the volumes of tetrahedra.
    """
    median = _hull_median(channels) if kind == "hull" else _median_in_span(kind, channels, planar)

    @routine
    def solve(points: Pointer, weights: Pointer, count: int, work: Pointer, out: Pointer) -> None:
        """Write the median of `count` points to `out`.

        points: float64[count, channels], all finite.
        weights: float64[count], all positive, and for "hull" equal.
        work: float64[budget.work_size], which is scratch.
        out: float64[channels].
        """
        stride = count + LANES
        samples = work + FRAME_SIZE
        unsorted = samples + POINTS * stride
        scratch = samples + SCRATCH * stride
        to_columns(points, weights, count, channels, unsorted, stride)
        columns = unsorted, unsorted + stride, unsorted + 2 * stride
        distinct = sort_and_merge(columns, unsorted + WEIGHT * stride, count, samples, stride, scratch)
        point = median(samples, stride, distinct, work, samples + SAMPLE_COLUMNS * stride)
        for channel in range(channels):
            out[channel] = point[channel]

    return solve


def _hull_median(channels: int) -> Function:
    """Build the function that returns the hull-stripping median of a table of samples."""
    if channels == 3:
        from .hull_3d import strip_space

        return strip_space
    from .hull_2d import strip_plane

    @inline
    def median(samples: Pointer, stride: int, count: int, frame: Pointer, work: Pointer) -> Triple:
        return strip_plane(samples, stride, count)

    return median


def _median_in_span(kind: str, channels: int, planar: bool) -> Function:
    """Build the function that returns the "oja" or "halfspace" median of a table of samples.

    It solves in the line, plane or space that the samples span.
    """
    in_plane = in_space = _median_in_frame(kind, 2)
    if channels == 3:
        in_space = least_area_median if kind == "oja" and planar else _median_in_frame(kind, 3)

    @inline
    def median(samples: Pointer, stride: int, count: int, frame: Pointer, work: Pointer) -> Triple:
        dimension, noise = find_frame(samples, stride, count, frame)
        if dimension < 2:
            return median_of_line(samples, stride, count)
        if dimension == 2:
            return in_plane(samples, stride, count, frame, noise, work)
        return in_space(samples, stride, count, frame, noise, work)

    return median


def _median_in_frame(kind: str, dimension: int) -> Function:
    """Build the function that solves within a frame of `dimension` 2 or 3, and returns to the data's coordinates."""
    from . import hyperplanes, polygon, polyhedron

    shape = polygon if dimension == 2 else polyhedron
    tabulate = hyperplanes.lines_through_pairs if dimension == 2 else hyperplanes.planes_through_triples
    if kind == "oja":
        from .oja import oja_solver

        find = oja_solver(shape, tabulate, dimension)
    else:
        from .halfspace import halfspace_solver

        find = halfspace_solver(shape, tabulate)

    @inline
    def median(samples: Pointer, stride: int, count: int, frame: Pointer, noise: float, work: Pointer) -> Triple:
        point = find(samples, stride, count, noise, work)
        return leave_frame(point, samples, stride, count, frame, noise)

    return median
