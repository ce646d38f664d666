"""Filter columns of one log, or find their edges."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...core.sliding import Slide
from ...engine.threshold import edge_map
from ...errors import CircmedError, UsageError, warn
from ...formats.detect import check_text_output
from ...formats.streams import is_stream
from ...formats.table.base import Table
from ...formats.table.compression import packed
from ...options import refuse_given
from ...reports.comparison import Comparison
from ...samples import Samples
from ...samples.model import NO_TIME
from ...wind import Log
from ..commit.transaction import Transaction
from ..results import ProgressCallback, Result
from .dry_run import glance
from .log_input import LogInput, open_log


def filter_log(
    log: LogInput, output: Path | None, result: Result, watcher: ProgressCallback, transaction: Transaction
) -> None:
    table, options = log.table.table, log.options
    for target in filter(None, (output, options.flags)):
        check_table_output(table, target, log.path)
    if options.trailing and log.times is None:
        _warn_if_newest_first(log.table)
    log.add_to_result(result)
    after = filtered_columns(log, result, watcher)
    if options.dry_run or output is None:
        result.details += glance(log)
        if len(options.variable) > 1:
            filter_log(log.next_sheet(), output, result, watcher, transaction)
        return
    if len(options.variable) > 1:  # Each sheet is written into the workbook that the one before it gave.
        if output.suffix.lower() != ".zip" if table.archive else output.suffix.lower() == ".gz":
            raise UsageError(f"Several of `variable` need an output in the input's own format, unlike {output}.")
        refuse_given(
            "several sheets at once", flags=options.flags, reference=options.reference, preview=options.preview
        )
        chunks = packed(rewritten(log, after), output, table.archive)
        filter_log(log.next_sheet(b"".join(chunks)), output, result, watcher, transaction)
        return
    if options.reference is not None or options.draws:
        _compare(log, _side_by_side(after), result)
    if options.flags is not None:
        flags = {place: Samples(values).changed(after[place]) for place, values in _columns(log).items()}
        chunks = _with_columns(log.table, flags, "replaced")
        transaction.write(options.flags, packed(chunks, options.flags, table.archive))
    transaction.write(output, packed(rewritten(log, after), output, table.archive))


def filtered_columns(log: LogInput, result: Result, watcher: ProgressCallback) -> dict[int, np.ndarray]:
    """The new values by column. The edges of a pair go under its first."""
    after: dict[int, np.ndarray] = {}
    for series in log.series:
        slide = Slide.of(log.options, series.data)
        result.period, result.action = slide.job.period, slide.job.describe()
        result.size = ", ".join(filter(None, [result.size, slide.job.chosen_size])) or None
        if not log.options.dry_run:
            after |= dict(zip(series.places, _filtered(slide, result, watcher), strict=False))
    return after


def rewritten(log: LogInput, after: dict[int, np.ndarray]) -> Iterator[bytes]:
    kind = log.options.kind
    return (
        _with_columns(log.table, after, kind.name) if kind.is_detector else log.table.rewrite(after, log.options.append)
    )


def check_table_output(table: Table, path: Path, source: Path) -> None:
    """A table keeps its format, so the output's name must not promise another."""
    suffix = Path(path.name.lower().removesuffix(".gz")).suffix
    if is_stream(path) or suffix in (*table.suffixes, source.suffix.lower()) or (suffix == ".zip" and table.archive):
        return
    if not table.is_text or suffix in (".csv", ".tsv"):
        raise UsageError(
            f"The result is {table.format}, as the input is, which {path} would misname. Use {table.suffixes[0]}."
        )
    check_text_output(path, source)


def _filtered(slide: Slide, result: Result, watcher: ProgressCallback) -> list[np.ndarray]:
    """The new values of each of a series' columns."""
    job, samples = slide.job, slide.samples
    values = samples.write_nodata(slide.run(lambda done: watcher(done / result.samples / job.plan.iterations)))
    result.threshold = job.threshold_for([values])
    if result.threshold is not None:
        values = edge_map(values, result.threshold)
    result.changed += int(np.count_nonzero(values > 0 if job.plan.is_detector else samples.changed(values)))
    return list(values.reshape(len(values), -1).T)


def _columns(log: LogInput) -> dict[int, np.ndarray]:
    return {
        place: values
        for series in log.series
        for place, values in zip(series.places, series.data.samples.values.reshape(log.table.rows, -1).T, strict=True)
    }


def _side_by_side(columns: dict[int, np.ndarray]) -> Samples:
    values = np.column_stack(list(columns.values()))
    return Samples(values[:, 0]) if len(columns) == 1 else Samples(values, None, "bands")


def _with_columns(table: Log, columns: dict[int, np.ndarray], suffix: str) -> Iterator[bytes]:
    return table.rewrite({}, extra={f"{table.names[place]}_{suffix}": values for place, values in columns.items()})


def _compare(log: LogInput, after: Samples, result: Result) -> None:
    table, options, before = log.table, log.options, _side_by_side(_columns(log))
    if options.reference is not None:
        from ...scores import against

        path = Path(options.reference)
        clean = open_log(path, options)
        if clean.rows != table.rows:
            raise CircmedError(
                f"The reference {clean.name} has {clean.rows:,} rows, and {table.name} has {table.rows:,}."
            )
        alike = replace(options, weights=(), window=None, time=None, time_format=None, by_duration=False)
        result.scores = against(_side_by_side(_columns(LogInput(path, clean, alike))), before, after, result.period)
    if options.draws:
        times = _times_if_clear(table) if log.times is None else log.times
        names = tuple(name for series in log.series for name in series.data.columns)
        result.comparison = Comparison(before, after, result.period, options.kind.is_detector, times=times, names=names)


def _times_if_clear(table: Log) -> np.ndarray | None:
    try:
        return table.times() if table.find_times() else None
    except CircmedError:
        return None


def _warn_if_newest_first(table: Log) -> None:
    times = _times_if_clear(table)
    known = [] if times is None else times[times != NO_TIME]
    if len(known) > 1 and known[0] > known[-1]:
        parts = ",".join(str(place + 1) for place in table.find_times() or ())
        warn(
            f"{table.name} has its newest row first, so each trailing window holds later rows. "
            f"To follow time pass `time={parts}`."
        )
