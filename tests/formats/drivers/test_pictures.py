"""Picture formats, and the flow formats .flo and KITTI."""

import cv2
import imagecodecs
import numpy as np
import PIL.Image
import PIL.ImageCms
import pytest
from numpy.testing import assert_array_equal

from circmed_cli.errors import CircmedError, CircmedWarning
from circmed_cli.formats.detect import identify
from circmed_cli.options.reading import ReadOptions
from circmed_cli.samples import Samples

from raster_files import as_stored, open_raster

pytestmark = pytest.mark.usefixtures("small_pieces")


def decode(path):
    return imagecodecs.png_decode(path.read_bytes())


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize("count", [1, 2, 3, 4])
def test_png_keeps_depth_and_alpha(tmp_path, rng, read, rewrite, dtype, count):
    picture = rng.integers(0, np.iinfo(dtype).max, (40, 30, count), dtype)
    picture[2, 3] = 0
    (tmp_path / "in.png").write_bytes(imagecodecs.png_encode(picture))
    samples = read(tmp_path / "in.png")
    values, valid = samples.values, samples.valid
    assert_array_equal(values, picture[..., :3] if count > 2 else picture[..., 0], strict=True)
    assert_array_equal(valid, None if count % 2 else picture[..., -1] > 0)
    through_tiff = rewrite(rewrite(tmp_path / "in.png", "out.tif"), "out.png")
    assert_array_equal(decode(through_tiff), picture.squeeze())


@pytest.mark.parametrize("bits", [1, 2, 4])
def test_png_keeps_low_depths(tmp_path, rng, gdal, rewrite, bits):
    bands = rng.integers(0, 2**bits, (1, 9, 13), np.uint8)
    gdal(tmp_path / "in.png", bands, driver="PNG", nbits=bits).close()
    out = rewrite(tmp_path / "in.png", "out.png")
    with open_raster(out) as raster, gdal(out) as after:
        assert raster.levels == 2**bits
        assert_array_equal(as_stored(raster).read().values, bands[0])
        assert_array_equal(after.read(), bands)


@pytest.mark.parametrize(("key", "nudged"), [(255, 254), ((9, 8, 7), [9, 8, 6])])
def test_no_valid_pixel_lands_on_the_transparent_colour(tmp_path, read, rewrite, key, nudged):
    keyed = np.array([[key] * 3], np.uint8)
    picture = keyed.copy()
    picture[0, 1:] = 1
    PIL.Image.fromarray(picture).save(tmp_path / "in.png", transparency=key)
    assert read(tmp_path / "in.png").valid.tolist() == [[False, True, True]]
    keyed[0, 2] = 3
    out = rewrite(tmp_path / "in.png", "out.png", Samples(keyed, np.array([[False, True, False]])))
    assert decode(out)[0, :, -1].tolist() == [0, 255, 0]
    assert read(out).values[0, 1].tolist() == nudged
    with PIL.Image.open(out) as after:
        assert after.info["transparency"] == key


@pytest.mark.parametrize(("colours", "content"), [([9, 0, 0, 0, 7, 0], "colour"), ([9] * 3 + [7] * 3, "plain")])
def test_png_palette(tmp_path, rewrite, colours, content):
    picture = PIL.Image.fromarray(np.array([[0, 1, 1]], np.uint8))
    picture.putpalette(colours)
    picture.save(tmp_path / "in.png", transparency=bytes([0, 128]))
    with open_raster(tmp_path / "in.png") as raster:
        assert (raster.content, as_stored(raster).read().valid.tolist()) == (content, [[False, True, True]])
    with PIL.Image.open(rewrite(tmp_path / "in.png", "out.png")) as after:
        assert_array_equal(after.convert("RGBA"), decode(tmp_path / "in.png"))


