"""Files of variables, written and read by the formats' libraries, and a slow check of medians."""

import warnings
from pathlib import Path

import h5py
import netCDF4
import numpy as np

EAST = {"units": "degrees_east"}
NORTH = {"units": "degrees_north"}
HOURS = {"units": "hours since 2020-01-01"}
DEGREES = {"units": "degree"}
CUBE = "time lat lon"


def coordinates(times=4, lats=9, lons=12, step=1.0):
    """Return the coordinates of `CUBE` for `write_netcdf`. `step` is the degrees between longitudes."""
    return {
        "time": ("time", np.arange(times, dtype="i4"), HOURS),
        "lat": ("lat", 50.0 - np.arange(lats), NORTH),
        "lon": ("lon", step * np.arange(lons), EAST),
    }


def write_netcdf(path, variables, format="NETCDF4", unlimited=None, attributes=(), **storage):
    """Write a NetCDF file. `variables` has (dimensions, stored values, attributes) for each name.

    `storage` is passed to createVariable for the variables of three axes.
    """
    with netCDF4.Dataset(path, "w", format=format) as dataset:
        dataset.setncatts(dict(attributes))
        for name, (dimension_names, values, given_attributes) in variables.items():
            values = np.asarray(values)
            dimensions = dimension_names.split()
            variable_attributes = dict(given_attributes)
            for dimension, length in zip(dimensions, values.shape, strict=True):
                if dimension not in dataset.dimensions:
                    dataset.createDimension(dimension, None if dimension == unlimited else length)
            variable = dataset.createVariable(
                name,
                values.dtype,
                dimensions,
                fill_value=variable_attributes.pop("_FillValue", None),
                **storage if values.ndim == 3 else {},
            )
            variable.set_auto_maskandscale(False)
            variable[...] = values
            variable.setncatts(variable_attributes)


def write_hdf5(path, objects, **options):
    """Write an HDF5 file. `objects` has (values, attributes) for each name. A group has None for its values."""
    with h5py.File(path, "w", **options) as file:
        for name, (values, attributes) in objects.items():
            item = file.require_group(name) if values is None else file.create_dataset(name, data=values)
            item.attrs.update(attributes)


def directions(rng, shape):
    """Return random whole degrees as float32."""
    return rng.integers(0, 360, shape).astype("float32")


def shown(path, name):
    """Read a variable as netCDF4 scales it, with NaN for what is missing."""
    with warnings.catch_warnings(action="ignore"), netCDF4.Dataset(path) as dataset:
        return np.ma.filled(dataset[name][...].astype(float), np.nan)


def stored(path, name):
    """Read the stored numbers of a variable with h5py."""
    with h5py.File(path) as file:
        return file[name][...]


def differing(first, second):
    """Return the variables, and the attributes as name:key, in which two files differ."""
    before, after = _contents(first), _contents(second)
    return {key for key in before | after if before.get(key) != after.get(key)}


def _contents(path):
    """Return something to compare for each variable, group and attribute of a NetCDF or HDF5 file."""
    contents = {}

    def add_netcdf(name, item):
        contents.update({f"{name}:{key}": repr(item.getncattr(key)) for key in item.ncattrs()})
        if isinstance(item, netCDF4.Variable):
            contents[name] = (_bits(item[...]), item.dimensions, item.chunking(), item.filters())
            return
        dimensions = [(key, len(dimension), dimension.isunlimited()) for key, dimension in item.dimensions.items()]
        contents[f"{name}/"] = (item.data_model, dimensions)
        for key, child in (item.variables | item.groups).items():
            add_netcdf(f"{name}/{key}".lstrip("/"), child)

    def add_hdf5(name, item):
        contents.update({f"{name}:{key}": repr(value) for key, value in item.attrs.items()})
        contents[name] = (
            (_bits(item[...]), item.chunks, item.compression) if isinstance(item, h5py.Dataset) else "group"
        )

    if Path(path).suffix in (".nc", ".grd"):
        with netCDF4.Dataset(path) as dataset:
            dataset.set_auto_maskandscale(False)
            add_netcdf("", dataset)
    else:
        with h5py.File(path) as file:
            add_hdf5("", file)
            file.visititems(add_hdf5)
    return contents


def _bits(values):
    values = np.asarray(values)
    return values.dtype, values.tolist() if values.dtype.hasobject else values.tobytes()


def windows_of(values, size, wraps=()):
    """Return the samples of each window along a last axis. `size` has a length for each of the last axes."""
    size = (1,) * (values.ndim - len(size)) + tuple(size)
    for axis, length in enumerate(size):
        widths = [(length // 2,) * 2 if other == axis else (0, 0) for other in range(values.ndim)]
        values = np.pad(values, widths, "wrap" if axis in wraps else "symmetric")
    windows = np.lib.stride_tricks.sliding_window_view(values, size)
    return windows.reshape(*windows.shape[: len(size)], -1)


def assert_medians(before, after, size, period=None, wraps=(), rounding=1e-9, rows=slice(None)):
    """Assert that each result has as small a sum of distances to its window as any sample of the window has.

    NaN is missing. `wraps` lists the axes whose ends meet. `rows` are the rows to check, where all would take long.
    """
    assert np.array_equal(np.isnan(before), np.isnan(after))
    valid = np.zeros(before.shape, bool)
    valid[rows] = ~np.isnan(before[rows])
    windows = windows_of(before, size, wraps)[valid]

    def cost(centres):
        apart = np.abs(windows - centres[:, None])
        return np.nansum(apart if period is None else np.minimum(apart % period, period - apart % period), axis=1)

    least = np.min([np.where(np.isnan(samples), np.inf, cost(samples)) for samples in windows.T], axis=0)
    assert (cost(after[valid]) <= least + rounding * windows.shape[1]).all()
