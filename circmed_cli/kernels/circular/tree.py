"""A tree over the words of `sweep`, so that a long window costs the logarithm of its length.

The leaves are the words, and every other node has eight children. The nodes of a level start at tables.levels[level] in
the tables by word. Besides its sums, a node has the least and the greatest that the net weight can be, from its start
to anywhere within it. Those say whether the slope of G can vanish there, and how far G can leave its chord.
"""

from ..records import SweepTables
from ..runtime.compiler import Function, inline
from ..runtime.lanes import vector
from ..runtime.simd import bits, greatest_lane, lane, least_lane, load, running_sum, select, store, trailing_zeros

FAN = 8
"""The number of children of a node. It must equal `sweep.LANES`, and the shifts by 3 * level assume it."""


def pieces(wide: str) -> tuple[Function, Function, Function]:
    """Build the pieces that clear, update and search the tree. `wide` names the integer type of its moments."""
    Wide = vector(wide, 1)
    WideVector = vector(wide, FAN)

    @inline
    def clear(tables: SweepTables, rank_count: int, half: int) -> None:
        """Set up the tree of an empty window, for a block with that many ranks. `half` is the steps in half a turn."""
        for level in range(tables.depth):
            span = 64 << 3 * level  # The ranks under one node.
            for i in range(rank_count // span + FAN + 1):
                node = tables.levels[level] + i
                tables.start[node] = tables.fold[i * span] if i * span < rank_count else half
                tables.net[node] = tables.low[node] = tables.high[node] = 0
                tables.moment[node] = Wide(0)

    @inline
    def update(tables: SweepTables, word: int, moment_change: int) -> None:
        """Bring a word's bounds and all the nodes above it up to date, after the word's sums have changed."""
        tables.low[word] = tables.net[word] - tables.mass[word] >> 1
        tables.high[word] = tables.net[word] + tables.mass[word] >> 1
        for level in range(1, tables.depth):
            i = word >> 3 * level
            node, children = tables.levels[level] + i, tables.levels[level - 1] + i * FAN
            nets = load(tables.net + children, FAN)
            net_after = running_sum(nets)
            tables.net[node] = lane(net_after, FAN - 1)
            tables.low[node] = least_lane(net_after - nets + load(tables.low + children, FAN))
            tables.high[node] = greatest_lane(net_after - nets + load(tables.high + children, FAN))
            tables.moment[node] += moment_change

    @inline
    def score_nodes(tables: SweepTables, first: int, slope_before: int, intercept_before: int) -> int:
        """Fill in the slope, G and a bound on |G| for the eight nodes from `first`. Return the greatest |G|.

        Just before those nodes, G(a) is 2 * `slope_before` * a + `intercept_before`.
        """
        net, moment = load(tables.net + first, FAN), load(tables.moment + first, FAN)
        low, high = load(tables.low + first, FAN), load(tables.high + first, FAN)
        slope_after = slope_before + 2 * running_sum(net)
        intercept_after = intercept_before - 4 * running_sum(moment)
        slope = slope_after - 2 * net
        start, end = load(tables.start + first, FAN), load(tables.start + first + 1, FAN)
        score = 2 * WideVector(slope) * WideVector(start) + intercept_after + 4 * moment
        end_score = 2 * WideVector(slope_after) * WideVector(end) + intercept_after
        bound = max(abs(score), abs(end_score)) + WideVector(high - low) * WideVector(end - start)
        store(tables.slope_at + first, slope)
        store(tables.score_at + first, score)
        store(tables.bound + first, select((slope + 2 * low <= 0) & (slope + 2 * high >= 0) & (low < high), bound, -1))
        return greatest_lane(abs(score))

    @inline
    def search(tables: SweepTables, state: tuple[int, int], half: int) -> tuple[int, int, int]:
        """Find the words that may hold the median, by scoring the children of each promising node, level by level.

        `state` is the window's net and moment. Return the start and the stop of the part of `tables.queue` that lists
        the first of each eight words reached, and the greatest |G| seen.
        """
        net, moment = state
        best = score_nodes(tables, tables.levels[tables.depth - 1], -net, 2 * moment - Wide(net) * half)
        tables.queue[0] = 0
        head, tail = 0, 1
        for level in range(tables.depth - 1, 0, -1):
            level_stop = tail
            for group in range(head, level_stop):
                first = tables.levels[level] + tables.queue[group]
                promising = bits(load(tables.bound + first, FAN) >= WideVector(best))
                while promising:
                    node = first + trailing_zeros(promising)
                    promising &= promising - 1
                    slope = tables.slope_at[node]
                    children = (node - tables.levels[level]) * FAN
                    intercept = tables.score_at[node] - Wide(2 * slope) * tables.start[node]
                    best = max(best, score_nodes(tables, tables.levels[level - 1] + children, slope, intercept))
                    tables.queue[tail] = children
                    tail += 1
            head = level_stop
        return head, tail, best

    return clear, update, search
