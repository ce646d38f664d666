"""The bisecting median of `circular.bisecting`, as a statistic for `traversal`, and the choice of stored values."""

import numpy as np

from ..records import MISSING, Frame, Taps
from ..runtime.compiler import Function, inline
from ..runtime.lanes import Pointer, Vector, vector
from ..runtime.simd import bits, load, retyped, select, store
from ..scalar.order import sortable_bits
from .median import cheapest, costs_of_samples, is_on_second_half, steps_ahead
from .records import LaneTables


def median_codes(code: str, lanes: int) -> Function:
    """Build the statistic that writes the code of each window's bisecting median. The keys must be by fold.

    Testing equation (4) takes a pass over the window. So only the cheapest end of a bisecting diameter is tested. Where
    it fails, the other end of that diameter takes its place, and the cheapest is chosen again.
    """
    Code = vector(code, lanes)
    Cost = vector("u" + code, lanes)
    list_costs = costs_of_samples(code, lanes)
    choose = cheapest(code, lanes)

    @inline
    def list_ends(tables: LaneTables, count: Vector, centre: Vector, ends: Pointer) -> None:
        """Write the cheaper end of each sample's diameter to `ends`, and its cost to `tables.costs`.

        A diameter that fails equation (3) gets the greatest possible cost. Of several samples on one diameter, only the
        last is sure to pass if the diameter does. `tables.codes` receives the samples' codes.
        """
        half = tables.turn >> 1
        keys, codes = retyped(tables.keys, Code(0)), retyped(tables.codes, Code(0))
        costs = retyped(tables.costs, Cost(0))
        # Of two ends with the same cost, the tie rule prefers the one on the half turn from this code.
        preferred = select(centre < 0, 0, steps_ahead(centre, Code((half - 1) >> 1), tables.turn))
        # `excess` is the samples on one side of a diameter less those on the other. Those on it may count for either.
        excess = most = least = -list_costs(tables, count) - ((tables.size - count) << 1)
        previous_fold = Code(-1)
        for i in range(tables.size):
            fold, change = keys[i] >> 1, select(is_on_second_half(keys[i]), Code(-2), 2)
            most = select(fold == previous_fold, most, excess) + max(change, 0)
            least = select(fold == previous_fold, least, excess) + min(change, 0)
            bisects = (least <= 0) & (most >= 0) & (fold >= 0)
            opposite_cost = Cost(count * half) - costs[i]
            wins_tie = steps_ahead(codes[i], preferred, tables.turn) < half
            is_better = costs[i] < select(wins_tie, opposite_cost + 1, opposite_cost)
            ends[i] = select(is_better, codes[i], fold + fold + half - codes[i])
            costs[i] = select(bisects, min(costs[i], opposite_cost), ~Cost(0))
            excess += change
            previous_fold = fold

    @inline
    def lead(tables: LaneTables, angle: Vector) -> Vector:
        """Return the number of samples within a quarter turn of `angle`, less those beyond."""
        half = tables.turn >> 1
        codes = retyped(tables.codes, Code(0))
        total = Code(0)
        for i in range(tables.size):
            from_antipode = abs(abs(codes[i] - angle) - half)
            total += select(codes[i] < 0, 0, max(min(from_antipode + from_antipode - half, 1), -1))
        return total

    @inline
    def compute(tables: LaneTables, count: Vector, centre: Vector, index: int, out: Pointer) -> None:
        half = tables.turn >> 1
        ends, costs = retyped(tables.codes, Code(0)) + tables.size, retyped(tables.costs, Cost(0))
        list_ends(tables, count, centre, ends)
        for _ in range(tables.size + 1):  # At most one end of each diameter fails.
            winner = choose(tables, ends, centre)
            store(out + index, winner)
            fails = lead(tables, winner) < 0
            if not bits(fails):
                break
            failed, antipode = select(fails, winner, MISSING), steps_ahead(winner, Code(half), tables.turn)
            for i in range(tables.size):
                moves = (ends[i] == failed) & (costs[i] != ~Cost(0))
                ends[i] = select(moves, antipode, ends[i])
                costs[i] = select(moves, Cost(count * half) - costs[i], costs[i])

    return compute


def stored_values(dtype: str, lanes: int) -> Function:
    """Build the kernel that replaces computed angles of `dtype` by the stored values of samples with the same code."""
    value_bits = dtype.replace("float", "int")
    Value = vector(value_bits, lanes)
    floating = dtype.startswith("float")
    greatest = np.iinfo(value_bits).max

    @inline
    def kernel(
        frame: Frame, taps: Taps, codes: Pointer, values: Pointer, winners: Pointer, computed: Pointer, out: Pointer
    ) -> None:
        """Write the stored value of a sample with the winning code: the centre's, or else the window's smallest.

        codes, values: by sample, with floats as their bits.
        winners: by result, the winning code.
        computed: by result, the value to write if no sample has that code.
        """
        for line in range(frame.planes * frame.rows):
            for x in range(0, frame.columns, lanes):
                corner = line // frame.rows * frame.plane_step + line % frame.rows * frame.row_step + x
                index = line * frame.columns + x
                winner = load(winners + index, lanes)
                smallest = Value(greatest)
                is_found = winner != winner
                for k in range(taps.length):
                    is_winner = load(codes + (corner + taps.offsets[k]), lanes) == winner
                    value = sortable_bits(load(values + (corner + taps.offsets[k]), lanes), floating)
                    smallest = select(is_winner, min(smallest, value), smallest)
                    is_found |= is_winner
                result = select(is_found, sortable_bits(smallest, floating), load(computed + index, lanes))
                is_centre = load(codes + (corner + frame.centre), lanes) == winner
                store(out + index, select(is_centre, load(values + (corner + frame.centre), lanes), result))

    return kernel
