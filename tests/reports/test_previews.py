import io
import os
import subprocess
import sys
from pathlib import Path

import imageio.v3 as iio
import numpy as np
import pytest
from matplotlib import colormaps
from matplotlib.colors import to_rgb

from circmed_cli.reports.canvas import COLOURS, turn_ticks
from circmed_cli.reports.comparison import Comparison
from circmed_cli.reports.images import draw_images
from circmed_cli.reports.pictures import before_and_after
from circmed_cli.reports.signals import draw_signals
from circmed_cli.samples import Samples

pytestmark = pytest.mark.filterwarnings("error")

AWKWARD = "$\\nosuch{$ 風\udcff\n.tif"
TIMES = np.arange(60).astype("datetime64[h]").astype("datetime64[us]").view("int64")
CASES = {
    "angles": ((12, 16), "plain", 1.0, {}),
    "real": ((1, 400), "plain", None, {}),
    "complex": ((12, 16), "complex", None, {}),
    "colour": ((12, 16, 3), "colour", 360.0, {}),
    "flow": ((12, 16, 2), "flow", 360.0, {}),
    "bands": ((12, 16, 2), "bands", 1.0, {}),
    "strengths": ((12, 16), "plain", 1.0, {"shows_edges": True}),
    "signal": ((60,), "plain", None, {}),
    "log": ((60,), "plain", 1.0, {"names": (AWKWARD,), "times": TIMES}),
    "columns": ((60, 2), "bands", 1.0, {"names": ("a", "b"), "shows_edges": True}),
}


def samples_of(rng, case, share):
    """Samples, and the same ones in other places, which have the same holes, scales and wind rose."""
    shape, content, _, _ = CASES[case]
    values = np.exp(6j * rng.random(shape)) if content == "complex" else rng.random(shape)
    valid = rng.random(shape[:-1] if content in ("colour", "flow", "bands") else shape) < share
    values[~valid] = np.nan
    shuffled = values.copy()
    shuffled[valid] = rng.permutation(values[valid])
    return [Samples(array, None, content).with_mask(valid) for array in (values, shuffled)]


def drawn(case, before, after):
    *_, period, further = CASES[case]
    png = before_and_after(Comparison(before, after, period, **further), AWKWARD, "arc 3")
    return iio.imread(io.BytesIO(png))[..., :3].astype(int)


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES)
def test_both_the_input_and_the_result_are_drawn(rng, case):
    samples, shuffled = samples_of(rng, case, 0.8)
    picture = drawn(case, samples, samples)
    changes = [(drawn(case, *pair) != picture).any(axis=-1) for pair in ((shuffled, samples), (samples, shuffled))]
    is_image = len(samples.shape) > 1
    assert min(change.mean() for change in changes) > (0.05 if is_image else 0.001)
    assert not (is_image and (changes[0] & changes[1]).any())


@pytest.mark.slow
@pytest.mark.parametrize("case", ["real", "flow", "strengths", "log"])
def test_data_that_is_all_missing_is_drawn_as_missing(rng, case):
    samples, _ = samples_of(rng, case, 0)
    colour, least = (to_rgb(COLOURS[1]), 0.0003) if case == "log" else ((0.5, 0.5, 0.5), 0.05)
    assert (abs(drawn(case, samples, samples) / 255 - colour).max(axis=-1) < 0.02).mean() > least


def test_the_key_of_a_vector_field_claims_no_unit():
    wind = Samples(np.full((4, 5, 2), (3.0, 4.0)), None, "flow")
    (wheel,) = draw_images(Comparison(wind, wind, None), "l1").axes[1].child_axes
    assert wheel.get_title().endswith("length 0 to 5")


@pytest.mark.slow
def test_nothing_is_averaged_across_the_wrap(rng):
    north = Samples(rng.choice([1.0, 359.0], (900, 900)))
    picture = iio.imread(io.BytesIO(before_and_after(Comparison(north, north, 360.0), "", "")))
    height, width = picture.shape[:2]
    inside = picture[height // 3 : height // 2, width // 5 : width // 3, :3] / 255
    assert np.abs(inside - colormaps["twilight"](0.0)[:3]).max() < 0.02


@pytest.mark.slow
def test_holes_have_a_colour_of_their_own():
    block = Samples(np.arange(400.0).reshape(20, 20) % 360, np.arange(400).reshape(20, 20) < 390)
    figure = draw_images(Comparison(block, block, 360.0), "arc")
    shown = np.asarray(figure.axes[0].images[0].get_array())
    assert np.linalg.norm(shown[block.valid] - shown[-1, -1], axis=-1).min() > 0.2
    assert [text.get_text() for text in figure.legends[0].get_texts()] == ["missing"]


def test_the_rose_puts_both_sides_of_north_in_one_sector():
    block = Samples(np.array([358.0, 360, 2, 90]))
    rose = draw_signals(Comparison(block, block, 360.0, names=("wind",)), "arc").axes[1]
    angles, shares = rose.patches[0].get_xy().T
    assert shares.max() == 75
    assert np.abs(np.degrees(angles[shares == 75])).max() == pytest.approx(5)


def test_radians_are_labelled_in_pi():
    assert turn_ticks(-np.pi, 2 * np.pi)[1] == ["−π", "−π/2", "0", "π/2", "π"]


@pytest.mark.slow
def test_a_preview_is_quiet_without_a_home(tmp_path):
    np.save(tmp_path / "in.npy", np.linspace(-3, 3, 64, dtype=np.float32).reshape(8, 8))
    kept = {name: value for name, value in os.environ.items() if name not in ("MPLCONFIGDIR", "XDG_CONFIG_HOME")}
    cache = os.environ.get("XDG_CACHE_HOME", str(Path.home() / ".cache"))
    homeless = {"HOME": str(tmp_path / "in.npy"), "XDG_CACHE_HOME": cache, "PYTHONPATH": str(Path(__file__).parents[2])}
    command = [sys.executable, "-m", "circmed_cli", "filter", "-q", "--preview", "look.png", "in.npy", "out.npy"]
    done = subprocess.run(command, cwd=tmp_path, env=kept | homeless, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert (tmp_path / "look.png").read_bytes().startswith(b"\x89PNG")
