"""A table opened as a log: the columns that a job works on, as samples with their times and groups."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...engine.family import Family
from ...errors import CircmedError, UsageError, warn
from ...formats.table.base import TableHints
from ...formats.table.column import Column
from ...formats.table.times.checks import warn_if_span_is_too_fine
from ...options import Options, refuse_given
from ...samples import Layout, LoadedSamples, Samples
from ...wind import Log, read_log
from ...wind.find_columns import warn_of_other_quantities
from ..results import Result


class ColumnGroup(NamedTuple):
    """What is filtered as one: a column, or for a vector kind all the chosen columns."""

    places: tuple[int, ...]
    data: LoadedSamples
    calms: str = ""
    speed: int | None = None
    """The column that shows its calms."""


def table_hints(options: Options) -> TableHints:
    return TableHints(options.header_line, *(options.rows or (None, None)), next(iter(options.variable), None))


def open_log(path: Path, options: Options, data: bytes | None = None) -> Log:
    """Of several sheets, the first."""
    return read_log(path, table_hints(options), options.where, data)


class LogInput:
    def __init__(self, path: Path, table: Log, options: Options) -> None:
        self.path, self.table, self.options = path, table, options
        self._weights = self._read_weights(options.weights[0]) if options.weights else None
        self._layout = Layout((table.rows,), np.dtype(np.float64), spatial=1, weighted=self._weights is not None)
        chosen = self._choose()
        uses_times = options.needs_times or options.time or options.time_format
        self.times = table.times(self.time_columns, options.time_format) if uses_times else None
        self.groups, self.labels = self._read_groups()
        if self.times is not None and not options.by_duration and (span := options.window or options.every):
            warn_if_span_is_too_fine(table.table, self.times, self._mixed if self.groups is None else self.groups, span)
        self.series = [
            series._replace(
                data=replace(series.data, times=self.times, groups=self.groups, name=self._name(series, len(chosen)))
            )
            for series in chosen
        ]

    @property
    def time_columns(self) -> tuple[int, ...] | None:
        table, wanted = self.table, self.options.time
        if wanted is None:
            return None
        return tuple(
            table.column(name, "--time") for name in ([wanted] if wanted in table.names else wanted.split(","))
        )

    def next_sheet(self, data: bytes | None = None) -> "LogInput":
        """The next that `variable` names, in the file or in `data`."""
        options = replace(self.options, variable=self.options.variable[1:])
        return LogInput(self.path, open_log(self.path, options, data), options)

    def sheets(self) -> Iterator["LogInput"]:
        yield self
        if len(self.options.variable) > 1:
            yield from self.next_sheet().sheets()

    def add_to_result(self, result: Result) -> None:
        table = self.table
        extent = table.describe() if self.options.dry_run else f"{table.rows:,} row{'s' * (table.rows != 1)}"
        result.reading = " and ".join(filter(None, [result.reading, f"{extent}, {self.reading()}"]))
        result.samples += table.rows * len(self.series)
        result.missing += sum(series.data.samples.count_missing() for series in self.series)
        result.calms = ", ".join(filter(None, [result.calms, *(series.calms for series in self.series)]))

    def reading(self) -> str:
        facts = [series.data.reading for series in self.series]
        if self.times is not None:
            facts.append(f"times from {self.table.time_columns(self.time_columns)}")
        return ", ".join(facts)

    def _choose(self) -> list[ColumnGroup]:
        table, options, kind = self.table, self.options, self.options.kind
        if options.pair:
            return [self._pair(tuple(table.column(name, "--pair") for name in options.pair))]
        if not options.column and (kind.on_angles or kind.family is Family.VECTORS) and (pair := table.find_pair()):
            return [self._pair(pair)]
        places = tuple(dict.fromkeys(map(table.column, options.column))) or self._default_columns()
        if kind.on_angles:
            return list(map(self._angles, places))
        together = kind.family is Family.VECTORS
        return [self._numbers(group) for group in ([places] if together else [(place,) for place in places])]

    def _name(self, series: ColumnGroup, count: int) -> str:
        return self.table.name if count == 1 else f"{self.table.name} ({series.data.columns[0]})"

    def _default_columns(self) -> tuple[int, ...]:
        table, kind = self.table, self.options.kind
        if kind.on_angles:
            return (table.find_direction(),)
        if len(table.names) == 1 or (kind.family is Family.VECTORS and table.is_matrix):
            return tuple(range(len(table.names)))
        listing = ", ".join(table.names[:40]) + (" ..." if len(table.names) > 40 else "")
        each = " for each channel" if kind.family is Family.VECTORS else ""
        raise CircmedError(
            f"Say which of the columns of {table.name} {kind.name} is for, with `column`{each}: {listing}."
        )

    def _read_weights(self, name: str) -> np.ndarray:
        table = self.table
        weights = table.weights(table.column(name, "--weights"))
        if (negative := np.flatnonzero(weights < 0)).size:
            raise CircmedError(
                f"`weights` must not be negative, and {table.table.place(int(negative[0]))} of {table.name} has "
                f"{weights[negative[0]]:g}."
            )
        return weights

    def _read_groups(self) -> tuple[np.ndarray | None, list[str]]:
        log, table, name = self.table, self.table.table, self.options.group_by
        self._mixed: np.ndarray | None = None
        """The codes of several series that are taken as one."""
        named = None if name is None else log.column(name, "--group-by")
        if (column := table.series if named is None else named) is not None:
            codes, labels = log.groups(column)
            if self.options.kind.on_angles:
                warn_of_other_quantities(table, column, labels)
            return (codes, labels) if named is not None or len(labels) > 1 else (None, [])
        if (stations := log.find_stations()) is not None:
            self._mixed, option = log.groups(stations)[0], table.argument(stations)
            warn(
                f"{log.name} seems to hold several stations, which were taken as one. "
                f"To keep them apart pass `group_by={option}`, or choose one with `where={option}=VALUE`."
            )
        return None, []

    def _pair(self, places: tuple[int, ...]) -> ColumnGroup:
        options = self.options
        if places[0] == places[1]:
            raise UsageError(f"`pair` names {self.table.table.label(places[0])} twice.")
        refuse_given("a pair of columns", speed=options.speed, calm=options.calm, out_of_range=options.out_of_range)
        east, north = (self.table.names[at] for at in places)
        angle = f" as a direction from {east} towards {north}, in degrees" * options.kind.on_angles
        columns = [self.table.numbers(at, options.nodata) for at in places]
        return ColumnGroup(
            places, self._dataset(places, columns, replace(self._layout, content="flow", channels=2), angle)
        )

    def _angles(self, place: int) -> ColumnGroup:
        table, options = self.table, self.options
        calms, speed = (options.speed or "").lower() != "none", None
        if calms:
            speed = table.find_speed(place) if options.speed is None else table.column(options.speed, "--speed")
        if options.calm is not None and speed is None:
            raise UsageError(f"`calm` needs a column of speeds. Name the one in {table.name} with `speed`.")
        column = table.angles(
            place, options.turn, options.nodata, speed, options.calm or 0.0, calms, options.out_of_range or "keep"
        )
        layout = replace(
            self._layout, turn=column.period, degrees_per_unit=10.0 if column.unit == "tens of degrees" else None
        )
        by = "" if speed is None else f" by {table.names[speed]}"
        data = self._dataset((place,), [column], layout, f" in {column.unit}" + ", axial" * options.axial)
        return ColumnGroup((place,), data, f"{column.counts.calm:,} calm{by}" if column.counts.calm else "", speed)

    def _numbers(self, places: tuple[int, ...]) -> ColumnGroup:
        layout = self._layout if len(places) == 1 else replace(self._layout, content="vectors", channels=len(places))
        return ColumnGroup(
            places, self._dataset(places, [self.table.numbers(at, self.options.nodata) for at in places], layout)
        )

    def _dataset(self, places: tuple[int, ...], columns: list[Column], layout: Layout, unit: str = "") -> LoadedSamples:
        names = tuple(self.table.names[place] for place in places)
        values = columns[0].values if len(columns) == 1 else np.column_stack([column.values for column in columns])
        inert = None
        if self.options.fill:  # A calm, or a cell that cannot be read, is never filled.
            inert = np.logical_or.reduce([np.isnan(column.values) & ~column.fillable for column in columns])
        samples = Samples(values, None, layout.content, self._weights, never_fill=inert).resolved()
        called = ", ".join(name if name.startswith("column ") else f"column {name}" for name in names)
        return LoadedSamples(samples, layout, columns=names, reading=called + unit)
