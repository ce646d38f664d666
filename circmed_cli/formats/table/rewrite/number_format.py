"""Write a computed value as the column's other cells are written."""

import re
from collections import Counter
from typing import NamedTuple

import numpy as np

from ..column import Column
from ..numbers import DRESSED

_PARTS = re.compile(r"(?P<sign>[+\-−]?)(?P<whole>\d*)(?:(?P<mark>[.,])(?P<decimals>\d*))?(?:(?P<e>[eE])[+-]?\d+)?")


class Notation(NamedTuple):
    """How a format writes its cells."""

    mark: str = "."
    separator: str = "\0"
    quote: str = '"'
    blank: str = ""
    """A missing cell, where the table shows no way of its own."""
    null: str | None = None
    """The format's own missing cell, if it has one."""
    exact: bool = False
    """Whether cells hold any float, however few decimals those of a column show."""


class Style:
    """What some cells of a column, with their quotes, have in common."""

    def __init__(self, cells: list[str], column: Column, notation: Notation) -> None:
        mark, separator, quote = notation.mark, notation.separator, notation.quote
        self.column, self.separator, self.quote = column, separator, quote
        bare = [cell.strip(quote).strip() for cell in cells]
        # Quotes that a decimal comma forces are not a habit.
        free = [cell.startswith(quote) for cell in cells if separator not in cell]
        self.quoted = 2 * sum(free) > len(free)
        self.lower_case = bool(bare) and all(cell.islower() for cell in bare)
        dressed = [match for cell in bare if (match := DRESSED.fullmatch(cell[:64]))]
        self.suffix = _commonest([match["unit"] or "" for match in dressed], "")
        numbers = [parts for match in dressed if (parts := _PARTS.fullmatch(match["number"]))]
        self.mark = _commonest([parts["mark"] for parts in numbers if parts["mark"]], mark)
        self.exponent = _commonest([parts["e"] or "" for parts in numbers], "")
        decimals = [len(parts["decimals"] or "") for parts in numbers if bool(parts["e"]) == bool(self.exponent)]
        self.decimals = min(max(decimals, default=6), 17)
        self.least_decimals = min(*decimals, self.decimals) if decimals else 0
        if notation.exact:
            self.exponent, self.decimals = "", 17
        self.digits = max((len(parts["whole"]) for parts in numbers if parts["whole"].startswith("0")), default=1)
        signs = [parts["sign"] for parts in numbers if parts["sign"] in ("", "+")]
        self.plus = _commonest(signs, "")
        self._point_step = 360 / max(len(column.points), 1)

    def rounded(self, values: np.ndarray) -> np.ndarray:
        """The nearest values that the column can hold and that will be read back as meant."""
        column = self.column
        step = self._point_step if column.points else 10.0**-self.decimals
        rounded = self._in_range(self._round(values))
        coded = np.flatnonzero(np.isin(rounded, column.codes))
        way = np.where(values[coded] >= self._round(values[coded]), 1, -1)
        for _ in column.codes:
            steps = np.maximum(step, np.abs(rounded[coded]) * (step if self.exponent else 1e-15))
            steps *= np.isin(rounded[coded], column.codes)
            moved = rounded[coded] + way * steps
            if column.period and not column.signed:
                moved %= column.period
            rounded[coded] = self._in_range(self._round(moved))
        return rounded + 0.0  # No cell reads -0.

    def spell(self, value: float) -> str:
        if self.column.points:
            point = self.column.points[round(value / self._point_step) % len(self.column.points)]
            return self.enclosed(point.lower() if self.lower_case else point)
        if self.exponent:
            text = f"{abs(value):.{self.decimals}{self.exponent}}"
        else:
            shortest = repr(abs(value))  # Seventeen decimals would show the binary fraction's noise.
            exact = self.decimals > 12 and "e" not in shortest and len(shortest.partition(".")[2]) <= self.decimals
            whole, _, decimals = (shortest if exact else f"{abs(value):.{self.decimals}f}").partition(".")
            text = f"{whole.zfill(self.digits)}.{decimals.rstrip('0').ljust(self.least_decimals, '0')}".rstrip(".")
        return self.enclosed(("-" if value < 0 else self.plus) + text.replace(".", self.mark) + self.suffix)

    def enclosed(self, text: str) -> str:
        return enclosed(text, self.separator, self.quote, self.quoted)

    def _round(self, values: np.ndarray) -> np.ndarray:
        if self.column.points:
            return np.rint(values / self._point_step) * self._point_step
        if self.exponent:
            distinct, which = np.unique(values, return_inverse=True)
            return np.array([float(f"{value:.{self.decimals}e}") for value in distinct.tolist()])[which]
        with np.errstate(over="ignore", invalid="ignore"):
            return np.where(np.abs(values) < 2.0**52 / 10**self.decimals, np.round(values, self.decimals), values)

    def _in_range(self, rounded: np.ndarray) -> np.ndarray:
        column, period = self.column, self.column.period
        if not period:
            return rounded
        if column.signed:
            edge = np.floor(period / 2 * 10**self.decimals) / 10**self.decimals
            return np.where(np.abs(rounded) > period / 2, np.copysign(edge, rounded), rounded)
        return np.where((rounded == 0) | (rounded >= period), column.north, rounded)


def enclosed(text: str, separator: str, quote: str, always: bool) -> str:
    """The text in quotes, if it needs them."""
    if always or any(special in text for special in (separator, quote, "\n", "\r")):
        return quote + text.replace(quote, 2 * quote) + quote
    return text


def _commonest(items: list[str], default: str) -> str:
    return Counter(items).most_common(1)[0][0] if items else default
