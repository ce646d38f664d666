"""Weiszfeld's plain iteration, with which Storath and Weinmann time the normalized L1 median. Only `bench` uses it."""

import math

from ..runtime.compiler import inline
from ..runtime.lanes import Pointer


@inline
def directions(cosines: Pointer, sines: Pointer, shape: tuple[int, int], size: int, out: Pointer) -> None:
    """Find the direction of the L1 median of the unit vectors in each size x size window of an image.

    The iteration starts at the origin, and stops when a step is below 1e-9 of the point, or after 100 steps.

    cosines, sines: float64[rows + size - 1, columns + size - 1], the unit vectors with their border in place.
    out: float64[rows, columns], the given `shape`, which receives radians.
    """
    rows, columns = shape
    row_step = columns + size - 1
    for index in range(rows * columns):
        corner = index // columns * row_step + index % columns
        x = y = 0.0
        for _ in range(100):
            sum_x = sum_y = total = 0.0
            for row in range(corner, corner + size * row_step, row_step):
                for at in range(row, row + size):
                    weight = 1 / math.sqrt((cosines[at] - x) ** 2 + (sines[at] - y) ** 2 + 1e-300)
                    sum_x += weight * cosines[at]
                    sum_y += weight * sines[at]
                    total += weight
            moved = abs(sum_x / total - x) + abs(sum_y / total - y)
            x, y = sum_x / total, sum_y / total
            if moved <= 1e-9 * (abs(x) + abs(y)):
                break
        out[index] = math.atan2(y, x)
