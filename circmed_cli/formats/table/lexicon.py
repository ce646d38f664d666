"""Classify cells as values, times, words or missing, and tell the names of columns from them.

Every pattern for a name applies to the result of `normalise_name`.
"""

import functools
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum, auto

from ...conventions.words import matches, normalise_name

MAX_VALUE_LENGTH = 64
"""The most characters in a cell that is examined as a number or a time. A longer one is a word."""

MISSING_WORDS = frozenset(
    {"m", "mm", "na", "n/a", "n.a.", "nan", "-nan", "nat", "null", "none", "nil", "nd", "n/d", "missing"}
    | {"nodata", "no data", "#n/a", "#na", "#nv", "#n/d", "#div/0!", "#value!", "#num!", "<na>", "\\n"}
    | {"unavailable", "unknown", "undefined", "invalid", "×", "欠測", "缺测", "缺測", "결측"}
)

TIME_NAME = (
    r"time|date|datum|\b(data|fecha|hora|heure|ora|zeit|uhrzeit|tijd|tid|valid|ts|dt|epoch|unix|utc|gmt|t|"
    r"czas|aika|dato|elapsed)\b|zeitstempel|zeitpunkt|дата|время|日期|时间|時間|日時|時刻|일시|시간|날짜|yyyymmdd|aaaammjj"
)
"""A pattern for the name of a column of dates or times, such as `timestamp` or `fecha utc`."""

AMBIGUOUS_NUMBER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
"""A number whose one mark may separate either thousands or decimals, such as 1,250."""

NUMBER = re.compile(
    r"[+\-−]?"
    r"(\d+|\d*[.,]\d+|\d+\."  # 12 or 12,5 or .5 or 12.
    r"|\d{1,3}(,\d{3})+\.\d+|\d{1,3}(\.\d{3})+,\d+)"  # 1,013.2 or 1.013,2
    r"([eE][+-]?\d+)?"
    r"( ?[°º%]| [a-zA-Z/°]{1,5})?"  # 270° or 3.5 m/s
)
"""A cell that looks like a number, with either decimal mark and perhaps a unit."""

_TIME = re.compile(
    r"\[?([^\W\d]{2,9}\.?,? )?("  # A bracket or a weekday may come first.
    r"\d{1,4}([-/.])\d\d?\3\d{1,4}|"  # 2024-03-15, 15.3.24
    r"\d\d?[:h]\d\d|"  # 12:30, 12h30
    r"\d{8}[T _:-]\d\d|"  # 20240315T12
    r"\d{4}[-:]\d{3}[T:]|"  # 2024-075T, 2024:075:
    r"\d{4}[年년] ?\d\d?[月월] ?\d\d?[日일]|"  # 2024年3月15日
    r"\d\d?\.?[-/ ]?[^\W\d]{3,9}\.?[-/ ]?\d{2,4}|"  # 15-Mar-2024
    r"[^\W\d]{3,9}\.? +\d\d?,? \d\d[\d:]\d"  # March 15, 2024
    r")([\w:+\-./ \xa0\u202f]|, |(?<=:\d\d:\d\d),)*\]?"  # The rest of a clock and a zone may follow.
)


class CellType(Enum):
    """The sort of thing that a cell's text looks like. A VALUE is a number, or a word that stands for one."""

    VALUE = auto()
    TIME = auto()
    MISSING = auto()
    WORD = auto()


READABLE_TYPES = (CellType.VALUE, CellType.TIME)
"""The types of cell that mark a line as a row of data."""


@dataclass(frozen=True, eq=False)
class Lexicon:
    """The vocabulary of a subject such as wind, with which a reader tells a table's names from its values.

    It is passed in so that the readers need know nothing of the subject.
    """

    target_pattern: str
    """A pattern for the name of the *target*: the column that is filtered by default, such as the direction."""
    other_patterns: tuple[str, ...]
    """Patterns for the names of other columns that are to be expected."""
    first_words: str
    """A pattern for the words that may stand on a line of their own over the rest of a name, as Wind over Dir."""
    secondary_words: Callable[[str], set[str]]
    """Returns the words of a name that mark its column as a secondary one, as `max` does in `time of max`."""
    is_value: Callable[[str], bool]
    """Tells whether a word stands for a number, as a compass point does."""
    is_placeholder: Callable[[str], bool]
    """Tells whether a word stands in place of a number that is not simply missing, as `calm` does."""

    def type_of(self, cell: str) -> CellType:
        """Classify the text of a cell as a value, a time, a word or missing."""
        return _type_of(self, cell)

    def commonest_type(self, cells: Sequence[str]) -> CellType:
        """Return the commonest type among the cells that are not missing, or MISSING if they all are.

        In a tie the later cells win, since they are further from any header.
        """
        types = map(self.type_of, reversed(cells))
        counts = Counter(cell_type for cell_type in types if cell_type != CellType.MISSING)
        return counts.most_common(1)[0][0] if counts else CellType.MISSING

    def is_target_name(self, name: str) -> bool:
        """Return whether a name, as the file writes it, is that of the column that is filtered by default."""
        return matches(self.target_pattern, normalise_name(name))

    def is_known_name(self, name: str) -> bool:
        """Return whether a name, as the file writes it, is that of a time or of any column that the subject expects."""
        patterns = (self.target_pattern, *self.other_patterns, TIME_NAME)
        return len(name) < 100 and any(matches(pattern, normalise_name(name)) for pattern in patterns)


_MATCHES_NOTHING = "(?!)"

EMPTY_LEXICON = Lexicon(
    target_pattern=_MATCHES_NOTHING,
    other_patterns=(),
    first_words=_MATCHES_NOTHING,
    secondary_words=lambda name: set(),
    is_value=lambda word: False,
    is_placeholder=lambda word: False,
)
"""An empty vocabulary, for tables of nothing but numbers."""


@functools.lru_cache(4096)
def _type_of(lexicon: Lexicon, cell: str) -> CellType:
    if len(cell) > MAX_VALUE_LENGTH:
        return CellType.WORD
    if NUMBER.fullmatch(cell):
        return CellType.VALUE
    if _TIME.fullmatch(cell):
        return CellType.TIME
    if is_missing(cell) or lexicon.is_placeholder(cell):
        return CellType.MISSING
    return CellType.VALUE if lexicon.is_value(cell) else CellType.WORD


def is_missing(cell: str) -> bool:
    """Return whether a cell is empty, a word for no value, or a row of dashes, slashes or stars."""
    return cell.casefold() in MISSING_WORDS or not cell.strip("-–—/*?._ ")
