"""Each misreading of a raster gets one message, and its hint mends it, in memory and as it streams by."""

import re
import warnings

import netCDF4
import nibabel
import numpy as np
import pytest
import tifffile
from scipy.ndimage import gaussian_filter

from circmed_cli import apply_filter
from circmed_cli.checks.lattice import Lattice
from circmed_cli.samples import Layout, Samples
from circmed_cli.samples.regions import split_into_chunks

CALLS = ["filter {} out.tif", "edges {} out.tif", "filter --dry-run {}"]


def warnings_of(finished):
    return [line for line in finished.err.splitlines() if line.startswith("Warning")]


@pytest.fixture(params=["in memory", "streaming"])
def either_way(request, monkeypatch):
    if request.param == "streaming":
        monkeypatch.setattr("circmed_cli.run.rasters.sources._MAX_IN_MEMORY_BYTES", 0)
        monkeypatch.setattr("circmed_cli.formats.raster.output.REGION_BYTES", 8000)


def globe(rng, shape, axis):
    modes = ["wrap" if index == axis else "reflect" for index in range(2)]
    field = gaussian_filter(rng.normal(size=shape), min(shape) / 16, mode=modes)
    return ((70 * field / field.std() + rng.normal(0, 4, shape)) % 360).astype(np.float32)


@pytest.mark.parametrize("shape", [(70, 900), (3000, 40), (30, 50, 60), (200_000,), (5, 7)])
def test_the_sample_does_not_depend_on_the_regions(rng, shape):
    values = rng.random(shape)
    lattice = Lattice(Layout(shape, values.dtype))
    for region in split_into_chunks(shape, 5000, (16,) * len(shape)):
        lattice.update(region, Samples(values[region]))
    assert np.array_equal(lattice.samples.values, values[np.ix_(*lattice.positions)])
    assert lattice.samples.valid.all()
    assert lattice.samples.values.size <= 70_000
    for positions, length in zip(lattice.positions, shape, strict=True):
        assert [*positions[:2], *positions[-2:]] == [0, 1, length - 2, length - 1]


@pytest.mark.slow
@pytest.mark.usefixtures("either_way")
@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize(("shape", "axis"), [((60, 120), 1), ((360, 200), 0), ((300, 600), 1)])
def test_an_axis_that_closes(circmed, rng, shape, axis, call):
    tifffile.imwrite("in.tif", globe(rng, shape, axis))
    call = call.format("--overwrite in.tif")
    (warning,) = warnings_of(circmed(call))
    border = ["wrap,reflect", "reflect,wrap"][axis]
    assert f"--border {border}," in warning
    for settled in (border, "reflect"):
        circmed(f"{call} --strict --border {settled}")


def test_a_field_that_goes_once_round_the_globe(circmed, rng):
    latitude, longitude = np.radians(np.mgrid[-60:61:3, 0:360:3])
    np.save("in.npy", rng.normal(200 + 80 * np.sin(longitude + 1) + 40 * latitude, 4))
    assert "--border reflect,wrap" in circmed("filter in.npy out.npy").err


def test_a_check_changes_no_result_and_arrays_stay_silent(circmed, rng):
    values = globe(rng, (60, 120), 1)
    values[20:30, 20:40] = 0
    np.save("in.npy", values)
    assert len(warnings_of(circmed("filter in.npy out.npy"))) == 2
    with warnings.catch_warnings(action="error"):
        assert np.array_equal(np.load("out.npy"), apply_filter(values, unit="deg", strict=True))


@pytest.mark.slow
@pytest.mark.usefixtures("either_way")
@pytest.mark.parametrize("call", [*CALLS, "median {}"])
@pytest.mark.parametrize(("shape", "share"), [((16, 16), 0.4), ((300, 400), 0.02)])
def test_a_range_is_judged_without_its_code(circmed, rng, call, shape, share):
    values = rng.normal(0, 6, shape) % 180
    values[rng.random(shape) < share] = -1
    values[0, 0] = 180
    tifffile.imwrite("in.tif", values.astype(np.float32))
    call = call.format("--overwrite in.tif")
    (warning,) = warnings_of(circmed(call))
    assert re.search("--nodata -1.*--axial", warning)
    (warning,) = warnings_of(circmed(f"{call} --axial"))
    assert warning.endswith("--nodata -1.")
    circmed(f"{call} --strict --axial --nodata -1")


