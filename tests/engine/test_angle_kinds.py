import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage, stats

from circmed_cli import CircmedError, apply_filter, detect_edges, median
from circmed_cli.options.kinds import DETECTORS, KINDS

from reference import windows
from reference.angles import Circle
from support import WINDOWS, coarse, same_bits, window_case, with_holes

FILTERS = [name for name, kind in KINDS.items() if kind.on_angles and not (kind.is_detector or kind.adapts)]
DEGREES = Circle(360, 360 * 10**9)
FIVE = np.array([340.0, 350, 5, 20, 100])


def assert_angles_close(found, expected, tolerance):
    np.testing.assert_array_equal(np.isnan(found), np.isnan(expected))
    assert np.nanmax(DEGREES.distance(found, expected)) <= tolerance


@pytest.mark.slow
@pytest.mark.parametrize("window", WINDOWS)
@pytest.mark.parametrize("content", ["wrap line", "quantised"])
@pytest.mark.parametrize("kind", [*FILTERS, *DETECTORS])
def test_agrees_with_its_twin(rng, kind, content, window):
    def make(shape):
        return (
            coarse(rng, shape, 0.15)
            if content == "quantised"
            else with_holes(rng, rng.normal(0, 50, shape) % 360, 0.15)
        )

    values, options, twin = window_case(window, rng, make, DEGREES.distance, 0.02)
    function = detect_edges if kind in DETECTORS else apply_filter
    if "weights" in options and not KINDS[kind].accepts_weights:
        with pytest.raises(CircmedError, match=f"do not apply to {kind}"):
            function(values, kind, period=360, **options)
        return
    found = function(values, kind, period=360, **options)
    expected = windows.slide(getattr(DEGREES, kind.replace("-", "_")), values, spread=kind in DETECTORS, **twin)
    if kind in DETECTORS:
        np.testing.assert_allclose(found, expected, atol=1e-9)
    else:
        assert_angles_close(found, expected, 1e-5 if kind == "normalized-l1" else 1e-9)
        assert 0 <= np.nanmin(found) <= np.nanmax(found) <= 360


@pytest.mark.slow
@pytest.mark.parametrize("kind", [*FILTERS, *DETECTORS])
def test_agrees_with_its_twin_in_single_precision(rng, kind):
    values = with_holes(rng, rng.normal(0, 50, (9, 14)) % 360, 0.15).astype("float32")
    found = (detect_edges if kind in DETECTORS else apply_filter)(values, kind, 5, period=360)
    statistic = getattr(Circle(360, 360 * 30_000), kind.replace("-", "_"))
    expected = windows.slide(
        statistic, values.astype(float), windows.fixed(np.ones((5, 5), int)), spread=kind in DETECTORS
    )
    assert found.dtype == np.float32
    assert_angles_close(
        found.astype(float), expected, 0 if kind == "arc" else 1e-3 if kind == "normalized-l1" else 1e-4
    )


@pytest.mark.parametrize(
    ("samples", "kind", "options", "answer"),
    [
        ([0.0, 100, 135], "separable", {}, 103.8),
        (FIVE, "mean", {}, 13.694),
        (FIVE, "trimmed-mean", {"trim": 0.2}, 5),
        (FIVE, "modified-trimmed-mean", {"cutoff": 30}, 358.716),
        (FIVE, "modified-trimmed-mean", {"cutoff": f"{math.pi / 6}rad"}, 358.716),
        ([-101.25, -101.25, 0, 101.25, 101.25], "bisecting", {}, 78.75),
        ([10.0, 190], "mean", {}, 10),
        ([20.0, 140, 260], "normalized-l1", {}, 20),
    ],
)
def test_known_filters(samples, kind, options, answer):
    assert median(samples, kind, period=360, **options) == pytest.approx(
        answer, abs=0.05 if kind == "separable" else 5e-4
    )


@pytest.mark.parametrize(
    ("kind", "order", "answer"),
    [
        ("variance", None, 0.24108),
        ("mean-difference", None, 43.2),
        ("range", None, 120),
        ("cqr", 1, 30),
        ("mbcqr", 1, 30),
        ("mcqr", 1, 25),
    ],
)
def test_known_detectors(kind, order, answer):
    assert detect_edges(FIVE, kind, 5, order=order, period=360)[2] == pytest.approx(answer, abs=5e-6)


