"""`circmed edges`."""

from pathlib import Path
from typing import Any

import click

from ..options.kinds import DETECTORS
from . import options
from .help import Command


@click.command(
    cls=Command,
    short_help="Find edges as the local spread of angles.",
    usages=["[OPTIONS] INPUT OUTPUT", "[OPTIONS] INPUT... --out-dir DIR"],
    examples=[
        "circmed edges --kind mcqr --order 5 --size 5 --threshold 18 in.png edges.png",
        "circmed edges --kind variance --size 7 phase.tif variance.tif",
    ],
    listing=options.kinds_help(DETECTORS),
    params=options.of("edges", options.kind("edges", DETECTORS, "mcqr")),
)
@click.argument("paths", nargs=-1, required=True, type=options.FILE, callback=options.expanded, metavar="INPUT")
def edges(paths: tuple[Path, ...], kind: str | None, **given: Any) -> int:
    """Measure how far the angles in each window spread, which ignores where 359° meets 0°.

    Strengths are arcs in the data's unit, or 0 to 1 for variance. A table gets them as a further column.
    """
    asked = options.checked("mcqr" if kind is None else kind, DETECTORS, given)
    from .run_filter import slide

    return slide(paths, asked)
