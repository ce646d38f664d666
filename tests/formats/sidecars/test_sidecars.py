"""The files beside an input are honoured and carried over, and none beside an output describes an earlier one."""

import os
from pathlib import Path

import nibabel
import numpy as np
import pytest
import rasterio
import tifffile
from numpy.testing import assert_array_equal
from rasterio.rpc import RPC

pytestmark = pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")

UTM = {"crs": "EPSG:32633", "transform": rasterio.Affine(30, 0, 500000, 0, -30, 4000000)}
DEGREES = {"crs": "EPSG:4326", "transform": rasterio.Affine(0.25, 0, 10, 0, -0.25, 50)}
POLE = DEGREES | {"crs": "+proj=ob_tran +o_proj=longlat +o_lon_p=0 +o_lat_p=39.25 +lon_0=18 +R=6371229"}
WORLD = "30\n0\n0\n-30\n500015\n3999985\n"
TWOS = np.full((1, 16, 24), 2, "f4")
RIGHT = np.broadcast_to(np.arange(24) >= 12, (16, 24))
MEDIAN = "filter --kind median"


def with_mask_and_overviews(path):
    with rasterio.Env(TIFF_USE_OVR=True, GDAL_TIFF_INTERNAL_MASK=False), rasterio.open(path, "r+") as dataset:
        dataset.build_overviews([2])
        dataset.write_mask(RIGHT)
    with rasterio.open(path) as dataset:
        dataset.stats()


def test_overwriting_removes_what_described_the_old_file(circmed, gdal):
    gdal("a.tif", TWOS).close()
    gdal("b.tif", TWOS / 2, tfw="yes", **UTM).close()
    gdal("c.img", TWOS / 2, driver="ENVI", nodata=2).close()
    with_mask_and_overviews("b.tif")
    Path("b.prj").write_text("old")
    Path("b.tif.xml").write_text("<metadata>notes</metadata>")
    for name in ("b.tif", "c.img"):
        assert "Warning" not in circmed(f"{MEDIAN} --overwrite a.tif {name}").err
        with gdal(name) as after:
            assert (after.read(out_shape=(1, 8, 12)) == 2).all()
            assert after.read_masks().all()
    assert sorted(os.listdir()) == ["a.tif", "b.tif", "b.tif.xml", "c.img", "c.img.hdr"]


def test_a_sidecar_that_another_file_may_own_stays(circmed, gdal):
    gdal("a.tif", TWOS).close()
    Path("a.prj").write_text("the input's")
    for name in ("b.shp", "b.prj", "b.wld", "b.png"):
        Path(name).write_text("theirs")
    err = circmed(f"{MEDIAN} --overwrite a.tif b.tif").err
    assert "b.prj may belong to" in err
    assert "b.wld may belong to" in err
    assert Path("b.prj").read_text() == Path("b.wld").read_text() == "theirs"
    circmed(f"{MEDIAN} --overwrite a.tif a.img")
    assert Path("a.prj").read_text() == "the input's"


def test_a_header_that_two_files_share_stays(circmed, gdal):
    gdal("a.int", TWOS[:, :8], driver="ENVI").close()
    gdal("b.int", TWOS, driver="ENVI").close()
    TWOS.tofile("b.unw")
    circmed(f"{MEDIAN} --overwrite a.int b.int")
    with gdal("b.int") as new, gdal("b.unw") as other:
        assert (new.shape, other.shape) == ((8, 24), (16, 24))


def test_a_walk_takes_no_sidecar_for_an_input(circmed, gdal):
    os.mkdir("in")
    gdal("in/a.bil", TWOS, driver="EHdr", **UTM).close()
    assert "1 of 1 files done" in circmed(f"{MEDIAN} --out-dir out in").err


