"""The kind `fringes` leaves noise as it is, says how far to trust the rest, and keeps real detail."""

import dask.array as da
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from circmed_cli import CircmedError, apply_filter, detect_edges, median
from circmed_cli.engine.fringes.levels import FRINGE_LEVELS
from circmed_cli.evaluation.scenes import interferogram, rough_ground

from support import same_bits

SHAPE = (160, 192)
Y, X = np.indices(SHAPE)
BOWL = 30 * np.exp(-((X - 96) ** 2 + (Y - 80) ** 2) / (2 * 50**2))


def with_coherence(data, **options):
    coherence = np.full(data.shape, np.nan, np.float32)
    return apply_filter(data, "fringes", write_coherence=coherence, **options), coherence


def rms_error(result, truth, where=...):
    return np.sqrt(np.mean(np.angle(result * np.exp(-1j * truth))[where] ** 2))


@pytest.mark.parametrize(("looks", "oversampled"), [(1, False), (8, False), (1, True)])
@pytest.mark.parametrize("has_amplitude", [True, False])
def test_noise_stays_noise(rng, looks, oversampled, has_amplitude):
    noise = interferogram(0 * X, 0, rng, looks=looks, oversampled=oversampled)
    noise = noise if has_amplitude else np.angle(noise)
    result, coherence = with_coherence(noise)
    assert np.mean(result != noise) < 0.1
    assert np.median(coherence) < 0.1


def test_the_coherence_rises_with_the_true_one_and_coherent_ground_is_filtered(rng):
    medians = []
    for true_coherence in (0.15, 0.3, 0.5, 0.7, 0.9):
        noisy = interferogram(BOWL, true_coherence, rng)
        result, coherence = with_coherence(noisy)
        assert 0 <= coherence.min() <= coherence.max() <= 1
        assert true_coherence < 0.3 or np.mean(result != noisy) > 0.95
        medians.append(np.median(coherence))
    assert np.diff(medians).min() > 0.1


def test_the_filter_stops_near_the_shore(rng):
    is_sea = X >= 96
    noisy = interferogram(BOWL, np.where(is_sea, 0, 0.9), rng, looks=8)
    changed = apply_filter(noisy, "fringes") != noisy
    assert changed[~is_sea].mean() > 0.99
    assert changed[:, 106:].mean() < 0.05


@pytest.mark.parametrize("least", [0, 0.5, "0.8", 1])
def test_exactly_the_samples_below_the_least_coherence_stay(rng, least):
    noisy = np.angle(interferogram(BOWL, X / 200, rng, looks=3))
    everywhere, coherence = with_coherence(noisy, min_coherence=0)
    same_bits(
        apply_filter(noisy, "fringes", min_coherence=least), np.where(coherence < float(least), noisy, everywhere)
    )


def test_iterations_do_not_spread_into_the_noise(rng):
    noisy = interferogram(BOWL, np.where(X >= 96, 0, 0.7), rng)
    (once, first), (thrice, last) = with_coherence(noisy), with_coherence(noisy, iterations=3)
    same_bits(last, first)
    assert np.mean(thrice[once == noisy] == noisy[once == noisy]) > 0.999


def test_missing_samples_have_no_coherence_and_are_filled_only_on_coherent_ground(rng):
    noisy = interferogram(BOWL, np.where(X >= 96, 0, 0.9), rng)
    on_land, at_sea = np.s_[70:73, 40:43], np.s_[70:73, 150:153]
    noisy[on_land] = noisy[at_sea] = 0
    assert not with_coherence(noisy)[1][on_land].any()
    filled, coherence = with_coherence(noisy, fill=True, min_coherence=0.4)
    assert coherence[on_land].min() > 0.7
    assert rms_error(filled, BOWL, on_land) < 0.2
    assert not filled[at_sea].any()


def test_a_lower_strength_keeps_more_of_a_small_sinkhole(rng):
    sinkholes = np.exp(-((X % 32 - 16) ** 2 + (Y % 32 - 16) ** 2) / (2 * 1.5**2))
    noisy = interferogram(sinkholes, 0.6, rng, looks=8)
    results = [apply_filter(noisy, "fringes", strength=strength) for strength in (4, 2, 1, 0.7, 0.4, 0.1, 0)]
    depths = [np.angle(result[16::32, 16::32]).mean() for result in results]
    roughness = [rms_error(result, sinkholes, sinkholes < 1e-3) for result in results]
    assert np.diff(depths).min() > 0
    assert np.diff(roughness).min() > 0
    same_bits(results[-1], noisy)


def test_clean_rough_ground_is_left_nearly_alone(rng):
    ground = rough_ground(SHAPE, rng)
    noisy = interferogram(ground, 0.95, rng, looks=20)
    assert rms_error(apply_filter(noisy, "fringes"), ground) < 1.06 * rms_error(noisy, ground)


