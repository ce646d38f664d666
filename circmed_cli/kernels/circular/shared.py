"""The arc median by one sweep over the half turn that a group of 4x4 neighbouring windows share, one in each lane.

As in `sweep`, each angle is a fold f with a sign s, and H is half a turn. With S = Σ s and M = Σ s f over a window,
and with N and P the same sums over its samples before a,

    G(a) = Σ s |a - f| - H S / 2 = (2 N - S) a - (2 P - M) - H S / 2,

and the median is a sample at which -s G(f) reaches the greatest |G|. The windows hold nearly the same samples, so one
sorted list serves all sixteen, with a mask that says which of them each sample is in. A first pass gives G at every
16th sample, and a second visits only the chunks in which |G| can reach its greatest. Integers below 2^53 are exact
in doubles, which every vector unit can multiply.

`SharedTables` describes the arrays. Throughout, `masks` is its table of masks, shifted so that the cells of the block
index it for the current group.
"""

import numpy as np

from ..blocks import Corner, over_blocks, within
from ..records import Frame, PlacedBlock, SharedTables
from ..runtime.compiler import inline, unrolled
from ..runtime.lanes import Pointer, Vector, vector
from ..runtime.simd import as_mask, bits, compress, count_ones, fma, lane_numbers, load, rint, select, store

SIDE = 4
"""The windows along each side of a group."""
LANES = SIDE * SIDE
CHUNK = 16
"""The samples in a chunk."""
Real = vector("float64", LANES)
Cells = vector("uint16", 32)

_PACKING = 64.0
"""The sum of s (64 f + 1) over a chunk holds both Σ s f and Σ s, so that a sample costs one addition."""


@inline
def _tabulate(frame: Frame, block: PlacedBlock, tables: SharedTables, first: int, rows: int, rank_count: int) -> None:
    """Fill in the tables by cell and by rank, for a block with `rows` rows of samples from position `first`."""
    half = np.float64(tables.turn >> 1)
    for y in range(rows):
        for x in range(0, tables.pitch, LANES):
            position = first + y * frame.row_step + x
            cell = y * tables.pitch + x
            code = Real(load(tables.codes + position, LANES))
            sign, fold = select(code < half, Real(1.0), -1.0), select(code < half, code, code - half)
            store(tables.folds + cell, fold)
            store(tables.bends + cell, sign + sign)
            store(tables.packed + cell, sign * fma(fold, _PACKING, 1.0))
            store(tables.samples + cell, lane_numbers(LANES) + position)
    tables.folds[tables.void], tables.bends[tables.void], tables.packed[tables.void] = half, 0.0, 0.0
    for rank in range(0, rank_count, 32):
        store(tables.cells + rank, Cells(load(block.ys + rank, 32)) * tables.pitch + Cells(load(block.xs + rank, 32)))


@inline
def _list_members(block: PlacedBlock, tables: SharedTables, y: int, x: int, rank_count: int) -> int:
    """List in rank order the cells that the group at row `y` and column `x` covers. Return the number of chunks.

    The last chunk is filled up with the void cell.
    """
    length = 0
    height, width = block.height + SIDE - 1, block.width + SIDE - 1
    for rank in range(0, rank_count, 64):
        inside = within(block.ys + rank, y, height) & within(block.xs + rank, x, width)
        low, high = load(tables.cells + rank, 32), load(tables.cells + (rank + 32), 32)
        store(tables.members + length, compress(low, as_mask(inside, 32)))
        store(tables.members + (length + count_ones(inside & 0xFFFFFFFF)), compress(high, as_mask(inside >> 32, 32)))
        length += count_ones(inside)
    store(tables.members + length, Cells(tables.void))
    return (length + CHUNK - 1) // CHUNK


@unrolled
def _packed_sum(members: Pointer, masks: Pointer, packed: Pointer) -> Vector:
    """Return each window's sum of `packed` over those cells of the chunk at `members` that it includes."""
    even, odd = Real(0.0), Real(0.0)  # Two sums take the samples in alternation, so that their additions overlap.
    for index in range(CHUNK):
        cell = members[index]
        even, odd = odd, select(as_mask(masks[cell], LANES), even + packed[cell], even)
    return even + odd


@inline
def _score_chunks(tables: SharedTables, masks: Pointer, chunks: int) -> Vector:
    """Fill in G and its slope at the start of each of a group's chunks. Return each window's greatest |G| there."""
    # The first loop leaves N and P in the tables, and the second turns those into the slope and G.
    net, moment = Real(0.0), Real(0.0)
    for chunk in range(chunks + 1):
        store(tables.slopes + chunk * LANES, net)
        store(tables.scores + chunk * LANES, moment)
        tables.starts[chunk] = tables.folds[tables.members[chunk * CHUNK]]
        if chunk < chunks:
            packed = _packed_sum(tables.members + chunk * CHUNK, masks, tables.packed)
            chunk_moment = rint(packed * (1 / _PACKING))
            net, moment = net + fma(chunk_moment, -_PACKING, packed), moment + chunk_moment
    intercept = fma(net, -0.25 * tables.turn, moment)
    greatest = Real(0.0)
    for chunk in range(chunks + 1):
        slope = fma(load(tables.slopes + chunk * LANES, LANES), 2.0, -net)
        score = fma(slope, tables.starts[chunk], fma(load(tables.scores + chunk * LANES, LANES), -2.0, intercept))
        store(tables.slopes + chunk * LANES, slope)
        store(tables.scores + chunk * LANES, score)
        greatest = max(greatest, abs(score))
    return greatest


