import dask.array as da
import numpy as np
import pytest
import xarray as xr
from scipy import ndimage

from circmed_cli import CircmedError, apply_filter, detect_edges, median

from support import phase, same_bits, with_holes


@pytest.mark.slow
@pytest.mark.parametrize("chunks", [(2, 3), (17, 23), (25, -1)])
@pytest.mark.parametrize(
    "options",
    [
        {"size": 7},
        {"size": (4, 5), "border": "wrap", "iterations": 2, "fill": True},
        {"kind": "mean", "border": "shrink"},
        {"size": 91},
    ],
)
def test_chunks_of_any_size_give_what_the_whole_does(rng, chunks, options):
    values = with_holes(rng, phase(rng), 0.1)
    values[:20] = abs(values[:20])  # Alone, these chunks would seem to run from 0.
    lazy = apply_filter(da.from_array(values, chunks), **options)
    assert isinstance(lazy, da.Array)
    same_bits(lazy.compute(), apply_filter(values, **options))


def test_nothing_is_computed_until_it_is_asked_for():
    def fail(block):
        raise AssertionError("computed")

    lazy = da.zeros((20, 20), chunks=10).map_blocks(fail, meta=np.empty((0, 0)))
    assert apply_filter(lazy, "mean").shape == detect_edges(lazy, threshold="auto").shape == (20, 20)


def test_weights_masks_channels_fringes_and_thresholds(rng):
    values, weights = phase(rng, (200, 190)), rng.random((200, 190))
    rgb = rng.integers(0, 256, (3, 30, 40), "uint8")
    for function, data, options in [
        (apply_filter, values, {"weights": da.from_array(weights, 33), "mask": weights > 0.1}),
        (apply_filter, values, {"follow_fringes": True}),
        (apply_filter, np.ma.masked_less(values, -2), {}),
        (apply_filter, rgb, {"channel_axis": 0}),
        (detect_edges, rgb, {"channel_axis": 0, "threshold": "auto"}),
        (median, values, {"axis": 0}),
    ]:
        chunks = (1, 11, 13) if data is rgb else (95, 50)
        same_bits(
            np.asarray(function(da.from_array(data, chunks), **options).compute()),
            np.asarray(function(data, **options)),
        )


@pytest.mark.parametrize("lazy", [False, True])
def test_a_data_array_keeps_its_coordinates(rng, lazy):
    values = phase(rng, (6, 8))
    given = xr.DataArray(
        values, {"y": np.arange(6) * 10, "x": np.arange(8) + 0.5}, ("y", "x"), "phase", {"units": "rad"}
    )
    given = given.chunk(4) if lazy else given
    weights = xr.DataArray(rng.random((8, 6)), dims=("x", "y"))
    found = apply_filter(given, weights=weights)
    xr.testing.assert_identical(found, given.copy(data=apply_filter(values, weights=weights.values.T)))
    assert (found.chunks is not None) == lazy
    xr.testing.assert_equal(detect_edges(given), given.copy(data=detect_edges(values)))
    xr.testing.assert_equal(median(given, axis=0), xr.DataArray(median(values, axis=0), {"x": given.x}))


def test_a_mask_is_aligned_by_its_coordinates(rng):
    data = xr.DataArray(rng.uniform(-3, 3, (12, 10)), {"y": np.arange(12) / 10, "x": range(10)}, ("y", "x"))
    mask = (data.y < 0.55).broadcast_like(data)
    expected = apply_filter(data.values, mask=mask.values)
    for other in (mask.sortby("y", ascending=False), mask.assign_coords(y=mask.y.astype("float32")).T):
        np.testing.assert_array_equal(apply_filter(data, mask=other), expected)
    with pytest.raises(CircmedError, match="coordinates of `mask` along y"):
        apply_filter(data, mask=mask.assign_coords(y=mask.y + 0.05))


def test_a_fill_value_that_was_not_decoded_is_missing():
    data = xr.DataArray([-9999.0, -9999, 5, -9999, -9999], dims="x", attrs={"_FillValue": -9999})
    assert apply_filter(data, "median").values.tolist() == data.values.tolist()


@pytest.mark.parametrize("chunks", [None, (2, 3, 4, 2)])
def test_axes_by_name_and_a_border_for_each(rng, chunks):
    values = rng.uniform(-3, 3, (7, 3, 9, 2))
    data = xr.DataArray(values if chunks is None else da.from_array(values, chunks), dims=("time", "level", "x", "y"))
    expected = ndimage.median_filter(
        np.pad(values, [(0, 0), (0, 0), (2, 2), (0, 0)], "wrap"), (3, 1, 5, 1), mode="nearest"
    )
    found = apply_filter(data, "median", "x=5,time=3", border="wrap,nearest")
    np.testing.assert_array_equal(found, expected[:, :, 2:-2])
