"""The models of noise, in one table that the help, the checks and the reports read without loading numpy."""

from typing import NamedTuple


class NoiseModel(NamedTuple):
    """The description of one sort of noise that `denoise-eval` can add."""

    help: str
    level_meaning: str
    """The meaning of `--level` for this noise, in words."""
    default_level: float
    max_level: float
    on_angle: bool = False
    """Whether it disturbs a sample's angle, such as a colour's hue, and not each channel."""


_SHARE = "share of samples"
_DEVIATION = "standard deviation"

NOISES = {
    "impulse": NoiseModel(
        "a share of the angles become uniformly random",
        level_meaning=_SHARE,
        default_level=0.2,
        max_level=1,
        on_angle=True,
    ),
    "fixed-impulse": NoiseModel(
        "a share of the angles become --impulse-value",
        level_meaning=_SHARE,
        default_level=0.2,
        max_level=1,
        on_angle=True,
    ),
    "von-mises": NoiseModel(
        "added to each angle; the level is kappa",
        level_meaning="kappa",
        default_level=4.0,
        max_level=1e12,
        on_angle=True,
    ),
    "radar": NoiseModel(
        "an interferogram's speckle; the level is the coherence",
        level_meaning="coherence",
        default_level=0.7,
        max_level=1,
        on_angle=True,
    ),
    "gaussian": NoiseModel(
        "added to each channel; sigma over full scale", level_meaning=_DEVIATION, default_level=0.05, max_level=1e3
    ),
    "laplacian": NoiseModel("the same with longer tails", level_meaning=_DEVIATION, default_level=0.05, max_level=1e3),
    "salt": NoiseModel(
        "a share of each channel becomes full scale", level_meaning=_SHARE, default_level=0.05, max_level=1
    ),
    "salt-and-pepper": NoiseModel(
        "a share of each channel becomes either end", level_meaning=_SHARE, default_level=0.1, max_level=1
    ),
    "speckle": NoiseModel(
        "uniform, in each channel; sigma over the value", level_meaning=_DEVIATION, default_level=0.2, max_level=1e3
    ),
}
