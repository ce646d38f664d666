"""The cache of compiled kernels on disk. Whatever goes wrong with it costs only a compilation and one warning.

A key is a string that describes a kernel, its constants and its argument types. Each key has a file, which holds a
digest and then the object code, in a folder that is named for all else that the code depends on.
"""

import contextlib
import functools
import hashlib
import importlib.util
import os
import sys
from collections.abc import Iterator
from pathlib import Path

from ...errors import notify
from .target import processor

_DIGEST_BYTES = hashlib.sha256().digest_size
_FOLDER_VARIABLE = "CIRCMED_CACHE_DIR"
_reported_failures: set[str] = set()


def read(key: str) -> bytes | None:
    """Return the object code stored under `key`, or None if it is absent, damaged or where other users can write."""
    for folder in _folders():
        with contextlib.suppress(OSError):
            stored = (folder / _file_name(key)).read_bytes()
            code = stored[_DIGEST_BYTES:]
            if _is_trusted(folder) and stored[:_DIGEST_BYTES] == _digest(key, code):
                return code
    return None


@contextlib.contextmanager
def compile_lock(key: str) -> Iterator[None]:
    """Hold a lock on `key` across processes, so that of many first runs one compiles while the others wait for it.

    If no folder can take a lock file, the block runs without a lock.
    """
    with contextlib.ExitStack() as open_files:
        for folder in _folders():
            with contextlib.suppress(OSError):
                _prepare(folder)
                lock_path = (folder / _file_name(key)).with_suffix(".lock")
                lock_file = open_files.enter_context(lock_path.open("ab"))
                _lock(lock_file.fileno())
                break
        yield


def write(key: str, code: bytes) -> None:
    """Store object code under `key` in the first folder that takes it, or warn once if none does.

    The file is written under another name and then renamed, so that many first runs can race safely.
    """
    failures = []
    for folder in _folders():
        partial = folder / f"{os.urandom(8).hex()}.partial"
        try:
            _prepare(folder)
            partial.write_bytes(_digest(key, code) + code)
            partial.chmod(0o644)
            partial.replace(folder / _file_name(key))
            return
        except OSError as error:
            failures.append(f"{folder} ({error.strerror})")
            with contextlib.suppress(OSError):
                partial.unlink()
    if failures[0] not in _reported_failures:
        _reported_failures.add(failures[0])
        notify(
            f"Compiled code cannot be kept in {failures[0]}, so every run will take seconds to compile. "
            f"Set {_FOLDER_VARIABLE} to a folder that only you can write to."
        )


def _folders() -> Iterator[Path]:
    """Yield the folders of the cache, in the order in which to try them.

    A folder named by CIRCMED_CACHE_DIR is the only one, unless an administrator has filled it and made it read-only.
    Then the user's folders follow it, and take whatever it lacks.
    """
    if chosen := os.environ.get(_FOLDER_VARIABLE):
        folder = Path(chosen, _fingerprint())
        yield folder
        if not _is_prefilled(folder):
            return
    if sys.platform == "win32":
        yield Path(os.environ.get("LOCALAPPDATA") or Path.home(), "circmed", "Cache", _fingerprint())
        return
    if base := os.environ.get("XDG_CACHE_HOME"):
        yield Path(base, "circmed", _fingerprint())
    elif base := os.environ.get("HOME"):
        yield Path(base, ".cache", "circmed", _fingerprint())
    yield Path(os.environ.get("TMPDIR") or "/tmp", f"circmed-{os.getuid()}-{_fingerprint()}")


def _is_prefilled(folder: Path) -> bool:
    """Return whether `folder`, or its parent if it does not exist, is trusted, read-only and not empty."""
    existing = folder if os.path.isdir(folder) else folder.parent
    with contextlib.suppress(OSError):
        return _is_trusted(existing) and not os.access(existing, os.W_OK) and any(existing.iterdir())
    return False


def _prepare(folder: Path) -> None:
    """Create `folder` if need be, and raise an OSError if that fails or if other users can write to it."""
    folder.mkdir(mode=0o755 if os.environ.get(_FOLDER_VARIABLE) else 0o700, parents=True, exist_ok=True)
    if not _is_trusted(folder):
        raise PermissionError(13, "other users can write to it")


def _is_trusted(folder: Path) -> bool:
    """Return whether only this user and root can put a file in `folder`. That matters since its files are run."""
    if sys.platform == "win32":  # Windows has no such mode bits, and keeps others out of a user's folders.
        return True
    status = folder.lstat()
    return status.st_uid in (os.getuid(), 0) and not status.st_mode & 0o022


def _lock(descriptor: int) -> None:
    """Wait for an exclusive lock on an open file. Closing the file releases it."""
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(descriptor, msvcrt.LK_LOCK, 1)  # It gives up after ten seconds, and then both compile.
    else:
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_EX)


@functools.cache
def _fingerprint() -> str:
    """Return a short hash that changes with any kernel's source, the processor, the platform, numba and llvmlite."""
    import llvmlite

    digest = hashlib.sha256(repr((llvmlite.__version__, processor(), sys.platform)).encode())
    digest.update(_numba_version())
    for source in sorted(Path(__file__).parents[1].rglob("*.py")):
        digest.update(source.read_bytes())
    return digest.hexdigest()[:16]


def _numba_version() -> bytes:
    """Return the contents of the file that states numba's version, or no bytes if it cannot be read.

    Importing numba, or the library that reads metadata, would take longer than a small job.
    """
    spec = importlib.util.find_spec("numba")
    if spec and spec.origin:
        with contextlib.suppress(OSError):
            return Path(spec.origin).with_name("_version.py").read_bytes()
    return b""


def _file_name(key: str) -> str:
    return hashlib.sha256(key.encode()).hexdigest()[:24] + ".kernel"


def _digest(key: str, code: bytes) -> bytes:
    return hashlib.sha256(key.encode() + code).digest()
