from itertools import product

import imageio.v3 as iio
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from circmed_cli.kernels import catalogue
from circmed_cli.kernels.runtime.native import kernel
from circmed_cli.kernels.vector.geometry.budget import most_points, rough_cost, work_size

from reference import geometry as twin

KINDS = ["oja", "halfspace", "hull"]
AFFINE = list(product(KINDS, [2, 3]))
EVERY = [*AFFINE, ("areas", 3)]  # "areas" stands for planar `oja`.
WEIGHTED = [case for case in EVERY if case[0] != "hull"]
GUARD = 64


def solve(kind, points, weights=None, litter=np.nan):
    """One call, with litter in the scratch memory and guards round it."""
    points = np.array(points, float, order="C")
    count, channels = points.shape
    weights = np.ones(count) if weights is None else np.array(weights, float)
    constants = {"kind": "oja" if kind == "areas" else kind, "channels": channels, "planar": kind == "areas"}
    work = np.full(work_size(**constants, count=count) + 2 * GUARD, litter)
    out = np.full(channels + 1, litter)
    kernel(catalogue.vector.geometry.solvers.solver, **constants)(points, weights, count, work[GUARD:], out)
    assert_array_equal(np.r_[work[:GUARD], work[-GUARD:], out[-1]], litter)
    return out[:-1]


def lattice(rng, count, channels, levels=4):
    """Whole-numbered points that span their space, with many repeated, collinear and coplanar."""
    while True:
        points = rng.integers(0, levels, (count, channels)).astype(float)
        if len(twin.span(points)[1]) == channels:
            return points


def varied_sets(rng, channels, repeats=10):
    for count in [4, 5, 8, 9, 16, 25] * repeats:
        yield lattice(rng, count, channels)
        yield rng.normal(size=(count, channels))


def rotation(rng, channels):
    return np.linalg.qr(rng.normal(size=(channels, channels)))[0]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "channels", "most", "sets"),
    [("oja", 2, 12, 120), ("oja", 3, 7, 60), ("halfspace", 2, 9, 40), ("halfspace", 3, 6, 30)],
)
def test_gives_the_centroid_of_the_exact_median_set(rng, kind, channels, most, sets):
    exact = twin.oja_median if kind == "oja" else twin.halfspace_median
    for trial in range(sets):
        points = lattice(rng, rng.integers(channels + 1, most + 1), channels, levels=3 + trial % 5)
        weights = rng.integers(1, 2 + trial % 3, len(points))
        assert_allclose(solve(kind, points, weights), exact(points, weights), atol=1e-10, rtol=0)


@pytest.mark.parametrize("channels", [2, 3])
def test_oja_reaches_the_cost_of_linprog(rng, channels):
    for points in varied_sets(rng, channels, repeats=3):
        weights = rng.uniform(0.1, 1, len(points))
        cost = twin.volume_cost(points, weights, solve("oja", points, weights))
        assert cost == pytest.approx(twin.least_volume_cost(points, weights), rel=1e-10)


def test_planar_oja_reaches_the_cost_of_minimize(rng):
    for points in varied_sets(rng, 3, repeats=1):
        weights = rng.uniform(0.1, 1, len(points))
        result = solve("areas", points, weights)
        least = twin.least_area_cost(points, weights, [result + 0.01])
        assert twin.area_cost(points, weights, result) <= least * (1 + 1e-10)


@pytest.mark.parametrize("channels", [2, 3])
def test_hull_matches_stripping_with_scipy(rng, channels):
    large = [rng.normal(size=(2000, channels)), lattice(rng, 2000, channels, 12), lattice(rng, 90, channels, 9)]
    for points in [*varied_sets(rng, channels), *large]:
        assert_allclose(solve("hull", points), twin.hull_median(points), atol=1e-10, rtol=0)


