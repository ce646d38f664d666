"""Vectors at the ends of the range of doubles. Scaling changes no median of vectors, and by a power of two no digit."""

import numpy as np
import pytest

from circmed_cli import apply_filter

KINDS = ["medoid", "l1", "trl1", "polar", "hull"]


@pytest.fixture
def flow(rng):
    """Vectors with few enough digits to stay exact as subnormal numbers, and with a hole."""
    vectors = rng.integers(-1000, 1000, (7, 9, 2)) / 1024
    vectors[3, 4] = np.nan
    return vectors


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("power", [-1050, -1022, 1024])
def test_a_median_scales_with_its_vectors(flow, kind, power):
    with np.errstate(over="ignore"):  # A component of a polar median may be larger than any sample's.
        expected = np.ldexp(apply_filter(flow, kind), power)
    np.testing.assert_array_equal(apply_filter(np.ldexp(flow, power), kind), expected)


@pytest.mark.parametrize("kind", ["medoid", "l1"])
def test_each_window_has_a_scale_of_its_own(flow, kind):
    powers = [-1050, 0, 1024]
    found = apply_filter(np.hstack([np.ldexp(flow, power) for power in powers]), kind)
    for part, power in zip(np.hsplit(found, 3), powers, strict=True):
        np.testing.assert_array_equal(part[:, 1:-1], np.ldexp(apply_filter(flow, kind), power)[:, 1:-1])


@pytest.mark.parametrize("kind", ["medoid", "l1", "trl1"])
def test_a_huge_constant_channel_beside_a_tiny_one_does_not_overflow(flow, kind):
    vectors = np.nan_to_num(flow) * [0, 1e-200] + [1e200, 0]
    found = apply_filter(vectors, kind)
    assert (found[..., 0] == 1e200).all()
    assert (abs(found[..., 1]) <= 1e-200).all()
