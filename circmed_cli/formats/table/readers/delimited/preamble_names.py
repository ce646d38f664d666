"""Names that the text above the rows lists, where no line stands over the columns."""

import re

from ...lexicon import CellType
from .sniffer import DialectGuess

_LIST = r"(?i)\W*(?:\w+[ _])?(?:{keys})\s*[=:]\s*(.+)"
_NAMES = _LIST.format(keys="fields?|columns?|cols|names|variables?|parameters|channels|headers?|format")
_UNITS = _LIST.format(keys="units?")
_TECPLOT = re.compile(r'\bVARIABLES\s*=((?:[\s,]*"[^"]*")+)')
_NUMBERED = re.compile(r"(?i)\W*(?:col(?:umn)?|field|var(?:iable)?)?[ .#]*(\d{1,3})(?:\.name\s|\s*[:=.)-]\s|\s)\s*(.+)")
_NUMBERED_UNIT = re.compile(r"(?i)\W*[a-z]* ?(\d{1,3})[. ]units?\W+(.+)")


def listed_names(head: DialectGuess, first_row: int, width: int) -> tuple[int, list[str], list[str]] | None:
    """The line, names and units of a list such as `fields = time dir speed`."""
    for line, text in enumerate(head.texts[:first_row]):  # Tecplot's may share its line with other records.
        if (match := _TECPLOT.search(text)) and len(names := re.findall(r'"([^"]*)"', match[1])) == width:
            return line, names, [""] * width
    found = _listed(head, _NAMES, first_row, width)
    if not found or any(head.type_of(name) == CellType.TIME or name.isdigit() for name in found[1]):
        return None
    units = _listed(head, _UNITS, first_row, width)
    return *found, units[1] if units else [""] * width


def numbered_names(head: DialectGuess, first_row: int, width: int) -> tuple[int, list[str], list[str]] | None:
    """The first line, names and units of a legend with a line for each column, as in `Column 2: direction`."""
    entries: dict[int, tuple[int, str]] = {}
    for line, text in enumerate(head.texts[:first_row]):
        if (match := _NUMBERED.fullmatch(text)) and re.match(r"[^\W\d]", match[2]):
            entries.setdefault(int(match[1]), (line, " ".join(match[2].split())))
    if width == 1 or sorted(entries) != list(range(1, width + 1)):
        return None
    units = {int(match[1]): match[2] for match in map(_NUMBERED_UNIT.fullmatch, head.texts[:first_row]) if match}
    numbers = sorted(entries)
    return entries[1][0], [entries[number][1] for number in numbers], [units.get(number, "") for number in numbers]


def split_otherwise(text: str, width: int, separators: str) -> list[str] | None:
    """The `width` cells that one of these separators makes of a line."""
    for separator in separators:
        cells = text.split() if separator == " " else text.strip().rstrip(separator).split(separator)
        if len(cells) == width > 1:
            return [cell.strip().strip("\"'") for cell in cells]
    return None


def _listed(head: DialectGuess, pattern: str, first_row: int, width: int) -> tuple[int, list[str]] | None:
    for line in reversed(range(first_row)):
        match = re.fullmatch(pattern, head.texts[line])
        if match and (cells := split_otherwise(match[1].strip("[]()"), width, ",;|\t ")):
            return line, cells
    return None
