"""InSAR as its processors leave it: SNAP, GAMMA, UAVSAR and ISCE's VRT."""

import os
import shlex
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import rasterio
import scipy.ndimage
import tifffile
from numpy.testing import assert_allclose, assert_array_equal

import circmed_cli

pytestmark = pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")

DEM_PAR = (
    "title: a map\nDEM_projection: EQA\nwidth: 30\nnlines: 20\ncorner_lat: -34.5 decimal degrees\n"
    "corner_lon: 150.5 decimal degrees\npost_lat: -0.5 decimal degrees\npost_lon: 0.5 decimal degrees\n"
)
CENTRED = rasterio.Affine(0.5, 0, 150.25, 0, -0.5, -34.25)


@pytest.fixture
def fringes(rng):
    values = (rng.uniform(0.5, 2, (20, 30)) * np.exp(1j * rng.uniform(-3, 3, (20, 30)))).astype("c8")
    values[:3, :4], values.real[9, 9] = 0, 0
    return values


@pytest.fixture
def coherence(rng):
    return rng.uniform(0.1, 1, (20, 30)).astype("f4")


def snap_product(bands):
    """`bands` maps names to their units and samples, or to a formula."""
    Path("a.data/tie_point_grids").mkdir(parents=True)
    Path("a.data/tie_point_grids/latitude.img").write_bytes(b"ties")
    files, infos = "", ""
    for index, (name, (unit, values)) in enumerate(bands.items()):
        number = f"<BAND_INDEX>{index}</BAND_INDEX>"
        infos += f"<Spectral_Band_Info>{number}<BAND_NAME>{name}</BAND_NAME><PHYSICAL_UNIT>{unit}</PHYSICAL_UNIT>"
        infos += "<NO_DATA_VALUE_USED>true</NO_DATA_VALUE_USED><NO_DATA_VALUE>0.0</NO_DATA_VALUE>"
        infos += f"<EXPRESSION>{values}</EXPRESSION>" * isinstance(values, str) + "</Spectral_Band_Info>"
        if not isinstance(values, str):
            files += f'<Data_File><DATA_FILE_PATH href="a.data/{name}.hdr" />{number}</Data_File>'
            values.astype(">f4").tofile(f"a.data/{name}.img")
            Path(f"a.data/{name}.hdr").write_text(
                "ENVI\nsamples = 30\nlines = 20\nbands = 1\ndata type = 4\ninterleave = bsq\nbyte order = 1\n"
                f"band names = {{ {name} }}\n"
            )
    Path("a.dim").write_text(
        '<?xml version="1.0" encoding="ISO-8859-1"?>\n<Dimap_Document name="a.dim"><DATASET_COMMENTS>23°'
        f"</DATASET_COMMENTS><Data_Access>{files}</Data_Access><Image_Display><STX_MIN>1</STX_MIN></Image_Display>"
        f"<Image_Interpretation>{infos}</Image_Interpretation></Dimap_Document>",
        "latin-1",
    )


def snap_bands(path):
    bands = {}
    for link in ElementTree.parse(path).iter("DATA_FILE_PATH"):
        image = Path(path).parent / Path(link.get("href")).with_suffix(".img")
        with rasterio.open(image) as dataset:
            bands[image.stem] = dataset.read(1)
    return bands


@pytest.fixture
def product(circmed, fringes, coherence):
    parts = {"i_ifg_VV": ("real", fringes.real), "q_ifg_VV": ("imaginary", fringes.imag)}
    snap_product(parts | {"Phase_VV": ("phase", "atan2(q_ifg_VV,i_ifg_VV)"), "coh_VV": ("coherence", coherence)})


