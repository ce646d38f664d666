"""Checks that the paths of a run collide neither with each other nor with files on the disk."""

import contextlib
import os
import stat
import sys
import threading
from collections.abc import Iterable
from pathlib import Path
from typing import TextIO

from ...errors import CircmedError, UsageError
from ...formats.streams import is_stream

FileIdentity = tuple[int, int] | str
"""The device and inode of a file, or the resolved path where it has no inode."""


class PathClaims:
    """Every path that a run reads, writes or removes, checked for collisions before any work. It is thread-safe."""

    def __init__(self, overwrite: bool) -> None:
        self.overwrite = overwrite
        self._inputs: set[FileIdentity] = set()
        self._claimed: dict[FileIdentity, bytes | None] = {}
        """Each claimed path, with the contents that it will get where those are known."""
        self._replaceable: set[Path] = set()
        self._doomed: dict[FileIdentity, Path] = {}
        """The existing files that are claimed for a result which is not made from them, so that none may be read."""
        self._standard_output: FileIdentity | None = None
        """The regular file that standard output leads to, if it does and a result goes there."""
        self._lock = threading.Lock()

    def add_inputs(self, paths: Iterable[Path]) -> None:
        """Record files as inputs of the run, so that no unrelated output may replace them.

        Some inputs, such as headers, are found only after the outputs were claimed. One that an unrelated output has
        claimed, or that standard output leads to, is refused.
        """
        identities = [file_identity(path) for path in paths]
        with self._lock:
            self._inputs.update(identities)
            for identity in identities:
                if identity == self._standard_output:
                    raise _standard_output_is_input()
                output = self._doomed.get(identity)
                # Once the output has been committed, its old inode may go to any other file.
                if output is not None and file_identity(output) == identity:
                    raise _output_is_input(output)

    def reserve(self, path: Path) -> None:
        """Protect an existing output that the run skips, so that no other output may replace it."""
        self._claimed[_canonical_path(path)] = None

    def claim(
        self,
        path: Path,
        *,
        replaceable_inputs: Iterable[Path] = (),
        contents: bytes | None = None,
        replace_existing: bool = False,
        hint: str = "",
    ) -> None:
        """Claim a path that the run will write or remove, or raise an error that says why it may not.

        `replaceable_inputs` are the inputs that this output is made from, which it may replace if `overwrite` is set.
        `contents` are the bytes that will be written, if known: then two claims may share the path, and an existing
        file is no obstacle, as long as the bytes are the same. `replace_existing` lets this one claim replace a file
        that is no input, even without `overwrite`. `hint` is added to the advice in the error for a file that exists.
        """
        self._record_claim(path, contents)
        if str(path) == "-":
            self._claim_standard_output()
        if is_stream(path):
            return
        if os.path.isdir(path):
            alternative = ", or pass `out_dir`" if hint else ""
            raise CircmedError(f"Cannot write {path}: it is a folder. Name a file{alternative}.")
        if not os.path.exists(path) or has_contents(path, contents):
            return
        identity = file_identity(path)
        if identity == self._standard_output:
            raise _two_results(path)
        is_in_place = identity in map(file_identity, replaceable_inputs)
        if identity in self._inputs and not is_in_place:
            raise _output_is_input(path)
        is_allowed = self.overwrite or (replace_existing and not is_in_place)
        if not is_allowed:
            raise CircmedError(f"{path} exists. Pass `overwrite` to replace it{hint}.")
        self._replaceable.add(path)
        if not is_in_place:
            self._doomed[identity] = path

    def may_replace(self, path: Path) -> bool:
        """Return whether a file at `path` may be replaced.

        Without `overwrite`, it may not if the path was free when it was claimed and has been taken since.
        """
        return self.overwrite or path in self._replaceable

    def _record_claim(self, path: Path, contents: bytes | None) -> None:
        """Record a claim on `path`, and refuse a second one unless both are known to write the same `contents`."""
        is_standard_output = str(path) == "-"
        key = "-" if is_standard_output else _canonical_path(path)
        with self._lock:
            if key in self._claimed and (contents is None or self._claimed[key] != contents):
                raise _two_results("standard output" if is_standard_output else path)
            self._claimed[key] = contents

    def _claim_standard_output(self) -> None:
        """Refuse to write to standard output if the shell has sent it to an input, or to the file of another result.

        It is written as the result comes, so not even with `overwrite` can it replace its own input.
        """
        status = _status_of_stream(sys.stdout)
        if status is None or not status.st_ino:
            return
        identity = self._standard_output = (status.st_dev, status.st_ino)
        if identity in self._inputs:
            raise _standard_output_is_input()
        for path in self._replaceable:
            if file_identity(path) == identity:
                raise _two_results(path)


def appeared_error(path: Path) -> CircmedError:
    """Return the error for an output whose path was free when it was claimed, and may not be replaced now."""
    return CircmedError(f"{path} appeared while circmed was working. Pass `overwrite` to replace it.")


def require_folder(path: Path) -> None:
    """Refuse an output path whose parent folder does not exist."""
    if not is_stream(path) and not os.path.isdir(path.parent):
        raise CircmedError(f"Cannot write {path}: there is no folder {path.parent}.")


def would_replace(path: Path | None) -> bool:
    """Return whether writing to `path` would replace an existing file. Writing to a pipe replaces nothing."""
    return path is not None and os.path.exists(path) and not is_stream(path)


def has_contents(path: Path, contents: bytes | None) -> bool:
    """Return whether the file at `path` consists of exactly these bytes. None matches no file."""
    with contextlib.suppress(OSError):
        return contents is not None and path.stat().st_size == len(contents) and path.read_bytes() == contents
    return False


def file_identity(path: Path) -> FileIdentity:
    """Return a key that is equal for all the names of one file, including "-" if standard input is that file."""
    status = regular_file_status(path)
    if status and status.st_ino:
        return status.st_dev, status.st_ino
    return _canonical_path(path)


def regular_file_status(path: Path) -> os.stat_result | None:
    """Return the `stat` of a regular file, or None for anything else. The path "-" stands for standard input."""
    if str(path) == "-":
        return _status_of_stream(sys.stdin)
    with contextlib.suppress(OSError, ValueError):
        status = path.stat()
        return status if stat.S_ISREG(status.st_mode) else None
    return None


def _status_of_stream(stream: TextIO) -> os.stat_result | None:
    """Return the `stat` of the regular file that a standard stream is connected to, or None if there is none."""
    with contextlib.suppress(OSError, ValueError, AttributeError):
        status = os.fstat(stream.fileno())
        return status if stat.S_ISREG(status.st_mode) else None
    return None


def _output_is_input(path: Path) -> UsageError:
    return UsageError(f"{path} is an input, so it cannot take another result. Give that another name.")


def _standard_output_is_input() -> UsageError:
    return UsageError("Standard output leads to a file that is an input. Send it to another file.")


def _two_results(name: object) -> UsageError:
    return UsageError(f"Two results would both go to {name}. Give one another name.")


def _canonical_path(path: Path) -> str:
    """Return the path that a write to `path` ends up at, in lower case on Windows and macOS, which ignore case."""
    resolved = os.path.realpath(path)
    return resolved.lower() if sys.platform in ("win32", "darwin") else resolved
