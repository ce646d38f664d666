"""What --dry-run shows of a log: where its header and rows are, and a few rows as they were read."""

import numpy as np

from ...errors import CircmedError, as_flags, collecting_warnings
from ...formats.table.cells import spread
from ...samples.model import NO_TIME
from .log_input import LogInput

_ROWS_SHOWN = 5
_MOST_NAMES = 200


def glance(log: LogInput) -> list[str]:
    table = log.table.table
    times, about_times = _times(log)
    named = table.header_line()
    listing = table.listing() if any(table.names) else "none"
    facts = {
        "header": f"{table.row_word} {named}: " * bool(named)
        + listing[:_MOST_NAMES]
        + " ..." * bool(listing[_MOST_NAMES:]),
        "rows": f"{table.place(0)} to {table.place(table.rows - 1)}",
        "time": about_times,
        "values": "; ".join(series.data.reading for series in log.series),
    }
    if log.options.kind.on_angles:
        speeds = (series.speed for series in log.series)
        facts["speed"] = ", ".join("none" if at is None else log.table.names[at] for at in speeds)
    if log.groups is not None:
        facts["groups"] = f"{len(log.labels):,}: {', '.join(log.labels[:10])}" + " ..." * (len(log.labels) > 10)
    return [f"  {topic + ':':8}{fact}" for topic, fact in facts.items()] + _aligned(_some_rows(log, times))


def _times(log: LogInput) -> tuple[np.ndarray | None, str]:
    """Times that this run has no use for are shown too, but give no warning and no error."""
    times = log.times
    if times is None and log.table.find_times() is None:
        return None, "none found"
    names = log.table.time_columns(log.time_columns)
    if times is None:
        try:
            with collecting_warnings():
                times, names = log.table.times(), f"{names} (not used)"
        except CircmedError as error:
            return None, f"{names} (not used): {as_flags(str(error)).removeprefix(log.table.name + ': ')}"
    known = times[times != NO_TIME]
    zone = " UTC" * log.table.times_have_offsets(log.time_columns, log.options.time_format)
    return times, f"{names}, from {_spelt(known.min())} to {_spelt(known.max())}{zone}" if len(known) else names


def _some_rows(log: LogInput, times: np.ndarray | None) -> list[list[str]]:
    table = log.table.table
    rows = spread(table.rows, _ROWS_SHOWN)
    columns = [[table.row_word, *(str(table.line_number(int(row))) for row in rows)]]
    if times is not None:
        columns.append(["time", *map(_spelt, times[rows])])
    for series in log.series:
        values = series.data.samples.values.reshape(table.rows, -1)[rows]
        for at, own in zip(series.places, values.T, strict=True):
            columns.append([log.table.names[at], *table.cells(at, rows).strings()])
            columns.append(["read as", *(f"{value:.10g}" if value == value else "left out" for value in own)])
        if series.speed is not None:
            columns.append([log.table.names[series.speed], *table.cells(series.speed, rows).strings()])
    return columns


def _aligned(columns: list[list[str]]) -> list[str]:
    widths = [min(max(map(len, cells)), 30) for cells in columns]
    rows = zip(*columns, strict=True)
    return ["    " + "  ".join(cell[:30].rjust(width) for cell, width in zip(row, widths, strict=True)) for row in rows]


def _spelt(time: int) -> str:
    return "none" if time == NO_TIME else str(np.datetime64(int(time), "us")).replace("T", " ").removesuffix(".000000")
