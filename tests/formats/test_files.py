"""Telling formats apart, pairing them, and writing safely."""

import errno
import gzip
import io
import os
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from circmed_cli.errors import CircmedError
from circmed_cli.formats.destination import Destination
from circmed_cli.formats.detect import identify, is_input
from circmed_cli.formats.streams import as_regular_file
from circmed_cli.options import Options
from circmed_cli.options.reading import ReadOptions

from raster_files import open_layer, write_like
from support import posix_only

TABLE = "time,dir°\n0,350\n"


@pytest.fixture
def source(tmp_path, rng):
    np.save(tmp_path / "in.npy", rng.integers(0, 255, (60, 50), np.uint8))
    return tmp_path / "in.npy"


@pytest.mark.parametrize(
    "contents", [*map(TABLE.encode, ["latin-1", "utf-16", "utf-16-be"]), gzip.compress(b"1\n", mtime=0)]
)
def test_text_is_a_table(tmp_path, contents):
    (tmp_path / "log.dat").write_bytes(contents)
    assert identify(tmp_path / "log.dat", ReadOptions()) == "table"


@pytest.mark.parametrize(
    ("name", "contents", "message"),
    [
        ("a.tif", None, "No such file"),
        ("a.tif", b"", "is empty"),
        ("a.tif", TABLE.encode(), "holds text"),
        ("a.png", bytes(99), "named as a PNG"),
        ("a.bin", np.linspace(-3, 3, 999, dtype="f4").tobytes(), "`raw="),
        ("a.tif.gz", gzip.compress(b"II*\0"), "gunzip"),
        ("", None, "folder"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_read_is_named(tmp_path, name, contents, message):
    if contents is not None:
        (tmp_path / name).write_bytes(contents)
    with pytest.raises(CircmedError, match=message):
        identify(tmp_path / name, ReadOptions())


def test_contents_win_over_the_name(tmp_path, source):
    renamed = source.rename(tmp_path / "a.tif")
    assert identify(renamed, ReadOptions()) == "npy"
    with pytest.raises(CircmedError, match="not a TIFF"):
        identify(renamed, ReadOptions(format="tiff"))


def test_what_a_folder_walk_takes(tmp_path):
    taken = {"a.TIF", "b.nii.gz", "c.int", "d.csv"}
    for name in {*taken, "c.hdr", "a.TIF.aux.xml", ".a.tif.0.partial", "._a.tif", "notes.md", "e.int"}:
        (tmp_path / name).touch()
    assert {path.name for path in tmp_path.iterdir() if is_input(path)} == taken


def test_standard_input_and_output(source, rewrite, monkeypatch, capfdbinary):
    contents = rewrite(source, "in.tif").read_bytes()
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(contents)))
    with as_regular_file(Path("-")) as copy, open_layer(copy) as layer:
        write_like(Path("-"), layer)
    assert capfdbinary.readouterr().out == contents
    assert not copy.exists()
    with pytest.raises(CircmedError, match="standard input is empty"), as_regular_file(Path("-")) as copy:
        identify(copy, ReadOptions())


@pytest.mark.parametrize(
    ("shape", "dtype", "name", "message"),
    [
        ((6, 6), "f4", "a.png", r"\.tif.*`preview="),
        ((6, 6), "u2", "a.jpg", "8 bits"),
        ((6, 6, 4), "u1", "a.jpg", "transparent"),
        ((6, 6, 6), "u1", "a.png", "one plane"),
        ((6, 6, 6), "u1", "a.raw", "one plane"),
        ((6,), "f4", "a.tif", "signal"),
        ((6, 6), "f4", "a.flo", "two floats"),
        ((6, 6), "f4", "a.csv", "does not write"),
    ],
)
def test_impossible_pairings_are_refused(tmp_path, shape, dtype, name, message):
    np.save(tmp_path / "in.npy", np.ones(shape, dtype))
    with open_layer(tmp_path / "in.npy") as layer, pytest.raises(CircmedError, match=message):
        Destination(tmp_path / name, [layer], Options())


@pytest.mark.usefixtures("small_pieces")
@pytest.mark.parametrize("name", ["a.tif", "a.png", "a.jpg", "a.npy", "a.nii.gz", "a.img"])
@pytest.mark.parametrize("failure", [None, KeyboardInterrupt(), OSError(errno.ENOSPC, "No space left")])
def test_the_image_is_pulled_once_and_a_failure_keeps_the_old_output(tmp_path, source, name, failure):
    (tmp_path / name).write_bytes(b"old")
    ends = []
    with open_layer(source) as layer:

        def image(regions):
            yield from map(layer.read, regions[:-1])
            if failure:
                raise failure
            yield layer.read(regions[-1])
            ends.append(len(regions))

        if failure is None:
            write_like(tmp_path / name, layer, image)
            assert ends == [2]
            return
        with pytest.raises((KeyboardInterrupt, CircmedError)):
            write_like(tmp_path / name, layer, image)
    assert (tmp_path / name).read_bytes() == b"old"
    assert sorted(os.listdir(tmp_path)) == [name, "in.npy"]


@pytest.mark.usefixtures("small_pieces")
@posix_only
def test_a_file_can_replace_itself(source, rewrite):
    before = np.load(source)
    source.chmod(0o640)
    assert_array_equal(np.load(rewrite(source, "in.npy")), before)
    assert source.stat().st_mode & 0o777 == 0o640


@pytest.mark.parametrize("folder", ["insar", "mri", "flow", "orientation", "colour"])
def test_real_files_come_back_unchanged(data, read, rewrite, folder):
    files = [path for path in sorted((data / folder).rglob("*")) if is_input(path)]
    files = [path for path in files if path.suffix not in (".h5", ".grd")]  # These are in test_real_grids.py.
    assert files
    for path in files:
        out = rewrite(path, path.name.replace(".jpg", ".tif"))
        before, after = read(path), read(out)
        assert_array_equal(after.values, before.values, path.name, strict=True)
        assert_array_equal(after.valid, before.valid, path.name, strict=True)
