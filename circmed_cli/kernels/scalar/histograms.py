"""The four histogram medians of Villar, Torcida and Acosta, for keys of 8 or 16 bits.

Huang's method keeps one histogram and changes it by the window's edge. Perreault and Hébert's also keeps one for each
column. A key is a sample's value less the least that its dtype can hold. The builders share these constants:

    deep       The keys have 16 bits, so the `Histogram` has a second level of segments.
    resume     Each search starts from the last median, knowing the weight below it, and not from the first bin. These
               are the paper's breakdown-value versions.
    counting   The number of bins that searches cross is added to histogram.moves[0]. Otherwise that is not compiled.
"""

from ..records import MISSING, Block, Boxes, Frame, Histogram
from ..runtime.compiler import Function, inline
from ..runtime.lanes import Pointer, vector
from ..runtime.simd import lane_numbers, lane_sum, load, select, store
from ..walk import Statistic, walker

BINS = 256
Work = tuple[Histogram, Pointer]
"""The window's histogram, and the results."""


def _searcher(resume: bool, counting: bool) -> Function:
    """Build the piece that searches one segment of a histogram, from the last median if it is to `resume`."""

    @inline
    def search(histogram: Histogram, segment: int, weight: int) -> tuple[int, int]:
        """Return the first bin of a segment at which the running sum exceeds `weight`, and the sum below that bin.

        With `resume`, both are also stored in the histogram, for the next search to start from.
        """
        bins = histogram.bins + segment * BINS
        pivot, below = (histogram.pivots[segment], histogram.below[segment]) if resume else (0, 0)
        start = pivot
        while below > weight:
            pivot -= 1
            below -= int(bins[pivot])
        while below + int(bins[pivot]) <= weight:
            below += int(bins[pivot])
            pivot += 1
        if resume:
            histogram.pivots[segment], histogram.below[segment] = pivot, below
        if counting:
            histogram.moves[0] += abs(pivot - start)
        return pivot, below

    return search


def huang(form: str, weighted: bool, deep: bool, resume: bool, counting: bool) -> Function:
    """Build the `walk` kernel for Huang's median, which writes the key of each window's median as an int32 by result.

    It walks over the samples' keys, and its state is the window's total weight. The module describes the constants.
    """
    search = _searcher(resume, counting)
    segments = 1 + BINS if deep else 1

    @inline
    def begin(work: Work, block: Block, rank_count: int) -> int:
        """Empty the histogram, and return a total weight of 0."""
        histogram = work[0]
        for at in range(segments * BINS):
            histogram.bins[at] = 0
        for segment in range(segments):
            histogram.pivots[segment] = histogram.below[segment] = 0
        return 0

    @inline
    def add(histogram: Histogram, segment: int, byte: int, change: int) -> None:
        """Add `change` to the bin for that `byte` in one segment."""
        histogram.bins[segment * BINS + byte] += change
        if resume:
            histogram.below[segment] += select(byte < histogram.pivots[segment], change, 0)

    @inline
    def move(work: Work, block: Block, total: int, key: int, change: int) -> int:
        """Change the weight of `key` in the histogram, and return the window's new total."""
        key, change = max(key, 0), select(key == MISSING, 0, change)  # A hole adds 0 to bin 0, with no branch.
        add(work[0], 0, key >> 8 if deep else key, change)
        if deep:
            add(work[0], 1 + (key >> 8), key & 255, change)
        return total + change

    @inline
    def answer(work: Work, block: Block, total: int, rank_count: int, centre: int, index: int) -> int:
        """Write the key of the current window's median, unless the window is empty."""
        histogram, out = work
        if total:
            key, below = search(histogram, 0, total >> 1)
            out[index] = key * BINS + search(histogram, 1 + key, (total >> 1) - below)[0] if deep else key
        return total

    return walker(Statistic(begin, move, answer, ranked=False), form, weighted)


