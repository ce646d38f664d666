"""Sums and maxima over spans of a signal, at a cost that does not grow with the length of the spans."""

from .records import Windows
from .runtime.compiler import inline
from .runtime.lanes import Pointer
from .runtime.simd import retyped, select

_LIMB_MASK = (1 << 32) - 1


@inline
def sums(count: int, windows: Windows, values: Pointer, limbs: Pointer, limb_units: Pointer, out: Pointer) -> None:
    """Sum doubles over `count` spans, with no drift from one span to the next.

    The running sum is a fixed-point number as wide as the whole range of doubles (Kulisch's accumulator), in limbs of
    32 bits. There are no carries between limbs, so they depend on a span's samples alone, and not on those that came
    and went.

    values: float64, by sample.
    limbs: int64 scratch of 66 zeros.
    limb_units: float64, by limb. Limb k counts units of 2^(32 k - 1074).
    out: float64, by result. It receives the sums.
    """
    value_bits = retyped(values, 0)
    start, stop = 0, 0
    lowest, highest = 64, 0  # The range of limbs that have been used.
    for index in range(count):
        while start < windows.starts[index] or stop < windows.stops[index]:
            # One sample leaves or enters. Which of the two is hard to predict, so the truth value is used as a number.
            leaves = start < min(windows.starts[index], stop)
            word = value_bits[start if leaves else stop]
            start, stop = start + leaves, stop + (not leaves)

            exponent = word >> 52 & 0x7FF
            sign = select((word < 0) != leaves, -1, 1)
            significand = word & (1 << 52) - 1 | (exponent > 0) << 52  # Subnormal numbers have no leading 1.
            shift = max(exponent - 1, 0)
            limb = shift >> 5
            upper = significand >> 32 - (shift & 31)
            limbs[limb] += sign * (significand << (shift & 31) & _LIMB_MASK)
            limbs[limb + 1] += sign * (upper & _LIMB_MASK)
            limbs[limb + 2] += sign * (upper >> 32)
            lowest, highest = min(lowest, select(significand != 0, limb, lowest)), max(highest, limb + 2)
        total = 0.0
        for limb in range(lowest, highest + 1):
            total += limbs[limb] * limb_units[limb]
        out[index] = total


@inline
def maxima(count: int, windows: Windows, values: Pointer, queue: Pointer, out: Pointer) -> None:
    """Find the greatest value in each of `count` spans, or 0 for an empty span.

    values: numbers of any dtype, by sample.
    queue: int64 scratch, by sample. It holds the positions of the samples that are greater than all later ones.
    out: the dtype of the values, by result. It receives the maxima.
    """
    head, tail = 0, 0
    stop = 0
    for index in range(count):
        while stop < windows.stops[index]:
            while tail > head and values[queue[tail - 1]] <= values[stop]:
                tail -= 1
            queue[tail] = stop
            tail, stop = tail + 1, stop + 1
        while head < tail and queue[head] < windows.starts[index]:
            head += 1
        out[index] = values[queue[head]] if head < tail else 0
