"""Signs, seen as a raster of angles streams by, that some of its numbers are not angles after all."""

import math

import numpy as np

from ...errors import warn
from ...samples import Layout, Samples
from ...samples.model import combine_ranges

_MANY_ZEROS = 0.01
_SEVERAL_TURNS = 2.1  # A signed and an unsigned range together span one and a half, and a difference of angles two.


class AngleValueChecks:
    def __init__(self, name: str, layout: Layout) -> None:
        self._name, self._layout = name, layout
        self._counts_zeros = 0 not in layout.nodata and (layout.dtype.kind == "f" or bool(layout.scales[0]))
        self._zeros = 0
        self._extremes: list[tuple[float, float]] = []
        self._negatives: set[float] = set()
        """The one negative value of each part that has one; NaN for a part that has several."""

    def see(self, samples: Samples) -> None:
        values, valid = samples.values, samples.valid
        if self._counts_zeros:
            self._zeros += _count(values == 0, valid)
        least, greatest = samples.value_range()
        self._extremes.append((least, greatest))
        if least < 0 and not any(map(math.isnan, self._negatives)):
            lone = least.is_integer() and _count(values < 0, valid) == _count(values == least, valid)
            self._negatives.add(least if lone else math.nan)

    @property
    def extremes(self) -> tuple[float, float]:
        return combine_ranges(self._extremes)

    def tell(self) -> None:
        name, layout, scale, turn = self._name, self._layout, self._layout.scales[0], self._layout.turn
        assert turn is not None
        least, greatest = scale.shown_range(*self.extremes)
        if self._zeros > max(_MANY_ZEROS * math.prod(layout.shape) * (layout.channels or 1), 16):
            warn(
                f"{name} holds {self._zeros:,} exact zeros{' as stored' * bool(scale)}, which were filtered as angles. "
                "If they mean missing, pass `nodata=0`."
            )
        if (
            len(self._negatives) == 1
            and not scale
            and greatest > 0.55 * turn
            and not math.isnan(code := min(self._negatives))
        ):
            warn(
                f"{name} runs from 0 to {greatest:g} but for the value {code:g}, which was filtered as an angle. "
                f"If it is a code, as for flat ground in a map of aspect, pass `nodata={code:g}`."
            )
        elif turn == 4096 and -turn <= least < -0.9 * turn and 0.9 * turn < greatest <= turn:
            warn(
                f"{name} runs from {least:g} to {greatest:g}, which is two turns. "
                "If it is Siemens phase that has been rescaled, pass `period=8192`."
            )
        elif greatest - least > _SEVERAL_TURNS * turn:
            warn(
                f"{name} runs from {least:.6g} to {greatest:.6g}, which is {(greatest - least) / turn:,.0f} turns. "
                "Check `unit` or `period`, mark any fill value with `nodata`, "
                "and for unwrapped phase use `kind=median`."
            )


def _count(hits: np.ndarray, valid: np.ndarray | None) -> int:
    return int(np.count_nonzero(hits if valid is None else hits & valid))
