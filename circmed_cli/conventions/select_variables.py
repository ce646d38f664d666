"""Choose which variables of a file to filter: those that the options name, or else the one clear candidate."""

import collections
from collections.abc import Sequence

from ..errors import CircmedError, NothingToFilter, UnclearChoice, UsageError
from ..options.reading import Quantity, ReadOptions
from ..samples.regions import format_shape
from .angle_units import full_turn_in
from .cf import circular_evidence, is_circular
from .evidence import Evidence, strongest
from .offers import join_names, offer
from .pairs import find_pairs, share_grid
from .parts import find_parts
from .radar import is_velocity
from .variable import Variable
from .words import normalise_name

Choice = tuple[Variable, ...]
"""The variables that are filtered as one: a single variable, or the two components of a pair."""

_MOST_STAGGERED_LISTED = 4
_WANTED_IN_WORDS: dict[Quantity, str] = {"angles": "a direction or phase", "vectors": "a vector", "numbers": "meant"}
"""The ends of the sentence "no variable is clearly ..."."""


class _NoCandidate(UnclearChoice, NothingToFilter):
    """The error for a file in which no variable seems to be what is wanted."""


class VariableFinder:
    """Finds the variables of one file or xarray Dataset by name or by quantity, and explains why when it cannot."""

    def __init__(self, variables: Sequence[Variable], source_name: str) -> None:
        """Index `variables`, leaving out scalars and empty arrays. Messages call their file `source_name`."""
        self._source_name = source_name
        self._arrays = [variable for variable in variables if variable.shape and variable.size]
        self._data = [variable for variable in self._arrays if not variable.is_auxiliary]
        self._leaf_counts = collections.Counter(variable.leaf for variable in self._arrays if not variable.is_sweep)

    def choose(self, options: ReadOptions) -> list[Choice]:
        """Return the variables and pairs that the options name, or the one clear candidate if they name none."""
        choices: list[Choice] = [(variable,) for name in options.variable for variable in self._named_or_matched(name)]
        if options.pair:
            choices.append(self._named_pair(options.pair))
        choices = list(dict.fromkeys(choices)) or self._choose_by_default(options)
        self._check_usable([variable for choice in choices for variable in choice])
        return choices

    def matching(self, name: str) -> list[Variable]:
        """Return the variables whose path is `name` or ends in it, or that fit it as a pattern."""
        return self._match(name)[0]

    def named(self, name: str) -> list[Variable]:
        """Return the one variable called `name`, or that radar field in each sweep. Raise if there is no such one."""
        matches = self.matching(name)
        if not matches:
            raise NothingToFilter(f"{self._source_name} has no array of numbers named {name}. {self._listing()}")
        if len(matches) > 1 and not _are_one_field(matches):
            paths = join_names(variable.name for variable in matches)
            raise CircmedError(
                f"{self._source_name} has several variables named {name}. Give more of the path: {paths}."
            )
        return matches

    def _named_or_matched(self, name: str) -> list[Variable]:
        """Return what `named` does, or for a pattern all the variables that fit it."""
        matches, by_pattern = self._match(name)
        return matches if matches and by_pattern else self.named(name)

    def _match(self, name: str) -> tuple[list[Variable], bool]:
        """Return the variables that `name` stands for, and whether it is a pattern.

        A whole path wins over the end of a longer one. A pattern passes over coordinates and the like if it fits data.
        """
        wanted = name.strip("/")
        depth = wanted.count("/") + 1
        entries = [(variable, path.split("/")) for variable in self._arrays for path in _paths_of(variable)]
        named_parts = find_parts(wanted, ["/".join(parts[-depth:]) for _, parts in entries], numbered=False)
        matches = [entries[index] for index in named_parts.indices]
        if named_parts.by_pattern:
            best = [variable for variable, _ in matches if not variable.is_auxiliary]
        else:
            best = [variable for variable, parts in matches if len(parts) == depth]
        return list(dict.fromkeys(best or (variable for variable, _ in matches))), named_parts.by_pattern

    def _named_pair(self, names: tuple[str, str]) -> Choice:
        """Return the two variables that `pair` names, after checking that they can be the components of a vector."""
        (first, *more_firsts), (second, *more_seconds) = map(self.named, names)
        if more_firsts or more_seconds or first is second or "c" in (first.dtype.kind, second.dtype.kind):
            raise UsageError(f"`pair={','.join(names)}` must name two different arrays of real numbers.")
        for variable in (first, second):
            if full_turn_in(variable.text("units")):
                raise CircmedError(
                    f"In {self._source_name}, {variable.name} is an angle, and `pair` takes two components, such as "
                    f"u and v. Filter it with `variable={self._label(variable)}`, and give any speed as `weights`."
                )
        if not share_grid(first, second):
            raise self._staggered_error((first, second))
        return first, second

    def _check_usable(self, chosen: list[Variable]) -> None:
        """Raise an error if a variable was chosen twice, cannot be read, or is a coordinate."""
        for variable, count in collections.Counter(chosen).items():
            if count > 1:
                raise UsageError(f"{variable.name} is named by both `variable` and `pair`. Leave one out.")
            if variable.unreadable_reason:
                raise CircmedError(f"In {self._source_name}, {variable.name} {variable.unreadable_reason}.")
            if variable.is_coordinate:
                raise CircmedError(
                    f"In {self._source_name}, {variable.name} is a coordinate, and not data. {self._listing()}"
                )

    def _choose_by_default(self, options: ReadOptions) -> list[Choice]:
        """Return the one candidate for the wanted quantity, or raise an error that tells the user how to choose.

        The sweeps of one radar field count as one candidate, and are all returned.
        """
        candidates = self._candidates_for(options.wanted) or self._only_data_variable()
        if not candidates and options.wanted == "angles":
            candidates = self._less_clear_angles()
        if not candidates:
            raise self._no_candidate_error(options)
        usable = [choice for choice in candidates if share_grid(choice[0], choice[-1])]
        if not usable:
            raise self._staggered_error(min(candidates, key=lambda choice: len(choice[0].leaf)))
        if len(set(map(self._option_for, candidates))) > 1:
            raise self._several_candidates_error(options, candidates, usable)
        return usable

    def _candidates_for(self, wanted: Quantity) -> list[Choice]:
        """Return the variables, or the pairs of variables, that are clearly the `wanted` quantity.

        For angles those are complex arrays and directions, or else pairs of components. For vectors they are pairs, or
        else complex arrays. For numbers only a pair counts, and only if the file has no other data.
        """
        pairs: list[Choice] = list(find_pairs(self._data))
        if wanted == "numbers":  # Any number has a median, so a pair is only clear where there is nothing else.
            return pairs if len(self._data) == 2 else []
        complex_arrays: list[Choice] = [(variable,) for variable in self._data if variable.dtype.kind == "c"]
        if wanted == "vectors":
            return pairs or complex_arrays
        angles: list[Choice] = [(variable,) for variable in self._data if _is_real_angle(variable)]
        return (complex_arrays + angles) or pairs

    def _less_clear_angles(self) -> list[Choice]:
        """Return the variables that may be angles, in a file where none is clearly one.

        Those with a likely name, such as wd, come first. Failing that, all the variables in a unit of angle are
        returned, if one of them has a weak name such as azimuth and no further words. An angle of incidence, say, does
        not wrap.
        """
        evidence = {variable: circular_evidence(variable) for variable in self._data}
        best = strongest(evidence)
        if best and evidence[best[0]] < Evidence.LIKELY_NAME:
            rivals = [variable for variable in self._data if full_turn_in(variable.text("units"))]
            has_weak_name = any(evidence[variable] and _is_described_in_one_word(variable) for variable in rivals)
            best = rivals if has_weak_name else []
        return [(variable,) for variable in best]

    def _only_data_variable(self) -> list[Choice]:
        """Return the file's data variable if it has just one. Lists of numbers do not count if there is an image."""
        images = [variable for variable in self._data if sum(length > 1 for length in variable.shape) > 1]
        data = images or self._data
        if len(set(map(self._label, data))) != 1:
            return []
        return [(variable,) for variable in data]

    def _no_candidate_error(self, options: ReadOptions) -> UnclearChoice:
        message = (
            f"In {self._source_name}, no variable is clearly {_WANTED_IN_WORDS[options.wanted]}. {self._listing()}"
        )
        if self._arrays:
            message += " Name one with `variable`, or two that make a vector with `pair`."
        return _NoCandidate(message, self._listing())

    def _several_candidates_error(
        self, options: ReadOptions, candidates: list[Choice], usable: list[Choice]
    ) -> UnclearChoice:
        """Build the error that offers the `usable` candidates, and says why the other `candidates` are not offered."""
        offers = join_names(map(self._option_for, usable))
        message = f"{self._source_name} has several candidates for {options.wanted_by}. Choose from {offers}."
        staggered = [",".join(map(self._label, choice)) for choice in candidates if choice not in usable]
        if staggered:
            examples = "; ".join(staggered[:_MOST_STAGGERED_LISTED])
            message += f" These lie on different grids, so they make no vector: {examples}."
        return UnclearChoice(message, self._listing())

    def _staggered_error(self, pair: Choice) -> CircmedError:
        """Build the error for two components that lie on different grids, as they do in many ocean models."""
        grids = [f"{part.name} ({', '.join(part.dimensions) or format_shape(part.shape)})" for part in pair]
        separately = " ".join(self._option_for((part,)) for part in pair)
        other_pairs = [self._option_for(other) for other in find_pairs(self._data) if share_grid(*other)]
        alternative = f"choose from {join_names(other_pairs)}" if other_pairs else "interpolate them to one grid"
        return CircmedError(
            f"In {self._source_name}, {' and '.join(grids)} lie on different grids, so they make no vector. "
            f"Filter each alone with `kind=median` {separately}, or {alternative}. {self._listing()}"
        )

    def _listing(self) -> str:
        """Return a sentence that lists the file's data variables, with images before lists of numbers."""
        variables = sorted(self._data or self._arrays, key=lambda variable: -min(len(variable.shape), 2))
        if not variables:
            return "It has no array of numbers at all."
        return f"It has {join_names(map(self._label, variables))}."

    def _label(self, variable: Variable) -> str:
        """Return the variable's name without its groups if that is enough to find it, or else its full path."""
        if variable.is_sweep:  # Any other name of a sweep is that of its quantity.
            return (*variable.aliases, variable.name)[0].rpartition("/")[2]
        return variable.leaf if self._leaf_counts[variable.leaf] == 1 else variable.name

    def _option_for(self, choice: Choice) -> str:
        """Return the option that selects a choice, in the form that messages use: `variable=wdir` or `pair=u,v`."""
        return offer("variable", [self._label(variable) for variable in choice])


def _are_one_field(variables: Sequence[Variable]) -> bool:
    """Return whether the variables are all radar sweeps, and no two are in the same group of the file."""
    scans = {variable.group for variable in variables if variable.is_sweep}
    return len(scans) == len(variables)


def _is_described_in_one_word(variable: Variable) -> bool:
    """Return whether a variable's name and descriptions have only one distinct word among them."""
    words = normalise_name(f"{variable.leaf} {variable.text('standard_name', 'long_name', 'description')}").split()
    return len(set(words)) == 1


def _is_real_angle(variable: Variable) -> bool:
    """Return whether a variable holds real numbers that wrap around: directions, phases or aliased radar velocities."""
    return variable.dtype.kind != "c" and (is_circular(variable) or is_velocity(variable))


def _paths_of(variable: Variable) -> list[str]:
    """Return every full path by which a variable may be named."""
    paths = [variable.name, variable.in_file.name, *variable.aliases]
    if variable.is_sweep:  # ODIM keeps a sweep in a data set called data, within a group that users name instead.
        paths.append(variable.in_file.name.removesuffix("/data"))
    return list(dict.fromkeys(paths))
