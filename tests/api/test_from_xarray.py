"""xarray's Datasets, and what the attributes and coordinates of a DataArray say."""

import numpy as np
import pytest
import xarray as xr

from circmed_cli import CircmedError, CircmedWarning, apply_filter, detect_edges, median

from grid_files import DEGREES, EAST, assert_medians, directions

CUBE = ("time", "lat", "lon")
HOURS = np.array([0, 1, 2, 5, 6, 7, 20])


@pytest.fixture
def weather(rng):
    angles = rng.uniform(-3, 3, (7, 9, 12))
    return xr.Dataset(
        {
            "mwd": (CUBE, directions(rng, angles.shape), {"units": "Degree true"}),
            "u10": (CUBE, 5 * np.cos(angles), {"units": "m s-1"}),
            "v10": (CUBE, 5 * np.sin(angles), {"units": "m s-1"}),
            "sea": (CUBE[1:], rng.random((9, 12)) < 0.7),
        },
        {
            "time": np.datetime64("2020-01-01T00", "ns") + HOURS.astype("m8[h]"),
            "lon": ("lon", np.arange(12) * 30, EAST),
        },
        {"title": "weather"},
    )


@pytest.mark.parametrize("is_lazy", [False, True])
def test_the_direction_is_found_and_longitude_wraps(weather, is_lazy):
    found = apply_filter(weather.chunk(lon=5) if is_lazy else weather, size=3, mask="sea")
    assert bool(found.mwd.chunks) == is_lazy
    xr.testing.assert_identical(found.drop_vars("mwd").compute(), weather.drop_vars("mwd"))
    assert found.mwd.attrs == weather.mwd.attrs
    assert_medians(*(own.mwd.where(own.sea).values for own in (weather, found)), (3, 3), 360, wraps=[2])


@pytest.mark.parametrize("names", [("u10", "v10"), ("i", "q")])
def test_a_pair(weather, names):
    weather = weather.rename(dict(zip(("u10", "v10"), names, strict=True)))
    weather[names[0]].encoding = {"scale_factor": 1e-4, "dtype": "int16", "zlib": True}
    found = apply_filter(weather, pair=names)
    before, after = ((own[names[0]] + 1j * own[names[1]]).values for own in (weather, found))
    assert_medians(np.angle(before), np.angle(after), (3, 3), 2 * np.pi, wraps=[2], rounding=1e-6)
    assert (found[names[0]].attrs, found[names[0]].encoding) == ({"units": "m s-1"}, {"zlib": True})
    assert list(detect_edges(weather, pair=names)) == ["_".join(names)]
    assert set(median(weather, "l1", axis="time")) == set(names)


def test_medians_along_a_named_dimension(weather):
    found = median(weather, "median", "time", variable=["u10", "v10"])
    xr.testing.assert_equal(found, weather[["u10", "v10"]].median("time"))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"variable": "wind"}, "mwd, u10, v10, sea"),
        ({"kind": "median"}, "no variable is clearly"),
        ({"variable": "u10"}, "no unit of angle"),
        ({"channel_axis": 0}, "`pair`"),
    ],
)
def test_what_is_unclear_is_an_error(weather, options, words):
    with pytest.raises(CircmedError, match=words):
        apply_filter(weather, **options)


def test_an_array_has_no_variables(weather):
    with pytest.raises(CircmedError, match="for a Dataset"):
        apply_filter(weather.mwd, variable="mwd")


@pytest.mark.parametrize(
    "make",
    [
        lambda own: own,
        lambda own: own.chunk(time=2, lat=4),
        lambda own: own.isel(lat=0, lon=0),
        lambda own: own.transpose("lat", "time", "lon"),
        lambda own: own.convert_calendar("noleap"),
        lambda own: own.assign_coords(time=("time", HOURS / 24, {"units": "days since 2020-01-01"})),
    ],
)
def test_a_time_coordinate_serves_the_window(weather, make):
    array = make(weather.mwd)
    found = apply_filter(array, "median", window="6h").transpose("time", ...).values
    for hour, own in zip(HOURS, found, strict=True):
        near = np.sort(array.transpose("time", ...).values[np.abs(HOURS - hour) <= 3], axis=0)
        assert ((own == near[len(near) // 2]) | (own == near[(len(near) - 1) // 2])).all()


def test_a_unit_counts_only_where_radians_cannot_be_meant(weather):
    assert_medians(weather.mwd.values, apply_filter(weather.mwd, border="reflect").values, (3, 3), 360)
    stale = np.deg2rad(weather.mwd).assign_attrs(DEGREES)
    with pytest.warns(CircmedWarning, match="was read as radians"):
        assert np.array_equal(apply_filter(stale, border="reflect"), apply_filter(stale.values))
    with pytest.warns(CircmedWarning, match="said to be in degrees"):
        apply_filter(stale.to_dataset())


def test_numbers_that_are_still_packed(rng):
    stored = rng.integers(-18000, 18000, (9, 12)).astype("i2")
    stored[3, 3:7] = -32767
    packing = {"scale_factor": 0.01, "add_offset": 180.0, "_FillValue": -32767}
    packed = xr.Dataset({"wdir": (("y", "x"), stored, DEGREES | packing)})
    for found in (apply_filter(packed), apply_filter(packed.wdir).to_dataset()):
        assert found.wdir.dtype == np.int16
        assert_medians(*(xr.decode_cf(own).wdir.values for own in (packed, found)), (3, 3), 360)
    with pytest.raises(CircmedError, match="decode_cf"):
        apply_filter(xr.Dataset(dict.fromkeys("uv", (("y", "x"), stored, packing))))
