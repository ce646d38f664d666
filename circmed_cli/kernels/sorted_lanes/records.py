"""The named tuples that the engine hands to the kernels of this folder."""

from typing import NamedTuple

from ..records import Float64Array, Int64Array, IntegerArray


class MergeSteps(NamedTuple):
    """The steps that sort a group of windows under one another. Each merges a block of samples into a sorted list.

    A list is known by the index of its first key in `LaneTables.keys`, and is padded to whole blocks.
    """

    length: int
    """The number of steps."""
    rows: int
    """The number of windows in the group."""
    offsets: Int64Array
    """Of shape (steps, block): the offsets of the samples from the corner of the first window."""
    added: Int64Array
    """By step: how many of those offsets count."""
    sources: Int64Array
    """By step: the list that it reads."""
    blocks: Int64Array
    """By step: the number of blocks in that list."""
    targets: Int64Array
    """By step: the list that it writes, which may be the same."""
    finished: Int64Array
    """By step: the row of the window that it completes in the list at index 0, or MISSING."""


class LaneTables(NamedTuple):
    """The parameters and scratch of `sorted_lanes`. Each item of an array is a vector of the codes' dtype."""

    size: int
    """The number of samples in a window, holes included."""
    turn: int
    """The number of steps in a full circle."""
    period: float
    """A full circle in the data's unit."""
    order: int
    """The number of samples that a quasirange drops from each end, or -1 for about a sixth of them."""
    share: float
    """The share of samples that a trimmed mean drops from each end."""
    keys: IntegerArray
    """The sorted lists. The first `size` keys are the current windows, and a statistic may write as many after them."""
    codes: IntegerArray
    """Scratch for 2 * `size` codes."""
    costs: IntegerArray
    """Scratch for `size` costs, which are unsigned."""


class KeptArcs(NamedTuple):
    """The arc on which lie the samples that a trimmed mean keeps. All arrays are by result, and of the codes' dtype."""

    firsts: IntegerArray
    """The code at which the arc starts."""
    lengths: IntegerArray
    """The length of the arc in steps."""
    surplus_first: IntegerArray
    """The number of samples that have the arc's first code, and are dropped nonetheless."""
    surplus_last: IntegerArray
    """The same for its last code."""


class UnitVectors(NamedTuple):
    """A tile's angles, both as codes and as vectors."""

    turn: int
    """The number of steps in a full circle."""
    codes: IntegerArray
    """By sample: its code, or MISSING."""
    cosines: Float64Array
    """By sample: the cosine of its angle."""
    sines: Float64Array
    """By sample: the sine of its angle."""
