"""Files of raw samples, with their headers or with --raw."""

import numpy as np
import pytest
import rasterio
from numpy.testing import assert_array_equal

from circmed_cli.errors import CircmedError, CircmedWarning, UsageError
from circmed_cli.formats.destination import Destination
from circmed_cli.options import Options
from circmed_cli.samples import Samples

from raster_files import as_stored, open_layer, open_raster

pytestmark = pytest.mark.usefixtures("small_pieces")

DEGREES = {"crs": "EPSG:4326", "transform": rasterio.Affine(0.25, 0, 21, 0, -0.125, 40)}
UTM = {"crs": "EPSG:32733", "transform": rasterio.Affine(30, 0, 500000, 0, -30, 4100000)}
HEADER = "ENVI\nsamples = 3\nlines = 2\nbands = 1\ndata type = 4\ninterleave = bsq\nbyte order = 1\n"
VALUES = np.arange(1, 7, dtype=np.float32).reshape(2, 3)


@pytest.fixture
def envi_file(tmp_path):
    VALUES.astype(">f4").tofile(tmp_path / "a.phs")
    (tmp_path / "a.hdr").write_text(HEADER)
    return tmp_path / "a.phs"


@pytest.mark.parametrize(
    ("name", "count", "dtype", "profile"),
    [
        ("a.img", 3, "int16", {"driver": "ENVI", "interleave": "bsq", "nodata": 7}),
        ("a.img", 3, "float64", {"driver": "ENVI", "interleave": "bil"}),
        ("a.img", 3, "uint8", {"driver": "ENVI", "interleave": "bip"}),
        ("a.int", 1, "complex64", {"driver": "ISCE"}),
        ("a.slc", 1, "complex_int16", {"driver": "ISCE"}),
        ("a.los", 2, "float32", {"driver": "ISCE", "scheme": "BIL"}),
        ("a.int", 1, "complex64", {"driver": "ROI_PAC"}),
        ("a.dem", 1, "int16", {"driver": "ROI_PAC"}),
    ],
)
def test_what_gdal_writes_is_read_and_written_back(tmp_path, rng, gdal, rewrite, name, count, dtype, profile):
    bands = rng.integers(1, 99, (count, 40, 30)).astype(dtype.replace("_int16", "64"))
    gdal(tmp_path / name, bands, dtype=dtype, **profile, **DEGREES).close()
    with open_raster(tmp_path / name) as raster:
        expected = np.moveaxis(bands, 0, -1).squeeze()[3:22, 5:9]
        assert_array_equal(as_stored(raster).read(np.s_[3:22, 5:9]).values, expected, strict=True)
    for target in ("out" + name[1:], "out.tif"):
        with gdal(rewrite(tmp_path / name, target)) as after:
            assert_array_equal(after.read(), bands)
            assert (after.transform, after.nodata) == (DEGREES["transform"], profile.get("nodata"))
    strengths = rng.random((40, 30), np.float32)
    with gdal(rewrite(tmp_path / name, "edges" + name[1:], Samples(strengths), role="strength")) as after:
        assert_array_equal(after.read(), strengths[None])
        assert after.transform == DEGREES["transform"]


@pytest.mark.parametrize("driver", ["ISCE", "ROI_PAC"])
def test_amplitude_and_phase_need_a_band(tmp_path, rng, gdal, read, rewrite, driver):
    bands = rng.random((2, 40, 30), np.float32)
    gdal(tmp_path / "a.unw", bands, driver=driver).close()
    with pytest.raises(CircmedError, match="`band=2`"):
        read(tmp_path / "a.unw")
    assert_array_equal(read(tmp_path / "a.unw", band=2).values, bands[1])
    with gdal(rewrite(tmp_path / "a.unw", "b.unw", Samples(-bands[1]), band=2)) as after:
        assert_array_equal(after.read(), [bands[0], -bands[1]])


