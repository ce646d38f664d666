"""No call loses a file or a row."""

import errno
import io
import itertools
import os
import pathlib
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from circmed_cli.commands.main import run
from circmed_cli.reports import pictures
from circmed_cli.run.commit import locks
from circmed_cli.run.commit.partials import Partial
from circmed_cli.run.logs import filter_log

from support import in_child, phase, posix_only

LOG = "time,wdir\n" + "".join(f"2024-01-01 00:{minute:02d},{minute * 137 % 360}\n" for minute in range(50))
ENVI = "ENVI\nsamples = {}\nlines = {}\nbands = 1\ndata type = 4\ninterleave = bsq\nbyte order = 0\n"
linux = pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells who has a file open")


def contents(folder="."):
    """Hidden files too. A link counts as what it points to."""
    return {str(path): path.read_bytes() for path in sorted(Path(folder).rglob("*")) if path.is_file()}


@pytest.fixture
def files(circmed, rng, monkeypatch):
    monkeypatch.setattr(pictures, "before_and_after", lambda *_: b"a picture")
    Path("logs").mkdir()
    Path("logs/a.csv").write_text(LOG)
    np.save("a.npy", phase(rng, (6, 7)))
    phase(rng, (6, 7)).tofile("e.img")
    Path("e.img.hdr").write_text(ENVI.format(7, 6))


@pytest.mark.parametrize(
    ("line", "precious"),
    [
        ("--skip-existing --out-dir clean --report logs/a.csv logs", "clean/a.csv"),
        ("--overwrite --out-dir clean --report logs/a.csv logs", ""),
        ("--out-dir clean --report clean/a.csv logs", ""),
        ("--skip-existing --out-dir clean --report clean/a.csv logs", "clean/a.csv"),
        ("--skip-existing --out-dir clean --report mine.csv logs", "mine.csv"),
        ("--skip-existing --flags f.npy a.npy o.npy", "f.npy"),
        ("--skip-existing --preview p.png a.npy o.npy", "p.png"),
        ("e.img h.img", "h.img.hdr"),
        ("--overwrite --flags w.npy --weights w.npy a.npy o.npy", "w.npy"),
        ("--overwrite --flags e.img.hdr e.img o.npy", ""),
        ("--overwrite --out-dir clean logs/a.csv --weights clean/a.csv", "clean/a.csv"),
    ],
)
@pytest.mark.usefixtures("files")
def test_a_collision_is_refused_and_harms_nothing(capfd, line, precious):
    Path("clean").mkdir()
    if precious:
        Path(precious).write_text("precious")
    before = contents()
    assert run(["filter", *line.split()]) in (1, 2)
    assert len(capfd.readouterr().err.splitlines()) == 1
    assert contents() == before


@pytest.mark.parametrize("report", ["r.json", "r.csv", "r.html"])
@pytest.mark.usefixtures("files")
def test_a_batch_that_is_resumed_brings_its_own_report_up_to_date(circmed, report):
    for _ in range(2):
        circmed(f"filter --skip-existing --out-dir clean --report {report} logs")
    assert "skipped" in Path(report).read_text()


class Faults:
    """Counts every write, flush, link and rename, and fails the one whose turn it is."""

    def __init__(self, monkeypatch):
        self.left, self.seen = -1, []
        for name in ("fsync", "replace", "link"):
            monkeypatch.setattr(os, name, self.failing(name, getattr(os, name)))
        opening, faults = pathlib.Path.open, self

        class Raw(io.FileIO):
            def write(self, data):
                return faults.failing("write", super().write)(data)

        def open_partial(path, mode="r", *more, **options):
            if not path.name.endswith(".partial"):
                return opening(path, mode, *more, **options)
            return (io.BufferedRandom if "+" in mode else io.BufferedWriter)(Raw(str(path), mode.replace("b", "")))

        monkeypatch.setattr(pathlib.Path, "open", open_partial)

    def failing(self, name, call):
        def attempt(*arguments, **options):
            self.left -= 1
            if self.left == 0:
                self.seen.append(name)
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
            return call(*arguments, **options)

        return attempt


