import json
import math
import os
from pathlib import Path

import imagecodecs
import numpy as np
import pytest
import rasterio
import tifffile
from numpy.lib.stride_tricks import sliding_window_view

from circmed_cli import apply_filter, detect_edges
from circmed_cli.formats.raster import output
from circmed_cli.run.rasters import sources

from reference.angles import Circle
from support import phase, same_bits, with_holes


def write_geotiff(path, values, **profile):
    place = {"crs": "EPSG:32633", "transform": rasterio.Affine(30, 0, 5e5, 0, -30, 4e6)}
    with rasterio.open(
        path, "w", "GTiff", values.shape[1], values.shape[0], 1, dtype=values.dtype, **place, **profile
    ) as file:
        file.write(values, 1)


def check_main_job(source, result):
    with rasterio.open(source) as before, rasterio.open(result) as after:
        assert (after.crs, after.transform, after.nodata, after.dtypes) == (
            before.crs,
            before.transform,
            before.nodata,
            before.dtypes,
        )
        given, found = before.read(1), after.read(1)
        np.testing.assert_array_equal(after.read_masks(1), before.read_masks(1))
    assert (sliding_window_view(np.pad(given, 2, "symmetric"), (5, 5)) == found[..., None, None]).any(axis=(2, 3)).all()
    same_bits(found, apply_filter(given, size=5, nodata=-9999))


def test_the_main_job(circmed, rng):
    write_geotiff("in.tif", np.nan_to_num(with_holes(rng, phase(rng), 0.2), nan=-9999), nodata=-9999, compress="lzw")
    finished = circmed("filter --kind arc --size 5x5 in.tif out.tif --report -")
    check_main_job("in.tif", "out.tif")
    report, given = json.loads(finished.out), tifffile.imread("in.tif")
    assert (report["format"], report["command"], report["settings"]["size"]) == (1, "filter", "5x5")
    (result,) = report["results"]
    assert result.pop("seconds") > 0
    counts = {
        "samples": 2000,
        "missing": (given == -9999).sum(),
        "changed": (given != tifffile.imread("out.tif")).sum(),
    }
    assert result == {"input": "in.tif", "output": "out.tif", "period": 2 * math.pi, **counts}
    (line,) = finished.err.splitlines()
    assert all(word in line for word in ("radians", f"{counts['missing']} missing", "arc 5x5"))
    assert circmed("filter -q --overwrite in.tif out.tif") == (0, "", "")


def test_the_main_job_on_a_real_interferogram(circmed, data):
    circmed("filter --kind arc --size 5x5", data / "insar/eotools_phi_vv.tif", "out.tif")
    check_main_job(data / "insar/eotools_phi_vv.tif", "out.tif")


def test_the_authors_interferogram_has_the_least_cost(circmed, data):
    circmed("filter --size 5 --period 255", data / "insar/cmf_imgInSAR.png", "out.npy")
    given = tifffile.imread(data / "insar/cmf_imgInSAR.png")
    windows = sliding_window_view(np.pad(given, 2, "symmetric"), (5, 5)).reshape(*given.shape, 25).astype("int16")

    def cost(angles):
        apart = abs(windows - angles[..., None])
        return np.minimum(apart, 255 - apart).sum(axis=-1)

    np.testing.assert_array_equal(cost(np.load("out.npy")), np.min([cost(windows[..., k]) for k in range(25)], axis=0))


@pytest.mark.parametrize(
    ("dtype", "low", "high", "options", "period", "warning"),
    [
        ("float32", -math.pi, math.pi, "", 2 * math.pi, None),
        ("float32", 0, 2 * math.pi, "", 2 * math.pi, None),
        ("float32", 0, 1, "", 2 * math.pi, "--axial"),
        ("float32", -180, 180, "", 360, None),
        ("int16", 0, 359, "", 360, None),
        ("uint8", 0, 255, "", 256, None),
        ("uint8", 0, 179, "", 256, "--period 180"),
        ("uint16", 0, 60000, "", 65536, None),
        ("float32", -90, 90, "--unit deg --axial", 180, None),
        ("float32", -90, 90, "--axial", 180, None),
        ("int16", -4096, 4095, "--period 8192", 8192, None),
    ],
)
def test_one_turn(circmed, rng, dtype, low, high, options, period, warning):
    values = rng.uniform(low, high, (20, 30)).astype(dtype)
    values[0, :2] = low, high
    np.save("in.npy", values)
    finished = circmed(f"filter -q {options} in.npy out.npy")
    same_bits(np.load("out.npy"), apply_filter(values, period=period))
    assert warning in finished.err if warning else not finished.err


