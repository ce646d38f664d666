"""The arrays that the fringe kernels work on, and the local means that every step takes of them.

A plane is a float32 array whose first axis only stacks separate signals, images or volumes, and whose last axis is a
whole number of vectors long. Angles in it are in turns. A pooled plane has fewer rows (see `kernels.fringes.pooling`).
A level n stands for a triangular window that falls to 0 at 2^n samples from its centre.
"""

import math

import numpy as np

from ...kernels import catalogue
from ...kernels.fringes.records import Axis, Phasors, Rows
from ...kernels.runtime.native import VECTOR_BYTES, kernel
from .recycling import allocate

LANES = VECTOR_BYTES // 4
TINY = np.float32(1e-30)
"""Added to a divisor that is 0 where there are no samples."""

_POOLING = {1: 0, 2: 2, 3: 1}
"""By the number of axes: a pooled row stands for 2^this rows."""


def empty(shape: tuple[int, ...], dtype: type | np.dtype = np.float32) -> np.ndarray:
    """Return an uninitialised plane."""
    return allocate(math.prod(shape), dtype).reshape(shape)


def full(shape: tuple[int, ...], values: float | np.ndarray, dtype: type | np.dtype = np.float32) -> np.ndarray:
    """Return a new plane that holds `values`."""
    array = empty(shape, dtype)
    array[...] = values
    return array


def copy(values: np.ndarray) -> np.ndarray:
    """Return the values as a plane, with the spare room at both ends that kernels need."""
    return full(values.shape, values)


def empty_phasors(shape: tuple[int, ...]) -> Phasors:
    return Phasors(empty(shape), empty(shape))


def zero_phasors(shape: tuple[int, ...]) -> Phasors:
    return Phasors(full(shape, 0), full(shape, 0))


def axes(shape: tuple[int, ...]) -> list[Axis]:
    """Describe every axis of a plane but the first, which only stacks."""
    return [Axis(math.prod(shape[:at]), shape[at], math.prod(shape[at + 1 :])) for at in range(1, len(shape))]


def along(axis: int, part: slice) -> tuple[slice, ...]:
    """Return the index that takes `part` of one axis, and all of the others."""
    return (slice(None),) * axis + (part,)


def rows_of(shape: tuple[int, ...]) -> Rows:
    """Describe the rows of a plane of this shape, and how they are pooled."""
    return Rows(math.prod(shape[:-2]), shape[-2], shape[-1], _POOLING[len(shape) - 1])


def pooled_shape(shape: tuple[int, ...]) -> tuple[int, ...]:
    """Return the shape that a plane of this shape has once its rows are pooled."""
    return (*shape[:-2], math.ceil(shape[-2] / 2 ** rows_of(shape).pooling), shape[-1])


def smooth(values: np.ndarray, level: int, out: np.ndarray | None = None, *, pooled: bool = False) -> np.ndarray:
    """Return the local means of a plane under the triangle of this level, with 0 beyond the data.

    `out` may be `values`. If the plane is `pooled`, the pooling has done part of the smoothing from row to row already.
    """
    out = empty(values.shape, values.dtype) if out is None else out
    for index, axis in enumerate(axes(values.shape), start=1):
        is_pooled_axis = pooled and index == values.ndim - 2
        levels = max(level - rows_of(values.shape).pooling, 0) if is_pooled_axis else level
        strip = math.gcd(axis.step, 2 * LANES)
        lines = full((2 * axis.length * strip + 3 * max(strip << levels, LANES),), 0, values.dtype)
        kernel(catalogue.fringes.triangle.smooth)(values, axis, levels, strip, lines, out)
        values = out
    return out


def smooth_pooled(pooled: np.ndarray, level: int) -> np.ndarray:
    """Overwrite a pooled plane with its local means, and return it."""
    return smooth(pooled, level, out=pooled, pooled=True)


def local_mean(first: np.ndarray, second: np.ndarray, level: int, axis: int = -1, lag: int = 0) -> np.ndarray:
    """Return the local mean of the product of two planes, as a pooled plane.

    `second` is read `lag` samples further along `axis`, which does not count the axis that stacks.
    """
    out = full(pooled_shape(first.shape), 0, first.dtype)
    lagged = axes(first.shape)[axis]
    kernel(catalogue.fringes.pooling.pool_products)(first, second, rows_of(first.shape), lagged, lag, out)
    return smooth_pooled(out, level)


def unpool(pooled: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Interpolate between the rows of a pooled plane, to give a full plane of this shape."""
    out = empty(shape, pooled.dtype)
    kernel(catalogue.fringes.pooling.unpool)(pooled, rows_of(shape), out)
    return out


def centre_weight(shape: tuple[int, ...], level: int) -> float:
    """Return the weight that a sample has in its own local mean."""
    return 0.5 ** (level * (len(shape) - 1))


def noise_gain(shape: tuple[int, ...], level: int) -> float:
    """Return the share of white noise's variance that is left in a local mean: the sum of the squared weights."""
    return ((2 * 4**level + 1) / (3 * 8**level)) ** (len(shape) - 1)


def from_polar(lengths: np.ndarray, turns: np.ndarray) -> Phasors:
    """Return the complex numbers that have these lengths and angles."""
    out = empty_phasors(turns.shape)
    kernel(catalogue.fringes.phasors.from_polar)(lengths, turns, turns.size, out)
    return out


def directions(phasors: Phasors) -> np.ndarray:
    """Return the angles of complex numbers, in turns."""
    out = empty(phasors.x.shape)
    kernel(catalogue.fringes.phasors.directions)(phasors, out.size, out)
    return out


def steps(phasors: Phasors) -> list[Phasors]:
    """Return for each axis the next sample times the conjugate of each sample, or 0 for the last."""
    products = []
    for axis in axes(phasors.x.shape):
        products.append(empty_phasors(phasors.x.shape))
        kernel(catalogue.fringes.phasors.steps)(phasors, axis, products[-1])
    return products
