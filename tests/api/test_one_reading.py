"""The same named data has one reading and one result, in every container that can hold it."""

import math
import tempfile
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from circmed_cli import apply_filter, filter_file

from grid_files import assert_medians

LENGTH = 24
DIRECTIONS = "wind_direction WindDir wdir WDIR dir phase heading mwd phidp wd drct DD Windrichtung COG yaw"
PAIRS = "u,v U,V u10,v10 uwind,vwind uo,vo east,north UGRD,VGRD water_u,water_v eastward_wind,northward_wind vx,vy"
TURNS = dict.fromkeys(["deg", "degrees", "°", "degrees_true"], 360) | dict.fromkeys(["rad", "radians"], math.tau)
TURNS |= {"mrad": 1000 * math.tau, "cycles": 1, "turns": 1, "tens of degrees": 36}
BYSTANDERS = {"temp": "K", "pressure": "hPa", "rain": "mm"}

pytestmark = pytest.mark.filterwarnings("ignore::circmed_cli.CircmedWarning")


class Part(NamedTuple):
    name: str
    unit: str
    values: np.ndarray


def as_frame(parts):
    return pd.DataFrame({f"{part.name} ({part.unit})": part.values for part in parts})


def as_dataset(parts):
    return xr.Dataset({part.name: ("sample", part.values, {"units": part.unit}) for part in parts})


def through_csv(parts, folder, options):
    as_frame(parts).to_csv(folder / "in.csv", index=False)
    filter_file(folder / "in.csv", folder / "out.csv", **options)
    return pd.read_csv(folder / "out.csv").to_numpy().T


def through_parquet(parts, folder, options):
    as_frame(parts).to_parquet(folder / "in.parquet")
    filter_file(folder / "in.parquet", folder / "out.parquet", **options)
    return pd.read_parquet(folder / "out.parquet").to_numpy().T


def through_netcdf(parts, folder, options):
    as_dataset(parts).to_netcdf(folder / "in.nc")
    filter_file(folder / "in.nc", folder / "out.nc", **options)
    return xr.load_dataset(folder / "out.nc").to_dataarray().values


def through_tiff(parts, folder, options):
    with warnings.catch_warnings(action="ignore", category=rasterio.errors.NotGeoreferencedWarning):
        with rasterio.open(folder / "in.tif", "w", "GTiff", LENGTH, 1, len(parts), dtype="float64") as file:
            file.write(np.array([[part.values] for part in parts]))
            file.descriptions, file.units = [part.name for part in parts], [part.unit for part in parts]
        filter_file(folder / "in.tif", folder / "out.tif", **options | {"size": (1, options["size"])})
        with rasterio.open(folder / "out.tif") as result:
            return result.read()[:, 0]


def through_frame(parts, folder, options):
    """A DataFrame is an array of columns, so it is told which of them are meant."""
    frame = as_frame(parts)
    meant = [part.name for part in parts if part.name not in BYSTANDERS]
    return apply_filter(frame, column=meant, **options).to_numpy().T


def through_dataset(parts, folder, options):
    return apply_filter(as_dataset(parts), **options).to_dataarray().values


def one_result(chosen, bystanders, rng, options):
    """Filter the chosen parts among others in every container, and return the result on which all agree."""
    parts = [Part(name, BYSTANDERS[name], rng.integers(10, 900, LENGTH) / 10) for name in bystanders]
    start = rng.integers(len(parts) + 1)
    parts[start:start] = chosen
    with tempfile.TemporaryDirectory() as folder:
        first = through_csv(parts, Path(folder), options)
        for through in (through_parquet, through_netcdf, through_tiff, through_frame, through_dataset):
            assert_allclose(through(parts, Path(folder), options), first, rtol=1e-12, err_msg=through.__name__)
    for part, result in zip(parts, first, strict=True):
        if part.name in BYSTANDERS:
            assert_allclose(result, part.values, rtol=1e-12)
    return first[start : start + len(chosen)]


some_bystanders = st.lists(st.sampled_from(sorted(BYSTANDERS)), unique=True, max_size=2)
generators = st.integers(0, 1000).map(np.random.default_rng)


@pytest.mark.slow
@settings(max_examples=40)
@given(st.sampled_from(DIRECTIONS.split()), st.sampled_from(sorted(TURNS)), some_bystanders, generators)
def test_a_direction(name, unit, bystanders, rng):
    turn = TURNS[unit]
    values = np.round(rng.uniform(0.001, 0.999, LENGTH) * turn, 4)
    (result,) = one_result([Part(name, unit, values)], bystanders, rng, {"size": 5})
    assert_medians(values, result, (5,), turn, rounding=1e-7 * turn)


@pytest.mark.slow
@settings(max_examples=20)
@given(st.sampled_from(PAIRS.split()), some_bystanders, generators)
def test_a_pair(names, bystanders, rng):
    values = rng.integers(-200, 200, (2, LENGTH)) / 10
    pair = [Part(name, "m/s", component) for name, component in zip(names.split(","), values, strict=True)]
    result = one_result(pair, bystanders, rng, {"kind": "medoid", "size": 5})
    assert_allclose(result, apply_filter(values, kind="medoid", size=5, channel_axis=0), rtol=1e-12)
