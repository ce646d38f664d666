"""The ways in which an HDF5 file, and so a NetCDF-4 file, can lead a library to read and write other files."""

from pathlib import Path
from types import ModuleType
from typing import Any

from ...errors import CircmedError, import_extra
from ..read_errors import reading
from .reader import LIBRARIES

_NETCDF_NAMES = (".nc", ".nc4", ".cdf", ".grd")


def is_netcdf(path: Path) -> bool:
    """Whether netCDF can take a file. It writes only to HDF5 that tracks the order of creation."""
    with reading(path), path.open("rb") as start:
        if start.read(3) == b"CDF":
            return True
    is_named = path.suffix.lower() in _NETCDF_NAMES
    try:
        _h5py()
    except CircmedError:  # The format then only decides which extra the error names.
        return is_named
    with LIBRARIES, reading(path), _h5py().File(path.absolute(), "r") as file:
        if not file["/"].id.get_create_plist().get_link_creation_order() or _way_out(file):
            return False
        is_marked = "_NCProperties" in file.attrs or "_nc3_strict" in file.attrs
        return is_named or is_marked or any("_Netcdf4Dimid" in each.attrs for each in objects_of(file).values())


def way_out(path: Path) -> str | None:
    """The name of something in a file that stands for data in another."""
    with _h5py().File(path, "r") as file:
        return _way_out(file)


def objects_of(file: Any) -> dict[str, Any]:
    """The groups and data sets that the file itself holds. No link is followed but hard ones, which stay within it."""
    found: dict[str, Any] = {}
    file.visititems(found.__setitem__)
    return {name: each for name, each in found.items() if isinstance(name, str)}


def lies_elsewhere(dataset: Any) -> bool:
    return bool(getattr(dataset, "is_virtual", False) or getattr(dataset, "external", None))


def _way_out(file: Any) -> str | None:
    within = (_h5py().h5l.TYPE_HARD, _h5py().h5l.TYPE_SOFT)
    if link := file.id.links.visit(lambda name, info: None if info.type in within else name, info=True):
        return str(link.decode(errors="replace"))
    return next((name for name, each in objects_of(file).items() if lies_elsewhere(each)), None)


def _h5py() -> ModuleType:
    return import_extra("h5py", "netcdf", "NetCDF-4")
