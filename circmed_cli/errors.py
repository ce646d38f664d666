"""The exceptions and the warning that circmed raises, and helpers that word their messages."""

import contextlib
import importlib
import os
import re
import sys
import warnings
from collections.abc import Iterator
from contextvars import ContextVar
from types import ModuleType


class CircmedError(ValueError):
    """A problem with the data or a file. The command exits with status 1."""


class UsageError(CircmedError):
    """A call that is wrong whatever the data holds. The command exits with status 2."""


class UnclearChoice(CircmedError):
    """An error for a file that has several arrays, when nothing says which of them is meant."""

    def __init__(self, message: str, listing: str = "") -> None:
        """Keep `listing`, a sentence that names the arrays, for callers that give advice of their own on choosing."""
        super().__init__(message)
        self.listing = listing


class WriteError(CircmedError):
    """A failure of the system to write a file, as when the disk is full."""


class CircmedWarning(UserWarning):
    """A warning that the result stands, but the input may not be what it was taken for."""


_WINDOWS_FILE_IN_USE = (5, 32, 33)
"""Windows' error codes for a file that another program has open: access denied, sharing violation, lock violation."""

_collected_warnings: ContextVar[list[str] | None] = ContextVar("warnings", default=None)


def warn(message: str) -> None:
    """Issue a `CircmedWarning`. Inside `collecting_warnings`, add the message to its list instead, once."""
    messages = _collected_warnings.get()
    if messages is None:
        warnings.warn(message, CircmedWarning, stacklevel=2)
    elif message not in messages:
        messages.append(message)


@contextlib.contextmanager
def collecting_warnings() -> Iterator[list[str]]:
    """Gather this thread's warnings in a list, so that they stay with their file when many are filtered at once."""
    messages: list[str] = []
    token = _collected_warnings.set(messages)
    try:
        yield messages
    finally:
        _collected_warnings.reset(token)


def as_flags(message: str) -> str:
    """Respell the options in a message for the command line, so that `min_valid=3` becomes --min-valid 3.

    Messages are written for Python, and name options as keywords in backticks.
    """

    def as_flag(match: re.Match[str]) -> str:
        name, value = match.groups(default="")
        return f"--{name.replace('_', '-')} {value}".rstrip()

    # A backtick that touches the rest of a file's name is part of that name.
    keyword = r"(?<![\w/\\.-])`(\w+)(?:=([^`]*))?`(?![\w/\\]|\.\w)"
    return re.sub(keyword, as_flag, message)


@contextlib.contextmanager
def reporting_write_errors(name: object) -> Iterator[None]:
    """Turn an OSError or a MemoryError into a `WriteError` that names the file. A broken pipe passes unchanged."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        cause = str(error.strerror or error).rstrip(".")
        message = f"Cannot write {name}: {cause}."
        if getattr(error, "winerror", None) in _WINDOWS_FILE_IN_USE:
            message += " If another program has it open, close it there."
        raise WriteError(message) from error
    except MemoryError as error:
        raise WriteError(f"Cannot write {name}: there is not enough memory.") from error


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional library, or raise an error that says how to install circmed[`extra`], which brings it.

    `purpose` opens that message, and says what needs the library.
    """
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise CircmedError(
            f"{purpose} needs {package}, which is not installed. "
            f"Install the extra circmed[{extra}]: {_install_advice(extra)}"
        ) from error


def _install_advice(extra: str) -> str:
    """Say which command installs an extra's libraries, for the tool that made this environment: pip, pipx or uv."""
    from importlib import metadata

    try:
        distribution = metadata.distribution("circmed")
    except metadata.PackageNotFoundError:
        return f'in circmed\'s folder, run pip install ".[{extra}]"'

    # The command names the libraries and not the extra, so that it works wherever circmed itself came from.
    requirements = []
    for line in distribution.requires or ():
        requirement, _, marker = line.partition(";")
        if re.search(rf"extra == .{extra}\b", marker):
            requirements.append(f'"{requirement}"')
    libraries = " ".join(requirements)

    if os.path.exists(os.path.join(sys.prefix, "pipx_metadata.json")):
        return f"run pipx inject circmed {libraries}"
    python = f'"{sys.executable}"' if " " in sys.executable else sys.executable
    installer = distribution.read_text("INSTALLER") or ""
    if installer.strip() == "uv":
        return f"run uv pip install --python {python} {libraries}"
    return f"run {python} -m pip install {libraries}"


class Damaged(Exception):
    """The error for a file that breaks its format's rules. `reading` adds the file's name to the message."""


class Unsupported(Exception):
    """The error for a file that may be sound, but has a feature that circmed does not read.

    The message names the feature, and may add a remedy. `reading` adds the file's name.
    """
