"""HDF5, with NISAR, MintPy, ODIM and MATLAB 7.3, through h5py."""

import contextlib
import io
from collections.abc import Iterator, Sequence
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from ...conventions import cf, radar
from ...conventions.variable import Variable, is_numeric, text_of
from ...errors import import_extra
from ...samples import Region, full_region
from ..raster.base import Raster
from ..raster.output import Driver, FormatCapabilities, Output, TempFileFactory
from . import deflating, links, new_file, products, writing
from .halo_cache import CHUNK_CACHE_BYTES
from .reader import Container

_BARE_DIMENSION = "This is a netCDF dimension but not a netCDF variable"


class HDF5(Container):
    format = "hdf5"

    def _read_header(self, files: contextlib.ExitStack) -> None:
        h5py = _h5py()
        with self.path.open("rb") as start:
            self.is_matlab = start.read(6) == b"MATLAB"
        file = files.enter_context(h5py.File(self.path, "r", rdcc_nbytes=CHUNK_CACHE_BYTES))
        objects, self.attributes = links.objects_of(file), _attributes(file)
        datasets = {name: own for name, own in objects.items() if isinstance(own, h5py.Dataset)}
        variables = [each for name, own in datasets.items() if (each := _variable(name, own))]
        if self.is_matlab:
            self.variables = products.as_matlab(variables)
        elif text_of(self.attributes.get("Conventions")).startswith("ODIM") or "dataset1/what" in objects:
            groups = {name: _attributes(own) for name, own in objects.items() if name not in datasets}
            self.variables = radar.as_odim(variables, groups)
        else:
            variables = products.as_mintpy(products.as_nisar(variables), self.attributes)
            self.variables = radar.as_cfradial(cf.with_auxiliaries(variables))


def _variable(name: str, own: Any) -> Variable | None:
    if links.lies_elsewhere(own):  # Even asking for its shape may open those files.
        cause = "only points to data in other files. Filter those, or copy the data in with h5repack"
        return Variable(name, (1, 1), np.dtype(np.float32), own.__getitem__, unreadable_reason=cause)
    try:
        stored, attributes = own.dtype, products.respelt(_attributes(own))
    except (TypeError, ValueError):  # It is of a type that numpy lacks.
        return None
    if not is_numeric(stored) or own.shape is None or text_of(attributes.get("NAME")).startswith(_BARE_DIMENSION):
        return None

    def read(region: Region) -> np.ndarray:
        return np.asarray(own[region])

    return Variable(
        name, own.shape, stored, read, _dimensions(own), attributes, own.chunks, unreadable_reason=_lacking_filter(own)
    )


def _dimensions(own: Any) -> tuple[str, ...]:
    """By the scales that are attached to its axes, or their labels."""
    if own.ndim == 1 and own.is_scale:
        return (own.name.rpartition("/")[2],)
    try:
        names = [axis[0].name.rpartition("/")[2] if len(axis) else axis.label for axis in own.dims]
    except (RuntimeError, OSError, KeyError, AttributeError):  # Tools that crop a file leave references to nothing.
        return ()
    return tuple(name or f"axis_{number}" for number, name in enumerate(names)) if any(names) else ()


def _lacking_filter(own: Any) -> str:
    settings = own.id.get_create_plist()
    for code, _, _, name in map(settings.get_filter, range(settings.get_nfilters())):
        if not _h5py().h5z.filter_avail(code):
            return (
                f"is compressed with {text_of(name)[:20] or code}, which this HDF5 lacks. "
                "Set HDF5_PLUGIN_PATH to a folder that has it, such as hdf5plugin's"
            )
    return ""


def _attributes(owner: Any) -> dict[str, Any]:
    found = {}
    for key in owner.attrs:
        with contextlib.suppress(TypeError, OSError):  # It is of a type that numpy lacks.
            found[key] = owner.attrs[key]
    return {key: value for key, value in found.items() if isinstance(key, str)}


