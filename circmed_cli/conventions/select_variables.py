"""The variables that the options name, or the one candidate that suits the kind."""

import collections
import re
import shlex
import sys
from collections.abc import Iterable, Sequence

from ..errors import CircmedError, UnclearChoice, UsageError
from ..formats.read_errors import dimensions
from ..options.reading import ReadOptions
from .angle_units import turn_in
from .cf import is_circular
from .pairs import find_pairs, share_grid
from .radar import is_velocity
from .variable import Variable

Choice = tuple[Variable, ...]
"""One variable, or the two of a pair."""

_MOST_LISTED = 30


class Finder:
    def __init__(self, variables: Sequence[Variable], owner: str) -> None:
        """`owner` is what messages call the file."""
        self._owner = owner
        self._all = [each for each in variables if each.shape and each.size]
        self._data = [each for each in self._all if not each.is_auxiliary]
        self._leaves = collections.Counter(each.leaf for each in self._all if not each.is_sweep)

    def choose(self, options: ReadOptions) -> list[Choice]:
        choices: list[Choice] = [(each,) for text in options.variable for each in self.named(text)]
        if options.pair:
            choices.append(self._pair(*options.pair))
        choices = list(dict.fromkeys(choices)) or self._unaided(options)
        chosen = [each for choice in choices for each in choice]
        for each in chosen:
            if chosen.count(each) > 1:
                raise UsageError(f"{each.name} is named by both `variable` and `pair`. Leave one out.")
            if each.unreadable_reason:
                raise CircmedError(f"In {self._owner}, {each.name} {each.unreadable_reason}.")
            if each.is_coordinate:
                raise CircmedError(f"In {self._owner}, {each.name} is a coordinate, and not data. {self.listing()}")
        return choices

    def matching(self, text: str) -> list[Variable]:
        """By the whole path or by its end, and in any case only if none is in this one."""
        for fold in (str, str.lower):
            wanted = fold(text.strip("/"))
            paths = [(each, (fold(each.name), fold(each.in_file.name))) for each in self._all]
            exact = [each for each, own in paths if wanted in own or (each.is_sweep and f"{wanted}/data" in own)]
            if found := exact or [each for each, own in paths if own[0].endswith(f"/{wanted}")]:
                return found
        return []

    def named(self, text: str) -> list[Variable]:
        """One variable, or one field of a radar in each sweep."""
        found = self.matching(text)
        if not found:
            raise CircmedError(f"{self._owner} has no array of numbers named {text}. {self.listing()}")
        if len(found) > 1 and not all(each.is_sweep for each in found):
            names = _listed(each.name for each in found)
            raise CircmedError(f"{self._owner} has several variables named {text}. Give more of the path: {names}.")
        return found

    def listing(self) -> str:
        shown = sorted(self._data or self._all, key=lambda each: -min(len(each.shape), 2))
        return f"It has {_listed(map(self._label, shown))}." if shown else "It has no array of numbers at all."

    def sole(self) -> list[Variable]:
        """The one variable that is data, if there is just one. A list of numbers beside an image is not."""
        found = [each for each in self._data if sum(length > 1 for length in each.shape) > 1] or self._data
        return found if len(set(map(self._label, found))) == 1 else []

    def _unaided(self, options: ReadOptions) -> list[Choice]:
        pairs = find_pairs(self._data)
        candidates: list[Choice] = [(each,) for each in self._data if each.dtype.kind == "c"]
        if options.wanted == "angles":
            candidates += [(each,) for each in self._data if each.dtype.kind != "c" and _holds_angles(each)]
        if options.wanted == "numbers":  # Any number has a median, so a pair is only clear where there is nothing else.
            candidates = list(pairs) if len(self._data) == 2 else []
        elif options.wanted == "vectors" or not candidates:
            candidates = list(pairs) or candidates
        candidates = candidates or [(each,) for each in self.sole()]
        usable = [choice for choice in candidates if share_grid(choice[0], choice[-1])]
        if len(set(map(self._option, candidates))) == 1 and usable:
            return usable
        if usable:
            calls = _listed(map(self._option, usable))
            apart = [",".join(map(self._label, choice)) for choice in candidates if choice not in usable]
            raise UnclearChoice(
                f"{self._owner} has several candidates for {options.wanted_by}. Choose from {calls}."
                + f" These lie on different grids, so they make no vector: {'; '.join(apart[:4])}." * bool(apart),
                self.listing(),
            )
        if candidates:
            raise self._staggered(*min(candidates, key=lambda choice: len(choice[0].leaf)))
        wanted = (
            "a direction or phase"
            if options.wanted == "angles"
            else "a vector"
            if options.wanted == "vectors"
            else "meant"
        )
        raise UnclearChoice(
            f"In {self._owner}, no variable is clearly {wanted}. {self.listing()}"
            + " Name one with `variable`, or two that make a vector with `pair`." * bool(self._all),
            self.listing(),
        )

    def _pair(self, *texts: str) -> Choice:
        (first, *more), (second, *others) = map(self.named, texts)
        if more or others or first is second or "c" in (first.dtype.kind, second.dtype.kind):
            raise UsageError(f"`pair={','.join(texts)}` must name two different arrays of real numbers.")
        if angle := next((each for each in (first, second) if turn_in(each.text("units"))), None):
            raise CircmedError(
                f"In {self._owner}, {angle.name} is an angle, and `pair` takes two components, such as u and v. "
                f"Filter it with `variable={self._label(angle)}`, and give any speed as `weights`."
            )
        if not share_grid(first, second):
            raise self._staggered(first, second)
        return first, second

    def _staggered(self, *pair: Variable) -> CircmedError:
        grids = [f"{each.name} ({', '.join(each.dimensions) or dimensions(each.shape)})" for each in pair]
        others = [self._option(own) for own in find_pairs(self._data) if share_grid(*own)]
        return CircmedError(
            f"In {self._owner}, {' and '.join(grids)} lie on different grids, so they make no vector. "
            f"Filter each alone with `kind=median` {' '.join(self._option((each,)) for each in pair)}, "
            + (f"or choose from {_listed(others)}. " if others else "or interpolate them to one grid. ")
            + self.listing()
        )

    def _label(self, variable: Variable) -> str:
        """The shortest name that finds it."""
        is_clear = variable.is_sweep or self._leaves[variable.leaf] == 1
        return variable.leaf if is_clear else variable.name

    def _option(self, choice: Choice) -> str:
        return f"`{'pair' if len(choice) > 1 else 'variable'}={_quoted(','.join(map(self._label, choice)))}`"


def _holds_angles(variable: Variable) -> bool:
    return is_circular(variable) or is_velocity(variable)


def _quoted(text: str) -> str:
    if not re.search(r"[\s()&;]", text):
        return text
    return f'"{text}"' if sys.platform == "win32" else shlex.quote(text)


def _listed(names: Iterable[str]) -> str:
    distinct = list(dict.fromkeys(names))
    beyond = len(distinct) - _MOST_LISTED
    return ", ".join(distinct[:_MOST_LISTED]) + f" and {beyond} more" * (beyond > 0)
