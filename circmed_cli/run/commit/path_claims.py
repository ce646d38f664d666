"""Every path that a run reads, writes or makes stale, checked against each other and the disk before any work."""

import contextlib
import os
import stat
import sys
import threading
from collections.abc import Iterable
from pathlib import Path

from ...errors import CircmedError, UsageError
from ...formats.streams import is_stream

Identity = tuple[int, int] | str


class PathClaims:
    """Threads may share it."""

    def __init__(self, overwrite: bool) -> None:
        self.overwrite = overwrite
        self._read: set[Identity] = set()
        self._claimed: dict[Identity, bytes | None] = {}
        self._replaced: set[Path] = set()
        self._lock = threading.Lock()

    def reads(self, paths: Iterable[Path]) -> None:
        found = [identity(path) for path in paths]
        with self._lock:
            self._read.update(found)

    def keeps(self, path: Path) -> None:
        """An output that is skipped, which nothing else may replace."""
        self._claimed[_place(path)] = None

    def claim(
        self,
        path: Path,
        *,
        own: Iterable[Path] = (),
        contents: bytes | None = None,
        replaces: bool = False,
        hint: str = "",
    ) -> None:
        """Refuse a path that may not be written or removed.

        With `overwrite` it may be one of the inputs that are its `own`. Two claims may share a path, and a file that
        exists is no obstacle, where the `contents` are known and the same. `replaces` is as `overwrite`.
        """
        piped = str(path) == "-"
        place = "-" if piped else _place(path)
        with self._lock:
            if place in self._claimed and (contents is None or self._claimed[place] != contents):
                raise UsageError(
                    f"Two results would both go to {'standard output' if piped else path}. Give one another name."
                )
            self._claimed[place] = contents
        if is_stream(path):
            return
        if os.path.isdir(path):
            raise CircmedError(f"Cannot write {path}: it is a folder. Name a file{', or pass `out_dir`' * bool(hint)}.")
        if not os.path.exists(path) or holds(path, contents):
            return
        is_own = identity(path) in map(identity, own)
        if identity(path) in self._read and not is_own:
            raise UsageError(f"{path} is an input, so it cannot take another result. Give that another name.")
        if not (self.overwrite or (replaces and not is_own)):
            raise CircmedError(f"{path} exists. Pass `overwrite` to replace it{hint}.")
        self._replaced.add(path)

    def may_replace(self, path: Path) -> bool:
        """A path that was free when it was claimed may have been taken since."""
        return self.overwrite or path in self._replaced


def require_folder(path: Path) -> None:
    if not is_stream(path) and not os.path.isdir(path.parent):
        raise CircmedError(f"Cannot write {path}: there is no folder {path.parent}.")


def is_taken(path: Path | None) -> bool:
    """Whether writing there would replace a file."""
    return path is not None and os.path.exists(path) and not is_stream(path)


def holds(path: Path, contents: bytes | None) -> bool:
    with contextlib.suppress(OSError):
        return contents is not None and path.stat().st_size == len(contents) and path.read_bytes() == contents
    return False


def identity(path: Path) -> Identity:
    """The same for every name of one file, and for standard input if that is the file."""
    status = status_of(path)
    return (status.st_dev, status.st_ino) if status and status.st_ino else _place(path)


def status_of(path: Path) -> os.stat_result | None:
    """Of a regular file."""
    with contextlib.suppress(OSError, ValueError, AttributeError):
        status = os.fstat(sys.stdin.fileno()) if str(path) == "-" else path.stat()
        return status if stat.S_ISREG(status.st_mode) else None
    return None


def _place(path: Path) -> str:
    """The name that a write ends up under. Windows and macOS do not tell capitals apart."""
    place = os.path.realpath(path)
    return place.lower() if sys.platform in ("win32", "darwin") else place
