"""Each part of the smooth phase beside its twin, on stacks of signals, images and volumes."""

import math

import numpy as np
import pytest

from circmed_cli.engine.fringes import detail, planes
from circmed_cli.engine.fringes.blend import Blend, BlendSettings
from circmed_cli.engine.fringes.fourier import strong_fringes
from circmed_cli.engine.fringes.levels import FRINGE_LEVELS
from circmed_cli.engine.fringes.noise import measure_oversampling
from circmed_cli.engine.fringes.slopes import robust_slopes
from circmed_cli.engine.fringes.steering import downweight_outliers, steered_means
from circmed_cli.engine.fringes.weights import WeightedPhase
from circmed_cli.kernels.fringes.records import Estimate, Phasors, Steering

from reference import fringes as twin

SHAPES = [(2, 400), (2, 37, 176), (1, 9, 13, 32)]
each_shape = pytest.mark.parametrize("shape", SHAPES, ids=str)


def plane(values):
    return planes.full(values.shape, values)


def phasors(values):
    return Phasors(plane(values.real), plane(values.imag))


def joined(parts):
    return parts.x + 1j * parts.y


def fringes(rng, shape, kappa=3):
    phase = sum(slope * axis for slope, axis in zip((0.4, 0.9, -0.5, 1.7), np.indices(shape), strict=False))
    return rng.uniform(0.3, 2, shape) * np.exp(1j * (phase + rng.vonmises(0, kappa, shape)))


def test_phasors_and_directions(rng):
    turns = plane(np.append(rng.uniform(-3, 3, 4064), np.arange(-16, 16) / 8)[None])
    exact = np.exp(2j * math.pi * turns.astype(float))
    np.testing.assert_allclose(joined(planes.from_polar(plane(0 * turns + 2), turns)), 2 * exact, atol=2e-6)
    np.testing.assert_allclose(np.exp(2j * math.pi * planes.directions(phasors(exact))), exact, atol=1e-6)


@each_shape
def test_triangles(rng, shape):
    values = rng.normal(size=shape)
    expected = [twin.triangle(layer, 5) for layer in values]
    np.testing.assert_allclose(planes.smooth(plane(values), 5), expected, atol=1e-6)


def test_the_levels_make_a_triangle():
    spike = planes.smooth(plane(np.eye(1, 32, 16)), 3)
    np.testing.assert_array_equal(spike[0], np.maximum(8 - abs(np.arange(32) - 16), 0) / 64)
    assert planes.noise_gain(spike.shape, 3) == pytest.approx(np.sum(spike**2))


@each_shape
def test_local_means_of_lagged_products(rng, shape):
    first, second = rng.normal(size=(2, *shape))
    for axis in range(len(shape) - 1):
        pooled = planes.local_mean(plane(first), plane(second), 3, axis, lag=2)
        expected = [twin.local_mean(a * twin.neighbour(b, axis, 2), 3) for a, b in zip(first, second, strict=True)]
        np.testing.assert_allclose(pooled, expected, atol=1e-6)
        np.testing.assert_allclose(planes.unpool(pooled, shape)[-1], twin.unpooled(expected[-1], shape[1:]), atol=1e-6)


@pytest.mark.parametrize(
    ("shape", "side"), [(shape, side) for shape in SHAPES for side in FRINGE_LEVELS[len(shape) - 1].patches], ids=str
)
def test_fourier_filtering(rng, shape, side):
    samples, oversampling = fringes(rng, shape), rng.uniform(1, 2, planes.pooled_shape(shape))
    filtered = strong_fringes(phasors(samples), plane(oversampling), side, 3)
    layers = [twin.strong_fringes(*layer, side, 3) for layer in zip(samples, oversampling, strict=True)]
    sums, leverage = zip(*layers, strict=True)
    np.testing.assert_allclose(joined(filtered.sums), sums, atol=1e-5)
    np.testing.assert_allclose(filtered.leverage, leverage, atol=1e-6)


@each_shape
def test_steered_means_and_each_samples_part_in_its_own(rng, shape):
    samples, strictness = fringes(rng, shape), rng.uniform(2, 20, shape)
    bends = rng.normal(0, 0.3, (len(shape) - 1, *shape))
    start = Estimate(phasors(samples), planes.full(shape, 1))
    means = steered_means(start, [plane(bend / math.tau) for bend in bends], plane(strictness), (1, 4))
    spike = np.zeros(shape[1:])
    spike[at := (5,) * spike.ndim] = 1
    for level, mean in means:
        expected, response = (twin.steered_mean(z, bends[:, -1], strictness[-1], level) for z in (samples[-1], spike))
        np.testing.assert_allclose(joined(mean.sums)[-1], expected, atol=2e-5)
        assert mean.leverage[-1][at] == pytest.approx(response[at].real, rel=1e-4)
    assert level == 4


