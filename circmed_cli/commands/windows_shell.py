"""Make up for what Windows leaves to a command: expanding wildcards, writing UTF-8 and noticing a closed pipe."""

import errno
import glob
import io
import os
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any


def expand_wildcards(paths: Iterable[Path]) -> tuple[Path, ...]:
    """Replace each path that has * or ? by the paths that match it, sorted by name.

    Brackets stand for themselves, and a pattern that matches nothing stays as it is.
    """
    expanded: list[Path] = []
    for path in paths:
        pattern = str(path).replace("[", "[[]")
        matches = glob.glob(pattern) if "*" in pattern or "?" in pattern else []
        if matches:
            expanded += map(Path, sorted(matches))
        else:
            expanded.append(path)
    return tuple(expanded)


def prepare_streams() -> None:
    """Make standard output and error UTF-8, and make a closed pipe on standard output raise BrokenPipeError.

    Redirected text would otherwise be in the local code page, which cannot spell every name.
    """
    encoding = None if os.environ.get("PYTHONIOENCODING") else "utf-8"
    if sys.stdout is not None and not sys.stdout.isatty():
        raw = _PipeAwareFile(1, "w", closefd=False)
        sys.stdout = io.TextIOWrapper(io.BufferedWriter(raw), sys.stdout.encoding)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=encoding, errors="backslashreplace")


class _PipeAwareFile(io.FileIO):
    """A file that raises BrokenPipeError when its reader has gone, which Windows calls an invalid argument."""

    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except OSError as error:
            if error.errno == errno.EINVAL:
                raise BrokenPipeError(errno.EPIPE, os.strerror(errno.EPIPE)) from error
            raise
