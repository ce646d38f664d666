"""The declaration of `circmed edges`: its help, its options and its arguments."""

from pathlib import Path
from typing import Any

import click

from ..options.kinds import DETECTORS
from ..options.units import UNIT_METAVAR
from .help import DocumentedCommand
from .parameters import checked_options, click_options, declare_kind, list_kinds, paths_argument

_DEFAULT_KIND = "mcqr"


@click.command(
    cls=DocumentedCommand,
    short_help="Find edges as the local spread of angles.",
    usages=["[OPTIONS] INPUT OUTPUT", "[OPTIONS] INPUT... --out-dir DIR"],
    examples=[
        "circmed edges --kind mcqr --order 5 --size 5 --threshold 18 in.png edges.png",
        "circmed edges --kind variance --size 7 phase.tif variance.tif",
    ],
    listings=list_kinds(DETECTORS),
    common_options={
        "--kind NAME": "Choose mcqr (default), range, variance...",
        "--size N|RxC": "Set the size of the window. Default: 3.",
        "--threshold T|auto": "Write a map of edges instead of their strengths.",
        f"--unit {UNIT_METAVAR}": "Set the unit, if the file does not state it.",
        "--period P": "Give one full turn, such as 360 or 4096.",
        "--nodata V": "Treat this value as missing.",
        "--follow-fringes": "Do not count the fringes of phase as edges.",
        "--band N|NAME": "Choose a band (also --column and --variable).",
        "--preview FILE.png": "Draw the data and its edges.",
        "--overwrite": "Replace files that exist.",
    },
    params=click_options("edges", declare_kind("edges", DETECTORS, _DEFAULT_KIND)),
)
@paths_argument("INPUT")
def edges(paths: tuple[Path, ...], kind: str | None, **given: Any) -> int:
    """Measure how far the angles in each window spread, which ignores where 359° meets 0°.

    Strengths are arcs in the data's unit, or 0 to 1 for variance. A table gets them as a further column.
    """
    options = checked_options(_DEFAULT_KIND if kind is None else kind, DETECTORS, given)
    from .run_filter import run_filter

    return run_filter(paths, options)