@each_shape
@pytest.mark.parametrize("steered", [False, True])
def test_blending(rng, shape, steered):
    samples, shifts = fringes(rng, shape), rng.normal(0, 0.1, shape)
    oversampling = rng.uniform(1, 3, planes.pooled_shape(shape))
    settings = BlendSettings(evidence=0.3, head_start=0.2)
    blend = Blend(
        phasors(samples), plane(abs(samples)), plane(oversampling), 2, settings, plane(shifts) if steered else None
    )
    estimates = []
    for level, steering in enumerate([(0.01, 0.0, 1.0), (0.02, 0.05, 1.0), (0.0, 0.0, 1.2)]):
        sums, leverage = fringes(rng, shape, kappa=20) * 4, rng.uniform(0.02, 0.2, shape)
        blend.add(Estimate(phasors(sums), plane(leverage)), level, Steering(*steering))
        estimates.append((sums[0], leverage[0], level, steering))
    angles, shifted = twin.blend(samples[0], oversampling[0], estimates, 2, *settings, shifts[0] * steered)
    result = blend.result()
    np.testing.assert_allclose(np.exp(2j * math.pi * result.turns[0]), np.exp(1j * angles), atol=1e-4)
    np.testing.assert_allclose(result.held_out_shift[0], shifted, atol=1e-4)


@each_shape
def test_outliers(rng, shape):
    weights, residuals = rng.uniform(0.1, 2, shape), rng.choice([-1, 1], shape) * rng.lognormal(-1, 0.7, shape)
    samples = WeightedPhase(plane(residuals), planes.full(shape, 1), plane(weights), None)
    lowered = downweight_outliers(samples, plane(residuals / math.tau), 3, limit=20.0)
    np.testing.assert_allclose(np.array(lowered)[:, 0], twin.downweighted(weights[0], residuals[0], 3, 20), atol=1e-4)


@each_shape
def test_slopes_past_steps(rng, shape):
    samples = fringes(rng, shape, kappa=2000) * np.exp(2j * (np.arange(shape[-1]) > 20))
    for axis, steps in enumerate(planes.steps(phasors(samples))):
        slopes = math.tau * robust_slopes(steps, 3).turns(shape)[0]
        np.testing.assert_allclose(slopes, twin.robust_slope(samples[0], axis, 3), atol=1e-4)
    assert np.ptp(slopes) < 0.1


@pytest.mark.parametrize("shape", [(2, 400), (2, 13, 32)], ids=str)
def test_the_survey_of_residuals(rng, shape):
    present = rng.random(shape) < 0.8
    residuals = rng.normal(0, 0.1, shape) * present
    lines, noise, _ = detail.survey_residuals(plane(residuals), plane(present), 3)
    expected_lines, powers = twin.survey(residuals[-1], present[-1])
    np.testing.assert_allclose(lines[-1], expected_lines, atol=1e-7)
    np.testing.assert_allclose(noise[-1], twin.local_mean(powers, 3) / twin.local_mean(1.0 * present[-1], 3), rtol=1e-4)


@pytest.mark.parametrize(("blurs", "exact", "most"), [(0, 1, 1.1), (1, 2, 2.5), (2, 4, 6.25)])
def test_noise_that_neighbours_share_is_measured(rng, blurs, exact, most):
    """The sum of two neighbours has the correlation 1/2 with the next, so two samples share its noise.

    The measure allows for correlation that reaches further, and so gives up to a quarter more along each axis.
    """
    samples = rng.normal(size=(1, 160, 160)) + 1j * rng.normal(size=(1, 160, 160))
    for axis in range(1, 1 + blurs):
        samples = (samples + np.roll(samples, 1, axis)) / math.sqrt(2)
    samples += 0.7
    turns, present = plane(np.angle(samples) / math.tau), planes.full(samples.shape, 1)
    weighted = WeightedPhase(turns, present, plane(abs(samples)), plane(np.sqrt(abs(samples))))
    assert exact <= measure_oversampling(weighted, FRINGE_LEVELS[2]).likely.mean() < most
