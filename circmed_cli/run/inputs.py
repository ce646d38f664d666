"""Open an input once, whatever its format. Every command starts here."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from ..errors import CircmedError, WriteError, collecting_warnings
from ..formats.detect import identify, open_rasters
from ..formats.raster.base import Raster
from ..formats.raster.select_bands import choose_layers
from ..formats.registry import FORMATS, TABLE
from ..formats.streams import shown, spooled
from ..options import Options
from ..options.reading import read_options
from ..samples import LoadedSamples
from .rasters.sources import Source

if TYPE_CHECKING:
    from .logs.log_input import LogInput

_OF_IMAGES = ("header_line", "rows", "where")
"""The options of tables that still apply to one that is taken as an image."""


@contextlib.contextmanager
def open_input(
    path: Path, options: Options, warnings: list[str], holds: bool = True
) -> Iterator["list[Source] | LogInput"]:
    """A log, or a source for each layer of a raster, with its unit still to be settled.

    Every error and warning within names the input as the user did. `holds` is as for `Source`.
    """
    name = shown(path, "standard input")
    try:
        with spooled(path) as readable, collecting_warnings() as messages, contextlib.ExitStack() as files:
            yield _open(readable, options, files, holds)
    except MemoryError:
        raise CircmedError(
            f"There is not enough memory for {name}. Try fewer `threads`, or a smaller window."
        ) from None
    except CircmedError as error:
        if name in str(error) or isinstance(error, WriteError) or str(error).startswith("Cannot write"):
            raise
        raise type(error)(f"{name}: {error}") from error
    warnings += [message.replace(str(readable), name) for message in messages]


def datasets(opened: "list[Source] | LogInput", working_bytes: int) -> list[LoadedSamples]:
    """All of an input in memory. `working_bytes` is as for `Source.dataset`."""
    if not isinstance(opened, list):
        return [series.data for sheet in opened.sheets() for series in sheet.series]
    for source in opened:
        source.resolve_unit()
    return [source.dataset(working_bytes) for source in opened]


def _open(path: Path, options: Options, files: contextlib.ExitStack, holds: bool) -> "list[Source] | LogInput":
    reading = read_options(options)
    name = identify(path, reading)
    rasters: list[Raster]
    if name == TABLE:
        from ..formats.drivers import matrix
        from .logs.log_input import LogInput, open_log

        table = open_log(path, options)
        if (raster := matrix.raster_of(path, reading, table.table)) is None:
            options.check_input("table")
            return LogInput(path, table, options)
        is_field = raster.format == "piv"
        options.check_input("image", _OF_IMAGES + ("column", "grid") * is_field)
        rasters, pair = [raster], None if is_field else options.pair
    else:
        options.check_input("image")
        if FORMATS[name].bands_are_variables:
            options = replace(options, variable=options.variable + options.band, band=())
            reading = read_options(options)
        rasters = files.enter_context(open_rasters(path, reading, FORMATS[name]))
        pair = None if FORMATS[name].has_variables else options.pair
    layers = [layer for raster in rasters for layer in choose_layers(raster, reading, pair)]
    return [Source(layer, options, files, holds) for layer in layers]
