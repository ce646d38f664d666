"""A case of the benchmark, and its data. The data is seeded, and is made only when the case is run."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .peers import Peer

SHARE_MISSING = {"holes": 0.1, "few-holes": 0.01}
"""The share of the samples that are NaN, for each content that has any."""


@dataclass(frozen=True)
class Case:
    """One filter on one array, and the peers to time on the same array."""

    kind: str
    size: int
    """The size of the window, or 0 if `options` give the window."""
    dtype: str
    shape: tuple[int, ...]
    rivals: tuple[Peer, ...] = ()
    content: str = "random"
    """The sort of data: "random", "degrees", "photo", "smooth", "fringes", "holes" or "few-holes"."""
    options: dict[str, Any] = field(default_factory=dict)
    """Further keywords for `apply_filter` or `detect_edges`."""
    variant: str = ""
    """The words that follow the kind in the table, to tell this case from others."""
    counts_moves: bool = False
    """Whether to report how many bins a histogram median crosses for each result."""
    is_volume: bool = False
    """Whether the data has three axes of samples, and the window is a cube."""


def make_data(case: Case, photo: np.ndarray | None) -> np.ndarray:
    """Make the array that a case filters. `photo`, if given, replaces the generated scene of the content "photo".

    Floats are radians. Integers are degrees if that is the content, and otherwise fill their dtype's range.
    """
    rng = np.random.default_rng(0)
    dtype = np.dtype(case.dtype)
    fractions = _make_fractions(case, photo, rng)
    if dtype.kind == "c":
        return (rng.rayleigh(1, case.shape) * np.exp(2j * math.pi * fractions)).astype(dtype)
    if dtype.kind != "f":
        levels = 360 if case.content == "degrees" else np.iinfo(dtype).max + 1
        return (fractions * levels).astype(dtype)
    radians = ((fractions - 0.5) * (2 * math.pi * (1 - 1e-7))).astype(dtype)
    if case.content in SHARE_MISSING:
        radians[rng.random(case.shape) < SHARE_MISSING[case.content]] = np.nan
    return radians


def _make_fractions(case: Case, photo: np.ndarray | None, rng: np.random.Generator) -> np.ndarray:
    """Return the case's content as numbers from 0 up to, but not including, 1."""
    shape = case.shape
    if case.content == "photo":
        return _natural_scene(shape, rng) if photo is None else _fit_photo(photo, shape)
    if case.content == "smooth":
        y, x = np.indices(shape)
        return (3 * np.sin(x / 90) + 4 * np.cos(y / 70 + x / 200)) / (2 * math.pi) % 1
    if case.content == "fringes":
        y, x = np.mgrid[-3 : 3 : shape[0] * 1j, -3 : 3 : shape[1] * 1j]
        phase = shape[0] / 3 * np.exp(-(x * x + y * y) / 2) + rng.vonmises(0, 2, shape)
        return phase / (2 * math.pi) % 1
    return rng.random(shape)


def _fit_photo(photo: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Scale a photograph to 0..1, and mirror or crop it to `shape`. It is grey unless `shape` has a third axis."""
    height, width = shape[:2]
    channels = photo.reshape(*photo.shape[:2], -1)[..., :3]
    rgb = np.broadcast_to(channels, (*photo.shape[:2], 3)) / (photo.max() * 1.000001)
    padding = ((0, max(height - rgb.shape[0], 0)), (0, max(width - rgb.shape[1], 0)), (0, 0))
    rgb = np.pad(rgb, padding, "symmetric")[:height, :width]
    return rgb if len(shape) > 2 else rgb.mean(axis=-1)


def _natural_scene(shape: tuple[int, ...], rng: np.random.Generator) -> np.ndarray:
    """Generate a grey or RGB image in 0..1 that has a photograph's spectrum, sharp edges and a little grain."""
    frequency = np.hypot(np.fft.fftfreq(shape[0])[:, None], np.fft.rfftfreq(shape[1])) + 0.01
    planes = np.fft.irfft2(np.fft.rfft2(rng.normal(size=(4, *shape[:2]))) / frequency**1.7, shape[:2])
    planes /= planes.std()
    rgb = np.moveaxis(0.4 + 0.1 * (planes[0] + 0.4 * planes[1:]) + 0.2 * (planes[1] > 0.5), 0, -1)
    image = rgb if len(shape) > 2 else rgb.mean(axis=-1)
    return np.clip(image + rng.normal(0, 0.01, shape), 0, 0.999999)
