"""The algorithms that the `algorithm` option can name, each with the windows, weights, holes and dtypes it accepts.

The planner checks a user's choice against this table, and the methods consult it when they choose for themselves.
The cost of each algorithm is estimated in its method, under `methods/`. This module imports no numpy, since the
command's help reads it.
"""

import math
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    import numpy as np

    from .window import Window


class WindowLimits(NamedTuple):
    """The windows that an algorithm accepts. They must have a fixed shape, which rules out amoebas and spans."""

    description: str
    """The limits in words, to complete the sentence "The algorithm needs ..."."""
    weights: bool = True
    """Whether the samples, or the window's own offsets, may be weighted."""
    volumes: bool = True
    """Whether the window may cover several planes."""
    only_rectangles: bool = False
    max_rows: float = math.inf
    max_side: float = math.inf
    max_size: float = math.inf
    """The greatest number of samples in the window's bounding box."""
    sums_in_doubles: bool = False
    """Whether sums of angle codes are kept in doubles, which are exact only for small enough windows."""


class DtypeLimits(NamedTuple):
    """The dtypes that an algorithm accepts: integers up to a certain width."""

    description: str
    """The limits in words, to complete the sentence "The algorithm needs ...". It may refer to {dtype}."""
    max_bits: int


class Algorithm(NamedTuple):
    """One way to compute a median, and the inputs that it accepts. All the algorithms of a kind give one result."""

    name: str
    windows: WindowLimits | None = None
    """The limits on windows, or None if every window will do."""
    dtypes: DtypeLimits | None = None
    """The limits on dtypes, or None if every dtype will do."""
    marks_holes_by_value: bool = False
    """Whether a masked sample has to be replaced by a spare value, which 64-bit integers do not have."""
    is_fallback: bool = False
    """Whether this is the algorithm that an error recommends when another of its kind cannot be used."""

    def accepts_window(self, window: "Window", steps_per_turn: int = 0) -> bool:
        """Return whether a fixed window is within the limits. For angles, `steps_per_turn` is their grid's size."""
        limits = self.windows
        if limits is None:
            return True
        planes, rows, _ = shape = window.shape
        if (window.is_weighted and not limits.weights) or (planes > 1 and not limits.volumes):
            return False
        if limits.only_rectangles and not window.is_rectangle:
            return False
        if limits.sums_in_doubles and 4 * max(window.count, 256) * steps_per_turn >= 2**53:
            return False
        return rows <= limits.max_rows and max(shape) <= limits.max_side and window.weights.size <= limits.max_size

    def accepts_dtype(self, dtype: "np.dtype") -> bool:
        """Return whether the algorithm can work on samples of this dtype."""
        return self.dtypes is None or (dtype.kind != "f" and 8 * dtype.itemsize <= self.dtypes.max_bits)

    def accepts_holes(self, dtype: "np.dtype") -> bool:
        """Return whether the algorithm can leave out masked samples of this dtype."""
        return not self.marks_holes_by_value or dtype.kind == "f" or dtype.itemsize < 8

    def unmet_need(
        self, window: "Window | None", dtype: "np.dtype", *, weighted: bool, steps_per_turn: int
    ) -> str | None:
        """Describe what the algorithm needs and a job lacks, or return None if it can do the job.

        `window` is None if the job's windows have no fixed shape, and `weighted` is whether its samples have weights.
        """
        if self.dtypes is not None and not self.accepts_dtype(dtype):
            return self.dtypes.description.format(dtype=dtype)
        if self.windows is None:
            return None
        if window is None or (weighted and not self.windows.weights) or not self.accepts_window(window, steps_per_turn):
            return self.windows.description
        return None


_ANY_FIXED_WINDOW = WindowLimits("a window of fixed shape, not an amoeba, a span of time or a whole set")
_SHORT_INTEGERS = DtypeLimits("8-bit or 16-bit integers, not {dtype}", max_bits=16)

_MAX_SHARED_SIDE = 127
"""With this limit, the rows and columns of a shared block fit in a byte, and its ranks in 15 bits."""
_MAX_NETWORK_SIZE = 225
"""Larger selection networks take too long to compile."""
_CUMULATIVE_NEEDS = "8-bit data and an unweighted box of at most 127 rows and 65,535 samples"

# The arc median.
RECURRENCE = Algorithm("recurrence", windows=_ANY_FIXED_WINDOW)
QUANTIZED = Algorithm("quantized")
SWEEP = Algorithm("sweep", is_fallback=True)
SHARED_ARC = Algorithm(
    "shared",
    windows=WindowLimits(
        f"a fixed, unweighted window in a plane, of at most {_MAX_SHARED_SIDE} samples a side, "
        "and for doubles 6,000 in all",
        weights=False,
        volumes=False,
        max_side=_MAX_SHARED_SIDE,
        sums_in_doubles=True,
    ),
)
FOR_ARC_MEDIAN = (RECURRENCE, QUANTIZED, SWEEP, SHARED_ARC)

# The real-valued median.
NETWORK = Algorithm(
    "network",
    windows=WindowLimits(
        f"a fixed, unweighted window of at most {_MAX_NETWORK_SIZE} samples",
        weights=False,
        max_size=_MAX_NETWORK_SIZE,
    ),
    marks_holes_by_value=True,
)
RANK = Algorithm("rank", is_fallback=True)
SHARED_REAL = Algorithm(
    "shared",
    windows=WindowLimits(
        f"a fixed, unweighted box in a plane, of at most {_MAX_SHARED_SIDE} samples a side",
        weights=False,
        volumes=False,
        only_rectangles=True,
        max_side=_MAX_SHARED_SIDE,
    ),
)
CUMULATIVE = Algorithm(
    "cumulative",
    windows=WindowLimits(
        _CUMULATIVE_NEEDS, weights=False, volumes=False, only_rectangles=True, max_rows=127, max_size=65_535
    ),
    dtypes=DtypeLimits(_CUMULATIVE_NEEDS, max_bits=8),
)
HUANG = Algorithm("huang", dtypes=_SHORT_INTEGERS)
HUANG_BV = Algorithm("huang-bv", dtypes=_SHORT_INTEGERS)
PERREAULT = Algorithm("perreault", windows=_ANY_FIXED_WINDOW, dtypes=_SHORT_INTEGERS)
PERREAULT_BV = Algorithm("perreault-bv", windows=_ANY_FIXED_WINDOW, dtypes=_SHORT_INTEGERS)
FOR_REAL_MEDIAN = (NETWORK, RANK, SHARED_REAL, CUMULATIVE, HUANG, HUANG_BV, PERREAULT, PERREAULT_BV)
