"""The agreement between a signal to stop and a commit: a run that a signal ends has not replaced its outputs."""

import threading

from ...errors import CircmedError
from ...reports import terminal

file_system_lock = threading.RLock()
"""The lock held while files are created or renamed, so that an interrupted process exits between two such steps."""

too_late_to_stop = threading.Event()
"""An event that is set when the last commit of a run begins to rename. From then on, the command ignores signals."""


def begin_renaming(is_last_commit: bool) -> None:
    """Check, just before a commit renames its files, that no signal has asked the run to stop. Raise if one has.

    With `is_last_commit`, also set `too_late_to_stop`, so that later signals are ignored. The caller must hold
    `file_system_lock`. The check is needed because some libraries swallow the exception that a signal raises.
    """
    if terminal.stopping.is_set():
        raise CircmedError("Interrupted.")
    if is_last_commit:
        too_late_to_stop.set()
