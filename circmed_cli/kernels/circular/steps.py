"""Three ways for `recurrence.box` to bring the costs of its candidates up to date as the window moves down a row.

Each builds advance(samples, corner, runs, row_step, is_top, table). That takes a vector of candidates from each of the
`runs` of a box, starting at position `corner`, and updates the costs that they have in all the windows along the row
that include them. A candidate meets `reach` = 2 * width - 1 columns of samples, and the loops over those are written
out, so that their terms stay in registers.

The runs that are new are those of the last row, or with `is_top` all of them, and their costs are summed afresh. In
`by_distances` and `by_clamps`, which take boxes in a plane, the others change by the rows that enter and leave.
"""

from ..records import Runs, WindowSamples
from ..runtime.compiler import Function, inline, unrolled
from ..runtime.lanes import Pointer, Vector, vector
from ..runtime.simd import load, local, select, store
from .coarse import CostTable

RowChanges = tuple[Pointer, Pointer, Pointer, Pointer]
"""Four arrays with a vector for each column within reach, which describe one step down.

They hold twice the code that enters, twice the code that leaves, the gain in the sum of codes, and the gain in holes.
"""


def all_at_once(distance: Function, code: str, cost: str, count: int, width: int, depth: int) -> Function:
    """Build the step that gives a new candidate its costs in the windows of this row and of the rows to come.

    That takes each distance once, where `by_distances` takes some twice, but a run needs a layer of costs for each row
    of the box. Its slot points to the layer for the current row, and the next layer follows that. The samples must have
    room for height - 1 rows beyond each end, which count only in windows that are not in the tile.

    The box may have a `depth` of several planes. Its runs are then listed row by row, and share the samples that they
    load. The other arguments are as for `by_distances`.
    """
    Code = vector("u" + code, count)
    Cost = vector(cost, count)
    reach = 2 * width - 1
    column_count = depth * reach

    @unrolled
    def start(candidates: Pointer, columns: Pointer, codes: Pointer, planes: Pointer) -> None:
        """Load a vector of candidates from each of the `planes`, and set the sums of all their `columns` to 0."""
        for plane in range(depth):
            candidates[plane] = Code(load(codes + planes[plane], count))
            for j in range(reach):
                columns[plane * reach + j] = Cost(0)

    @unrolled
    def add_row(candidates: Pointer, columns: Pointer, samples: WindowSamples, at: int) -> None:
        """Add the distances to the row at position `at` to the sums of each plane's `columns`."""
        for j in range(reach):
            for plane in range(depth):
                columns[plane * reach + j] += distance(candidates[plane], samples, at + j)

    @unrolled
    def write_sums(columns: Pointer, slots: Pointer, costs: Pointer, pitch: int, subtracts: bool) -> None:
        """Write each window's sum of `columns` to a layer of each plane's `costs`, less its content if `subtracts`."""
        for plane in range(depth):
            total = Cost(0)
            for j in range(reach):
                total += columns[plane * reach + j]
                if j >= width - 1:
                    m = j - width + 1
                    target = costs + (slots[plane] + m * pitch)
                    store(target, total - select(subtracts, Cost(load(target, count)), 0))
                    total -= columns[plane * reach + m]

    @inline
    def advance(samples: WindowSamples, corner: int, runs: Runs, row_step: int, is_top: bool, table: CostTable) -> None:
        slots, costs, pitch = table
        height = runs.length // depth
        candidates, columns = local(Code(0), depth), local(Cost(0), column_count)
        for row in range(0 if is_top else height - 1, height):
            start(candidates, columns, samples.centres + (corner + row * row_step), runs.offsets)
            first_sample = corner + (row - height + 1) * row_step - (width - 1)
            # A cost is the sum down to its window's last row, less the sum above its first, which waits in its place.
            for down in range(2 * height - 1):
                for plane in range(depth):
                    add_row(candidates, columns, samples, first_sample + down * row_step + runs.offsets[plane])
                layer = down + 1 if down < height - 1 else down - (height - 1)
                layer_costs = costs + (layer - (height - 1 - row)) * width * pitch
                write_sums(columns, slots + row * depth, layer_costs, pitch, subtracts=down >= height)

    return advance


