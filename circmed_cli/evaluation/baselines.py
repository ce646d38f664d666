"""The ordinary filters, which do not know that angles wrap, and the two that InSAR uses on phase.

They take the options' window and nothing else.
"""

import math
from dataclasses import replace

import numpy as np

from ..core.angles import angles_in, with_angles
from ..options import Options
from ..options.kinds import KINDS, NoParameters
from ..samples import LoadedSamples, Samples
from ..samples.channels import broadcast_mask
from ..samples.scale import pack
from .datasets import filtered
from .goldstein import goldstein

_FOR_PHASE = ("boxcar", "goldstein")
BASELINES = ("linear-mean", "linear-median", "channel-mean", *_FOR_PHASE)

_SPANS_TO_A_TURN = 20_000


def suits(name: str, data: LoadedSamples) -> bool:
    if name in _FOR_PHASE:
        layout = data.layout
        is_phase = layout.content == "complex" or (layout.content == "plain" and layout.turn is not None)
        return is_phase and len(layout.shape) > 1
    return name != "channel-mean" or data.layout.content == "colour"


def baseline(name: str, data: LoadedSamples, options: Options, noisy: Samples, period: float | None) -> Samples:
    if name in _FOR_PHASE:
        return _on_phase(name, data, options, noisy, period)
    angles = None if name == "channel-mean" else angles_in(noisy, period)
    values, valid = (noisy.values, noisy.finite()) if angles is None else angles[:2]
    content = "bands" if values.ndim > len(noisy.shape) else "plain"
    numbers = Samples(values, broadcast_mask(valid, values.shape), content, noisy.weights)  # type: ignore[arg-type]
    result = _filter_numbers(name == "linear-median", data, options, numbers)
    assert result.valid is not None
    if angles is None:
        return Samples(pack(result.values, (), noisy.values.dtype), None, noisy.content).with_mask(result.valid)
    kept = noisy.finite() & (result.valid | ~angles.valid)
    return Samples(with_angles(noisy, angles, result.values, result.valid), kept, noisy.content)


def _on_phase(name: str, data: LoadedSamples, options: Options, noisy: Samples, period: float | None) -> Samples:
    """Both work on complex numbers, so an amplitude is a weight."""
    angles = angles_in(noisy, period)
    assert angles is not None
    radians = np.where(angles.valid, angles.values, 0) * (math.tau / angles.period)
    lengths = np.abs(noisy.values) if noisy.content == "complex" else 1.0
    weights = np.where(angles.valid, lengths * (1.0 if noisy.weights is None else np.nan_to_num(noisy.weights)), 0)
    if name == "goldstein":
        planes = (weights * np.exp(1j * radians)).reshape(-1, *radians.shape[-2:])
        found, valid = np.stack([goldstein(plane) for plane in planes]).reshape(radians.shape), angles.valid
    else:
        mean = replace(_window_of(options), kind=KINDS["mean"], parameters=NoParameters())
        phase = replace(data, layout=replace(data.layout, content="plain", turn=math.tau))
        means = filtered(mean, phase, Samples(radians, angles.valid, weights=weights))
        found, valid = means.values, broadcast_mask(means.valid, radians.shape)
    values = with_angles(noisy, angles, found * (angles.period / math.tau), valid)
    return Samples(values, noisy.finite() & (valid | ~angles.valid), noisy.content)


def _window_of(options: Options) -> Options:
    return Options(
        KINDS["median"],
        size=options.size,
        shape=options.shape,
        footprint=options.footprint,
        amoeba=options.amoeba,
        window=options.window,
        trailing=options.trailing,
        border=options.border,
        min_valid=options.min_valid,
        threads=options.threads,
    )


def _filter_numbers(by_median: bool, data: LoadedSamples, options: Options, numbers: Samples) -> Samples:
    channels = data.layout.channels if numbers.content == "bands" else None
    layout = replace(data.layout, content=numbers.content, channels=channels, turn=None)
    window = _window_of(options)
    if by_median:
        return filtered(window, replace(data, layout=layout), numbers)
    # A very short arc is straight, so there the circular mean is the ordinary one, and every sort of window works.
    values = np.where(broadcast_mask(numbers.valid, numbers.values.shape), numbers.values, 0).astype(np.float64)
    span = float(np.ptp(values)) or 1.0
    origin = float(values.min()) - span
    wide = replace(data, layout=replace(layout, turn=_SPANS_TO_A_TURN * span))
    means = filtered(
        replace(window, kind=KINDS["mean"], parameters=NoParameters()), wide, replace(numbers, values=values - origin)
    )
    return replace(means, values=means.values + origin)
