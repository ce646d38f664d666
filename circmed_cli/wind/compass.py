"""The sixteen points of the compass, in the letters of several languages."""

import functools
import re
from collections.abc import Iterable

_POINTS = ("N", "NNE", "NE", "ENE", "E", "ESE", "SE", "SSE", "S", "SSW", "SW", "WSW", "W", "WNW", "NW", "NNW")
_DEGREES_PER_POINT = 360 / len(_POINTS)

_ALPHABETS = (
    "NESW",
    "NOSW",
    "NESO",
    "NOZW",
    "NOSV",
    "NØSV",
    "NÖSV",
    "NLSO",
    "СВЮЗ",
    "北東南西",
    "北东南西",
    "북동남서",
)
"""The letters for north, east, south and west in each language.

O is east in German and west in French, so all of a column is read in one alphabet.
"""

_EAST_ASIAN_POINT = re.compile(r"[正偏]?([北東东南西북동남서偏微]{1,4})の?[风風풍]?(?: ?[)\]])?")
"""The pattern of a point in Chinese, Japanese or Korean, which may be followed by the word for wind and a bracket."""


def spell_points(alphabet: str, cells: Iterable[str]) -> tuple[str, ...]:
    """Return how to write each of the sixteen points in `alphabet`, clockwise from north.

    Chinese has several ways to write a point, so any East Asian spellings among a column's `cells` are followed.
    """
    examples = [cell for cell in cells if _EAST_ASIAN_POINT.fullmatch(cell) and cell[-1] not in ")]"]
    spellings = [point.translate(str.maketrans("NESW", alphabet)) for point in _POINTS]
    if _puts_east_and_west_first(alphabet, examples):
        spellings = [re.sub("([北南])([東东西])$", r"\2\1", point) for point in spellings]
    if wind_suffix := _common_wind_suffix(examples):
        spellings = [point + wind_suffix for point in spellings]
    for cell in examples:
        angle = to_degrees(cell, alphabet)
        if angle is not None:
            spellings[round(angle / _DEGREES_PER_POINT)] = cell
    return tuple(spellings)


def to_degrees(cell: str, alphabet: str) -> float | None:
    """Return the bearing in degrees of the compass point in `cell`, or None if it is no point in `alphabet`."""
    return _degrees_by_initials(alphabet).get(_initials(cell))


def is_point(cell: str) -> bool:
    """Return whether the text of a cell is a point of the compass in any known alphabet."""
    if not cell[:1].isalpha():
        return False
    initials = _initials(cell)
    return len(initials) <= 3 and any(initials in _degrees_by_initials(alphabet) for alphabet in _ALPHABETS)


def find_alphabet(cells: Iterable[str]) -> str:
    """Return the letters for north, east, south and west in which the most of these distinct cells are points."""
    initials = {_initials(cell) for cell in cells}
    return max(_ALPHABETS, key=lambda alphabet: len(initials & _degrees_by_initials(alphabet).keys()))


def _puts_east_and_west_first(alphabet: str, examples: list[str]) -> bool:
    """Return whether north-east is written "east-north", as in Chinese, judging by the alphabet or by example cells."""
    return "东" in alphabet or any(re.match("[東西][北南](?![東西])", cell) for cell in examples)


def _common_wind_suffix(examples: list[str]) -> str:
    """Return the East Asian character for wind if all the example cells end in one, or else the empty string."""
    if examples and all(cell[-1] in "风風풍" for cell in examples):
        return examples[0][-1]
    return ""


def _initials(cell: str) -> str:
    """Reduce any spelling of a compass point to a key that all its spellings share, such as SW for "South-West"."""
    if match := _EAST_ASIAN_POINT.fullmatch(cell):
        # Whatever their order, the characters name one point. 北偏东, north leaning east, is NNE.
        characters = re.sub("^(.)偏", r"\1\1", match[1])
        return "".join(sorted(re.sub("[偏微]", "", characters)))
    return re.sub(r"(?<=N)ORTH|(?<=E)AST|(?<=S)OUTH|(?<=W)EST|(?<=\w)[ -](?=\w)", "", cell.upper())


@functools.cache
def _degrees_by_initials(alphabet: str) -> dict[str, float]:
    """Return the bearing in degrees of each of the sixteen points, keyed by its initials in `alphabet`."""
    return {_initials(point): index * _DEGREES_PER_POINT for index, point in enumerate(spell_points(alphabet, ()))}
