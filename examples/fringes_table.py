"""Score the fringe filter beside plain arc, the boxcar and Goldstein. It prints the table in docs/fringes.md."""

from collections.abc import Iterator

import numpy as np

from circmed import apply_filter, nri_c
from circmed_cli.evaluation.goldstein import goldstein
from circmed_cli.evaluation.scenes import fringe_scenes, interferogram, rough_ground

SHAPE = 256, 256
FLAT = np.zeros(SHAPE)
rng = np.random.default_rng(0)

GROUNDS = {**fringe_scenes(SHAPE[0]), "flat": FLAT, "rough": rough_ground(SHAPE, rng)}
NOISES = {
    "1 look, 0.5": interferogram(FLAT, 0.5, rng),
    "oversampled, 0.6": interferogram(FLAT, 0.6, rng, oversampled=True),
    "20 looks, 0.95": interferogram(FLAT, 0.95, rng, looks=20),
    "30% impulses": np.exp(1j * rng.uniform(-np.pi, np.pi, SHAPE) * (rng.random(SHAPE) < 0.3)),
}


def scenes() -> Iterator[tuple[str, str, np.ndarray, np.ndarray, np.ndarray | None]]:
    """Yield the name of each scene and of its noise, the true phase, the interferogram, and where it is scored."""
    for ground, truth in GROUNDS.items():
        for name, noise in NOISES.items():
            yield ground, name, truth, np.exp(1j * truth) * noise, None

    rows, columns = np.indices(SHAPE)
    sinkholes = 2 * np.exp(-((rows % 64 - 32) ** 2 + (columns % 64 - 32) ** 2) / (2 * 2.5**2))
    yield "sinkholes", "8 looks, 0.6", sinkholes, interferogram(sinkholes, 0.6, rng, looks=8), sinkholes > 0.25

    is_bright = rng.random(SHAPE) < 0.015
    truth = GROUNDS["gentle"] + is_bright * rng.normal(0, 1, SHAPE)
    points = interferogram(truth, np.where(is_bright, 0.97, 0.1), rng) * np.where(is_bright, 64, 1)
    yield "bright points", "1 look, 0.97", truth, points, is_bright


def wrapped(result: np.ndarray) -> np.ndarray:
    return np.angle(result if np.iscomplexobj(result) else np.exp(1j * result))


print("| scene | noise | `arc` 9x9 | boxcar | Goldstein | `arc` 9x9 following fringes | `fringes` |")
print("|---|---|---|---|---|---|---|")
for scene, noise, truth, noisy, scored in scenes():
    noisy = noisy.astype("complex64")
    filters = [
        [apply_filter(noisy, size=9)],
        [apply_filter(noisy, "mean", size, weights=abs(noisy)) for size in (3, 5, 9, 13)],
        [goldstein(noisy, alpha, patch) for alpha in (0.5, 1) for patch in (16, 32, 64)],
        [apply_filter(noisy, size=9, follow_fringes=True)],
        [apply_filter(noisy, "fringes")],
    ]
    scores = [
        max(nri_c(wrapped(truth), wrapped(noisy), wrapped(result), mask=scored) for result in results)
        for results in filters
    ]
    cells = [f"**{score:.1f}**" if score == max(scores) else f"{score:.1f}" for score in scores]
    print("|", " | ".join([scene, noise, *cells]), "|")
