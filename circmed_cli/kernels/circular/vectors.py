"""Conversions from angles to unit vectors and back, and from computed angles to the data's dtype and range.

The trigonometric functions are power series, since those run in vector lanes and a library's calls do not. Angles are
in the data's unit, of which `period` make a turn.
"""

import math

from ..runtime.compiler import Function, inline
from ..runtime.lanes import Pointer, Vector, vector
from ..runtime.simd import bits, floor, fma, lane_numbers, load, rint, select, sqrt, store

LANES = 32  # Several registers at once hide the latency of the series.
Real = vector("float64", LANES)

# These are Taylor's series, highest power first. They reach the rounding error of a double within an eighth of a turn,
# or for the arctangent within a sixteenth. Their lowest terms are within 2e-9, which is enough for single precision.
_SINE = tuple((-1) ** k / math.factorial(2 * k + 1) for k in reversed(range(8)))
_COSINE = tuple((-1) ** k / math.factorial(2 * k) for k in reversed(range(9)))
_ARCTANGENT = tuple((-1) ** k / (2 * k + 1) for k in reversed(range(19)))
_TAN_SIXTEENTH_TURN = math.tan(math.pi / 8)


@inline
def _polynomial(coefficients: tuple[float, ...], x: Vector, total: Vector) -> Vector:
    """Evaluate a polynomial at `x` by Horner's rule, highest power first. `total` must be zeros of the type of `x`."""
    for coefficient in coefficients:
        total = fma(total, x, coefficient)
    return total


def polar_to_cartesian(single: bool, count: int) -> Function:
    """Build the piece that turns `count` lanes of angles and lengths into vectors. `single` precision is quicker."""
    sine_series = _SINE[-5:] if single else _SINE
    cosine_series = _COSINE[-6:] if single else _COSINE
    Real = vector("float64", count)
    Integer = vector("int64", count)

    @inline
    def vector_at(angle: Vector, length: Vector, period: float) -> tuple[Vector, Vector]:
        """Return the cosine and the sine times `length`. Quarter turns come off exactly, so that opposites cancel."""
        quarters = rint(angle * (1 / (period / 4)))
        x = (angle - quarters * (period / 4)) * (2 * math.pi / period)
        sine, cosine = x * _polynomial(sine_series, x * x, Real(0.0)), _polynomial(cosine_series, x * x, Real(0.0))
        is_odd = (Integer(quarters) & 1) != 0
        length = select((Integer(quarters) & 2) != 0, -length, length)
        return select(is_odd, -sine, cosine) * length, select(is_odd, cosine, sine) * length

    return vector_at


def arctangent(single: bool, count: int) -> Function:
    """Build the piece that finds the angles of `count` lanes of vectors. `single` precision is quicker."""
    series = _ARCTANGENT[-10:] if single else _ARCTANGENT
    Real = vector("float64", count)

    @inline
    def angle_of(x: Vector, y: Vector, period: float) -> Vector:
        """Return the angle of (x, y), which is within half a turn of 0. The zero vector gives 0."""
        small, large = min(abs(x), abs(y)), max(abs(x), abs(y))
        # The vector is mirrored into the first eighth of a turn. If it is still steep, it is turned back by an eighth.
        is_steep = small > large * _TAN_SIXTEENTH_TURN
        t = select(is_steep, small - large, small) / select(is_steep, small + large, select(large > 0, large, 1.0))
        angle = t * _polynomial(series, t * t, Real(0.0)) * (period / (2 * math.pi))
        angle = select(is_steep, angle + period / 8, angle)
        angle = select(abs(y) > abs(x), period / 4 - angle, angle)
        angle = select(x < 0, period / 2 - angle, angle)
        return select(y < 0, -angle, angle)

    return angle_of


