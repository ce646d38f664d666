"""Recomputing the attributes, such as actual_range, that sum up a variable and go stale when it is filtered."""

import math
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from ...conventions import cf
from ...conventions.variable import Variable, text_of

_Part = Literal["real", "imag"]


class _Summary(NamedTuple):
    """The meaning of one attribute that sums up a variable."""

    part: _Part
    """The part of the numbers that the attribute is about."""
    statistics: tuple[str, ...]
    """The fields of `_Moments` that the attribute lists."""


def _summaries_of_part(part: _Part) -> dict[str, _Summary]:
    """Return the attributes that sum up the real or the imaginary part of complex numbers, by name."""
    return {
        f"min_{part}_value": _Summary(part, ("minimum",)),
        f"max_{part}_value": _Summary(part, ("maximum",)),
        f"mean_{part}_value": _Summary(part, ("mean",)),
        f"sample_stddev_{part}": _Summary(part, ("standard_deviation",)),
        f"sample_standard_deviation_{part}": _Summary(part, ("standard_deviation",)),
    }


_SUMMARIES_OF_COMPLEX = _summaries_of_part("real") | _summaries_of_part("imag")
_SUMMARIES = {
    "actual_range": _Summary("real", ("minimum", "maximum")),
    **dict.fromkeys(("actual_min", "data_min", "min_value", "MinValue"), _Summary("real", ("minimum",))),
    **dict.fromkeys(("actual_max", "data_max", "max_value", "MaxValue"), _Summary("real", ("maximum",))),
    "mean_value": _Summary("real", ("mean",)),
    **dict.fromkeys(("sample_stddev", "sample_standard_deviation"), _Summary("real", ("standard_deviation",))),
    **_SUMMARIES_OF_COMPLEX,
}


@dataclass
class _Moments:
    """The running extremes, mean and variance of real numbers that arrive in batches."""

    count: int = 0
    minimum: float = math.inf
    maximum: float = -math.inf
    mean: float = 0.0
    squared_deviations: float = 0.0
    """The sum of the squared distances from the mean."""

    @property
    def standard_deviation(self) -> float:
        return math.sqrt(self.squared_deviations / max(self.count - 1, 1))

    def update(self, values: np.ndarray) -> None:
        """Add a batch of finite values, by Chan's formula, which stays accurate where the mean is far from 0."""
        if not values.size:
            return
        self.minimum = min(self.minimum, float(values.min()))
        self.maximum = max(self.maximum, float(values.max()))
        shift = float(values.mean(dtype=float)) - self.mean
        old_count = self.count
        self.count += values.size
        self.mean += shift * values.size / self.count
        self.squared_deviations += values.size * (float(values.var(dtype=float)) + shift**2 * old_count / self.count)


class VariableStatistics:
    """The running statistics of the values that are written to one variable, as far as its attributes state any."""

    def __init__(self, variable: Variable) -> None:
        self.has_changed = False
        """Whether any value that was written differs from the input's. The writer sets it."""
        self._variable = variable
        self._band = cf.band_of(variable)
        candidates = _SUMMARIES_OF_COMPLEX if variable.dtype.kind == "c" else _SUMMARIES
        self._summaries = {
            key: summary for key, summary in candidates.items() if len(variable.numbers(key)) == len(summary.statistics)
        }
        self._moments = {summary.part: _Moments() for summary in self._summaries.values()}
        self._written_count = 0

    @property
    def is_needed(self) -> bool:
        """Whether the variable has any attribute that sums up its values."""
        return bool(self._summaries)

    def update(self, stored: np.ndarray) -> None:
        """Add the stored numbers that were written to one region. Missing ones do not enter the statistics."""
        self._written_count += stored.size
        scaled = stored if stored.dtype.kind == "c" else cf.decode(stored, self._band)
        finite = scaled[np.isfinite(scaled)]
        for part, moments in self._moments.items():
            moments.update(getattr(finite, part))

    def new_attributes(self) -> dict[str, Any]:
        """Return the new value of each attribute that sums up the variable, in the type and shape that it had.

        There are none unless some value has changed and the whole variable has been written.
        """
        if not self.has_changed or self._written_count != self._variable.size:
            return {}
        return {
            key: self._new_value(self._variable.attributes[key], summary)
            for key, summary in self._summaries.items()
            if self._moments[summary.part].count
        }

    def _new_value(self, old: Any, summary: _Summary) -> str | np.ndarray:
        """Return the statistics that `summary` lists, in the type and shape of an attribute's `old` value."""
        moments = self._moments[summary.part]
        numbers = np.array([getattr(moments, name) for name in summary.statistics])
        if text_of(old):
            return str(numbers[0])
        dtype = np.asarray(old).dtype
        if dtype.kind in "iu":
            if dtype == self._variable.dtype:  # An attribute of a packed variable's type is in stored numbers too.
                numbers = (numbers - self._band.scale.offset) / self._band.scale.factor
            numbers = np.sort(np.rint(numbers))
        return numbers.astype(dtype).reshape(np.shape(old))
