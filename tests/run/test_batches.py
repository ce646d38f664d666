import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest
import tifffile

from circmed_cli import apply_filter
from circmed_cli.formats.raster import output

from support import phase, same_bits


@pytest.fixture
def images(circmed, rng):
    names = ["a.tif", "b.tif", "deep/c.tif"]
    Path("in/deep").mkdir(parents=True)
    for name in names:
        tifffile.imwrite(f"in/{name}", phase(rng))
    return names


def check(names, folder="out"):
    for name in names:
        same_bits(tifffile.imread(f"{folder}/{name}"), apply_filter(tifffile.imread(f"in/{name}")))


def test_one_bad_file_is_reported_and_the_rest_finish(circmed, images):
    Path("in/bad.tif").write_bytes(b"II*\0 not a picture")
    Path("in/notes.md").write_text("passed over")
    finished = circmed("filter --out-dir out in --report -", status=1)
    check(images)
    assert [("error" in row, row["input"]) for row in json.loads(finished.out)["results"]] == [
        (False, "in/a.tif"), (False, "in/b.tif"), (True, "in/bad.tif"), (False, "in/deep/c.tif"),
    ]  # fmt: skip
    assert "3 of 4 files done, 1 failed" in finished.err
    assert sorted(os.listdir("out")) == ["a.tif", "b.tif", "deep"]


def test_resuming(circmed, images):
    Path("out").mkdir()
    Path("out/b.tif").write_text("kept")
    assert "--skip-existing" in circmed("filter --out-dir out in", status=1).err
    assert os.listdir("out") == ["b.tif"]
    circmed("filter --out-dir out --skip-existing in")
    check(["a.tif", "deep/c.tif"])
    assert Path("out/b.tif").read_text() == "kept"


def test_inputs_that_would_share_an_output_are_refused_at_once(circmed, images):
    Path("in/deep/a.tif").write_bytes(Path("in/b.tif").read_bytes())
    assert "both be written" in circmed("filter --out-dir out in/b.tif in/a.tif in/deep/a.tif", status=2).err
    assert not Path("out").exists()


def test_an_output_folder_inside_the_input_is_not_read(circmed, images):
    for _ in range(2):
        assert "3 of 3" in circmed("filter --overwrite --out-dir in/out in").err


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@pytest.fixture
def cluster(tmp_path):
    """A real scheduler and two workers on loopback, which run in another folder."""
    from distributed import Client

    address, dask = f"tcp://127.0.0.1:{free_port()}", [sys.executable, "-m", "dask"]
    local = ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    commands = [
        ["scheduler", "--host", address],
        *[["worker", address, "--host", "127.0.0.1", "--nthreads", "1", "--no-nanny"]] * 2,
    ]
    processes = [
        subprocess.Popen([*dask, *command, *local], cwd=tmp_path.parent, stderr=subprocess.DEVNULL)
        for command in commands
    ]
    try:
        with Client(address, timeout=120, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
            yield address, client, processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.mark.slow
def test_a_cluster_gives_the_same_bytes_even_when_a_worker_stops(circmed, images, cluster, rng, monkeypatch):
    import dask.array as da

    from circmed_cli.checks.rasters import RasterChecks

    address, client, (_, worker, _) = cluster
    circmed(f"filter --scheduler {address} --out-dir out in")
    check(images)

    values = phase(rng, (300, 50))
    same_bits(
        client.compute(apply_filter(da.from_array(values, (2, 25)), size=7)).result(), apply_filter(values, size=7)
    )

    tifffile.imwrite("large.tif", values)
    circmed("filter --size 7 large.tif local.tif")
    monkeypatch.setattr(output, "REGION_BYTES", 400)  # Two rows, which is thinner than the window.
    monkeypatch.setattr("circmed_cli.run.rasters.streaming._MAX_GROUP_BYTES", 400)
    seen, update = [], RasterChecks.update

    def stop_a_worker_midway(*arguments):
        seen.append(arguments)
        if len(seen) == 60:
            worker.kill()
        return update(*arguments)

    monkeypatch.setattr(RasterChecks, "update", stop_a_worker_midway)
    circmed(f"filter --size 7 --scheduler {address} large.tif spread.tif")
    assert (len(seen), worker.wait()) == (150, -9)
    same_bits(tifffile.imread("spread.tif"), tifffile.imread("local.tif"))


@pytest.mark.slow
def test_a_lost_worker_then_all_workers_then_the_scheduler(circmed, images, cluster, monkeypatch):
    from circmed_cli.run import cluster as module

    address, client, (scheduler, first, second) = cluster
    line = f"filter --scheduler {address} --overwrite"
    with monkeypatch.context() as patch:
        patch.setattr(module, "__version__", "0.1")
        assert "this is 0.1" in circmed(f"{line} in/a.tif out.tif", status=1).err

    # One worker has done files in place whose results the command has not fetched, so dask has them done again.
    shutil.copytree("in", "out")
    fetch, calls = module.Workers._wait_for_result, []

    def fetch_after_a_loss(workers, future):
        calls.append(future)
        if len(calls) == 2:
            while len(list(Path("out").glob(".*.partial"))) < 3 or any(client.processing().values()):
                time.sleep(0.02)
            holder = max(client.has_what().items(), key=lambda item: len(item[1]))[0]
            os.kill(client.run(os.getpid, workers=[holder])[holder], signal.SIGKILL)
        return fetch(workers, future)

    monkeypatch.setattr(module.Workers, "_wait_for_result", fetch_after_a_loss)
    circmed(f"{line} --out-dir out out/a.tif out/b.tif out/deep/c.tif")
    check(images[:2])
    assert sorted(os.listdir("out")) == ["a.tif", "b.tif", "c.tif", "deep"]

    def fetch_from_nobody(workers, future):
        for victim in victims:
            victim.kill()
            victim.wait()
        return fetch(workers, workers._client.submit(time.sleep, 100))

    monkeypatch.setattr(module, "_WORKER_SECONDS", 1)
    monkeypatch.setattr(module.Workers, "_wait_for_result", fetch_from_nobody)
    for victims, words in (([first, second], "no workers"), ([scheduler], "was lost")):  # noqa: B007
        (message,) = circmed(f"{line} in/a.tif out.tif", status=1).err.splitlines()
        assert words in message
        monkeypatch.setattr(module.Workers, "wait_for_one", module.Workers._count_threads)
        monkeypatch.setattr(module, "_POLL_SECONDS", 0.1)
        client.close()
    assert not list(Path().glob("*out.tif*"))


@pytest.mark.slow
def test_a_scheduler_that_does_not_answer(circmed, images):
    message = circmed(f"filter --scheduler tcp://127.0.0.1:{free_port()} in/a.tif out.tif", status=1).err
    assert "did not answer" in message
    assert not Path("out.tif").exists()
