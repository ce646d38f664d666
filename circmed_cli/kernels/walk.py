"""Slide a window over a tile, touching only the samples that enter and leave it.

The tile is crossed block by block. Each block's samples are ranked afresh, so that a window is a set of ranks that
fills much of a short bit set. A `Statistic` says what to do as that set changes, and `walker` builds its kernel.
"""

import functools
from typing import Any, NamedTuple

from .records import MISSING, Block, Frame, Ranks, Route, Taps, Windows
from .runtime.compiler import Function, inline, routine
from .runtime.lanes import Pointer
from .runtime.simd import count_ones, select

Extent = tuple[int, int, int]
"""The planes, rows and columns of a block's samples, margin included."""
Steps = tuple[int, int, int, int]
"""The steps between planes and between rows in the tile, and then the same two steps in the block."""


class Statistic(NamedTuple):
    """The three pieces of a kernel that keep a statistic up to date as its window slides.

    They share `work`, which is whatever arrays the caller passed to the kernel, and a small state, which each returns.
    """

    begin: Function
    """begin(work, block, rank_count) gives the state of an empty window, in a block with that many ranks."""
    move: Function
    """move(work, block, state, rank, change) gives the state after a rank's weight has changed by that much."""
    answer: Function
    """answer(work, block, state, rank_count, centre, index) writes result `index`, whose centre is at that position."""
    ranked: bool = True
    """If False, nothing is ranked, and the pieces get the caller's keys for ranks, such as the bins of a histogram."""


def walker(statistic: Statistic, form: str, weighted: bool) -> Function:
    """Build the kernel that takes `statistic` over windows of one form: "fixed", "amoeba" or "spans".

    It is called with (frame, windows, route, ranks, block, work). It passes `work` on to the statistic, which writes
    the results. With `weighted`, a sample's weight in a window is that of its tap times that in `ranks.weights`.
    """
    begin, move, answer, ranked = statistic
    enter_block = _block_ranker(weighted) if ranked else _block_copier(weighted)
    adaptive = form == "amoeba"

    @inline
    def update_cell(work: Any, block: Block, state: Any, cell: int, change: int) -> Any:
        """Add the sample in one cell to the window `change` times, or remove it if that is negative."""
        rank = block.rank_at[cell]
        if weighted:
            change *= block.weight_of[cell]
        if ranked:
            word, bit = block.present + (rank >> 6), rank & 63
            if weighted:
                block.rank_weights[rank] += change
                word[0] = word[0] & ~(1 << bit) | (block.rank_weights[rank] != 0) << bit
            else:
                word[0] ^= (change & 1) << bit
        return move(work, block, state, rank, change)

    @inline
    def update_taps(work: Any, block: Block, state: Any, taps: Taps, corner: int, sign: int) -> Any:
        """Add the taps that start at the cell `corner` to the window, or remove them if `sign` is -1."""
        for k in range(taps.length):
            state = update_cell(work, block, state, corner + taps.offsets[k], sign * taps.weights[k])
        return state

    @inline
    def over_footprints(frame: Frame, windows: Windows, route: Route, ranks: Ranks, block: Block, work: Any) -> None:
        """Answer every fixed window or amoeba of a tile, going to and fro along the rows of each block."""
        depth, height, width = route.window
        row_step = route.columns + width - 1
        steps = (frame.plane_step, frame.row_step, (route.rows + height - 1) * row_step, row_step)
        result_count = frame.planes * frame.rows * frame.columns
        for z in range(frame.planes):
            for top in range(0, frame.rows, route.rows):
                for left in range(0, frame.columns, route.columns):
                    rows, columns = min(route.rows, frame.rows - top), min(route.columns, frame.columns - left)
                    first = z * frame.plane_step + top * frame.row_step + left
                    rank_count = enter_block(
                        ranks, block, first, (depth, rows + height - 1, columns + width - 1), steps
                    )
                    state = begin(work, block, rank_count)
                    y, x, heading = 0, 0, 1
                    taps, corner, sign = route.all_taps, 0, 1  # The change that leads to the next window.
                    for _ in range(rows * columns):
                        index = (z * frame.rows + top + y) * frame.columns + left + x
                        centre = first + y * frame.row_step + x + frame.centre
                        if adaptive:
                            # Each amoeba is added, answered and removed. A tap outside it makes a change of 0.
                            for sign in range(1, -2, -2):
                                for k in range(taps.length):
                                    change = sign * windows.members[k * result_count + index]
                                    state = update_cell(work, block, state, y * row_step + x + taps.offsets[k], change)
                                if sign > 0:
                                    state = answer(work, block, state, rank_count, centre, index)
                        else:
                            state = update_taps(work, block, state, taps, corner, sign)
                            state = answer(work, block, state, rank_count, centre, index)
                        if 0 <= x + heading < columns:
                            # A step to the left undoes the step to the right that starts one column further left.
                            corner, sign = y * row_step + min(x, x + heading), heading
                            x += heading
                            taps = route.all_taps if adaptive else route.right_edge
                        else:
                            corner, sign = y * row_step + x, 1
                            y, heading = y + 1, -heading
                            taps = route.all_taps if adaptive else route.down_edge

    @inline
    def over_spans(frame: Frame, windows: Windows, route: Route, ranks: Ranks, block: Block, work: Any) -> None:
        """Answer every span of a signal, in blocks that may cover twice the length of their first span."""
        starts, stops = windows.starts, windows.stops
        index = 0
        while index < frame.columns:
            first = starts[index]
            end_index = index + 1
            limit = first + max(route.columns, 2 * (stops[index] - first))
            while end_index < frame.columns and stops[end_index] <= limit:
                end_index += 1
            rank_count = enter_block(ranks, block, first, (1, 1, stops[end_index - 1] - first), (0, 0, 0, 0))
            state = begin(work, block, rank_count)
            start = stop = first
            while index < end_index:
                for at in range(start, min(starts[index], stop)):
                    state = update_cell(work, block, state, at - first, -1)
                for at in range(max(starts[index], stop), stops[index]):
                    state = update_cell(work, block, state, at - first, 1)
                start, stop = starts[index], stops[index]
                centre = MISSING if frame.centre == MISSING else frame.centre + index
                state = answer(work, block, state, rank_count, centre, index)
                index += 1

    return over_spans if form == "spans" else over_footprints


