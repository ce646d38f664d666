"""Standard input and output are checked against the other paths, as the files that the shell has tied them to."""

import contextlib
import io
import os
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from support import posix_only

pytestmark = posix_only

LIVE = "filter -q --live --trailing --size 3"


def log_lines(count, cell=lambda row: row * 137 % 360):
    rows = (f"2024-01-01 {row // 60 % 24:02}:{row % 60:02},{cell(row)}\n" for row in range(count))
    return ["time,wdir\n", *rows]


LOG = "".join(log_lines(50))


@pytest.fixture(autouse=True)
def log(circmed):
    Path("log.csv").write_text(LOG)
    os.link("log.csv", "same.csv")


@pytest.mark.parametrize(
    ("line", "stdout"),
    [
        (f"{LIVE} --overwrite - log.csv", None),
        (f"{LIVE} --overwrite - same.csv", None),
        (f"{LIVE} - -", "log.csv"),
        ("filter - -", "log.csv"),
        ("filter --overwrite log.csv -", "same.csv"),
        ("filter --report - log.csv out.csv", "log.csv"),
        ("filter --overwrite --flags log.csv - out.csv", None),
        ("filter --overwrite --flags other.csv log.csv -", "other.csv"),
        ("filter --overwrite --flags - log.csv other.csv", "other.csv"),
        ("median log.csv", "log.csv"),
        ("median -", "log.csv"),
    ],
)
def test_a_stream_that_is_another_path_is_refused(circmed, monkeypatch, line, stdout):
    with open("log.csv") as source, open(stdout or os.devnull, "a") as target, contextlib.redirect_stdout(target):
        monkeypatch.setattr(sys, "stdin", source)
        circmed(line, status=2)
    assert Path("log.csv").read_text() == LOG
    assert not Path("out.csv").exists()


def test_streams_that_collide_with_nothing_work(circmed, monkeypatch):
    with open("log.csv") as source, open("out.csv", "a") as target, contextlib.redirect_stdout(target):
        monkeypatch.setattr(sys, "stdin", source)
        circmed("filter log.csv -")
        circmed("filter --overwrite - log.csv")
    assert Path("log.csv").read_text() == Path("out.csv").read_text() != LOG


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells who has a file open")
def test_a_live_output_is_not_the_file_that_is_piped_in(circmed, monkeypatch):
    with subprocess.Popen(["tail", "-n", "+1", "-f", "log.csv"], stdout=subprocess.PIPE) as tail:
        monkeypatch.setattr(sys, "stdin", SimpleNamespace(buffer=tail.stdout))
        try:
            assert "piped in" in circmed(f"{LIVE} --overwrite - log.csv", status=2).err
        finally:
            tail.kill()
    assert Path("log.csv").read_text() == LOG


@pytest.mark.parametrize(
    ("markers", "options", "warns"),
    [
        ({30: "NaN"}, "", True),
        ({30: "NaN"}, "--append", True),
        ({30: ""}, "", False),
        ({1: "NaN", 30: "NaN"}, "", False),
        ({}, "", False),
    ],
)
def test_live_spells_missing_values_as_the_whole_file_does_or_warns(circmed, monkeypatch, markers, options, warns):
    lines = log_lines(40, lambda row: markers.get(row, 100 + row))
    Path("in.csv").write_text("".join(lines))
    line = f"filter -q --trailing --window 5min --min-valid 3 {options}"
    whole = circmed(f"{line} in.csv -").out
    blocks = iter(["".join(lines[:25]).encode(), "".join(lines[25:]).encode()])
    monkeypatch.setattr(sys, "stdin", SimpleNamespace(buffer=SimpleNamespace(read1=lambda size: next(blocks, b""))))
    live = circmed(f"{line} --live - -")
    assert (live.out != whole, "spell a missing value" in live.err) == (warns, warns)


def test_live_remembers_a_marker_that_has_left_the_window(circmed, monkeypatch):
    lines = log_lines(700, lambda row: "NaN" if row == 300 else 100 + row % 7)
    del lines[600:650]
    Path("in.csv").write_text("".join(lines))
    line = "filter -q --trailing --window 5min --min-valid 3"
    whole = circmed(f"{line} in.csv -").out
    source = io.BytesIO("".join(lines).encode())
    monkeypatch.setattr(sys, "stdin", SimpleNamespace(buffer=SimpleNamespace(read1=lambda size: source.read(2000))))
    assert circmed(f"{line} --live - -").out.splitlines()[3:] == whole.splitlines()[3:]
