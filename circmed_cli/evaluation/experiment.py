"""Kinds, sizes and levels of noise, tried on one dataset after another."""

import math
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..core.angles import IMPLIED, angles_in
from ..errors import CircmedError, warn
from ..kernels.runtime import native
from ..options import Options
from ..reports.comparison import Comparison
from ..run.results import ProgressCallback
from ..samples import LoadedSamples, Samples
from ..scores import Scorer
from .baselines import BASELINES, baseline, suits
from .datasets import filtered
from .merit import figure_of_merit, true_edges
from .noise import Noise

Scores = dict[str, float]


@dataclass(frozen=True, eq=False)
class Candidate:
    """One kind, or one baseline, at one size."""

    name: str
    size: int | str
    options: Options

    @property
    def is_baseline(self) -> bool:
        return self.name in BASELINES

    def run(self, data: LoadedSamples, noisy: Samples, period: float | None) -> Samples:
        if self.is_baseline:
            return baseline(self.name, data, self.options, noisy, period)
        return filtered(self.options, data, noisy if self.options.weights else replace(noisy, weights=None))


@dataclass(frozen=True)
class Trial:
    """A dataset, its place among the inputs, and any noisy copy that the user gave."""

    data: LoadedSamples
    place: int
    given: Samples | None = None


class Experiment:
    """A noise of None stands for the user's own noisy copy."""

    def __init__(self, candidates: list[Candidate], noises: list[Noise | None], seed: int) -> None:
        self.candidates, self.noises, self._seed = candidates, noises, seed
        self.detects = candidates[0].options.kind.is_detector
        self._axial = any(each.options.axial for each in candidates)
        self.count = 0
        """The datasets that have been scored."""
        self._found: dict[tuple[Noise | None, Candidate], list[Scores]] = {}

    def add(self, trial: Trial, watcher: ProgressCallback, share: float = 1) -> bool:
        """Whether the dataset had anything to score. `watcher` is told of its `share` bit by bit."""
        data = trial.data
        if (reason := self._unfit(data)) is not None:
            warn(f"{data.name} has {reason}, so it is left out.")
            watcher(share)
            return False
        candidates = [candidate for candidate in self.candidates if suits(candidate.name, data)]
        for noise in self.noises:
            noisy = self._noisy(trial, noise)
            score = self._scorer(data, noisy)
            for candidate in candidates:
                result, seconds = _timed(candidate, data, noisy, self._period(data))
                self._found.setdefault((noise, candidate), []).append(score(result) | {"seconds": seconds})
                watcher(share / len(candidates) / len(self.noises))
        self.count += 1
        return True

    def means(self) -> dict[tuple[Noise | None, Candidate], Scores]:
        """Over the datasets, of the candidates and the scores that suit them all."""
        if not self.count:
            raise CircmedError("There is nothing to score in any input.")
        return {
            case: {name: _mean([each[name] for each in found]) for name in found[0] if all(name in s for s in found)}
            for case, found in self._found.items()
            if len(found) == self.count
        }

    def comparison(self, trial: Trial, noise: Noise | None, candidate: Candidate) -> Comparison:
        data, noisy, period = trial.data, self._noisy(trial, noise), self._period(trial.data)
        middle = tuple(length // 2 for length in data.layout.shape[:-2])
        before, after = noisy[middle], candidate.run(data, noisy, period)[middle]
        if data.layout.content in IMPLIED and candidate.options.kind.on_angles:
            period = IMPLIED[data.layout.content].circle.period
        return Comparison(before, after, period, self.detects, times=data.times, names=data.columns)

    def _period(self, data: LoadedSamples) -> float | None:
        """If the values themselves are angles."""
        return data.layout.turn and data.layout.turn / (2 if self._axial else 1)

    def _noisy(self, trial: Trial, noise: Noise | None) -> Samples:
        """The draws depend only on the seed and the dataset's place, and not on what else is tried."""
        data, rng = trial.data, np.random.default_rng([self._seed, trial.place])
        if noise is None:
            assert trial.given is not None
            return replace(trial.given, weights=data.samples.weights)
        if data.layout.degrees_per_unit and noise.impulse_value and not noise.impulse_value.unit:
            noise = replace(noise, impulse_value=noise.impulse_value._replace(unit="deg"))
        return replace(data.samples, values=noise.added_to(data.samples, self._period(data), rng, self._axial))

    def _unfit(self, data: LoadedSamples) -> str | None:
        if not data.samples.finite().any():
            return "no valid samples"
        angles = angles_in(data.samples, self._period(data))
        if angles is None or not any(each.options.kind.on_angles for each in self.candidates):
            return None
        if not angles.valid.any():
            return "no angles (grey has no hue, and a zero vector no direction)"
        if self.detects and not true_edges(angles, _axes(data)).any():
            return "no step above 15° to detect"
        return None

    def _scorer(self, data: LoadedSamples, noisy: Samples) -> Callable[[Samples], Scores]:
        if not self.detects:
            return Scorer(data.samples, noisy, self._period(data)).score
        clean = angles_in(data.samples, self._period(data))
        assert clean is not None
        edges = true_edges(clean, _axes(data))
        return lambda result: figure_of_merit(result.values, edges, clean.valid)


def _timed(candidate: Candidate, data: LoadedSamples, noisy: Samples, period: float | None) -> tuple[Samples, float]:
    """A run that had to compile or load anything is made again."""
    while True:
        loaded, started = _loaded(), time.perf_counter()
        result = candidate.run(data, noisy, period)
        if _loaded() == loaded:
            return result, time.perf_counter() - started


def _loaded() -> tuple[int, int]:
    return native.loaded_count(), len(sys.modules)


def _axes(data: LoadedSamples) -> int:
    return min(len(data.layout.shape), 2)


def _mean(values: list[float]) -> float:
    known = [value for value in values if not math.isnan(value)]
    return sum(known) / len(known) if known else math.nan
