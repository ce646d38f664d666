"""Opening the raster that an option names as FILE:PART, with what the main input reveals about how to read it."""

import contextlib
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from ...errors import CircmedError, UnclearChoice
from ...formats.detect import open_rasters, raster_format
from ...formats.locator import parse_locator
from ...formats.raster.base import Raster
from ...formats.raster.find_bands import match_bands
from ...formats.registry import FORMATS, Format
from ...formats.sidecars.headers import find_header
from ...options.reading import ReadOptions


@contextlib.contextmanager
def open_part(locator: str, option: str, main: Raster, options: ReadOptions) -> Iterator[tuple[Raster, str | None]]:
    """Open the raster that `locator` names as FILE, as FILE:PART, or as a bare PART of the `main` input.

    Yield the raster, and the name of the band that is still to be picked from it. That is None if there was no PART,
    or if it named a column or a variable. `option` is the name of the option that gave `locator`, for messages.
    """
    path, part = parse_locator(locator, main.path)
    is_main_file = path == main.path
    if is_main_file:
        options = replace(options, format=main.options.format, raw=main.options.raw)
    file_format, options = _identify_format(path, main, options)
    if part is not None:
        options, part = _select_part(part, locator, is_main_file, file_format, main, options)
    with contextlib.ExitStack() as files:
        try:
            rasters = files.enter_context(open_rasters(path, options, file_format))
        except UnclearChoice as error:
            raise CircmedError(f"Say which part of {path} is meant: `{option}={path}:NAME`. {error.listing}") from None
        if len({raster.variable.rpartition("/")[0] for raster in rasters}) < len(rasters) and options.variable:
            raise CircmedError(f"`{option}={locator}` fits several variables of {path}. Name one.")
        raster = _from_same_group(rasters, main)
        if is_main_file and part == locator and not match_bands(raster, locator).indices:
            raise CircmedError(
                f"Cannot read the {option} {locator}: there is no such file, and {main.path} has no such band."
            )
        yield raster, part


def _identify_format(path: Path, main: Raster, options: ReadOptions) -> tuple[Format, ReadOptions]:
    """Return the format of a file that goes with the `main` input, and the options with which to read it.

    A file without a header is taken for one plane of float32, if it has the length for that.
    """
    try:
        file_format = raster_format(path, options)
    except CircmedError:
        options = replace(options, raw=_raw_layout_of_floats(path, main))
        if options.raw is None:
            raise
        file_format = raster_format(path, options)
    # The input's --raw also overrides a .par file that serves both files.
    if file_format.needs_header and main.options.raw and not (options.raw or find_header(path)):
        options = replace(options, raw=_raw_layout_of_floats(path, main))
    return file_format, options


def _select_part(
    part: str, locator: str, is_main_file: bool, file_format: Format, main: Raster, options: ReadOptions
) -> tuple[ReadOptions, str | None]:
    """Return the options that read the `part` which `locator` names, and the band that is then still to be picked.

    That band is `part` itself, or None if `part` names a column or a variable.
    """
    if file_format.has_columns and (FORMATS[main.format].is_point_list or not is_main_file):
        return replace(options, column=(part,), pair=None, grid=main.options.grid), None
    if file_format.has_variables:
        variable = main.nearest_variable(part) if is_main_file else part
        return replace(options, variable=(variable,), pair=None), None
    if part == locator:  # A bare PART. The input's bands decide which grid of a GRIB file is read.
        return replace(options, band=main.options.band, pair=main.options.pair), part
    return replace(options, band=(part,), pair=None), part


def _raw_layout_of_floats(path: Path, main: Raster) -> str | None:
    """Return the value of `raw` that reads a file as float32, with the width and byte order of the `main` input.

    Return None unless the file has just the length of one such plane.
    """
    if not (path.is_file() and path.stat().st_size == 4 * math.prod(main.shape[-2:])):
        return None
    return f"{main.shape[-1]}:{main.byte_order}float32"


def _from_same_group(rasters: Sequence[Raster], main: Raster) -> Raster:
    """Pick the raster whose variable is in the same group as that of `main`, such as a radar's sweep, or the first."""
    group = main.variable.rpartition("/")[0]
    return next((raster for raster in rasters if raster.variable.rpartition("/")[0] == group), rasters[0])
