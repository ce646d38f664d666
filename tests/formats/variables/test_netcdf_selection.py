"""NetCDF: choosing the variables to filter, and those for weights and masks."""

from pathlib import Path

import numpy as np
import pytest

from grid_files import (
    CUBE,
    DEGREES,
    assert_medians,
    differing,
    directions,
    shown,
    write_netcdf,
)


@pytest.mark.parametrize(
    ("name", "unit", "long_name", "is_chosen"),
    [
        ("dd", "degrees (0=N, 90=E)", "Wind direction, counterclockwise", True),
        ("WindDir", "degrees_north", "", True),
        ("wrapPhase", "", "", True),
        ("wdw", "radians", "Wave spectral directional width", False),
        ("taux", "", "Stress in the x direction", False),
        ("angle", "radians", "Angle between XI-axis and EAST", False),
        ("specific_differential_phase", "deg/km", "", False),
        ("t_dir", "degrees_C", "", False),
    ],
)
def test_what_counts_as_a_direction(circmed, rng, name, unit, long_name, is_chosen):
    values = directions(rng, (9, 12))
    attributes = {"units": unit, "long_name": long_name}
    write_netcdf("in.nc", {name: ("y x", values, attributes), "other": ("y x", values, {})})
    message = circmed("filter in.nc out.nc", status=int(not is_chosen)).err
    assert (f"({name}), degrees" if is_chosen else "no variable is clearly") in message


@pytest.mark.parametrize(
    ("first", "second", "options"),
    [
        ("u10", "v10", ""),
        ("x_wind_10m", "y_wind_10m", ""),
        ("v_x", "v_y", ""),
        ("water_u", "water_v", ""),
        ("a", "b", ""),
        ("speed", "slope", "--pair speed,slope"),
        ("v10", "u10", "--pair v10,u10"),
    ],
)
def test_a_packed_pair_is_a_vector(circmed, rng, first, second, options):
    angles = rng.uniform(-3, 3, (9, 12))
    standard = ["eastward_wind", "northward_wind"] if first == "a" else ["", ""]
    u = np.rint((5 * np.cos(angles) - 20) / -0.002).astype("i2"), {"scale_factor": -0.002, "add_offset": 20.0}
    v = np.rint(5 * np.sin(angles) / 0.0005).astype("i2"), {"scale_factor": 0.0005, "_FillValue": np.int16(32767)}
    v[0][4, 4], angles[4, 4] = 32767, np.nan
    variables = {
        name: ("y x", values, packing | {"standard_name": word})
        for name, (values, packing), word in zip((first, second), (u, v), standard, strict=True)
    }
    write_netcdf("in.nc", variables | {"t2m": ("y x", angles, {"units": "K"})})
    circmed(f"filter {options} in.nc out.nc")
    result = shown("out.nc", first) + 1j * shown("out.nc", second)
    assert differing("in.nc", "out.nc") == {first, second, ":history"}
    assert np.nanmax(np.abs(np.abs(result) - 5)) < 0.003
    assert_medians(angles, np.angle(result), (3, 3), 2 * np.pi, rounding=1e-3)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("", ["several candidates", "--variable mwd, --variable wdir"]),
        ("--kind median", ["no variable is clearly", "mwd, wdir, u, v, swh"]),
        ("--variable wave", ["no array of numbers named wave", "mwd, wdir, u, v, swh"]),
        ("--kind l1", ["u (y, xu) and v (yv, x) lie on different grids", "--kind median --variable u --variable v"]),
        ("--pair u,v", ["different grids"]),
        ("--pair swh,mwd", ["mwd is an angle"]),
        ("--variable swh", ["in m, which is no unit of angle", "--kind median"]),
        ("--variable x", ["is a coordinate"]),
        ("--variable mwd --weights in.nc", ["--weights in.nc:NAME", "swh"]),
        ("--variable mwd --band 2", ["--variable"]),
    ],
)
def test_what_is_unclear_lists_the_choices(circmed, rng, options, words):
    values = directions(rng, (9, 9))
    axes = {"mwd": "y x", "wdir": "y x", "u": "y xu", "v": "yv x"}
    variables = {name: (dimensions, values, DEGREES if "d" in name else {}) for name, dimensions in axes.items()}
    write_netcdf("in.nc", variables | {"swh": ("y x", values / 99, {"units": "m"}), "x": ("x", np.arange(9), {})})
    message = circmed(f"filter {options} in.nc out.nc", status=1).err
    assert all(part in " ".join(message.split()) for part in words), message
    assert not Path("out.nc").exists()


def test_groups_weights_and_a_mask_from_variables(circmed, rng):
    values, land = directions(rng, (4, 9, 12)), (rng.random((1, 9, 12)) < 0.7).astype("i1")
    sea = np.broadcast_to(land, values.shape)
    write_netcdf("in.nc", {"a/wdir": (CUBE, values, DEGREES), "a/w": (CUBE, sea, {}), "b/w": (CUBE, 1 - sea, {})})
    write_netcdf("land.nc", {"lsm": (CUBE, land, {})})
    for options in ("--mask land.nc", "--mask land.nc:lsm", "--mask w", "--weights in.nc:/a/w"):
        circmed(f"filter --overwrite {options} in.nc out.nc")
        after = shown("out.nc", "a/wdir")
        assert_medians(np.where(sea, values, np.nan), np.where(sea, after, np.nan), (3, 3), 360)
