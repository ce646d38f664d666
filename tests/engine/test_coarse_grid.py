"""The arc median of doubles by way of a coarse grid, which must give the very samples that the fine grid gives."""

import numpy as np
import pytest

from circmed_cli import apply_filter
from circmed_cli.engine.methods import arc, recurrence

from reference import windows
from reference.angles import Circle
from support import same_bits

DOUBLE = Circle(360, 360 * 10**9)
CONTENTS = ["random", "smooth", "ties", "near ties", "antipodes", "two spellings", "one step apart", "ramp"]


@pytest.fixture
def finished(monkeypatch):
    """Send even small jobs to the coarse grid, and list for each tile whether that finished it."""
    flags = []
    coarse_median = recurrence.coarse_median

    def recording(tile, plan, rival_cost):
        medians = coarse_median(tile, plan, rival_cost)
        flags.append(medians is not None)
        return medians

    monkeypatch.setattr(arc, "_FEW_RESULTS", 0)
    monkeypatch.setattr(arc.Quantized, "if_faster", lambda *_, **__: None)
    monkeypatch.setattr(recurrence, "coarse_median", recording)
    return flags


def degrees(rng, content, shape):
    """Return angles whose costs are far apart, equal, or closer than a coarse step of about a millionth of a degree."""
    y, x = np.indices(shape)[-2:]
    jitter = rng.integers(-3000, 3000, shape) * 1e-9
    return {
        "random": rng.uniform(0, 360, shape),
        "smooth": (y * y * 0.01 + x * 0.37 - 3 + rng.normal(0, 0.001, shape)) % 360,
        "ties": rng.integers(0, 12, shape) * 30.0,
        "near ties": rng.integers(0, 12, shape) * 30 + jitter,
        "antipodes": rng.integers(0, 2, shape) * 180 + jitter * 3,
        "two spellings": rng.choice([-180.0, 180.0, 0.0, -0.0, 360.0, 90.0], shape),
        "one step apart": 77 + rng.integers(0, 3, shape) * 1e-9 + rng.integers(0, 3, shape) * 1e-12,
        "ramp": 0.2 * x + 0.1 * y,
    }[content]


@pytest.mark.parametrize("content", CONTENTS)
@pytest.mark.parametrize("size", [(5, 5), (3, 7)])
def test_agrees_with_the_twin(rng, monkeypatch, finished, size, content):
    monkeypatch.setattr(recurrence, "_MAX_CROWDED_SHARE", 1)
    # Where every sample contends, only a few results are done before the kernel would give up.
    values = degrees(rng, content, (2, 19) if content in ("antipodes", "one step apart") else (5, 21))
    expected = windows.slide(DOUBLE.arc, values, windows.fixed(np.ones(size, int)))
    same_bits(apply_filter(values, size=size, period=360), expected)
    assert finished == [True]


@pytest.mark.parametrize("content", CONTENTS)
def test_a_volume_with_weights_and_holes_agrees_with_the_twin(rng, monkeypatch, finished, content):
    monkeypatch.setattr(recurrence, "_MAX_CROWDED_SHARE", 1)
    values = degrees(rng, content, (2, 2, 11) if content in ("antipodes", "one step apart") else (2, 3, 19))
    values[rng.random(values.shape) < 0.2] = np.nan
    values[..., :3] = np.nan
    options = {"weights": rng.integers(0, 3, values.shape), "fill": True}
    expected = windows.slide(DOUBLE.arc, values, windows.fixed(np.ones((3, 3, 3), int)), **options)
    same_bits(apply_filter(values, size=(3, 3, 3), period=360, **options), expected)
    assert finished == [True]


@pytest.mark.parametrize("size", [(5, 5), (9, 7)])
def test_many_near_ties_far_apart_agree_with_the_sweep(rng, finished, size):
    values = rng.integers(0, 3600, (150, 333)) / 10 + rng.uniform(0, 1e-5, (150, 333))
    found = apply_filter(values, size=size, period=360, threads=1)
    assert finished == [True]
    same_bits(found, apply_filter(values, size=size, period=360, algorithm="sweep"))


def test_angles_just_off_the_grid_that_the_first_suggests_are_noticed(rng, monkeypatch, finished):
    monkeypatch.setattr(recurrence, "_PROBED_CODES", 1)
    monkeypatch.setattr(recurrence, "_MAX_CROWDED_SHARE", 1)
    values = rng.integers(0, 3, (3, 21)) * 120 + rng.integers(0, 2, (3, 21)) * 1e-9
    values[:2, :2] = 120
    expected = windows.slide(DOUBLE.arc, values, windows.fixed(np.ones((5, 5), int)))
    same_bits(apply_filter(values, size=5, period=360), expected)
    assert finished == [True]


@pytest.mark.parametrize("crowded_share", [0.1, 1], ids=["at once", "on the way"])
def test_angles_too_close_for_the_coarse_grid_are_left_to_the_fine_one(rng, monkeypatch, finished, crowded_share):
    monkeypatch.setattr(recurrence, "_MAX_CROWDED_SHARE", crowded_share)
    values = 10 + rng.normal(0, 1e-7, (40, 70))
    found = apply_filter(values, size=5, period=360)
    assert finished == [False]
    same_bits(found, apply_filter(values, size=5, period=360, algorithm="sweep"))


@pytest.mark.parametrize("algorithm", ["recurrence", "sweep"])
def test_a_centre_without_weight_keeps_its_own_spelling_of_the_median(rng, algorithm):
    values, weights = rng.uniform(20, 340, (9, 60)).astype("float32"), rng.uniform(1, 2, (9, 60))
    values[4, 20:22], weights[4, 20:22] = (360, 0), (0, 100)
    assert apply_filter(values, size=3, period=360, weights=weights, algorithm=algorithm)[4, 20] == 360
