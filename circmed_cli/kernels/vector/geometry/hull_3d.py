"""Convex hull stripping in space, until what is left lies flat and `layers` takes over.

The hull grows a sample at a time. A sample outside it replaces the faces that it sees, and those in whose
plane it lies, so that the samples within a face or an edge never stay on as corners.
"""

from math import inf

from ...runtime.compiler import inline, routine
from ...runtime.lanes import Pointer
from ...runtime.simd import bits, load, store, trailing_zeros
from .algebra import Triple, dot, integers, put, spread, times, triple, triples
from .budget import LANES
from .frame import AXES, SIMPLEX, find_frame, leave_frame, position
from .hull_2d import strip, strip_plane
from .hyperplanes import join, point_at
from .region import NO_MOMENTS, add_triangle
from .samples import median_of_line, merge

# The table of faces has three columns of outward normal, and then these.
_OFFSET, _CORNERS, _SEEN, _EDGES = 3, 4, 7, 8

_SCATTER = 1_000_003  # A prime above any count. Its multiples visit the samples far from their sorted order.


@routine
def strip_space(samples: Pointer, stride: int, count: int, frame: Pointer, faces: Pointer) -> Triple:
    """The centroid of the last layer."""
    points, marks, room = samples + 4 * stride, samples + 8 * stride, 3 * stride
    corners = integers(faces + _CORNERS * room)
    while True:
        dimension, noise = find_frame(samples, stride, count, frame)
        if dimension < 2:
            return median_of_line(samples, stride, count)
        if dimension == 2:
            return _strip_flat(samples, stride, count, frame)
        built = _build(points, stride, count, integers(frame) + SIMPLEX, noise, faces)
        for i in range(count):
            marks[i] = 0.0
        for face in range(built):
            for k in range(3):
                marks[corners[k * room + face]] = 1.0
        left = strip(samples, stride, count, marks)
        if left == 0:
            moments, apex = NO_MOMENTS, (0.0, 0.0, 0.0)
            for face in range(built):
                i, j, k = triple(corners + face, room)
                a, b = position(points + i, stride), position(points + j, stride)
                moments = add_triangle(moments, apex, a, b, position(points + k, stride))
            return leave_frame(times(moments[1], 1 / moments[0]), samples, stride, count, frame, noise)
        count = left


@inline
def _strip_flat(samples: Pointer, stride: int, count: int, frame: Pointer) -> Triple:
    """Strip in the two channels that vary most independently."""
    u, v = integers(frame)[AXES], integers(frame)[AXES + 1]
    w, flat = 3 - u - v, samples + 4 * stride
    columns = samples + u * stride, samples + v * stride, samples + w * stride
    count = merge(columns, samples + 3 * stride, count, flat, stride, samples + 8 * stride)
    frame[u], frame[v], frame[w] = strip_plane(flat, stride, count)
    return triple(frame, 1)


@routine
def _build(points: Pointer, stride: int, count: int, simplex: Pointer, noise: float, faces: Pointer) -> int:
    """Fill the table with the hull's faces, and give their number."""
    room = 3 * stride
    corners, seen = integers(faces + _CORNERS * room), integers(faces + _SEEN * room)
    edges = integers(faces + _EDGES * room)
    # The frame's own simplex is positively oriented, which fixes the order of each face's corners.
    a, b, c, d = simplex[0], simplex[1], simplex[2], simplex[3]
    built = 0
    for face in ((a, c, b), (a, b, d), (b, c, d), (c, a, d)):
        built = _add_face(points, stride, face, faces, built)

    sample, leap = 0, _SCATTER % count
    for _ in range(count):
        sample += leap - (count if sample + leap >= count else 0)
        point, h, _ = point_at(points + sample, stride)
        for column in range(_OFFSET + 1):
            store(faces + column * room + built, spread(-inf if column == _OFFSET else 0.0))
        visible, outside = 0, 0
        for start in range(0, built, LANES):
            height = dot(triples(faces + start, room), point) + load(faces + _OFFSET * room + start, LANES) * h
            outside |= bits(height > 4 * noise)
            mask = bits(height >= -noise)
            while mask:
                seen[visible] = start + trailing_zeros(mask)
                visible, mask = visible + 1, mask & (mask - 1)
        if outside == 0:
            continue
        horizon = _horizon(corners, room, seen, visible, edges)
        # Rounding alone can leave no horizon, or make more faces than a hull has.
        if horizon == 0 or built - visible + horizon > room - LANES:
            continue
        for i in range(visible - 1, -1, -1):
            built -= 1
            for column in range(_SEEN):
                integers(faces)[column * room + seen[i]] = integers(faces)[column * room + built]
        for i in range(horizon):
            built = _add_face(points, stride, (edges[i] >> 32, edges[i] & 0xFFFFFFFF, sample), faces, built)
    return built


@inline
def _horizon(corners: Pointer, room: int, seen: Pointer, visible: int, edges: Pointer) -> int:
    """List the edges that only one of the faces seen has, as start << 32 | end, and give their number."""
    found = 0
    for i in range(visible):
        start = corners[2 * room + seen[i]]
        for k in range(3):
            end = corners[k * room + seen[i]]
            twin, reverse = found, end << 32 | start
            for j in range(found):
                twin = j if edges[j] == reverse else twin
            edges[found] = start << 32 | end
            shared = twin < found
            edges[twin] = edges[found - shared]
            found += 1 - 2 * shared
            start = end
    return found


@routine
def _add_face(points: Pointer, stride: int, face: Triple, faces: Pointer, built: int) -> int:
    room = 3 * stride
    a, b, c = (
        point_at(points + face[0], stride),
        point_at(points + face[1], stride),
        point_at(points + face[2], stride),
    )
    normal, faces[_OFFSET * room + built], _ = join(a, b, c)
    put(faces + built, room, normal)
    put(integers(faces + _CORNERS * room + built), room, face)
    return built + 1
