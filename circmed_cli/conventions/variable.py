"""`Variable`, a named array with attributes, and functions that find the variables related to one."""

import math
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..samples import Region
from ..samples.stored_types import native_dtype
from .georeferencing import GeoTransform

LONGEST_COORDINATE = 1 << 26
"""A coordinate with more values than this is not read."""


@dataclass(frozen=True, eq=False)
class Variable:
    """One named array of a NetCDF, HDF5, MATLAB or .npz file or of an xarray Dataset. Its values are read on demand."""

    name: str
    """The full path, with its groups, as in a/b/c."""
    shape: tuple[int, ...]
    stored: np.dtype
    """The type of the samples in the file, with the file's byte order."""
    read: Callable[[Region], np.ndarray]
    """A function that reads a region, as unscaled values of the type `stored`."""
    dimensions: tuple[str, ...] = ()
    """The name of each axis. Empty if the file does not name them."""
    attributes: Mapping[str, Any] = field(default_factory=dict)
    """The attributes under their CF names, into which those of other conventions are translated."""
    chunks: tuple[int, ...] | None = None
    """The shape of the chunks in which the file stores it, if it does."""
    default_fill: float | None = None
    """The value that the format gives to a sample that was never written."""
    is_auxiliary: bool = False
    """Whether it only describes other variables, and so is never chosen by default."""
    unreadable_reason: str = ""
    """Why it cannot be read, worded to follow its name in a sentence. Empty if it can."""
    aliases: tuple[str, ...] = ()
    """Its other full paths: those of links to it, or that of a radar's field under the name of its quantity."""
    is_sweep: bool = False
    """Whether it is one sweep of a radar, in rays and bins. Its name without the group then selects every sweep."""

    # A reader sets the next four where its format knows better than the attributes and coordinates do.
    turn: float | None = None
    """One full turn, in scaled values."""
    closed_axes: tuple[int, ...] = ()
    """The axes that wrap around."""
    spatial_axes: tuple[int, ...] = ()
    """The axes that a window may cover."""
    geotransform: GeoTransform | None = None
    """The map grid on which it lies."""

    part_of: "Variable | None" = None
    """The array in the file that this variable is a view of, if that has another name or more rows."""
    first_row: int = 0
    """The row of `part_of` at which this variable starts."""

    @property
    def leaf(self) -> str:
        """The name without its groups: c for a/b/c."""
        return self.name.rpartition("/")[2]

    @property
    def group(self) -> str:
        """The path of the variable's group with a closing slash, as in a/b/. Empty for the root."""
        return self.name.removesuffix(self.leaf)

    @property
    def dtype(self) -> np.dtype:
        """The type of the samples in memory: in native byte order, and complex where the file has pairs of parts."""
        return native_dtype(self.stored)

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def is_coordinate(self) -> bool:
        """Whether it is a coordinate variable in NetCDF's sense: one-dimensional, and named after its dimension."""
        return self.dimensions == (self.leaf,)

    @property
    def in_file(self) -> "Variable":
        """The array as the file has it: the one that this variable is a view of, or else this variable itself."""
        return self.part_of or self

    def region_in_file(self, region: Region) -> Region:
        """Convert a region of this variable to the same region of the larger array that it may be a view of."""
        rows = region[0]
        return (slice(rows.start + self.first_row, rows.stop + self.first_row), *region[1:])

    def text(self, *keys: str) -> str:
        """Return the text of the named attributes, joined by spaces. Absent and numeric attributes are skipped."""
        texts = (text_of(self.attributes.get(key)) for key in keys)
        return " ".join(text for text in texts if text)

    def numbers(self, key: str) -> list[float]:
        """Return the numbers in the named attribute, or an empty list if it is absent or not numeric."""
        return numbers_of(self.attributes.get(key))


