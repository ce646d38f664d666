"""A frame: affine coordinates in which the samples have a width of about 1 in each direction that they span.

The medians are affine equivariant, so they can be found there with one tolerance, whatever the data's scale, offset or
thinness. The width is that of the bulk of the samples. A point p is held as the homogeneous (p h, h), with h small
enough that no part exceeds 1, so that a far outlier costs few digits.
"""

from math import inf, sqrt

from ...runtime.compiler import inline, routine
from ...runtime.lanes import Pointer
from ...runtime.simd import greatest_lane, load, select, store
from .algebra import (
    Real,
    Triple,
    add_scaled,
    as_integers,
    column_range,
    load_triple,
    max_norm,
    minus,
    store_triple,
    times,
)
from .budget import LANES
from .samples import POINTS, SCRATCH, ranks_among

# A frame starts with three basis vectors of three numbers each. These are the offsets of what follows.
SCALES = 9  # The width of each channel.
SIMPLEX = 12  # As integers, the sample at the origin, and then the one that gave each basis vector.
AXES = 16  # As integers, the channel along which each basis vector was found.
_MEDIANS = 19  # The rough median of each channel.
_ERRORS = 22  # The rounding error of each channel, as a share of its width.
_PROBES = 25  # Scratch for `_quartiles`.

_MOST_PROBES = 32

# A homogeneous point has three columns of coordinates, and these follow.
H = 3
ERROR = 4  # The point's rounding error, in units of the noise. It takes the first of the scratch columns.

_EPSILON = 2.0**-52


@routine
def find_frame(samples: Pointer, stride: int, count: int, frame: Pointer) -> tuple[int, float]:
    """Find a frame for the samples, by Gaussian elimination with full pivoting, and write it to `frame`.

    Each sample's homogeneous coordinates and rounding error are written to the table, from column POINTS on. Return the
    dimension that the samples span, and the noise: the error that rounding may leave in a determinant.
    """
    points = samples + POINTS * stride
    residuals = samples + SCRATCH * stride
    for axis in range(3):
        frame[_ERRORS + axis] = _measure_channel(samples + axis * stride, count, frame, axis)
    errors = load_triple(frame + _ERRORS, 1)
    data_error = max_norm(errors)
    scales = load_triple(frame + SCALES, 1)
    inverse_scales = 1 / scales[0], 1 / scales[1], 1 / scales[2]

    # The origin is the sample nearest to the medians of the channels.
    origin = 0
    least = inf
    for i in range(count):
        distance = max_norm(_scaled_offset(samples + i, stride, load_triple(frame + _MEDIANS, 1), inverse_scales))
        origin = select(distance < least, i, origin)
        least = min(least, distance)
    as_integers(frame)[SIMPLEX] = origin
    for i in range(count):
        point = _scaled_offset(samples + i, stride, load_triple(samples + origin, stride), inverse_scales)
        points[H * stride + i] = h = 1 / max(1.0, max_norm(point))
        store_triple(residuals + i, stride, times(point, h))
        store_triple(points + i, stride, (0.0, 0.0, 0.0))

    store_triple(frame + 6, 1, (0.0, 0.0, 0.0))  # A plane has no third basis vector.
    dimension = 0
    noise = _EPSILON
    # The widest residual gives the next basis vector, and is then eliminated from all of them.
    while dimension < 3:
        pivot = 0
        widest = 0.0
        for i in range(count):
            width = max_norm(load_triple(residuals + i, stride))
            pivot = select(width > widest, i, pivot)
            widest = max(widest, width)
        if widest <= min(16 * (_EPSILON + data_error), 2.0**-12):
            break
        row = load_triple(residuals + pivot, stride)
        axis = select(abs(row[0]) == widest, 0, select(abs(row[1]) == widest, 1, 2))
        leading = residuals[axis * stride + pivot]
        for i in range(count):
            points[dimension * stride + i] = coordinate = residuals[axis * stride + i] / leading
            store_triple(residuals + i, stride, add_scaled(load_triple(residuals + i, stride), row, -coordinate))
        store_triple(frame + 3 * dimension, 1, (row[0] * scales[0], row[1] * scales[1], row[2] * scales[2]))
        as_integers(frame)[SIMPLEX + 1 + dimension] = pivot
        as_integers(frame)[AXES + dimension] = axis
        error = _EPSILON + errors[axis] / widest
        errors = add_scaled(errors, (abs(row[0]), abs(row[1]), abs(row[2])), error)
        dimension += 1
        noise = max(noise, error)
    # Rounding in the data is the same for all samples. That of the steps above grows from the origin.
    for i in range(count):
        points[ERROR * stride + i] = max_norm(load_triple(points + i, stride)) + data_error / (data_error + _EPSILON)
    return dimension, min(16 * noise, 2.0**-24)


