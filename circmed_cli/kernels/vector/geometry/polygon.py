"""A convex polygon: a region of the plane, whose corners are stored in order round it."""

from numba import int64

from ...runtime.compiler import inline, routine
from ...runtime.lanes import Pointer
from ...runtime.simd import select
from .algebra import Triple, store_triple
from .budget import CORNER_SIZE, MOST_CORNERS
from .region import HEIGHT, NO_MOMENTS, add_triangle, centroid_from, corner, store_crossing


@inline
def box(region: Pointer, centre: Triple, radius: float) -> int:
    """Make the region a square that reaches `radius` to each side of `centre`, and return its number of corners."""
    for i in range(4):
        x, y = ((i + 1) & 2) - 1, (i & 2) - 1
        store_triple(region + i * CORNER_SIZE, 1, (centre[0] + x * radius, centre[1] + y * radius, 0.0))
    return int64(4)  # With a literal, numba would compile the functions that take it twice.


@routine
def cut(region: Pointer, corners: int, slack: float) -> int:
    """Cut off the corners that `count_beyond` has just counted, which must be some but not all of them.

    Return the new number of corners. A region that might outgrow its memory is left as it is.
    """
    if 2 * corners + 2 > MOST_CORNERS:
        return corners
    # The highest corner and its neighbours go as one run, so rounding cannot split the polygon.
    first = 0
    highest = slack
    for i in range(corners):
        height = region[i * CORNER_SIZE + HEIGHT]
        first = select(height > highest, i, first)
        highest = max(highest, height)
        store_triple(region + (corners + i) * CORNER_SIZE, 1, corner(region, i))
        region[(corners + i) * CORNER_SIZE + HEIGHT] = height
    # The corners now stand twice in a row, so those that are kept form one run from `start` to `end`.
    start = region + (first + 1) * CORNER_SIZE
    end = region + (first + corners - 1) * CORNER_SIZE
    kept = corners - 1
    while start[HEIGHT] > slack:
        start = start + CORNER_SIZE
        kept -= 1
    while end[HEIGHT] > slack:
        end = end + -CORNER_SIZE
        kept -= 1
    leaving = region + 2 * corners * CORNER_SIZE
    entering = region + (2 * corners + 1) * CORNER_SIZE
    store_crossing(leaving, end, end + CORNER_SIZE)
    store_crossing(entering, start, start + -CORNER_SIZE)
    for i in range(kept):
        store_triple(region + i * CORNER_SIZE, 1, corner(start, i))
    store_triple(region + kept * CORNER_SIZE, 1, corner(leaving, 0))
    store_triple(region + (kept + 1) * CORNER_SIZE, 1, corner(entering, 0))
    return kept + 2


@inline
def centroid(region: Pointer, corners: int, slack: float) -> Triple:
    """Return the polygon's centroid by area, or its middle if it has collapsed to a segment or a point."""
    moments = NO_MOMENTS
    apex = corner(region, 0)
    for i in range(2, corners):
        moments = add_triangle(moments, apex, apex, corner(region, i - 1), corner(region, i))
    return centroid_from(moments, region, corners, slack)
