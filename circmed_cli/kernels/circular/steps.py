"""One step down for `recurrence.box`: the costs of a vector of candidates in each run of the window.

Both ways give advance(votes, corner, row_step, height, is_top, slots, costs, pitch). A run that was in the window above
changes by the rows that enter and leave; any other is summed afresh. A candidate meets 2 * width - 1 columns of voters,
and the loops over them are written out, so that their terms stay in registers.
"""

from ..records import WindowSamples
from ..runtime.compiler import Function, inline, unrolled
from ..runtime.lanes import Pointer, Vector, vector
from ..runtime.simd import load, local, select, store

Rows = tuple[Pointer, Pointer, Pointer, Pointer]


def by_distances(distance: Function, code: str, cost: str, count: int, width: int) -> Function:
    Code, Cost, reach = vector("u" + code, count), vector(cost, count), 2 * width - 1

    @unrolled
    def step(costs: Pointer, pitch: int, candidate: Vector, votes: WindowSamples, at: int, back: int) -> None:
        changes, total = local(Cost(0), reach), Cost(0)
        for j in range(reach):
            changes[j] = distance(candidate, votes, at + j) - distance(candidate, votes, at + j - back)
            total += changes[j]
            if j >= width - 1:
                m = j - width + 1
                store(costs + m * pitch, Cost(load(costs + m * pitch, count)) + total)
                total -= changes[m]

    @unrolled
    def add_row(columns: Pointer, is_first: bool, candidate: Vector, votes: WindowSamples, at: int) -> None:
        for j in range(reach):
            columns[j] = Cost(0) if is_first else columns[j] + distance(candidate, votes, at + j)

    @unrolled
    def set_costs(costs: Pointer, pitch: int, columns: Pointer) -> None:
        total = Cost(0)
        for j in range(reach):
            total += columns[j]
            if j >= width - 1:
                m = j - width + 1
                store(costs + m * pitch, total)
                total -= columns[m]

    @inline
    def advance(
        votes: WindowSamples,
        corner: int,
        row_step: int,
        height: int,
        is_top: bool,
        slots: Pointer,
        costs: Pointer,
        pitch: int,
    ) -> None:
        at, columns = corner + (height - 1) * row_step - (width - 1), local(Cost(0), reach)
        for run in range(height):
            candidate = Code(load(votes.codes + (corner + run * row_step), count))
            if is_top or run == height - 1:
                add_row(columns, True, candidate, votes, at)
                for row in range(height):
                    add_row(columns, False, candidate, votes, at - row * row_step)
                set_costs(costs + slots[run], pitch, columns)
            else:
                step(costs + slots[run], pitch, candidate, votes, at, height * row_step)

    return advance


