"""Options in combination, and values at the ends of their types."""

import numpy as np
import pytest
import xarray as xr
from hypothesis import example, given
from hypothesis import strategies as st

from circmed_cli import CircmedError, CircmedWarning, apply_filter, detect_edges, median

from support import phase, same_bits


@pytest.mark.slow
@pytest.mark.parametrize("options", [{"kind": "mean"}, {"kind": "trimmed-mean"}, {"follow_fringes": True}])
def test_a_marker_that_is_the_result_s_angle_is_not_kept(options):
    values = np.int16([81, 81, -9999, 81, 81])  # -9999° is 81°.
    assert apply_filter(values, period=360, nodata=-9999, fill=True, **options).tolist() == [81] * 5


def test_signed_integers_take_the_spelling_that_they_can_hold():
    assert apply_filter(np.int32([-1000, -400, -100, 500]), "mean", period=2**32).tolist() == [-800, -500, 0, 300]
    rising = np.int16([0, 0, 0, 0, 0, 0, 900, 1800, 2700, 3600])
    assert abs(apply_filter(rising, size=5, period=65536, follow_fringes=True) - rising).max() < 900
    assert median(np.array([[2**63 - 1, 1]] * 3), "medoid").tolist() == [2**63 - 1024, 1]


@pytest.mark.parametrize("marker", [np.nan, 0])
def test_a_filled_pixel_takes_its_neighbours_colour(marker):
    image = np.tile([200.0, 100, 50], (3, 3, 1))
    holed = image.copy()
    holed[1, 1] = marker
    np.testing.assert_allclose(apply_filter(holed, channel_axis=-1, fill=True, nodata=0), image)


@pytest.mark.parametrize(("kind", "blank"), [("arc", [7.0, 7, 7]), ("arc", [0.0, 0]), ("polar", [0.0, 0])])
def test_the_median_of_pixels_without_an_angle_is_one_of_them(kind, blank):
    image = np.tile(blank, (3, 3, 1))
    image[1, 1] = np.nan
    assert apply_filter(image, kind, channel_axis=-1, fill=True)[1, 1].tolist() == blank
    assert median(image, kind, channel_axis=-1).tolist() == blank


@pytest.mark.slow
def test_no_new_value_is_a_marker(rng):
    ramp = ((np.arange(60) * 9 + rng.integers(0, 9, (60, 60))) % 255 + 1).astype("uint8")
    assert apply_filter(ramp, period=256, nodata=0, follow_fringes=True).all()
    assert median(np.int16([350, 10]), period=360, ties="midpoint", nodata=0) == 1
    assert apply_filter(np.float16([350, 10, 350, 10]), "mean", 2, period=360, nodata=0).all()
    assert apply_filter(np.uint8([254, 2, 254, 4, 2]), "mean", 2, period=256, nodata=(0, 1)).min() == 2


def test_an_empty_kept_axis():
    assert median(np.zeros((0, 5)), axis=1).shape == (0,)


def test_weights_follow_their_dimension(rng):
    values, weights = phase(rng, (6, 6)), rng.random(6)
    found = apply_filter(xr.DataArray(values, dims=("y", "x")), weights=xr.DataArray(weights, dims="y"))
    same_bits(found.values, apply_filter(values, weights=np.tile(weights, (6, 1)).T))
    with pytest.raises(CircmedError, match="dimensions"):
        apply_filter(xr.DataArray(values, dims=("y", "x")), weights=xr.DataArray(weights, dims="z"))


def test_single_precision_times_and_masked_companions(rng):
    values, seconds = rng.random(5000), np.arange(5000)
    same_bits(*(apply_filter(values, "median", window=2, time=time) for time in (seconds, seconds.astype("float32"))))
    assert median([10.0, 20, 90], period=360, weights=np.ma.array([1, 1, 5.0], mask=[0, 0, 1])) == 10
    assert apply_filter([1.0, 9, 1], "median", window=9, time=np.ma.array([0, 1, 2], mask=[0, 1, 0]))[1] == 9


