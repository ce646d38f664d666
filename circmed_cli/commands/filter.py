"""`circmed filter`."""

from pathlib import Path
from typing import Any

import click

from ..options.kinds import FILTERS
from . import options
from .help import Command


@click.command(
    "filter",
    cls=Command,
    short_help="Slide a median over an image, a volume or a log.",
    usages=["[OPTIONS] INPUT OUTPUT", "[OPTIONS] INPUT... --out-dir DIR"],
    examples=[
        "circmed filter --kind arc --size 5x5 insar.tif out.tif",
        "circmed filter --size 9 --follow-fringes --weights coh.tif ifg.tif out.tif",
        "circmed filter --window 24h buoy.txt smooth.txt",
        "circmed filter --kind l1 --size 5 --out-dir clean/ photos/",
    ],
    listing=options.kinds_help(FILTERS),
    params=options.of("filter", options.kind("filter", FILTERS, "arc")),
)
@click.argument("paths", nargs=-1, required=True, type=options.FILE, callback=options.expanded, metavar="INPUT")
def filter_command(paths: tuple[Path, ...], kind: str | None, **given: Any) -> int:
    """Replace each sample by the median of its window. The output has the input's shape, type and metadata.

    A kind for angles works on a colour image's hue, a complex image's phase and a flow field's direction.
    - is standard input or output.
    """
    asked = options.checked("arc" if kind is None else kind, FILTERS, given)
    from .run_filter import slide

    return slide(paths, asked)
