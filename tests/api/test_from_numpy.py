import colorsys
import doctest
import math

import numpy as np
import pytest

import circmed_cli.api.functions
from circmed_cli import CircmedError, apply_filter, detect_edges, median

from support import phase, same_bits, with_holes


def test_the_examples_in_docstrings():
    assert doctest.testmod(circmed_cli.api.functions) == (0, 3)


@pytest.mark.parametrize("kind", ["arc", "median", "mean"])
def test_any_layout_and_byte_order_and_the_input_stays(rng, kind):
    values = phase(rng)
    expected = apply_filter(values, kind, 5)
    for form in (
        np.asfortranarray(values),
        values[::-1].copy()[::-1],
        np.repeat(values, 2, 1)[:, ::2],
        values.astype(">f4"),
    ):
        form.flags.writeable = False
        found = apply_filter(form, kind, 5)
        assert found.dtype == form.dtype
        np.testing.assert_array_equal(found, expected)


@pytest.mark.parametrize("shape", [(0,), (0, 5), (5, 0), (1,), (1, 1)])
def test_empty_and_single(shape):
    same_bits(apply_filter(np.ones(shape, "float32"), size=7), np.ones(shape, "float32"))


def test_half_precision_and_truth_values(rng):
    values = phase(rng, dtype="float16")
    same_bits(apply_filter(values), apply_filter(values.astype("float32")).astype("float16"))
    same_bits(apply_filter(values > 0, "median"), apply_filter(values, "median") > 0)


def test_leading_axes_are_filtered_one_plane_at_a_time(rng):
    values = phase(rng, (2, 3, 9, 11))
    same_bits(
        apply_filter(values, size=5), np.array([[apply_filter(plane, size=5) for plane in stack] for stack in values])
    )
    same_bits(apply_filter(values, size=(5,))[1, 2, 3], apply_filter(values[1, 2, 3], size=5))


def test_every_way_of_saying_missing_gives_the_same(rng):
    values = with_holes(rng, phase(rng), 0.2)
    holes, expected = np.isnan(values), apply_filter(values, size=5)
    marked = np.where(holes, np.float32(-9999), values)
    for found in (
        apply_filter(marked, size=5, nodata=-9999),
        apply_filter(marked, size=5, mask=~holes),
        apply_filter(np.ma.masked_array(marked, holes), size=5).data,
    ):
        same_bits(found, np.where(holes, np.float32(-9999), expected))
    masked = apply_filter(np.ma.masked_array(marked, holes), size=5, min_valid=20, fill=True)
    np.testing.assert_array_equal(masked.filled(np.nan), apply_filter(values, size=5, min_valid=20, fill=True))


def test_integers_need_a_nodata_to_become_missing():
    values, shown = np.array([10, 20, 30, 40]), [1, 0, 1, 1]
    assert apply_filter(values, period=360, mask=shown, min_valid=3, nodata=-1).tolist() == [-1, 20, -1, 40]
    with pytest.raises(CircmedError, match="nodata"):
        apply_filter(values, period=360, mask=shown, min_valid=3)


@pytest.mark.parametrize(("kind", "options"), [("arc", {"period": 360}), ("median", {})])
def test_replace_beyond_mends_only_the_spike(kind, options):
    values, flags = np.array([50.0, 55, 200, 65, 70]), np.zeros(5, bool)
    found = apply_filter(values, kind, 5, replace_beyond=45, flags=flags, **options)
    assert found.tolist() == [50, 55, 65, 65, 70]
    assert flags.tolist() == [False, False, True, False, False]
    assert apply_filter(values, kind, 5, replace_beyond=135, **options)[2] == 200


def test_iterations_repeat_and_stop_early(rng):
    values = with_holes(rng, phase(rng), 0.7)
    twice = apply_filter(apply_filter(values, fill=True), fill=True)
    same_bits(apply_filter(values, fill=True, iterations=2), twice)
    signal = rng.random(200)
    root = apply_filter(signal, "median", iterations=10**12)
    same_bits(apply_filter(root, "median"), root)


@pytest.mark.parametrize("dtype", ["uint8", "uint16"])
def test_hue_is_filtered_and_the_rest_of_a_colour_kept(rng, dtype):
    top = np.iinfo(dtype).max
    rgba = rng.integers(0, top, (12, 13, 4), dtype, endpoint=True)
    rgba[::3, ::2, :3], rgba[1, 1, 3] = rgba[::3, ::2, :1], 0
    hsv = np.apply_along_axis(lambda pixel: colorsys.rgb_to_hsv(*pixel), -1, rgba[..., :3] / top)
    voting = (hsv[..., 1] > 0) & (rgba[..., 3] > 0)
    hsv[..., 0] = apply_filter(hsv[..., 0].astype("float32") * 360, size=5, period=360, mask=voting) / 360
    expected = np.apply_along_axis(lambda pixel: colorsys.hsv_to_rgb(*pixel), -1, hsv) * top
    found = apply_filter(rgba, size=5, channel_axis=-1)
    assert abs(found[..., :3] - expected).max() <= 0.55
    same_bits(found[..., 3], rgba[..., 3])
    same_bits(found[~voting], rgba[~voting])
    for extreme in (np.min, np.max):
        same_bits(extreme(found[..., :3], axis=-1), extreme(rgba[..., :3], axis=-1))
    same_bits(apply_filter(np.moveaxis(rgba, -1, 0), size=5, channel_axis=0), np.moveaxis(found, -1, 0))


