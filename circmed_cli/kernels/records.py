"""The named tuples that the engine hands to kernels, and the constants that both sides must agree on."""

from typing import Any, NamedTuple, TypeAlias

# The engine puts a numpy array in a field, or None if the kernel will not read it, and the kernel sees a bare pointer.
# No one type suits both sides, so these aliases are for the reader, and mypy does not check them.
UInt8Array: TypeAlias = Any
UInt16Array: TypeAlias = Any
UInt32Array: TypeAlias = Any
Int8Array: TypeAlias = Any
Int32Array: TypeAlias = Any
Int64Array: TypeAlias = Any
Float64Array: TypeAlias = Any
IntegerArray: TypeAlias = Any
"""An array of integers whose width is a constant of the kernel."""
WideArray: TypeAlias = Any
"""An array of int64, or of 128-bit integers where sums could overflow that."""
OptionalTaps: TypeAlias = Any
"""A `Taps`, or None where the windows are spans."""

MISSING = -1
"""The code, rank or position of a sample that is not there."""

DIGIT_BITS = 12
"""The bits in the widest digit of the radix sort."""

LZW_SLOT_BITS = 14
"""The base-2 logarithm of the number of slots in the LZW coder's hash table."""


# Tiles and their windows


class Frame(NamedTuple):
    """The shape of a tile's results, and where their windows lie among its samples, which include the margin.

    Results are dense, in the order planes, rows, columns. The window of result (z, y, x) has its first corner at
    position z * plane_step + y * row_step + x. A kernel may read and write up to a vector past the end of a row, so it
    writes rows in order.
    """

    planes: int
    rows: int
    columns: int
    plane_step: int
    """The number of samples from one plane to the next."""
    row_step: int
    """The number of samples from one row to the next."""
    centre: int
    """The offset from a window's corner to its centre, or MISSING where windows have no centre."""


class Taps(NamedTuple):
    """A list of the samples of a window, or of the edge that changes when it moves. Each entry is a tap."""

    length: int
    """The number of taps."""
    offsets: Int64Array
    """By tap: its offset from the window's corner."""
    weights: Int64Array
    """By tap: its weight, or for an edge the change in its weight."""


class Runs(NamedTuple):
    """A window cut into runs: stretches along a row in which all samples have the same weight."""

    length: int
    """The number of runs."""
    offsets: Int64Array
    """By run: the offset of its first sample from the window's corner."""
    widths: Int64Array
    """By run: its number of samples."""
    weights: Int64Array
    """By run: the weight of each of its samples."""


class Boxes(NamedTuple):
    """A window cut into rectangles in which all samples have the same weight."""

    length: int
    """The number of rectangles."""
    offsets: Int64Array
    """By rectangle: the offset of its first corner from the window's."""
    heights: Int64Array
    """By rectangle: its number of rows."""
    widths: Int64Array
    """By rectangle: its number of columns."""
    weights: Int64Array
    """By rectangle: the weight of each of its samples."""


class Windows(NamedTuple):
    """The samples of each result's window, in one of three forms. The fields that a form does not use are None.

    A "fixed" window is the same for every result, an "amoeba" is a different part of a fixed window for each result,
    and "spans" are stretches of a signal.
    """

    taps: OptionalTaps
    """The fixed window, or the one that bounds all the amoebas."""
    members: UInt8Array
    """For amoebas, of shape (taps, results): 1 where a result's window includes a tap, and 0 elsewhere."""
    starts: Int64Array
    """For spans, by result: the position of the first sample. It never decreases."""
    stops: Int64Array
    """For spans, by result: the position after the last sample. It never decreases."""


class Codes(NamedTuple):
    """A tile's angles as integers on a grid."""

    turn: int
    """The number of steps in a full circle. It is even, so that every antipode lies on the grid."""
    codes: IntegerArray
    """By sample: its angle in [0, turn), or MISSING. Kernels that take this record expect int64."""


class Points(NamedTuple):
    """A tile's samples as vectors, with each channel in a plane of its own."""

    size: int
    """The number of samples."""
    planes: Float64Array
    """The components, of shape (channels, size)."""
    weights: Float64Array
    """By sample: its weight, which is 0 if it is missing."""
    valid: UInt8Array
    """By sample: 1 if it is valid, whatever its weight. The kernel `outliers` does not read it."""


# Ranked blocks, for `walk` and `blocks`


