"""The exceptions and the warning that circmed raises, and helpers that word their messages."""

import contextlib
import importlib
import os
import re
import shlex
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextvars import ContextVar
from types import ModuleType


class CircmedError(ValueError):
    """A problem with the data or a file. The command exits with status 1."""


class UsageError(CircmedError):
    """A call whose options are wrong, in themselves or for this sort of data. The command exits with status 2."""


class UnclearChoice(CircmedError):
    """An error for a file that has several arrays, when nothing says which of them is meant."""

    def __init__(self, message: str, listing: str = "") -> None:
        """Keep `listing`, a sentence that names the arrays, for callers that word different advice on choosing."""
        super().__init__(message)
        self.listing = listing


class NothingToFilter(CircmedError):
    """An error for a sound file that has no angles, or none under the name that was asked for.

    A search of a folder may pass over such a file, which it may not do for one that is damaged or ambiguous.
    """


class WriteError(CircmedError):
    """A failure of the system to write a file, as when the disk is full."""


class StrictError(CircmedError):
    """A warning about an input, which the option `strict` has made an error."""


class CircmedWarning(UserWarning):
    """A warning that the result stands, but the input may not be what it was taken for."""


_WINDOWS_FILE_IN_USE = (5, 32, 33)
"""Windows' error codes for a file that another program has open: access denied, sharing violation, lock violation."""

_collected_warnings: ContextVar[list[str] | None] = ContextVar("warnings", default=None)
_is_strict: ContextVar[bool] = ContextVar("strict", default=False)


class _Notice(str):
    """The message of a warning that casts no doubt on an input."""


def warn(message: str) -> None:
    """Issue a `CircmedWarning` about an input. Inside `collecting_warnings`, add the message to its list instead, once.

    Inside `refusing_warnings`, a warning that is not collected is raised as a `StrictError`.
    """
    messages = _collected_warnings.get()
    if messages is None:
        if _is_strict.get():
            refuse_warnings([message])
        warnings.warn(str(message), CircmedWarning, stacklevel=2)
    elif message not in messages:
        messages.append(message)


def notify(message: str) -> None:
    """Issue a warning that is not about an input, but about an output or the machine. `strict` lets it pass."""
    warn(_Notice(message))


def refuse_warnings(messages: Iterable[str]) -> None:
    """Raise a `StrictError` with those of the collected `messages` that are about an input, if there are any."""
    doubts = [message for message in messages if not isinstance(message, _Notice)]
    if doubts:
        verdict = "this warning an error" if len(doubts) == 1 else f"these {len(doubts)} warnings errors"
        raise StrictError(f"{' '.join(doubts)} (`strict` makes {verdict}.)")


@contextlib.contextmanager
def refusing_warnings(strict: bool) -> Iterator[None]:
    """If `strict` is set, raise a `StrictError` at the first warning about an input within the block."""
    token = _is_strict.set(strict)
    try:
        yield
    finally:
        _is_strict.reset(token)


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

    Messages are written for Python, and name options as keywords in backticks. Values are quoted where a shell needs
    it, so that a hint can be pasted.
    """

    def as_flag(match: re.Match[str]) -> str:
        name, value = match.groups(default="")
        flag = f"--{name.replace('_', '-')}"
        return f"{flag} {_quote_for_shell(value)}" if value else flag

    # A backtick that touches the rest of a file's name is part of that name.
    keyword = r"(?<![\w/\\.-])`(\w+)(?:=([^`]*))?`(?![\w/\\]|\.\w)"
    return re.sub(keyword, as_flag, message)


def _quote_for_shell(value: str) -> str:
    """Quote an option's value for this system's shell, unless it needs no quotes or has them already."""
    is_plain = re.fullmatch(r"[\w@%+=:,./-]+", value)
    is_quoted = re.fullmatch(r"'[^']*'|\"[^\"$\\!]*\"", value)
    if is_plain or is_quoted:
        return value
    if sys.platform == "win32":  # The command prompt knows only double quotes.
        return '"' + value.replace('"', '""') + '"'
    return shlex.quote(value)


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
