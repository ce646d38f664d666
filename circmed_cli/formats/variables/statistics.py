"""Attributes that sum up a variable's values, and go stale when it is filtered."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...conventions import cf
from ...conventions.variable import Variable, text_of
from ...samples import Scale

_FIGURES = {
    "actual_range": ("least", "greatest"),
    **dict.fromkeys(("actual_min", "data_min", "min_value", "MinValue"), ("least",)),
    **dict.fromkeys(("actual_max", "data_max", "max_value", "MaxValue"), ("greatest",)),
    "mean_value": ("mean",),
    **dict.fromkeys(("sample_stddev", "sample_standard_deviation"), ("deviation",)),
}
_OF_PARTS = {
    name.format(part): (part, (figure,))
    for part in ("real", "imag")
    for name, figure in (
        ("min_{}_value", "least"),
        ("max_{}_value", "greatest"),
        ("mean_{}_value", "mean"),
        ("sample_stddev_{}", "deviation"),
        ("sample_standard_deviation_{}", "deviation"),
    )
}
_KNOWN = {name: ("real", figures) for name, figures in _FIGURES.items()} | _OF_PARTS


@dataclass
class _Moments:
    count: int = 0
    least: float = math.inf
    greatest: float = -math.inf
    mean: float = 0.0
    squares: float = 0.0

    @property
    def deviation(self) -> float:
        return math.sqrt(self.squares / max(self.count - 1, 1))

    def see(self, values: np.ndarray) -> None:
        """Chan's update, which stays exact where the mean is far from 0."""
        if values.size:
            self.least, self.greatest = min(self.least, float(values.min())), max(self.greatest, float(values.max()))
            step, before = float(values.mean(dtype=float)) - self.mean, self.count
            self.count += values.size
            self.mean += step * values.size / self.count
            self.squares += values.size * (float(values.var(dtype=float)) + step**2 * before / self.count)


class Summary:
    """Of the values that are written to one variable of a file."""

    def __init__(self, variable: Variable) -> None:
        self.variable, self._band = variable, cf.band_of(variable)
        known = _OF_PARTS if variable.dtype.kind == "c" else _KNOWN
        self._keys = [key for key in known if len(variable.numbers(key)) == len(known[key][1])]
        self._moments = {_KNOWN[key][0]: _Moments() for key in self._keys}
        self._seen = 0
        self.has_changed = False

    def __bool__(self) -> bool:
        return bool(self._keys)

    def see(self, values: np.ndarray) -> None:
        self._seen += values.size
        shown = cf.shown(values, self._band) if values.dtype.kind != "c" else values
        shown = shown[np.isfinite(shown)]
        for part, moments in self._moments.items():
            moments.see(getattr(shown, part))

    def refreshed(self) -> dict[str, Any]:
        """Each in the type and shape that it had. They stay as they are unless some value has changed."""
        if not self.has_changed or self._seen != self.variable.size:
            return {}
        return {key: self._value(key) for key in self._keys if self._moments[_KNOWN[key][0]].count}

    def _value(self, key: str) -> Any:
        part, names = _KNOWN[key]
        old, figures = self.variable.attributes[key], np.array([getattr(self._moments[part], name) for name in names])
        if text_of(old):
            return str(figures[0])
        dtype, scale = np.asarray(old).dtype, self._band.scale
        if dtype.kind in "iu":  # Whole numbers beside packed ones are stored numbers too.
            figures = np.sort(np.rint(_stored(figures, scale) if dtype == self.variable.dtype else figures))
        return figures.astype(dtype).reshape(np.shape(old))


def _stored(shown: np.ndarray, scale: Scale) -> np.ndarray:
    return (shown - scale.offset) / scale.factor