def unit_vectors(holes: bool, single: bool) -> Function:
    """Build the kernel that turns angles into vectors, to `single` or double precision. `holes` makes it use a mask."""
    vector_at = polar_to_cartesian(single, LANES)

    @inline
    def kernel(
        values: Pointer, valid: Pointer, size: int, scales: tuple[float, float, float], cosines: Pointer, sines: Pointer
    ) -> int:
        """Write the cosine and the sine of each angle, times a length. Return 0 if no valid angle exceeds the limit.

        values: `size` angles of any dtype.
        valid: uint8, with 0 for each hole. It is read only with `holes`.
        scales: the period, the limit on an angle's magnitude, and the length of the vectors.
        cosines, sines: floats or int64. Each receives `size` components, with 0 for each hole.
        """
        period, limit, length = scales
        out_of_range = 0
        for i in range(0, size, LANES):
            is_valid = lane_numbers(LANES) < min(size - i, LANES)
            if holes:
                is_valid &= load(valid + i, LANES) != 0
            value = select(is_valid, Real(load(values + i, LANES)), 0.0)
            out_of_range |= bits(~(abs(value) <= limit))
            cosine, sine = vector_at(value, select(is_valid, Real(length), 0.0), period)
            store(cosines + i, cosine)
            store(sines + i, sine)
        return out_of_range

    return kernel


def directions(single: bool) -> Function:
    """Build the kernel that turns vectors into angles, to `single` or double precision."""
    angle_of = arctangent(single, LANES)

    @inline
    def kernel(cosines: Pointer, sines: Pointer, size: int, period: float, short: float, angles: Pointer) -> int:
        """Write the angle of each vector. Return 0 unless both components of some vector are smaller than `short`.

        cosines, sines: `size` components each, of any dtype and any common scale.
        angles: float64. It receives `size` angles within half a turn of 0.
        """
        short_lanes = 0
        for i in range(0, size, LANES):
            x, y = Real(load(cosines + i, LANES)), Real(load(sines + i, LANES))
            short_lanes |= bits(max(abs(x), abs(y)) < short) & (1 << min(size - i, LANES)) - 1
            store(angles + i, angle_of(x, y, period))
        return short_lanes

    return kernel


@inline
def variances(cosines: Pointer, sines: Pointer, size: int, full: float, noise: float, out: Pointer) -> None:
    """Write circular variances: 1 - |resultant| / `full`, where `full` is the length if all angles agree.

    cosines, sines: the components of `size` resultants, of any dtype.
    noise: the greatest variance that is written as 0, so that equal angles give 0 and not the error of the series.
    out: floats. It receives `size` variances.
    """
    for i in range(0, size, LANES):
        x, y = Real(load(cosines + i, LANES)) * (1 / full), Real(load(sines + i, LANES)) * (1 / full)
        variance = 1.0 - sqrt(x * x + y * y)
        store(out + i, select(variance > noise, variance, 0.0))


def wrap_to_stored(dtype: str, centred: bool) -> Function:
    """Build the kernel that wraps computed angles into the data's range, and converts them to `dtype`.

    With `centred`, a result that is the same angle as its window's centre keeps the centre's stored value.
    """
    Stored = vector(dtype, LANES)
    is_integer = not dtype.startswith("float")

    @inline
    def kernel(
        angles: Pointer, centres: Pointer, valid: Pointer, size: int, limits: tuple[float, ...], out: Pointer
    ) -> None:
        """Write `size` float64 `angles` to `out` as values of `dtype` in [low, low + period).

        centres, valid: each result's centre as stored, and a uint8 that is 0 if that is a hole. Only for `centred`.
        limits: the period, low, the distance below which two angles are the same, and the range of `dtype`.
        """
        period, low, tolerance, least, greatest = limits
        for i in range(0, size, LANES):
            angle = load(angles + i, LANES)
            angle = rint(angle) if is_integer else angle
            angle -= period * floor((angle - low + (0.5 if is_integer else 0.0)) * (1 / period))
            if is_integer:
                # An angle beyond the dtype is moved by a turn. If it still does not fit, it takes the nearer end.
                angle = select(angle > greatest, angle - period, select(angle < least, angle + period, angle))
                excess = angle - greatest - period * floor((angle - greatest) / period)
                nearer_end = select(excess + excess <= period - (greatest - least), Real(greatest), least)
                value = Stored(rint(select((angle >= least) & (angle <= greatest), angle, nearer_end)))
            else:  # Rounding to the dtype may carry a value to the end of the range, which is the same as its start.
                value = select(Stored(angle) < low + period, max(Stored(angle), low), low)
            if centred:
                centre = load(centres + i, LANES)
                apart = Real(centre) - angle
                is_same = abs(apart - period * rint(apart * (1 / period))) < tolerance
                value = select(is_same & (load(valid + i, LANES) != 0), centre, value)
            store(out + i, value)

    return kernel
