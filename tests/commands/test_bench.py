"""The benchmark's bookkeeping. No test here looks at how long anything took."""

import json
from pathlib import Path

import pytest

from circmed_cli.evaluation.bench import grids, peers, suites, timing


@pytest.fixture(autouse=True)
def _small(monkeypatch):
    monkeypatch.setattr(timing, "_ROUNDS", 1)
    monkeypatch.setattr(suites.Workload, "image", lambda self, side, *channels: (40, 40, *channels))


@pytest.mark.slow
def test_every_peer_agrees(circmed):
    pytest.importorskip("pycirclemedianfilter")
    table = circmed("bench --suite arc,real,histograms --size 7 --threads 1,2 --report out.json").out
    results = json.loads(Path("out.json").read_text())["results"]
    assert {row["peer"] for row in results} == {"pycirclemedianfilter", "its 360 levels", "scipy", "DIPlib", "OpenCV"}
    assert all(row["agrees"] is True and row["peer"] in table for row in results)
    assert all(row["ratio"] == pytest.approx(row["peer_ns_per_sample"] / row["ns_per_sample"]) for row in results)
    assert {row["threads"] for row in results} == {1, 2}


def test_a_peer_that_disagrees_fails_the_run(circmed, monkeypatch):
    pytest.importorskip("pycirclemedianfilter")
    monkeypatch.setattr(peers, "AUTHORS", peers.AUTHORS._replace(run=lambda _, values, size: values))
    assert "NO" in circmed("bench --size 3 --dtype float32", status=1).out


def test_an_absent_peer_is_named(circmed, monkeypatch):
    monkeypatch.setattr(peers, "AUTHORS", peers.AUTHORS._replace(module="not_installed"))
    assert "circmed[bench]" in circmed("bench --size 3 --dtype float32").err


@pytest.mark.slow
def test_the_grids_suite_runs_both_jobs(circmed, monkeypatch):
    monkeypatch.setattr(grids, "_SIDE", 20)
    python = grids.ProcessTimer.python
    monkeypatch.setattr(grids.ProcessTimer, "python", lambda *arguments, repeats: python(*arguments, repeats=1))
    circmed("bench --suite grids --report out.json")
    compressed, large = json.loads(Path("out.json").read_text())["results"]
    assert (compressed["peer"], "chunked" in large["variant"]) == ("netCDF4's rewrite", True)
