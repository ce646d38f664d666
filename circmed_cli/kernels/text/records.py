"""The constants and named tuples that the text kernels share with their callers. It imports no numba."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

SLACK = 32
"""The number of bytes that a kernel may read beyond the end of a text. It is also the width of their vectors."""

BLANK = ord(" ")
NO_TIME = -(2**63)
"""The time of a cell that holds no valid one. It has the same bits as numpy's NaT."""


class Dialect(NamedTuple):
    """The bytes that separate and quote cells. `BLANK` as the separator stands for any run of blanks and tabs."""

    separator: int
    quote: int


class Extents(NamedTuple):
    """Pieces of a text, as two arrays of integer offsets. Piece i is text[first[i] : last[i]]."""

    first: np.ndarray
    last: np.ndarray


class Edits(NamedTuple):
    """Replacements in a text, as integer arrays with one entry for each.

    An edit replaces text[first:last] by `lead` copies of the byte `filler`, then `size` bytes from `source`, then
    `trail` copies of `filler`. A `source` of 0 or more is an offset in the same text, and ~n is offset n in a pool of
    new bytes.
    """

    first: np.ndarray
    last: np.ndarray
    source: np.ndarray
    size: np.ndarray
    lead: np.ndarray
    trail: np.ndarray
    filler: np.ndarray


# How much of a cell is wanted: its bare content, the content with its quotes, or with its padding too.
CONTENT, QUOTED, PADDED = range(3)

# What the number parser found in a cell. A LONG number has too many digits, or too large an exponent, for it to round
# correctly. A WORD is any other text.
NUMBER, EMPTY, LONG, WORD = range(4)


class TimePart(IntEnum):
    """The parts of a date and time, numbered as the rows of a plan for `parse.read_times`."""

    YEAR = 0
    MONTH = 1
    DAY = 2
    DAY_OF_YEAR = 3
    HOUR = 4
    MINUTE = 5
    SECOND = 6
    MICROSECOND = 7
    ZONE_HOUR = 8
    ZONE_MINUTE = 9
    HALF_DAY = 10  # This is 1 before noon, 2 after it, and 0 on a 24-hour clock.
    CENTURY = 11  # This is 1 if the year has only two digits, so that its century must be supplied.


TIME_PARTS = len(TimePart)
