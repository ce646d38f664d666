"""--replace-beyond in median absolute deviations, and --size auto."""

import dask.array as da
import numpy as np
import pandas as pd
import pytest

from circmed_cli import CircmedError, apply_filter, detect_edges, nri_c

from reference.angles import Circle
from reference.outliers import replaced_beyond
from support import WINDOWS, coarse, same_bits, window_case, with_holes

DISTANCES = {
    "arc": Circle(360, 360 * 10**9).distance,
    "median": lambda a, b: abs(a - b),
    "medoid": lambda a, b: np.hypot(*np.subtract(a, b)),
}


@pytest.mark.slow
@pytest.mark.parametrize("window", WINDOWS)
@pytest.mark.parametrize(("limit", "mads", "amount"), [("1mad", 1, 0), ("1.5mad+2", 1.5, 2)])
@pytest.mark.parametrize("kind", DISTANCES)
def test_agrees_with_its_twin(rng, kind, limit, mads, amount, window):
    def make(shape):
        if kind == "medoid":
            return with_holes(rng, rng.standard_cauchy((*shape, 2)), 0.15, -1)
        return coarse(rng, shape, 0.15)

    values, options, twin = window_case(window, rng, make, DISTANCES[kind], 0.6 if kind == "medoid" else 0.02)
    options |= {"period": 360} if kind == "arc" else {}
    results = apply_filter(values, kind, **options)
    valid = ~np.isnan(values[..., 0] if kind == "medoid" else values)
    expected = replaced_beyond(
        values,
        valid,
        results,
        mads,
        amount,
        DISTANCES[kind],
        twin["window"],
        twin.get("weights"),
        window != "footprint",
    )
    np.testing.assert_array_equal(apply_filter(values, kind, replace_beyond=limit, **options), expected)
    assert not np.array_equal(expected, results, equal_nan=True)


def test_it_is_the_hampel_filter_of_pandas_where_the_centre_cannot_matter(rng):
    values = rng.normal(size=400)
    values[50::50] += 30
    rolling = pd.Series(values).rolling(9, center=True)
    spread = rolling.apply(lambda window: np.median(abs(np.delete(window, 4) - np.median(window))), raw=True)
    expected = np.where(abs(values - rolling.median()) > 3 * spread, rolling.median(), values)
    np.testing.assert_array_equal(apply_filter(values, "median", 9, replace_beyond="3mad")[4:-4], expected[4:-4])
    assert abs(expected).max() < 5


@pytest.mark.parametrize("window", [{"size": 5}, {"window": 4, "time": np.arange(5)}])
@pytest.mark.parametrize("weights", [None, [0.1] * 5, [0.2, 0.1, 0.01, 0.15, 0.15]])
@pytest.mark.parametrize(("centre", "result"), [(5.9, 5.9), (6.1, 0)])
def test_half_the_weight_gives_the_mean_of_the_middle_distances(window, weights, centre, result):
    values = [0, -1, centre, 5, -7.0]  # From their median, 0, the others lie 0, 1, 5 and 7 away.
    assert apply_filter(values, "median", replace_beyond="2mad", weights=weights, **window)[2] == result


@pytest.mark.parametrize("limit", ["mad", "3mad+", "3 mad - 1", "-1mad", "3mad+2mad"])
def test_a_limit_that_cannot_be_read(limit):
    with pytest.raises(CircmedError, match="replace_beyond"):
        apply_filter([1.0, 2.0], replace_beyond=limit)


def squares(rng, share, shape=(150, 150)):
    rows, columns = np.indices(shape)
    clean = (rows // 15 * 7 + columns // 15 * 3) % 5 * 70.0 + rows / 9
    return clean, np.where(rng.random(shape) < share, rng.uniform(0, 360, shape), clean)


@pytest.mark.slow
@pytest.mark.parametrize("share", [0.3, 0.5, 0.7])
def test_auto_is_near_the_best_fixed_size_and_returns_stored_values(rng, share):
    clean, noisy = squares(rng, share)
    fixed = [apply_filter(noisy, size=size, period=360) for size in (3, 5, 7, 9, 11)]
    chosen = apply_filter(noisy, size="auto", period=360)
    assert any(np.array_equal(chosen, each) for each in fixed)
    best = max(nri_c(clean, noisy, each, period=360) for each in fixed)
    assert nri_c(clean, noisy, chosen, period=360) > best - 0.5


def test_auto_follows_the_pace_of_a_signal_in_the_order_of_its_times(rng):
    times = rng.permutation(3000)
    errors = {}
    for pace in (4, 400):
        clean = 60 * np.sin(times / pace) % 360
        noisy = (clean + rng.normal(0, 25, 3000)) % 360
        sizes = ("auto", 3, 101)
        errors[pace] = [
            nri_c(clean, noisy, apply_filter(noisy, size=n, time=times, period=360), period=360) for n in sizes
        ]
    assert errors[4][0] >= errors[4][1] > errors[4][2] + 3
    assert errors[400][0] > errors[400][2] - 1 > errors[400][1] + 3


@pytest.mark.slow
def test_auto_is_the_same_for_chunks_and_for_a_sample_of_large_data(rng):
    _, noisy = squares(rng, 0.5, (600, 500))
    whole = apply_filter(noisy, size="auto", period=360)
    same_bits(apply_filter(da.from_array(noisy, (170, 130)), size="auto", period=360).compute(), whole)
    assert any(np.array_equal(whole, apply_filter(noisy, size=size, period=360)) for size in (5, 7))


@pytest.mark.parametrize("options", [{"amoeba": 0.02}, {"min_valid": 30}, {"kind": "mean"}, {"shape": "disc"}])
def test_auto_keeps_to_the_other_options(rng, options):
    noisy = with_holes(rng, squares(rng, 0.1, (30, 30))[1], 0.1)
    chosen = apply_filter(noisy, size="auto", period=360, **options)
    sizes = [size for size in (3, 5, 7, 9) if size**2 >= options.get("min_valid", 25 * ("amoeba" in options))]
    assert any(
        np.array_equal(chosen, apply_filter(noisy, size=n, period=360, **options), equal_nan=True) for n in sizes
    )


def test_auto_with_a_detector_and_with_nothing_to_judge_by(rng):
    _, noisy = squares(rng, 0.0, (40, 40))
    same_bits(detect_edges(noisy, size="auto", period=360), detect_edges(noisy, size=3, period=360))
    assert np.isnan(apply_filter(np.full((5, 5), np.nan), size="auto")).all()
    assert apply_filter([1.0], size="auto").tolist() == [1.0]