def by_distances(distance: Function, code: str, cost: str, count: int, width: int) -> Function:
    """Build the step that works out the distance from each candidate to each sample that enters or leaves.

    distance(candidate, samples, position) gives those distances. `code` and `cost` name the dtypes of the codes and the
    costs, `count` is the number of lanes, and `width` is that of the box.
    """
    Code = vector("u" + code, count)
    Cost = vector(cost, count)
    reach = 2 * width - 1

    @unrolled
    def update_costs(costs: Pointer, pitch: int, candidate: Vector, samples: WindowSamples, at: int, back: int) -> None:
        """Add to a run's costs the distances to the row at position `at`, less those to the row `back` before it."""
        changes = local(Cost(0), reach)
        total = Cost(0)
        for j in range(reach):
            changes[j] = distance(candidate, samples, at + j) - distance(candidate, samples, at + j - back)
            total += changes[j]
            if j >= width - 1:
                m = j - width + 1
                store(costs + m * pitch, Cost(load(costs + m * pitch, count)) + total)
                total -= changes[m]

    @unrolled
    def add_row(columns: Pointer, candidate: Vector, samples: WindowSamples, at: int, clear: bool) -> None:
        """Add the distances to the row at position `at` to the sums of `columns`, or with `clear` set those to 0."""
        for j in range(reach):
            columns[j] = Cost(0) if clear else columns[j] + distance(candidate, samples, at + j)

    @unrolled
    def set_costs(costs: Pointer, pitch: int, columns: Pointer) -> None:
        """Set each of a run's costs to the sum of the `width` successive `columns` that its window covers."""
        total = Cost(0)
        for j in range(reach):
            total += columns[j]
            if j >= width - 1:
                m = j - width + 1
                store(costs + m * pitch, total)
                total -= columns[m]

    @inline
    def advance(samples: WindowSamples, corner: int, runs: Runs, row_step: int, is_top: bool, table: CostTable) -> None:
        slots, costs, pitch = table
        height = runs.length
        last_row = corner + (height - 1) * row_step - (width - 1)
        columns = local(Cost(0), reach)
        for run in range(height):
            candidate = Code(load(samples.centres + (corner + run * row_step), count))
            if is_top or run == height - 1:
                add_row(columns, candidate, samples, last_row, clear=True)
                for row in range(height):
                    add_row(columns, candidate, samples, last_row - row * row_step, clear=False)
                set_costs(costs + slots[run], pitch, columns)
            else:
                update_costs(costs + slots[run], pitch, candidate, samples, last_row, height * row_step)

    return advance


