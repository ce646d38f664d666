"""A run's report, as JSON, CSV or a page."""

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

_OWN_START = (
    rb'\{\s*"format": \d+,\s*"version": "[^"]*",\s*"command": |input,output,(period|error|skipped)\b|'
    rb"<!doctype html>.*<title>circmed "
)


def is_page(path: Path | None) -> bool:
    return path is not None and path.suffix.lower() in (".html", ".htm")


def check_report(path: Path | None) -> None:
    """Refuse, before any work, a report that could not be written."""
    if path is None or str(path) == "-":
        return
    if is_page(path):
        import_extra("matplotlib", "plot", "An HTML report")
    elif path.suffix.lower() not in (".json", ".csv"):
        raise UsageError(f"`report` must end in .json, .csv or .html, or be - for JSON on standard output; got {path}.")


def render(report: Report, path: Path) -> bytes:
    """In the form that the path's name asks for."""
    if is_page(path):
        from .page import as_page

        return encoded(as_page(report))
    return encoded(as_csv(report.results) if path.suffix.lower() == ".csv" else as_json(report))


def encoded(text: str) -> bytes:
    return text.encode("utf-8", "surrogateescape")


def is_report(path: Path) -> bool:
    """Whether the file there starts as the report of a batch does."""
    if not path.is_file():
        return False
    with contextlib.suppress(OSError), path.open("rb") as file:
        return bool(re.match(_OWN_START, file.read(1024), re.DOTALL))
    return False


def as_json(report: Report) -> str:
    document = {
        "format": FORMAT,
        "version": __version__,
        "command": report.command,
        "settings": _finite(report.settings),
    }
    return (
        json.dumps(
            {**document, "results": [strict(result) for result in report.results]},
            indent=2,
            allow_nan=False,
            default=str,
        )
        + "\n"
    )


def as_csv(results: list[dict[str, Any]]) -> str:
    from .csv_writer import compose

    rows = [
        {key: "; ".join(map(str, value)) if isinstance(value, list) else value for key, value in strict(result).items()}
        for result in results
    ]
    header = list(dict.fromkeys(key for row in rows for key in row))
    return compose(header, [[row.get(key) for key in header] for row in rows])


def strict(result: dict[str, Any]) -> dict[str, Any]:
    """Numbers that are not finite become None, with a note that says what they were."""
    odd = {key: value for key, value in result.items() if isinstance(value, float) and not math.isfinite(value)}
    notes = [
        f"{key} is {'undefined' if math.isnan(value) else 'infinite' if value > 0 else 'minus infinity'}"
        for key, value in odd.items()
    ]
    return _finite(result) | ({"note": "; ".join(filter(None, [result.get("note"), *notes]))} if notes else {})


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