def test_a_vein_in_clean_phase_is_kept_and_a_lone_impulse_is_not(rng):
    vein = 0.5 * np.exp(-(((X - 96 - 20 * np.sin(Y / 25)) / 0.7) ** 2))
    noisy = BOWL / 10 + vein + rng.normal(0, 0.03, SHAPE)
    noisy[40, 30] += 1
    residual = apply_filter(noisy, "fringes") - BOWL / 10
    assert residual[vein > 0.3].mean() > 0.9 * vein[vein > 0.3].mean()
    assert abs(residual[40, 30]) < 0.1


def test_bright_points_keep_a_phase_of_their_own(rng):
    is_bright = rng.random(SHAPE) < 0.015
    truth = BOWL / 3 + is_bright * rng.normal(0, 1, SHAPE)
    noisy = interferogram(truth, np.where(is_bright, 0.97, 0.1), rng) * np.where(is_bright, 60, 1).astype("float32")
    result = apply_filter(noisy, "fringes", min_coherence=0)
    assert rms_error(result, truth, is_bright) < 1.06 * rms_error(noisy, truth, is_bright)


@pytest.mark.slow
@pytest.mark.parametrize(("shape", "tile"), [((45, 900), 128), ((900, 35), 160), ((6000,), 512)], ids=str)
def test_nothing_depends_on_tiles_threads_or_chunks(rng, monkeypatch, shape, tile):
    along = np.indices(shape).sum(axis=0)
    noisy = interferogram(9 * np.sin(along / 17), np.clip(np.sin(along / 40), 0, 0.9), rng)
    noisy[rng.random(shape) < 0.1] = 0
    options = {"weights": rng.random(shape), "strength": 0.8}
    result, coherence = with_coherence(noisy, threads=1, **options)
    assert 0.1 < np.mean(result == noisy) < 0.9
    lazy, lazy_coherence = with_coherence(da.from_array(noisy, max(shape) // 2 - 7), **options)
    for axes, levels in FRINGE_LEVELS.items():
        monkeypatch.setitem(FRINGE_LEVELS, axes, levels._replace(tile=tile))
    for other, other_coherence in ((lazy.compute(), lazy_coherence), with_coherence(noisy, threads=2, **options)):
        same_bits(other, result)
        same_bits(other_coherence, coherence)


@pytest.mark.slow
@given(st.integers(1, 40), st.integers(1, 40), st.floats(0, 1), st.floats(0, 5), st.integers(0, 99))
def test_any_small_image_gives_finite_results_with_its_amplitudes(height, width, holes, strength, seed):
    rng = np.random.default_rng(seed)
    noisy = interferogram(np.zeros((height, width)), rng.random(), rng)
    noisy[rng.random(noisy.shape) < holes] = 0
    result, coherence = with_coherence(noisy, strength=strength)
    np.testing.assert_allclose(abs(result), abs(noisy), rtol=1e-5)
    assert 0 <= coherence.min() <= coherence.max() <= 1


def test_the_old_spelling_gives_the_same(rng):
    noisy = interferogram(BOWL, X / 200, rng)
    same_bits(
        apply_filter(noisy, size="auto", follow_fringes=True, strength=0.5),
        apply_filter(noisy, "fringes", strength=0.5),
    )


def test_labelled_data_gets_its_coherence(rng):
    noisy = np.angle(interferogram(BOWL, 0.8, rng))
    coherence = np.empty(SHAPE)
    apply_filter(xr.Dataset({"phase": (("y", "x"), noisy)}), "fringes", write_coherence=coherence)
    np.testing.assert_array_equal(coherence, with_coherence(noisy)[1])
    apply_filter(pd.Series(noisy[0]), "fringes", write_coherence=coherence[0])
    np.testing.assert_array_equal(coherence[0], with_coherence(noisy[0])[1])
    with pytest.raises(CircmedError, match="several columns"):
        apply_filter(pd.DataFrame(noisy[:2].T), "fringes", write_coherence=coherence[0])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda data: apply_filter(data, "fringes", 5), "chooses its window"),
        (lambda data: apply_filter(data, "fringes", shape="disc"), "chooses its window"),
        (lambda data: apply_filter(data, "fringes", border="wrap"), "border=wrap"),
        (lambda data: apply_filter(data, "fringes", min_coherence=2), "from 0 to 1, or auto"),
        (lambda data: apply_filter(data, "fringes", strength=-1), "from 0 to 100"),
        (lambda data: apply_filter(data, "fringes", write_coherence=np.zeros((9, 9), int)), "array of floats"),
        (lambda data: apply_filter(data, strength=2), "only to fringes"),
        (lambda data: apply_filter(data, size=9, follow_fringes=True, write_coherence=data.copy()), "only to fringes"),
        (lambda data: median(data, "fringes"), "no single median"),
        (lambda data: detect_edges(data, "fringes"), "is a filter"),
    ],
)
def test_what_does_not_apply_is_refused(call, message):
    with pytest.raises(CircmedError, match=message):
        call(np.zeros((9, 9)))


def test_fringes_without_noise_come_back(rng):
    clean = np.exp(1j * (BOWL + 1.1 * X)).astype("complex64")
    clean[rng.random(SHAPE) < 0.1] = 0
    assert abs(apply_filter(clean, "fringes") - clean).max() < 0.02
