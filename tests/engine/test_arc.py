import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from circmed_cli import CircmedError, apply_filter, median
from circmed_cli.engine.methods import arc_numpy
from circmed_cli.engine.tiles import tile_layout
from circmed_cli.options.parsers import BORDERS

from reference import windows
from reference.angles import Circle
from support import WINDOWS, coarse, same_bits, window_case

ALGORITHMS = ["recurrence", "quantized", "sweep"]
NEED_A_KERNEL = ["weights", "amoeba"]
TAU = 2 * math.pi
DEGREES, SINGLE, DOUBLE = Circle(360), Circle(TAU, 360 * 2**15), Circle(TAU, 360 * 10**9)
every_algorithm = pytest.mark.parametrize("algorithm", ALGORITHMS)


def middle(samples, **options):
    return apply_filter(np.array(samples), size=len(samples), **options)[len(samples) // 2]


@every_algorithm
@pytest.mark.parametrize(
    ("samples", "options", "answer"),
    [
        ([355, 5, 15], {}, 5),
        ([0, 100, 135], {}, 100),
        ([0, 0, 20, 80, 200], {}, 0),
        ([0, 20, 190], {}, 20),
        ([20, 0, 190], {}, 0),
        ([0, 190, 20], {}, 0),
        ([-101.25, -101.25, 0, 101.25, 101.25], {}, 0),
        ([175, 178, 2, 5, 8], {"period": 180}, 2),
        (np.uint8([150, 10, 170]), {"period": 180}, 170),
        (np.int16([4090, 4094, -4096, -4090, -4080]), {"period": 8192}, -4096),
        ([10, 20, 90], {"weights": [1, 1, 5]}, 90),
        ([360, 90, 0], {}, 0),
        ([0, 360, 0], {}, 360),
        ([-180, 170, 180], {}, -180),
    ],
)
def test_known_answers(samples, options, answer, algorithm):
    assert middle(samples, algorithm=algorithm, **{"period": 360, **options}) == answer


def test_examples_of_storath_and_weinmann():
    pi = math.pi
    assert median([-9 * pi / 16, -9 * pi / 16, 0, 9 * pi / 16, 9 * pi / 16]) == 0
    assert median([-pi / 8, pi / 8, pi, pi]) == pi
    assert median([-3 * pi / 8, 0, 2 * pi / 3]) == 0
    star = np.array([0, 2 * pi / 3, -2 * pi / 3])
    same_bits(apply_filter(star, size=3, border="wrap"), star)  # Each is a median, so each centre stays.
    doubled = np.array([0, pi / 6, 2 * pi / 3, 5 * pi / 6, -2 * pi / 3, -3 * pi / 6])
    same_bits(apply_filter(doubled, size=6, border="wrap"), doubled)
    assert median(doubled, ties="midpoint") == pytest.approx(pi / 12)


@pytest.mark.slow
@every_algorithm
@pytest.mark.parametrize("size", [(1, 1), (3, 3), (2, 4), (5, 1), (1, 6), (7, 5), (23, 31)])
@pytest.mark.parametrize("border", BORDERS)
def test_ties_borders_and_sizes(rng, size, border, algorithm):
    values = coarse(rng, (9, 19))
    expected = windows.slide(DEGREES.arc, values, windows.fixed(np.ones(size, int), border))
    same_bits(apply_filter(values, size=size, period=360, border=border, algorithm=algorithm), expected)


@pytest.mark.slow
@every_algorithm
@pytest.mark.parametrize(("dtype", "circle"), [("float32", SINGLE), ("float64", DOUBLE)])
@pytest.mark.parametrize("options", [{}, {"fill": True}, {"min_valid": 17}])
def test_random_floats_with_holes(rng, dtype, circle, options, algorithm):
    values = rng.uniform(-math.pi, math.pi, (17, 37)).astype(dtype)
    values[rng.random(values.shape) < 0.3] = np.nan
    values[:7, :7] = np.nan
    expected = windows.slide(circle.arc, values, windows.fixed(np.ones((5, 5), int)), **options)
    same_bits(apply_filter(values, size=5, algorithm=algorithm, **options), expected)


@pytest.mark.slow
@every_algorithm
@pytest.mark.parametrize("fill", [False, True])
@pytest.mark.parametrize(
    "footprint",
    [
        windows.disc(7, 5),
        [[1, 1, 1], [1, 0, 1], [1, 1, 1]],
        [[1, 2, 0, 7], [3, 3, 3, 1]],
        np.ones((3, 2, 3), int),
        np.ones((3, 3), int),
    ],
    ids=["disc", "ring", "graded", "volume", "box"],
)
@pytest.mark.parametrize("weighted", [False, True])
def test_footprints_and_weights(rng, footprint, weighted, fill, algorithm):
    values = coarse(rng, (3, 8, 21), holes=0.2)
    weights = rng.integers(0, 4, values.shape) if weighted else None
    expected = windows.slide(DEGREES.arc, values, windows.fixed(footprint), weights=weights, fill=fill)
    same_bits(
        apply_filter(values, footprint=footprint, weights=weights, period=360, fill=fill, algorithm=algorithm), expected
    )


@every_algorithm
def test_weights_of_any_scale_in_one_array(rng, algorithm):
    values = rng.uniform(0, TAU, (12, 60)).astype("float32")
    weights = rng.integers(1, 9, values.shape) * np.repeat([2.0**-90, 2.0**-20, 1, 2.0**70], 15)
    found = apply_filter(values, size=3, weights=weights, algorithm=algorithm)
    expected = windows.slide(SINGLE.arc, values, windows.fixed(np.ones((3, 3), int)), weights=weights)
    one_scale = np.isin(np.arange(60) % 15, range(1, 14))
    same_bits(found[:, one_scale], expected[:, one_scale])


def test_decimal_weights_tie_exactly():
    assert middle([10.0, 50.0, 10.0], weights=[0.1, 0.3, 0.2], period=360) == 50
    assert middle([50.0, 10.0, 10.0], weights=[0.3, 0.1, 0.2], period=360) == 10


@every_algorithm
def test_decimal_degrees_in_single_precision_tie_exactly(rng, algorithm):
    tenths = rng.integers(0, 3600, (20, 40))
    expected = apply_filter(tenths, size=2, period=3600, algorithm=algorithm)
    same_bits(
        apply_filter((tenths / 10).astype("float32"), size=2, period=360, algorithm=algorithm),
        (expected / 10).astype("float32"),
    )


@pytest.mark.parametrize("algorithm", ["quantized", "sweep"])
@pytest.mark.parametrize("trailing", [False, True])
def test_time_windows(rng, trailing, algorithm):
    values, times, groups = coarse(rng, 700, holes=0.1), rng.integers(0, 3000, 700), rng.integers(0, 2, 700)
    expected = windows.slide(DEGREES.arc, values, windows.by_time(times, 120, trailing, groups), fill=True)
    found = apply_filter(
        values,
        window="2min",
        time=times,
        group_by=groups,
        trailing=trailing,
        period=360,
        fill=True,
        algorithm=algorithm,
    )
    same_bits(found, expected)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("size", "dtype"), [(5, "float32"), (21, "float32"), (9, "float64"), (11, "uint16"), (45, "uint16")]
)
def test_one_result_for_every_algorithm_tile_and_thread_count(rng, monkeypatch, size, dtype):
    values = (rng.uniform(0, 361, (150, 333))).astype(dtype)
    expected = apply_filter(values, size=size, period=360, threads=1)
    for algorithm in ALGORITHMS if dtype == "uint16" else ["recurrence", "sweep"]:
        same_bits(apply_filter(values, size=size, period=360, algorithm=algorithm), expected)
    monkeypatch.setattr(tile_layout, "_MIN_RESULTS_PER_THREAD", 500)
    for threads in (3, 40):
        same_bits(apply_filter(values, size=size, period=360, threads=threads), expected)


