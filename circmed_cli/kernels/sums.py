"""Sums and maxima over windows, and two small passes over a tile that go with them."""

import operator

from .records import Frame, Windows
from .runtime.compiler import Function, inline
from .runtime.lanes import Pointer, vector
from .runtime.simd import lane, load, rint, running_sum, select, store

LANES = 16
Real = vector("float64", LANES)
Integer = vector("int64", LANES)
_LOW_BITS = 26
_LOW_MASK = (1 << _LOW_BITS) - 1


@inline
def accumulate(table: Pointer, size: int, step: int) -> None:
    """Add to each of the `size` int64 items of `table`, in place, all those that lie a multiple of `step` before it.

    The sums may wrap round.
    """
    if step == 1:
        total = 0
        for i in range(size):
            total += table[i]
            table[i] = total
    else:
        for first in range(step, size, step):
            row = table + first
            for i in range(min(step, size - first)):
                row[i] += row[i - step]


@inline
def box_sums(
    frame: Frame, window: tuple[int, int], values: Pointer, column_sums: Pointer, prefix_sums: Pointer, out: Pointer
) -> None:
    """Sum integers over a rectangular window, with running sums down each column and then along the row.

    window: the height and width of the rectangle.
    values: integers of any dtype, by sample.
    column_sums, prefix_sums: int64 scratch, each with one item more than a row has samples.
    out: int64, by result. It receives the sums.
    """
    height, width = window
    row_length = frame.columns + width - 1
    prefix_sums[0] = 0
    for z in range(frame.planes):
        for x in range(0, row_length, LANES):
            store(column_sums + x, Integer(0))
        for y in range(1 - height, frame.rows):  # The rounds before row 0 only fill the columns.
            entering = values + (z * frame.plane_step + (y + height - 1) * frame.row_step)
            leaving = entering + (-height * frame.row_step if y > 0 else 0)
            total = 0
            for x in range(0, row_length, LANES):
                column = load(column_sums + x, LANES) + Integer(load(entering + x, LANES))
                if y > 0:
                    column -= Integer(load(leaving + x, LANES))
                store(column_sums + x, column)
                running = running_sum(column)
                store(prefix_sums + x + 1, running + total)
                total += lane(running, LANES - 1)
            for x in range(0, frame.columns if y >= 0 else 0, LANES):
                store(
                    out + (z * frame.rows + y) * frame.columns + x,
                    load(prefix_sums + x + width, LANES) - load(prefix_sums + x, LANES),
                )


@inline
def span_sums(
    count: int, windows: Windows, values: Pointer, size: int, highs: Pointer, lows: Pointer, out: Pointer
) -> None:
    """Sum `size` int64 `values` over `count` spans, and write the double nearest to each sum to `out`.

    The high and the low bits are summed apart, so values of 53 bits do not overflow in spans of up to 2^36 samples.
    highs, lows: int64 scratch of `size` + 1, for their cumulative sums.
    """
    high = low = highs[0] = lows[0] = 0
    for i in range(size):
        high, low = high + (values[i] >> _LOW_BITS), low + (values[i] & _LOW_MASK)
        highs[i + 1], lows[i + 1] = high, low
    for index in range(count):
        start, stop = windows.starts[index], windows.stops[index]
        out[index] = float(highs[stop] - highs[start]) * 2.0**_LOW_BITS + float(lows[stop] - lows[start])


def reduce_taps(adaptive: bool, dtype: str, greatest: bool) -> Function:
    """Build the kernel that takes each window's weighted sum, in the order of its taps, or its `greatest` value.

    The windows are amoebas if `adaptive`, and fixed otherwise. The greatest is right only for values of at least 0.
    """
    Total = vector(dtype, LANES)
    combine = max if greatest else operator.add

    @inline
    def kernel(frame: Frame, windows: Windows, values: Pointer, out: Pointer) -> None:
        """Reduce `values`, by sample, over each window into `out`, by result. Both are of `dtype`."""
        taps = windows.taps
        result_count = frame.planes * frame.rows * frame.columns
        for line in range(frame.planes * frame.rows):
            corner = line // frame.rows * frame.plane_step + line % frame.rows * frame.row_step
            for x in range(0, frame.columns, LANES):
                index = line * frame.columns + x
                total = Total(0)
                for k in range(taps.length):
                    value = Total(load(values + corner + x + taps.offsets[k], LANES))
                    if adaptive:
                        value = select(load(windows.members + k * result_count + index, LANES) != 0, value, 0)
                    total = combine(total, value if greatest else value * taps.weights[k])
                store(out + index, total)

    return kernel


@inline
def restore(frame: Frame, accepted: Pointer, steps: tuple[int, int], stored: Pointer, results: Pointer) -> None:
    """Put each centre's stored value back in place of a result that is not accepted.

    accepted: uint8, by result, with `steps` between its planes and between its rows. It is 0 for a result to undo.
    stored: the tile's values, by sample, viewed as unsigned integers.
    results: the same dtype, by result. It is changed in place.
    """
    for line in range(frame.planes * frame.rows):
        z, y = divmod(line, frame.rows)
        centres = stored + z * frame.plane_step + y * frame.row_step + frame.centre
        flags = accepted + z * steps[0] + y * steps[1]
        row = results + line * frame.columns
        for x in range(frame.columns):
            row[x] = select(flags[x] != 0, row[x], centres[x])


@inline
def round_weights(weights: Pointer, size: int, scales: tuple[float, float], out: Pointer) -> None:
    """Multiply `size` weights by both `scales`, and write them to `out` (uint32) as the nearest integers.

    A weight above 0 stays above 0. One that is too great for 31 bits is clipped: it belongs to no window that is used.
    """
    for i in range(0, size, LANES):
        weight = Real(load(weights + i, LANES))
        store(out + i, select(weight > 0, min(max(rint(weight * scales[0] * scales[1]), 1.0), 2.0**31 - 1), 0.0))
