"""Messages and progress bars, which go to standard error, and text for a person to read on standard output.

rich is imported only to draw on a terminal.
"""

import contextlib
import logging
import os
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

from ..errors import CircmedError, CircmedWarning, as_flags

if TYPE_CHECKING:
    from rich.progress import Progress

verbosity = 0
"""How much is printed: -1 with --quiet, 1 with --verbose, and otherwise 0."""

stopping = threading.Event()
"""An event that is set when a signal arrives, so that work on other threads gives up at its next tile."""

_BAR_AFTER_SECONDS = 0.3
_CONTROL_ESCAPES = {code: repr(chr(code))[1:-1] for code in (*range(32), *range(127, 160))}
_ANSI_RED = "31"
_ANSI_YELLOW = "33"


def say(message: str) -> None:
    """Print a message, unless the run is quiet."""
    if verbosity >= 0:
        _write(message)


def show(*lines: str) -> None:
    """Print lines that were asked for, such as those of a dry run, on standard output, even in a quiet run."""
    if sys.stdout is not None:
        print(*map(escape_controls, lines), sep="\n", flush=True)


def warn(message: str) -> None:
    """Print a warning, even in a quiet run, with the options that it names spelt as flags."""
    _write(as_flags(message), "Warning: ", _ANSI_YELLOW)


def error(message: str) -> None:
    """Print an error, with the options that it names spelt as flags."""
    _write(as_flags(message), "Error: ", _ANSI_RED)


@contextlib.contextmanager
def progress(label: str, total: float) -> Iterator[Callable[[float], None]]:
    """Show a progress bar within the block, and yield a function by which any thread may advance it by an amount.

    Python's warnings, and a notice that kernels are being compiled, are printed within the block too. Once a signal has
    asked the run to stop, the function raises an error.
    """
    bar = _ProgressBar(label, total)
    handler = _CompileNotice()
    log = logging.getLogger("circmed.compile")
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", CircmedWarning)
            warnings.showwarning = lambda message, *_, **__: warn(str(message))
            yield bar.advance
    finally:
        log.removeHandler(handler)
        bar.close()


def escape_controls(text: str) -> str:
    """Spell out the control characters in a text, so that a file's name or a cell cannot command the terminal."""
    return text.translate(_CONTROL_ESCAPES)


def escape_if_shown(text: str) -> str:
    """Spell out the control characters in lines of results if standard output is a terminal. A pipe gets them as is."""
    if sys.stdout is None or not sys.stdout.isatty():
        return text
    return "\n".join(map(escape_controls, text.split("\n")))


def _write(message: str, label: str = "", colour: str = "") -> None:
    if label and _use_colour():
        label = f"\033[1;{colour}m{label}\033[0m"
    if sys.stderr is not None:
        print(label + escape_controls(message), file=sys.stderr, flush=True)


def _use_colour() -> bool:
    # The older console of Windows, unlike Windows Terminal, would show the escape codes.
    understands_codes = sys.platform != "win32" or "WT_SESSION" in os.environ
    return understands_codes and _is_terminal() and not os.environ.get("NO_COLOR")


def _is_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty() and os.environ.get("TERM") != "dumb"


class _CompileNotice(logging.Handler):
    """A log handler that explains the wait while kernels compile: once on a terminal, or for each under --verbose."""

    announced = False

    def emit(self, record: logging.LogRecord) -> None:
        if verbosity > 0:
            say(record.getMessage())
        elif sys.stderr is not None and sys.stderr.isatty() and not self.announced:
            self.announced = True
            say("Compiling for this processor. It takes a few seconds, the first time only.")


class _ProgressBar:
    """A thread-safe progress bar. It appears only on a terminal, and only once the work has taken a moment."""

    def __init__(self, label: str, total: float) -> None:
        self._label = label
        self._total = total
        self._done = 0.0
        self._lock = threading.Lock()
        self._display: Progress | None = None
        self._show_at: float | None = None
        """When the bar is to appear, or None if it has appeared or never will."""
        if verbosity >= 0 and _is_terminal():
            self._show_at = time.monotonic() + _BAR_AFTER_SECONDS

    def advance(self, amount: float) -> None:
        """Count `amount` more of the total as done. Raise an error if a signal has asked the run to stop."""
        if stopping.is_set():
            raise CircmedError("Interrupted.")
        with self._lock:
            self._done += amount
            if self._show_at is not None and time.monotonic() > self._show_at:
                self._display = self._start_display()
                self._show_at = None
            if self._display is not None:
                self._display.update(self._display.task_ids[0], completed=self._done)

    def close(self) -> None:
        with self._lock:
            self._show_at = None
            if self._display is not None:
                self._display.stop()

    def _start_display(self) -> "Progress":
        from rich import progress
        from rich.console import Console

        columns = (
            progress.TextColumn("{task.description}", markup=False),
            progress.BarColumn(),
            progress.TaskProgressColumn(),
            progress.TimeRemainingColumn(),
        )
        display = progress.Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)
        display.add_task(escape_controls(self._label), total=self._total)
        display.start()
        return display
