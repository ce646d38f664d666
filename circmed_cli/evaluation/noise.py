"""Seeded noise, added either to the angle of each sample or to each channel. Missing samples stay as they are."""

import math
from dataclasses import dataclass

import numpy as np

from ..core.angles import Angles, angles_in, with_angles
from ..errors import UsageError
from ..options.noise_models import NOISES
from ..options.parsers import Amount
from ..options.units import TURNS
from ..samples import Samples
from ..samples.channels import broadcast_mask
from ..samples.scale import pack
from ..scores import full_scale

_DEFAULT_IMPULSE = Amount(120, "deg")


def speckle(shape: tuple[int, ...], coherence: float | np.ndarray, looks: int, rng: np.random.Generator) -> np.ndarray:
    """Draw a complex interferogram of flat ground, with the given coherence γ and number of looks.

    Each sample is the mean over the looks of one circular Gaussian times the conjugate of another. Given the first
    one's summed power p, the sum is γp plus a circular Gaussian of variance (1 - γ²)p. So any number of looks takes
    three draws.
    """
    power = rng.gamma(looks, size=shape)
    scatter = rng.normal(size=shape) + 1j * rng.normal(size=shape)
    return (coherence * power + np.sqrt((1 - coherence**2) * power / 2) * scatter) / looks


@dataclass(frozen=True)
class Noise:
    """One of the noise models in `NOISES`, at one level."""

    name: str
    level: float
    """How much noise there is. Each model says what its level measures."""
    impulse_value: Amount | None = None
    """The value that "fixed-impulse" noise puts in."""
    looks: int = 1
    """The number of looks that each pixel of "radar" noise averages."""

    def added_to(
        self, clean: Samples, period: float | None, rng: np.random.Generator, axial: bool = False
    ) -> np.ndarray:
        """Return the values of `clean` with this noise added, in the same dtype.

        Plain numbers are angles if they have a `period`, which is half a turn if they are `axial`.
        """
        if self.name == "radar" and clean.content == "complex":
            noisy = clean.values * speckle(clean.values.shape, self.level, self.looks, rng)
            return np.where(clean.finite_mask(), noisy, clean.values).astype(clean.values.dtype)
        angles = angles_in(clean, period)
        if angles is not None and (NOISES[self.name].on_angle or clean.content in ("plain", "bands")):
            new_angles, affected = self._draw_angles(angles, rng, axial)
            return with_angles(clean, angles, new_angles, affected)
        return self._added_to_channels(clean, rng)

    def _added_to_channels(self, clean: Samples, rng: np.random.Generator) -> np.ndarray:
        """Return the values with noise in each channel. The real and imaginary parts count as two channels."""
        if self.name in ("von-mises", "radar"):
            raise UsageError(f"`noise={self.name}` is for angles, and no kind in `kind` takes this data for angles.")
        if self.name == "fixed-impulse" and (self.impulse_value is None or self.impulse_value.unit):
            raise UsageError("This data is not angles, so `noise=fixed-impulse` needs a plain `impulse_value`.")

        channels = clean.values
        if clean.content == "complex":
            channels = np.stack((channels.real, channels.imag), axis=-1)
        low, high = full_scale(clean)
        noisy, affected = self._draw_numbers(channels, low, high, rng)
        if clean.content == "colour":
            noisy = np.clip(noisy, low, high)
        noisy = np.where(affected & broadcast_mask(clean.finite_mask(), channels.shape), noisy, channels)
        if clean.content == "complex":
            noisy = noisy[..., 0] + 1j * noisy[..., 1]
        return pack(noisy, (), clean.values.dtype)

    def _draw_angles(self, angles: Angles, rng: np.random.Generator, axial: bool) -> tuple[np.ndarray, np.ndarray]:
        """Return noisy angles, not yet wrapped, and a mask of the samples that are to take them."""
        values, valid, period = angles
        if self.name == "von-mises":
            return values + rng.vonmises(0, self.level, values.shape) * (period / math.tau), valid
        if self.name == "radar":
            return values + np.angle(speckle(values.shape, self.level, self.looks, rng)) * (period / math.tau), valid
        if self.name == "fixed-impulse":
            impulse, unit = self.impulse_value or _DEFAULT_IMPULSE
            if unit:
                turn = 2 * period if axial else period
                impulse *= turn / TURNS[unit]
            return np.full(values.shape, impulse), rng.random(values.shape) < self.level
        low = angles.low
        return self._draw_numbers(values, low, low + period, rng)

    def _draw_numbers(
        self, values: np.ndarray, low: float, high: float, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return noisy values for a scale from `low` to `high`, and a mask of the samples that are to take them."""
        shape = values.shape
        everywhere = np.ones(shape, bool)
        match self.name:
            case "gaussian":
                return values + rng.normal(0, self.level * (high - low), shape), everywhere
            case "laplacian":
                return values + rng.laplace(0, self.level * (high - low) / math.sqrt(2), shape), everywhere
            case "speckle":
                return values * (1 + self.level * math.sqrt(3) * rng.uniform(-1, 1, shape)), everywhere
            case "impulse":
                impulses = rng.uniform(low, high, shape)
            case "salt-and-pepper":
                impulses = np.where(rng.random(shape) < 0.5, low, high)
            case _:  # "salt" and "fixed-impulse"
                impulses = np.full(shape, high if self.impulse_value is None else self.impulse_value.value)
        return impulses, rng.random(shape) < self.level
