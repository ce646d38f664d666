"""The command, `filter_file` and the functions on arrays give one result."""

import json
from pathlib import Path

import numpy as np
import pytest
import rasterio
import tifffile
from hypothesis import given, settings
from hypothesis import strategies as st

from circmed_cli import CircmedError, CircmedWarning, apply_filter, filter_file
from circmed_cli.commands.main import run

from support import phase, same_bits

pytestmark = pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")

# Each new pairing of kind, dtype and window is compiled, so these are few.
SORTS = [
    *(("float64", None, kind) for kind in ("arc", "mean", "trimmed-mean", "bisecting", "median")),
    *((dtype, None, kind) for dtype in ("float32", "int16") for kind in ("arc", "mean", "median")),
    ("complex64", None, "arc"),
    *(("float64", 2, kind) for kind in ("arc", "l1", "medoid", "polar")),
    ("uint8", 3, "arc"),
]
OPTIONS = st.fixed_dictionaries(
    {},
    optional={
        "size": st.sampled_from(["3", "2x4", "5"]),
        "border": st.sampled_from(["shrink", "wrap,nearest"]),
        "fill": st.just(True),
        "min_valid": st.sampled_from([2, 6]),
        "iterations": st.just(3),
        "replace_beyond": st.sampled_from(["1", "1mad"]),
    },
)


def as_words(options):
    return [f"--{name.replace('_', '-')}" + ("" if value is True else f"={value}") for name, value in options.items()]


def drawn(rng, dtype, channels, holes):
    """Values that often meet the nodata value, 20, also when they are averaged."""
    shape = (7, 9, channels) if channels else (7, 9)
    values = rng.choice([10, 30, 20, 21, 19, 200, 250], shape)
    values = values * np.exp(1j * rng.random(shape)) if dtype == "complex64" else values
    values[rng.random(shape[:2]) < holes] = 20
    return values.astype(dtype)


@pytest.mark.slow
@settings(max_examples=150)
@given(st.sampled_from(SORTS), OPTIONS, st.sampled_from([0, 0.3]), st.booleans(), st.integers(0, 99))
def test_the_command_equals_python(tmp_path, monkeypatch, sort, options, holes, masked, seed):
    monkeypatch.chdir(tmp_path)
    (dtype, channels, kind), rng = sort, np.random.default_rng(seed)
    values, shown = drawn(rng, dtype, channels, holes), rng.random((7, 9)) > 0.2
    options |= {"kind": kind, "nodata": 20} | (
        {"period": 360} if kind != "median" and not channels and "c" not in dtype else {}
    )
    np.save("in.npy", values)
    np.save("mask.npy", shown)
    words = as_words(options | ({"mask": "mask.npy"} if masked else {}))
    assert run(["filter", "-q", "--overwrite", *words, "in.npy", "out.npy"]) == 0
    same_bits(
        np.load("out.npy"),
        apply_filter(values, mask=shown if masked else None, channel_axis=channels and -1, **options),
    )


@pytest.mark.slow
@given(
    st.sampled_from(["arc", "mean", "median"]),
    OPTIONS,
    st.sampled_from([(0.5, 0), (0.25, 90), (-0.5, 180), (2, 0)]),
    st.integers(0, 99),
)
def test_a_scaled_file_equals_python_on_its_scaled_values(tmp_path, monkeypatch, kind, options, packing, seed):
    monkeypatch.chdir(tmp_path)
    rng, (scale, offset) = np.random.default_rng(seed), packing
    shown = np.where(rng.random((7, 9)) < 0.2, np.nan, rng.integers(-40, 40, (7, 9)) % 180 * 2.0)
    with rasterio.open("in.tif", "w", "GTiff", 9, 7, 1, dtype="int16", nodata=-9999) as file:
        file.write(np.nan_to_num((shown - offset) / scale, nan=-9999).astype("int16"), 1)
        file.scales, file.offsets = [scale], [offset]
    if kind == "mean":  # Rounding to the file's steps would decide what comes next.
        options = {name: value for name, value in options.items() if name not in ("iterations", "replace_beyond")}
    if kind == "arc":  # Without a centre, a tie goes to the least stored angle; and a negative scale turns it round.
        options |= {"size": "3", "border": "wrap", "fill": False, "min_valid": 1}
        shown = np.nan_to_num(shown)
        with rasterio.open("in.tif", "r+") as file:
            file.write(((shown - offset) / scale).astype("int16"), 1)
    options = (
        {name: value for name, value in options.items() if value}
        | {"kind": kind}
        | ({} if kind == "median" else {"period": 360})
    )
    assert run(["filter", "-q", "--overwrite", *as_words(options), "in.tif", "out.tif"]) == 0
    with rasterio.open("out.tif") as file:
        found = file.read(1, masked=True).astype(float).filled(np.nan) * scale + offset
    expected = apply_filter(shown, **options)
    np.testing.assert_array_equal(np.isnan(found), np.isnan(expected))
    assert not (abs((found - expected + 180) % 360 - 180) > (abs(scale) / 2 + 1e-9) * (kind == "mean")).any()


