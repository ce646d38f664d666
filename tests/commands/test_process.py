"""What only a process of its own can show: start-up, the cache, signals and a hostile machine."""

import os
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
import tifffile

from circmed_cli import apply_filter

from support import COMMAND, in_child, phase, posix_only, same_bits

IMPORTS = """
import atexit, sys
heavy = {"numpy", "numba", "rich", "matplotlib", "dask"}
atexit.register(lambda: print(*sorted(heavy & set(sys.modules)), file=sys.stderr))
from circmed_cli.__main__ import main
main()
"""
QUICK_TO_COMPILE = ("filter", "-q", "--overwrite", "--kind", "mean")


@pytest.fixture
def folder(tmp_path, rng):
    tifffile.imwrite(tmp_path / "in.tif", phase(rng))
    return tmp_path


@pytest.mark.slow
@pytest.mark.parametrize(
    "line", ["--help", "--version", "filter --help", "edges -h", "median -h", "denoise-eval -h", "bench -h"]
)
def test_help_imports_nothing_heavy_and_fits(line):
    done = in_child(*line.split(), script=IMPORTS, text=True)
    assert (done.returncode, done.stderr) == (0, "\n")
    assert max(map(len, done.stdout.splitlines())) <= 80
    assert line == "--version" or any(text.startswith("  circmed ") for text in done.stdout.splitlines()[:6])


@pytest.mark.slow
def test_the_cache_is_shared_survives_damage_and_is_filled_by_racing_processes(folder):
    env = os.environ | {"CIRCMED_CACHE_DIR": str(folder / "cache")}
    racers = [
        subprocess.Popen([*COMMAND, *QUICK_TO_COMPILE, "in.tif", f"{index}.tif"], cwd=folder, env=env)
        for index in range(4)
    ]
    assert [racer.wait() for racer in racers] == [0] * 4

    def imported():
        done = in_child(*QUICK_TO_COMPILE, "in.tif", "out.tif", script=IMPORTS, cwd=folder, env=env, text=True)
        same_bits(tifffile.imread(folder / "out.tif"), tifffile.imread(folder / "0.tif"))
        return done.stderr.split()

    assert imported() == ["numpy"]
    first, second, *_ = (folder / "cache").glob("*/*.kernel")
    first.write_bytes(second.read_bytes())
    second.write_bytes(second.read_bytes()[:-9])
    assert imported() == ["numba", "numpy"]
    assert imported() == ["numpy"]


@pytest.mark.slow
@posix_only
def test_no_home_no_cache_and_the_c_locale_on_a_terminal(folder):
    import pty

    (folder / "é.tif").write_bytes((folder / "in.tif").read_bytes())
    env = {
        "LC_ALL": "C",
        "NO_COLOR": "1",
        "TMPDIR": str(folder / "in.tif"),
        "PYTHONPATH": os.environ.get("PYTHONPATH", ""),
    }
    terminal, side = pty.openpty()
    done = subprocess.run([*COMMAND, "filter", "--kind", "mean", "é.tif", "out.tif"], cwd=folder, env=env, stderr=side)
    shown = os.read(terminal, 1 << 16)
    assert done.returncode == 0
    assert b"Compiling" in shown
    same_bits(tifffile.imread(folder / "out.tif"), apply_filter(tifffile.imread(folder / "in.tif"), "mean"))


@posix_only
def test_a_cache_that_others_can_write_to_is_not_trusted(tmp_path, monkeypatch):
    from circmed_cli.kernels.runtime import cache

    monkeypatch.setenv("CIRCMED_CACHE_DIR", str(tmp_path))
    cache.write("key", b"code")
    assert (cache.read("key"), cache.read("other")) == (b"code", None)
    next(tmp_path.iterdir()).chmod(0o777)
    assert cache.read("key") is None


