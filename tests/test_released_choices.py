"""What release 1.1.0 chose when it was told nothing: the column or variable, the pair, the unit and the axes.

Scripts rely on these choices as they do on flags. A wider vocabulary may add to the tables, and must not change them.
"""

import math
import warnings

import netCDF4
import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr

from circmed_cli import apply_filter, filter_file

SPIKED = np.tile([0.2, 0.2, 0.9, 0.2], (4, 1))
"""Values that any median changes, and that lie within one turn of any unit."""


def changed_parts(container, parts, units, **options):
    """Filter named arrays in one container, and return the names of those that changed, and the period."""
    return CONTAINERS[container](parts, units, options)


def in_csv(parts, units, options):
    headed = {f"{name} ({units[name]})" if name in units else name: values.ravel() for name, values in parts.items()}
    pd.DataFrame(headed).to_csv("in.csv", index=False)
    report = filter_file("in.csv", "out.csv", **options)
    results = pd.read_csv("out.csv").to_numpy().T.reshape(-1, *SPIKED.shape)
    return differing(parts, results), report["period"]


def in_netcdf(parts, units, options):
    as_dataset(parts, units).to_netcdf("in.nc")
    report = filter_file("in.nc", "out.nc", **options)
    with netCDF4.Dataset("out.nc") as result:
        return differing(parts, [result[name][:] for name in parts]), report["period"]


def in_tiff(parts, units, options):
    with warnings.catch_warnings(action="ignore", category=rasterio.errors.NotGeoreferencedWarning):
        with rasterio.open("in.tif", "w", driver="GTiff", width=4, height=4, count=len(parts), dtype="float64") as file:
            file.write(np.array(list(parts.values())))
            file.descriptions, file.units = list(parts), [units.get(name, "") for name in parts]
        report = filter_file("in.tif", "out.tif", **options)
        with rasterio.open("out.tif") as result:
            return differing(parts, result.read()), report["period"]


def in_dataset(parts, units, options):
    result = apply_filter(as_dataset(parts, units), **options)
    return differing(parts, [result[name].values for name in parts]), None


CONTAINERS = {"csv": in_csv, "netcdf": in_netcdf, "tiff": in_tiff, "dataset": in_dataset}


def as_dataset(parts, units):
    attributes = {name: {"units": units[name]} if name in units else {} for name in parts}
    return xr.Dataset({name: (("y", "x"), values, attributes[name]) for name, values in parts.items()})


def differing(parts, results):
    return [name for name, result in zip(parts, results, strict=True) if not np.allclose(parts[name], result)]


def chosen_direction(container, names):
    """Each of `names`, which are joined by |, holds degrees. A temperature lies beside them."""
    parts = {"temp": SPIKED * 30} | dict.fromkeys(names.split("|"), SPIKED * 360)
    return changed_parts(container, parts, dict.fromkeys(names.split("|"), "degrees"))[0]


def chosen_pair(container, names):
    parts = {"temp": SPIKED * 30} | dict.fromkeys(names.split(","), SPIKED * 9)
    if container == "tiff":  # A vector kind would take all three bands, so the direction of the pair is filtered.
        parts[names.split(",")[1]] = 9 - SPIKED * 9
        return changed_parts(container, parts, {}, kind="arc")[0]
    return changed_parts(container, parts, {}, kind="l1")[0]


def chosen_period(container, unit):
    return changed_parts(container, {"wind_direction": SPIKED}, {"wind_direction": unit})[1]


def chosen_axes(container, dimensions):
    """Return the dimensions along which a window of size 3 reaches."""
    names = dimensions.split(",")
    coordinates = {"time": pd.date_range("2024-01-01", periods=7, freq="h")} if "time" in names else {}
    reached = []
    for axis, name in enumerate(names):
        values = np.full((7,) * len(names), 100.0)
        np.moveaxis(values, axis, 0)[3] = 200  # Only a window that crosses this slab removes it.
        data = xr.Dataset({"wdir": (names, values, {"units": "degrees"})}, coordinates)
        if container == "netcdf":
            data.to_netcdf(f"{name}.nc")
            filter_file(f"{name}.nc", f"{name}_out.nc", size=3)
            result = xr.load_dataset(f"{name}_out.nc").wdir
        else:
            result = apply_filter(data, size=3).wdir if container == "dataset" else apply_filter(data.wdir, size=3)
        if result.max() == 100:
            reached.append(name)
    return ",".join(reached)


