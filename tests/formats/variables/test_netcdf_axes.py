"""NetCDF: the axes that a window covers, and those that wrap round."""

import json
from pathlib import Path

import numpy as np
import pytest

from grid_files import (
    CUBE,
    DEGREES,
    EAST,
    HOURS,
    assert_medians,
    coordinates,
    directions,
    shown,
    write_netcdf,
)


@pytest.mark.parametrize("format", ["NETCDF3_CLASSIC", "NETCDF4"])
@pytest.mark.parametrize(("size", "lengths"), [("3", (3, 3)), ("time=3", (3, 1, 1)), ("lon=3,time=3", (3, 1, 3))])
def test_streaming_and_axes_by_name(circmed, rng, streamed, format, size, lengths):
    variables = coordinates(7, 20, 30, step=12.0) | {"wdir": (CUBE, directions(rng, (7, 20, 30)), DEGREES)}
    write_netcdf("in.nc", variables, format, "time", zlib=True, chunksizes=(3, 7, 8))
    circmed(f"filter --size {size} in.nc out.nc")
    assert_medians(shown("in.nc", "wdir"), shown("out.nc", "wdir"), lengths, 360, wraps=[2])


@pytest.mark.parametrize(
    ("lons", "options", "wraps"),
    [
        (np.arange(0, 360, 30), "", [1]),
        (np.roll(np.arange(-180, 180, 30), 6)[::-1], "", [1]),
        (np.arange(0, 330, 30), "", []),
        (np.arange(0, 361, 30), "--border reflect", []),
        (np.arange(0, 360, 30), "--border reflect", []),
        (np.arange(0, 12), "--border wrap,reflect", [0]),
    ],
)
def test_only_a_longitude_that_closes_wraps(circmed, rng, lons, options, wraps):
    values = directions(rng, (9, len(lons)))
    write_netcdf("in.nc", {"lon": ("lon", lons * 1.0, EAST), "wdir": ("lat lon", values, DEGREES)})
    circmed(f"filter {options} in.nc out.nc")
    assert_medians(values, shown("out.nc", "wdir"), (3, 3), 360, wraps)


@pytest.mark.parametrize(
    ("axes", "shape", "size"),
    [
        ("time station", (20, 4), (3, 1)),
        ("station time", (4, 20), (1, 3)),
        ("time height", (20, 4), (3, 1)),
        ("time layer node", (20, 3, 4), (3, 1, 1)),
        ("time lat lon", (20, 1, 1), (3, 1, 1)),
        ("lat lon time", (5, 6, 20), (3, 3, 1)),
        ("time", (20,), (3,)),
    ],
)
def test_a_window_covers_the_map_or_else_time(circmed, rng, axes, shape, size):
    values = directions(rng, shape)
    write_netcdf("in.nc", {"time": ("time", np.arange(20), HOURS), "wdir": (axes, values, DEGREES)})
    circmed("filter --size 3 in.nc out.nc")
    assert_medians(values, shown("out.nc", "wdir"), size, 360)


def test_the_size_is_chosen_and_drawn_along_time(circmed, rng):
    values = (np.arange(4) * 90 + rng.normal(0, 20, (200, 4))).astype("f4") % 360
    write_netcdf("in.nc", {"t": ("t", np.arange(200), HOURS), "wdir": ("t station", values, DEGREES)})
    circmed("filter --size auto --report report.json --preview seen.png in.nc out.nc")
    size = int(json.loads(Path("report.json").read_text())["results"][0]["size"])
    assert size > 7
    assert_medians(values, shown("out.nc", "wdir"), (size, 1), 360, rounding=1e-4)
    circmed("filter --size time=3 in.nc alias.nc")
    assert_medians(values, shown("alias.nc", "wdir"), (3, 1), 360, rounding=1e-4)


def test_a_window_over_a_mesh_gets_a_warning(circmed, rng):
    write_netcdf("in.nc", {"wdir": ("node", directions(rng, 50), DEGREES)})
    assert "need not be near" in circmed("filter --size 3 in.nc out.nc").err
    assert "Warning" not in circmed("median in.nc").err
    write_netcdf("cell.nc", coordinates(50, 3, 3) | {"wdir": (CUBE, directions(rng, (50, 3, 3)), DEGREES)})
    assert "--size time=5" in circmed("filter --size 5 cell.nc other.nc").err


@pytest.mark.parametrize("hours", [np.arange(12), np.array([0, 1, 2, 5, 6, 7, 8, 20, 21, 22, 23, 40])])
def test_a_span_of_time(circmed, rng, streamed, hours):
    values = rng.integers(0, 90, (12, 9, 12)).astype("f4")
    days = ("valid_time", 9000 + hours / 24, {"units": "days since 1990-01-01"})
    write_netcdf("in.nc", {"valid_time": days, "wdir": ("valid_time lat lon", values, DEGREES)})
    circmed("filter --window 6h in.nc out.nc")
    for hour, result in zip(hours, shown("out.nc", "wdir"), strict=True):
        near = np.sort(values[np.abs(hours - hour) <= 3], axis=0)
        assert ((result == near[len(near) // 2]) | (result == near[(len(near) - 1) // 2])).all()