class Ranks(NamedTuple):
    """The rank of each sample in its tile, and scratch for turning those ranks into the ranks within a block."""

    words: int
    """The number of words in a bit set of all the tile's ranks."""
    of_sample: Int32Array
    """By sample: its rank, or MISSING if it does not contribute. A statistic that is not ranked has its keys here."""
    weights: UInt32Array
    """By sample: its weight, if samples are weighted."""
    marks: Int64Array
    """Scratch of `words` + 1 zeros, for the bit set of the ranks that are in a block. The first word takes MISSING."""
    marks_before: Int64Array
    """Scratch of the same size, for the number of marks before each word."""


class Route(NamedTuple):
    """The way in which a walk crosses a tile: block by block, and to and fro along the rows of each block.

    The offsets of the taps count cells of a block, not samples of the tile.
    """

    rows: int
    """The rows of results in a full block."""
    columns: int
    """The columns of results in a full block. For spans, the number of samples that a block may always cover."""
    window: tuple[int, int, int]
    """The depth, height and width of the window."""
    all_taps: OptionalTaps
    """All the taps of the window."""
    right_edge: OptionalTaps
    """The weights that change with a step to the right, from the corner before the step."""
    down_edge: OptionalTaps
    """The weights that change with a step down, from the corner before the step."""


class Block(NamedTuple):
    """Scratch for the part of a tile that a walk is in, whose samples are ranked afresh among themselves.

    A window is then a set of ranks. A cell is the index of a sample within the block, margin included.
    """

    void: int
    """The rank of every sample that does not contribute. It lies in a word of its own, beyond all the others."""
    rank_at: Int32Array
    """By cell: the sample's rank in the block."""
    sample_of: Int32Array
    """By rank: the sample's position in the tile."""
    weight_of: UInt32Array
    """By cell: the sample's weight, if samples are weighted."""
    present: Int64Array
    """The bit set of the ranks that are in the current window."""
    rank_weights: Int64Array
    """By rank: its weight in the current window, if samples are weighted."""


class PlacedBlock(NamedTuple):
    """The shape of a block for `blocks`, and scratch for the row and column of each of its samples, in rank order."""

    rows: int
    """The rows of results in a full block."""
    columns: int
    """The columns of results in a full block."""
    height: int
    """The height of the window."""
    width: int
    """The width of the window."""
    places: UInt16Array
    """By rank: the sample's row << 8 | its column, within the block."""
    ys: UInt8Array
    """By rank: the row alone."""
    xs: UInt8Array
    """By rank: the column alone."""


# The medians and statistics of angles


class WindowSamples(NamedTuple):
    """The arrays of a tile that `circular.recurrence` reads. All are by sample."""

    turn: int
    """The number of steps in a full circle."""
    codes: IntegerArray
    """The code of each contributing sample, and MISSING for the rest."""
    centres: IntegerArray
    """The code of each valid sample, even if it weighs nothing, and MISSING for the rest."""
    weights: UInt32Array
    """The weights, if samples are weighted."""
    values: IntegerArray
    """The values as they are stored, with floats viewed as integers."""


class SweepTables(NamedTuple):
    """Scratch for `circular.sweep`, whose docstring defines the fold f, the sign s, the weight w and the function G.

    The tables by word have an item for each word of 64 ranks. If the window is long enough to need `circular.tree`,
    the items of the tree's higher nodes follow those of the words.
    """

    fold: Int64Array
    """By rank: f."""
    sign: Int8Array
    """By rank: s."""
    first: Int32Array
    """By rank: the first rank with the same angle if that has another stored value, and otherwise the rank itself."""
    start: Int64Array
    """By word: the fold of its first rank."""
    plus: Int64Array
    """By word: a bit for each rank with s = +1."""
    mass: Int64Array
    """By word: Σ w over its ranks that are in the window. This and `net` are kept only with weights or a tree."""
    net: Int64Array
    """By word: Σ s w over its ranks that are in the window."""
    moment: WideArray
    """By word: Σ s w f over its ranks that are in the window."""
    slope_at: Int64Array
    """By word: half the slope of G at its start."""
    score_at: WideArray
    """By word: G at its start."""
    bound: WideArray
    """By word: an upper bound on |G| within it, or -1 if it cannot hold the median."""
    depth: int
    """The number of levels in the tree, counting that of the words. The remaining fields serve only the tree."""
    levels: Int64Array
    """By level: the index of its first node in the tables by word."""
    low: Int64Array
    """By node: a lower bound on Σ s w, summed from the node's start to any rank within it."""
    high: Int64Array
    """By node: an upper bound on that sum."""
    queue: Int64Array
    """The groups of eight nodes that a search has reached, each as the index of its first node within its level."""


