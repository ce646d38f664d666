"""Partial files: the hidden files, next to their targets, that outputs are written to until they are complete."""

import contextlib
import errno
import itertools
import os
import platform
import stat
import sys
import threading
import zlib
from collections.abc import Iterator
from pathlib import Path

if sys.platform != "win32":
    import fcntl

file_system_lock = threading.RLock()
"""The lock held while files are created or renamed, so that an interrupted process exits between two such steps."""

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
            self.path, self._descriptor = _create(target, owner)
            _open_partials.add(self.path)
        self._inode = os.fstat(self._descriptor).st_ino

    def unlock(self) -> None:
        """Drop the lock until `finish` is called, for the sake of a library that locks the file itself."""
        _set_lock(self._descriptor, locked=False)

    def finish(self) -> None:
        """Flush the file to the disk, and give it the permissions and owner of the file that it is to replace."""
        if self._descriptor < 0:
            return
        _set_lock(self._descriptor, locked=True)
        _flush(self._descriptor)
        if sys.platform != "win32":  # On Windows a file has its folder's permissions.
            # Some file systems have no permissions, which is no reason to lose a result.
            with contextlib.suppress(OSError):
                old = self.target.stat()
                os.chmod(self.path, stat.S_IMODE(old.st_mode))
                os.chown(self.path, old.st_uid if os.geteuid() == 0 else -1, old.st_gid)

    def rename(self) -> None:
        """Move the file onto its target in one atomic step."""
        if sys.platform == "win32":  # Windows cannot rename an open file.
            self.release()
        if not self._still_exists():
            raise FileNotFoundError(errno.ENOENT, "another run removed its partial file")
        os.replace(self.path, self.target)

    def discard(self) -> None:
        """Close the partial file, and remove it unless it has been renamed to its target."""
        if sys.platform == "win32":
            self.release()
        with contextlib.suppress(OSError):
            if self._still_exists():
                self.path.unlink()
        self.release()

    def release(self) -> None:
        """Close the file and give up its lock without removing it, as when another process takes it over."""
        _open_partials.discard(self.path)
        if self._descriptor >= 0:
            descriptor = self._descriptor
            self._descriptor = -1
            os.close(descriptor)

    def __getstate__(self) -> dict[str, object]:
        """Leave the descriptor out of a pickle, since it means nothing in another process."""
        return vars(self) | {"_descriptor": -1}

    def _still_exists(self) -> bool:
        """Return whether the partial file's name still leads to the file that was created under it."""
        try:
            return self.path.lstat().st_ino == self._inode
        except FileNotFoundError:
            return False


def abandon() -> None:
    """Remove the partial files of every thread and let no more be created, before the process exits abruptly."""
    file_system_lock.acquire()
    for partial in list(_open_partials):
        with contextlib.suppress(OSError):
            if sys.platform == "win32":
                _close_descriptors_of(partial)
            partial.unlink()


def find_partials(owner: str, folder: Path) -> Iterator[Path]:
    """Find the partial files in `folder` that were created with this `owner` in their names."""
    return folder.glob(f".*.{_short_hash(owner)}.*.partial")


def _create(target: Path, owner: str | None) -> tuple[Path, int]:
    """Create and lock a partial file for `target` under the first free name, and return its path and descriptor.

    The names are numbered, so that stale ones are found without listing the folder. A long name is cut short, and its
    hash keeps it distinct.
    """
    stem = f".{target.name[:40]}.{_short_hash(target.name)}.{_short_hash(owner or platform.node())}"
    for number in itertools.count():
        partial = target.with_name(f"{stem}.{number}.partial")
        if owner is None:
            _remove_if_stale(partial)
        try:
            descriptor = os.open(partial, os.O_RDWR | os.O_CREAT | os.O_EXCL, 0o666)
        except FileExistsError:
            continue
        _set_lock(descriptor, locked=True)
        if _is_same_file(descriptor, partial):
            break
        os.close(descriptor)  # Another writer removed the file in the instant before it was locked.
    return partial, descriptor


def _set_lock(descriptor: int, *, locked: bool) -> None:
    """Take or drop an exclusive lock on an open file, where the system has such locks."""
    if sys.platform != "win32":
        with contextlib.suppress(OSError):  # Where locks do not work, no file is ever taken for stale.
            fcntl.flock(descriptor, fcntl.LOCK_EX if locked else fcntl.LOCK_UN)


def _remove_if_stale(partial: Path) -> None:
    """Remove a partial file that nobody on this host has locked, since it was left by a process that was killed."""
    with contextlib.suppress(OSError):
        if sys.platform == "win32":  # Windows refuses to remove a file that is open, which serves as the lock.
            partial.unlink()
        else:
            descriptor = os.open(partial, os.O_RDWR | os.O_NOFOLLOW | os.O_NONBLOCK)
            try:
                fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
                if _is_same_file(descriptor, partial):
                    partial.unlink()
            finally:
                os.close(descriptor)


def _close_descriptors_of(partial: Path) -> None:
    """Close every descriptor that this process has on a file, whichever thread or library opened it."""
    for descriptor in range(3, _MAX_DESCRIPTORS):
        with contextlib.suppress(OSError):
            if _is_same_file(descriptor, partial):
                os.close(descriptor)


def _is_same_file(descriptor: int, path: Path) -> bool:
    """Return whether `path` exists and is the file that `descriptor` has open."""
    try:
        return os.path.samestat(os.fstat(descriptor), path.lstat())
    except FileNotFoundError:
        return False


def _flush(descriptor: int) -> None:
    """Wait until the contents of an open file are on the disk."""
    if sys.platform == "darwin":  # On macOS, fsync stops at the drive's cache.
        with contextlib.suppress(OSError):
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
            return
    os.fsync(descriptor)


def _short_hash(text: str) -> str:
    """Return a hash of `text` as twelve hexadecimal digits, for use in a file's name."""
    data = os.fsencode(text)
    return f"{zlib.crc32(data):08x}{zlib.adler32(data) & 0xFFFF:04x}"
