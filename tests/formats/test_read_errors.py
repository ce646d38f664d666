"""A damaged file is read or refused. It never gives another exception, noise or a partial output."""

import io
import os
import struct
import zlib

import numpy as np
import pytest
import tifffile
from numpy.testing import assert_array_equal

from circmed_cli.errors import CircmedError

ROUNDS = int(os.environ.get("CIRCMED_FUZZ_ROUNDS", 60))
TIFFS = {
    "plain.tif": {},
    "tiled.tif": {"tile": (16, 16), "compression": "lzw", "predictor": True, "bigtiff": True},
    "imagej.tif": {"imagej": True, "metadata": {"axes": "ZYX"}},
    "ome.tif": {"ome": True, "compression": "zlib", "metadata": {"axes": "ZYX"}},
}
DRIVERS = {"geo.tif": "GTiff", "envi.img": "ENVI", "isce.dem": "ISCE", "roipac.dem": "ROI_PAC"}
NAMES = [*TIFFS, *DRIVERS, "a.png", "a.jpg", "a.npy", "a.nii", "a.nii.gz", "a.flo", "kitti.png"]
WORDS = [b"0", b"-1", b"1e99", b"nan", b"9" * 12, b"{", b"}", b"\n", b"=", b"<", b"\xff\xff\xff\x7f", b"\0"]
LEAST_SHARE_READ = {
    **dict.fromkeys(["tiled.tif", "ome.tif", "isce.dem"], 0.05),  # Few changes leave compressed data or XML sound.
    **dict.fromkeys(["a.png", "kitti.png", "a.nii.gz"], 0),  # Checksums cover nearly every byte.
}
"""The share of changed files that must still be read, for the formats in which that is less than a quarter."""

pytestmark = [
    pytest.mark.filterwarnings("error"),
    pytest.mark.filterwarnings("ignore::circmed_cli.errors.CircmedWarning"),
]


@pytest.fixture(params=NAMES)
def sample(request, tmp_path, rng, gdal, rewrite):
    """A small sound file in each format."""
    name = request.param
    stack = rng.integers(1, 255, (2, 20, 18), np.uint8)
    if name in TIFFS:
        tifffile.imwrite(tmp_path / name, stack, **TIFFS[name])
    elif name in DRIVERS:
        place = {"crs": "EPSG:4326", "transform": (0.5, 0, 21, 0, -0.5, 40), "nodata": 7}
        gdal(tmp_path / name, stack[:1].astype(np.int16), driver=DRIVERS[name], **place).close()
    else:
        np.save(tmp_path / "seed.npy", stack.T / 4 if name in ("a.flo", "kitti.png") else stack[0])
        rewrite(tmp_path / "seed.npy", name)
    return tmp_path / name


def mutate(rng, contents):
    """Return `contents` with one to three random changes, most of them near the start, where headers are."""
    data = bytearray(contents)
    for _ in range(rng.integers(1, 4)):
        at = rng.integers(min(len(data), 400) if rng.random() < 0.6 else len(data))
        word = WORDS[rng.integers(len(WORDS))] if rng.random() < 0.4 else rng.bytes(1)
        data[at : at + (len(word) if rng.random() < 0.85 else rng.integers(9))] = word
    return data


@pytest.mark.slow
def test_a_file_cut_short_is_refused_or_complete(sample, read, caplog):
    contents, expected = sample.read_bytes(), read(sample).values
    for length in np.linspace(0, len(contents) - 1, ROUNDS, dtype=int):
        sample.write_bytes(contents[:length])
        try:
            values = read(sample).values
        except CircmedError:
            continue
        assert_array_equal(values, expected, f"cut at {length}")
    assert not caplog.records


@pytest.mark.slow
def test_changed_bytes(sample, tmp_path, rng, rewrite, caplog, capfd):
    headers = [sample.with_suffix(".hdr"), *(tmp_path / f"{sample.name}.{end}" for end in ("xml", "rsc"))]
    victim = next((path for path in headers if path.exists()), sample)
    contents = victim.read_bytes()
    read_count = 0
    for _ in range(ROUNDS):
        victim.write_bytes(mutate(rng, contents))
        name = rng.choice(["out.same", "out.tif"])
        try:
            rewrite(sample, name).unlink()
        except CircmedError as error:
            assert "\n" not in str(error)  # noqa: PT017
            assert not (tmp_path / name).exists()
        else:
            read_count += 1
    assert read_count >= LEAST_SHARE_READ.get(sample.name, 0.25) * ROUNDS
    victim.write_bytes(contents)
    rewrite(sample, "out.same").unlink()  # The sound file is read, even where every change to it was refused.
    assert not list(tmp_path.glob(".*"))
    assert (caplog.records, capfd.readouterr().err) == ([], "")


def test_changed_raw_options(tmp_path, rng, read):
    """Hardly any changed text is still valid, so half of the texts are left sound, and those must be read."""
    (tmp_path / "a").write_bytes(bytes(96))
    sound = [
        f"{width}:{order}{dtype} ".encode()
        for width in (1, 3, 12)
        for order in ("", "<", ">")
        for dtype in ("int16", "float32", "complex64")
    ]
    read_count = 0
    for _ in range(20 * ROUNDS):
        text = sound[rng.integers(len(sound))]
        if rng.random() < 0.5:
            text = mutate(rng, text)
        try:
            values = read(tmp_path / "a", raw=text.decode("latin-1")).values
        except CircmedError:
            assert text not in sound
            continue
        assert values.nbytes == 96
        read_count += 1
    assert read_count >= 0.25 * 20 * ROUNDS


def huge_png():
    chunks = [b"IHDR" + struct.pack(">IIBBBBB", 10**6, 10**6, 8, 0, 0, 0, 0), b"IDAT", b"IEND"]
    framed = ((len(chunk) - 4).to_bytes(4) + chunk + zlib.crc32(chunk).to_bytes(4) for chunk in chunks)
    return b"\x89PNG\r\n\x1a\n" + b"".join(framed)


def huge_npy():
    file = io.BytesIO()
    np.lib.format.write_array_header_1_0(file, {"descr": "<f4", "fortran_order": False, "shape": (10**6,) * 2})
    return file.getvalue()


def huge_tiff(compression):
    file = io.BytesIO()
    tifffile.imwrite(file, np.ones((4, 4), "f4"), compression=compression, metadata=None)
    file.seek(0)
    with tifffile.TiffFile(file) as tiff:
        for name in ("ImageWidth", "ImageLength", "RowsPerStrip"):
            tiff.pages[0].tags[name].overwrite(10**6)
    return file.getvalue()


@pytest.mark.parametrize(
    "contents",
    [huge_png(), huge_npy(), huge_tiff(None), huge_tiff("zlib"), struct.pack("<4sii", b"PIEH", 10**6, 10**6)],
    ids=["png", "npy", "tiff", "deflate", "flo"],
)
def test_a_claim_of_a_trillion_pixels_is_refused(tmp_path, read, contents):
    (tmp_path / "a").write_bytes(contents)
    with pytest.raises(CircmedError, match="1000000x1000000"):
        read(tmp_path / "a")
