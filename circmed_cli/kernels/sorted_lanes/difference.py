"""The circular mean difference of `edges.difference`, as a statistic for `traversal`."""

from ..runtime.compiler import Function, inline
from ..runtime.lanes import Pointer, Vector, vector
from ..runtime.simd import retyped, select, store
from .median import is_on_second_half
from .records import LaneTables


def mean_difference(code: str, lanes: int) -> Function:
    """Build the statistic that writes each window's mean difference, in the data's unit. The keys must be by fold."""
    Code = vector(code, lanes)
    Real = vector("float64", lanes)

    @inline
    def compute(tables: LaneTables, count: Vector, centre: Vector, index: int, out: Pointer) -> None:
        keys = retyped(tables.keys, Code(0))
        net = count
        for i in range(tables.size):
            net = select(is_on_second_half(keys[i]), net - 2, net)
        pair_sum = Real((count + net) >> 1) * Real((count - net) >> 1) * (tables.turn >> 1)
        net_below = count - tables.size  # The holes come first, with no gaps between them, and bring this to 0.
        for i in range(tables.size - 1):
            net_below += select(is_on_second_half(keys[i]), Code(-1), 1)
            pair_sum += Real((keys[i + 1] >> 1) - (keys[i] >> 1)) * Real(net_below * (net - net_below))
        steps = 2 * pair_sum / (Real(count) * Real(count))
        store(out + index, steps * tables.period / tables.turn)

    return compute
