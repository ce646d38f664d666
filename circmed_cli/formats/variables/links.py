"""Finding the links by which an HDF5 or NetCDF-4 file could lead a library to read and write other files.

A file that has any is not given to netCDF, which would follow them. So the choice between the two formats is here too.
Links that stay within the file only give an array further names.
"""

import bisect
import itertools
import posixpath
from collections.abc import Mapping
from pathlib import Path
from types import ModuleType
from typing import Any

from ...errors import CircmedError, import_extra
from ..read_errors import reading
from .reader import LIBRARY_LOCK

_NETCDF_EXTENSIONS = (".nc", ".nc4", ".cdf", ".grd")
_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_MOST_LINKS_IN_A_ROW = 16
"""As many links as HDF5 itself follows to reach an object."""
_MOST_ALIASES = 256
"""The further names that are kept for one object. Links to groups could otherwise multiply without bound."""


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


def refuse_external_data(path: Path) -> None:
    """Refuse an HDF5 file that stands for data in other files, before it goes to a library that would read those."""
    with LIBRARY_LOCK, reading(path):
        if not _is_hdf5(path):
            return
        with _h5py().File(path.absolute(), "r") as file:
            link = _first_external_name(file)
    if link:
        raise CircmedError(f"In {path}, {link} leads to another file. Pass `format=hdf5` to read the rest.")


def list_objects(file: Any) -> dict[str, Any]:
    """Return the groups and data sets of an h5py file by name. Only hard links, which stay within it, are followed."""
    objects: dict[str, Any] = {}
    file.visititems(objects.__setitem__)
    return {name: item for name, item in objects.items() if isinstance(name, str)}


def find_aliases(file: Any, objects: Mapping[str, Any]) -> dict[str, list[str]]:
    """Return the further paths that hard and soft links give to the `objects` of an h5py file, by their listed names.

    Soft links are resolved as text, since the library would follow one through an external link.
    """
    targets = _second_links(file, objects)
    names = sorted(objects)
    aliases: dict[str, list[str]] = {}
    for link in targets:
        target = _resolve(link, targets)
        if target in objects:
            # "0" is the character after "/", so these are all the names within a group.
            members = names[bisect.bisect(names, f"{target}/") : bisect.bisect_left(names, f"{target}0")]
            for name in (target, *members):
                known = aliases.setdefault(name, [])
                if len(known) < _MOST_ALIASES:
                    known.append(link + name.removeprefix(target))
    return aliases


def is_external(dataset: Any) -> bool:
    """Return whether an h5py object is a data set whose samples lie in other files."""
    return bool(getattr(dataset, "is_virtual", False) or getattr(dataset, "external", None))


def _is_hdf5(path: Path) -> bool:
    """Return whether a file has HDF5's signature at its start, or after a user block, whose size is a power of 2."""
    size = path.stat().st_size
    with path.open("rb") as file:
        for offset in (0, *(1 << power for power in range(9, size.bit_length()))):
            file.seek(offset)
            if file.read(len(_HDF5_SIGNATURE)) == _HDF5_SIGNATURE:
                return True
    return False


def _second_links(file: Any, objects: Mapping[str, Any]) -> dict[str, str]:
    """Return the path that each link of an h5py file leads to, for the links that are not keys of `objects`."""
    kinds: dict[bytes, int] = {}
    file.id.links.visit(lambda name, info: kinds.__setitem__(name, info.type), info=True)
    listed_names = None
    targets = {}
    for link, kind in kinds.items():
        name = link.decode(errors="replace")
        if kind == _h5py().h5l.TYPE_SOFT:
            path = posixpath.join("/", posixpath.dirname(name), file.id.links.get_val(link).decode(errors="replace"))
            targets[name] = posixpath.normpath(path).lstrip("/")
        elif kind == _h5py().h5l.TYPE_HARD and name not in objects:
            listed_names = listed_names or {item: listed for listed, item in objects.items()}
            targets[name] = listed_names.get(file[link], "")
    return targets


def _resolve(path: str, targets: Mapping[str, str]) -> str:
    """Replace the links in a path by their `targets` until none is left. Return "" if they lead round in a loop."""
    for _ in range(_MOST_LINKS_IN_A_ROW):
        starts = itertools.accumulate(path.split("/"), lambda group, name: f"{group}/{name}")
        link = next((start for start in starts if start in targets), None)
        if link is None:
            return path
        path = (targets[link] + path.removeprefix(link)).lstrip("/")
    return ""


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
