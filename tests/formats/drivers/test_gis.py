"""ESRI's ASCII grids, and the formats that are read through GDAL."""

import http.server
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
import rasterio
import rasterio.shutil
import scipy.ndimage
from numpy.testing import assert_allclose, assert_array_equal

from circmed_cli.formats.drivers.gdal.local import offline

pytestmark = pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")

UTM = {"crs": "EPSG:32733", "transform": rasterio.Affine(30, 0, 500000, 0, -30, 4000000)}
DEGREES = {"crs": "EPSG:4326", "transform": rasterio.Affine(0.25, 0, 10, 0, -0.25, 50)}
HEAD = "ncols 5\nnrows 3\nxllcorner 0\nyllcorner 0\ncellsize 30\nNODATA_value -9999\n"
BEFORE, AFTER = "350 355 180 5 10\n" * 3, "350 350 355 10 10\n" * 3


@pytest.mark.parametrize(
    "saved",
    [
        str.encode,
        lambda text: text.upper().replace(" ", "\t").replace("\n", "\t\r\n").encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace("10\n350", "10 350").encode(),
        lambda text: text.replace("NODATA_value -9999\n", "").replace("llcorner", "llcenter").encode(),
    ],
)
def test_only_the_changed_cells_of_an_ascii_grid_are_rewritten(circmed, saved):
    Path("a.asc").write_bytes(saved(HEAD + BEFORE))
    circmed("filter --size 3 a.asc b.asc")
    assert Path("b.asc").read_bytes() == saved(HEAD + AFTER)


def test_the_nodata_value_of_an_ascii_grid(circmed):
    head = HEAD.replace("-9999", "0")
    Path("a.asc").write_text(head + "300.5 0.0 100.5 0.0 200.5\n" * 3)
    circmed("filter --unit deg a.asc b.asc")
    assert Path("b.asc").read_text() == Path("a.asc").read_text()
    circmed("filter --unit deg --min-valid 4 a.asc c.asc")
    assert Path("c.asc").read_text() == head + "300.5 0.0 0.0 0.0 200.5\n" * 3


def test_a_faulty_ascii_grid(circmed):
    Path("a.asc").write_text(HEAD.replace("cols 5", "cols 3").replace("rows 3", "rows 5") + BEFORE)
    assert "swapped" in circmed("filter a.asc b.asc").err
    assert Path("b.asc").read_text().endswith(AFTER)
    for text, cause in ((BEFORE[:-4], "claims 3x5 cells, and it holds 14"), (BEFORE.replace("180", "x"), "line 7")):
        Path("a.asc").write_text(HEAD + text)
        assert cause in circmed("filter a.asc c.asc", status=1).err


@pytest.mark.parametrize("place", [UTM, DEGREES, UTM | {"crs": "EPSG:3031"}])
def test_ascii_grids_to_and_from_geotiff(circmed, gdal, rng, place):
    values = rng.integers(0, 360, (1, 6, 7)).astype("f4") / 4
    values[0, 2, 2] = -1
    gdal("a.asc", values, driver="AAIGrid", nodata=-1, **place).close()
    for source, output in (("a.asc", "b.asc"), ("a.asc", "c.tif"), ("c.tif", "d.asc")):
        assert "Warning" not in circmed(f"filter --kind median --size 1 {source} {output}").err
        with gdal(output) as after:
            assert_array_equal(after.read(), values)
            assert (after.transform, after.nodata) == (place["transform"], -1)
            assert after.crs.to_proj4() == rasterio.CRS.from_string(place["crs"]).to_proj4()


def test_a_log_named_asc_is_still_a_log(circmed):
    Path("a.asc").write_text("wdir\n350\n355\n180\n5\n10\n")
    circmed("filter a.asc b.asc")
    assert Path("b.asc").read_text().split()[3] == "355"


