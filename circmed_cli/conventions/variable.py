"""One named array of a file or of an xarray Dataset, and how to find those that lie near it."""

import itertools
import math
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..formats.raster.binary_array import native
from ..formats.raster.metadata import GeoTransform
from ..samples import Region


@dataclass(frozen=True, eq=False)
class Variable:
    name: str
    """With its groups, as in a/b/c."""
    shape: tuple[int, ...]
    stored: np.dtype
    read: Callable[[Region], np.ndarray]
    """Gives stored numbers, of the type `stored`."""
    dimensions: tuple[str, ...] = ()
    """A name for every axis, or none."""
    attributes: Mapping[str, Any] = field(default_factory=dict)
    """In CF's words, into which other conventions are translated."""
    chunks: tuple[int, ...] | None = None
    default_fill: float | None = None
    """What the format gives for a sample that was never written."""
    is_auxiliary: bool = False
    """Whether it only describes other variables, and so is never chosen unaided."""
    unreadable_reason: str = ""
    """Why it cannot be read, as the end of a sentence about it."""
    is_sweep: bool = False
    """Whether it is a radar's, of rays and bins. Its own name without the group then stands for every sweep."""
    turn: float | None = None
    closed_axes: tuple[int, ...] = ()
    spatial_axes: tuple[int, ...] = ()
    geotransform: GeoTransform | None = None
    """These four are set where the format knows better than the attributes and coordinates."""
    part_of: "Variable | None" = None
    """The array in the file, if that has another name or more rows."""
    first_row: int = 0

    @property
    def leaf(self) -> str:
        return self.name.rpartition("/")[2]

    @property
    def group(self) -> str:
        """Ends in a slash, unless it is the root."""
        return self.name.removesuffix(self.leaf)

    @property
    def dtype(self) -> np.dtype:
        return native(self.stored)

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def is_coordinate(self) -> bool:
        return self.dimensions == (self.leaf,)

    @property
    def in_file(self) -> "Variable":
        return self.part_of or self

    def region_in_file(self, region: Region) -> Region:
        return (slice(region[0].start + self.first_row, region[0].stop + self.first_row), *region[1:])

    def text(self, *keys: str) -> str:
        return " ".join(filter(None, (text_of(self.attributes.get(key)) for key in keys)))

    def numbers(self, key: str) -> list[Any]:
        return numbers_of(self.attributes.get(key))


def is_numeric(stored: Any) -> bool:
    """Integers, floats and complex numbers, also as records of a real and an imaginary part."""
    if not isinstance(stored, np.dtype):
        return False
    if stored.names is None:
        return stored.kind in "biufc" and stored.char not in "gG"
    names = " ".join(stored.names).lower()
    return bool(re.fullmatch(r"r(e|eal)? i(m|mag)?", names)) and stored[0] == stored[1] and stored[0].kind in "if"


def text_of(value: Any) -> str:
    """An attribute as text, if it is that."""
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.item()
    if isinstance(value, bytes):
        value = value.decode(errors="replace")
    return value.strip("\0").strip() if isinstance(value, str) else ""


def numbers_of(value: Any) -> list[Any]:
    """An attribute as Python's numbers, if it is that. Some writers keep numbers as text."""
    if text := text_of(value):
        try:
            return [float(text)]
        except ValueError:
            return []
    array = np.ravel(value)
    return array.real.tolist() if array.dtype.kind in "iufc" else []


def nearest_first(variables: Iterable[Variable], name: str) -> list[Variable]:
    """By how many groups they share with the variable of this name."""
    return sorted(variables, key=lambda other: (-shared_groups(other.name, name), other.name.count("/")))


def shared_groups(first: str, second: str) -> int:
    levels = zip(first.split("/")[:-1], second.split("/")[:-1], strict=False)
    return len(list(itertools.takewhile(lambda names: names[0] == names[1], levels)))


def visible(variables: Iterable[Variable], own: Variable, leaf: str) -> Variable | None:
    """The variable of this name in the same group, or in the nearest above it."""
    found = (other for other in variables if other.leaf == leaf and own.name.startswith(other.group))
    return max(found, key=lambda other: len(other.group), default=None)


def along(variables: Iterable[Variable], own: Variable, axis: int) -> list[Variable]:
    """The variables that have one number for each place along an axis, with its coordinate first."""
    key = own.dimensions[axis : axis + 1], own.shape[axis : axis + 1]
    found = (
        other
        for other in variables
        if own.dimensions and (other.dimensions, other.shape) == key and own.name.startswith(other.group)
    )
    usable = (other for other in found if not other.unreadable_reason and other.dtype.kind != "c")
    return sorted(usable, key=lambda other: (not other.is_coordinate, -len(other.group)))