DIRECTIONS = {
    "csv netcdf dataset": "wind_direction; WindDir; wdir; WDIR; wnddir; dir; direction du vent; phidp; phase; "
    "wrapped_phase; heading; bearing; course; aspect; orientation; hue",
    "csv": "wd; WD10; drct; DD; Windrichtung; 風向; VMDR; azimuth; angle; theta; TWD; vane",
    "netcdf dataset": "mwd",
}
RIVALS = {
    "csv netcdf dataset": {"wdir|wdir_std": "wdir", "wdir_qc|wdir": "wdir", "wdir|latitude": "wdir"},
    "csv": {
        "wind_dir|gust_dir": "wind_dir",
        "max_dir|wind_dir": "wind_dir",
        "WDIR|MWD": "WDIR",
        "wave_direction|wind_direction": "wind_direction",
        "heading|wind_direction": "wind_direction",
    },
    "netcdf dataset": {"phase|unwrapped_phase": "phase", "mwd|directional_spread": "mwd"},
}
PAIRS = {
    "csv netcdf dataset tiff": "u,v U,V u10,v10 uwnd,vwnd UGRD,VGRD uas,vas water_u,water_v "
    "eastward_wind,northward_wind zonal,meridional",
    "csv netcdf dataset": "uwind,vwind ux,uy",
    "netcdf dataset tiff": "uo,vo east,north dx,dy vx,vy",
    "netcdf dataset": "taux,tauy",
}
PERIODS = {
    "csv netcdf tiff": dict.fromkeys(["deg", "degrees", "degree", "°", "degrees_true", "degT"], 360)
    | dict.fromkeys(["rad", "radians"], math.tau),
    "csv": {"tens of degrees": 36},
    "netcdf tiff": {"mrad": 1000 * math.tau, "cycles": 1, "turns": 1},
}
AXES = {
    "netcdf dataset data_array": {
        "y,x": "y,x",
        "time,lat,lon": "lat,lon",
        "time,level,lat,lon": "lat,lon",
        "azimuth,range": "azimuth,range",
    },
    "netcdf dataset": {
        "time,station": "time",
        "station,time": "time",
        "lat,lon,time": "lat,lon",
        "time,height": "time",
        "time,site,level": "time",
    },
    "data_array": {"time,station": "time,station", "lat,lon,time": "lon,time", "time,site,level": "site,level"},
}


def rows(table):
    return [
        (container, *row)
        for containers, row_list in table.items()
        for container in containers.split()
        for row in row_list.items()
    ]


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


pytestmark = pytest.mark.filterwarnings("ignore::circmed_cli.CircmedWarning")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("container", "name"),
    [(one, name) for key, names in DIRECTIONS.items() for one in key.split() for name in names.split("; ")],
)
def test_a_direction_is_found_by_its_name(container, name):
    assert chosen_direction(container, name) == [name]


@pytest.mark.parametrize(("container", "names", "winner"), rows(RIVALS))
def test_of_two_directions_the_same_one_wins(container, names, winner):
    assert chosen_direction(container, names) == [winner]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("container", "names"),
    [(one, pair) for key, pairs in PAIRS.items() for one in key.split() for pair in pairs.split()],
)
def test_a_pair_is_found_by_its_names(container, names):
    assert chosen_pair(container, names) == names.split(",")


@pytest.mark.parametrize(("container", "unit", "period"), rows(PERIODS))
def test_a_unit_gives_the_same_period(container, unit, period):
    assert chosen_period(container, unit) == pytest.approx(period)


@pytest.mark.slow
@pytest.mark.parametrize(("container", "dimensions", "reached"), rows(AXES))
def test_a_bare_size_covers_the_same_axes(container, dimensions, reached):
    assert chosen_axes(container, dimensions) == reached
