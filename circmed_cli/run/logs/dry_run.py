"""The description of a log that --dry-run prints: where its header and rows are, and a few rows as they were read."""

import math

import numpy as np

from ...errors import CircmedError, as_flags, collecting_warnings
from ...formats.table.base import Table
from ...formats.table.cells import evenly_spaced_indices
from ...samples.model import NO_TIME
from .log_input import LogInput

_EXAMPLE_ROWS = 5
_MAX_HEADER_LENGTH = 200
_MAX_GROUPS_LISTED = 10
_MAX_CELL_WIDTH = 30


def describe_log(log_input: LogInput) -> list[str]:
    """Return the lines that a dry run prints for a log: how it was understood, and then a table of example rows."""
    table = log_input.table
    times, about_times = _read_and_describe_times(log_input)
    facts = {
        "header": _describe_header(table),
        "rows": f"{table.describe_row(0)} to {table.describe_row(table.rows - 1)}",
        "time": about_times,
        "values": "; ".join(group.data.description for group in log_input.column_groups),
    }
    if log_input.options.kind.on_angles:
        facts["speed"] = _describe_speeds(log_input)
    if log_input.row_groups is not None:
        facts["groups"] = _describe_groups(log_input.group_labels)
    lines = [f"  {topic + ':':8}{fact}" for topic, fact in facts.items()]
    return lines + _align_columns(_example_columns(log_input, times))


def _describe_header(table: Table) -> str:
    """Say where a table's header is, and list as many of its names as fit."""
    names = table.list_columns() if any(table.names) else "none"
    if len(names) > _MAX_HEADER_LENGTH:
        names = names[:_MAX_HEADER_LENGTH] + " ..."
    line = table.header_line()
    return f"{table.row_word} {line}: {names}" if line else names


def _describe_speeds(log_input: LogInput) -> str:
    """Name the column of speeds for each column of directions, and say what follows if one was not found."""
    groups = log_input.column_groups
    names = ("none" if group.speed_column is None else log_input.log.names[group.speed_column] for group in groups)
    description = ", ".join(names)
    if any(group.lacks_speed for group in groups):
        description += as_flags(" (not found). To leave out calms, name it with `speed`.")
    return description


def _describe_groups(labels: list[str]) -> str:
    """Say how many groups of rows there are, and list the labels of the first few."""
    more = " ..." if len(labels) > _MAX_GROUPS_LISTED else ""
    return f"{len(labels):,}: {', '.join(labels[:_MAX_GROUPS_LISTED])}{more}"


def _read_and_describe_times(log_input: LogInput) -> tuple[np.ndarray | None, str]:
    """Return the time of each row, or None if there are no times, and a description of their columns and range.

    Times that the run does not use are read too, but give no warning and no error.
    """
    log = log_input.log
    times = log_input.times
    if times is None and log.find_times() is None:
        return None, "none found"
    names = log.time_column_names(log_input.time_columns)
    if times is None:
        names += " (not used)"
        try:
            with collecting_warnings():
                times = log.times()
        except CircmedError as error:
            return None, f"{names}: {as_flags(str(error)).removeprefix(log.name + ': ')}"
    known_times = times[times != NO_TIME]
    if not len(known_times):
        return times, names
    zone = " UTC" if log_input.times_are_utc() else ""
    return times, f"{names}, from {_format_time(known_times.min())} to {_format_time(known_times.max())}{zone}"


def _example_columns(log_input: LogInput, times: np.ndarray | None) -> list[list[str]]:
    """Return the columns of a table of a few evenly spaced rows, each as its heading and then its cells.

    The table shows each row's place and time, each chosen cell as it is written and as it was read, and any speed.
    """
    table = log_input.table
    names = log_input.log.names
    rows = evenly_spaced_indices(table.rows, _EXAMPLE_ROWS)
    columns = [[table.row_word, *(str(table.line_number(int(row))) for row in rows)]]
    if times is not None:
        columns.append(["time", *map(_format_time, times[rows])])
    for group in log_input.column_groups:
        for column, values in zip(group.columns, group.values_by_column(), strict=True):
            columns.append([names[column], *table.cells(column, rows).strings()])
            columns.append(["read as", *map(_format_value, values[rows])])
        if group.speed_column is not None:
            columns.append([names[group.speed_column], *table.cells(group.speed_column, rows).strings()])
    return columns


def _align_columns(columns: list[list[str]]) -> list[str]:
    """Lay out columns of text as indented lines, with each cell aligned to the right and long ones cut short."""
    widths = [min(max(map(len, cells)), _MAX_CELL_WIDTH) for cells in columns]
    return [
        "    " + "  ".join(cell[:_MAX_CELL_WIDTH].rjust(width) for cell, width in zip(row, widths, strict=True))
        for row in zip(*columns, strict=True)
    ]


def _format_value(value: float) -> str:
    return "left out" if math.isnan(value) else f"{value:.10g}"


def _format_time(microseconds: int) -> str:
    """Write a time since 1970 as a date and a clock, with a fraction of a second only if it has one."""
    if microseconds == NO_TIME:
        return "none"
    return str(np.datetime64(int(microseconds), "us")).replace("T", " ").removesuffix(".000000")
