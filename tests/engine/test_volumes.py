"""Windows that cover several planes, in the recurrence's kernel for boxes and in the selection network."""

import math

import numpy as np
import pytest
from scipy import ndimage

from circmed_cli import apply_filter
from circmed_cli.engine.methods import networks, recurrence

from reference import windows
from reference.angles import Circle, real_median
from support import same_bits, with_holes

SINGLE = Circle(2 * math.pi, 360 * 2**15)
CUBE = np.ones((3, 3, 3), int)


@pytest.fixture
def kernels_run(monkeypatch):
    """A set that gains the name, and the depth of the window, of each kernel of the recurrence and the network."""
    seen = set()
    for module in (recurrence, networks):

        def recording(entry, kernel=module.kernel, **constants):
            seen.add((str(entry), constants.get("depth")))
            return kernel(entry, **constants)

        monkeypatch.setattr(module, "kernel", recording)
    return seen


@pytest.mark.slow
@pytest.mark.parametrize(("holes", "weighted"), [(0, False), (0.2, False), (0.2, True)])
@pytest.mark.parametrize(("size", "border"), [((3, 3, 3), "reflect"), ((3, 5, 3), "wrap")])
def test_arc_in_a_box_agrees_with_the_twin(rng, kernels_run, size, border, holes, weighted):
    shape = (3, 4, 19)
    eighths = (rng.integers(-4, 9, shape) * math.pi / 4).astype("float32")  # These tie, and have two spellings.
    values = np.where(np.arange(19) < 9, eighths, rng.uniform(-3, 3, shape).astype("float32"))
    values[rng.random(shape) < holes] = np.nan
    weights = rng.integers(0, 4, shape) if weighted else None
    expected = windows.slide(SINGLE.arc, values, windows.fixed(np.ones(size, int), border), weights=weights, fill=True)
    same_bits(apply_filter(values, size=size, border=border, weights=weights, fill=True), expected)
    assert kernels_run == {("circular.recurrence.box", 3)}


def test_arc_of_masked_integers_in_several_strips_agrees_with_the_sweep(rng, monkeypatch, kernels_run):
    monkeypatch.setattr(recurrence, "_STRIP_BYTES", 4096)
    values = rng.integers(-4096, 4097, (5, 9, 101)).astype("int16") // 64 * 64
    options = {"size": (3, 3, 3), "period": 8192, "mask": rng.random(values.shape) < 0.3}
    same_bits(apply_filter(values, **options), apply_filter(values, algorithm="sweep", **options))
    assert kernels_run == {("circular.recurrence.box", 3)}


@pytest.mark.parametrize("border", ["reflect", "nearest", "wrap"])
@pytest.mark.parametrize("shape", [(1, 2, 3), (5, 9, 37), (4, 6, 150)])
@pytest.mark.parametrize(("dtype", "footprint"), [("float32", CUBE), ("int16", np.ones((2, 3, 4), int))])
def test_networks_equal_scipy(rng, kernels_run, dtype, footprint, shape, border):
    values = rng.normal(0, 1e3, shape).astype(dtype)
    expected = ndimage.median_filter(values, footprint=footprint, mode=border)
    for form in (values, np.asfortranarray(values), values[::-1].copy()[::-1]):
        same_bits(apply_filter(form, "median", footprint=footprint, border=border, algorithm="network"), expected)
    assert kernels_run == {("scalar.network.median", len(footprint))}


@pytest.mark.parametrize("footprint", [CUBE, windows.disc(3, 3, 3)], ids=["box", "ball"])
@pytest.mark.parametrize("options", [{}, {"fill": True}])
def test_networks_with_holes_agree_with_the_twin(rng, footprint, options):
    values = with_holes(rng, rng.choice([-np.inf, -2, -1, -0.0, 0.5, 1, 2, np.inf], (3, 6, 21)), 0.3).astype("float32")
    expected = windows.slide(real_median, values, windows.fixed(footprint), **options)
    same_bits(apply_filter(values, "median", footprint=footprint, algorithm="network", **options), expected)


def test_a_large_volume_takes_the_network_with_one_nan_or_a_mask(rng, kernels_run):
    values = rng.normal(0, 1, (30, 40, 70)).astype("float32")
    values[-1, -1, 40] = np.nan
    shorts = rng.choice(np.int16([-32768, -1, 0, 5, 32767]), values.shape)
    for data, mask in ((values, None), (shorts, rng.random(values.shape) < 0.4)):
        kernels_run.clear()
        found = apply_filter(data, "median", (3, 3, 3), mask=mask)
        assert kernels_run == {("scalar.network.median", 3)}
        same_bits(found, apply_filter(data, "median", (3, 3, 3), mask=mask, algorithm="rank"))
