"""Checks, made as a raster of angles streams by, for signs that some of its numbers are not angles after all."""

import math

import numpy as np

from ...errors import warn
from ...samples import Layout, Samples
from ...samples.model import combine_ranges

_MAX_FRACTION_OF_ZEROS = 0.01
_MAX_ZEROS_IN_SMALL_RASTER = 16

_MAX_TURNS = 2.1
"""The widest range that angles may have. Signed and unsigned ones together span 1.5 turns, and differences span 2."""


class AngleValueChecks:
    """Statistics of a raster's values, which show undeclared codes for missing data, or a wrong unit.

    Call `update` with each region, and then `warn`.
    """

    def __init__(self, name: str, layout: Layout) -> None:
        """Start with no samples. `name` is the layer's name in warnings, and `layout` must have its turn."""
        self._name = name
        self._layout = layout
        # Among plain integers, an exact zero is as likely as any other angle.
        self._counts_zeros = 0 not in layout.nodata and (layout.dtype.kind == "f" or bool(layout.scales[0]))
        self._zeros = 0
        self._ranges: list[tuple[float, float]] = []
        self._negative_codes: set[float] = set()
        """The negative integer of each region that has just one negative value, and NaN for any other negatives."""

    @property
    def value_range(self) -> tuple[float, float]:
        """The least and greatest valid stored value of all the regions so far."""
        return combine_ranges(self._ranges)

    def update(self, samples: Samples) -> None:
        """Add the samples of one more region, as they were before filtering, to the statistics."""
        values = samples.values
        valid = samples.valid
        if self._counts_zeros:
            self._zeros += _count_valid(values == 0, valid)
        least, greatest = samples.value_range()
        self._ranges.append((least, greatest))
        if least < 0 and not any(map(math.isnan, self._negative_codes)):
            is_code = least.is_integer() and _count_valid(values < 0, valid) == _count_valid(values == least, valid)
            self._negative_codes.add(least if is_code else math.nan)

    def warn(self) -> None:
        """Warn if the regions so far hold many exact zeros, a lone negative value, or more turns than angles would."""
        self._warn_of_zeros()
        self._warn_of_range()

    def _warn_of_zeros(self) -> None:
        """Warn of so many exact zeros that they probably mean missing."""
        layout = self._layout
        allowed = _MAX_FRACTION_OF_ZEROS * math.prod(layout.shape) * (layout.channels or 1)
        if self._zeros > max(allowed, _MAX_ZEROS_IN_SMALL_RASTER):
            as_stored = " as stored" if layout.scales[0] else ""
            warn(
                f"{self._name} holds {self._zeros:,} exact zeros{as_stored}, which were filtered as angles. "
                "If they mean missing, pass `nodata=0`."
            )

    def _warn_of_range(self) -> None:
        """Warn of a lone negative value among unsigned angles, or else of a range that is too wide for the turn."""
        name = self._name
        scale = self._layout.scales[0]
        turn = self._layout.turn
        assert turn is not None
        least, greatest = scale.scaled_range(*self.value_range)
        code = self._lone_negative_code()
        if code is not None and not scale and greatest > 0.55 * turn:
            warn(
                f"{name} runs from 0 to {greatest:g} but for the value {code:g}, which was filtered as an angle. "
                f"If it is a code, as for flat ground in a map of aspect, pass `nodata={code:g}`."
            )
        elif turn == 4096 and -turn <= least < -0.9 * turn and 0.9 * turn < greatest <= turn:
            warn(
                f"{name} runs from {least:g} to {greatest:g}, which is two turns. "
                "If it is Siemens phase that has been rescaled, pass `period=8192`."
            )
        elif greatest - least > _MAX_TURNS * turn:
            warn(
                f"{name} runs from {least:.6g} to {greatest:.6g}, which is {(greatest - least) / turn:,.0f} turns. "
                "Check `unit` or `period`, mark any fill value with `nodata`, "
                "and for unwrapped phase use `kind=median`."
            )

    def _lone_negative_code(self) -> float | None:
        """Return the raster's negative value if it has exactly one and that is an integer, or else None."""
        if len(self._negative_codes) != 1:
            return None
        (code,) = self._negative_codes
        return None if math.isnan(code) else code


def _count_valid(selected: np.ndarray, valid: np.ndarray | None) -> int:
    """Count the samples that are true in both masks. A `valid` of None is true everywhere."""
    return int(np.count_nonzero(selected if valid is None else selected & valid))
