"""The circle that angles lie on, and its grid.

Angles are rounded to integer codes on a grid of equal steps round the circle. Sums of codes never drift, so no result
depends on the order in which it was computed.
"""

import functools
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import DTypeLike

from ..errors import CircmedError
from ..kernels import catalogue
from ..kernels.records import Codes
from ..kernels.runtime.native import kernel
from ..samples.scale import dtype_range
from .tiles import arena
from .tiles.tile import Centres, as_bytes

MAX_INTEGER_PERIOD = 1 << 41
"""The greatest period for which integer angles serve as their own codes."""

_MAX_EXACT_STEPS = 2.0**50
"""The greatest magnitude that a kernel, computing in doubles, reduces to one turn exactly."""
_MAX_ASSUMED_RADIANS = 4 * math.pi * (1 + 1e-6)
_HEADER_ROUNDING = 3e-7
"""The relative error of a ratio of two numbers that a header keeps in single precision."""


@dataclass(frozen=True)
class Circle:
    """The unit and range of some angles: `period` makes one turn, and new values lie in [low, low + period)."""

    period: float
    low: float = 0.0
    unit_is_assumed: bool = False
    """Whether radians are only a default that nobody asked for. Values beyond two turns are then an error."""
    offset: float = 0.0
    """The angle that the number 0 stands for, in packed data. Codes count from the true angle 0, as ties need."""

    def steps_per_turn(self, dtype: np.dtype) -> int:
        """Return the number of grid steps in a turn for angles of this dtype. It is even, so antipodes lie on steps."""
        return _steps_per_turn(self.period, dtype.kind, dtype.itemsize)

    def steps_within(self, arc: float, dtype: np.dtype) -> float:
        """Return the number of grid steps in an arc. An arc that ends on a step, but for rounding, includes it."""
        steps = arc * self.steps_per_turn(dtype) / self.period
        return float(round(steps) if dtype.kind == "f" else math.floor(steps + 1e-9))

    def code_of_zero(self, dtype: np.dtype) -> int:
        """Return the code of the number 0, which is 0 unless there is an `offset`."""
        turn = self.steps_per_turn(dtype)
        steps = self.offset * (turn / self.period)
        if dtype.kind == "f":
            return round(steps) % turn
        # An integer that stands for an angle just below 0 must come last, unless only a header's rounding put it there.
        return math.floor(steps + _HEADER_ROUNDING * abs(steps)) % turn

    def encode(
        self, values: np.ndarray, valid: np.ndarray | None, dtype: DTypeLike = np.int64, margin: int = 0
    ) -> Codes:
        """Round angles in an arena array to codes on the grid. A sample that is not valid gets the code MISSING.

        The codes have the given `dtype`, and kernels may overrun them by `margin` items.
        """
        turn = self.steps_per_turn(values.dtype)
        steps_per_unit = turn / self.period
        limit = self._magnitude_limit(_MAX_EXACT_STEPS / steps_per_unit)
        codes = arena.empty(values.shape, dtype, margin)
        encode = kernel(catalogue.circular.codes.encode, code=codes.dtype.name, holes=valid is not None)
        grid = (steps_per_unit, float(self.code_of_zero(values.dtype)), float(turn))
        arguments = (as_bytes(valid), values.size, grid, limit, codes)
        exceeds_limit = encode(values, *arguments)
        if exceeds_limit:
            encode(self._reduce_to_one_turn(values, valid), *arguments)
        return Codes(turn=turn, codes=codes)

    def decode(self, codes: np.ndarray, dtype: np.dtype) -> np.ndarray:
        """Convert codes on the grid of `dtype` back to angles of that dtype, in this circle's range."""
        turn = self.steps_per_turn(dtype)
        if code_of_zero := self.code_of_zero(dtype):
            codes = (codes - code_of_zero) % turn
        angles = np.multiply(codes, self.period, out=arena.empty(codes.shape, np.float64))
        angles /= turn
        return self.wrap_into_range(angles, dtype)

    def check(self, values: np.ndarray, valid: np.ndarray | None) -> None:
        """Raise an error if a valid value is infinite, or is too large for radians that were only assumed."""
        valid_values = values if valid is None else values[valid]
        farthest = max(float(valid_values.min(initial=0)), float(valid_values.max(initial=0)), key=abs)
        if math.isinf(farthest):
            raise CircmedError(f"The data holds {farthest}, which is no angle. Mark it with `nodata={farthest}`.")
        if self.unit_is_assumed and abs(farthest) > _MAX_ASSUMED_RADIANS:
            raise CircmedError(
                f"The data reaches {farthest:g}, more than two turns in radians. "
                "Say what one turn is with `period`, such as `period=360`."
            )

    def unit_vectors(
        self, values: np.ndarray, valid: np.ndarray | None, dtype: DTypeLike = np.float64, length: float = 1.0
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the cosines and sines of angles in an arena array, times `length`. Missing samples get 0."""
        cosines = arena.empty(values.shape, dtype)
        sines = arena.empty(values.shape, dtype)
        convert = kernel(
            catalogue.circular.vectors.unit_vectors, holes=valid is not None, single=values.dtype == np.float32
        )
        limit = self._magnitude_limit(max(self.period, _MAX_EXACT_STEPS))
        arguments = (as_bytes(valid), values.size, (self.period, limit, length), cosines, sines)
        exceeds_limit = convert(values, *arguments)
        if exceeds_limit:
            convert(self._reduce_to_one_turn(values, valid), *arguments)
        return cosines, sines

    def directions(
        self, x: np.ndarray, y: np.ndarray, precision: DTypeLike = np.float64, min_length: float = 0.0
    ) -> tuple[np.ndarray, bool]:
        """Return the angles of the vectors (x, y), and whether any has both components smaller than `min_length`.

        `x` and `y` must be arena arrays. The angles are doubles, but only as accurate as the dtype `precision` needs.
        """
        angles = arena.empty(x.shape, np.float64)
        find_angles = kernel(catalogue.circular.vectors.directions, single=precision == np.float32)
        any_short = find_angles(x, y, angles.size, self.period, min_length, angles)
        return angles, bool(any_short)

    def wrap_into_range(self, angles: np.ndarray, dtype: np.dtype, replaced: Centres | None = None) -> np.ndarray:
        """Wrap angles, given as doubles in an arena array, into this circle's range and convert them to `dtype`.

        `replaced` is the samples that the angles replace, with their mask of validity. If it is given, a result that is
        the same angle as its valid sample takes that sample's stored value, so that 360 does not turn into 0.
        """
        out = arena.empty(angles.shape, dtype)
        centres = centre_is_valid = None
        if replaced is not None:
            values, valid = replaced
            centres = arena.copy(values)
            centre_is_valid = arena.empty(angles.shape, np.uint8)
            centre_is_valid[...] = 1 if valid is None else valid
        half_step = 0.5 * self.period / self.steps_per_turn(dtype)
        bounds = (self.period, self.low, half_step, *dtype_range(dtype))
        wrap = kernel(catalogue.circular.vectors.wrap_to_stored, dtype=dtype.name, centred=replaced is not None)
        wrap(angles, centres, centre_is_valid, angles.size, bounds, out)
        return out

    def distance(self, a: np.ndarray, b: np.ndarray | float) -> np.ndarray:
        """Return the length of the shorter arc between each pair of angles, in the data's unit."""
        with np.errstate(invalid="ignore"):
            difference = np.subtract(self._exact_in_doubles(a), self._exact_in_doubles(b), dtype=np.float64)
            difference -= self.period * np.rint(difference / self.period)
        return np.abs(difference)

    def _magnitude_limit(self, exact_limit: float) -> float:
        """Return the magnitude above which a kernel reports values, so that they can be checked and reduced."""
        return _MAX_ASSUMED_RADIANS if self.unit_is_assumed else exact_limit

    def _reduce_to_one_turn(self, values: np.ndarray, valid: np.ndarray | None) -> np.ndarray:
        """Bring values that are too large for a kernel's arithmetic into one turn, or raise if they are no angles."""
        self.check(values, valid)
        in_integers = values.dtype.kind != "f" and self.period.is_integer()
        period = values.dtype.type(self.period) if in_integers else np.float64(self.period)
        return arena.copy(np.mod(values, period))

    def _exact_in_doubles(self, values: np.ndarray | float) -> np.ndarray | float:
        """Reduce 64-bit integers to one turn, since a double may not represent them exactly. Others pass unchanged."""
        if not isinstance(values, np.ndarray) or values.dtype.kind not in "iu" or values.itemsize != 8:
            return values
        if self.period % 1 == 0 and self.period < 2**62:
            return values % values.dtype.type(self.period)
        return values


RADIANS = Circle(2 * math.pi, low=-math.pi)


def range_start(least: float, greatest: float, period: float, slack: float) -> float:
    """Infer where the turn starts that angles between `least` and `greatest` are written in, such as 0 or -180.

    Rounding may have carried the angles up to `slack` beyond either end of that turn.
    """
    for low in (0.0, -period / 2, -period):
        if least >= low - slack and greatest <= low + period + slack:
            return low
    if greatest - least <= period + slack:
        return least
    return 0.0 if least >= 0 else -period / 2


@functools.cache
def _steps_per_turn(period: float, dtype_kind: str, itemsize: int) -> int:
    """Choose the size of the grid. Integers are their own grid, with half steps added if their period is odd."""
    if dtype_kind != "f" and period.is_integer() and period <= MAX_INTEGER_PERIOD:
        return int(period) if period % 2 == 0 else 2 * int(period)
    return _float_steps_per_turn(period, is_single=dtype_kind == "f" and itemsize <= 4)


def _float_steps_per_turn(period: float, is_single: bool) -> int:
    """Choose a grid for floats that represents short decimals and integer degrees exactly."""
    min_steps = 10**7 if is_single else 10**11
    decimal_steps = _without_decimal_point(period)
    if decimal_steps <= 1 or decimal_steps > min_steps:
        return 360 * 2**15 if is_single else 360 * 10**9
    # For degrees in float32 this gives 30,000 steps to a degree, which is coarse enough to round 12.3 back to itself.
    decimal_limit = min_steps // 25 if is_single else min_steps - 1
    while decimal_steps <= decimal_limit:
        decimal_steps *= 10
    steps = decimal_steps * -(-min_steps // decimal_steps)
    return steps if steps % 2 == 0 else steps + decimal_steps


def _without_decimal_point(number: float) -> int:
    """Return the digits of a number of at most four decimals, such as 628 for 6.28, or 0 if it has more decimals."""
    for decimals in range(5):
        digits = round(number * 10**decimals)
        if digits / 10**decimals == number:
            return digits
    return 0
