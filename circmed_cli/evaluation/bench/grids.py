"""The "grids" suite, which times whole processes on NetCDF files that it makes for the purpose."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ...errors import import_extra
from .process_timer import ProcessTimer, usage_row
from .timing import Row

_SIDE = 1000
_REWRITE_SCRIPT = """
import netCDF4
with netCDF4.Dataset("in.nc") as old, netCDF4.Dataset("theirs.nc", "w") as new:
    for name, dimension in old.dimensions.items():
        new.createDimension(name, len(dimension))
    source = old["wind_direction"]
    target = new.createVariable(source.name, source.dtype, source.dimensions, zlib=True, chunksizes=source.chunking())
    for index in range(len(source)):
        target[index] = source[index]
"""


def measure_grids(full: bool, threads: int | None) -> Iterator[Row]:
    """Time `circmed filter` on a compressed and on a large NetCDF file, and yield a row of results for each.

    With `full` the files have their full size, and need 6 GB in the temporary folder.
    """
    with tempfile.TemporaryDirectory(prefix="circmed-") as folder:
        timer = ProcessTimer(Path(folder), threads)
        source = Path(folder, "in.nc")
        arguments = ("--size", "5", "in.nc", "out.nc")

        planes = 100 if full else 25
        size = _write_directions(source, planes, compress=True)
        ours = timer.circmed(*arguments, repeats=2)
        theirs = timer.python(_REWRITE_SCRIPT, repeats=2)
        yield usage_row(f"{size} of compressed NetCDF", planes * _SIDE**2, ours, "netCDF4's rewrite", theirs)

        planes = 500 if full else 50
        size = _write_directions(source, planes, compress=False)
        yield usage_row(f"{size} of chunked NetCDF", planes * _SIDE**2, timer.circmed(*arguments, repeats=1))


def _write_directions(path: Path, planes: int, compress: bool) -> str:
    """Write a NetCDF file of a veering wind with noise, in degrees. Return the size of its samples, as in "100 MB"."""
    rng = np.random.default_rng(0)
    rows, columns = np.indices((_SIDE, _SIDE), np.float32)
    with import_extra("netCDF4", "netcdf", "The grids suite").Dataset(path, "w") as dataset:
        axes = {"time": planes, "y": _SIDE, "x": _SIDE}
        for name, length in axes.items():
            dataset.createDimension(name, length)
        chunks = (1, _SIDE // 2, _SIDE // 2)
        variable = dataset.createVariable("wind_direction", "f4", tuple(axes), zlib=compress, chunksizes=chunks)
        variable.units = "degree"
        for index in range(planes):
            noise = 20 * rng.standard_normal(rows.shape, np.float32)
            variable[index] = (0.1 * rows + 0.3 * columns + index + noise) % 360
    return f"{planes * _SIDE**2 * 4 / 1e6:,.0f} MB"