def test_windows_of_a_photograph(rng, data):
    image = iio.imread(data / "colour" / "peppers.png").astype(float)
    ones = np.ones(9)
    for y, x in rng.integers(0, 509, (25, 2)):
        points = image[y : y + 3, x : x + 3].reshape(9, 3)
        assert_allclose(solve("hull", points), twin.hull_median(points), atol=1e-9, rtol=0)
        points -= points[4].copy()
        cost = twin.volume_cost(points, ones, solve("oja", points))
        assert cost == pytest.approx(twin.least_volume_cost(points, ones), rel=1e-10, abs=1e-9)


@pytest.mark.parametrize(("kind", "channels"), EVERY)
def test_equivariance(rng, kind, channels):
    for points in varied_sets(rng, channels):
        matrix = 3 * rotation(rng, channels)
        if kind != "areas":
            matrix = matrix * rng.uniform(0.2, 5, channels) @ rotation(rng, channels)
        shift = rng.normal(size=channels)
        expected = solve(kind, points) @ matrix + shift
        assert_allclose(solve(kind, points @ matrix + shift), expected, atol=1e-7, rtol=0)


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "channels"), EVERY)
@pytest.mark.parametrize(
    ("scale", "offset"), [(1e-6, 0), (1e6, 0), (0.1, 1e6), (1 / 255, 0.9), (1, 65000), (1e-200, 0), (1e200, 0)]
)
def test_scale_and_offset_change_nothing(rng, kind, channels, scale, offset):
    for points in varied_sets(rng, channels, repeats=3):
        result = (solve(kind, points * scale + offset) - offset) / scale
        assert_allclose(result, solve(kind, points), atol=1e-6, rtol=0)


@pytest.mark.parametrize(("kind", "channels"), AFFINE)
def test_thin_sets_and_unlike_units(rng, kind, channels):
    needle = np.eye(channels)
    needle[0] = 16000
    for matrix, _ in product([needle, np.diag([1e-6, 1e6, 1][:channels])], range(30)):
        points = lattice(rng, 9, channels)
        result = solve(kind, points @ matrix) @ np.linalg.inv(matrix)
        assert_allclose(result, solve(kind, points), atol=1e-7, rtol=0)


@pytest.mark.parametrize(("kind", "channels"), EVERY)
def test_order_and_stale_scratch_change_nothing(rng, kind, channels):
    for points in varied_sets(rng, channels):
        assert_array_equal(solve(kind, rng.permutation(points), litter=-7.0), solve(kind, points))


@pytest.mark.parametrize(("kind", "channels"), WEIGHTED)
def test_weights_count_as_copies_at_any_scale(rng, kind, channels):
    for points in varied_sets(rng, channels, repeats=3):
        copies = rng.integers(1, 4, len(points))
        expected = solve(kind, np.repeat(points, copies, axis=0))
        for scale in (0.1, 1e-200, 1e200):
            assert_allclose(solve(kind, points, copies * scale), expected, atol=1e-7, rtol=0)
        assert_array_equal(solve(kind, points, np.full(len(points), 0.3)), solve(kind, points))


@pytest.mark.parametrize(("kind", "channels"), EVERY)
def test_a_sample_comes_back_bit_for_bit(rng, kind, channels):
    for count, others in [(1, 0), (9, 0), (9, 1), (9, 2), (9, 4), (25, 12)] * 20:
        value = rng.normal(size=channels)
        points = np.tile(value, (count, 1))
        points[:others] = rng.normal(size=(others, channels)) * rng.choice([1, 1e6])
        assert_array_equal(solve(kind, points), value)


@pytest.mark.parametrize(("kind", "channels"), [case for case in AFFINE if case[0] != "oja"])
def test_how_far_an_outlier_lies_does_not_matter(rng, kind, channels):
    for _ in range(30):
        points, direction = rng.normal(size=(14, channels)), rng.normal(size=channels)
        near, far = (solve(kind, [*points, direction * distance]) for distance in (1e7, 1e9))
        assert_allclose(far, near, atol=1e-4, rtol=0)


