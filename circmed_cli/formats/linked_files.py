"""Which symbolic links are followed among the files that come with an input, and that the user did not name.

An archive or a repository can hold a link to any file of the person who unpacks it. If a sidecar is such a link, that
file must not be copied into an output. But links are also how git-annex, DVC and workflow managers lay out all data.
"""

import os
import re
from pathlib import Path

from ..errors import warn
from .sidecars.table import SIDECAR_EXTENSIONS

_STORED_NAME = re.compile(r"([A-Z][A-Z0-9_]+(-[a-zA-Z]\d+)*--.+|[0-9a-f]{30,})")
"""The name of a file in a store of versions: a key of git-annex, or a hash of the contents as DVC and others use."""

_RASTER_ENDINGS = (*(set(SIDECAR_EXTENSIONS) - {".xml", ".json"}), ".aux.xml", ".msk", ".img", "_rpc.txt")
"""The endings that only the parts of rasters have. All sorts of private files end in .xml, .json or .txt."""


def belongs_with(file: Path, main: Path) -> bool:
    """Return whether a file that was found beside the input `main`, or in its folder of data, really goes with it.

    It does unless a symbolic link leads to something that is neither a part of the input, nor in a store of versions,
    nor named as the same sort of file.
    """
    is_linked = any(map(os.path.islink, (file, *(folder for folder in file.parents if main.parent in folder.parents))))
    if not is_linked or is_part_of(file, main) or is_in_content_store(file):
        return True
    names = (file.name.lower(), os.path.realpath(file).lower())
    return any(all(name.endswith(ending) for name in names) for ending in _RASTER_ENDINGS)


def accept_or_warn(file: Path, main: Path) -> bool:
    """Return whether a file belongs with the input `main`, and warn that it is left out if it does not."""
    if belongs_with(file, main):
        return True
    warn(f"{describe_link(file, main)} It was left out. If it does belong there, put a copy in place of the link.")
    return False


def describe_link(file: Path, main: Path) -> str:
    """Return a sentence which says that a file is a link to something that does not go with the input `main`."""
    return f"{file} is a link to {os.path.realpath(file)}, which does not look like a part of {main.name}."


def is_part_of(file: Path, main: Path) -> bool:
    """Return whether a file, once all links are followed, is named after `main` or is in a folder that is.

    That file or folder must lie next to `main`, so a.prj, a.tif.ovr and a.data/i.img are parts of a.tif or a.dim. A
    folder a.data counts wherever it lies, since it may be reached by a link.
    """
    real_file = Path(os.path.realpath(file))
    real_main = Path(os.path.realpath(main))
    for name in (real_file, *real_file.parents):
        if name.parent == real_main.parent and name.name.startswith((f"{real_main.stem}.", f"{real_main.stem}_")):
            return True
    return any(folder.name == f"{main.stem}.data" for folder in real_file.parents)


def is_in_content_store(file: Path) -> bool:
    """Return whether a file is a link into a store that names files by their contents, where none may be changed."""
    return os.path.islink(file) and bool(_STORED_NAME.fullmatch(os.path.basename(os.path.realpath(file))))
