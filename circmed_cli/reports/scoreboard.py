"""The results of `denoise-eval`, arranged as one table for each score, for the terminal and for the HTML page."""

import math
import shutil
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

Row = dict[str, Any]
"""One result: its "kind", "size", "noise" and "level", and its scores by name."""

_COLUMN_PADDING = 3


class Measure(NamedTuple):
    """How a score is named, printed and ranked."""

    name: str
    unit: str
    format_spec: str
    higher_is_better: bool = False

    @property
    def label(self) -> str:
        """The score's name with its unit, for a heading or an axis."""
        return f"{self.name} ({self.unit})" if self.unit else self.name

    def merit(self, value: float) -> float:
        """Return a number that is greater for a better value of this score. NaN is the worst of all."""
        if math.isnan(value):
            return -math.inf
        return value if self.higher_is_better else -value


MEASURES = {
    "figure_of_merit": Measure("Figure of merit", "", ".4f"),
    "nri_c": Measure("NRI_c", "dB", ".2f", higher_is_better=True),
    "snr_c": Measure("SNR_c", "dB", ".2f", higher_is_better=True),
    "psnr": Measure("PSNR", "dB", ".2f", higher_is_better=True),
    "angular_error": Measure("Angular error", "degrees", ".3f"),
    "endpoint_error": Measure("End-point error", "pixels", ".4f"),
    "residues": Measure("Residues", "", ",.0f"),
    "seconds": Measure("Time", "s", ".4f"),
}


class Cell(NamedTuple):
    """A score as it is printed, and whether it is the best of its row."""

    text: str
    is_best: bool


class BoardRow(NamedTuple):
    """A row of a board: the level and size that it is for, and its scores."""

    labels: list[str]
    cells: list[Cell]


class Board(NamedTuple):
    """A table of one score. Its first columns label the rows, and the others hold the scores."""

    title: str
    label_headings: list[str]
    score_headings: list[str]
    rows: list[BoardRow]


def make_boards(results: list[Row]) -> list[Board]:
    """Arrange results as a table for each score, with a column for each kind, or for each size of the only kind."""
    by_kind = len({result["kind"] for result in results}) > 1
    label_fields = ("level", "size") if by_kind else ("level",)
    label_headings = [name for name in label_fields if results[0][name] is not None]
    groups = _group_by_labels(results, label_headings)
    first_group = next(iter(groups.values()))
    if by_kind:
        score_headings = [result["kind"] for result in first_group]
        of_kind = ""
    else:
        score_headings = [f"size {result['size']}" for result in first_group]
        of_kind = f" of {results[0]['kind']}"
    return [
        Board(_title(measure, of_kind), label_headings, score_headings, _board_rows(groups, score))
        for score, measure in MEASURES.items()
        if score in results[0]
    ]


def print_boards(results: list[Row]) -> None:
    """Print a table for each score, with a star at the best of each row. A table that is too wide is split."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    console = Console(width=max(shutil.get_terminal_size().columns, 80), highlight=False, markup=False)
    for board in make_boards(results):
        console.print(board.title, style="bold")
        for columns in _split_columns(board, console.width):
            table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
            for heading in (*board.label_headings, *board.score_headings[columns]):
                table.add_column(heading, justify="right", no_wrap=True)
            for labels, cells in board.rows:
                scores = (Text(f"*{text}", "bold green") if is_best else Text(text) for text, is_best in cells[columns])
                table.add_row(*labels, *scores)
            console.print(table)
            console.print()


def _group_by_labels(results: list[Row], fields: list[str]) -> dict[tuple[str, ...], list[Row]]:
    """Group the results that agree in the given fields, under the printed values of those fields."""
    groups: dict[tuple[str, ...], list[Row]] = {}
    for result in results:
        labels = tuple(f"{result[name]:g}" if name == "level" else str(result[name]) for name in fields)
        groups.setdefault(labels, []).append(result)
    return groups


def _title(measure: Measure, of_kind: str) -> str:
    better = "higher" if measure.higher_is_better else "lower"
    return f"{measure.label}{of_kind}, {better} is better"


def _board_rows(groups: dict[tuple[str, ...], list[Row]], score: str) -> list[BoardRow]:
    """Return a row for each group of results, with their values of the named score."""
    return [
        BoardRow(list(labels), _cells([result[score] for result in group], MEASURES[score]))
        for labels, group in groups.items()
    ]


def _cells(values: list[float], measure: Measure) -> list[Cell]:
    """Format the scores of one row and mark the best, unless there is only one."""
    best = max(map(measure.merit, values))
    cells = []
    for value in values:
        if math.isnan(value):
            cells.append(Cell("n/a", is_best=False))
        else:
            is_best = len(values) > 1 and measure.merit(value) == best
            cells.append(Cell(format(value, measure.format_spec), is_best))
    return cells


def _split_columns(board: Board, width: int) -> Iterator[slice]:
    """Split the columns of scores into runs, each of which fits in `width` characters along with the labels."""
    room = width
    for index, heading in enumerate(board.label_headings):
        room -= _column_width(heading, (row.labels[index] for row in board.rows))
    start = used = 0
    for index, heading in enumerate(board.score_headings):
        needed = _column_width(heading, ("*" + row.cells[index].text for row in board.rows))
        if used + needed > room and index > start:
            yield slice(start, index)
            start = index
            used = 0
        used += needed
    yield slice(start, None)


def _column_width(heading: str, texts: Iterable[str]) -> int:
    return max(len(heading), *map(len, texts)) + _COLUMN_PADDING