@inline
def _row_start(line: int, first: int, extent: Extent, steps: Steps) -> tuple[int, int]:
    """Return the position in the tile, and the cell in the block, at which one row of a block starts.

    `line` counts the block's rows through all its planes, and `first` is the position of its first sample.
    """
    z, y = divmod(line, extent[1])
    return first + z * steps[0] + y * steps[1], z * steps[2] + y * steps[3]


@functools.cache
def _block_copier(weighted: bool) -> Function:
    """Build the piece that enters a block for a statistic that is not ranked."""

    @routine
    def copy_block(ranks: Ranks, block: Block, first: int, extent: Extent, steps: Steps) -> int:
        """Copy the keys and weights of the block that starts at position `first` into its cells. Return 0 ranks."""
        for line in range(extent[0] * extent[1]):
            position, cell = _row_start(line, first, extent, steps)
            for x in range(extent[2]):
                block.rank_at[cell + x] = ranks.of_sample[position + x]
                if weighted:
                    block.weight_of[cell + x] = ranks.weights[position + x]
        return 0

    return copy_block


@functools.cache
def _block_ranker(weighted: bool) -> Function:
    """Build the piece that enters a block for a ranked statistic."""

    @routine
    def rank_block(ranks: Ranks, block: Block, first: int, extent: Extent, steps: Steps) -> int:
        """Rank the samples of the block that starts at position `first`, and return the number of ranks.

        Nothing is sorted. The tile's ranks that are in the block are marked in a bit set, and a sample's rank in the
        block is the number of marks below its own. The window is left empty.
        """
        marks: Pointer = ranks.marks + 1  # MISSING marks the word before the first.
        marks_before: Pointer = ranks.marks_before + 1
        for line in range(extent[0] * extent[1]):
            position, _ = _row_start(line, first, extent, steps)
            for x in range(extent[2]):
                rank = ranks.of_sample[position + x]
                marks[rank >> 6] |= 1 << (rank & 63)
        marks[-1], marks_before[-1] = 0, block.void  # So that MISSING becomes the void rank.

        rank_count = 0
        for word in range(ranks.words):
            marks_before[word] = rank_count
            rank_count += count_ones(marks[word])
        for line in range(extent[0] * extent[1]):
            position, cell = _row_start(line, first, extent, steps)
            for x in range(extent[2]):
                rank = ranks.of_sample[position + x]
                rank = marks_before[rank >> 6] + count_ones(marks[rank >> 6] & (1 << (rank & 63)) - 1)
                block.rank_at[cell + x] = rank
                block.sample_of[rank] = position + x
                if weighted:
                    block.weight_of[cell + x] = ranks.weights[position + x]
                    block.rank_weights[rank] = 0

        for word in range(ranks.words):
            marks[word] = 0
        for word in range((rank_count >> 6) + 1):
            block.present[word] = 0
        return rank_count

    return rank_block


@inline
def contribution(block: Block, rank: int, weight: int) -> int:
    """Return `weight`, or 0 if the sample of that rank does not contribute."""
    return select(rank != block.void, weight, 0)
