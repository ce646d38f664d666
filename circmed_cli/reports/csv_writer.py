"""CSV that circmed writes itself."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from itertools import chain

_FORMULA = re.compile(r"[\t\r]|\s*[=+\-@]")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


def compose(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """None and NaN are empty cells. Text that a spreadsheet would run gets an apostrophe in front."""
    return "".join(_line(row) for row in chain([header], rows))


def _line(row: Sequence[object]) -> str:
    out = io.StringIO()
    csv.writer(out).writerow(map(_cell, row))  # With its own line end, it quotes both of that end's bytes.
    return out.getvalue().removesuffix("\r\n") + "\n"


def _cell(value: object) -> str:
    if value is None or value != value:
        return ""
    if isinstance(value, str) and _FORMULA.match(value) and not _NUMBER.fullmatch(value):
        return "'" + value
    return str(value)
