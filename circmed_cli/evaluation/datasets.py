"""The clean data of an experiment: read as `circmed filter` would read it, or generated."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..core.sliding import Slide
from ..engine.family import Family
from ..errors import CircmedError, UsageError
from ..formats.read_errors import dimensions
from ..formats.streams import shown
from ..options import Options
from ..options.kinds import Kind
from ..options.noise_models import NOISES
from ..run.inputs import datasets, open_input
from ..samples import Content, Layout, LoadedSamples, Samples
from ..samples.channels import has_channels
from . import scenes

_WORKING_BYTES = 48
"""Noise and scores hold about this much for each value."""


def read_datasets(path: Path, options: Options, warnings: list[str]) -> list[LoadedSamples]:
    """One for each layer of a raster or chosen column of a log, in shown numbers."""
    with open_input(path, options, warnings) as opened:
        found = [data.scaled() for data in datasets(opened, _WORKING_BYTES)]
    return found if len(found) > 1 else [replace(found[0], name=shown(path, "standard input"))]


def check_noisy(noisy: Sequence[LoadedSamples], clean: Sequence[LoadedSamples]) -> None:
    """The user's own noisy copy has to match."""
    for own, other in zip(clean, noisy, strict=False):
        if _form(own) != _form(other) or len(clean) != len(noisy):
            raise CircmedError(
                f"{other.name} is {_form(other)}, which is not the shape or type of {own.name}, {_form(own)}."
            )
        if own.layout.turn and other.layout.turn and own.layout.turn != other.layout.turn:
            raise CircmedError(
                f"{other.name} seems to have {other.layout.turn:g} to a turn, and {own.name} {own.layout.turn:g}. "
                "They must have one unit; say which with `unit` or `period`."
            )


def generated(kinds: Sequence[Kind], noise: str) -> list[LoadedSamples]:
    """The scenes that suit these kinds and this noise."""
    if any(kind.channels == (2,) for kind in kinds):
        return [scene("flow", scenes.flow_scene(), "flow")]
    if NOISES[noise].on_angle and all(kind.family is Family.ANGLES for kind in kinds):
        if noise == "radar":  # Its amplitude says how far to trust a pixel.
            phases = scenes.fringe_scenes().items()
            return [scene(f"interferogram ({name})", np.exp(1j * phase), "complex") for name, phase in phases]
        return [scene(f"phase ({name})", phase, turn=2 * math.pi) for name, phase in scenes.fringe_scenes().items()]
    if kinds[0].is_detector:
        return [scene("hue step", scenes.hue_step(), "colour")]
    return [scene("colours", scenes.colour_scene(), "colour")]


def scene(name: str, values: np.ndarray, content: Content = "plain", turn: float | None = None) -> LoadedSamples:
    samples = Samples(values, None, content)
    channels = values.shape[-1] if has_channels(content) else None
    return LoadedSamples(
        samples, Layout(samples.shape, values.dtype, content, channels, turn=turn), name=f"generated {name}"
    )


def filtered(options: Options, like: LoadedSamples, samples: Samples) -> Samples:
    """`samples` are laid out as the dataset is, and have its weights if they are to count."""
    layout = replace(like.layout, dtype=samples.values.dtype, weighted=samples.weights is not None, nodata=())
    if options.kind.is_detector and layout.content == "bands":
        raise UsageError(f"{like.name} has {layout.channels} bands. Choose one with `band`.")
    result = Slide.of(options, replace(like, samples=samples, layout=layout)).run()
    return replace(result, valid=samples.valid) if result.valid is None and not options.kind.is_detector else result


def describe(data: LoadedSamples) -> str:
    return f"{data.name}: {data.reading}, {data.samples.count_missing():,} missing" if data.reading else data.name


def _form(data: LoadedSamples) -> str:
    content = {"plain": "numbers", "colour": "RGB"}.get(data.layout.content, data.layout.content)
    return f"{dimensions(data.samples.values.shape)} {content}" + f" of {data.layout.dtype}" * (content == "RGB")
