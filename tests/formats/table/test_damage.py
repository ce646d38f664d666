"""A damaged table is filtered or refused by its name. It never gives an internal error or a partial output."""

import gzip
import io
import os
import re
import zipfile
from datetime import datetime
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from circmed_cli.commands.main import run

ROUNDS = int(os.environ.get("CIRCMED_FUZZ_ROUNDS", 25))
WORDS = [b"0", b"-1", b"1e30", b"1e308", b"-1e308", b"1e-320", b"nan", b"inf", b"9" * 12, b"", b"ZZZZ9", b"\xff", b"\n"]
FRAME = pd.DataFrame({"time": pd.date_range("2024-03-15", periods=6, freq="h"), "dir": [10, 12, 200, 14, 15.5, 16]})


def zipped(files, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(out := io.BytesIO(), "w") as archive:
        for name, contents in files.items():
            archive.writestr(zipfile.ZipInfo(name), contents, method)
    return out.getvalue()


def workbook_parts():
    book = openpyxl.Workbook()
    book.active.append(["time", "dir", "twice"])
    for row, angle in enumerate(FRAME["dir"], 2):
        book.active.append([datetime(2024, 3, 15, row), angle, f"=B{row}*2"])
    book.save(out := io.BytesIO())
    with zipfile.ZipFile(out) as archive:
        parts = {name: archive.read(name).replace(b"<v />", b"<v>1</v>") for name in archive.namelist()}
    return parts | {"docProps/core.xml": re.sub(rb"\d{4}-[\d:T-]+", b"2024-03-15T00:00:00", parts["docProps/core.xml"])}


def with_changed_bytes(rng, contents):
    """Change a few bytes, most of them near the end, where archives and Parquet have their directories."""
    data = bytearray(contents)
    for _ in range(rng.integers(1, 4)):
        data[-1 - rng.integers(len(data) // rng.choice([1, 4]))] = rng.choice([0, 255, rng.integers(256)])
    return data


def with_changed_words(rng, contents):
    """Put an extreme or senseless word in place of a few numbers or names."""
    pieces = re.split(rb"([\w.]+)", contents)
    for _ in range(rng.integers(1, 3)):
        pieces[2 * rng.integers(len(pieces) // 2) + 1] = WORDS[rng.integers(len(WORDS))]
    return b"".join(pieces)


def with_changed_part(rng, parts):
    """Damage the XML of a workbook, in an archive whose checksums are right."""
    path = rng.choice(
        ["xl/workbook.xml", "xl/_rels/workbook.xml.rels", "xl/styles.xml", *["xl/worksheets/sheet1.xml"] * 6]
    )
    return zipped(parts | {path: with_changed_words(rng, parts[path])})


def sound_file(name):
    """Return the contents of the file called `name`, and the function that damages them."""
    text = FRAME.to_csv(index=False).encode()
    field = "".join(f"{16 * x},{16 * y},1.5,{x - y},1\n" for y in range(4) for x in range(5)).encode()
    return {
        "piv.vec": lambda: (b"x,y,u,v,mask\n" + field, with_changed_words),
        "insight.vec": lambda: (b'VARIABLES="X", "Y", "U", "V", "CHC" ZONE I=5, J=4\n' + field, with_changed_words),
        "a.csv.gz": lambda: (gzip.compress(text, mtime=0), with_changed_bytes),
        "a.zip": lambda: (zipped({"a.csv": text, ".notes": "Mast 7"}), with_changed_bytes),
        "lzma.zip": lambda: (zipped({"a.csv": text, ".notes": "Mast 7"}, zipfile.ZIP_LZMA), with_changed_bytes),
        "bytes.xlsx": lambda: (zipped(workbook_parts()), with_changed_bytes),
        "xml.xlsx": lambda: (workbook_parts(), with_changed_part),
        "a.parquet": lambda: (FRAME.assign(st=pd.Categorical(list("aabbab"))).to_parquet(), with_changed_bytes),
        "plain.parquet": lambda: (
            FRAME.assign(note="ab").to_parquet(compression=None, write_page_index=True, store_schema=False),
            with_changed_bytes,
        ),
    }[name]()


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    ["piv.vec", "insight.vec", "a.csv.gz", "a.zip", "lzma.zip", "bytes.xlsx", "xml.xlsx", "a.parquet", "plain.parquet"],
)
def test_a_damaged_table_is_filtered_or_refused(name, rng, tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    contents, damage = sound_file(name)
    output = Path(f"out-{name}")
    for _ in range(ROUNDS):
        Path(name).write_bytes(damage(rng, contents))
        options = (
            ["--size", "3x3"]
            if name.endswith(".vec")
            else [["--size", "3"], ["--window", "3h", "--append"]][rng.integers(2)]
        )
        status = run(["filter", *options, name, str(output)])
        lines = capfd.readouterr().err.splitlines()
        assert all(name in line for line in lines if line.startswith("Error")), lines
        assert not any("went wrong" in line for line in lines), lines
        assert output.exists() == (status == 0)
        output.unlink(missing_ok=True)


def test_damage_in_a_part_that_is_only_copied_is_reported(circmed):
    data = zipped(workbook_parts(), zipfile.ZIP_STORED).replace(b"<Application>", b"<Applicatiom>")
    Path("a.xlsx").write_bytes(data)
    assert re.search(r"a\.xlsx.*damaged", circmed("filter a.xlsx b.xlsx", status=1).err)
