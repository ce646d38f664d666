"""Locks on hidden files, by which a later run tells the files of a live run from those that a killed one left."""

import contextlib
import errno
import os
import struct
import sys
from pathlib import Path

if sys.platform != "win32":
    import fcntl

_LOCKED_BYTE = 1 << 62
"""The offset of the one byte that is locked on Linux, which lies beyond the end of any file.

An SMB share enforces locks, and fails a write to a locked range through any other descriptor. Libraries open the
partial files by name, so a lock on the whole file would shut them out.
"""

_BINARY = getattr(os, "O_BINARY", 0)
"""The flag without which Windows would translate line ends."""


class LockedFile:
    """An open file that is locked until it is closed or its process ends, however that ends.

    On Windows there is no lock. The system refuses to rename or remove an open file, which serves as well.
    """

    def __init__(self, path: Path, descriptor: int) -> None:
        self.path = path
        self.descriptor = descriptor
        self.has_lock = sys.platform == "win32"
        """Whether the lock is held. Some file systems have no locks."""

    @classmethod
    def create(cls, path: Path) -> "LockedFile":
        """Create an empty file and lock it. Raise FileExistsError if the name is taken."""
        while True:
            file = cls(path, os.open(path, os.O_RDWR | os.O_CREAT | os.O_EXCL | _BINARY, 0o666))
            try:
                file.lock(wait=True)
                if file.has_its_name():
                    return file
            except BaseException:
                file.remove()
                raise
            file.close()  # Another run removed the file in the instant before it was locked.

    @classmethod
    def seize(cls, path: Path) -> "LockedFile":
        """Open and lock a file that exists. Raise BlockingIOError if a live process has it."""
        if sys.platform == "win32":
            try:
                os.rename(path, path)
            except PermissionError as error:
                raise BlockingIOError(errno.EAGAIN, "it is in use") from error
            return cls(path, os.open(path, os.O_RDWR | _BINARY))
        with contextlib.ExitStack() as close_on_error:
            file = cls(path, os.open(path, os.O_RDWR | os.O_NOFOLLOW | os.O_NONBLOCK))
            close_on_error.callback(file.close)
            file.lock(wait=False)
            if not file.has_its_name():
                raise FileNotFoundError(errno.ENOENT, "it has just been removed")
            close_on_error.pop_all()
        return file

    def lock(self, wait: bool) -> None:
        """Take the lock. If another descriptor has it, `wait` for it, or else raise BlockingIOError.

        On a file system without locks, nothing is raised and `has_lock` stays false.
        """
        try:
            _set_lock(self.descriptor, locked=True, wait=wait)
        except (BlockingIOError, PermissionError) as error:  # An SMB share gives the second.
            if not wait:
                raise BlockingIOError(errno.EAGAIN, "it is locked") from error
        except OSError:
            pass  # The file system has no locks.
        else:
            self.has_lock = True

    def unlock(self) -> None:
        """Give up the lock, and keep the file open."""
        with contextlib.suppress(OSError):
            _set_lock(self.descriptor, locked=False, wait=False)
        self.has_lock = False

    def has_its_name(self) -> bool:
        """Return whether the path still leads to the file that is open."""
        return is_same_file(self.descriptor, self.path)

    def read(self, most_bytes: int) -> bytes:
        """Return up to `most_bytes` of a file that has just been opened."""
        with open(self.descriptor, "rb", closefd=False) as stream:
            return stream.read(most_bytes)

    def write(self, contents: bytes) -> None:
        """Fill a file that has just been created."""
        with open(self.descriptor, "wb", closefd=False) as stream:
            stream.write(contents)

    def flush(self) -> None:
        """Wait until the contents are on the disk."""
        if sys.platform == "darwin":  # On macOS, fsync stops at the drive's cache.
            with contextlib.suppress(OSError):
                fcntl.fcntl(self.descriptor, fcntl.F_FULLFSYNC)
                return
        os.fsync(self.descriptor)

    def remove(self) -> None:
        """Remove the file if it still has its name, and close it. A failure to remove it is ignored."""
        with contextlib.suppress(OSError):
            if self.has_its_name():
                if sys.platform == "win32":
                    self.close()
                self.path.unlink()
        self.close()

    def close(self) -> None:
        """Close the file, which gives up the lock. Closing it again does nothing."""
        if self.descriptor >= 0:
            descriptor = self.descriptor
            self.descriptor = -1
            os.close(descriptor)


def is_same_file(descriptor: int, path: Path) -> bool:
    """Return whether `path` exists and is the file that `descriptor` has open."""
    try:
        return os.path.samestat(os.fstat(descriptor), path.lstat())
    except FileNotFoundError:
        return False


def is_on_local_disk(descriptor: int) -> bool:
    """Return whether an open file is on a local disk, which on Linux means that its device has a major number."""
    return sys.platform == "linux" and os.major(os.fstat(descriptor).st_dev) != 0


def _set_lock(descriptor: int, *, locked: bool, wait: bool) -> None:
    """Take or drop an exclusive lock that belongs to the descriptor, so that it also holds between threads."""
    if sys.platform == "linux":
        lock_type = fcntl.F_WRLCK if locked else fcntl.F_UNLCK
        request = struct.pack("hhqqi0q", lock_type, os.SEEK_SET, _LOCKED_BYTE, 1, 0)  # C's struct flock.
        fcntl.fcntl(descriptor, fcntl.F_OFD_SETLKW if wait else fcntl.F_OFD_SETLK, request)
    elif sys.platform != "win32":
        operation = fcntl.LOCK_EX if locked else fcntl.LOCK_UN
        fcntl.flock(descriptor, operation if wait else operation | fcntl.LOCK_NB)