def perreault(counter: str, count: int, weighted: bool, deep: bool, resume: bool, counting: bool) -> Function:
    """Build the kernel for Perreault and Hébert's median, for a window that is given as rectangles.

    Each rectangle has its own column histograms. `counter` names the dtype of the bins, and `count` is the number of
    lanes. The module describes the last three constants.
    """
    search = _searcher(resume, counting)
    Counter = vector(counter, count)
    Bin = vector("int16", count)
    segments = 1 + BINS if deep else 1
    size = segments * BINS  # The bins in one histogram.

    @inline
    def add_row(columns: Pointer, width: int, keys: Pointer, weights: Pointer, at: int, sign: int) -> None:
        """Add the `width` samples from position `at` to their columns' histograms, or remove them if `sign` is -1."""
        for x in range(width):
            key = keys[at + x]
            if key != MISSING:
                change = sign * weights[at + x] if weighted else sign
                columns[x * size + (key >> 8 if deep else key)] += change
                if deep:
                    columns[x * size + BINS + key] += change

    @inline
    def exchange(histogram: Histogram, segment: int, new: Pointer, old: Pointer, weight: int) -> None:
        """Add one segment of the column histogram `new` to the window's, and take that of `old` off, `weight` times."""
        bins = histogram.bins + segment * BINS
        change_below = Counter(0)
        for first in range(0, BINS, count):
            at = segment * BINS + first
            change = (load(new + at, count) - load(old + at, count)) * weight
            store(bins + first, load(bins + first, count) + change)
            if resume:
                change_below += select(Bin(lane_numbers(count)) < histogram.pivots[segment] - first, change, 0)
        if resume:
            histogram.below[segment] += lane_sum(change_below)

    @inline
    def update_segment(
        histogram: Histogram, segment: int, last_x: Pointer, x: int, boxes: Boxes, strip: int, columns: Pointer
    ) -> None:
        """Make one segment of the histogram that of the window at column `x` of the strip.

        It steps there from last_x[segment], where the segment was last needed, or is summed afresh if that is far.
        """
        afresh = last_x[segment] < 0 or x - last_x[segment] > boxes.widths[0]
        if afresh:
            for at in range(BINS):
                histogram.bins[segment * BINS + at] = 0
            histogram.below[segment] = 0
        box_columns = columns + size
        for box in range(boxes.length):
            width = boxes.widths[box]
            for step in range(x - width if afresh else last_x[segment], x):
                old = columns if afresh else box_columns + step * size
                exchange(histogram, segment, box_columns + (step + width) * size, old, boxes.weights[box])
            box_columns += (strip + width - 1) * size
        last_x[segment] = x

    @inline
    def kernel(
        frame: Frame,
        boxes: Boxes,
        samples: tuple[Pointer, Pointer],
        totals: Pointer,
        strip: int,
        columns: Pointer,
        tables: tuple[Histogram, Pointer],
        out: Pointer,
    ) -> None:
        """Write the key of the median of each window that is not empty.

        samples: the keys (int32, or MISSING) and the weights (uint32, only if `weighted`), both by sample.
        totals: int64, by result. The total weight of each window.
        strip: the number of columns of results that are done together.
        columns: zeros of the dtype `counter`, for one histogram that stays empty and then strip + width - 1 for each
            rectangle.
        tables: scratch for the window's histogram, and int64 scratch by segment.
        out: int32, by result.
        """
        keys, weights = samples
        histogram, last_x = tables
        for z in range(frame.planes):
            for left in range(0, frame.columns, strip):
                results = min(strip, frame.columns - left)
                for y in range(frame.rows + 1):
                    box_columns = columns + size
                    for box in range(boxes.length):
                        height, width = boxes.heights[box], results + boxes.widths[box] - 1
                        top = z * frame.plane_step + y * frame.row_step + left + boxes.offsets[box]
                        if y == 0:
                            leaving, entering = 0, height
                        elif y == frame.rows:  # The last round only empties the columns.
                            leaving, entering = height, 0
                        else:
                            leaving, entering = 1, 1
                        for row in range(-1, leaving - 1):
                            add_row(box_columns, width, keys, weights, top + row * frame.row_step, -1)
                        for row in range(height - entering, height):
                            add_row(box_columns, width, keys, weights, top + row * frame.row_step, 1)
                        box_columns += (strip + boxes.widths[box] - 1) * size

                    for segment in range(segments):
                        last_x[segment] = -1
                    for x in range(results if y < frame.rows else 0):
                        index = (z * frame.rows + y) * frame.columns + left + x
                        if totals[index]:
                            update_segment(histogram, 0, last_x, x, boxes, strip, columns)
                            key, below = search(histogram, 0, totals[index] >> 1)
                            if deep:
                                update_segment(histogram, 1 + key, last_x, x, boxes, strip, columns)
                                key = key * BINS + search(histogram, 1 + key, (totals[index] >> 1) - below)[0]
                            out[index] = key

    return kernel
