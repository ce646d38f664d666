"""Reducing one input to its medians: one for each layer of a raster, or each column, group and interval of a log."""

import math
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from ..core.angles import IMPLIED_ANGLES, angles_in
from ..core.duration_weights import rows_for_medians
from ..core.planning import period_of
from ..core.reducing import plan_medians
from ..core.rows import interval_numbers, interval_starts, sort_into_intervals, starts_of
from ..errors import warn
from ..options import Options, refuse_given
from ..samples import Layout, LoadedSamples, Samples
from ..samples.channels import broadcast_mask
from ..samples.scale import unpack
from .commit.transaction import Transaction
from .inputs import load_samples, open_input
from .rasters.sources import RasterInput
from .results import ProgressCallback, Result

if TYPE_CHECKING:
    from .logs.log_input import LogInput

Row = dict[str, Any]
"""One row of a report of medians, by the names of its fields."""

_WORKING_BYTES = 32
"""The memory that finding a median and its spread takes for each value, beyond the value itself."""

_SCALED_DIGITS = 12
"""The significant digits that are kept of a scaled median, since scaling leaves noise in the last ones of a double."""


def find_medians(
    path: Path, options: Options, result: Result, progress: ProgressCallback, transaction: Transaction
) -> list[Row]:
    """Read one input, and return a row of the report for each set of samples in it. A dry run returns no rows.

    A row has the set's median, its count of valid samples, and their mean distance from the median as its spread.
    How the input was read is recorded in `result`, and the files that were read in `transaction`.
    """
    transaction.add_inputs([path])
    if not options.needs_times:
        refuse_given(
            "a median without `every`, `last` or `by_duration`", time=options.time, time_format=options.time_format
        )
    with open_input(path, options, result.warnings) as opened:
        if isinstance(opened, RasterInput):
            transaction.add_inputs(opened.paths)
            return _raster_medians(opened, options, result, progress)
        return [row for sheet in opened.sheets() for row in _log_medians(sheet, options, result, progress)]


def _raster_medians(
    raster_input: RasterInput, options: Options, result: Result, progress: ProgressCallback
) -> list[Row]:
    """Return a row of the report for each layer of a raster, with the median of all its pixels."""
    refuse_given("a median that is printed", compress=options.compress)
    layers = load_samples(raster_input, _WORKING_BYTES)
    result.reading = " and ".join(data.description for data in layers)
    result.samples = sum(math.prod(data.layout.shape) for data in layers)
    result.missing = sum(data.samples.count_missing() for data in layers)
    if options.dry_run:
        return []
    rows = []
    for source, data in zip(raster_input.sources, layers, strict=True):
        pixels = _flatten(data.samples)
        ends = np.array(pixels.shape)
        (row,) = _summarise_runs(
            options, replace(data, samples=pixels), ends, lambda fraction: progress(fraction / len(layers))
        )
        if len(layers) > 1:
            row = {"part": source.layer.name} | row
        rows.append(row)
    return rows


def _flatten(samples: Samples) -> Samples:
    """Return the samples with all their pixels along one axis. Any axis of channels is kept."""
    return samples.map(lambda array: array.reshape(-1, *array.shape[len(samples.shape) :]))


def _log_medians(sheet: "LogInput", options: Options, result: Result, progress: ProgressCallback) -> list[Row]:
    """Return the rows of the report for a log, or for one sheet of a workbook.

    `options` are those of the entire run. If they name several sheets, each row says which it is from.
    """
    sheet.add_to_result(result)
    if options.dry_run:
        from .logs.dry_run import describe_log

        result.details += describe_log(sheet)
        return []
    part = {"part": sheet.options.variable[0]} if len(options.variable) > 1 else {}
    return [part | row for group in sheet.column_groups for row in _column_medians(sheet, group.data, progress)]


def _column_medians(log_input: "LogInput", data: LoadedSamples, progress: ProgressCallback) -> list[Row]:
    """Return a row of the report for each group and interval of `data`, which is one column or vector of a log."""
    options = log_input.options
    if options.kind.on_angles and data.layout.content == "flow" and not options.pair:
        warn(
            f"{log_input.log.name} has no column of directions, so the median is of {data.description}. That is not a "
            f"compass bearing: the wind comes from 270 minus it. To confirm, pass `pair={','.join(data.columns)}`."
        )
    data = rows_for_medians(options, data)
    order, ends = sort_into_intervals(data.layout.shape[0], data.times, data.groups, options.every)
    labels = _label_runs(log_input, data, first_rows=order[starts_of(ends)])
    summaries = _summarise_runs(
        options,
        replace(data, samples=data.samples[order]),
        ends,
        lambda fraction: progress(fraction / len(log_input.column_groups)),
    )
    column = data.columns[0] if len(data.columns) == 1 else list(data.columns)
    return [
        {"column": column, **{field: values[index] for field, values in labels.items()}, **summary}
        for index, summary in enumerate(summaries)
    ]


