"""An opened log input: the columns that a job works on, as samples with their times and groups."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...checks.logs import check_log
from ...engine.family import Family
from ...errors import CircmedError, UsageError
from ...formats.table.base import TableHints
from ...formats.table.column import Column
from ...options import Options, refuse_given
from ...samples import Layout, LoadedSamples, Samples
from ...wind import Log, read_log
from ...wind.find_columns import warn_of_other_quantities
from ...wind.find_speed import expects_speed
from ..results import Result

_MAX_COLUMNS_LISTED = 40


class ColumnGroup(NamedTuple):
    """The columns of a log that one job filters together: a single column, or the components of a vector."""

    columns: tuple[int, ...]
    """Their indices in the table."""
    data: LoadedSamples
    calms: str = ""
    """A description of how many rows are calms, if any are."""
    speed_column: int | None = None
    """The index of the column of speeds that shows the calms."""
    lacks_speed: bool = False
    """Whether a column of speeds was to be expected, and was looked for and not found."""

    def values_by_column(self) -> np.ndarray:
        """Return the values as a matrix with one row for each of the group's columns. Missing ones are NaN."""
        values = self.data.samples.values
        return values.reshape(len(values), -1).T


def table_hints(options: Options) -> TableHints:
    """Return what the options say about where a table lies in its file. Of several sheets, the first is taken."""
    first_line, last_line = options.rows or (None, None)
    return TableHints(options.header_line, first_line, last_line, next(iter(options.variable), None))


def open_log(path: Path, options: Options, contents: bytes | None = None) -> Log:
    """Read the log in a file, or in `contents` if they are given, with the rows and the first sheet that are chosen."""
    return read_log(path, table_hints(options), options.where, contents)


