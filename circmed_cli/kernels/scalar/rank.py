"""The real-valued median of any dtype: the window is a bit set of ranks, which is searched from the last median.

The idea of ranking small blocks is Suomela's.
"""

from ..records import Block
from ..runtime.compiler import Function, inline
from ..runtime.lanes import Pointer
from ..runtime.simd import count_ones, leading_zeros, select, trailing_zeros
from ..walk import Statistic, contribution, walker

State = tuple[int, int, int]
"""The window's weight, the pivot, which is the rank where the last search ended, and the weight below the pivot."""


def median(form: str, weighted: bool) -> Function:
    """Build the `walk` kernel that writes the position of each window's median. Its `work` is int32, by result.

    The median is the first sample, in rank order, at which the running weight exceeds half the total. A window with no
    contributing sample leaves its result unwritten.
    """
    return walker(Statistic(_begin, _move, _answer_by_weight if weighted else _answer_by_count), form, weighted)


@inline
def _begin(out: Pointer, block: Block, rank_count: int) -> State:
    """Return the state of an empty window, with the pivot in the middle of the block's ranks."""
    return 0, rank_count >> 1, 0


@inline
def _move(out: Pointer, block: Block, state: State, rank: int, change: int) -> State:
    """Return the state after the weight of `rank` in the window has changed by that much."""
    total, pivot, below = state
    return total + contribution(block, rank, change), pivot, below + select(rank < pivot, change, 0)


@inline
def _nth_one(word: int, n: int) -> int:
    """Return the index of the set bit of `word` that has `n` set bits below it."""
    bit = 0
    for half in (32, 16, 8, 4, 2, 1):
        ones = count_ones(word >> bit & (1 << half) - 1)
        is_higher = n >= ones
        n, bit = select(is_higher, n - ones, n), select(is_higher, bit + half, bit)
    return bit


@inline
def _answer_by_count(out: Pointer, block: Block, state: State, rank_count: int, centre: int, index: int) -> State:
    """Write the position of an unweighted window's median to out[index], and return the new state.

    With equal weights a word of ranks can be counted at once, so the pivot stays at the start of a word.
    """
    total, pivot, below = state
    if total == 0:
        return state
    word = pivot >> 6
    half = total >> 1
    below -= count_ones(block.present[word] & (1 << (pivot & 63)) - 1)
    while below > half:
        word -= 1
        below -= count_ones(block.present[word])
    while below + count_ones(block.present[word]) <= half:
        below += count_ones(block.present[word])
        word += 1
    out[index] = block.sample_of[word * 64 + _nth_one(block.present[word], half - below)]
    return total, word * 64, below


@inline
def _answer_by_weight(out: Pointer, block: Block, state: State, rank_count: int, centre: int, index: int) -> State:
    """Write the position of a weighted window's median to out[index], and return the state with that as its pivot."""
    total, pivot, below = state
    if total == 0:
        return state
    half = total >> 1
    while below > half:
        word = pivot >> 6
        earlier = block.present[word] & (1 << (pivot & 63)) - 1
        while earlier == 0:
            word -= 1
            earlier = block.present[word]
        pivot = word * 64 + 63 - leading_zeros(earlier)
        below -= block.rank_weights[pivot]
    while below + block.rank_weights[pivot] <= half:
        below += block.rank_weights[pivot]
        pivot = next_present(block, pivot + 1)
    out[index] = block.sample_of[pivot]
    return total, pivot, below


@inline
def next_present(block: Block, rank: int) -> int:
    """Return the least rank in the current window that is at least `rank`. There must be one."""
    word = rank >> 6
    later = block.present[word] & -1 << (rank & 63)
    while later == 0:
        word += 1
        later = block.present[word]
    return word * 64 + trailing_zeros(later)
