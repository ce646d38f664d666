"""Find, by their names, the pairs of variables that are the components of one vector or complex number."""

from collections.abc import Callable, Sequence

from .cf import band_of, is_circular
from .names import may_be_component, meaning_of, partner_names
from .variable import Variable

_Index = dict[tuple[str, str], list[Variable]]
"""Variables by their group and a name in lower case."""


def find_pairs(variables: Sequence[Variable]) -> list[tuple[Variable, Variable]]:
    """Return the pairs of components, such as (u10, v10), even those whose two variables lie on different grids."""
    components = [variable for variable in variables if _may_be_component(variable)]
    by_name = _index(components, lambda variable: variable.leaf)
    by_standard_name = _index(components, lambda variable: variable.text("standard_name"))
    pairs = []
    for first in components:
        named = _look_up_partners(by_name, first, first.leaf)
        partners = [other for other in named if other.text("units") == first.text("units")]
        partners = partners or _look_up_partners(by_standard_name, first, first.text("standard_name"))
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
    """Return whether a variable holds real numbers that are neither angles nor named as positions or errors."""
    return variable.dtype.kind != "c" and not is_circular(variable) and may_be_component(variable.leaf)


def _index(variables: Sequence[Variable], name_of: Callable[[Variable], str]) -> _Index:
    """Arrange variables by their group and one of their names."""
    index: _Index = {}
    for variable in variables:
        index.setdefault((variable.group, name_of(variable).lower()), []).append(variable)
    return index


def _look_up_partners(index: _Index, first: Variable, name: str) -> list[Variable]:
    """Return the variables in the group of `first` that `index` lists as a second component for `name`: v for u."""
    return [other for partner in partner_names(name) for other in index.get((first.group, partner), ())]
