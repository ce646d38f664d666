"""Angles as integers, so that sums never drift and no result depends on how it was reached."""

import functools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import CircmedError
from ..kernels import catalogue
from ..kernels.records import Codes
from ..kernels.runtime.native import kernel
from ..samples.scale import range_of
from .tiles import arena
from .tiles.tile import Centres, as_bytes

_FINEST = 1 << 41
_EXACT_STEPS = 2.0**50


@dataclass(frozen=True)
class Circle:
    """What the numbers mean: `period` of them make a turn, and new values lie in [low, low + period)."""

    period: float
    low: float = 0.0
    assumed: bool = False
    """Radians were not asked for, so values far beyond a turn are an error."""

    def steps(self, dtype: np.dtype) -> int:
        """The steps in one turn of the grid for this dtype. Always even, so that antipodes lie on it."""
        return _steps(self.period, dtype.kind == "f" and dtype.itemsize <= 4, dtype.kind != "f")

    def encode(self, values: np.ndarray, valid: np.ndarray | None, code: Any = np.int64, margin: int = 0) -> Codes:
        """Round an array from `arena` to the grid."""
        turn = self.steps(values.dtype)
        scale = turn / self.period
        limit = self._limit(_EXACT_STEPS / scale)
        codes = arena.empty(values.shape, code, margin)
        encode = kernel(catalogue.circular.codes.encode, code=codes.dtype.name, holes=valid is not None)
        if encode(values, as_bytes(valid), values.size, scale, float(turn), limit, codes):
            encode(self._wrapped(values, valid), as_bytes(valid), values.size, scale, float(turn), limit, codes)
        return Codes(turn, codes)

    def check(self, values: np.ndarray, valid: np.ndarray | None) -> None:
        """Refuse what cannot be an angle."""
        present = values if valid is None else values[valid]
        low, high = float(present.min(initial=0)), float(present.max(initial=0))
        farthest = max(low, high, key=abs)
        if math.isinf(farthest):
            raise CircmedError(f"The data holds {farthest}, which is no angle. Mark it with `nodata={farthest}`.")
        if self.assumed and abs(farthest) > self._limit(math.inf):
            raise CircmedError(
                f"The data reaches {farthest:g}, more than two turns in radians. "
                "Say what one turn is with `period`, such as `period=360`."
            )

    def unit_vectors(
        self, values: np.ndarray, valid: np.ndarray | None, dtype: Any = np.float64, length: float = 1.0
    ) -> list[np.ndarray]:
        """Cosines and sines of an array from `arena`, times `length`; 0 for missing samples."""
        pair = [arena.empty(values.shape, dtype), arena.empty(values.shape, dtype)]
        convert = kernel(
            catalogue.circular.vectors.unit_vectors, holes=valid is not None, single=values.dtype == np.float32
        )
        limit = self._limit(max(self.period, _EXACT_STEPS))
        if convert(values, as_bytes(valid), values.size, (self.period, limit, length), *pair):
            convert(self._wrapped(values, valid), as_bytes(valid), values.size, (self.period, limit, length), *pair)
        return pair

    def directions(
        self, cosines: np.ndarray, sines: np.ndarray, dtype: Any = np.float64, short: float = 0.0
    ) -> tuple[np.ndarray, bool]:
        """The angles of vectors from `arena`, as doubles as precise as `dtype`; and if any is below `short`."""
        angles = arena.empty(cosines.shape, np.float64)
        find = kernel(catalogue.circular.vectors.directions, single=dtype == np.float32)
        return angles, bool(find(cosines, sines, angles.size, self.period, short, angles))

    def place(self, angles: np.ndarray, dtype: np.dtype, kept: Centres | None = None) -> np.ndarray:
        """Doubles from `arena` as values in the data's own range. One that is its centre's angle stays as stored."""
        out, centres, valid = arena.empty(angles.shape, dtype), None, None
        if kept is not None:
            centres, valid = arena.copy(kept[0]), arena.empty(angles.shape, np.uint8)
            valid[...] = 1 if kept[1] is None else kept[1]
        turn = (self.period, self.low, 0.5 * self.period / self.steps(dtype), *range_of(dtype))
        place = kernel(catalogue.circular.vectors.place, dtype=dtype.name, centred=kept is not None)
        place(angles, centres, valid, angles.size, turn, out)
        return out

    def _limit(self, exact: float) -> float:
        return 4 * math.pi * (1 + 1e-6) if self.assumed else exact

    def _wrapped(self, values: np.ndarray, valid: np.ndarray | None) -> np.ndarray:
        """Values too large for a kernel's arithmetic, brought into one turn if they are angles at all."""
        self.check(values, valid)
        whole = values.dtype.kind != "f" and self.period.is_integer()
        return arena.copy(np.mod(values, values.dtype.type(self.period) if whole else np.float64(self.period)))

    def reach(self, arc: float, dtype: np.dtype) -> float:
        """The steps of the grid within an arc. One that ends on a step, but for rounding, includes it."""
        steps = arc * self.steps(dtype) / self.period
        return float(round(steps) if dtype.kind == "f" else math.floor(steps + 1e-9))

    def distance(self, a: np.ndarray, b: np.ndarray | float) -> np.ndarray:
        """The shorter arcs, in the data's unit."""
        with np.errstate(invalid="ignore"):
            apart = np.subtract(self._exact(a), self._exact(b), dtype=np.float64)
            apart -= self.period * np.rint(apart / self.period)
        return np.abs(apart)

    def _exact(self, values: Any) -> Any:
        """The same angles as numbers that a double holds exactly, which 64-bit integers need not be."""
        long = isinstance(values, np.ndarray) and values.dtype.kind in "iu" and values.itemsize == 8
        return (
            values % values.dtype.type(self.period) if long and self.period % 1 == 0 and self.period < 2**62 else values
        )


RADIANS = Circle(2 * math.pi, -math.pi)


def range_start(least: float, greatest: float, period: float, slack: float) -> float:
    """Where the turn starts that data between these extremes is written in, if rounding adds up to `slack`."""
    for low in (0.0, -period / 2, -period):
        if least >= low - slack and greatest <= low + period + slack:
            return low
    return least if greatest - least <= period + slack else 0.0 if least >= 0 else -period / 2


@functools.cache
def _steps(period: float, single: bool, whole: bool) -> int:
    """Whole numbers are their own grid. Floats get one that holds short decimals and whole degrees exactly."""
    if whole and period.is_integer() and period <= _FINEST:
        return int(period) * (1 + int(period) % 2)
    least = 10**7 if single else 10**11
    units = next((round(period * 10**k) for k in range(5) if round(period * 10**k) / 10**k == period), 0)
    if units <= 1 or units > least:
        return 360 * 2**15 if single else 360 * 10**9
    # For degrees in float32 this gives 30,000 steps to each: coarse enough to round 12.3 back to itself.
    while units <= (least // 25 if single else least - 1):
        units *= 10
    steps = units * -(-least // units)
    return steps + units * (steps % 2)
