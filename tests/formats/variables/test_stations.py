"""Stations that share a variable are filtered apart, and an axis is judged by its places and not by its name."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

from circmed_cli import CircmedWarning, apply_filter

from grid_files import DEGREES, EAST, HOURS, NORTH, assert_medians, directions, shown, write_netcdf

COUNTS = [150, 1, 0, 249]
WINDOWS = [{"size": 5}, {"window": "5h"}, {"window": "4h", "trailing": True}]


@pytest.fixture
def reports(rng):
    """The station, hour and direction of some reports, station by station and at uneven times."""
    stations = np.repeat(np.arange(len(COUNTS)), COUNTS)
    hours = np.concatenate([np.cumsum(rng.integers(1, 4, count)) for count in COUNTS])
    return stations, hours.astype(float), directions(rng, len(stations))


def one_by_one(stations, hours, values, options):
    expected = values.copy()
    for station in set(stations):
        rows = stations == station
        expected[rows] = apply_filter(values[rows], time=hours[rows] * 3600, unit="deg", **options)
    return expected


def assert_every_road_gives(expected, circmed, options):
    flags = [f"--{name}" if value is True else f"--{name} {value}" for name, value in options.items()]
    assert "Warning" not in circmed(f"filter {' '.join(flags)} in.nc out.nc").err
    assert_array_equal(shown("out.nc", "wdir"), expected)
    data = xr.load_dataset("in.nc")
    assert_array_equal(apply_filter(data, **options).wdir, expected)
    assert_array_equal(apply_filter(data.chunk(70), **options).wdir, expected)


@pytest.mark.slow
@pytest.mark.parametrize("options", WINDOWS)
@pytest.mark.parametrize("form", ["contiguous", "indexed", "identified"])
def test_a_ragged_array(circmed, streamed, reports, form, options):
    order = slice(None) if form == "contiguous" else np.argsort(reports[1], kind="stable")
    stations, hours, values = (column[order] for column in reports)
    marker = {
        "contiguous": ("k", np.int32(COUNTS), {"sample_dimension": "n"}),
        "indexed": ("n", np.int32(stations), {"instance_dimension": "k"}),
        "identified": ("n", np.int32(7 * stations + 100), {"cf_role": "timeseries_id"}),
    }[form]
    write_netcdf("in.nc", {"which": marker, "t": ("n", hours, HOURS), "wdir": ("n", values, DEGREES)})
    assert_every_road_gives(one_by_one(stations, hours, values, options), circmed, options)


@pytest.mark.parametrize("options", WINDOWS[:2])
def test_a_ragged_array_with_several_heights(circmed, streamed, rng, reports, options):
    stations, hours, _ = reports
    values = directions(rng, (3, len(stations)))
    counts = ("k", np.int32(COUNTS), {"sample_dimension": "n"})
    write_netcdf("in.nc", {"rows": counts, "t": ("n", hours, HOURS), "wdir": ("z n", values, DEGREES)})
    assert_every_road_gives([one_by_one(stations, hours, level, options) for level in values], circmed, options)


@pytest.mark.parametrize("options", WINDOWS[:2])
@pytest.mark.parametrize(("axes", "attributes"), [("k n", {"featureType": "timeSeries"}), ("n station", {})])
def test_a_padded_array(circmed, streamed, rng, axes, attributes, options):
    hours = np.cumsum(rng.integers(1, 4, (4, 200)), axis=1).astype(float)
    values = directions(rng, hours.shape)
    hours[1, 120:] = values[1, 120:] = np.nan
    expected = np.array(
        [
            apply_filter(row, time=times * 3600 if "window" in options else None, unit="deg", **options)
            for row, times in zip(values, hours, strict=True)
        ]
    )
    if axes.startswith("n"):
        hours, values, expected = hours.T, values.T, expected.T
    write_netcdf("in.nc", {"t": (axes, hours, HOURS), "wdir": (axes, values, DEGREES)}, attributes=attributes)
    assert_every_road_gives(expected, circmed, options)


def test_the_size_is_chosen_within_the_series(rng):
    values = (np.array([[20.0], [140], [260]]) + 40 * np.sin(np.arange(300) / 9) + rng.normal(0, 4, (3, 300))) % 360

    def filtered(order):
        which = ("n", np.repeat([0, 1, 2], 300).reshape(3, 300).ravel(order), {"instance_dimension": "k"})
        data = xr.Dataset({"wdir": ("n", values.ravel(order), DEGREES), "which": which})
        return apply_filter(data, size="auto").wdir.values.reshape(3, 300, order=order)

    assert_array_equal(filtered("F"), filtered("C"))


def test_a_data_array_says_that_it_mixes_stations(reports):
    stations, _, values = reports
    array = xr.DataArray(values, {"which": ("n", stations, {"instance_dimension": "k"})}, "n", attrs=DEGREES)
    with pytest.warns(CircmedWarning, match="mixes the series"):
        assert_array_equal(apply_filter(array), apply_filter(values, unit="deg"))


def test_counts_that_do_not_fit_are_refused(circmed, rng):
    counts = ("k", np.int32([5, 6]), {"sample_dimension": "n"})
    write_netcdf("in.nc", {"rows": counts, "wdir": ("n", directions(rng, 10), DEGREES)})
    assert "counts in rows" in circmed("filter in.nc out.nc", status=1).err


@pytest.mark.parametrize("options", ["--size 5", "--window 3h"])
@pytest.mark.parametrize(
    ("places", "warns"), [("anywhere", True), ("in turn", True), ("track", False), ("mooring", False)]
)
def test_an_axis_whose_places_jump_gets_a_warning(circmed, rng, places, warns, options):
    lat, lon = {
        "anywhere": rng.uniform(-60, 60, (2, 60)),
        "in turn": np.tile([[50.0, 52, 47], [4, 9, 1]], 20),
        "track": [np.linspace(-20, 30, 60), np.linspace(0, 354, 60) - 180],
        "mooring": rng.normal(40, 0.003, (2, 60)),
    }[places]
    variables = {"p": ("q", lat, NORTH), "r": ("q", lon, EAST), "t": ("q", np.arange(60), HOURS)}
    write_netcdf("in.nc", variables | {"wdir": ("q", directions(rng, 60), DEGREES)})
    summary = circmed(f"filter {options} in.nc out.nc").err
    assert ("along q, whose neighbours need not be near" in summary) == warns
    assert "wrapping" not in summary


def test_places_that_jump_make_series_whatever_the_name_of_their_axis(circmed, rng):
    lat, lon = rng.uniform(-60, 60, (2, 12))
    values = directions(rng, (9, 12, 5))
    variables = {"lat": ("q", lat, NORTH), "lon": ("q", lon, EAST), "time": ("time", np.arange(9), HOURS)}
    write_netcdf("in.nc", variables | {"wdir": ("time q z", values, DEGREES)})
    circmed("filter --size 3 in.nc out.nc")
    assert_medians(values, shown("out.nc", "wdir"), (3, 1, 1), 360)


def test_a_swath_is_a_map_whatever_the_names_of_its_axes(circmed, rng):
    lon, lat = np.meshgrid(178 + np.arange(10) / 2, np.arange(12) / 4)
    values = directions(rng, lon.shape)
    axes = "NUMROWS NUMCELLS"
    variables = {"lat": (axes, lat, NORTH), "lon": (axes, (lon + 180) % 360 - 180, EAST), "t": (axes, lat, HOURS)}
    write_netcdf("in.nc", variables | {"wdir": (axes, values, DEGREES)})
    assert "Warning" not in circmed("filter --size 3 in.nc out.nc").err
    assert_medians(values, shown("out.nc", "wdir"), (3, 3), 360)
