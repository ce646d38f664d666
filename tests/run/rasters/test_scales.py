"""A sample means what its format's usual reader shows, and a band what its name and unit say."""

import json
import math
from pathlib import Path

import nibabel
import numpy as np
import pytest
import rasterio
from numpy.testing import assert_allclose, assert_array_equal

from circmed_cli import apply_filter

pytestmark = pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")

DEGREES = np.array([340.0, 350, 10, 200, 20, 25, 180])
FILTERED = [340, 350, 350, 10, 25, 25, 180]


def geotiff(name, *rows, dtype="float32", west=0, nodata=None, driver="GTiff", **attributes):
    """Each band repeats its row three times, so that a 3x3 window gives the median of three along it."""
    bands = np.array([np.tile(row, (3, 1)) if np.ndim(row) == 1 else row for row in rows])
    bands = (np.rint(bands) if "int" in dtype else bands).astype(dtype)
    place = {"crs": "EPSG:4326", "transform": rasterio.Affine(0.1, 0, west, 0, -0.1, 50)}
    with rasterio.open(name, "w", driver, *bands.shape[:0:-1], len(bands), dtype=dtype, nodata=nodata, **place) as file:
        file.write(bands)
        for key, value in attributes.items():
            setattr(file, key, value)


def shown(name):
    with rasterio.open(name) as file:
        return file.read() * np.reshape(file.scales, (-1, 1, 1)) + np.reshape(file.offsets, (-1, 1, 1))


def nifti(name, values, slope=None, inter=None, dtype=None):
    image = nibabel.Nifti1Image(values, np.eye(4))
    image.set_data_dtype(dtype or values.dtype)
    if slope:
        image.header.set_slope_inter(slope, inter)
    image.to_filename(name)


@pytest.mark.parametrize("options", ["", "--unit deg", "--period 360", "--period 36000"])
@pytest.mark.parametrize(
    ("dtype", "scale", "offset"), [("int16", 0.01, 180), ("uint16", 0.01, 0), ("int16", -0.01, 180)]
)
@pytest.mark.parametrize(("name", "driver"), [("in.tif", "GTiff"), ("in.img", "ENVI")])
def test_packed_degrees(circmed, name, driver, dtype, scale, offset, options):
    geotiff(
        name, (DEGREES - offset) / scale, dtype=dtype, driver=driver, scales=[scale], offsets=[offset], units=["degree"]
    )
    said = circmed(f"filter {options} {name} out{name[2:]}").err
    assert_allclose(shown(f"out{name[2:]}")[0, 1], FILTERED)
    assert "Warning" not in said
    assert ("as stored" if "36000" in options else "after its scale") in said


def test_new_values_amounts_strengths_and_printed_medians_are_in_shown_numbers(circmed):
    values = np.array([359.0, 1, 359, 40, 1, 180, 3])
    geotiff("in.tif", (values - 180) * 100, dtype="int16", scales=[0.01], offsets=[180])
    plain = np.tile(values, (3, 1))
    for index, options in enumerate(
        [{"kind": "mean"}, {"replace_beyond": 45}, {"kind": "median", "replace_beyond": 45}]
    ):
        circmed(
            "filter",
            *(f"--{name.replace('_', '-')}={value}" for name, value in options.items()),
            "in.tif",
            f"{index}.tif",
        )
        turn = {} if options.get("kind") == "median" else {"period": 360}
        assert_allclose(shown(f"{index}.tif")[0], apply_filter(plain, **options, **turn), atol=0.005)
    circmed("edges --kind range in.tif edges.tif")
    assert_allclose(shown("edges.tif")[0, 1, :3], [2, 2, 41], rtol=1e-6)
    assert circmed("median in.tif").out == "1\n"
    geotiff("clean.tif", apply_filter(values, period=360))
    result = json.loads(circmed("filter --reference clean.tif in.tif out.tif --report -").out)["results"][0]
    assert result["period"] == 360
    assert result["nri_c"] is None or result["nri_c"] > 100


def test_a_negative_scale_keeps_the_upper_median(circmed):
    geotiff("in.tif", [-1, -7, -3, -9], dtype="int16", scales=[-0.5])
    circmed("filter --kind median --size 1x2 in.tif out.tif")
    assert shown("out.tif")[0, 0].tolist() == [0.5, 3.5, 3.5, 4.5]


