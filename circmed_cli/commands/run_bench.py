"""The work of `circmed bench`: time the chosen suites, print a table for each, and write the report."""

import itertools
import platform
from pathlib import Path

import click
import numpy as np

from ..errors import UsageError
from ..evaluation.bench import suites
from ..evaluation.bench.grids import measure_grids
from ..evaluation.bench.processes import measure_processes
from ..evaluation.bench.timing import Row, measure_case
from ..evaluation.options import SUITES, BenchOptions
from ..formats.detect import open_rasters
from ..kernels.runtime.target import processor
from ..options import Options, refuse_given
from ..options.reading import ReadOptions
from ..reports import terminal
from ..reports.report import Report
from ..run.commit.path_claims import PathClaims
from ..run.reporting import claim_report, write_report
from ..samples import full_region

_PROCESS_SUITES = {"files": measure_processes, "grids": measure_grids}
"""The suites that time whole processes. The others time cases, which are calls on arrays."""
_HEADINGS = {
    "size": "size",
    "dtype": "dtype",
    "content": "content",
    "threads": "threads",
    "seconds": "seconds",
    "bytes_ratio": "file size",
    "peak_mb": "peak MB",
    "bins_per_median": "bins",
    "ns_per_sample": "ns",
    "peer": "peer",
    "peer_ns_per_sample": "its ns",
    "ratio": "ratio",
    "agrees": "same",
}
"""The heading of each column that a table may have, by the key of its values in the rows."""
_TEXT_COLUMNS = ("dtype", "content", "peer", "agrees")


def benchmark(bench: BenchOptions, options: Options) -> int:
    """Run the suites, and return the exit status: 1 if any result differs from a peer's, and otherwise 0.

    `options` has `report` and `overwrite`, and the record of all that was given.
    """
    claims = PathClaims(options.overwrite)
    claims.add_inputs([] if bench.photo is None else [bench.photo])
    claim_report(options, claims)
    cases_by_suite = _select_cases(bench)
    cases = list(itertools.chain(*cases_by_suite.values()))
    photo = None if bench.photo is None else _read_photo(bench.photo, cases)

    results: list[Row] = []
    for name in bench.suite:
        if name in _PROCESS_SUITES:
            rows = _time_processes(name, bench)
        else:
            rows = _time_cases(name, cases_by_suite[name], bench, photo)
        if rows and str(options.report) != "-":
            click.echo(f"{name}: {SUITES[name]}\n{_format_table(rows)}\n")
        results += [{"suite": name, **row} for row in rows]

    machine = f"{platform.machine()} {processor()[0]}, Python {platform.python_version()}"
    if options.report is not None:
        write_report(options.report, Report("bench", {**options.given, "machine": machine}, results), claims)
    _warn_of_absent_peers(cases)
    disagreements = sum(row.get("agrees") is False for row in results)
    if disagreements:
        terminal.error(f"{disagreements} results differ from their peers'.")
    terminal.say(f"{len(results)} timings on {machine}. A ratio above 1 means that circmed is the faster.")
    return 1 if disagreements else 0


def _select_cases(bench: BenchOptions) -> dict[str, list[suites.Case]]:
    """Return the cases with the wanted dtype and content, for each chosen suite that has cases."""
    workload = suites.Workload(bench.full, bench.size)
    cases_by_suite = {
        name: [case for case in suites.CASES_BY_SUITE[name](workload) if _is_wanted(case, bench)]
        for name in bench.suite
        if name not in _PROCESS_SUITES
    }
    if not cases_by_suite:
        refuse_given("a suite of whole processes", size=bench.size, dtype=bench.dtype, content=bench.content)
    elif not any(cases_by_suite.values()):
        raise UsageError(f"No case of {', '.join(cases_by_suite)} has that `dtype` and `content`.")
    return cases_by_suite


def _is_wanted(case: suites.Case, bench: BenchOptions) -> bool:
    """Tell whether a case passes `dtype` and `content`. Either lets all pass if it was not given."""
    if bench.dtype and case.dtype not in bench.dtype:
        return False
    return not bench.content or case.content in bench.content


def _read_photo(path: Path, cases: list[suites.Case]) -> np.ndarray:
    """Read the pixels of the user's photograph, or raise an error if none of the cases would use it."""
    if not any(case.content == "photo" for case in cases):
        raise UsageError("`photo` is for the suites real, histograms and, with `full`, vectors.")
    with open_rasters(path, ReadOptions()) as (raster, *_):
        return raster.pixels(full_region(raster.shape)).values


def _time_processes(suite: str, bench: BenchOptions) -> list[Row]:
    """Time a suite of whole processes with each count of threads, or with the command's default if none is given."""
    thread_counts = bench.threads or (None,)
    rows: list[Row] = []
    with terminal.progress(suite, len(thread_counts)):
        for threads in thread_counts:
            rows += [{"threads": threads, **row} for row in _PROCESS_SUITES[suite](bench.full, threads)]
    return rows


def _time_cases(suite: str, cases: list[suites.Case], bench: BenchOptions, photo: np.ndarray | None) -> list[Row]:
    """Time each case of a suite with each count of threads, or with one thread if none is given."""
    thread_counts = bench.threads or (1,)
    rows: list[Row] = []
    with terminal.progress(suite, len(cases) * len(thread_counts)) as advance:
        for case, threads in itertools.product(cases, thread_counts):
            rows += measure_case(case, threads, photo)
            advance(1)
    return rows


def _warn_of_absent_peers(cases: list[suites.Case]) -> None:
    """Name the libraries that the cases would have been timed against, had they been installed."""
    absent = {peer.module for case in cases for peer in case.rivals if not peer.load()}
    if absent:
        terminal.warn(f"Peers that are not installed: {', '.join(sorted(absent))}. The extra circmed[bench] has them.")


def _format_table(rows: list[Row]) -> str:
    """Lay out one suite's results in aligned columns, with text on the left and numbers on the right."""
    keys = _keys_to_show(rows)
    lines = [["case", *(_HEADINGS[key] for key in keys)]]
    for row in rows:
        case = f"{row['kind']} {row['variant']}".strip()
        lines.append([case, *(_format_cell(row.get(key)) for key in keys)])
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    aligners = [str.ljust, *(str.ljust if key in _TEXT_COLUMNS else str.rjust for key in keys)]

    def aligned(cells: list[str]) -> str:
        padded = (align(cell, width) for align, cell, width in zip(aligners, cells, widths, strict=True))
        return "  ".join(padded).rstrip()

    return "\n".join(map(aligned, lines))


def _keys_to_show(rows: list[Row]) -> list[str]:
    """Return the keys of the columns that have any value, without "threads" if that is always 1."""
    keys = [key for key in _HEADINGS if any(row.get(key) is not None for row in rows)]
    if all(row["threads"] == 1 for row in rows):
        keys.remove("threads")
    return keys


def _format_cell(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "NO"
    if isinstance(value, float):
        return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
    return str(value)
