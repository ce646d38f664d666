"""Format a computed value as the other cells of its column are written."""

import re
from collections import Counter
from typing import NamedTuple

import numpy as np

from ..column import Column
from ..lexicon import MAX_VALUE_LENGTH
from ..numbers import NUMBER_WITH_UNIT

# 005, -12,50 or +1.2E-03
_NUMBER_PARTS = re.compile(
    r"(?P<sign>[+\-−]?)(?P<integer>\d*)(?:(?P<mark>[.,])(?P<decimals>\d*))?(?:(?P<exponent>[eE])[+-]?\d+)?"
)
_MAX_DECIMALS = 17
_DEFAULT_DECIMALS = 6


class Notation(NamedTuple):
    """The rules by which a file writes any cell, whatever its column."""

    mark: str = "."
    """The decimal mark."""
    separator: str = "\0"
    quote: str = '"'
    blank: str = ""
    """The text for a missing cell, where the table shows no way of its own."""
    null: str | None = None
    """The format's own text for a missing cell, if it has one."""
    exact: bool = False
    """Whether a cell can store any float, however few decimals the cells of its column show."""
    is_json: bool = False
    """Whether a cell is a JSON value, which without quotes can only be a plain number or null."""


class NumberStyle:
    """The habits with which one column writes its values: decimals, leading zeros, sign, exponent, unit and quotes."""

    def __init__(self, cells: list[str], column: Column, notation: Notation) -> None:
        """Learn the style from a sample of the column's valid `cells`, which still have their quotes."""
        self._column = column
        self._notation = notation
        self._degrees_per_point = 360 / max(len(column.points), 1)
        self._is_quoted = _is_usually_quoted(cells, notation)

        unquoted = [cell.strip(notation.quote).strip() for cell in cells]
        self._is_lower_case = bool(unquoted) and all(cell.islower() for cell in unquoted)
        units, numbers = _split_numbers(unquoted)
        self._unit = _commonest(units, default="")
        self._mark = _commonest([number["mark"] for number in numbers if number["mark"]], default=notation.mark)
        self._plus_sign = _usual_plus_sign(numbers)
        self._integer_digits = _zero_padded_width(numbers)
        self._exponent_letter = _commonest([number["exponent"] or "" for number in numbers], default="")
        self._min_decimals, self._decimals = _range_of_decimals(numbers, with_exponent=bool(self._exponent_letter))
        if notation.exact:
            self._exponent_letter = ""
            self._decimals = _MAX_DECIMALS
        if notation.is_json and not self._is_quoted:
            # The habits of a few strings among the numbers, such as "005", "+5", "5,0" or "5°", would be no JSON.
            self._is_quoted = bool(column.points)
            self._unit = self._plus_sign = ""
            self._mark = "."
            self._integer_digits = 1

    def round_for_writing(self, values: np.ndarray) -> np.ndarray:
        """Return the nearest values that the column can write and that will be read back as meant.

        They have no more decimals than its cells, lie in its range of angles, and are none of its codes for missing.
        """
        column = self._column
        rounded = self._keep_in_range(self._round(values))
        on_code = np.flatnonzero(np.isin(rounded, column.codes))
        direction = np.where(values[on_code] >= self._round(values[on_code]), 1, -1)
        step = self._degrees_per_point if column.points else 10.0**-self._decimals
        relative_step = step if self._exponent_letter else 1e-15
        for _ in column.codes:  # A step off one code may land on another.
            steps = np.maximum(step, np.abs(rounded[on_code]) * relative_step)
            steps = np.where(np.isin(rounded[on_code], column.codes), steps, 0.0)
            moved = rounded[on_code] + direction * steps
            if column.period and not column.signed:
                moved %= column.period
            rounded[on_code] = self._keep_in_range(self._round(moved))
        return rounded + 0.0  # This turns -0 into 0.

    def format(self, value: float) -> str:
        """Return the text of a cell with this value, as a number or a compass point, with any quotes."""
        text = self._format_point(value) if self._column.points else self._format_number(value)
        return quote_if_needed(text, self._notation.separator, self._notation.quote, always=self._is_quoted)

    def _format_point(self, degrees: float) -> str:
        points = self._column.points
        point = points[round(degrees / self._degrees_per_point) % len(points)]
        return point.lower() if self._is_lower_case else point

    def _format_number(self, value: float) -> str:
        if self._exponent_letter:
            digits = f"{abs(value):.{self._decimals}{self._exponent_letter}}"
        else:
            digits = self._format_fixed_point(abs(value))
        sign = "-" if value < 0 else self._plus_sign
        return sign + digits.replace(".", self._mark) + self._unit

    def _format_fixed_point(self, magnitude: float) -> str:
        """Write a number with no sign or exponent, and with the column's leading and trailing zeros."""
        text = repr(magnitude)  # The shortest text is best, since seventeen decimals would show binary noise.
        shortest_fits = self._decimals > 12 and "e" not in text and len(text.partition(".")[2]) <= self._decimals
        if not shortest_fits:
            text = f"{magnitude:.{self._decimals}f}"
        integer, _, decimals = text.partition(".")
        integer = integer.zfill(self._integer_digits)
        decimals = decimals.rstrip("0").ljust(self._min_decimals, "0")
        return f"{integer}.{decimals}" if decimals else integer

    def _round(self, values: np.ndarray) -> np.ndarray:
        """Round values to the column's compass points, significant digits or decimals."""
        if self._column.points:
            return np.rint(values / self._degrees_per_point) * self._degrees_per_point
        if self._exponent_letter:
            distinct, which = np.unique(values, return_inverse=True)
            return np.array([float(f"{value:.{self._decimals}e}") for value in distinct.tolist()])[which]
        with np.errstate(over="ignore", invalid="ignore"):
            has_spare_digits = np.abs(values) < 2.0**52 / 10**self._decimals
            return np.where(has_spare_digits, np.round(values, self._decimals), values)

    def _keep_in_range(self, rounded: np.ndarray) -> np.ndarray:
        """Bring back the angles that rounding took beyond the column's range, and write north as the column does."""
        period = self._column.period
        if not period:
            return rounded
        if self._column.signed:
            largest = np.floor(period / 2 * 10**self._decimals) / 10**self._decimals
            return np.where(np.abs(rounded) > period / 2, np.copysign(largest, rounded), rounded)
        return np.where((rounded == 0) | (rounded >= period), self._column.north, rounded)


