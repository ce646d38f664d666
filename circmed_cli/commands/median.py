"""The declaration of `circmed median`: its help, its options and its arguments."""

from pathlib import Path
from typing import Any

import click

from ..errors import UsageError
from ..options.kinds import MEDIANS
from ..options.units import UNIT_METAVAR
from .help import DocumentedCommand
from .parameters import checked_options, click_options, declare_kind, list_kinds, paths_argument

_DEFAULT_KIND = "arc"


def _point_to_filter(context: click.Context, parameter: click.Parameter, value: str | None) -> None:
    """Answer --size or --window, which `median` does not have, with the command that does."""
    if value is not None:
        raise UsageError(
            "circmed median reduces data to one value, and has no window. "
            f"To slide one, use circmed filter --{parameter.name} {value} "
            f"for angles, or circmed filter --kind median --{parameter.name} {value} for real numbers."
        )


@click.command(
    cls=DocumentedCommand,
    short_help="Reduce a file, each hour of a log, or a stack to its median.",
    usages=["[OPTIONS] INPUT... [-o OUTPUT]"],
    examples=[
        "circmed median buoy.txt",
        "circmed median --every 1h --group-by station asos.csv",
        "circmed median --kind oja --column x --column y points.csv",
        "circmed median day1.tif day2.tif day3.tif -o median.tif",
    ],
    listings=list_kinds(MEDIANS),
    common_options={
        "--kind NAME": "Choose arc (default), mean, median, l1...",
        "--every SPAN": "Give a median for each 10min, 1h, 1d or 1mo.",
        "--last SPAN": "Use only the newest rows.",
        "--column NAME": "Choose a column (also --band and --variable).",
        "--group-by COLUMN": "Keep the stations of a log apart.",
        f"--unit {UNIT_METAVAR}": "Set the unit, if the file does not state it.",
        "--period P": "Give one full turn, such as 360 or 4096.",
        "--nodata V": "Treat this value as missing.",
        "-o, --output FILE": "Write to this file.",
        "--json": "Write a JSON report.",
        "--dry-run": "Say how the input would be read.",
    },
    params=click_options("median", declare_kind("median", MEDIANS, _DEFAULT_KIND)),
)
@paths_argument("INPUT")
@click.option("--size", hidden=True, expose_value=False, is_eager=True, callback=_point_to_filter)
@click.option("--window", hidden=True, expose_value=False, is_eager=True, callback=_point_to_filter)
def median(paths: tuple[Path, ...], kind: str | None, **given: Any) -> None:
    """Print the median of each file or column, or of each interval and group of a log.

    One median is printed alone. Several are printed as CSV, each with its count of valid samples and their
    mean distance from it as its spread.
    """
    options = checked_options(_DEFAULT_KIND if kind is None else kind, MEDIANS, given)
    from .run_median import run_median

    run_median(paths, options)
