"""Find the sheets of a workbook that shell patterns stand for."""

import re
from collections.abc import Sequence
from pathlib import Path

from ...conventions.parts import match_pattern
from . import signatures
from .compression import read_bytes


def expand_sheet_patterns(path: Path, names: Sequence[str]) -> tuple[str, ...]:
    """Replace each pattern among `names` by the titles of the sheets that fit it, if the file is a workbook.

    A title cannot hold *, ? or a bracket, so a name that does is a pattern. One that fits nothing stays as it is.
    """
    if not any(re.search(r"[*?\[]", name) for name in names):
        return tuple(names)
    file_name, data = read_bytes(path)
    if not (data.startswith(signatures.ZIP) and signatures.is_workbook(data)):
        return tuple(names)
    from .readers.workbook_parts import WorkbookParts

    titles = list(WorkbookParts(file_name, bytes(data)).sheet_paths)
    matches = ([titles[index] for index in match_pattern(name, titles)] or [name] for name in names)
    return tuple(dict.fromkeys(title for fitting in matches for title in fitting))
