"""What circmed writes is what the next program expects: ESRI grids, ISCE headers, ZIP archives and JSON Lines."""

import io
import json
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import rasterio
import rasterio.shutil
from hypothesis import given, settings
from hypothesis import strategies as st

from circmed_cli.formats.table.compression import compress_for_path

from table_files import rewritten, table_of

LOWEST = float(np.finfo("f4").min)


def write_geotiff(values, nodata=None, cell=(10, 10)):
    place = rasterio.Affine(cell[0], 0, 10, 0, -cell[1], 50)
    rows, columns = values.shape
    with rasterio.open("a.tif", "w", "GTiff", columns, rows, 1, 4326, place, values.dtype, nodata) as file:
        file.write(values, 1)


def read_masked(path):
    with rasterio.open(path) as file:
        return file.read(1, masked=True)


@pytest.mark.parametrize("nodata", [LOWEST, -9999.9, 1e20, -1])
@pytest.mark.parametrize("writer", ["circmed", "gdal", "gdal with six digits"])
def test_missing_cells_of_a_grid_stay_missing(circmed, rng, nodata, writer):
    values = rng.uniform(1, 359, (6, 7)).astype("f4")
    values[:3, :3] = nodata
    write_geotiff(values, nodata)
    if writer == "circmed":
        circmed("filter --size 1 a.tif b.asc")
        words = Path("b.asc").read_text().split()
        assert words.count(words[words.index("NODATA_value") + 1]) == 1 + 9
    else:
        rasterio.shutil.copy("a.tif", "b.asc", "AAIGrid", **({} if writer == "gdal" else {"SIGNIFICANT_DIGITS": 6}))
    for output in ("c.asc", "d.tif"):
        assert " 9 missing" in circmed(f"filter --kind median b.asc {output}").err
        after = read_masked(output)
        assert (after.mask == (values == np.float32(nodata))).all()
        assert 1 <= after.min() <= after.max() <= 359


def test_a_header_may_spell_nodata_with_more_digits_than_the_cells(circmed):
    Path("a.asc").write_text(
        f"ncols 3\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize 1\nNODATA_value {LOWEST}\n1.5 -3.4028235e+38 2\n"
    )
    assert circmed("median --kind median --json a.asc").out.count('"count": 2') == 1


@pytest.mark.parametrize(("width", "field"), [(0.000277777777777778, "cellsize"), (0.000278, "dx")])
def test_cells_that_differ_only_by_rounding_are_square(circmed, rng, width, field):
    write_geotiff(rng.uniform(1, 359, (8, 8)), cell=(width, 1 / 3600))
    circmed("filter a.tif b.asc")
    assert field in Path("b.asc").read_text()
    with rasterio.open("a.tif") as old, rasterio.open("b.asc") as new:
        np.testing.assert_allclose(new.bounds, old.bounds, rtol=0, atol=1e-12)


@pytest.mark.parametrize(
    ("stated", "output", "expected"),
    [
        ("merged/a.int", "merged/b.int", "merged/b.int"),
        ("merged/a.int", "merged/a.int", "merged/a.int"),
        ("merged/a.int", "other/b.int", "other/b.int"),
        ("merged/a.int", "b.int", "b.int"),
        ("a.int", "other/b.int", "b.int"),
        ("moved/a.int", "other/b.int", "b.int"),
        ("{here}/merged/a.int", "other/b.int", "{here}/other/b.int"),
    ],
)
def test_isce_finds_the_samples_from_its_working_folder(circmed, rng, stated, output, expected):
    here = Path.cwd().resolve().as_posix()
    for folder in ("merged", "other"):
        Path(folder).mkdir()
    np.exp(1j * rng.uniform(-3, 3, (5, 6))).astype("<c8").tofile("merged/a.int")
    fields = {"FILE_NAME": stated.format(here=here), "data_type": "CFLOAT", "width": 6, "length": 5}
    properties = "".join(f'<property name="{name}"><value>{text}</value></property>' for name, text in fields.items())
    Path("merged/a.int.xml").write_text(f"<imageFile>{properties}</imageFile>")
    circmed(f"filter --overwrite merged/a.int {output}")
    assert ElementTree.parse(f"{output}.xml").findtext("*[@name='FILE_NAME']/value") == expected.format(here=here)


_NAMES = st.sampled_from(["Böen".encode(), "風向".encode("cp932"), "Böen".encode("cp437"), b"plain"])
_METHODS = st.sampled_from([zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA])


@settings(max_examples=25, deadline=None)
@given(_NAMES, _METHODS, _METHODS, st.binary(max_size=50))
def test_an_archive_keeps_its_names_and_other_files(name, method, other_method, other):
    stand_in = "#" * len(name)
    with zipfile.ZipFile(out := io.BytesIO(), "w") as archive:
        archive.comment = b"mast 7"
        archive.mkdir("logs")
        archive.writestr(f"logs/{stand_in}.csv", "dir\n50\n", method)
        archive.writestr("日誌.bin", other, other_method)
    data = out.getvalue().replace(f"logs/{stand_in}".encode(), b"logs/" + name)  # No flag says what the name is in.
    wanted = "Böen" if name == "Böen".encode() else name.decode("cp437")
    log = table_of(data, sheet=f"{wanted}.csv")
    after = b"".join(compress_for_path([b"dir\n60\n"], "out.zip", log.table.archive))

    def listing(archive):
        fields = ("filename", "flag_bits", "date_time", "compress_type", "external_attr", "create_system")
        return archive.comment, [[getattr(entry, field) for field in fields] for entry in archive.infolist()]

    old, new = (zipfile.ZipFile(io.BytesIO(each)) for each in (data, after))
    assert listing(new) == listing(old)
    assert [new.read(entry) for entry in new.infolist()] == [b"", b"dir\n60\n", other]


@pytest.mark.parametrize("odd", ["005", "+5", "5,5", "5°", "5."])
def test_a_string_among_json_numbers_does_not_set_their_style(odd):
    text = "".join(json.dumps({"dir": cell}, ensure_ascii=False) + "\n" for cell in (10, 12, odd, 14, 15))
    after = [json.loads(line)["dir"] for line in rewritten(text, [11, 12, 13, 14, 7]).splitlines()]
    assert after == [11, 12, 13, 14, 7]


def test_json_has_no_word_for_infinity():
    after = rewritten('{"dir": 50}\n{"dir": 60}\n', [50, 60], extra={"edge": np.array([np.inf, 1])})
    assert after.count("null") == 1
    assert json.loads(after.splitlines()[0])["edge"] is None