def _label_runs(log_input: "LogInput", data: LoadedSamples, first_rows: np.ndarray) -> dict[str, list[str]]:
    """Return the report's "group" and "start" fields, where they apply, each with a value for every run of rows.

    A run is the rows of one group and interval, and `first_rows` has the index in `data` of the first row of each.
    """
    every = log_input.options.every
    labels = {}
    if data.groups is not None:
        labels["group"] = [log_input.group_labels[code] for code in data.groups[first_rows]]
    if data.times is not None and every is not None:
        starts = interval_starts(interval_numbers(data.times[first_rows], every), every).view("datetime64[us]")
        unit: Literal["s", "us"] = "us" if isinstance(every, int) and every % 10**6 else "s"
        labels["start"] = np.datetime_as_string(starts, unit, "UTC" if log_input.times_are_utc() else "naive").tolist()
    return labels


def _summarise_runs(options: Options, data: LoadedSamples, ends: np.ndarray, progress: ProgressCallback) -> list[Row]:
    """Return the median, count, spread and period of each run of consecutive samples.

    `ends` has the index just after each run. The median and spread of a run that has no median are None.
    """
    if options.kind.on_angles and data.layout.content in IMPLIED_ANGLES:
        data = _extract_angles(options, data.scaled())
    samples = data.samples
    layout = data.layout
    starts = starts_of(ends)
    job = plan_medians(options, layout, ends, samples.value_range)
    stored_medians = job.run(samples, lambda done: progress(done / len(ends) / (layout.channels or 1)))
    assert stored_medians.valid is not None
    medians = unpack(stored_medians.values, layout.scales)
    with np.errstate(all="ignore"):
        distances = job.distance(data.scaled().samples.values, np.repeat(medians, ends - starts, axis=0))
        valid = broadcast_mask(samples.valid_mask(), distances.shape)
        spreads = _mean_of_runs(distances, valid, samples.weights, starts)
    counts = np.add.reduceat(valid, starts, dtype=np.int64)
    digits = _SCALED_DIGITS if any(layout.scales) else None
    return [
        {
            "median": _to_python(median, digits) if has_median.all() else None,
            "count": count.tolist(),
            "spread": spread.tolist() if has_median.all() else None,
            "period": job.period,
        }
        for median, has_median, count, spread in zip(medians, stored_medians.valid, counts, spreads, strict=True)
    ]


def _mean_of_runs(values: np.ndarray, valid: np.ndarray, weights: np.ndarray | None, starts: np.ndarray) -> np.ndarray:
    """Return the weighted mean of the valid values in each run, given the index at which each run starts."""
    weights = valid if weights is None else valid * broadcast_mask(np.nan_to_num(weights), valid.shape)
    weighted_sums = np.add.reduceat(np.where(weights > 0, values * weights, 0), starts)
    return weighted_sums / np.add.reduceat(weights, starts, dtype=float)


def _extract_angles(options: Options, data: LoadedSamples) -> LoadedSamples:
    """Return the hue of colours, the phase of complex numbers or the direction of vectors, as plain angles."""
    angles = angles_in(data.samples, period_of(options, data.layout))
    assert angles is not None
    layout = Layout(angles.values.shape, angles.values.dtype, weighted=data.layout.weighted, turn=angles.period)
    return LoadedSamples(Samples(angles.values, angles.valid, weights=data.samples.weights), layout)


def _to_python(value: Any, digits: int | None) -> int | float | list[Any]:
    """Convert a numpy scalar to a Python number, and a vector or a complex number to a list of them.

    A float keeps `digits` significant digits, or with None the fewest that give back the stored value. It becomes an
    int if it has no fraction.
    """
    if value.ndim:
        return [_to_python(component, digits) for component in value]
    if value.dtype.kind == "c":
        return [_to_python(value.real, digits), _to_python(value.imag, digits)]
    if value.dtype.kind != "f":
        return int(value)
    number = float(f"{value:.{digits}g}" if digits else str(value))
    return int(number) if number.is_integer() and abs(number) < 1e15 else number