@pytest.mark.slow
@pytest.mark.parametrize(
    ("line", "old"),
    [
        (
            "filter --flags f.img --preview p.png --report r.csv e.img o.img",
            "o.img o.img.hdr o.img.ovr f.img p.png r.csv",
        ),
        ("filter --flags f.tif --report r.json a.npy o.tif", ""),
        ("filter --flags f.csv logs/a.csv logs/a.csv", "f.csv"),
        ("median e.img e.img -o o.img", "o.img o.img.hdr"),
    ],
)
@pytest.mark.usefixtures("files")
def test_whichever_step_fails_the_files_are_all_old_or_all_new(capfd, monkeypatch, line, old):
    def restore():
        for name in set(contents()) - set(before):
            os.remove(name)
        for name, data in before.items():
            Path(name).write_bytes(data)

    def results():  # A report holds a time.
        return {name: data[:20] if name.startswith("r.") else data for name, data in contents().items()}

    for name in old.split():
        Path(name).write_text("old")
    before, words, faults = contents(), [*line.split(), "--overwrite"], Faults(monkeypatch)
    assert run(words) == 0
    new = results()
    for turn in itertools.count(1):
        restore()
        capfd.readouterr()
        faults.left = turn
        status = run(words)
        if faults.left > 0:
            break
        if status:
            assert (contents(), status) == (before, 1)
            assert "No space left" in capfd.readouterr().err
            assert run(words) == 0
        else:
            assert faults.seen[-1] == "link"  # Without hard links, a rename serves.
        assert results() == new
    assert min(map(faults.seen.count, ("write", "fsync", "replace"))) >= 2


NAMES = [
    "in.csv",
    "other.csv",
    "new.csv",
    "link.csv",
    "hard.csv",
    "dangling.csv",
    "./in.csv",
    "here/in.csv",
    "out/in.csv",
]


@pytest.mark.slow
@posix_only
@settings(max_examples=300)
@given(
    st.sampled_from(NAMES[:2] + NAMES[3:5]),
    st.sampled_from([*NAMES, "--out-dir=out", "--out-dir=.", "--out-dir=here"]),
    st.dictionaries(st.sampled_from(["--flags", "--report", "--reference"]), st.sampled_from(NAMES)),
    st.sampled_from([[], ["--overwrite"], ["--skip-existing"]]),
)
def test_paths_that_collide(tmp_path_factory, monkeypatch, source, target, others, mode):
    monkeypatch.chdir(tmp_path_factory.mktemp("paths"))
    os.mkdir("out")
    for name in ("in.csv", "other.csv", "out/in.csv"):
        Path(name).write_text(LOG)
    os.link("in.csv", "hard.csv")
    for link, real in (("link.csv", "in.csv"), ("dangling.csv", "new.csv"), ("here", ".")):
        os.symlink(real, link)
    before = {os.path.realpath(name): Path(name).read_bytes() for name in NAMES if os.path.exists(name)}
    output = os.path.realpath(f"{target[10:]}/{source}" if target.startswith("--") else target)
    status = run(["filter", "-q", *mode, *itertools.chain(*others.items()), source, target])
    changed = {name for name, data in before.items() if Path(name).read_bytes() != data}
    inputs = {os.path.realpath(name) for name in (source, others.get("--reference", source))}
    assert not changed or mode == ["--overwrite"]
    assert changed & inputs <= {output}
    assert not list(Path().glob(".*"))
    if status == 0 and mode != ["--skip-existing"]:
        assert Path(output).read_text().startswith("time,wdir\n")
        assert Path(output).read_text() != LOG
    elif status:
        assert changed <= {os.path.realpath(others.get("--report", "none"))}


