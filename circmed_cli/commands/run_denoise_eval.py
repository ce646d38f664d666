"""The work of `circmed denoise-eval`."""

import math
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from ..errors import CircmedError, UsageError
from ..evaluation.datasets import check_noisy, describe, generated, read_datasets
from ..evaluation.experiment import Candidate, Experiment, Scores, Trial
from ..evaluation.noise import Noise
from ..evaluation.options import EvaluationOptions
from ..options import DECLARED, Options, refuse_given
from ..reports import terminal
from ..reports.documents import is_page
from ..reports.report import Report
from ..reports.scoreboard import MEASURES, print_boards
from ..run.batch import find_inputs
from ..run.commit.path_claims import PathClaims
from ..run.rasters.weights_and_masks import paths_named
from ..run.reporting import claim_report, write_report
from .candidates import as_command, make_candidates, make_noises

_MOST_PICTURES = 3
_OF_FILES = ("unit", "period", "axial", "window", "nodata", "mask")

Means = dict[tuple[Noise | None, Candidate], Scores]


def evaluate(paths: Sequence[Path], own: EvaluationOptions, shared: Options) -> None:
    """`shared` has the options of the run itself, such as `report`."""
    started, report, noisy, seed = time.perf_counter(), shared.report, own.noisy, own.seed or 0
    (candidates, reader), noises = make_candidates(own, shared.given), make_noises(own)
    files = [path for path, _ in find_inputs(paths)]
    if noisy is not None and len(files) != 1:
        raise UsageError(f"`noisy` is a copy of one clean file, and there are {len(files)}.")
    if report is None:
        refuse_given("a run without `report`, which writes no file", overwrite=shared.overwrite)
    ledger = PathClaims(shared.overwrite)
    ledger.reads([*files, *filter(None, [noisy]), *paths_named(reader)])
    claim_report(shared, ledger)
    experiment = Experiment(candidates, noises, seed)
    first = _run_files(experiment, files, reader, noisy) if files else _run_generated(experiment, reader)
    means = experiment.means()
    measure = _deciding_measure(means, candidates)
    winner = _winner(means, measure)
    rows = [
        {"kind": candidate.name, "size": candidate.size, "noise": noise and noise.name, "level": noise and noise.level}
        | scores
        for (noise, candidate), scores in means.items()
    ]
    middle = noises[len(noises) // 2]
    threshold = means[middle, winner].get("threshold", math.nan)
    command = as_command(winner, str(noisy or "INPUT"), None if math.isnan(threshold) else threshold)
    if str(report) != "-":
        print_boards(rows)
        click.echo(f"Best by {MEASURES[measure].name}{', over all levels' if len(noises) > 1 else ''}:\n{command}")
    if report is not None:
        used = dict(shared.given) | ({} if middle is None else {"noise": middle.name, "seed": seed})
        used |= {"inputs": list(map(str, files)) or [trial.data.name for trial in first], "best": command}
        figures = _draw(experiment, rows, measure, first, middle, winner) if is_page(report) else []
        write_report(report, Report("denoise-eval", used, rows, figures), ledger)
    read = describe(first[0].data)
    if experiment.count > 1:
        read = f"{experiment.count:,} inputs, such as {read}" if files else f"{experiment.count} generated scenes"
    added = f"against {noisy}" if middle is None else f"{middle.name} noise, seed {seed}"
    cases = f"{len(rows):,} setting{'s' * (len(rows) > 1)}"
    terminal.say(f"{read}; {added}; {cases}; {time.perf_counter() - started:.2f} s")


def _run_files(experiment: Experiment, files: Sequence[Path], reader: Options, noisy: Path | None) -> list[Trial]:
    """Only the first few trials are kept, for pictures, so any number of files fits in memory."""
    first: list[Trial] = []
    place = 0
    with terminal.progress(files[0].name if len(files) == 1 else f"{len(files):,} files", len(files)) as watcher:
        for path in files:
            warnings: list[str] = []
            clean = read_datasets(path, reader, warnings)
            copies = [] if noisy is None else read_datasets(noisy, reader, warnings)
            check_noisy(copies, clean)
            for message in warnings:
                terminal.warn(message)
            for index, data in enumerate(clean):
                trial, place = Trial(data, place, copies[index].samples if copies else None), place + 1
                if experiment.add(trial, watcher, 1 / len(clean)) and len(first) < _MOST_PICTURES:
                    first.append(trial)
    return first


def _run_generated(experiment: Experiment, reader: Options) -> list[Trial]:
    noise = experiment.noises[0]
    assert noise is not None
    of_files = {
        name: value
        for name, value in reader.given.items()
        if name in _OF_FILES or DECLARED[name].topic in ("Tables", "Files")
    }
    refuse_given("the generated scenes; name a file", **of_files | {"weights": reader.weights})
    scenes = generated([candidate.options.kind for candidate in experiment.candidates], noise.name)
    trials = [Trial(data, place) for place, data in enumerate(scenes)]
    with terminal.progress("generated scenes", len(trials)) as watcher:
        return [trial for trial in trials if experiment.add(trial, watcher)]


def _deciding_measure(means: Means, candidates: list[Candidate]) -> str:
    """Kinds for angles leave all else alone, so beside one of them only the angle can be judged fairly."""
    on_angles = any(candidate.options.kind.on_angles for candidate in candidates)
    for name in ("figure_of_merit", "nri_c") if on_angles else ("endpoint_error", "psnr", "nri_c"):
        if all(name in scores for scores in means.values()):
            if all(math.isnan(scores[name]) for scores in means.values()):
                raise CircmedError(f"{MEASURES[name].name} is undefined here: there are no samples that it can count.")
            return name
    raise CircmedError("These inputs have no score in common. Evaluate each sort of data apart.")


def _winner(means: Means, measure: str) -> Candidate:
    """The first with the best total over the levels. A baseline cannot win, since no command runs it."""
    totals: dict[Candidate, float] = {}
    for (noise, candidate), scores in means.items():
        # Without noise NRI_c is infinite for every kind, which would drown the other levels.
        says_nothing = noise is not None and measure == "nri_c" and scores[measure] == -math.inf
        if not candidate.is_baseline:
            totals[candidate] = totals.get(candidate, 0) + (
                0 if says_nothing else MEASURES[measure].merit(scores[measure])
            )
    return max(totals, key=totals.__getitem__)


def _draw(
    experiment: Experiment,
    rows: list[dict[str, Any]],
    measure: str,
    trials: list[Trial],
    noise: Noise | None,
    winner: Candidate,
) -> list[tuple[str, bytes]]:
    from ..reports.curves import curves
    from ..reports.pictures import before_and_after

    figures = [(f"{MEASURES[measure].name} of each kind", curves(rows, measure))]
    action = f"{winner.name}, size {winner.size}"
    for trial in trials:
        name = trial.data.name
        picture = before_and_after(experiment.comparison(trial, noise, winner), Path(name).name, action)
        figures.append((name if noise is None else f"{name} with {noise.name} noise at {noise.level:g}", picture))
    return figures
