"""Partial files: the hidden files, next to their targets, that outputs are written to until they are complete."""

import contextlib
import errno
import itertools
import os
import platform
import sys
import zlib
from pathlib import Path

from .locks import LockedFile, is_same_file
from .permissions import inherit_permissions
from .stopping import file_system_lock

_open_partials: set[Path] = set()
"""The partial files that this process is still responsible for."""

_MAX_DESCRIPTORS = 8192
"""The number of file descriptors that the C library of Windows allows a process."""


class Partial:
    """A hidden file that starts empty, is written by one writer alone, and is then renamed to its target.

    It stays locked while its process lives, which is how a later run tells it from one that a killed run left.
    """

    def __init__(self, target: Path, owner: str | None = None) -> None:
        """Create and lock a partial file in the folder of `target`.

        `owner` goes into the file's name, to keep apart writers that may not see each other's locks. By default it is
        the name of the host.
        """
        self.target = target
        with file_system_lock:
            file = _create(target, owner)
            _open_partials.add(file.path)
        self.path = file.path
        self._inode = os.fstat(file.descriptor).st_ino
        self._file: LockedFile | None = file
        self._stand_in: LockedFile | None = None
        """An empty file that bears the lock while the partial file cannot."""

    def move_lock_aside(self) -> None:
        """Unlock this file for a library that locks it itself, and hold a lock on a stand-in file until `finish`."""
        assert self._file is not None
        path = _stand_in_for(self.path)
        with file_system_lock:
            path.unlink(missing_ok=True)
            self._stand_in = LockedFile.create(path)
        self._file.unlock()

    def finish(self) -> None:
        """Flush the file to the disk, and give it the permissions and owner of the file that it is to replace."""
        if self._file is None:
            return
        if self._stand_in is not None:
            self._file.lock(wait=True)
            self._remove_stand_in()
        self._file.flush()
        inherit_permissions(self.target, self.path)

    def rename(self) -> None:
        """Move the file onto its target in one atomic step."""
        if sys.platform == "win32":  # Windows cannot rename an open file.
            self.release()
        if not self._still_exists():
            raise FileNotFoundError(errno.ENOENT, "another run removed its partial file")
        os.replace(self.path, self.target)

    def discard(self) -> None:
        """Close the partial file, and remove it unless it has been renamed to its target."""
        self._remove_stand_in()
        if sys.platform == "win32":
            self.release()
        with contextlib.suppress(OSError):
            if self._still_exists():
                self.path.unlink()
        self.release()

    def release(self) -> None:
        """Close the file and give up its lock without removing it, as when another process takes it over."""
        _open_partials.discard(self.path)
        if self._file is not None:
            self._file.close()
            self._file = None

    def _remove_stand_in(self) -> None:
        if self._stand_in is not None:
            self._stand_in.remove()
            self._stand_in = None

    def _still_exists(self) -> bool:
        """Return whether the partial file's name still leads to the file that was created under it."""
        try:
            return self.path.lstat().st_ino == self._inode
        except FileNotFoundError:
            return False


def hidden_stem(name: str) -> str:
    """Return how the names of the hidden files for the file `name` start.

    A long name is cut short, and its hash keeps it distinct.
    """
    return f".{name[:40]}.{short_hash(name)}"


def short_hash(text: str) -> str:
    """Return a hash of `text` as twelve hexadecimal digits, for use in a file's name."""
    data = os.fsencode(text)
    return f"{zlib.crc32(data):08x}{zlib.adler32(data) & 0xFFFF:04x}"


def abandon() -> None:
    """Remove the partial files of every thread, before the process exits abruptly.

    `file_system_lock` is taken and never released, so that no other thread creates or renames a file afterwards.
    """
    file_system_lock.acquire()
    for partial in list(_open_partials):
        for path in (_stand_in_for(partial), partial):
            with contextlib.suppress(OSError):
                if sys.platform == "win32":
                    _close_descriptors_of(path)
                path.unlink()


def remove_partials_of(owner: str, folder: Path, in_subfolders: bool) -> None:
    """Remove the partial files in `folder` that were created with this `owner` in their names."""
    search = folder.rglob if in_subfolders else folder.glob
    for path in search(f".*.{short_hash(owner)}.*"):
        if path.suffix in (".partial", ".lock"):
            with contextlib.suppress(OSError):
                path.unlink()


def remove_stale_partials(target: Path) -> None:
    """Remove the partial files for `target` that killed runs on this host have left."""
    for number in itertools.count():
        partial = _partial_path(target, None, number)
        if not os.path.lexists(partial):
            return
        remove_if_stale(partial)


def remove_if_stale(partial: Path) -> None:
    """Remove a partial file that nobody has locked, since it was left by a process that was killed."""
    with contextlib.suppress(OSError), contextlib.closing(LockedFile.seize(partial)) as file:
        if file.has_lock:  # Where locks do not work, no file is ever taken for stale.
            with contextlib.suppress(FileNotFoundError):
                LockedFile.seize(_stand_in_for(partial)).remove()
            file.remove()


def _create(target: Path, owner: str | None) -> LockedFile:
    """Create and lock a partial file for `target` under the first name that is free, or that only a stale file has."""
    number = 0
    while True:
        partial = _partial_path(target, owner, number)
        try:
            return LockedFile.create(partial)
        except FileExistsError:
            if owner is None:
                remove_if_stale(partial)
            if os.path.lexists(partial):
                number += 1
        except BaseException:  # A signal may have come just after the file was created.
            remove_if_stale(partial)
            raise


def _partial_path(target: Path, owner: str | None, number: int) -> Path:
    """Return one of the names for a partial file. They are numbered, so that stale ones are found without a listing."""
    return target.with_name(f"{hidden_stem(target.name)}.{short_hash(owner or platform.node())}.{number}.partial")


def _stand_in_for(partial: Path) -> Path:
    return partial.with_suffix(".lock")


def _close_descriptors_of(path: Path) -> None:
    """Close every descriptor that this process has on a file, whichever thread or library opened it."""
    for descriptor in range(3, _MAX_DESCRIPTORS):
        with contextlib.suppress(OSError):
            if is_same_file(descriptor, path):
                os.close(descriptor)
