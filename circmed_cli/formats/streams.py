"""Inputs and outputs that are not regular files: standard input and output, pipes and devices."""

import contextlib
import io
import os
import sys
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import cast

from .. import limits
from ..errors import CircmedError, notify, reporting_write_errors

_PATIENCE_SECONDS = 2.0
_TRICKLE_BYTES = 1 << 14
"""A pipe of text that delivers less than this in `_PATIENCE_SECONDS` is probably a live log."""


def is_stream(path: Path) -> bool:
    """Return whether `path` is "-", a device or a pipe, which cannot be replaced or read twice."""
    return str(path) == "-" or (os.path.exists(path) and not path.is_file() and not path.is_dir())


def display_name(path: Path, stream: str) -> str:
    """Return the name of a path for messages. For "-" that is `stream`, such as "standard input"."""
    return stream if str(path) == "-" else str(path)


@contextlib.contextmanager
def as_regular_file(path: Path) -> Iterator[Path]:
    """Yield a regular file with the contents of `path`: the path itself, or a temporary copy of "-" or a pipe.

    The copy is needed because rasters are not read in order. Errors raised within name the input, not the copy.
    """
    if not is_stream(path):
        yield path
        return
    import tempfile

    is_stdin = str(path) == "-"
    if is_stdin and sys.stdin is None:
        raise CircmedError("Standard input is closed.")
    with contextlib.ExitStack() as stack:
        with reporting_write_errors("a temporary copy of the input"):
            copy = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="circmed-")), "stdin")
            source = sys.stdin.buffer if is_stdin else stack.enter_context(path.open("rb"))
            _copy_stream(cast(io.BufferedReader, source), path, copy)
        try:
            yield copy
        except CircmedError as error:
            raise type(error)(str(error).replace(str(copy), display_name(path, "standard input"))) from error


def _copy_stream(source: io.BufferedReader, path: Path, copy: Path) -> None:
    """Write all of `source`, which was opened from `path`, to the file `copy`. Refuse more than a pipe's limit."""
    with copy.open("wb") as file:
        for chunk in _read_chunks(source, display_name(path, "standard input")):
            file.write(chunk)
            if file.tell() > limits.PIPED_BYTES:
                raise CircmedError(f"The input from {path} passed {limits.PIPED_BYTES:,} bytes, the limit for a pipe.")


def _read_chunks(source: io.BufferedReader, name: str) -> Iterator[bytes]:
    """Yield the bytes of a pipe as they arrive, and warn once if lines only trickle in.

    Without the warning, a pipe that stays open, as from tail -f, would look like a hang.
    """
    received = 0
    is_text = False
    ended = threading.Event()

    def watch() -> None:
        received_before = 0
        while not ended.wait(_PATIENCE_SECONDS):
            if is_text and received - received_before < _TRICKLE_BYTES:
                notify(
                    f"{name} is still open, and nothing is written until it ends. "
                    "To filter each row as it arrives, use circmed filter with `live` and `trailing`."
                )
                return
            received_before = received

    threading.Thread(target=watch, daemon=True).start()
    try:
        while chunk := source.read1(1 << 20):
            if not received:
                is_text = b"\0" not in chunk
            received += len(chunk)
            yield chunk
    finally:
        ended.set()
