"""Which two variables are the components of one vector or complex number, going by their names."""

import re
from collections.abc import Iterator, Sequence

from .cf import band_of, is_circular
from .names import meaning_of
from .variable import Variable

# A lone letter counts at either end of a word, as in u10, water_u and taux. The words count anywhere.
_PARTNERS = {
    r"(?<![a-z])u|u(?![a-z])": "v",
    r"(?<![a-z])x|x(?![a-z])": "y",
    r"(?<![a-z])i(?![a-z])": "q",
    r"(?<![a-z])re(?![a-z])": "im",
    r"real": "imag",
    r"east": "north",
    r"zonal": "meridional",
}
_NOT_COMPONENTS = r"^[xy]+$|coord|mask|mapfac|grid|err|std|lon|lat(?!i)|pos"


def find_pairs(variables: Sequence[Variable]) -> list[tuple[Variable, Variable]]:
    """Also those that lie on different grids."""
    usable = [each for each in variables if _may_be_component(each)]
    pairs = []
    for first in usable:
        others = [each for each in usable if each.group == first.group and each is not first]
        names, standards = set(_partners(first.leaf)), set(_partners(first.text("standard_name")))
        named = [each for each in others if each.leaf.lower() in names and each.text("units") == first.text("units")]
        found = named or [each for each in others if each.text("standard_name").lower() in standards]
        if len(found) == 1:
            pairs.append((first, found[0]))
    return pairs


def is_complex(first: Variable, second: Variable) -> bool:
    """Whether a pair is a real and an imaginary part, as against the components of a vector."""
    return [meaning_of(band_of(each)) for each in (first, second)] == ["real part", "imaginary part"]


def share_grid(first: Variable, second: Variable) -> bool:
    return (first.shape, first.dimensions) == (second.shape, second.dimensions)


def _may_be_component(variable: Variable) -> bool:
    return not (
        variable.dtype.kind == "c" or is_circular(variable) or re.search(_NOT_COMPONENTS, variable.leaf.lower())
    )


def _partners(name: str) -> Iterator[str]:
    name = name.lower()
    for pattern, partner in _PARTNERS.items():
        yield from (name[: match.start()] + partner + name[match.end() :] for match in re.finditer(pattern, name))
