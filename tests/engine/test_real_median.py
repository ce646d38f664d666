import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from circmed_cli import CircmedError, apply_filter, median
from circmed_cli.engine.methods import histograms
from circmed_cli.kernels.scalar.selection_networks import select_ranks

from reference import windows
from reference.angles import real_median
from support import WINDOWS, same_bits, window_case, with_holes

PAPER = ["huang", "huang-bv", "perreault", "perreault-bv"]
DTYPES = ["uint8", "int8", "uint16", "int16", "uint32", "int32", "float32", "float64"]


def noise(rng, shape, dtype):
    if dtype.startswith("float"):
        return rng.normal(0, 1e3, shape).astype(dtype)
    return rng.integers(np.iinfo(dtype).min, np.iinfo(dtype).max, shape, dtype, endpoint=True)


@pytest.mark.parametrize("border", ["reflect", "nearest", "wrap"])
@pytest.mark.parametrize(
    ("algorithm", "dtype"),
    [("rank", dtype) for dtype in DTYPES]
    + [(name, dtype) for name in PAPER for dtype in DTYPES[:4]]
    + [("cumulative", "uint8"), ("cumulative", "int8")],
)
def test_equals_scipy(rng, algorithm, dtype, border):
    values = noise(rng, (2, 37, 71), dtype)
    footprints = [np.ones(size, int) for size in [(1, 1), (3, 3), (4, 6), (1, 9), (15, 13)]]
    if algorithm != "cumulative":
        footprints += [windows.disc(7, 9), rng.integers(0, 2, (4, 5)), np.ones((2, 3, 3), int)]
    for footprint in footprints:
        expected = ndimage.median_filter(values, footprint=footprint.reshape(-1, *footprint.shape[-2:]), mode=border)
        same_bits(apply_filter(values, "median", footprint=footprint, border=border, algorithm=algorithm), expected)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("dtype", "footprint"),
    [
        ("uint8", np.ones((3, 3))),
        ("float32", np.ones((5, 5))),
        ("int16", np.ones((4, 2))),
        ("float64", windows.disc(5, 5)),
        ("uint32", np.ones((1, 7))),
    ],
)
@pytest.mark.parametrize("shape", [(3, 2), (21, 70), (33, 4200)])
def test_networks_equal_scipy(rng, dtype, footprint, shape):
    values = noise(rng, shape, dtype)
    for border in ("reflect", "nearest", "wrap"):
        expected = ndimage.median_filter(values, footprint=footprint, mode=border)
        for form in (values, np.asfortranarray(values), values[::-1].copy()[::-1]):
            same_bits(apply_filter(form, "median", footprint=footprint, border=border, algorithm="network"), expected)


