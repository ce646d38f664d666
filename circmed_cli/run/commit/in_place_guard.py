"""The guard on filtering a file in place.

An input may be replaced only if nobody has written to it since it was read, and nobody has it open for writing.
"""

import contextlib
import os
import signal
import stat
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import BinaryIO, NamedTuple, NoReturn

from ...errors import CircmedError
from .locks import is_on_local_disk

if sys.platform != "win32":
    import fcntl

_LATE_WRITER_SECONDS = 0.003
"""The time to wait for a writer that found the old file by its name just before the rename."""


class FileStamp(NamedTuple):
    """The facts about a file that change when it is written to or replaced.

    The device is left out, because the hosts of a cluster give one device different numbers.
    """

    inode: int
    size: int
    modified_ns: int

    @classmethod
    def of(cls, status: os.stat_result) -> "FileStamp":
        """Take the stamp from the result of a `stat` call."""
        return cls(status.st_ino, status.st_size, status.st_mtime_ns)


@contextlib.contextmanager
def guard_against_writers(path: Path, stamp: FileStamp) -> Iterator[Callable[[], None]]:
    """Refuse a file that no longer matches `stamp`, or that another program has open for writing.

    Yield a function that checks the old file again, to be called once it has been replaced.

    On Linux a read lease detects writers: none is granted while a writer has the file open, and a writer that comes
    later has to wait for the lease, which shows in its state. Windows itself refuses to replace a file that is open.
    """
    if sys.platform == "win32":
        _check_stamp(path, path.stat(), stamp)
        yield lambda: None
        return
    with path.open("rb", buffering=0) as file:
        has_lease = _take_lease(path, file.fileno())
        _check_stamp(path, os.fstat(file.fileno()), stamp)

        def check_again() -> None:
            time.sleep(_LATE_WRITER_SECONDS)
            if sys.platform == "linux" and has_lease and fcntl.fcntl(file, fcntl.F_GETLEASE) != fcntl.F_RDLCK:
                _refuse(path, "is being written by another program")
            _check_stamp(path, os.fstat(file.fileno()), stamp)

        yield check_again


def feeds_pipe(path: Path, pipe: BinaryIO) -> bool:
    """Return whether a program that writes into a pipe is reading the file at `path`, as cat or tail would be.

    Only Linux can tell.
    """
    readers = _processes_with_open(path.stat(), stat.S_IRUSR)
    if not readers:
        return False
    status = os.fstat(pipe.fileno())
    return stat.S_ISFIFO(status.st_mode) and bool(readers & _processes_with_open(status, stat.S_IWUSR))


def _check_stamp(path: Path, status: os.stat_result, stamp: FileStamp) -> None:
    """Refuse a file whose present `status` differs from the `stamp` that was taken before it was read."""
    if FileStamp.of(status) != stamp:
        _refuse(path, "changed while it was being filtered")


def _take_lease(path: Path, descriptor: int) -> bool:
    """Try to take a read lease on an open file, and return whether it was granted. Refuse a file that has a writer."""
    try:
        if sys.platform == "linux":
            # The signal that a broken lease sends by default would be fatal.
            fcntl.fcntl(descriptor, fcntl.F_SETSIG, signal.SIGURG)
            fcntl.fcntl(descriptor, fcntl.F_SETLEASE, fcntl.F_RDLCK)
    except OSError as error:
        # Network file systems refuse a lease with the same error whether or not there is a writer.
        shows_writer = isinstance(error, BlockingIOError) and is_on_local_disk(descriptor)
        if shows_writer or _has_visible_writer(os.fstat(descriptor)):
            _refuse(path, "is held open for writing by another program")
        return False
    return sys.platform == "linux"


def _has_visible_writer(status: os.stat_result) -> bool:
    """Return whether any process that this user may inspect has the file of `status` open for writing."""
    return bool(_processes_with_open(status, stat.S_IWUSR))


def _processes_with_open(status: os.stat_result, access: int) -> set[str]:
    """Return the IDs of the processes that /proc shows to have the file of `status` open.

    `access` is `stat.S_IRUSR` to find its readers, or `stat.S_IWUSR` to find its writers.
    """
    processes: set[str] = set()
    if not os.path.isdir("/proc"):
        return processes
    for process in filter(str.isdecimal, os.listdir("/proc")):
        with contextlib.suppress(OSError), os.scandir(f"/proc/{process}/fd") as links:
            for link in links:
                with contextlib.suppress(OSError):
                    if link.stat(follow_symlinks=False).st_mode & access and os.path.samestat(link.stat(), status):
                        processes.add(process)
    return processes


def _refuse(path: Path, reason: str) -> NoReturn:
    raise CircmedError(
        f"{path} {reason}, so replacing it would lose what that program writes. It was left as it is. "
        "Write the result to another file, or stop the writer first."
    )