@pytest.mark.parametrize(("kind", "channels"), EVERY)
def test_collinear_samples_give_the_plain_median(rng, kind, channels):
    for count in [*range(1, 12), 26, 100]:
        steps, direction = rng.integers(0, 50, count), rng.normal(size=channels) * (rng.random(channels) < 0.7)
        assert_allclose(solve(kind, np.outer(steps, direction) + 1), np.median(steps) * direction + 1, atol=1e-12)


@pytest.mark.parametrize("kind", [*KINDS, "areas"])
def test_coplanar_samples_give_the_median_in_their_plane(rng, kind):
    for points in varied_sets(rng, 2, repeats=5):
        for plane in (rotation(rng, 3)[:2], np.eye(3)[1:], np.array([[1, 1, 0], [0, 0, 1]])):
            expected = solve("oja" if kind == "areas" else kind, points) @ plane
            assert_allclose(solve(kind, points @ plane), expected, atol=1e-9, rtol=0)


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "channels"), EVERY)
@given(seed=st.integers(0, 2**32), count=st.integers(1, 40), flat=st.integers(0, 3), blur=st.integers(-18, -4))
def test_nearly_degenerate_sets_stay_in_bounds(kind, channels, seed, count, flat, blur):
    rng = np.random.default_rng(seed)
    points = rng.integers(0, 3, (count, flat)) @ rng.normal(size=(flat, channels)) + 1
    points += rng.normal(size=points.shape) * 10.0**blur
    result, margin = solve(kind, points), np.ptp(points, axis=0) * (kind == "oja") + 1e-9
    assert (points.min(axis=0) - margin <= result).all()
    assert (result <= points.max(axis=0) + margin).all()


@pytest.mark.parametrize(("kind", "channels"), EVERY)
def test_extreme_values_give_a_finite_answer(rng, kind, channels):
    values = [0.0, -0.0, 5e-324, 1e-300, 1.0, 1 + 2**-52, -3.0, 3e38, -3e38, 1e300, 1.7e308, -1.7e308]
    for count in [2, 3, 5, 9, 25, 70] * 20:
        points = rng.choice(rng.choice(values, 4), (count, channels))
        assert np.isfinite(solve(kind, points)).all()


PENTAGON = np.array([(np.cos(a), np.sin(a)) for a in np.arange(5) * 2 * np.pi / 5]) + np.array([3, 1])
QUADRILATERAL = [(0, 0), (6, 0), (4, 4), (0, 3)]
AROUND_A_POINT = [(0, 0), (9, 0), (0, 9), (1, 2)]


@pytest.mark.parametrize(
    ("kind", "points", "expected"),
    [
        pytest.param("oja", [(0, 0), (6, 0), (0, 3)], (2, 1), id="2a: the whole triangle"),
        pytest.param("oja", QUADRILATERAL, (2, 2), id="2b: where the diagonals cross"),
        pytest.param("oja", AROUND_A_POINT, (1, 2), id="2c: the inner point"),
        pytest.param("oja", PENTAGON, (3, 1), id="2d: the inner pentagon"),
        pytest.param("halfspace", QUADRILATERAL, (2, 2), id="4a by Definition 31: depth 2 at the crossing"),
        pytest.param("halfspace", AROUND_A_POINT, (1, 2), id="4b: the inner point"),
        pytest.param("halfspace", PENTAGON, (3, 1), id="4c by Definition 31: the inner pentagon"),
        pytest.param("hull", [*AROUND_A_POINT, (-9, -9), (30, -9), (30, 30), (-9, 30)], (1, 2), id="5a: a point"),
        pytest.param("hull", [*AROUND_A_POINT, (3, 2), (-9, -9), (40, -9), (-9, 40)], (2, 2), id="5b: a segment"),
        pytest.param("hull", [*QUADRILATERAL, (-9, -9), (40, -9), (-9, 40)], (8 / 3, 5 / 3), id="5c: four points"),
    ],
)
def test_welks_figures(kind, points, expected):
    assert_allclose(solve(kind, points), expected, atol=1e-12)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["oja", "halfspace"])
