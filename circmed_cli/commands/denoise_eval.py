"""`circmed denoise-eval`."""

from pathlib import Path
from typing import Any

import click

from ..evaluation.options import EvaluationOptions
from ..options.declaration import declarations, parsed
from ..options.noise_models import NOISES
from . import options
from .help import Command


@click.command(
    "denoise-eval",
    cls=Command,
    short_help="Add noise, filter and score, to choose a kind and a size.",
    usages=["[OPTIONS] [CLEAN]..."],
    examples=[
        "circmed denoise-eval --kind arc,mean --size 3,5 --level 0.1,0.5 photos/",
        "circmed denoise-eval --kind l1,medoid --noise gaussian --report table.html",
        "circmed denoise-eval --noise radar --follow-fringes --size 9,auto --baselines",
        "circmed denoise-eval --size 3,5,9 --baselines --noisy noisy.tif clean.tif",
    ],
    listing=("Noises", [(name, model.help) for name, model in NOISES.items()]),
    params=options.of("denoise-eval", declarations(EvaluationOptions)),
)
@click.argument("paths", nargs=-1, type=options.FILE, callback=options.expanded, metavar="CLEAN")
def denoise_eval(paths: tuple[Path, ...], **given: Any) -> None:
    """Score every kind, size and level on clean images, folders, flow files or logs, and print the command that won.

    With no input it uses generated scenes. An option applies to those of the kinds that take it.
    """
    given["kind"] = "arc" if given["kind"] is None else given["kind"]
    own = parsed(EvaluationOptions, given)
    from .run_denoise_eval import evaluate

    evaluate(paths, own, options.of_the_run(given))
