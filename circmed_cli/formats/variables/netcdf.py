"""The driver for NetCDF-3 and NetCDF-4, with GMT's grids and CfRadial, through the netCDF4 library."""

import contextlib
import functools
import os
import re
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from ...conventions import cf, radar
from ...conventions.variable import Variable, is_numeric
from ...errors import import_extra
from ...samples import Region, extent
from ...samples.missing import nodata_markers
from ..raster.base import Raster
from ..raster.output import Driver, FormatCapabilities, Output, TempFileFactory
from ..read_errors import hide_library_warnings
from . import deflating, hdf5, links, new_file, writing
from .halo_cache import CHUNK_CACHE_BYTES
from .history import append_history
from .netcdf3 import ClassicFile
from .reader import Container

_OLD_GMT_REASON = "is a grid in the layout of GMT 3, with its rows end to end. Convert it first, with gmt grdconvert"


class NetCDF(Container):
    """An open NetCDF file."""

    format = "netcdf"
    is_classic: bool
    """Whether the file is NetCDF-3. NetCDF-4 is HDF5."""

    def _read_header(self, files: contextlib.ExitStack) -> None:
        _netcdf4()  # A missing library is reported before any fault of the file.
        with self.path.open("rb") as file:
            self.is_classic = file.read(3) == b"CDF"
            if self.is_classic:
                file.seek(0)
                ClassicFile(file)  # This refuses a file that was cut short.
        if not self.is_classic:
            links.refuse_external_data(self.path)
        dataset = files.enter_context(_open_dataset(self.path, "r"))
        dataset.set_auto_maskandscale(False)
        self.attributes = _read_attributes(dataset)
        variables = list(_list_variables(dataset))
        if "xysize" in dataset.dimensions:
            grids = [variable for variable in variables if variable.dimensions == ("xysize",)]
            variables = [replace(grid, unreadable_reason=_OLD_GMT_REASON) for grid in grids]
        self.variables = radar.as_cfradial(cf.mark_auxiliaries(variables))


def _list_variables(group: Any, prefix: str = "") -> Iterator[Variable]:
    """Yield the usable variables of a netCDF4 group and of all the groups below it, with `prefix` before each name."""
    for name, nc_variable in group.variables.items():
        stored = _stored_dtype(nc_variable)
        if stored is not None:
            yield _describe_variable(prefix + name, nc_variable, stored)
    for name, child in group.groups.items():
        yield from _list_variables(child, f"{prefix}{name}/")


def _stored_dtype(nc_variable: Any) -> np.dtype | None:
    """Return the type of a netCDF4 variable, or None if it is an array of something other than numbers.

    A scalar of any other type counts as int32, because it may be a grid mapping, of which only the attributes matter.
    """
    if isinstance(nc_variable.datatype, _netcdf4().VLType) or not is_numeric(nc_variable.dtype):
        return None if nc_variable.shape else np.dtype(np.int32)
    return np.dtype(nc_variable.dtype)


def _describe_variable(name: str, nc_variable: Any, stored: np.dtype) -> Variable:
    """Wrap a netCDF4 variable as a Variable whose samples have the type `stored`."""
    chunking = nc_variable.chunking()
    chunks = tuple(chunking) if isinstance(chunking, list) else None
    # Bytes have too few values to spare one, so netCDF's guide gives them no default fill.
    default_fill = _netcdf4().default_fillvals.get(stored.str[1:]) if stored.itemsize > 1 else None

    @functools.cache
    def set_cache_once() -> None:
        if chunks:
            nc_variable.set_var_chunk_cache(size=CHUNK_CACHE_BYTES, nelems=4133, preemption=0.0)

    def read(region: Region) -> np.ndarray:
        set_cache_once()
        if nc_variable.dtype == stored:
            return np.asarray(nc_variable[region or ...])
        return np.zeros((), stored)  # It is a scalar that is no number.

    return Variable(
        name,
        nc_variable.shape,
        stored,
        read,
        dimensions=nc_variable.dimensions,
        attributes=_read_attributes(nc_variable),
        chunks=chunks,
        default_fill=default_fill,
    )