@pytest.mark.parametrize(
    ("image", "change"),
    [(lambda x, y: (x + x * x / 2, y), 1), (lambda x, y: (x + y * y / 2, y), 3), (lambda x, y: (x, y + x * y), -2)],
)
def test_the_limits_of_lemma_7(kind, image, change):
    # Spirals fill the disc evenly. On a coarse grid the deepest point would stick to the centre sample.
    steps, radius = np.arange(600), 0.3
    half = radius * np.sqrt((steps + 0.5) / 600) * np.exp(0.5j * np.pi * (3 - 5**0.5) * steps)
    disc = np.r_[half, -half]
    result = solve(kind, np.column_stack(image(disc.real, disc.imag)))
    assert_allclose(result / (radius**2 / 24), (change, 0), atol=0.2)


@pytest.mark.slow
@pytest.mark.parametrize(("channels", "count"), [(2, 400), (3, 60)])
def test_no_step_from_a_large_sets_oja_median_lowers_the_cost(rng, channels, count):
    for points in (rng.normal(size=(count, channels)), lattice(rng, count, channels, 9)):
        terms = twin.simplex_terms(points, np.ones(count))
        result = np.r_[solve("oja", points), 1]
        steps = np.c_[rng.normal(size=(100, channels)) * 1e-5, np.zeros(100)]
        assert abs((result + steps) @ terms.T).sum(axis=1).min() >= abs(terms @ result).sum() * (1 - 1e-13)


@pytest.mark.slow
@pytest.mark.parametrize(("channels", "count"), [(2, 101), (3, 15)])
def test_no_nearby_point_is_deeper_in_exact_fractions(rng, channels, count):
    points, weights = rng.integers(0, 1 << 16, (count, channels)), rng.integers(1, 9, count)
    result = solve("halfspace", points, weights)
    greatest = twin.depth_at(points, weights, result)
    for other in result + rng.normal(size=(4, channels)) * [[1], [30], [300], [3000]]:
        assert twin.depth_at(points, weights, other) <= greatest


@pytest.mark.parametrize(("kind", "channels"), EVERY)
def test_a_tight_cluster_among_distant_samples(rng, kind, channels):
    for count in [5, 9] * 30:
        points, turn = rng.normal(size=(count, channels)), rotation(rng, channels)
        points[: count // 2] *= 1e4
        assert_allclose(solve(kind, points @ turn) @ turn.T, solve(kind, points), atol=1e-5, rtol=0)


def test_oja_where_several_pairs_share_a_line():
    points = np.array([(3, 1), (0, 1), (3, 0), (3, 4), (7, 1)]) @ [[16000, 16000], [0, 1]]
    assert_array_equal(solve("oja", points), points[0])


def test_planar_oja_on_a_line_blurred_by_float32(rng):
    for _ in range(30):
        points = (np.outer(rng.random(9), rng.random(3)) + rng.random(3)).astype(np.float32)
        assert_allclose(solve("areas", points[:, ::-1])[::-1], solve("areas", points), atol=1e-7, rtol=0)


@pytest.mark.slow
def test_hull_takes_100000_points(rng):
    half = rng.normal(size=(50_000, 2))
    assert_allclose(solve("hull", np.r_[half, -half] + 5), (5, 5), atol=1e-12)


@pytest.mark.parametrize(("kind", "channels", "planar"), list(product(KINDS, [2, 3], [False, True])))
def test_the_largest_set_fits_the_budget(kind, channels, planar):
    most = most_points(kind, channels, planar)
    assert 8 * work_size(kind, channels, planar, most) < 400e6
    assert 0 < rough_cost(kind, channels, planar, 1) < rough_cost(kind, channels, planar, most) < 15e9
