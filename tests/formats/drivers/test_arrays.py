"""Formats of bare arrays and volumes: .npy and NIfTI."""

import gzip
import sys

import nibabel
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from circmed_cli.errors import CircmedError
from circmed_cli.samples import Samples

from raster_files import as_stored, open_raster

pytestmark = pytest.mark.usefixtures("small_pieces")


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("dtype", [">f4", "<c16", ">i2", "f2", "bool"])
@pytest.mark.parametrize("shape", [(900,), (40, 30), (40, 30, 1), (40, 30, 3), (3, 4, 9, 8)])
def test_npy_in_any_layout(tmp_path, rng, rewrite, order, dtype, shape):
    values = rng.integers(0, 3, shape).astype(dtype, order=order)
    np.save(tmp_path / "in.npy", values)
    with open_raster(tmp_path / "in.npy") as raster:
        region = tuple(slice(1, length - 1) for length in raster.shape)
        part = as_stored(raster).read(region).values
    assert part.dtype.isnative
    assert part.flags.c_contiguous
    assert_array_equal(part, values[region].reshape(part.shape))
    assert_array_equal(np.load(rewrite(tmp_path / "in.npy", "out.npy")), values, strict=True)


@pytest.mark.parametrize(
    ("last", "dtype", "volume", "expected"),
    [
        (2, "f4", False, ("flow", 2, 2)),
        (3, "u1", False, ("colour", 3, 2)),
        (4, "u2", False, ("colour", 3, 2)),
        (3, "f4", False, ("bands", 3, 2)),
        (3, "u1", True, ("plain", None, 3)),
        (5, "u1", False, ("plain", None, 3)),
    ],
)
def test_a_short_last_axis_holds_channels(tmp_path, last, dtype, volume, expected):
    np.save(tmp_path / "in.npy", np.ones((6, 7, last), dtype))
    with open_raster(tmp_path / "in.npy", size="3x3x3" if volume else None) as raster:
        assert (raster.content, raster.channels, raster.max_window_ndim) == expected


@pytest.mark.parametrize(
    ("values", "message"),
    [(np.array([{}]), "pickled"), (np.array(["a"]), "type"), (np.array(1), "no array"), (np.ones((0, 3)), "no array")],
)
def test_npy_without_samples_is_refused(tmp_path, read, values, message):
    np.save(tmp_path / "in.npy", values)
    with pytest.raises(CircmedError, match=message):
        read(tmp_path / "in.npy")


@pytest.mark.parametrize("name", ["in.nii", "in.nii.gz"])
@pytest.mark.parametrize(("kind", "order"), [(nibabel.Nifti1Image, ">"), (nibabel.Nifti2Image, "<")])
def test_nifti_keeps_its_stored_numbers_and_header(tmp_path, rng, rewrite, name, kind, order):
    values, affine = rng.integers(-4096, 4096, (9, 8, 7, 2), np.int16), np.diag([2, 3, 4, 1])
    volume = kind(values, affine, kind.header_class(endianness=order), dtype=np.int16)
    volume.header.set_slope_inter(0.5, 3)
    volume.header.extensions.append(nibabel.nifti1.Nifti1Extension("comment", b"echoes"))
    volume.to_filename(tmp_path / name)
    with open_raster(tmp_path / name) as raster:
        assert raster.max_window_ndim == 3
        assert_array_equal(as_stored(raster).read().values, values.T, strict=True)
    unpack = gzip.decompress if name.endswith(".gz") else bytes
    assert rewrite(tmp_path / name, "out.nii").read_bytes() == unpack((tmp_path / name).read_bytes())
    edges = nibabel.load(rewrite(tmp_path / name, "e.nii.gz", Samples(values.T.astype("f4")), role="strength"))
    assert_array_equal(edges.get_fdata(), values)
    assert_array_equal(edges.affine, affine)


def test_nifti_from_another_format(tmp_path, rng, rewrite, monkeypatch):
    values = rng.random((5, 6, 7))
    np.save(tmp_path / "in.npy", values)
    assert_array_equal(nibabel.load(rewrite(tmp_path / "in.npy", "out.nii")).get_fdata(), values.T)
    monkeypatch.setitem(sys.modules, "nibabel", None)
    with pytest.raises(CircmedError, match=r"circmed\[mri\]"):
        rewrite(tmp_path / "in.npy", "out.nii")