def is_numeric(stored: Any) -> bool:
    """Return whether a stored type is a NumPy type of booleans, integers, floats or complex numbers.

    A record of a real and an imaginary part counts as complex. Long doubles do not count.
    """
    if not isinstance(stored, np.dtype):
        return False
    if stored.names is None:
        return stored.kind in "biufc" and stored.char not in "gG"
    field_names = " ".join(stored.names).lower()
    return bool(re.fullmatch(r"r(e|eal)? i(m|mag)?", field_names)) and stored[0] == stored[1] and stored[0].kind in "if"


def text_of(value: object) -> str:
    """Return an attribute's value as stripped text, or an empty string if it is not text."""
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.item()
    if isinstance(value, bytes):
        value = value.decode(errors="replace")
    return value.strip("\0").strip() if isinstance(value, str) else ""


def numbers_of(value: Any) -> list[float]:
    """Return an attribute's value as a list of Python ints or floats, which is empty if it is not numeric."""
    if text := text_of(value):  # Some writers keep numbers as text.
        try:
            return [float(text)]
        except ValueError:
            return []
    array = np.ravel(value)
    return array.real.tolist() if array.dtype.kind in "iufc" else []


def nearest_first(variables: Iterable[Variable], path: str) -> list[Variable]:
    """Sort variables so that those that share most groups with `path` come first, and then the least nested."""
    return sorted(variables, key=lambda variable: (-count_shared_groups(variable.name, path), variable.name.count("/")))


def count_shared_groups(first: str, second: str) -> int:
    """Count the leading groups that two variables' paths have in common: 1 for a/b/u and a/c/v."""
    count = 0
    for first_group, second_group in zip(first.split("/")[:-1], second.split("/")[:-1], strict=False):
        if first_group != second_group:
            break
        count += 1
    return count


def find_in_scope(variables: Iterable[Variable], variable: Variable, leaf: str) -> Variable | None:
    """Find the variable called `leaf` in the group of `variable`, or else in the nearest group above that has one."""
    in_scope = (other for other in variables if other.leaf == leaf and variable.name.startswith(other.group))
    return max(in_scope, key=lambda other: len(other.group), default=None)


def variables_along(variables: Iterable[Variable], variable: Variable, axis: int) -> list[Variable]:
    """Return the one-dimensional real variables that lie along an axis of `variable`, with its coordinate first.

    Only readable variables count, in the group of `variable` or above it. Those in nearer groups come earlier.
    """
    if not variable.dimensions:
        return []
    dimensions_and_shape = variable.dimensions[axis : axis + 1], variable.shape[axis : axis + 1]
    matches = (
        other
        for other in variables
        if (other.dimensions, other.shape) == dimensions_and_shape and variable.name.startswith(other.group)
    )
    usable = (other for other in matches if not other.unreadable_reason and other.dtype.kind != "c")
    return sorted(usable, key=lambda other: (not other.is_coordinate, -len(other.group)))


def axes_within(coordinate: Variable, variable: Variable) -> tuple[int, ...]:
    """Return the axis of `variable` along which each axis of `coordinate` lies, or () if it cannot be its coordinate.

    Where the file names no axes, a list lies along the only axis of its length, and any other array along the last
    axes.
    """
    is_usable = not coordinate.unreadable_reason and coordinate.dtype.kind != "c"
    if not is_usable or coordinate.name == variable.name or not variable.name.startswith(coordinate.group):
        return ()
    if variable.dimensions:
        if not set(coordinate.dimensions) <= set(variable.dimensions):
            return ()
        axes = tuple(map(variable.dimensions.index, coordinate.dimensions))
    elif len(coordinate.shape) == 1:
        axes = tuple(axis for axis, length in enumerate(variable.shape) if length == coordinate.size)
    else:
        axes = tuple(range(len(variable.shape)))[-len(coordinate.shape) :]
    fits = tuple(variable.shape[axis] for axis in axes) == coordinate.shape
    return axes if fits and len(set(axes)) == len(axes) else ()
