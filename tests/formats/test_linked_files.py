"""An input brings no unrelated file into an output, no output replaces a VRT's source, and honest links still work."""

import hashlib
import os
from pathlib import Path

import numpy as np
import pytest
import tifffile

from circmed_cli import apply_filter

from support import phase, posix_only, same_bits

pytestmark = posix_only

SECRET = b"a private note. " * 3
ENVI = "ENVI\nsamples = 4\nlines = 3\nbands = 1\ndata type = 4\ninterleave = bsq\nbyte order = 0\n"


def vrt(band, inner):
    return f'<VRTDataset rasterXSize="4" rasterYSize="3"><VRTRasterBand dataType="Float32" band="1" {band}>{inner}</VRTRasterBand></VRTDataset>'  # noqa: E501


def raw_vrt(source, relative="1"):
    return vrt('subClass="VRTRawRasterBand"', f'<SourceFilename relativeToVRT="{relative}">{source}</SourceFilename>')


def mosaic(source, attributes=""):
    name = f'<SourceFilename relativeToVRT="1">{source}</SourceFilename>'
    return vrt("", f"<SimpleSource {attributes}>{name}</SimpleSource>")


def write(files):
    """A Path as the contents makes a link."""
    for name, contents in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        if isinstance(contents, Path):
            Path(name).unlink(missing_ok=True)
            Path(name).symlink_to(contents)
        else:
            Path(name).write_bytes(contents.encode() if isinstance(contents, str) else contents)