@pytest.mark.parametrize(
    ("dtype", "low", "high"), [("float32", 0, 11), ("float32", -90, 90), ("uint16", 0, 4095), ("float64", -5, 5)]
)
def test_an_unknown_turn_is_an_error(circmed, dtype, low, high):
    np.save("in.npy", np.array([[low, high]], dtype))
    message = circmed("filter in.npy out.npy", status=1).err
    assert all(word in message for word in (f"from {low} to {high}", "--unit", "--period", "--axial"))
    assert os.listdir() == ["in.npy"]


def test_real_files_whose_turn_is_unknown(circmed, data):
    orientation = data / "orientation/orientationj_collagen-orientation.tif"
    for path in (orientation, data / "insar/pyrate_cropA_20180106-20180130_unw.tif"):
        assert "--period" in circmed("filter", path, "out.tif", status=1).err
    circmed("filter --unit deg --axial", orientation, "out.tif")
    given, found = tifffile.imread(orientation), tifffile.imread("out.tif")
    for y, x in np.random.default_rng(0).integers(1, 511, (200, 2)):
        assert found[y, x] == Circle(180, 10_800_000).arc(
            given[y - 1 : y + 2, x - 1 : x + 2].ravel(), [1] * 9, given[y, x]
        )


def test_undeclared_zeros_get_a_warning(circmed, rng):
    np.save("in.npy", np.nan_to_num(with_holes(rng, phase(rng), 0.1)))
    assert "--nodata 0" in circmed("filter in.npy out.npy").err
    assert "Warning" not in circmed("filter --nodata 0 --overwrite in.npy out.npy").err


@pytest.mark.parametrize(
    ("line", "status", "words"),
    [
        ("absent.tif old.tif --overwrite", 1, "absent.tif"),
        ("cut.tif old.tif --overwrite", 1, "cut.tif"),
        ("in.tif old.tif", 1, "--overwrite"),
        ("in.tif nowhere/out.tif", 1, "nowhere"),
        ("in.tif in.tif/out.tif", 1, "Cannot write"),
        ("in.tif out.png", 1, ".tif"),
        ("in.tif old.tif --overwrite --weights negative.npy", 1, "negative"),
        ("in.tif out.tif --weights small.npy", 1, "3x3, is not that of in.tif, 40x50"),
        ("in.tif out.tif --footprint small.npy", 1, "--footprint is empty"),
        ("in.tif out.tif --kind l1", 1, "one channel"),
        ("in.tif out.tif --column 2", 2, "--column does not apply"),
        ("in.tif out.tif --window 1h", 2, "--window does not apply"),
        ("in.tif out.tif --trim 0.1", 2, "--trim does not apply to arc"),
        ("in.tif out.tif --kind mcqr", 2, "circmed edges"),
        ("in.tif out.tif --size 5y5", 2, "--size"),
        ("in.tif out.tif --report out.tif", 2, "--report must end"),
        ("in.tif - --report -", 2, "standard output"),
        ("in.tif old.tif out.tif", 2, "--out-dir"),
        ("in.tif out.tif --nope", 2, "--help"),
    ],
)
def test_a_failure_is_one_line_and_harms_nothing(circmed, rng, line, status, words):
    tifffile.imwrite("in.tif", phase(rng))
    Path("cut.tif").write_bytes(Path("in.tif").read_bytes()[:3000])
    Path("old.tif").write_bytes(b"old")
    np.save("negative.npy", phase(rng))
    np.save("small.npy", np.zeros((3, 3)))
    before = sorted(os.listdir())
    (message,) = circmed(f"filter {line}", status=status).err.splitlines()
    assert words in message
    assert (sorted(os.listdir()), Path("old.tif").read_bytes()) == (before, b"old")


