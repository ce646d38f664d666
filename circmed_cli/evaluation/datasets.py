"""The clean datasets of an experiment, which are either read as `circmed filter` would read them, or generated."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..core.sliding import SlidingJob
from ..engine.family import Family
from ..errors import CircmedError, UsageError
from ..formats.streams import display_name
from ..options import Options
from ..options.kinds import Kind
from ..options.noise_models import NOISES
from ..run.inputs import load_samples, open_input
from ..samples import Content, Layout, LoadedSamples, Samples
from ..samples.channels import has_channels
from ..samples.regions import format_shape
from . import scenes

_WORKING_BYTES = 48
"""Adding noise and scoring take about this much memory for each value."""


def read_datasets(path: Path, options: Options, warnings: list[str]) -> list[LoadedSamples]:
    """Read one dataset for each layer of a raster, or each chosen column of a log, with scale and offset applied.

    The reader's warnings are appended to `warnings`. A file's only dataset is named after the file.
    """
    with open_input(path, options, warnings) as opened:
        loaded = [data.scaled() for data in load_samples(opened, _WORKING_BYTES)]
    if len(loaded) > 1:
        return loaded
    return [replace(loaded[0], name=display_name(path, "standard input"))]


def check_noisy(noisy: Sequence[LoadedSamples], clean: Sequence[LoadedSamples]) -> None:
    """Raise an error unless the noisy datasets that the user gave match the clean ones in shape, type and unit."""
    for original, copy in zip(clean, noisy, strict=False):
        if _shape_and_type(original) != _shape_and_type(copy) or len(clean) != len(noisy):
            raise CircmedError(
                f"{copy.name} is {_shape_and_type(copy)}, which is not the shape or type of {original.name}, "
                f"{_shape_and_type(original)}."
            )
        if original.layout.turn and copy.layout.turn and original.layout.turn != copy.layout.turn:
            raise CircmedError(
                f"{copy.name} seems to have {copy.layout.turn:g} to a turn, and {original.name} "
                f"{original.layout.turn:g}. They must have one unit; say which with `unit` or `period`."
            )


def generate_datasets(kinds: Sequence[Kind], noise: str) -> list[LoadedSamples]:
    """Generate the clean scenes for these kinds and the named noise model.

    They are a flow field if a kind takes only two channels, phase if the noise and all filters are for angles, a
    step in hue for detectors, and otherwise a colour image.
    """
    if any(kind.channels == (2,) for kind in kinds):
        return [as_dataset("flow", scenes.flow_scene(), "flow")]
    if NOISES[noise].on_angle and all(kind.family is Family.ANGLES for kind in kinds):
        phases = scenes.fringe_scenes().items()
        if noise == "radar":  # The scenes are complex, since a pixel's amplitude says how reliable its phase is.
            return [as_dataset(f"interferogram ({name})", np.exp(1j * phase), "complex") for name, phase in phases]
        return [as_dataset(f"phase ({name})", phase, turn=2 * math.pi) for name, phase in phases]
    if kinds[0].is_detector:
        return [as_dataset("hue step", scenes.hue_step(), "colour")]
    return [as_dataset("colours", scenes.colour_scene(), "colour")]


def as_dataset(name: str, values: np.ndarray, content: Content = "plain", turn: float | None = None) -> LoadedSamples:
    """Wrap a generated array as a dataset. Plain values are angles if they have a `turn`."""
    samples = Samples(values, None, content)
    channels = values.shape[-1] if has_channels(content) else None
    layout = Layout(samples.shape, values.dtype, content, channels, turn=turn)
    return LoadedSamples(samples, layout, name=f"generated {name}")


def filter_samples(options: Options, dataset: LoadedSamples, samples: Samples) -> Samples:
    """Run the filter or detector of `options` on `samples`, which stand in for the dataset's and share its layout.

    Only the weights that `samples` carry are used, and not those of the dataset.
    """
    layout = replace(dataset.layout, dtype=samples.values.dtype, weighted=samples.weights is not None, nodata=())
    if options.kind.is_detector and layout.content == "bands":
        raise UsageError(f"{dataset.name} has {layout.channels} bands. Choose one with `band`.")
    result = SlidingJob.of(options, replace(dataset, samples=samples, layout=layout)).run()
    if result.valid is None and not options.kind.is_detector:
        return replace(result, valid=samples.valid)
    return result


def describe(data: LoadedSamples) -> str:
    """Return the dataset's name and, if it came from a file, how it was read and how many samples are missing."""
    if not data.description:
        return data.name
    return f"{data.name}: {data.description}, {data.samples.count_missing():,} missing"


def _shape_and_type(data: LoadedSamples) -> str:
    """Describe a dataset as in "150x200 numbers". Only for colour does the dtype matter, as it sets the scale."""
    shape = format_shape(data.samples.values.shape)
    if data.layout.content == "colour":
        return f"{shape} RGB of {data.layout.dtype}"
    if data.layout.content == "plain":
        return f"{shape} numbers"
    return f"{shape} {data.layout.content}"