def quote_if_needed(text: str, separator: str, quote: str, always: bool = False) -> str:
    """Put a cell's text in quotes if it has a separator, a quote or a line break in it, or if `always` is set."""
    if always or any(special in text for special in (separator, quote, "\n", "\r")):
        return quote + text.replace(quote, 2 * quote) + quote
    return text


def _is_usually_quoted(cells: list[str], notation: Notation) -> bool:
    """Return whether most cells have quotes by habit. Quotes that a decimal comma forces do not count."""
    is_quoted = [cell.startswith(notation.quote) for cell in cells if notation.separator not in cell]
    return 2 * sum(is_quoted) > len(is_quoted)


def _split_numbers(cells: list[str]) -> tuple[list[str], list[re.Match[str]]]:
    """Return the units behind the cells that are numbers, and those numbers as matches of `_NUMBER_PARTS`."""
    units = []
    numbers = []
    for cell in cells:
        if match := NUMBER_WITH_UNIT.fullmatch(cell[:MAX_VALUE_LENGTH]):
            units.append(match["unit"] or "")
            if number := _NUMBER_PARTS.fullmatch(match["number"]):
                numbers.append(number)
    return units, numbers


def _usual_plus_sign(numbers: list[re.Match[str]]) -> str:
    """Return "+" if most of the numbers that are not negative are written with it, or else ""."""
    return _commonest([number["sign"] for number in numbers if number["sign"] in ("", "+")], default="")


def _zero_padded_width(numbers: list[re.Match[str]]) -> int:
    """Return the number of digits to which leading zeros fill the integer part: 3 for 005, and 1 if there are none."""
    return max((len(number["integer"]) for number in numbers if number["integer"].startswith("0")), default=1)


def _range_of_decimals(numbers: list[re.Match[str]], with_exponent: bool) -> tuple[int, int]:
    """Return the fewest and the most decimals among the numbers that have an exponent, or among those without."""
    counts = [len(number["decimals"] or "") for number in numbers if bool(number["exponent"]) == with_exponent]
    if not counts:
        return 0, _DEFAULT_DECIMALS
    return min(*counts, _MAX_DECIMALS), min(max(counts), _MAX_DECIMALS)


def _commonest(items: list[str], default: str) -> str:
    return Counter(items).most_common(1)[0][0] if items else default
