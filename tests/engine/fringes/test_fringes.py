import math

import dask.array as da
import numpy as np
import pytest

from circmed_cli import CircmedError, apply_filter, detect_edges
from circmed_cli.engine.fringes.levels import FRINGE_LEVELS
from circmed_cli.engine.fringes.residues import residues
from circmed_cli.evaluation.goldstein import goldstein
from circmed_cli.evaluation.noise import speckle
from circmed_cli.evaluation.scenes import fringe_scenes
from circmed_cli.options.kinds import KINDS

from reference.angles import Circle
from support import same_bits, with_holes

RADIANS = Circle(2 * math.pi)
SCENES = fringe_scenes()
AUTO = {"kind": "fringes", "min_coherence": 0}
OLD_SPELLING = {"size": "auto", "follow_fringes": True}


def wrapped(angles):
    return ((angles + math.pi) % (2 * math.pi) - math.pi).astype("float32")


def noisy(rng, clean, noise):
    if noise == "von Mises":
        return wrapped(clean + rng.vonmises(0, 2, clean.shape))
    return wrapped(np.where(rng.random(clean.shape) < 0.3, rng.uniform(-math.pi, math.pi, clean.shape), clean))


def gain(clean, given, found):
    return 10 * math.log10(np.nansum(RADIANS.distance(clean, given)) / np.nansum(RADIANS.distance(clean, found)))


@pytest.mark.parametrize(("noise", "least"), [("von Mises", 8), ("impulses", 12)])
def test_beats_goldstein_on_dense_fringes(rng, noise, least):
    given = noisy(rng, SCENES["dense"], noise)
    ours = gain(SCENES["dense"], given, apply_filter(given, size=9, follow_fringes=True))
    assert ours >= least
    assert ours > gain(SCENES["dense"], given, goldstein(given)) > 5


@pytest.mark.parametrize("noise", ["von Mises", "impulses"])
@pytest.mark.parametrize("scene", ["gentle", "steps"])
def test_costs_little_on_gentle_slopes_and_steps(rng, noise, scene):
    clean = SCENES[scene]
    given = noisy(rng, clean, noise)
    plain, along = (gain(clean, given, apply_filter(given, size=9, follow_fringes=follow)) for follow in (False, True))
    assert along >= plain - 1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("shape", "size"), [((300,), 9), ((50, 61), 9), ((20, 61), (4, 1)), ((2, 30, 31), 5), ((27, 30, 31), (3, 5, 5))]
)
def test_a_steep_ramp_with_holes_comes_back(rng, shape, size):
    ramp = wrapped(sum(slope * axis for slope, axis in zip((2.1, -1.3, 0.8), np.indices(shape), strict=False)))
    given = with_holes(rng, ramp.copy(), 0.1)
    assert (
        RADIANS.distance(apply_filter(given, size=size, follow_fringes=True, fill=True), ramp)[given == given].max()
        < 1e-4
    )
    np.testing.assert_array_equal(np.isnan(apply_filter(given, size=size, follow_fringes=True)), np.isnan(given))
    assert np.nanmax(detect_edges(given, "range", size, follow_fringes=True)) < 1e-3


def radar(rng, clean, coherence, looks=1):
    return (np.exp(1j * clean) * speckle(clean.shape, coherence, looks, rng)).astype("complex64")


def oversampled(rng, shape, coherence):
    """Flat ground, from images in which each pixel shares its noise with its neighbours."""
    images = rng.normal(size=(2, *shape)) + 1j * rng.normal(size=(2, *shape))
    for axis in (1, 2):
        images = 2 * images + np.roll(images, 1, axis) + np.roll(images, -1, axis)
    return (images[0] * np.conj(coherence * images[0] + math.sqrt(1 - coherence**2) * images[1])).astype("complex64")


def auto_gain(clean, given, **options):
    return gain(clean, np.angle(given), np.angle(apply_filter(given, **AUTO, **options)))


