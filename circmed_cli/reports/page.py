"""The HTML form of a report: one page that needs no other file and runs no script."""

import base64
import html
import math
from collections.abc import Iterable

from .. import __version__
from ..options.noise_models import NOISES
from .report import Report
from .scoreboard import MEASURES, Board, Row, make_boards

_SECURITY_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_REMARKS = ("error", "warnings", "note")
"""The fields of a result that hold sentences. Each gets a line below the result, and no column."""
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
    """Return the HTML of a report, with its results, figures and settings."""
    title = _escape(f"circmed {report.command}")
    results = _results_table(report.results)
    if report.command == "denoise-eval" and report.results:
        results = _evaluation_summary(report) + f"<details><summary>Every result</summary>{results}</details>"
    figures = "\n".join(_figure(caption, png) for caption, png in report.figures)
    settings = "".join(
        f"<dt>{_escape(name.replace('_', '-'))}</dt><dd>{_escape(_format_value(value))}</dd>"
        for name, value in report.settings.items()
    )
    return f"""<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{_SECURITY_POLICY}">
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


def _evaluation_summary(report: Report) -> str:
    """Return the HTML that opens a report of `denoise-eval`: the best command, and a table for each score."""
    noise = report.results[0]["noise"]
    preface = (
        f"Means over the inputs, with {noise} noise; the level is the {NOISES[noise].level_meaning}. " if noise else ""
    )
    best = f"<pre>{_escape(report.settings['best'])}</pre>" if "best" in report.settings else ""
    tables = "\n".join(map(_board_table, make_boards(report.results)))
    return f'<p>{preface}The best of each row is bold. The best of all:</p>{best}<div class="tables">{tables}</div>'


def _board_table(board: Board) -> str:
    head = [_cell("th", name) for name in (*board.label_headings, *board.score_headings)]
    rows = []
    for row in board.rows:
        labels = [_cell("td", label) for label in row.labels]
        scores = [_cell("td", cell.text, "best" if cell.is_best else "") for cell in row.cells]
        rows.append(labels + scores)
    return _table(head, rows, f"<h3>{_escape(board.title)}</h3>")


def _results_table(results: list[Row]) -> str:
    """Return an HTML table with a row for each result and a column for each field."""
    names = list(dict.fromkeys(name for result in results for name in result if name not in _REMARKS))
    classes = {name: _column_class(results, name) for name in names}
    head = [_cell("th", MEASURES[name].label if name in MEASURES else name, classes[name]) for name in names]
    rows = []
    for result in results:
        rows.append([_cell("td", _format_value(result.get(name)), classes[name]) for name in names])
        for name in filter(result.get, _REMARKS):
            remark = _escape(_format_value(result[name]))
            rows.append([f'<td class="text remark" colspan="{len(names)}">{name}: {remark}</td>'])
    return _table(head, rows)


def _column_class(results: list[Row], name: str) -> str:
    """Return the CSS class for a field's column: "text" if any result has words there, and none for numbers."""
    return "text" if any(isinstance(result.get(name), str | list) for result in results) else ""


def _table(head: list[str], rows: Iterable[list[str]], title: str = "") -> str:
    """Join cells and a title, which are all HTML already, into a table."""
    body = "\n".join(f"<tr>{''.join(row)}</tr>" for row in rows)
    return (
        f'<div class="table">{title}<table><thead><tr>{"".join(head)}</tr></thead><tbody>{body}</tbody></table></div>'
    )


def _cell(tag: str, text: str, css_class: str = "") -> str:
    attribute = f' class="{css_class}"' if css_class else ""
    return f"<{tag}{attribute}>{_escape(text)}</{tag}>"


def _figure(caption: str, png: bytes) -> str:
    """Return the HTML of a figure, with the PNG embedded in it."""
    source = "data:image/png;base64," + base64.b64encode(png).decode()
    text = _escape(caption)
    png_width = int.from_bytes(png[16:20])
    width = png_width * 2 // 3  # The page uses fewer pixels than the file has, so that it stays sharp in print.
    return f'<figure><img src="{source}" alt="{text}" width="{width}"><figcaption>{text}</figcaption></figure>'


def _format_value(value: object) -> str:
    """Return a setting or a field of a result as text for people to read."""
    if value is None:
        return ""
    if isinstance(value, list | tuple):
        return ", ".join(map(_format_value, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int):
        return f"{value:,}"
    if isinstance(value, float):
        if math.isnan(value):
            return "n/a"
        return f"{value:,.0f}" if abs(value) >= 1e4 else f"{value:.4g}"
    return str(value)


def _escape(text: str) -> str:
    """Escape text for HTML. A file's name need not be UTF-8, but the page must, so invalid bytes become "?"."""
    return html.escape(text.encode("utf-8", "replace").decode())
