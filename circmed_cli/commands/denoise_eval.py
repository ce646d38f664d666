"""The declaration of `circmed denoise-eval`: its help, its options and its arguments."""

from pathlib import Path
from typing import Any

import click

from ..evaluation.options import EvaluationOptions
from ..options.declaration import declarations, parse_record
from ..options.noise_models import NOISES
from .help import DocumentedCommand, Listing
from .parameters import click_options, paths_argument, report_options


@click.command(
    "denoise-eval",
    cls=DocumentedCommand,
    short_help="Add noise, filter and score, to choose a kind and a size.",
    usages=["[OPTIONS] [CLEAN]..."],
    examples=[
        "circmed denoise-eval --kind arc,mean --size 3,5 --level 0.1,0.5 photos/",
        "circmed denoise-eval --kind l1,medoid --noise gaussian --report table.html",
        "circmed denoise-eval --noise radar --kind fringes,arc --size 9 --baselines",
        "circmed denoise-eval --size 3,5,9 --baselines --noisy noisy.tif clean.tif",
    ],
    listings=[Listing("Noises", [(name, model.help) for name, model in NOISES.items()])],
    common_options={
        "--kind NAME,...": "Try these kinds. Default: arc.",
        "--size N,...": "Try these window sizes. Default: 3.",
        "--noise NAME": "Add impulse (default), radar, gaussian... noise.",
        "--level X,...": "Try these amounts of noise.",
        "--noisy FILE": "Filter this noisy copy instead of adding noise.",
        "--baselines": "Also score the ordinary filters.",
        "--report FILE": "Write a report as .json, .csv or .html.",
    },
    params=click_options("denoise-eval", declarations(EvaluationOptions)),
)
@paths_argument("CLEAN", required=False)
def denoise_eval(paths: tuple[Path, ...], **given: Any) -> None:
    """Score every kind, size and level on clean images, folders, flow files or logs, and print the command that won.

    With no input it uses generated scenes. An option applies to those of the kinds that take it.
    """
    if given["kind"] is None:
        given["kind"] = "arc"
    evaluation = parse_record(EvaluationOptions, given)
    from .run_denoise_eval import evaluate

    evaluate(paths, evaluation, report_options(given))
