"""Variables under other names, patterns, the rarer attributes of CF, and files with odd names or headings."""

import os
import shutil
from pathlib import Path

import h5py
import netCDF4
import numpy as np
import pandas as pd
import pytest
import rasterio
import scipy.io
import xarray as xr

from circmed_cli import CircmedError, apply_filter

from grid_files import DEGREES, assert_medians, differing, directions, shown, stored, write_netcdf
from support import posix_only


def write_maps(rng, attributes_by_name):
    maps = {name: ("y x", directions(rng, (6, 7)), attributes) for name, attributes in attributes_by_name.items()}
    write_netcdf("in.nc", maps | {"x": ("x", np.arange(7.0), {})})


def changed():
    return differing("in.nc", "out.nc") - {":history"}


@pytest.mark.parametrize(
    ("pattern", "expected"),
    [
        ("dir*", {"dir_10", "dir_40"}),
        ("DIR_?0", {"dir_10", "dir_40"}),
        ("dir_[4-9]0", {"dir_40"}),
        ("*", {"dir_10", "dir_40", "gust"}),
    ],
)
def test_a_pattern_takes_every_variable_that_fits(circmed, rng, pattern, expected):
    write_maps(rng, dict.fromkeys(["dir_10", "dir_40", "gust"], DEGREES))
    circmed("filter in.nc out.nc --variable", pattern)
    assert changed() == expected
    data = xr.load_dataset("in.nc")
    assert apply_filter(data, variable=pattern).equals(xr.load_dataset("out.nc"))


def test_a_name_wins_over_a_pattern_and_weights_take_one_variable(circmed, rng):
    write_maps(rng, dict.fromkeys(["dir*", "dir_10", "w1", "w2"], DEGREES))
    circmed("filter in.nc out.nc --variable dir*")
    assert changed() == {"dir*"}
    assert "several variables" in circmed("filter in.nc b.nc --variable dir_10 --weights in.nc:w?", status=1).err
    with pytest.raises(CircmedError, match="several variables"):
        apply_filter(xr.load_dataset("in.nc"), variable="dir_10", weights="w?")


def test_a_pattern_takes_every_sheet_that_fits(circmed):
    with pd.ExcelWriter("in.xlsx") as book:
        for title in ("Mast 1", "Buoy", "Mast 2"):
            pd.DataFrame({"wind_direction": [10, 10, 200, 10, 10]}).to_excel(book, sheet_name=title, index=False)
    circmed("filter --size 3 --variable mast* in.xlsx out.xlsx")
    sheets = pd.read_excel("out.xlsx", None, engine="openpyxl")
    assert [sheet.wind_direction[2] for sheet in sheets.values()] == [10, 200, 10]


PEAK = DEGREES | {"standard_name": "sea_surface_wave_from_direction_at_variance_spectral_density_maximum"}


@pytest.mark.parametrize(
    ("variables", "expected"),
    [
        ({"VPED": PEAK}, "VPED"),
        ({"VPED": PEAK, "wdir": DEGREES}, "wdir"),
        ({"wd": DEGREES, "azimuth": DEGREES}, "wd"),
        ({"azimuth": DEGREES}, "azimuth"),
        ({"azimuth": DEGREES, "tilt": DEGREES}, None),
        ({"wd": DEGREES, "COG": DEGREES}, None),
        ({"incidence_angle": DEGREES}, None),
    ],
)
def test_the_best_named_direction_wins_and_a_tie_asks(circmed, rng, variables, expected):
    write_maps(rng, variables | {"height": {"units": "m"}})
    message = circmed("filter in.nc out.nc", status=0 if expected else 1).err
    assert changed() == {expected} if expected else "--variable" in message


@pytest.mark.parametrize("name", ["plot/hard", "soft", "plot/relative", "view/raw", "twice"])
def test_a_link_is_another_name_of_a_data_set(circmed, rng, name):
    values = directions(rng, (6, 7))
    with h5py.File("in.h5", "w") as file:
        file["detector/raw"] = values
        file["plot/hard"] = file["detector/raw"]
        targets = {"plot/soft": "/detector/raw", "plot/relative": "hard", "view": "/detector", "twice": "view/raw"}
        for link, target in (targets | {"loop": "/loop", "dangling": "/nothing"}).items():
            file[link] = h5py.SoftLink(target)
    circmed(f"filter --size 3 --variable {name} in.h5 out.h5")
    assert_medians(values, stored("out.h5", "detector/raw"), (3, 3), 360)