@pytest.mark.parametrize("fill", [False, True])
@pytest.mark.parametrize("footprint", [np.ones((1, 1)), np.ones((4, 4)), np.ones((7, 9)), windows.disc(7, 5)])
def test_shared_sweeps_agree_with_the_twin(rng, footprint, fill):
    values = coarse(rng, (2, 13, 58), holes=0.2)
    expected = windows.slide(DEGREES.arc, values, windows.fixed(footprint.astype(int)[None]), fill=fill)
    same_bits(apply_filter(values, footprint=footprint, period=360, fill=fill, algorithm="shared"), expected)


@pytest.fixture
def ran_in_numpy(monkeypatch):
    """A list that gains a flag for each tile: whether the numpy path computed it, or left it to a kernel."""
    flags = []
    arc_median = arc_numpy.arc_median

    def recording(tile, plan):
        medians = arc_median(tile, plan)
        flags.append(medians is not None)
        return medians

    monkeypatch.setattr(arc_numpy, "arc_median", recording)
    return flags


def small_job(rng, window, fill):
    """Return angles with holes, ties and two spellings of each angle, and the options for one sort of window."""

    def spelled_in_two_ways(shape):
        return coarse(rng, shape, holes=0.2) - 360 * rng.integers(0, 2, shape)

    values, options, _ = window_case(window, rng, spelled_in_two_ways, DEGREES.distance, 60)
    return values, options | {"period": 360, "fill": fill}