class _Disk(io.FileIO):
    """Keeps a failure to write from HDF5, which could then not close the file, and would crash on exit."""

    _failure: OSError | None = None

    def write(self, data: Any) -> int:
        rest = whole = memoryview(data).cast("B")
        with self._noting_failure():
            while rest and not self._failure:
                rest = rest[super().write(rest) :]
        return len(whole)

    def truncate(self, size: int | None = None) -> int:
        with self._noting_failure():
            super().truncate(size)
        return size or 0

    def check(self) -> None:
        if self._failure:
            raise self._failure

    @contextlib.contextmanager
    def _noting_failure(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self._failure = self._failure or error


def holds(like: Raster) -> FormatCapabilities:
    return FormatCapabilities(nodata=True, scale=True)


def check(output: Output) -> None:
    _h5py()


def write(outputs: Sequence[Output], stage: TempFileFactory) -> None:
    source = writing.source_of(outputs, HDF5)
    copies, is_matlab = source is not None, source is not None and source.is_matlab
    with editing(writing.staged(outputs, stage, copies), "r+" if copies else "w", is_matlab) as (file, put):
        if not copies:
            _create(file, outputs, put)
        for name, attributes in (writing.replace_variables(outputs, put) if copies else {}).items():
            with writing.calling():
                for key, value in attributes.items():
                    _set(file[name], key, value)
        if not is_matlab:
            with writing.calling():
                _add_history(file, outputs)


@contextlib.contextmanager
def editing(path: Path, mode: str, reverses_axes: bool = False) -> Iterator[tuple[Any, writing.Put]]:
    """An open file, and what writes samples to it."""
    with _Disk(path, "r+") as disk, writing.editing(lambda: _h5py().File(disk, mode)) as file:

        def put(variable: Variable, region: Region, values: np.ndarray) -> None:
            region += full_region(values.shape[len(region) :])
            deflating.put(file[variable.name], *((region[::-1], values.T) if reverses_axes else (region, values)))
            disk.check()

        yield file, put
    disk.check()


def _add_history(file: Any, outputs: Sequence[Output]) -> None:
    old = file.attrs.get("history", np.bytes_())
    if isinstance(old, np.ndarray) and old.dtype.kind in "SO":
        lines = [text_of(line).encode() for line in old.ravel()]
        file.attrs["history"] = np.array([*lines, writing.with_history(b"", outputs)])
    else:
        lines_before = old if isinstance(old, bytes) else text_of(old).encode(errors="replace")
        _set(file, "history", writing.with_history(lines_before, outputs).decode(errors="replace"))


def _set(owner: Any, key: str, value: Any) -> None:
    """Text is of a fixed length, which every reader takes, unless the attribute was of the other sort."""
    if not isinstance(value, str):
        owner.attrs.modify(key, value)
    else:
        owner.attrs[key] = value if isinstance(owner.attrs.get(key), str) else np.bytes_(value.encode())


def _create(file: Any, outputs: Sequence[Output], put: writing.Put) -> None:
    with writing.calling():
        file.attrs.update(new_file.file_attributes(outputs))
    for output in outputs:
        targets = new_file.targets_of(output, splits_bands=output.content not in ("colour", "flow"))
        with writing.calling():
            scales = {}
            for each in new_file.coordinates_of(output, targets[0]):
                if each.name not in file:
                    file.create_dataset(each.name, data=new_file.whole_values(each)).attrs.update(each.attributes)
                if each.is_coordinate:
                    scales[each.leaf] = file[each.name]
                    scales[each.leaf].make_scale(each.leaf)
            for each in (target.in_file for target in targets if target.name not in file):
                own = file.create_dataset(each.name, each.shape, each.dtype, chunks=each.chunks, compression=1)
                own.attrs.update(each.attributes)
                for axis, name in zip(own.dims, each.dimensions, strict=False):
                    if name in scales:
                        axis.attach_scale(scales[name])
        writing.fill_in(output, targets, put)


def _h5py() -> ModuleType:
    return import_extra("h5py", "hdf5", "HDF5")


DRIVER: Driver = Driver(HDF5.open, holds, check, write)