@inline
def slack_for(noise: float, radius: float) -> float:
    """Return how far from a plane a corner may lie and still count as on it.

    `noise` is the frame's rounding error, and `radius` is that of the box from which the corner's region was cut.
    """
    return 2.0**-40 + 8 * noise + 2.0**-47 * radius


@inline
def position(points: Pointer, stride: int) -> Triple:
    """Return the ordinary coordinates, within the frame, of the homogeneous point in the row at `points`."""
    return times(load_triple(points, stride), 1 / points[H * stride])


@routine
def leave_frame(point: Triple, samples: Pointer, stride: int, count: int, frame: Pointer, noise: float) -> Triple:
    """Convert a point from the frame's coordinates to the data's.

    A point that is within rounding of a sample becomes exactly that sample.
    """
    nearest = 0
    least = inf
    for i in range(count):
        distance = max_norm(minus(position(samples + POINTS * stride + i, stride), point))
        nearest = select(distance < least, i, nearest)
        least = min(least, distance)
    if not 8 * slack_for(noise, 1.0) * max(1.0, max_norm(point)) < least < inf:
        return load_triple(samples + nearest, stride)
    offset = 0.0, 0.0, 0.0
    for k in range(3):
        offset = add_scaled(offset, load_triple(frame + 3 * k, 1), point[k])
    return add_scaled(load_triple(samples + as_integers(frame)[SIMPLEX], stride), offset, 1.0)


@inline
def _scaled_offset(sample: Pointer, stride: int, origin: Triple, inverse_scales: Triple) -> Triple:
    """Return a sample's offset from `origin`, with each channel multiplied by its inverse scale."""
    x, y, z = minus(load_triple(sample, stride), origin)
    return x * inverse_scales[0], y * inverse_scales[1], z * inverse_scales[2]


@inline
def _measure_channel(column: Pointer, count: int, frame: Pointer, axis: int) -> float:
    """Write the median and width of channel `axis` to the frame, and return its rounding error over that width."""
    low, high = column_range(column, count)
    if low == high:
        frame[_MEDIANS + axis] = low
        frame[SCALES + axis] = 1.0
        return 0.0
    lower, middle, upper = _quartiles(column, count, frame + _PROBES)
    width = upper - lower if upper - lower > abs(middle) * 2.0**-44 else high - low
    # Leaning towards the whole range shares the digits between the bulk and the outliers.
    width *= sqrt(sqrt((high - low) / width))
    width = max(min(width, high - low), (high - low) * 2.0**-24, 2.0**-1020)
    frame[_MEDIANS + axis] = middle
    frame[SCALES + axis] = width
    last_bits = 0
    for i in range(count):
        last_bits |= as_integers(column)[i] & 0xFFFF
    # Integers and float32 values leave these bits empty: they reach us unrounded.
    return _EPSILON * abs(middle) / width if last_bits else 0.0


@inline
def _quartiles(column: Pointer, count: int, probes: Pointer) -> Triple:
    """Estimate the lower quartile, median and upper quartile of a column, using `probes` as scratch.

    Only a few evenly spaced samples are taken, since only the order of magnitude matters.
    """
    probe_count = min(count, _MOST_PROBES)
    for i in range(probe_count):
        probes[i] = column[i * count // _MOST_PROBES if count > probe_count else i]
    store(probes + probe_count, Real(inf))
    lower = middle = upper = Real(-inf)
    for start in range(0, probe_count, LANES):
        values = load(probes + start, LANES)
        ranks = ranks_among(values, probes, probe_count)
        lower = max(lower, select(ranks <= probe_count // 4, values, -inf))
        middle = max(middle, select(ranks <= probe_count // 2, values, -inf))
        upper = max(upper, select(ranks < probe_count - probe_count // 4, values, -inf))
    return greatest_lane(lower), greatest_lane(middle), greatest_lane(upper)
