"""Checking how a log was read: for a map that is listed line by line, for mixed series, and for codes."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from ..errors import warn
from ..formats.drivers import piv
from ..formats.table.numbers import parse_cells
from ..formats.table.times.checks import warn_if_span_is_too_fine
from ..options import DECLARED, Options
from ..options.units import TURNS
from ..samples import LoadedSamples
from ..wind import Log
from ..wind.calms import find_unnamed_speed
from .arcs import in_turns
from .codes import find_codes, find_spare_sector, format_code
from .log_sample import LogSample, draw_sample, find_repeating_times
from .log_series import describe_coarse_times, describe_mixed_series
from .maps import is_map
from .series import Grouping

_MAP_ROWS = 1 << 16
_OPTIONS_OF_MAPS = ("column", "grid", "header_line", "rows", "where")
"""The options for tables that a table on a grid takes too."""


class ChosenColumns(Protocol):
    """A column of a log, or the components of a vector, as the run has read them."""

    @property
    def columns(self) -> tuple[int, ...]:
        """Their indices in the table."""

    @property
    def data(self) -> LoadedSamples:
        """Their values, with the times and groups of the rows."""

    @property
    def speed_column(self) -> int | None:
        """The index of the column of speeds that shows the calms."""


def check_log(
    log: Log, groups: Sequence[ChosenColumns], time_columns: tuple[int, ...] | None, options: Options
) -> None:
    """Warn of mixed series, of times that do not suit the run, and of codes. `time_columns` are any that were named."""
    first = groups[0].data
    times = find_repeating_times(log, first.groups) if first.times is None else first.times
    samples = [draw_sample(group.data, times, options.axial) for group in groups]
    fullest = max(samples, key=lambda sample: np.count_nonzero(~np.isnan(sample.grouping.angles)))
    used = {*(time_columns or log.find_times() or ())}
    for group in groups:
        used.update(group.columns, [] if group.speed_column is None else [group.speed_column])

    mixing = describe_mixed_series(log, fullest, used)
    if mixing and not _describe_map(log, groups[0], options):  # The columns of a map take turns too.
        warn(mixing)
    if first.times is not None:
        _warn_if_span_is_unsuited(log, first.times, None if mixing else fullest.grouping, options)
    for group, sample in zip(groups, samples, strict=True):
        if group.data.layout.turn is not None:
            _warn_of_codes(log, group, sample, options)


def warn_if_map(log: Log, group: ChosenColumns, options: Options) -> None:
    """Warn if a window is about to slide along rows that are the points of a map."""
    if warning := _describe_map(log, group, options):
        warn(warning)


def describe_grid(log: Log, options: Options) -> str:
    """Return a sentence that says how to read a log as a map, if its rows lie on a grid, or else an empty one."""
    table_map = piv.find_map(log.table)
    if table_map is None:
        return ""
    columns = table_map.columns
    hint = f"`grid={','.join(map(log.table.column_argument, columns))}`"
    if isinstance(options.size, int):
        hint += f" or `size={options.size}x{options.size}`"
    return f"Its rows lie on the grid of {piv.describe_columns(log.table, columns)}. To read it as a map, pass {hint}."


def _warn_if_span_is_unsuited(log: Log, times: np.ndarray, series: Grouping | None, options: Options) -> None:
    """Warn if the times are too coarse for the run's windows or intervals. `series` is None if several are mixed."""
    span = options.window or options.every
    if not isinstance(span, int) or options.by_duration:  # Months are never too fine.
        return
    if series is not None and (warning := describe_coarse_times(log, series, span)):
        warn(warning)
    elif options.window is None:
        warn_if_span_is_too_fine(log.table, times, span, reach=None)
    else:
        warn_if_span_is_too_fine(log.table, times, span, reach=span - 1 if options.trailing else span // 2)


def _describe_map(log: Log, group: ChosenColumns, options: Options) -> str | None:
    """Return a warning if the rows of a log are the points of a map, with the options that read it as one."""
    if options.live or group.data.groups is not None or _runs_through_time(log, group.data):
        return None
    table_map = piv.find_map(log.table)
    if table_map is None or not _holds_map(log, group, table_map, options.axial):
        return None
    columns = table_map.columns
    warning = (
        f"{log.name} was taken row by row, but its rows lie on the grid of {piv.describe_columns(log.table, columns)}. "
        f"To filter it as a map, {_advise_map(log, group, columns, options)}."
    )
    if columns == (0, 1) and group.columns in ((2,), (3,)) and log.is_matrix and log.table.width >= 4:
        warning += " If columns 3 and 4 are u and v, pass `grid=1,2` `pair=3,4` and no `column`."
    return warning


def _runs_through_time(log: Log, data: LoadedSamples) -> bool:
    """Return whether the run uses times, or the log has more than one time."""
    return data.times is not None or any(len(set(log.table.examples(column))) > 1 for column in log.find_times() or ())


def _holds_map(log: Log, group: ChosenColumns, table_map: piv.MapInTable, axial: bool) -> bool:
    """Return whether the chosen columns are a map on the grid that was found in the table.

    They must have numbers, and not be the grid's coordinates. Unless those are named as coordinates, the angles must
    also pass `is_map`.
    """
    numbers = parse_cells(log.table.cells(group.columns[0]), log.table.decimal_mark).values
    if set(table_map.columns) & set(group.columns) or np.isnan(numbers).all():  # A raster takes no compass points.
        return False
    if table_map.is_named:
        return True
    angles = in_turns(group.data.samples[:_MAP_ROWS], group.data.layout, axial)
    lines, places = table_map.grid.rows[:_MAP_ROWS], table_map.grid.columns[:_MAP_ROWS]
    if np.count_nonzero(np.diff(lines)) > np.count_nonzero(np.diff(places)):
        lines, places = places, lines
    return angles is not None and is_map(angles, lines, places)


def _advise_map(log: Log, group: ChosenColumns, positions: tuple[int, int], options: Options) -> str:
    """Say which options to add and to leave out, so that the same columns are read in the same unit as a map."""
    argument = log.table.column_argument
    added = [f"`grid={','.join(map(argument, positions))}`"]
    if not (options.column or options.pair):
        name = "pair" if group.data.layout.content == "flow" else "column"
        added.append(f"`{name}={','.join(map(argument, group.columns))}`")
    turn = group.data.layout.turn
    if turn is not None and options.turn is None:
        units = [f"`unit={name}`" for name, length in TURNS.items() if length == turn]
        added.append(units[0] if units else f"`period={turn:g}`")
    for_logs = [f"`{name}`" for name in options.given if _is_only_for_logs(name)]
    return f"pass {' '.join(added)}" + (f" and leave out {' and '.join(for_logs)}" if for_logs else "")


def _is_only_for_logs(option: str) -> bool:
    """Return whether a table on a grid would refuse an option."""
    is_for_tables = option in DECLARED and DECLARED[option].only_for == "table"
    return option in ("trailing", "weights") or (is_for_tables and option not in _OPTIONS_OF_MAPS)


def _warn_of_codes(log: Log, group: ChosenColumns, sample: LogSample, options: Options) -> None:
    """Warn of the numbers in a column of directions that seem to be codes."""
    (column,) = group.columns
    turn = group.data.layout.turn
    assert turn is not None
    order = sample.grouping.order
    values = group.data.samples.values[sample.rows[order]]
    angles = sample.grouping.angles[order]
    subject = f"{log.name}: {log.table.describe_column(column)}"
    spare = find_spare_sector(values, angles, turn)
    if spare is not None:
        warn(
            f"{subject} holds both 0 and {turn:g}, which is one value more than {turn:g} sectors have. Both were taken "
            f"as north. If {spare:g} is a code, pass `nodata={spare:g}`."
        )
        return
    for code in find_codes(values, angles, turn):
        if code.value == 0 and _zeros_are_accounted_for(log, group, options):
            continue
        value = format_code(code.value)
        warn(
            f"{subject} holds {value} in {code.share:.0%} of its rows, which stands out from the other values but was "
            f"taken as a direction. If it is a code for calm or missing, pass `nodata={value}`."
        )


def _zeros_are_accounted_for(log: Log, group: ChosenColumns, options: Options) -> bool:
    """Return whether a column's zeros need no warning as a code for calm.

    They need none if the user passed `speed=none`, or if another warning points to a likely column of speeds.
    """
    if group.speed_column is not None:
        return False
    if options.speed is not None:
        return True
    return find_unnamed_speed(log.table, group.columns[0], group.data.samples.values) is not None
