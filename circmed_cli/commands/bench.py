"""The declaration of `circmed bench`: its help, its options and its arguments."""

from typing import Any

import click

from ..evaluation.options import SUITES, BenchOptions
from ..options.declaration import declarations, parse_record
from .help import DocumentedCommand, Listing
from .parameters import click_options, report_options


@click.command(
    cls=DocumentedCommand,
    short_help="Time the filters beside their peers.",
    usages=["[OPTIONS]"],
    examples=[
        "circmed bench",
        "circmed bench --suite real --size 3,31 --dtype uint8",
        "circmed bench --suite all --full --report speed.json",
    ],
    listings=[Listing("Suites", list(SUITES.items()))],
    common_options={
        "--suite NAME,...": "Run arc (default), angles, real, files... or all.",
        "--size N,...": "Time these window sizes.",
        "--threads N,...": "Give circmed these numbers of threads. Default: 1.",
        "--full": "Time every size. It takes minutes.",
        "--report FILE": "Write a report as .json, .csv or .html.",
    },
    params=click_options("bench", declarations(BenchOptions)),
)
def bench(**given: Any) -> int:
    """Print the time for each sample, and how many times as fast that is as each peer that is installed.

    Results are checked against the peers', and the status is 1 if any disagree. The extra circmed[bench]
    installs the peers. Run it with nothing else running.
    """
    if given["suite"] is None:
        given["suite"] = "arc"
    bench_options = parse_record(BenchOptions, given)
    from .run_bench import benchmark

    return benchmark(bench_options, report_options(given))
