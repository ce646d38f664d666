"""The line that a run adds to the history attribute of a NetCDF or HDF5 file, as the CF conventions recommend."""

import datetime
import shlex
from collections.abc import Iterator, Sequence

import numpy as np

from ... import __version__
from ...options import DECLARED, Options
from ..raster.output import Output
from .writing import file_variables

_UNRECORDED_TOPICS = ("Files", "Reports", "Running")
"""The groups of options that have no bearing on the values."""


def append_history(history: bytes, outputs: Sequence[Output]) -> bytes:
    """Return `history` with one more line: the time, the options that bear on the values, and what was filtered."""
    options = outputs[0].options
    now = datetime.datetime.now(datetime.UTC)
    command = " ".join([f"circmed {__version__} --kind {options.kind.name}", *_recorded_flags(options)])
    names = dict.fromkeys(variable.name for variable in file_variables(outputs))
    subject = ", ".join(names) or outputs[0].source_raster.path.name
    line = f"{now:%Y-%m-%dT%H:%M:%SZ}: {command} on {subject}"
    history = history.rstrip(b"\0")
    if history and not history.endswith(b"\n"):
        history += b"\n"
    return history + line.encode(errors="replace")


def _recorded_flags(options: Options) -> Iterator[str]:
    """Yield each given option that bears on the values, as it would be typed on a command line."""
    for name, given in options.given.items():
        if name not in DECLARED or DECLARED[name].topic in _UNRECORDED_TOPICS or name == "flags":
            continue
        flag = f"--{name.replace('_', '-')}"
        values = given if DECLARED[name].repeats and isinstance(given, list | tuple) else [given]
        for value in values:
            yield flag if value is True else f"{flag} {shlex.quote(_as_one_line(value))}"


def _as_one_line(value: object) -> str:
    return "(an array)" if isinstance(value, np.ndarray) else " ".join(str(value).split())