def by_clamps(code: str, count: int, width: int, holes: bool) -> Function:
    """Build the step for unweighted boxes whose costs fit the unsigned form of `code`. It does about half the work.

    From f on the first half turn H, the arc to b is 2 clamp(b, f, f + H) - b - f, and from f + H it is H less that.
    So a pair costs one clamp, since the sum of the b serves every candidate. A hole counts as the angle 0, and its arc
    is taken off again. Each window's sum of codes, and then its count of holes, are kept after the last run's costs.
    `flip` is -1 for a candidate on the second half turn, so that (x + flip) ^ flip is -x there.

    `count` is the number of lanes, and `width` is that of the box.
    """
    Code = vector("u" + code, count)
    Signed = vector(code, count)
    reach = 2 * width - 1

    @inline
    def load_angles(codes: Pointer) -> Vector:
        """Return the next vector of codes, with 0 for each hole."""
        return Code(max(load(codes, count), 0) if holes else load(codes, count))

    @inline
    def load_holes(codes: Pointer) -> Vector:
        """Return 1 for each hole among the next vector of codes, and 0 for the rest."""
        return Code(load(codes, count) < 0)

    @unrolled
    def sum_windows(terms: Pointer) -> None:
        """Replace each of the first `width` terms with the sum of the `width` terms that start there."""
        total = Code(0)
        for j in range(reach):
            total += terms[j]
            if j >= width - 1:
                terms[j - width + 1], total = total, total - terms[j - width + 1]

    @unrolled
    def add_totals(totals: Pointer, pitch: int, terms: Pointer, restart: bool) -> None:
        """Add each window's sum of `terms`, which are by column, to its total. With `restart`, totals start at 0."""
        sum_windows(terms)
        for m in range(width):
            store(totals + m * pitch, select(restart, Code(0), load(totals + m * pitch, count)) + terms[m])

    @unrolled
    def read_rows(codes: Pointer, back: int, rows: RowChanges, none_leaves: bool) -> None:
        """Fill in `rows` for a step in which the row at `codes` enters, and the one `back` before it leaves."""
        entering, leaving, code_gains, hole_gains = rows
        for j in range(reach):
            new, old = load_angles(codes + j), select(none_leaves, Code(0), load_angles(codes + (j - back)))
            entering[j], leaving[j], code_gains[j] = new + new, old + old, new - old
            if holes:
                hole_gains[j] = load_holes(codes + j) - select(none_leaves, Code(0), load_holes(codes + (j - back)))

    @unrolled
    def update_costs(costs: Pointer, pitch: int, candidate: Vector, turn: int, rows: RowChanges) -> None:
        """Change a run's costs by one step down. The gains in `rows` must have been summed over the windows."""
        entering, leaving, code_gains, hole_gains = rows
        low = min(candidate, candidate - (turn >> 1)) << 1  # Twice the fold.
        flip = select(candidate < turn >> 1, Code(0), -1)
        changes = local(flip, reach)
        total = flip
        high = low + turn
        for j in range(reach):
            changes[j] = min(max(entering[j], low), high) - min(max(leaving[j], low), high)
            total += changes[j]
            if j >= width - 1:
                m = j - width + 1
                change = total - code_gains[m] ^ flip
                if holes:
                    change -= hole_gains[m] * min(candidate, turn - candidate)
                store(costs + m * pitch, load(costs + m * pitch, count) + change)
                total -= changes[m]

    @unrolled
    def add_row(columns: Pointer, low: Vector, high: Vector, codes: Pointer, clear: bool) -> None:
        """Add a row of `codes`, clamped to [low, high], to the sums of `columns`, or with `clear` set those to 0."""
        for j in range(reach):  # The comparison with `low` is signed, so that a hole lies below every angle.
            columns[j] = Code(0) if clear else columns[j] + min(Code(max(load(codes + j, count), Signed(low))), high)

    @unrolled
    def set_costs(
        costs: Pointer, pitch: int, columns: Pointer, candidate: Vector, sizes: tuple[int, int], totals: Pointer
    ) -> None:
        """Set a run's costs from the sums of clamped codes in `columns`, and each window's `totals`.

        `sizes` is the steps in a turn and the samples in a window.
        """
        turn, area = sizes
        flip = select(candidate < turn >> 1, Code(0), -1)
        sum_windows(columns)
        for m in range(width):
            cost = (columns[m] << 1) + flip - candidate * area - load(totals + m * pitch, count) ^ flip
            if holes:
                cost -= load(totals + (width + m) * pitch, count) * min(candidate, turn - candidate)
            store(costs + m * pitch, cost)

    @inline
    def advance(samples: WindowSamples, corner: int, runs: Runs, row_step: int, is_top: bool, table: CostTable) -> None:
        slots, costs, pitch = table
        height = runs.length
        last_row = samples.codes + (corner + (height - 1) * row_step - (width - 1))
        totals = costs + height * width * pitch
        rows = local(Code(0), reach), local(Code(0), reach), local(Code(0), reach), local(Code(0), reach)
        if is_top:
            for row in range(height):
                read_rows(last_row + -row * row_step, 0, rows, none_leaves=True)
                add_totals(totals, pitch, rows[2], restart=row == 0)
                if holes:
                    add_totals(totals + width * pitch, pitch, rows[3], restart=row == 0)
        else:
            read_rows(last_row, height * row_step, rows, none_leaves=False)
            add_totals(totals, pitch, rows[2], restart=False)
            if holes:
                add_totals(totals + width * pitch, pitch, rows[3], restart=False)
            for run in range(height - 1):
                update_costs(
                    costs + slots[run],
                    pitch,
                    load_angles(samples.codes + (corner + run * row_step)),
                    samples.turn,
                    rows,
                )
        for run in range(0 if is_top else height - 1, height):
            candidate = load_angles(samples.codes + (corner + run * row_step))
            columns = local(Code(0), reach)
            fold = min(candidate, candidate - (samples.turn >> 1))
            add_row(columns, fold, fold, last_row, clear=True)
            for row in range(height):
                add_row(columns, fold, fold + (samples.turn >> 1), last_row + -row * row_step, clear=False)
            set_costs(costs + slots[run], pitch, columns, candidate, (samples.turn, height * width), totals)

    return advance
