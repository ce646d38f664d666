"""Seeded noise on the angle or on each channel. Missing samples stay as they are."""

import math
from dataclasses import dataclass

import numpy as np

from ..core.angles import Angles, angles_in, with_angles
from ..errors import UsageError
from ..options.noise_models import NOISES
from ..options.parsers import TURNS, Amount
from ..samples import Samples
from ..samples.channels import broadcast_mask
from ..samples.scale import pack
from ..scores import full_scale

_DEFAULT_IMPULSE = Amount(120, "deg")


def speckle(shape: tuple[int, ...], coherence: float | np.ndarray, looks: int, rng: np.random.Generator) -> np.ndarray:
    """An interferogram of flat ground: the mean over looks of a circular Gaussian times the conjugate of another.

    Given the first one's summed power p, the sum is γp plus a circular Gaussian of variance (1 - γ²)p. So any number
    of looks takes three draws.
    """
    power = rng.gamma(looks, size=shape)
    scatter = rng.normal(size=shape) + 1j * rng.normal(size=shape)
    return (coherence * power + np.sqrt((1 - coherence**2) * power / 2) * scatter) / looks


@dataclass(frozen=True)
class Noise:
    name: str
    level: float
    impulse_value: Amount | None = None
    looks: int = 1

    def added_to(
        self, clean: Samples, period: float | None, rng: np.random.Generator, axial: bool = False
    ) -> np.ndarray:
        """The noisy values, in the dtype of the clean ones. Plain numbers are angles if they have a `period`."""
        values, content, angles = clean.values, clean.content, angles_in(clean, period)
        if self.name == "radar" and content == "complex":
            noisy = values * speckle(values.shape, self.level, self.looks, rng)
            return np.where(clean.finite(), noisy, values).astype(values.dtype)
        if angles is not None and (NOISES[self.name].on_angle or content in ("plain", "bands")):
            return with_angles(clean, angles, *self._on_angles(angles, rng, axial))
        if self.name in ("von-mises", "radar"):
            raise UsageError(f"`noise={self.name}` is for angles, and no kind in `kind` takes this data for angles.")
        if self.name == "fixed-impulse" and (self.impulse_value is None or self.impulse_value.unit):
            raise UsageError("This data is not angles, so `noise=fixed-impulse` needs a plain `impulse_value`.")
        channels = np.stack((values.real, values.imag), axis=-1) if content == "complex" else values
        low, high = full_scale(clean)
        noisy, hit = self._on_numbers(channels, low, high, rng)
        hit = hit & broadcast_mask(clean.finite(), channels.shape)
        noisy = np.where(hit, np.clip(noisy, low, high) if content == "colour" else noisy, channels)
        return pack(noisy[..., 0] + 1j * noisy[..., 1] if content == "complex" else noisy, (), values.dtype)

    def _on_angles(self, angles: Angles, rng: np.random.Generator, axial: bool) -> tuple[np.ndarray, np.ndarray]:
        values, valid, period = angles
        if self.name == "von-mises":
            return values + rng.vonmises(0, self.level, values.shape) * (period / (2 * math.pi)), valid
        if self.name == "radar":
            return values + np.angle(speckle(values.shape, self.level, self.looks, rng)) * (period / math.tau), valid
        if self.name == "fixed-impulse":
            value, unit = self.impulse_value or _DEFAULT_IMPULSE
            scale = period * (2 if axial else 1) / TURNS[unit] if unit else 1
            return np.full(values.shape, value * scale), rng.random(values.shape) < self.level
        low = angles.low
        return self._on_numbers(values, low, low + period, rng)

    def _on_numbers(
        self, values: np.ndarray, low: float, high: float, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """New values, and which samples take them."""
        shape, everywhere = values.shape, np.ones(values.shape, bool)
        match self.name:
            case "gaussian":
                return values + rng.normal(0, self.level * (high - low), shape), everywhere
            case "laplacian":
                return values + rng.laplace(0, self.level * (high - low) / math.sqrt(2), shape), everywhere
            case "speckle":
                return values * (1 + self.level * math.sqrt(3) * rng.uniform(-1, 1, shape)), everywhere
            case "impulse":
                new = rng.uniform(low, high, shape)
            case "salt-and-pepper":
                new = np.where(rng.random(shape) < 0.5, low, high)
            case _:
                new = np.full(shape, high if self.impulse_value is None else self.impulse_value.value)
        return new, rng.random(shape) < self.level