@pytest.mark.slow
@pytest.mark.parametrize("scene", SCENES)
@pytest.mark.parametrize(("coherence", "looks"), [(0.5, 1), (0.8, 6)])
def test_auto_is_well_ahead_of_goldstein_on_radar_noise(rng, scene, coherence, looks):
    clean = SCENES[scene]
    given = radar(rng, clean, coherence, looks)
    assert auto_gain(clean, given) > gain(clean, np.angle(given), goldstein(given)) + 2


@pytest.mark.slow
@pytest.mark.parametrize("coherence", [0.1, 0.3, 0.9])
@pytest.mark.parametrize("shared", [False, True])
def test_flat_phase_is_given_no_fringes(rng, coherence, shared):
    flat = np.zeros((192, 192))
    given = oversampled(rng, flat.shape, coherence) if shared else radar(rng, flat, coherence)
    plain, along = (
        gain(flat, np.angle(given), np.angle(apply_filter(given, size=9, follow_fringes=follow)))
        for follow in (False, True)
    )
    assert along > plain - 0.5
    assert auto_gain(flat, given) > plain + 2


def test_with_no_least_coherence_even_noise_comes_out_smooth(rng):
    given = wrapped(rng.uniform(0, 7, (192, 192)))
    assert residues(apply_filter(given, **AUTO), None, 2 * math.pi).sum() < 40


def test_the_window_adapts_from_place_to_place(rng):
    y, x = np.indices((160, 320))
    clean = np.where(x < 160, 0, np.sin(x / 2.5) * np.cos(y / 3))
    given = radar(rng, clean, 0.8, 2)
    auto, small, large = (
        RADIANS.distance(clean, np.angle(apply_filter(given, **options)))
        for options in (AUTO, {"size": 3, "kind": "mean"}, {"size": 15, "kind": "mean"})
    )
    assert auto[:, :120].mean() < large[:, :120].mean()
    assert auto[:, 200:].mean() < small[:, 200:].mean() < large[:, 200:].mean()


def test_no_seams_show_at_the_edges_of_patches(rng):
    clean = SCENES["dense"]
    errors = wrapped(np.angle(apply_filter(radar(rng, clean, 0.6), **AUTO)) - clean)
    for jumps in (abs(np.diff(errors, axis=0)).mean(axis=1), abs(np.diff(errors, axis=1)).mean(axis=0)):
        assert jumps[15::16].mean() < 1.15 * jumps.mean()


def test_amplitude_and_weights_count_whatever_their_scale(rng):
    clean = SCENES["dense"][96:288, 96:288]
    bad = rng.random(clean.shape) < 0.8
    unit = np.exp(1j * np.where(bad, rng.uniform(0, 7, clean.shape), clean + rng.vonmises(0, 8, clean.shape)))
    trust, unaided = np.where(bad, 0.01, 1), auto_gain(clean, unit)
    for scale in (1e-200, 1, 1e200):
        assert auto_gain(clean, unit * trust * scale) > unaided + 2
        assert auto_gain(clean, unit, weights=trust * scale) > unaided + 2


def test_auto_fills_holes_along_the_fringes(rng):
    clean = SCENES["dense"][96:288, 96:288]
    given = wrapped(clean + rng.vonmises(0, 20, clean.shape))
    given[40:48, 100:108] = given[120:, :60] = np.nan
    np.testing.assert_array_equal(np.isnan(apply_filter(given, **AUTO)), np.isnan(given))
    filled = apply_filter(given, **AUTO, fill=True)
    assert RADIANS.distance(filled, clean)[40:48, 100:108].max() < 0.3
    assert np.isnan(filled[127:, :53]).all()
    assert np.isnan(filled).sum() == filled[127:, :53].size


def test_auto_replaces_only_outliers_if_asked(rng):
    clean = SCENES["dense"][96:288, 96:288]
    hit = rng.random(clean.shape) < 0.05
    given = wrapped(clean + rng.vonmises(0, 100, clean.shape) + 2 * hit)
    np.testing.assert_array_equal(apply_filter(given, **AUTO, replace_beyond="10mad") != given, hit)


@pytest.mark.parametrize("options", [{"kind": "mean"}, {"shape": "disc"}, {"amoeba": 1}, {"algorithm": "sweep"}])
def test_auto_refuses_what_needs_a_fixed_window(options):
    with pytest.raises(CircmedError, match="Give `size` a number"):
        apply_filter(np.zeros((9, 9)), **OLD_SPELLING, **options)


