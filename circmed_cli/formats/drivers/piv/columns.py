"""Recognise the columns of a PIV table by their names, and the marks that each program puts on a rejected vector."""

import re
from collections.abc import Sequence

import numpy as np

from ...table.base import Table
from ...table.lexicon import normalise_name
from ...table.numbers import parse_cells

_POSITION_NAMES = (r"(pos(ition)? )?x( pos(ition)?)?", r"(pos(ition)? )?y( pos(ition)?)?")
_COMPONENT_NAMES = (
    r"(vel(ocity)? )?(u|[uvd] ?x)( vel(ocity)?| component)?|(vel(ocity)?|displacement) x",
    r"(vel(ocity)? )?(v|[uvd] ?y)( vel(ocity)?| component)?|(vel(ocity)?|displacement) y",
)
_TRAILING_UNIT = r"(?i)\s*[(\[].*|\s+([mcuµ]?m|pixels?|px)(/\w+)?$"
_DAVIS_HEADER = re.compile(r"#\s*DaVis\b")


def column_names(table: Table) -> list[str]:
    """Return the names of a table's columns. DaVis 7 and 8 give none, but imply x, y, u and v."""
    header = "\n".join(_header_lines(table))
    if re.search(rf"{_DAVIS_HEADER.pattern}.*\b2D-vector", header) and table.width == 4:
        return ["x", "y", "u", "v"]
    return table.names


def find_positions(names: list[str]) -> tuple[int, int] | None:
    """Return the indices of the x and y columns, or None unless exactly one of the names fits each."""
    return _find_pair(names, _POSITION_NAMES)


def find_components(names: list[str]) -> tuple[int, int] | None:
    """Return the indices of the u and v columns, or None unless exactly one of the names fits each."""
    return _find_pair(names, _COMPONENT_NAMES)


def find_rejected(table: Table, names: list[str], vectors: np.ndarray) -> tuple[np.ndarray, list[str]]:
    """Return a mask of the rows that the PIV program rejected, and in words the marks by which they were known.

    `names` are the names of the table's columns, and `vectors` has the components of each row's vector.
    """
    is_zero = np.asarray(~vectors.any(axis=1))
    rows_by_reason = {}
    for index, name in enumerate(names):
        bare_name = _without_unit(name)
        if bare_name in ("chc", "is valid", "isvalid", "vector type", "typevector"):
            rows_by_reason[f"{name.strip()} of 0 or less"] = parse_column(table, index) <= 0
        elif bare_name in ("mask", "is na n", "isnan"):
            rows_by_reason["masked"] = parse_column(table, index) > 0
        elif bare_name == "flags":  # A flagged vector that is not zero has been interpolated.
            rows_by_reason["flagged zeros"] = (parse_column(table, index) > 0) & is_zero
    if any(_DAVIS_HEADER.search(line) for line in _header_lines(table)):
        rows_by_reason["DaVis's zeros"] = is_zero
    rejected = np.logical_or.reduce([np.zeros(table.rows, bool), *rows_by_reason.values()])
    return rejected, [reason for reason, rows in rows_by_reason.items() if rows.any()]


def parse_column(table: Table, index: int) -> np.ndarray:
    """Return one column of a table as floats, with NaN for each cell that is not a number."""
    return parse_cells(table.cells(index), table.decimal_mark).values


def describe_columns(table: Table, indices: Sequence[int]) -> str:
    """Name some of a table's columns for a message, as in "x and y" or "column 1 and column 2"."""
    return " and ".join(table.names[index] or f"column {index + 1}" for index in indices)


def _header_lines(table: Table) -> list[str]:
    return [*table.preamble, " ".join(table.names)]


def _find_pair(names: list[str], patterns: tuple[str, str]) -> tuple[int, int] | None:
    """Return the index of the name that matches each of two patterns, or None unless exactly one matches each."""
    first, second = (
        [index for index, name in enumerate(names) if re.fullmatch(pattern, _without_unit(name))]
        for pattern in patterns
    )
    return (first[0], second[0]) if len(first) == len(second) == 1 else None


def _without_unit(name: str) -> str:
    """Return a column's name in lower case without its unit, or "" for a magnitude such as |V|, which is not v."""
    return "" if "|" in name else normalise_name(re.sub(_TRAILING_UNIT, "", name))
