"""The time and the peak memory of whole processes, for the suites that run circmed as a user would."""

import importlib.util
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

from ...errors import CircmedError
from .timing import Row

# A child prints its peak memory, in KiB, as it exits. getrusage would count the memory of its parent too.
_PRINT_PEAK_MEMORY = """
import atexit, pathlib, re
def print_peak(status=pathlib.Path("/proc/self/status")):
    print(re.search(r"VmHWM:\\s*(\\d+)", status.read_text())[1] if status.exists() else "nan")
atexit.register(print_peak)
"""
_RUN_CIRCMED = "from circmed_cli.__main__ import main; main()"
_USE_EMPTY_CACHE = "import os; os.environ['CIRCMED_CACHE_DIR'] = f'cache-{os.getpid()}'\n"


class Usage(NamedTuple):
    """The wall time and the peak memory of one process."""

    seconds: float
    peak_mb: float


class ProcessTimer:
    """A runner of Python processes in one working folder, which measures each. `threads` applies to circmed only."""

    def __init__(self, folder: Path, threads: int | None) -> None:
        self._folder = folder
        self._thread_flags = [] if threads is None else ["--threads", str(threads)]

    def circmed(self, *arguments: str, repeats: int, cold: bool = False, command: str = "filter") -> Usage:
        """Run a `command` of circmed several times, and return the usage of the quickest run.

        If `cold`, each run starts with an empty cache of kernels.
        """
        script = _USE_EMPTY_CACHE + _RUN_CIRCMED if cold else _RUN_CIRCMED
        usage = self.python(script, command, "-q", "--overwrite", *self._thread_flags, *arguments, repeats=repeats)
        assert usage is not None
        return usage

    def python(self, script: str, *arguments: str, repeats: int, needs: str = "numpy") -> Usage | None:
        """Run Python source several times, and return the usage of the quickest run, so that compiling is left out.

        Return None if the module that the script `needs` is not installed.
        """
        if importlib.util.find_spec(needs) is None:
            return None
        return min(self._run_once(script, arguments) for _ in range(repeats))

    def _run_once(self, script: str, arguments: tuple[str, ...]) -> Usage:
        command = [sys.executable, "-c", _PRINT_PEAK_MEMORY + script, *arguments]
        started = time.perf_counter()
        process = subprocess.run(command, cwd=self._folder, capture_output=True, text=True)
        seconds = time.perf_counter() - started
        if process.returncode:
            raise CircmedError(f"A timed process failed: {process.stderr.strip()[-300:]}")
        peak_kib = float(process.stdout.split()[-1])
        return Usage(seconds, peak_kib * 1024 / 1e6)


def usage_row(variant: str, samples: int, ours: Usage, peer: str = "", theirs: Usage | None = None) -> Row:
    """Return a row of results for the job named `variant`, with the peer's time and the ratio if the peer ran."""
    row = {
        "kind": "arc",
        "variant": variant,
        "seconds": ours.seconds,
        "peak_mb": ours.peak_mb,
        "ns_per_sample": ours.seconds / samples * 1e9,
    }
    if theirs is None:
        return row
    return row | {
        "peer": peer,
        "peer_ns_per_sample": theirs.seconds / samples * 1e9,
        "ratio": theirs.seconds / ours.seconds,
    }
