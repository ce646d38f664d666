"""Convex hull stripping in space, until what is left lies flat and `hull_2d` takes over.

The hull grows a sample at a time. A sample outside it replaces the faces that it sees, and those in whose
plane it lies, so that the samples within a face or an edge never stay on as corners.
"""

from math import inf

from ...runtime.compiler import inline, routine
from ...runtime.lanes import Pointer
from ...runtime.simd import bits, load, store, trailing_zeros
from .algebra import Real, Triple, as_integers, dot, load_triple, load_triples, store_triple, times
from .budget import LANES
from .frame import AXES, SIMPLEX, find_frame, leave_frame, position
from .hull_2d import strip_corners, strip_plane
from .hyperplanes import plane_through, point_at
from .region import NO_MOMENTS, add_triangle
from .samples import POINTS, SCRATCH, WEIGHT, median_of_line, sort_and_merge

# The table of faces has three columns of outward normal, and these follow. Its stride is three times the samples'.
_OFFSET = 3
_CORNERS = 4  # Three columns of integers: the samples at the face's corners.
_SEEN = 7  # Integer scratch: the faces that the new sample sees.
_EDGES = 8  # Integer scratch: the edges of the horizon.

_SCATTER = 1_000_003  # A prime above any count. Its multiples visit the samples far from their sorted order.


@routine
def strip_space(samples: Pointer, stride: int, count: int, frame: Pointer, faces: Pointer) -> Triple:
    """Strip the corners of the convex hull again and again, and return the centroid of the last layer.

    The table of samples is overwritten. `frame` and `faces` are scratch for a frame and for the table of faces.
    """
    points = samples + POINTS * stride
    marks = samples + SCRATCH * stride
    face_stride = 3 * stride
    corners = as_integers(faces + _CORNERS * face_stride)
    while True:
        dimension, noise = find_frame(samples, stride, count, frame)
        if dimension < 2:
            return median_of_line(samples, stride, count)
        if dimension == 2:
            return _strip_flat(samples, stride, count, frame)
        face_count = _build_hull(points, stride, count, as_integers(frame) + SIMPLEX, noise, faces)
        for i in range(count):
            marks[i] = 0.0
        for face in range(face_count):
            for k in range(3):
                marks[corners[k * face_stride + face]] = 1.0
        remaining = strip_corners(samples, stride, count, marks)
        if remaining == 0:
            moments = NO_MOMENTS
            apex = (0.0, 0.0, 0.0)
            for face in range(face_count):
                i, j, k = load_triple(corners + face, face_stride)
                a = position(points + i, stride)
                b = position(points + j, stride)
                moments = add_triangle(moments, apex, a, b, position(points + k, stride))
            return leave_frame(times(moments[1], 1 / moments[0]), samples, stride, count, frame, noise)
        count = remaining


@inline
def _strip_flat(samples: Pointer, stride: int, count: int, frame: Pointer) -> Triple:
    """Return the hull median of coplanar samples, by stripping in the two channels that vary most independently."""
    u, v = as_integers(frame)[AXES], as_integers(frame)[AXES + 1]
    w = 3 - u - v
    flat = samples + POINTS * stride
    columns = samples + u * stride, samples + v * stride, samples + w * stride
    count = sort_and_merge(columns, samples + WEIGHT * stride, count, flat, stride, samples + SCRATCH * stride)
    frame[u], frame[v], frame[w] = strip_plane(flat, stride, count)
    return load_triple(frame, 1)


@routine
def _build_hull(points: Pointer, stride: int, count: int, simplex: Pointer, noise: float, faces: Pointer) -> int:
    """Fill `faces` with the triangles of the convex hull of the homogeneous `points`, and return their number.

    `simplex` holds the indices of the four samples that define the frame.
    """
    face_stride = 3 * stride
    corners = as_integers(faces + _CORNERS * face_stride)
    seen = as_integers(faces + _SEEN * face_stride)
    edges = as_integers(faces + _EDGES * face_stride)
    # The frame's own simplex is positively oriented, which fixes the order of each face's corners.
    a, b, c, d = simplex[0], simplex[1], simplex[2], simplex[3]
    face_count = 0
    for face in ((a, c, b), (a, b, d), (b, c, d), (c, a, d)):
        face_count = _add_face(points, stride, face, faces, face_count)

    sample = 0
    leap = _SCATTER % count
    for _ in range(count):
        sample += leap - (count if sample + leap >= count else 0)
        point, h, _ = point_at(points + sample, stride)
        # Pad the table with a vector of faces that no point can see.
        for column in range(_OFFSET + 1):
            store(faces + column * face_stride + face_count, Real(-inf if column == _OFFSET else 0.0))
        visible = 0
        outside = 0
        for start in range(0, face_count, LANES):
            along_normal = dot(load_triples(faces + start, face_stride), point)
            height = along_normal + load(faces + _OFFSET * face_stride + start, LANES) * h
            outside |= bits(height > 4 * noise)
            mask = bits(height >= -noise)
            while mask:
                seen[visible] = start + trailing_zeros(mask)
                visible += 1
                mask &= mask - 1
        if outside == 0:
            continue
        horizon = _find_horizon(corners, face_stride, seen, visible, edges)
        # Rounding alone can leave no horizon, or make more faces than a hull has.
        if horizon == 0 or face_count - visible + horizon > face_stride - LANES:
            continue
        # The last faces move into the places of those seen, and new ones join the horizon to the sample.
        words = as_integers(faces)
        for i in range(visible - 1, -1, -1):
            face_count -= 1
            for column in range(_SEEN):
                words[column * face_stride + seen[i]] = words[column * face_stride + face_count]
        for i in range(horizon):
            face_count = _add_face(points, stride, (edges[i] >> 32, edges[i] & 0xFFFFFFFF, sample), faces, face_count)
    return face_count


@inline
def _find_horizon(corners: Pointer, face_stride: int, seen: Pointer, visible: int, edges: Pointer) -> int:
    """Write the edges that belong to just one of the `visible` faces listed in `seen`, and return their number.

    `edges` receives each as start << 32 | end, from the indices of its two samples.
    """
    edge_count = 0
    for i in range(visible):
        start = corners[2 * face_stride + seen[i]]
        for k in range(3):
            end = corners[k * face_stride + seen[i]]
            # An edge whose reverse is listed lies between two faces seen, so it takes that off the list instead.
            twin = edge_count
            reverse = end << 32 | start
            for j in range(edge_count):
                twin = j if edges[j] == reverse else twin
            edges[edge_count] = start << 32 | end
            shared = twin < edge_count
            edges[twin] = edges[edge_count - shared]
            edge_count += 1 - 2 * shared
            start = end
    return edge_count


@routine
def _add_face(points: Pointer, stride: int, face: Triple, faces: Pointer, face_count: int) -> int:
    """Append the triangle through the three samples whose indices are `face`, and return the new number of faces."""
    face_stride = 3 * stride
    a = point_at(points + face[0], stride)
    b = point_at(points + face[1], stride)
    c = point_at(points + face[2], stride)
    normal, faces[_OFFSET * face_stride + face_count], _ = plane_through(a, b, c)
    store_triple(faces + face_count, face_stride, normal)
    store_triple(as_integers(faces + _CORNERS * face_stride + face_count), face_stride, face)
    return face_count + 1
