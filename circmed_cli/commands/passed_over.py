"""Telling the user of the files in a folder that a command did not take as inputs."""

from ..errors import as_flags
from ..reports import terminal
from ..run.folders import PassedOver


def report_passed_over(files: list[PassedOver]) -> str:
    """In a verbose run, name each file and say why it was passed over. Return a phrase that counts them, or ""."""
    if not files:
        return ""
    count = f"; {len(files):,} {'file' if len(files) == 1 else 'files'} passed over"
    if terminal.verbosity <= 0:
        return f"{count} (-v says why)"
    for path, reason in sorted(files):
        terminal.say(as_flags(f"Passed over {path}: {reason}"))
    return count