def _read_attributes(owner: Any) -> dict[str, Any]:
    """Return the attributes of a netCDF4 file or variable, without those of types that the library cannot read."""
    attributes = {}
    for key in owner.ncattrs():
        with contextlib.suppress(KeyError):
            attributes[key] = owner.getncattr(key)
    return attributes


def capabilities(source: Raster) -> FormatCapabilities:
    return FormatCapabilities(nodata=True, scale=True)


def check(output: Output) -> None:
    """Refuse an output if the library is missing, or if a new file would need a type that NetCDF lacks."""
    _netcdf4()
    is_new_file = writing.container_to_copy([output], NetCDF) is None
    if is_new_file and (output.dtype.kind == "c" or output.dtype == np.float16):
        output.refuse(f"NetCDF has no type for {output.dtype}", "Name a .h5, .tif or .npy output")


def write(outputs: Sequence[Output], stage: TempFileFactory) -> None:
    """Write a copy of the input with the filtered variables replaced, or else a new NetCDF-4 file."""
    source = writing.container_to_copy(outputs, NetCDF)
    # HDF5, and so NetCDF-4, locks the file itself.
    if source is None:
        _write_new_file(writing.stage_file(outputs, stage, copy_input=False, locked=False), outputs)
    else:
        path = writing.stage_file(outputs, stage, copy_input=True, locked=source.is_classic)
        _edit_copy(path, outputs, source.is_classic)


def _edit_copy(path: Path, outputs: Sequence[Output], is_classic: bool) -> None:
    """Replace the filtered variables in a copy of the input, and bring its history and statistics up to date."""
    new_attributes = _replace_without_netcdf(path, outputs, is_classic)
    with writing.editing(lambda: _open_dataset(path, "r+")) as dataset:
        if new_attributes is None:
            new_attributes = writing.replace_variables(outputs, functools.partial(_write_region, dataset))
        with writing.library_call():
            if is_classic:  # Otherwise the library checks the type of every fill value.
                dataset.set_fill_off()
            _add_history(dataset, outputs)
            for name, attributes in new_attributes.items():
                dataset[name].setncatts(attributes)


def _replace_without_netcdf(
    path: Path, outputs: Sequence[Output], is_classic: bool
) -> writing.AttributesByVariable | None:
    """Replace the filtered variables in the file at `path`, in the cases in which netCDF would refuse or be slow.

    Those are NetCDF-3, which `is_classic` marks, and NetCDF-4 in which all those variables are deflated. Return the
    attributes that have to be updated, or None if nothing was written and the work is left to netCDF.
    """
    if is_classic:
        with path.open("r+b") as classic:
            return writing.replace_variables(outputs, ClassicFile(classic).write_region)
    with hdf5.editing(path, "r+") as (file, write_region):
        with writing.library_call():
            all_deflated = all(
                _is_complete_and_deflated(file, variable) for variable in writing.file_variables(outputs)
            )
        return writing.replace_variables(outputs, write_region) if all_deflated else None


def _is_complete_and_deflated(file: Any, variable: Variable) -> bool:
    """Return whether a variable is stored in an h5py file at its full shape, and compressed with Deflate.

    A variable may be shorter in the file than its unlimited dimension is.
    """
    dataset = file.get(variable.name)
    return getattr(dataset, "shape", None) == variable.shape and deflating.is_deflated(dataset)


def _open_dataset(path: Path, mode: str) -> Any:
    """Open a file with netCDF4, and return its Dataset."""
    netcdf4 = _netcdf4()
    # The library warns of each variable of a type that it does not know.
    with hide_library_warnings(), _under_plain_name(path) as plain_path:
        return netcdf4.Dataset(plain_path, mode)


@contextlib.contextmanager
def _under_plain_name(path: Path) -> Iterator[Path]:
    """Yield a path by which netCDF can open a file: `path` itself, or a temporary link.

    The library takes a backslash for a slash on every system, and cannot pass on bytes that are not UTF-8.
    """
    if os.name != "posix" or not re.search(r"[\\\udc80-\udcff]", str(path)):
        yield path
        return
    with tempfile.TemporaryDirectory() as folder:
        link = Path(folder, "link.nc")
        link.symlink_to(path.absolute())
        yield link


