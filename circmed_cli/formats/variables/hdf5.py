"""The driver for HDF5, with NISAR, MintPy, ODIM, GAMIC and MATLAB 7.3, through the h5py library."""

import contextlib
import io
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from ...conventions import cf, radar
from ...conventions.variable import LONGEST_COORDINATE, Variable, is_numeric, text_of
from ...errors import import_extra
from ...samples import Region, full_region
from ..raster.base import Raster
from ..raster.output import Driver, FormatCapabilities, Output, TempFileFactory
from . import deflating, links, new_file, products, writing
from .halo_cache import CHUNK_CACHE_BYTES
from .history import append_history
from .reader import Container

_BARE_DIMENSION = "This is a netCDF dimension but not a netCDF variable"
"""The start of the NAME attribute of an empty data set that netCDF makes for a dimension without coordinates."""
_MATLAB_HEADER = rb"MATLAB|.{124}\x00\x02IM"
"""The start of a .mat file of version 7.3: its usual heading, or any text and then its version."""


class HDF5(Container):
    """An open HDF5 file."""

    format = "hdf5"
    is_matlab: bool
    """Whether the file is a .mat file of version 7.3."""

    def _read_header(self, files: contextlib.ExitStack) -> None:
        h5py = _h5py()
        with self.path.open("rb") as stream:
            self.is_matlab = bool(re.match(_MATLAB_HEADER, stream.read(128), re.DOTALL))
        file = files.enter_context(h5py.File(self.path, "r", rdcc_nbytes=CHUNK_CACHE_BYTES))
        objects = links.list_objects(file)
        self.attributes = _read_attributes(file)
        aliases = links.find_aliases(file, objects)
        variables = []
        groups = {}
        for name, item in objects.items():
            if not isinstance(item, h5py.Dataset):
                groups[name] = item
            elif variable := _describe_dataset(name, item):
                variables.append(replace(variable, aliases=tuple(aliases.get(name, ()))))

        if self.is_matlab:
            self.variables = products.as_matlab(variables)
        elif text_of(self.attributes.get("Conventions")).startswith("ODIM") or "dataset1/what" in objects:
            self.variables = radar.as_odim(variables, {name: _read_attributes(group) for name, group in groups.items()})
        else:
            variables = products.as_mintpy(products.as_nisar(variables), self.attributes)
            variables = radar.as_gamic(variables, _read_ray_azimuths(objects))
            self.variables = radar.as_cfradial(cf.mark_auxiliaries(variables))


def _describe_dataset(name: str, dataset: Any) -> Variable | None:
    """Wrap an h5py data set as a Variable. Return None if it is no array of numbers."""
    if links.is_external(dataset):  # Even asking for its shape may open the other files.
        reason = "only points to data in other files. Filter those, or copy the data in with h5repack"
        return Variable(name, (1, 1), np.dtype(np.float32), dataset.__getitem__, unreadable_reason=reason)
    try:
        stored = dataset.dtype
        attributes = products.with_cf_names(_read_attributes(dataset))
    except (TypeError, ValueError):  # It is of a type that numpy lacks.
        return None
    if not is_numeric(stored) or dataset.shape is None or text_of(attributes.get("NAME")).startswith(_BARE_DIMENSION):
        return None

    def read(region: Region) -> np.ndarray:
        return np.asarray(dataset[region])

    return Variable(
        name,
        dataset.shape,
        stored,
        read,
        dimensions=_dimension_names(dataset),
        attributes=attributes,
        chunks=dataset.chunks,
        unreadable_reason=_missing_filter_reason(dataset),
    )


def _read_ray_azimuths(objects: Mapping[str, Any]) -> dict[str, np.ndarray]:
    """Return the azimuths in each of GAMIC's tables of rays among a file's h5py objects, by the table's group."""
    azimuths = {}
    for name, table in objects.items():
        if not name.endswith("/ray_header") or not isinstance(table, _h5py().Dataset) or links.is_external(table):
            continue
        if "azimuth_start" in (table.dtype.names or ()) and table.ndim == 1 and table.size <= LONGEST_COORDINATE:
            azimuths[name.removesuffix("ray_header")] = table["azimuth_start"]
    return azimuths