@pytest.mark.parametrize("place", [DEGREES, UTM], ids=["degrees", "utm"])
def test_simple_georeferencing_passes_between_tiff_and_envi(tmp_path, gdal, rewrite, place):
    with gdal(tmp_path / "a.tif", VALUES[None], nodata=2, **place) as dataset:
        dataset.update_tags(AREA_OR_POINT="Point")
    for path in (rewrite(tmp_path / "a.tif", "b.img"), rewrite(tmp_path / "b.img", "c.tif")):
        with gdal(path) as after:
            assert (after.crs, after.transform, after.nodata) == (place["crs"], place["transform"], 2)


def test_other_georeferencing_is_dropped_with_a_warning(tmp_path, gdal, rewrite):
    gdal(tmp_path / "a.tif", VALUES[None], **(UTM | {"crs": "EPSG:3031"})).close()
    with pytest.warns(CircmedWarning, match="georeferencing"):
        rewrite(tmp_path / "a.tif", "b.img")


def test_the_header_of_the_input_is_never_replaced(tmp_path, envi_file, gdal, read, rewrite):
    with open_layer(envi_file) as layer:
        assert list(Destination(tmp_path / "b.phs", [layer], Options()).sidecars().headers) == [tmp_path / "b.hdr"]
        assert list(Destination(tmp_path / "a.edges", [layer], Options()).sidecars().headers) == [
            tmp_path / "a.edges.hdr"
        ]
        assert list(Destination(tmp_path / "a.tif", [layer], Options()).sidecars().headers) == []
        with pytest.raises(CircmedError, match="would replace"):
            list(Destination(tmp_path / "a", [layer], Options()).sidecars().headers)
    flags = np.full((2, 3), 255, np.uint8)
    with gdal(rewrite(envi_file, "a.edges", Samples(flags), role="map")) as after:
        assert_array_equal(after.read(1), flags)
    assert_array_equal(read(envi_file).values, VALUES)


@pytest.mark.parametrize(
    "saved",
    [
        HEADER.replace("\n", "\r\n").encode("utf-8-sig"),
        HEADER.encode("utf-16"),
        HEADER.upper().replace(" = ", "\t=").encode(),
        (HEADER + "description = {at 23°,\n lines = 9}\n; samples = 5\n").encode("latin-1"),
    ],
)
def test_a_header_as_people_save_it(envi_file, read, rewrite, saved):
    envi_file.with_suffix(".hdr").write_bytes(saved)
    assert_array_equal(read(rewrite(envi_file, "b.phs")).values, VALUES)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("lines = 2", "lines = 1000000000000", "cut short"),
        ("type = 4", "type = 2", "header is wrong"),
        ("type = 4", "type = 7", "data type"),
        ("lines = 2", "lines = -2", "lines"),
        ("lines = 2", "lines = 2\nlines = 1", "two values"),
        ("byte order = 1", "", "byte order"),
    ],
)
def test_a_wrong_header_is_refused(envi_file, read, old, new, message):
    envi_file.with_suffix(".hdr").write_text(HEADER.replace(old, new))
    with pytest.raises(CircmedError, match=message):
        read(envi_file)


def test_header_offset(envi_file, read, rewrite):
    envi_file.write_bytes(b"12345" + envi_file.read_bytes())
    envi_file.with_suffix(".hdr").write_text(HEADER + "header offset = 5\n")
    assert_array_equal(read(rewrite(envi_file, "b.phs")).values, VALUES)


def test_the_raw_option(tmp_path, read, rewrite):
    path = tmp_path / "a.diff"
    (VALUES * 1j).astype(">c8").tofile(path)
    assert_array_equal(read(path, raw="3:>c8").values, VALUES * 1j, strict=True)
    assert rewrite(path, "b.diff", raw="3:>c8").read_bytes() == path.read_bytes()
    with pytest.raises(CircmedError, match="`raw=801:float32`"):
        read(path)
    with pytest.raises(CircmedError, match="whole number of rows"):
        read(path, raw="5:float32")
    for option in ("3", "0:f4", "3:float", "3:O", "f4:3"):
        with pytest.raises(UsageError, match="WIDTH:DTYPE"):
            read(path, raw=option)
