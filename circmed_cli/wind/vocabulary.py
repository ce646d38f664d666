"""The words that people write in the cells of wind logs, in many languages. Column names are in `conventions`."""

from ..conventions import names
from ..formats.table.lexicon import Lexicon
from . import compass

VARIABLE_WORDS = frozenset({"vrb", "var", "vr", "variable"})
"""The cells that stand for a wind whose direction varies."""

CALM_WORDS = frozenset(
    {"calm", "clm", "calme", "calma", "calmo", "windstil", "windstill", "штиль"}
    | {"静穏", "静风", "靜風", "无风", "無風", "정온", "고요", "무풍"}
)
"""The cells that stand for a calm."""


def is_calm(cell: str) -> bool:
    """Return whether the text of a cell is a word for a calm."""
    return cell.casefold() in CALM_WORDS


def is_calm_among_points(cell: str) -> bool:
    """Return whether a cell is an abbreviation that means a calm only in a column of compass points."""
    return cell.upper() in ("C", "CV")


def has_no_direction(cell: str) -> bool:
    """Return whether the text of a cell is a word for a calm or for a variable wind."""
    return is_calm(cell) or cell.casefold() in VARIABLE_WORDS


LEXICON = Lexicon(
    target_pattern=names.DIRECTION,
    other_patterns=(names.SPEED, names.STATION),
    first_words="wind|hi|high|gust|max|wave|avg|mean",
    secondary_words=names.qualifiers,
    is_value=compass.is_point,
    is_placeholder=has_no_direction,
)
"""The words by which the readers of tables tell the header of a wind log from its rows."""
