"""Axes that a file shows to close, in every format: maps of the world, repeated meridians and radar sweeps."""

from pathlib import Path

import h5py
import numpy as np
import pytest
import rasterio
import xarray as xr
from numpy.testing import assert_array_equal

from circmed_cli import apply_filter, detect_edges

from grid_files import DEGREES, EAST, NORTH, assert_medians, directions, shown, stored, write_hdf5, write_netcdf

ROUND_THE_EQUATOR = 2 * np.pi * 6378137


def with_repeats(values, overlap):
    return np.concatenate([values, values[..., :overlap]], axis=-1)


def assert_closed(distinct, result, size, overlap):
    """Assert that a result is the wrapped median of the distinct columns, and repeats as its input did."""
    count = distinct.shape[-1]
    assert_medians(distinct, result[..., :count], size, 360, wraps=[distinct.ndim - 1])
    assert_array_equal(result[..., count:], result[..., :overlap])


def write_map(path, values, crs, west, north, step, row_step=None, driver="GTiff"):
    place = rasterio.Affine(step, 0, west, 0, row_step or -step, north)
    with rasterio.open(path, "w", driver, *values.shape[::-1], 1, crs, place, values.dtype) as file:
        file.write(values, 1)


def read_map(path):
    with rasterio.open(path) as file:
        return file.read(1)


@pytest.mark.parametrize("overlap", [0, 1])
@pytest.mark.parametrize(
    ("name", "driver", "crs", "west", "north", "step", "row_step"),
    [
        ("a.tif", "GTiff", "EPSG:4326", -180, 90, 12, None),
        ("a.tif", "GTiff", "EPSG:4269", 20, 85, 12, -2),
        ("a.tif", "GTiff", "EPSG:4326", 0, -60, 12, 10),
        ("a.tif", "GTiff", "EPSG:3857", -ROUND_THE_EQUATOR / 2, 8e6, ROUND_THE_EQUATOR / 30, None),
        ("a.asc", "AAIGrid", None, -180, 72, 12, None),
        ("a.img", "ENVI", "EPSG:4326", 0, 72, 12, None),
        ("a.img", "HFA", "EPSG:4326", 0, 72, 12, None),
    ],
)
def test_a_map_round_the_world_wraps(circmed, rng, streamed, overlap, name, driver, crs, west, north, step, row_step):
    values = directions(rng, (12, 30))
    write_map(name, with_repeats(values, overlap), crs, west, north, step, row_step, driver)
    assert "wrapping round" in circmed(f"filter --size 5 --unit deg {name} out.tif").err
    assert_closed(values, read_map("out.tif"), (5, 5), overlap)


@pytest.mark.parametrize(
    ("crs", "west", "north", "step"),
    [("EPSG:4326", -180, 72, 11.5), ("EPSG:32632", 0, 72, 12), ("EPSG:3857", -180, 72, 12), (None, 0, 0, 12)],
)
def test_other_maps_do_not_wrap(circmed, rng, crs, west, north, step):
    values = directions(rng, (6, 30))
    write_map("in.tif", values, crs, west, north, step)
    circmed("filter --size 3 --unit deg in.tif out.tif")
    assert_medians(values, read_map("out.tif"), (3, 3), 360)


@pytest.mark.slow
@pytest.mark.parametrize("overlap", [1, 2])
@pytest.mark.parametrize("chunks", [(1, 5, 7), (2, 9, 1)])
def test_a_repeated_meridian_counts_once_in_any_region(circmed, rng, streamed, overlap, chunks):
    values = directions(rng, (2, 9, 120))
    values[rng.random(values.shape) < 0.1] = np.nan
    lons = ("lon", -180 + 3.0 * np.arange(120 + overlap), EAST)
    variables = {"lon": lons, "wdir": ("level lat lon", with_repeats(values, overlap), DEGREES)}
    write_netcdf("in.nc", variables, zlib=True, chunksizes=chunks)
    circmed("filter --size 5 in.nc out.nc")
    assert_closed(values, shown("out.nc", "wdir"), (5, 5), overlap)
    circmed("filter --size 3 --iterations 3 in.nc thrice.nc")
    expected = apply_filter(values, size=(1, 3, 3), iterations=3, unit="deg", border=("reflect", "reflect", "wrap"))
    assert_array_equal(shown("thrice.nc", "wdir"), with_repeats(expected, overlap))


