"""Open a ZIP archive, choose a file in it, and copy it with new contents for some files. A workbook is one too."""

import contextlib
import io
import re
import shutil
import warnings
import zipfile
from collections.abc import Iterator, Mapping

from ...errors import CircmedError

_FOLDER_OR_HIDDEN = r"(^|/)(\.|__MACOSX|$)"  # logs/, logs/.DS_Store, __MACOSX/mast.csv
_UTF8_FLAG = 1 << 11
_MAX_FILES_LISTED = 40
_LEVEL = 5
"""The level of compression. On a sheet, zlib's usual 6 takes half as long again to save under one percent."""


@contextlib.contextmanager
def open_archive(name: str, data: bytes | bytearray) -> Iterator[zipfile.ZipFile]:
    """Open the archive `data`, and turn whatever reading it raises within the block into an error that says `name`."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            yield archive
    except (CircmedError, MemoryError):
        raise
    except RuntimeError as error:
        raise CircmedError(
            f"{name} is a ZIP archive that circmed cannot open: it has a password or a rare method of compression, or "
            "is damaged. Unpack it first."
        ) from error
    except Exception as error:  # zipfile passes on whatever seeking, unpacking and its decompressors raise.
        raise CircmedError(f"{name} is a ZIP archive or a workbook that is damaged or cut short: {error}.") from error


def choose_member(name: str, archive: zipfile.ZipFile, wanted: str | None) -> zipfile.ZipInfo:
    """Return the one file of an archive whose path or base name is `wanted`, or with None its only file."""
    files = [entry for entry in archive.infolist() if not re.search(_FOLDER_OR_HIDDEN, entry.filename)]
    candidates = [entry for entry in files if wanted is None or wanted in _names_of(entry)]
    if len(candidates) != 1:
        cause = f"of {len(files):,} files" if wanted is None else f"with no file {wanted!r}"
        listing = ", ".join(map(_readable_path, files[:_MAX_FILES_LISTED]))
        raise CircmedError(f"{name} is a ZIP archive {cause}. Pass `variable` one of: {listing}.")
    return candidates[0]


def replace_members(name: str, data: bytes, members: Mapping[str, bytes]) -> bytes:
    """Return a copy of the archive `data` in which the files named in `members` have new contents.

    `name` is the archive's, for messages.
    """
    out = io.BytesIO()
    with open_archive(name, data) as old, zipfile.ZipFile(out, "w") as new, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Duplicate name")  # The copy has them only if the original has.
        new.comment = old.comment
        for entry in old.infolist():
            if entry.filename in members:
                new.writestr(_CopiedEntry(entry), members[entry.filename], compresslevel=_LEVEL)
            else:
                with old.open(entry) as source, new.open(_CopiedEntry(entry), "w") as target:
                    shutil.copyfileobj(source, target)
    return out.getvalue()


class _CopiedEntry(zipfile.ZipInfo):
    """A copy of an archive's entry, whose name is written with the bytes that it had.

    zipfile reads a name that is not marked as UTF-8 in code page 437, whatever it is in, and would write that as UTF-8.
    """

    def __init__(self, entry: zipfile.ZipInfo) -> None:
        super().__init__(entry.filename, entry.date_time)
        for field in ("compress_type", "comment", "extra", "create_system", "internal_attr", "external_attr"):
            setattr(self, field, getattr(entry, field))
        self.file_size = entry.file_size  # zipfile decides by it whether the entry needs 64-bit sizes.
        self._name_bytes = _name_bytes(entry)
        self._utf8_flag = entry.flag_bits & _UTF8_FLAG

    def _encodeFilenameFlags(self) -> tuple[bytes, int]:
        """Return the name and the flags that zipfile writes in the entry's headers. It has no public way to do this."""
        return self._name_bytes, self.flag_bits & ~_UTF8_FLAG | self._utf8_flag


def _name_bytes(entry: zipfile.ZipInfo) -> bytes:
    """Return an entry's path as the archive stores it."""
    return entry.orig_filename.encode("utf-8" if entry.flag_bits & _UTF8_FLAG else "cp437")


def _readable_path(entry: zipfile.ZipInfo) -> str:
    """Return an entry's path, read as UTF-8 if it is valid in that. macOS and Linux often do not mark it so."""
    try:
        return _name_bytes(entry).decode()
    except UnicodeDecodeError:
        return entry.filename


def _names_of(entry: zipfile.ZipInfo) -> set[str]:
    """Return the names by which a user may ask for an entry: its path or its base name, in either reading."""
    paths = {entry.filename, _readable_path(entry)}
    return paths | {path.rpartition("/")[2] for path in paths}
