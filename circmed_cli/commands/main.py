"""The entry point of the command, which sets up the process and turns errors and signals into exit statuses."""

import contextlib
import gc
import logging
import os
import signal
import sys
import threading
import time
import traceback
import warnings
from collections.abc import Iterator
from types import FrameType
from typing import Any, NoReturn

import click

from ..errors import CircmedError, CircmedWarning, UsageError
from ..reports import terminal
from ..run.commit.stopping import file_system_lock, too_late_to_stop
from .windows_shell import prepare_streams

EXIT_STATUSES = {
    0: "Done.",
    1: "A problem with the data or a file.",
    2: "A wrong call.",
    130: "Interrupted by Ctrl-C. SIGTERM gives 143.",
}

_GRACE_SECONDS = 1.0
"""The time that the main thread has to tidy up after a signal."""
_SIGNAL_STATUS_BASE = 128
"""A process that a signal ends exits with this plus the signal's number, as in the shell."""


_STOP_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]

_signals_obeyed: list[int] = []
"""The signal that is stopping the process, once one has come."""


class _Stopped(BaseException):
    """A signal to stop. It is no KeyboardInterrupt, which click would turn into a message and status 1."""


def main() -> NoReturn:
    """Run the command line in `sys.argv`, and end the process with its exit status."""
    _occupy_closed_streams()
    if sys.platform == "win32":
        prepare_streams()
    gc.set_threshold(200_000)  # Importing makes many objects and no garbage.
    # Every matrix product here is small, and starting OpenBLAS's threads costs more than many jobs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # With no home folder to write to, matplotlib says so on import, and then works all the same.
    logging.getLogger("matplotlib").setLevel(logging.ERROR)
    _install_signal_handlers()
    _start_watchdog()
    try:
        status = run(sys.argv[1:])
        for number in _STOP_SIGNALS:  # As Python ends, it would restore the default action, which is fatal.
            signal.signal(number, signal.SIG_IGN)
    finally:
        # A library may have swallowed the signal's exception, or raised another in its place.
        if _signals_obeyed:
            _exit_at_once(_signals_obeyed[0])
    gc.freeze()  # Otherwise Python searches every object for garbage once more as it ends.
    sys.exit(status)


def run(arguments: list[str]) -> int:
    """Carry out a command line, print any error, and return the exit status."""
    from .root import ClosedPipe, circmed

    terminal.verbosity = 0
    try:
        with _printing_warnings():
            status = circmed.main(arguments, prog_name="circmed", standalone_mode=False)
        if sys.stdout is not None:
            sys.stdout.flush()
    except (BrokenPipeError, ClosedPipe):
        # The reader has all that it wants. What is still buffered must not fail again when Python exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return 2
    except click.UsageError as error:
        command = error.ctx.command_path if error.ctx else "circmed"
        terminal.error(f"{error.format_message()} See '{command} --help'.")
        return 2
    except Exception as error:
        if terminal.stopping.is_set():  # The error is only what became of the signal.
            return 1
        if terminal.verbosity > 0:
            traceback.print_exc()
        terminal.error(_error_message(error))
        return 2 if isinstance(error, UsageError) else 1
    return status or 0


@contextlib.contextmanager
def _printing_warnings() -> Iterator[None]:
    """Print circmed's warnings within the block in its own style. Those of libraries are shown as Python shows them."""
    show_as_usual = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *details: Any, **more_details: Any) -> None:
        if issubclass(category, CircmedWarning):
            terminal.warn(str(message))
        else:
            show_as_usual(message, category, *details, **more_details)

    with warnings.catch_warnings(action="always", category=CircmedWarning):
        warnings.showwarning = show
        yield


def _error_message(error: Exception) -> str:
    """Word any exception as one line for the user."""
    if isinstance(error, CircmedError):
        return str(error)
    if isinstance(error, MemoryError):
        return "There is not enough memory."
    if isinstance(error, OSError):
        return f"{error.filename or 'Input or output failed'}: {error.strerror or error}."
    return f"Something went wrong inside circmed ({type(error).__name__}: {error}). Run it with -v to see where."


def _occupy_closed_streams() -> None:
    """Open the null device in place of any closed standard stream, so that no output file gets its descriptor."""
    descriptor = os.open(os.devnull, os.O_RDWR)
    while descriptor <= 2:
        descriptor = os.open(os.devnull, os.O_RDWR)
    os.close(descriptor)


def _install_signal_handlers() -> None:
    """Handle each signal to stop that this system has, unless it is being ignored, as under nohup."""
    for number in _STOP_SIGNALS:
        if signal.getsignal(number) is not signal.SIG_IGN:
            signal.signal(number, _handle_signal)


def _start_watchdog() -> None:
    """Start a thread that ends the process if the main thread has not done so soon after a signal.

    Python runs a handler only between two of the main thread's steps, and a kernel is one step however long.
    """
    read_end, write_end = os.pipe()
    if sys.platform != "win32":
        os.set_blocking(write_end, False)
    signal.set_wakeup_fd(write_end, warn_on_full_buffer=False)

    def watch() -> None:
        while True:
            number = os.read(read_end, 1)[0]
            if signal.getsignal(number) is _handle_signal:
                time.sleep(_GRACE_SECONDS)
                with file_system_lock:
                    if not too_late_to_stop.is_set():
                        _exit_at_once(number)

    threading.Thread(target=watch, daemon=True).start()


def _handle_signal(number: int, frame: FrameType | None) -> None:
    """Raise `_Stopped`, so that the main thread tidies up, unless it already does or the outputs are being renamed."""
    if terminal.stopping.is_set() or too_late_to_stop.is_set():
        return
    _signals_obeyed.append(number)
    terminal.stopping.set()
    raise _Stopped


def _exit_at_once(signal_number: int) -> NoReturn:
    """Remove unfinished outputs and end the process. Other threads may be in a long kernel, and are not waited for."""
    # The module may not be imported yet, or the signal may have come halfway through its import.
    partials = sys.modules.get("circmed_cli.run.commit.partials")
    abandon = getattr(partials, "abandon", None)
    if abandon is not None:
        abandon()
    with contextlib.suppress(OSError):
        terminal.say("Interrupted.")
    os._exit(_SIGNAL_STATUS_BASE + signal_number)
