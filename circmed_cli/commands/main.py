"""The life of the process: errors, signals and exit statuses."""

import contextlib
import gc
import logging
import os
import signal
import sys
import threading
import time
import traceback
from typing import Any, NoReturn

import click

from ..errors import CircmedError, UsageError
from ..reports import terminal
from .windows_shell import prepare_streams

EXIT_STATUSES = {
    0: "Done.",
    1: "A problem with the data or a file.",
    2: "A wrong call.",
    130: "Interrupted by Ctrl-C. SIGTERM gives 143.",
}

_GRACE_SECONDS = 1.0
"""How long the main thread has to tidy up after a signal."""


class _Stopped(BaseException):
    """Not a KeyboardInterrupt, which click would turn into a message and status 1."""


def main() -> NoReturn:
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:  # Or an output could get a closed stream's number.
        pass
    os.close(descriptor)
    if sys.platform == "win32":
        prepare_streams()
    gc.set_threshold(200_000)  # Importing makes many objects and no garbage.
    # Every product here is small, and starting a library's own threads costs more than many jobs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # With no home folder to write to, matplotlib says so on import, and then works all the same.
    logging.getLogger("matplotlib").setLevel(logging.ERROR)
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
        if (number := getattr(signal, name, None)) and signal.getsignal(number) is not signal.SIG_IGN:
            signal.signal(number, _stop)
    _watch_for_signals()
    try:
        status = run(sys.argv[1:])
    except _Stopped as stopped:
        _leave_at_once(128 + stopped.args[0])
    gc.freeze()  # Or Python searches them all once more as it ends.
    sys.exit(status)


def run(arguments: list[str]) -> int:
    """Carry out a command line, and give its exit status."""
    from .root import ClosedPipe, circmed

    terminal.verbosity = 0
    try:
        status = circmed.main(arguments, prog_name="circmed", standalone_mode=False)
        if sys.stdout is not None:
            sys.stdout.flush()
    except (BrokenPipeError, ClosedPipe):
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
        if terminal.verbosity > 0:
            traceback.print_exc()
        terminal.error(_in_words(error))
        return 2 if isinstance(error, UsageError) else 1
    return status or 0


def _in_words(error: Exception) -> str:
    if isinstance(error, CircmedError):
        return str(error)
    if isinstance(error, MemoryError):
        return "There is not enough memory."
    if isinstance(error, OSError):
        return f"{error.filename or 'Input or output failed'}: {error.strerror or error}."
    return f"Something went wrong inside circmed ({type(error).__name__}: {error}). Run it with -v to see where."


def _watch_for_signals() -> None:
    """Python runs a handler only between two of the main thread's steps, and a kernel is one step however long."""
    reading, descriptor = os.pipe()
    if sys.platform != "win32":
        os.set_blocking(descriptor, False)
    signal.set_wakeup_fd(descriptor, warn_on_full_buffer=False)

    def watch() -> None:
        while signal.getsignal(number := os.read(reading, 1)[0]) is not _stop:
            pass
        time.sleep(_GRACE_SECONDS)
        _leave_at_once(128 + number)

    threading.Thread(target=watch, daemon=True).start()


def _stop(number: int, frame: Any) -> None:
    if terminal.stopping.is_set():
        os._exit(128 + number)
    terminal.stopping.set()
    raise _Stopped(number)


def _leave_at_once(status: int) -> NoReturn:
    """Other threads may be in a long kernel, or waiting for one to compile, so they are not waited for."""
    if partials := sys.modules.get("circmed_cli.run.commit.partials"):
        getattr(partials, "abandon", lambda: None)()  # The signal may have come while it was being imported.
    with contextlib.suppress(OSError):
        terminal.say("Interrupted.")
    os._exit(status)
