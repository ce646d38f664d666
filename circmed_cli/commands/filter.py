"""The declaration of `circmed filter`: its help, its options and its arguments."""

from pathlib import Path
from typing import Any

import click

from ..options.kinds import FILTERS
from ..options.units import UNIT_METAVAR
from .help import DocumentedCommand
from .parameters import checked_options, click_options, declare_kind, list_kinds, paths_argument

_DEFAULT_KIND = "arc"


@click.command(
    "filter",
    cls=DocumentedCommand,
    short_help="Slide a median over an image, a volume or a log.",
    usages=["[OPTIONS] INPUT OUTPUT", "[OPTIONS] INPUT... --out-dir DIR"],
    examples=[
        "circmed filter --kind arc --size 5x5 insar.tif out.tif",
        "circmed filter --kind fringes --write-coherence coh.tif ifg.tif out.tif",
        "circmed filter --window 24h buoy.txt smooth.txt",
        "circmed filter --kind l1 --size 5 --out-dir clean/ photos/",
    ],
    listings=list_kinds(FILTERS),
    common_options={
        "--kind NAME": "Choose arc (default), fringes, mean, median, l1...",
        "--size N|RxC": "Set the size of the window. Default: 3.",
        "--window SPAN": "Use a span of time instead, such as 10min or 24h.",
        f"--unit {UNIT_METAVAR}": "Set the unit, if the file does not state it.",
        "--period P": "Give one full turn, such as 360 or 4096.",
        "--nodata V": "Treat this value as missing.",
        "--weights FILE": "Weigh the samples, such as by coherence.",
        "--column NAME": "Choose a column (also --band and --variable).",
        "--group-by COLUMN": "Keep the stations of a log apart.",
        "--preview FILE.png": "Draw the data before and after.",
        "--dry-run": "Say how the input would be read.",
        "--overwrite": "Replace files that exist.",
    },
    params=click_options("filter", declare_kind("filter", FILTERS, _DEFAULT_KIND)),
)
@paths_argument("INPUT")
def filter_command(paths: tuple[Path, ...], kind: str | None, **given: Any) -> int:
    """Replace each sample by the median of its window. The output has the input's shape, type and metadata.

    A kind for angles works on a colour image's hue, a complex image's phase and a flow field's direction.
    - is standard input or output.
    """
    options = checked_options(_DEFAULT_KIND if kind is None else kind, FILTERS, given)
    from .run_filter import run_filter

    return run_filter(paths, options)
