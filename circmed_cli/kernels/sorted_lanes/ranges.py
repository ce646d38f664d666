"""The circular range and quasiranges of `edges.ranges`, as statistics for `traversal`.

Each writes one float64 for each result: the length of an arc, in the data's unit.
"""

from ..runtime.compiler import Function, inline
from ..runtime.lanes import Pointer, Vector, vector
from ..runtime.simd import bits, greatest_lane, lane, least_lane, retyped, select, store
from .median import inner_ends, steps_ahead
from .records import LaneTables


@inline
def _order(tables: LaneTables, count: Vector) -> Vector:
    """Return how many of `count` samples a quasirange drops from each end.

    That is `tables.order`, capped so that one sample is left, or (count - 1) // 6 if that is negative.
    """
    if tables.order < 0:
        return (count - 1) / 6  # Lanes of integers divide towards 0.
    return max(min((count - 1) >> 1, tables.order), 0)


def _quasirange(code: str, lanes: int, about_widest_gap: bool) -> Function:
    """Build a quasirange as a turn less the arc that it leaves out, which spans 2 * order + 1 gaps between samples.

    That is the longest such arc, or with `about_widest_gap` the longest of those whose middle gap is the widest.
    """
    Code = vector(code, lanes)
    Real = vector("float64", lanes)

    @inline
    def longest_left_out(codes: Pointer, size: int, order: int) -> Vector:
        """Return the length in steps of the arc that a quasirange of that `order` leaves out.

        `codes` has `size` sorted codes, followed by the first 2 * order + 1 valid ones again, a turn later.
        """
        widest_gap = longest = Code(0)
        for i in range(size):
            is_valid = codes[i] >= 0
            arc = select(is_valid, codes[i + 2 * order + 1] - codes[i], 0)
            if about_widest_gap:
                gap = select(is_valid, codes[i + order + 1] - codes[i + order], 0)
                longest = select(gap > widest_gap, arc, select(gap == widest_gap, max(longest, arc), longest))
                widest_gap = max(widest_gap, gap)
            else:
                longest = max(longest, arc)
        return longest

    @inline
    def compute(tables: LaneTables, count: Vector, centre: Vector, index: int, out: Pointer) -> None:
        size = tables.size
        codes = retyped(tables.keys, Code(0))
        orders = _order(tables, count)
        holes = size - count
        # The lanes differ in their holes and so in their orders, but seldom by much. Each value is tried in turn.
        fewest_holes = most_holes = 0
        lowest_order = highest_order = lane(orders, 0)
        if bits(holes != 0):
            fewest_holes, most_holes = least_lane(holes), greatest_lane(holes)
            lowest_order, highest_order = least_lane(orders), greatest_lane(orders)
        for i in range(2 * highest_order + 1):
            again = codes[fewest_holes + i]
            for first in range(fewest_holes + 1, most_holes + 1):
                again = select(holes == first, codes[first + i], again)
            codes[size + i] = again + tables.turn
        left_out = Code(0)
        for order in range(lowest_order, highest_order + 1):
            left_out = select(orders == order, longest_left_out(codes, size, order), left_out)
        store(out + index, Real(tables.turn - left_out) * tables.period / tables.turn)

    return compute


def quasirange(code: str, lanes: int) -> Function:
    """Build the circular quasirange, `cqr`, which at order 0 is the range. The keys must be codes."""
    return _quasirange(code, lanes, about_widest_gap=True)


def minimum_quasirange(code: str, lanes: int) -> Function:
    """Build the minimum circular quasirange, `mcqr`. The keys must be codes."""
    return _quasirange(code, lanes, about_widest_gap=False)


def median_based_quasirange(code: str, lanes: int) -> Function:
    """Build the median-based circular quasirange, `mbcqr`. The keys must be by fold."""
    Real = vector("float64", lanes)
    find_inner_ends = inner_ends(code, lanes)

    @inline
    def compute(tables: LaneTables, count: Vector, centre: Vector, index: int, out: Pointer) -> None:
        (first, _), (last, _) = find_inner_ends(tables, count, centre, _order(tables, count))
        store(out + index, Real(steps_ahead(last, first, tables.turn)) * tables.period / tables.turn)

    return compute