@pytest.mark.parametrize("window", [window for window in WINDOWS if window not in NEED_A_KERNEL])
@pytest.mark.parametrize("fill", [False, True])
def test_a_small_command_gets_the_same_without_kernels(rng, ran_in_numpy, window, fill):
    values, options = small_job(rng, window, fill)
    with arc_numpy.for_one_job():
        by_numpy = apply_filter(values, **options)
    by_kernel = apply_filter(values, **options)
    assert ran_in_numpy == [True, False]
    same_bits(by_numpy, by_kernel)


@pytest.mark.parametrize("window", NEED_A_KERNEL)
def test_a_small_command_leaves_weights_and_amoebas_to_the_kernels(rng, ran_in_numpy, window):
    values, options = small_job(rng, window, fill=False)
    with arc_numpy.for_one_job():
        apply_filter(values, **options)
    assert set(ran_in_numpy) == {False}


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", ["recurrence", "shared"])
@pytest.mark.parametrize("dtype", ["float32", "float64"])
@pytest.mark.parametrize("holes", [0, 0.02])
@pytest.mark.parametrize("spread", [0.01, 100])
@pytest.mark.parametrize("size", [(9, 7), (26, 7)])
def test_wide_boxes_agree_with_the_sweep(rng, algorithm, dtype, holes, spread, size):
    values = np.where(rng.random((70, 131)) < holes, np.nan, rng.normal(0, spread, (70, 131)) % TAU).astype(dtype)
    expected = apply_filter(values, size=size, algorithm="sweep")
    same_bits(apply_filter(values, size=size, algorithm=algorithm), expected)


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("kind", ["even", "two winds", "whole degrees", "both ends"])
def test_the_tree_of_a_long_window_finds_the_same_as_the_plain_sweep(rng, monkeypatch, kind, weighted):
    values = {
        "even": rng.uniform(0, 360, 9000),
        "two winds": (rng.normal(0, 9, 9000) + 178 * rng.integers(0, 2, 9000)) % 360,
        "whole degrees": rng.integers(0, 361, 9000).astype(float),
        "both ends": rng.choice([0.0, 360.0, 180.0, 10.0], 9000),
    }[kind]
    values[rng.random(9000) < 0.1] = np.nan
    options = {"window": 3000, "time": np.sort(rng.uniform(0, 9000, 9000)), "period": 360, "algorithm": "sweep"}
    options["weights"] = rng.integers(0, 5, 9000) if weighted else None
    expected = apply_filter(values, **options)
    monkeypatch.setattr("circmed_cli.engine.methods.sweep._MAX_FLAT_WORDS", 8)
    same_bits(apply_filter(values, **options), expected)


