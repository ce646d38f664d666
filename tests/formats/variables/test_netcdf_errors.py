"""NetCDF: damaged files, unsupported layouts and a missing library give clear errors."""

import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from circmed_cli import CircmedError, filter_file

from grid_files import (
    DEGREES,
    HOURS,
    write_netcdf,
)


@pytest.mark.parametrize("format", ["NETCDF3_CLASSIC", "NETCDF4"])
def test_a_file_that_was_cut_short(circmed, waves, format):
    write_netcdf("whole.nc", waves, format, "time")
    data = Path("whole.nc").read_bytes()
    for length in (6, 30, 400, len(data) // 2, len(data) - 4):
        Path("in.nc").write_bytes(data[:length])
        (line,) = circmed("filter in.nc out.nc", status=1).err.splitlines()
        assert "in.nc" in line
        assert not Path("out.nc").exists()


@settings(max_examples=40)
@given(st.integers(4, 250), st.integers(0, 255))
def test_a_spoilt_header_gives_a_result_or_a_message(tmp_path_factory, place, byte):
    folder = tmp_path_factory.mktemp("spoilt")
    variables = {"t": ("t", np.arange(5.0), HOURS), "wdir": ("t x", np.full((5, 4), 99, "f4"), DEGREES)}
    write_netcdf(folder / "in.nc", variables, "NETCDF3_CLASSIC", "t")
    data = bytearray((folder / "in.nc").read_bytes())
    data[place] = byte
    (folder / "in.nc").write_bytes(data)
    try:
        filter_file(folder / "in.nc", folder / "out.nc", period=360)
    except CircmedError as error:
        message = str(error)
    else:
        message = "in.nc was filtered"
    assert (folder / "out.nc").exists() == message.endswith("filtered")
    assert ".nc" in message


def test_the_old_layout_of_gmt_is_refused(circmed):
    write_netcdf("in.grd", {"z": ("xysize", np.zeros(12, "f4"), {})}, "NETCDF3_CLASSIC")
    assert "grdconvert" in circmed("filter in.grd out.grd", status=1).err


def test_the_error_names_the_extra(circmed, waves, monkeypatch):
    write_netcdf("in.nc", waves)
    monkeypatch.setitem(sys.modules, "netCDF4", None)
    assert "circmed[netcdf]" in circmed("filter in.nc out.nc", status=1).err
