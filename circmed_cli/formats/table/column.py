"""The record of a column that has been read as numbers."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .cells import Cells


class ExcludedCounts(NamedTuple):
    """The numbers of a column's cells that are left out of filtering, by cause."""

    missing: int
    calm: int
    invalid: int


@dataclass
class Column:
    """A column's values, with all that must be known of how it writes them in order to write new ones alike."""

    values: np.ndarray
    """The values as float64, with NaN for every cell that is left out."""
    fillable: np.ndarray
    """A mask of the missing cells that may be given a value."""
    counts: ExcludedCounts
    codes: tuple[float, ...]
    """All the numbers that mean missing in this column."""
    nodata: tuple[float, ...]
    """The numbers that the user declared to mean missing."""
    period: float | None = None
    """A full turn, if the values are angles."""
    unit: str = ""
    signed: bool = False
    """Whether angles lie within half a turn of zero, rather than between zero and a turn."""
    north: float = 0.0
    """The number that the column writes for the angle zero: 0, or a full turn."""
    points: tuple[str, ...] = ()
    """The compass points that the column writes for equal steps of a turn, if it does not write numbers."""
    digits: int | None = None
    """The number of bytes at the start of a cell that are its value, where more is packed behind, as in 23017KT."""
    out_of_range: np.ndarray | None = None
    """A mask of the cells whose numbers lay beyond a turn, and were wrapped or taken as missing."""
    cells: Cells | None = None
    """The cells that the values were read from, kept to save finding them again."""
