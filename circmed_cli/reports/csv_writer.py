"""A writer for the CSV that circmed makes from nothing, such as a report."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from itertools import chain

_FORMULA = re.compile(r"[\t\r]|\s*[=+\-@]")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


def format_csv(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Return a header and rows as CSV text, with a line feed after each.

    None and NaN become empty cells. Text that a spreadsheet would run as a formula gets an apostrophe in front.
    """
    return "".join(_format_row(row) for row in chain([header], rows))


def _format_row(row: Sequence[object]) -> str:
    out = io.StringIO()
    # The writer keeps its default line end, CR LF, because it then quotes cells that hold either character.
    csv.writer(out).writerow(map(_format_cell, row))
    return out.getvalue().removesuffix("\r\n") + "\n"


def _format_cell(value: object) -> str:
    if value is None or value != value:  # Only NaN differs from itself.
        return ""
    if isinstance(value, str) and _FORMULA.match(value) and not _NUMBER.fullmatch(value):
        return "'" + value
    return str(value)
