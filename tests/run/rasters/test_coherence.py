"""--write-coherence, and what the commands say of the fringe filter."""

import json
from pathlib import Path

import netCDF4
import nibabel
import numpy as np
import pytest
import rasterio
import tifffile

from circmed_cli import apply_filter, filter_file
from circmed_cli.evaluation.scenes import interferogram
from circmed_cli.formats.raster import output
from circmed_cli.run.rasters import sources, streaming

from support import same_bits

pytestmark = pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")


@pytest.fixture
def coast(circmed, rng):
    """Write ifg.tif, whose lower half is sea, and return it with its filtered form and its coherence."""
    rows, columns = np.indices((1400, 48))
    noisy = interferogram(0.3 * columns + rows / 9, np.where(rows < 700, 0.8, 0), rng)
    noisy[:5] = 0
    tifffile.imwrite("ifg.tif", noisy, rowsperstrip=16)
    coherence = np.empty(noisy.shape, np.float32)
    return noisy, apply_filter(noisy, "fringes", write_coherence=coherence), coherence


def through_gdal(path):
    with rasterio.open(path) as dataset:
        return dataset.read(1)


def through_netcdf4(path):
    with netCDF4.Dataset(path) as dataset:
        assert dataset["z"].long_name == "estimated coherence"
        return np.asarray(dataset["z"][:])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "read"),
    [
        ("c.tif", through_gdal),
        ("c.cor", through_gdal),
        ("c.npy", np.load),
        ("c.nc", through_netcdf4),
        ("c.nii", lambda path: np.asarray(nibabel.load(path).dataobj).T),
    ],
)
def test_the_file_holds_what_python_gives(circmed, coast, name, read):
    circmed(f"filter --kind fringes --write-coherence {name} ifg.tif out.tif")
    same_bits(tifffile.imread("out.tif"), coast[1])
    same_bits(read(name), coast[2])


def test_a_scene_that_streams_gives_the_same_and_counts_the_same(circmed, coast, monkeypatch):
    noisy, filtered, coherence = coast
    monkeypatch.setattr(sources, "_MAX_IN_MEMORY_BYTES", 0)
    monkeypatch.setattr(output, "REGION_BYTES", 100_000)
    monkeypatch.setattr(streaming, "_MAX_GROUP_BYTES", 100_000)
    finished = circmed("filter --kind fringes --write-coherence c.tif --report - ifg.tif out.tif")
    same_bits(tifffile.imread("out.tif"), filtered)
    same_bits(tifffile.imread("c.tif"), coherence)
    (row,) = json.loads(finished.out)["results"]
    left = np.count_nonzero((filtered == noisy) & (noisy != 0))
    assert row["incoherent"] == pytest.approx(left, abs=5)  # A bright sample may also keep its phase exactly.
    assert 0.45 < row["incoherent_share"] < 0.51
    assert f"{row['incoherent']:,} ({row['incoherent_share']:.1%}) left as incoherent" in finished.err


@pytest.mark.slow
def test_the_old_spelling_and_filter_file_give_the_same(circmed, coast):
    circmed("filter --follow-fringes --size auto --preview look.png ifg.tif old.tif")
    filter_file("ifg.tif", "new.tif", kind="fringes", write_coherence="c.npy")
    assert Path("old.tif").read_bytes() == Path("new.tif").read_bytes()
    same_bits(np.load("c.npy"), coast[2])


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("--kind fringes --write-coherence kept.tif ifg.tif out.tif", 1, "exists"),
        ("--kind fringes --overwrite --write-coherence ifg.tif ifg.tif out.tif", 2, "ifg.tif"),
        ("--kind fringes --write-coherence out.tif ifg.tif out.tif", 2, "out.tif"),
        ("--kind fringes --write-coherence c.png ifg.tif out.tif", 1, "float32"),
        ("--kind fringes --write-coherence c.tif ifg.tif kept.tif --out-dir out", 2, "several inputs"),
        ("--write-coherence c.tif ifg.tif out.tif", 2, "only to fringes"),
        ("--kind fringes log.csv out.csv", 2, "for images"),
    ],
)
def test_nothing_is_written_after_a_refusal(circmed, line, status, message):
    tifffile.imwrite("ifg.tif", np.ones((9, 9), "complex64"))
    Path("kept.tif").write_text("kept")
    Path("log.csv").write_text("dir\n10\n200\n")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert message in circmed(f"filter {line}", status=status).err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_denoise_eval_tries_fringes_once_beside_every_size_of_another_kind(circmed, rng):
    np.save("clean.npy", np.angle(np.exp(0.9j * np.indices((64, 64)).sum(axis=0))).astype("float32"))
    line = "denoise-eval --kind fringes,arc --size 3,5 --strength 1.5 --noise radar clean.npy --report -"
    report = json.loads(circmed(line).out)
    assert [(row["kind"], row["size"]) for row in report["results"]] == [("arc", 3), ("arc", 5), ("fringes", "auto")]
    assert report["settings"]["best"] == "circmed filter --kind fringes --strength 1.5 INPUT OUTPUT"
