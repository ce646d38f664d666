"""Opening an input of any format, as either a raster or a log. Every command that reads a file starts here."""

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from ..errors import CircmedError, StrictError, UsageError, WriteError, collecting_warnings, refuse_warnings
from ..formats.detect import identify, open_rasters
from ..formats.raster.base import Raster
from ..formats.raster.select_bands import choose_layers
from ..formats.read_errors import reading
from ..formats.registry import FORMATS, TABLE
from ..formats.streams import as_regular_file, display_name
from ..options import Options
from ..options.reading import read_options
from ..samples import LoadedSamples
from .commit.recovery import recover
from .rasters.sources import RasterInput, Source

if TYPE_CHECKING:
    from .logs.log_input import LogInput

_TABLE_OPTIONS_FOR_IMAGES = ("header_line", "rows", "where")
"""The options for tables that still apply to a table which is taken as an image."""


@contextlib.contextmanager
def open_input(
    path: Path, options: Options, warnings: list[str], keep_in_memory: bool = True
) -> Iterator["RasterInput | LogInput"]:
    """Open a file, or standard input if `path` is "-", and yield it as a raster or a log.

    A raster's unit of angle is not resolved yet. Without `keep_in_memory`, even a small raster is read anew for each
    region. Warnings given within the block are added to `warnings` at its end. They and any error name the input as
    the user did. With the option `strict` they are raised instead, so the caller must not commit within the block.
    """
    name = display_name(path, "standard input")
    try:
        with as_regular_file(path) as readable_path, collecting_warnings() as messages, contextlib.ExitStack() as files:
            yield _open_after_recovery(readable_path, options, files, keep_in_memory)
        if options.strict:
            refuse_warnings(messages)
    except StrictError as error:
        raise StrictError(str(error).replace(str(readable_path), name)) from None
    except MemoryError:
        raise CircmedError(
            f"There is not enough memory for {name}. Try fewer `threads`, or a smaller window."
        ) from None
    except CircmedError as error:
        is_about_output = isinstance(error, WriteError) or str(error).startswith("Cannot write")
        if name in str(error) or is_about_output:
            raise
        raise type(error)(f"{name}: {error}") from error
    warnings += [message.replace(str(readable_path), name) for message in messages]


def load_samples(opened: "RasterInput | LogInput", working_bytes: int) -> list[LoadedSamples]:
    """Load all of an input into memory: one item for each layer of a raster, or each chosen column or vector of a log.

    `working_bytes` is the further memory that the caller will need for each value. A raster that would then not fit in
    memory is refused.
    """
    if not isinstance(opened, RasterInput):
        return [group.data for sheet in opened.sheets() for group in sheet.column_groups]
    for source in opened.sources:  # This comes first, since finding a unit may read all the data.
        source.check_can_load(working_bytes)
    opened.resolve_units()
    return [source.load(working_bytes) for source in opened.sources]


def _open_after_recovery(
    path: Path, options: Options, files: contextlib.ExitStack, keep_in_memory: bool
) -> "RasterInput | LogInput":
    """Open an input, and recover the other files that it is read from, such as a VRT's sources.

    Those files are known only once the input is open. If recovery may have changed any, the input is opened again.
    """
    opened = _open(path, options, files, keep_in_memory)
    if isinstance(opened, RasterInput) and recover((file for file in opened.paths if file != path), options.dry_run):
        files.close()
        return _open(path, options, files, keep_in_memory)
    return opened


def _open(path: Path, options: Options, files: contextlib.ExitStack, keep_in_memory: bool) -> "RasterInput | LogInput":
    """Identify the format of a file, and open it as a raster or a log. `files` will close whatever is opened."""
    format_name = identify(path, read_options(options))
    if format_name == TABLE:
        return _open_table(path, options, files, keep_in_memory)
    options.refuse_other_input_options("image")
    file_format = FORMATS[format_name]
    if file_format.bands_are_variables:
        options = replace(options, variable=options.variable + options.band, band=())
    rasters = files.enter_context(open_rasters(path, read_options(options), file_format))
    # In a file of variables, the reader has already made one raster of the pair.
    pair = None if file_format.has_variables else options.pair
    return _raster_input(rasters, pair, options, files, keep_in_memory)


def _open_table(
    path: Path, options: Options, files: contextlib.ExitStack, keep_in_memory: bool
) -> "RasterInput | LogInput":
    """Open a table as a log, or as a raster if it is a matrix of numbers or a field of vectors on a grid."""
    from ..checks.logs import describe_grid
    from ..formats.drivers import matrix
    from ..formats.table.sheet_patterns import expand_sheet_patterns
    from .logs.log_input import LogInput, open_log

    options = replace(options, variable=expand_sheet_patterns(path, options.variable))
    log = open_log(path, options)
    with reading(path):
        raster = matrix.table_as_raster(path, read_options(options), log.table)
    if raster is None:
        options.refuse_other_input_options("table")
        try:
            return LogInput(path, log, options)
        except CircmedError as error:
            # A map that is taken for a log usually fails for want of a column of directions.
            may_be_map = not (isinstance(error, UsageError) or read_options(options).expects_log)
            if may_be_map and (hint := describe_grid(log, options)):
                raise type(error)(f"{error} {hint}") from error
            raise
    if FORMATS[raster.format].is_point_list:
        # The reader of a field has already picked its columns, and made a pair of them.
        options.refuse_other_input_options("image", (*_TABLE_OPTIONS_FOR_IMAGES, "column", "grid"))
        pair = None
    else:
        options.refuse_other_input_options("image", _TABLE_OPTIONS_FOR_IMAGES)
        pair = options.pair
    return _raster_input([raster], pair, options, files, keep_in_memory)


def _raster_input(
    rasters: Sequence[Raster],
    pair: tuple[str, str] | None,
    options: Options,
    files: contextlib.ExitStack,
    keep_in_memory: bool,
) -> RasterInput:
    """Choose the layers of `rasters` that the options ask for, and open the mask and weights of each.

    `pair` names two bands that are still to be joined into one layer.
    """
    reader_options = read_options(options)
    layers = [layer for raster in rasters for layer in choose_layers(raster, reader_options, pair)]
    return RasterInput([Source(layer, options, files, keep_in_memory) for layer in layers])