class SharedTables(NamedTuple):
    """The input, scratch and output of `circular.shared`, whose docstring defines f, s and G.

    A cell is the index of a sample within its block. A group is 4x4 neighbouring windows, one to a vector lane, and a
    chunk is 16 successive samples of a group, in order of fold.
    """

    turn: int
    """The number of steps in a full circle."""
    pitch: int
    """The number of cells from one row of a block to the next."""
    void: int
    """A cell that is in no window, and fills up the last chunk."""
    codes: Int64Array
    """The input, by sample: its angle."""
    masks: UInt16Array
    """The input, by cell, counted from a group's corner: a bit for each window of the group that includes the cell."""
    folds: Float64Array
    """By cell: f."""
    bends: Float64Array
    """By cell: 2 s, by which the slope of G changes at the sample."""
    packed: Float64Array
    """By cell: s (64 f + 1), which packs s and s f into one number."""
    samples: Int32Array
    """By cell: the sample's position in the tile."""
    cells: UInt16Array
    """By rank: the sample's cell."""
    members: UInt16Array
    """The cells of the current group, in order of rank."""
    slopes: Float64Array
    """Of shape (chunks + 1, 16): the slope of each window's G at the start of each chunk."""
    scores: Float64Array
    """Of shape (chunks + 1, 16): each window's G at the start of each chunk."""
    starts: Float64Array
    """By chunk: the fold of its first sample."""
    promising: Int32Array
    """The promising chunks: those in which some window's |G| may reach its greatest."""
    sample_scores: Float64Array
    """Of shape (promising chunks, 16 samples, 16 windows): G at each sample."""
    peaks: Float64Array
    """Of shape (promising chunks, 16): each window's greatest |G| in the chunk."""
    leaders: Int32Array
    """The samples at which some window's |G| is greatest, as indices among the samples of the promising chunks."""
    centre_codes: Float64Array
    """By window of the current group: the code of its centre."""
    out: Int32Array
    """The output, by result: the position of the median."""


class Levels(NamedTuple):
    """The levels of `circular.quantized`, which are the distinct folds of a tile, and scratch for their scores."""

    length: int
    """The number of levels, rounded up to a multiple of the vector's lanes."""
    folds: IntegerArray
    """By level: its fold, in rising order. The last is repeated to fill a vector."""
    scores: IntegerArray
    """By level: its score in the current window."""
    key_weights: Int64Array
    """Of shape (levels, 2): the current window's weight at each level and at its antipode."""


class SortedTables(NamedTuple):
    """The parameters and scratch of the statistics that `circular.ordered` takes over sorted windows."""

    pivots: Int64Array
    """By result: the code of the arc median, for the statistics that build on it."""
    cosines: Float64Array
    """By sample: the cosine of its angle, for the trimmed means."""
    sines: Float64Array
    """By sample: the sine of its angle, for the trimmed means."""
    order: int
    """The number of samples that a quasirange drops from each end, or -1 for about a sixth of them."""
    amount: float
    """For a trimmed mean: the fraction of samples dropped from each end, or the steps from the median that are kept."""
    code_of: Int64Array
    """Scratch, by rank in the block: the sample's code."""
    codes: Int64Array
    """Scratch for the current window's codes in order, with room to list them twice."""
    ranks: Int32Array
    """Scratch for the current window's ranks in order."""
    sums: Int64Array
    """Scratch for a statistic's running sums, with one item more than the window has samples."""


# The medians of real numbers


class Histogram(NamedTuple):
    """Scratch for a window's histogram, in segments of 256 bins.

    Segment 0 counts the high bytes of the keys. For keys of 16 bits, segment 1 + h counts the low bytes of those whose
    high byte is h.
    """

    bins: IntegerArray
    """Of shape (segments, 256): the weight in each bin."""
    pivots: Int64Array
    """By segment: the bin at which its last search ended."""
    below: IntegerArray
    """By segment: the weight below that bin."""
    moves: Int64Array
    """One item, to which the number of bins that searches cross is added, if they are being counted."""


class HoleRule(NamedTuple):
    """The rule by which `scalar.network` knows a hole: it is NaN, or its bits & `compared` equal `marker`."""

    marker: int
    """The bits of the value that marks a hole."""
    compared: int
    """A mask of the bits that are compared with the marker."""
    keeps_centre: int
    """Not 0 if a missing centre is to stay as it is."""


class PlaneIndex(NamedTuple):
    """A map from the rows and columns of a tile, margin included, to those of the caller's plane of samples."""

    row_step: int
    """The number of samples from one row of the plane to the next."""
    rows: Int64Array
    """By row of the tile: its row in the plane."""
    columns: Int64Array
    """By column of the tile: its column in the plane."""
    inner_start: int
    """The first of the tile's inner columns, which follow one another in the plane and so can be read in place."""
    inner_stop: int
    """The column after the last inner one."""
