import numpy as np
import pytest
from scipy import ndimage, stats

from circmed_cli.evaluation.baselines import run_baseline
from circmed_cli.evaluation.datasets import as_dataset
from circmed_cli.evaluation.noise import Noise, speckle
from circmed_cli.evaluation.scenes import colour_scene
from circmed_cli.options import make_options
from circmed_cli.options.kinds import KINDS
from circmed_cli.options.noise_models import NOISES
from circmed_cli.options.parsers import Amount
from circmed_cli.samples import Samples

NORTH = Samples(np.zeros(100_000))
GREY = Samples(np.full((200, 200, 3), 100, np.uint8), None, "colour")


def test_impulses_are_uniform_and_hit_their_share(rng):
    noisy = Noise("impulse", 0.3).added_to(NORTH, 360, rng)
    assert np.mean(noisy != 0) == pytest.approx(0.3, abs=0.005)
    assert stats.kstest(noisy[noisy != 0], "uniform", (0, 360)).pvalue > 0.01


@pytest.mark.parametrize(("value", "expected"), [(None, 12), (Amount(7), 7), (Amount(-0.25, "turn"), 27)])
def test_fixed_impulses_are_in_the_unit_of_the_data(rng, value, expected):
    assert np.unique(Noise("fixed-impulse", 0.5, value).added_to(NORTH, 36, rng)).tolist() == [0, expected]


def test_von_mises_has_its_kappa(rng):
    noisy = Noise("von-mises", 3).added_to(NORTH, 360, rng)
    assert stats.vonmises.fit(np.radians(noisy), fscale=1)[0] == pytest.approx(3, rel=0.02)


@pytest.mark.parametrize(
    ("name", "deviation", "kurtosis"), [("gaussian", 12.75, 0), ("laplacian", 12.75, 3), ("speckle", 5, -1.2)]
)
def test_additive_noise_has_its_deviation_and_shape(rng, name, deviation, kurtosis):
    noisy = Noise(name, 0.05).added_to(GREY, None, rng).ravel().astype(float)
    assert noisy.std() == pytest.approx(deviation, rel=0.02)
    assert stats.kurtosis(noisy) == pytest.approx(kurtosis, abs=0.3)


@pytest.mark.parametrize(("name", "shares"), [("salt", [0, 0.8, 0.2]), ("salt-and-pepper", [0.1, 0.8, 0.1])])
def test_salt_and_pepper(rng, name, shares):
    noisy = Noise(name, 0.2).added_to(GREY, None, rng)
    assert [np.mean(noisy == value) for value in (0, 100, 255)] == pytest.approx(shares, abs=0.005)


def test_noise_on_the_angle_leaves_the_rest(rng):
    rgb, flow, noise = colour_scene(32), rng.normal(size=(9, 9, 2)), Noise("impulse", 1)
    noisy = noise.added_to(Samples(rgb, None, "colour"), None, rng)
    assert (noisy != rgb).any(axis=-1).mean() > 0.9
    np.testing.assert_array_equal(np.sort(noisy)[..., ::2], np.sort(rgb)[..., ::2])
    turned = noise.added_to(Samples(flow, None, "flow"), None, rng)
    np.testing.assert_allclose(np.linalg.norm(turned, axis=-1), np.linalg.norm(flow, axis=-1))


@pytest.mark.parametrize("name", NOISES)
@pytest.mark.parametrize("content", ["plain", "complex", "flow"])
def test_missing_samples_get_no_noise(rng, name, content):
    values = rng.random((20, 20, 2) if content == "flow" else (20, 20)).astype("c8" if content == "complex" else "f4")
    valid = rng.random((20, 20)) < 0.5
    noisy = Noise(name, 0.9).added_to(Samples(values, valid, content), 1.0, rng)
    assert noisy.dtype == values.dtype
    np.testing.assert_array_equal(noisy[~valid], values[~valid])
    assert (noisy[valid] != values[valid]).mean() > 0.7


@pytest.mark.parametrize(
    ("name", "peer"), [("linear-mean", ndimage.uniform_filter), ("linear-median", ndimage.median_filter)]
)
def test_baselines_are_the_ordinary_filters(rng, name, peer):
    block = Samples(rng.uniform(-180, 180, (20, 30)))
    result = run_baseline(
        name, as_dataset("angles", block.values, turn=360), make_options(KINDS["arc"], {"size": 3}), block, 360
    )
    np.testing.assert_allclose(result.values, peer(block.values, 3), atol=1e-4)


@pytest.mark.parametrize(("coherence", "looks"), [(0.0, 1), (0.5, 1), (0.9, 5)])
def test_speckle_is_distributed_as_the_product_of_two_images(rng, coherence, looks):
    first, other = (rng.normal(size=(2, looks, 100_000)) + 1j * rng.normal(size=(2, looks, 100_000))) / np.sqrt(2)
    direct = np.mean(first * np.conj(coherence * first + np.sqrt(1 - coherence**2) * other), axis=0)
    drawn, shares = speckle(direct.shape, coherence, looks, rng), np.linspace(0.1, 0.9, 9)
    for part in (np.abs, np.angle):
        np.testing.assert_allclose(np.quantile(part(drawn), shares), np.quantile(part(direct), shares), atol=0.04)