@pytest.mark.slow
@pytest.mark.parametrize("spread", [0.3, 3, 100])
def test_long_signals_have_the_least_cost(rng, spread):
    values = (rng.normal(0, spread, 3000) % TAU).astype("float32")
    found = apply_filter(values, size=801, algorithm="sweep")
    same_bits(found, apply_filter(values, size=801, algorithm="recurrence"))
    for at in (400, 1500, 2599):
        assert found[at] == SINGLE.arc(values[at - 400 : at + 401], [1] * 801, values[at])


@pytest.mark.slow
@pytest.mark.parametrize("size", [3, 5, 11, 25])
def test_equals_the_authors_code(rng, size):
    peer = pytest.importorskip("pycirclemedianfilter")
    values = np.asfortranarray(rng.uniform(-math.pi, math.pi, (60, 60)))
    inner = (slice(size // 2, -(size // 2)),) * 2  # Mirrored samples make ties, which it breaks its own way.
    np.testing.assert_array_equal(
        apply_filter(values, size=size)[inner], peer.medfilt_circ2d(values, size, size)[inner]
    )


@given(
    st.lists(st.integers(0, 359), min_size=1, max_size=30),
    st.integers(1, 9),
    st.integers(0, 359),
    st.sampled_from(ALGORITHMS),
)
def test_rotation_changes_nothing(samples, size, turn, algorithm):
    values = np.array(samples)
    turned = apply_filter((values + turn) % 360, size=size, period=360, algorithm=algorithm)
    np.testing.assert_array_equal(turned, (apply_filter(values, size=size, period=360) + turn) % 360)


@given(st.integers(0, 359), st.integers(0, 359), st.sampled_from([3, 5, 9]))
def test_a_straight_edge_is_kept(left, right, size):
    values = np.tile(np.repeat([left, right], 10), (12, 1))
    np.testing.assert_array_equal(apply_filter(values, size=size, period=360), values)


@given(st.lists(st.integers(-255, 510), min_size=1, max_size=40))
def test_median_of_a_set_with_an_odd_period(samples):
    assert median(samples, period=255) == Circle(255).arc(samples, [1] * len(samples))


@pytest.mark.slow
@given(st.lists(st.integers(0, 11), min_size=1, max_size=8))
def test_midpoint_is_the_middle_of_the_minimising_arc(hours):
    samples = [30 * hour for hour in hours]
    costs = [DEGREES.cost(2 * angle, DEGREES.codes(samples), [1] * len(samples)) for angle in range(360)]
    low = high = DEGREES.arc(samples, [1] * len(samples))
    while len(set(costs)) > 1 and costs[(low - 1) % 360] == min(costs):
        low -= 1
    while len(set(costs)) > 1 and costs[(high + 1) % 360] == min(costs):
        high += 1
    assert median(samples, period=360, ties="midpoint") == (low + high) // 2 % 360


@every_algorithm
def test_signed_zeros_and_huge_integers(algorithm):
    zeros = np.array([0.0, 1.0, -0.0, 0.0, 2.0])
    same_bits(apply_filter(zeros, size=3, algorithm=algorithm), np.array([0.0, -0.0, -0.0, 0.0, 2.0]))
    huge = np.array([355, 15, 5]) + 360 * 2**54
    assert middle(huge, period=360, algorithm=algorithm) == huge[2]


@pytest.mark.parametrize(("values", "word"), [([10.0, 350.0], "period"), ([1, 2], "period"), ([0.0, np.inf], "inf")])
def test_nothing_is_guessed(values, word):
    with pytest.raises(CircmedError, match=word):
        apply_filter(values)