def test_data_with_the_name_of_a_sidecar_stays(circmed, gdal):
    gdal("a.tif", TWOS).close()
    for name in ("b.img", "b.img.msk", "b.rrd", "c.prj"):
        Path(name).write_text("data")
    circmed(f"{MEDIAN} --overwrite a.tif b.img")
    assert "c.prj may belong to another file" in circmed(f"{MEDIAN} --overwrite a.tif c.tif").err
    assert {Path(name).read_text() for name in ("b.img.msk", "b.rrd", "c.prj")} == {"data"}


def test_a_broken_aux_xml_does_not_stop_the_work(circmed, gdal):
    gdal("a.tif", TWOS).close()
    Path("a.tif.aux.xml").write_text("<PAMDataset><PAMRas")
    assert "Warning: a.tif.aux.xml is damaged" in circmed(f"{MEDIAN} a.tif b.tif").err


def test_a_raw_output_leaves_no_old_header(circmed, gdal):
    TWOS.tofile("a.bin")
    gdal("b.bin", TWOS.transpose(0, 2, 1), driver="ENVI").close()
    circmed(f"{MEDIAN} --overwrite --raw 24:float32 a.bin b.bin")
    assert sorted(os.listdir()) == ["a.bin", "b.bin"]


@pytest.mark.parametrize("driver", ["ENVI", "ISCE", "ROI_PAC"])
def test_removing_an_output_is_enough_to_write_it_again(circmed, gdal, driver):
    for rows in (16, 16, 8):
        gdal("a.dem", TWOS[:, :rows].astype("i2"), driver=driver).close()
        circmed(f"{MEDIAN} a.dem b.dem")
        with gdal("b.dem") as after:
            assert after.shape == (rows, 24)
        os.remove("b.dem")


def test_a_file_that_is_no_header_is_not_replaced_unasked(circmed, gdal):
    gdal("a.tif", TWOS).close()
    Path("b.img.hdr").write_text("precious")
    assert "--overwrite" in circmed(f"{MEDIAN} a.tif b.img", status=1).err
    assert Path("b.img.hdr").read_text() == "precious"


@pytest.mark.parametrize("output", ["b.tif", "b.img", "a.tif"])
def test_nodata_and_scale_in_an_aux_xml(circmed, gdal, output):
    values = np.where(RIGHT, 1, -9999).astype("f4")
    values[5, 5] = 1
    gdal("a.tif", values[None]).close()
    Path("a.tif.aux.xml").write_text(
        '<PAMDataset><PAMRasterBand band="1"><NoDataValue>-9999</NoDataValue><Scale>3</Scale>'
        '<Metadata><MDI key="STATISTICS_MEAN">7</MDI></Metadata></PAMRasterBand></PAMDataset>'
    )
    assert "191 missing" in circmed(f"{MEDIAN} --overwrite a.tif {output}").err
    with gdal(output) as after:
        assert_array_equal(after.read(1), values)
        assert (after.nodata, after.scales, after.tags(1)) == (-9999, (3,), {})


@pytest.mark.parametrize("output", ["b.tif", "a.tif", "b.png"])
def test_a_mask_in_a_file_of_its_own(circmed, gdal, output):
    values = np.where(RIGHT, 9, 1).astype("u1")
    values[:, 13:] = 5
    gdal("a.tif", values[None]).close()
    with_mask_and_overviews("a.tif")
    assert "192 missing" in circmed(f"{MEDIAN} --size 1x5 --overwrite a.tif {output}").err
    with gdal(output) as after:
        assert_array_equal(after.dataset_mask() > 0, RIGHT)
        assert after.overviews(1) == []
        assert (after.read(1)[RIGHT] == 5).all()


@pytest.mark.parametrize("command", [MEDIAN, "edges --unit deg --threshold 9"])
@pytest.mark.parametrize(
    ("name", "profile", "output"),
    [
        ("a.tif", POLE, "b.tif"),
        ("a.tif", UTM | {"profile": "baseline"}, "b.tif"),
        ("a.tif", UTM | {"profile": "baseline"}, "b.img"),
        ("a.png", UTM | {"driver": "PNG"}, "b.png"),
        ("a.png", UTM | {"driver": "PNG"}, "b.tif"),
        ("a.img", UTM | {"driver": "ENVI", "crs": "EPSG:3031"}, "b.tif"),
    ],
)
def test_georeferencing_that_geotiff_keys_do_not_hold(circmed, gdal, command, name, profile, output):
    gdal(name, TWOS.astype("u1"), **profile).close()
    assert "Warning" not in circmed(f"{command} {name} {output}").err
    with gdal(name) as before, gdal(output) as after:
        assert (after.crs, after.transform) == (before.crs, profile["transform"])


