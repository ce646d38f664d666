"""From the options of `circmed denoise-eval` to the candidates of its experiment, and back to the command that won."""

import shlex
import subprocess
import sys
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ..engine.family import Family
from ..errors import UsageError
from ..evaluation.baselines import BASELINES
from ..evaluation.experiment import Candidate
from ..evaluation.noise import Noise
from ..evaluation.options import EvaluationOptions
from ..options import Options, make_options, refuse_given, why_not
from ..options.declaration import declarations, is_given
from ..options.kinds import KINDS, Kind, find_kind
from ..options.noise_models import NOISES
from ..options.parsers import size_in_words
from ..run.rasters.weights_and_masks import with_footprint


def make_candidates(own: EvaluationOptions, given: Mapping[str, Any]) -> tuple[list[Candidate], Options]:
    """The candidates, and the options by which the inputs are read."""
    kinds = [find_kind(name, tuple(KINDS)) for name in own.kind]
    if len({kind.is_detector for kind in kinds}) > 1:
        raise UsageError("Filters and edge detectors have no score in common. Give `kind` one sort or the other.")
    not_shared = (*declarations(EvaluationOptions), "report", "overwrite")
    shared = {name: value for name, value in given.items() if is_given(value) and name not in not_shared}
    if kinds[0].is_detector:
        refuse_given(
            "edge detectors",
            baselines=own.baselines,
            **{name: shared.get(name) for name in ("replace_beyond", "iterations")},
        )
    # An option that no kind takes goes to them all, so that the first refuses it in its own words.
    takers = {name: [kind for kind in kinds if _takes(kind, name, value)] or kinds for name, value in shared.items()}
    candidates = []
    for size in own.size or [None]:
        for window in own.window or [None]:
            for kind in kinds:
                taken = {name: value for name, value in shared.items() if kind in takers[name]}
                options = with_footprint(make_options(kind, taken | {"size": size, "window": window}))
                candidates.append(Candidate(kind.name, window or _label(options), options))
            if own.baselines:
                candidates += [replace(candidates[-1], name=name) for name in BASELINES]
    reader = max(
        (candidate.options for candidate in candidates),
        key=lambda each: (each.kind.on_angles, each.kind.family is Family.VECTORS, each.window_axes),
    )
    return candidates, replace(reader, weights=max(candidate.options.weights for candidate in candidates))


def make_noises(own: EvaluationOptions) -> list[Noise | None]:
    if own.noisy is not None:
        what = "`noisy`, which has its noise already"
        refuse_given(
            what, **{name: getattr(own, name) for name in ("noise", "level", "impulse_value", "looks", "seed")}
        )
        return [None]
    name = own.noise or "impulse"
    if name != "fixed-impulse":
        refuse_given(f"{name} noise, only to fixed-impulse", impulse_value=own.impulse_value)
    if name != "radar":
        refuse_given(f"{name} noise, only to radar", looks=own.looks)
    model = NOISES[name]
    try:
        levels = list(map(float, own.level)) or [model.default]
    except ValueError:
        levels = [-1.0]
    if not all(0 <= level <= model.most for level in levels):
        raise UsageError(
            f"For {name} noise each `level` is the {model.level}, "
            f"from 0 to {model.most:g}; got {','.join(own.level)!r}."
        )
    return [Noise(name, level, own.impulse_value, own.looks or 1) for level in dict.fromkeys(levels)]


def as_command(candidate: Candidate, source: str, threshold: float | None) -> str:
    words = ["circmed", "edges" if candidate.options.kind.is_detector else "filter", "--kind", candidate.name]
    given: dict[str, Any] = dict(candidate.options.given) | (
        {} if threshold is None else {"threshold": float(f"{threshold:.4g}")}
    )
    for name in sorted(given, key=lambda name: name not in ("size", "window")):
        for value in given[name] if isinstance(given[name], tuple) else [given[name]]:
            text = str(value).removesuffix(".0") if isinstance(value, float) else str(value)
            words += ["--" + name.replace("_", "-"), *([] if value is True else [text])]
    words += [*(["--"] if source.startswith("-") else []), source, "OUTPUT"]
    return subprocess.list2cmdline(words) if sys.platform == "win32" else shlex.join(words)


def _takes(kind: Kind, option: str, value: Any) -> bool:
    return kind.weighted if option == "weights" else why_not(kind, option, value) is None


def _label(options: Options) -> int | str:
    size = options.size or 3
    return "footprint" if options.footprint is not None else size if isinstance(size, int) else size_in_words(size)
