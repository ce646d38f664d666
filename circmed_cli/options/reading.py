"""The options that concern reading a raster. Readers get these alone, and know nothing of kinds or windows."""

from dataclasses import dataclass
from typing import Literal

from ..engine.family import Family
from .general import Options

Quantity = Literal["angles", "vectors", "numbers"]

_QUANTITY_OF_FAMILY: dict[Family, Quantity] = {
    Family.ANGLES: "angles",
    Family.DETECTORS: "angles",
    Family.VECTORS: "vectors",
    Family.REAL: "numbers",
}
_LOG_OPTIONS = ("column", "window", "trailing", "speed", "calm", "time", "time_format", "group_by", "append", "every")


@dataclass(frozen=True)
class ReadOptions:
    """How to open a file, and which part of it to take. The first fields are the options of the same names."""

    format: str | None = None
    raw: str | None = None
    nodata: tuple[float, ...] = ()
    band: tuple[str, ...] = ()
    variable: tuple[str, ...] = ()
    pair: tuple[str, str] | None = None
    column: tuple[str, ...] = ()
    grid: tuple[str, str] | None = None
    threads: int | None = None

    wanted: Quantity = "angles"
    """The quantity to look for where no band, variable or column is named."""
    wanted_by: str = "arc"
    """The name of the kind that the data is read for. Only messages use it."""
    has_period: bool = False
    """Whether the user stated the period or the unit, so that the file need not."""
    has_mask: bool = False
    """Whether the user marks missing samples with a mask, so that the file need not."""
    expects_volume: bool = False
    """Whether the window has three axes, so that a short last axis is not taken for channels."""
    expects_image: bool = False
    """Whether the window has two or three axes, so that a table is not taken for a log."""
    expects_log: bool = False
    """Whether the user gave an option that only logs take."""
    file_chooses_axes: bool = False
    """Whether `size` is one number or "auto", which leaves it to the file to say along which axes the window runs."""
    runs_along_time: bool = False
    """Whether the window is a span of time."""


def read_options(options: Options) -> ReadOptions:
    """Pick out of a run's options what its readers need to know."""
    return ReadOptions(
        format=options.format,
        raw=options.raw,
        nodata=options.nodata,
        band=options.band,
        variable=options.variable,
        pair=options.pair,
        column=options.column,
        grid=options.grid,
        threads=options.threads,
        wanted=_QUANTITY_OF_FAMILY[options.kind.family],
        wanted_by=options.kind.name,
        has_period=options.turn is not None,
        has_mask=bool(options.mask),
        expects_volume=options.window_axes == 3,
        expects_image=_spanned_axes(options) > 1,
        expects_log=any(name in options.given for name in _LOG_OPTIONS),
        file_chooses_axes=options.window is None and isinstance(options.size, int | str),
        runs_along_time=options.window is not None,
    )


def _spanned_axes(options: Options) -> int:
    """Count the window's axes. A footprint of one row or one column has one, as a log's window does."""
    if options.footprint is None:
        return options.window_axes
    return sum(length != 1 for length in getattr(options.footprint, "shape", ()))
