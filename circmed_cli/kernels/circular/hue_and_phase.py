"""Take the angle out of a colour or a vector, and put another in. The hue of RGB is in degrees, as in HSV."""

import math

from ..records import Frame
from ..runtime.compiler import Function, inline
from ..runtime.lanes import Pointer, Vector, vector
from ..runtime.simd import bits, load, load_channels, select, sqrt, store, store_channels
from .vectors import arctangent, polar_to_cartesian

LANES = 16
Real = vector("float64", LANES)
Flag = vector("uint8", LANES)
Pixel = tuple[Vector, ...]
"""A vector for each channel."""


def hues(exact_in_single: bool) -> Function:
    """Build the kernel that finds the hues of RGB pixels.

    `exact_in_single` is for 8 bits, where every step but the last is exact in single precision. That gives the same
    hues in half the time.
    """
    Number = vector("float32" if exact_in_single else "float64", LANES)

    @inline
    def kernel(rgb: Pointer, size: int, out: Pointer, coloured: Pointer) -> int:
        """Write the hue of each pixel. Return 0 unless some pixel is grey, and so has no hue.

        rgb: any dtype, of shape (size, 3).
        out: floats. It receives `size` hues, with 0 for a grey.
        coloured: uint8. It receives 1 for each pixel that has a hue, and 0 for a grey.
        """
        greys = 0
        for i in range(0, size, LANES):
            stored = load_channels(rgb + 3 * i, LANES, 3)
            red, green, blue = Number(stored[0]), Number(stored[1]), Number(stored[2])
            top = max(max(green, blue), red)
            chroma = top - min(min(green, blue), red)
            has_hue = (chroma > 0) & (chroma < math.inf)
            # The greatest channel gives a hue to start from, and the difference of the other two moves it.
            lead = select(red == top, green - blue, select(green == top, blue - red, red - green))
            start = select(red == top, select(lead < 0, Number(360), 0), select(green == top, Number(120), 240))
            hue = (start * chroma + 60 * lead) / chroma if exact_in_single else start + 60 * lead / chroma
            store(out + i, select(has_hue, hue, 0))
            store(coloured + i, Flag(has_hue))
            greys |= bits(~has_hue) & (1 << min(size - i, LANES)) - 1
        return greys

    return kernel


def phases(single: bool) -> Function:
    """Build the kernel that finds the angles of complex numbers or plane vectors, to `single` or double precision."""
    angle_of = arctangent(single, LANES)

    @inline
    def kernel(pairs: Pointer, size: int, period: float, out: Pointer, nonzero: Pointer) -> int:
        """Write the angle of each vector. Return 1 if any vector is 0, and so has no angle, plus 2 if any is infinite.

        pairs: any dtype, of shape (size, 2).
        out: floats. It receives `size` angles, of which `period` make a turn, with 0 where there is none.
        nonzero: uint8. It receives 0 for each zero vector, and 1 for the rest.
        """
        zeros, infinities = 0, 0
        for i in range(0, size, LANES):
            stored = load_channels(pairs + 2 * i, LANES, 2)
            used_lanes = (1 << min(size - i, LANES)) - 1
            x, y = Real(stored[0]), Real(stored[1])
            is_nonzero = (x != 0) | (y != 0)
            angle = angle_of(x, y, period)
            store(out + i, select(angle == angle, angle, 0.0))  # Only NaN differs from itself.
            store(nonzero + i, Flag(is_nonzero))
            zeros |= bits(~is_nonzero) & used_lanes
            infinities |= bits((abs(x) == math.inf) | (abs(y) == math.inf)) & used_lanes
        return (zeros != 0) + 2 * (infinities != 0)

    return kernel


def _over_centres(with_angle: Function, channels: int) -> Function:
    """Build the kernel that gives each window's centre a new angle, by with_angle(pixel, angle, accepted, period)."""

    @inline
    def kernel(frame: Frame, source: Pointer, angles: Pointer, accepted: Pointer, period: float, out: Pointer) -> None:
        """Write each centre with its new angle, or as it is stored where the new angle is not accepted.

        source: the tile's pixels, of shape (samples, channels).
        angles: the new angles, by result.
        accepted: uint8, by result. It is 0 for a centre that is to stay.
        out: the dtype of `source`, of shape (results, channels).
        """
        for line in range(frame.planes * frame.rows):
            centres = line // frame.rows * frame.plane_step + line % frame.rows * frame.row_step + frame.centre
            for x in range(0, frame.columns, LANES):
                index = line * frame.columns + x
                pixel = load_channels(source + channels * (centres + x), LANES, channels)
                angle = Real(load(angles + index, LANES))
                is_accepted = load(accepted + index, LANES) != 0
                store_channels(out + channels * index, with_angle(pixel, angle, is_accepted, period))

    return kernel


def replace_hues(dtype: str) -> Function:
    """Build the kernel that gives RGB pixels of that dtype new hues, which lie in 0..360.

    Each pixel keeps its greatest and its least channel, and so its saturation and value.
    """
    Stored = vector(dtype, LANES)
    rounding = 0.0 if dtype.startswith("float") else 0.5

    @inline
    def channel(hue: Vector, primary_hue: float, top: Vector, bottom: Vector) -> Vector:
        """Return the channel whose pure colour has `primary_hue`, for pixels with that hue and those extremes."""
        apart = abs(hue - primary_hue)
        share = 2 - min(apart, 360 - apart) / 60
        between = Stored(Real(bottom) + (Real(top) - Real(bottom)) * share + rounding)
        return select(share >= 1, top, select(share > 0, between, bottom))

    @inline
    def with_hue(pixel: Pixel, hue: Vector, is_accepted: Vector, period: float) -> Pixel:
        red, green, blue = pixel
        top, bottom = max(max(green, blue), red), min(min(green, blue), red)
        return (
            select(is_accepted, channel(hue, 0.0, top, bottom), red),
            select(is_accepted, channel(hue, 120.0, top, bottom), green),
            select(is_accepted, channel(hue, 240.0, top, bottom), blue),
        )

    return _over_centres(with_hue, channels=3)


def replace_phases(dtype: str, single: bool) -> Function:
    """Build the kernel that gives plane vectors new angles, to `single` or double precision, and keeps their lengths.

    `dtype` is that of the components, and must be a floating one.
    """
    Stored = vector(dtype, LANES)
    vector_at = polar_to_cartesian(single, LANES)
    squares_fit = dtype == "float32"  # The square of a double may overflow or vanish.

    @inline
    def with_direction(pixel: Pixel, angle: Vector, is_accepted: Vector, period: float) -> Pixel:
        x, y = Real(pixel[0]), Real(pixel[1])
        if squares_fit:
            length = sqrt(x * x + y * y)
        else:
            large = max(abs(x), abs(y))
            ratio = min(abs(x), abs(y)) / select(large > 0, large, 1.0)
            length = large * sqrt(1.0 + ratio * ratio)
        is_angle = abs(angle) <= period  # A window with no contributing sample may give anything.
        cosine, sine = vector_at(select(is_angle, angle, 0.0), select(is_angle, length, 0.0), period)
        return select(is_accepted, Stored(cosine), pixel[0]), select(is_accepted, Stored(sine), pixel[1])

    return _over_centres(with_direction, channels=2)