@pytest.mark.parametrize("user_block", [0, 1024])
def test_gdal_is_not_given_external_storage(circmed, user_block):
    Path("note.txt").write_bytes(bytes(range(64)))
    with h5py.File("in.h5", "w", userblock_size=user_block) as file:
        file.create_dataset("z", (8, 8), "u1", external=[("note.txt", 0, 64)])
    source = '<SimpleSource><SourceFilename relativeToVRT="1">in.h5</SourceFilename></SimpleSource>'
    Path("in.vrt").write_text(
        f'<VRTDataset rasterXSize="8" rasterYSize="8"><VRTRasterBand dataType="Byte" band="1">{source}'
        "</VRTRasterBand></VRTDataset>"
    )
    for arguments in ("--format gdal in.h5", "in.vrt"):
        assert "z leads to another file" in circmed(f"filter {arguments} out.tif", status=1).err


def test_a_valid_range_makes_a_short_unsigned(circmed, rng):
    values = rng.integers(0, 36000, (9, 12)).astype("u2")
    values[0, 0] = 32769  # These are the bits of a short's default fill.
    attributes = DEGREES | {"scale_factor": 0.01, "valid_range": np.int32([0, 36000])}
    write_netcdf("in.nc", {"wdir": ("y x", values.view("i2"), attributes)}, "NETCDF3_CLASSIC")
    assert " 0 missing" in circmed("filter --size 3 in.nc out.nc").err
    with netCDF4.Dataset("out.nc") as result:
        result.set_auto_maskandscale(False)
        assert_medians(values * 1.0, result["wdir"][:].view("u2") * 1.0, (3, 3), 36000)


def test_the_long_form_of_a_grid_mapping(circmed, rng):
    variables = {"y": ("y", 5e6 - 100 * np.arange(6), {}), "x": ("x", 5e5 + 100 * np.arange(7), {})}
    for name, code in {"globe": 4326, "utm": 32632}.items():
        variables[name] = ("", np.int32(0), {"crs_wkt": rasterio.CRS.from_epsg(code).to_wkt()})
    attributes = DEGREES | {"grid_mapping": "globe: lat lon utm: x y"}
    write_netcdf("in.nc", variables | {"wdir": ("y x", directions(rng, (6, 7)), attributes)})
    circmed("filter in.nc out.tif")
    with rasterio.open("out.tif") as result:
        assert (result.crs.to_epsg(), result.bounds.left) == (32632, 5e5 - 50)
    circmed("edges in.nc edges.nc")
    with netCDF4.Dataset("edges.nc") as edges:
        assert {"globe", "utm"} <= edges.variables.keys()


@posix_only
@pytest.mark.parametrize("format", ["NETCDF3_CLASSIC", "NETCDF4"])
@pytest.mark.parametrize("stem", [b"caf\xe9", b"a\\b"])
def test_netcdf_under_an_odd_name(circmed, rng, format, stem):
    values = directions(rng, (6, 7))
    write_netcdf("in.nc", {"wdir": ("y x", values, DEGREES)}, format)
    stem = os.fsdecode(stem)
    try:
        shutil.copy("in.nc", f"{stem}.nc")
    except OSError:
        pytest.skip("the file system refuses the name")
    circmed("filter -q --size 3 --flags", f"{stem}3.nc", f"{stem}.nc", f"{stem}2.nc")
    os.rename(f"{stem}2.nc", "out.nc")
    os.rename(f"{stem}3.nc", "flags.nc")
    assert_medians(values, shown("out.nc", "wdir"), (3, 3), 360)
    assert np.array_equal(shown("flags.nc", "wdir") > 0, shown("out.nc", "wdir") != values)


@pytest.mark.parametrize("is_compressed", [False, True])
def test_a_mat_file_with_a_heading_of_its_own(circmed, rng, is_compressed):
    values = directions(rng, (6, 7))
    scipy.io.savemat("in.mat", {"Dir": values}, do_compression=is_compressed)
    Path("in.mat").write_bytes(b"Written by a model".ljust(124) + Path("in.mat").read_bytes()[124:])
    circmed("filter --size 3 in.mat out.mat")
    assert_medians(values, scipy.io.loadmat("out.mat")["Dir"], (3, 3), 360)
