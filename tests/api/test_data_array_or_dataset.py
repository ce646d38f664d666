"""A DataArray keeps its reading, but says where its Dataset would get another. Named axes are no channels."""

import warnings

import dask
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

from circmed_cli import CircmedError, CircmedWarning, apply_filter, detect_edges, median

from grid_files import DEGREES, assert_medians, directions

pytestmark = pytest.mark.filterwarnings("error::circmed_cli.CircmedWarning")


def labelled(values, dims, attributes=DEGREES, **coordinates):
    if "time" in dims:
        hours = np.arange(values.shape[dims.split().index("time")])
        coordinates["time"] = np.datetime64("2024-01-01") + hours * np.timedelta64(1, "h")
    return xr.DataArray(values, coordinates, dims.split(), "wdir", attributes)


def test_a_window_across_stations_gets_a_warning(rng):
    array = labelled(directions(rng, (9, 5)), "time station")
    with pytest.warns(CircmedWarning, match="in a Dataset it would run along time"):
        assert_array_equal(apply_filter(array, size=5), apply_filter(array.values, size=5, unit="deg"))
    assert_array_equal(apply_filter(array, size={"time": 5}), apply_filter(array.to_dataset(), size=5).wdir)


def test_a_seam_that_is_not_wrapped_gets_a_warning(rng):
    array = labelled(directions(rng, (9, 12)), "lat lon", lon=np.arange(0, 360, 30))
    with pytest.warns(CircmedWarning, match="lon closes on itself"):
        assert_medians(array.values, apply_filter(array).values, (3, 3), 360)
    apply_filter(array, border="reflect")
    apply_filter(array[:, :8])
    median(array, axis="lon")


@pytest.mark.parametrize(("unit", "warning"), [("cycles", "period=1"), ("degrees", "period=360"), ("m/s", "median")])
def test_a_unit_that_is_passed_over_gets_a_warning(rng, unit, warning):
    array = labelled(rng.random((6, 7)), "y x", {"units": unit})
    with pytest.warns(CircmedWarning, match=warning):
        assert_array_equal(apply_filter(array), apply_filter(array.values))
    apply_filter(array, unit="rad")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "labels",
    [pd.period_range("2024", periods=6, freq="M"), pd.date_range("2024", periods=6, tz="CET"), list("abcdef")],
)
def test_any_coordinate_may_label_an_axis(rng, labels):
    array = xr.DataArray(rng.random((6, 7)), {"when": labels}, ("when", "x"))
    assert_array_equal(apply_filter(array, size={"when": 3}), apply_filter(array.values, size=(3, 1)))


def never_compute(*arguments, **keywords):
    raise AssertionError("lazy data was computed")


@pytest.mark.parametrize("factor", [1, np.pi / 180])
def test_chunks_give_what_memory_gives(rng, factor):
    warnings.filterwarnings("ignore", "wdir is said to be in degrees")
    values = directions(rng, (12, 14)) * factor
    values[:6, :7] %= 3  # This chunk alone could be radians.
    array = labelled(values, "y x", {"units": "Degree true"})
    for operation in (apply_filter, lambda data: median(data, axis="x")):
        with dask.config.set(scheduler=never_compute):
            lazy = operation(array.chunk({"y": 6, "x": 7}))
        assert_array_equal(lazy, operation(array))
    assert_array_equal(detect_edges(array.chunk(6), threshold="20deg"), detect_edges(array, threshold="20deg"))


@pytest.mark.parametrize(
    ("options", "size"), [({"size": {"time": 3}}, (3, 1, 1)), ({"window": "2h"}, (3, 1, 1)), ({"size": 3}, (3, 3))]
)
def test_a_short_named_axis_is_no_channel(rng, options, size):
    array = labelled(directions(rng, (12, 6, 3)), "time lat lon")
    for result in (apply_filter(array, **options), apply_filter(array.to_dataset(), **options).wdir):
        assert_medians(array.values, result.values, size, 360, rows=slice(1, -1))


def test_an_axis_whose_name_leaves_it_open_still_has_to_be_explained(rng):
    for array in (xr.DataArray(rng.random((5, 6, 3))), labelled(rng.random((5, 6, 3)), "y x band", {})):
        with pytest.raises(CircmedError, match="channel_axis"):
            apply_filter(array)


def test_longitudes_as_the_components_of_a_vector_get_a_warning(rng):
    array = labelled(rng.random((6, 5, 2)), "time lat lon", {})
    with pytest.warns(CircmedWarning, match="lon, was taken for the components"):
        apply_filter(array, kind="l1", size={"time": 3})
    apply_filter(array.rename(lon="wind"), kind="l1", size={"time": 3})
