"""Choose the winner of `circmed denoise-eval`, and spell out the command that runs it."""

import math
import shlex
import subprocess
import sys
from typing import NamedTuple

from ..errors import CircmedError
from ..evaluation.experiment import Candidate, Scores
from ..evaluation.noise import Noise
from ..reports.scoreboard import MEASURES

MeanScores = dict[tuple[Noise | None, Candidate], Scores]
"""The scores of each candidate under each noise, averaged over the inputs."""

_MEASURES_FOR_ANGLES = ("figure_of_merit", "nri_c")
_MEASURES_FOR_VALUES = ("endpoint_error", "psnr", "nri_c")


class Winner(NamedTuple):
    """The best candidate, and the name of the score by which it won."""

    candidate: Candidate
    measure: str


def choose_winner(means: MeanScores, candidates: list[Candidate]) -> Winner:
    """Choose the candidate with the best total score over all levels of noise, and of several the first.

    A baseline cannot win, since no command runs it.
    """
    measure = _deciding_measure(means, candidates)
    totals: dict[Candidate, float] = {}
    for (noise, candidate), scores in means.items():
        if candidate.is_baseline:
            continue
        totals.setdefault(candidate, 0)
        # At a level that adds no noise, NRI_c is minus infinity, which would drown the other levels.
        is_noiseless = noise is not None and measure == "nri_c" and scores[measure] == -math.inf
        if not is_noiseless:
            totals[candidate] += MEASURES[measure].merit(scores[measure])
    return Winner(max(totals, key=totals.__getitem__), measure)


def command_line(candidate: Candidate, source: str, threshold: float | None) -> str:
    """Write the command that runs a candidate on `source`, quoted for this system's shell.

    `threshold` is the one that did best for an edge detector.
    """
    given = dict(candidate.options.given)
    if threshold is not None:
        given["threshold"] = float(f"{threshold:.4g}")
    command = "edges" if candidate.options.kind.is_detector else "filter"
    words = ["circmed", command, "--kind", candidate.name]
    window_first = sorted(given, key=lambda name: name not in ("size", "window"))
    for name in window_first:
        values = given[name] if isinstance(given[name], tuple) else [given[name]]
        for value in values:
            words += _option_words(name, value)
    if source.startswith("-"):
        words.append("--")
    words += [source, "OUTPUT"]
    return subprocess.list2cmdline(words) if sys.platform == "win32" else shlex.join(words)


def _deciding_measure(means: MeanScores, candidates: list[Candidate]) -> str:
    """Name the score that decides: the first in `_MEASURES_FOR_ANGLES` or `_MEASURES_FOR_VALUES` that all results have.

    A kind for angles changes nothing but the angle, so if one is among the candidates, only the angle is judged.
    """
    on_angles = any(candidate.options.kind.on_angles for candidate in candidates)
    preferred = _MEASURES_FOR_ANGLES if on_angles else _MEASURES_FOR_VALUES
    for name in preferred:
        if all(name in scores for scores in means.values()):
            if all(math.isnan(scores[name]) for scores in means.values()):
                raise CircmedError(f"{MEASURES[name].name} is undefined here: there are no samples that it can count.")
            return name
    raise CircmedError("These inputs have no score in common. Evaluate each sort of data apart.")


def _option_words(name: str, value: object) -> list[str]:
    """Return the words of the command line that give an option one value."""
    flag = "--" + name.replace("_", "-")
    if value is True:
        return [flag]
    if isinstance(value, float):
        return [flag, str(value).removesuffix(".0")]
    return [flag, str(value)]
