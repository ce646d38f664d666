"""The kernel for statistics that need a window's angles in order, round the circle or round the half turn.

A statistic is a function compute(angles, tables, block, count, centre, index, out) that writes result `index` to `out`.
The window has `count` contributing samples, and at least one. tables.codes lists their codes in order, and tables.ranks
their ranks in the block. `centre` is the position of the window's centre, or MISSING.
"""

from ..records import Block, Codes, SortedTables
from ..runtime.compiler import Function, inline, resolve_name
from ..runtime.lanes import Pointer
from ..runtime.simd import count_ones, select, trailing_zeros
from ..walk import Statistic, walker

BATCH = 8
Work = tuple[Codes, SortedTables, Pointer]
"""The tile's codes, the tables, and the results, whose shape and dtype are up to the statistic."""


def statistics(statistic: Function, form: str, weighted: bool) -> Function:
    """Build the `walk` kernel that lists each window's samples in rank order, and takes a statistic of them.

    `statistic` is the catalogue's name for the function that builds the statistic, given `weighted`.
    """
    compute = resolve_name(statistic)(weighted)

    @inline
    def begin(work: Work, block: Block, rank_count: int) -> int:
        """Fill `tables.code_of` with the code of each rank of a new block. Return 0, as this walk keeps no state."""
        angles, tables, _ = work
        for rank in range(rank_count):
            tables.code_of[rank] = angles.codes[block.sample_of[rank]]
        return 0

    @inline
    def move(work: Work, block: Block, state: int, rank: int, change: int) -> int:
        """Do nothing, since the walk's bit set of ranks is all that is needed."""
        return state

    @inline
    def answer(work: Work, block: Block, state: int, rank_count: int, centre: int, index: int) -> int:
        """List the current window's ranks and codes in order, and let the statistic write its result."""
        angles, tables, out = work
        count = 0
        for word in range((rank_count + 63) >> 6):
            present = block.present[word]
            end = count + count_ones(present)
            # The end of a loop is mispredicted, so bits are listed in batches, whose surplus is overwritten later.
            while count < end:
                for i in range(BATCH):
                    rank = word * 64 + trailing_zeros(present)
                    present &= present - 1
                    tables.ranks[count + i], tables.codes[count + i] = rank, tables.code_of[rank]
                count += BATCH
            count = end
        if count:
            compute(angles, tables, block, count, centre, index, out)
        return state

    return walker(Statistic(begin, move, answer), form, weighted)


@inline
def start_around(codes: Pointer, count: int, pivot: int, turn: int) -> int:
    """Return the index at which to start reading `count` sorted codes so as to go once round, centred on `pivot`.

    It is the index of the first code past the pivot's antipode, or `count`. So a sample opposite the pivot comes last.
    """
    half = turn >> 1
    opposite = select(pivot < half, pivot + half, pivot - half)
    start = 0
    for i in range(count):
        start += codes[i] <= opposite
    return start
