"""A report as one HTML page that needs no other file and runs no script."""

import base64
import html
import math
from collections.abc import Iterable
from typing import Any

from .. import __version__
from ..options.noise_models import NOISES
from .report import Report
from .scoreboard import MEASURES, Board, boards

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_REMARKS = ("error", "warnings", "note")
"""Sentences, which get a line of their own."""
_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1c2126; background: #fff; max-width: 68rem; margin: 2.5rem auto;
  padding: 0 1.25rem }
h1 { font-size: 1.6rem; margin: 0 }
h2 { font-size: 1.15rem; margin: 2.2rem 0 .7rem }
p, figcaption, dt, summary, footer { color: #566069 }
pre { background: #f2f4f6; padding: .7rem 1rem; border-radius: 4px; white-space: pre-wrap; overflow-wrap: anywhere }
.tables { display: flex; flex-wrap: wrap; gap: 1.6rem 3rem; align-items: start }
.table { overflow-x: auto; max-width: 100% }
table { border-collapse: collapse; border-block: 2px solid; font-variant-numeric: tabular-nums; font-size: 14px }
h3 { font-size: .95rem; margin: 0 0 .35rem }
th, td { padding: .2rem .7rem; text-align: right; white-space: nowrap }
thead th { border-bottom: 1px solid; font-weight: 600 }
.text { text-align: left; white-space: normal; overflow-wrap: break-word }
.remark { color: #9a3412; padding-left: 2rem }
.best { font-weight: 700; background: #e3f2e7 }
figure { margin: 1.6rem 0; break-inside: avoid }
img { max-width: 100% }
dl { display: grid; grid-template-columns: max-content 1fr; gap: .1rem 1.5rem }
dd { margin: 0; overflow-wrap: anywhere }
details, footer { margin-top: 1.6rem }
"""


def as_page(report: Report) -> str:
    title = _text(f"circmed {report.command}")
    results = _flat_table(report.results)
    if report.command == "denoise-eval" and report.results:
        results = _evaluation(report) + f"<details><summary>Every result</summary>{results}</details>"
    figures = "\n".join(_figure(caption, png) for caption, png in report.figures)
    settings = "".join(
        f"<dt>{_text(name.replace('_', '-'))}</dt><dd>{_text(_shown(value))}</dd>"
        for name, value in report.settings.items()
    )
    return f"""<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<style>{_STYLE}</style>
</head>
<body>
<h1>{title}</h1>
<h2>Results</h2>
{results}
{"<h2>Figures</h2>" if figures else ""}
{figures}
<h2>Settings</h2>
<dl>{settings}</dl>
<footer>circmed {__version__}</footer>
</body>
</html>
"""


def _evaluation(report: Report) -> str:
    noise = report.results[0]["noise"]
    added = f"Means over the inputs, with {noise} noise; the level is the {NOISES[noise].level}. " if noise else ""
    best = f"<pre>{_text(report.settings['best'])}</pre>" if "best" in report.settings else ""
    tables = "\n".join(map(_board, boards(report.results)))
    return f'<p>{added}The best of each row is bold. The best of all:</p>{best}<div class="tables">{tables}</div>'


def _board(board: Board) -> str:
    rows = (
        [*(_cell("td", label) for label in labels), *(_cell("td", text, "best" * best) for text, best in cells)]
        for labels, cells in board.rows
    )
    head = [_cell("th", name) for name in (*board.labels, *board.columns)]
    return _table(head, rows, f"<h3>{_text(board.title)}</h3>")


def _flat_table(results: list[dict[str, Any]]) -> str:
    names = list(dict.fromkeys(name for row in results for name in row if name not in _REMARKS))
    styles = {name: "text" * any(isinstance(row.get(name), str | list) for row in results) for name in names}
    head = [_cell("th", MEASURES[name].label if name in MEASURES else name, styles[name]) for name in names]
    rows = []
    for row in results:
        rows.append([_cell("td", _shown(row.get(name)), styles[name]) for name in names])
        for name in filter(row.get, _REMARKS):
            rows.append([f'<td class="text remark" colspan="{len(names)}">{name}: {_text(_shown(row[name]))}</td>'])
    return _table(head, rows)


def _table(head: list[str], rows: Iterable[list[str]], title: str = "") -> str:
    body = "\n".join(f"<tr>{''.join(row)}</tr>" for row in rows)
    return (
        f'<div class="table">{title}<table><thead><tr>{"".join(head)}</tr></thead><tbody>{body}</tbody></table></div>'
    )


def _cell(tag: str, text: str, style: str = "") -> str:
    attribute = f' class="{style}"' if style else ""
    return f"<{tag}{attribute}>{_text(text)}</{tag}>"


def _figure(caption: str, png: bytes) -> str:
    source, text = "data:image/png;base64," + base64.b64encode(png).decode(), _text(caption)
    width = int.from_bytes(png[16:20]) * 2 // 3  # Fewer pixels on the page than in the file, to stay sharp in print.
    return f'<figure><img src="{source}" alt="{text}" width="{width}"><figcaption>{text}</figcaption></figure>'


def _shown(value: Any) -> str:
    if isinstance(value, list | tuple):
        return ", ".join(map(_shown, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return "n/a" if math.isnan(value) else f"{value:,.0f}" if abs(value) >= 1e4 else f"{value:.4g}"
    return "" if value is None else f"{value:,}" if isinstance(value, int) else str(value)


def _text(text: str) -> str:
    """A file's name need not be UTF-8, but the page must."""
    return html.escape(text.encode("utf-8", "replace").decode())