@pytest.mark.parametrize(("dtype", "code"), [("f4", -9999), ("f4", 9.96921e36), ("i2", -32768), ("u2", 65535)])
def test_a_far_code_is_named(circmed, rng, dtype, code):
    values = rng.uniform(0, 360, (40, 50)).astype(dtype)
    values[3, 4:9] = code
    tifffile.imwrite("in.tif", values)
    calls = [("--unit deg", 0), ("", 0 if dtype == "u2" else 1)]
    for options, status in calls:
        (named,) = re.findall(r"--nodata (\S+)\.", circmed(f"filter --dry-run {options} in.tif", status=status).err)
        circmed(f"filter --dry-run --strict {options} --nodata {named} in.tif")


def test_the_share_of_zeros_is_of_the_valid_samples(circmed, rng):
    values = rng.normal(2, 0.2, (60, 70)).astype(np.float32)
    values[:, 15:] = np.nan
    values[10:14, 4:9] = 0
    np.save("in.npy", values)
    assert "20 exact zeros" in circmed("filter --unit rad in.npy out.npy").err


def test_zeros_among_plain_integers(circmed, rng):
    values = rng.integers(-3141, 3142, (12, 9, 5), np.int16)
    nibabel.save(nibabel.Nifti1Image(values, np.eye(4)), "in.nii")
    circmed("filter --strict --period 6283.185 in.nii out.nii")
    values[:, :2] = 0
    nibabel.save(nibabel.Nifti1Image(values, np.eye(4)), "in.nii")
    assert "--nodata 0" in circmed("filter --dry-run --period 6283.185 in.nii").err


def test_each_image_of_a_stack_is_checked(circmed, rng):
    for name in "abc":
        values = rng.uniform(-3, 3, (30, 40)).astype(np.float32)
        values[:10] *= name != "b"
        tifffile.imwrite(f"{name}.tif", values)
    for options in ("--dry-run", ""):
        (warning,) = warnings_of(circmed(f"median {options} a.tif b.tif c.tif -o out.tif"))
        assert "b.tif holds 400 exact zeros" in warning


@pytest.mark.parametrize(("options", "status"), [("--unit rad", 0), ("", 1)])
def test_milliradians_are_recognised(circmed, rng, options, status):
    image = nibabel.Nifti1Image(rng.integers(0, 4096, (14, 11, 6), np.int16), np.eye(4))
    image.header.set_slope_inter(6284 / 4095, -3142)
    nibabel.save(image, "in.nii")
    assert "--unit mrad" in circmed(f"filter --dry-run {options} in.nii", status=status).err
    circmed("filter --strict --size 3x3x3 --unit mrad in.nii out.nii")


def write_netcdf(sizes, **variables):
    with netCDF4.Dataset("in.nc", "w") as file:
        for name, size in sizes.items():
            file.createDimension(name, size)
        for name, (dimensions, values, unit) in variables.items():
            file.createVariable(name, "f8", dimensions)[:] = values
            file[name].units = unit


def test_a_velocity_beyond_the_nyquist_velocity(circmed, rng):
    velocity = rng.uniform(-16, 16, (20, 9))
    velocity[3, 3] = 18
    write_netcdf(
        {"time": 20, "range": 9},
        range=(["range"], np.arange(9), "meters"),
        azimuth=(["time"], np.arange(20), "degrees"),
        nyquist_velocity=(["time"], 16, "m/s"),
        VEL=(["time", "range"], velocity, "m/s"),
    )
    assert re.search("Nyquist velocity of 16 m/s.*--period 32", circmed("filter in.nc out.nc", status=1).err)
    circmed("filter --strict --period 32 in.nc out.nc")


@pytest.mark.parametrize(("count", "rounds", "words"), [(4, 50, "samples 4 apart"), (3, 5, "share their times")])
def test_series_that_take_turns_in_one_variable(circmed, rng, count, rounds, words):
    write_netcdf(
        {"time": count * rounds},
        time=(["time"], np.repeat(np.arange(rounds), count), "hours since 2024-01-01"),
        wind_dir=(["time"], rng.normal(np.tile(40 + 80 * np.arange(count), rounds), 3), "degree"),
    )
    (warning,) = warnings_of(circmed("filter --window 3h in.nc out.nc"))
    assert words in warning


@pytest.mark.parametrize(
    ("least", "greatest", "given", "hint"),
    [(-np.pi, np.pi, "--period 4096", "--unit rad"), (0, 360, "--unit mrad", "--unit deg"), (0, 9, "--unit deg", None)],
)
def test_a_given_turn_is_doubted_if_the_range_is_one_turn_of_a_far_smaller_unit(circmed, least, greatest, given, hint):
    np.save("in.npy", np.random.default_rng(0).uniform(least, greatest, (40, 40)).astype(np.float32))
    messages = warnings_of(circmed(f"filter --dry-run {given} in.npy"))
    assert [message.rpartition("pass ")[2] for message in messages] == ([f"{hint}."] if hint else [])
