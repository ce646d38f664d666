"""TIFF and GeoTIFF, checked against tifffile and GDAL."""

import math
import tracemalloc

import imagecodecs
import numpy as np
import pytest
import rasterio
import tifffile
from numpy.testing import assert_array_equal

from circmed_cli.errors import CircmedError, UsageError
from circmed_cli.formats.drivers.tiff import encoding, planes, writer
from circmed_cli.formats.raster import output
from circmed_cli.samples import Samples

from raster_files import as_stored, open_layer, open_raster, write_like

pytestmark = pytest.mark.usefixtures("small_pieces")

PLACE = {"crs": "EPSG:32633", "transform": rasterio.Affine(30, 0, 500000, 0, -30, 4100000)}
TILES = {"tiled": True, "blockxsize": 16, "blockysize": 32}
LAYOUTS = [
    {},
    {"blockysize": 7, "endianness": "big"},
    {"compress": "lzw", "predictor": 2, "endianness": "big", "blockysize": 7},
    {"compress": "deflate", "predictor": 2, **TILES},
    {"compress": "zstd", "bigtiff": "yes", "interleave": "band", **TILES},
    {"compress": "packbits", "blockysize": 5},
    {"interleave": "band"},
    TILES,
]


def noise(rng, shape, dtype):
    values = rng.uniform(1, 120, shape)
    if "complex" in dtype:
        return (np.rint(values) - 1j * rng.integers(-900, 900, shape)).astype(np.complex64)
    return values.astype(dtype)


@pytest.mark.slow
@pytest.mark.parametrize("layout", LAYOUTS, ids=str)
@pytest.mark.parametrize("dtype", ["uint8", "int16", "float32", "float64", "complex64", "complex_int16"])
@pytest.mark.parametrize("count", [1, 5])
def test_what_gdal_writes_is_read_and_written_back(tmp_path, rng, gdal, rewrite, layout, dtype, count):
    bands = noise(rng, (count, 45, 37), dtype)
    gdal(tmp_path / "in.tif", bands, dtype=dtype, **layout, **PLACE).close()
    expected = np.moveaxis(bands, 0, -1).squeeze()
    with open_raster(tmp_path / "in.tif") as raster:
        for region in [np.s_[0:45, 0:37], np.s_[6:34, 15:33], np.s_[44:45, 0:37]]:
            assert_array_equal(as_stored(raster).read(region).values, expected[region], strict=True)
    with gdal(tmp_path / "in.tif") as before, gdal(rewrite(tmp_path / "in.tif", "out.tif")) as after:
        assert_array_equal(after.read(), bands)
        for name in ("crs", "transform", "dtypes", "nodata", "compression"):
            assert getattr(after, name) == getattr(before, name)
        if count > 1:
            assert after.interleaving == before.interleaving
        if "tiled" in layout:
            assert after.block_shapes == before.block_shapes


@pytest.mark.parametrize(
    "layout",
    [
        {"compress": "deflate", "predictor": 3},
        {"compress": "lzw", "predictor": 3, "endianness": "big", **TILES},
        {"compress": "lerc"},
        {"compress": "lerc_deflate", **TILES},
        {"compress": "lzma"},
    ],
    ids=str,
)
def test_codecs_for_floats_keep_nan(tmp_path, rng, gdal, read, rewrite, layout):
    bands = noise(rng, (1, 45, 37), "float32")
    bands[0, 3:9, 4] = np.nan
    gdal(tmp_path / "in.tif", bands, **layout).close()
    with gdal(tmp_path / "in.tif") as before, gdal(rewrite(tmp_path / "in.tif", "out.tif")) as after:
        assert_array_equal(read(tmp_path / "in.tif").values, before.read(1))
        assert_array_equal(after.read(), before.read())


@pytest.mark.parametrize(("bits", "dtype"), [(1, "uint8"), (4, "uint8"), (12, "uint16")])
@pytest.mark.parametrize("layout", [{}, {"compress": "lzw", **TILES}], ids=str)
def test_packed_samples_keep_their_depth(tmp_path, rng, gdal, rewrite, bits, dtype, layout):
    bands = rng.integers(0, 2**bits, (1, 45, 37)).astype(dtype)
    gdal(tmp_path / "in.tif", bands, nbits=bits, **layout).close()
    out = rewrite(tmp_path / "in.tif", "out.tif")
    with gdal(out) as after, open_raster(out) as raster:
        assert_array_equal(after.read(), bands)
        assert (raster.levels, raster.dtype) == (2**bits, dtype)