class LogInput:
    """An input that was opened as a log, with the columns that the options choose already read as samples.

    `table` gives the file's cells as text, and `log` reads them as directions, numbers and times. For a workbook, this
    is one sheet.
    """

    def __init__(self, path: Path, log: Log, options: Options, is_checked: bool = True) -> None:
        """Read the chosen columns of `log`, and if `is_checked` is set, warn of any sign that they were misread."""
        self.path = path
        self.log = log
        self.table = log.table
        self.options = options
        self._weights = self._read_weights(options.weights[0]) if options.weights else None
        self._base_layout = Layout(
            (log.rows,), np.dtype(np.float64), max_window_ndim=1, weighted=self._weights is not None
        )
        column_groups = self._read_column_groups()
        uses_times = options.needs_times or options.time or options.time_format
        self.times = log.times(self.time_columns, options.time_format) if uses_times else None
        """The time of each row in microseconds, or None if the run does not use times."""
        self.row_groups, self.group_labels = self._read_row_groups()
        self.column_groups = [self._with_rows_and_name(group, len(column_groups)) for group in column_groups]
        if is_checked:
            check_log(log, self.column_groups, self.time_columns, options)

    @property
    def time_columns(self) -> tuple[int, ...] | None:
        """The indices of the columns that the option `time` names, or None if it was not given."""
        given = self.options.time
        if given is None:
            return None
        names = [given] if given in self.log.names else given.split(",")
        return tuple(self.log.column(name, "time") for name in names)

    def times_are_utc(self) -> bool:
        """Return whether the log's times are known to be UTC, rather than the readings of some local clock."""
        return self.log.times_have_offsets(self.time_columns, self.options.time_format)

    def next_sheet(self, contents: bytes | None = None) -> "LogInput":
        """Open the next sheet that the option `variable` names, from the file or else from the workbook `contents`."""
        options = replace(self.options, variable=self.options.variable[1:])
        return LogInput(self.path, open_log(self.path, options, contents), options)

    def sheets(self) -> Iterator["LogInput"]:
        """Yield this input, and then each further sheet that the option `variable` names."""
        yield self
        if len(self.options.variable) > 1:
            yield from self.next_sheet().sheets()

    def add_to_result(self, result: Result) -> None:
        """Add to `result` this sheet's counts of samples and missing samples, and its texts on reading and calms."""
        rows = self.log.rows
        row_count = "1 row" if rows == 1 else f"{rows:,} rows"
        extent = self.log.describe() if self.options.dry_run else row_count
        result.reading = " and ".join(filter(None, [result.reading, f"{extent}, {self.describe_columns()}"]))
        result.samples += rows * len(self.column_groups)
        result.missing += sum(group.data.samples.count_missing() for group in self.column_groups)
        result.calms = ", ".join(filter(None, [result.calms, *(group.calms for group in self.column_groups)]))

    def describe_columns(self) -> str:
        """Describe for the closing line the columns that were read, their units and times, and any lack of a speed."""
        facts = [group.data.description for group in self.column_groups]
        if self.times is not None:
            facts.append(f"times from {self.log.time_column_names(self.time_columns)}")
        lacking = [group.data.columns[0] for group in self.column_groups if group.lacks_speed]
        if len(lacking) == len(self.column_groups):
            facts.append("no speed found")
        elif lacking:
            facts.append(f"no speed found for {' or '.join(lacking)}")
        return ", ".join(facts)

    def _read_weights(self, column_name: str) -> np.ndarray:
        """Read the named column as a weight for each row, and refuse any that is negative."""
        weights = self.log.weights(self.log.column(column_name, "weights"))
        negative_rows = np.flatnonzero(weights < 0)
        if negative_rows.size:
            row = int(negative_rows[0])
            raise CircmedError(
                f"`weights` must not be negative, and {self.table.describe_row(row)} of "
                f"{self.log.name} has {weights[row]:g}."
            )
        return weights

    def _read_column_groups(self) -> list[ColumnGroup]:
        """Read the columns that the options name, or else the default ones, in the groups that are filtered."""
        kind = self.options.kind
        if pair := self._choose_pair():
            return [self._read_pair(pair)]
        named = (column for wanted in self.options.column for column in self.table.columns(wanted, "column"))
        columns = tuple(dict.fromkeys(named)) or self._default_columns()
        if kind.on_angles:
            return [self._read_angles(column) for column in columns]
        if kind.family is Family.VECTORS:
            return [self._read_numbers(columns)]
        return [self._read_numbers((column,)) for column in columns]

    def _choose_pair(self) -> tuple[int, ...] | None:
        """Return the columns of the eastward and northward components, if such a pair is to be filtered.

        The option `pair` names them. For angles and vectors, they are also looked for if no column is named.
        """
        options = self.options
        if options.pair:
            return tuple(self.log.column(name, "pair") for name in options.pair)
        if not options.column and (options.kind.on_angles or options.kind.family is Family.VECTORS):
            return self.log.find_pair()
        return None

    def _default_columns(self) -> tuple[int, ...]:
        """Choose the columns to filter when the options name none.

        That is the column of directions for a kind on angles, and otherwise the only column, or all the columns of a
        matrix for a kind on vectors. Any other log is refused.
        """
        names = self.log.names
        kind = self.options.kind
        if kind.on_angles:
            return (self.log.find_direction(),)
        is_for_vectors = kind.family is Family.VECTORS
        if len(names) == 1 or (is_for_vectors and self.log.is_matrix):
            return tuple(range(len(names)))
        listing = ", ".join(names[:_MAX_COLUMNS_LISTED])
        if len(names) > _MAX_COLUMNS_LISTED:
            listing += " ..."
        how_often = " for each channel" if is_for_vectors else ""
        raise CircmedError(
            f"Say which of the columns of {self.log.name} {kind.name} is for, with `column`{how_often}: {listing}."
        )

    def _read_pair(self, columns: tuple[int, ...]) -> ColumnGroup:
        """Read two columns as the eastward and northward components of a vector."""
        options = self.options
        east, north = columns
        if east == north:
            raise UsageError(f"`pair` names {self.table.describe_column(east)} twice.")
        refuse_given("a pair of columns", speed=options.speed, calm=options.calm, out_of_range=options.out_of_range)
        unit = ""
        if options.kind.on_angles:
            unit = f" as a direction from {self.log.names[east]} towards {self.log.names[north]}, in degrees"
        components = [self.log.numbers(column, options.nodata) for column in columns]
        layout = replace(self._base_layout, content="flow", channels=2)
        return ColumnGroup(columns, self._as_samples(columns, components, layout, unit))

    def _read_angles(self, column: int) -> ColumnGroup:
        """Read one column as directions, and leave out its calms unless the option `speed` is "none"."""
        options = self.options
        finds_calms = (options.speed or "").lower() != "none"
        speed_column = self._choose_speed_column(column) if finds_calms else None
        if options.calm is not None and speed_column is None:
            raise UsageError(f"`calm` needs a column of speeds. Name the one in {self.log.name} with `speed`.")
        angles = self.log.angles(
            column,
            period=options.turn,
            nodata=options.nodata,
            speed=speed_column,
            calm=options.calm or 0.0,
            calms=finds_calms,
            out_of_range=options.out_of_range or "keep",
        )
        degrees_per_unit = 10.0 if angles.unit == "tens of degrees" else None
        layout = replace(self._base_layout, turn=angles.period, degrees_per_unit=degrees_per_unit)
        unit = f" in {angles.unit}, axial" if options.axial else f" in {angles.unit}"
        data = self._as_samples((column,), [angles], layout, unit)
        calms = self._describe_calms(angles.counts.calm, speed_column)
        # Coded groups such as 23017KT have their speed in them.
        lacks_speed = finds_calms and speed_column is None and expects_speed(self.table, column) and not angles.digits
        return ColumnGroup((column,), data, calms, speed_column, lacks_speed)

    def _choose_speed_column(self, direction_column: int) -> int | None:
        """Return the column that the option `speed` names, or else any that the log has for these directions."""
        if self.options.speed is None:
            return self.log.find_speed(direction_column)
        return self.log.column(self.options.speed, "speed")

    def _describe_calms(self, count: int, speed_column: int | None) -> str:
        """Say how many calms there are and which column shows them, as in "12 calm by WSPD". For none, say nothing."""
        if not count:
            return ""
        if speed_column is None:
            return f"{count:,} calm"
        return f"{count:,} calm by {self.log.names[speed_column]}"

    def _read_numbers(self, columns: tuple[int, ...]) -> ColumnGroup:
        """Read one column as real numbers, or several as the components of a vector."""
        layout = self._base_layout
        if len(columns) > 1:
            layout = replace(layout, content="vectors", channels=len(columns))
        components = [self.log.numbers(column, self.options.nodata) for column in columns]
        return ColumnGroup(columns, self._as_samples(columns, components, layout))

    def _as_samples(
        self, columns: tuple[int, ...], components: list[Column], layout: Layout, unit: str = ""
    ) -> LoadedSamples:
        """Join what was read from each of `columns` into samples with the log's weights.

        `unit` is the text that follows the columns' names in the description of the samples.
        """
        names = tuple(self.log.names[column] for column in columns)
        if len(components) == 1:
            values = components[0].values
        else:
            values = np.column_stack([component.values for component in components])
        never_fill = None
        if self.options.fill:  # A calm, or a cell that cannot be read, is never filled.
            never_fill = np.logical_or.reduce([np.isnan(part.values) & ~part.fillable for part in components])
        samples = Samples(values, None, layout.content, self._weights, never_fill=never_fill).with_nodata_masked()
        labels = ", ".join(name if name.startswith("column ") else f"column {name}" for name in names)
        return LoadedSamples(samples, layout, columns=names, description=labels + unit)

    def _read_row_groups(self) -> tuple[np.ndarray | None, list[str]]:
        """Return a code for the group of each row and the label of each code, or None and no labels without groups.

        The groups are those of the option `group_by`, or else the series that the table's format keeps apart.
        """
        group_by = self.options.group_by
        column = self.table.series_column if group_by is None else self.log.column(group_by, "group_by")
        if column is None:
            return None, []
        codes, labels = self.log.groups(column)
        if self.options.kind.on_angles:
            warn_of_other_quantities(self.table, column, labels)
        if group_by is None and len(labels) <= 1:
            return None, []
        return codes, labels

    def _with_rows_and_name(self, group: ColumnGroup, group_count: int) -> ColumnGroup:
        """Give a group's samples the times and groups of the rows, and a name that tells them from any other group."""
        name = self.log.name if group_count == 1 else f"{self.log.name} ({group.data.columns[0]})"
        return group._replace(data=replace(group.data, times=self.times, groups=self.row_groups, name=name))