def _write_region(dataset: Any, variable: Variable, region: Region, values: np.ndarray) -> None:
    """Write stored numbers to a region of a variable of a netCDF4 Dataset. The region may leave out trailing axes."""
    nc_variable = dataset[variable.name]
    if variable.chunks and nc_variable.get_var_chunk_cache()[0] > 1:  # Whole chunks are written, and never read again.
        nc_variable.set_var_chunk_cache(size=1)
    starts = [span.start for span in region] + [0] * (values.ndim - len(region))
    counts = [*extent(region), *values.shape[len(region) :]]
    strides = [1] * values.ndim
    # Assigning would round the values again wherever there is an attribute least_significant_digit.
    nc_variable._put(values, starts, counts, strides)


def _add_history(dataset: Any, outputs: Sequence[Output]) -> None:
    """Add a line about this run to the history attribute of a netCDF4 Dataset, which may be text or a list of texts."""
    # Latin-1 gives back every byte, whatever the encoding was.
    old = dataset.getncattr("history", encoding="latin-1") if "history" in dataset.ncattrs() else ""
    if isinstance(old, list):
        lines = [line.encode("latin-1") for line in old] + [append_history(b"", outputs)]
        dataset.setncattr_string("history", [line.decode(errors="replace") for line in lines])
    else:
        dataset.setncattr("history", append_history(str(old).encode("latin-1"), outputs))


def _write_new_file(path: Path, outputs: Sequence[Output]) -> None:
    """Write a NetCDF-4 file with nothing but the results and their coordinates."""
    with writing.editing(lambda: _open_dataset(path, "w")) as dataset:
        with writing.library_call():
            dataset.setncatts(new_file.file_attributes(outputs))
        for output in outputs:
            targets = new_file.target_variables(output, split_bands=True)
            with writing.library_call():
                _define_with_coordinates(dataset, output, targets)
            writing.write_result(output, targets, functools.partial(_write_region, dataset))
        with writing.library_call():
            _add_history(dataset, outputs)


def _define_with_coordinates(dataset: Any, output: Output, targets: Sequence[Variable]) -> None:
    """Write an output's coordinates to a netCDF4 Dataset, and define the variables that are to take its result."""
    for coordinate in new_file.coordinate_variables(output, targets[0]):
        nc_variable = _define(dataset, coordinate)
        if nc_variable is not None:
            nc_variable[...] = new_file.read_all(coordinate)
    for target in targets:
        _define(dataset, target.in_file)


def _define(dataset: Any, variable: Variable) -> Any:
    """Define a variable and its dimensions in a netCDF4 Dataset, and return it. Return None if it exists already."""
    group = dataset.createGroup(variable.group.rstrip("/")) if variable.group else dataset
    if variable.leaf in group.variables:
        return None
    for name, length in zip(variable.dimensions, variable.shape, strict=True):
        if name not in group.dimensions:
            group.createDimension(name, length)
    nc_variable = group.createVariable(
        variable.leaf,
        variable.dtype,
        variable.dimensions,
        zlib=bool(variable.chunks),
        complevel=1,
        chunksizes=variable.chunks,
        fill_value=_fill_value(variable),
    )
    nc_variable.set_auto_maskandscale(False)
    nc_variable.setncatts({key: value for key, value in variable.attributes.items() if key != "_FillValue"})
    return nc_variable


def _fill_value(variable: Variable) -> Any:
    """Return the fill value with which to define a new variable. False is netCDF4's word for none."""
    declared = nodata_markers(np.ravel(variable.attributes.get("_FillValue", ())).tolist(), variable.dtype)
    if declared:
        return declared[0]
    is_result = bool(variable.chunks)  # Coordinates are not chunked.
    return np.nan if is_result and variable.dtype.kind == "f" else False


def _netcdf4() -> ModuleType:
    return import_extra("netCDF4", "netcdf", "NetCDF")


DRIVER: Driver = Driver(open=NetCDF.open, capabilities=capabilities, check=check, write=write)
