"""What PIV programs call their columns, and how each marks a vector that it rejected."""

import re
from typing import Any

import numpy as np

from ...table.base import Table
from ...table.lexicon import normalise_name
from ...table.numbers import parse_cells

_POSITIONS = (r"(pos(ition)? )?x( pos(ition)?)?", r"(pos(ition)? )?y( pos(ition)?)?")
_COMPONENTS = (
    r"(vel(ocity)? )?(u|[uvd] ?x)( vel(ocity)?| component)?|(vel(ocity)?|displacement) x",
    r"(vel(ocity)? )?(v|[uvd] ?y)( vel(ocity)?| component)?|(vel(ocity)?|displacement) y",
)
_UNIT = r"(?i)\s*[(\[].*|\s+([mcuµ]?m|pixels?|px)(/\w+)?$"
_DAVIS = re.compile(r"#\s*DaVis\b")


def names_of(table: Table) -> list[str]:
    """DaVis 7 and 8 only say that the rows are vectors."""
    above = "\n".join([*table.preamble, " ".join(table.names)])
    if re.search(rf"{_DAVIS.pattern}.*\b2D-vector", above) and table.width == 4:
        return ["x", "y", "u", "v"]
    return table.names


def find_positions(names: list[str]) -> tuple[int, int] | None:
    return _find(names, _POSITIONS)


def find_components(names: list[str]) -> tuple[int, int] | None:
    return _find(names, _COMPONENTS)


def find_rejected(table: Table, names: list[str], values: np.ndarray) -> tuple[np.ndarray, list[str]]:
    """Which rows hold no measurement, and the reasons in words. `values` are the vectors."""
    is_zero = ~values.any(axis=1)
    found: dict[str, Any] = {}
    for at, name in enumerate(names):
        word = _bare(name)
        if word in ("chc", "is valid", "isvalid", "vector type", "typevector"):
            found[f"{name.strip()} of 0 or less"] = numbers_in(table, at) <= 0
        elif word in ("mask", "is na n", "isnan"):
            found["masked"] = numbers_in(table, at) > 0
        elif word == "flags":  # A flagged vector that is not zero has been interpolated.
            found["flagged zeros"] = (numbers_in(table, at) > 0) & is_zero
    if any(_DAVIS.search(line) for line in (*table.preamble, " ".join(table.names))):
        found["DaVis's zeros"] = is_zero
    reasons = [reason for reason, rows in found.items() if rows.any()]
    return np.logical_or.reduce([np.zeros(table.rows, bool), *found.values()]), reasons


def numbers_in(table: Table, column: int) -> np.ndarray:
    return parse_cells(table.cells(column), table.mark).values


def _find(names: list[str], patterns: tuple[str, str]) -> tuple[int, int] | None:
    first, second = ([at for at, name in enumerate(names) if re.fullmatch(own, _bare(name))] for own in patterns)
    return (first[0], second[0]) if len(first) == len(second) == 1 else None


def _bare(name: str) -> str:
    """Without its unit. |V| is a speed."""
    return "" if "|" in name else normalise_name(re.sub(_UNIT, "", name))
