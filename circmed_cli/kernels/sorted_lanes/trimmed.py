"""The trimmed means of `circular.trimmed`, in two steps: find the arc that each window keeps, and add up what is on it.

The second step reads the window in the order of its taps, so the unit vectors need not be sorted with the codes.
"""

from typing import Any

from ..records import Frame, Taps
from ..runtime.compiler import Function, inline
from ..runtime.lanes import Pointer, Vector, vector
from ..runtime.simd import bits, load, retyped, select, store
from .median import inner_ends, steps_ahead
from .records import KeptArcs, LaneTables, UnitVectors

Arc = tuple[Vector, Vector]
"""The first code of an arc, and its length in steps."""
Trimming = tuple[Vector, Vector, Vector, Vector]
"""An `Arc`, and the numbers of samples to drop at its first code and at its last."""
Means = tuple[Pointer, Pointer]
"""The two components of each window's mean vector, as doubles by result."""


def kept_arcs(code: str, lanes: int) -> Function:
    """Build the statistic for `traversal` that finds the arc which a trimmed mean keeps, and fills a `KeptArcs`.

    Of a window's n samples, ordered round the arc median, floor(`tables.share` * n) are dropped from each end, but at
    least one is left. The keys must be by fold.
    """
    Code = vector(code, lanes)
    Real = vector("float64", lanes)
    find_inner_ends = inner_ends(code, lanes)

    @inline
    def compute(tables: LaneTables, count: Vector, centre: Vector, index: int, out: KeptArcs) -> None:
        codes = retyped(tables.codes, Code(0))
        dropped = min(Code(Real(count) * tables.share + 1e-9), (count - 1) >> 1)
        (first, first_rank), (last, last_rank) = find_inner_ends(tables, count, centre, dropped)
        below_first = up_to_last = count - tables.size  # The holes lie below every code.
        for i in range(tables.size):
            below_first += Code(codes[i] < first)
            up_to_last += Code(codes[i] <= last)
        store(out.firsts + index, first)
        store(out.lengths + index, steps_ahead(last, first, tables.turn))
        store(out.surplus_first + index, first_rank - below_first)
        store(out.surplus_last + index, up_to_last - 1 - last_rank)

    return compute


def _mean_writer(keeps: Function, lanes: int) -> Function:
    """Build the piece that writes the mean vectors of the samples that a rule keeps, for one vector of windows.

    keeps(state, code, turn) gives the mask of the lanes that keep the sample with that code, and the next state.
    """
    Real = vector("float64", lanes)
    Count = vector("int32", lanes)

    @inline
    def write_means(taps: Taps, samples: UnitVectors, corner: int, state: Any, index: int, out: Means) -> None:
        """Write the results from `index` on, whose first window has that `corner`. An empty window gives (1, 0)."""
        x = y = Real(0.0)
        count = Count(0)
        for k in range(taps.length):
            at = corner + taps.offsets[k]
            is_kept, state = keeps(state, load(samples.codes + at, lanes), samples.turn)
            x = select(is_kept, x + load(samples.cosines + at, lanes), x)
            y = select(is_kept, y + load(samples.sines + at, lanes), y)
            count += Count(is_kept)
        inverse_count = 1.0 / Real(max(count, 1))
        store(out[0] + index, select(count > 0, x * inverse_count, 1.0))
        store(out[1] + index, y * inverse_count)

    return write_means


@inline
def _is_on_arc(arc: Arc, code: Vector, turn: int) -> tuple[Vector, Arc]:
    """Return the mask of the lanes in which a valid sample lies on the `arc`, and the arc as the unchanged state."""
    first, length = arc
    return (steps_ahead(code, first, turn) <= length) & (code >= 0), arc


@inline
def _is_on_arc_and_no_surplus(state: Trimming, code: Vector, turn: int) -> tuple[Vector, Trimming]:
    """Return the mask of the lanes that keep a sample, and the next state.

    A sample on the arc is kept, unless it is at an end whose surplus is above 0. Then that surplus falls by 1.
    """
    first, length, surplus_first, surplus_last = state
    place = select(code < 0, turn, steps_ahead(code, first, turn))
    drops_first = (place == 0) & (surplus_first > 0)
    drops_last = (place == length) & (surplus_last > 0) & ~drops_first
    surplus_first = select(drops_first, surplus_first - 1, surplus_first)
    surplus_last = select(drops_last, surplus_last - 1, surplus_last)
    return (place <= length) & ~drops_first & ~drops_last, (first, length, surplus_first, surplus_last)


def means_on_arcs(has_surplus: bool, lanes: int) -> Function:
    """Build the kernel for the mean vectors of the samples that a `KeptArcs` describes.

    Unless it `has_surplus`, all the samples on each arc are kept, and only the first two of its arrays are read.
    """
    write_means = _mean_writer(_is_on_arc, lanes)
    write_means_without_surplus = _mean_writer(_is_on_arc_and_no_surplus, lanes)

    @inline
    def kernel(frame: Frame, taps: Taps, samples: UnitVectors, arcs: KeptArcs, out: Means) -> None:
        for line in range(frame.planes * frame.rows):
            for x in range(0, frame.columns, lanes):
                corner = line // frame.rows * frame.plane_step + line % frame.rows * frame.row_step + x
                index = line * frame.columns + x
                first, length = load(arcs.firsts + index, lanes), load(arcs.lengths + index, lanes)
                if has_surplus:
                    at_first, at_last = load(arcs.surplus_first + index, lanes), load(arcs.surplus_last + index, lanes)
                    if bits(max(at_first, at_last) > 0):
                        write_means_without_surplus(
                            taps, samples, corner, (first, length, at_first, at_last), index, out
                        )
                        continue
                write_means(taps, samples, corner, (first, length), index, out)

    return kernel