@pytest.mark.parametrize("world", ["a.TFW", "a.tifw", "a.wld"])
def test_world_files(circmed, gdal, world):
    tifffile.imwrite("a.tif", TWOS[0].astype("u1"))
    Path(world).write_text(WORLD)
    for output in ("b.tif", "c.png", "d.img"):
        assert "Warning" not in circmed(f"{MEDIAN} a.tif {output}").err
        with gdal(output) as after:
            assert after.transform == UTM["transform"]
    assert f"does not keep the world file ({world.lower()})" in circmed(f"{MEDIAN} a.tif e.npy").err.lower()


def test_rational_polynomials(circmed, gdal):
    one = [1] + [0] * 19
    rpcs = RPC(0, 500, 50, 1, one, [0, 0, -1] + [0] * 17, 8, 8, 10, 1, one, [0, 1] + [0] * 18, 12, 12)
    gdal("a.tif", TWOS, rpcs=rpcs, profile="GeoTIFF").close()
    circmed(f"{MEDIAN} a.tif b.tif")
    with gdal("b.tif") as after:
        assert after.rpcs.samp_off == 12
    assert "does not keep the a.rpb" in circmed(f"{MEDIAN} a.tif c.img").err.lower()


def test_the_json_of_bids(circmed):
    for name in ("a.nii.gz", "plain.nii"):
        nibabel.save(nibabel.Nifti1Image(TWOS, np.eye(4)), name)
    Path("a.json").write_text('{"EchoTime": 0.004}')
    circmed(f"{MEDIAN} a.nii.gz b.nii")
    assert Path("b.json").read_text() == '{"EchoTime": 0.004}'
    assert "does not keep the a.json" in circmed(f"{MEDIAN} a.nii.gz c.npy").err
    circmed(f"{MEDIAN} --overwrite plain.nii b.nii")
    assert not Path("b.json").exists()


def test_isce_gets_each_of_its_headers(circmed, gdal):
    gdal("a.int", TWOS.astype("c8"), driver="ISCE", **DEGREES).close()
    os.remove("a.int.aux.xml")
    Path("a.int.hdr").write_text(
        "ENVI\nsamples = 24\nlines = 16\nbands = 1\ndata type = 6\ninterleave = bip\nbyte order = 0\n"
        "map_info = {Geographic Lat/Lon, 1.0, 1.0, 10.0, 50.0, 0.25, 0.25, WGS-84, units=Degrees}"
    )
    for line in ("filter a.int b.int", "filter a.int c.tif", "edges a.int d.bin"):
        circmed(line)
    for name, driver in (("b.int", "ISCE"), ("b.int", "ENVI"), ("b.int.vrt", "VRT"), ("c.tif", None), ("d.bin", None)):
        with rasterio.open(name, driver=driver) as after:
            assert after.transform == DEGREES["transform"]
            assert (after.read() == (0 if name == "d.bin" else 2)).all()


def test_roi_pac_in_a_utm_zone(circmed, gdal):
    gdal("a.int", TWOS.astype("c8"), driver="ROI_PAC", **UTM).close()
    for command, output in (("edges", "b.cor"), ("filter", "c.bin")):
        circmed(f"{command} a.int {output}")
        with gdal(output) as after:
            assert (after.crs, after.transform) == (UTM["crs"], UTM["transform"])
    Path("a.int.rsc").write_text(Path("a.int.rsc").read_text().replace("WGS84", "NAD27"))
    assert "does not keep the georeferencing" in circmed("edges a.int d.cor").err
