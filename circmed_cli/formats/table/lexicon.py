"""The words of a table, and what a cell looks like. The patterns apply to text made `normalise_name`."""

import functools
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum, auto

MISSING_WORDS = frozenset(
    {"m", "mm", "na", "n/a", "n.a.", "nan", "-nan", "nat", "null", "none", "nil", "nd", "n/d", "missing"}
    | {"nodata", "no data", "#n/a", "#na", "#nv", "#n/d", "#div/0!", "#value!", "#num!", "<na>", "\\n"}
    | {"unavailable", "unknown", "undefined", "invalid", "×", "欠測", "缺测", "缺測", "결측"}
)
STAMP = (
    r"time|date|datum|\b(data|fecha|hora|heure|ora|zeit|uhrzeit|tijd|tid|valid|ts|dt|epoch|unix|utc|gmt|t|"
    r"czas|aika|dato|elapsed)\b|zeitstempel|zeitpunkt|дата|время|日期|时间|時間|日時|時刻|일시|시간|날짜|yyyymmdd|aaaammjj"
)
GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
"""A number whose one mark may separate either thousands or decimals."""

NUMBER = re.compile(
    r"[+\-−]?(\d+|\d*[.,]\d+|\d+\.|\d{1,3}(,\d{3})+\.\d+|\d{1,3}(\.\d{3})+,\d+)([eE][+-]?\d+)?"
    r"( ?[°º%]| [a-zA-Z/°]{1,5})?"
)
_TIME = re.compile(
    r"\[?([^\W\d]{2,9}\.?,? )?("
    r"\d{1,4}([-/.])\d\d?\3\d{1,4}|\d\d?[:h]\d\d|\d{8}[T _:-]\d\d|\d{4}-\d{3}T|"
    r"\d{4}[年년] ?\d\d?[月월] ?\d\d?[日일]|"
    r"\d\d?\.?[-/ ]?[^\W\d]{3,9}\.?[-/ ]?\d{2,4}|[^\W\d]{3,9}\.? +\d\d?,? \d\d[\d:]\d"
    r")([\w:+\-./ \xa0\u202f]|, |(?<=:\d\d:\d\d),)*\]?"
)


class CellType(Enum):
    """What a cell looks like."""

    VALUE = auto()
    TIME = auto()
    MISSING = auto()
    WORD = auto()


@dataclass(frozen=True, eq=False)
class Lexicon:
    """What a field calls things, which lets a reader tell names from values without knowing that field."""

    target_pattern: str
    """A pattern for the name of the column that matters most."""
    familiar: tuple[str, ...]
    """Patterns for other names that are to be expected."""
    first_words: str
    """A pattern for the words that may stand on a line of their own, over the rest of a name."""
    secondary: Callable[[str], set[str]]
    """The words of a name that make its column a sideline, as `max` does in `time of max`."""
    is_value: Callable[[str], bool]
    """Whether a word stands for a number."""
    is_placeholder: Callable[[str], bool]
    """Whether a word stands where a number would, for a reason other than that it is missing."""

    def type_of(self, cell: str) -> CellType:
        return _type_of(self, cell)

    def commonest_type(self, cells: Sequence[str]) -> CellType:
        """Missing cells do not count. In a tie the lower cells win, which are further from any header."""
        counts = Counter(found for found in map(self.type_of, reversed(cells)) if found != CellType.MISSING)
        return counts.most_common(1)[0][0] if counts else CellType.MISSING

    def knows(self, name: str) -> bool:
        return len(name) < 100 and any(
            matches(known, normalise_name(name)) for known in (self.target_pattern, *self.familiar, STAMP)
        )


NO_WORDS = Lexicon("(?!)", (), "(?!)", lambda name: set(), lambda word: False, lambda word: False)
"""For tables of nothing but numbers."""


@functools.lru_cache(4096)
def _type_of(lexicon: Lexicon, cell: str) -> CellType:
    if len(cell) > 64:
        return CellType.WORD
    if NUMBER.fullmatch(cell):
        return CellType.VALUE
    if _TIME.fullmatch(cell):
        return CellType.TIME
    if is_missing(cell) or lexicon.is_placeholder(cell):
        return CellType.MISSING
    return CellType.VALUE if lexicon.is_value(cell) else CellType.WORD


@functools.lru_cache(4096)
def normalise_name(name: str) -> str:
    """Lower-case words without accents, between single blanks: `WindDir_10m (°)` is `wind dir 10 m deg`."""
    name = re.sub(r"[°º˚](?! ?[CFcf]\b)", " deg ", name[:400])
    name = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})|(?<=\d)(?=[^\d])|(?<=[^\d])(?=\d)", " ", name)
    letters = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFC", letters).casefold()))


def matches(pattern: str, words: str) -> bool:
    return re.search(pattern, words) is not None


def is_missing(cell: str) -> bool:
    """An empty cell, a word for no value, or a row of dashes, slashes or stars."""
    return cell.casefold() in MISSING_WORDS or not cell.strip("-–—/*?._ ")