@pytest.mark.slow
@pytest.mark.parametrize("kind", [name for name, kind in KINDS.items() if kind.on_angles and not kind.adapts])
def test_every_kind_for_angles_sees_a_step_on_a_ramp_as_on_flat_ground(kind):
    y, x = np.indices((64, 80))
    step, ramp = 2.0 * (x >= 37), 1.1 * x - 0.6 * y
    function = detect_edges if KINDS[kind].is_detector else apply_filter
    found = function(wrapped(step + ramp), kind, 5, follow_fringes=True)
    if KINDS[kind].is_detector:
        np.testing.assert_allclose(found, function(wrapped(step), kind, 5, border="shrink"), atol=0.02)
    else:
        assert RADIANS.distance(found, step + ramp).mean() < 0.01


@pytest.mark.slow
@pytest.mark.parametrize(
    ("function", "shape", "size", "tile"),
    [
        (apply_filter, (40, 700), "auto", 96),
        (apply_filter, (600, 45), 5, 160),
        (detect_edges, (33, 650), 3, 128),
        (apply_filter, (3, 3000), (1, 7), 256),
        (apply_filter, (2500, 3), (7, 1), 384),
        (apply_filter, (150, 7, 20), (3, 3, 3), 32),
        (apply_filter, (6, 2, 170), (3, 1, 3), 32),
    ],
)
def test_does_not_depend_on_tiles_threads_or_chunks(rng, monkeypatch, function, shape, size, tile):
    clean = 9 * np.sin(np.indices(shape).sum(axis=0) / 17)
    given = radar(rng, clean, rng.uniform(0.2, 0.9, shape))
    given[rng.random(shape) < 0.1] = np.nan
    options = {"kind": "variance" if function is detect_edges else "arc", "size": size, "follow_fringes": True}
    options |= {"weights": rng.random(shape), "fill": True}
    expected = function(given, threads=1, **options)
    same_bits(function(da.from_array(given, max(shape) // 2 - 7), **options).compute(), expected)
    for axes, levels in FRINGE_LEVELS.items():
        monkeypatch.setitem(FRINGE_LEVELS, axes, levels._replace(tile=tile))
    same_bits(function(given, threads=2, **options), expected)


def test_weights_and_complex_input(rng):
    clean = SCENES["dense"]
    bad = rng.random(clean.shape) < 0.6
    given = wrapped(np.where(bad, rng.uniform(-math.pi, math.pi, clean.shape), clean))
    amplitude = rng.uniform(1, 2, clean.shape).astype("float32")
    found = apply_filter(amplitude * np.exp(1j * given), size=9, follow_fringes=True, weights=np.where(bad, 0.01, 1))
    np.testing.assert_allclose(abs(found), amplitude, rtol=1e-6)
    assert gain(clean, given, np.angle(found)) > 12


def test_only_the_shrinking_border_applies():
    with pytest.raises(CircmedError, match="border=wrap"):
        apply_filter(np.zeros((9, 9)), follow_fringes=True, border="wrap")


@pytest.mark.parametrize("size", [9, "auto"])
def test_keeps_the_fringes_round_an_epicentre(data, size):
    given = np.fromfile(data / "insar/greece.diff", "<f4").reshape(801, 801)[250:550, 250:550]
    plain, along = (
        RADIANS.distance(apply_filter(given, nodata=0, **options), given)[100:200, 100:200].mean()
        for options in ({"size": 9}, {"size": size, "follow_fringes": True})
    )
    assert along < 0.6 * plain


def test_lies_near_a_published_estimate_of_a_city(data):
    given, published = (np.load(data / f"insar/frankfurt_{name}.npy") for name in ("ifg", "phinet_phase"))
    plain, auto = (np.angle(apply_filter(given, **options)) for options in ({"size": 9}, AUTO))
    assert RADIANS.distance(auto, published).mean() < RADIANS.distance(plain, published).mean()
    assert residues(auto, None, 2 * math.pi).sum() < residues(plain, None, 2 * math.pi).sum()