def test_dry_run_and_filtering_in_place(circmed, rng):
    values = phase(rng)
    tifffile.imwrite("in.tif", values)
    assert "40x50 float32, radians" in circmed("filter --dry-run in.tif out.tif").out
    assert os.listdir() == ["in.tif"]
    circmed("filter --overwrite in.tif in.tif")
    same_bits(tifffile.imread("in.tif"), apply_filter(values))


def test_weights_with_their_own_nodata_a_mask_a_footprint_and_flags(circmed, rng):
    values, coherence, shown = phase(rng), rng.integers(0, 256, (40, 50), "uint8"), rng.random((40, 50)) > 0.2
    tifffile.imwrite("in.tif", values)
    write_geotiff("coherence.tif", coherence, nodata=255)
    Path("mask.png").write_bytes(imagecodecs.png_encode(shown.astype("uint8") * 255))
    Path("cross.txt").write_text("0 1 0\n1 2 1\n0 1 0\n")
    circmed(
        "filter --weights coherence.tif --mask mask.png --footprint cross.txt --min-valid 3 --replace-beyond 20deg "
        "--flags flags.png in.tif out.tif"
    )
    flags, cross = np.zeros(values.shape, bool), [[0, 1, 0], [1, 2, 1], [0, 1, 0]]
    options = {"weights": np.where(coherence == 255, 0, coherence), "mask": shown, "footprint": cross, "min_valid": 3}
    expected = apply_filter(values, replace_beyond="20deg", flags=flags, **options)
    same_bits(tifffile.imread("out.tif"), expected)
    np.testing.assert_array_equal(imagecodecs.imread("flags.png"), flags * 255)


@pytest.mark.slow
@pytest.mark.parametrize(
    "line",
    [
        "filter --size 5",
        "filter --size 3x3x3 --fill",
        "filter --size 21x4 --border wrap --iterations 2 --min-valid 60",
        "filter --kind mean --weights weights.npy --mask mask.npy --border shrink",
        "filter --follow-fringes",
        "edges --threshold auto",
    ],
)
def test_streaming_gives_what_memory_does(circmed, rng, monkeypatch, line):
    values = with_holes(rng, phase(rng, (3, 400, 37)), 0.2)
    values[0] = abs(values[0])
    tifffile.imwrite("in.tif", values, tile=(16, 16), photometric="minisblack")
    np.save("weights.npy", rng.random(values.shape))
    np.save("mask.npy", rng.random(values.shape[1:]) > 0.1)
    counts = [json.loads(circmed(f"{line} in.tif held.npy --report -").out)["results"][0]]
    monkeypatch.setattr(sources, "_MAX_IN_MEMORY_BYTES", 0)
    monkeypatch.setattr(output, "REGION_BYTES", 2000)
    monkeypatch.setattr("circmed_cli.run.rasters.streaming._MAX_GROUP_BYTES", 12000)
    counts.append(json.loads(circmed(f"{line} in.tif streamed.npy --report -").out)["results"][0])
    same_bits(np.load("streamed.npy"), np.load("held.npy"))
    assert len({(each["missing"], each["changed"]) for each in counts}) == 1


@pytest.mark.slow
@pytest.mark.parametrize("target", ["out.npy", "out.tif", "out.raw", "out.nii", "--compress deflate out.tif"])
def test_rows_longer_than_a_region_are_filtered_in_blocks(circmed, rng, monkeypatch, target):
    tifffile.imwrite("in.tif", with_holes(rng, phase(rng, (27, 700)), 0.1))
    circmed(f"filter --size 5 in.tif {target}")
    held = Path(target.split()[-1]).read_bytes()
    monkeypatch.setattr(sources, "_MAX_IN_MEMORY_BYTES", 0)
    monkeypatch.setattr(output, "REGION_BYTES", 1600)
    circmed(f"filter --size 5 --overwrite in.tif {target}")
    assert Path(target.split()[-1]).read_bytes() == held


