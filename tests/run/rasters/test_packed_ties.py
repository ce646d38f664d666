"""With no valid centre a tie goes to the smallest angle, and not to the smallest number that a file stores."""

import numpy as np
import pytest

from circmed_cli import apply_filter

netCDF4 = pytest.importorskip("netCDF4")

PACKINGS = [
    ("i2", 0.01, 180.0),
    ("i2", np.float32(0.01), np.float32(180)),
    ("i2", -0.01, 185.0),
    ("i2", 0.5, -100.0),
    ("f4", 1.0, 190.0),
]


def write(degrees, dtype, factor, offset):
    with netCDF4.Dataset("in.nc", "w") as file:
        file.createDimension("time", len(degrees))
        variable = file.createVariable("wdir", dtype, ("time",), fill_value=-32767)
        variable.units, variable.scale_factor, variable.add_offset = "degrees", factor, offset
        variable[:] = np.ma.array(np.nan_to_num(degrees), mask=np.isnan(degrees))


def read():
    with netCDF4.Dataset("out.nc") as file:
        return file["wdir"][:].filled(np.nan)


@pytest.mark.slow
@pytest.mark.parametrize("packing", PACKINGS)
@pytest.mark.parametrize("options", ["", "--algorithm sweep", "--algorithm recurrence", "--algorithm quantized"])
def test_a_filled_tie_and_a_median_take_the_smallest_angle(circmed, packing, options):
    write([170, np.nan, 200, np.nan, 350, np.nan, 0], *packing)
    circmed(f"filter -q --fill --size 3 {options} in.nc out.nc")
    np.testing.assert_allclose(read()[1::2], [170, 200, 0], atol=1e-4)
    write([200, 170], *packing)
    assert float(circmed("median -q in.nc").out) == pytest.approx(170, abs=1e-3)


@pytest.mark.parametrize("weights", [False, True])
@pytest.mark.parametrize("kind", ["bisecting", "modified-trimmed-mean"])
def test_packing_changes_no_kind_that_builds_on_the_median(circmed, rng, kind, weights):
    degrees = rng.integers(0, 12, 300) * 30.0 + 10
    degrees[rng.random(300) < 0.3] = np.nan
    write(degrees, "i2", 0.01, 180.0)
    footprint = [2, 1, 1, 1, 2] if weights else [1, 1, 1, 1, 1]
    np.save("footprint.npy", footprint)
    circmed(f"filter -q --fill --kind {kind} --footprint footprint.npy in.nc out.nc")
    expected = apply_filter(degrees, kind, footprint=footprint, period=360, fill=True)
    np.testing.assert_allclose(read(), expected, atol=0.006)