@pytest.mark.parametrize(
    ("dtype", "nodata"),
    [("float32", -3.4028234663852886e38), ("float32", -9999.9), ("float32", math.nan), ("int16", 32767)],
)
def test_declared_nodata(tmp_path, gdal, read, rewrite, dtype, nodata):
    bands = np.array([[[0, nodata, 2]]], dtype)
    gdal(tmp_path / "in.tif", bands, nodata=nodata).close()
    assert read(tmp_path / "in.tif").valid.tolist() == [[True, False, True]]
    with gdal(rewrite(tmp_path / "in.tif", "out.tif")) as after:
        assert after.read_masks(1).tolist() == [[255, 0, 255]]


def test_sparse_tiles_are_missing(tmp_path, gdal, read):
    bands = np.full((1, 64, 32), -1, np.float32)
    bands[0, :32, :16] = 2
    gdal(tmp_path / "in.tif", bands, nodata=-1, sparse_ok=True, **TILES).close()
    assert_array_equal(read(tmp_path / "in.tif").valid, bands[0] == 2)


@pytest.mark.parametrize("layout", [{}, TILES], ids=str)
def test_a_mask_is_kept_and_overviews_are_not_planes(tmp_path, rng, gdal, read, rewrite, layout):
    bands, visible = noise(rng, (1, 45, 37), "uint8"), rng.random((45, 37)) < 0.7
    with rasterio.Env(GDAL_TIFF_INTERNAL_MASK=True), gdal(tmp_path / "in.tif", bands, **layout) as dataset:
        dataset.write_mask(visible)
        dataset.build_overviews([2])
    assert_array_equal(read(tmp_path / "in.tif").valid, visible)
    valid = rng.random(visible.shape) < 0.5
    with gdal(rewrite(tmp_path / "in.tif", "out.tif", Samples(bands[0], valid))) as after:
        assert_array_equal(after.read_masks(1) > 0, valid)
        assert_array_equal(after.read(), bands)


def test_gdal_metadata_survives_without_statistics(tmp_path, gdal, rewrite):
    with gdal(tmp_path / "in.tif", np.ones((1, 4, 4), "f4"), nodata=-9, endianness="big", **PLACE) as dataset:
        dataset.update_tags(LOOK="23°")
        dataset.update_tags(1, STATISTICS_MEAN="1")
        dataset.set_band_unit(1, "radians")
    out = rewrite(tmp_path / "in.tif", "out.tif")
    with gdal(out) as after, open_raster(out) as raster:
        assert (after.tags()["LOOK"], after.tags(1), after.units) == ("23°", {}, ("radians",))
        assert (raster.bands[0].unit, raster.declared_nodata) == ("radians", -9)
    with gdal(rewrite(out, "map.tif", Samples(np.zeros((4, 4), np.uint8)), role="map")) as after:
        assert (after.nodata, after.units, after.transform) == (None, (None,), PLACE["transform"])


@pytest.mark.parametrize("flavour", ["imagej", "ome", "shaped"])
@pytest.mark.parametrize("compression", [None, "zlib"])
def test_a_hyperstack_has_depth_next_to_rows(tmp_path, rng, rewrite, flavour, compression):
    stack = noise(rng, (2, 5, 3, 6, 7), "uint16")
    options = {flavour: True, "metadata": {"axes": "TZCYX"}, "compression": compression}
    tifffile.imwrite(tmp_path / "in.tif", stack, photometric="minisblack", **options)
    canonical = stack.swapaxes(1, 2)
    with open_raster(tmp_path / "in.tif") as raster:
        assert (raster.shape, raster.max_window_ndim) == (canonical.shape, 3)
        region = np.s_[1:2, 0:2, 1:4, 2:5, 0:7]
        assert_array_equal(as_stored(raster).read(region).values, canonical[region])
    for role, dtype in [("filtered", np.uint16), ("strength", np.float32), ("map", np.uint8)]:
        out = rewrite(tmp_path / "in.tif", "out.tif", Samples(canonical.astype(dtype)), role=role)
        with tifffile.TiffFile(out) as tiff:
            assert (tiff.series[0].kind, tiff.series[0].axes) == (flavour, "TZCYX")
            assert_array_equal(tiff.asarray(), stack.astype(dtype), strict=True)


