"""Results on their way into a file of variables: a copy of the input, or a new file."""

import contextlib
import datetime
import shlex
import shutil
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from ... import __version__
from ...conventions import cf
from ...conventions.variable import Variable
from ...options import DECLARED
from ...samples import Region
from ...samples.regions import cut_along
from ...samples.scale import pack
from ..raster.binary_array import from_stored, to_stored
from ..raster.output import Output, TempFileFactory
from ..read_errors import check_fits
from . import new_file
from .reader import LIBRARIES, Container, VariableRaster
from .statistics import Summary

C = TypeVar("C", bound=Container)
Put = Callable[[Variable, Region, np.ndarray], None]
"""Writes stored numbers to a region of a variable of the file."""


def source_of(outputs: Sequence[Output], sort: type[C]) -> C | None:
    """The input, if the output is to be a copy of it with some variables replaced."""
    found = (raster.container for raster in rasters_of(outputs) if outputs[0].filtered)
    return next((container for container in found if isinstance(container, sort)), None)


def rasters_of(outputs: Sequence[Output]) -> list[VariableRaster]:
    return [output.source_raster for output in outputs if isinstance(output.source_raster, VariableRaster)]


def staged(outputs: Sequence[Output], stage: TempFileFactory, copies: bool, locked: bool = True) -> Path:
    """The file to write, which starts as a copy of the input if that is wanted."""
    path = stage(outputs[0].path, locked)
    if copies:
        shutil.copyfile(outputs[0].source_raster.path, path)
    return path.absolute()


@contextlib.contextmanager
def calling() -> Iterator[None]:
    """Have the libraries to oneself. They report a full disk, among other things, as an error of their own."""
    with LIBRARIES:
        try:
            yield
        except (RuntimeError, AttributeError) as error:
            cause = " ".join(str(error).split())[:160]
            raise OSError(f"{cause}, as when the disk is full" if "HDF" in cause else cause) from error


@contextlib.contextmanager
def editing(open_file: Callable[[], Any]) -> Iterator[Any]:
    """The libraries are free for other threads meanwhile. A failure to close does not hide the failure before it."""
    with calling():
        file = open_file()
    try:
        yield file
    except BaseException:
        with contextlib.suppress(OSError), calling():
            file.close()
        raise
    with calling():
        file.close()


def fill_in(output: Output, targets: Sequence[Variable], put: Put, summaries: dict[str, Summary] | None = None) -> None:
    """Pull a result through in whole chunks, so that each is compressed once. There is one target, or one a band."""
    # Packed vectors are filtered as doubles, which take several times the room.
    most = output.region_pixels // (
        8 if output.channels and any(band.scale for band in output.source_raster.bands) else 1
    )
    chunks = targets[0].chunks and targets[0].chunks[: len(output.shape)]
    for region, pixels in output.pull(list(cut_along(output.shape, most, chunks))):
        for index, target in enumerate(targets):
            values = pack(_own(pixels.values, index, targets), (), cf.dtype_of(target))
            stored = to_stored(values.view(target.dtype), target.stored)
            if summary := (summaries or {}).get(target.in_file.name):
                summary.see(from_stored(stored).view(values.dtype))
                summary.has_changed = summary.has_changed or not np.array_equal(
                    values, _own(output.source_raster.pixels(region).values, index, targets), equal_nan=True
                )
            with calling():
                put(target.in_file, target.region_in_file(region), stored)


def replace_variables(outputs: Sequence[Output], put: Put) -> dict[str, dict[str, Any]]:
    """Write over the chosen variables. Returns the attributes that each of them needs anew."""
    rasters = rasters_of(outputs)
    summaries = {each.in_file.name: Summary(each.in_file) for raster in rasters for each in raster.variables}
    for output, raster in zip(outputs, rasters, strict=True):
        fill_in(output, raster.variables, put, summaries)
    return {name: attributes for name, summary in summaries.items() if (attributes := summary.refreshed())}


def gathered(outputs: Sequence[Output], copies: bool) -> dict[str, np.ndarray]:
    """The whole of each variable that is written, for a format that is encoded all at once."""
    arrays: dict[str, np.ndarray] = {}

    def put(variable: Variable, region: Region, values: np.ndarray) -> None:
        if variable.name not in arrays:
            check_fits(outputs[0].path, variable.shape, variable.stored.itemsize)
            arrays[variable.name] = np.zeros(variable.shape, variable.stored)
        arrays[variable.name][region] = values

    if copies:
        replace_variables(outputs, put)
    for output in () if copies else outputs:
        fill_in(output, new_file.targets_of(output, splits_bands=False), put)
    return arrays


def with_history(old: bytes, outputs: Sequence[Output]) -> bytes:
    """With one more line, which gives the time and the options that bear on the values, as CF recommends."""
    options, now = outputs[0].options, datetime.datetime.now(datetime.UTC)
    words = [f"{now:%Y-%m-%dT%H:%M:%SZ}: circmed {__version__} --kind {options.kind.name}"]
    for name, given in options.given.items():
        if name in DECLARED and DECLARED[name].topic not in ("Files", "Reports", "Running") and name != "flags":
            words += (
                f"--{name.replace('_', '-')}" + ("" if value is True else f" {shlex.quote(_in_a_line(value))}")
                for value in (given if DECLARED[name].repeats and isinstance(given, list | tuple) else [given])
            )
    names = dict.fromkeys(each.in_file.name for raster in rasters_of(outputs) for each in raster.variables)
    line = " ".join(words) + f" on {', '.join(names) or outputs[0].source_raster.path.name}"
    old = old.rstrip(b"\0")
    return old + b"\n" * (bool(old) and not old.endswith(b"\n")) + line.encode(errors="replace")


def _own(values: np.ndarray, index: int, targets: Sequence[Variable]) -> np.ndarray:
    return values[..., index] if len(targets) > 1 else values


def _in_a_line(value: Any) -> str:
    return "(an array)" if isinstance(value, np.ndarray) else " ".join(str(value).split())
