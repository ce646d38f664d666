"""Finding the links by which an HDF5 or NetCDF-4 file could lead a library to read and write other files.

A file that has any is not given to netCDF, which would follow them. So the choice between the two formats is here too.
"""

from pathlib import Path
from types import ModuleType
from typing import Any

from ...errors import CircmedError, import_extra
from ..read_errors import reading
from .reader import LIBRARY_LOCK

_NETCDF_EXTENSIONS = (".nc", ".nc4", ".cdf", ".grd")


def is_netcdf(path: Path) -> bool:
    """Return whether a file with the signature of NetCDF-3 or of HDF5 should be opened with netCDF, and not h5py."""
    with reading(path), path.open("rb") as file:
        if file.read(3) == b"CDF":
            return True
    is_named_netcdf = path.suffix.lower() in _NETCDF_EXTENSIONS
    try:
        h5py = _h5py()
    except CircmedError:  # The format then only decides which extra the error names.
        return is_named_netcdf
    with LIBRARY_LOCK, reading(path), h5py.File(path.absolute(), "r") as file:
        # netCDF writes only to HDF5 files that track the order in which their objects were made.
        tracks_order = file["/"].id.get_create_plist().get_link_creation_order()
        if not tracks_order or _first_external_name(file):
            return False
        return is_named_netcdf or _has_netcdf_attributes(file)


def find_external_link(path: Path) -> str | None:
    """Return the name of a link or data set of an HDF5 file that stands for data in another file, or None."""
    with _h5py().File(path, "r") as file:
        return _first_external_name(file)


def list_objects(file: Any) -> dict[str, Any]:
    """Return the groups and data sets of an h5py file by name. Only hard links, which stay within it, are followed."""
    objects: dict[str, Any] = {}
    file.visititems(objects.__setitem__)
    return {name: item for name, item in objects.items() if isinstance(name, str)}


def is_external(dataset: Any) -> bool:
    """Return whether an h5py object is a data set whose samples lie in other files."""
    return bool(getattr(dataset, "is_virtual", False) or getattr(dataset, "external", None))


def _has_netcdf_attributes(file: Any) -> bool:
    """Return whether an h5py file has any of the attributes that netCDF leaves in the files that it writes."""
    if "_NCProperties" in file.attrs or "_nc3_strict" in file.attrs:
        return True
    return any("_Netcdf4Dimid" in item.attrs for item in list_objects(file).values())


def _first_external_name(file: Any) -> str | None:
    """Return the name of the first link or data set of an h5py file that leads to another file, or None."""
    internal_types = (_h5py().h5l.TYPE_HARD, _h5py().h5l.TYPE_SOFT)
    link = file.id.links.visit(lambda name, info: None if info.type in internal_types else name, info=True)
    if link:
        return str(link.decode(errors="replace"))
    return next((name for name, item in list_objects(file).items() if is_external(item)), None)


def _h5py() -> ModuleType:
    return import_extra("h5py", "netcdf", "NetCDF-4")
