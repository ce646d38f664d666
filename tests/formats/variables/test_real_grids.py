"""Other people's NetCDF and HDF5 files, read by the formats' own libraries and checked by a slow median."""

import numpy as np
import pytest

from grid_files import assert_medians, differing, shown, stored

TURN = 2 * np.pi


def filtered(circmed, path, options):
    """The output, once it is known that a window of one sample changes nothing."""
    circmed(f"filter --size 1 {options}", path, f"same{path.suffix}")
    assert differing(path, f"same{path.suffix}") == {":history"}
    circmed(f"filter --size 5 {options}", path, f"out{path.suffix}")
    return f"out{path.suffix}"


@pytest.mark.parametrize(
    ("file", "options", "name", "size", "period", "wraps"),
    [
        ("grids/ERA5_DutchCoast.nc", "", "mwd", (5, 5), 360, []),
        ("grids/ww3file.nc", "", "wnddir", (5, 1), 360, []),
        ("grids/roms_nordic_day1.nc", "--kind median --variable u", "u", (5, 5), None, []),
        ("grids/meteoswiss_cfrad.nc", "--variable velocity", "velocity", (5, 5), "nyquist_velocity", [0]),
        ("grids/meteoswiss_cfrad.nc", "--variable {}", "uncorrected_differential_phase", (5, 5), 360, [0]),
        ("insar/xyz2grd_phase_small.grd", "", "z", (5, 5), TURN, []),
    ],
)
def test_netcdf(circmed, data, file, options, name, size, period, wraps):
    path = data / file
    output = filtered(circmed, path, options.format(name))
    assert differing(path, output) - {"z:actual_range"} == {name, ":history"}
    period = 2 * shown(path, period)[0] if isinstance(period, str) else period
    assert_medians(shown(path, name), shown(output, name), size, period, wraps, rounding=1e-6)


def test_a_global_wind(circmed, data):
    path = data / "grids/eraint_uvz.nc"
    output = filtered(circmed, path, "")
    assert differing(path, output) == {"u", "v", ":history"}
    before, after = ((shown(file, "u") + 1j * shown(file, "v"))[0, 2] for file in (path, output))
    assert np.abs(np.abs(before) - np.abs(after)).max() < 1e-3  # Half a step of u and of v.
    # Packing moves a vector by as much, which turns a slow one the most.
    turned = (1e-3 / np.abs(before[::12])).ravel() + 1e-6
    assert_medians(np.angle(before), np.angle(after), (5, 5), TURN, [1], rounding=turned, rows=slice(None, None, 12))


def test_staggered_currents_are_refused(circmed, data):
    assert "--variable u --variable v" in circmed("filter", data / "grids/roms_nordic_day1.nc", "o.nc", status=1).err


def test_odim(circmed, data):
    path, name = data / "grids/odim_meteofrance.h5", "dataset1/data3/data"
    output = filtered(circmed, path, "")
    assert differing(path, output) == {name, ":history"}
    before, after = (np.where(raw >= 254, np.nan, raw * 0.5 - 60) for raw in (stored(path, name), stored(output, name)))
    assert_medians(before, after, (5, 5), 2 * 58.6052413008708, [0], rounding=1e-6)


@pytest.mark.parametrize(
    ("file", "options", "rounding"),
    [("nisar_REE_RSLC_out17.h5", "", 1e-3), ("nisar_rslc_SanAnd_129.h5", "--variable frequencyA/HH", 1e-6)],
)
def test_nisar(circmed, data, file, options, rounding):
    path, name = data / "insar" / file, "science/LSAR/SLC/swaths/frequencyA/HH"
    output = filtered(circmed, path, options)
    assert {key.partition(":")[0] for key in differing(path, output)} == {name, ""}
    before, after = (
        z["r"].astype(float) + 1j * z["i"].astype(float) if z.dtype.names else z.astype(complex)
        for z in (stored(path, name), stored(output, name))
    )
    angles = [np.where(z == 0, np.nan, np.angle(z)) for z in (before, after)]
    assert_medians(*angles, (5, 5), TURN, rounding=rounding)
