"""Arrays for the kernels of `kernels.phase`: single precision, with a first axis that only stacks them.

The last axis is a whole number of vectors long, and angles are in turns.
"""

import math

import numpy as np

from ...kernels import catalogue
from ...kernels.records import Axis, Phasors
from ...kernels.runtime.native import VECTOR_BYTES, kernel, scratch

LANES = VECTOR_BYTES // 4


def empty(shape: tuple[int, ...], dtype: type | np.dtype = np.float32) -> np.ndarray:
    """Not from the arena, which could neither hold so many nor take them back one by one."""
    return scratch(math.prod(shape), dtype).reshape(shape)


def full(shape: tuple[int, ...], values: float | np.ndarray, dtype: type | np.dtype = np.float32) -> np.ndarray:
    array = empty(shape, dtype)
    array[...] = values
    return array


def empty_phasors(shape: tuple[int, ...]) -> Phasors:
    return Phasors(empty(shape), empty(shape))


def axes(shape: tuple[int, ...]) -> list[Axis]:
    """All but the one that stacks."""
    return [Axis(math.prod(shape[:at]), shape[at], math.prod(shape[at + 1 :])) for at in range(1, len(shape))]


def smooth(values: np.ndarray, level: int, done: int = 0, out: np.ndarray | None = None) -> np.ndarray:
    """Means under a triangle that falls to 0 at 2^level, of values that have been smoothed to the level `done`."""
    out = empty(values.shape, values.dtype) if out is None else out
    for axis in axes(values.shape):
        strip = math.gcd(axis.step, 2 * LANES)
        lines = full((2 * axis.length * strip + 3 * max(strip << level, LANES),), 0, values.dtype)
        kernel(catalogue.fringes.triangle.smooth)(values, axis, (done, level), strip, lines, out)
        values = out
    return out


def centre_weight(shape: tuple[int, ...], level: int) -> float:
    """What a sample weighs in its own mean."""
    return 0.5 ** (level * (len(shape) - 1))


def smooth_in_place(phasors: Phasors, level: int, done: int = 0) -> Phasors:
    for part in phasors:
        smooth(part, level, done, out=part)
    return phasors


def from_polar(lengths: np.ndarray, turns: np.ndarray) -> Phasors:
    out = empty_phasors(turns.shape)
    kernel(catalogue.fringes.phasors.from_polar)(lengths, turns, turns.size, out)
    return out


def directions(phasors: Phasors) -> np.ndarray:
    out = empty(phasors.x.shape)
    kernel(catalogue.fringes.phasors.directions)(phasors, out.size, out)
    return out


def steps(phasors: Phasors) -> list[Phasors]:
    """Along each axis, the next sample times the conjugate of this one; 0 for the last."""
    found = []
    for axis in axes(phasors.x.shape):
        found.append(empty_phasors(phasors.x.shape))
        kernel(catalogue.fringes.phasors.steps)(phasors, axis, found[-1])
    return found


def along(axis: int, part: slice) -> tuple[slice, ...]:
    return (slice(None),) * axis + (part,)
