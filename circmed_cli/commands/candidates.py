"""Turn the options of `circmed denoise-eval` into the candidates and the noises of its experiment."""

import itertools
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ..core.windows import DEFAULT_SIZE
from ..engine.family import Family
from ..errors import UsageError
from ..evaluation.baselines import BASELINES
from ..evaluation.experiment import Candidate
from ..evaluation.noise import Noise
from ..evaluation.options import EvaluationOptions
from ..options import Options, make_options, refuse_given
from ..options.checks import refusal_reason
from ..options.declaration import declarations, is_given
from ..options.kinds import KINDS, Kind, find_kind
from ..options.noise_models import NOISES
from ..options.parsers import size_in_words
from ..run.rasters.weights_and_masks import load_footprint


def make_candidates(evaluation: EvaluationOptions, given: Mapping[str, Any]) -> list[Candidate]:
    """Make a candidate of each kind and baseline at each size. Each gets those `given` options that its kind takes."""
    kinds = _find_kinds(evaluation, given)
    given_by_kind = _distribute_options(kinds, given)
    # A kind that chooses its own window is tried once. If it stands alone, it refuses a size with its usual message.
    sized_kinds = [kind for kind in kinds if not kind.adapts] or kinds
    candidates = []
    for size, window in itertools.product(evaluation.size or [None], evaluation.window or [None]):
        for kind in sized_kinds:
            options = load_footprint(make_options(kind, given_by_kind[kind] | {"size": size, "window": window}))
            candidates.append(Candidate(kind.name, window or _size_label(options), options))
        if evaluation.baselines:
            same_window = candidates[-1]
            candidates += [replace(same_window, name=name) for name in BASELINES]
    for kind in kinds:
        if kind not in sized_kinds:
            candidates.append(Candidate(kind.name, "auto", make_options(kind, given_by_kind[kind])))
    return candidates


def options_for_reading(candidates: list[Candidate]) -> Options:
    """Return the options by which to read the inputs once for all candidates.

    They are one candidate's, with the weights if any has them. A kind for angles is preferred, then one for vectors,
    and then the window with most axes.
    """

    def demands(options: Options) -> tuple[bool, bool, int]:
        return options.kind.on_angles, options.kind.family is Family.VECTORS, options.window_axes

    all_options = [candidate.options for candidate in candidates]
    return replace(max(all_options, key=demands), weights=max(options.weights for options in all_options))


def make_noises(evaluation: EvaluationOptions) -> list[Noise | None]:
    """Make the noise for each level. With `noisy` there is only None, which stands for the user's noisy copy."""
    if evaluation.noisy is not None:
        refuse_given(
            "`noisy`, which has its noise already",
            noise=evaluation.noise,
            level=evaluation.level,
            impulse_value=evaluation.impulse_value,
            looks=evaluation.looks,
            seed=evaluation.seed,
        )
        return [None]
    name = evaluation.noise or "impulse"
    if name != "fixed-impulse":
        refuse_given(f"{name} noise, only to fixed-impulse", impulse_value=evaluation.impulse_value)
    if name != "radar":
        refuse_given(f"{name} noise, only to radar", looks=evaluation.looks)
    levels = _parse_levels(name, evaluation.level)
    return [Noise(name, level, evaluation.impulse_value, evaluation.looks or 1) for level in levels]


def _find_kinds(evaluation: EvaluationOptions, given: Mapping[str, Any]) -> list[Kind]:
    """Find the kinds to try, which must be all filters, or all edge detectors with no option that is for filters."""
    kinds = [find_kind(name, tuple(KINDS)) for name in evaluation.kind]
    if len({kind.is_detector for kind in kinds}) > 1:
        raise UsageError("Filters and edge detectors have no score in common. Give `kind` one sort or the other.")
    if kinds[0].is_detector:
        refuse_given(
            "edge detectors",
            baselines=evaluation.baselines,
            replace_beyond=given.get("replace_beyond"),
            iterations=given.get("iterations"),
        )
    return kinds


def _distribute_options(kinds: list[Kind], given: Mapping[str, Any]) -> dict[Kind, dict[str, Any]]:
    """Return for each kind the `given` options that it takes, leaving out those that concern the experiment."""
    not_for_kinds = (*declarations(EvaluationOptions), "report", "overwrite")
    given_by_kind: dict[Kind, dict[str, Any]] = {kind: {} for kind in kinds}
    for name, value in given.items():
        if name in not_for_kinds or not is_given(value):
            continue
        accepting = [kind for kind in kinds if _accepts(kind, name, value)]
        # An option that no kind takes goes to them all, so that the first refuses it with its usual message.
        for kind in accepting or kinds:
            given_by_kind[kind][name] = value
    return given_by_kind


def _accepts(kind: Kind, option: str, value: object) -> bool:
    """Tell whether a kind takes an option with this value."""
    if option == "weights":
        return kind.accepts_weights
    return refusal_reason(kind, option, value) is None


def _size_label(options: Options) -> int | str:
    """Return what the table of results calls a window that is no span of time: 5, "5x7" or "footprint"."""
    if options.footprint is not None:
        return "footprint"
    size = options.size or DEFAULT_SIZE
    return size if isinstance(size, int) else size_in_words(size)


def _parse_levels(noise: str, texts: tuple[str, ...]) -> list[float]:
    """Parse the levels of the named noise, without repeats. With none given, return the noise's default."""
    model = NOISES[noise]
    if not texts:
        return [model.default_level]
    message = (
        f"For {noise} noise each `level` is the {model.level_meaning}, from 0 to "
        f"{model.max_level:g}; got {','.join(texts)!r}."
    )
    try:
        levels = [float(text) for text in texts]
    except ValueError:
        raise UsageError(message) from None
    if not all(0 <= level <= model.max_level for level in levels):
        raise UsageError(message)
    return list(dict.fromkeys(levels))
