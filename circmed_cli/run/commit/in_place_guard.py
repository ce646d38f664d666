"""An input may be replaced only if nobody has written to it since it was read, and nobody has it open to write."""

import contextlib
import os
import signal
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple, NoReturn

from ...errors import CircmedError

if sys.platform != "win32":
    import fcntl

_SETTLE_SECONDS = 0.003


class Stamp(NamedTuple):
    """What changes when a file does. Hosts number one device differently, so that is left out."""

    inode: int
    size: int
    modified: int

    @classmethod
    def of(cls, status: os.stat_result) -> "Stamp":
        return cls(status.st_ino, status.st_size, status.st_mtime_ns)


@contextlib.contextmanager
def undisturbed(path: Path, stamp: Stamp) -> Iterator[Callable[[], None]]:
    """Refuse a file that has changed or is open for writing. Gives a check to repeat once it has been replaced.

    On Linux a read lease does the looking: none is granted while a writer has the file open, and a writer that
    comes later has to wait for it, which shows. Windows itself refuses to replace a file that is open.
    """
    if sys.platform == "win32":
        _check_stamp(path, path.stat(), stamp)
        yield lambda: None
        return
    with path.open("rb", buffering=0) as file:
        leased = _lease(path, file.fileno())
        _check_stamp(path, os.fstat(file.fileno()), stamp)

        def check_again() -> None:
            time.sleep(_SETTLE_SECONDS)  # For a writer that found the old file by its name just before the rename.
            if sys.platform == "linux" and leased and fcntl.fcntl(file, fcntl.F_GETLEASE) != fcntl.F_RDLCK:
                _refuse(path, "is being written by another program")
            _check_stamp(path, os.fstat(file.fileno()), stamp)

        yield check_again


def _check_stamp(path: Path, status: os.stat_result, stamp: Stamp) -> None:
    if Stamp.of(status) != stamp:
        _refuse(path, "changed while it was being filtered")


def _lease(path: Path, descriptor: int) -> bool:
    try:
        if sys.platform == "linux":
            fcntl.fcntl(descriptor, fcntl.F_SETSIG, signal.SIGURG)  # A broken lease's usual signal would be fatal.
            fcntl.fcntl(descriptor, fcntl.F_SETLEASE, fcntl.F_RDLCK)
    except OSError as error:
        # Network file systems refuse a lease in the same words whether or not there is a writer.
        if _has_visible_writer(os.fstat(descriptor)) or (isinstance(error, BlockingIOError) and _is_local(descriptor)):
            _refuse(path, "is held open for writing by another program")
        return False
    return sys.platform == "linux"


def _is_local(descriptor: int) -> bool:
    """File systems on a disk have a device with a major number."""
    return sys.platform == "linux" and os.major(os.fstat(descriptor).st_dev) != 0


def _has_visible_writer(status: os.stat_result) -> bool:
    """Among the processes that this user may look into."""
    for process in filter(str.isdecimal, os.listdir("/proc") if os.path.isdir("/proc") else []):
        with contextlib.suppress(OSError), os.scandir(f"/proc/{process}/fd") as links:
            for link in links:
                with contextlib.suppress(OSError):
                    if link.stat(follow_symlinks=False).st_mode & 0o200 and os.path.samestat(link.stat(), status):
                        return True
    return False


def _refuse(path: Path, why: str) -> NoReturn:
    raise CircmedError(
        f"{path} {why}, so replacing it would lose what that program writes. It was left as it is. "
        "Write the result to another file, or stop the writer first."
    )
