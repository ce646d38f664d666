"""Find the names of columns where the preamble lists them, instead of setting them over the columns."""

import re
from typing import NamedTuple

from ...lexicon import CellType
from .dialect_guess import DialectGuess

_LIST = r"(?i)\W*(?:\w+[ _])?(?:{keys})\s*[=:]\s*(.+)"
# "# fields = time dir speed"
_LIST_OF_NAMES = _LIST.format(keys="fields?|columns?|cols|names|variables?|parameters|channels|headers?|format")
_LIST_OF_UNITS = _LIST.format(keys="units?")  # "# units: s, deg, m/s"
_TECPLOT_VARIABLES = re.compile(r'\bVARIABLES\s*=((?:[\s,]*"[^"]*")+)')  # VARIABLES = "x", "y", "u", "v"
# "Column 2: direction", "# 2 direction", "field2.name direction"
_NUMBERED_NAME = re.compile(
    r"(?i)\W*(?:col(?:umn)?|field|var(?:iable)?)?[ .#]*(\d{1,3})(?:\.name\s|\s*[:=.)-]\s|\s)\s*(.+)"
)
_NUMBERED_UNIT = re.compile(r"(?i)\W*[a-z]* ?(\d{1,3})[. ]units?\W+(.+)")  # "field2.units = deg"


class PreambleNames(NamedTuple):
    """The names and units of the columns as the preamble gives them, and the line on which the names start."""

    line: int
    names: list[str]
    units: list[str]


def find_listed_names(guess: DialectGuess, end: int, width: int) -> PreambleNames | None:
    """Find a list of `width` names, such as `fields = time dir speed`, in the lines above the line `end`."""
    no_units = [""] * width
    for line, text in enumerate(guess.texts[:end]):
        if match := _TECPLOT_VARIABLES.search(text):  # Tecplot's list may share its line with other records.
            names = re.findall(r'"([^"]*)"', match[1])
            if len(names) == width:
                return PreambleNames(line, names, no_units)
    listed_names = _find_last_list(guess, _LIST_OF_NAMES, end, width)
    if not listed_names:
        return None
    line, names = listed_names
    if any(guess.lexicon.type_of(name) == CellType.TIME or name.isdigit() for name in names):
        return None
    listed_units = _find_last_list(guess, _LIST_OF_UNITS, end, width)
    return PreambleNames(line, names, listed_units[1] if listed_units else no_units)


def find_numbered_names(guess: DialectGuess, end: int, width: int) -> PreambleNames | None:
    """Find a line like `Column 2: direction` for each of `width` columns, in the lines above the line `end`."""
    lines: dict[int, int] = {}
    names: dict[int, str] = {}
    for line, text in enumerate(guess.texts[:end]):
        match = _NUMBERED_NAME.fullmatch(text)
        if match and re.match(r"[^\W\d]", match[2]):  # A name starts with a letter.
            lines.setdefault(int(match[1]), line)
            names.setdefault(int(match[1]), " ".join(match[2].split()))
    numbers = list(range(1, width + 1))
    if width == 1 or sorted(names) != numbers:
        return None
    units = {int(match[1]): match[2] for match in map(_NUMBERED_UNIT.fullmatch, guess.texts[:end]) if match}
    return PreambleNames(lines[1], [names[number] for number in numbers], [units.get(number, "") for number in numbers])


def split_to_width(text: str, width: int, separators: str) -> list[str] | None:
    """Split a text at the first of `separators` that makes `width` cells of it, and at least two. None if none does."""
    for separator in separators:
        cells = text.split() if separator == " " else text.strip().rstrip(separator).split(separator)
        if len(cells) == width > 1:
            return [cell.strip().strip("\"'") for cell in cells]
    return None


def _find_last_list(guess: DialectGuess, pattern: str, end: int, width: int) -> tuple[int, list[str]] | None:
    """Return the last line above `end` in which `pattern` finds a list of `width` items, and those items."""
    for line in reversed(range(end)):
        match = re.fullmatch(pattern, guess.texts[line])
        if match and (items := split_to_width(match[1].strip("[]()"), width, ",;|\t ")):
            return line, items
    return None