@pytest.mark.parametrize(
    ("slope", "inter", "options"),
    [
        (2, -4096, "--period 8192"),
        (2, -4096, "--period 4096"),
        (2 * math.pi / 4096, -math.pi, "--unit rad"),
        (2 * math.pi / 4096, -math.pi, ""),
    ],
)
def test_mri_phase_whichever_numbers_the_turn_is_in(circmed, slope, inter, options):
    stored = np.tile(np.array([4000, 4090, 10, 2300, 200, 0, 4095], "int16"), (3, 1)).T[..., None]
    nifti("in.nii", stored, slope, inter)
    assert "Warning" not in circmed(f"filter {options} in.nii out.nii").err
    assert nibabel.load("out.nii").dataobj.get_unscaled()[:, 1, 0].tolist() == [4000, 4090, 4090, 10, 0, 0, 4095]


def test_real_mri_phase(circmed, data):
    siemens, romeo = data / "mri/Si_4_ph.nii", data / "mri/mri_romeo_small_Phase.nii"
    for period in (4096, 8192):
        circmed(f"filter --period {period}", siemens, f"{period}.nii")
    assert Path("4096.nii").read_bytes() == Path("8192.nii").read_bytes()
    stored = nibabel.load(siemens).dataobj.get_unscaled().T
    assert_array_equal(nibabel.load("8192.nii").dataobj.get_unscaled().T, apply_filter(stored, period=4096))
    assert "as stored" in circmed("filter", romeo, "romeo.nii").err
    before, after = (nibabel.load(path).dataobj.get_unscaled().T for path in (romeo, "romeo.nii"))
    assert_array_equal(after, apply_filter(before))


@pytest.mark.parametrize("scales", [[1], [0.5]])
def test_several_turns_get_a_warning(circmed, scales):
    geotiff("in.tif", DEGREES, scales=scales)
    assert "turns" in circmed("filter -q --unit rad in.tif out.tif").err


def test_components_with_scales_of_their_own(circmed):
    angles = np.radians([80, 90, 270, 100, 110])
    u, v = 5 * np.cos(angles), 5 * np.sin(angles)
    geotiff("in.tif", (u - 20) / 0.002, v / 0.0005, dtype="int16", scales=[0.002, 0.0005], offsets=[20, 0])
    for kind in ("arc", "l1", "medoid"):
        circmed(f"filter --kind {kind} in.tif {kind}.tif")
        expected = apply_filter(shown("in.tif"), kind, channel_axis=0)
        assert_allclose(shown(f"{kind}.tif"), expected, atol=0.001)
    assert_allclose(shown("arc.tif")[:, 1, 2], [-0.87, 4.92], atol=0.01)


def test_a_stack_whose_files_have_scales_of_their_own(circmed):
    for index, top in enumerate((10, 100, 1000)):
        values = np.full((4, 4, 4), 5.0)
        values[0, 0, :2] = 0, top
        nifti(f"{index}.nii", values, dtype="int16")
        geotiff(f"{index}.tif", [5 * top] * 3, dtype="int16", scales=[1 / top])
    circmed("median --kind median 0.nii 1.nii 2.nii -o out.nii")
    assert_allclose(nibabel.load("out.nii").get_fdata()[0, 0], [0, 100, 5, 5], atol=0.01)
    circmed("median --kind median 0.tif 1.tif 2.tif -o out.tif")
    assert_allclose(shown("out.tif"), 5)


def test_the_weights_of_a_stack_keep_their_scales(circmed):
    for name, value, weight, scale in (("a", 1, 100, 0.001), ("b", 2, 1, 1)):
        geotiff(f"{name}.tif", [value] * 3)
        geotiff(f"w{name}.tif", [weight] * 3, dtype="int16", scales=[scale])
    circmed("median --kind median --weights wb.tif --weights wa.tif b.tif a.tif -o out.tif")
    assert_allclose(shown("out.tif"), 2)


@pytest.mark.parametrize(
    "line",
    ["median --kind median in.tif far.tif -o", "filter --mask far.tif in.tif", "filter --weights far.tif in.tif"],
)
def test_another_grid_gets_a_warning(circmed, line):
    geotiff("in.tif", DEGREES)
    geotiff("far.tif", DEGREES, west=0.1)
    assert "another grid" in circmed(f"{line} out.tif -q").err
    geotiff("far.tif", DEGREES, west=1e-4)
    assert not circmed(f"{line} out.tif -q --overwrite").err


