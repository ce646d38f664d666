"""NetCDF-3 and 4, with GMT's grids and CfRadial, through netCDF4."""

import contextlib
import functools
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from ...conventions import cf, radar
from ...conventions.variable import Variable, is_numeric
from ...errors import CircmedError, import_extra
from ...samples import Region, extent
from ...samples.missing import markers
from ..raster.base import Raster
from ..raster.output import Driver, FormatCapabilities, Output, TempFileFactory
from ..read_errors import quietly
from . import deflating, hdf5, links, new_file, writing
from .halo_cache import CHUNK_CACHE_BYTES
from .netcdf3 import ClassicFile
from .reader import Container

_OLD_GMT = "is a grid in the layout of GMT 3, with its rows end to end. Convert it first, with gmt grdconvert"


class NetCDF(Container):
    format = "netcdf"

    def _read_header(self, files: contextlib.ExitStack) -> None:
        _netcdf4()
        with self.path.open("rb") as file:
            self.is_classic = file.read(3) == b"CDF"
            if self.is_classic:
                file.seek(0)
                ClassicFile(file)
        if not self.is_classic and (name := links.way_out(self.path)):
            raise CircmedError(f"In {self.path}, {name} leads to another file. Pass `format=hdf5` to read the rest.")
        dataset = files.enter_context(_open(self.path, "r"))
        dataset.set_auto_maskandscale(False)
        self.attributes = _attributes(dataset)
        variables = [_variable(name, own) for name, own in _walk(dataset) if _stored(own)]
        if "xysize" in dataset.dimensions:
            variables = [
                replace(each, unreadable_reason=_OLD_GMT) for each in variables if each.dimensions == ("xysize",)
            ]
        self.variables = radar.as_cfradial(cf.with_auxiliaries(variables))


def _walk(group: Any, prefix: str = "") -> Iterator[tuple[str, Any]]:
    yield from ((prefix + name, own) for name, own in group.variables.items())
    for name, child in group.groups.items():
        yield from _walk(child, f"{prefix}{name}/")


def _stored(own: Any) -> np.dtype | None:
    """A scalar may be of any type, as a grid mapping is, which counts for its attributes alone."""
    if isinstance(own.datatype, _netcdf4().VLType) or not is_numeric(own.dtype):
        return None if own.shape else np.dtype(np.int32)
    return np.dtype(own.dtype)


def _variable(name: str, own: Any) -> Variable:
    stored, chunking = _stored(own), own.chunking()
    assert stored is not None
    chunks = tuple(chunking) if isinstance(chunking, list) else None
    # Bytes have too few values to spare one, so netCDF's guide gives them no default fill.
    fill = _netcdf4().default_fillvals.get(stored.str[1:]) if stored.itemsize > 1 else None

    @functools.cache
    def prepare() -> None:
        if chunks:
            own.set_var_chunk_cache(size=CHUNK_CACHE_BYTES, nelems=4133, preemption=0.0)

    def read(region: Region) -> np.ndarray:
        prepare()
        return np.asarray(own[region or ...]) if own.dtype == stored else np.zeros((), stored)

    return Variable(name, own.shape, stored, read, own.dimensions, _attributes(own), chunks, fill)


def _attributes(owner: Any) -> dict[str, Any]:
    found = {}
    for key in owner.ncattrs():
        with contextlib.suppress(KeyError):  # It is of a type that netCDF4 cannot give.
            found[key] = owner.getncattr(key)
    return found


def holds(like: Raster) -> FormatCapabilities:
    return FormatCapabilities(nodata=True, scale=True)


def check(output: Output) -> None:
    _netcdf4()
    if not writing.source_of([output], NetCDF) and (output.dtype.kind == "c" or output.dtype == np.float16):
        output.refuse(f"NetCDF has no type for {output.dtype}", "Name a .h5, .tif or .npy output")


