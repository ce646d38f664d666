"""A denoising experiment: every kind and size is tried at every level of noise, on one dataset after another."""

import math
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..core.angles import IMPLIED_ANGLES, angles_in
from ..errors import CircmedError, warn
from ..kernels.runtime import native
from ..options import Options
from ..reports.comparison import Comparison
from ..run.results import ProgressCallback
from ..samples import LoadedSamples, Samples
from ..scores import Scorer
from .baselines import BASELINES, applies_to, run_baseline
from .datasets import filter_samples
from .merit import figure_of_merit, true_edges
from .noise import Noise

Scores = dict[str, float]


@dataclass(frozen=True, eq=False)
class Candidate:
    """A filter that an experiment tries: one kind, or one baseline, at one size."""

    name: str
    size: int | str
    options: Options

    @property
    def is_baseline(self) -> bool:
        return self.name in BASELINES

    def run(self, data: LoadedSamples, noisy: Samples, period: float | None) -> Samples:
        """Filter `noisy`, a noisy copy of `data`. `period` is None unless the values themselves are angles."""
        if self.is_baseline:
            return run_baseline(self.name, data, self.options, noisy, period)
        if not self.options.weights:
            noisy = replace(noisy, weights=None)
        return filter_samples(self.options, data, noisy)


@dataclass(frozen=True)
class Trial:
    """One clean dataset on which an experiment tries its candidates."""

    data: LoadedSamples
    index: int
    """The dataset's position among all the inputs, which seeds its noise."""
    noisy_copy: Samples | None = None
    """The noisy copy that the user gave, if any."""


class Experiment:
    """The scores of every candidate under every noise, gathered as datasets are added.

    A noise of None stands for the noisy copy that the user gave.
    """

    def __init__(self, candidates: list[Candidate], noises: list[Noise | None], seed: int) -> None:
        self.candidates = candidates
        self.noises = noises
        self.dataset_count = 0
        """The number of datasets that have been scored."""
        self._seed = seed
        self._detects_edges = candidates[0].options.kind.is_detector
        self._axial = any(candidate.options.axial for candidate in candidates)
        self._scores: dict[tuple[Noise | None, Candidate], list[Scores]] = {}

    def add(self, trial: Trial, progress: ProgressCallback, share: float = 1) -> bool:
        """Score every candidate under every noise on one dataset. If it has nothing to score, warn and return False.

        `progress` is advanced after each run, by amounts that add up to `share`.
        """
        data = trial.data
        reason = self._reason_to_skip(data)
        if reason is not None:
            warn(f"{data.name} has {reason}, so it is left out.")
            progress(share)
            return False
        candidates = [candidate for candidate in self.candidates if applies_to(candidate.name, data)]
        for noise in self.noises:
            noisy = self._add_noise(trial, noise)
            score = self._make_scorer(data, noisy)
            for candidate in candidates:
                result, seconds = _timed_run(candidate, data, noisy, self._period(data))
                self._scores.setdefault((noise, candidate), []).append(score(result) | {"seconds": seconds})
                progress(share / len(candidates) / len(self.noises))
        self.dataset_count += 1
        return True

    def means(self) -> dict[tuple[Noise | None, Candidate], Scores]:
        """Return the mean scores over the datasets, for each noise and candidate.

        A candidate or a score that does not apply to every dataset is left out.
        """
        if not self.dataset_count:
            raise CircmedError("There is nothing to score in any input.")
        return {
            case: _mean_scores(by_dataset)
            for case, by_dataset in self._scores.items()
            if len(by_dataset) == self.dataset_count
        }

    def comparison(self, trial: Trial, noise: Noise | None, candidate: Candidate) -> Comparison:
        """Run one candidate again and return its input and result, for a picture. A stack gives its middle plane."""
        data = trial.data
        noisy = self._add_noise(trial, noise)
        period = self._period(data)
        result = candidate.run(data, noisy, period)
        if data.layout.content in IMPLIED_ANGLES and candidate.options.kind.on_angles:
            period = IMPLIED_ANGLES[data.layout.content].circle.period
        middle = tuple(length // 2 for length in data.layout.shape[:-2])
        return Comparison(
            noisy[middle], result[middle], period, self._detects_edges, times=data.times, names=data.columns
        )

    def _period(self, data: LoadedSamples) -> float | None:
        """Return the period of the values if they are angles, which is half a turn for axial data, or else None."""
        turn = data.layout.turn
        if turn is not None and self._axial:
            return turn / 2
        return turn

    def _add_noise(self, trial: Trial, noise: Noise | None) -> Samples:
        """Return a noisy copy of the dataset. It depends on the seed and the trial's index, but not on earlier runs."""
        data = trial.data
        if noise is None:
            assert trial.noisy_copy is not None
            return replace(trial.noisy_copy, weights=data.samples.weights)
        if data.layout.degrees_per_unit and noise.impulse_value and not noise.impulse_value.unit:
            noise = replace(noise, impulse_value=noise.impulse_value._replace(unit="deg"))
        rng = np.random.default_rng([self._seed, trial.index])
        return replace(data.samples, values=noise.added_to(data.samples, self._period(data), rng, self._axial))

    def _reason_to_skip(self, data: LoadedSamples) -> str | None:
        """Return why a dataset cannot be scored, in words that follow "NAME has", or None if it can be."""
        if not data.samples.finite_mask().any():
            return "no valid samples"
        angles = angles_in(data.samples, self._period(data))
        if angles is None or not any(candidate.options.kind.on_angles for candidate in self.candidates):
            return None
        if not angles.valid.any():
            return "no angles (grey has no hue, and a zero vector no direction)"
        if self._detects_edges and not true_edges(angles, _edge_axes(data)).any():
            return "no step above 15° to detect"
        return None

    def _make_scorer(self, data: LoadedSamples, noisy: Samples) -> Callable[[Samples], Scores]:
        """Return a function that scores a candidate's result against the clean data."""
        if not self._detects_edges:
            return Scorer(data.samples, noisy, self._period(data)).score
        clean = angles_in(data.samples, self._period(data))
        assert clean is not None
        edges = true_edges(clean, _edge_axes(data))
        return lambda result: figure_of_merit(result.values, edges, clean.valid)


def _timed_run(
    candidate: Candidate, data: LoadedSamples, noisy: Samples, period: float | None
) -> tuple[Samples, float]:
    """Return a candidate's result and the seconds it took. A run that compiled or imported anything is repeated."""
    while True:
        loaded_before = _count_loaded()
        started = time.perf_counter()
        result = candidate.run(data, noisy, period)
        if _count_loaded() == loaded_before:
            return result, time.perf_counter() - started


def _count_loaded() -> tuple[int, int]:
    """Return how many kernels and how many modules this process has loaded."""
    return native.loaded_count(), len(sys.modules)


def _edge_axes(data: LoadedSamples) -> int:
    """Return along how many axes edges are sought: one for a signal, and two for an image or a stack of them."""
    return min(len(data.layout.shape), 2)


def _mean_scores(by_dataset: list[Scores]) -> Scores:
    """Return the mean of each score that every dataset has."""
    common = [name for name in by_dataset[0] if all(name in scores for scores in by_dataset)]
    return {name: _mean_ignoring_nan([scores[name] for scores in by_dataset]) for name in common}


def _mean_ignoring_nan(values: list[float]) -> float:
    known = [value for value in values if not math.isnan(value)]
    return sum(known) / len(known) if known else math.nan
