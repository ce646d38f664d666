"""The file forms of a run's report: JSON, CSV or an HTML page."""

import contextlib
import json
import math
import re
from pathlib import Path
from typing import Any

from .. import __version__
from ..errors import UsageError, import_extra
from .report import Report

FORMAT = 1
"""The version of the JSON report's structure."""

_REPORT_START = (
    rb'\{\s*"format": \d+,\s*"version": "[^"]*",\s*"command": |'
    rb"input,output,(period|error|skipped)\b|"
    rb"<!doctype html>.*<title>circmed "
)
"""A pattern for the first bytes of a report in JSON, in CSV and in HTML."""


def is_page(path: Path | None) -> bool:
    """Return whether a report's path asks for HTML."""
    return path is not None and path.suffix.lower() in (".html", ".htm")


def check_report(path: Path | None) -> None:
    """Refuse a report whose suffix is unknown or whose library is not installed, so that no work is done in vain."""
    if path is None or str(path) == "-":
        return
    if is_page(path):
        import_extra("matplotlib", "plot", "An HTML report")
    elif path.suffix.lower() not in (".json", ".csv"):
        raise UsageError(f"`report` must end in .json, .csv or .html, or be - for JSON on standard output; got {path}.")


def render(report: Report, path: Path) -> bytes:
    """Return the bytes of a report, as HTML or CSV if the path's suffix asks for that, and otherwise as JSON."""
    if is_page(path):
        from .page import as_page

        return encode_utf8(as_page(report))
    if path.suffix.lower() == ".csv":
        return encode_utf8(as_csv(report.results))
    return encode_utf8(as_json(report))


def encode_utf8(text: str) -> bytes:
    """Encode text as UTF-8. A file name that was not valid UTF-8 gets its original bytes back."""
    return text.encode("utf-8", "surrogateescape")


def is_report(path: Path) -> bool:
    """Return whether there is a file at `path` that starts as circmed's report of a batch does."""
    if not path.is_file():
        return False
    with contextlib.suppress(OSError), path.open("rb") as file:
        return bool(re.match(_REPORT_START, file.read(1024), re.DOTALL))
    return False


def as_json(report: Report) -> str:
    """Return a report as strict JSON, in which null stands for NaN and the infinities."""
    document = {
        "format": FORMAT,
        "version": __version__,
        "command": report.command,
        "settings": _replace_non_finite(report.settings),
        "results": [_note_non_finite(result) for result in report.results],
    }
    return json.dumps(document, indent=2, allow_nan=False, default=str) + "\n"


def as_csv(results: list[dict[str, Any]]) -> str:
    """Return results as CSV, with a column for every field that any of them has. A list shares one cell."""
    from .csv_writer import format_csv

    rows = [_note_non_finite(result) for result in results]
    header = list(dict.fromkeys(name for row in rows for name in row))
    return format_csv(header, [[_join_list(row.get(name)) for name in header] for row in rows])


def _join_list(value: object) -> object:
    return "; ".join(map(str, value)) if isinstance(value, list) else value


def _note_non_finite(result: dict[str, Any]) -> dict[str, Any]:
    """Return a result with None for each number that is not finite, and with a "note" that says what they were."""
    notes = [f"{name} is {_name_non_finite(value)}" for name, value in result.items() if _is_non_finite(value)]
    finite = _replace_non_finite(result)
    if notes:
        if result.get("note"):
            notes.insert(0, result["note"])
        finite["note"] = "; ".join(notes)
    return finite


def _name_non_finite(value: float) -> str:
    if math.isnan(value):
        return "undefined"
    return "infinite" if value > 0 else "minus infinity"


def _is_non_finite(value: object) -> bool:
    return isinstance(value, float) and not math.isfinite(value)


def _replace_non_finite(value: Any) -> Any:
    """Return a copy of nested dictionaries and sequences, with None for each number that is not finite."""
    if isinstance(value, dict):
        return {key: _replace_non_finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_replace_non_finite(item) for item in value]
    return None if _is_non_finite(value) else value
