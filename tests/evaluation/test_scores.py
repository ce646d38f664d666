import math

import numpy as np
import pytest

from circmed_cli import CircmedError, CircmedWarning, nri_c, snr_c
from circmed_cli.core.angles import Angles
from circmed_cli.evaluation.merit import figure_of_merit, true_edges
from circmed_cli.samples import Samples
from circmed_cli.scores import score_result

from reference import scores as twin


@pytest.mark.parametrize(
    ("dtype", "period", "options"),
    [
        (np.float64, 2 * math.pi, {}),
        (np.float32, 360, {"unit": "deg"}),
        (np.float64, 180, {"unit": "deg", "axial": True}),
        (np.uint8, 256, {"period": 256}),
    ],
)
def test_scores_match_their_twins(rng, dtype, period, options):
    arrays = (rng.random((3, 200)) * period).astype(dtype)
    clean, noisy, filtered = arrays.tolist()
    assert nri_c(*arrays, **options) == pytest.approx(twin.nri(clean, noisy, filtered, period))
    assert snr_c(*arrays[::2], **options) == pytest.approx(twin.snr(clean, filtered, period))


def test_scores_ignore_where_zero_lies_and_take_the_phase_of_complex_numbers(rng):
    arrays = rng.vonmises(0, 2, (3, 20, 20))
    for other in (arrays + 2.5, 3 * np.exp(1j * arrays)):
        assert nri_c(*other) == pytest.approx(nri_c(*arrays))
        assert snr_c(*other[:2]) == pytest.approx(snr_c(*arrays[:2]))


def test_only_samples_valid_everywhere_count():
    clean, noisy = [0, 0, np.nan, 0, 0, 0], [350, 10, 90, 999, 90, 90]
    filtered = np.ma.masked_equal([359, 1, 90, 90, 77, 90], 77)
    assert nri_c(clean, noisy, filtered, period=360, nodata=999, mask=[1, 1, 1, 1, 1, 0]) == pytest.approx(10)


def test_perfect_and_empty_results():
    assert nri_c([1.0, 2.0], [2.0, 2.0], [1.0, 2.0]) == snr_c([1.0, 2.0], [1.0, 2.0]) == math.inf
    assert nri_c([1.0], [1.0], [2.0]) == snr_c([1.0, 1.0], [2.0, 1.0]) == -math.inf
    with pytest.warns(CircmedWarning, match="No sample"):
        assert math.isnan(snr_c([np.nan], [1.0]))


@pytest.mark.parametrize(
    ("clean", "filtered", "options", "message"),
    [
        ([1, 2], [1, 2], {}, "period"),
        ([350.0], [10.0], {}, "period"),
        ([1.0, 2.0], [1.0], {}, "shape"),
        (["a"], ["b"], {}, "numbers"),
        ([np.inf], [1.0], {}, "no angle"),
        ([1j], [1j], {"period": 360}, "complex"),
        ([1.0], [1.0], {"period": 360, "unit": "deg"}, "together"),
    ],
)
def test_scores_never_guess(clean, filtered, options, message):
    with pytest.raises(CircmedError, match=message):
        snr_c(clean, filtered, **options)


def scored(clean, noisy, after, content, period=None):
    return score_result(*(Samples(values, None, content) for values in (clean, noisy, after)), period)


def test_colour_is_scored_by_hue_and_psnr():
    clean, noisy, after = (np.array([[[240, green, 0], [9, 9, 9]]], np.uint8) for green in (0, 200, 20))
    scores = scored(clean, noisy, after, "colour")
    assert scores["nri_c"] == pytest.approx(10)
    assert scores["mse"] == pytest.approx(400 / 6)
    assert scores["psnr"] == pytest.approx(10 * math.log10(255**2 * 6 / 400))


def test_flow_errors():
    scores = scored(*(np.array([[flow]], float) for flow in ((1, 0), (-1, 0), (0, 1))), "flow")
    assert (scores["angular_error"], scores["endpoint_error"]) == pytest.approx((60, math.sqrt(2)))
    assert scores["nri_c"] == pytest.approx(10 * math.log10(2))


def test_a_vortex_is_one_residue():
    y, x = np.mgrid[-2.5:3, -2.5:3]
    assert scored(0 * x, x, np.arctan2(y, x), "plain", 2 * math.pi)["residues"] == 1


def test_the_figure_of_merit_is_the_least_over_thresholds(rng):
    edges = rng.random(300) < 0.2
    strengths = rng.integers(0, 12, 300) + 5.0 * edges
    scores = figure_of_merit(strengths, edges, np.ones(300, bool))
    least = min(twin.merit_at(threshold, strengths, edges) for threshold in range(-1, 18))
    assert scores["figure_of_merit"] == pytest.approx(least)
    assert twin.merit_at(scores["threshold"], strengths, edges) == pytest.approx(least)


def test_the_wrap_is_no_true_edge():
    angles = Angles(np.array([355, 359, 3, 90, 90, 200]), np.arange(6) < 5, 360)
    assert true_edges(angles, 1).tolist() == [False, False, True, True, False, False]