def _dimension_names(dataset: Any) -> tuple[str, ...]:
    """Name each axis of an h5py data set by its attached dimension scale or its label. Return () if none has either."""
    if dataset.ndim == 1 and dataset.is_scale:
        return (dataset.name.rpartition("/")[2],)
    try:
        names = [axis[0].name.rpartition("/")[2] if len(axis) else axis.label for axis in dataset.dims]
    except (RuntimeError, OSError, KeyError, AttributeError):  # Tools that crop a file leave references to nothing.
        return ()
    if not any(names):
        return ()
    return tuple(name or f"axis_{number}" for number, name in enumerate(names))


def _missing_filter_reason(dataset: Any) -> str:
    """Return the end of an error message if an h5py data set needs a decompressor that is not installed, or else ""."""
    settings = dataset.id.get_create_plist()
    for index in range(settings.get_nfilters()):
        code, _, _, name = settings.get_filter(index)
        if not _h5py().h5z.filter_avail(code):
            return (
                f"is compressed with {text_of(name)[:20] or code}, which this HDF5 lacks. "
                "Set HDF5_PLUGIN_PATH to a folder that has it, such as hdf5plugin's"
            )
    return ""


def _read_attributes(owner: Any) -> dict[str, Any]:
    """Return the attributes of an h5py object, without those whose type numpy lacks or whose name is not text."""
    attributes = {}
    for key in owner.attrs:
        if isinstance(key, str):
            with contextlib.suppress(TypeError, OSError):
                attributes[key] = owner.attrs[key]
    return attributes


