"""How raw samples lie in their file, and what the headers' dialects share."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Literal, NamedTuple, TypeVar

import numpy as np

from ....errors import CircmedError, UsageError
from ...raster.base import Band
from ...raster.binary_array import FlatArray, complex_integer
from ...raster.metadata import WGS84, GeoTransform
from ...read_errors import Damaged

T = TypeVar("T")
ByteOrder = Literal["<", ">"]

INTERLEAVES = {"bsq": (2, 0, 1), "bil": (0, 2, 1), "bip": (0, 1, 2)}
"""The order in the file of rows (0), columns (1) and bands (2)."""

_NAMED_TYPES = (
    *(f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)),
    *("float16", "float32", "float64", "complex64", "complex128"),
)
_TYPES = {name: np.dtype(full) for full in _NAMED_TYPES for name in (full, np.dtype(full).str[1:])}
_TYPES["cint16"] = complex_integer("i2")


class RawLayout(NamedTuple):
    rows: int
    columns: int
    dtype: np.dtype
    bands: int = 1
    interleave: str = "bsq"
    offset: int = 0

    @property
    def array(self) -> FlatArray:
        shape = (self.rows, self.columns, self.bands)
        return FlatArray(self.offset, shape, self.dtype, INTERLEAVES[self.interleave])

    @property
    def big_endian(self) -> bool:
        return self.dtype != self.dtype.newbyteorder("<")

    @property
    def option(self) -> str:
        """As --raw takes it."""
        return f"{self.columns}:{'>' * self.big_endian}{'cint16' if self.dtype.names else self.dtype.str[1:]}"

    def lies_as(self, other: "RawLayout") -> bool:
        """One band lies the same however it is said to be interleaved."""
        return self == (other._replace(interleave=self.interleave) if self.bands == 1 else other)

    def __str__(self) -> str:
        bands = f" in {self.bands} bands" if self.bands > 1 else ""
        return f"{self.rows}x{self.columns} samples of {self.dtype.itemsize} bytes{bands}"


class Description(NamedTuple):
    """All that a header says."""

    layout: RawLayout
    nodata: float | None = None
    bands: tuple[Band, ...] = ()
    located: bool = False
    grid: GeoTransform | None = None

    def joined(self, other: "Description") -> "Description":
        """With what only another header of the same samples says."""
        return Description(
            self.layout,
            other.nodata if self.nodata is None else self.nodata,
            self.bands if any(band != Band() for band in self.bands) else other.bands,
            self.located or other.located,
            self.grid if self.located else other.grid,
        )


class Fields(dict[str, str]):
    """A header's values, by names in lower case."""

    def __init__(self, pairs: Iterable[tuple[str, str]]) -> None:
        super().__init__()
        self._disputed = set()
        for name, value in pairs:
            key, value = " ".join(name.lower().split()), value.strip()
            if self.setdefault(key, value) != value:
                self._disputed.add(key)

    def integer(self, name: str, default: int | None = None, least: int = 1) -> int:
        text = self._one(name, default)
        match = re.fullmatch(r"\+?([0-9]{1,18})(\.0?)?", text)
        if not match or int(match[1]) < least:
            raise Damaged(f"'{name}' is {text[:40]!r}, where a whole number from {least} is needed")
        return int(match[1])

    def choice(self, name: str, choices: Mapping[str, T], default: str | None = None) -> T:
        text = self._one(name, default)
        if text.lower() not in choices:
            raise Damaged(f"'{name}' is {text[:40]!r}, which is not one of {', '.join(choices)}")
        return choices[text.lower()]

    def interleave(self, name: str, default: str) -> str:
        return self.choice(name, {key: key for key in INTERLEAVES}, default)

    def _one(self, name: str, default: object) -> str:
        if name in self._disputed:
            raise Damaged(f"it gives two values for '{name}'")
        if name not in self and default is None:
            raise Damaged(f"it does not give '{name}'")
        return self.get(name, str(default))


def geographic_grid(numbers: Iterable[str | None]) -> GeoTransform | None:
    """The grid with this first longitude, first latitude and two steps, if they can be degrees."""
    try:
        west, north, width, step = (float(number or "") for number in numbers)
    except ValueError:
        return None
    in_degrees = abs(west) <= 360 and abs(north) <= 90 and 0 < width < 1 and -1 < step < 0
    return GeoTransform(west, north, width, -step, WGS84) if in_degrees else None


def from_option(option: str, path: Path, size: int) -> RawLayout:
    """The layout that `--raw WIDTH:DTYPE` gives to a file of `size` bytes."""
    match = re.fullmatch(r"\s*([0-9]{1,18})\s*:\s*([<>]?)(\w+)\s*", option.lower())
    if not match or int(match[1]) < 1 or match[3] not in _TYPES:
        raise UsageError(
            f"--raw {option!r} is not WIDTH:DTYPE with a type of stated size. "
            "Write, for example, 801:float32, 600:complex64, or '600:>c8' for big-endian samples."
        )
    columns, dtype = int(match[1]), _TYPES[match[3]].newbyteorder(">" if match[2] == ">" else "<")
    rows, spare = divmod(size, columns * dtype.itemsize)
    if spare:
        raise CircmedError(
            f"{path} holds {size:,} bytes, which is not a whole number of rows of {columns} {match[3]} "
            "samples. Check the width and the type in --raw."
        )
    return RawLayout(rows, columns, dtype)
