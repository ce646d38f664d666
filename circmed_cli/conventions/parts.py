"""Find the parts of a file (its columns, bands or variables) that a user names: by name, number or shell pattern.

    find_parts("2", ["time", "dir_10", "dir_40"])       # FoundParts(indices=[1], by_pattern=False)
    find_parts("DIR 40", ["time", "dir_10", "dir_40"])  # FoundParts(indices=[2], by_pattern=False)
    find_parts("dir*", ["time", "dir_10", "dir_40"])    # FoundParts(indices=[1, 2], by_pattern=True)

The caller words the errors: no index means that nothing has that name, and `is_ambiguous` that several things do.
"""

import fnmatch
import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from .words import normalise_name


class FoundParts(NamedTuple):
    """The parts that a user's text stands for."""

    indices: list[int]
    """Their positions in the list of names, from 0."""
    by_pattern: bool = False
    """Whether the text was a pattern, so that all of them are meant."""

    @property
    def is_ambiguous(self) -> bool:
        """Whether the text was meant for one part, but fits several equally well."""
        return len(self.indices) > 1 and not self.by_pattern


def find_parts(wanted: str, names: Sequence[str], *, numbered: bool = True, first_words: bool = False) -> FoundParts:
    """Return the parts that the user's text `wanted` stands for. The first of these rules to find any decides.

    1. A number from 1, if the parts are `numbered`.
    2. The name as it is typed, and then in any case.
    3. A shell pattern with * or ?, as it is typed and then in any case.
    4. The name without its punctuation, and then without a unit in brackets.
    5. With `first_words`, a name that goes on after an underscore, as SNAP's go on with long dates.
    6. A shell pattern that has only [brackets]. It comes last since those more often hold a unit.
    """
    if numbered and re.fullmatch(r"\+?[0-9]{1,9}", wanted) and 1 <= int(wanted) <= len(names):
        return FoundParts([int(wanted) - 1])
    if indices := _equal_names(wanted, names, [str, str.casefold]):
        return FoundParts(indices)
    if re.search(r"[*?]", wanted) and (indices := match_pattern(wanted, names)):
        return FoundParts(indices, by_pattern=True)
    if indices := _similar_names(wanted, names, first_words):
        return FoundParts(indices)
    indices = match_pattern(wanted, names)
    return FoundParts(indices, by_pattern=bool(indices))


def match_pattern(pattern: str, names: Sequence[str]) -> list[int]:
    """Return the indices of the names that fit a shell pattern.

    If none does, its brackets are taken literally, as in `Dir * [deg]`, and then case is ignored.
    """
    for flags in (re.NOFLAG, re.IGNORECASE):
        for spelling in (pattern, pattern.replace("[", "[[]")):
            expression = re.compile(fnmatch.translate(spelling), flags)
            if indices := [index for index, name in enumerate(names) if name and expression.match(name)]:
                return indices
    return []


def _similar_names(wanted: str, names: Sequence[str], first_words: bool) -> list[int]:
    """Return the indices of the names that equal `wanted` but for case, punctuation or a unit in brackets.

    If there are none, `first_words` accepts the names that start with `wanted` and an underscore.
    """
    simplifications: list[Callable[[str], str]] = [_alphanumeric]
    if "(" not in wanted and "[" not in wanted:  # Another unit in the brackets is another part.
        simplifications.append(_alphanumeric_without_unit)
    indices = _equal_names(wanted, names, simplifications)
    if first_words and not indices:
        return [index for index, name in enumerate(names) if name.casefold().startswith(f"{wanted.casefold()}_")]
    return indices


def _equal_names(wanted: str, names: Sequence[str], simplifications: Sequence[Callable[[str], str]]) -> list[int]:
    """Return the indices of the names that equal `wanted`, under the first simplification of both that finds any."""
    for simplify in simplifications:
        key = simplify(wanted)
        indices = [index for index, name in enumerate(names) if simplify(name) == key]
        if key and indices:
            return indices
    return []


def _alphanumeric(name: str) -> str:
    """Reduce a name to its letters and digits, in lower case."""
    return normalise_name(name).replace(" ", "")


def _alphanumeric_without_unit(name: str) -> str:
    """Reduce a name to the letters and digits before its first bracket: `Wind Dir (deg)` becomes `winddir`."""
    return _alphanumeric(re.sub(r"[(\[].*", "", name))
