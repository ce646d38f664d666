"""The notation FILE:PART, which names a band, variable or sheet of a file."""

import os
from pathlib import Path
from typing import NamedTuple


class Locator(NamedTuple):
    """A file, and the band, variable or sheet within it if one is named."""

    path: Path
    part: str | None = None


def parse_locator(text: str, input_path: Path | None = None) -> Locator:
    """Split FILE:PART into the file and the part. A path that exists as typed is never split.

    Text that names no file is taken for a part of `input_path`, if that is given.
    """
    if os.path.exists(text):
        return Locator(Path(text))
    drive = os.path.splitdrive(text)[0]
    for position in reversed(range(len(drive) + 1, len(text))):  # The path itself may contain colons.
        if text[position] == ":" and os.path.isfile(text[:position]):
            return Locator(Path(text[:position]), text[position + 1 :] or None)
    if input_path is None:
        return Locator(Path(text))
    return Locator(input_path, text)
