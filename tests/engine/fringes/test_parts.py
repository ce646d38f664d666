"""Each part of the smooth phase beside its twin, on stacks of signals, images and volumes."""

import math

import numpy as np
import pytest

from circmed_cli.engine.fringes import noise, planes
from circmed_cli.engine.fringes.blend import Blend, Judging
from circmed_cli.engine.fringes.fourier import strong_fringes
from circmed_cli.engine.fringes.scales import SCALES
from circmed_cli.engine.fringes.slopes import past_steps
from circmed_cli.engine.fringes.steering import steered_means
from circmed_cli.kernels.records import Estimate, Guidance, Phasors

from reference import phase as twin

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
    np.testing.assert_allclose(planes.smooth(planes.smooth(plane(values), 2), 5, done=2), expected, atol=1e-6)


def test_the_levels_make_a_triangle():
    spike = planes.smooth(plane(np.eye(1, 32, 16)), 3)
    np.testing.assert_array_equal(spike[0], np.maximum(8 - abs(np.arange(32) - 16), 0) / 64)


@pytest.mark.parametrize(
    ("shape", "side"), [(shape, side) for shape in SHAPES for side in SCALES[len(shape) - 1].patches], ids=str
)
def test_fourier_filtering(rng, shape, side):
    samples, sharing = fringes(rng, shape), rng.uniform(1, 2, shape)
    found = strong_fringes(phasors(samples), plane(sharing), side, 3)
    sums, own = zip(
        *(twin.strong_fringes(*layer, side, 3) for layer in zip(samples, sharing, strict=True)), strict=True
    )
    np.testing.assert_allclose(joined(found.sums), sums, atol=1e-5)
    np.testing.assert_allclose(found.own, own, atol=1e-6)


@each_shape
def test_steered_means_and_each_samples_part_in_its_own(rng, shape):
    samples, strictness = fringes(rng, shape), rng.uniform(2, 20, shape)
    bends = rng.normal(0, 0.3, (len(shape) - 1, *shape))
    means = steered_means(phasors(samples), [plane(bend / math.tau) for bend in bends], plane(strictness), (1, 4))
    spike = np.zeros(shape[1:])
    spike[at := (5,) * spike.ndim] = 1
    for level, mean in means:
        expected, response = (twin.steered_mean(z, bends[:, -1], strictness[-1], level) for z in (samples[-1], spike))
        np.testing.assert_allclose(joined(mean.sums)[-1], expected, atol=2e-5)
        assert mean.own[-1][at] == pytest.approx(response[at].real, rel=1e-4)
    assert level == 4


@each_shape
@pytest.mark.parametrize("guided", [False, True])
def test_blending(rng, shape, guided):
    samples, sharing, pulls = fringes(rng, shape), rng.uniform(1, 3, shape), rng.normal(0, 0.1, shape)
    blend = Blend(
        phasors(samples), plane(abs(samples)), plane(sharing), 2, Judging(0.3, 0.2), plane(pulls) if guided else None
    )
    estimates = []
    for level, guidance in enumerate([(0.01, 0.0, 1.0), (0.02, 0.05, 1.0), (0.0, 0.0, 1.2)]):
        sums, own = fringes(rng, shape, kappa=20) * 4, rng.uniform(0.02, 0.2, shape)
        blend.add(Estimate(phasors(sums), plane(own)), level, Guidance(*guidance))
        estimates.append((sums[0], own[0], level, guidance))
    angles, pulled = twin.blend(samples[0], sharing[0], estimates, 2, 0.3, 0.2, pulls[0] * guided)
    np.testing.assert_allclose(np.exp(2j * math.pi * blend.turns()[0]), np.exp(1j * angles), atol=1e-4)
    np.testing.assert_allclose(blend.pulls()[0], pulled, atol=1e-4)


@each_shape
def test_outliers(rng, shape):
    trust, departures = rng.uniform(0.1, 2, shape), rng.choice([-1, 1], shape) * rng.lognormal(-1, 0.7, shape)
    found = noise.without_outliers(plane(trust), plane(departures / math.tau), 3)
    np.testing.assert_allclose(np.array(found)[:, 0], twin.without_outliers(trust[0], departures[0], 3), atol=1e-4)


@each_shape
def test_slopes_past_steps(rng, shape):
    samples = fringes(rng, shape, kappa=2000) * np.exp(2j * (np.arange(shape[-1]) > 20))
    for axis, steps in enumerate(planes.steps(phasors(samples))):
        found = math.tau * planes.directions(past_steps(steps, 3))[0]
        np.testing.assert_allclose(found, twin.slope_past_steps(samples[0], axis, 3), atol=1e-4)
    assert np.ptp(found) < 0.1


@pytest.mark.parametrize(("blurs", "exact", "most"), [(0, 1, 1.1), (1, 2, 2.5), (2, 4, 6.25)])
def test_noise_that_neighbours_share_is_measured(rng, blurs, exact, most):
    """The sum of two neighbours has the correlation 1/2 with the next, so two samples share its noise.

    The measure allows for correlation that reaches further, and so gives up to a quarter more along each axis.
    """
    samples = rng.normal(size=(1, 160, 160)) + 1j * rng.normal(size=(1, 160, 160))
    for axis in range(1, 1 + blurs):
        samples = (samples + np.roll(samples, 1, axis)) / math.sqrt(2)
    samples += 0.7
    sharing = noise.shared_by(plane(np.angle(samples) / math.tau), plane(abs(samples)), SCALES[2])
    assert exact <= sharing.mean() < most
