import functools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import special_ortho_group

from circmed_cli import CircmedError, apply_filter, median

from reference import vectors, windows
from reference.angles import l1_cost, l1_median
from support import WINDOWS, same_bits, window_case, with_holes

TWINS = {"medoid": vectors.medoid, "l1": l1_median, "trl1": vectors.trl1, "polar": vectors.polar}
ALL = [*TWINS, "oja", "halfspace", "hull"]


def euclidean(a, b):
    return np.linalg.norm(a - b)


@pytest.mark.slow
@pytest.mark.parametrize("window", WINDOWS)
@pytest.mark.parametrize("quantised", [False, True])
@pytest.mark.parametrize("kind", TWINS)
def test_agrees_with_its_twin(rng, kind, quantised, window):
    def make(shape):
        return with_holes(
            rng, rng.integers(-1, 2, (*shape, 2)) * 1.0 if quantised else rng.normal(size=(*shape, 2)), 0.15, -1
        )

    values, options, twin = window_case(window, rng, make, euclidean, 0.6)
    if kind == "medoid" and window in ("amoeba", "time"):
        # The twin lists samples in another order, so exact ties differ.
        result = apply_filter(values, kind, **options)
        cost = windows.slide(
            lambda p, w, _: min(l1_cost(q, p, w) for q in p), values, channels=True, spread=True, **twin
        )
        answers = iter(result[~np.isnan(cost)])
        reached = windows.slide(
            lambda p, w, _: l1_cost(next(answers), p, w), values, channels=True, spread=True, **twin
        )
        np.testing.assert_allclose(reached, cost, rtol=1e-12)
    else:
        expected = windows.slide(TWINS[kind], values, channels=True, **twin)
        np.testing.assert_allclose(apply_filter(values, kind, **options), expected, atol=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("window", ["box", "weights", "amoeba", "time"])
@pytest.mark.parametrize("kind", ["oja", "halfspace", "hull"])
def test_each_window_is_the_point_set_that_it_holds(rng, kind, window):
    values, options, twin = window_case(
        window, rng, lambda shape: with_holes(rng, rng.normal(size=(*shape, 2)), 0.15, -1), euclidean, 0.6
    )
    if kind == "hull" and window == "weights":
        with pytest.raises(CircmedError, match="do not apply to hull"):
            apply_filter(values, kind, **options)
        return
    expected = windows.slide(
        lambda p, w, _: median(p, kind, weights=w if window == "weights" else None), values, channels=True, **twin
    )
    np.testing.assert_allclose(apply_filter(values, kind, **options), expected, atol=1e-7)


@pytest.mark.slow
def test_three_channels_are_whitened_in_their_plane_only_over_a_planar_image(rng):
    values = rng.normal(size=(3, 4, 5, 3)) * [5, 2, 0.1]
    for footprint, planar in ((np.ones((3, 3), int), True), (np.ones((3, 3, 3), int), False)):
        expected = windows.slide(
            functools.partial(vectors.trl1, planar=planar), values, windows.fixed(footprint), channels=True
        )
        np.testing.assert_allclose(apply_filter(values, "trl1", footprint=footprint), expected, atol=1e-6)


def hard_sets(rng, channels):
    for count in (2, 3, 4, 9, 24, 25):
        cloud = rng.normal(size=(count, channels))
        yield cloud
        yield np.round(cloud)
        yield np.outer(cloud[:, 0], cloud[0])
        for thin in (1e-1, 1e-2, 1e-4, 1e-7):
            yield cloud * [1, *[thin] * (channels - 1)]
            yield cloud * np.where(np.arange(count) < count * 0.5, thin, 1)[:, None]
        yield rng.standard_cauchy((count, channels)) ** 3


@pytest.mark.slow
@pytest.mark.parametrize("channels", [2, 3, 20])
def test_l1_reaches_the_least_cost(rng, channels):
    for points in hard_sets(rng, channels):
        weights = np.ones(len(points))
        best = min(l1_cost(at, points, weights) for at in [*points, l1_median(points, weights)])
        assert l1_cost(median(points, "l1"), points, weights) <= best * (1 + 1e-6)


def test_figures_of_welk():
    triangle, obtuse = np.array([[0, 0], [4, 0], [1, 3.0]]), np.array([[0.1, 0.2], [4, 0], [-3, 1.0]])
    rays = triangle - median(triangle, "l1")
    np.testing.assert_allclose(np.diff(np.sort(np.arctan2(rays[:, 1], rays[:, 0]))), 2 * math.pi / 3)
    same_bits(median(obtuse, "l1"), obtuse[0])
    np.testing.assert_allclose(median([[0, 0], [3, 0], [4, 4], [0, 1.0]], "l1"), [0.75, 0.75])
    same_bits(median([*triangle, [1.1, 0.9]], "l1"), np.array([1.1, 0.9]))
    pentagon = np.exp(2j * math.pi * np.arange(5) / 5)
    np.testing.assert_allclose(median(np.column_stack((pentagon.real, pentagon.imag)), "l1"), 0, atol=1e-9)
    np.testing.assert_allclose(median(obtuse, "trl1"), obtuse.mean(axis=0))


@pytest.mark.parametrize("kind", ["l1", "trl1", "oja", "halfspace", "hull"])
def test_a_segment_of_minimisers_gives_its_middle(kind):
    np.testing.assert_allclose(median(np.outer([0, 1, 4, 11.0], [1, -2]), kind), [2.5, -5])


@pytest.mark.slow
@pytest.mark.parametrize("kind", ALL)
@given(st.integers(0, 10**6), st.sampled_from([1e-20, 1, 1e20]))
def test_invariance(kind, seed, scale):
    rng = np.random.default_rng(seed)
    points = rng.normal(size=(9, 2))
    matrix, shift = special_ortho_group.rvs(2, random_state=rng) * scale, 0 if kind == "polar" else 3 * scale
    if kind in ("trl1", "oja", "halfspace", "hull"):
        matrix = np.array([[1, 0.8], [0, 5]]) @ matrix
    np.testing.assert_allclose(
        median(points @ matrix + shift, kind), median(points, kind) @ matrix + shift, atol=1e-7 * scale
    )


@pytest.mark.parametrize("kind", ["l1", "trl1"])
@pytest.mark.parametrize(("bend", "times"), [("xx", 1), ("yy", 3), ("xy", -2)])
def test_limits_of_lemma_7(kind, bend, times):
    y, x = np.mgrid[-60:61, -60:61][:, windows.disc(121, 121) > 0] / 600
    field = {"xx": (x + x * x / 2, y), "yy": (x + y * y / 2, y), "xy": (x, y + x * y)}[bend]
    assert median(np.column_stack(field), kind)[0] == pytest.approx(times * 0.1**2 / 24, rel=0.03)


@pytest.mark.parametrize("kind", ALL)
def test_a_lone_impulse_leaves_no_trace_and_size_one_changes_nothing(rng, kind):
    flat = np.tile(np.float32([0.3, -7.1]), (7, 9, 1))
    hit = flat.copy()
    hit[3, 4] = 100, 50
    rebuilt = 4e-7 if kind == "polar" else 0  # From a length and an angle, in single precision.
    np.testing.assert_allclose(apply_filter(hit, kind), flat, rtol=0, atol=7.1 * rebuilt)
    values = rng.normal(size=flat.shape).astype("float32")
    same_bits(apply_filter(values, kind, 1), values)


@pytest.mark.parametrize(
    ("shape", "kind", "options", "words"),
    [
        ((8, 8, 1), "l1", {}, "one channel"),
        ((8, 8, 3), "polar", {}, "takes 2 channels"),
        ((8, 8, 5), "oja", {}, "2 or 3 channels"),
        ((8, 8, 3), "halfspace", {"size": 301}, "at most .*l1"),
        ((8, 8, 2), "medoid", {"size": 301}, "at most .*l1"),
    ],
)
def test_refusals(shape, kind, options, words):
    with pytest.raises(CircmedError, match=words):
        apply_filter(np.zeros(shape), kind, **options)