@pytest.mark.usefixtures("small_pieces")
@pytest.mark.parametrize(
    ("name", "driver", "dtype", "place"),
    [
        ("a.vrt", "VRT", "f4", UTM | {"crs": "EPSG:3031"}),
        ("a.vrt", "VRT", "f4", UTM | {"transform": rasterio.Affine(30, 5, 500000, 5, -30, 4000000)}),
        ("a.jp2", "JP2OpenJPEG", "u1", UTM),
        ("a.grb2", "GRIB", "f8", DEGREES),
        ("a.img", "HFA", "f4", UTM),
        ("a.flt", "EHdr", "f4", UTM),
    ],
)
def test_what_gdal_reads_is_written_as_geotiff(circmed, gdal, rng, name, driver, dtype, place):
    gdal("source.tif", rng.integers(0, 250, (1, 20, 30)).astype(dtype), **place).close()
    rasterio.shutil.copy("source.tif", name, driver=driver)
    assert "Warning" not in circmed(f"filter --kind median {name} b.tif").err
    with gdal(name) as before, gdal("b.tif") as after:
        assert_array_equal(after.read(), scipy.ndimage.median_filter(before.read(), (1, 3, 3)))
        assert_allclose(after.transform, before.transform)
        assert (after.crs.to_proj4(), after.nodata) == (before.crs.to_proj4(), before.nodata)


def test_the_winds_of_a_grib_file_are_found_by_name(circmed, gdal):
    winds = np.ones((3, 6, 6))
    winds[:, 2, 2] = -1
    gdal("source.tif", winds, **DEGREES).close()
    options = {
        f"BAND_{n}_PDS_TEMPLATE_NUMBERS": f"2 {k} 2 0 0 0 0 0 1 0 0 0 0 103 0 0 0 0 10 255 0 0 0 0 0"
        for n, k in enumerate((1, 2, 3), 1)
    }
    Path("in").mkdir()
    rasterio.shutil.copy("source.tif", "in/a.grib2", driver="GRIB", PDS_PDTN=0, **options)
    circmed("filter --out-dir out in")
    with gdal("out/a.tif") as after:
        assert_allclose(after.read()[:, 2, 2], [-1, 1, 1])
        assert after.tags(2)["GRIB_ELEMENT"] == "UGRD"
    assert "Name a .tif" in circmed("filter in/a.grib2 b.grib2", status=1).err


def test_the_extra_is_named(circmed, monkeypatch):
    Path("a.grib").write_bytes(b"GRIB\0\0\0\2" + bytes(99))
    monkeypatch.setitem(sys.modules, "rasterio", None)
    assert "circmed[geo]" in circmed("filter a.grib b.tif", status=1).err


@pytest.fixture
def server():
    """The address of a server on this machine, and the requests that it has had."""
    requests = []

    class Handler(http.server.BaseHTTPRequestHandler):
        def log_message(self, *arguments):
            requests.append(self.requestline)

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as running:
        threading.Thread(target=running.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{running.server_port}/a.tif", requests
        running.shutdown()


def vrt_of(source):
    band = f'<SimpleSource><SourceFilename relativeToVRT="1">{source}</SourceFilename></SimpleSource>'
    return f'<VRTDataset rasterXSize="4" rasterYSize="4"><VRTRasterBand band="1">{band}</VRTRasterBand></VRTDataset>'


@pytest.mark.parametrize("source", ["{}", "/vsicurl/{}", "/vsizip//vsicurl/{}", "inner.vrt", "service.xml"])
def test_a_vrt_never_reaches_the_network(circmed, server, source):
    address, requests = server
    Path("inner.vrt").write_text(vrt_of(address))
    Path("service.xml").write_text(f"<GDAL_WMTS><GetCapabilitiesUrl>{address}</GetCapabilitiesUrl></GDAL_WMTS>")
    Path("a.vrt").write_text(vrt_of(source.format(address)))
    assert "only plain files on this machine" in circmed("filter a.vrt b.tif", status=1).err
    assert requests == []


def test_gdal_is_offline_even_behind_that_check(server, monkeypatch):
    address, requests = server
    monkeypatch.delenv("no_proxy", raising=False)
    monkeypatch.delenv("NO_PROXY", raising=False)
    with offline(), pytest.raises(rasterio.RasterioIOError):
        rasterio.open(address)
    assert requests == []