def closed_dataset(values):
    return xr.Dataset({"wdir": (("lat", "lon"), values, DEGREES)}, {"lon": np.linspace(0, 360, values.shape[1])})


@pytest.mark.parametrize("chunks", [None, 5])
def test_a_repeated_meridian_in_a_dataset(rng, chunks):
    values = directions(rng, (9, 20))
    data = closed_dataset(with_repeats(values, 1))
    data = data.chunk(chunks) if chunks else data
    assert_closed(values, apply_filter(data, size=3).wdir.values, (3, 3), 1)
    strengths = detect_edges(values, unit="deg", border=("reflect", "wrap"))
    assert_array_equal(detect_edges(data).wdir, with_repeats(strengths, 1))


def test_a_copy_of_the_meridian_that_differs_loses_nothing():
    values = np.full((5, 13), 90.0)
    values[1, 0] = values[3, -1] = np.nan
    values[1, -1] = 200
    values[2, -1] = 95
    result = apply_filter(closed_dataset(values), size=3).wdir.values
    assert_array_equal(result, np.where(np.isnan(values), np.nan, 90))
    kept = apply_filter(closed_dataset(values), size=3, replace_beyond=20).wdir.values
    assert (kept[1, -1], kept[2, -1], kept[2, 0]) == (90, 95, 90)


@pytest.mark.parametrize("is_transposed", [False, True])
@pytest.mark.parametrize(("step", "overlap"), [(15, 0), (15, 2), (14, None)])
def test_a_curvilinear_grid_wraps_if_its_places_close(circmed, rng, is_transposed, step, overlap):
    values = directions(rng, (8, 24))
    lon, lat = np.meshgrid(73 + step * np.arange(24.0), np.linspace(-50, 60, 8))
    fields = {
        "a": ((lon + lat / 9) % 360, EAST),
        "b": (lat + 3 * np.sin(np.radians(lon)), NORTH),
        "wdir": (values, DEGREES),
    }
    order = -1 if is_transposed else 1
    axes = " ".join("ji"[::order])
    variables = {
        name: (axes, with_repeats(field, overlap or 0).transpose((0, 1)[::order]), attributes)
        for name, (field, attributes) in fields.items()
    }
    write_netcdf("in.nc", variables)
    circmed("filter --size 3 in.nc out.nc")
    result = shown("out.nc", "wdir").transpose((0, 1)[::order])
    if overlap is None:
        assert_medians(values, result, (3, 3), 360)
    else:
        assert_closed(values, result, (3, 3), overlap)


@pytest.mark.parametrize(("label", "last", "wraps"), [("azimuth", 345, [0]), ("azimuth", 361, [0]), ("az", 300, [])])
def test_rays_wrap_by_the_azimuths_beside_them(circmed, rng, label, last, wraps):
    values = directions(rng, (24, 7))
    write_hdf5("in.h5", {"phidp": (values, DEGREES), label: (np.linspace(0, last, 24), {})})
    circmed("filter --size 3 in.h5 out.h5")
    assert_medians(values, stored("out.h5", "phidp"), (3, 3), 360, wraps)


def test_the_sweeps_of_a_gamic_volume(circmed, rng):
    values = rng.integers(0, 256, (2, 24, 7)).astype("u1")
    with h5py.File("in.h5", "w") as file:
        for scan, step in enumerate([15, 5]):
            file[f"scan{scan}/ray_header"] = np.array(list(zip(step * np.arange(24))), [("azimuth_start", "f8")])
            for number, moment in enumerate(["Zh", "Vh", "PHIDP"]):
                array = file.create_dataset(f"scan{scan}/moment_{number}", data=values[scan])
                array.attrs.update(moment=moment, dyn_range_min=-180.0, dyn_range_max=180.0)
    assert "--variable Vh, --variable PHIDP" in circmed("filter in.h5 out.h5", status=1).err
    assert not Path("out.h5").exists()
    for name in ("PHIDP", "moment_2"):
        summary = circmed(f"filter --overwrite --size 3 --variable {name} in.h5 out.h5").err
        assert summary.count("in 2 sweeps") == 1
        for scan, wraps in enumerate([[0], []]):
            result = stored("out.h5", f"scan{scan}/moment_2")
            assert_medians(values[scan].astype(float), result.astype(float), (3, 3), 256, wraps)
