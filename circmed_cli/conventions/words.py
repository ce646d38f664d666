"""Split the names that files use into plain words, so that one pattern fits every way of writing a name."""

import functools
import re
import unicodedata

_DEGREE_SIGN = r"[°º˚](?! ?[CFcf]\b)"  # The sign in (°), but not in °C.
_WORD_BOUNDARY = (
    r"(?<=[a-z])(?=[A-Z])|"  # Wind|Dir
    r"(?<=[A-Z])(?=[A-Z][a-z]{2})|"  # UTC|Time
    r"(?<=\d)(?=[^\d])|(?<=[^\d])(?=\d)"  # dir|10|m
)


@functools.lru_cache(4096)
def normalise_name(name: str) -> str:
    """Split a name into lower-case words without accents: `WindDir_10m (°)` becomes `wind dir 10 m deg`."""
    name = re.sub(_DEGREE_SIGN, " deg ", name[:400])
    name = re.sub(_WORD_BOUNDARY, " ", name)
    decomposed = unicodedata.normalize("NFKD", name)
    unaccented = "".join(character for character in decomposed if not unicodedata.combining(character))
    words = re.findall(r"[^\W_]+", unicodedata.normalize("NFC", unaccented).casefold())  # Runs of letters or digits.
    return " ".join(words)


def matches(pattern: str, words: str) -> bool:
    """Return whether a regular expression matches anywhere in a text."""
    return re.search(pattern, words) is not None
