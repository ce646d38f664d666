"""NetCDF: fill values, valid ranges and the other marks of missing samples."""

from pathlib import Path

import numpy as np
import pytest

from grid_files import (
    DEGREES,
    assert_medians,
    differing,
    shown,
    stored,
    windows_of,
    write_netcdf,
)


@pytest.mark.parametrize(
    ("dtype", "mark", "attributes"),
    [
        ("f4", 9.969209968386869e36, {}),
        ("i2", -32767, {}),
        ("f4", -999, {"missing_value": np.float32([-888, -999])}),
        ("f4", 999, {"valid_range": np.float32([0, 360])}),
        ("i2", -5, {"valid_min": np.int16(0), "scale_factor": 2.0}),
        ("i1", -1, {"_Unsigned": "true", "_FillValue": np.int8(-1), "scale_factor": 2.0}),
        ("f4", np.nan, {"least_significant_digit": 0, "scale_factor": np.float32(1)}),
    ],
)
def test_marks_of_missing_samples(circmed, rng, dtype, mark, attributes):
    values = (rng.integers(0, 180, (9, 12)) + 0.25).astype("f4" if dtype == "f4" else "i2").astype(dtype)
    values[rng.random(values.shape) < 0.3] = mark
    write_netcdf("in.nc", {"wdir": ("y x", values, DEGREES | attributes)})
    circmed("filter in.nc out.nc")
    before, after = shown("in.nc", "wdir"), shown("out.nc", "wdir")
    assert np.isnan(before).any()
    assert set(after[after == after]) <= set(before[before == before])
    assert_medians(before, after, (3, 3), 360)
    circmed("filter --min-valid 8 in.nc few.nc")
    enough = np.isfinite(windows_of(before, (3, 3))).sum(axis=-1) >= 8
    assert np.array_equal(np.isfinite(shown("few.nc", "wdir")), enough & np.isfinite(before))
    circmed("filter in.nc out.npy")
    if attributes or dtype == "f4":  # Plain integers stay so, with their one fill value.
        np.testing.assert_array_equal(np.load("out.npy"), after)


def test_a_valid_range_in_scaled_numbers(circmed, waves):
    waves["VMDR"][2]["valid_range"] = np.float32([0, 300])
    write_netcdf("in.nc", waves)
    circmed("filter in.nc out.npy")
    assert np.array_equal(
        np.isfinite(np.load("out.npy")), waves["VMDR"][1].astype(int) == np.clip(waves["VMDR"][1], -18000, 12000)
    )


def test_a_valid_range_that_hides_most_samples_gets_a_warning(circmed, waves):
    waves["VMDR"][2]["valid_range"] = np.int16([0, 360])
    write_netcdf("in.nc", waves)
    assert "outside its valid range" in circmed("filter --unit deg in.nc out.nc").err


def test_bytes_are_unsigned_where_their_range_needs_it(circmed, rng):
    values = rng.integers(0, 180, (9, 12)).astype("u1")
    attributes = DEGREES | {"scale_factor": 2.0, "valid_range": np.int16([0, 180])}
    write_netcdf("in.nc", {"wdir": ("y x", values.view("i1"), attributes)})
    circmed("filter in.nc out.nc")
    assert_medians(values * 2.0, stored("out.nc", "wdir").view("u1") * 2.0, (3, 3), 360)


def test_a_fill_value_of_the_wrong_type_stays(circmed, waves):
    attributes = waves["VMDR"][2]
    attributes["_FillVaIue"] = 1e37
    del attributes["_FillValue"]
    write_netcdf("in.nc", waves, "NETCDF3_CLASSIC")
    Path("in.nc").write_bytes(Path("in.nc").read_bytes().replace(b"_FillVaIue", b"_FillValue"))
    assert "cannot hold" in circmed("filter in.nc out.nc").err
    assert differing("in.nc", "out.nc") == {"VMDR", ":history"}


def test_a_turned_vector_stays_in_the_valid_range(circmed):
    u, v = np.full((5, 5), 1, "f4"), np.zeros((5, 5), "f4")
    u[2, 2] = v[2, 2] = 9
    write_netcdf("in.nc", {"u": ("y x", u, {"valid_max": np.float32(10)}), "v": ("y x", v, {})})
    circmed("filter in.nc out.nc")
    assert shown("out.nc", "u")[2, 2] == 10