def write(outputs: Sequence[Output], stage: TempFileFactory) -> None:
    source = writing.source_of(outputs, NetCDF)
    copies, is_classic = source is not None, source is not None and source.is_classic
    path = writing.staged(outputs, stage, copies, locked=is_classic)  # HDF5 takes the lock itself.
    refreshed = _replace_directly(path, outputs, is_classic) if copies else {}
    with writing.editing(lambda: _open(path, "r+" if copies else "w")) as dataset:
        if not copies:
            _create(dataset, outputs, functools.partial(_put, dataset))
        elif refreshed is None:
            refreshed = writing.replace_variables(outputs, functools.partial(_put, dataset))
        with writing.calling():
            if is_classic:  # Otherwise the library checks the type of every fill value.
                dataset.set_fill_off()
            _add_history(dataset, outputs)
            for name, attributes in (refreshed or {}).items():
                dataset[name].setncatts(attributes)


def _replace_directly(path: Path, outputs: Sequence[Output], is_classic: bool) -> dict[str, dict[str, Any]] | None:
    """As `replace_variables`, where the library would refuse or be slow. None if it is left to the library."""
    if is_classic:
        with path.open("r+b") as classic:
            return writing.replace_variables(outputs, ClassicFile(classic).put)
    with hdf5.editing(path, "r+") as (file, put):
        with writing.calling():
            # A variable may be shorter in the file than its unlimited dimension is.
            are_deflated = all(
                getattr(own := file.get(each.in_file.name), "shape", None) == each.in_file.shape
                and deflating.is_deflated(own)
                for raster in writing.rasters_of(outputs)
                for each in raster.variables
            )
        return writing.replace_variables(outputs, put) if are_deflated else None


def _open(path: Path, mode: str) -> Any:
    netcdf4 = _netcdf4()
    with quietly():  # It warns of each variable of a type that it does not know.
        return netcdf4.Dataset(path, mode)


def _put(dataset: Any, variable: Variable, region: Region, values: np.ndarray) -> None:
    own, start = dataset[variable.name], [part.start for part in region] + [0] * (values.ndim - len(region))
    if variable.chunks and own.get_var_chunk_cache()[0] > 1:  # Whole chunks are written, and never read again.
        own.set_var_chunk_cache(size=1)
    # Assigning would round the values again wherever there is an attribute least_significant_digit.
    own._put(values, start, [*extent(region), *values.shape[len(region) :]], [1] * values.ndim)


def _add_history(dataset: Any, outputs: Sequence[Output]) -> None:
    """Latin-1 gives back every byte, whatever the encoding was."""
    old = dataset.getncattr("history", encoding="latin-1") if "history" in dataset.ncattrs() else ""
    if isinstance(old, list):
        lines = [line.encode("latin-1") for line in old] + [writing.with_history(b"", outputs)]
        dataset.setncattr_string("history", [line.decode(errors="replace") for line in lines])
    else:
        dataset.setncattr("history", writing.with_history(str(old).encode("latin-1"), outputs))


def _create(dataset: Any, outputs: Sequence[Output], put: writing.Put) -> None:
    with writing.calling():
        dataset.setncatts(new_file.file_attributes(outputs))
    for output in outputs:
        targets = new_file.targets_of(output, splits_bands=True)
        with writing.calling():
            for coordinate in new_file.coordinates_of(output, targets[0]):
                if (own := _define(dataset, coordinate)) is not None:
                    own[...] = new_file.whole_values(coordinate)
            for target in targets:
                _define(dataset, target.in_file)
        writing.fill_in(output, targets, put)


def _define(dataset: Any, variable: Variable) -> Any:
    """None if it is there already."""
    group = dataset.createGroup(variable.group.rstrip("/")) if variable.group else dataset
    if variable.leaf in group.variables:
        return None
    for name, length in zip(variable.dimensions, variable.shape, strict=True):
        if name not in group.dimensions:
            group.createDimension(name, length)
    attributes = dict(variable.attributes)
    fills = markers(np.ravel(attributes.pop("_FillValue", ())).tolist(), variable.dtype)
    own = group.createVariable(
        variable.leaf,
        variable.dtype,
        variable.dimensions,
        zlib=bool(variable.chunks),
        complevel=1,
        chunksizes=variable.chunks,
        fill_value=fills[0] if fills else np.nan if variable.chunks and variable.dtype.kind == "f" else False,
    )
    own.set_auto_maskandscale(False)
    own.setncatts(attributes)
    return own


def _netcdf4() -> ModuleType:
    return import_extra("netCDF4", "netcdf", "NetCDF")


DRIVER: Driver = Driver(NetCDF.open, holds, check, write)