def while_filtering(monkeypatch, action):
    """`action` happens after the log has been read."""
    filtered = filter_log._run_slide
    monkeypatch.setattr(filter_log, "_run_slide", lambda *call: (action(), filtered(*call))[1])


def append_row():
    with open("logs/a.csv", "a") as file:
        file.write("2024-01-01 00:50,90\n")


@pytest.mark.parametrize("target", ["logs/a.csv logs/a.csv", "--out-dir logs logs/a.csv"])
@pytest.mark.usefixtures("files")
def test_a_log_that_grew_is_not_replaced(circmed, monkeypatch, target):
    while_filtering(monkeypatch, append_row)
    assert "another file" in circmed(f"filter --overwrite {target}", status=1).err
    assert (os.listdir("logs"), Path("logs/a.csv").read_text()) == (["a.csv"], LOG + "2024-01-01 00:50,90\n")
    circmed("filter logs/a.csv elsewhere.csv")


@linux
@pytest.mark.usefixtures("files")
def test_a_log_that_its_writer_holds_open_is_not_replaced(circmed):
    with open("logs/a.csv", "a"):
        assert "held open" in circmed("filter --overwrite logs/a.csv logs/a.csv", status=1).err
    with open("logs/a.csv"):
        circmed("filter --overwrite logs/a.csv logs/a.csv")


@linux
@pytest.mark.usefixtures("files")
def test_a_row_that_comes_in_the_last_instant_is_kept(circmed, monkeypatch):
    writer, rename = threading.Thread(target=append_row), Partial.rename

    def rename_late(partial):
        writer.start()
        writer.join(0.3)  # The lease makes it wait.
        rename(partial)

    monkeypatch.setattr(Partial, "rename", rename_late)
    circmed("filter --overwrite logs/a.csv logs/a.csv", status=1)
    writer.join()
    assert Path("logs/a.csv").read_text() == LOG + "2024-01-01 00:50,90\n"


@pytest.mark.usefixtures("files")
def test_a_file_that_appears_meanwhile_is_not_replaced(circmed, monkeypatch):
    while_filtering(monkeypatch, lambda: Path("out.csv").write_text("precious"))
    assert "appeared" in circmed("filter logs/a.csv out.csv", status=1).err
    assert Path("out.csv").read_text() == "precious"


@pytest.mark.usefixtures("files")
def test_a_failed_chmod_loses_nothing(circmed, monkeypatch):
    Path("o.npy").write_text("old")
    monkeypatch.setattr(os, "chmod", lambda *_: (_ for _ in ()).throw(PermissionError(errno.EPERM, "not permitted")))
    circmed("filter --overwrite a.npy o.npy")
    assert np.load("o.npy").shape == (6, 7)


@posix_only
def test_long_names_share_no_partial_file_even_where_locks_do_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr(locks, "_set_lock", lambda *_, **__: None)
    first, second = (Partial(tmp_path / f"{'long' * 30}{name}") for name in "ab")
    for partial in (first, second):
        partial.path.write_text(partial.target.name)
    for partial in (first, second):
        partial.rename()
        partial.discard()
    assert all(path.read_text() == path.name for path in (first.target, second.target))
    first, second = Partial(first.target), Partial(first.target)
    with pytest.raises(OSError, match="another run"):
        first.rename()


def test_a_killed_writer_is_cleared_up_after_and_a_live_one_is_not(tmp_path):
    script = "import sys; from circmed_cli.run.commit.partials import Partial, Path; Partial(Path(sys.argv[1]))"
    in_child(tmp_path / "a", script=script)
    (stale,) = os.listdir(tmp_path)
    first, second = Partial(tmp_path / "a"), Partial(tmp_path / "a")
    assert first.path.name == stale != second.path.name
    for partial in (first, second):
        partial.rename()
        partial.discard()
    assert os.listdir(tmp_path) == ["a"]
