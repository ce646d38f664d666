"""The hidden files that outputs are written to, beside their targets, until they are whole."""

import contextlib
import itertools
import os
import platform
import stat
import sys
import threading
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

if sys.platform != "win32":
    import fcntl

settling = threading.RLock()
"""Held while files are created or renamed, so that a process that leaves at once does so between two such steps."""

_under_way: set[Path] = set()
_MOST_DESCRIPTORS = 8192
"""What the C library of Windows allows a process."""


class Partial:
    """An empty file that nobody else writes to. It stays locked while its process lives."""

    def __init__(self, target: Path, owner: str | None = None) -> None:
        """`owner` tells the writers apart whose locks may not see each other. By default it is the host."""
        self.target = target
        with settling:
            self.path, self._descriptor = _claim(target, owner)
            _under_way.add(self.path)
        self._inode = os.fstat(self._descriptor).st_ino

    def unlock(self) -> None:
        """Until `finish`, for a library that locks the file itself."""
        _lock(self._descriptor, False)

    def finish(self) -> None:
        """Have it on the disk, with the permissions of the file that it is to replace."""
        if self._descriptor < 0:
            return
        _lock(self._descriptor, True)
        _flush(self._descriptor)
        if sys.platform != "win32":  # There a file has its folder's permissions.
            with contextlib.suppress(OSError):  # Some file systems have none, which is no reason to lose a result.
                old = self.target.stat()
                os.chmod(self.path, stat.S_IMODE(old.st_mode))
                os.chown(self.path, old.st_uid if os.geteuid() == 0 else -1, old.st_gid)

    def rename(self) -> None:
        if sys.platform == "win32":  # An open file cannot be renamed there.
            self.release()
        if not self._is_there():
            raise FileNotFoundError(2, "another run removed its partial file")
        os.replace(self.path, self.target)

    def discard(self) -> None:
        """Remove it, unless it has been renamed."""
        if sys.platform == "win32":
            self.release()
        with contextlib.suppress(OSError):
            if self._is_there():
                self.path.unlink()
        self.release()

    def release(self) -> None:
        """Give up the lock, as when another process takes the file over."""
        _under_way.discard(self.path)
        if self._descriptor >= 0:
            descriptor, self._descriptor = self._descriptor, -1
            os.close(descriptor)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_descriptor": -1}

    def _is_there(self) -> bool:
        try:
            return self.path.lstat().st_ino == self._inode
        except FileNotFoundError:
            return False


def abandon() -> None:
    """Remove every thread's partial file and let none begin, for a process that is about to leave at once."""
    settling.acquire()
    for partial in list(_under_way):
        with contextlib.suppress(OSError):
            if sys.platform == "win32":
                _close_everywhere(partial)
            partial.unlink()


def left_by(owner: str, folder: Path) -> Iterator[Path]:
    """The partial files in a folder that one owner made."""
    return folder.glob(f".*.{_tag(owner)}.*.partial")


def _claim(target: Path, owner: str | None) -> tuple[Path, int]:
    """The names are numbered, so stale ones are found without a listing. A long name is cut, and its hash kept."""
    stem = f".{target.name[:40]}.{_tag(target.name)}.{_tag(owner or platform.node())}"
    for number in itertools.count():
        partial = target.with_name(f"{stem}.{number}.partial")
        if owner is None:
            _remove_if_stale(partial)
        try:
            descriptor = os.open(partial, os.O_RDWR | os.O_CREAT | os.O_EXCL, 0o666)
        except FileExistsError:
            continue
        _lock(descriptor, True)
        if _is_named(descriptor, partial):
            break
        os.close(descriptor)  # Another writer removed it in the instant before the lock.
    return partial, descriptor


def _lock(descriptor: int, locked: bool) -> None:
    if sys.platform != "win32":
        with contextlib.suppress(OSError):  # Where locks do not work, nothing is ever taken for stale.
            fcntl.flock(descriptor, fcntl.LOCK_EX if locked else fcntl.LOCK_UN)


def _remove_if_stale(partial: Path) -> None:
    """A partial file that nobody on this host has locked was left by a process that was killed."""
    with contextlib.suppress(OSError):
        if sys.platform == "win32":  # There a file that is open cannot be removed.
            partial.unlink()
        else:
            descriptor = os.open(partial, os.O_RDWR | os.O_NOFOLLOW | os.O_NONBLOCK)
            try:
                fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
                if _is_named(descriptor, partial):
                    partial.unlink()
            finally:
                os.close(descriptor)


def _close_everywhere(partial: Path) -> None:
    """Whichever thread or library of this process has it open."""
    for descriptor in range(3, _MOST_DESCRIPTORS):
        with contextlib.suppress(OSError):
            if _is_named(descriptor, partial):
                os.close(descriptor)


def _is_named(descriptor: int, path: Path) -> bool:
    try:
        return os.path.samestat(os.fstat(descriptor), path.lstat())
    except FileNotFoundError:
        return False


def _flush(descriptor: int) -> None:
    if sys.platform == "darwin":  # There fsync stops at the drive's cache.
        with contextlib.suppress(OSError):
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
            return
    os.fsync(descriptor)


def _tag(text: str) -> str:
    data = os.fsencode(text)
    return f"{zlib.crc32(data):08x}{zlib.adler32(data) & 0xFFFF:04x}"
