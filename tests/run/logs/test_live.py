"""--live gives the rows of a run on the whole file, each as soon as it has arrived."""

import io
import json
import subprocess
import sys
import types
from functools import reduce
from itertools import pairwise
from operator import xor
from pathlib import Path

import numpy as np
import pytest

from circmed_cli.formats import streams
from circmed_cli.run.logs import live, live_history


class Pipe(io.RawIOBase):
    """Gives one block at each read, and calls `between` before it."""

    def __init__(self, blocks, between=lambda: None):
        self.blocks, self.between = iter(blocks), between

    def read1(self, size):
        self.between()
        return next(self.blocks, b"")


@pytest.fixture
def piped(circmed, monkeypatch):
    monkeypatch.setattr(live_history, "FIRST_ROWS", 4)
    monkeypatch.setattr(live, "_ROWS_TO_FIX_LAYOUT", 12)

    def run(line, blocks, status=0, **pipe):
        monkeypatch.setattr(sys, "stdin", types.SimpleNamespace(buffer=Pipe(blocks, **pipe)))
        return circmed(line, status=status)

    return run


def sentence(body):
    return f"${body}*{reduce(xor, body.encode()):02X}\r\n"


HEAD = 'TOA5,Mast,651\r\n"time","site","dir","speed"\r\nTS,,deg,m/s\r\n'
FORMS = {
    "header of three lines": (HEAD, lambda t, site, d, s, new: f'"{t}",{site},{d},{s}\r\n'),
    "aligned": ("date       time     site dir speed\n", lambda t, site, d, s, new: f"{t} {site:4} {d:3} {s:5}\n"),
    "day first": ("time,site,dir,speed\n", lambda t, site, d, s, new: f"{t:%d/%m/%Y %H:%M},{site},{d},{s}\n"),
    "clock alone": ("time,site,dir,speed\n", lambda t, site, d, s, new: f"{t:%H:%M},{site},{d},{s}\n"),
    "date when it changes": (
        "date;time;site;dir;speed\n",
        lambda t, site, d, s, new: f"{t.date() if new else ''};{t:%H:%M};{site};{d};{s}\n",
    ),
    "json": ("", lambda t, site, d, s, new: json.dumps({"time": str(t), "site": site, "dir": d, "speed": s}) + "\n"),
    "nmea": (
        "",
        lambda t, site, d, s, new: sentence(f"GPZDA,{t:%H%M%S,%d,%m,%Y},,") + sentence(f"WIMWV,{d},{site[0]},{s},N,A"),
    ),
}


def log(form, rng, count):
    head, row = FORMS[form]
    times = (np.datetime64("2024-01-31T20:00") + rng.integers(1, 70, count).cumsum()).tolist()
    new = [not at or times[at].day != times[at - 1].day for at in range(count)]
    cells = (rng.choice(["Rye", "Tay"], count), rng.integers(37, 360, count), rng.integers(0, 9, count))
    return head + "".join(map(row, times, *(column.tolist() for column in cells), new))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("form", "options"),
    [
        *((form, "filter --window 3h" + " --group-by site" * (form != "nmea")) for form in FORMS),
        ("aligned", "filter --size 5 --iterations 2 --fill --group-by site"),
        ("header of three lines", "filter --size 4 --append --weights speed --where site=Tay"),
        ("json", "filter --window 2h --by-duration --where site=Tay"),
        ("day first", "edges --kind range --size 3 --group-by site"),
    ],
)
def test_the_results_are_those_of_the_whole_file(circmed, piped, rng, form, options):
    data = log(form, rng, 90).encode()
    Path("in.txt").write_bytes(data)
    whole = circmed(f"{options} --trailing in.txt -")
    cuts = [0, *np.unique(rng.integers(1, len(data), 70)), len(data)]
    found = piped(f"{options} --live --trailing - -", [data[a:b] for a, b in pairwise(cuts)])
    assert found.out == whole.out != data.decode()
    assert "Warning" not in found.err
    assert found.err.split("; ")[1] == whole.err.split("; ")[1]


def test_each_row_goes_out_before_the_next_is_read_and_little_is_kept(piped, rng, monkeypatch):
    lines, written, sizes, text = log("day first", rng, 150).encode().splitlines(True), [], [], live.Text
    monkeypatch.setattr(live, "Text", lambda name, data, *more: sizes.append(len(data)) or text(name, data, *more))

    def count():
        written.append(Path("out.csv").read_bytes().count(b"\n") if Path("out.csv").exists() else 0)

    piped("filter --live --trailing --window 2h --group-by site - out.csv", lines, between=count)
    assert written[2:] == list(range(2, len(lines) + 1))
    assert max(sizes) < 25 * len(lines[1])


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([f"12:{at:02},50" for at in (*range(20), 19)], "no later than one already written"),
        ([f"12:0{at},{angle}" for at, angle in enumerate([0.5, 3.1, 5.9, 80])], "another unit"),
        ([f"12:{at:02},{50 if at < 30 else 'oops'}" for at in range(33)], "'oops' on line 32"),
    ],
)
def test_what_only_the_whole_file_would_show_is_said_once(piped, rows, words):
    lines = [f"{line}\n".encode() for line in ("time,dir", *rows)]
    assert piped("filter --live --trailing --window 5min - -", lines).err.count(words) == 1


@pytest.mark.parametrize(
    ("line", "status", "words"),
    [
        ("--live - -", 2, "needs --trailing"),
        ("--live --trailing --rows :9 - -", 2, "--rows"),
        ("--live --trailing in.csv -", 2, "tail -n +1 -f"),
        ("--live --trailing - out.csv.gz", 2, "compressed"),
        ("--live --trailing --column heading - -", 1, "no column 'heading'"),
    ],
)
def test_refusals_do_not_wait_for_the_end(piped, line, status, words):
    Path("in.csv").write_text("dir\n50\n")
    lines = iter([b"dir\n", *[b"50\n"] * 30])
    assert words in piped(f"filter {line}", lines, status).err
    assert next(lines)


def test_notes_that_arrive_line_by_line_are_not_filtered(piped):
    notes = "Mast seven\nHeight 10 m\nRange 350 deg\nOffset 170 deg\nLimit 355 deg\n"
    rows = "date,time,dir\n" + "2024-03-15,12:00,50\n" * 20
    assert piped("filter --live --trailing - -", (notes + rows).encode().splitlines(True)).out == notes + rows


def test_a_real_pipe():
    command = [sys.executable, "-m", "circmed_cli", "filter", "-q", "--live", "--trailing", "-", "-"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0) as child:
        for given, expected in ((b"350\n", b"350\n"), (b"355\n", b"355\n"), (b"180\n", b"350\n")):
            child.stdin.write(given)
            assert child.stdout.readline() == expected
    assert child.returncode == 0


def test_a_pipe_that_stays_open_gets_a_hint(piped, monkeypatch):
    hints, hinted = [], streams.threading.Event()
    monkeypatch.setattr(streams, "_PATIENCE_SECONDS", 0.001)
    monkeypatch.setattr(streams, "notify", lambda message: (hints.append(message), hinted.set()))

    def blocks():
        yield b"dir\n50\n"
        hinted.wait(60)

    assert piped("median -", blocks()).out == "50\n"
    assert "`live`" in hints[0]