def test_a_scaled_mask_and_scaled_weights(circmed, rng):
    phase, magnitude = rng.uniform(-3, 3, (6, 6, 6)).astype("float32"), rng.uniform(0, 900, (6, 6, 6))
    nifti("phase.nii", phase)
    nifti("mask.nii", (magnitude > 450) * 1.0, dtype="int16")
    nifti("magnitude.nii", magnitude, dtype="int16")
    circmed("filter --mask mask.nii --weights magnitude.nii phase.nii out.nii")
    expected = apply_filter(phase.T, mask=magnitude.T > 450, weights=nibabel.load("magnitude.nii").get_fdata().T)
    assert_array_equal(nibabel.load("out.nii").get_fdata().T, expected)


def test_phase_and_coherence_are_not_flow(circmed):
    phase, coherence = [3.0, 3.1, -3.1, -3.0, -2.9], [0.9, 0.01, 0.01, 0.9, 0.1]
    geotiff("in.tif", phase, coherence, descriptions=["Phase_ifg", "coh"])
    for kind in ("arc", "l1"):
        assert "--band" in circmed(f"filter --kind {kind} in.tif out.tif", status=1).err
    before = shown("in.tif").astype("float32")
    for index, weights in enumerate(["in.tif:coh", "in.tif:2", "coh", "in.tif"]):
        circmed(f"filter --band phase_ifg --weights {weights} in.tif {index}.tif")
        assert_array_equal(shown(f"{index}.tif"), [apply_filter(before[0], weights=before[1]), before[1]])
    assert "no such file" in circmed("filter --band 1 --weights absent.tif in.tif out.tif", status=1).err
    assert "1 (Phase_ifg), 2 (coh)" in circmed("filter --band 3 in.tif out.tif", status=1).err


@pytest.mark.parametrize(
    ("attributes", "options", "second"),
    [
        ({"units": ["degree"] * 2}, "", [20, 25, 30, 35, 40]),
        ({"descriptions": ["dir10", "dir100"]}, "", [20, 25, 30, 35, 40]),
        ({}, "--band 1 --band 2 --unit deg", [20, 25, 30, 35, 40]),
        ({"units": ["degree"] * 2, "scales": [1, 2]}, "--unit deg", [40, 50, 60, 70, 80]),
    ],
)
def test_two_bands_of_angles_are_filtered_each_alone(circmed, attributes, options, second):
    geotiff("in.tif", [350, 355, 180, 5, 10], [20, 25, 30, 35, 40], **attributes)
    circmed(f"filter {options} in.tif out.tif")
    assert shown("out.tif")[:, 1].tolist() == [[350, 350, 355, 10, 10], second]


def test_a_pair_of_bands_among_others(circmed, rng):
    first, other, second = rng.normal(size=(3, 9, 8)).astype("float32")
    second[2, 3] = -99
    geotiff("flow.tif", first, other, second, nodata=-99)
    circmed("filter --pair 1,3 --kind l1 flow.tif out.tif")
    u, v = apply_filter([first, second], "l1", channel_axis=0, mask=second != -99)
    assert_array_equal(shown("out.tif"), [u, other, v])
    geotiff("complex.tif", first, other, abs(other), descriptions=["i_ifg", "q_ifg", "coh"])
    circmed("filter complex.tif phase.tif")
    expected = apply_filter((first + 1j * other).astype("complex64"))
    assert_array_equal(shown("phase.tif"), [expected.real, expected.imag, abs(other)])
    assert "real part" in circmed("filter --band 1 complex.tif x.tif", status=1).err


@pytest.mark.parametrize(("row", "warns"), [([-1, -1, 90, -1, 180, 270, 359], True), ([-1, -2, 90, -170, 180], False)])
def test_a_flat_code_in_a_map_of_aspect(circmed, row, warns):
    geotiff("in.tif", row)
    assert ("--nodata -1" in circmed("filter -q in.tif out.tif").err) == warns


def test_rounded_radians(circmed):
    geotiff("in.tif", [0, 0.1, 6.3, 3.1, 6.2])
    assert "radians" in circmed("filter in.tif out.tif").err


def test_a_border_for_each_axis(circmed):
    globe = np.array([[10] * 5, *[[100, 120, 100, 100, 120]] * 3, [200] * 5])
    geotiff("in.tif", globe)
    circmed("filter --kind median --border reflect,wrap in.tif out.tif")
    assert shown("out.tif")[0, :3:2].tolist() == [[10] * 5, [120, 100, 100, 100, 100]]
    assert "3 modes" in circmed("filter --border wrap,wrap,wrap --unit deg in.tif x.tif", status=2).err