def test_imagej_stack_with_one_directory_and_labels(tmp_path, rng, read, rewrite):
    stack = noise(rng, (3, 6, 7), "float32")
    notes = {"axes": "TYX", "Labels": ["a", "b", "c"], "unit": "um"}
    options = {"imagej": True, "truncate": True, "byteorder": ">", "resolution": (2.5, 2.5)}
    tifffile.imwrite(tmp_path / "in.tif", stack, metadata=notes, **options)
    with open_raster(tmp_path / "in.tif") as raster:
        assert raster.max_window_ndim == 2
    with tifffile.TiffFile(rewrite(tmp_path / "in.tif", "out.tif")) as tiff:
        assert_array_equal(tiff.asarray(), stack)
        assert (tiff.imagej_metadata["Labels"], tiff.pages[0].resolution) == (notes["Labels"], (2.5, 2.5))


def test_pages_saved_one_by_one_are_a_stack(tmp_path, rng, read, rewrite):
    stack = noise(rng, (3, 6, 7), "uint8")
    for plane in stack:
        tifffile.imwrite(tmp_path / "in.tif", plane, append=True)
    assert_array_equal(tifffile.imread(rewrite(tmp_path / "in.tif", "out.tif")), stack)
    tifffile.imwrite(tmp_path / "in.tif", stack[0, :3], append=True)
    with pytest.raises(CircmedError, match="different sizes"):
        read(tmp_path / "in.tif")


@pytest.mark.parametrize("shape", [(1, 1), (9, 1), (1, 9), (3, 9, 5), (4, 9, 1), (2, 3, 9, 8)])
def test_every_shape_comes_back(tmp_path, rng, read, rewrite, shape):
    values = noise(rng, shape, "float32")
    np.save(tmp_path / "in.npy", values)
    out = rewrite(tmp_path / "in.npy", "out.tif", size="3x3x3")
    assert_array_equal(tifffile.imread(out), values, strict=True)
    assert_array_equal(read(out, size="3x3x3").values, values, strict=True)


@pytest.mark.parametrize("options", [{}, {"planarconfig": "contig"}])
def test_two_channels_are_flow(tmp_path, rng, rewrite, options):
    flow = noise(rng, (9, 8, 2), "float32")
    tifffile.imwrite(tmp_path / "in.tif", flow, **options)
    with open_raster(tmp_path / "in.tif") as raster:
        assert (raster.content, raster.shape, raster.max_window_ndim) == ("flow", (9, 8), 2)
    assert_array_equal(tifffile.imread(rewrite(tmp_path / "in.tif", "out.tif")), flow)


def test_alpha_is_carried(tmp_path, rng, read, rewrite):
    picture = noise(rng, (9, 8, 4), "uint16")
    picture[2, 3, 3] = 0
    tifffile.imwrite(tmp_path / "in.tif", picture, photometric="rgb", extrasamples=["unassalpha"])
    assert_array_equal(read(tmp_path / "in.tif").valid, picture[..., 3] > 0)
    assert_array_equal(tifffile.imread(rewrite(tmp_path / "in.tif", "out.tif")), picture)


def test_a_palette_gives_colours(tmp_path, gdal, read):
    with gdal(tmp_path / "in.tif", np.array([[[0, 1, 2]]], np.uint8), nodata=2, photometric="palette") as dataset:
        dataset.write_colormap(1, {0: (255, 0, 0), 1: (1, 2, 3), 2: (0, 0, 0)})
    samples = read(tmp_path / "in.tif")
    values, valid = samples.values, samples.valid
    assert (values[0, :2].tolist(), valid.tolist()) == ([[255, 0, 0], [1, 2, 3]], [[True, True, False]])


