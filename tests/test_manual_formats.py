"""The lists in the manual's pages on formats agree with the code, and their transcripts with real runs."""

import re
from pathlib import Path

import numpy as np
import pytest
import tifffile

from circmed_cli.conventions.angle_units import full_turn_in
from circmed_cli.conventions.missing_codes import CERTAIN_CODES, direction_codes
from circmed_cli.formats.destination import _RAW_EXTENSIONS
from circmed_cli.formats.drivers.raw.roipac import _SAMPLES_BY_EXTENSION
from circmed_cli.formats.drivers.tiff.encoding import CODECS
from circmed_cli.formats.registry import FORMATS
from circmed_cli.formats.table.readers.nmea import _WIND_FIELDS
from circmed_cli.formats.table.times.patterns import _PATTERN_OF_DIRECTIVE, _SHORTHANDS
from circmed_cli.options import DECLARED
from circmed_cli.options.units import TURNS

DOCS = Path(__file__).resolve().parents[1] / "docs"
PAGES = ["reading.md", "files.md", "grids.md", "gis.md", "raw-files.md", "piv.md", "wind-logs.md"]


def read(page):
    return (DOCS / page).read_text("utf-8")


def table(page, heading):
    """The rows of the one table whose headings start with these, each as a list of cells."""
    (body,) = re.findall(rf"^\| {re.escape(heading)} \|.*\n\|-.*\n((?:\|.*\n)+)", read(page), re.MULTILINE)
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in body.splitlines()]


def quoted(text):
    return re.findall(r"`([^`]+)`", text)


def codes_in(text):
    return {float(code) for code in re.findall(r"-?\d[\d.]*", text)}


def test_the_output_extensions():
    listed = {frozenset(quoted(row[1])) for row in table("files.md", "format")}
    written = {frozenset(row.extensions + row.text_extensions) for row in FORMATS.values() if not row.is_read_only}
    assert listed == written | {frozenset(_RAW_EXTENSIONS)}


def test_what_passes_to_another_format():
    rows = {name.split("]")[0].lstrip("["): cells for name, *cells in table("files.md", "passes to")}
    for column, name in enumerate(["tiff", "raw", "nifti", "esri"]):
        row = FORMATS[name]
        assert (rows["scale and offset"][column] == "yes") == row.keeps_scale
        assert (rows["names of bands"][column] == "yes") == row.keeps_band_names
        assert (rows["georeferencing"][column] == "yes") == row.keeps_geotransform
        units = {"yes": "one for each band", "no": "none"}.get(rows["unit"][column], "one for all bands")
        assert units == row.keeps_units


def test_the_codecs():
    assert quoted(re.search(r"`--compress` takes (.*?)\. ", read("files.md"))[1]) == list(CODECS)


def test_the_extensions_of_roipac():
    listed = re.search(r"ROI_PAC's extensions are (.*)", read("raw-files.md"))[1]
    assert set(quoted(listed)) == set(_SAMPLES_BY_EXTENSION)


def test_the_units_and_their_spellings():
    rows = table("reading.md", "`--unit`")
    assert [unit.strip("`") for unit, _, _ in rows] == list(TURNS)
    for (_, shown, spellings), turn in zip(rows, TURNS.values(), strict=True):
        assert shown == f"{turn:.4g}"
        assert {full_turn_in(spelling) for spelling in quoted(spellings)} == {turn}


@pytest.mark.parametrize(
    ("listed", "dtype", "greatest", "reported"),
    [
        ("radians", "float32", 6.2, "radians"),
        ("256 steps", "uint8", 255, "256 to a turn"),
        ("degrees", "int16", 200, "degrees"),
        ("65536 steps", "uint16", 40000, "65536 to a turn"),
        ("an error", "uint16", 4095, "from 0 to 4095"),
    ],
)
def test_the_turn_that_a_range_gives(circmed, listed, dtype, greatest, reported):
    assert any(taken_as.startswith(listed) for _, taken_as in table("reading.md", "data | taken as"))
    tifffile.imwrite("a.tif", np.linspace(0, greatest, 400).reshape(20, 20).astype(dtype))
    finished = circmed("filter --dry-run a.tif", status=int(listed == "an error"))
    assert reported in finished.out + finished.err


def test_the_codes_for_missing():
    marks = dict(table("reading.md", "data | missing"))
    assert codes_in(marks["numbers in logs, other than directions"]) == set(CERTAIN_CODES)
    assert codes_in(marks["directions in logs"]) == set(direction_codes(360))


def test_the_words_for_missing(circmed):
    marks = dict(table("reading.md", "data | missing"))
    words = ["", *quoted(marks["words in logs"]), *quoted(marks["directions in logs"])]
    rows = [f"2024-03-15 12:{minute:02},{cell}\n" for minute, cell in enumerate([100, 110, *words, 120])]
    Path("log.csv").write_text("time,wdir\n" + "".join(rows))
    finished = circmed("median --strict log.csv")
    assert finished.out == "110\n"
    assert f" {len(words)} missing" in finished.err


def test_the_sentences_of_nmea():
    listed = re.search(r"The rows are the (.*?) sentences", read("wind-logs.md"))[1]
    assert re.findall("[A-Z]{3}", listed) == list(_WIND_FIELDS)


def test_the_directives_of_a_time_format():
    listed = re.search(r"strptime's `(.*?)`", read("wind-logs.md"))[1].split()
    assert {*listed, "%%"} == {f"%{letter}" for letter in _PATTERN_OF_DIRECTIVE} | set(_SHORTHANDS)


@pytest.mark.parametrize("page", PAGES)
def test_every_option_exists(page):
    options = {flag.replace("-", "_") for flag in re.findall(r"(?<![\w-])--([a-z][a-z-]*)", read(page))}
    assert options <= {"kind", *DECLARED}


@pytest.mark.parametrize(
    "transcript",
    [transcript for page in PAGES for transcript in re.findall(r"(?s)```\n(\$ .*?)```", read(page))],
    ids=lambda transcript: transcript.split()[2],
)
def test_a_transcript_prints_what_is_shown(circmed, transcript):
    """`cat` shows an input, which is written here. An ellipsis stands for the rest of a line."""
    for step in re.split(r"(?m)^\$ ", transcript)[1:]:
        command, shown = step.split("\n", 1)
        program, arguments = command.split(" ", 1)
        if program == "cat":
            Path(arguments).write_text(shown)
        else:
            finished = circmed(arguments, status=int(shown.startswith("Error")))
            assert re.fullmatch(re.escape(shown).replace(r"\.\.\.", ".*"), finished.out + finished.err)