@pytest.mark.slow
@pytest.mark.parametrize(("number", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 143), (9, -9)])
@pytest.mark.parametrize("targets", [["in/a.npy", "out/a.npy"], ["--out-dir", "out", "in"]])
@posix_only
def test_a_signal_leaves_the_old_output_and_a_rerun_completes(tmp_path, rng, number, status, targets):
    for name in ("in", "out"):
        (tmp_path / name).mkdir()
    for name in "ab":
        np.save(tmp_path / f"in/{name}.npy", phase(rng, (600, 600)))
    (tmp_path / "out/a.npy").write_text("old")
    endless = ["filter", "--overwrite", "--kind", "mean", "--iterations", "1000000", *targets]
    process = subprocess.Popen(
        [*COMMAND, *endless],
        env=os.environ | {"CIRCMED_CACHE_DIR": str(tmp_path / "cache")},  # So that the signal meets the compiler.
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    while not list(tmp_path.glob("out/.*.partial")):
        assert process.poll() is None
        time.sleep(0.01)
    process.send_signal(number)
    assert b"Traceback" not in process.communicate()[1]
    assert (process.returncode, (tmp_path / "out/a.npy").read_text()) == (status, "old")
    assert number == signal.SIGKILL or os.listdir(tmp_path / "out") == ["a.npy"]
    assert in_child("filter", "--skip-existing", "--out-dir", "out", "in", cwd=tmp_path).returncode == 0
    assert np.load(tmp_path / "out/b.npy").shape == (600, 600)


@posix_only
def test_a_full_disk_leaves_the_old_output(folder):
    import resource

    (folder / "out.tif").write_text("old")
    done = in_child(
        *QUICK_TO_COMPILE,
        "in.tif",
        "out.tif",
        cwd=folder,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (4000, 4000)),
    )
    assert (done.returncode, len(done.stderr.splitlines())) == (1, 1)
    assert "Cannot write out.tif" in done.stderr
    assert (sorted(os.listdir(folder)), (folder / "out.tif").read_text()) == (["in.tif", "out.tif"], "old")


@pytest.mark.parametrize("line", ["filter -q in.tif -", "median -q in.tif"])
def test_a_closed_pipe_ends_quietly(folder, line):
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run([*COMMAND, *line.split()], cwd=folder, stdout=writing, stderr=subprocess.PIPE)
    assert (done.returncode, done.stderr) == (0, b"")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("module", "line", "extra"),
    [
        ("matplotlib", "in.tif out.tif --preview p.png", "plot"),
        ("distributed", "in.tif out.tif --scheduler local", "cluster"),
        ("nibabel", "in.tif out.nii", "mri"),
    ],
)
def test_an_absent_extra_is_named(folder, module, line, extra):
    script = f"import sys; sys.modules[{module!r}] = None; from circmed_cli.__main__ import main; main()"
    done = in_child("filter", *line.split(), script=script, cwd=folder, text=True)
    assert (done.returncode, len(done.stderr.splitlines())) == (1, 1)
    assert f"circmed[{extra}]" in done.stderr


STUCK = """
import ctypes, pathlib
from circmed_cli.engine.tiles import tiling
def stuck(*_):
    mutex = ctypes.create_string_buffer(64)
    pathlib.Path("stuck").touch()
    for _ in range(2):  # As a kernel does, this runs without the GIL and takes no notice of signals.
        ctypes.CDLL(None).pthread_mutex_lock(mutex)
tiling.run = stuck
from circmed_cli.__main__ import main
main()
"""


@pytest.mark.slow
@pytest.mark.parametrize(("number", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 143)])
@posix_only
def test_a_signal_ends_a_process_whose_kernel_is_stuck(folder, number, status):
    process = subprocess.Popen(
        [sys.executable, "-c", STUCK, "filter", "in.tif", "out.tif"],
        cwd=folder,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    while not (folder / "stuck").exists():
        assert process.poll() is None
        time.sleep(0.01)
    time.sleep(0.1)
    process.send_signal(number)
    assert process.wait(60) == status
    assert sorted(os.listdir(folder)) == ["in.tif", "stuck"]


FORKING = """
import multiprocessing, sys, threading, time, numpy
from circmed_cli import apply_filter
work = {"target": apply_filter, "args": (numpy.zeros(9), "mean")}
threading.Thread(**work).start()
while "numba" not in sys.modules:
    time.sleep(0.01)
child = multiprocessing.get_context("fork").Process(**work, daemon=True)
child.start()
child.join(100)
sys.exit(child.exitcode != 0)
"""


@pytest.mark.slow
@posix_only
def test_a_fork_during_a_compilation(tmp_path):
    assert in_child(script=FORKING, env=os.environ | {"CIRCMED_CACHE_DIR": str(tmp_path)}).returncode == 0


@pytest.mark.parametrize(("output", "status"), [("out.tif", 0), ("-", 1)])
@posix_only
def test_a_closed_standard_output(folder, output, status):
    done = in_child("filter", "-q", "in.tif", output, cwd=folder, text=True, preexec_fn=lambda: os.close(1))
    assert (done.returncode, len(done.stderr.splitlines())) == (status, status)
