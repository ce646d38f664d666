"""Planes with fewer rows, for quantities that vary slowly. A pooled row is the mean of 2^n rows of the samples.

Means over wide windows are taken on pooled planes, at a fraction of the cost. Columns are not pooled, so that a vector
of samples meets a vector of pooled numbers without any shuffle.
"""

from ..runtime.compiler import inline
from ..runtime.lanes import Pointer, Vector
from ..runtime.simd import fma, load, store
from .phasors import shifted
from .records import Axis, Rows
from .series import LANES


@inline
def pooled_start(rows: Rows, row: int) -> int:
    """Return the index in a pooled plane of the row that covers `row`, which counts rows through all the images."""
    pooled_height = (rows.height - 1 >> rows.pooling) + 1
    return (row // rows.height * pooled_height + (row % rows.height >> rows.pooling)) * rows.width


@inline
def bracket(rows: Rows, row: int) -> tuple[int, int, float]:
    """Return the starts of the pooled rows above and below `row`, and its place between them, from 0 to 1."""
    y, factor = row % rows.height, 1 << rows.pooling
    above = max(y - factor // 2, 0)
    below = min(y + factor // 2, rows.height - 1)
    fraction = ((y + factor // 2) % factor + 0.5) / factor
    return pooled_start(rows, row - y + above), pooled_start(rows, row - y + below), fraction


@inline
def interpolate(pooled: Pointer, between: tuple[int, int, float], column: int) -> Vector:
    """Return one vector of a pooled plane from `column` on, interpolated to the row whose `bracket` is `between`."""
    above, below = load(pooled + between[0] + column, LANES), load(pooled + between[1] + column, LANES)
    return fma(below - above, between[2], above)


@inline
def accumulate(pooled: Pointer, values: Vector, rows: Rows) -> None:
    """Add `values` / 2^rows.pooling to the vector at `pooled`, so that the rows pooled there add up to their mean."""
    store(pooled, fma(values, 1.0 / (1 << rows.pooling), load(pooled, LANES)))


@inline
def pool_products(first: Pointer, second: Pointer, rows: Rows, axis: Axis, lag: int, out: Pointer) -> None:
    """Pool the products of two planes into `out`, which starts as zeros.

    `second` is read `lag` samples further along `axis`, and counts as 0 beyond the end of that axis.
    """
    run = axis.length * axis.step
    for row in range(rows.images * rows.height):
        start, target = row * rows.width, out + pooled_start(rows, row)
        within = start % run
        for column in range(0, rows.width, LANES):
            later = shifted(second + (start - within), within + column + lag * axis.step, run)
            accumulate(target + column, load(first + start + column, LANES) * later, rows)


@inline
def unpool(pooled: Pointer, rows: Rows, out: Pointer) -> None:
    """Fill every row of `out` by linear interpolation between the rows of a pooled plane."""
    for row in range(rows.images * rows.height):
        between = bracket(rows, row)
        for column in range(0, rows.width, LANES):
            store(out + row * rows.width + column, interpolate(pooled, between, column))
