"""The models of noise, in one table that the help, the checks and the reports read without loading numpy."""

from typing import NamedTuple


class Model(NamedTuple):
    help: str
    level: str
    """What the level is."""
    default: float
    most: float
    on_angle: bool = False


_SHARE, _DEVIATION = "share of samples", "standard deviation"

NOISES = {
    "impulse": Model("a share of the angles become uniformly random", _SHARE, 0.2, 1, True),
    "fixed-impulse": Model("a share of the angles become --impulse-value", _SHARE, 0.2, 1, True),
    "von-mises": Model("added to each angle; the level is kappa", "kappa", 4.0, 1e12, True),
    "radar": Model("an interferogram's speckle; the level is the coherence", "coherence", 0.7, 1, True),
    "gaussian": Model("added to each channel; sigma over full scale", _DEVIATION, 0.05, 1e3),
    "laplacian": Model("the same with longer tails", _DEVIATION, 0.05, 1e3),
    "salt": Model("a share of each channel becomes full scale", _SHARE, 0.05, 1),
    "salt-and-pepper": Model("a share of each channel becomes either end", _SHARE, 0.1, 1),
    "speckle": Model("uniform, in each channel; sigma over the value", _DEVIATION, 0.2, 1e3),
}
