"""`circmed bench`."""

from typing import Any

import click

from ..evaluation.options import SUITES, BenchOptions
from ..options.declaration import declarations, parsed
from . import options
from .help import Command


@click.command(
    cls=Command,
    short_help="Time the filters beside their peers.",
    usages=["[OPTIONS]"],
    examples=[
        "circmed bench",
        "circmed bench --suite real --size 3,31 --dtype uint8",
        "circmed bench --suite all --full --report speed.json",
    ],
    listing=("Suites", SUITES.items()),
    params=options.of("bench", declarations(BenchOptions)),
)
def bench(**given: Any) -> int:
    """Print the time for each sample, and how many times as fast that is as each peer that is installed.

    Results are checked against the peers', and the status is 1 if any disagree. The extra circmed[bench]
    installs the peers. Run it with nothing else running.
    """
    given["suite"] = "arc" if given["suite"] is None else given["suite"]
    own = parsed(BenchOptions, given)
    from .run_bench import benchmark

    return benchmark(own, options.of_the_run(given))
