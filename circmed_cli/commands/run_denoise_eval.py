"""The work of `circmed denoise-eval`: run the experiment, print its scores and its winner, and write the report."""

import math
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..errors import UsageError
from ..evaluation.datasets import check_noisy, describe, generate_datasets, read_datasets
from ..evaluation.experiment import Experiment, Trial
from ..evaluation.noise import Noise
from ..evaluation.options import EvaluationOptions
from ..formats.detect import with_vrt_sources
from ..options import DECLARED, Options, refuse_given
from ..reports import terminal
from ..reports.documents import is_page
from ..reports.report import Report
from ..reports.scoreboard import MEASURES, print_boards
from ..run.commit.path_claims import PathClaims
from ..run.commit.recovery import recover
from ..run.folders import InputFiles
from ..run.rasters.weights_and_masks import files_named_by_options
from ..run.reporting import claim_report, write_report
from .candidates import make_candidates, make_noises, options_for_reading
from .passed_over import report_passed_over
from .winner import MeanScores, Winner, choose_winner, command_line

_MOST_PICTURES = 3
_OPTIONS_FOR_FILES = ("unit", "period", "axial", "window", "nodata", "mask")
"""The options that mean nothing for generated scenes, besides those under the topics Tables and Files."""


def evaluate(paths: Sequence[Path], evaluation: EvaluationOptions, options: Options) -> None:
    """Score the candidates on the clean files in `paths`, or on generated scenes if there are none.

    `options` has `report` and `overwrite`, and the record of all that was given.
    """
    started = time.perf_counter()
    seed = evaluation.seed or 0
    candidates = make_candidates(evaluation, options.given)
    reading = options_for_reading(candidates)
    noises = make_noises(evaluation)
    input_files = InputFiles(paths, reading)
    input_files.pass_over_unrelated()
    files = input_files.paths
    claims = _claim_paths(files, evaluation.noisy, reading, options)

    experiment = Experiment(candidates, noises, seed)
    trials = _run_files(experiment, files, reading, evaluation.noisy) if files else _run_generated(experiment, reading)
    means = experiment.means()
    winner = choose_winner(means, candidates)
    middle_noise = noises[len(noises) // 2]  # The pictures, and a detector's threshold, are for one level.
    threshold = means[middle_noise, winner.candidate].get("threshold", math.nan)
    source = str(evaluation.noisy or "INPUT")
    command = command_line(winner.candidate, source, None if math.isnan(threshold) else threshold)

    rows = _result_rows(means)
    if str(options.report) != "-":
        print_boards(rows)
        scope = ", over all levels" if len(noises) > 1 else ""
        terminal.show(f"Best by {MEASURES[winner.measure].name}{scope}:", command)
    if options.report is not None:
        settings = dict(options.given)
        if middle_noise is not None:
            settings |= {"noise": middle_noise.name, "seed": seed}
        settings |= {"inputs": _input_names(files, trials), "best": command}
        figures = _draw(experiment, rows, trials, middle_noise, winner) if is_page(options.report) else []
        write_report(options.report, Report("denoise-eval", settings, rows, figures), claims)

    inputs = _describe_inputs(trials[0], experiment.dataset_count, are_generated=not files)
    inputs += report_passed_over(input_files.passed_over)
    noise = f"against {evaluation.noisy}" if middle_noise is None else f"{middle_noise.name} noise, seed {seed}"
    noun = "settings" if len(rows) > 1 else "setting"
    terminal.say(f"{inputs}; {noise}; {len(rows):,} {noun}; {time.perf_counter() - started:.2f} s")


def _claim_paths(files: list[Path], noisy: Path | None, reading: Options, options: Options) -> PathClaims:
    """Check the files that the run names, and claim the report's path so that it cannot replace an input.

    Any commit that a killed run left unfinished among the inputs is recovered first.
    """
    if noisy is not None and len(files) != 1:
        raise UsageError(f"`noisy` is a copy of one clean file, and there are {len(files)}.")
    if options.report is None:
        refuse_given("a run without `report`, which writes no file", overwrite=options.overwrite)
    inputs = files if noisy is None else [*files, noisy]
    claims = PathClaims(options.overwrite)
    inputs = [*inputs, *files_named_by_options(reading)]
    recover(inputs)
    claims.add_inputs(with_vrt_sources(inputs))
    claim_report(options, claims)
    return claims


def _run_files(experiment: Experiment, files: Sequence[Path], reading: Options, noisy: Path | None) -> list[Trial]:
    """Add the data of each file to the experiment, and return the first few trials that were scored.

    Only those are kept, for pictures, so any number of files fits in memory.
    """
    kept: list[Trial] = []
    position = 0
    title = files[0].name if len(files) == 1 else f"{len(files):,} files"
    with terminal.progress(title, len(files)) as advance:
        for path in files:
            warnings: list[str] = []
            clean = read_datasets(path, reading, warnings)
            noisy_copies = [] if noisy is None else read_datasets(noisy, reading, warnings)
            check_noisy(noisy_copies, clean)
            for message in warnings:
                terminal.warn(message)
            for index, data in enumerate(clean):
                trial = Trial(data, position, noisy_copies[index].samples if noisy_copies else None)
                position += 1
                was_scored = experiment.add(trial, advance, 1 / len(clean))
                if was_scored and len(kept) < _MOST_PICTURES:
                    kept.append(trial)
    return kept


def _run_generated(experiment: Experiment, reading: Options) -> list[Trial]:
    """Add the generated scenes to the experiment, and return the trials that were scored. Refuse options for files."""
    for_files = {
        name: value
        for name, value in reading.given.items()
        if name in _OPTIONS_FOR_FILES or DECLARED[name].topic in ("Tables", "Files")
    }
    for_files["weights"] = reading.weights
    refuse_given("the generated scenes; name a file", **for_files)

    noise = experiment.noises[0]
    assert noise is not None
    scenes = generate_datasets([candidate.options.kind for candidate in experiment.candidates], noise.name)
    trials = [Trial(data, position) for position, data in enumerate(scenes)]
    with terminal.progress("generated scenes", len(trials)) as advance:
        return [trial for trial in trials if experiment.add(trial, advance)]


def _result_rows(means: MeanScores) -> list[dict[str, Any]]:
    """Lay out the mean scores as a report's rows, one for each candidate under each noise."""
    return [
        {
            "kind": candidate.name,
            "size": candidate.size,
            "noise": None if noise is None else noise.name,
            "level": None if noise is None else noise.level,
            **scores,
        }
        for (noise, candidate), scores in means.items()
    ]


def _input_names(files: list[Path], trials: list[Trial]) -> list[str]:
    """Name the inputs for the report: the files, or else the generated scenes."""
    if files:
        return [str(path) for path in files]
    return [trial.data.name for trial in trials]


def _describe_inputs(first: Trial, count: int, are_generated: bool) -> str:
    """Describe the `count` inputs that were scored, for the closing line."""
    if count == 1:
        return describe(first.data)
    if are_generated:
        return f"{count} generated scenes"
    return f"{count:,} inputs, such as {describe(first.data)}"


def _draw(
    experiment: Experiment, rows: list[dict[str, Any]], trials: list[Trial], noise: Noise | None, winner: Winner
) -> list[tuple[str, bytes]]:
    """Draw the curves of the deciding score, and each trial before and after the winner. Each comes with a caption."""
    from ..reports.curves import plot_curves
    from ..reports.pictures import before_and_after

    figures = [(f"{MEASURES[winner.measure].name} of each kind", plot_curves(rows, winner.measure))]
    action = f"{winner.candidate.name}, size {winner.candidate.size}"
    for trial in trials:
        name = trial.data.name
        picture = before_and_after(experiment.comparison(trial, noise, winner.candidate), Path(name).name, action)
        caption = name if noise is None else f"{name} with {noise.name} noise at {noise.level:g}"
        figures.append((caption, picture))
    return figures
