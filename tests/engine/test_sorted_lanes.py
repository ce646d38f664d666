"""The statistics of windows that are sorted in vector lanes. Most tests use blocks of 5, and so share their kernels."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from circmed_cli import apply_filter, detect_edges
from circmed_cli.engine import merge_steps
from circmed_cli.engine.methods import sorted_lanes
from circmed_cli.kernels.runtime.native import Kernel
from circmed_cli.options.kinds import DETECTORS

from reference import windows
from reference.angles import Circle
from support import coarse, same_bits, with_holes

MEANS = ["trimmed-mean", "modified-trimmed-mean"]
KINDS = ["range", "cqr", "mbcqr", "mcqr", "mean-difference", "bisecting", *MEANS]
DEGREES = {"float32": Circle(360, 360 * 30_000), "float64": Circle(360, 360 * 10**9)}
TRAVERSAL = "sorted_lanes.traversal.statistics"


@pytest.fixture
def kernels_run(monkeypatch):
    """The name and the constants of each kernel that is called."""
    calls, call = [], Kernel.__call__

    def record(self, *arguments):
        calls.append((self.name, self.constants))
        return call(self, *arguments)

    monkeypatch.setattr(Kernel, "__call__", record)
    return calls


def blocks_used(kernels_run):
    return {constants["block"] for name, constants in kernels_run if name == TRAVERSAL}


def run(values, kind, *size, **options):
    return (detect_edges if kind in DETECTORS else apply_filter)(values, kind, *size, **options)


def twin(circle, kind, values, footprint, fill=False, **parameters):
    def statistic(*window):
        return getattr(circle, kind.replace("-", "_"))(*window, **parameters)

    return windows.slide(statistic, values.astype(float), windows.fixed(footprint), fill=fill, spread=kind in DETECTORS)


def assert_agrees(kind, found, expected, period=360):
    """Means may differ by their rounding, and the rest only by that of their last conversion."""
    np.testing.assert_array_equal(np.isnan(found), np.isnan(expected))
    if kind in MEANS:
        apart = Circle(period).distance(found, expected)
        assert np.nanmax(apart, initial=0) <= (1e-4 if found.dtype == np.float32 else 1e-9)
    else:
        np.testing.assert_allclose(found, expected.astype(found.dtype), rtol=1e-15, atol=0)


@pytest.mark.slow
@pytest.mark.parametrize("dtype", DEGREES)
@pytest.mark.parametrize("content", ["ties", "spread", "mostly holes"])
@pytest.mark.parametrize("kind", KINDS)
def test_agrees_with_its_twin(rng, kernels_run, kind, content, dtype):
    shape = (6, 19)
    if content == "spread":
        values = with_holes(rng, rng.uniform(0, 360, shape), 0.05)
    else:
        values = coarse(rng, shape, holes=0.1 if content == "ties" else 0.7)
    if content == "mostly holes":
        values[:, 6:12] = np.nan
    values = values.astype(dtype)
    found = run(values, kind, 5, period=360, fill=True)
    assert blocks_used(kernels_run) == {5}
    assert_agrees(kind, found, twin(DEGREES[dtype], kind, values, np.ones((5, 5), int), fill=True))


@pytest.mark.parametrize(
    ("kind", "option", "value"),
    [
        ("cqr", "order", 11),
        ("mbcqr", "order", 9),
        ("mcqr", "order", 10),
        ("trimmed-mean", "trim", 0.49),
        ("trimmed-mean", "trim", 0.0),
        ("modified-trimmed-mean", "cutoff", 150),
    ],
)
def test_drops_as_many_as_it_is_told(rng, kind, option, value):
    values = coarse(rng, (5, 18), holes=0.2)
    found = run(values, kind, 5, period=360, **{option: value})
    parameter = {option: value / 360 if option == "cutoff" else value}
    assert_agrees(kind, found, twin(DEGREES["float64"], kind, values, np.ones((5, 5), int), **parameter))


@pytest.mark.parametrize("window", [{"size": 5}, {"window": 4, "time": np.arange(40)}], ids=["in lanes", "one by one"])
def test_a_cutoff_that_rounds_to_half_a_turn_keeps_every_sample_once(rng, window):
    values = coarse(rng, 40).astype("float32")
    found = apply_filter(values, "modified-trimmed-mean", period=360, cutoff=179.999999, **window)
    assert_agrees("modified-trimmed-mean", found, apply_filter(values, "mean", period=360, **window))


@pytest.mark.slow
@pytest.mark.parametrize("period", [7, 2**28, 2**30], ids=["odd", "costs fill 32 bits", "costs overflow 32 bits"])
@pytest.mark.parametrize("kind", ["mbcqr", "cqr", "mean-difference"])
def test_integers_are_exact(rng, kernels_run, kind, period):
    values = rng.integers(0, period, (5, 18), np.int32)
    values[:, :7] //= 50  # An outlier among these has nearly the greatest cost that there is.
    values[2, 3] = period // 2
    found = run(values, kind, 5, period=period)
    assert blocks_used(kernels_run) == {5}
    assert_agrees(kind, found, twin(Circle(period), kind, values, np.ones((5, 5), int)), period)


@pytest.mark.parametrize("period", [7, 10, 12])
def test_bisecting_on_few_steps_where_right_angles_and_ties_abound(rng, kernels_run, period):
    values = rng.integers(0, period, (6, 18), np.int32)
    found = apply_filter(values, "bisecting", (2, 5), period=period)
    assert blocks_used(kernels_run) == {5}
    expected = twin(Circle(period), "bisecting", values, np.ones((2, 5), int))
    np.testing.assert_array_equal(found, np.rint(expected) % period)


@settings(max_examples=25)
@given(
    footprint=arrays(bool, array_shapes(min_dims=3, max_dims=3, max_side=4)).filter(np.any),
    shape=st.tuples(st.integers(1, 2), st.integers(1, 6), st.sampled_from([1, 3, 16, 17])),
    kind=st.sampled_from(["cqr", "mbcqr", "trimmed-mean"]),
)
def test_any_footprint_on_any_shape(footprint, shape, kind):
    values = coarse(np.random.default_rng(0), shape, holes=0.1).astype("float32")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(merge_steps, "_BLOCKS", (5,))
        found = run(values, kind, footprint=footprint, period=360)
    assert_agrees(kind, found, twin(DEGREES["float32"], kind, values, footprint.astype(int)))


@pytest.mark.slow
@pytest.mark.parametrize(("size", "block"), [(3, 3), (7, 7), (9, 9), (11, 11), (17, 9)])
def test_every_size_of_block(rng, kernels_run, size, block):
    values = with_holes(rng, rng.uniform(0, 360, (size + 2, 5)), 0.1).astype("float32")
    found = detect_edges(values, "mcqr", size, period=360)
    assert blocks_used(kernels_run) == {block}
    assert_agrees("mcqr", found, twin(DEGREES["float32"], "mcqr", values, np.ones((size, size), int)))


@pytest.mark.parametrize("kind", ["mcqr", "modified-trimmed-mean"])
def test_a_large_window_is_not_sorted_in_lanes(rng, kernels_run, kind):
    values = coarse(rng, 12, holes=0.1)
    found = run(values, kind, 131, period=360)
    assert not blocks_used(kernels_run)
    assert_agrees(kind, found, twin(DEGREES["float64"], kind, values, np.ones(131, int)))


@pytest.mark.parametrize("kind", ["mean-difference", "bisecting"])
def test_the_bits_are_those_of_one_window_at_a_time(rng, monkeypatch, kernels_run, kind):
    values = coarse(rng, (60, 70), holes=0.1) + rng.choice([0, -360, 1e-10], (60, 70))
    in_lanes = run(values, kind, 5, period=360)
    kernels_run.clear()
    monkeypatch.setattr(sorted_lanes, "_MAX_SAMPLES", 0)
    same_bits(run(values, kind, 5, period=360), in_lanes)
    assert not blocks_used(kernels_run)


@pytest.mark.parametrize("dtype", DEGREES)
@pytest.mark.parametrize("kind", ["variance", "mean", *KINDS])
def test_a_result_depends_on_nothing_beyond_its_window(rng, kind, dtype):
    """The part has other tiles, lanes and groups of rows than the whole, and lacks its hole."""
    values = rng.uniform(0, 360, (30, 50)).astype(dtype)
    values[0, 0] = np.nan
    whole, part = (run(array, kind, 5, period=360) for array in (values, values[3:, 5:]))
    same_bits(part[2:, 2:], whole[5:, 7:])


@pytest.mark.parametrize("kind", ["variance", "mean"])
def test_a_short_span_does_not_depend_on_a_long_one_elsewhere(rng, kind):
    times = np.concatenate([np.arange(100) * 5000, 10**6 + np.arange(5000)])
    values = rng.normal(20, 10, times.size)
    whole, part = (run(values[:end], kind, window=20_000, time=times[:end], period=360) for end in (None, 100))
    same_bits(part, whole[:100])
    expected = getattr(DEGREES["float64"], kind)(values[100:], np.ones(5000))
    np.testing.assert_allclose(whole[100:], expected, rtol=0, atol=1e-12)