class _DeferredErrorFile(io.FileIO):
    """A file that keeps any failure to write, such as a full disk, to itself until `raise_if_failed` is called.

    If HDF5 saw the failure, it could not close the file, and would crash on exit.
    """

    _failure: OSError | None = None

    def write(self, data: Any) -> int:
        """Write all of `data`, or nothing after a failure, and report that all was written."""
        remaining = memoryview(data).cast("B")
        length = len(remaining)
        with self._deferring_failure():
            while remaining and not self._failure:
                remaining = remaining[super().write(remaining) :]
        return length

    def truncate(self, size: int | None = None) -> int:
        with self._deferring_failure():
            super().truncate(size)
        return size or 0

    def raise_if_failed(self) -> None:
        """Raise the first error that writing to the file has met, if there was any."""
        if self._failure:
            raise self._failure

    @contextlib.contextmanager
    def _deferring_failure(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            if self._failure is None:
                self._failure = error


def capabilities(source: Raster) -> FormatCapabilities:
    return FormatCapabilities(nodata=True, scale=True)


def check(output: Output) -> None:
    """Refuse an output if h5py is missing. The format itself can store every shape and type."""
    _h5py()


def write(outputs: Sequence[Output], stage: TempFileFactory) -> None:
    """Write a copy of the input with the filtered variables replaced, or else a new HDF5 file."""
    source = writing.container_to_copy(outputs, HDF5)
    if source is None:
        _write_new_file(writing.stage_file(outputs, stage, copy_input=False), outputs)
    else:
        _edit_copy(writing.stage_file(outputs, stage, copy_input=True), outputs, source.is_matlab)


@contextlib.contextmanager
def editing(path: Path, mode: str, reverse_axes: bool = False) -> Iterator[tuple[Any, writing.RegionWriter]]:
    """Open an existing file with h5py for writing, and yield it with a function that writes regions of its variables.

    `mode` is "w" to start it anew, or "r+". With `reverse_axes` the function transposes what it writes, as MATLAB does.
    """
    with _DeferredErrorFile(path, "r+") as stream, writing.editing(lambda: _h5py().File(stream, mode)) as file:

        def write_region(variable: Variable, region: Region, values: np.ndarray) -> None:
            region += full_region(values.shape[len(region) :])
            if reverse_axes:
                region = region[::-1]
                values = values.T
            deflating.write_region(file[variable.name], region, values)
            stream.raise_if_failed()

        yield file, write_region
    stream.raise_if_failed()


def _edit_copy(path: Path, outputs: Sequence[Output], is_matlab: bool) -> None:
    """Replace the filtered variables in a copy of the input, and bring its history and statistics up to date.

    If it `is_matlab`, the arrays are stored transposed, and no history is added.
    """
    with editing(path, "r+", reverse_axes=is_matlab) as (file, write_region):
        new_attributes = writing.replace_variables(outputs, write_region)
        with writing.library_call():
            for name, attributes in new_attributes.items():
                for key, value in attributes.items():
                    _set_attribute(file[name], key, value)
            if not is_matlab:
                _add_history(file, outputs)


def _add_history(file: Any, outputs: Sequence[Output]) -> None:
    """Add a line about this run to the history attribute of an h5py file, which may be text or an array of texts."""
    old = file.attrs.get("history", np.bytes_())
    if isinstance(old, np.ndarray) and old.dtype.kind in "SO":
        lines = [text_of(line).encode() for line in old.ravel()]
        file.attrs["history"] = np.array([*lines, append_history(b"", outputs)])
    else:
        old_text = old if isinstance(old, bytes) else text_of(old).encode(errors="replace")
        _set_attribute(file, "history", append_history(old_text, outputs).decode(errors="replace"))


def _set_attribute(owner: Any, key: str, value: Any) -> None:
    """Set an attribute of an h5py object, and keep the type that it had.

    Text gets a fixed length, which every reader takes, unless the attribute was text of variable length.
    """
    if not isinstance(value, str):
        owner.attrs.modify(key, value)
    elif isinstance(owner.attrs.get(key), str):
        owner.attrs[key] = value
    else:
        owner.attrs[key] = np.bytes_(value.encode())


def _write_new_file(path: Path, outputs: Sequence[Output]) -> None:
    """Write an HDF5 file with nothing but the results and their coordinates."""
    with editing(path, "w") as (file, write_region):
        with writing.library_call():
            file.attrs.update(new_file.file_attributes(outputs))
        for output in outputs:
            targets = new_file.target_variables(output, split_bands=output.content not in ("colour", "flow"))
            with writing.library_call():
                dimension_scales = _write_coordinates(file, output, targets[0])
                for target in targets:
                    if target.name not in file:
                        _create_dataset(file, target.in_file, dimension_scales)
            writing.write_result(output, targets, write_region)
        with writing.library_call():
            _add_history(file, outputs)


def _write_coordinates(file: Any, output: Output, target: Variable) -> dict[str, Any]:
    """Write the variables that place `target` to an h5py file, and return the dimension scale of each axis by name."""
    dimension_scales = {}
    for variable in new_file.coordinate_variables(output, target):
        if variable.name not in file:
            dataset = file.create_dataset(variable.name, data=new_file.read_all(variable))
            dataset.attrs.update(variable.attributes)
        if variable.is_coordinate:
            dimension_scales[variable.leaf] = file[variable.name]
            dimension_scales[variable.leaf].make_scale(variable.leaf)
    return dimension_scales


def _create_dataset(file: Any, variable: Variable, dimension_scales: Mapping[str, Any]) -> None:
    """Create an empty compressed data set for a variable in an h5py file, and attach the scales of its axes."""
    dataset = file.create_dataset(variable.name, variable.shape, variable.dtype, chunks=variable.chunks, compression=1)
    dataset.attrs.update(variable.attributes)
    for axis, name in zip(dataset.dims, variable.dimensions, strict=False):
        if name in dimension_scales:
            axis.attach_scale(dimension_scales[name])


def _h5py() -> ModuleType:
    return import_extra("h5py", "hdf5", "HDF5")


DRIVER: Driver = Driver(open=HDF5.open, capabilities=capabilities, check=check, write=write)
