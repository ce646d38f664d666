"""The compiled loops. Modules that import numba are loaded only when `runtime` has to compile a kernel.

A kernel is a function marked `@inline`. Most are made by a builder, an ordinary function whose arguments become
constants of the compiled code, so that a test of one costs nothing. Arrays reach a kernel as bare pointers, and have
room for a vector beyond each end, since kernels read and write whole vectors.

Inner loops add and multiply truth values, and call `select`, where other code would have an `if`. That is deliberate:
a branch that depends on the data is often mispredicted, and the lanes of a vector cannot branch apart.

The docstrings use these words:

    tile           The samples that one call sees, with the margin that their windows need.
    position       The index of a sample in the flattened tile.
    by sample      Of an array: it has one item for each position.
    by result      Of an array: it has one item for each window, in the order planes, rows, columns.
    hole           A missing sample.
    contributing   Of a sample: it is valid, and its weight is above 0.
    form           The way in which windows are given: "fixed", "amoeba" or "spans". See `records.Windows`.
    code           An angle as an integer number of steps in [0, turn), where `turn` is the steps in a full circle.
    fold           A code or its antipode, whichever lies on the first half turn.
    rank           A sample's index in the sorted order of its tile or block.
    lane           One of the numbers in a vector, all of which one instruction works on.
    piece          A compiled function that kernels call, and the engine does not.
    tap            One sample of a fixed window, as an offset from the window's corner and a weight.
    word           64 bits of a bit set, in an int64. Bit r of the set is bit r & 63 of word r >> 6.
"""
