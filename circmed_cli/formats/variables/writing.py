"""The steps of writing that the formats of variables share.

A filtered result in its input's format is a copy of the input in which some variables are replaced. Any other result
goes into a new file, whose variables `new_file` describes.
"""

import contextlib
import shutil
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from ...conventions import cf
from ...conventions.variable import Variable
from ...samples import Region
from ...samples.regions import split_into_chunks
from ...samples.scale import pack
from ...samples.stored_types import from_stored, to_stored
from ..raster.output import Output, TempFileFactory
from ..read_errors import check_fits_in_memory
from . import new_file
from .reader import LIBRARY_LOCK, Container, VariableRaster
from .statistics import VariableStatistics

ContainerType = TypeVar("ContainerType", bound=Container)

RegionWriter = Callable[[Variable, Region, np.ndarray], None]
"""A function that writes stored numbers to a region of one of the output file's variables."""

AttributesByVariable = dict[str, dict[str, Any]]
"""New values for attributes, by the name of the variable and then of the attribute."""


def container_to_copy(outputs: Sequence[Output], container_type: type[ContainerType]) -> ContainerType | None:
    """Return the open input if the output is to be a copy of it, or None if the output is a new file.

    It is a copy if the results are filtered samples, and the input has the output's format, `container_type`.
    """
    if not outputs[0].is_filtered:
        return None
    containers = (raster.container for raster in _variable_rasters(outputs))
    return next((container for container in containers if isinstance(container, container_type)), None)


def file_variables(outputs: Sequence[Output]) -> list[Variable]:
    """Return the arrays of the input file from which the results come. There are none if it has no variables."""
    return [variable.in_file for raster in _variable_rasters(outputs) for variable in raster.variables]


def stage_file(outputs: Sequence[Output], stage: TempFileFactory, *, copy_input: bool, locked: bool = True) -> Path:
    """Return the absolute path of the temporary file to write. It is empty, or with `copy_input` a copy of the input.

    With `locked` this process holds a lock on it. Pass False for a library that locks the files that it opens.
    """
    path = stage(outputs[0].path, locked)
    if copy_input:
        shutil.copyfile(outputs[0].source_raster.path, path)
    return path.absolute()


@contextlib.contextmanager
def library_call() -> Iterator[None]:
    """Lock netCDF and HDF5 for a block that writes, and raise their errors, such as for a full disk, as OSError."""
    with LIBRARY_LOCK:
        try:
            yield
        except (RuntimeError, AttributeError) as error:
            cause = " ".join(str(error).split())[:160]
            if "HDF" in cause:
                cause += ", as when the disk is full"
            raise OSError(cause) from error


@contextlib.contextmanager
def editing(open_file: Callable[[], Any]) -> Iterator[Any]:
    """Yield the file that `open_file` opens with netCDF or HDF5, and close it afterwards.

    The libraries are locked only to open and to close it. A failure to close does not hide the failure before it.
    """
    with library_call():
        file = open_file()
    try:
        yield file
    except BaseException:
        with contextlib.suppress(OSError), library_call():
            file.close()
        raise
    with library_call():
        file.close()


def write_result(
    output: Output,
    targets: Sequence[Variable],
    write_region: RegionWriter,
    statistics: Mapping[str, VariableStatistics] | None = None,
) -> None:
    """Compute an output's result, and write it to `targets`: one variable, or one for each band.

    The `statistics` that are given, by the names of the variables in the file, are updated with what is written.
    """
    for region, pixels in output.pull(_regions_of_whole_chunks(output, targets[0])):
        for index, target in enumerate(targets):
            band = (..., index) if len(targets) > 1 else ...
            values = pack(pixels.values[band], (), cf.dtype_of(target))
            stored = to_stored(values.view(target.dtype), target.stored)
            target_statistics = statistics.get(target.in_file.name) if statistics else None
            if target_statistics is not None and target_statistics.is_needed:
                target_statistics.update(from_stored(stored).view(values.dtype))
                if not target_statistics.has_changed:
                    original = output.source_raster.pixels(region).values[band]
                    target_statistics.has_changed = not np.array_equal(values, original, equal_nan=True)
            with library_call():
                write_region(target.in_file, target.region_in_file(region), stored)


def replace_variables(outputs: Sequence[Output], write_region: RegionWriter) -> AttributesByVariable:
    """Write the results over their variables in a copy of the input, and return the attributes that have to change."""
    statistics = {variable.name: VariableStatistics(variable) for variable in file_variables(outputs)}
    for output, raster in zip(outputs, _variable_rasters(outputs), strict=True):
        write_result(output, raster.variables, write_region, statistics)
    new_attributes = {name: statistics[name].new_attributes() for name in statistics}
    return {name: attributes for name, attributes in new_attributes.items() if attributes}


def gather_arrays(outputs: Sequence[Output], is_copy: bool) -> dict[str, np.ndarray]:
    """Compute the results, and return the whole of each variable by its name, for a format that is encoded at once.

    If the output `is_copy` of the input, the variables have the input's names and types, and otherwise new ones.
    """
    arrays: dict[str, np.ndarray] = {}

    def write_region(variable: Variable, region: Region, values: np.ndarray) -> None:
        if variable.name not in arrays:
            check_fits_in_memory(outputs[0].path, variable.shape, variable.stored.itemsize)
            arrays[variable.name] = np.zeros(variable.shape, variable.stored)
        arrays[variable.name][region] = values

    if is_copy:
        replace_variables(outputs, write_region)
    else:
        for output in outputs:
            write_result(output, new_file.target_variables(output, split_bands=False), write_region)
    return arrays


def _variable_rasters(outputs: Sequence[Output]) -> list[VariableRaster]:
    """Return the input raster of each output, or none if the input is not a file of variables."""
    return [output.source_raster for output in outputs if isinstance(output.source_raster, VariableRaster)]


def _regions_of_whole_chunks(output: Output, target: Variable) -> list[Region]:
    """Cut an output into regions that cut through no chunk of `target`, so that each chunk is compressed once."""
    region_pixels = output.region_pixels
    if output.channels and any(band.scale for band in output.source_raster.bands):
        region_pixels //= 8  # Packed vectors are filtered as doubles, which take several times the room.
    chunks = target.chunks[: len(output.shape)] if target.chunks else None
    return list(split_into_chunks(output.shape, region_pixels, chunks))