@pytest.mark.usefixtures("product", "small_pieces")
class TestSnap:
    @pytest.mark.parametrize(
        ("arguments", "output"),
        [
            ("a.dim b.dim", "b.dim"),
            ("--band Phase_VV a.dim b.dim", "b.dim"),
            ("--pair q,i --overwrite a.dim a.dim", "a.dim"),
            ("--out-dir out .", "out/a.dim"),
        ],
    )
    def test_i_and_q_are_one_complex_number(self, circmed, fringes, coherence, arguments, output):
        assert "12 missing" in circmed(f"filter --weights coh {arguments}").err
        bands = snap_bands(output)
        expected = circmed_cli.apply_filter(fringes, weights=coherence)
        assert_array_equal(bands["i_ifg_VV"] + 1j * bands["q_ifg_VV"], expected)
        assert_array_equal(bands["coh_VV"], coherence)
        assert Path(output).with_suffix(".data").joinpath("tie_point_grids/latitude.img").read_bytes() == b"ties"
        assert b"STX_MIN" not in Path(output).read_bytes()

    def test_to_tiff(self, circmed, fringes, gdal):
        circmed("filter a.dim b.tif")
        with gdal("b.tif") as after:
            assert_array_equal(after.read(1) + 1j * after.read(2), circmed_cli.apply_filter(fringes))

    def test_what_is_refused(self, circmed):
        assert "circmed filter a.dim out.dim" in circmed("filter a.data/i_ifg_VV.img b.img", status=1).err
        assert "i_ifg_VV, q_ifg_VV, coh_VV" in circmed("filter --band height a.dim b.dim", status=1).err
        assert ".tif" in circmed("edges a.dim b.dim", status=1).err

    def test_a_failed_run_leaves_no_folder(self, circmed):
        np.save("w.npy", -np.ones((20, 30), "f4"))
        circmed("filter --weights w.npy a.dim b.dim", status=1)
        assert sorted(os.listdir()) == ["a.data", "a.dim", "w.npy"]

    def test_the_bands_of_an_earlier_product_go_only_when_asked(self, circmed):
        circmed("filter a.dim b.dim")
        Path("b.data/old.img").touch()
        os.remove("b.dim")
        assert "--overwrite" in circmed("filter a.dim b.dim", status=1).err
        circmed("filter --overwrite a.dim b.dim")
        assert sorted(os.listdir("b.data")) == sorted(os.listdir("a.data"))


def test_a_geotiff_from_snap_names_its_bands(circmed, fringes, coherence):
    snap_product({"Phase_VV": ("phase", np.angle(fringes)), "coh_VV": ("coherence", coherence)})
    document = Path("a.dim").read_bytes()
    bands = np.stack([np.angle(fringes), coherence])
    layout = {"photometric": "minisblack", "planarconfig": "separate"}
    tifffile.imwrite("a.tif", bands, extratags=[(65000, 2, 0, document, True)], **layout)
    assert "2 (coh_VV)" in circmed("filter a.tif b.tif", status=1).err
    assert "12 missing" in circmed("filter --band Phase_VV a.tif b.tif").err
    assert_array_equal(tifffile.imread("b.tif")[1], coherence)
    assert document in Path("b.tif").read_bytes()


def test_gamma_takes_the_par_that_fits(circmed, gdal, fringes, coherence):
    fringes.astype(">c8").tofile("a.diff")
    coherence.astype(">f4").tofile("a.cc")
    Path("first.slc.par").write_text("range_samples: 8630\nazimuth_lines: 20\n")
    Path("map.dem_par").write_text(DEM_PAR)
    circmed("filter --weights a.cc a.diff b.diff")
    expected = circmed_cli.apply_filter(fringes, weights=coherence)
    assert_array_equal(np.fromfile("b.diff", ">c8").reshape(20, 30), expected)
    with gdal("b.diff") as after:
        assert (after.crs, after.transform) == ("EPSG:4326", CENTRED)
    Path("other.par").write_text("range_samples: 20\nazimuth_lines: 30\n")
    assert "--raw '30:>c8' (map.dem_par) or --raw '20:>c8'" in circmed("filter a.diff c.diff", status=1).err


def test_gamma_integers_keep_their_own_par(circmed, rng):
    rng.integers(1, 99, (20, 30, 2)).astype(">i2").tofile("a.slc")
    Path("a.slc.par").write_text("range_samples: 30\nazimuth_lines: 20\nimage_format: SCOMPLEX\n")
    assert "complex64" in circmed("filter --size 1 a.slc b.slc").err
    assert [Path(f"b{end}").read_bytes() for end in (".slc", ".slc.par")] == [
        Path(f"a{end}").read_bytes() for end in (".slc", ".slc.par")
    ]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("stored", "given", "right"), [(">c8", "c8", "30:>c8"), ("<f4", ">f4", "30:f4")])
def test_swapped_bytes_are_pointed_out(circmed, fringes, stored, given, right):
    (fringes if "c" in stored else np.angle(fringes)).astype(stored).tofile("a.bin")
    assert f"Pass --raw {shlex.quote(right)}" in circmed(f"filter --raw 30:{given} a.bin b.bin", status=1).err