def test_jpeg_compression_is_not_applied_again(tmp_path, rng, gdal, read, rewrite):
    gdal(tmp_path / "in.tif", noise(rng, (3, 40, 40), "uint8"), compress="jpeg", photometric="ycbcr").close()
    out = rewrite(tmp_path / "in.tif", "out.tif")
    assert_array_equal(tifffile.imread(out), tifffile.imread(tmp_path / "in.tif"))


def test_compress_and_bigtiff(tmp_path, rng, gdal, rewrite, monkeypatch):
    bands = noise(rng, (1, 45, 37), "float32")
    gdal(tmp_path / "in.tif", bands, compress="lzw", predictor=3).close()
    monkeypatch.setattr(writer, "CLASSIC_BYTES", 5000)
    for name, code in encoding.CODECS.items():
        with tifffile.TiffFile(rewrite(tmp_path / "in.tif", "out.tif", compress=name)) as tiff:
            assert (tiff.pages[0].compression, tiff.is_bigtiff) == (code, True)
            assert_array_equal(tiff.asarray(), bands[0])
    for name, codec in [("out.tif", "jpeg"), ("out.npy", "lzw")]:
        with pytest.raises(UsageError, match="`compress"):
            rewrite(tmp_path / "in.tif", name, compress=codec)


def test_a_turned_complex_integer_keeps_its_phase(tmp_path, gdal, read, rewrite):
    gdal(tmp_path / "in.tif", np.ones((1, 1, 2), np.complex64), dtype="complex_int16").close()
    turned = Samples(np.array([[40000 + 20000j, 2.6 - 1.4j]], np.complex64))
    assert read(rewrite(tmp_path / "in.tif", "out.tif", turned)).values.tolist() == [[32767 + 16384j, 3 - 1j]]


@pytest.mark.slow
@pytest.mark.parametrize("layout", [{"tile": (256, 256)}, {"rowsperstrip": 16, "compression": "zstd"}, {}], ids=str)
def test_bands_are_streamed_and_decoded_once(tmp_path, monkeypatch, layout):
    values = np.arange(4096 * 1024, dtype=np.float32).reshape(4096, 1024)
    tifffile.imwrite(tmp_path / "in.tif", values, **layout)
    monkeypatch.setattr(output, "REGION_BYTES", 1 << 19)
    monkeypatch.setattr(planes, "CACHE_BYTES", 1 << 19)
    monkeypatch.setattr("circmed_cli.formats.drivers.tiff.decoding._BATCH_BYTES", 1 << 15)
    decoded, decode = [], planes.decode
    monkeypatch.setattr(planes, "decode", lambda *call: decoded.append(call[2]) or decode(*call))
    with open_layer(tmp_path / "in.tif") as layer:

        def with_margins(regions):
            for rows, columns in regions:
                top = max(rows.start - 5, 0)
                yield layer.read((slice(top, min(rows.stop + 5, 4096)), columns))[rows.start - top : rows.stop - top]

        tracemalloc.start()
        write_like(tmp_path / "out.tif", layer, with_margins)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert peak < values.nbytes / 3
    assert len(decoded) == len(set(decoded))
    assert_array_equal(tifffile.imread(tmp_path / "out.tif"), values)


@pytest.mark.parametrize("levels", [1, 3, 256])
def test_the_quick_lzw_coder_is_read_by_another_at_every_length(rng, levels):
    """The lengths take in each place at which codes grow or the table is cleared."""
    data = rng.integers(0, levels, 200_000, "uint8")
    for size in [*range(1, 4200), data.size]:
        assert imagecodecs.lzw_decode(encoding._compress_lzw(data[:size])) == data[:size].tobytes()


@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
def test_gdal_reads_the_quick_lzw_coder(circmed, rng, monkeypatch):
    monkeypatch.setattr(encoding, "_LZW_KERNEL_PIXELS", 0)
    values = rng.uniform(-3, 3, (3950, 1)).astype("float32").repeat(40, axis=1)
    values[:, ::2] = rng.uniform(-3, 3, (3950, 20))
    tifffile.imwrite("in.tif", values, compression="lzw")
    circmed("filter --size 1 in.tif out.tif")
    with rasterio.open("out.tif") as file:
        assert file.compression.name == "lzw"
        np.testing.assert_array_equal(file.read(1), values)
