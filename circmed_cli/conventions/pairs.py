"""Find, by their names, the pairs of variables that are the components of one vector or complex number."""

import re
from collections.abc import Sequence

from .cf import band_of, is_circular
from .names import meaning_of
from .variable import Variable

_PARTNERS = {
    r"(?<![a-z])u|u(?![a-z])": "v",
    r"(?<![a-z])x|x(?![a-z])": "y",
    r"(?<![a-z])i(?![a-z])": "q",
    r"(?<![a-z])re(?![a-z])": "im",
    r"real": "imag",
    r"east": "north",
    r"zonal": "meridional",
}
"""The substitutions that turn the name of a first component into that of the second.

The letters u and x count at either end of a word, as in u10, water_u and taux. The long words count anywhere.
"""
_NOT_COMPONENTS = r"^[xy]+$|coord|mask|mapfac|grid|err|std|lon|lat(?!i)|pos"


def find_pairs(variables: Sequence[Variable]) -> list[tuple[Variable, Variable]]:
    """Return the pairs of components, such as (u10, v10), even those whose two variables lie on different grids."""
    components = [variable for variable in variables if _may_be_component(variable)]
    pairs = []
    for first in components:
        partners = _find_partners(first, components)
        if len(partners) == 1:
            pairs.append((first, partners[0]))
    return pairs


def is_complex_pair(first: Variable, second: Variable) -> bool:
    """Return whether two variables are a real and an imaginary part, as against the components of a vector."""
    return [meaning_of(band_of(variable)) for variable in (first, second)] == ["real part", "imaginary part"]


def share_grid(first: Variable, second: Variable) -> bool:
    """Return whether two variables have the same shape and the same named dimensions."""
    return (first.shape, first.dimensions) == (second.shape, second.dimensions)


def _may_be_component(variable: Variable) -> bool:
    return not (
        variable.dtype.kind == "c" or is_circular(variable) or re.search(_NOT_COMPONENTS, variable.leaf.lower())
    )


def _find_partners(first: Variable, components: Sequence[Variable]) -> list[Variable]:
    """Return the variables of its group that could follow `first`: by name and unit, or else by standard name."""
    siblings = [other for other in components if other.group == first.group and other is not first]
    names = _partner_names(first.leaf)
    by_name = [
        other for other in siblings if other.leaf.lower() in names and other.text("units") == first.text("units")
    ]
    if by_name:
        return by_name
    standard_names = _partner_names(first.text("standard_name"))
    return [other for other in siblings if other.text("standard_name").lower() in standard_names]


def _partner_names(name: str) -> set[str]:
    """Return the lower-case names that a second component may have if the first is called `name`."""
    name = name.lower()
    return {
        name[: match.start()] + replacement + name[match.end() :]
        for pattern, replacement in _PARTNERS.items()
        for match in re.finditer(pattern, name)
    }
