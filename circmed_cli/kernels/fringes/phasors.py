"""Convert angles to complex numbers and back, and form the products of neighbours that give slopes."""

from ..runtime.compiler import inline
from ..runtime.lanes import Pointer, Vector
from ..runtime.simd import lane_numbers, load, select, store
from .records import Axis, Phasors
from .series import LANES, direction, phasor


@inline
def read(phasors: Phasors, at: int) -> tuple[Vector, Vector]:
    """Return the real and imaginary parts of one vector of phasors."""
    return load(phasors.x + at, LANES), load(phasors.y + at, LANES)


@inline
def write(phasors: Phasors, at: int, x: Vector, y: Vector) -> None:
    """Store the real and imaginary parts of one vector of phasors."""
    store(phasors.x + at, x)
    store(phasors.y + at, y)


@inline
def shifted(run: Pointer, at: int, size: int) -> Vector:
    """Return the lanes from `at` on in a run of `size` numbers, with 0 for those outside it."""
    if 0 <= at <= size - LANES:
        return load(run + at, LANES)
    at = min(max(at, -LANES), size)
    inside = (lane_numbers(LANES) >= -min(at, 0)) & (lane_numbers(LANES) < min(size - at, LANES))
    return select(inside, load(run + at, LANES), 0.0)


@inline
def from_polar(lengths: Pointer, turns: Pointer, size: int, out: Phasors) -> None:
    """Write the complex numbers that have these lengths and angles to `out`. All planes hold `size` numbers."""
    for i in range(0, size, LANES):
        x, y = phasor(load(turns + i, LANES))
        length = load(lengths + i, LANES)
        write(out, i, x * length, y * length)


@inline
def directions(phasors: Phasors, size: int, out: Pointer) -> None:
    """Write the angles of `size` complex numbers to `out`, in turns from -0.5 to 0.5."""
    for i in range(0, size, LANES):
        store(out + i, direction(*read(phasors, i)))


@inline
def steps(phasors: Phasors, axis: Axis, out: Phasors) -> None:
    """Write to `out` the next sample along the axis times the conjugate of each sample, or 0 for the last."""
    size = axis.length * axis.step
    for start in range(0, axis.runs * size, size):
        for i in range(0, size, LANES):
            x, y = read(phasors, start + i)
            u, v = shifted(phasors.x + start, i + axis.step, size), shifted(phasors.y + start, i + axis.step, size)
            write(out, start + i, u * x + v * y, v * x - u * y)