@pytest.mark.parametrize("kind", DETECTORS)
@pytest.mark.parametrize("threshold", ["auto", 0])
def test_a_clean_step_shows_and_flat_ground_does_not(kind, threshold):
    step = np.tile(np.repeat([10.0, 350.0], 8), (9, 1))
    found = detect_edges(step, kind, 5, period=360, threshold=threshold)
    assert found.dtype == np.uint8
    assert (found[:, 7:9] == 255).all()
    assert not found[:, :6].any()


def test_mean_and_variance_equal_scipy(rng):
    values = rng.vonmises(3, 1, (40, 50))
    z = ndimage.uniform_filter(np.exp(1j * values), 7)
    np.testing.assert_allclose(apply_filter(values, "mean", 7), np.angle(z), atol=1e-11)
    np.testing.assert_allclose(detect_edges(values, "variance", 7), 1 - abs(z), atol=1e-12)
    assert median(values, "mean") == pytest.approx(stats.circmean(values, math.pi, -math.pi), abs=1e-12)


@pytest.mark.slow
@pytest.mark.parametrize("kind", FILTERS)
@pytest.mark.parametrize(("low", "high", "dtype"), [(-180, 180, "float32"), (0, 360, "float32"), (-180, 180, "int16")])
def test_new_values_keep_the_range_and_size_one_changes_nothing(rng, kind, low, high, dtype):
    values = rng.uniform(low, high, (20, 30)).astype(dtype)
    values[0, :2] = low, high
    same_bits(apply_filter(values, kind, 1, period=360), values)
    found = apply_filter(values, kind, 3, period=360)
    assert found.dtype == dtype
    assert low <= found.min() < low + 20
    assert high - 20 < found.max() <= high


def test_a_mean_beyond_the_dtype_takes_the_nearest_value_that_it_holds():
    assert median(np.uint8([10, 230]), "mean", period=360) == 255
    assert median(np.uint8([60, 250]), "mean", period=360) == 0


@pytest.mark.parametrize("dtype", ["float32", "int16"])
def test_a_computed_value_never_lands_on_nodata(dtype):
    found = apply_filter(np.array([-10, 5, 10, -5], dtype), "mean", 4, period=360, border="wrap", nodata=0)
    assert (found != 0).all()
    assert abs(found).max() <= 1


@given(st.lists(st.integers(0, 359), min_size=1, max_size=20), st.integers(0, 359), st.sampled_from(DETECTORS))
def test_rotation_leaves_the_spread(samples, turn, kind):
    values = np.array(samples, float)
    np.testing.assert_allclose(
        detect_edges((values + turn) % 360, kind, 7, period=360), detect_edges(values, kind, 7, period=360), atol=1e-9
    )


@pytest.mark.parametrize("by_time", [False, True])
def test_a_long_weighted_mean_forgets_a_huge_weight_that_has_left(rng, by_time):
    values, weights = rng.vonmises(1, 2, 900), rng.uniform(1e-9, 1e-8, 900)
    weights[300] = 1e200
    window = {"window": 200, "time": np.arange(900)} if by_time else {"size": 201}
    found = apply_filter(values, "mean", weights=weights, **window)
    for at in (150, 300, 401, 700):
        near = slice(at - 100, at + 101)
        assert found[at] == pytest.approx(np.angle(np.sum(weights[near] * np.exp(1j * values[near]))), abs=1e-12)


def test_a_long_window_scales_its_weights_by_its_own_greatest(rng):
    values, weights = rng.integers(0, 360, 900), rng.integers(1, 9, 900) * np.repeat([2.0**-60, 1, 2.0**60], 300)
    found = apply_filter(values, size=151, period=360, weights=weights)
    for at in (100, 450, 800):
        near = slice(at - 75, at + 76)
        assert found[at] == Circle(360).arc(values[near], weights[near] / weights[near].min(), values[at])
