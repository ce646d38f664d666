"""Clean test scenes. They are made from formulas, and so are the same on every machine."""

import numpy as np

_DISCS = ((0.3, 0.28, 0.2, 95), (0.42, 0.68, 0.24, 215), (0.62, 0.36, 0.14, 40), (0.13, 0.84, 0.08, 150))
"""Each disc's row, column and radius as fractions of the side, and its hue or heading in degrees."""


def fringe_scenes(side: int = 384) -> dict[str, np.ndarray]:
    """Return three square images of wrapped phase, in float32 radians, by name.

    "dense" is a steep bowl, "gentle" is a shallow one, and "steps" is the shallow one with a chessboard of steps.
    """
    rows, columns = np.indices((side, side))
    bowl = np.exp(-((rows - side / 2) ** 2 + (columns - side / 2) ** 2) / (2 * 70.0**2))
    chessboard = (rows // 48 + columns // 48) % 2
    scenes = {"dense": 130 * bowl, "gentle": 12 * bowl, "steps": 12 * bowl + 2.2 * chessboard}
    return {name: ((phase + np.pi) % (2 * np.pi) - np.pi).astype(np.float32) for name, phase in scenes.items()}


def rough_ground(shape: tuple[int, int], rng: np.random.Generator, exponent: float = 2.2) -> np.ndarray:
    """Return the unwrapped phase of fractal ground, with a deviation of 6 radians and detail down to single pixels.

    The amplitude of its spectrum falls as the frequency to the power of -`exponent`.
    """
    frequency = np.hypot(*np.meshgrid(*map(np.fft.fftfreq, shape), indexing="ij")) + 0.005
    heights = np.fft.ifft2(np.fft.fft2(rng.normal(size=shape)) / frequency**exponent).real
    return 6 * heights / heights.std()


def interferogram(
    phase: np.ndarray,
    coherence: float | np.ndarray,
    rng: np.random.Generator,
    looks: int = 1,
    oversampled: bool = False,
) -> np.ndarray:
    """Return a complex64 interferogram of this phase, averaged over `looks` pairs of partly coherent radar images.

    If they are `oversampled`, the images are blurred by 1 : 2 : 1 along each axis, so that neighbours share noise.
    """
    shape = (2, looks, *phase.shape)
    images = (rng.normal(size=shape) + 1j * rng.normal(size=shape)) / np.sqrt(2)
    if oversampled:
        for axis in range(2, images.ndim):
            images = (2 * images + np.roll(images, 1, axis) + np.roll(images, -1, axis)) / np.sqrt(6)
    first, independent = images
    second = coherence * first + np.sqrt(1 - np.square(coherence)) * independent
    return (np.mean(first * second.conj(), axis=0) * np.exp(1j * phase)).astype(np.complex64)


def colour_scene(side: int = 256) -> np.ndarray:
    """Return an 8-bit RGB image of shaded discs, rings and thin bars, on a background whose hue drifts across red."""
    y, x = np.indices((side, side)) / side
    hue = 330 + 60 * x
    saturation = 0.45 + 0.3 * y
    value = 0.85 - 0.25 * y
    for row, column, radius, disc_hue in _DISCS:
        distance = np.hypot(y - row, x - column) / radius
        inside = distance < 1
        hue[inside] = (disc_hue + 25 * distance + 8 * np.sin(14 * distance))[inside]
        saturation[inside] = 0.7
        value[inside] = (0.9 - 0.35 * distance**2)[inside]
    bars = (y > 0.82) & (y < 0.95) & (np.sin(20 * x + 45 * x**2) > 0.3)
    hue[bars] = 185
    return _rgb_from_hsv(hue, saturation, value)


def hue_step(side: int = 256) -> np.ndarray:
    """Return an 8-bit RGB image with one vertical step in red and green, which is a step in hue from 20° to 100°."""
    image = np.empty((side, side, 3), np.uint8)
    image[:, : side // 2] = (180, 100, 60)
    image[:, side // 2 :] = (100, 180, 60)
    return image


def flow_scene(side: int = 256) -> np.ndarray:
    """Return a float32 flow field of (u, v) in pixels: discs that turn and slide over a background that zooms."""
    y, x = np.indices((side, side)) / side
    flow = 4 * (x - 0.45 + 1j * (y - 0.55))
    for row, column, radius, heading in _DISCS:
        offset = x - column + 1j * (y - row)
        flow = np.where(np.abs(offset) < radius, 3 * np.exp(1j * np.radians(heading)) + 6j * offset, flow)
    return np.stack((flow.real, flow.imag), axis=-1).astype(np.float32)


def _rgb_from_hsv(hue: np.ndarray, saturation: np.ndarray, value: np.ndarray) -> np.ndarray:
    """Convert hue in degrees, and saturation and value in 0..1, to 8-bit RGB."""
    sector = (np.array([5, 3, 1]) + hue[..., None] / 60) % 6
    dimming = np.clip(np.minimum(sector, 4 - sector), 0, 1)
    return np.rint(255 * value[..., None] * (1 - saturation[..., None] * dimming)).astype(np.uint8)
