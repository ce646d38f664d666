"""Baselines are the filters that circmed's kinds are compared with.

Three are ordinary filters, which do not know that angles wrap, and two are those that InSAR uses on phase. A baseline
takes the window from the options and ignores the rest.
"""

import math
from dataclasses import replace

import numpy as np

from ..core.angles import angles_in, with_angles
from ..options import Options
from ..options.kinds import KINDS, NoParameters
from ..samples import Content, LoadedSamples, Samples
from ..samples.channels import broadcast_mask
from ..samples.scale import pack
from .datasets import filter_samples
from .goldstein import goldstein

_PHASE_BASELINES = ("boxcar", "goldstein")
BASELINES = ("linear-mean", "linear-median", "channel-mean", *_PHASE_BASELINES)

_RANGES_PER_TURN = 20_000
"""The ordinary mean is taken on a circle that is this many times as long as the range of the values."""


def applies_to(name: str, data: LoadedSamples) -> bool:
    """Return whether the named baseline can filter this data. Any name that is not a baseline's gives True."""
    layout = data.layout
    if name in _PHASE_BASELINES:
        is_phase = layout.content == "complex" or (layout.content == "plain" and layout.turn is not None)
        return is_phase and len(layout.shape) > 1
    if name == "channel-mean":
        return layout.content == "colour"
    return True


def run_baseline(name: str, data: LoadedSamples, options: Options, noisy: Samples, period: float | None) -> Samples:
    """Filter `noisy`, a noisy copy of `data`, with the named baseline and the window of `options`.

    `period` is that of the values if they themselves are angles, and otherwise None.
    """
    if name in _PHASE_BASELINES:
        return _filter_phase(name, data, options, noisy, period)

    angles = None if name == "channel-mean" else angles_in(noisy, period)
    values, valid = (noisy.values, noisy.finite_mask()) if angles is None else (angles.values, angles.valid)
    content: Content = "bands" if values.ndim > len(noisy.shape) else "plain"
    numbers = Samples(values, broadcast_mask(valid, values.shape), content, noisy.weights)
    linear_filter = _linear_median if name == "linear-median" else _linear_mean
    result = linear_filter(_as_real_numbers(data, content), _window_only(options), numbers)
    assert result.valid is not None

    if angles is None:
        return Samples(pack(result.values, (), noisy.values.dtype), None, noisy.content).with_mask(result.valid)
    # A sample that has no angle, such as a grey pixel, passes through unchanged and stays valid.
    still_valid = noisy.finite_mask() & (result.valid | ~angles.valid)
    return Samples(with_angles(noisy, angles, result.values, result.valid), still_valid, noisy.content)


def _filter_phase(name: str, data: LoadedSamples, options: Options, noisy: Samples, period: float | None) -> Samples:
    """Apply the boxcar or Goldstein's filter. Both work on complex numbers, so an amplitude acts as a weight."""
    angles = angles_in(noisy, period)
    assert angles is not None
    radians = np.where(angles.valid, angles.values, 0) * (math.tau / angles.period)
    amplitudes = np.abs(noisy.values) if noisy.content == "complex" else 1.0
    given_weights = 1.0 if noisy.weights is None else np.nan_to_num(noisy.weights)
    weights = np.where(angles.valid, amplitudes * given_weights, 0)

    if name == "goldstein":
        planes = (weights * np.exp(1j * radians)).reshape(-1, *radians.shape[-2:])
        filtered = np.stack([goldstein(plane) for plane in planes]).reshape(radians.shape)
        valid = angles.valid
    else:
        phase = replace(data, layout=replace(data.layout, content="plain", turn=math.tau))
        means = _circular_mean(phase, _window_only(options), Samples(radians, angles.valid, weights=weights))
        filtered = means.values
        valid = broadcast_mask(means.valid, radians.shape)

    values = with_angles(noisy, angles, filtered * (angles.period / math.tau), valid)
    return Samples(values, noisy.finite_mask() & (valid | ~angles.valid), noisy.content)


def _window_only(options: Options) -> Options:
    """Return the options of an ordinary median that has the same window, border and threads as `options`."""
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


def _as_real_numbers(data: LoadedSamples, content: Content) -> LoadedSamples:
    """Return the dataset with a layout of "plain" numbers or of "bands", neither of which wraps."""
    channels = data.layout.channels if content == "bands" else None
    return replace(data, layout=replace(data.layout, content=content, channels=channels, turn=None))


def _linear_median(data: LoadedSamples, window: Options, numbers: Samples) -> Samples:
    return filter_samples(window, data, numbers)


def _linear_mean(data: LoadedSamples, window: Options, numbers: Samples) -> Samples:
    """Return the ordinary mean of each window, as the circular mean on a very large circle.

    A very short arc is straight, so the two means agree there, and the circular one supports every sort of window.
    """
    values = np.where(broadcast_mask(numbers.valid, numbers.values.shape), numbers.values, 0).astype(np.float64)
    value_range = float(np.ptp(values)) or 1.0
    origin = float(values.min()) - value_range
    on_large_circle = replace(data, layout=replace(data.layout, turn=_RANGES_PER_TURN * value_range))
    means = _circular_mean(on_large_circle, window, replace(numbers, values=values - origin))
    return replace(means, values=means.values + origin)


def _circular_mean(data: LoadedSamples, window: Options, angles: Samples) -> Samples:
    return filter_samples(replace(window, kind=KINDS["mean"], parameters=NoParameters()), data, angles)
