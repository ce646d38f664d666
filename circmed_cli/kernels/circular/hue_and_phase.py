"""Take the angle out of a colour or a vector, and put another in. The hue of RGB is in degrees, as in HSV."""

import math

from ..records import Frame
from ..runtime.compiler import Function, inline
from ..runtime.lanes import Pointer, Vector, vector
from ..runtime.simd import bits, load, load_channels, select, sqrt, store, store_channels
from .vectors import direction, unit_vector

LANES = 16
Real, Flag = vector("float64", LANES), vector("uint8", LANES)


def hues(exact_in_single: bool) -> Function:
    """Returns whether any pixel is grey. Such a one has no hue, and gets 0.

    For 8 bits every step but the last is exact in single precision, which gives the same in half the time.
    """
    Number = vector("float32" if exact_in_single else "float64", LANES)

    @inline
    def kernel(rgb: Pointer, size: int, out: Pointer, coloured: Pointer) -> int:
        greys = 0
        for i in range(0, size, LANES):
            stored = load_channels(rgb + 3 * i, LANES, 3)
            red, green, blue = Number(stored[0]), Number(stored[1]), Number(stored[2])
            top = max(max(green, blue), red)
            chroma = top - min(min(green, blue), red)
            has_hue = (chroma > 0) & (chroma < math.inf)
            lead = select(red == top, green - blue, select(green == top, blue - red, red - green))
            start = select(red == top, select(lead < 0, Number(360), 0), select(green == top, Number(120), 240))
            hue = (start * chroma + 60 * lead) / chroma if exact_in_single else start + 60 * lead / chroma
            store(out + i, select(has_hue, hue, 0))
            store(coloured + i, Flag(has_hue))
            greys |= bits(~has_hue) & (1 << min(size - i, LANES)) - 1
        return greys

    return kernel


def phases(single: bool) -> Function:
    """Returns 1 if any vector is 0, and so has no angle, plus 2 if any is infinite."""
    angle_of = direction(single, LANES)

    @inline
    def kernel(pairs: Pointer, size: int, period: float, out: Pointer, pointing: Pointer) -> int:
        zeros, infinities = 0, 0
        for i in range(0, size, LANES):
            stored, inside = load_channels(pairs + 2 * i, LANES, 2), (1 << min(size - i, LANES)) - 1
            x, y = Real(stored[0]), Real(stored[1])
            points = (x != 0) | (y != 0)
            angle = angle_of(x, y, period)
            store(out + i, select(angle == angle, angle, 0.0))
            store(pointing + i, Flag(points))
            zeros |= bits(~points) & inside
            infinities |= bits((abs(x) == math.inf) | (abs(y) == math.inf)) & inside
        return (zeros != 0) + 2 * (infinities != 0)

    return kernel


def _over_centres(change: Function, channels: int) -> Function:
    @inline
    def kernel(frame: Frame, source: Pointer, angles: Pointer, accepted: Pointer, period: float, out: Pointer) -> None:
        """Where a new angle is not `accepted`, the centre stays as it is stored."""
        for line in range(frame.planes * frame.rows):
            centres = line // frame.rows * frame.plane_step + line % frame.rows * frame.row_step + frame.centre
            for x in range(0, frame.columns, LANES):
                index = line * frame.columns + x
                pixel = load_channels(source + channels * (centres + x), LANES, channels)
                angle, changes = Real(load(angles + index, LANES)), load(accepted + index, LANES) != 0
                store_channels(out + channels * index, change(pixel, angle, changes, period))

    return kernel


def repaint(dtype: str) -> Function:
    """Keeps each pixel's greatest and least channel, and so its saturation and value. Hues lie in 0..360."""
    Stored, rounding = vector(dtype, LANES), 0.0 if dtype.startswith("float") else 0.5

    @inline
    def channel(hue: Vector, own_hue: float, top: Vector, bottom: Vector) -> Vector:
        apart = abs(hue - own_hue)
        share = 2 - min(apart, 360 - apart) / 60
        between = Stored(Real(bottom) + (Real(top) - Real(bottom)) * share + rounding)
        return select(share >= 1, top, select(share > 0, between, bottom))

    @inline
    def change(pixel: tuple[Vector, ...], hue: Vector, changes: Vector, period: float) -> tuple[Vector, ...]:
        red, green, blue = pixel
        top, bottom = max(max(green, blue), red), min(min(green, blue), red)
        return (
            select(changes, channel(hue, 0.0, top, bottom), red),
            select(changes, channel(hue, 120.0, top, bottom), green),
            select(changes, channel(hue, 240.0, top, bottom), blue),
        )

    return _over_centres(change, 3)


def turn(dtype: str, single: bool) -> Function:
    """Keeps each vector's length. `dtype` is a floating one."""
    Stored, vector_at, squares_fit = vector(dtype, LANES), unit_vector(single, LANES), dtype == "float32"

    @inline
    def change(pixel: tuple[Vector, ...], angle: Vector, changes: Vector, period: float) -> tuple[Vector, ...]:
        x, y = Real(pixel[0]), Real(pixel[1])
        if squares_fit:
            length = sqrt(x * x + y * y)
        else:
            large = max(abs(x), abs(y))
            ratio = min(abs(x), abs(y)) / select(large > 0, large, 1.0)
            length = large * sqrt(1.0 + ratio * ratio)
        is_angle = abs(angle) <= period  # A window with no voters gives anything.
        cosine, sine = vector_at(select(is_angle, angle, 0.0), select(is_angle, length, 0.0), period)
        return select(changes, Stored(cosine), pixel[0]), select(changes, Stored(sine), pixel[1])

    return _over_centres(change, 2)
