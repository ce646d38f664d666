"""NetCDF: an output is a copy of its input, or a new file. Every file is written and read by netCDF4."""

from pathlib import Path

import netCDF4
import numpy as np
import pytest

from grid_files import (
    CUBE,
    DEGREES,
    assert_medians,
    coordinates,
    differing,
    directions,
    shown,
    write_netcdf,
)
from support import in_child

FORMATS = ["NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA", "NETCDF4_CLASSIC", "NETCDF4"]


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("unlimited", [None, "time"])
def test_the_output_is_the_input_with_the_direction_filtered(circmed, waves, format, unlimited):
    write_netcdf("in.nc", waves, format, unlimited, {"history": "made\nmended é"}, zlib=True, chunksizes=(2, 4, 5))
    assert "VMDR" in circmed("filter --size 3 in.nc out.nc").err
    assert differing("in.nc", "out.nc") == {"VMDR", ":history"}
    assert_medians(shown("in.nc", "VMDR"), shown("out.nc", "VMDR"), (3, 3), 360)
    with netCDF4.Dataset("out.nc") as dataset:
        *old, new = dataset.history.splitlines()
    assert old == ["made", "mended é"]
    assert new.endswith("--kind arc --size 3 on VMDR")


@pytest.mark.parametrize("storage", [{"shuffle": False}, {"fletcher32": True}, {"endian": "big"}, {"complevel": 9}])
def test_compressed_chunks_stay_sound_when_the_file_grows(circmed, waves, storage):
    axes, values, attributes = waves["VMDR"]
    direction = {"VMDR": (axes, values.astype(">i2" if "endian" in storage else "i2"), attributes)}
    write_netcdf("in.nc", coordinates() | direction, unlimited="time", zlib=True, chunksizes=(3, 4, 5), **storage)
    circmed("filter in.nc out.nc")
    assert differing("in.nc", "out.nc") == {"VMDR", ":history"}
    with netCDF4.Dataset("out.nc", "a") as dataset:
        dataset["VMDR"][5] = 10
    after = shown("out.nc", "VMDR")
    assert_medians(shown("in.nc", "VMDR"), after[:4], (3, 3), 360)
    assert np.isnan(after[4]).all()


def test_a_compressed_file_hardly_grows(circmed, rng, streamed):
    variables = {"wdir": ("time y x", directions(rng, (20, 60, 60)), DEGREES)}
    write_netcdf("in.nc", variables, zlib=True, chunksizes=(2, 20, 20))
    circmed("filter --kind mean in.nc out.nc")  # Means have more digits than the input, and compress less well.
    write_netcdf(
        "anew.nc", {"wdir": ("time y x", shown("out.nc", "wdir").astype("f4"), {})}, zlib=True, chunksizes=(2, 20, 20)
    )
    assert Path("out.nc").stat().st_size < 1.1 * Path("anew.nc").stat().st_size


def test_ranges_are_refreshed_only_when_stale(circmed, rng, streamed):
    values = rng.uniform(-3, 3, (30, 40)).astype("f4")
    write_netcdf("in.grd", {"z": ("y x", values, {"actual_range": [-3.5, 3.5]})}, "NETCDF3_CLASSIC")
    circmed("filter --size 1 in.grd same.grd")
    assert differing("in.grd", "same.grd") == {":history"}
    circmed("filter --kind median in.grd out.grd")
    with netCDF4.Dataset("out.grd") as dataset:
        assert dataset["z"].actual_range.tolist() == [dataset["z"][:].min(), dataset["z"][:].max()]


def test_edges_and_flags_get_a_file_with_the_coordinates(circmed, waves):
    write_netcdf("in.nc", waves, "NETCDF3_CLASSIC")
    circmed("filter --replace-beyond 60 --flags flags.nc in.nc out.nc")
    before = shown("in.nc", "VMDR")
    assert np.array_equal(shown("flags.nc", "VMDR"), 255 * (np.abs(before - shown("out.nc", "VMDR")) > 0))
    circmed("edges --kind range in.nc edges.nc")
    circmed("edges --kind range in.nc edges.npy")
    np.testing.assert_array_equal(shown("edges.nc", "VMDR"), np.load("edges.npy"))
    assert np.array_equal(np.isnan(np.load("edges.npy")), np.isnan(before))
    assert all(np.array_equal(shown("edges.nc", name), waves[name][1]) for name in CUBE.split())


def test_to_geotiff_and_back(circmed, waves, gdal):
    _, values, attributes = waves["VMDR"]
    values[0, 5, 5], attributes["missing_value"] = 32000, np.int16(32000)
    write_netcdf("in.nc", waves | {"VMDR": ("lat lon", values[0], attributes)})
    circmed("filter --size 1 in.nc out.tif")
    with gdal("out.tif") as tiff:
        assert (tiff.crs.to_epsg(), tiff.xy(0, 0), tiff.xy(1, 1)) == (4326, (0, 50), (1, 49))
        result = tiff.read(1, masked=True) * tiff.scales[0] + tiff.offsets[0]
    np.testing.assert_array_equal(result.filled(np.nan), shown("in.nc", "VMDR"))
    circmed("filter --size 1 out.tif back.nc")
    for name in ("VMDR", "lat", "lon"):
        np.testing.assert_array_equal(shown("back.nc", name), shown("in.nc", name))


def test_a_stack_with_packings_of_their_own(circmed, rng):
    values = rng.integers(0, 90, (3, 9, 12))
    for number, plane in enumerate(values):
        packed = (plane * 2**number).astype("i2")
        write_netcdf(f"{number}.nc", {"wdir": ("y x", packed, DEGREES | {"scale_factor": 0.5**number})})
    circmed("median 0.nc 1.nc 2.nc -o out.nc")
    assert np.array_equal(shown("out.nc", "wdir"), np.median(values, axis=0))
    assert float(circmed("median 1.nc").out) in np.sort(values[1], None)[53:55]


def test_a_folder_on_threads_in_place_and_dry(circmed, waves):
    Path("in").mkdir()
    for number in range(8):
        write_netcdf(f"in/{number}.{'nc' if number else 'grd'}", waves, zlib=True)
        with netCDF4.Dataset(f"in/{number}.{'nc' if number else 'grd'}", "a") as dataset:
            dataset.createVariable("expver", str, ("time",))[0] = "0001"
    Path("in/affine.mat").write_text("1 0\n0 1\n")
    circmed("filter --threads 4 --weights in/1.nc:swh --out-dir out in")
    assert len(list(Path("out").iterdir())) == 8
    assert "VMDR" in circmed("filter --dry-run in/2.nc").err + circmed("filter --dry-run in/2.nc").out
    circmed("filter --overwrite --weights swh in/2.nc in/2.nc")
    assert all(differing("in/2.nc", path) <= {":history"} for path in Path("out").iterdir())


def test_a_tiff_loads_no_driver_for_variables(tmp_path, gdal, rng):
    gdal(tmp_path / "in.tif", directions(rng, (1, 9, 12))).close()
    script = (
        "import sys, circmed_cli; circmed_cli.filter_file(*sys.argv[1:]);"
        "print([name for name in sys.modules if 'formats.variables.' in name "
        "or name in ('h5py', 'netCDF4', 'scipy.io')])"
    )
    assert in_child(tmp_path / "in.tif", tmp_path / "out.tif", script=script).stdout.strip() == b"[]"