@pytest.mark.parametrize(
    ("values", "dtype", "nodata", "kind"),
    [([1, np.finfo("f4").min, 3, 2], "f4", -3.40282e38, "median"), ([1j, -9999 - 9999j, 1, -1j], "c8", -9999, "arc")],
)
def test_holes_that_a_file_knows_python_knows_too(values, dtype, nodata, kind):
    values = np.array(values, dtype)
    same_bits(apply_filter(values, kind, nodata=nodata), apply_filter(values, kind, mask=[1, 0, 1, 1]))


def test_filter_file_gives_the_result_of_the_report(circmed, rng):
    tifffile.imwrite("in.tif", np.where(rng.random((40, 50)) < 0.1, 0, phase(rng)))
    np.save("weights.npy", rng.random((40, 50)))
    (row,) = json.loads(circmed("filter --size 5 --weights weights.npy in.tif a.tif --report -").out)["results"]
    with pytest.warns(CircmedWarning, match="exact zeros"):
        result = filter_file("in.tif", Path("b.tif"), size=5, weights=Path("weights.npy"), report="b.json")
    assert result == row | {"output": "b.tif", "seconds": result["seconds"]}
    assert json.loads(Path("b.json").read_text())["results"] == [result]
    assert Path("a.tif").read_bytes() == Path("b.tif").read_bytes()
    for options, words in (
        ({}, "exists"),
        ({"sise": 5}, "Is `size` meant"),
        ({"weights": np.ones(3)}, "a name or a path"),
    ):
        with pytest.raises(CircmedError, match=words):
            filter_file("in.tif", "b.tif", **options)


@pytest.mark.parametrize(
    ("line", "status", "words"),
    [
        ("--size 3 --size 5 in.npy out.npy", 2, "--size was given 2 times"),
        ("--window 5x5 in.npy out.npy", 2, "use --size 5x5"),
        ("--size y=3 in.npy out.npy", 2, "no names"),
        ("--variable a in.npy out.npy", 2, "--variable does not apply"),
        ("`size`.png out.png", 1, "`size`.png"),
        ("--size auto in.npy out.npy", 0, "size chosen from the data"),
    ],
)
def test_what_is_said(circmed, rng, line, status, words):
    np.save("in.npy", phase(rng))
    assert words in circmed(f"filter {line}", status=status).err


def test_the_coherence_of_a_two_band_file_serves_as_weights(circmed, rng):
    values, layers = np.exp(1j * phase(rng, (6, 5))).astype("<c8"), rng.random((6, 2, 5)).astype("<f4")
    for name, array in (("a.int", values), ("a.cor", layers)):
        array.tofile(name)
        Path(f"{name}.rsc").write_text("WIDTH 5\nFILE_LENGTH 6\n")
    circmed("filter --weights a.cor a.int out.int")
    assert Path("out.int").read_bytes() == apply_filter(values, weights=layers[:, 1]).tobytes()


def test_calms_never_count_however_often_holes_are_filled(circmed):
    nan = np.nan
    values, speed = np.array([90, 0, nan, nan, nan]), np.array([5, 0, 5, 5, 5])
    np.testing.assert_array_equal(apply_filter(values, period=360, speed=speed, fill=True, iterations=3), values)
    Path("in.csv").write_text(text := "wdir,wspd\n90,5\n5,0\n999,5\n999,5\n")
    assert circmed("filter --fill --iterations 3 in.csv -").out == text
