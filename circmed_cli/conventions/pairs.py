"""Find, by their names, the pairs of variables that are the components of one vector or complex number."""

from collections.abc import Sequence

from .cf import band_of, is_circular
from .names import may_be_component, meaning_of, partner_names
from .variable import Variable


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
    """Return whether a variable holds real numbers that are neither angles nor named as positions or errors."""
    return variable.dtype.kind != "c" and not is_circular(variable) and may_be_component(variable.leaf)


def _find_partners(first: Variable, components: Sequence[Variable]) -> list[Variable]:
    """Return the variables of its group that could follow `first`: by name and unit, or else by standard name."""
    siblings = [other for other in components if other.group == first.group and other is not first]
    names = partner_names(first.leaf)
    by_name = [
        other for other in siblings if other.leaf.lower() in names and other.text("units") == first.text("units")
    ]
    if by_name:
        return by_name
    standard_names = partner_names(first.text("standard_name"))
    return [other for other in siblings if other.text("standard_name").lower() in standard_names]
