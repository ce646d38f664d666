"""Reduce data to its median: a whole file, or each interval and group of a log."""

import math
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from ..core.angles import IMPLIED, angles_in
from ..core.duration_weights import rows_for_medians
from ..core.planning import period_of
from ..core.reducing import plan_medians
from ..core.rows import intervals, starts_of
from ..errors import warn
from ..options import Options, refuse_given
from ..samples import Layout, LoadedSamples, Samples
from ..samples.channels import broadcast_mask
from ..samples.scale import unpack
from .commit.transaction import Transaction
from .inputs import datasets, open_input
from .results import ProgressCallback, Result

if TYPE_CHECKING:
    from .logs.log_input import LogInput

Row = dict[str, Any]

_WORKING_BYTES = 32


def summarise(
    path: Path, options: Options, result: Result, watcher: ProgressCallback, transaction: Transaction
) -> list[Row]:
    """A row for each set of samples: its median, its count of valid samples, and their mean distance from it."""
    transaction.reads([path])
    if not options.needs_times:
        refuse_given(
            "a median without `every`, `last` or `by_duration`", time=options.time, time_format=options.time_format
        )
    with open_input(path, options, result.warnings) as opened:
        if not isinstance(opened, list):
            return [row for sheet in opened.sheets() for row in _of_log(sheet, options, result, watcher)]
        transaction.reads(path for source in opened for path in source.paths)
        refuse_given("a median that is printed", compress=options.compress)
        layers = datasets(opened, _WORKING_BYTES)
        result.reading = " and ".join(data.reading for data in layers)
        result.samples = sum(math.prod(data.layout.shape) for data in layers)
        result.missing = sum(data.samples.count_missing() for data in layers)
        rows = []
        for source, data in zip(opened, layers * (not options.dry_run), strict=False):
            samples = _in_one_row(data.samples)
            (row,) = _figures(
                options,
                replace(data, samples=samples),
                np.array(samples.shape),
                lambda share: watcher(share / len(layers)),
            )
            rows.append(({"part": source.layer.name} if len(layers) > 1 else {}) | row)
        return rows


def _in_one_row(samples: Samples) -> Samples:
    return samples.map(lambda array: array.reshape(-1, *array.shape[len(samples.shape) :]))


def _of_log(log: "LogInput", options: Options, result: Result, watcher: ProgressCallback) -> list[Row]:
    log.add_to_result(result)
    if options.dry_run:
        from .logs.dry_run import glance

        result.details += glance(log)
        return []
    part = {"part": log.options.variable[0]} if len(options.variable) > 1 else {}
    return [part | row for series in log.series for row in _of_series(log, series.data, watcher)]


def _of_series(log: "LogInput", data: LoadedSamples, watcher: ProgressCallback) -> list[Row]:
    options = log.options
    if options.kind.on_angles and data.layout.content == "flow" and not options.pair:
        warn(
            f"{log.table.name} has no column of directions, so the median is of {data.reading}. That is not a compass "
            f"bearing: the wind comes from 270 minus it. To confirm, pass `pair={','.join(data.columns)}`."
        )
    data = rows_for_medians(options, data)
    times, groups = data.times, data.groups
    order, ends = intervals(data.layout.shape[0], times, groups, options.every)
    firsts = order[starts_of(ends)]
    keys: dict[str, list[Any]] = {}
    if groups is not None:
        keys["group"] = [log.labels[code] for code in groups[firsts]]
    if times is not None and options.every is not None:
        starts = (times[firsts] // options.every * options.every).view("datetime64[us]")
        zoned = log.table.times_have_offsets(log.time_columns, options.time_format)
        unit: Literal["s", "us"] = "s" if options.every % 10**6 == 0 else "us"
        keys["start"] = np.datetime_as_string(starts, unit, "UTC" if zoned else "naive").tolist()
    figures = _figures(
        options, replace(data, samples=data.samples[order]), ends, lambda share: watcher(share / len(log.series))
    )
    column = data.columns[0] if len(data.columns) == 1 else list(data.columns)
    return [{"column": column, **{key: own[at] for key, own in keys.items()}, **row} for at, row in enumerate(figures)]


def _figures(options: Options, data: LoadedSamples, ends: np.ndarray, watcher: ProgressCallback) -> list[Row]:
    """Of each run of rows; `ends` has the row after each."""
    if options.kind.on_angles and data.layout.content in IMPLIED:
        data = _plain_angles(options, data.scaled())
    samples, layout, starts = data.samples, data.layout, starts_of(ends)
    job = plan_medians(options, layout, ends, samples.value_range)
    found = job.run(samples, lambda done: watcher(done / len(ends) / (layout.channels or 1)))
    assert found.valid is not None
    medians = unpack(found.values, layout.scales)
    with np.errstate(all="ignore"):
        distances = job.distance(data.scaled().samples.values, np.repeat(medians, ends - starts, axis=0))
        valid = broadcast_mask(samples.validity(), distances.shape)
        weights = (
            valid if samples.weights is None else valid * broadcast_mask(np.nan_to_num(samples.weights), valid.shape)
        )
        totals = np.add.reduceat(weights, starts, dtype=float)
        spreads = np.add.reduceat(np.where(weights > 0, distances * weights, 0), starts) / totals
    counts = np.add.reduceat(valid, starts, dtype=np.int64)
    digits = 12 if any(layout.scales) else None  # Scaling leaves noise in the last digits of a double.
    return [
        {
            "median": _plain(median, digits) if has.all() else None,
            "count": count.tolist(),
            "spread": spread.tolist() if has.all() else None,
            "period": job.period,
        }
        for median, has, count, spread in zip(medians, found.valid, counts, spreads, strict=True)
    ]


def _plain_angles(options: Options, data: LoadedSamples) -> LoadedSamples:
    """The median of an image's hue, phase or direction is an angle."""
    angles = angles_in(data.samples, period_of(options, data.layout))
    assert angles is not None
    layout = Layout(angles.values.shape, angles.values.dtype, weighted=data.layout.weighted, turn=angles.period)
    return LoadedSamples(Samples(angles.values, angles.valid, weights=data.samples.weights), layout)


def _plain(value: Any, digits: int | None) -> Any:
    """Python's own numbers, with the shortest digits that give back the stored value."""
    if value.ndim or value.dtype.kind == "c":
        return [_plain(part, digits) for part in (value if value.ndim else (value.real, value.imag))]
    number = float(f"{value:.{digits}g}" if digits else str(value)) if value.dtype.kind == "f" else int(value)
    return int(number) if isinstance(number, float) and number.is_integer() and abs(number) < 1e15 else number