@pytest.mark.parametrize("scale", [1e-305, 1e-36, 1e200])
@pytest.mark.parametrize("kind", ["arc", "mean", "normalized-l1"])
def test_weights_of_any_scale(rng, kind, scale):
    values, weights = phase(rng, 9, "float64"), rng.uniform(1, 9, 9)
    assert median(values, kind, weights=weights * scale) == pytest.approx(
        median(values, kind, weights=weights), abs=1e-7
    )
    same_bits(apply_filter(values, footprint=[scale, 3 * scale, scale]), apply_filter(values, footprint=[1, 3, 1]))


def test_a_filled_sample_s_weight_may_be_a_marker():
    found = apply_filter([1, 2, np.nan, 3, 4], "median", fill=True, iterations=2, weights=[1, 1, -9999, 1, 1])
    assert found.tolist() == [1, 2, 4, 4, 4]


def test_edges_of_bands_in_groups_and_labels_of_any_sort():
    assert not detect_edges(np.zeros((4, 5)), channel_axis=-1, group_by=["a", None, "a", None]).any()


@pytest.mark.parametrize(
    "options",
    [
        {"speed": ["a", "b", "c"]},
        {"speed": [1, 2, 3], "calm": np.nan},
        {"footprint": [[1], [1, 1]]},
        {"nodata": [[1], [1, 2]]},
        {"flags": np.broadcast_to(False, 3)},
        {"period": 10**400},
        {"fill": "no"},
        {"weights": [1, 1, np.inf]},
    ],
    ids=lambda options: next(reversed(options)),
)
def test_a_wrong_keyword_is_named(options):
    with pytest.raises(CircmedError, match=next(reversed(options))):
        apply_filter([0.0, 1, 2], **options)


@given(st.lists(st.sampled_from([0.5, 1.0, 2.0, 3.0, np.nan, np.nan]), min_size=5, max_size=7))
@example([1, np.nan, 2, np.nan, np.nan])
def test_two_iterations_are_two_calls(values):
    options = {"fill": True, "min_valid": 2, "border": "shrink"}
    twice = apply_filter(apply_filter(values, **options), **options)
    np.testing.assert_array_equal(apply_filter(values, iterations=2, **options), twice)


def test_numbers_that_cannot_be_seconds():
    values, nanoseconds = np.array([10.0, 10, 180, 10, 10]), 1_700_000_000 * 10**9 + np.arange(5)[::-1] * 60 * 10**9
    with pytest.raises(CircmedError, match="as seconds"):
        apply_filter(values, window="5min", time=nanoseconds, period=360)
    with pytest.warns(CircmedWarning, match="as seconds"):
        apply_filter(values, window="5min", time=nanoseconds // 10**6, period=360)
    assert apply_filter(values, time=nanoseconds, period=360).tolist() == [10] * 5  # For the order, any unit serves.


@pytest.mark.parametrize("scale", [1e-300, 1e-310, 1e-320])
@pytest.mark.parametrize("kind", ["mean", "variance", "normalized-l1", "l1"])
def test_weights_are_of_any_scale(kind, scale):
    values, weights = np.array([10.0, 40, 70, 20, 90, 0, 30]), np.array([1.0, 1, 2, 0, 0, 1, 1])
    options = {"weights": weights, "period": 360}
    if kind == "l1":
        values, options = np.column_stack((values, values[::-1])), {"weights": weights}
    function = detect_edges if kind == "variance" else apply_filter
    expected = function(values, kind, **options)
    weights[:3] *= scale
    np.testing.assert_allclose(function(values, kind, **options), expected, atol=1e-9)


def test_the_ends_of_long_integers_and_half_floats():
    values = np.array([0, 100, 0], "uint64") + np.uint64(2**63)
    assert (apply_filter(values, period=256, replace_beyond=2) % 256).tolist() == [0, 0, 0]
    assert apply_filter(np.array([359.75, 0, 0], "float16"), "mean", period=360).max() < 360


@pytest.mark.parametrize("start", [0, 5])
def test_a_value_that_lasts_into_the_last_span_counts_even_if_that_starts_at_time_zero(start):
    times = [start - 10, start + 0.8, start + 0.999999]
    assert median([10, 100, 100], period=360, time=times, last=1, by_duration=True) == 10
