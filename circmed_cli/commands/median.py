"""`circmed median`."""

from pathlib import Path
from typing import Any

import click

from ..errors import UsageError
from ..options.kinds import FILTERS
from . import options
from .help import Command


def _point_to_filter(context: click.Context, parameter: click.Parameter, value: str | None) -> None:
    if value is not None:
        raise UsageError(
            "circmed median reduces data to one value, and has no window. "
            f"To slide one, use circmed filter --{parameter.name} {value} "
            f"for angles, or circmed filter --kind median --{parameter.name} {value} for real numbers."
        )


@click.command(
    cls=Command,
    short_help="Reduce a file, each hour of a log, or a stack to its median.",
    usages=["[OPTIONS] INPUT... [-o OUTPUT]"],
    examples=[
        "circmed median buoy.txt",
        "circmed median --every 1h --group-by station asos.csv",
        "circmed median --kind oja --column x --column y points.csv",
        "circmed median day1.tif day2.tif day3.tif -o median.tif",
    ],
    listing=options.kinds_help(FILTERS),
    params=options.of("median", options.kind("median", FILTERS, "arc")),
)
@click.argument("paths", nargs=-1, required=True, type=options.FILE, callback=options.expanded, metavar="INPUT")
@click.option("--size", hidden=True, expose_value=False, is_eager=True, callback=_point_to_filter)
@click.option("--window", hidden=True, expose_value=False, is_eager=True, callback=_point_to_filter)
def median(paths: tuple[Path, ...], kind: str | None, **given: Any) -> None:
    """Print the median of each file or column, or of each interval and group of a log.

    One median is printed alone. Several are printed as CSV, each with its count of valid samples and their
    mean distance from it as its spread.
    """
    asked = options.checked("arc" if kind is None else kind, FILTERS, given)
    from .run_median import reduce

    reduce(paths, asked)