@inline
def _list_promising(tables: SharedTables, chunks: int, best: Vector) -> int:
    """List the chunks in which some window's |G| may reach its value in `best`, and return how many there are.

    G rises above its chord by at most half the chunk's width for each sample with s = -1, and falls below it as far for
    each with s = +1. The change of slope tells how many more there are of one than of the other.
    """
    count = 0
    slope, score = load(tables.slopes, LANES), load(tables.scores, LANES)
    for chunk in range(chunks):
        next_slope = load(tables.slopes + (chunk + 1) * LANES, LANES)
        next_score = load(tables.scores + (chunk + 1) * LANES, LANES)
        eighth = 0.125 * (tables.starts[chunk + 1] - tables.starts[chunk])
        bend = next_slope - slope
        threshold = best - 2 * CHUNK * eighth
        reach = max(fma(bend, -eighth, max(score, next_score)), fma(bend, eighth, -min(score, next_score)))
        tables.promising[count] = chunk
        count += bits(reach >= threshold) != 0  # There is no branch: the next chunk overwrites one that fails.
        slope, score = next_slope, next_score
    return count


@unrolled
def _score_samples(tables: SharedTables, masks: Pointer, chunk: int, out: Pointer) -> Vector:
    """Write each window's G at each sample of a chunk to `out`, of shape (16, 16). Return each one's greatest |G|."""
    slope, score = load(tables.slopes + chunk * LANES, LANES), load(tables.scores + chunk * LANES, LANES)
    previous_fold = tables.starts[chunk]
    greatest = Real(0.0)
    for index in range(CHUNK):
        cell = tables.members[chunk * CHUNK + index]
        score = fma(slope, tables.folds[cell] - previous_fold, score)
        previous_fold = tables.folds[cell]
        slope = select(as_mask(masks[cell], LANES), slope + tables.bends[cell], slope)
        store(out + index * LANES, score)
        greatest = max(greatest, abs(score))
    return greatest


@inline
def _list_leaders(tables: SharedTables, masks: Pointer, promising: int, best: Vector) -> tuple[int, Vector]:
    """Score the samples of that many `promising` chunks, and list the leaders: those where a window's |G| is greatest.

    `best` is each window's greatest |G| so far. Return the number of leaders, and `best` brought up to date.
    """
    count = 0
    for visit in range(promising):
        greatest = _score_samples(tables, masks, tables.promising[visit], tables.sample_scores + visit * CHUNK * LANES)
        store(tables.peaks + visit * LANES, greatest)
        best = max(best, greatest)
    for visit in range(promising):
        if bits(load(tables.peaks + visit * LANES, LANES) == best):
            for index in range(visit * CHUNK, (visit + 1) * CHUNK):
                tables.leaders[count] = index
                count += bits(abs(load(tables.sample_scores + index * LANES, LANES)) == best) != 0
    return count, best


@inline
def _choose(
    tables: SharedTables, masks: Pointer, leaders: int, best: Vector, centres: Vector, centre_codes: Vector
) -> Vector:
    """Return the position of each window's median, chosen among that many `leaders` by the rule of `codes.tie_order`.

    `best` is each window's greatest |G|, and `centres` is the position of its centre.
    """
    turn = np.float64(tables.turn)
    winner, winner_order = centres, Real(4.0 * turn)
    for leader in range(leaders):
        index = tables.leaders[leader]
        cell = tables.members[tables.promising[index >> 4] * CHUNK + (index & 15)]
        sign = 0.5 * tables.bends[cell]
        code = tables.folds[cell] + (1.0 - sign) * (0.25 * turn)
        ahead = select(centre_codes > code, code + turn - centre_codes, code - centre_codes)
        order = select(centre_codes < 0, ahead, min(ahead, turn + 0.5 - ahead))
        is_best = load(tables.sample_scores + index * LANES, LANES) * -sign == best
        wins = as_mask(masks[cell], LANES) & is_best & (order < winner_order)
        winner, winner_order = select(wins, tables.samples[cell], winner), select(wins, order, winner_order)
    return select(winner_order == 0, centres, winner)  # A median with the centre's angle is the centre itself.


@inline
def _answer_block(
    frame: Frame, block: PlacedBlock, tables: SharedTables, corner: Corner, rows: int, columns: int, rank_count: int
) -> None:
    """Write to `tables.out` the position of the median of each of a block's `rows` x `columns` windows."""
    z, top, left = corner
    first = z * frame.plane_step + top * frame.row_step + left
    lanes = lane_numbers(LANES)
    _tabulate(frame, block, tables, first, rows + block.height - 1, rank_count)
    for y in range(0, rows, SIDE):
        for x in range(0, columns, SIDE):
            first_centre = first + frame.centre + y * frame.row_step + x
            masks = tables.masks + -(y * tables.pitch + x)
            for row in range(SIDE):
                store(
                    tables.centre_codes + row * SIDE,
                    load(tables.codes + (first_centre + min(row, rows - 1 - y) * frame.row_step), SIDE),
                )
            chunks = _list_members(block, tables, y, x, rank_count)
            best = _score_chunks(tables, masks, chunks)
            promising = _list_promising(tables, chunks, best)
            leaders, best = _list_leaders(tables, masks, promising, best)
            centres = (lanes >> 2) * frame.row_step + (lanes & 3) + first_centre
            # The list of leaders has served, so its memory takes the winners on their way to the results.
            store(tables.leaders, _choose(tables, masks, leaders, best, centres, load(tables.centre_codes, LANES)))
            for row in range(min(SIDE, rows - y)):
                out: Pointer = tables.out + ((z * frame.rows + top + y + row) * frame.columns + left + x)
                for column in range(min(SIDE, columns - x)):
                    out[column] = tables.leaders[row * SIDE + column]


median = over_blocks(_answer_block)
"""The kernel. It is called with (frame, ranks, block, tables), where the samples are ranked by fold."""
