"""With `strict`, a warning about an input is an error, and nothing is written for that input."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import tifffile
import xarray as xr

from circmed_cli import CircmedError, CircmedWarning, apply_filter, detect_edges, filter_file, median
from circmed_cli.formats.detect import identify
from circmed_cli.kernels.runtime import cache

GOOD_LOG = "dir\n350\n355\n180\n5\n10\n"
BAD_LOG = GOOD_LOG + "oops\n15\n"


@pytest.fixture
def inputs(circmed, rng):
    os.mkdir("in")
    values = rng.uniform(-3, 3, (30, 40)).astype(np.float32)
    tifffile.imwrite("in/good.tif", values)
    values[:10] = 0
    tifffile.imwrite("in/bad.tif", values)
    Path("in/good.csv").write_text(GOOD_LOG)
    Path("in/bad.csv").write_text(BAD_LOG)


@pytest.mark.usefixtures("inputs")
@pytest.mark.parametrize("suffix", ["tif", "csv"])
@pytest.mark.parametrize(
    "call",
    [
        "filter {input} out.{suffix} --flags flags.{suffix}",
        "filter {input} -",
        "filter --dry-run {input}",
        "edges {input} out.{suffix}",
        "median {input}",
        "median {input} -o out.json",
        "denoise-eval --kind arc --size 3 {input}",
    ],
)
def test_nothing_is_written_for_a_doubtful_input(circmed, call, suffix):
    finished = circmed(call.format(input=f"--strict in/bad.{suffix}", suffix=suffix), status=1)
    assert (finished.out, os.listdir()) == ("", ["in"])
    assert finished.err.startswith(f"Error: in/bad.{suffix}")
    assert "--strict makes" in finished.err
    if " -" not in call[-2:]:
        circmed(call.format(input=f"--strict in/good.{suffix}", suffix=suffix))


@pytest.mark.usefixtures("inputs")
def test_the_rest_of_a_batch_goes_on(circmed):
    rows = json.loads(circmed("filter --strict in --out-dir out --report -", status=1).out)["results"]
    assert sorted(os.listdir("out")) == ["good.csv", "good.tif"]
    assert sorted(Path(row["input"]).name for row in rows if "error" in row) == ["bad.csv", "bad.tif"]


@pytest.mark.usefixtures("inputs")
def test_one_doubtful_image_stops_a_stack(circmed):
    error = circmed("median --strict in/good.tif in/bad.tif in/good.tif -o out.tif", status=1).err
    assert "in/bad.tif holds" in error
    assert os.listdir() == ["in"]


@pytest.mark.usefixtures("inputs")
def test_an_input_that_would_be_replaced_stays(circmed):
    with pytest.raises(CircmedError, match=r"oops.*`strict`"):
        filter_file("in/bad.csv", "in/bad.csv", overwrite=True, strict=True)
    assert Path("in/bad.csv").read_text() == BAD_LOG


def test_a_warning_about_an_output_stays_a_warning(circmed, rng):
    pixel_scale_and_tie_point = [(33550, "d", 3, (1, 1, 0)), (33922, "d", 6, (0, 0, 0, 5, 5, 0))]
    tifffile.imwrite("in.tif", rng.uniform(-3, 3, (9, 9)), extratags=pixel_scale_and_tie_point)
    assert "does not keep" in circmed("filter --strict in.tif out.npy").err
    assert Path("out.npy").exists()


@pytest.mark.usefixtures("inputs")
def test_a_cache_that_cannot_be_written_stays_a_warning(circmed, monkeypatch):
    def identify_and_store_code(*arguments):
        with monkeypatch.context() as patch:
            patch.setattr(cache, "_folders", lambda: [Path("in/good.csv/cache")])
            patch.setattr(cache, "_reported_failures", set())
            cache.write("key", b"code")
        return identify(*arguments)

    monkeypatch.setattr("circmed_cli.run.inputs.identify", identify_and_store_code)
    assert "Warning: Compiled code cannot be kept" in circmed("filter --strict in/good.csv out.csv").err


@pytest.mark.parametrize("function", [apply_filter, detect_edges, median])
def test_the_array_functions(function, rng):
    radians = xr.DataArray(rng.uniform(-3, 3, 30), name="wind_dir", attrs={"units": "degree"}).to_dataset()
    with pytest.raises(CircmedError, match="`unit=rad`"):
        function(radians, strict=True)
    with pytest.warns(CircmedWarning):
        function(radians)
    function(radians, unit="rad", strict=True)


def start_live(*options):
    command = [sys.executable, "-m", "circmed_cli", "filter", "--live", "--trailing", *options, "-", "-"]
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def answer(process, line):
    process.stdin.write(line)
    process.stdin.flush()
    return process.stdout.readline()


@pytest.mark.slow
def test_a_stream_stops_before_the_doubtful_row():
    with start_live("--strict") as process:
        process.stdin.write("dir\n")
        assert all(answer(process, f"{100 + row}\n") for row in range(30))
        process.stdout.readline()
        assert answer(process, "oops\n") == ""
        assert process.wait() == 1
        assert "'oops'" in process.stderr.read()


@pytest.mark.slow
def test_a_stream_stops_at_a_late_row_among_its_first():
    with start_live("--strict", "--window", "1h") as process:
        process.stdin.write("time,dir\n")
        for minute in (10, 20, 30, 40):
            answer(process, f"2024-05-01 10:{minute},100\n")
        process.stdin.write("2024-05-01 10:15,100\n")
        process.stdin.flush()
        assert process.wait(60) == 1


@pytest.mark.slow
def test_stations_are_found_in_a_stream_and_warned_of_once():
    with start_live("--column", "blip") as process:
        process.stdin.write("blip,frob\n")
        for row in range(60):
            answer(process, f"{50 + 100 * (row % 3) + row // 3},k{row % 3}\n")
        process.stdin.close()
        assert process.stderr.read().count("--group-by frob") == 1
