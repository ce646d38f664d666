"""Draw the pictures of docs/pictures.md: python pictures.py [FOLDER]

Each shows noisy data, what an ordinary median makes of it, and what circmed does. It needs the `plot` extra.
"""

import sys
from pathlib import Path

import numpy as np
from matplotlib.colors import hsv_to_rgb, rgb_to_hsv
from matplotlib.figure import Figure

from circmed import apply_filter, detect_edges
from circmed_cli.evaluation.scenes import colour_scene, flow_scene

SIDE = 200
folder = Path(sys.argv[1] if len(sys.argv) > 1 else ".")
folder.mkdir(parents=True, exist_ok=True)
rng = np.random.default_rng(0)


def with_noise(degrees: np.ndarray, deviation: float, impulses: float) -> np.ndarray:
    """Add Gaussian noise to the angles, replace a share of them by random ones, and wrap them into 0 to 360."""
    noisy = degrees + rng.normal(0, deviation, degrees.shape)
    return np.where(rng.random(degrees.shape) < impulses, rng.uniform(0, 360, degrees.shape), noisy) % 360


def ordinary_median(values: np.ndarray, size: int) -> np.ndarray:
    """Take the median of the numbers as if they did not wrap, as scipy.ndimage.median_filter does."""
    return apply_filter(values, "median", size)


def save_images(name: str, panels: dict[str, np.ndarray], **style: object) -> None:
    """Save images side by side, each under its title."""
    figure = Figure((3 * len(panels), 3.2), layout="constrained")
    for axes, (title, image) in zip(figure.subplots(1, len(panels)), panels.items(), strict=True):
        axes.imshow(image, interpolation="nearest", **style)
        axes.set_title(title)
        axes.set_axis_off()
    figure.savefig(folder / f"{name}.png", dpi=90, metadata={"Software": None})


def draw_phase() -> None:
    y, x = np.mgrid[-1 : 1 : SIDE * 1j, -1 : 1 : SIDE * 1j]
    noisy = with_noise(1100 * np.exp(-(x**2 + y**2) / 0.5), deviation=35, impulses=0.1)
    panels = {
        "noisy phase": noisy,
        "ordinary median": ordinary_median(noisy, 5),
        "arc": apply_filter(noisy, "arc", 5, unit="deg"),
        "fringes": apply_filter(noisy, "fringes", unit="deg"),
    }
    save_images("phase", panels, cmap="twilight", vmin=0, vmax=360)


def draw_hue() -> None:
    hsv = rgb_to_hsv(colour_scene(SIDE) / 255)

    def with_hue(degrees: np.ndarray) -> np.ndarray:
        return hsv_to_rgb(np.dstack((degrees / 360, hsv[..., 1:])))

    hue = with_noise(hsv[..., 0] * 360, deviation=10, impulses=0.3)
    panels = {
        "noisy hue": with_hue(hue),
        "ordinary median of the hue": with_hue(ordinary_median(hue, 5)),
        "arc": apply_filter(with_hue(hue), "arc", 5, channel_axis=-1),
    }
    save_images("hue", panels)


def draw_flow() -> None:
    clean = flow_scene(SIDE) @ [1, 1j]
    direction = with_noise(np.angle(clean, deg=True), deviation=15, impulses=0.25)
    length = abs(clean) * rng.uniform(0.8, 1.2, clean.shape)
    noisy = length * np.exp(1j * np.radians(direction))
    ordinary = ordinary_median(length, 5) * np.exp(1j * np.radians(ordinary_median(direction, 5)))

    def coloured(flow: np.ndarray) -> np.ndarray:
        return hsv_to_rgb(
            np.dstack((np.angle(flow, deg=True) % 360 / 360, np.minimum(abs(flow) / 3, 1), np.ones(flow.shape)))
        )

    panels = {
        "noisy flow": coloured(noisy),
        "ordinary median of direction": coloured(ordinary),
        "polar": coloured(apply_filter(noisy, "polar", 5)),
    }
    save_images("flow", panels)


def draw_wind() -> None:
    hours = np.arange(0, 48, 1 / 6)
    noisy = with_noise(22 * np.sin(hours / 5) + 110 * (hours > 36), deviation=18, impulses=0.1)
    panels = {
        "wind direction": noisy,
        "ordinary median": ordinary_median(noisy, 19),
        "arc": apply_filter(noisy, "arc", 19, unit="deg"),
    }
    figure = Figure((9, 2.8), layout="constrained")
    for axes, (title, degrees) in zip(figure.subplots(1, 3, sharey=True), panels.items(), strict=True):
        axes.plot(hours, (degrees + 180) % 360 - 180, ".", markersize=3)
        axes.set(title=title, xlabel="hours", ylim=(-180, 180))
        axes.set_yticks([-180, -90, 0, 90, 180], ["S", "W", "N", "E", "S"])
    figure.savefig(folder / "wind.png", dpi=90, metadata={"Software": None})


def draw_edges() -> None:
    hue = with_noise(rgb_to_hsv(colour_scene(SIDE) / 255)[..., 0] * 360, deviation=4, impulses=0.03)
    gradient = np.hypot(*np.gradient(ordinary_median(hue, 5)))
    strength = detect_edges(hue, "mcqr", 5, unit="deg")
    panels = {
        "noisy hue": hsv_to_rgb(np.dstack((hue / 360, np.ones((*hue.shape, 2))))),
        "gradient of the ordinary median": 1 - np.minimum(gradient / 30, 1),
        "mcqr": 1 - np.minimum(strength / 60, 1),
    }
    save_images("edges", panels, cmap="gray")


for draw in (draw_phase, draw_hue, draw_flow, draw_wind, draw_edges):
    draw()
