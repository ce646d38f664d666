"""Filtering the columns of one log, or finding their edges."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...checks.logs import warn_if_map
from ...core.sliding import SlidingJob
from ...engine.threshold import edge_map
from ...errors import CircmedError, UsageError, warn
from ...formats.detect import check_text_output
from ...formats.streams import is_stream
from ...formats.table.base import Table
from ...formats.table.compression import compress_for_path
from ...options import refuse_given
from ...reports.comparison import Comparison
from ...samples import Samples
from ...samples.model import NO_TIME
from ...wind import Log
from ..commit.transaction import Transaction
from ..results import ProgressCallback, Result
from .dry_run import describe_log
from .log_input import LogInput, open_log

ColumnValues = dict[int, np.ndarray]
"""A value for each row of a log, by the index of the column that they belong to."""


def filter_log(
    log_input: LogInput, output: Path | None, result: Result, progress: ProgressCallback, transaction: Transaction
) -> None:
    """Filter the chosen columns of a log, stage the output and any flags in `transaction`, and fill in `result`.

    Any further sheets that the options name are filtered too. A dry run only describes the log.
    """
    options = log_input.options
    for path in (output, options.flags):
        if path is not None:
            check_table_output(log_input.table, path, log_input.path)
    if options.trailing and log_input.times is None:
        _warn_if_newest_first(log_input.log)
    warn_if_map(log_input.log, log_input.column_groups[0], options)
    log_input.add_to_result(result)
    filtered = filter_columns(log_input, result, progress)
    has_more_sheets = len(options.variable) > 1
    if options.dry_run or output is None:
        result.details += describe_log(log_input)
        if has_more_sheets:
            filter_log(log_input.next_sheet(), output, result, progress, transaction)
    elif has_more_sheets:
        _check_several_sheets(log_input, output)
        # Each sheet is read from, and written into, the workbook that the sheet before it gave.
        workbook = b"".join(compress_for_path(rewrite_log(log_input, filtered), output, log_input.table.archive))
        filter_log(log_input.next_sheet(workbook), output, result, progress, transaction)
    else:
        _add_scores_and_picture(log_input, filtered, result)
        _stage_outputs(log_input, filtered, output, transaction)


def filter_columns(log_input: LogInput, result: Result, progress: ProgressCallback) -> ColumnValues:
    """Filter each chosen column or vector of a log, record in `result` what was done, and return the new values.

    The edges of a vector are returned under its first column. A dry run plans the jobs, and returns no values.
    """
    filtered: ColumnValues = {}
    for group in log_input.column_groups:
        slide = SlidingJob.of(log_input.options, group.data)
        result.period = slide.job.period
        result.action = slide.job.describe()
        result.size = ", ".join(filter(None, [result.size, slide.job.chosen_size])) or None
        if not log_input.options.dry_run:
            filtered.update(zip(group.columns, _run_slide(slide, result, progress), strict=False))
    return filtered


def rewrite_log(log_input: LogInput, filtered: ColumnValues) -> Iterator[bytes]:
    """Return the bytes of the log with the `filtered` values in it.

    They replace the old values, except that edges, and any result with the option `append`, go into new columns.
    """
    kind = log_input.options.kind
    if kind.is_detector:
        return _with_added_columns(log_input.log, filtered, suffix=kind.name)
    return log_input.log.rewrite(filtered, log_input.options.append)


def check_table_output(table: Table, output: Path, input_path: Path) -> None:
    """Refuse an output whose name promises another format than that of `table`, since a table keeps its format."""
    suffix = Path(output.name.lower().removesuffix(".gz")).suffix
    names_same_format = suffix in (*table.suffixes, input_path.suffix.lower()) or (suffix == ".zip" and table.archive)
    if is_stream(output) or names_same_format:
        return
    if not table.is_text or suffix in (".csv", ".tsv"):
        raise UsageError(
            f"The result is {table.format}, as the input is, which {output} would misname. Use {table.suffixes[0]}."
        )
    check_text_output(output, input_path)


def _check_several_sheets(log_input: LogInput, output: Path) -> None:
    """Refuse an output or an option that cannot serve several sheets of a workbook, or several files of an archive."""
    options = log_input.options
    suffix = output.suffix.lower()
    keeps_format = suffix == ".zip" if log_input.table.archive else suffix != ".gz"
    if not keeps_format:
        raise UsageError(f"Several of `variable` need an output in the input's own format, unlike {output}.")
    refuse_given("several sheets at once", flags=options.flags, reference=options.reference, preview=options.preview)


def _run_slide(slide: SlidingJob, result: Result, progress: ProgressCallback) -> list[np.ndarray]:
    """Filter one column or vector, add its count of changes to `result`, and return the new values of each column."""
    job = slide.job
    samples = slide.samples
    values = samples.write_nodata(slide.run(lambda done: progress(done / result.samples / job.plan.iterations)))
    result.threshold = job.threshold_for([values])
    if result.threshold is not None:
        values = edge_map(values, result.threshold)
    result.changed += int(np.count_nonzero(values > 0 if job.plan.is_detector else samples.changed_pixels(values)))
    return list(values.reshape(len(values), -1).T)


def _stage_outputs(log_input: LogInput, filtered: ColumnValues, output: Path, transaction: Transaction) -> None:
    """Stage the filtered log and, if flags are wanted, a copy of the input with columns that mark the changed rows."""
    flags_path = log_input.options.flags
    archive = log_input.table.archive
    if flags_path is not None:
        originals = _original_values(log_input)
        flags = {column: Samples(values).changed_pixels(filtered[column]) for column, values in originals.items()}
        chunks = _with_added_columns(log_input.log, flags, suffix="replaced")
        transaction.write(flags_path, compress_for_path(chunks, flags_path, archive))
    transaction.write(output, compress_for_path(rewrite_log(log_input, filtered), output, archive))


def _original_values(log_input: LogInput) -> ColumnValues:
    """Return the values of each chosen column as they were read, before filtering."""
    return {
        column: values
        for group in log_input.column_groups
        for column, values in zip(group.columns, group.values_by_column(), strict=True)
    }


def _stack_columns(columns: ColumnValues) -> Samples:
    """Return a single column as plain samples, or several as samples with one band for each."""
    values = np.column_stack(list(columns.values()))
    return Samples(values[:, 0]) if len(columns) == 1 else Samples(values, None, "bands")


def _with_added_columns(log: Log, columns: ColumnValues, suffix: str) -> Iterator[bytes]:
    """Return the bytes of the log with a further column for each of `columns`, named NAME_SUFFIX after the original."""
    return log.rewrite({}, extra={f"{log.names[column]}_{suffix}": values for column, values in columns.items()})


def _add_scores_and_picture(log_input: LogInput, filtered: ColumnValues, result: Result) -> None:
    """Put into `result` the scores against a reference and the data for a picture, as far as they are wanted."""
    options = log_input.options
    if options.reference is None and not options.needs_pictures:
        return
    before = _stack_columns(_original_values(log_input))
    after = _stack_columns(filtered)
    if options.reference is not None:
        from ...scores import score_result

        result.scores = score_result(_read_reference(Path(options.reference), log_input), before, after, result.period)
    if options.needs_pictures:
        times = _times_if_readable(log_input.log) if log_input.times is None else log_input.times
        names = tuple(name for group in log_input.column_groups for name in group.data.columns)
        result.comparison = Comparison(before, after, result.period, options.kind.is_detector, times=times, names=names)


def _read_reference(path: Path, log_input: LogInput) -> Samples:
    """Read the chosen columns from the clean copy of a log at `path`, which needs no times or weights."""
    log = log_input.log
    reference = open_log(path, log_input.options)
    if reference.rows != log.rows:
        raise CircmedError(
            f"The reference {reference.name} has {reference.rows:,} rows, and {log.name} has {log.rows:,}."
        )
    options = replace(log_input.options, weights=(), window=None, time=None, time_format=None, by_duration=False)
    return _stack_columns(_original_values(LogInput(path, reference, options)))


def _times_if_readable(log: Log) -> np.ndarray | None:
    """Return the time of each row, or None if no column is clearly a time or its cells cannot be read."""
    try:
        return log.times() if log.find_times() else None
    except CircmedError:
        return None


def _warn_if_newest_first(log: Log) -> None:
    """Warn if the log's rows run backwards in time, so that a trailing window of rows would hold the future."""
    times = _times_if_readable(log)
    if times is None:
        return
    known_times = times[times != NO_TIME]
    if len(known_times) > 1 and known_times[0] > known_times[-1]:
        column_numbers = ",".join(str(column + 1) for column in log.find_times() or ())
        warn(
            f"{log.name} has its newest row first, so each trailing window holds later rows. "
            f"To follow time pass `time={column_numbers}`."
        )
