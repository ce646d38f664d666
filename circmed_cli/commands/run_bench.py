"""The work of `circmed bench`, and its table."""

import itertools
import platform
from typing import Any

import click

from ..errors import UsageError
from ..evaluation.bench import suites
from ..evaluation.bench.grids import measure_grids
from ..evaluation.bench.processes import measure_processes
from ..evaluation.bench.timing import Row, measure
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

_OF_PROCESSES = {"files": measure_processes, "grids": measure_grids}
_COLUMNS = {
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


def benchmark(own: BenchOptions, shared: Options) -> int:
    """`shared` has the options of the run itself, such as `report`."""
    report, names, thread_counts, ledger = shared.report, own.suite, own.threads, PathClaims(shared.overwrite)
    ledger.reads(filter(None, [own.photo]))
    claim_report(shared, ledger)
    scale = suites.Workload(own.full, own.size)
    cases = {
        name: [case for case in suites.SUITES[name](scale) if _is_wanted(case, own)]
        for name in names
        if name not in _OF_PROCESSES
    }
    if not cases:
        refuse_given("a suite of whole processes", size=own.size, dtype=own.dtype, content=own.content)
    elif not any(cases.values()):
        raise UsageError(f"No case of {', '.join(cases)} has that `dtype` and `content`.")
    photo = None
    if own.photo is not None:
        if not any(case.content == "photo" for case in itertools.chain(*cases.values())):
            raise UsageError("`photo` is for the suites real, histograms and, with `full`, vectors.")
        with open_rasters(own.photo, ReadOptions()) as (raster, *_):
            photo = raster.pixels(full_region(raster.shape)).values

    results: list[Row] = []
    for name in names:
        rows: list[Row] = []
        with terminal.progress(name, len(cases.get(name, [None])) * len(thread_counts or [1])) as advance:
            if name in _OF_PROCESSES:
                for threads in thread_counts or [None]:
                    rows += [{"threads": threads, **row} for row in _OF_PROCESSES[name](own.full, threads)]
            for case, threads in itertools.product(cases.get(name, []), thread_counts or [1]):
                rows += measure(case, threads, photo)
                advance(1)
        if rows and str(report) != "-":
            click.echo(f"{name}: {SUITES[name]}\n{_table(rows)}\n")
        results += [{"suite": name, **row} for row in rows]

    machine = f"{platform.machine()} {processor()[0]}, Python {platform.python_version()}"
    if report is not None:
        write_report(report, Report("bench", {**shared.given, "machine": machine}, results), ledger)
    if absent := {peer.module for case in itertools.chain(*cases.values()) for peer in case.rivals if not peer.load()}:
        terminal.warn(f"Peers that are not installed: {', '.join(sorted(absent))}. The extra circmed[bench] has them.")
    wrong = sum(row.get("agrees") is False for row in results)
    if wrong:
        terminal.error(f"{wrong} results differ from their peers'.")
    terminal.say(f"{len(results)} timings on {machine}. A ratio above 1 means that circmed is the faster.")
    return int(wrong > 0)


def _is_wanted(case: suites.Case, own: BenchOptions) -> bool:
    return case.dtype in (own.dtype or [case.dtype]) and case.content in (own.content or [case.content])


def _table(rows: list[Row]) -> str:
    keys = [key for key in _COLUMNS if any(row.get(key) is not None for row in rows)]
    if {row["threads"] for row in rows} == {1}:
        keys.remove("threads")
    lines = [["case", *(_COLUMNS[key] for key in keys)]]
    lines += [[f"{row['kind']} {row['variant']}".strip(), *(_cell(row.get(key)) for key in keys)] for row in rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    aligned = [str.ljust, *(str.ljust if key in ("dtype", "content", "peer", "agrees") else str.rjust for key in keys)]
    return "\n".join(
        "  ".join(align(cell, width) for align, cell, width in zip(aligned, line, widths, strict=True)).rstrip()
        for line in lines
    )


def _cell(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "NO"
    if isinstance(value, float):
        return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
    return "" if value is None else str(value)
