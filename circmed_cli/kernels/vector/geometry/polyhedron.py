"""A convex polyhedron: a region of space in which three edges meet at every corner.

A corner has a slot for each of its edges, in order round it, which holds the index of the slot at the
edge's other end. Cutting and walking use only these links, so rounding cannot break the structure.
"""

from numba import int64

from ...runtime.compiler import inline, routine
from ...runtime.lanes import Pointer
from ...runtime.simd import load, store
from .algebra import Triple, add_scaled, as_integers, store_triple
from .budget import CORNER_SIZE, MOST_CORNERS
from .region import HEIGHT, NO_MOMENTS, add_triangle, centroid_from, corner, store_crossing

_SLOTS = 4  # The offset of a corner's three slots, which are integers, among its numbers.


@inline
def box(region: Pointer, centre: Triple, radius: float) -> int:
    """Make the region a cube that reaches `radius` to each side of `centre`, and return its number of corners."""
    for i in range(8):
        store_triple(
            region + i * CORNER_SIZE, 1, add_scaled(centre, (2 * (i & 1) - 1, (i & 2) - 1, (i >> 2) * 2 - 1), radius)
        )
        mirrored = (i ^ i >> 1 ^ i >> 2) & 1
        for k in range(3):
            opposite = (3 - k) % 3
            neighbour = i ^ 1 << (opposite if mirrored else k)
            as_integers(region)[i * CORNER_SIZE + _SLOTS + k] = neighbour * CORNER_SIZE + _SLOTS + opposite
    return int64(8)  # With a literal, numba would compile the functions that take it twice.


@routine
def cut(region: Pointer, corners: int, slack: float) -> int:
    """Cut off the corners that `count_beyond` has just counted, which must be some but not all of them.

    Return the new number of corners. A region that might outgrow its memory is left as it is.
    """
    if 4 * corners > MOST_CORNERS:
        return corners
    links = as_integers(region)
    end = old_end = corners * CORNER_SIZE
    # A new corner goes on each edge from a removed corner to a kept one. Masking a slot gives its corner.
    for removed in range(0, old_end, CORNER_SIZE):
        if region[removed + HEIGHT] > slack:
            for slot in range(removed + _SLOTS, removed + _SLOTS + 3):
                kept = region + (links[slot] & -CORNER_SIZE)
                if not kept[HEIGHT] > slack:
                    store_crossing(region + end, kept, region + removed)
                    region[end + HEIGHT] = 0.0
                    _link(links, end + _SLOTS, links[slot])
                    end += CORNER_SIZE
    # Each face that was opened leads from one new corner round to another, and an edge closes it.
    for new in range(old_end, end, CORNER_SIZE):
        slot = links[new + _SLOTS]
        while slot < old_end:
            slot = _next_on_face(links, slot)
        _link(links, slot + 1, new + _SLOTS + 2)
    # The last corners move into the places of the removed ones.
    for removed in range(old_end - CORNER_SIZE, -1, -CORNER_SIZE):
        if region[removed + HEIGHT] > slack:
            end -= CORNER_SIZE
            if removed < end:
                store(links + removed, load(links + end, CORNER_SIZE))
                for slot in range(removed + _SLOTS, removed + _SLOTS + 3):
                    links[links[slot]] = slot
    return end // CORNER_SIZE


@routine
def centroid(region: Pointer, corners: int, slack: float) -> Triple:
    """Return the polyhedron's centroid by volume, or by area or length if it has collapsed."""
    links = as_integers(region)
    moments = NO_MOMENTS
    apex = corner(region, 0)
    for i in range(corners):
        for first in range(i * CORNER_SIZE + _SLOTS, i * CORNER_SIZE + _SLOTS + 3):
            # A face is fanned out from its lowest slot, and passed over from the others.
            slot = _next_on_face(links, first)
            while slot > first:
                slot = _next_on_face(links, slot)
            if slot == first:
                slot = _next_on_face(links, first)
                while slot != first:
                    previous = corner(region, slot // CORNER_SIZE)
                    slot = _next_on_face(links, slot)
                    following = corner(region, slot // CORNER_SIZE)
                    moments = add_triangle(moments, apex, corner(region, i), previous, following)
    return centroid_from(moments, region, corners, slack)


@inline
def _link(links: Pointer, a: int, b: int) -> None:
    """Join the slots a and b by an edge."""
    links[a] = b
    links[b] = a


@inline
def _next_on_face(links: Pointer, slot: int) -> int:
    """Walk round a face: given the slot by which one corner was reached, return the slot by which the next is."""
    return links[slot - 2 if (slot & (CORNER_SIZE - 1)) == _SLOTS + 2 else slot + 1]