def test_a_unit_taken_from_a_sample_yields_to_all_the_data(circmed, rng, monkeypatch):
    values = rng.uniform(0, 6, (90, 40)).astype("float32")
    values[:5] *= 60
    np.save("in.npy", values)
    monkeypatch.setattr(sources, "_MAX_IN_MEMORY_BYTES", 0)
    monkeypatch.setattr(sources, "_UNIT_SAMPLE_PIXELS", 400)
    (result,) = json.loads(circmed("filter in.npy out.npy --flags flags.npy --report -").out)["results"]
    expected = apply_filter(values, period=360)
    same_bits(np.load("out.npy"), expected)
    assert (result["period"], result["changed"]) == (360, np.count_nonzero(expected != values))
    assert sorted(path.name for path in Path().iterdir()) == ["flags.npy", "in.npy", "out.npy"]
    values[0, 0] = 1000
    np.save("in.npy", values)
    assert "no unit" in circmed("filter in.npy other.npy", status=1).err
    assert not Path("other.npy").exists()


@pytest.mark.parametrize(
    "coding", [{"compression": "zlib", "tile": (128, 128)}, {"compression": "lzw", "rowsperstrip": 3}]
)
def test_threads_code_a_tiff_as_one_does(circmed, rng, coding):
    values = phase(rng, (700, 900))
    tifffile.imwrite("in.tif", values, **coding)
    for threads in (1, 3):
        circmed(f"filter --threads {threads} in.tif {threads}.tif")
    same_bits(tifffile.imread("3.tif"), apply_filter(values))
    assert Path("1.tif").read_bytes() == Path("3.tif").read_bytes()


def test_colour_keeps_alpha_and_sixteen_bits(circmed, rng):
    rgba = rng.integers(0, 65536, (20, 30, 4), "uint16")
    rgba[::4, ::3, 3] = 0
    Path("in.png").write_bytes(imagecodecs.png_encode(rgba))
    circmed("filter in.png out.png")
    same_bits(imagecodecs.imread("out.png"), apply_filter(rgba, channel_axis=-1))
    circmed("filter --kind median in.png median.png")
    same_bits(
        imagecodecs.imread("median.png")[..., :3],
        apply_filter(rgba[..., :3], "median", channel_axis=-1, mask=rgba[..., 3]),
    )


def test_edges_as_strengths_and_as_a_map(circmed, rng):
    values = with_holes(rng, phase(rng), 0.1)
    np.save("in.npy", values)
    circmed("edges --size 5 in.npy strengths.tif")
    same_bits(tifffile.imread("strengths.tif"), detect_edges(values, size=5))
    circmed("edges --size 5 --threshold 170deg in.npy map.png")
    np.testing.assert_array_equal(
        imagecodecs.imread("map.png"), 255 * (detect_edges(values, size=5) > math.radians(170))
    )
    assert "at most 11" in circmed("edges --size 5 --order 12 in.npy x.tif", status=2).err


def test_the_median_of_a_stack_and_of_one_image(circmed, rng):
    stack = with_holes(rng, phase(rng, (4, 12, 13)), 0.4)
    for index, plane in enumerate(stack):
        write_geotiff(f"{index}.tif", np.nan_to_num(plane, nan=-9999), nodata=-9999)
    from circmed_cli import median

    circmed("median 0.tif 1.tif 2.tif 3.tif -o median.tif")
    with rasterio.open("median.tif") as file:
        same_bits(file.read(1, masked=True).filled(np.nan), median(stack, axis=0))
    assert np.float32(circmed("median 0.tif").out) == median(stack[0])
    np.save("other.npy", phase(rng))
    assert "one shape" in circmed("median 0.tif other.npy -o x.tif", status=1).err
    assert "circmed filter --kind median" in circmed("median --size 5 0.tif", status=2).err