def by_clamps(code: str, count: int, width: int, holes: bool) -> Function:
    """For unweighted windows, at about half the work.

    From f on the first half turn H, the arc to b is 2 clamp(b, f, f + H) - b - f, and from f + H it is H less that.
    So a pair costs one clamp, since the sum of the b serves every candidate. A hole votes as the angle 0, and its arc
    is taken off again. Each window's sum of voters, and then its count of holes, are kept after the last run's costs.
    `flip` is -1 for a candidate on the second half turn, so that (x + flip) ^ flip is -x there.
    """
    Code, Signed, reach = vector("u" + code, count), vector(code, count), 2 * width - 1

    @inline
    def angle(codes: Pointer) -> Vector:
        return Code(max(load(codes, count), 0) if holes else load(codes, count))

    @inline
    def absence(codes: Pointer) -> Vector:
        return Code(load(codes, count) < 0)

    @unrolled
    def slide(terms: Pointer) -> None:
        """Each of the first `width` terms becomes the sum of so many."""
        total = Code(0)
        for j in range(reach):
            total += terms[j]
            if j >= width - 1:
                terms[j - width + 1], total = total, total - terms[j - width + 1]

    @unrolled
    def tally(totals: Pointer, pitch: int, is_top: bool, terms: Pointer) -> None:
        slide(terms)
        for m in range(width):
            store(totals + m * pitch, select(is_top, Code(0), load(totals + m * pitch, count)) + terms[m])

    @unrolled
    def read_rows(codes: Pointer, back: int, is_top: bool, read: Rows) -> None:
        """Twice the voters that enter and leave, and what each column gains in voters and in holes."""
        entering, leaving, drifts, losses = read
        for j in range(reach):
            new, old = angle(codes + j), select(is_top, Code(0), angle(codes + (j - back)))
            entering[j], leaving[j], drifts[j] = new + new, old + old, new - old
            if holes:
                losses[j] = absence(codes + j) - select(is_top, Code(0), absence(codes + (j - back)))

    @unrolled
    def step(costs: Pointer, pitch: int, candidate: Vector, turn: int, read: Rows) -> None:
        entering, leaving, drifts, losses = read
        low, flip = min(candidate, candidate - (turn >> 1)) << 1, select(candidate < turn >> 1, Code(0), -1)
        changes, total, high = local(flip, reach), flip, low + turn
        for j in range(reach):
            changes[j] = min(max(entering[j], low), high) - min(max(leaving[j], low), high)
            total += changes[j]
            if j >= width - 1:
                m = j - width + 1
                change = total - drifts[m] ^ flip
                if holes:
                    change -= losses[m] * min(candidate, turn - candidate)
                store(costs + m * pitch, load(costs + m * pitch, count) + change)
                total -= changes[m]

    @unrolled
    def add_row(columns: Pointer, is_first: bool, low: Vector, high: Vector, codes: Pointer) -> None:
        for j in range(reach):  # The comparison is signed, so that a hole lies below every angle.
            columns[j] = Code(0) if is_first else columns[j] + min(Code(max(load(codes + j, count), Signed(low))), high)

    @unrolled
    def set_costs(
        costs: Pointer, pitch: int, columns: Pointer, candidate: Vector, given: tuple[int, int], sums: Pointer
    ) -> None:
        turn, voters = given
        flip = select(candidate < turn >> 1, Code(0), -1)
        slide(columns)
        for m in range(width):
            cost = (columns[m] << 1) + flip - candidate * voters - load(sums + m * pitch, count) ^ flip
            if holes:
                cost -= load(sums + (width + m) * pitch, count) * min(candidate, turn - candidate)
            store(costs + m * pitch, cost)

    @inline
    def advance(
        votes: WindowSamples,
        corner: int,
        row_step: int,
        height: int,
        is_top: bool,
        slots: Pointer,
        costs: Pointer,
        pitch: int,
    ) -> None:
        last, sums = votes.codes + (corner + (height - 1) * row_step - (width - 1)), costs + height * width * pitch
        read = local(Code(0), reach), local(Code(0), reach), local(Code(0), reach), local(Code(0), reach)
        if is_top:
            for row in range(height):
                read_rows(last + -row * row_step, 0, True, read)
                tally(sums, pitch, row == 0, read[2])
                if holes:
                    tally(sums + width * pitch, pitch, row == 0, read[3])
        else:
            read_rows(last, height * row_step, False, read)
            tally(sums, pitch, False, read[2])
            if holes:
                tally(sums + width * pitch, pitch, False, read[3])
            for run in range(height - 1):
                step(costs + slots[run], pitch, angle(votes.codes + (corner + run * row_step)), votes.turn, read)
        for run in range(0 if is_top else height - 1, height):
            candidate, columns = angle(votes.codes + (corner + run * row_step)), local(Code(0), reach)
            low = min(candidate, candidate - (votes.turn >> 1))
            add_row(columns, True, low, low, last)
            for row in range(height):
                add_row(columns, False, low, low + (votes.turn >> 1), last + -row * row_step)
            set_costs(costs + slots[run], pitch, columns, candidate, (votes.turn, height * width), sums)

    return advance