def contents():
    return {str(path): path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.fixture(autouse=True)
def values(circmed, rng):
    values = phase(rng, (3, 4))
    links = infos = ""
    for index, (band, part) in enumerate({"i": np.cos(values), "q": np.sin(values)}.items()):
        write({f"in/p.data/{band}.img": part.tobytes(), f"in/p.data/{band}.hdr": ENVI})
        number = f"<BAND_INDEX>{index}</BAND_INDEX>"
        links += f'<Data_File><DATA_FILE_PATH href="p.data/{band}.hdr"/>{number}</Data_File>'
        infos += f"<Spectral_Band_Info>{number}<BAND_NAME>{band}</BAND_NAME></Spectral_Band_Info>"
    document = f"<Data_Access>{links}</Data_Access><Image_Interpretation>{infos}</Image_Interpretation>"
    write({"in/p.dim": f"<Dimap_Document>{document}</Dimap_Document>", "in/p.data/notes.txt": "about it"})
    write({"private/note.txt": SECRET, "in/a.prj": "LOCAL_CS[]", "tiles/e.dat": values.tobytes(), "tiles/e.hdr": ENVI})
    for name in ("in/a.tif", "tiles/t.tif"):
        tifffile.imwrite(name, values)
    return values


@pytest.mark.parametrize(
    "files",
    [
        {"in/x.vrt": raw_vrt("../private/note.txt")},
        {"in/x.vrt": raw_vrt("private/note.txt", relative="0")},
        {"in/x.vrt": raw_vrt("private/note.txt", relative="false"), "in/private/note.txt": bytes(48)},
        {"in/x.vrt": raw_vrt(".key"), "in/.key": SECRET},
        {"in/x.vrt": raw_vrt("x.bin"), "in/x.bin": Path("../private/note.txt")},
        {"in/x.vrt": raw_vrt("d/note.txt"), "in/d": Path("../private")},
        {"in/x.vrt": mosaic("y.vrt"), "in/y.vrt": raw_vrt("../private/note.txt")},
        {"in/x.vrt": mosaic("y.vrt", 'subClass="VRTRawRasterBand"'), "in/y.vrt": raw_vrt("../private/note.txt")},
        {"in/x.vrt": mosaic("y.img"), "in/y.hdr": ENVI, "in/y.img": Path("../private/note.txt")},
        {
            "in/x.vrt": Path("d/y.vrt"),
            "in/d/y.vrt": mosaic("z.vrt"),
            "in/z.vrt": mosaic("a.tif"),
            "in/d/z.vrt": raw_vrt("../../private/note.txt"),
        },
    ],
)
def test_a_vrt_does_not_take_a_private_file_for_samples(circmed, files):
    write(files)
    said = circmed("filter --kind median --size 1 in/x.vrt out.tif", status=1).err
    assert any(cause in said for cause in ("outside its folder", "is a link to", "relativeToVRT"))
    assert not Path("out.tif").exists()


@pytest.mark.parametrize("text", [mosaic("../tiles/t.tif"), mosaic("../tiles/e.dat"), raw_vrt("../tiles/e.dat")])
def test_a_vrt_may_draw_on_rasters_in_other_folders(circmed, values, text):
    write({"in/x.vrt": text, "linked.vrt": Path("in/x.vrt")})
    for name in ("in/x.vrt", "linked.vrt"):
        circmed(f"filter --overwrite {name} out.tif")
        same_bits(tifffile.imread("out.tif"), apply_filter(values))


@pytest.mark.parametrize(
    ("link", "line"),
    [
        ("in/a.prj", "in/a.tif out.tif"),
        ("in/a.tfw", "in/a.tif out.tif"),
        ("in/a_rpc.txt", "in/a.tif out.tif"),
        ("in/n.json", "in/n.nii out.nii"),
        ("in/p.data/note.txt", "in/p.dim out.dim"),
    ],
)
def test_a_sidecar_that_links_to_a_private_file_is_left_out(circmed, link, line):
    circmed("filter in/a.tif in/n.nii")
    write({link: Path("private/note.txt").absolute()})
    assert f"{link} is a link to" in circmed(f"filter {line}").err
    assert not [name for name, data in contents().items() if name.startswith("out") and SECRET in data]


def test_no_private_file_is_written_through_a_link(circmed):
    write({"out.prj": Path("private/note.txt"), "in/p.data/i.img": Path("../../private/note.txt")})
    circmed("filter --overwrite in/a.tif out.tif")
    assert "is a link to" in circmed("filter --overwrite in/p.dim in/p.dim", status=1).err
    assert (Path("private/note.txt").read_bytes(), Path("out.prj").read_text()) == (SECRET, "LOCAL_CS[]")


def annex_name(path, digest):
    key = f"SHA256E-s{path.stat().st_size}--{digest}{path.suffix}"
    return Path(".git/annex/objects/Xk/9f", key, key)


@pytest.mark.slow
@pytest.mark.parametrize(
    "stored_name",
    [annex_name, lambda path, digest: Path("cache", digest[:2], digest[2:32]), lambda path, digest: "real" / path],
    ids=["git-annex", "DVC", "workflow"],
)
def test_data_of_which_every_file_is_a_link(circmed, stored_name):
    write({"in/m.vrt": mosaic("../tiles/t.tif"), "in/r.vrt": raw_vrt("r.dat"), "in/n.vrt": mosaic("../tiles/e.dat")})
    write({"in/r.dat": Path("tiles/e.dat").read_bytes()})

    def results(folder):
        said = circmed(f"filter -q --out-dir {folder} in/a.tif in/p.dim in/m.vrt in/n.vrt in/r.vrt").err
        return said, {name[len(folder) :]: data for name, data in contents().items() if name.startswith(folder)}

    expected = results("first")
    stored = {}
    for path in [path for folder in ("in", "tiles") for path in Path(folder).rglob("*") if path.is_file()]:
        target = stored_name(path, hashlib.sha256(path.read_bytes()).hexdigest())
        stored[target] = path.read_bytes()
        write({target: stored[target], path: Path(os.path.relpath(target, path.parent))})
    assert results("second") == expected

    circmed("filter --overwrite in/p.dim in/p.dim")
    assert Path("in/p.data/i.img").read_bytes() == expected[1]["/p.data/i.img"]
    is_intact = all(target.read_bytes() == data for target, data in stored.items())
    assert is_intact != Path("real").exists()


@pytest.mark.parametrize(
    "line",
    [
        "filter --flags tiles/t.tif in/m.vrt out.tif",
        "filter --flags tiles/t.tif in/outer.vrt out.tif",
        "filter in/m.vrt tiles/t.tif",
        "filter --weights in/m.vrt in/a.tif tiles/t.tif",
        "filter --reference in/m.vrt in/a.tif tiles/t.tif",
        "filter --threads 1 --out-dir tiles in/t.tif in/m.vrt",
        "median in/m.vrt in/a.tif -o tiles/t.tif",
    ],
)
def test_no_output_replaces_the_source_of_a_vrt(circmed, line):
    write({"in/m.vrt": mosaic("../tiles/t.tif"), "in/outer.vrt": mosaic("m.vrt"), "in/t.tif": Path("a.tif")})
    before = contents()
    assert "is an input" in circmed(f"{line} --overwrite", status=2).err
    assert contents() == before


def test_a_raw_file_is_filtered_in_place_by_the_name_of_its_vrt(circmed, values):
    write({"r.dat": values.tobytes(), "r.vrt": raw_vrt("r.dat")})
    circmed("filter --overwrite r.vrt r.dat")
    assert Path("r.dat").read_bytes() == apply_filter(values).tobytes()
