"""What the shell and the system do for a command elsewhere, and on Windows leave to it."""

import errno
import glob
import io
import os
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any


def expand_wildcards(paths: Iterable[Path]) -> tuple[Path, ...]:
    """In the order of their names. Brackets stand for themselves, and a pattern that matches nothing stays."""
    found: list[Path] = []
    for path in paths:
        matches = glob.glob(str(path).replace("[", "[[]")) if {"*", "?"} & set(str(path)) else []
        found += [Path(match) for match in sorted(matches)] or [path]
    return tuple(found)


def prepare_streams() -> None:
    """Text that is redirected would be in the local code page, which cannot spell every name. Make it UTF-8."""
    encoding = None if os.environ.get("PYTHONIOENCODING") else "utf-8"
    if sys.stdout is not None and not sys.stdout.isatty():
        sys.stdout = io.TextIOWrapper(io.BufferedWriter(_Output(1, "w", closefd=False)), sys.stdout.encoding)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=encoding, errors="backslashreplace")


class _Output(io.FileIO):
    """Windows calls a pipe whose reader has gone an invalid argument."""

    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except OSError as error:
            if error.errno == errno.EINVAL:
                raise BrokenPipeError(errno.EPIPE, os.strerror(errno.EPIPE)) from error
            raise
