"""The work of `circmed median`, and how its results are laid out."""

import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from ..errors import UsageError
from ..formats.detect import TABLE_EXTENSIONS, check_text_output, identify
from ..formats.registry import TABLE
from ..formats.streams import is_stream, shown
from ..options import Options, refuse_given
from ..options.reading import read_options
from ..reports import terminal
from ..reports.documents import as_csv, as_json, encoded
from ..reports.report import Report
from ..run.batch import find_inputs
from ..run.commit.path_claims import PathClaims, require_folder
from ..run.commit.transaction import Transaction
from ..run.median import Row, summarise
from ..run.rasters.weights_and_masks import paths_named
from ..run.results import Result


def reduce(paths: Sequence[Path], options: Options) -> None:
    started, output = time.perf_counter(), options.output
    files, ledger = [path for path, _ in find_inputs(paths)], PathClaims(options.overwrite)
    if output is not None and not options.dry_run:
        ledger.claim(output, own=files)
        require_folder(output)
    with Transaction(ledger) as transaction:
        transaction.reads(paths_named(options))
        results, outcome = (_of_stack if _is_stack(files, options) else _of_each)(files, options, transaction)
        for message in (message for result in results for message in result.warnings):
            terminal.warn(message)
        transaction.commit()
    if options.dry_run:
        click.echo(
            "\n".join(line for each in results for line in (each.how_read(), *map(terminal.harmless, each.details)))
        )
        return
    several = f"{len(results):,} files, {sum(each.missing for each in results):,} missing"
    read = results[0].how_read() if len(results) == 1 else several
    terminal.say(f"{read}; {options.kind.name} {outcome}; {time.perf_counter() - started:.2f} s")


def _is_stack(files: Sequence[Path], options: Options) -> bool:
    output = options.output
    if output is None or str(output) == "-" or output.name.lower().endswith((*TABLE_EXTENSIONS, ".json")):
        return False
    return not is_stream(files[0]) and identify(files[0], read_options(options)) != TABLE


def _of_stack(files: Sequence[Path], options: Options, transaction: Transaction) -> tuple[list[Result], str]:
    from ..run.rasters.stack_median import median_of_stack

    assert options.output is not None
    refuse_given("the median at each pixel, which is an image", json=options.json)
    if len(files) < 2 or len(options.weights) not in (0, len(files)):
        raise UsageError(
            "The median at each pixel needs two or more images, "
            f"with `weights` once for each or not at all; {options.output} is named as an image."
        )
    result = Result(f"{len(files)} images", str(options.output))
    with terminal.progress(result.input, 1) as watcher:
        median_of_stack(files, options.output, options, result, watcher, transaction)
    return [result], f"at each pixel -> {options.output}"


def _of_each(files: Sequence[Path], options: Options, transaction: Transaction) -> tuple[list[Result], str]:
    output = options.output or Path("-")
    if len(options.weights) > 1:
        raise UsageError("`weights` may be repeated only for the median at each pixel of several images.")
    is_json = output.suffix.lower() == ".json"
    if not is_json:
        check_text_output(output, Path())
    results, rows = [Result(shown(path, "standard input")) for path in files], []
    with terminal.progress(files[0].name if len(files) == 1 else f"{len(files):,} files", len(files)) as watcher:
        for path, result in zip(files, results, strict=True):
            rows += [{"input": result.input, **row} for row in summarise(path, options, result, watcher, transaction)]
    if not options.dry_run:
        text = (
            as_json(Report("median", dict(options.given), rows)) if options.json or is_json else _as_text(rows, options)
        )
        transaction.write(output, [encoded(text)])
    if len(rows) != 1:
        return results, f"of {len(rows):,} sets"
    return results, f"of {_count(rows[0])} valid sample{'s' * (rows[0]['count'] != 1)}{_spread(rows[0])}"


def _count(row: Row) -> str:
    return f"{row['count']:,}" if isinstance(row["count"], int) else str(row["count"])


def _spread(row: Row) -> str:
    return f", spread {row['spread']:.4g}" if isinstance(row["spread"], float) else ""


def _as_text(rows: list[Row], options: Options) -> str:
    """The same options always give the same columns, so that a script can count on them."""
    if len(rows) == 1 and options.every is None and "group" not in rows[0]:
        median = rows[0]["median"]
        return (
            "nan\n" if median is None else ",".join(map(str, median if isinstance(median, list) else [median])) + "\n"
        )
    several = {"input": len({row["input"] for row in rows}) > 1, "column": len(options.column) > 1, "period": False}
    return as_csv(
        [
            _flattened({key: value for key, value in row.items() if several.get(key, True)}, row.get("column"))
            for row in rows
        ]
    )


def _flattened(row: Row, columns: Any) -> Row:
    """A vector takes one column of the CSV for each channel."""
    flat: Row = {}
    for key, value in row.items():
        if key == "median" and isinstance(columns, list):
            flat |= {f"median_{name}": part for name, part in zip(columns, value or [None] * len(columns), strict=True)}
        elif key != "column" and isinstance(value, list):
            flat |= {f"{key}_{number}": part for number, part in enumerate(value, 1)}
        elif not isinstance(value, list):
            flat[key] = round(value, 6) if key == "spread" and value is not None else value
    return flat
