"""The 8-bit median of a box from cumulative column histograms.

As in Perreault and Hébert's method the cost does not depend on the window's size. Keeping the counts
cumulative turns the search into counting the bins that hold at most half the window, with no branch.
"""

from ..records import Frame
from ..runtime.compiler import Function, inline
from ..runtime.lanes import Pointer, vector
from ..runtime.simd import bits, count_ones, lane, lane_numbers, load, local, select, store

BINS = 256
LANES = 64
PARTS = BINS // LANES
"""The number of vectors in one histogram."""
Byte = vector("uint8", LANES)
Change = vector("int8", LANES)
Count = vector("uint16", LANES)


def median(holes: bool) -> Function:
    """Build the kernel for the 8-bit median of a box of at most 127 rows and 65535 samples. `holes` adds a mask."""

    @inline
    def kernel(
        frame: Frame, keys: Pointer, valid: Pointer, window: tuple[int, int], strip: int, columns: Pointer, out: Pointer
    ) -> None:
        """Write the median of each window.

        keys: uint8, by sample.
        valid: uint8, by sample, with 0 for a hole and 1 for the rest. It is read only with `holes`.
        window: the height and width of the box.
        strip: the number of columns of results that are done together.
        columns: uint8 scratch, of shape (strip + width, 256), for the cumulative histogram of each column.
        out: uint8, by result.
        """
        height, width = window
        counts = local(Count(0), PARTS)  # The cumulative histogram of the window.
        for z in range(frame.planes):
            for left in range(0, frame.columns, strip):
                row_length = min(strip, frame.columns - left) + width - 1
                # Column 0 stays empty, and stands for the column that leaves until one really does.
                for at in range(0, (row_length + 1) * BINS, LANES):
                    store(columns + at, Byte(0))
                for y in range(1 - height, frame.rows):  # The rounds before row 0 only fill the columns.
                    entering = z * frame.plane_step + (y + height - 1) * frame.row_step + left
                    leaving = entering - (height * frame.row_step if y > 0 else 0)
                    results = out + ((z * frame.rows + y) * frame.columns + left - (width - 1))
                    for part in range(PARTS):
                        counts[part] = Count(0)
                    for x in range(row_length):
                        # A hole, or a row that is not yet due to leave, changes the counts by 0 with no branch.
                        gained = Byte(valid[entering + x] if holes else 1)
                        lost = Byte((valid[leaving + x] if holes else 1) & (y > 0))
                        new_key, old_key = Byte(keys[entering + x]), Byte(keys[leaving + x])
                        new, old = columns + (x + 1) * BINS, columns + max(x + 1 - width, 0) * BINS
                        for part in range(PARTS):
                            bins = Byte(lane_numbers(LANES)) + part * LANES
                            column = load(new + part * LANES, LANES)
                            column = select(bins >= new_key, column + gained, column)
                            column = select(bins >= old_key, column - lost, column)
                            store(new + part * LANES, column)
                            counts[part] += Count(Change(column - load(old + part * LANES, LANES)))
                        if y >= 0 and x >= width - 1:
                            half = Count((lane(counts[PARTS - 1], LANES - 1) if holes else height * width) >> 1)
                            key = 0
                            for part in range(PARTS):
                                key += count_ones(bits(counts[part] <= half))
                            results[x] = key

    return kernel
