"""The layout of raw samples in their file, and the types and parsers that all dialects of header share."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Literal, NamedTuple, TypeVar

import numpy as np

from ....conventions.georeferencing import WGS84, GeoTransform
from ....errors import CircmedError, Damaged, UsageError
from ....samples.band import Band
from ....samples.stored_types import complex_integer
from ...raster.binary_array import FlatArray

T = TypeVar("T")
ByteOrder = Literal["<", ">"]

INTERLEAVES = {"bsq": (2, 0, 1), "bil": (0, 2, 1), "bip": (0, 1, 2)}
"""The order in the file, slowest first, of rows (0), columns (1) and bands (2).

The names stand for band sequential, band interleaved by line, and band interleaved by pixel.
"""

_TYPE_NAMES = (
    *("int8", "int16", "int32", "int64", "uint8", "uint16", "uint32", "uint64"),
    *("float16", "float32", "float64", "complex64", "complex128"),
)
_OPTION_DTYPES = {
    **{name: np.dtype(name) for name in _TYPE_NAMES},
    **{np.dtype(name).str[1:]: np.dtype(name) for name in _TYPE_NAMES},
    "cint16": complex_integer("i2"),
}
"""The types that --raw accepts, by long names such as float32 and short ones such as f4."""


class RawLayout(NamedTuple):
    """The size, type and arrangement of the samples in a raw file."""

    rows: int
    columns: int
    dtype: np.dtype
    """The stored type, with its byte order."""
    bands: int = 1
    interleave: str = "bsq"
    """A key of `INTERLEAVES`."""
    offset: int = 0
    """The number of bytes before the first sample."""

    @property
    def array(self) -> FlatArray:
        """The samples as an array of (rows, columns, bands), of which regions can be read and written."""
        shape = (self.rows, self.columns, self.bands)
        return FlatArray(self.offset, shape, self.dtype, INTERLEAVES[self.interleave])

    @property
    def big_endian(self) -> bool:
        return self.dtype != self.dtype.newbyteorder("<")

    @property
    def as_option(self) -> str:
        """The value of --raw that gives this width and type, such as 600:>c8."""
        byte_order = ">" if self.big_endian else ""
        type_name = "cint16" if self.dtype.names else self.dtype.str[1:]
        return f"{self.columns}:{byte_order}{type_name}"

    def is_equivalent(self, other: "RawLayout") -> bool:
        """Return whether two layouts put every sample in the same place. One band has no interleaving."""
        if self.bands == 1:
            other = other._replace(interleave=self.interleave)
        return self == other

    def __str__(self) -> str:
        bands = f" in {self.bands} bands" if self.bands > 1 else ""
        return f"{self.rows}x{self.columns} samples of {self.dtype.itemsize} bytes{bands}"


class Description(NamedTuple):
    """Everything that a header or a parameter file says about a file of raw samples."""

    layout: RawLayout
    nodata: float | None = None
    bands: tuple[Band, ...] = ()
    located: bool = False
    """Whether it places the samples on a map, even in a way that `geotransform` cannot express."""
    geotransform: GeoTransform | None = None

    def completed_by(self, other: "Description") -> "Description":
        """Return this description with its gaps filled from `other`, that of another header of the same file."""
        return Description(
            self.layout,
            nodata=other.nodata if self.nodata is None else self.nodata,
            bands=self.bands if any(band != Band() for band in self.bands) else other.bands,
            located=self.located or other.located,
            geotransform=self.geotransform if self.located else other.geotransform,
        )


class Fields(dict[str, str]):
    """A header's values as text, by their names in lower case.

    The methods that parse a value raise `Damaged` if it is malformed, is given twice with different values, or is
    absent and has no default.
    """

    def __init__(self, pairs: Iterable[tuple[str, str]]) -> None:
        super().__init__()
        self._conflicting = set()
        for name, value in pairs:
            key = " ".join(name.lower().split())
            value = value.strip()
            if self.setdefault(key, value) != value:
                self._conflicting.add(key)

    def integer(self, name: str, default: int | None = None, minimum: int = 1) -> int:
        """Return the field `name` as an integer of at least `minimum`. It is required unless there is a `default`."""
        text = self._single_value(name, default)
        match = re.fullmatch(r"\+?([0-9]{1,18})(\.0?)?", text)
        if not match or int(match[1]) < minimum:
            raise Damaged(f"'{name}' is {text[:40]!r}, where a whole number from {minimum} is needed")
        return int(match[1])

    def choice(self, name: str, choices: Mapping[str, T], default: str | None = None) -> T:
        """Look up the field `name`, in lower case, in `choices`. `default` is the key to use if the field is absent."""
        text = self._single_value(name, default)
        if text.lower() not in choices:
            raise Damaged(f"'{name}' is {text[:40]!r}, which is not one of {', '.join(choices)}")
        return choices[text.lower()]

    def interleave(self, name: str, default: str) -> str:
        """Return the field `name`, or else `default`, as one of "bsq", "bil" and "bip"."""
        return self.choice(name, {key: key for key in INTERLEAVES}, default)

    def _single_value(self, name: str, default: object) -> str:
        """Return the text of a field, or else of `default`. Raise `Damaged` if it has two values or none."""
        if name in self._conflicting:
            raise Damaged(f"it gives two values for '{name}'")
        if name not in self and default is None:
            raise Damaged(f"it does not give '{name}'")
        return self.get(name, str(default))


def geographic_grid(numbers: Iterable[str | None]) -> GeoTransform | None:
    """Return a grid on WGS 84 from the text of its first longitude, its first latitude, and the step in each.

    Return None if any is absent, or if they cannot be the degrees of a north-up grid.
    """
    try:
        west, north, x_step, y_step = (float(number or "") for number in numbers)
    except ValueError:
        return None
    in_degrees = abs(west) <= 360 and abs(north) <= 90 and 0 < x_step < 1 and -1 < y_step < 0
    return GeoTransform(west, north, x_step, -y_step, WGS84) if in_degrees else None


def layout_from_option(option: str, path: Path, file_size: int) -> RawLayout:
    """Return the layout that `option`, the WIDTH:DTYPE of --raw, gives to the file at `path`, of `file_size` bytes."""
    match = re.fullmatch(r"\s*(?P<width>[0-9]{1,18})\s*:\s*(?P<order>[<>]?)(?P<type>\w+)\s*", option.lower())
    if not match or int(match["width"]) < 1 or match["type"] not in _OPTION_DTYPES:
        raise UsageError(
            f"`raw={option}` is not WIDTH:DTYPE with a type of stated size. "
            "Write, for example, 801:float32, 600:complex64, or '600:>c8' for big-endian samples."
        )
    columns = int(match["width"])
    dtype = _OPTION_DTYPES[match["type"]].newbyteorder(">" if match["order"] == ">" else "<")
    rows, spare_bytes = divmod(file_size, columns * dtype.itemsize)
    if spare_bytes:
        raise CircmedError(
            f"{path} holds {file_size:,} bytes, which is not a whole number of rows of {columns} {match['type']} "
            "samples. Check the width and the type in `raw`."
        )
    return RawLayout(rows, columns, dtype)