def test_grey_does_not_vote_for_red_and_red_has_no_edge_at_the_wrap():
    image = np.full((5, 5, 3), 90, "uint8")
    image[2, 2] = 0, 0, 200
    same_bits(apply_filter(image, size=5, channel_axis=-1), image)
    reds = np.tile(np.repeat(np.uint8([[240, 0, 4], [240, 4, 0]]), 4, axis=0), (8, 1, 1))
    assert detect_edges(reds, "range", channel_axis=-1).max() == pytest.approx(2, abs=1e-3)


def test_phase_and_direction_keep_their_length(rng):
    angles, lengths = phase(rng, dtype="float64"), rng.uniform(1, 2, (40, 50))
    lengths[5, 5] = 0
    expected = lengths * np.exp(1j * apply_filter(angles, mask=lengths > 0))
    numbers = lengths * np.exp(1j * angles)
    np.testing.assert_allclose(apply_filter(numbers), expected, atol=1e-12)
    flow = apply_filter(np.stack((numbers.real, numbers.imag), -1), channel_axis=-1)
    np.testing.assert_allclose(flow[..., 0] + 1j * flow[..., 1], expected, atol=1e-12)
    assert 1 <= abs(apply_filter(numbers, fill=True)[5, 5]) <= 2
    same_bits(apply_filter(numbers, size=1), numbers)


def test_the_real_median_takes_each_channel_alone(rng):
    values = with_holes(rng, phase(rng, (9, 10, 3)), 0.2)
    same_bits(
        apply_filter(values, "median", channel_axis=-1, fill=True)[..., 1],
        apply_filter(values[..., 1], "median", fill=True),
    )


def test_calms_neither_vote_nor_change():
    found = apply_filter([0.0, 0, 90, 0, 100], size=5, period=360, speed=[0, 0, 5, 0, 6], fill=True)
    assert found[[0, 1, 3]].tolist() == [0, 0, 0]
    assert min(found[2], found[4]) >= 90


def test_times_of_any_sort_and_groups_by_rows():
    values, minutes = [350.0, 10, 180, 20, 30, 77], np.array([0, 10, 180, 360, 370, "NaT"], "timedelta64[m]")
    for time in (minutes, np.datetime64("2024-01-01") + minutes, minutes / np.timedelta64(1, "s")):
        assert apply_filter(values, window="30min", time=time, period=360).tolist() == values
    found = apply_filter([1.0, 50, 9, 70, 2, 51], "median", group_by=list("ababab"))
    assert found.tolist() == [1, 50, 2, 51, 2, 51]


def test_median_along_axes(rng):
    values = with_holes(rng, phase(rng, (5, 4, 6)), 0.1)
    values[:, 0, 0] = np.nan
    same_bits(median(values, axis=0), np.array([[median(values[:, y, x]) for x in range(6)] for y in range(4)]))
    same_bits(median(values, axis=(0, 2)), np.array([median(values[:, y]) for y in range(4)]))
    same_bits(median(values, axis=0, weights=[0, 0, 3, 0, 0]), values[2])
    points = rng.normal(size=(2, 7, 3))
    same_bits(median(points, "medoid", axis=1, channel_axis=0), median(points.T, "medoid", axis=1).T)
    assert median(np.ma.masked_all(3, int), period=360) is np.ma.masked


def test_axial_data_and_units():
    assert median([175.0, 178, 2, 5, 8], unit="deg", axial=True) == 2
    assert median([0.99, 0.02, 0.04], unit="turn") == 0.02
    assert detect_edges([1.5, -1.5], "range", axial=True)[0] == pytest.approx(math.pi - 3)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"kind": "nope"}, "kind.*arc"),
        ({"kind": "mcqr"}, "edge detector"),
        ({"size": 0}, "size"),
        ({"size": 2.5}, "size"),
        ({"size": (3, 3, 3)}, "3 axes"),
        ({"size": 10**6}, "at most"),
        ({"trim": 0.1}, "trim.*does not apply to arc"),
        ({"kind": "trimmed-mean", "trim": 0.5}, "trim"),
        ({"kind": "modified-trimmed-mean", "cutoff": 30}, "no effect.*30deg"),
        ({"replace_beyond": "180deg"}, "no effect"),
        ({"kind": "median", "period": 360}, "for angles"),
        ({"kind": "median", "replace_beyond": "3deg"}, "plain number"),
        ({"kind": "mean", "algorithm": "sweep"}, "only one"),
        ({"algorithm": "huang"}, "recurrence"),
        ({"kind": "median", "algorithm": "huang"}, "16-bit"),
        ({"unit": "deg", "period": 360}, "together"),
        ({"footprint": np.zeros((3, 3))}, "empty"),
        ({"footprint": [[1, -1]]}, "negative"),
        ({"footprint": [[1]], "size": 3}, "together"),
        ({"weights": -np.ones((6, 7))}, "negative"),
        ({"weights": np.ones((7, 6))}, "shape"),
        ({"amoeba": 1}, "at least 5"),
        ({"min_valid": 10}, "9 samples"),
        ({"trailing": True}, "signals"),
        ({"window": "1h"}, "needs `time`"),
        ({"channel_axis": 5}, "channel_axis"),
        ({"threads": 0}, "threads"),
    ],
)
def test_a_wrong_call_names_its_cause(options, words):
    with pytest.raises(CircmedError, match=words):
        apply_filter(np.zeros((6, 7)), **options)


def test_more_wrong_calls():
    with pytest.raises(CircmedError, match="channel_axis"):
        apply_filter(np.zeros((6, 7, 3)))
    with pytest.raises(CircmedError, match=r"too high.*at most 3"):
        detect_edges(np.zeros((6, 7)), order=4)
    with pytest.raises(CircmedError, match="integers, or floats"):
        apply_filter(["north"])
    with pytest.raises(CircmedError, match="empty"):
        median([])
