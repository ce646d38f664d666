"""The arc median by one sweep over the half turn, at far less than a window's area for each result.

Fold each angle onto the half turn H, as f with the sign s = +1 on the first half and -1 on the second.
With weights w, let G(a) = 2 Σ s w |a - f| - H Σ s w. Twice the cost at a is then H Σ w + G(a), and at
the antipode of a it is H Σ w - G(a). So the median is the sample with the least s G(f).

G is piecewise linear. Sums over each word of 64 ranks give G and its slope at the start of every word,
and only a word where the slope can vanish and |G| can reach its greatest has its samples visited.
Ranks are by fold, then with s = +1 first, then by stored value.

In the code, `mass` is Σ w, `net` is Σ s w and `moment` is Σ s w f. A `score` is a value of G, and `slope` is half of
its slope, so that on each straight piece G(a) = 2 * slope * a + intercept.
"""

from ..records import MISSING, Block, Codes, SweepTables
from ..runtime.compiler import Function, inline
from ..runtime.lanes import Pointer, vector
from ..runtime.simd import bits, greatest_lane, lane, load, ones_in_lanes, running_sum, select, store, trailing_zeros
from ..scalar.rank import next_present
from ..walk import Statistic, walker
from . import tree
from .codes import folded, tie_order

Work = tuple[Codes, SweepTables, Pointer, Pointer]
"""The tile's codes, the scratch tables, the stored values by sample (floats as their bits), and the results."""
State = tuple[int, int]
"""The net and the moment of the window."""

LANES = 8


def median(form: str, weighted: bool, wide: str, deep: bool) -> Function:
    """Build the `walk` kernel that writes the position of each window's arc median, as an int32 by result.

    `wide` names an integer type that can hold 8 G. With `deep`, the words are searched through a `tree`. A window with
    no contributing sample leaves its result unwritten.
    """
    Wide = vector(wide, 1)
    WideVector = vector(wide, LANES)
    clear_tree, update_tree, search_tree = tree.pieces(wide)

    @inline
    def begin(work: Work, block: Block, rank_count: int) -> State:
        """Fill in the tables by rank for a new block, and return the state of an empty window."""
        angles, tables, stored, _ = work
        half = angles.turn >> 1
        previous_code, first = MISSING, 0  # `first` is the first rank with that code.
        for rank in range(rank_count):
            code = angles.codes[block.sample_of[rank]]
            tables.sign[rank] = select(code < half, 1, -1)
            tables.fold[rank] = folded(code, half)
            previous_code, first = code, select(code == previous_code, first, rank)
            tables.first[rank] = select(stored[block.sample_of[first]] == stored[block.sample_of[rank]], rank, first)
        tables.sign[block.void] = tables.fold[block.void] = 0
        for word in range((rank_count >> 6) + LANES + 1):
            tables.start[word] = tables.fold[word * 64] if word * 64 < rank_count else half
            tables.mass[word] = tables.net[word] = block.present[word] = 0
            tables.plus[word] = bits(load(tables.sign + word * 64, 64) > 0)
            tables.moment[word] = Wide(0)
        if deep:
            clear_tree(tables, rank_count, half)
        return 0, Wide(0)

    @inline
    def move(work: Work, block: Block, state: State, rank: int, change: int) -> State:
        """Add a change in one rank's weight to the sums of its word, and return the window's new sums."""
        tables = work[1]
        word = rank >> 6
        signed = tables.sign[rank] * change
        moment = Wide(signed) * tables.fold[rank]
        if weighted or deep:
            tables.mass[word] += signed * tables.sign[rank]
            tables.net[word] += signed
        tables.moment[word] += moment
        if deep and signed:
            update_tree(tables, word, moment)
        return state[0] + signed, state[1] + moment

    @inline
    def score_words(tables: SweepTables, present: Pointer, state: State, words: int, half: int) -> int:
        """Fill in the slope, G and a bound on |G| for each word of the window's bit set. Return the greatest |G|."""
        net, moment = state
        slope_before, intercept_before = -net, 2 * moment - Wide(net) * half
        greatest = WideVector(0)
        for word in range(0, words, LANES):
            if weighted:
                mass, word_net = load(tables.mass + word, LANES), load(tables.net + word, LANES)
            else:
                mass = ones_in_lanes(load(present + word, LANES))
                word_net = 2 * ones_in_lanes(load(present + word, LANES) & load(tables.plus + word, LANES)) - mass
            word_moment = load(tables.moment + word, LANES)
            slope_after = slope_before + 2 * running_sum(word_net)
            intercept_after = intercept_before - 4 * running_sum(word_moment)
            slope = slope_after - 2 * word_net
            start, end = load(tables.start + word, LANES), load(tables.start + word + 1, LANES)
            score = 2 * WideVector(slope) * WideVector(start) + intercept_after + 4 * word_moment
            end_score = 2 * WideVector(slope_after) * WideVector(end) + intercept_after
            # G strays from its chord by at most the width times the weight of the commoner sign.
            bound = max(abs(score), abs(end_score)) + WideVector((mass + abs(word_net)) >> 1) * WideVector(end - start)
            store(tables.slope_at + word, slope)
            store(tables.score_at + word, score)
            store(tables.bound + word, select((abs(slope + word_net) <= mass) & (mass > 0), bound, -1))
            greatest = max(greatest, abs(score))
            slope_before, intercept_before = lane(slope_after, LANES - 1), lane(intercept_after, LANES - 1)
        return greatest_lane(greatest)

    @inline
    def answer(work: Work, block: Block, state: State, rank_count: int, centre: int, index: int) -> State:
        """Write the position of the current window's median, visiting only the words whose bound reaches the best."""
        angles, tables, _, out = work
        half = angles.turn >> 1
        words = (rank_count + 63) >> 6
        centre_code = MISSING if centre == MISSING else angles.codes[centre]
        if deep:
            head, tail, best = search_tree(tables, state, half)
        else:
            head, tail = 0, (words + LANES - 1) // LANES
            best = score_words(tables, block.present, state, words, half)

        winner, winner_code, winner_order = MISSING, MISSING, 4 * angles.turn
        for group in range(head, tail):
            first_word = tables.queue[group] if deep else group * LANES
            promising = bits(load(tables.bound + first_word, LANES) >= WideVector(best))
            while promising:
                word = first_word + trailing_zeros(promising)
                promising &= promising - 1
                slope, score, previous_fold = tables.slope_at[word], tables.score_at[word], tables.start[word]
                present = block.present[word]
                while present:
                    rank = word * 64 + trailing_zeros(present)
                    present &= present - 1
                    sign, fold = tables.sign[rank], tables.fold[rank]
                    score += Wide(2 * slope) * (fold - previous_fold)
                    previous_fold, previous_slope = fold, slope
                    slope += 2 * sign * (block.rank_weights[rank] if weighted else 1)
                    # A minimiser is a sample at which the slope of its cost passes through zero.
                    if -score * sign >= best and sign * previous_slope <= 0 <= sign * slope:
                        code = fold + select(sign < 0, half, 0)
                        order = tie_order(code, centre_code, angles.turn)
                        if -score * sign > best or order < winner_order:
                            best, winner, winner_code, winner_order = -score * sign, rank, code, order
        if winner != MISSING:
            # Of the stored values with that angle, such as 0 and 360, the centre's wins, and otherwise the smallest.
            smallest = block.sample_of[next_present(block, tables.first[winner])]
            out[index] = select(winner_code == centre_code, centre, smallest)
        return state

    return walker(Statistic(begin, move, answer), form, weighted)