@pytest.mark.parametrize("order", "<>")
def test_headerless_weights_follow_raw(circmed, fringes, coherence, order):
    fringes.astype(f"{order}c8").tofile("a.int")
    coherence.astype(f"{order}f4").tofile("a.cc")
    Path("dem.par").write_text(DEM_PAR)
    circmed(f"filter --raw 30:{order}c8 --weights a.cc a.int b.int")
    expected = circmed_cli.apply_filter(fringes, weights=coherence)
    assert_array_equal(np.fromfile("b.int", f"{order}c8").reshape(20, 30), expected)


def test_uavsar(circmed, gdal, fringes, coherence):
    fringes.tofile("a_01.int.grd")
    coherence.tofile("a_01.cor.grd")
    fields = {"Latitude Lines (-)": 20, "Longitude Samples (-)": 30, "Starting Latitude (deg)": -34.5}
    fields |= {"Starting Longitude (deg)": 150.5, "Latitude Spacing (deg)": -0.5, "Longitude Spacing (deg)": 0.5}
    Path("a_01.ann").write_text("".join(f"Ground Range Data {k}  = {v}  ; note\n" for k, v in fields.items()))
    circmed("filter --weights a_01.cor.grd a_01.int.grd b.tif")
    with gdal("b.tif") as after:
        assert_array_equal(after.read(1), circmed_cli.apply_filter(fringes, weights=coherence))
        assert after.transform == CENTRED


@pytest.mark.parametrize("named", ["a.los", "a.los.vrt"])
@pytest.mark.parametrize("offsets", [(2400, 4, 120), (120, 4, 240), (4, 8, 240)], ids=["bsq", "bil", "bip"])
def test_a_vrt_as_the_only_header(circmed, gdal, rng, named, offsets):
    rng.random(1200).astype(">f4").tofile("a.los")
    bands = "".join(
        f'<VRTRasterBand band="{n + 1}" dataType="Float32" subClass="VRTRawRasterBand"><NoDataValue>7</NoDataValue>'
        f'<SourceFilename relativeToVRT="1">a.los</SourceFilename><ByteOrder>MSB</ByteOrder><ImageOffset>'
        f"{n * offsets[0]}</ImageOffset><PixelOffset>{offsets[1]}</PixelOffset><LineOffset>{offsets[2]}</LineOffset>"
        "</VRTRasterBand>"
        for n in range(2)
    )
    place = "<SRS>EPSG:4326</SRS><GeoTransform>150.25, 0.5, 0, -34.25, 0, -0.5</GeoTransform>"
    Path("a.los.vrt").write_text(f'<VRTDataset rasterXSize="30" rasterYSize="20">{place}{bands}</VRTDataset>')
    for output, header in (("b.los", "b.los.vrt"), ("c.tif", "c.tif")):
        circmed(f"filter --kind median {named} {output}")
        with gdal("a.los.vrt") as before, gdal(header) as after:
            assert_array_equal(after.read(), scipy.ndimage.median_filter(before.read(), (1, 3, 3)))
            assert (after.crs, after.transform, after.nodata) == ("EPSG:4326", CENTRED, 7)


def test_the_real_gamma_file(circmed, gdal, data):
    source = data / "insar" / "20060619-20061002_utm.unw"
    assert "utm_dem.par" in circmed("filter --kind median", source, "b.tif").err
    before = np.fromfile(source, ">f4").reshape(72, 47).astype("f4")
    interior = scipy.ndimage.minimum_filter(before != 0, 3)
    with gdal("b.tif") as after:
        assert_array_equal(after.read(1)[interior], scipy.ndimage.median_filter(before, 3)[interior])
        assert_array_equal(after.read_masks(1) > 0, before != 0)
        assert_allclose(after.xy(0, 0), (150.91, -34.17))


def test_the_real_isce_file(circmed, gdal, data):
    circmed("filter", data / "insar" / "warped_winnipeg.slc.vrt", "b.slc")
    with gdal(data / "insar" / "warped_winnipeg.slc") as before:
        expected = circmed_cli.apply_filter(before.read(1))
    for name in ("b.slc", "b.slc.vrt"):
        with gdal(name) as after:
            assert_array_equal(after.read(1), expected)
