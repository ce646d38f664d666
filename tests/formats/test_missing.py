"""How missing samples are found in an input, and marked in an output."""

import numpy as np
import PIL.Image
import pytest
from numpy.testing import assert_array_equal

from circmed_cli.errors import CircmedError, CircmedWarning
from circmed_cli.samples import Samples


@pytest.fixture
def saved(tmp_path):
    def saved(values, dtype):
        np.save(tmp_path / "in.npy", np.array(values, dtype))
        return tmp_path / "in.npy"

    return saved


@pytest.mark.parametrize(
    ("values", "dtype", "nodata", "valid"),
    [
        ([0, np.nan, 0.1], "f4", (0.1,), [True, False, False]),
        ([0, np.finfo("f4").min], "f4", (-3.40282e38,), [True, False]),
        ([0, 1j, complex(1, np.nan)], "c8", (), [False, True, False]),
        ([2**62, 2**62 + 1], "i8", (2**62,), [False, True]),
        ([[[0, 0], [0, 1], [-2e9, 1]]], "f4", (0,), [[False, True, False]]),
        ([[[0, 0, 0], [0, 0, 1]]], "u1", (0,), [[False, True]]),
        ([[[0, np.nan, 1]]], "f4", (), [[[True, False, True]]]),
    ],
)
def test_what_is_missing(saved, read, rewrite, values, dtype, nodata, valid):
    path = saved(values, dtype)
    assert read(path, nodata=nodata).valid.tolist() == valid
    assert rewrite(path, "out.npy", nodata=nodata).read_bytes() == path.read_bytes()


def test_a_nodata_value_that_the_type_cannot_hold_marks_nothing(saved, read):
    with pytest.warns(CircmedWarning, match="`nodata=-1`"):
        assert read(saved([0, 255], "u1"), nodata=(-1.0,)).valid is None


@pytest.mark.parametrize(
    ("dtype", "nodata", "nudged"),
    [("u1", (0,), 1), ("u1", (255, 254), 253), ("f4", (-9999,), -9998.999), ("f4", (0,), 1.1754944e-38)],
)
def test_valid_samples_step_off_nodata_and_missing_ones_take_it(saved, rewrite, dtype, nodata, nudged):
    block = Samples(np.array([nodata[0], 5, 5], dtype), np.array([True, False, True]))
    out = rewrite(saved([1, 2, 3], dtype), "out.npy", block, nodata=nodata)
    assert_array_equal(np.load(out), np.array([nudged, nodata[0], 5], dtype))
    assert block.values[0] == nodata[0]


def test_old_marks_stay_and_new_ones_take_the_declared_form(tmp_path, gdal, read, rewrite):
    gdal(tmp_path / "in.tif", np.array([[[np.nan, -9, 1, 2]]], "f4"), nodata=-9).close()
    block = Samples(np.array([[np.nan, -9, np.nan, 2]], "f4"), np.array([[False, False, False, True]]))
    assert_array_equal(read(rewrite(tmp_path / "in.tif", "out.tif", block)).values, [[np.nan, -9, -9, 2]])
    assert_array_equal(np.load(rewrite(tmp_path / "in.tif", "out.npy")), [[np.nan, np.nan, 1, 2]])


def test_a_given_nodata_value_is_declared_in_tiff(saved, gdal, rewrite):
    with gdal(rewrite(saved([[0, 1]], "f4"), "out.tif", nodata=(0.0,))) as after:
        assert after.nodata == 0


def test_integers_need_a_way_to_be_missing(tmp_path, saved, gdal, rewrite):
    with pytest.raises(CircmedError, match="`nodata`"):
        rewrite(saved([1, 2], "u1"), "out.npy", Samples(np.ones(2, "u1"), np.array([True, False])))
    gdal(tmp_path / "in.tif", np.array([[[7, 1]]], "i2"), nodata=7).close()
    with pytest.warns(CircmedWarning, match="nodata value"):
        assert np.load(rewrite(tmp_path / "in.tif", "out.npy")).tolist() == [[7, 1]]


def test_alpha_follows_filling_and_hiding(tmp_path, rewrite):
    PIL.Image.fromarray(np.array([[[1, 0], [2, 0], [3, 90], [4, 90]]], "u1")).save(tmp_path / "in.png")
    block = Samples(np.array([[1, 9, 9, 9]], "u1"), np.array([[False, True, False, True]]))
    with PIL.Image.open(rewrite(tmp_path / "in.png", "out.png", block)) as after:
        assert np.array(after).tolist() == [[[1, 0], [9, 255], [3, 0], [9, 90]]]


def test_one_band_is_filtered_and_the_others_pass(saved, read, rewrite):
    path = saved([[[0, 0, 3], [4, 5, np.nan]]], "f4")
    assert read(path, band=2, nodata=(0,)).valid.tolist() == [[False, True]]
    out = rewrite(path, "out.npy", Samples(np.array([[7, 8]], "f4")), band=2, nodata=(0,))
    assert_array_equal(np.load(out), [[[0, 7, 3], [4, 8, np.nan]]])
    for band in (0, 4):
        with pytest.raises(CircmedError, match="bands 1 to 3"):
            read(path, band=band)
    with pytest.raises(CircmedError, match="no bands"):
        read(saved([[1]], "f4"), band=1)