@pytest.mark.slow
@pytest.mark.parametrize("footprint", [np.ones((3, 3)), np.ones((5, 5)), np.ones((4, 4)), windows.disc(5, 5)])
@pytest.mark.parametrize("output", range(4))
def test_networks_are_right_on_all_inputs_of_zeros_and_ones(footprint, output):
    """Each sample is a column of a truth table, held in the bits of an integer."""
    cells = [tuple(cell) for cell in np.argwhere(footprint).tolist()]
    columns, rows = [], 1
    for _ in cells:
        columns, rows = [column | column << rows for column in columns] + [((1 << rows) - 1) << rows], 2 * rows
    at_least = [(1 << rows) - 1] + [0] * len(cells)
    for column in columns:
        at_least[1:] = [more | (fewer & column) for fewer, more in zip(at_least, at_least[1:], strict=False)]  # noqa: RUF007
    inside = dict(zip([(y + output, x) for y, x in cells], columns, strict=True))

    def exchange(a, b):
        return (None, None) if a is None or b is None else (a & b, a | b)

    for ranks in range(len(cells) // 2, len(cells) // 2 + 1), range((len(cells) - 1) // 2, (len(cells) + 3) // 2):
        found = select_ranks(frozenset(cells), 4, ranks, inside.get, exchange)[output]
        assert found == [at_least[len(cells) - rank] for rank in ranks]


@pytest.mark.parametrize("rows", [1025, 1283])
def test_no_band_is_too_short_for_a_network(rng, monkeypatch, rows):
    monkeypatch.setattr("circmed_cli.engine.tiles.zero_copy_median._MAX_RESULTS", 64 * 16)
    values = noise(rng, (rows, 64), "uint8")
    same_bits(apply_filter(values, "median", 3), ndimage.median_filter(values, 3))


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", ["network", "shared"])
@pytest.mark.parametrize("size", [(3, 3), (2, 3)])
@pytest.mark.parametrize("options", [{}, {"fill": True}, {"nodata": 0}])
def test_boxes_with_holes_agree_with_the_twin(rng, algorithm, size, options):
    values = with_holes(rng, rng.choice([-np.inf, -2, -1, -0.0, 0.5, 1, 2, 3, np.inf], (11, 70)), 0.3).astype("float32")
    missing = np.isnan(values) | (values == options.get("nodata"))
    window = windows.fixed(np.ones(size, int))
    expected = windows.slide(real_median, np.where(missing, np.nan, values), window, fill="fill" in options)
    expected = expected if "fill" in options else np.where(missing, values, expected)
    same_bits(apply_filter(values, "median", size, algorithm=algorithm, **options), expected)


def test_one_nan_in_a_large_image_is_left_out(rng):
    values = noise(rng, (300, 300), "float32")
    values[200, 17] = np.nan
    same_bits(apply_filter(values, "median", 3), apply_filter(values, "median", 3, algorithm="rank"))


@pytest.mark.parametrize("footprint", [np.ones((3, 3)), windows.disc(5, 5)])
def test_a_network_leaves_out_marked_and_masked_integers(rng, footprint):
    values = rng.choice(np.uint8([0, 1, 7, 254, 255]), (20, 90))
    for options in {"nodata": 255}, {"nodata": 0}, {"mask": rng.random(values.shape) < 0.7}:
        found, expected = (
            apply_filter(values, "median", footprint=footprint, algorithm=name, **options)
            for name in ("network", "rank")
        )
        same_bits(found, expected)


@pytest.mark.parametrize("dtype", ["float32", "uint64"])
@pytest.mark.parametrize("size", [(13, 13), (4, 33)])
def test_shared_blocks_equal_scipy(rng, dtype, size):
    values = rng.integers(0, 1 << 20, (90, 101)).astype(dtype)
    same_bits(apply_filter(values, "median", size, algorithm="shared"), ndimage.median_filter(values, size))


@pytest.mark.parametrize("window", WINDOWS)
def test_holes_and_weights_agree_with_the_twin(rng, window):
    values, options, twin = window_case(
        window, rng, lambda shape: with_holes(rng, rng.integers(0, 9, shape) * 0.5, 0.2), lambda a, b: abs(a - b), 0.7
    )
    same_bits(apply_filter(values, "median", **options), windows.slide(real_median, values, **twin))


@pytest.mark.parametrize("algorithm", [*PAPER, "cumulative"])
@pytest.mark.parametrize(
    ("window", "dtype"), [("box", "uint8"), ("disc", "uint16"), ("weights", "uint8"), ("even", "uint8")]
)
def test_histograms_with_holes_and_weights(rng, algorithm, window, dtype):
    values, options, twin = window_case(
        window, rng, lambda shape: with_holes(rng, noise(rng, shape, dtype) // 2 + 1.0, 0.2), None, 0
    )
    stored = np.nan_to_num(values).astype(dtype)
    if algorithm == "cumulative" and window in ("disc", "weights"):
        with pytest.raises(CircmedError, match="unweighted box"):
            apply_filter(stored, "median", nodata=0, algorithm=algorithm, **options)
    else:
        expected = np.nan_to_num(windows.slide(real_median, values, **twin)).astype(dtype)
        same_bits(apply_filter(stored, "median", nodata=0, algorithm=algorithm, **options), expected)


@pytest.mark.parametrize("algorithm", [None, *PAPER])
def test_a_window_of_more_than_65535_samples(rng, algorithm):
    values = (rng.random((40, 50)) < 0.95) * noise(rng, (40, 50), "uint8") // 64 * 9
    found = apply_filter(values, "median", 301, algorithm=algorithm)
    padded = np.pad(values, 150, "symmetric")
    for y, x in [(0, 0), (17, 33), (39, 49)]:
        assert found[y, x] == np.median(padded[y : y + 301, x : x + 301])


@pytest.mark.parametrize(
    "values",
    [
        np.arange(9)[::-1] % 4 + 2**62,
        np.uint64([2**64 - 1, 2**64 - 3, 0, 2**64 - 2]),
        np.array([np.inf, -np.inf, 1, np.inf, np.inf]),
        np.array([7.5]),
    ],
)
def test_extreme_values(values):
    same_bits(apply_filter(values, "median", 3), windows.slide(real_median, values, windows.fixed([1, 1, 1])))


def test_values_that_differ_only_in_their_last_bits(rng):
    values = rng.integers(0, 5000, (90, 90)) + 2**62
    same_bits(apply_filter(values, "median", 5) - 2**62, ndimage.median_filter(values - 2**62, 5))


def test_one_step_is_curvature_flow():
    y, x = np.mgrid[-60:61, -60:61] / 600
    moved = median((x + y * y / 2)[windows.disc(121, 121) > 0], "median")
    assert moved == pytest.approx(0.1**2 / 6, rel=0.03)
    assert apply_filter(x + y * y / 2, "median", 121, shape="disc")[60, 60] == moved


@pytest.mark.parametrize("name", ["huang", "perreault"])
def test_starting_from_the_last_median_crosses_fewer_bins(rng, name):
    values, crossed = rng.normal(150, 20, (60, 60)).astype("uint8"), {}
    for algorithm in (name, name + "-bv"):
        with histograms.counting_moves() as moves:
            found = apply_filter(values, "median", 7, algorithm=algorithm, threads=1)
        crossed[algorithm] = moves[0]
    assert crossed[name] == found.sum()
    assert 0 < crossed[name + "-bv"] < crossed[name] / 20


@given(st.lists(st.integers(-100, 100), min_size=1, max_size=30))
def test_median_of_a_set(samples):
    assert median(samples, "median") == sorted(samples)[len(samples) // 2]
    assert median(np.array(samples, float), "median", ties="midpoint") == np.median(samples)
    assert median(samples, "median", ties="midpoint") == np.ceil(np.median(samples))
