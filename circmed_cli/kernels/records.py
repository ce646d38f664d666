"""The named tuples that the engine hands to kernels. An array in one reaches the kernel as a pointer."""

from typing import Any, NamedTuple

MISSING = -1
"""The code or rank of a sample that is not there."""

DIGIT_BITS = 12
LZW_SLOT_BITS = 14
"""The widest digit of the radix sort."""


class Frame(NamedTuple):
    """Where a tile's windows lie in its samples, which include the margin.

    Results are dense, in the order planes, rows, columns. The window of result (z, y, x) has its first
    corner at sample z * plane_step + y * row_step + x. A kernel may read and write up to a vector past
    the end of a row, so it writes rows in order.
    """

    planes: int
    rows: int
    columns: int
    plane_step: int
    row_step: int
    centre: int
    """From a window's corner to its centre; MISSING where windows have none."""


class Taps(NamedTuple):
    """Samples of a window, or of the edge that changes when it moves, as offsets from its corner."""

    length: int
    offsets: Any
    weights: Any


class Runs(NamedTuple):
    """A window as stretches along rows, each of one weight."""

    length: int
    offsets: Any
    widths: Any
    weights: Any


class Windows(NamedTuple):
    """The samples of each result's window, in one of three forms. The unused fields are None.

    "fixed": `taps` serve every result.
    "amoeba": result i has tap k if members[k * results + i].
    "spans": result i has the samples from starts[i] up to stops[i]; neither ever decreases.
    """

    taps: Any
    members: Any
    starts: Any
    stops: Any


class Block(NamedTuple):
    """The part of a tile that a walk is in, with the samples ranked afresh within it.

    A window is then a set of ranks: bit r of `present`, with the weight held[r] if votes are weighted.
    Samples that do not vote all have the rank `void`, in a word of its own beyond the rest.
    """

    void: int
    rank_at: Any
    sample_of: Any
    weight_of: Any
    present: Any
    held: Any


class Route(NamedTuple):
    """How a walk crosses a tile: in blocks of `rows` x `columns` results, to and fro within each."""

    rows: int
    columns: int
    window: tuple[int, int, int]
    whole: Any
    right: Any
    down: Any


class Ranks(NamedTuple):
    """Each sample's rank in its tile, its weight, and room to turn the ranks into those of a block."""

    words: int
    of_sample: Any
    weights: Any
    marks: Any
    marks_before: Any


class Placed(NamedTuple):
    """A block of `rows` x `columns` results, for windows of `height` x `width`.

    By rank within the block: each sample's row and column as one number, and each alone as a byte.
    """

    rows: int
    columns: int
    height: int
    width: int
    places: Any
    ys: Any
    xs: Any


class SharedTables(NamedTuple):
    """For a sweep that 4x4 windows share. A block's samples lie in cells, `pitch` to a row. `void` is in none."""

    turn: int
    pitch: int
    void: int
    codes: Any
    masks: Any
    """By cell, from a group's corner: a bit for each of its windows that holds the cell."""
    folds: Any
    """This and the next three are by cell. A bend is a change of slope; `samples` are places in the tile."""
    bends: Any
    packed: Any
    samples: Any
    cells: Any
    """By rank."""
    members: Any
    """The cells of one group, in chunks."""
    slopes: Any
    """This and the next two are at the start of each chunk."""
    scores: Any
    starts: Any
    hopeful: Any
    noted: Any
    """G at each sample of the hopeful chunks."""
    peaks: Any
    leaders: Any
    own: Any
    out: Any


class Codes(NamedTuple):
    """Angles as codes in [0, turn). `turn` is even."""

    turn: int
    codes: Any


class WindowSamples(NamedTuple):
    """What the recurrence reads of a tile. `codes` leaves out the valid samples that weigh nothing."""

    turn: int
    codes: Any
    centres: Any
    weights: Any
    values: Any


class SweepTables(NamedTuple):
    """By rank: the angle folded onto the half turn, its sign, and the first rank with that angle if its value differs.

    By word of ranks: the fold of its first rank and the bits of its positive signs; the window's sums of
    weight, signed weight and signed weight times fold; and what one pass over the words finds.
    """

    fold: Any
    sign: Any
    first: Any
    start: Any
    plus: Any
    mass: Any
    net: Any
    moment: Any
    slope_at: Any
    score_at: Any
    bound: Any
    depth: int
    """This and the rest serve `circular.tree`, whose nodes follow the words in the tables above."""
    levels: Any
    low: Any
    high: Any
    queue: Any


class Levels(NamedTuple):
    """The distinct folded codes of a tile in rising order, with the last repeated to fill a vector."""

    length: int
    folds: Any
    scores: Any
    held: Any


class Sorted(NamedTuple):
    """What the statistics of a sorted window need beyond its codes. The last four are scratch."""

    pivots: Any
    cosines: Any
    sines: Any
    order: int
    amount: float
    code_of: Any
    codes: Any
    ranks: Any
    sums: Any


class Histogram(NamedTuple):
    """Segments of 256 bins: the high bytes, then for 16 bits the low bytes under each high byte.

    Each segment has the bin where its last search ended and the weight below that bin.
    """

    bins: Any
    pivots: Any
    below: Any
    moves: Any


class Boxes(NamedTuple):
    """A window as rectangles, each of one weight."""

    length: int
    offsets: Any
    heights: Any
    widths: Any
    weights: Any


class Holes(NamedTuple):
    """A sample is missing if it is NaN, or if the `compared` bits of it equal `marker`."""

    marker: int
    compared: int
    keeps: int
    """Not 0 if a missing centre is to stay as it is."""


class PlaneIndex(NamedTuple):
    """Where the rows and the columns of a tile, margin included, lie in the caller's own plane.

    The columns from `inner_start` up to `inner_stop` follow one another there.
    """

    row_step: int
    rows: Any
    columns: Any
    inner_start: int
    inner_stop: int


class Points(NamedTuple):
    """Vectors as one plane of `size` doubles for each channel, with weights that are 0 where missing."""

    size: int
    planes: Any
    weights: Any
    valid: Any


class Phasors(NamedTuple):
    """Complex numbers, as an array of real parts and one of imaginary parts."""

    x: Any
    y: Any


class Axis(NamedTuple):
    """An axis of a dense array, which is `runs` runs of `length` samples that lie `step` apart."""

    runs: int
    length: int
    step: int


class Patches(NamedTuple):
    """Patches that overlap by half in a stack of volumes. Along an axis that they do not span, their side is 1."""

    volumes: int
    shape: tuple[int, int, int]
    sides: tuple[int, int, int]
    taper: Any
    """A weight for each sample of a patch. The squares of those that overlap sum to 1."""
    twiddles: Phasors
    """exp(-2πik / side) for k below half the side."""


class Estimate(NamedTuple):
    """The phase as the direction of a weighted sum of samples, and the weight in it of the sample at that place."""

    sums: Phasors
    own: Any


class Guidance(NamedTuple):
    """How a mean that the pilot has steered depends on a sample, besides through its own weight."""

    usual: float
    """Its own weight where no neighbour is shut out. In so far as some are, the mean follows the pilot."""
    through_slopes: float
    """Its further weight by way of the slopes."""
    doubt: float
    """A factor on the loss, for what cannot be accounted for."""


class Tally(NamedTuple):
    """Sums over estimates, each weighed by exp(`least` - its cost), where `least` is the least cost so far."""

    least: Any
    weight: Any
    sums: Phasors
    pull: Any
