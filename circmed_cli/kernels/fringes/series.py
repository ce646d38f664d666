"""Elementary functions on vectors of single precision. Unlike a library's, they give the same bits everywhere."""

import math

from ..runtime.compiler import inline
from ..runtime.lanes import Vector, vector
from ..runtime.simd import fma, reinterpreted, rint, select, sqrt

LANES = 16
Real = vector("float32", LANES)
_Integer = vector("int32", LANES)

_SINE = tuple((-1) ** k * math.pi ** (2 * k + 1) / math.factorial(2 * k + 1) for k in reversed(range(6)))
_COSINE = tuple((-1) ** k * math.pi ** (2 * k) / math.factorial(2 * k) for k in reversed(range(7)))
_ARCTANGENT = tuple((-1) ** k / (2 * k + 1) / math.tau for k in reversed(range(8)))
_AREA_TANGENT = tuple(2 / (2 * k + 1) for k in reversed(range(5)))
_EXPONENTIAL = tuple(math.log(2) ** k / math.factorial(k) for k in reversed(range(6)))
_SIXTEENTH, _LOG_2 = math.tan(math.pi / 8), math.log(2)


@inline
def _polynomial(coefficients: tuple[float, ...], x: Vector) -> Vector:
    """Evaluate a polynomial whose highest coefficient comes first."""
    total = Real(0.0)
    for coefficient in coefficients:
        total = fma(total, x, coefficient)
    return total


@inline
def phasor(turns: Vector) -> tuple[Vector, Vector]:
    """Return the cosine and sine of an angle in turns, by way of those of half the angle."""
    t = turns - rint(turns)
    sine, cosine = t * _polynomial(_SINE, t * t), _polynomial(_COSINE, t * t)
    return 1.0 - 2.0 * sine * sine, 2.0 * sine * cosine


@inline
def direction(x: Vector, y: Vector) -> Vector:
    """Return the angle of (x, y) in turns, within half a turn of 0. That of the zero vector is 0."""
    small, large = min(abs(x), abs(y)), max(abs(x), abs(y))
    steep = small > large * _SIXTEENTH
    t = select(steep, small - large, small) / select(steep, small + large, select(large > 0, large, 1.0))
    turns = t * _polynomial(_ARCTANGENT, t * t) + select(steep, Real(0.125), 0.0)
    turns = select(abs(y) > abs(x), 0.25 - turns, turns)
    turns = select(x < 0, 0.5 - turns, turns)
    return select(y < 0, -turns, turns)


@inline
def unit(x: Vector, y: Vector) -> tuple[Vector, Vector]:
    """Return (x, y) scaled to length 1. A vector below about 1e-18 comes out shorter, and the zero vector stays 0."""
    scale = 1.0 / sqrt(x * x + y * y + 1e-36)
    return x * scale, y * scale


@inline
def log(x: Vector) -> Vector:
    """Return the logarithm of a positive, normal number. For its mantissa, log m = 2 artanh((m - 1) / (m + 1))."""
    word = reinterpreted(x)
    mantissa = reinterpreted(word & 0x7FFFFF | 127 << 23)
    t = (mantissa - 1.0) / (mantissa + 1.0)
    return Real((word >> 23) - 127) * _LOG_2 + t * _polynomial(_AREA_TANGENT, t * t)


@inline
def exp(x: Vector) -> Vector:
    """Return the exponential of a number below 80. It stops falling at 2^-60, so that its products stay normal."""
    power = max(x * (1 / _LOG_2), -60.0)
    exponent = rint(power)
    return _polynomial(_EXPONENTIAL, power - exponent) * reinterpreted(_Integer(exponent) + 127 << 23)