@pytest.mark.parametrize("source", ["png", "jpg", "tif"])
@pytest.mark.parametrize("target", ["png", "jpg", "tif"])
def test_profile_dpi_and_orientation_are_kept(tmp_path, read, rewrite, source, target):
    profile = PIL.ImageCms.ImageCmsProfile(PIL.ImageCms.createProfile("sRGB")).tobytes()
    exif = PIL.Image.Exif()
    exif[274] = 6
    picture = PIL.Image.new("RGB", (24, 16), (200, 30, 90))
    picture.save(tmp_path / f"in.{source}", icc_profile=profile, dpi=(300, 300), exif=exif)
    out = rewrite(tmp_path / f"in.{source}", f"out.{target}")
    with PIL.Image.open(out) as after:
        assert (after.info["icc_profile"], after.getexif()[274]) == (profile, 6)
        assert round(after.info["dpi"][0]) == 300
    assert np.abs(read(out).values - np.array(picture, int)).max() <= 2


def test_strengths_are_scaled_into_png_by_a_fixed_rule(tmp_path, rewrite):
    np.save(tmp_path / "in.npy", np.zeros((1, 5)))
    strengths = Samples(np.array([[0, 45, 180, 200, np.nan]], np.float32))
    out = rewrite(tmp_path / "in.npy", "out.png", strengths, role="strength", full_scale=180)
    assert decode(out).tolist() == [[0, 16384, 65535, 65535, 0]]


def test_flo_keeps_its_unknown_vectors(tmp_path, rng, read, rewrite):
    flow = rng.normal(size=(20, 30, 2)).astype(np.float32)
    flow[1, 2, 0] = 1.6666668e9
    cv2.writeOpticalFlow(str(tmp_path / "in.flo"), flow)
    samples = read(tmp_path / "in.flo")
    values, valid = samples.values, samples.valid
    assert np.argwhere(~valid).tolist() == [[1, 2]]
    assert rewrite(tmp_path / "in.flo", "out.flo").read_bytes() == (tmp_path / "in.flo").read_bytes()
    values[5, 5], valid[5, 5], flow[5, 5] = np.nan, False, 1e10
    out = rewrite(tmp_path / "in.flo", "out.flo", Samples(values, valid))
    assert_array_equal(cv2.readOpticalFlow(str(out)), flow)
    out.write_bytes(out.read_bytes() + bytes(8))
    with pytest.raises(CircmedError, match="does not fit its length"):
        read(out)


def test_kitti(tmp_path, read, rewrite):
    stored = np.array([[[32768 + 96, 32768 - 1, 1], [32768, 32768, 0]]], np.uint16)
    path = tmp_path / "in.png"
    path.write_bytes(imagecodecs.png_encode(stored))
    assert (identify(path, ReadOptions()), identify(path, ReadOptions(format="png"))) == ("kitti", "png")
    samples = read(path)
    values, valid = samples.values, samples.valid
    assert (values[0, 0].tolist(), valid.tolist()) == ([1.5, -1 / 64], [[True, False]])
    assert_array_equal(decode(rewrite(path, "out.png")), stored)
    assert decode(rewrite(path, "out.png", Samples(values, ~valid)))[0, :, 2].tolist() == [0, 1]
    assert decode(rewrite(path, "out.png", Samples(values * 0, ~valid), nodata=(0,)))[0, :, 2].tolist() == [0, 1]
    for name in ("flow.flo", "flow.npy", "flow.tif"):
        with pytest.warns(CircmedWarning, match="1/64"):
            assert_array_equal(decode(rewrite(rewrite(path, name), "back.png")), stored)
    with pytest.raises(CircmedError, match="512"):
        rewrite(path, "out.png", Samples(values + 600))


def test_every_pngsuite_file_keeps_pixels_and_transparency(data, rewrite):
    files = sorted((data / "colour" / "pngsuite").glob("*.png"))
    assert files
    for path in files:
        assert_array_equal(decode(rewrite(path, "out.png")), decode(path), path.name, strict=True)