def test_raw_phase_and_mri_with_their_weights(circmed, data):
    import nibabel

    insar, mri = data / "insar", data / "mri"
    circmed("filter --size 5 --weights", insar / "coh_test1.cor", insar / "ifg_test1.int", "out.int")
    given, coherence = (
        np.fromfile(insar / "ifg_test1.int", "<c8").reshape(100, 100),
        np.fromfile(insar / "coh_test1.cor", "<f4"),
    )
    with rasterio.open("out.int") as file:
        same_bits(file.read(1), apply_filter(given, size=5, weights=coherence.reshape(100, 100)))
    circmed("filter --raw 801:float32 --nodata 0", insar / "greece.diff", "out.diff")
    assert (
        Path("out.diff").read_bytes()
        == apply_filter(np.fromfile(insar / "greece.diff", "<f4").reshape(801, 801), nodata=0).tobytes()
    )
    circmed(
        "filter --size 3x3x3 --weights", mri / "mri_romeo_small_Mag.nii", mri / "mri_romeo_small_Phase.nii", "out.nii"
    )
    angles, magnitude, found = (
        nibabel.load(path).dataobj.get_unscaled().T
        for path in (mri / "mri_romeo_small_Phase.nii", mri / "mri_romeo_small_Mag.nii", "out.nii")
    )
    np.testing.assert_array_equal(found, apply_filter(angles, size=(3, 3, 3), weights=magnitude))


@pytest.mark.parametrize("kind", ["polar", "l1"])
def test_unknown_flow_stays_unknown_and_does_not_leak(circmed, rng, kind):
    flow = rng.normal(size=(12, 15, 2)).astype("<f4")
    flow[rng.random((12, 15)) < 0.6] = 1.6666668e9
    Path("in.flo").write_bytes(b"PIEH" + np.array([15, 12], "<i4").tobytes() + flow.tobytes())
    circmed(f"filter --kind {kind} in.flo out.flo")
    same_bits(
        np.fromfile("out.flo", "<f4", offset=12).reshape(flow.shape), apply_filter(flow, kind, mask=flow[..., 0] < 1e9)
    )


@pytest.mark.parametrize("name", ["middlebury_flow_gt.flo", "kitti_flow_gt.png"])
def test_real_flow_files(circmed, data, name):
    def read(path):
        stored = (
            np.fromfile(path, "<f4", offset=12).reshape(-1, 2)
            if name.endswith("flo")
            else imagecodecs.imread(path).reshape(-1, 3)
        )
        return stored, abs(stored[:, 0]) < 1e9 if name.endswith("flo") else stored[:, 2] > 0

    given, known = read(data / "flow" / name)
    for options in ("--size 1", "--kind polar --size 5", "--kind l1 --size 5"):
        circmed(f"filter --overwrite {options}", data / "flow" / name, name)
        found, still_known = read(name)
        same_bits(still_known, known)
        same_bits(*(each[~known if "kind" in options else slice(None)] for each in (found, given)))
        zero = 0.0 if name.endswith("flo") else 32768.0
        assert np.hypot(*(found[known, :2] - zero).T).max() <= np.hypot(*(given[known, :2] - zero).T).max() + (zero > 0)


def test_every_png_of_the_suite_keeps_its_pixels(circmed, data):
    circmed("filter --kind median --size 1 --out-dir out", data / "colour/pngsuite")
    for path in (data / "colour/pngsuite").iterdir():
        same_bits(
            imagecodecs.png_decode(Path("out", path.name).read_bytes()), imagecodecs.png_decode(path.read_bytes())
        )


def test_a_reference_in_another_unit_is_noticed(circmed, rng):
    values = phase(rng)
    for name, array in {
        "in": values,
        "degrees": np.degrees(values),
        "bytes": (values * 40 + 128).astype("uint8"),
    }.items():
        np.save(f"{name}.npy", array)
    assert "Warning: The reference" in circmed("filter --reference degrees.npy in.npy a.npy").err
    assert "Warning: The reference" in circmed("filter --reference in.npy degrees.npy b.npy").err
    assert "40x50 uint8, which is not" in circmed("filter --reference bytes.npy in.npy c.npy", status=1).err
    for dtype in ("uint8", "uint16"):
        np.save(f"{dtype}.npy", rng.integers(0, 256, (9, 9, 3), dtype))
    assert "9x9x3 uint16, which is not" in circmed("filter --reference uint16.npy uint8.npy d.npy", status=1).err
